//! For how long each checker could have raised its alarm: it was armed, and it could see.

use super::{Tick, least};
use crate::nodes::{Checker, PerChecker, Sight};

/// In frames.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Watchfulness {
    /// The surround checker is armed at a standstill, and the detector unless one of its two switches rules.
    pub armed: u64,
    pub armed_and_seeing: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Coverage {
    pub checkers: PerChecker<Watchfulness>,
    pub least_speed: Option<f64>,
    pub was_autonomous: bool,
    /// Between the body and either checker's nearest obstacle.
    pub least_gap: Option<f64>,
}

impl Coverage {
    pub fn push(&mut self, Tick { frame, decision, nearby, .. }: Tick) {
        for checker in Checker::BOTH {
            let (counts, is_armed) = (&mut self.checkers[checker], decision.is_armed(checker));
            counts.armed += u64::from(is_armed);
            self.least_gap = least(self.least_gap, nearby[checker].gap);
            counts.armed_and_seeing += u64::from(is_armed && decision.vision(checker).sight == Sight::Full);
        }
        self.least_speed = least(self.least_speed, frame.speed());
        self.was_autonomous |= frame.is_autonomous;
    }
}
