//! What both checkers decided at one tick, and how well they could see.

use super::{
    Checker, CollisionInput, CollisionReason, CollisionState, Obstacle, PerChecker, SurroundReason,
    SurroundState, TimerSet,
};
use crate::nodes::Frame;
use crate::nodes::params::ObstacleInputs;
use crate::nodes::params::ObstacleKind;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

named_enum! {
    /// How well a checker could see on a tick, from best to worst.
    #[non_exhaustive]
    pub enum Sight {
        /// Every input in use was fresh and could be placed.
        Full = "full",
        /// An input was old. The nodes use it all the same.
        Stale = "stale",
        /// A transform failed, so that input gave no obstacle.
        NoTransform = "no_transform",
        /// An input had not come yet.
        Waiting = "waiting",
        /// None of this checker's inputs is both switched on and in the recording.
        NoInput = "no_input",
    }
}

/// A checker's sight, built up input by input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct InputStatus {
    pub sight: Sight,
    /// At least one input could be looked at.
    pub saw_anything: bool,
    /// The inputs whose lookup failed.
    pub unplaced: ObstacleInputs,
}

impl InputStatus {
    pub fn of(
        frame: &Frame,
        uses: ObstacleInputs,
        objects_are_placed: bool,
        stale_after: Span,
    ) -> InputStatus {
        let objects = frame
            .objects
            .as_ref()
            .map(|objects| (objects.age, objects_are_placed));
        let cloud = frame
            .cloud
            .as_ref()
            .map(|cloud| (cloud.age, cloud.points.is_some()));
        let sights = [(uses.objects, objects), (uses.cloud, cloud)].map(|(is_used, input)| {
            is_used.then_some(match input {
                None => Sight::Waiting,
                Some((_, false)) => Sight::NoTransform,
                Some((age, true)) if age > stale_after => Sight::Stale,
                Some(_) => Sight::Full,
            })
        });
        let sights = sights.into_iter().flatten();
        InputStatus {
            sight: sights.clone().max().unwrap_or(Sight::NoInput),
            saw_anything: sights.min().is_some_and(|best| best <= Sight::Stale),
            unplaced: uses.and(ObstacleInputs {
                objects: objects.is_some_and(|(_, is_placed)| !is_placed),
                cloud: cloud.is_some_and(|(_, is_placed)| !is_placed),
            }),
        }
    }

    pub fn with_odometry(self, frame: &Frame, stale_after: Span) -> InputStatus {
        let odometry = match &frame.ego {
            None => Sight::Waiting,
            Some(ego) if ego.age > stale_after => Sight::Stale,
            Some(_) => Sight::Full,
        };
        InputStatus {
            sight: self.sight.max(odometry),
            ..self
        }
    }
}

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
    /// That is within the limit.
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
    /// With what came before the recording's start, it could have been an alarm.
    pub depends_on_past: bool,
    pub sight: Sight,
    pub distance: Option<f64>,
    /// The last one up to an alarm's first tick is its cause.
    pub culprit: Option<ObstacleKind>,
}

impl Outcome {
    pub fn state_name(&self, checker: Checker) -> &'static str {
        match self {
            Outcome {
                is_waiting: true, ..
            } => SurroundState::Waiting.name(),
            Outcome { is_alarm: true, .. } => checker.alarm(),
            _ => checker.no_alarm(),
        }
    }
    /// Of a checker that is armed, and sees that there is nothing.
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
    /// The trial timers whose last tick was an alarm.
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

    /// How well the surround checker could see.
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

    /// How well the collision detector could see.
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
