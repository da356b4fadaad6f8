//! The two checkers: `step(frame) -> Decision`, with no knowledge of files, threads or the wall clock.
//!
//! Each is a gauge, which measures distances and depends on few parameters, and a small state machine.
//! A sweep shares one gauge among many machines.

mod collision;
mod collision_gauge;
mod crashes;
mod decision;
mod filter;
mod nearest;
mod per_checker;
mod standstill;
mod surround;
mod surround_gauge;
mod targets;
#[cfg(test)]
mod tests;

pub use collision::{CollisionDetector, CollisionInput, CollisionReason, CollisionState};
pub(crate) use collision_gauge::{CollisionGauge, CollisionReading, CollisionShapes, PerFootprint};
pub(crate) use crashes::{CrashLog, remark_on_cloud};
pub(crate) use decision::{CollisionDecision, Command, Outcome, SurroundDecision};
pub use decision::{Decision, Sight};
pub use nearest::Obstacle;
pub(crate) use nearest::{Identity, is_known};
pub(crate) use per_checker::{Checker, PerChecker};
pub(crate) use standstill::Standstill;
pub use surround::{SurroundChecker, SurroundReason, SurroundState};
pub(crate) use surround_gauge::{SurroundGauge, SurroundReading};
pub(crate) use targets::{CLOUD, KINDS, Target};

use crate::params::{Margins, ObstacleInputs, Params, Placement};
use crate::timeline::{Frame, Needs};

/// Both checkers with one set of parameters.
#[derive(Debug, Clone)]
pub(crate) struct Checks {
    params: Params,
    available: ObstacleInputs,
    segment: u32,
    standstill: Standstill,
    surround_gauge: SurroundGauge,
    surround: SurroundChecker,
    collision_gauge: CollisionGauge,
    collision: CollisionDetector,
}

impl Checks {
    /// Inputs that are not `available` are switched off.
    pub fn new(params: &Params, available: ObstacleInputs) -> Checks {
        Checks {
            params: params.clone(),
            available,
            segment: 0,
            standstill: Standstill::for_surround(params),
            surround_gauge: SurroundGauge::new(params, available),
            surround: SurroundChecker::new(params),
            collision_gauge: CollisionGauge::new(CollisionShapes::new(params, available)),
            collision: CollisionDetector::new(params),
        }
    }

    pub fn step(&mut self, frame: &Frame) -> Decision {
        if frame.segment != self.segment {
            *self = Checks { segment: frame.segment, ..Checks::new(&self.params, self.available) };
        }
        let is_stopped = self.standstill.step(frame);
        let surround = self.surround.decide(frame.time, is_stopped, &self.surround_gauge.measure(frame));
        let collision = self.collision.decide(frame.time, &self.collision_gauge.measure(frame));
        Decision {
            time: frame.time,
            elapsed: frame.elapsed,
            segment: frame.segment,
            is_stopped,
            surround,
            collision,
        }
    }

    /// The objects of the last frame that the filter excluded, by index.
    pub fn excluded(&self) -> &[usize] {
        self.collision_gauge.excluded()
    }
}

/// Adds what checkers with these parameters ask of a recording.
pub(crate) fn add_needs(needs: &mut Needs, params: &Params) {
    needs.uses = needs.uses.or(params.uses());
    needs.mode |= params.collision.autonomous_only;
    needs.all_points |=
        params.rules().surround.cloud == Placement::OdometryFrame && params.surround_uses().cloud;
    let (footprint, surround) = (params.vehicle.footprint(), SurroundChecker::new(params));
    let mut widest = Margins { enabled: true, front: 0.0, side: 0.0, back: 0.0 };
    for margins in params.surround.classes[..params.rules().surround.classes]
        .iter()
        .chain([&params.surround.cloud])
        .filter(|margins| margins.enabled)
    {
        (widest.front, widest.side, widest.back) =
            (widest.front.max(margins.front), widest.side.max(margins.side), widest.back.max(margins.back));
    }
    let surround = widest
        .zone(footprint, params.rules().surround.zone)
        .grown(surround.enter_distance.max(surround.hold_distance));
    let zones = surround.hull(footprint.grown(params.collision.off_hysteresis + params.collision.distance));
    needs.zones = Some(needs.zones.map_or(zones, |others| others.hull(zones)));
    if !needs.crops.contains(&params.what_if.crop) {
        needs.crops.push(params.what_if.crop);
    }
    if params.collision.uses.cloud {
        CollisionShapes::new(params, ObstacleInputs::BOTH)
            .footprints
            .both()
            .into_iter()
            .for_each(|rect| needs.rects.add(rect));
    }
    if params.surround_uses().cloud {
        needs.rects.add(params.margins(None).zone(params.vehicle.footprint(), params.rules().surround.zone));
    }
}
