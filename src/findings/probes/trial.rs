//! One probe at one place: the ticks around it, with the probe in the recording's own messages.

use super::shape::{cloud_points, outline};
use super::sites::Site;
use super::track::{GRACE, PACE, Track, TrackStep, WARNING_TIME};
use crate::input::probe_places::{Place, ProbeSide, Spot};
use crate::input::probes::Probe;
use crate::nodes::geometry::{Crop, Outline, Pose, Rect, Vec2, Vec3, distance, flat};
use crate::nodes::params::Params;
use crate::nodes::{Checker, Frame};
use crate::support::time::{Span, Time};

/// In metres. Going back in time from the touch, a gap that shrinks by this much is an earlier pass.
const EARLIER_PASS: f64 = 0.05;

pub(crate) struct Trial<'a> {
    pub probe: &'a Probe,
    pub spot: Spot,
    pub(super) path: ProbePath,
    /// Messages that show this instant or a later one hold the probe.
    pub appears: Time,
    /// Of the departure, or of the first touch.
    pub instant: Time,
    /// The first tick at or after `instant`.
    pub moment: &'a TrackStep,
    /// The ticks before `frames`, which tell whether the vehicle counts as standing.
    pub lead_in: &'a [TrackStep],
    /// The ticks on which the alarm may come, and the same with the probe in them.
    pub steps: &'a [TrackStep],
    pub frames: Vec<Frame>,
    /// A dropout of odometry took some of its ticks, or all.
    pub is_cut: bool,
}

impl Trial<'_> {
    /// The vehicle's speed at the touch. At a departure, it is that of the standstill.
    pub(super) fn speed(&self) -> f64 {
        let moment = &self.moment.frame;
        let first = self.frames.first().unwrap_or(moment);
        self.probe
            .checker
            .pick(first, moment)
            .speed()
            .unwrap_or(0.0)
    }

    /// How far ahead of the rear axle the probe reaches at the touch.
    pub(super) fn front(&self) -> f64 {
        let extent = Rect::around(&outline(&self.probe.shape));
        self.path.rest.x + extent.map_or(0.0, |extent| extent.front)
    }
}

/// All the trials of one probe at one site. They are not independent of each other.
#[derive(Default)]
pub(crate) struct TestPoint<'a> {
    pub trials: Vec<Trial<'a>>,
    /// The number of trials that the recording does not cover.
    pub skipped: u64,
}

/// What decides a trial's frames, beside the probe and the drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Stage {
    pub body: Rect,
    pub crop: Crop,
    /// The release's tracker sends no cylinders, and its surround checker would pass over one.
    pub boxes_cylinders: bool,
}

impl Stage {
    pub fn of(params: &Params) -> Stage {
        Stage {
            body: params.vehicle.footprint(),
            crop: params.what_if.crop,
            boxes_cylinders: params.rules().surround.skips_cylinders,
        }
    }
}

/// Where a probe is at each instant.
#[derive(Debug, Clone, Copy)]
pub(super) struct ProbePath {
    /// The vehicle's pose that `rest` is relative to. With `None`, the probe moves with the vehicle.
    anchor: Option<Pose>,
    /// Where it comes to rest, and when.
    rest: Vec2,
    arrives: Time,
    /// Where it was one second earlier, relative to `rest`.
    came_from: Vec2,
}

impl ProbePath {
    /// In odometry's frame.
    pub fn at(&self, track: &Track, instant: Time) -> Option<Pose> {
        let at = self.rest + self.came_from * self.arrives.since(instant).seconds().max(0.0);
        Some(self.anchor.or_else(|| track.pose_at(instant))? * Pose::shift(at))
    }
}

/// The origin of an outline that stands `gap` metres outside a spot on the body.
fn beside(spot: Spot, own: &[Vec2], gap: f64) -> Option<Vec2> {
    let outwards = spot.side.direction().normalize();
    let extent = Rect::around(own)?;
    let middle = Vec2::new(extent.front + extent.rear, extent.left + extent.right) / 2.0;
    let depth = own
        .iter()
        .map(|&corner| (middle - corner).dot(outwards))
        .fold(0.0, f64::max);
    Some(spot.at + outwards * (gap + depth) - middle)
}

impl Track {
    /// Empty for a probe of the other checker.
    pub fn test_point<'a>(&'a self, site: Site, probe: &'a Probe, stage: Stage) -> TestPoint<'a> {
        let mut test_point = TestPoint::default();
        let Some(moment) = self
            .steps()
            .get(self.index_at(site.time))
            .filter(|_| site.checker == probe.checker)
        else {
            return test_point;
        };
        let leading = [Place::Named(if moment.is_reversing {
            ProbeSide::Rear
        } else {
            ProbeSide::Front
        })];
        let usual: &[Place] = site.checker.pick(&Place::SIDES, &leading);
        for place in if probe.places.is_empty() {
            usual
        } else {
            &probe.places
        } {
            let spot = place.on(stage.body);
            let Some(mut trial) = self.trial(site, probe, moment, spot, stage.body) else {
                test_point.skipped += 1;
                continue;
            };
            self.plant(&mut trial, stage);
            test_point.trials.push(trial);
        }
        test_point
    }

