//! Whether an obstacle kept its place on the vehicle while that moved.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::nodes::geometry::{Pose, Rect, Vec2, flat};
use crate::nodes::params::{ObjectClass, ObstacleKind};
use crate::nodes::{Frame, NearPoints, Objects, Obstacle};
use crate::support::time::{Span, Time};

// All in metres.
/// This much of the way is looked at, before an event's start and after it.
const WAY: f64 = 5.0;
/// An obstacle must stay for this much of it, and stray for at most a third as much.
const LEAST_STAY: f64 = 1.0;
/// A new sample is taken after this much.
const STEP: f64 = 0.2;
/// How far a cloud point may wander. An object's centre, or an end of a row of points, may wander
/// twice as far.
const JITTER: f64 = 0.15;

/// One place on the vehicle's way, with what was around it there.
#[derive(Debug, Clone)]
struct PathSample {
    at: Vec2,
    objects: Option<(Arc<Objects>, Pose)>,
    points: Option<Arc<NearPoints>>,
    /// When the objects came, and the cloud.
    objects_came: Option<Time>,
    cloud_came: Option<Time>,
}

impl PathSample {
    fn of(frame: &Frame) -> Option<PathSample> {
        Some(PathSample {
            at: flat(frame.real_ego()?.pose.position()),
            objects: frame
                .objects
                .as_ref()
                .and_then(|input| Some((input.message.clone(), input.to_base_at_stamp?))),
            points: frame.cloud.as_ref().and_then(|cloud| cloud.points.clone()),
            objects_came: frame.arrival_of(ObstacleKind::Object(ObjectClass::Unknown)),
            cloud_came: frame.arrival_of(ObstacleKind::Cloud),
        })
    }

    /// The extent of the cloud points that have the same lateral offset as this place.
    fn row_through(&self, place: Vec2) -> Option<Rect> {
        let points = self.points.as_ref()?.close.iter().map(|&point| flat(point));
        let level: Vec<Vec2> = points
            .filter(|point| (point.y - place.y).abs() <= JITTER)
            .collect();
        let is_at_place = level.iter().any(|point| point.distance(place) <= JITTER);
        is_at_place.then(|| Rect::around(&level)).flatten()
    }
}

/// The last metres of the way, oldest first.
#[derive(Debug, Default)]
pub(super) struct RecentPath(VecDeque<PathSample>);

impl RecentPath {
    /// Says whether the vehicle has moved on.
    pub fn extend(&mut self, frame: &Frame) -> bool {
        let Some(at) = frame.ego.as_ref().map(|ego| flat(ego.pose.position())) else {
            return false;
        };
        if self
            .0
            .back()
            .is_some_and(|last| last.at.distance(at) < STEP)
        {
            return false;
        }
        self.0.extend(PathSample::of(frame));
        self.0
            .drain(..self.0.len().saturating_sub((WAY / STEP) as usize + 1));
        true
    }
}

#[derive(Debug, Clone, Copy)]
enum Landmark {
    /// Trackers change an object's UUID, so it is known by its class.
    Object(ObjectClass),
    /// A wall beside the way always has a point at the same place, but its ends move, or are out of
    /// range.
    Row(Rect),
}

impl Landmark {
    fn came(self, sample: &PathSample) -> Option<Time> {
        match self {
            Landmark::Object(_) => sample.objects_came,
            Landmark::Row(_) => sample.cloud_came,
        }
    }
}

/// One direction along the way, from an event's start.
#[derive(Debug, Clone, Copy)]
struct Leg {
    at: Vec2,
    was_there: bool,
    /// When the message came that showed that.
    seen: Option<Time>,
    stayed: f64,
    strayed: f64,
}

#[derive(Debug)]
pub(super) struct MotionTrack {
    place: Vec2,
    mark: Landmark,
    before: Leg,
    after: Leg,
}

impl MotionTrack {
    /// `None` for what cannot be part of the vehicle. `area` is where all cloud points are known.
    pub fn start(
        frame: &Frame,
        obstacle: &Obstacle,
        path: &RecentPath,
        area: Rect,
    ) -> Option<MotionTrack> {
        let now = PathSample::of(frame)?;
        let (place, mark) = match obstacle.object {
            Some(identity) => {
                let (message, to_base) = now.objects.as_ref()?;
                (
                    flat(to_base.apply(obstacle.among(&message.objects)?.pose.position())),
                    Landmark::Object(identity.label),
                )
            }
            None => {
                let place = flat(obstacle.position);
                let row = now.row_through(place).filter(|row| {
                    row.rear > area.rear + 2.0 * JITTER && row.front < area.front - 2.0 * JITTER
                })?;
                (place, Landmark::Row(row))
            }
        };
        let stretch = Leg {
            at: now.at,
            was_there: true,
            seen: mark.came(&now),
            stayed: 0.0,
            strayed: 0.0,
        };
        let mut track = MotionTrack {
            place,
            mark,
            before: stretch,
            after: stretch,
        };
        track.before = path
            .0
            .iter()
            .rev()
            .fold(stretch, |stretch, sample| track.extended(stretch, sample));
        Some(track)
    }

    pub fn follow(&mut self, path: &RecentPath) {
        if let Some(sample) = path.0.back() {
            self.after = self.extended(self.after, sample);
        }
    }

    /// After this it could not be told whether what comes is the same obstacle.
    pub fn has_lost_its_input(&self, frame: &Frame) -> bool {
        const SILENCE: Span = Span::SECOND;
        PathSample::of(frame)
            .and_then(|sample| self.mark.came(&sample))
            .is_some_and(|came| frame.time.since(came) > SILENCE)
    }

    pub fn is_over(&self) -> bool {
        self.after.stayed + self.after.strayed >= WAY
    }

    pub fn has_kept_its_place(&self) -> bool {
        [self.before, self.after]
            .iter()
            .any(|stretch| stretch.stayed >= LEAST_STAY && 3.0 * stretch.strayed <= stretch.stayed)
    }

    fn extended(&self, mut stretch: Leg, sample: &PathSample) -> Leg {
        // An input that stopped coming shows the same place for ever, which says nothing of the
        // obstacle.
        let seen = self.mark.came(sample);
        if stretch.stayed + stretch.strayed < WAY && seen != stretch.seen {
            stretch.seen = seen;
            let is_there = self.is_in(sample);
            let way = stretch.at.distance(sample.at);
            if is_there && stretch.was_there {
                stretch.stayed += way;
            } else {
                stretch.strayed += way;
            }
            stretch.at = sample.at;
            stretch.was_there = is_there;
        }
        stretch
    }

    fn is_in(&self, sample: &PathSample) -> bool {
        match self.mark {
            Landmark::Object(class) => sample.objects.as_ref().is_some_and(|(message, to_base)| {
                let mut own = message
                    .objects
                    .iter()
                    .filter(|object| object.label == class);
                own.any(|object| {
                    flat(to_base.apply(object.pose.position())).distance(self.place) <= 2.0 * JITTER
                })
            }),
            Landmark::Row(row) => sample.row_through(self.place).is_some_and(|now| {
                (now.rear - row.rear)
                    .abs()
                    .max((now.front - row.front).abs())
                    <= 2.0 * JITTER
            }),
        }
    }
}
