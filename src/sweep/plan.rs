//! Finds what the combinations share, so that each timer, gauge and state machine runs once.

use std::hash::Hash;

use foldhash::HashMap;

use super::Grid;
use crate::checks::{
    CollisionDetector, CollisionShapes, Standstill, SurroundChecker, SurroundGauge, add_needs,
};
use crate::error::{Result, fail};
use crate::params::{Params, Section, Sources, Timing};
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
pub(super) struct Plan {
    pub timers: Distinct<(Timing, Sources)>,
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

impl Plan {
    fn new(grid: &Grid, base: &Params, available: Sources) -> Result<Plan> {
        let mut plan = Plan::default();
        let (mut surround, mut collision) = (Distinct::default(), Distinct::default());
        for combination in 0..grid.len() {
            let params = grid.params(base, combination);
            let timer = plan.timers.number((params.timing, params.uses().and(available)));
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
            let gauges_before = plan.gauges();
            if machines[0] == plan.surround.len() {
                let gauge = plan.surround_gauges.number((timer, SurroundGauge::new(&params, available)));
                let standstill = plan.standstills.number((timer, Standstill::for_surround(&params)));
                plan.surround.push((gauge, standstill, SurroundChecker::new(&params)));
            }
            if machines[1] == plan.collision.len() {
                let gauge = plan.collision_gauges.number((timer, CollisionShapes::new(&params, available)));
                plan.collision.push((gauge, CollisionDetector::new(&params)));
            }
            plan.needs.mode |= params.collision.autonomous_only;
            if plan.gauges() != gauges_before {
                add_needs(&mut plan.needs, &params);
            }
            if plan.gauges().iter().any(|&count| count > MAX_FOOTPRINTS)
                || plan.timers.items.len() > MAX_TIMERS
            {
                fail!(
                    "the grid has over {MAX_FOOTPRINTS} distinct footprints or {MAX_TIMERS} timers, which is the limit. \
                     Use fewer values for the vehicle, margins, filter and timing"
                );
            }
            plan.combinations.push([timer, machines[0], machines[1]]);
        }
        Ok(plan)
    }

    fn gauges(&self) -> [usize; 2] {
        [self.surround_gauges.items.len(), self.collision_gauges.items.len()]
    }
}

/// A plan for each set of obstacle inputs that the recordings turn out to have.
pub(super) struct Plans<'a> {
    grid: &'a Grid,
    base: &'a Params,
    pub needs: Needs,
    made: Vec<(Sources, Plan)>,
}

impl<'a> Plans<'a> {
    pub fn new(grid: &'a Grid, base: &'a Params) -> Result<Plans<'a>> {
        let plan = Plan::new(grid, base, Sources::BOTH)?;
        Ok(Plans { grid, base, needs: plan.needs.clone(), made: vec![(plan.needs.uses, plan)] })
    }

    pub fn with(&mut self, available: Sources) -> Result<&Plan> {
        let known = self.made.iter().position(|made| made.0 == available);
        if known.is_none() {
            self.made.push((available, Plan::new(self.grid, self.base, available)?));
        }
        Ok(&self.made[known.unwrap_or(self.made.len() - 1)].1)
    }
}
