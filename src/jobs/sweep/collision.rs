//! The collision detectors of a sweep that see and filter the same obstacles.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::batch::{Batch, Finished};
use crate::findings::{CheckerTally, LabelWindows};
use crate::nodes::geometry::{Rect, RectFamily};
use crate::nodes::params::Params;
use crate::nodes::{
    CollisionCalculator, CollisionDetector, CollisionReading, CollisionShapes, PerFootprint,
};

/// Fewer machines than this are not worth handing to another thread.
const MACHINES_PER_TASK: usize = 64;

#[derive(Debug)]
pub(super) struct CollisionPlan {
    /// With the first machine's footprints.
    shapes: CollisionShapes,
    bounds: RectFamily,
    /// For each pair of footprints, its detectors with their numbers.
    machines: IndexMap<PerFootprint<Rect>, Vec<(usize, CollisionDetector)>, RandomState>,
}

impl CollisionPlan {
    pub fn new(shapes: CollisionShapes) -> CollisionPlan {
        CollisionPlan {
            shapes,
            bounds: RectFamily::default(),
            machines: IndexMap::default(),
        }
    }

    /// Returns how many pairs of footprints there now are.
    pub fn add(&mut self, number: usize, footprints: PerFootprint<Rect>, params: &Params) -> usize {
        for rect in footprints.both() {
            self.bounds.add(rect);
        }
        self.machines
            .entry(footprints)
            .or_default()
            .push((number, CollisionDetector::new(params)));
        self.machines.len()
    }
}

pub(super) struct CollisionGroup<'a> {
    plan: &'a CollisionPlan,
    calculator: CollisionCalculator,
    /// Covers all the footprints, if there are several. Only objects near it are measured for each.
    hull: Option<Rect>,
    machines: Vec<Vec<(CollisionDetector, CheckerTally)>>,
}

impl<'a> CollisionGroup<'a> {
    pub fn new(plan: &'a CollisionPlan, keeps_history: bool) -> CollisionGroup<'a> {
        let mut shapes = plan.shapes;
        let mut hull = None;
        if plan.machines.len() > 1 {
            hull = plan.bounds.hull();
            match plan.bounds.core() {
                Some(core) => {
                    shapes.footprints = PerFootprint {
                        plain: core,
                        grown: core,
                    }
                }
                None => hull = hull.map(|hull| hull.grown(f64::INFINITY)),
            }
        }
        let tally = CheckerTally::new(keeps_history);
        let machines = plan.machines.values().map(|own| {
            own.iter()
                .map(|(_, detector)| (detector.clone(), tally.clone()))
                .collect()
        });
        CollisionGroup {
            plan,
            calculator: CollisionCalculator::new(shapes),
            hull,
            machines: machines.collect(),
        }
    }

    pub fn reset(&mut self, windows: &LabelWindows) {
        self.calculator.reset();
        for (detector, tally) in self.machines.iter_mut().flatten() {
            detector.reset();
            tally.end_stretches(windows);
        }
    }

    pub fn step(&mut self, batch: &Batch, windows: &LabelWindows) {
        let mut seen = Vec::with_capacity(batch.frames.len());
        for frame in &batch.frames {
            let reading = self.calculator.measure(frame);
            let shortlist = self
                .hull
                .and_then(|hull| self.calculator.shortlist(frame, &reading, hull));
            seen.push((frame, reading, shortlist));
        }
        let plan = self.plan;
        let tells_causes_apart = windows.tells_causes_apart();
        self.machines
            .par_iter_mut()
            .zip(plan.machines.par_keys())
            .for_each(|(machines, &footprints)| {
                let readings = seen.iter().map(|(frame, reading, shortlist)| {
                    let gaps = shortlist.as_ref().map_or(reading.gaps, |listed| {
                        plan.shapes.gaps(frame, footprints, listed.iter().copied())
                    });
                    (
                        frame.time,
                        batch.counts(frame).then_some(frame.elapsed),
                        CollisionReading { gaps, ..*reading },
                    )
                });
                let readings: Vec<_> = readings.collect();
                machines
                    .par_iter_mut()
                    .with_min_len(MACHINES_PER_TASK)
                    .for_each(|(detector, tally)| {
                        for (time, elapsed, reading) in &readings {
                            let outcome = detector.decide(*time, reading).outcome();
                            if tells_causes_apart {
                                tally.follow_cause(outcome);
                            }
                            if let Some(elapsed) = *elapsed {
                                tally.count(
                                    elapsed,
                                    batch.period,
                                    outcome,
                                    reading.is_autonomous,
                                    windows,
                                );
                            }
                        }
                    });
            });
    }

    pub fn finish(self, windows: &LabelWindows, finished: &mut Finished) {
        let numbers = self.plan.machines.values().flatten();
        for ((_, tally), (number, _)) in self.machines.into_iter().flatten().zip(numbers) {
            finished.add(*number, tally.finish(windows));
        }
    }
}
