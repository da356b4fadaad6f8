//! The last stretch of a drive without its obstacles, and the places on it where probes are tried.

use std::collections::VecDeque;
use std::sync::Arc;

use super::sites::{Site, SiteFinder};
use crate::input::probes::Probe;
use crate::nodes::geometry::Pose;
use crate::nodes::{CloudInput, Frame, NearPoints, Objects, ObjectsInput, SpeedSample};
use crate::support::time::{Span, Time};

/// A STOP probe appears this long before the departure.
pub(super) const WARNING_TIME: Span = Span::from_millis(1500);
/// An ERROR must come within this of the first touch.
pub(super) const GRACE: Span = Span::SECOND;
/// In m/s. A probe that is not in the vehicle's way comes this fast.
pub(super) const PACE: f64 = 2.0;
/// This keeps a long standstill on the approach from filling the memory.
const MAX_STEPS: usize = 6000;
/// A stamp that is farther from its message's arrival is on another clock.
const SAME_CLOCK: Span = Span::from_millis(10_000);

/// One tick, without the real obstacles.
pub(crate) struct TrackStep {
    pub frame: Frame,
    /// Metres since the drive's start.
    pub driven: f64,
    pub is_reversing: bool,
}

impl TrackStep {
    /// The instant and the pose of its odometry.
    fn sample(&self) -> Option<(Time, Pose)> {
        let ego = self.frame.ego.as_ref()?;
        let instant = instant_of(ego.odometry.header.stamp, self.frame.time - ego.age);
        Some((instant, ego.pose))
    }
}

pub(crate) struct Track {
    steps: Vec<TrackStep>,
    /// How far back the steps must reach, in time and in metres.
    lead_in: Span,
    approach: f64,
    period: Span,
    finder: SiteFinder,
    /// The steps begin, or end, at a dropout of odometry.
    pub(super) begins_blind: bool,
    pub(super) ends_blind: bool,
    /// The sites that still wait for later ticks.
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
            lead_in: (WARNING_TIME + stop_duration + SAME_CLOCK)
                .max(Span::from_seconds(farthest / PACE) + GRACE * 2),
            // The road to a probe may be longer than the straight line.
            approach: 3.0 * farthest + 20.0,
            period,
            finder: SiteFinder::default(),
            begins_blind: false,
            ends_blind: false,
            pending: VecDeque::new(),
            no_points: Arc::default(),
        }
    }

    /// Gives `each` the sites whose ticks have all come. Only a reported tick can be a site.
    pub fn push(&mut self, frame: &Frame, is_reported: bool, each: &mut dyn FnMut(&Track, Site)) {
        let sites = self.finder.push(frame, self.period);
        let was_lost = self
            .steps
            .last()
            .is_some_and(|last| last.frame.motion.is_lost);
        if frame.breaks_the_way() || was_lost {
            self.ends_blind = frame.motion.is_lost && frame.motion.jump.is_none();
            self.finish(each);
            self.steps.clear();
            self.begins_blind = std::mem::take(&mut self.ends_blind)
                || was_lost && self.begins_blind && !frame.starts_segment;
        }
        self.steps.push(TrackStep {
            frame: self.emptied(frame),
            driven: self.finder.driven,
            is_reversing: self.finder.is_reversing,
        });
        if is_reported {
            self.pending.extend(sites);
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

    /// Its oldest steps are dropped for lack of room.
    pub(super) fn is_full(&self) -> bool {
        self.steps.len() >= MAX_STEPS
    }

    pub(super) fn steps(&self) -> &[TrackStep] {
        &self.steps
    }

    /// The index of the first step at or after this time.
    pub(super) fn index_at(&self, time: Time) -> usize {
        self.steps.partition_point(|step| step.frame.time < time)
    }

    /// Where the vehicle was at that instant, between the two samples of odometry around it.
    pub(super) fn pose_at(&self, time: Time) -> Option<Pose> {
        let next = self
            .steps
            .partition_point(|step| step.sample().is_none_or(|(at, _)| at < time));
        let before = next
            .checked_sub(1)
            .and_then(|last| self.steps[last].sample());
        match (before, self.steps.get(next).and_then(TrackStep::sample)) {
            (Some((start, from)), Some((end, to))) if start < time && time < end => {
                let share = time.since(start).seconds() / end.since(start).seconds();
                Some(from.interpolate(&to, share))
            }
            (before, after) => Some(after.or(before)?.1),
        }
    }

    fn emptied(&self, frame: &Frame) -> Frame {
        let objects = frame.objects.as_ref().map(|input| {
            let message = Objects {
                header: input.message.header.clone(),
                lacks_uuids: input.message.lacks_uuids,
                ..Objects::default()
            };
            ObjectsInput {
                message: message.into(),
                to_base_at_stamp: input
                    .to_base_at_stamp
                    .filter(|_| !frame.has_objects_in_wrong_frame),
                ..*input
            }
        });
        // An input in a wrong TF frame would not have shown a probe either.
        let is_placed = frame.points().is_some() && !frame.has_cloud_in_wrong_frame();
        let cloud = frame.cloud.as_ref().map(|cloud| CloudInput {
            points: is_placed.then(|| self.no_points.clone()),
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
            kept_area: Default::default(),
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
