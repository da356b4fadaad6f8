//! Both checkers with many sets of parameters, on the same frames. Sets with the same zones share
//! one measurement. Only the states are kept, so no obstacle beyond every limit is measured.

use indexmap::IndexSet;

use super::params::{ObstacleInputs, Params};
use super::{
    Checker, CollisionDetector, CollisionGauge, CollisionShapes, Frame, Standstill,
    SurroundChecker, SurroundGauge, Timed,
};
use crate::support::time::{Span, Time};

#[derive(Clone)]
pub(crate) struct Bank {
    segment: u32,
    /// The first set's. All must define a standstill alike.
    standstill: Standstill,
    fresh_standstill: Standstill,
    surround_gauges: Vec<SurroundGauge>,
    /// For each set, the place of its gauge and its state machine.
    surround: Vec<(usize, SurroundChecker)>,
    collision_gauges: Vec<CollisionGauge>,
    collision: Vec<(usize, CollisionDetector)>,
    /// The greatest limits of all sets, in metres.
    surround_limit: f64,
    collision_limit: f64,
}

impl Bank {
    /// Inputs that are not `available` are switched off.
    pub fn new<'a>(sets: impl IntoIterator<Item = &'a Params>, available: ObstacleInputs) -> Bank {
        let mut standstill = None;
        let mut surround_gauges = IndexSet::new();
        let mut shapes = IndexSet::new();
        let mut surround = Vec::new();
        let mut collision = Vec::new();
        let mut surround_limit = 0.0_f64;
        let mut collision_limit = 0.0_f64;
        for set in sets {
            standstill.get_or_insert_with(|| Standstill::for_surround(set));
            let checker = SurroundChecker::new(set);
            surround_limit = surround_limit
                .max(checker.enter_distance)
                .max(checker.hold_distance);
            collision_limit = collision_limit.max(set.collision.distance);
            let (gauge, _) = surround_gauges.insert_full(SurroundGauge::new(set, available));
            surround.push((gauge, checker));
            let (gauge, _) = shapes.insert_full(CollisionShapes::new(set, available));
            collision.push((gauge, CollisionDetector::new(set)));
        }
        let standstill = standstill.unwrap_or(Standstill::SHIPPED);
        Bank {
            segment: 0,
            fresh_standstill: standstill,
            standstill,
            surround_gauges: surround_gauges.into_iter().collect(),
            surround,
            collision_gauges: shapes.into_iter().map(CollisionGauge::new).collect(),
            collision,
            surround_limit,
            collision_limit,
        }
    }

    /// Without the other checker, which then raises no alarm.
    pub fn only(mut self, checker: Checker) -> Bank {
        match checker {
            Checker::Surround => (self.collision_gauges, self.collision) = Default::default(),
            Checker::Collision => (self.surround_gauges, self.surround) = Default::default(),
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

    fn reset(&mut self) {
        self.standstill = self.fresh_standstill;
        for (_, checker) in &mut self.surround {
            checker.last_hit = None;
        }
        for gauge in &mut self.collision_gauges {
            gauge.reset();
        }
        for (_, detector) in &mut self.collision {
            detector.reset();
        }
    }

    fn step_surround(&mut self, frame: &Frame) {
        if !self.standstill.step(frame) {
            for (_, checker) in &mut self.surround {
                checker.step(frame.time, false, None);
            }
            return;
        }
        let gauges = self.surround_gauges.iter();
        let readings: Vec<_> = gauges
            .map(|gauge| gauge.measure_within(frame, self.surround_limit))
            .collect();
        for (gauge, checker) in &mut self.surround {
            checker.decide(frame.time, true, &readings[*gauge]);
        }
    }

    fn step_collision(&mut self, frame: &Frame) {
        let mut readings = Vec::new();
        for gauge in &mut self.collision_gauges {
            readings
                .push(gauge.measure_within(frame, Some(gauge.area_within(self.collision_limit))));
        }
        for (gauge, detector) in &mut self.collision {
            detector.decide(frame.time, &readings[*gauge]);
        }
    }
}

impl Timed for Bank {
    fn advance(&mut self, frame: &Frame) {
        if std::mem::replace(&mut self.segment, frame.segment) != frame.segment {
            self.reset();
        }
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
