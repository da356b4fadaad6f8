//! How long the collision detector's contacts last, under the timer that sees each for longest.

use std::ops::Range;

use crate::findings::{Finding, Tick};
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{CollisionCalculator, CollisionShapes, ContactQuery, Frame};
use crate::nodes::{Timed, TimerVariants, trigger_area};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// The unbroken contact that one timer sees.
#[derive(Clone)]
struct Contact {
    calculator: CollisionCalculator,
    distance: f64,
    /// From its first tick to its latest.
    during: Option<Range<Time>>,
}

impl Timed for Contact {
    fn advance(&mut self, frame: &Frame) {
        let query = ContactQuery {
            limit: self.distance,
            is_any_error: false,
        };
        let reading = self.calculator.measure_for(frame, query);
        let gap = reading.gaps.plain.counted.distance();
        let earlier = self.during.take().filter(|_| !frame.starts_segment);
        if gap.is_some_and(|gap| gap < self.distance) {
            self.during = Some(earlier.map_or(frame.time, |own| own.start)..frame.time);
        }
    }

    fn is_idle(&self, _: Time) -> bool {
        self.during.is_none()
    }

    /// Jitter only makes the detector wait for longer.
    fn break_ties(&mut self, _: Span) {}
}

pub(crate) struct Contacts {
    timers: TimerVariants<Contact>,
    /// Each tick with a contact under any timer, and the longest that it has lasted by then.
    lengths: Vec<(Span, Span)>,
}

impl Contacts {
    pub fn new(params: &Params, available: ObstacleInputs) -> Contacts {
        let own = Contact {
            calculator: CollisionCalculator::new(CollisionShapes::new(params, available)),
            distance: params.collision.distance,
            during: None,
        };
        Contacts {
            timers: TimerVariants::new(own, trigger_area(params), params.timing.period),
            lengths: Vec::new(),
        }
    }

    /// Another timer's last tick shows only on the replay's next one, so the end counts too.
    pub(super) fn longest_in(&self, during: &Range<Span>) -> Option<Span> {
        let first = self.lengths.partition_point(|(at, _)| *at < during.start);
        let own = self.lengths[first..].iter();
        own.take_while(|(at, _)| *at <= during.end)
            .map(|(_, length)| *length)
            .max()
    }
}

impl Finding for Contacts {
    fn push_timers(&mut self, frame: &Frame) {
        self.timers.step_others(frame);
        self.timers.own.advance(frame);
    }

    fn push(&mut self, tick: Tick) -> Result<()> {
        let contacts = self.timers.all().filter_map(|timer| timer.during.as_ref());
        let longest = contacts.map(|own| own.end.since(own.start)).max();
        self.lengths
            .extend(longest.map(|length| (tick.frame.elapsed, length)));
        Ok(())
    }
}
