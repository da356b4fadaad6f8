//! The surround obstacle checker's state machine.

mod calculator;
mod scene;
mod targets;

pub(crate) use calculator::{SurroundCalculator, SurroundReading};
pub(crate) use scene::{ObjectScene, Scene};
pub(crate) use targets::{CLOUD, KINDS, Target};

use super::{Command, Sight, SurroundDecision};
use crate::nodes::params::Params;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

/// With a zone for each class, the margins are part of the zones, which an obstacle must touch.
const TOUCHING: f64 = 0.001;

named_enum! {
    /// The surround obstacle checker's state.
    #[non_exhaustive]
    pub enum SurroundState {
        /// Its inputs have not come yet.
        Waiting = "WAITING",
        /// The vehicle may start.
        Pass = "PASS",
        /// The vehicle must not start.
        Stop = "STOP",
    }
}

named_enum! {
    /// Why the surround obstacle checker is in its state.
    #[non_exhaustive]
    pub enum SurroundReason {
        /// WAITING for its inputs.
        Waiting = "waiting",
        /// PASS, as the vehicle moves.
        Moving = "moving",
        /// PASS, with nothing near.
        Clear = "clear",
        /// PASS, but it could not see everything.
        Blind = "blind",
        /// STOP, with an obstacle near.
        Near = "near",
        /// STOP, as an obstacle is still within the wider distance that holds it.
        HeldByDistance = "held_by_distance",
        /// STOP, as `state_clear_time` has not passed.
        HeldByClearTime = "held_by_clear_time",
    }
}

impl SurroundReason {
    /// The state that this reason implies.
    pub fn state(self) -> SurroundState {
        match self {
            Self::Waiting => SurroundState::Waiting,
            Self::Moving | Self::Clear | Self::Blind => SurroundState::Pass,
            Self::Near | Self::HeldByDistance | Self::HeldByClearTime => SurroundState::Stop,
        }
    }
}

/// The surround obstacle checker's state machine, for distances that you measure yourself.
///
/// ```
/// use checker::{Params, SurroundChecker, SurroundReason, SurroundState, Time};
///
/// let mut checker = SurroundChecker::new(&Params::default());
/// let at = |seconds: i64| Time::from_nanos(seconds * 1_000_000_000);
/// assert_eq!(checker.step(at(0), true, Some(0.3)).state(), SurroundState::Stop);
/// assert_eq!(checker.step(at(1), true, None), SurroundReason::HeldByClearTime);
/// assert_eq!(checker.step(at(2), true, None).state(), SurroundState::Pass);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SurroundChecker {
    pub(crate) enter_distance: f64,
    pub(crate) hold_distance: f64,
    /// STOP is held for less than this.
    pub(crate) hold_time: Span,
    holds_on_a_tie: bool,
    /// Set while in STOP.
    pub(crate) last_hit: Option<Time>,
}

impl SurroundChecker {
    /// A checker in PASS.
    pub fn new(params: &Params) -> SurroundChecker {
        let surround = &params.surround;
        let rules = &params.rules().surround;
        let (enter_distance, hold_distance) = if rules.has_class_zones() {
            (TOUCHING, surround.hysteresis_distance)
        } else {
            (surround.check_distance, surround.recover_distance)
        };
        let hold_time =
            surround.clear_time + Span::from_nanos(rules.holds_through_clear_time.into());
        SurroundChecker {
            enter_distance,
            hold_distance,
            hold_time,
            holds_on_a_tie: rules.holds_through_clear_time,
            last_hit: None,
        }
    }

    /// One tick. `distance` is from the zone to the nearest obstacle, in metres, if there is one.
    #[inline]
    pub fn step(&mut self, now: Time, is_stopped: bool, distance: Option<f64>) -> SurroundReason {
        let distance = distance.unwrap_or(f64::INFINITY);
        let limit = if self.last_hit.is_some() {
            self.hold_distance
        } else {
            self.enter_distance
        };
        if !is_stopped {
            self.last_hit = None;
            SurroundReason::Moving
        } else if distance < limit {
            self.last_hit = Some(now);
            if distance < self.enter_distance {
                SurroundReason::Near
            } else {
                SurroundReason::HeldByDistance
            }
        } else if self
            .last_hit
            .is_some_and(|hit| now.since(hit) < self.hold_time)
        {
            SurroundReason::HeldByClearTime
        } else {
            self.last_hit = None;
            SurroundReason::Clear
        }
    }

    /// A tick that comes exactly the clear time after the last hit goes the other way.
    pub(crate) fn break_ties(&mut self, by: Span) {
        if self.holds_on_a_tie {
            self.hold_time = self.hold_time - by;
        } else if self.hold_time > Span::ZERO {
            self.hold_time += by;
        }
    }

    pub(crate) fn decide(
        &mut self,
        now: Time,
        is_stopped: bool,
        reading: &SurroundReading,
    ) -> SurroundDecision {
        let was_stop = self.last_hit.is_some();
        let distance = reading.nearest.as_ref().map(|nearest| nearest.distance);
        let reason = match reading
            .is_ready
            .then(|| self.step(now, is_stopped, distance))
        {
            None => SurroundReason::Waiting,
            Some(SurroundReason::Clear) if reading.input_status.sight != Sight::Full => {
                SurroundReason::Blind
            }
            Some(reason) => reason,
        };
        let command = (was_stop != self.last_hit.is_some()).then_some(if was_stop {
            Command::Clear
        } else {
            Command::Limit
        });
        SurroundDecision {
            reason,
            input_status: reading.input_status,
            nearest: reading.nearest,
            command,
            is_active: is_stopped,
        }
    }
}
