//! The surround checker's obstacles, drawn once so that many zones can be measured to them.

use crate::nodes::geometry::{Outline, Rect, SLACK, Vec2, flat};
use crate::nodes::params::{CLASS_COUNT, ObjectClass};
use crate::nodes::{Frame, ObjectScene, Scene, SurroundCalculator};

/// The kinds of obstacle that can have a zone of their own: each class, and then the cloud.
pub(crate) const KINDS: usize = CLASS_COUNT + 1;
pub(crate) const CLOUD: usize = CLASS_COUNT;

pub(crate) struct Target {
    outline: Outline,
    scene: Scene,
    /// In the vehicle's frame.
    corners: Outline,
    extent: Rect,
    foreshortening: f64,
}

impl Target {
    /// Draws the outline only if the obstacle may be within `most` metres of `hull`.
    #[inline(always)]
    fn within(
        (hull, most): (Rect, f64),
        scene: Scene,
        centre: Vec2,
        radius: f64,
        draw: impl FnOnce() -> Outline,
    ) -> Option<Target> {
        let foreshortening = scene.foreshortening();
        if hull.distance(scene.in_vehicle_frame(centre)) * foreshortening - radius - SLACK > most {
            return None;
        }
        let outline = draw();
        let corners: Outline = outline
            .iter()
            .map(|&point| scene.in_vehicle_frame(point))
            .collect();
        Some(Target {
            outline,
            scene,
            extent: Rect::around(&corners)?,
            corners,
            foreshortening,
        })
    }

    #[inline]
    pub fn at_least(&self, zone: Rect) -> f64 {
        zone.gap(self.extent) * self.foreshortening - SLACK
    }

    /// Whether its distance is under the limit. Its box or one of its corners usually tells.
    pub(super) fn is_within(&self, zone: Rect, limit: f64) -> bool {
        let mut corners = self.corners.iter();
        self.at_least(zone) < limit
            && (corners.any(|&corner| zone.distance(corner) + SLACK < limit)
                || self.distance(zone) < limit)
    }

    /// Exactly the distance that the calculator would measure.
    pub fn distance(&self, zone: Rect) -> f64 {
        self.scene.distance(zone, &self.outline)
    }
}

impl SurroundCalculator {
    /// Takes the zones out, by kind. The calculator then still gives the input status.
    pub fn take_zones(&mut self) -> [Option<Rect>; KINDS] {
        let zones = std::mem::take(&mut self.zones);
        std::array::from_fn(|kind| {
            if kind == CLOUD {
                zones.cloud
            } else if self.kind_of(ObjectClass::ALL[kind]) == kind {
                zones.classes[kind]
            } else {
                None
            }
        })
    }

    fn kind_of(&self, class: ObjectClass) -> usize {
        if self.rules.has_class_zones() {
            self.rules.zone_class(class) as usize
        } else {
            0
        }
    }

    /// Gives `each` the obstacles that may be within reach: a rectangle and a distance, by kind.
    pub fn for_each_target(
        &self,
        frame: &Frame,
        reach: &[Option<(Rect, f64)>; KINDS],
        mut each: impl FnMut(usize, Target),
    ) {
        let of_objects = reach[..CLOUD].iter().flatten().copied();
        if self.uses.objects
            && let Some((hull, most)) =
                of_objects.reduce(|one, other| (one.0.hull(other.0), one.1.max(other.1)))
            && let Some(input) = &frame.objects
            && let Some(objects) = ObjectScene::new(self.rules.objects, frame)
        {
            for (_, object) in input.message.objects.near(&objects.top_view(), hull, most) {
                let kind = self.kind_of(object.label);
                if self.looks_at(object)
                    && let Some(reach) = reach[kind]
                {
                    let (centre, radius) = (objects.centre(object), object.shape.reach());
                    let target = Target::within(reach, objects.scene, centre, radius, || {
                        objects.outline(object)
                    });
                    if let Some(target) = target {
                        each(kind, target);
                    }
                }
            }
        }
        if let Some(reach) = reach[CLOUD]
            && let Some(points) = frame.points()
        {
            let scene = Scene::new(self.rules.cloud, frame);
            let (hull, most) = reach;
            let farthest = (most + SLACK) / scene.foreshortening();
            for point in scene.points_within(points, &points.nearest, hull, farthest) {
                let point = flat(point);
                if let Some(target) = Target::within(reach, scene, point, 0.0, || vec![point]) {
                    each(CLOUD, target);
                }
            }
        }
    }
}
