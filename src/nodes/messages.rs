//! What the checkers need of each message.

pub(crate) use uuid::Uuid;

use super::geometry::{Discs, Pose, Rect, Shape, TopView};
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
    pub objects: ObjectList,
    /// Objects left out because a pose or size was not finite.
    pub not_finite: u32,
    /// Its type has none.
    pub lacks_uuids: bool,
}

/// A message's objects, which can be asked quickly for those near an area.
#[derive(Debug, Clone, Default)]
pub(crate) struct ObjectList {
    objects: Vec<Object>,
    discs: Discs,
    /// This is so of at least one object.
    pub may_crash_a_node: bool,
}

impl From<Vec<Object>> for ObjectList {
    fn from(objects: Vec<Object>) -> ObjectList {
        let discs = objects
            .iter()
            .map(|own| (own.pose.position(), own.shape.reach()));
        ObjectList {
            discs: Discs::new(discs),
            may_crash_a_node: objects.iter().any(Object::may_crash_a_node),
            objects,
        }
    }
}

impl std::ops::Deref for ObjectList {
    type Target = [Object];

    fn deref(&self) -> &[Object] {
        &self.objects
    }
}

impl<'a> IntoIterator for &'a ObjectList {
    type Item = &'a Object;
    type IntoIter = std::slice::Iter<'a, Object>;

    fn into_iter(self) -> Self::IntoIter {
        self.objects.iter()
    }
}

impl ObjectList {
    /// Gives all objects this class.
    pub fn relabel(&mut self, label: ObjectClass) {
        for object in &mut self.objects {
            object.label = label;
        }
        self.may_crash_a_node = self.objects.iter().any(Object::may_crash_a_node);
    }

    /// For each object, a distance that its gap to the area is never under.
    pub fn gaps_at_least(&self, view: &TopView, area: Rect) -> Vec<f64> {
        self.discs.gaps_at_least(view, area)
    }

    /// Those that may be within this distance of the area, each with its index.
    pub fn near(
        &self,
        view: &TopView,
        area: Rect,
        distance: f64,
    ) -> impl Iterator<Item = (usize, &Object)> + use<'_> {
        let gaps = self.gaps_at_least(view, area).into_iter().enumerate();
        gaps.filter(move |&(_, gap)| gap <= distance)
            .map(|(index, _)| (index, &self.objects[index]))
    }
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

impl Object {
    /// The real nodes of some releases crash on such an object, however far it is.
    pub fn may_crash_a_node(&self) -> bool {
        let odd = self.oddities;
        odd.has_no_label
            || odd.has_strange_label
            || odd.has_strange_shape
            || self.label >= ObjectClass::Animal
            || matches!(&self.shape, Shape::Polygon(points) if points.is_empty())
    }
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
