//! The ends of the reported time, and the least and the most that happened in it.

use super::{Finding, Tick, least};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Extremes {
    pub first: Option<FirstTick>,
    /// Of the last frame, from the start.
    pub last: Span,
    pub least_speed: Option<f64>,
    pub was_autonomous: bool,
    /// Between the body and either checker's nearest obstacle.
    pub least_gap: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct FirstTick {
    pub time: Time,
    pub elapsed: Span,
    pub wall_time: Time,
    /// The instant that `elapsed` counts from.
    pub zero: Time,
}

impl Finding for Extremes {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let (frame, nearby) = (tick.frame, tick.nearby);
        if tick.is_reported {
            self.first.get_or_insert(FirstTick {
                time: frame.time,
                elapsed: frame.elapsed,
                wall_time: frame.wall_time,
                zero: tick.zero,
            });
            self.last = frame.elapsed;
            let gap = least(nearby.surround.gap, nearby.collision.gap);
            self.least_gap = least(self.least_gap, gap);
            self.least_speed = least(self.least_speed, frame.speed());
            self.was_autonomous |= frame.is_autonomous;
        }
        Ok(())
    }
}
