//! The time between a drive's segments, in which no tick falls.

use std::ops::Range;

use crate::nodes::Frame;
use crate::support::intervals::Intervals;
use crate::support::time::Span;

#[derive(Debug, Clone, Default)]
pub(crate) struct Interruptions {
    /// Just after the last tick.
    end: Option<Span>,
    /// A jump back of the clock gives an interruption of no length.
    pub all: Vec<Range<Span>>,
}

impl Interruptions {
    /// How much of the time from `start` to `end` lies in them.
    pub fn length_within(&self, start: Span, end: Span) -> Span {
        self.intervals().length_within(&(start..end))
    }

    pub fn intervals(&self) -> Intervals {
        self.all.iter().cloned().collect()
    }

    /// Returns the interruption that ends with this tick.
    pub fn push(&mut self, frame: &Frame, period: Span) -> Option<&Range<Span>> {
        let start = self
            .end
            .replace(frame.elapsed + period)
            .filter(|_| frame.starts_segment)?;
        self.all.push(start..frame.elapsed);
        self.all.last()
    }
}
