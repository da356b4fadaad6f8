//! Measures the gap between the surround checker's zones and the nearest obstacle.

use crate::nodes::geometry::{Rect, SLACK, Shape, flat};
use crate::nodes::input_status::InputStatus;
use crate::nodes::nearest::Nearest;
use crate::nodes::params::{
    CLASS_COUNT, ObjectClass, ObstacleInputs, ObstacleKind, Params, SurroundRules,
};
use crate::nodes::{Frame, Object, ObjectScene, Obstacle, Scene, Sight};
use crate::support::time::Span;

/// The rectangle that each kind of obstacle is measured to; `None` where it is not looked at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Zones {
    pub cloud: Option<Rect>,
    pub classes: [Option<Rect>; CLASS_COUNT],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SurroundCalculator {
    pub zones: Zones,
    pub(super) rules: SurroundRules,
    pub(super) uses: ObstacleInputs,
    stale_after: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SurroundReading {
    pub is_ready: bool,
    pub input_status: InputStatus,
    pub nearest: Option<Obstacle>,
}

impl SurroundCalculator {
    pub fn new(params: &Params, available: ObstacleInputs) -> SurroundCalculator {
        let uses = params.surround_uses().and(available);
        let zones = Zones {
            cloud: zone(params, ObstacleKind::Cloud).filter(|_| uses.cloud),
            classes: std::array::from_fn(|class| {
                zone(params, ObstacleKind::Object(ObjectClass::ALL[class])).filter(|_| uses.objects)
            }),
        };
        SurroundCalculator {
            zones,
            rules: params.rules().surround,
            uses,
            stale_after: params.timing.stale_after,
        }
    }

    pub fn measure(&self, frame: &Frame) -> SurroundReading {
        self.measure_within(frame, f64::INFINITY)
    }

    /// Objects beyond the horizon may be left out.
    pub fn measure_within(&self, frame: &Frame, horizon: f64) -> SurroundReading {
        let objects = ObjectScene::new(self.rules.objects, frame);
        let mut input_status =
            InputStatus::of(frame, self.uses, objects.is_some(), self.stale_after);
        let lacks_odometry = frame.ego.is_none() && self.rules.waits_for_odometry;
        if lacks_odometry {
            // The node looks nothing up before its first odometry.
            input_status.unplaced = ObstacleInputs::default();
        }
        let is_ready = !lacks_odometry
            && (!self.rules.waits_for_obstacles || input_status.sight != Sight::Waiting);
        let mut nearest = Nearest::default();
        if is_ready && let Some(objects) = &objects {
            self.offer_objects(frame, objects, horizon, &mut nearest);
        }
        if is_ready && let Some(zone) = self.zones.cloud {
            let scene = Scene::new(self.rules.cloud, frame);
            if scene.is_vehicle_frame() {
                nearest.offer_cloud(frame, zone);
            } else {
                offer_misplaced_cloud(frame, &scene, zone, &mut nearest);
            }
        }
        nearest.keep_if_known(
            frame,
            self.zones.cloud,
            self.zones.classes.iter().flatten().copied(),
        );
        SurroundReading {
            is_ready,
            input_status: input_status.with_odometry(frame, self.stale_after),
            nearest: nearest.0,
        }
    }

    pub fn zone_of(&self, object: &Object) -> Option<Rect> {
        self.zones.classes[object.label as usize].filter(|_| self.looks_at(object))
    }

    pub(super) fn looks_at(&self, object: &Object) -> bool {
        let is_other_shape =
            matches!(object.shape, Shape::Cylinder { .. }) || object.oddities.has_strange_shape;
        let is_skipped = self.rules.skips_strange_labels && object.oddities.has_strange_label;
        !(is_skipped || self.rules.skips_cylinders && is_other_shape)
    }

    fn offer_objects(
        &self,
        frame: &Frame,
        objects: &ObjectScene,
        horizon: f64,
        nearest: &mut Nearest,
    ) {
        let hull = self.zones.classes.into_iter().flatten().reduce(Rect::hull);
        let (Some(hull), Some(input)) = (hull, &frame.objects) else {
            return;
        };
        let list = &input.message.objects;
        let foreshortening = objects.scene.foreshortening();
        let gaps = list.gaps_at_least(&objects.top_view(), hull);
        for (index, (object, gap)) in list.iter().zip(gaps).enumerate() {
            if gap > horizon || !nearest.may_be_beaten_by(gap) {
                continue;
            }
            let Some(zone) = self.zone_of(object) else {
                continue;
            };
            let centre = objects.scene.in_vehicle_frame(objects.centre(object));
            let at_least = zone.distance(centre) * foreshortening - object.shape.reach();
            if at_least - SLACK <= horizon && nearest.may_be_beaten_by(at_least) {
                let position = objects.to_base.apply(object.pose.position());
                let distance = objects.distance(zone, object);
                nearest.offer(Obstacle::of_object(index, object, position, distance));
            }
        }
    }
}

fn zone(params: &Params, kind: ObstacleKind) -> Option<Rect> {
    let rules = &params.rules().surround;
    let margins = params.margins(kind);
    (margins.enabled || !rules.has_class_zones())
        .then(|| margins.zone(params.vehicle.footprint(), rules.zone))
}

/// Some releases move the zone to the vehicle's place on the map, but leave the points in the
/// vehicle's frame. This repeats their fault.
fn offer_misplaced_cloud(frame: &Frame, scene: &Scene, zone: Rect, nearest: &mut Nearest) {
    let Some(points) = frame.points() else { return };
    let corners = scene.corners(zone);
    let middle = (corners[0] + corners[2]) / 2.0;
    let reach = middle.distance(corners[0]).max(middle.distance(corners[1]));
    // The point nearest to the middle is nearly the nearest, which rules most others out.
    let squares = points
        .all
        .iter()
        .map(|point| flat(point).distance_squared(middle));
    let limit = squares.fold(f64::INFINITY, f64::min).sqrt() + reach + SLACK;
    for position in points.all.iter() {
        if flat(position).distance_squared(middle) <= limit * limit {
            nearest.offer(Obstacle {
                distance: scene.distance(zone, &[flat(position)]),
                position,
                object: None,
            });
        }
    }
}
