//! The time between a drive's segments, in which no tick falls.

use std::ops::Range;

use crate::nodes::Frame;
use crate::support::time::Span;

#[derive(Debug, Clone, Default)]
pub(crate) struct Interruptions {
    /// Just after the last tick.
    end: Option<Span>,
    /// Where the clock jumped back, one has no length.
    pub all: Vec<Range<Span>>,
}

impl Interruptions {
    /// How much of the time from `start` to `end` lies in them.
    pub fn length_within(&self, start: Span, end: Span) -> Span {
        let overlap = |interruption: &Range<Span>| {
            (interruption.end.min(end) - interruption.start.max(start)).max(Span::ZERO)
        };
        self.all
            .iter()
            .map(overlap)
            .fold(Span::ZERO, |sum, length| sum + length)
    }

    /// Gives the hole that ends with this tick.
    pub fn push(&mut self, frame: &Frame, period: Span) -> Option<&Range<Span>> {
        let start = self
            .end
            .replace(frame.elapsed + period)
            .filter(|_| frame.starts_segment)?;
        self.all.push(start..frame.elapsed);
        self.all.last()
    }
}
