//! The last stretch of a drive without its obstacles, and the places on it where probes are tried.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::findings::standstills::{LEAST_STANDSTILL, is_standing};
use crate::input::probes::Probe;
use crate::nodes::geometry::Pose;
use crate::nodes::{Checker, CloudInput, Frame, NearPoints, Objects, ObjectsInput, SpeedSample};
use crate::support::time::{Span, Time};

/// A STOP probe appears this long before the departure.
pub(super) const WARNING_TIME: Span = Span::from_millis(1500);
/// An ERROR must come within this of the first touch.
pub(super) const GRACE: Span = Span::SECOND;
/// ERROR probes are tried this many metres apart.
const SPACING: f64 = 50.0;
/// So that a long standstill on the approach does not fill the memory. A trial that needs more is
/// skipped.
const MAX_STEPS: usize = 6000;
/// A stamp that is farther from its message's arrival is on another clock.
const SAME_CLOCK: Span = Span::from_millis(10_000);

/// One tick, without the real obstacles.
pub(crate) struct Step {
    pub frame: Frame,
    /// Metres since the drive's start.
    pub driven: f64,
}

/// A departure, for the surround checker, or the end of 50 m, for the collision detector.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub checker: Checker,
    pub time: Time,
}

pub(crate) struct Track {
    steps: Vec<Step>,
    /// How far back the steps must reach, in time and in metres.
    lead_in: Span,
    approach: f64,
    period: Span,
    driven: f64,
    standing_since: Option<Time>,
    /// Those whose ticks have not all come.
    pending: VecDeque<Site>,
    no_points: Arc<NearPoints>,
}

/// The instant that a message shows.
pub(super) fn instant_of(stamp: Time, arrival: Time) -> Time {
    if arrival.since(stamp).abs() <= SAME_CLOCK {
        stamp
    } else {
        arrival
    }
}

impl Track {
    /// `stop_duration` is the longest that any surround checker waits before it takes the vehicle
    /// as standing.
    pub fn new(probes: &[Probe], period: Span, stop_duration: Span) -> Track {
        let farthest = probes
            .iter()
            .map(|probe| probe.gap + 2.0 * probe.shape.reach())
            .fold(0.0, f64::max);
        Track {
            steps: Vec::new(),
            lead_in: WARNING_TIME + stop_duration + SAME_CLOCK,
            // The road to a probe may be longer than the straight line.
            approach: 3.0 * farthest + 20.0,
            period,
            driven: 0.0,
            standing_since: None,
            pending: VecDeque::new(),
            no_points: Arc::default(),
        }
    }

    /// Gives `each` the sites whose ticks have all come. Only a reported tick can be one.
    pub fn push(&mut self, frame: &Frame, is_reported: bool, each: &mut dyn FnMut(&Track, Site)) {
        if frame.breaks_the_way() {
            self.finish(each);
            self.steps.clear();
            self.standing_since = None;
        }
        if frame.motion.is_lost {
            return;
        }
        let before = self.driven;
        self.driven += frame.speed().unwrap_or(0.0).min(1e9) * self.period.seconds();
        self.steps.push(Step {
            frame: self.emptied(frame),
            driven: self.driven,
        });
        if is_standing(frame) {
            self.standing_since.get_or_insert(frame.time);
        } else if self
            .standing_since
            .take()
            .is_some_and(|since| frame.time.since(since) >= LEAST_STANDSTILL)
            && is_reported
        {
            self.pending.push_back(Site {
                checker: Checker::Surround,
                time: frame.time,
            });
        }
        if (self.driven / SPACING).floor() > (before / SPACING).floor() && is_reported {
            self.pending.push_back(Site {
                checker: Checker::Collision,
                time: frame.time,
            });
        }
        while let Some(site) = self
            .pending
            .pop_front_if(|site| frame.time.since(site.time) > GRACE)
        {
            each(self, site);
        }
        self.forget_the_past(frame.time);
    }

    pub fn finish(&mut self, each: &mut dyn FnMut(&Track, Site)) {
        while let Some(site) = self.pending.pop_front() {
            each(self, site);
        }
    }

    pub fn is_waiting(&self) -> bool {
        !self.pending.is_empty()
    }

    pub(super) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The place of the first step at or after this time.
    pub(super) fn index_at(&self, time: Time) -> usize {
        self.steps.partition_point(|step| step.frame.time < time)
    }

    /// Where the vehicle was at that instant, between the two samples of odometry around it.
    pub(super) fn pose_at(&self, time: Time) -> Option<Pose> {
        let sample = |step: &Step| {
            let ego = step.frame.ego.as_ref()?;
            Some((
                instant_of(ego.odometry.header.stamp, step.frame.time - ego.age),
                ego.pose,
            ))
        };
        let next = self
            .steps
            .partition_point(|step| sample(step).is_none_or(|(at, _)| at < time));
        let before = next
            .checked_sub(1)
            .and_then(|last| sample(&self.steps[last]));
        match (before, self.steps.get(next).and_then(sample)) {
            (Some((start, from)), Some((end, to))) if start < time && time < end => {
                Some(from.interpolate(
                    &to,
                    time.since(start).seconds() / end.since(start).seconds(),
                ))
            }
            (before, after) => Some(after.or(before)?.1),
        }
    }

    fn emptied(&self, frame: &Frame) -> Frame {
        let objects = frame.objects.as_ref().map(|input| {
            let Objects {
                header,
                lacks_uuids,
                ..
            } = &*input.message;
            let message = Objects {
                header: header.clone(),
                lacks_uuids: *lacks_uuids,
                ..Objects::default()
            };
            ObjectsInput {
                message: message.into(),
                ..*input
            }
        });
        let cloud = frame.cloud.as_ref().map(|cloud| CloudInput {
            points: cloud.points.as_ref().map(|_| self.no_points.clone()),
            ..*cloud
        });
        // A trial may start on any tick, and must then know the last speed.
        let mut speeds = frame.speeds.clone();
        if speeds.is_empty()
            && let Some(ego) = &frame.ego
        {
            speeds.push(SpeedSample {
                stamp: ego.odometry.header.stamp,
                speed: ego.odometry.speed,
            });
        }
        Frame {
            objects,
            cloud,
            speeds,
            ego: frame.ego.clone(),
            kept_area: None,
            reports: Vec::new(),
            between: Vec::new(),
            ..*frame
        }
    }

    fn forget_the_past(&mut self, now: Time) {
        const AT_ONCE: usize = 256;
        let Some(last) = self.steps.get(AT_ONCE) else {
            return;
        };
        let driven_at_site =
            self.steps[self.index_at(now - GRACE).min(self.steps.len() - 1)].driven;
        let is_far =
            driven_at_site - last.driven > self.approach || self.steps.len() > MAX_STEPS + AT_ONCE;
        if is_far && now.since(last.frame.time) > self.lead_in {
            self.steps.drain(..AT_ONCE);
        }
    }
}
