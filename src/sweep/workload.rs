//! Finds what the combinations share, so that each timer, gauge and state machine runs once.

use std::hash::Hash;

use foldhash::HashMap;

use super::Grid;
use crate::checks::{
    CollisionDetector, CollisionShapes, Standstill, SurroundChecker, SurroundGauge, add_needs,
};
use crate::error::{Result, fail};
use crate::params::{ObstacleInputs, Params, Section, Timing};
use crate::timeline::Needs;

/// Each is measured on every frame, and each timer keeps its own transforms.
const MAX_FOOTPRINTS: usize = 10_000;
const MAX_TIMERS: usize = 1000;

/// Numbers distinct values in the order in which they come.
#[derive(Debug)]
pub(super) struct Distinct<T> {
    pub items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T> Default for Distinct<T> {
    fn default() -> Self {
        Distinct { items: Vec::new(), numbers: HashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Distinct<T> {
    pub fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() - 1
        })
    }
}

/// The gauges and standstills each carry the number of their timer.
#[derive(Debug, Default)]
pub(super) struct Workload {
    pub timers: Distinct<(Timing, ObstacleInputs)>,
    pub standstills: Distinct<(usize, Standstill)>,
    pub surround_gauges: Distinct<(usize, SurroundGauge)>,
    pub collision_gauges: Distinct<(usize, CollisionShapes)>,
    /// With the numbers of the gauge and the standstill.
    pub surround: Vec<(usize, usize, SurroundChecker)>,
    pub collision: Vec<(usize, CollisionDetector)>,
    /// For each combination, the numbers of its timer and its two machines.
    pub combinations: Vec<[usize; 3]>,
    needs: Needs,
}

impl Workload {
    fn new(grid: &Grid, base: &Params, available: ObstacleInputs) -> Result<Workload> {
        let mut workload = Workload::default();
        let (mut surround, mut collision) = (Distinct::default(), Distinct::default());
        for combination in 0..grid.len() {
            let params = grid.params(base, combination);
            params.validate()?;
            let timer = workload.timers.number((params.timing, params.uses().and(available)));
            // One checker's machine is the same wherever the other checker's axes stand.
            let without = |section| {
                grid.axes
                    .iter()
                    .filter(|axis| axis.key.section == section)
                    .fold(combination, |at, axis| axis.moved(at, 0))
            };
            let machines = [
                surround.number((timer, without(Section::Collision))),
                collision.number((timer, without(Section::Surround))),
            ];
            let gauges_before = workload.gauges();
            if machines[0] == workload.surround.len() {
                let gauge = workload.surround_gauges.number((timer, SurroundGauge::new(&params, available)));
                let standstill = workload.standstills.number((timer, Standstill::for_surround(&params)));
                workload.surround.push((gauge, standstill, SurroundChecker::new(&params)));
            }
            if machines[1] == workload.collision.len() {
                let gauge =
                    workload.collision_gauges.number((timer, CollisionShapes::new(&params, available)));
                workload.collision.push((gauge, CollisionDetector::new(&params)));
            }
            workload.needs.mode |= params.collision.autonomous_only;
            if workload.gauges() != gauges_before {
                add_needs(&mut workload.needs, &params);
            }
            if workload.gauges().iter().any(|&count| count > MAX_FOOTPRINTS)
                || workload.timers.items.len() > MAX_TIMERS
            {
                fail!(
                    "the grid has over {MAX_FOOTPRINTS} distinct footprints or {MAX_TIMERS} timers, which is the limit. \
                     Use fewer values for the vehicle, margins, filter and timing"
                );
            }
            workload.combinations.push([timer, machines[0], machines[1]]);
        }
        Ok(workload)
    }

    fn gauges(&self) -> [usize; 2] {
        [self.surround_gauges.items.len(), self.collision_gauges.items.len()]
    }
}

/// A workload for each set of obstacle inputs that the recordings turn out to have.
pub(super) struct Workloads<'a> {
    grid: &'a Grid,
    base: &'a Params,
    pub needs: Needs,
    /// With every input and class on that any combination has on.
    pub widest: Params,
    made: Vec<(ObstacleInputs, Workload)>,
}

impl<'a> Workloads<'a> {
    pub fn new(grid: &'a Grid, base: &'a Params) -> Result<Workloads<'a>> {
        let workload = Workload::new(grid, base, ObstacleInputs::BOTH)?;
        let mut widest = base.clone();
        for axis in &grid.axes {
            axis.values.iter().for_each(|&value| axis.key.write(&mut widest, value));
        }
        Ok(Workloads {
            grid,
            base,
            widest,
            needs: workload.needs.clone(),
            made: vec![(workload.needs.uses, workload)],
        })
    }

    pub fn with(&mut self, available: ObstacleInputs) -> Result<&Workload> {
        let known = self.made.iter().position(|made| made.0 == available);
        if known.is_none() {
            self.made.push((available, Workload::new(self.grid, self.base, available)?));
        }
        Ok(&self.made[known.unwrap_or(self.made.len() - 1)].1)
    }
}
