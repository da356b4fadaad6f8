//! The two checkers: `step(frame) -> Decision`, with no knowledge of files, threads or the wall
//! clock.
//!
//! Start with the two state machines, in `surround/mod.rs` and `collision/mod.rs`. Each has a
//! calculator that measures its distances. A sweep shares one calculator among many state machines.

mod bank;
mod collision;
mod decision;
mod frame;
pub(crate) mod geometry;
mod input_status;
mod messages;
mod nearest;
pub(crate) mod params;
mod per_checker;
mod standstill;
mod surround;
#[cfg(test)]
mod tests;
mod timer_set;
mod timer_variants;

pub(crate) use bank::Bank;
pub(crate) use collision::{
    CollisionCalculator, CollisionReading, CollisionShapes, ContactQuery, FilterRules, PerFootprint,
};
pub use collision::{CollisionDetector, CollisionInput, CollisionReason, CollisionState};
pub use decision::Decision;
pub(crate) use decision::{CollisionDecision, Command, Outcome, SurroundDecision};
pub(crate) use frame::{
    AllPoints, CloudInput, CloudRange, Ego, Frame, KeptArea, Motion, NearPoints, ObjectsInput,
    SENSOR_RANGE, SpeedSample,
};
pub use input_status::Sight;
pub(crate) use messages::{
    DrawnFootprint, Header, NodeOutput, Object, ObjectList, Objects, Oddities, Odometry, Uuid,
};
pub(crate) use nearest::Identity;
pub use nearest::Obstacle;
pub(crate) use per_checker::{Checker, PerChecker};
pub(crate) use standstill::Standstill;
pub(crate) use surround::{CLOUD, KINDS, ObjectScene, Scene, SurroundCalculator, Target};
pub use surround::{SurroundChecker, SurroundReason, SurroundState};
pub(crate) use timer_set::{TIMERS, TimerSet};
pub(crate) use timer_variants::{Timed, TimerVariants, Watch, trigger_area};

use std::sync::Arc;

use crate::nodes::params::{ObstacleInputs, Params};

/// Both checkers with one set of parameters.
#[derive(Debug, Clone)]
pub(crate) struct Checks {
    params: Arc<Params>,
    available: ObstacleInputs,
    segment: u32,
    parameter_messages: usize,
    standstill: Standstill,
    surround_calculator: SurroundCalculator,
    surround: SurroundChecker,
    collision_calculator: CollisionCalculator,
    collision: CollisionDetector,
}

impl Checks {
    /// Inputs that are not `available` are switched off.
    pub fn new(params: &Params, available: ObstacleInputs) -> Checks {
        Checks {
            params: Arc::new(params.clone()),
            available,
            segment: 0,
            parameter_messages: 0,
            standstill: Standstill::for_surround(params),
            surround_calculator: SurroundCalculator::new(params, available),
            surround: SurroundChecker::new(params),
            collision_calculator: CollisionCalculator::new(CollisionShapes::new(params, available)),
            collision: CollisionDetector::new(params),
        }
    }

    /// A new segment resets the state, and new values do not.
    fn follow(&mut self, frame: &Frame) {
        if frame.segment != self.segment {
            *self = Checks {
                segment: frame.segment,
                ..Checks::new(&self.params, self.available)
            };
        }
        if frame.parameter_messages != self.parameter_messages {
            self.parameter_messages = frame.parameter_messages;
            let now = self.params.after(frame.parameter_messages);
            self.surround_calculator = SurroundCalculator::new(&now, self.available);
            self.surround.take_limits(&SurroundChecker::new(&now));
        }
    }

    pub fn step(&mut self, frame: &Frame) -> Decision {
        self.follow(frame);
        let is_stopped = self.standstill.step(frame);
        let reading = self.surround_calculator.measure(frame);
        let surround = self.surround.decide(frame.time, is_stopped, &reading);
        let reading = self.collision_calculator.measure(frame);
        let collision = self.collision.decide(frame.time, &reading);
        Decision {
            time: frame.time,
            elapsed: frame.elapsed,
            segment: frame.segment,
            surround,
            collision,
            timers: PerChecker {
                surround: surround.outcome(),
                collision: collision.outcome(),
            }
            .map(|outcome| TimerSet::all_if(outcome.is_alarm)),
        }
    }

    fn is_alarm(&self, checker: Checker) -> bool {
        checker.pick(self.surround.last_hit.is_some(), self.collision.is_error())
    }

    /// The objects of the last frame that the filter excluded, by index.
    pub fn excluded(&self) -> &[usize] {
        self.collision_calculator.excluded()
    }
}
