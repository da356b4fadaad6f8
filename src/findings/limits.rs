//! One sender's velocity limits and their clearings, in the order of their stamps.
//!
//! Both topics are latched, and a recorder subscribes to them in any order. So only the stamps say
//! whether an old limit still holds.

use crate::nodes::Frame;
use crate::support::intervals::Intervals;
use crate::support::time::{Span, Time};

struct Change {
    stamped: Span,
    counts_from: Span,
    is_stop: bool,
}

#[derive(Default)]
pub(super) struct LimitLog(Vec<Change>);

impl LimitLog {
    /// `frame` is the first tick that sees the message.
    pub fn push(&mut self, frame: &Frame, arrival: Time, stamp: Time, is_stop: bool) {
        let from_start = |time| frame.elapsed - frame.time.since(time);
        let arrived = from_start(arrival).min(frame.elapsed);
        let stamped = if stamp.is_unset_beside(arrival) {
            arrived
        } else {
            from_start(stamp)
        };
        // One from before the recording was only handed over when the recorder subscribed.
        let counts_from = if stamped < Span::ZERO {
            stamped
        } else {
            arrived
        };
        self.0.push(Change {
            stamped,
            counts_from,
            is_stop,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// When the first limit or clearing comes, from this time on.
    pub fn next_from(&self, time: Span) -> Option<Span> {
        self.0
            .iter()
            .map(|change| change.counts_from)
            .filter(|&at| at >= time)
            .min()
    }

    /// When the vehicle was told to stand. For a sender that `only_stops`, a clearing with no limit
    /// before it ends a stop from before the recording.
    pub fn stops(mut self, only_stops: bool) -> Intervals {
        self.0.sort_by_key(|change| change.stamped);
        let mut stops = Intervals::default();
        if let Some(first) = self.0.first().filter(|first| only_stops && !first.is_stop) {
            stops.switch(first.counts_from.min(Span::ZERO), true);
        }
        for change in self.0 {
            stops.switch(change.counts_from, change.is_stop);
        }
        stops
    }
}
