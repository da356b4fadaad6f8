//! What both checkers decided at one tick, and why.

use super::collision::{
    CollisionDetector, CollisionInput, CollisionReading, CollisionReason, CollisionState,
};
use super::input_status::{InputStatus, Sight};
use super::params::ObstacleKind;
use super::surround::{SurroundChecker, SurroundReading, SurroundReason, SurroundState};
use super::{Checker, Obstacle, PerChecker, TimerSet};
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

named_enum! {
    /// What the surround checker tells the planner when its state changes.
    pub(crate) enum Command {
        Limit = "limit",
        Clear = "clear",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SurroundDecision {
    pub reason: SurroundReason,
    pub input_status: InputStatus,
    pub nearest: Option<Obstacle>,
    pub command: Option<Command>,
    /// The vehicle stands still, as this checker defines it.
    pub is_active: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct CollisionDecision {
    pub reason: CollisionReason,
    pub input_status: InputStatus,
    pub nearest: Option<Obstacle>,
    /// `nearest` is within `collision_distance`.
    pub is_contact: bool,
    pub input: CollisionInput,
    /// Neither a standstill nor the operation mode rules ERROR out.
    pub is_active: bool,
    /// Distances were measured to the footprint as it grows in ERROR.
    pub is_grown: bool,
    pub excluded: u32,
    /// The nearest excluded object, if it would have been a contact.
    pub suppressed: Option<Obstacle>,
    /// That object was in the very first message, so it may have been there long before.
    pub is_suppressed_from_start: bool,
}

impl SurroundChecker {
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

impl CollisionDetector {
    /// It is inlined so that a sweep's loop computes only the fields that it reads.
    #[inline(always)]
    pub(crate) fn decide(&mut self, now: Time, reading: &CollisionReading) -> CollisionDecision {
        let is_grown = self.is_error();
        let gaps = reading.gaps.get(is_grown);
        let input = CollisionInput {
            is_stopped: reading.is_stopped,
            is_manual: !reading.is_autonomous,
            distance: reading.gaps.plain.counted.distance(),
            grown_distance: reading.gaps.grown.counted.distance(),
        };
        let suppressed = gaps
            .excluded
            .0
            .filter(|excluded| self.touches(Some(excluded.distance)));
        let reason = match reading.is_ready.then(|| self.step(now, input)) {
            None => CollisionReason::Waiting,
            Some(CollisionReason::Clear) if suppressed.is_some() => CollisionReason::Suppressed,
            Some(CollisionReason::Clear) if reading.input_status.sight != Sight::Full => {
                CollisionReason::Blind
            }
            Some(reason) => reason,
        };
        CollisionDecision {
            reason,
            input_status: reading.input_status,
            nearest: gaps.counted.0,
            is_contact: self.touches(gaps.counted.distance()),
            input,
            is_active: self.is_active(input),
            is_grown,
            excluded: reading.excluded,
            suppressed,
            is_suppressed_from_start: suppressed.is_some() && gaps.is_excluded_from_start,
        }
    }
}

/// Either checker's decision, in the terms that they share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcome {
    pub is_waiting: bool,
    pub is_alarm: bool,
    /// An obstacle is under the limit, so it is not only held.
    pub is_triggered: bool,
    pub is_evaluated: bool,
    pub is_suppressed: bool,
    pub is_active: bool,
    /// It could have been an alarm, depending on what happened before the recording began.
    pub depends_on_past: bool,
    pub sight: Sight,
    /// Unlike `sight`, it also covers the inputs that the node did not read on this tick.
    pub has_valid_inputs: bool,
    pub distance: Option<f64>,
    /// An alarm's cause is the last obstacle that was named here, up to the alarm's first tick.
    pub culprit: Option<ObstacleKind>,
}

impl Outcome {
    pub fn state_name(&self, checker: Checker) -> &'static str {
        match (self.is_waiting, self.is_alarm) {
            (true, _) => SurroundState::Waiting.name(),
            (_, true) => checker.alarm(),
            _ => checker.no_alarm(),
        }
    }
    /// The checker is active, its inputs are valid, and there is no obstacle.
    #[cfg(test)]
    pub const NO_ALARM: Outcome = Outcome {
        is_waiting: false,
        is_alarm: false,
        is_triggered: false,
        is_evaluated: true,
        is_suppressed: false,
        is_active: true,
        depends_on_past: false,
        sight: Sight::Full,
        has_valid_inputs: true,
        distance: None,
        culprit: None,
    };
}

impl SurroundDecision {
    #[inline]
    pub fn outcome(&self) -> Outcome {
        let is_waiting = self.reason == SurroundReason::Waiting;
        Outcome {
            is_waiting,
            is_alarm: self.reason.state() == SurroundState::Stop,
            is_triggered: self.reason == SurroundReason::Near,
            is_evaluated: !is_waiting && self.input_status.saw_anything,
            is_suppressed: false,
            is_active: self.is_active,
            depends_on_past: false,
            culprit: self.nearest.as_ref().map(Obstacle::kind),
            sight: self.input_status.sight,
            has_valid_inputs: self.input_status.is_valid,
            distance: self.nearest.as_ref().map(|nearest| nearest.distance),
        }
    }
}

impl CollisionDecision {
    #[inline]
    pub fn contact(&self) -> Option<Obstacle> {
        self.nearest.filter(|_| self.is_contact)
    }

    #[inline]
    pub fn outcome(&self) -> Outcome {
        let is_waiting = self.reason == CollisionReason::Waiting;
        Outcome {
            is_waiting,
            is_alarm: self.reason.state() == CollisionState::Error,
            is_triggered: self.reason == CollisionReason::Contact,
            is_evaluated: !is_waiting && self.input_status.saw_anything,
            is_suppressed: self.suppressed.is_some(),
            is_active: self.is_active,
            depends_on_past: self.is_suppressed_from_start,
            culprit: self.contact().map(|contact| contact.kind()),
            sight: self.input_status.sight,
            has_valid_inputs: self.input_status.is_valid,
            distance: self.nearest.as_ref().map(|nearest| nearest.distance),
        }
    }
}

/// What both checkers decided at one tick.
#[derive(Debug, Clone, PartialEq)]
pub struct Decision {
    pub(crate) time: Time,
    pub(crate) elapsed: Span,
    pub(crate) segment: u32,

    pub(crate) surround: SurroundDecision,
    pub(crate) collision: CollisionDecision,
    /// The timer variants whose last tick was an alarm.
    pub(crate) timers: PerChecker<TimerSet>,
}

impl Decision {
    /// The tick, on the nodes' clock.
    pub fn time(&self) -> Time {
        self.time
    }

    /// Seconds from the first tick.
    pub fn elapsed_seconds(&self) -> f64 {
        self.elapsed.seconds()
    }

    /// Counts from 0, and rises where a gap or a jump of the clock resets all state.
    pub fn segment(&self) -> u32 {
        self.segment
    }

    /// The obstacle nearest to the surround checker's zone.
    pub fn surround_obstacle(&self) -> Option<Obstacle> {
        self.surround.nearest
    }

    /// The obstacle nearest to the collision detector's footprint, of those that its filter let
    /// through.
    pub fn collision_obstacle(&self) -> Option<Obstacle> {
        self.collision.nearest
    }

    /// The surround checker's [state](SurroundReason::state), and why.
    pub fn surround(&self) -> SurroundReason {
        self.surround.reason
    }

    /// Metres from the surround checker's zone to the nearest obstacle.
    pub fn surround_distance(&self) -> Option<f64> {
        self.surround.outcome().distance
    }

    /// The status of the surround checker's inputs.
    pub fn surround_sight(&self) -> Sight {
        self.surround.input_status.sight
    }

    /// The collision detector's [state](CollisionReason::state), and why.
    pub fn collision(&self) -> CollisionReason {
        self.collision.reason
    }

    /// Metres from the collision detector's footprint to the nearest obstacle.
    pub fn collision_distance(&self) -> Option<f64> {
        self.collision.outcome().distance
    }

    /// The status of the collision detector's inputs.
    pub fn collision_sight(&self) -> Sight {
        self.collision.input_status.sight
    }

    pub(crate) fn outcome(&self, checker: Checker) -> Outcome {
        match checker {
            Checker::Surround => self.surround.outcome(),
            Checker::Collision => self.collision.outcome(),
        }
    }

    pub(crate) fn nearest(&self, checker: Checker) -> Option<Obstacle> {
        checker.pick(self.surround.nearest, self.collision.nearest)
    }

    /// As the surround checker defines it.
    pub(crate) fn is_stopped(&self) -> bool {
        self.surround.is_active
    }

    pub(crate) fn input_status(&self, checker: Checker) -> InputStatus {
        checker.pick(self.surround.input_status, self.collision.input_status)
    }

    pub(crate) fn reason_name(&self, checker: Checker) -> &'static str {
        checker.pick(self.surround().name(), self.collision().name())
    }

    pub(crate) fn state_name(&self, checker: Checker) -> &'static str {
        self.outcome(checker).state_name(checker)
    }
}
