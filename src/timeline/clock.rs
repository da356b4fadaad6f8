//! When each message arrives, on the nodes' clock.

use crate::error::{Error, Result};
use crate::named_enum::{named_enum, serde_by_name};
use crate::time::{Span, Time};

/// A longer step back is a restart, and a shorter one is jitter.
const MAX_STEP_BACK: Span = Span::from_millis(5000);

named_enum! {
    pub(crate) enum ClockKind {
        Log = "log",
        Sim = "sim",
        Stamp = "stamp",
    }
}
serde_by_name!(ClockKind);

impl ClockKind {
    /// `auto` gives `None`.
    pub fn parse_choice(text: &str) -> Result<Option<ClockKind>> {
        if text == "auto" {
            return Ok(None);
        }
        ClockKind::parse(text).map(Some).map_err(|error| Error::new(format!("{error}, auto")))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Clock {
    kind: ClockKind,
    now: Time,
}

impl Clock {
    /// Messages logged before the clock's first value arrive at that value.
    pub fn new(kind: ClockKind, first: Time) -> Clock {
        Clock { kind, now: first }
    }

    /// Takes a message's log time and the clock reading that it carries, if any.
    /// Returns its arrival, and whether the clock has just jumped back.
    pub fn advance(&mut self, log_time: Time, reading: Option<Time>) -> (Time, bool) {
        if self.kind == ClockKind::Log {
            return (if log_time.is_unset_beside(self.now) { self.now } else { log_time }, false);
        }
        let reading = reading.filter(|reading| !reading.is_unset_beside(self.now)).unwrap_or(self.now);
        let jumped_back = self.now.since(reading) > MAX_STEP_BACK;
        self.now = if jumped_back { reading } else { self.now.max(reading) };
        (self.now, jumped_back)
    }
}
