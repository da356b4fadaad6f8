//! Both checkers with many sets of parameters, on the same frames. Sets with the same zones share
//! one measurement. Only the states are kept, so no obstacle beyond every limit is measured.

use std::sync::Arc;

use indexmap::IndexSet;

use super::collision::sets::CollisionCalculators;
use super::params::{ObstacleInputs, Params};
use super::surround::sets::SurroundCalculators;
use super::{
    Checker, CollisionDetector, CollisionInput, CollisionShapes, Frame, Standstill,
    SurroundCalculator, SurroundChecker, Timed,
};
use crate::support::time::{Span, Time};

#[derive(Clone)]
pub(crate) struct Bank {
    segment: u32,
    /// All the sets, if the values of any change during the drive.
    changing: Option<Arc<[Params]>>,
    available: ObstacleInputs,
    parameter_messages: usize,
    /// It is taken from the first set, as all sets must define a standstill alike.
    standstill: Standstill,
    surround_calculators: SurroundCalculators,
    /// For each set, the index of its distance calculator and its state machine.
    surround: Vec<(usize, SurroundChecker)>,
    collision_calculators: CollisionCalculators,
    collision: Vec<(usize, CollisionDetector)>,
    /// The greatest limit of all surround checkers, in metres.
    surround_limit: f64,
}

impl Bank {
    /// Inputs that are not `available` are switched off.
    pub fn new<'a>(sets: impl IntoIterator<Item = &'a Params>, available: ObstacleInputs) -> Bank {
        let sets: Vec<&Params> = sets.into_iter().collect();
        let changing = sets
            .iter()
            .any(|set| !set.changes.is_empty())
            .then(|| sets.iter().copied().cloned().collect());
        let mut standstill = None;
        let mut surround_calculators = IndexSet::new();
        let mut shapes = IndexSet::new();
        let mut surround = Vec::new();
        let mut collision = Vec::new();
        let mut surround_limit = 0.0_f64;
        for set in sets {
            standstill.get_or_insert_with(|| Standstill::for_surround(set));
            let checker = SurroundChecker::new(set);
            surround_limit = surround_limit
                .max(checker.enter_distance)
                .max(checker.hold_distance);
            let (calculator, _) =
                surround_calculators.insert_full(SurroundCalculator::new(set, available));
            surround.push((calculator, checker));
            let (calculator, _) = shapes.insert_full(CollisionShapes::new(set, available));
            collision.push((calculator, CollisionDetector::new(set)));
        }
        Bank {
            segment: 0,
            changing,
            available,
            parameter_messages: 0,
            standstill: standstill.unwrap_or(Standstill::SHIPPED),
            surround_calculators: surround_calculators.into_iter().collect(),
            surround,
            collision_calculators: shapes.into_iter().collect(),
            collision,
            surround_limit,
        }
    }

    /// Without the other checker, which then raises no alarm.
    pub fn only(mut self, checker: Checker) -> Bank {
        match checker {
            Checker::Surround => (self.collision_calculators, self.collision) = Default::default(),
            Checker::Collision => (self.surround_calculators, self.surround) = Default::default(),
        }
        self
    }

    pub fn is_alarm(&self, set: usize, checker: Checker) -> bool {
        match checker {
            Checker::Surround => self
                .surround
                .get(set)
                .is_some_and(|(_, own)| own.last_hit.is_some()),
            Checker::Collision => self
                .collision
                .get(set)
                .is_some_and(|(_, own)| own.is_error()),
        }
    }

    /// Steps only the detectors, with distances that are already measured.
    pub fn step_detectors(&mut self, now: Time, input: CollisionInput) {
        for (_, detector) in &mut self.collision {
            detector.step(now, input);
        }
    }

    fn reset(&mut self) {
        self.standstill.reset();
        for (_, checker) in &mut self.surround {
            checker.last_hit = None;
        }
        self.collision_calculators.reset();
        for (_, detector) in &mut self.collision {
            detector.reset();
        }
    }

    fn follow_values(&mut self, frame: &Frame) {
        let messages = frame.parameter_messages;
        let is_new = std::mem::replace(&mut self.parameter_messages, messages) != messages;
        let Some(sets) = self.changing.as_ref().filter(|_| is_new) else {
            return;
        };
        let mut calculators = IndexSet::new();
        for (set, (calculator, checker)) in sets.iter().zip(&mut self.surround) {
            let now = set.after(messages);
            checker.take_limits(&SurroundChecker::new(&now));
            self.surround_limit = self
                .surround_limit
                .max(checker.enter_distance)
                .max(checker.hold_distance);
            (*calculator, _) =
                calculators.insert_full(SurroundCalculator::new(&now, self.available));
        }
        self.surround_calculators = calculators.into_iter().collect();
    }

    fn step_surround(&mut self, frame: &Frame) {
        if !self.standstill.step(frame) {
            for (_, checker) in &mut self.surround {
                checker.step(frame.time, false, None);
            }
            return;
        }
        let mut surroundings = self.surround_calculators.look(frame, self.surround_limit);
        for (calculator, checker) in &mut self.surround {
            if let Some(is_near) = surroundings.is_any_within(*calculator, checker.limit()) {
                // Every distance under the limit gives the same state.
                checker.step(frame.time, true, is_near.then_some(0.0));
            }
        }
    }

    fn step_collision(&mut self, frame: &Frame) {
        let readings = self.collision_calculators.measure(frame, &self.collision);
        for (calculator, detector) in &mut self.collision {
            detector.decide(frame.time, &readings[*calculator]);
        }
    }
}

impl Timed for Bank {
    fn advance(&mut self, frame: &Frame) {
        if std::mem::replace(&mut self.segment, frame.segment) != frame.segment {
            self.reset();
        }
        self.follow_values(frame);
        self.step_surround(frame);
        self.step_collision(frame);
    }

    fn is_idle(&self, now: Time) -> bool {
        self.surround
            .iter()
            .all(|(_, checker)| checker.last_hit.is_none())
            && self
                .collision
                .iter()
                .all(|(_, detector)| detector.has_forgotten(now))
    }

    fn break_ties(&mut self, by: Span) {
        for (_, checker) in &mut self.surround {
            checker.break_ties(by);
        }
        for (_, detector) in &mut self.collision {
            detector.break_ties(by);
        }
    }
}
