//! One checker with many sets of parameters on one timer. Sets that measure alike share a gauge.

use indexmap::IndexSet;

use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{
    Checker, CollisionDetector, CollisionGauge, CollisionShapes, Frame, Standstill,
    SurroundChecker, SurroundGauge, Timed,
};
use crate::support::time::{Span, Time};

/// Each machine is beside the place of its gauge.
#[derive(Clone)]
pub(super) enum Machines {
    Surround(
        Standstill,
        Vec<SurroundGauge>,
        Vec<(usize, SurroundChecker)>,
    ),
    Collision(Vec<CollisionGauge>, Vec<(usize, CollisionDetector)>),
}

impl Machines {
    /// The first set is the one in force.
    pub fn new(checker: Checker, sets: &[&Params], available: ObstacleInputs) -> Machines {
        match checker {
            Checker::Surround => {
                let mut gauges = IndexSet::new();
                let machine = |set: &&Params| {
                    (
                        gauges.insert_full(SurroundGauge::new(set, available)).0,
                        SurroundChecker::new(set),
                    )
                };
                let machines = sets.iter().map(machine).collect();
                Machines::Surround(
                    Standstill::for_surround(sets[0]),
                    gauges.into_iter().collect(),
                    machines,
                )
            }
            Checker::Collision => {
                let mut shapes = IndexSet::new();
                let machine = |set: &&Params| {
                    (
                        shapes.insert_full(CollisionShapes::new(set, available)).0,
                        CollisionDetector::new(set),
                    )
                };
                let machines = sets.iter().map(machine).collect();
                Machines::Collision(
                    shapes.into_iter().map(CollisionGauge::new).collect(),
                    machines,
                )
            }
        }
    }

    pub fn is_alarm(&self, set: usize) -> bool {
        match self {
            Machines::Surround(.., machines) => machines[set].1.last_hit.is_some(),
            Machines::Collision(_, machines) => machines[set].1.is_error(),
        }
    }
}

impl Timed for Machines {
    fn advance(&mut self, frame: &Frame) {
        match self {
            Machines::Surround(standstill, gauges, machines) => {
                if standstill.step(frame) {
                    let readings: Vec<_> =
                        gauges.iter().map(|gauge| gauge.measure(frame)).collect();
                    for (gauge, machine) in machines {
                        machine.decide(frame.time, true, &readings[*gauge]);
                    }
                } else {
                    for (_, machine) in machines {
                        machine.step(frame.time, false, None);
                    }
                }
            }
            Machines::Collision(gauges, machines) => {
                let readings: Vec<_> = gauges
                    .iter_mut()
                    .map(|gauge| gauge.measure(frame))
                    .collect();
                for (gauge, machine) in machines {
                    machine.decide(frame.time, &readings[*gauge]);
                }
            }
        }
    }

    fn is_idle(&self, now: Time) -> bool {
        match self {
            Machines::Surround(.., machines) => machines
                .iter()
                .all(|(_, machine)| machine.last_hit.is_none()),
            Machines::Collision(_, machines) => machines
                .iter()
                .all(|(_, machine)| machine.has_forgotten(now)),
        }
    }

    fn break_ties(&mut self, by: Span) {
        match self {
            Machines::Surround(.., machines) => machines
                .iter_mut()
                .for_each(|(_, machine)| machine.break_ties(by)),
            Machines::Collision(_, machines) => machines
                .iter_mut()
                .for_each(|(_, machine)| machine.break_ties(by)),
        }
    }
}
