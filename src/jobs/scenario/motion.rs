//! Where the vehicle and the things around it are at each instant of a described drive.

use super::drive::{Drive, PathPoint, Reference, Thing};
use crate::nodes::geometry::Pose;
use crate::support::time::Span;

/// Every stream integrates over the same steps, so all agree on the pose to the last bit.
const STEP: Span = Span::from_millis(10);
/// Far from the map's origin and turned, as real drives are, so that a mix-up of frames shows.
const USUAL_ORIGIN: [f64; 3] = [81_000.0, 49_000.0, 0.6];

/// Follows the vehicle. It can only go forward in time.
pub(super) struct Tracker<'a> {
    drive: &'a Drive,
    reached: Span,
    /// x, y and yaw in `map`.
    state: [f64; 3],
    /// The state at the start of the current repetition.
    ground: [f64; 3],
}

pub(super) struct Instant {
    /// Within the current repetition.
    pub script_time: Span,
    pub ego: Pose,
    pub speed: f64,
    pub yaw_rate: f64,
    ground: Pose,
}

fn numbers(waypoint: &PathPoint) -> [f64; 3] {
    [waypoint.x.0, waypoint.y.0, waypoint.yaw.0]
}

fn planar([x, y, yaw]: [f64; 3]) -> Pose {
    Pose::planar(x, y, yaw)
}

impl<'a> Tracker<'a> {
    pub fn new(drive: &'a Drive) -> Tracker<'a> {
        let state = drive.origin.as_ref().map_or(USUAL_ORIGIN, numbers);
        Tracker {
            drive,
            reached: Span::ZERO,
            state,
            ground: state,
        }
    }

    pub fn at(&mut self, elapsed: Span) -> Instant {
        while self.reached + STEP <= elapsed {
            self.state = self.advanced(STEP);
            self.reached += STEP;
            if self.drive.script_time(self.reached) < STEP {
                self.ground = self.state;
            }
        }
        let (speed, yaw_rate) = self.rates(elapsed);
        let ego = planar(self.advanced(elapsed - self.reached));
        Instant {
            script_time: self.drive.script_time(elapsed),
            ego,
            speed,
            yaw_rate,
            ground: planar(self.ground),
        }
    }

    fn advanced(&self, by: Span) -> [f64; 3] {
        let (speed, yaw_rate) = self.rates(self.reached + Span::from_nanos(by.nanos() / 2));
        let [x, y, yaw] = self.state;
        let length = speed * by.seconds();
        let turn = yaw_rate * by.seconds();
        [
            x + length * libm::cos(yaw + turn / 2.0),
            y + length * libm::sin(yaw + turn / 2.0),
            yaw + turn,
        ]
    }

    /// The speed and the yaw rate.
    fn rates(&self, elapsed: Span) -> (f64, f64) {
        let time = self.drive.script_time(elapsed);
        let begun = &self.drive.ego[..self
            .drive
            .ego
            .partition_point(|step| step.at.span() <= time)];
        let Some((step, earlier)) = begun.split_last() else {
            return (0.0, 0.0);
        };
        let before = earlier.last().map_or(0.0, |step| step.speed.0);
        let into = (time - step.at.span()).seconds();
        let speed = if into < step.over.0 {
            before + (step.speed.0 - before) * into / step.over.0
        } else {
            step.speed.0
        };
        (speed, step.yaw_rate.0)
    }
}

impl Instant {
    /// The thing's pose in the vehicle's frame, if it is there.
    pub fn place(&self, thing: &Thing) -> Option<Pose> {
        let time = self.script_time;
        if time < thing.from.span() || thing.to.is_some_and(|to| time >= to.span()) {
            return None;
        }
        let next = thing
            .path
            .partition_point(|waypoint| waypoint.at.span() <= time);
        let pose = planar(match (thing.path[..next].last(), thing.path.get(next)) {
            (Some(from), Some(to)) => {
                let share = (time.seconds() - from.at.0) / (to.at.0 - from.at.0);
                std::array::from_fn(|part| {
                    numbers(from)[part] + (numbers(to)[part] - numbers(from)[part]) * share
                })
            }
            (Some(end), None) | (None, Some(end)) => numbers(end),
            (None, None) => [thing.x, thing.y, thing.yaw].map(|part| part.unwrap_or_default().0),
        });
        Some(if thing.relative_to == Reference::Ground {
            self.ego.inverse() * self.ground * pose
        } else {
            pose
        })
    }
}
