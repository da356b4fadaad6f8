//! Tells the cloud points that are no obstacle from those of something that touched the vehicle.
//!
//! Points inside the footprint are the vehicle itself, unless they can have come in over its edge.

use foldhash::HashSet;

use crate::nodes::geometry::{Rect, Vec2, Vec3, flat};
use crate::nodes::params::ObstacleKind;
use crate::nodes::{Frame, NearPoints};
use crate::support::time::{Span, Time};

/// In metres. A point of the body may wander into the next cell.
const CELL: f64 = 0.1;
/// In m/s. Something may come at the vehicle this fast.
const APPROACH: f64 = 5.0;
/// What came in may be missing from the clouds for this long.
const UNSEEN: Span = Span::SECOND;
/// In metres. It covers the rounding of a point that was moved to another TF frame.
const SAME_PLACE: f64 = 1e-3;

/// A cloud point that the nodes count, though it is no obstacle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Artefact {
    /// It lies at a sensor's own origin, where some drivers put a ray with no return.
    NoReturn,
    OwnBody,
}

type Cell = (i32, i32);

fn cell(point: Vec2) -> Cell {
    (
        (point.x / CELL).floor() as i32,
        (point.y / CELL).floor() as i32,
    )
}

fn cells_around(point: Vec2) -> impl Iterator<Item = Cell> {
    let (x, y) = cell(point);
    (x - 1..=x + 1).flat_map(move |x| (y - 1..=y + 1).map(move |y| (x, y)))
}

fn is_no_return(points: &NearPoints, point: Vec3) -> bool {
    let mut origins = points.mounts.iter().chain([&points.origin]);
    origins.any(|origin| (point - origin).norm() <= SAME_PLACE)
}

pub(super) struct OwnBody {
    footprint: Rect,
    /// Where the clouds have shown the body.
    cells: HashSet<Cell>,
    /// When the last cloud came, and the last that showed a touch.
    last_cloud: Option<Time>,
    last_touch: Option<Time>,
}

impl OwnBody {
    pub fn new(footprint: Rect) -> OwnBody {
        OwnBody {
            footprint,
            cells: HashSet::default(),
            last_cloud: None,
            last_touch: None,
        }
    }

    /// Takes each frame in turn. Says whether something from outside is in the footprint.
    pub fn follow(&mut self, frame: &Frame) -> bool {
        let (Some(points), Some(came)) = (frame.points(), frame.arrival_of(ObstacleKind::Cloud))
        else {
            return false;
        };
        let before = self.last_cloud.replace(came);
        if before == Some(came) {
            return self.last_touch == Some(came);
        }
        let new: Vec<Vec2> = points
            .close
            .iter()
            .filter(|&&point| self.covers(point) && self.artefact(points, point).is_none())
            .map(|&point| flat(point))
            .collect();
        if new.is_empty() {
            return false;
        }
        let is_touch = match before {
            None => self.reaches_outside(&new, points),
            Some(_)
                if self
                    .last_touch
                    .is_some_and(|last| came.since(last).abs() <= UNSEEN) =>
            {
                true
            }
            Some(before) => self.may_have_come_in(&new, came.since(before).abs(), frame),
        };
        if is_touch {
            self.last_touch = Some(came);
        } else {
            self.cells.extend(new.into_iter().flat_map(cells_around));
        }
        is_touch
    }

    pub fn covers(&self, point: Vec3) -> bool {
        self.footprint.squared_distance(point.x, point.y) == 0.0
    }

    /// For a point of the cloud that was last followed.
    pub fn artefact(&self, points: &NearPoints, point: Vec3) -> Option<Artefact> {
        if is_no_return(points, point) {
            Some(Artefact::NoReturn)
        } else {
            (self.covers(point) && self.cells.contains(&cell(flat(point))))
                .then_some(Artefact::OwnBody)
        }
    }

    /// The first cloud has no past, so there a touch is what lies on both sides of the edge.
    fn reaches_outside(&self, inside: &[Vec2], points: &NearPoints) -> bool {
        let cells: HashSet<Cell> = inside.iter().copied().flat_map(cells_around).collect();
        let mut outside = points.close.iter().filter(|&&point| !self.covers(point));
        outside.any(|&point| cells.contains(&cell(flat(point))))
    }

    /// Whether a point is so near the edge that it can have been outside in the cloud before.
    fn may_have_come_in(&self, inside: &[Vec2], since: Span, frame: &Frame) -> bool {
        let across = APPROACH * since.seconds();
        let along = across + frame.real_speed().unwrap_or(0.0) * since.seconds();
        let body = self.footprint;
        inside.iter().any(|point| {
            (point.x - body.rear).min(body.front - point.x) <= along
                || (point.y - body.right).min(body.left - point.y) <= across
        })
    }
}
