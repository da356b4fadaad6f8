//! Many rectangles at once, and the few points of a cloud that can be the nearest to any of them.

use super::nearest_point::{Placed, for_each_within, nearest_to_each};
use super::{Rect, SLACK, Vec2, Vec3, flat};

/// Up to this many, each rectangle is searched for on its own.
const FEW: usize = 6;

#[derive(Debug, Clone, Default)]
pub(crate) struct RectFamily {
    /// The first rectangles. It holds at most one more than `FEW`.
    first: Vec<Rect>,
    /// The intersection of all rectangles, which may be inside out, and their hull.
    bounds: Option<(Rect, Rect)>,
}

impl RectFamily {
    pub fn add(&mut self, rect: Rect) {
        if self.first.len() <= FEW && !self.first.contains(&rect) {
            self.first.push(rect);
        }
        let (core, hull) = self.bounds.unwrap_or((rect, rect));
        let core = Rect {
            rear: core.rear.max(rect.rear),
            front: core.front.min(rect.front),
            right: core.right.max(rect.right),
            left: core.left.min(rect.left),
        };
        self.bounds = Some((core, hull.hull(rect)));
    }

    /// Nothing is farther from any of them than from this.
    pub fn core(&self) -> Option<Rect> {
        Some(self.bounds?.0).filter(|core| core.rear <= core.front && core.right <= core.left)
    }

    /// Nothing is nearer to any of them than to this.
    pub fn hull(&self) -> Option<Rect> {
        Some(self.bounds?.1)
    }

    /// Points among which each rectangle has its nearest. Of few rectangles, the first of equally
    /// near ones.
    pub fn nearest_points(&self, cloud: &Placed) -> Vec<Vec3> {
        let Some(hull) = self.hull() else {
            return Vec::new();
        };
        if self.first.len() <= FEW {
            return nearest_to_each(cloud, &self.first);
        }
        let Some(core) = self.core() else {
            return cloud.all().collect();
        };
        let Some(&nearest) = nearest_to_each(cloud, &[core]).first() else {
            return Vec::new();
        };
        let mut stairs = Staircases::around(core);
        stairs.offer(nearest);
        // Each rectangle has `nearest` at most this far away, so its own nearest point is no
        // farther.
        let reach = core.distance(flat(nearest));
        if reach > 0.0 {
            for_each_within(cloud, hull.grown(reach + SLACK), |_, point| {
                stairs.offer(point);
            });
        }
        stairs
            .corners
            .into_iter()
            .flatten()
            .map(|(_, point)| point)
            .collect()
    }
}

/// For each corner of the core, the points that no other beats both along the vehicle and across
/// it. One that is beaten both ways is no nearer to any rectangle around the core.
pub(crate) struct Staircases {
    core: Rect,
    corners: [Vec<(Vec2, Vec3)>; 4],
}

impl Staircases {
    pub fn around(core: Rect) -> Staircases {
        Staircases {
            core,
            corners: Default::default(),
        }
    }

    /// Returns false if an earlier point is as near to every rectangle around the core.
    pub fn offer(&mut self, point: Vec3) -> bool {
        let core = self.core;
        let is_ahead = point.x >= core.rear;
        let is_left = point.y >= core.right;
        let along = if is_ahead {
            point.x.max(core.front)
        } else {
            -point.x
        };
        let across = if is_left {
            point.y.max(core.left)
        } else {
            -point.y
        };
        let out = Vec2::new(along, across);
        let steps = &mut self.corners[2 * usize::from(is_ahead) + usize::from(is_left)];
        if steps.iter().any(|step| beats(step.0, out)) {
            return false;
        }
        steps.retain(|step| !beats(out, step.0));
        steps.push((out, point));
        true
    }
}

fn beats(one: Vec2, other: Vec2) -> bool {
    one.x <= other.x && one.y <= other.y
}
