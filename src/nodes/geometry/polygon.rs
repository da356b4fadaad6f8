//! Distances between outlines, which may be concave, wound either way, or just a segment or a
//! point.
//!
//! Built on parry's segment and containment tests: its shape queries take convex outlines only.

use parry2d_f64::query::PointQuery;
use parry2d_f64::shape::Segment;
use parry2d_f64::utils::point_in_poly2d;

use super::{SLACK, Vec2};

/// Zero on overlap or containment.
pub(crate) fn distance(first: &[Vec2], second: &[Vec2]) -> f64 {
    closest_points(first, second).map_or(0.0, |(a, b)| (a - b).length())
}

/// The two ends of the gap, or `None` where the outlines overlap or one is empty.
pub(crate) fn closest_points(first: &[Vec2], second: &[Vec2]) -> Option<(Vec2, Vec2)> {
    if contains(first, second) || contains(second, first) {
        return None;
    }
    let mut closest = None;
    let mut least = f64::INFINITY;
    for one in edges(first) {
        let low = one.a.min(one.b);
        let high = one.a.max(one.b);
        for other in edges(second) {
            // Edges whose boxes are farther apart than the best so far can neither cross nor
            // improve on it.
            let apart = (low - other.a.max(other.b)).max(other.a.min(other.b) - high) - SLACK;
            if apart.max(Vec2::ZERO).length_squared() > least {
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
                if squared < least || closest.is_none() {
                    least = squared;
                    closest = Some((a, b));
                }
            }
        }
    }
    closest
}

fn contains(outer: &[Vec2], inner: &[Vec2]) -> bool {
    outer.len() >= 3
        && inner
            .first()
            .is_some_and(|&point| point_in_poly2d(point, outer))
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
