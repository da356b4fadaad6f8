//! Measures all the zones that one kind of obstacle has in a sweep, but only where the distance can
//! matter: at a standstill if it is under a threshold, and anywhere if it may be the least of the
//! drive.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use rayon::prelude::*;

use crate::nodes::Target;
use crate::nodes::geometry::{Rect, RectFamily};

/// Fewer zones than this are not worth handing to another thread.
const ZONES_PER_TASK: usize = 32;

#[derive(Debug, Default)]
pub(super) struct ZoneFamily {
    pub zones: IndexSet<Rect, RandomState>,
    pub bounds: RectFamily,
    /// Some machine does not look at this kind.
    pub is_optional: bool,
}

/// What one frame asks of its obstacles.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demand {
    /// In the batch.
    pub frame: usize,
    /// A distance under this may change a state.
    pub threshold: f64,
    /// The frame is in the window.
    pub is_counted: bool,
}

impl Demand {
    /// An obstacle beyond this can change neither a state nor the least distance.
    fn reach(self, least: f64) -> f64 {
        if self.is_counted {
            self.threshold.max(least)
        } else {
            self.threshold
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct ZoneReadings {
    pub least: f64,
    /// The batch's frames with a distance under their threshold.
    pub near: Vec<(usize, f64)>,
}

pub(super) struct FamilyCalculator<'a> {
    pub family: &'a ZoneFamily,
    /// No zone's least distance is more than this.
    pub least_to_core: f64,
    pub targets: Vec<(Demand, Target)>,
    pub readings: Vec<ZoneReadings>,
    /// For each zone, a number that it shares with those that act alike in this batch; 0 if nothing
    /// is near.
    pub behaviours: Vec<u32>,
}

impl<'a> FamilyCalculator<'a> {
    pub fn new(family: &'a ZoneFamily) -> FamilyCalculator<'a> {
        let readings = vec![
            ZoneReadings {
                least: f64::INFINITY,
                near: Vec::new()
            };
            family.zones.len()
        ];
        FamilyCalculator {
            family,
            least_to_core: f64::INFINITY,
            targets: Vec::new(),
            readings,
            behaviours: Vec::new(),
        }
    }

    /// Whether something is under a threshold from this zone, on this frame of the batch.
    pub fn is_near(&self, zone: usize, frame: usize) -> bool {
        let near = &self.readings[zone].near;
        !self.behaviours.is_empty() && near.binary_search_by_key(&frame, |near| near.0).is_ok()
    }

    pub fn offer(&mut self, demand: Demand, target: Target) {
        let core = self
            .family
            .bounds
            .core()
            .filter(|&core| demand.is_counted && target.at_least(core) < self.least_to_core);
        self.least_to_core = core.map_or(self.least_to_core, |core| {
            self.least_to_core.min(target.distance(core))
        });
        // A whole cloud may be offered, and most of it is already known not to matter.
        let reach = demand.threshold.max(self.least_to_core);
        let hull = self.family.bounds.hull();
        if hull.is_some_and(|hull| target.at_least(hull) <= reach) {
            self.targets.push((demand, target));
        }
    }

    /// No machine's least distance is over `least`. `thresholds` are all of theirs, rising.
    pub fn measure(&mut self, least: f64, thresholds: &[f64]) {
        let least = least.min(self.least_to_core);
        let hull = self.family.bounds.hull();
        self.targets.retain(|(demand, target)| {
            hull.is_some_and(|hull| target.at_least(hull) <= demand.reach(least))
        });
        self.behaviours.clear();
        if self.targets.is_empty() {
            return;
        }
        let zones = self
            .readings
            .par_iter_mut()
            .zip(&self.family.zones)
            .with_min_len(ZONES_PER_TASK);
        zones.for_each(|(readings, &zone)| {
            readings.near.clear();
            for (demand, target) in &self.targets {
                let same_frame = readings
                    .near
                    .last_mut()
                    .filter(|last| last.0 == demand.frame);
                let threshold = same_frame.as_ref().map_or(demand.threshold, |last| last.1);
                let demand = Demand {
                    threshold,
                    ..*demand
                };
                let reach = demand.reach(least.min(readings.least));
                let is_settled = threshold == 0.0 && (readings.least == 0.0 || !demand.is_counted);
                if is_settled || target.at_least(zone) > reach {
                    continue;
                }
                let distance = target.distance(zone);
                if demand.is_counted {
                    readings.least = readings.least.min(distance);
                }
                match same_frame {
                    Some(last) => last.1 = last.1.min(distance),
                    None if distance < threshold => readings.near.push((demand.frame, distance)),
                    None => {}
                }
            }
        });
        self.targets.clear();
        let mut distinct = IndexSet::<Vec<_>, RandomState>::from_iter([Vec::new()]);
        for readings in &self.readings {
            // Zones act alike if their distances lie between the same thresholds on every frame.
            let bands = readings.near.iter().map(|&(frame, distance)| {
                let band = thresholds.partition_point(|&threshold| threshold <= distance);
                (frame as u32, band as u32)
            });
            let (behaviour, _) = distinct.insert_full(bands.collect());
            self.behaviours.push(behaviour as u32);
        }
        if distinct.len() == 1 {
            self.behaviours.clear();
        }
    }
}
