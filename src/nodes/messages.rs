//! What the checkers need of each message.

pub(crate) use uuid::Uuid;

use super::geometry::{Pose, Rect, Shape};
use super::params::ObjectClass;
use crate::support::time::Time;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Header {
    pub stamp: Time,
    /// Without a leading slash.
    pub frame: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Odometry {
    pub header: Header,
    pub child: String,
    /// `None` if a number is not finite.
    pub pose: Option<Pose>,
    pub speed: f64,
    /// It drives backwards. The nodes take only the speed.
    pub is_reversing: bool,
}

impl Odometry {
    /// An empty child frame is the vehicle's. The nodes take the pose to be in the map whatever its
    /// label, so a label that cannot be true is replaced.
    pub fn of_vehicle(mut self, base_frame: &str) -> Odometry {
        let frame = &self.header.frame;
        if *frame == self.child || frame == base_frame {
            self.header.frame = "map".into();
            self.child.clear();
        }
        if self.child.is_empty() {
            self.child = base_frame.into();
        }
        self
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Objects {
    pub header: Header,
    pub objects: Vec<Object>,
    /// Objects left out because a pose or size was not finite.
    pub not_finite: u32,
    /// Its type has none.
    pub lacks_uuids: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Object {
    pub uuid: Option<Uuid>,
    /// By its first classification. Unknown without one, and for a label past 11.
    pub label: ObjectClass,
    pub pose: Pose,
    pub shape: Shape,
    pub oddities: Oddities,
}

/// What the releases treat differently about an object.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Oddities {
    pub has_no_label: bool,
    /// Its first label is past 11.
    pub has_strange_label: bool,
    /// Its shape type is past 2, and is taken for a box.
    pub has_strange_shape: bool,
    /// The most probable label, if that is not the first.
    pub likeliest_label: Option<u8>,
}

/// What one of the real nodes said on the vehicle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NodeOutput {
    /// The surround checker's limit, or its clearing. Both are latched, so an old one can come
    /// late.
    Limit {
        is_stop: bool,
        stamp: Time,
    },
    /// What the surround checker says on every tick.
    Surround {
        is_stop: bool,
    },
    Collision {
        is_error: bool,
    },
    Footprint(DrawnFootprint),
}

/// The vehicle as a node's debug topic shows it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct DrawnFootprint {
    pub outline: Rect,
    /// The detector's may end at the rear axle.
    pub is_whole: bool,
}

impl DrawnFootprint {
    /// Whether it could be this vehicle's. It was drawn in single precision.
    pub fn fits(self, body: Rect) -> bool {
        const SAME_PLACE: f64 = 0.005;
        let body = Rect {
            rear: if self.is_whole { body.rear } else { 0.0 },
            ..body
        };
        let mut corners = self.outline.corners().into_iter().zip(body.corners());
        corners.all(|(one, other)| (one - other).length() <= SAME_PLACE)
    }

    /// Keeps a whole one, and of those the shortest, as one can be grown.
    pub fn improve(self, best: &mut Option<DrawnFootprint>) {
        if best.is_none_or(|old| {
            (!self.is_whole, self.outline.front) < (!old.is_whole, old.outline.front)
        }) {
            *best = Some(self);
        }
    }
}
