//! Counts frames and events as they go by. `replay` and `sweep` share it, so their figures cannot differ.

use serde::{Deserialize, Serialize};

use super::Tick;
use crate::checks::{Checker, Outcome, PerChecker, Sight};
use crate::labels::{LabelWindows, Score, Scorer};
use crate::time::Span;
use crate::timeline::Frame;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DriveTotals {
    pub frames: u64,
    pub segments: u64,
    /// The speeds of all frames, added up.
    pub speed_sum: f64,
    #[serde(skip)]
    segment: Option<u32>,
}

impl DriveTotals {
    /// Says whether the frame starts a segment.
    pub fn count(&mut self, frame: &Frame) -> bool {
        let is_new = self.segment.replace(frame.segment) != Some(frame.segment);
        self.frames += 1;
        self.segments += u64::from(is_new);
        self.speed_sum += frame.ego.as_ref().map_or(0.0, |ego| ego.odometry.speed.min(1e9));
        is_new
    }

    pub fn add(&mut self, other: &DriveTotals) {
        self.frames += other.frames;
        self.segments += other.segments;
        self.speed_sum += other.speed_sum;
    }
}

/// Frames in a condition, and unbroken runs of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stretches {
    pub frames: u64,
    pub events: u64,
}

impl Stretches {
    #[inline]
    fn count(&mut self, holds: bool, held: bool) {
        self.frames += u64::from(holds);
        self.events += u64::from(holds & !held);
    }

    fn add(&mut self, other: Stretches) {
        (self.frames, self.events) = (self.frames + other.frames, self.events + other.events);
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct CheckerTotals {
    pub waiting: u64,
    pub evaluated: u64,
    pub alarms: Stretches,
    pub short_alarms: u64,
    pub blind: Stretches,
    pub suppressed: Stretches,
    pub least_distance: Option<f64>,
    pub score: Score,
}

// A distance is finite, so a sweep can use this as a key.
impl Eq for CheckerTotals {}

impl std::hash::Hash for CheckerTotals {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        let least = self.least_distance.map(|distance| (distance + 0.0).to_bits());
        (self.alarms.frames, self.alarms.events, self.suppressed.frames, self.blind.frames, least)
            .hash(state);
    }
}

impl CheckerTotals {
    pub fn add(&mut self, other: &CheckerTotals) {
        self.waiting += other.waiting;
        self.evaluated += other.evaluated;
        self.alarms.add(other.alarms);
        self.short_alarms += other.short_alarms;
        self.blind.add(other.blind);
        self.suppressed.add(other.suppressed);
        self.least_distance = least(self.least_distance, other.least_distance);
        self.score.add(&other.score);
    }
}

#[inline]
pub(crate) fn least(one: Option<f64>, other: Option<f64>) -> Option<f64> {
    match (one, other) {
        (Some(one), Some(other)) => Some(if other < one { other } else { one }),
        _ => one.or(other),
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct CheckerTally {
    totals: CheckerTotals,
    scorer: Scorer,
    /// The start and end of the alarm that is on.
    alarm: Option<(Span, Span)>,
    was_blind: bool,
    was_suppressed: bool,
}

impl CheckerTally {
    #[inline(always)]
    pub fn count(&mut self, elapsed: Span, period: Span, outcome: Outcome, windows: &LabelWindows) {
        let (totals, is_blind) = (&mut self.totals, outcome.sight != Sight::Full);
        totals.waiting += u64::from(outcome.is_waiting);
        totals.evaluated += u64::from(outcome.is_evaluated);
        totals.alarms.count(outcome.is_alarm, self.alarm.is_some());
        totals.blind.count(is_blind, self.was_blind);
        totals.suppressed.count(outcome.is_suppressed, self.was_suppressed);
        totals.least_distance = least(totals.least_distance, outcome.distance);
        if outcome.is_alarm {
            self.alarm = Some((self.alarm.map_or(elapsed, |alarm| alarm.0), elapsed + period));
        } else if self.alarm.is_some() {
            self.end_stretches(windows);
        }
        (self.was_blind, self.was_suppressed) = (is_blind, outcome.is_suppressed);
    }

    /// No event outlasts its segment.
    pub fn end_stretches(&mut self, windows: &LabelWindows) {
        (self.was_blind, self.was_suppressed) = (false, false);
        if let Some((start, end)) = self.alarm.take() {
            self.totals.short_alarms += u64::from(end - start < Span::SECOND);
            self.scorer.alarm(start..end, windows);
        }
    }

    pub fn finish(&mut self, windows: &LabelWindows) -> CheckerTotals {
        self.end_stretches(windows);
        CheckerTotals { score: self.scorer.score(windows), ..self.totals }
    }
}

/// All that the metrics are made of.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub period: Span,
    pub drive: DriveTotals,
    pub checkers: PerChecker<CheckerTotals>,
}

impl Totals {
    /// Adds another recording's totals, under the same parameters.
    pub fn add(&mut self, other: &Totals) {
        self.period = other.period;
        self.drive.add(&other.drive);
        Checker::BOTH.into_iter().for_each(|checker| self.checkers[checker].add(&other.checkers[checker]));
    }
}

/// The tallies of one replay.
pub(crate) struct Tally {
    period: Span,
    drive: DriveTotals,
    checkers: PerChecker<(CheckerTally, LabelWindows)>,
}

impl Tally {
    pub fn new(period: Span, windows: PerChecker<LabelWindows>) -> Tally {
        Tally {
            period,
            drive: DriveTotals::default(),
            checkers: windows.map(|windows| (CheckerTally::default(), windows)),
        }
    }

    pub fn push(&mut self, tick: Tick) {
        let starts_segment = self.drive.count(tick.frame);
        for checker in Checker::BOTH {
            let (tally, windows) = &mut self.checkers[checker];
            if starts_segment {
                tally.end_stretches(windows);
            }
            tally.count(tick.frame.elapsed, self.period, tick.decision.outcome(checker), windows);
        }
    }

    pub fn finish(self) -> Totals {
        let checkers = self.checkers.map(|(mut tally, windows)| tally.finish(&windows));
        Totals { period: self.period, drive: self.drive, checkers }
    }
}
