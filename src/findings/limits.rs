//! One sender's velocity limits and their clearings, in the order of their stamps.
//!
//! Both topics are latched, and a recorder subscribes to them in any order. So only the stamps say
//! whether an old limit still holds.

use crate::nodes::Frame;
use crate::support::intervals::Intervals;
use crate::support::time::{Span, Time};

struct LimitMessage {
    stamped: Span,
    counts_from: Span,
    is_stop: bool,
}

#[derive(Default)]
pub(super) struct LimitLog(Vec<LimitMessage>);

impl LimitLog {
    /// `frame` is the first tick that sees the message.
    pub fn push(&mut self, frame: &Frame, arrival: Time, stamp: Time, is_stop: bool) {
        let arrived = (frame.elapsed - frame.time.since(arrival)).min(frame.elapsed);
        let stamped = if stamp.is_unset_beside(arrival) {
            arrived
        } else {
            frame.elapsed - frame.time.since(stamp)
        };
        // A latched message from before the recording arrives only when the recorder subscribes.
        let counts_from = if stamped < Span::ZERO {
            stamped
        } else {
            arrived
        };
        self.0.push(LimitMessage {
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
            .map(|message| message.counts_from)
            .filter(|&at| at >= time)
            .min()
    }

    /// When the vehicle was told to stand. For a sender that `only_stops`, a clearing with no limit
    /// before it ends a stop from before the recording.
    pub fn stops(mut self, only_stops: bool) -> Intervals {
        self.0.sort_by_key(|message| message.stamped);
        let mut stops = Intervals::default();
        if let Some(first) = self.0.first().filter(|first| only_stops && !first.is_stop) {
            stops.switch(first.counts_from.min(Span::ZERO), true);
        }
        for message in self.0 {
            stops.switch(message.counts_from, message.is_stop);
        }
        stops
    }
}
