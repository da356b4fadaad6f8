//! A probe's outline and its cloud points, in its own frame.

use std::f64::consts::TAU;

use crate::input::probes::Probe;
use crate::nodes::geometry::{Outline, Pose, Shape, Vec2, Vec3};

/// The largest distance between a probe's cloud points along its outline, in metres.
const POINT_SPACING: f64 = 0.1;
/// The cloud points lie at this many heights.
pub(super) const LAYERS: u32 = 5;

/// A round outline has a corner on each axis.
pub(super) fn outline(shape: &Shape) -> Outline {
    const CORNERS: u32 = 16;
    let Shape::Cylinder { length, .. } = shape else {
        return shape.boxed_outline(&Pose::default());
    };
    (0..CORNERS)
        .map(|index| TAU * f64::from(index) / f64::from(CORNERS))
        .map(|angle| Vec2::new(libm::cos(angle), libm::sin(angle)) * length / 2.0)
        .collect()
}

/// Columns of points along the outline.
pub(super) fn cloud_points(probe: &Probe) -> Vec<Vec3> {
    let corners = outline(&probe.shape);
    let mut points = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let parts = (from.distance(to) / POINT_SPACING).ceil().max(1.0) as u32;
        for part in 0..parts {
            let at = from.lerp(to, f64::from(part) / f64::from(parts));
            for layer in 1..=LAYERS {
                let height = probe.height * f64::from(layer) / f64::from(LAYERS);
                points.push(Vec3::new(at.x, at.y, height));
            }
        }
    }
    points
}
