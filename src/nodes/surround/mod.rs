//! Autoware's surround obstacle checker. In STOP it sets the velocity limit to zero, so a vehicle
//! that stands does not start. It never brakes a vehicle that moves.
//!
//! [`SurroundChecker::step`] is the rule. `calculator.rs` measures the distance that it is given.

mod calculator;
mod scene;
pub(super) mod sets;
mod targets;

pub(crate) use calculator::{SurroundCalculator, SurroundReading};
pub(crate) use scene::{ObjectScene, Scene};
pub(crate) use targets::{CLOUD, KINDS, Target};

use crate::nodes::params::Params;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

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
    /// A smaller distance enters STOP. It is `surround_check_distance`, or 1 mm in the releases whose
    /// zones already include `surround_check_front_distance` and the side and back distances.
    pub(crate) enter_distance: f64,
    /// A smaller distance holds STOP. It is `surround_check_recover_distance`, or in those releases
    /// `surround_check_hysteresis_distance`.
    pub(crate) hold_distance: f64,
    /// With `holds_on_a_tie` it is 1 ns longer, so that `<` still holds STOP at the exact time.
    pub(crate) state_clear_time: Span,
    holds_on_a_tie: bool,
    /// By how much ties are broken, which new values must keep.
    jitter: Span,
    /// When an obstacle was last under the limit. It is `None` in PASS.
    pub(crate) last_hit: Option<Time>,
}

impl SurroundChecker {
    /// One tick. `distance` is from the zone to the nearest obstacle, in metres, if there is one.
    #[inline]
    pub fn step(&mut self, now: Time, is_stopped: bool, distance: Option<f64>) -> SurroundReason {
        let distance = distance.unwrap_or(f64::INFINITY);
        let limit = self.limit();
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
            .is_some_and(|hit| now.since(hit) < self.state_clear_time)
        {
            SurroundReason::HeldByClearTime
        } else {
            self.last_hit = None;
            SurroundReason::Clear
        }
    }

    /// A smaller distance gives STOP on the next tick.
    #[inline]
    pub(super) fn limit(&self) -> f64 {
        if self.last_hit.is_some() {
            self.hold_distance
        } else {
            self.enter_distance
        }
    }

    /// A checker in PASS.
    pub fn new(params: &Params) -> SurroundChecker {
        const TOUCHING: f64 = 0.001;
        let surround = &params.surround;
        let rules = &params.rules().surround;
        let (enter_distance, hold_distance) = if rules.has_class_zones() {
            (TOUCHING, surround.hysteresis_distance)
        } else {
            (surround.check_distance, surround.recover_distance)
        };
        let state_clear_time =
            surround.clear_time + Span::from_nanos(rules.holds_through_clear_time.into());
        SurroundChecker {
            enter_distance,
            hold_distance,
            state_clear_time,
            holds_on_a_tie: rules.holds_through_clear_time,
            jitter: Span::ZERO,
            last_hit: None,
        }
    }

    /// Goes on in the same state, with the limits of `other`.
    pub(crate) fn take_limits(&mut self, other: &SurroundChecker) {
        let (last_hit, jitter) = (self.last_hit, self.jitter);
        *self = SurroundChecker { last_hit, ..*other };
        self.break_ties(jitter);
    }

    /// Imitates timer jitter. A tick exactly `state_clear_time` after `last_hit` gets the other state.
    pub(crate) fn break_ties(&mut self, by: Span) {
        self.jitter += by;
        if self.holds_on_a_tie {
            self.state_clear_time = self.state_clear_time - by;
        } else if self.state_clear_time > Span::ZERO {
            self.state_clear_time += by;
        }
    }
}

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
        /// PASS, but an input was old, missing or without a transform.
        Blind = "blind",
        /// STOP, with an obstacle near.
        Near = "near",
        /// STOP, as an obstacle is still within the recover or hysteresis distance.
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