    /// Gives a trial its frames.
    pub(super) fn plant(&self, trial: &mut Trial, stage: Stage) {
        let last = self.steps().last();
        let has_cloud = last.is_some_and(|step| step.frame.cloud.is_some());
        let points = if trial.probe.inputs.cloud && has_cloud {
            cloud_points(trial.probe)
        } else {
            Vec::new()
        };
        trial.frames = trial
            .steps
            .iter()
            .map(|step| self.planted(&step.frame, trial, &points, stage))
            .collect();
    }

    /// It has no frames yet. `None` if the recording does not cover it.
    pub(super) fn trial<'a>(
        &'a self,
        site: Site,
        probe: &'a Probe,
        moment: &'a TrackStep,
        spot: Spot,
        body: Rect,
    ) -> Option<Trial<'a>> {
        let own = outline(&probe.shape);
        let stands_since = site.time
            - site
                .checker
                .pick(WARNING_TIME, site.time.since(site.instant));
        let path = ProbePath {
            anchor: Some(self.pose_at(stands_since)?),
            rest: beside(spot, &own, site.checker.pick(probe.gap, 0.0))?,
            arrives: stands_since,
            came_from: Vec2::ZERO,
        };
        let blind = Trial {
            probe,
            spot,
            path,
            appears: stands_since,
            instant: site.instant,
            moment,
            lead_in: &[],
            steps: &[],
            frames: Vec::new(),
            is_cut: true,
        };
        let is_covered = self.steps().first()?.frame.time <= stands_since;
        if site.is_blind || !is_covered && self.begins_blind {
            return Some(blind);
        }
        match site.checker {
            _ if !is_covered => None,
            Checker::Surround => {
                let first = self.index_at(stands_since);
                let steps = &self.steps()[first..self.sets_off(first, self.index_at(site.time))];
                Some(Trial {
                    lead_in: &self.steps()[..first],
                    steps,
                    is_cut: false,
                    ..blind
                })
            }
            Checker::Collision => self.in_the_way(blind, &own, body),
        }
    }

    /// The index at which the speed starts its last rise. A STOP that was on just before it would have
    /// kept the vehicle from starting.
    fn sets_off(&self, first: usize, departure: usize) -> usize {
        (first + 1..=departure)
            .rev()
            .take_while(|&index| self.speeds_up_at(index))
            .last()
            .unwrap_or(departure)
    }

    /// A repeated odometry message does not end a rise.
    fn speeds_up_at(&self, index: usize) -> bool {
        let [before, now] = [index - 1, index].map(|at| self.steps()[at].frame.ego.as_ref());
        before.zip(now).is_some_and(|(before, now)| {
            let (before, now) = (&before.odometry, &now.odometry);
            before.speed < now.speed || before.header.stamp == now.header.stamp && now.speed > 0.0
        })
    }

    /// Ahead of the vehicle a probe stands, beside it one walks in, and behind it one catches up.
    fn in_the_way<'a>(
        &'a self,
        mut trial: Trial<'a>,
        own: &[Vec2],
        body: Rect,
    ) -> Option<Trial<'a>> {
        let steps = self.steps();
        let outwards = trial.spot.side.direction();
        let ahead = if trial.moment.is_reversing {
            -outwards.x
        } else {
            outwards.x
        };
        if ahead <= 0.0 {
            trial.path.came_from = outwards.normalize() * PACE;
        }
        if ahead < 0.0 {
            trial.path.anchor = None;
        }
        let touch = self.index_at(trial.instant);
        let deadline = trial.instant + GRACE;
        trial.is_cut = steps.last()?.frame.time + Span::from_nanos(1) < deadline;
        // These depend on the drive alone, so that every set of a sweep has the same trials.
        let way = if ahead < 0.0 {
            0.0
        } else {
            trial.moment.driven - steps[0].driven
        };
        let walked =
            trial.path.came_from.length() * trial.instant.since(steps[0].frame.time).seconds();
        let has_turned = ahead > 0.0
            && steps[..touch]
                .iter()
                .any(|step| step.is_reversing != trial.moment.is_reversing);
        if trial.is_cut && !self.ends_blind
            || way.max(walked) <= trial.probe.gap && !has_turned && !self.is_full()
        {
            return None;
        }
        // It appears on the last approach, so that an earlier pass over the spot cannot catch it.
        let (mut first, mut farthest) = (touch, -1.0);
        for index in (0..touch).rev() {
            let Some(to_base) = self.probe_in_base(&trial, steps[index].frame.time) else {
                break;
            };
            let placed: Outline = own
                .iter()
                .map(|at| flat(to_base.apply(Vec3::new(at.x, at.y, 0.0))))
                .collect();
            let gap = distance(&body.corners(), &placed);
            if gap > trial.probe.gap || gap < farthest - EARLIER_PASS {
                break;
            } else if gap > farthest {
                (first, farthest) = (index, gap);
            }
        }
        trial.appears = steps[first].frame.time.min(trial.instant);
        trial.steps =
            &steps[first.saturating_sub(1)..self.index_at(deadline + Span::from_nanos(1))];
        Some(trial)
    }
}
