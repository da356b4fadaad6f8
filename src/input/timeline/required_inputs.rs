//! What a job asks of a recording.

use crate::nodes::CollisionShapes;
use crate::nodes::geometry::{Crop, Rect, RectFamily};
use crate::nodes::params::{Margins, ObstacleInputs, ObstacleKind, Placement};
use crate::{Params, SurroundChecker};

#[derive(Debug, Clone, Default)]
pub(crate) struct RequiredInputs {
    pub uses: ObstacleInputs,
    pub mode: bool,
    /// Every rectangle that a cloud is measured against.
    pub rects: RectFamily,
    pub crops: Vec<Crop>,
    /// Where every point of a cloud is wanted.
    pub close: Option<Rect>,
    pub all_points: bool,
    /// About how many of a cloud's points are looked at for pictures.
    pub scenery: usize,
    pub reports: bool,
    /// What the planning modules say of their stops.
    pub holds: bool,
    /// It contains every check zone.
    pub zones: Option<Rect>,
    /// Unused roles are read too.
    pub all_roles: bool,
}

/// Adds the inputs that these parameters need.
pub(crate) fn add_needs(needs: &mut RequiredInputs, params: &Params) {
    for (_, values) in params.later_values() {
        add_needs(needs, &values);
    }
    needs.uses = needs.uses.or(params.uses());
    needs.mode |= params.collision.autonomous_only;
    needs.all_points |=
        params.rules().surround.cloud == Placement::OdometryFrame && params.surround_uses().cloud;
    let footprint = params.vehicle.footprint();
    let surround = SurroundChecker::new(params);
    let mut widest = Margins {
        enabled: true,
        front: 0.0,
        side: 0.0,
        back: 0.0,
    };
    for margins in params.surround.classes[..params.rules().surround.classes]
        .iter()
        .chain([&params.surround.cloud])
        .filter(|margins| margins.enabled)
    {
        widest.front = widest.front.max(margins.front);
        widest.side = widest.side.max(margins.side);
        widest.back = widest.back.max(margins.back);
    }
    let surround = widest
        .zone(footprint, params.rules().surround.zone)
        .grown(surround.enter_distance.max(surround.hold_distance));
    let zones =
        surround.hull(footprint.grown(params.collision.off_hysteresis + params.collision.distance));
    needs.zones = Some(needs.zones.map_or(zones, |others| others.hull(zones)));
    if !needs.crops.contains(&params.what_if.crop) {
        needs.crops.push(params.what_if.crop);
    }
    if params.collision.uses.cloud {
        let shapes = CollisionShapes::new(params, ObstacleInputs::BOTH);
        for rect in shapes.footprints.both() {
            needs.rects.add(rect);
        }
    }
    if params.surround_uses().cloud {
        let margins = params.margins(ObstacleKind::Cloud);
        let zone = margins.zone(footprint, params.rules().surround.zone);
        needs.rects.add(zone);
    }
}
