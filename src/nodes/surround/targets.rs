//! The surround checker's obstacles, drawn once so that many zones can be measured to them.

use super::calculator::Zones;
use crate::nodes::geometry::{Outline, Rect, Vec2, flat};
use crate::nodes::nearest::SLACK;
use crate::nodes::params::{CLASS_COUNT, ObjectClass};
use crate::nodes::{Frame, ObjectScene, Scene, SurroundCalculator};

/// The kinds of obstacle that can have a zone of their own: each class, and then the cloud.
pub(crate) const KINDS: usize = CLASS_COUNT + 1;
pub(crate) const CLOUD: usize = CLASS_COUNT;

pub(crate) struct Target {
    outline: Outline,
    scene: Scene,
    /// In the vehicle's frame.
    extent: Rect,
    foreshortening: f64,
}

impl Target {
    #[inline]
    pub fn at_least(&self, zone: Rect) -> f64 {
        zone.gap(self.extent) * self.foreshortening - SLACK
    }

    /// The very number that the gauge gives.
    pub fn distance(&self, zone: Rect) -> f64 {
        self.scene.distance(zone, &self.outline)
    }
}

impl SurroundCalculator {
    /// Takes the zones out, by kind. What is left still tells whether the checker is ready and can
    /// see.
    pub fn take_zones(&mut self) -> [Option<Rect>; KINDS] {
        let zones: Zones = std::mem::take(&mut self.zones);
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
        let mut offer = |kind: usize,
                         scene: Scene,
                         centre: Vec2,
                         radius: f64,
                         outline: &dyn Fn() -> Outline| {
            let Some((hull, most)) = reach[kind] else {
                return;
            };
            let foreshortening = scene.foreshortening();
            if hull.distance(scene.in_vehicle_frame(centre)) * foreshortening - radius - SLACK
                > most
            {
                return;
            }
            let outline = outline();
            let corners: Outline = outline
                .iter()
                .map(|&point| scene.in_vehicle_frame(point))
                .collect();
            if let Some(extent) = Rect::around(&corners) {
                each(
                    kind,
                    Target {
                        outline,
                        scene,
                        extent,
                        foreshortening,
                    },
                );
            }
        };
        if self.uses.objects
            && let Some(objects) = ObjectScene::new(self.rules.objects, frame)
        {
            for object in frame.object_list() {
                if self.looks_at(object) {
                    let outline = || objects.outline(object);
                    offer(
                        self.kind_of(object.label),
                        objects.scene,
                        objects.centre(object),
                        object.shape.reach(),
                        &outline,
                    );
                }
            }
        }
        if reach[CLOUD].is_some()
            && let Some(points) = frame.points()
        {
            let scene = Scene::new(self.rules.cloud, frame);
            scene.for_each_point(points, &points.nearest, |point| {
                offer(CLOUD, scene, flat(point), 0.0, &|| vec![flat(point)])
            });
        }
    }
}
