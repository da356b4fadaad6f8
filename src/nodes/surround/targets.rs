//! The surround checker's obstacles, drawn once so that many zones can be measured to them.

use super::gauge::{Zones, placed};
use crate::nodes::geometry::{Outline, Pose, Rect, Vec2, Vec3, distance, flat};
use crate::nodes::nearest::SLACK;
use crate::nodes::params::{CLASS_COUNT, ObjectClass, Placement};
use crate::nodes::{Frame, SurroundGauge};

/// The kinds of obstacle that can have a zone of their own: each class, and then the cloud.
pub(crate) const KINDS: usize = CLASS_COUNT + 1;
pub(crate) const CLOUD: usize = CLASS_COUNT;

pub(crate) struct Target {
    /// In odometry's frame if there is an `ego`. Empty for a cloud point in the vehicle's.
    outline: Outline,
    ego: Option<Pose>,
    /// In the vehicle's frame.
    extent: Rect,
    /// The least that a metre of the vehicle's frame measures from above.
    foreshortening: f64,
}

impl Target {
    #[inline]
    pub fn at_least(&self, zone: Rect) -> f64 {
        zone.gap(self.extent) * self.foreshortening - SLACK
    }

    /// The very number that the gauge gives.
    pub fn distance(&self, zone: Rect) -> f64 {
        match &self.ego {
            _ if self.outline.is_empty() => zone.distance(Vec2::new(self.extent.front, self.extent.left)),
            Some(ego) => distance(&placed(zone, ego), &self.outline),
            None => distance(&zone.corners(), &self.outline),
        }
    }
}

impl SurroundGauge {
    /// Takes the zones out, by kind. What is left still tells whether the checker is ready and can see.
    pub fn take_zones(&mut self) -> [Option<Rect>; KINDS] {
        let zones: Zones = std::mem::take(&mut self.zones);
        let own = |kind: usize| zones.classes[kind].filter(|_| self.kind_of(ObjectClass::ALL[kind]) == kind);
        std::array::from_fn(|kind| if kind == CLOUD { zones.cloud } else { own(kind) })
    }

    fn kind_of(&self, class: ObjectClass) -> usize {
        if self.rules.has_class_zones() { self.rules.zone_class(class) as usize } else { 0 }
    }

    /// Gives `each` the obstacles that may be within reach: a rectangle and a distance, by kind.
    pub fn for_each_target(
        &self,
        frame: &Frame,
        reach: &[Option<(Rect, f64)>; KINDS],
        mut each: impl FnMut(usize, Target),
    ) {
        let ego_for = |placement| {
            frame.ego.as_ref().filter(|_| placement == Placement::OdometryFrame).map(|ego| ego.pose)
        };
        let mut offer =
            |kind: usize, ego: Option<Pose>, centre: Vec2, radius: f64, outline: &dyn Fn() -> Outline| {
                let Some((hull, most)) = reach[kind] else { return };
                let seen = |point: Vec2| ego.map_or(point, |ego| ego.unproject(point));
                let foreshortening = ego.map_or(1.0, |ego| ego.rotate(Vec3::z()).z.abs());
                if hull.distance(seen(centre)) * foreshortening - radius - SLACK > most {
                    return;
                }
                let outline = outline();
                let corners: Outline = outline.iter().map(|&point| seen(point)).collect();
                let extent = Rect::around(&corners).unwrap_or(Rect {
                    rear: centre.x,
                    front: centre.x,
                    right: centre.y,
                    left: centre.y,
                });
                each(kind, Target { outline, ego, extent, foreshortening });
            };
        let to_base = SurroundGauge::objects_to_base(self.rules.objects, frame).filter(|_| self.uses.objects);
        if let Some((input, to_base)) = frame.objects.as_ref().zip(to_base) {
            let ego = ego_for(self.rules.objects);
            let placing = if ego.is_some() { input.to_odometry_frame.unwrap_or_default() } else { to_base };
            let is_skipped = |is_strange: bool| self.rules.skips_strange_labels && is_strange;
            for object in
                input.message.objects.iter().filter(|object| !is_skipped(object.oddities.has_strange_label))
            {
                let outline = || match ego {
                    Some(_) => object.shape.upright_outline(&(placing * object.pose)),
                    None => object.shape.boxed_outline(&(placing * object.pose)),
                };
                offer(
                    self.kind_of(object.label),
                    ego,
                    flat(placing.apply(object.pose.position())),
                    object.shape.reach(),
                    &outline,
                );
            }
        }
        if let Some(points) =
            frame.cloud.as_ref().and_then(|cloud| cloud.points.as_ref()).filter(|_| reach[CLOUD].is_some())
        {
            match ego_for(self.rules.cloud) {
                Some(ego) => points
                    .all
                    .iter()
                    .for_each(|&point| offer(CLOUD, Some(ego), flat(point), 0.0, &|| vec![flat(point)])),
                None => {
                    points.nearest.iter().for_each(|&point| offer(CLOUD, None, flat(point), 0.0, &Vec::new))
                }
            }
        }
    }
}
