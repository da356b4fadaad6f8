//! Tells the cloud points that are no obstacle from those of something that touched the vehicle.
//!
//! On a moving vehicle, its own points are those that keep their place in the footprint. On a
//! standing one, they are those that cannot have come in over its edge.

use std::sync::Arc;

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
/// In metres. Over this way, a point that is fixed to the ground leaves the cells around it.
const WAY: f64 = 0.4;
/// In m/s.
const MOVING: f64 = 0.1;
/// In metres. It covers the rounding of a point that was moved to another TF frame.
const SAME_PLACE: f64 = 1e-3;

/// A cloud point that the nodes count, though it is no obstacle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Artefact {
    /// It lies at a sensor's own origin, where some drivers put a ray with no return.
    NoReturn,
    OwnBody,
}

/// What a cloud says of a touch.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum CloudTouch {
    #[default]
    None,
    /// Points have appeared in the footprint. They count as a touch until the vehicle has moved on.
    Possible,
    Certain,
    /// Those points have kept their place, so they are the vehicle itself.
    Disproved,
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

/// Points in the footprint that are not known to be the body.
struct Intrusion {
    last_seen: Time,
    /// It was seen outside, so it is a touch even if the vehicle pushes it along.
    is_from_outside: bool,
    has_left_its_place: bool,
    /// Where the vehicle was a short way back, and the cells of the points then.
    earlier: Option<(Vec2, HashSet<Cell>)>,
}

impl Intrusion {
    /// `at` is the vehicle's position, if it moves.
    fn follow(&mut self, inside: &[Vec2], at: Option<Vec2>) -> CloudTouch {
        let Some(at) = at.filter(|_| !self.is_from_outside) else {
            return CloudTouch::Certain;
        };
        if let Some((_, cells)) = self.earlier.take_if(|then| then.0.distance(at) >= WAY) {
            let kept = inside.iter().filter(|&&point| cells.contains(&cell(point)));
            // A lidar does not hit the very same parts of the body in each cloud.
            if 4 * kept.count() >= 3 * inside.len() {
                return CloudTouch::Disproved;
            }
            self.has_left_its_place = true;
        }
        self.earlier
            .get_or_insert_with(|| (at, inside.iter().copied().flat_map(cells_around).collect()));
        if self.has_left_its_place {
            CloudTouch::Certain
        } else {
            CloudTouch::Possible
        }
    }
}

pub(super) struct OwnBody {
    footprint: Rect,
    /// Where the clouds have shown the body.
    cells: HashSet<Cell>,
    /// The last cloud, with the time at which it came.
    last_cloud: Option<(Time, Arc<NearPoints>)>,
    intrusion: Option<Intrusion>,
    touch: CloudTouch,
}

impl OwnBody {
    pub fn new(footprint: Rect) -> OwnBody {
        OwnBody {
            footprint,
            cells: HashSet::default(),
            last_cloud: None,
            intrusion: None,
            touch: CloudTouch::None,
        }
    }

    /// Takes each frame in turn.
    pub fn follow(&mut self, frame: &Frame) -> CloudTouch {
        let (Some(points), Some(came)) = (frame.points(), frame.arrival_of(ObstacleKind::Cloud))
        else {
            return CloudTouch::None;
        };
        if self.last_cloud.as_ref().is_none_or(|last| last.0 != came) {
            self.touch = self.take_cloud(frame, points, came);
            self.last_cloud = Some((came, points.clone()));
        }
        self.touch
    }

    fn take_cloud(&mut self, frame: &Frame, points: &NearPoints, came: Time) -> CloudTouch {
        let new: Vec<Vec2> = points
            .close
            .iter()
            .filter(|&&point| self.covers(point) && self.artefact(points, point).is_none())
            .map(|&point| flat(point))
            .collect();
        self.intrusion
            .take_if(|known| came.since(known.last_seen).abs() > UNSEEN);
        if new.is_empty() {
            return match self.touch {
                CloudTouch::Possible if self.intrusion.is_some() => CloudTouch::Possible,
                // It has not come back to its place.
                CloudTouch::Possible => CloudTouch::Certain,
                _ => CloudTouch::None,
            };
        }
        let at = frame
            .real_ego()
            .filter(|_| frame.real_speed() >= Some(MOVING))
            .map(|ego| flat(ego.pose.position()));
        if self.intrusion.is_none() {
            let is_from_outside =
                self.reaches_outside(&new, points) || self.was_just_outside(&new, came, frame);
            let is_intrusion = is_from_outside || at.is_some() || self.is_near_edge(&new, came);
            self.intrusion = is_intrusion.then_some(Intrusion {
                last_seen: came,
                is_from_outside,
                has_left_its_place: false,
                earlier: None,
            });
        }
        let touch = self.intrusion.as_mut().map_or(CloudTouch::None, |known| {
            known.last_seen = came;
            known.follow(&new, at)
        });
        if matches!(touch, CloudTouch::None | CloudTouch::Disproved) {
            self.intrusion = None;
            self.cells.extend(new.into_iter().flat_map(cells_around));
        }
        touch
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

    /// Whether something lies on both sides of the edge.
    fn reaches_outside(&self, inside: &[Vec2], points: &NearPoints) -> bool {
        let cells: HashSet<Cell> = inside.iter().copied().flat_map(cells_around).collect();
        let mut outside = points.close.iter().filter(|&&point| !self.covers(point));
        outside.any(|&point| cells.contains(&cell(flat(point))))
    }

    /// Whether the cloud before had something outside that can have come this far.
    fn was_just_outside(&self, inside: &[Vec2], came: Time, frame: &Frame) -> bool {
        let (Some((before, points)), Some(extent)) = (&self.last_cloud, Rect::around(inside))
        else {
            return false;
        };
        let speed = APPROACH + frame.real_speed().unwrap_or(0.0);
        let reach = speed * came.since(*before).abs().seconds();
        let mut outside = points.close.iter().filter(|&&point| !self.covers(point));
        outside.any(|&point| extent.distance(flat(point)) <= reach)
    }

    /// Whether a point can have come in over the edge of a standing vehicle since the cloud before.
    fn is_near_edge(&self, inside: &[Vec2], came: Time) -> bool {
        let Some((before, _)) = self.last_cloud else {
            return false;
        };
        let reach = APPROACH * came.since(before).abs().seconds();
        let body = self.footprint;
        inside.iter().any(|point| {
            (point.x - body.rear).min(body.front - point.x) <= reach
                || (point.y - body.right).min(body.left - point.y) <= reach
        })
    }
}
