//! Finds what the combinations share, so that each timer, zone and state machine is worked out
//! once.

use std::hash::Hash;
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::collision::CollisionPlan;
use super::conditions::Variants;
use super::surround::{SurroundPlans, add_surround};
use crate::findings::probes::ProbePlan;
use crate::input::grid::{Grid, Set};
use crate::input::probes::Probe;
use crate::input::timeline::{RequiredInputs, add_needs};
use crate::nodes::CollisionShapes;
use crate::nodes::params::{FrameSettings, ObstacleInputs, Params, Section, Value};
use crate::support::error::{Error, Result, fail};

/// Each is measured on every frame, and each timer keeps its own transforms.
const MAX_FOOTPRINTS: usize = 10_000;
const MAX_TIMERS: usize = 1000;
/// Combinations times probes. Each has its own counts and columns, in about 120 bytes of memory.
const MAX_PROBED: usize = 5_000_000;

/// The numbers of a combination's timer and its two machines.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "[usize; 3]", into = "[usize; 3]")]
pub(super) struct Places {
    pub timer: usize,
    pub surround: usize,
    pub collision: usize,
}

impl From<[usize; 3]> for Places {
    fn from([timer, surround, collision]: [usize; 3]) -> Places {
        Places {
            timer,
            surround,
            collision,
        }
    }
}

impl From<Places> for [usize; 3] {
    fn from(places: Places) -> [usize; 3] {
        [places.timer, places.surround, places.collision]
    }
}

/// All that runs on one timer's frames, grouped by what it sees.
#[derive(Debug, Default)]
pub(super) struct TimerPlan {
    pub surround: SurroundPlans,
    pub collision: IndexMap<CollisionShapes, CollisionPlan, RandomState>,
    pub probes: ProbePlan,
}

#[derive(Debug, Default)]
pub(super) struct Workload {
    pub frame_settings: IndexSet<FrameSettings, RandomState>,
    pub timers: Vec<TimerPlan>,
    /// For each combination, and last for the current values.
    pub combinations: Vec<Places>,
    pub needs: RequiredInputs,
    pub variants: Variants,
}

impl Workload {
    pub fn timer_settings(&self) -> Vec<FrameSettings> {
        self.frame_settings.iter().copied().collect()
    }

    /// The timer of the current values.
    pub fn current_timer(&self) -> usize {
        self.combinations.last().map_or(0, |places| places.timer)
    }

    /// An earlier combination that differs only in the `other` checker's axes, and so can share a machine.
    fn twin(&self, grid: &Grid, set: Set, timer: usize, other: Section) -> Option<Places> {
        let axes = grid.axes.iter().filter(|axis| axis.key.section == other);
        let twin = axes.fold(set.combination()?, |at, axis| axis.moved(at, 0));
        let places = *self.combinations.get(twin)?;
        (places.timer == timer).then_some(places)
    }

