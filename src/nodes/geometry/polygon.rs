//! Distances between outlines, which may be concave, wound either way, or just a segment or a
//! point.
//!
//! Built on parry's segment and containment tests: its shape queries take convex outlines only.

use parry2d_f64::query::PointQuery;
use parry2d_f64::shape::Segment;
use parry2d_f64::utils::point_in_poly2d;

use super::{SLACK, Vec2};

/// With more corners than this, it pays to look for a near one first.
const FEW_CORNERS: usize = 8;

/// Zero on overlap or containment.
pub(crate) fn distance(first: &[Vec2], second: &[Vec2]) -> f64 {
    closest_points(first, second).map_or(0.0, |(a, b)| (a - b).length())
}

/// The two ends of the gap, or `None` where the outlines overlap or one is empty. Of equal gaps, it
/// is the one at the earliest edge of `first`, and then of `second`.
pub(crate) fn closest_points(first: &[Vec2], second: &[Vec2]) -> Option<(Vec2, Vec2)> {
    if contains(first, second) || contains(second, first) {
        return None;
    }
    let whole = Extent::of(first)?;
    let mut closest = None;
    let mut least = (f64::INFINITY, 0);
    // Edges whose boxes are farther apart than this can neither cross nor be the closest.
    let mut bound = squared_gap_at_most(first, whole, second);
    for other in edges(second) {
        let extent = Extent::of_edge(&other);
        if whole.squared_gap(extent) > bound {
            continue;
        }
        for (index, one) in edges(first).enumerate() {
            if Extent::of_edge(&one).squared_gap(extent) > bound {
                continue;
            }
            if straddles(&one, &other) && straddles(&other, &one) {
                return None;
            }
            for (a, b) in [
                (one.a, project(one.a, &other)),
                (project(other.a, &one), other.a),
            ] {
                let squared = (a - b).length_squared();
                if (squared, index) < least || closest.is_none() {
                    least = (squared, index);
                    bound = bound.min(squared);
                    closest = Some((a, b));
                }
            }
        }
    }
    closest
}

/// Measured from the corner of `second` that is nearest to `whole`, which is the box of `first`.
fn squared_gap_at_most(first: &[Vec2], whole: Extent, second: &[Vec2]) -> f64 {
    if second.len() <= FEW_CORNERS {
        return f64::INFINITY;
    }
    let (mut nearest, mut least) = (second[0], f64::INFINITY);
    for &corner in second {
        let squared = (corner.max(whole.low).min(whole.high) - corner).length_squared();
        if squared < least {
            (nearest, least) = (corner, squared);
        }
    }
    edges(first)
        .map(|edge| (project(nearest, &edge) - nearest).length_squared())
        .fold(f64::INFINITY, f64::min)
}

/// The smallest box along the axes that holds some points.
#[derive(Clone, Copy)]
struct Extent {
    low: Vec2,
    high: Vec2,
}

impl Extent {
    fn of(points: &[Vec2]) -> Option<Extent> {
        Some(Extent {
            low: points.iter().copied().reduce(Vec2::min)?,
            high: points.iter().copied().reduce(Vec2::max)?,
        })
    }

    fn of_edge(edge: &Segment) -> Extent {
        Extent {
            low: edge.a.min(edge.b),
            high: edge.a.max(edge.b),
        }
    }

    /// Rounding never makes it too large.
    fn squared_gap(self, other: Extent) -> f64 {
        let apart = (self.low - other.high).max(other.low - self.high) - SLACK;
        apart.max(Vec2::ZERO).length_squared()
    }
}

fn contains(outer: &[Vec2], inner: &[Vec2]) -> bool {
    // An outline that lies wholly to one side is much quicker to rule out.
    outer.len() >= 3
        && inner.first().is_some_and(|&point| {
            outer.iter().any(|corner| corner.y > point.y)
                && outer.iter().any(|corner| corner.y <= point.y)
                && point_in_poly2d(point, outer)
        })
}

fn edges(outline: &[Vec2]) -> impl Iterator<Item = Segment> {
    (0..outline.len()).map(move |index| {
        let next = outline.get(index + 1).unwrap_or(&outline[0]);
        Segment::new(outline[index], *next)
    })
}

fn project(point: Vec2, edge: &Segment) -> Vec2 {
    if edge.a == edge.b {
        edge.a
    } else {
        edge.project_local_point(point, true).point
    }
}

/// Whether the ends of `edge` lie strictly on opposite sides of `line`. Touching is found by
/// projection.
fn straddles(edge: &Segment, line: &Segment) -> bool {
    let along = line.b - line.a;
    along.perp_dot(edge.a - line.a) * along.perp_dot(edge.b - line.a) < 0.0
}
