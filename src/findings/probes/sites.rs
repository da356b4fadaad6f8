//! Finds the places of a drive at which probes are tried.

use crate::findings::standstills::{LEAST_STANDSTILL, is_standing};
use crate::nodes::geometry::Pose;
use crate::nodes::{Checker, Frame};
use crate::support::time::{Span, Time};

/// ERROR probes are tried this many metres apart.
const SPACING: f64 = 50.0;
/// They are also tried when the vehicle has changed direction and gone this far.
const TURNED: f64 = 1.0;
/// A vehicle that has moved farther during a dropout has departed in it.
const MOVED: f64 = 0.5;
/// A longer way during one dropout is a fault of the pose.
const LONGEST_UNSEEN: f64 = 10_000.0;
/// Steps of this share of a period cover it evenly, however many there are.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// A departure, for the surround checker, or a place on the way, for the collision detector.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub checker: Checker,
    /// Its tick.
    pub time: Time,
    /// Of the departure, or of the first touch, which lies before the tick.
    pub instant: Time,
    /// It falls in a dropout of odometry, or where the twist is wrongly zero.
    pub is_blind: bool,
}

#[derive(Default)]
pub(super) struct SiteFinder {
    /// Metres since the drive's start.
    pub driven: f64,
    pub is_reversing: bool,
    /// The direction that last held for [`TURNED`], and the metres against it since.
    was_reversing: bool,
    against: f64,
    standing_since: Option<Time>,
    /// The last known pose, unless it has jumped since.
    pose: Option<Pose>,
    /// In a dropout, the metres that the vehicle has gone if it kept its speed.
    unseen: Option<f64>,
    /// The share of a period by which the last touch came before its tick.
    lead: Option<f64>,
}

impl SiteFinder {
    pub fn push(&mut self, frame: &Frame, period: Span) -> Vec<Site> {
        if frame.starts_segment || frame.motion.jump.is_some() {
            (self.pose, self.standing_since, self.unseen) = (None, None, None);
        }
        let speed = frame.real_speed().or(frame.speed());
        let per_tick = speed.unwrap_or(0.0).min(1e3) * period.seconds();
        let Some(ego) = frame.real_ego() else {
            let way = self.pose.map_or(0.0, |_| per_tick);
            *self.unseen.get_or_insert(0.0) += way;
            let marks = self.drive_on(way);
            return (0..marks)
                .map(|_| self.next_touch(frame, period, true))
                .collect();
        };
        let unseen = self.unseen.take();
        let is_blind = unseen.is_some();
        let step = self
            .pose
            .replace(ego.pose)
            .map(|last| last.inverse().apply(ego.pose.position()));
        let way = if is_blind {
            step.map_or(0.0, |step| step.norm()).min(LONGEST_UNSEEN)
        } else {
            per_tick
        };
        let is_unseen = is_blind || frame.motion.pose_speed.is_some();
        let mut sites = Vec::new();
        let has_left = !is_standing(frame) || is_blind && way > MOVED;
        if self
            .standing_since
            .take_if(|_| has_left)
            .is_some_and(|since| frame.time.since(since) >= LEAST_STANDSTILL)
        {
            sites.push(Site {
                checker: Checker::Surround,
                time: frame.time,
                instant: frame.time,
                is_blind: is_unseen,
            });
        }
        if is_standing(frame) {
            self.standing_since.get_or_insert(frame.time);
        } else if let Some(step) = step.filter(|step| step.x != 0.0 && !is_blind) {
            self.is_reversing = step.x < 0.0;
        }
        let marks = self.drive_on((way - unseen.unwrap_or(0.0)).max(0.0));
        for _ in 0..marks.max((!is_blind && self.has_turned(way)).into()) {
            sites.push(self.next_touch(frame, period, is_unseen));
        }
        sites
    }

    /// Returns how many multiples of [`SPACING`] the vehicle passes.
    fn drive_on(&mut self, way: f64) -> usize {
        let before = (self.driven / SPACING).floor();
        self.driven += way;
        ((self.driven / SPACING).floor() - before) as usize
    }

    fn next_touch(&mut self, frame: &Frame, period: Span, is_blind: bool) -> Site {
        // The first phase comes from the drive's start time, so many short drives cover all phases too.
        let zero = (frame.time - frame.elapsed).nanos() / 1_000_000_000;
        let lead = (self.lead.unwrap_or(zero as f64 * GOLDEN % 1.0) + GOLDEN) % 1.0;
        self.lead = Some(lead);
        let instant =
            frame.time - Span::from_seconds((lead * period.seconds() * 1e6).round() / 1e6);
        Site {
            checker: Checker::Collision,
            time: frame.time,
            instant,
            is_blind,
        }
    }

    fn has_turned(&mut self, way: f64) -> bool {
        let is_against = self.is_reversing != self.was_reversing;
        self.against = (self.against + if is_against { way } else { -way }).max(0.0);
        let has_turned = self.against >= TURNED;
        if has_turned {
            (self.was_reversing, self.against) = (self.is_reversing, 0.0);
        }
        has_turned
    }
}
