//! An object's shape, and the outline that each node draws from it.

use super::{Pose, Vec2, Vec3, flat};

pub(crate) type Outline = Vec<Vec2>;

const COS_30: f64 = 0.866_025_403_784_438_6;
/// The unit hexagon with a corner on +x.
const HEXAGON: [(f64, f64); 6] = [
    (1.0, 0.0),
    (0.5, COS_30),
    (-0.5, COS_30),
    (-1.0, 0.0),
    (-0.5, -COS_30),
    (0.5, -COS_30),
];

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Shape {
    Box {
        length: f64,
        width: f64,
    },
    /// `length` is the diameter; only one node reads `width`.
    Cylinder {
        length: f64,
        width: f64,
    },
    Polygon(Corners),
}

/// A polygon's corners. Their reach is asked for many times on each tick, so it is kept.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Corners {
    points: Vec<Vec2>,
    reach: f64,
}

impl From<Vec<Vec2>> for Corners {
    fn from(points: Vec<Vec2>) -> Corners {
        // Squares are in the same order as their bits, and a NaN is above them all.
        let squares = points.iter().map(|point| point.length_squared().to_bits());
        let reach = f64::from_bits(squares.fold(0, u64::max)).sqrt();
        Corners { points, reach }
    }
}

impl FromIterator<Vec2> for Corners {
    fn from_iter<I: IntoIterator<Item = Vec2>>(points: I) -> Corners {
        Vec::from_iter(points).into()
    }
}

impl std::ops::Deref for Corners {
    type Target = [Vec2];

    fn deref(&self) -> &[Vec2] {
        &self.points
    }
}

impl Shape {
    pub fn is_finite(&self) -> bool {
        match self {
            Shape::Box { length, width } | Shape::Cylinder { length, width } => {
                (length + width).is_finite()
            }
            Shape::Polygon(points) => {
                points.reach.is_finite() || points.iter().all(|point| point.is_finite())
            }
        }
    }

    /// No point of any outline is farther than this from the centre.
    #[inline]
    pub fn reach(&self) -> f64 {
        match self {
            Shape::Box { length, width } | Shape::Cylinder { length, width } => {
                Vec2::new(*length, *width).length() / 2.0
            }
            Shape::Polygon(points) => points.reach,
        }
    }

    /// For the `documented` surround checker: through the full pose, a cylinder as a box.
    pub fn boxed_outline(&self, pose: &Pose) -> Outline {
        match self {
            Shape::Box { length, width } | Shape::Cylinder { length, width } => {
                let corners = [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)];
                placed(corners.map(|(x, y)| Vec2::new(x * length, y * width)), pose)
            }
            Shape::Polygon(points) if points.is_empty() => vec![flat(pose.position())],
            Shape::Polygon(points) => placed(points.iter().copied(), pose),
        }
    }

    /// For the collision detector: through the full pose, a cylinder as a hexagon that turns with
    /// it.
    pub fn turned_outline(&self, pose: &Pose) -> Outline {
        match self {
            Shape::Cylinder { length, .. } => {
                placed(HEXAGON.map(|(x, y)| Vec2::new(x, y) * length / 2.0), pose)
            }
            _ => self.boxed_outline(pose),
        }
    }

    /// For the `autoware` surround checker: a polygon turns by yaw alone, and a hexagon not at all.
    pub fn upright_outline(&self, pose: &Pose) -> Outline {
        let centre = flat(pose.position());
        match self {
            Shape::Box { .. } => self.boxed_outline(pose),
            Shape::Cylinder { length, .. } => HEXAGON
                .iter()
                .map(|&(x, y)| centre + Vec2::new(y, x) * length / 2.0)
                .collect(),
            Shape::Polygon(_) => self.boxed_outline(&Pose::planar(centre.x, centre.y, pose.yaw())),
        }
    }
}

fn placed(points: impl IntoIterator<Item = Vec2>, pose: &Pose) -> Outline {
    points
        .into_iter()
        .map(|point| flat(pose.apply(Vec3::new(point.x, point.y, 0.0))))
        .collect()
}
