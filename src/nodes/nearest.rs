//! The search for the nearest obstacle.

use super::geometry::{Rect, SLACK, Vec3, flat};
use super::params::{ObjectClass, ObstacleKind};
use super::{Frame, Object, Uuid};

/// The object or cloud point that was nearest to a checker.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Obstacle {
    pub(crate) distance: f64,
    /// The cloud point or the object's centre, in the vehicle's frame.
    pub(crate) position: Vec3,
    /// `None` for a cloud point.
    pub(crate) object: Option<Identity>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Identity {
    /// In the frame's list of objects.
    pub index: usize,
    pub uuid: Option<Uuid>,
    pub label: ObjectClass,
}

impl Obstacle {
    /// Metres from the checker's zone or footprint.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// x, y and z of the cloud point or the object's centre, in the vehicle's frame.
    pub fn position(&self) -> [f64; 3] {
        self.position.into()
    }

    /// The object's class, such as `pedestrian`, or `cloud`.
    pub fn class(&self) -> &'static str {
        self.kind().cause()
    }

    /// The object's UUID, if it has one.
    pub fn uuid(&self) -> Option<[u8; 16]> {
        Some(self.object?.uuid?.into_bytes())
    }

    pub(crate) fn of_object(
        index: usize,
        object: &Object,
        position: Vec3,
        distance: f64,
    ) -> Obstacle {
        Obstacle {
            distance,
            position,
            object: Some(Identity {
                index,
                uuid: object.uuid,
                label: object.label,
            }),
        }
    }

    pub(crate) fn kind(&self) -> ObstacleKind {
        self.object.map_or(ObstacleKind::Cloud, |object| {
            ObstacleKind::Object(object.label)
        })
    }

    pub(crate) fn source(&self) -> &'static str {
        if self.object.is_some() {
            "object"
        } else {
            "cloud"
        }
    }

    /// `None` for a cloud point, and in a list that is not the one that it was found in.
    pub(crate) fn among<'a>(&self, objects: &'a [Object]) -> Option<&'a Object> {
        let identity = self.object?;
        objects
            .get(identity.index)
            .filter(|object| (object.uuid, object.label) == (identity.uuid, identity.label))
    }

    /// In the frame of odometry, which is `map` on a vehicle.
    pub(crate) fn in_world(&self, frame: &Frame) -> Option<Vec3> {
        if let Some(objects) = &frame.objects
            && let Some(to_world) = objects.to_odometry_frame
            && let Some(object) = self.among(&objects.message.objects)
        {
            return Some(to_world.apply(object.pose.position()));
        }
        Some(frame.ego.as_ref()?.pose.apply(self.position))
    }
}

/// The first of the nearest obstacles offered so far. Objects are offered before the cloud, so they
/// win a tie.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Nearest(pub Option<Obstacle>);

impl Nearest {
    #[inline]
    pub fn distance(&self) -> Option<f64> {
        self.0.as_ref().map(|nearest| nearest.distance)
    }

    pub fn offer(&mut self, obstacle: Obstacle) {
        if obstacle.distance < self.0.map_or(f64::INFINITY, |best| best.distance) {
            self.0 = Some(obstacle);
        }
    }

    /// `at_least` is a cheap lower bound on an obstacle's distance, which spares most outlines from
    /// being drawn.
    pub fn may_be_beaten_by(&self, at_least: f64) -> bool {
        self.0
            .is_none_or(|best| best.distance > 0.0 && at_least - SLACK < best.distance)
    }

    /// Forgets an obstacle so far from the zones that one outside the kept area may have been nearer.
    pub fn keep_if_known(
        &mut self,
        frame: &Frame,
        cloud_zone: Option<Rect>,
        object_zones: impl IntoIterator<Item = Rect>,
    ) {
        self.0.take_if(|nearest| {
            !frame
                .kept_area
                .is_known(nearest.distance, cloud_zone, object_zones)
        });
    }

    pub fn offer_cloud(&mut self, frame: &Frame, rect: Rect) {
        for &position in frame.points().iter().flat_map(|points| &points.nearest) {
            self.offer(Obstacle {
                distance: rect.distance(flat(position)),
                position,
                object: None,
            });
        }
    }
}
