//! The collision detectors of a sweep that see the same obstacles.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::batch::{Batch, Finished};
use crate::findings::{CheckerTally, LabelWindows};
use crate::nodes::geometry::{Rect, RectFamily};
use crate::nodes::params::Params;
use crate::nodes::{
    CollisionCalculator, CollisionDetector, CollisionReading, CollisionShapes, FilterRules, Frame,
    PerFootprint,
};

/// Fewer machines than this are not worth handing to another thread.
const MACHINES_PER_TASK: usize = 64;

/// Each with its number.
type Detectors = Vec<(usize, CollisionDetector)>;

#[derive(Debug)]
pub(super) struct CollisionPlan {
    /// With the first machine's footprints.
    shapes: CollisionShapes,
    bounds: RectFamily,
    footprints: IndexSet<PerFootprint<Rect>, RandomState>,
    filters: IndexSet<FilterRules, RandomState>,
    /// For each filter's number and pair of footprints, its detectors.
    machines: IndexMap<(usize, PerFootprint<Rect>), Detectors, RandomState>,
}

impl CollisionPlan {
    pub fn new(shapes: CollisionShapes) -> CollisionPlan {
        CollisionPlan {
            shapes,
            bounds: RectFamily::default(),
            footprints: IndexSet::default(),
            filters: IndexSet::default(),
            machines: IndexMap::default(),
        }
    }

    /// Returns how many pairs of footprints or how many filters there now are, whichever is more.
    pub fn add(&mut self, number: usize, shapes: CollisionShapes, params: &Params) -> usize {
        if self.footprints.insert(shapes.footprints) {
            for rect in shapes.footprints.both() {
                self.bounds.add(rect);
            }
        }
        let (filter, _) = self.filters.insert_full(shapes.filter);
        self.machines
            .entry((filter, shapes.footprints))
            .or_default()
            .push((number, CollisionDetector::new(params)));
        self.footprints.len().max(self.filters.len())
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
        if plan.footprints.len() > 1 {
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
            calculator: CollisionCalculator::with_filters(shapes, plan.filters.iter().copied()),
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

    /// Gives a reading for each different outcome of the filters, with the first filter that has
    /// it. Adds to `places` which of them is each filter's.
    fn measure(
        &mut self,
        frame: &Frame,
        places: &mut Vec<usize>,
    ) -> Vec<(usize, CollisionReading)> {
        let stepped = self.calculator.step(frame);
        let calculator = &self.calculator;
        let mut readings = Vec::<(usize, CollisionReading)>::with_capacity(1);
        for filter in 0..self.plan.filters.len() {
            let known = readings
                .iter()
                .rposition(|&(other, _)| calculator.filter_alike(filter, other));
            places.push(known.unwrap_or(readings.len()));
            if known.is_none() {
                readings.push((filter, calculator.with_gaps(frame, stepped, filter)));
            }
        }
        readings
    }

    pub fn step(&mut self, batch: &Batch, windows: &LabelWindows) {
        let mut seen = Vec::with_capacity(batch.frames.len());
        let mut places = Vec::new();
        for frame in &batch.frames {
            let readings = self.measure(frame, &mut places);
            let listed = readings.into_iter().map(|(filter, reading)| {
                let shortlist = self
                    .hull
                    .and_then(|hull| self.calculator.shortlist(frame, &reading, filter, hull));
                (reading, shortlist)
            });
            seen.push((frame, listed.collect::<Vec<_>>()));
        }
        let plan = self.plan;
        let tells_causes_apart = windows.tells_causes_apart();
        self.machines
            .par_iter_mut()
            .zip(plan.machines.par_keys())
            .for_each(|(machines, &(filter, footprints))| {
                let by_frame = seen.iter().zip(places.chunks(plan.filters.len()));
                let readings = by_frame.map(|((frame, measured), places)| {
                    let (reading, shortlist) = &measured[places[filter]];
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