    fn new(
        grid: &Grid,
        base: &Params,
        available: ObstacleInputs,
        probes: &[Probe],
    ) -> Result<Workload> {
        let mut workload = Workload::default();
        let mut body = base.vehicle.footprint();
        let mut machines = (0, 0);
        let mut footprints = 0;
        for set in grid.sets() {
            let params = grid.params_to_replay(base, set);
            params.validate()?;
            add_needs(&mut workload.needs, &params);
            body = body.hull(params.vehicle.footprint());
            workload.needs.close = Some(body);
            let settings = params.frame_settings();
            let (timer, _) = workload.frame_settings.insert_full(FrameSettings {
                uses: settings.uses.and(available),
                ..settings
            });
            workload
                .timers
                .resize_with(workload.frame_settings.len(), TimerPlan::default);
            let surround = workload.twin(grid, set, timer, Section::Collision);
            let collision = workload.twin(grid, set, timer, Section::Surround);
            let plan = &mut workload.timers[timer];
            let surround = surround.map_or(machines.0, |places| places.surround);
            if surround == machines.0 {
                let zones = add_surround(&mut plan.surround, surround, &params, available)?;
                footprints = footprints.max(zones);
                if !probes.is_empty() {
                    plan.probes
                        .add_surround(surround, &params, available, probes);
                }
                machines.0 += 1;
            }
            let collision = collision.map_or(machines.1, |places| places.collision);
            if collision == machines.1 {
                let own = CollisionShapes::new(&params, available);
                let shared = own.like(CollisionShapes::new(base, available));
                let group = plan
                    .collision
                    .entry(shared)
                    .or_insert_with(|| CollisionPlan::new(own));
                footprints = footprints
                    .max(group.add(collision, own, &params))
                    .max(plan.collision.len());
                if !probes.is_empty() {
                    plan.probes.add_collision(collision, &params, available);
                }
                machines.1 += 1;
            }
            if set != Set::OffGrid && (footprints > MAX_FOOTPRINTS || timer >= MAX_TIMERS) {
                fail!(
                    "the grid has over {MAX_FOOTPRINTS} distinct footprints, zones of one class \
                     or filters, or over {MAX_TIMERS} timers, which is the limit. Use fewer \
                     values for the vehicle, margins, filter, timing and input"
                );
            }
            workload.variants.add(timer, &params);
            workload.combinations.push(Places {
                timer,
                surround,
                collision,
            });
        }
        Ok(workload)
    }
}

/// A workload for each set of obstacle inputs that the recordings turn out to have.
pub(super) struct Workloads<'a> {
    grid: &'a Grid,
    probes: &'a [Probe],
    pub base: Params,
    pub whole: Workload,
    /// With every input and class on that any combination has on.
    /// Its vehicle is the largest of all.
    pub widest: Params,
    /// With neither input, with the objects alone, and with the cloud alone.
    with_fewer: [OnceLock<Result<Workload>>; 3],
}

impl<'a> Workloads<'a> {
    pub fn new(grid: &'a Grid, base: &Params, probes: &'a [Probe]) -> Result<Workloads<'a>> {
        if grid.len() * probes.len() > MAX_PROBED {
            fail!(
                "{} combinations times {} probes is over the limit of {MAX_PROBED}. Use larger \
                 steps, or fewer probes",
                grid.len(),
                probes.len()
            );
        }
        let mut widest = base.clone();
        for axis in &grid.axes {
            if axis.key.is_in(base.profile) && axis.values.contains(&Value::Flag(true)) {
                axis.key.write(&mut widest, Value::Flag(true));
            } else if axis.key.section == Section::Vehicle
                && let Some(&largest) = axis.values.last()
                && largest.number() > axis.key.read(base).number()
            {
                axis.key.write(&mut widest, largest);
            }
        }
        require_a_crop(grid, base)?;
        let whole = Workload::new(grid, base, ObstacleInputs::BOTH, probes)?;
        Ok(Workloads {
            grid,
            probes,
            base: base.clone(),
            whole,
            widest,
            with_fewer: Default::default(),
        })
    }

    pub fn with(&self, available: ObstacleInputs) -> Result<&Workload> {
        if available == self.whole.needs.uses {
            return Ok(&self.whole);
        }
        let made = &self.with_fewer[if available.cloud {
            2
        } else {
            usize::from(available.objects)
        }];
        made.get_or_init(|| Workload::new(self.grid, &self.base, available, self.probes))
            .as_ref()
            .map_err(Error::clone)
    }
}

/// A grid may pass through empty crop boxes, unless it has no other box.
fn require_a_crop(grid: &Grid, base: &Params) -> Result<()> {
    let mut checked = base.validate_crop();
    if grid
        .axes
        .iter()
        .any(|axis| axis.key.section == Section::Input)
    {
        for params in grid.sets().map(|set| grid.params(base, set)) {
            match params.validate_crop() {
                Ok(()) if params.what_if.crop != Default::default() => return Ok(()),
                own => checked = checked.and(own),
            }
        }
    }
    checked.map_err(Error::in_settings)
}
