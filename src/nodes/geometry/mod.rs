//! Shapes, rigid motions and distances.

mod cloud;
mod crop;
mod discs;
mod family;
mod nearest_point;
mod polygon;
mod pose;
mod shape;
use ordered_float::OrderedFloat;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use cloud::{Coordinate, Points};
pub(crate) use crop::Crop;
pub(crate) use discs::{Discs, TopView};
pub(crate) use family::{RectFamily, Staircases};
pub(crate) use nearest_point::{Placed, for_each_within};
pub(crate) use polygon::{closest_points, distance};
pub(crate) use pose::{Ground, Pose, Vec3};
pub(crate) use shape::{Outline, Shape};

pub(crate) type Vec2 = parry2d_f64::math::Vector;

/// Widens a bound beyond any rounding error.
pub(super) const SLACK: f64 = 1e-6;

/// Unlike `f64::max`, this compiles to plain vector instructions.
#[inline(always)]
fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// Drops the height.
pub(crate) fn flat(point: Vec3) -> Vec2 {
    Vec2::new(point.x, point.y)
}

/// A rectangle along the vehicle's axes.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Rect {
    pub rear: f64,
    pub front: f64,
    pub right: f64,
    pub left: f64,
}

impl Rect {
    pub fn size_text(&self) -> String {
        format!(
            "{:.2} m by {:.2} m",
            self.front - self.rear,
            self.left - self.right
        )
    }
    /// The smallest one that holds these points.
    pub fn around(points: &[Vec2]) -> Option<Rect> {
        points
            .iter()
            .map(|at| Rect {
                rear: at.x,
                front: at.x,
                right: at.y,
                left: at.y,
            })
            .reduce(Rect::hull)
    }

    pub fn grown(self, margin: f64) -> Rect {
        Rect {
            rear: self.rear - margin,
            front: self.front + margin,
            right: self.right - margin,
            left: self.left + margin,
        }
    }

    pub fn hull(self, other: Rect) -> Rect {
        Rect {
            rear: self.rear.min(other.rear),
            front: self.front.max(other.front),
            right: self.right.min(other.right),
            left: self.left.max(other.left),
        }
    }

    /// Counter-clockwise from the front left.
    pub fn corners(self) -> [Vec2; 4] {
        [
            (self.front, self.left),
            (self.rear, self.left),
            (self.rear, self.right),
            (self.front, self.right),
        ]
        .map(|(x, y)| Vec2::new(x, y))
    }

    /// The outline of all points within `radius`, with round corners.
    pub fn rounded(self, radius: f64) -> Vec<Vec2> {
        const STEPS: usize = 6;
        let mut outline = Vec::new();
        for (quarter, corner) in self.corners().into_iter().enumerate() {
            for step in 0..=STEPS {
                let angle =
                    (quarter as f64 + step as f64 / STEPS as f64) * std::f64::consts::FRAC_PI_2;
                outline.push(corner + Vec2::new(libm::cos(angle), libm::sin(angle)) * radius);
            }
        }
        outline
    }

    #[inline(always)]
    pub fn squared_distance(self, x: f64, y: f64) -> f64 {
        let along = larger(larger(self.rear - x, x - self.front), 0.0);
        let across = larger(larger(self.right - y, y - self.left), 0.0);
        along * along + across * across
    }

    /// Zero where they touch.
    pub fn gap(self, other: Rect) -> f64 {
        let around = Rect {
            rear: self.rear - other.front,
            front: self.front - other.rear,
            right: self.right - other.left,
            left: self.left - other.right,
        };
        around.distance(Vec2::ZERO)
    }

    /// How far it reaches beyond `inner` on the side where that is least. Under zero if it does not
    /// hold it.
    pub fn room_around(self, inner: Rect) -> f64 {
        (inner.rear - self.rear)
            .min(self.front - inner.front)
            .min(inner.right - self.right)
            .min(self.left - inner.left)
    }

    pub fn distance(self, point: Vec2) -> f64 {
        self.squared_distance(point.x, point.y).sqrt()
    }
}

// Parameters are finite, so what is made of them can be a key.
impl Eq for Rect {}

impl std::hash::Hash for Rect {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        [self.rear, self.front, self.right, self.left]
            .map(OrderedFloat)
            .hash(state);
    }
}
