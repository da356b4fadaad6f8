//! Measures the gap between the surround checker's zones and the nearest obstacle.

use crate::nodes::decision::Vision;
use crate::nodes::geometry::{Pose, Rect, Vec2, Vec3, flat};
use crate::nodes::nearest::{Nearest, circle_around};
use crate::nodes::params::{
    CLASS_COUNT, Margins, ObjectClass, ObstacleInputs, Params, Placement, SurroundRules,
};
use crate::nodes::{Frame, Object, ObjectsInput, Obstacle, Sight};
use crate::support::time::Span;

/// The rectangle that each kind of obstacle is measured to; `None` where it is not looked at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Zones {
    pub cloud: Option<Rect>,
    pub classes: [Option<Rect>; CLASS_COUNT],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SurroundGauge {
    pub zones: Zones,
    pub(super) rules: SurroundRules,
    pub(super) uses: ObstacleInputs,
    stale_after: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SurroundReading {
    pub is_ready: bool,
    pub vision: Vision,
    pub nearest: Option<Obstacle>,
}

impl SurroundGauge {
    pub fn new(params: &Params, available: ObstacleInputs) -> SurroundGauge {
        let (footprint, uses) = (params.vehicle.footprint(), params.surround_uses().and(available));
        let rules = params.rules().surround;
        let zone = |margins: Margins, is_used: bool| {
            (is_used && (margins.enabled || !rules.has_class_zones()))
                .then(|| margins.zone(footprint, rules.zone))
        };
        let zones = Zones {
            cloud: zone(params.surround.cloud, uses.cloud),
            classes: std::array::from_fn(|class| {
                zone(params.margins(Some(ObjectClass::ALL[class])), uses.objects)
            }),
        };
        SurroundGauge { zones, rules, uses, stale_after: params.timing.stale_after }
    }

    /// What takes the objects into the vehicle's frame, as this checker sees them.
    pub fn objects_to_base(placement: Placement, frame: &Frame) -> Option<Pose> {
        let objects = frame.objects.as_ref()?;
        match placement {
            Placement::VehicleFrame => objects.to_base_at_stamp,
            Placement::OdometryFrame => Some(frame.ego.as_ref()?.pose.inverse() * objects.to_odometry_frame?),
        }
    }

    pub fn measure(&self, frame: &Frame) -> SurroundReading {
        let to_base = SurroundGauge::objects_to_base(self.rules.objects, frame);
        let mut vision = Vision::of(frame, self.uses, to_base.is_some(), self.stale_after);
        let lacks_odometry = frame.ego.is_none() && self.rules.waits_for_odometry;
        if lacks_odometry {
            // The node looks nothing up before its first odometry.
            vision.unplaced = ObstacleInputs::default();
        }
        let is_ready = !lacks_odometry && (!self.rules.waits_for_obstacles || vision.sight != Sight::Waiting);
        let mut nearest = Nearest::default();
        if let (true, Some(objects), Some(to_base)) = (is_ready, &frame.objects, to_base) {
            match (self.rules.objects, &frame.ego) {
                (Placement::OdometryFrame, Some(ego)) => {
                    self.in_odometry_frame(objects, &to_base, &ego.pose, &mut nearest)
                }
                _ => self.in_vehicle_frame(objects, &to_base, &mut nearest),
            }
        }
        match (self.zones.cloud.filter(|_| is_ready), self.rules.cloud, &frame.ego) {
            (Some(zone), Placement::OdometryFrame, Some(ego)) => {
                nearest.offer_whole_cloud(frame, &placed(zone, &ego.pose))
            }
            (Some(zone), ..) => nearest.offer_cloud(frame, zone),
            (None, ..) => {}
        }
        self.zones.cloud.into_iter().for_each(|zone| nearest.keep_if_known(frame, zone));
        SurroundReading {
            is_ready,
            vision: vision.with_odometry(frame, self.stale_after),
            nearest: nearest.0,
        }
    }

    pub fn zone_of(&self, object: &Object) -> Option<Rect> {
        self.zones.classes[object.label as usize]
            .filter(|_| !(self.rules.skips_strange_labels && object.oddities.has_strange_label))
    }

    fn in_vehicle_frame(&self, objects: &ObjectsInput, to_base: &Pose, nearest: &mut Nearest) {
        for (index, object) in objects.message.objects.iter().enumerate() {
            let Some(zone) = self.zone_of(object) else { continue };
            let centre = to_base.apply(object.pose.position());
            let at_least = zone.distance(flat(centre)) - object.shape.reach();
            let outline = || object.shape.boxed_outline(&(*to_base * object.pose));
            nearest.offer_object((index, object), centre, at_least, &zone.corners(), outline);
        }
    }

    fn in_odometry_frame(&self, objects: &ObjectsInput, to_base: &Pose, ego: &Pose, nearest: &mut Nearest) {
        let to_world = objects.to_odometry_frame.unwrap_or_default();
        let mut placed_zones = [None; CLASS_COUNT];
        for (index, object) in objects.message.objects.iter().enumerate() {
            let Some(zone) = self.zone_of(object) else { continue };
            let corners = placed_zones[object.label as usize].get_or_insert_with(|| placed(zone, ego));
            let (middle, zone_reach) = circle_around(corners);
            let at_least = (flat(to_world.apply(object.pose.position())) - middle).length()
                - zone_reach
                - object.shape.reach();
            let outline = || object.shape.upright_outline(&(to_world * object.pose));
            nearest.offer_object(
                (index, object),
                to_base.apply(object.pose.position()),
                at_least,
                corners,
                outline,
            );
        }
    }
}

/// The zone's corners in odometry's frame, from above.
pub(super) fn placed(zone: Rect, ego: &Pose) -> [Vec2; 4] {
    zone.corners().map(|corner| flat(ego.apply(Vec3::new(corner.x, corner.y, 0.0))))
}
