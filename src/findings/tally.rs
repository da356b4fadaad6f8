//! Counts frames and events as they go by. `replay` and `sweep` share it, so their figures cannot
//! differ.

use std::ops::Range;

use ordered_float::OrderedFloat;
use serde::{Deserialize, Serialize};

use super::probes::ProbeTotals;
use super::raised::Raised;
use super::score::{Fault, Score, Scorer};
use super::{Coverage, CoverageTally, Finding, History, Interruptions, LabelWindows, Tick};
use crate::nodes::params::ObstacleKind;
use crate::nodes::{Checker, Frame, Outcome, PerChecker};
use crate::support::error::Result;
use crate::support::time::Span;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DriveTotals {
    pub frames: u64,
    pub segments: u64,
    /// The speeds of all frames, added up, as far as they are known.
    pub speed_sum: f64,
}

impl DriveTotals {
    pub fn count(&mut self, frame: &Frame) {
        let is_new = frame.starts_segment || self.frames == 0;
        self.frames += 1;
        self.segments += u64::from(is_new);
        self.speed_sum += frame.real_speed().unwrap_or(0.0).min(1e9);
    }

    pub fn add(&mut self, other: &DriveTotals) {
        self.frames += other.frames;
        self.segments += other.segments;
        self.speed_sum += other.speed_sum;
    }
}

/// What a recording shows beside the checkers' decisions, and a verdict must know.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Conditions {
    pub unrecorded: Span,
    pub lacks_input: PerChecker<bool>,
    pub would_crash: PerChecker<bool>,
    /// The body touched something.
    pub has_touch: bool,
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
        self.frames += other.frames;
        self.events += other.events;
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct CheckerTotals {
    pub waiting: u64,
    pub evaluated: u64,
    pub alarms: Stretches,
    pub short_alarms: u64,
    pub blind: Stretches,
    pub suppressed: Stretches,
    pub least_distance: Option<f64>,
    pub score: Score,
    #[serde(default)]
    pub coverage: Coverage,
    #[serde(default, skip_serializing_if = "ProbeTotals::is_empty")]
    pub probes: ProbeTotals,
    /// For each of all the probes. Those of the other checker stay empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by_probe: Vec<ProbeTotals>,
}

// A distance is finite, so a sweep can use this as a key.
impl Eq for CheckerTotals {}

impl std::hash::Hash for CheckerTotals {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.alarms.frames, self.alarms.events).hash(state);
        (self.suppressed.frames, self.blind.frames).hash(state);
        (self.least_distance.map(OrderedFloat), self.probes).hash(state);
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
        self.coverage.add(&other.coverage);
        self.probes.add(other.probes);
        let probes = self.by_probe.len().max(other.by_probe.len());
        self.by_probe.resize(probes, ProbeTotals::default());
        for (sum, own) in self.by_probe.iter_mut().zip(&other.by_probe) {
            sum.add(*own);
        }
    }

    /// Adds what holds for the whole recording, whatever this checker decided.
    pub fn set_conditions(&mut self, checker: Checker, conditions: &Conditions) {
        self.coverage.unrecorded_ns = conditions.unrecorded.nanos();
        self.coverage.lacks_input = conditions.lacks_input[checker];
        self.coverage.would_crash = conditions.would_crash[checker];
        if conditions.lacks_input[checker] || conditions.would_crash[checker] {
            // The real node would not have decided as the replay did.
            self.coverage.evidence = Some(0);
        }
        self.coverage.has_ignored_touch =
            checker == Checker::Collision && conditions.has_touch && self.alarms.events == 0;
    }

    pub fn set_probes(&mut self, by_probe: Vec<ProbeTotals>) {
        for own in &by_probe {
            self.probes.add(*own);
        }
        self.by_probe = by_probe;
    }
}

#[inline]
pub(crate) fn least(one: Option<f64>, other: Option<f64>) -> Option<f64> {
    match (one, other) {
        (Some(one), Some(other)) => Some(if other < one { other } else { one }),
        _ => one.or(other),
    }
}

/// The part of a checker's totals that depends on its state.
#[derive(Debug, Clone, Default)]
pub(crate) struct AlarmTally {
    alarms: Stretches,
    short_alarms: u64,
    scorer: Scorer,
    on: Option<Range<Span>>,
    /// The cause of the last alarm, which may have begun outside the window.
    pub last_cause: Option<ObstacleKind>,
    /// Kept only where it was asked for.
    history: Option<Box<History>>,
}

/// What a tally ends with.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tallied {
    pub totals: CheckerTotals,
    pub faults: Vec<Fault>,
    pub raised: Raised,
    pub history: Option<Box<History>>,
}

impl AlarmTally {
    pub fn new(keeps_history: bool) -> AlarmTally {
        AlarmTally {
            history: keeps_history.then(Box::default),
            ..AlarmTally::default()
        }
    }

    /// Takes frames in a row in which the alarm is on.
    #[inline]
    pub fn extend(
        &mut self,
        during: Range<Span>,
        frames: u64,
        is_triggered: bool,
        is_autonomous: bool,
        windows: &LabelWindows,
    ) {
        self.alarms.add(Stretches {
            frames,
            events: self.on.is_none().into(),
        });
        if self.on.is_none() {
            self.scorer.cause = self.last_cause;
            self.scorer.is_manual = true;
        }
        self.scorer.is_manual &= !is_autonomous;
        self.on.get_or_insert(during.clone()).end = during.end;
        if is_triggered {
            self.scorer.trigger(during, windows);
        }
    }

    #[inline]
    pub fn end(&mut self, windows: &LabelWindows) {
        if let Some(alarm) = self.on.take() {
            self.short_alarms += u64::from(alarm.end - alarm.start < Span::SECOND);
            if let Some(history) = &mut self.history {
                history.alarms.push(alarm.clone());
            }
            self.scorer.alarm(alarm, windows);
        }
    }

    /// Adds the alarms to `rest`, which holds what does not depend on the checker's state.
    pub fn finish(mut self, rest: Tallied, windows: &LabelWindows) -> Tallied {
        self.end(windows);
        let raised = Raised {
            departures: rest.raised.departures,
            ..self.scorer.take_raised()
        };
        let (score, faults) = self.scorer.finish(windows);
        let mut history = rest.history;
        if let (Some(history), Some(own)) = (&mut history, self.history) {
            history.alarms = own.alarms;
        }
        let totals = CheckerTotals {
            alarms: self.alarms,
            short_alarms: self.short_alarms,
            score,
            ..rest.totals
        };
        Tallied {
            totals,
            faults,
            raised,
            history,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct CheckerTally {
    totals: CheckerTotals,
    alarms: AlarmTally,
    coverage: CoverageTally,
    evidence: u64,
    last_culprit: Option<ObstacleKind>,
    was_alarm: bool,
    was_suppressed: bool,
    was_active: bool,
    departures: Vec<Span>,
}

impl CheckerTally {
    pub fn new(keeps_history: bool) -> CheckerTally {
        CheckerTally {
            alarms: AlarmTally::new(keeps_history),
            ..CheckerTally::default()
        }
    }

    /// Takes each frame of a drive in turn, and counts it if it is reported.
    pub fn push(
        &mut self,
        frame: &Frame,
        is_reported: bool,
        period: Span,
        outcome: Outcome,
        windows: &LabelWindows,
    ) {
        if frame.starts_segment {
            self.end_stretches(windows);
        }
        self.follow_cause(outcome);
        if is_reported {
            self.count(frame.elapsed, period, outcome, frame.is_autonomous, windows);
        }
    }

    /// Sees every frame before it is counted, also outside the window.
    #[inline(always)]
    pub fn follow_cause(&mut self, outcome: Outcome) {
        self.last_culprit = outcome.culprit.or(self.last_culprit);
        if outcome.is_alarm && !self.was_alarm {
            self.alarms.last_cause = self.last_culprit;
        }
        self.was_alarm = outcome.is_alarm;
    }

    #[inline(always)]
    pub fn count(
        &mut self,
        elapsed: Span,
        period: Span,
        outcome: Outcome,
        is_autonomous: bool,
        windows: &LabelWindows,
    ) {
        let totals = &mut self.totals;
        totals.waiting += u64::from(outcome.is_waiting);
        totals.evaluated += u64::from(outcome.is_evaluated);
        totals
            .suppressed
            .count(outcome.is_suppressed, self.was_suppressed);
        totals.least_distance = least(totals.least_distance, outcome.distance);
        self.coverage.count(outcome, period);
        self.evidence += u64::from(is_autonomous & outcome.has_valid_inputs);
        if let Some(history) = &mut self.alarms.history {
            history.note(elapsed, outcome);
        }
        if outcome.is_alarm {
            self.alarms.extend(
                elapsed..elapsed + period,
                1,
                outcome.is_triggered,
                is_autonomous,
                windows,
            )
        } else {
            self.alarms.end(windows)
        }

        if self.was_active && !outcome.is_active && windows.is_given {
            self.departures.push(elapsed - windows.shift);
        }
        self.was_active = outcome.is_active;
        self.was_suppressed = outcome.is_suppressed;
    }

    /// No event outlasts its segment.
    pub fn end_stretches(&mut self, windows: &LabelWindows) {
        self.was_alarm = false;
        self.was_suppressed = false;
        self.was_active = false;
        self.coverage.end_stretch();
        self.alarms.end(windows);
    }

    pub fn finish(self, windows: &LabelWindows) -> Tallied {
        let (coverage, events) = self.coverage.finish();
        let totals = CheckerTotals {
            coverage: Coverage {
                evidence: Some(self.evidence),
                ..coverage
            },
            blind: Stretches {
                frames: coverage.blind,
                events,
            },
            ..self.totals
        };
        let rest = Tallied {
            totals,
            faults: Vec::new(),
            raised: Raised {
                departures: self.departures,
                ..Raised::default()
            },
            history: self.alarms.history.clone(),
        };
        self.alarms.finish(rest, windows)
    }
}

/// All that the metrics are made of.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Totals {
    pub period: Span,
    pub drive: DriveTotals,
    pub checkers: PerChecker<CheckerTotals>,
}

impl Totals {
    /// What a copy of a drive adds. Its time and its alarms are counted already, but a wanted label
    /// that names it must not be lost.
    pub fn of_wanted_labels(&self) -> Totals {
        let checkers = PerChecker::from_fn(|checker| {
            let own = self.checkers[checker].score;
            CheckerTotals {
                score: Score {
                    hits: own.hits,
                    misses: own.misses,
                    total_reaction_ns: own.total_reaction_ns,
                    longest_reaction_ns: own.longest_reaction_ns,
                    hits_by_hold: own.hits_by_hold,
                    ..Score::default()
                },
                ..CheckerTotals::default()
            }
        });
        Totals {
            period: self.period,
            drive: DriveTotals::default(),
            checkers,
        }
    }

    /// Adds another recording's totals, under the same parameters.
    pub fn add(&mut self, other: &Totals) {
        self.period = other.period;
        self.drive.add(&other.drive);
        for checker in Checker::BOTH {
            self.checkers[checker].add(&other.checkers[checker]);
        }
    }
}

/// The tallies of one replay.
pub(crate) struct Tally {
    period: Span,
    drive: DriveTotals,
    checkers: PerChecker<(CheckerTally, LabelWindows)>,
    pub interruptions: Interruptions,
    pub would_crash: PerChecker<bool>,
}

impl Tally {
    pub fn new(period: Span, windows: PerChecker<LabelWindows>) -> Tally {
        Tally {
            period,
            drive: DriveTotals::default(),
            checkers: windows.map(|windows| (CheckerTally::default(), windows)),
            interruptions: Interruptions::default(),
            would_crash: PerChecker::default(),
        }
    }

    /// The label windows, with the interruptions seen so far.
    pub fn windows(&self) -> PerChecker<LabelWindows> {
        PerChecker::from_fn(|checker| self.checkers[checker].1.with(&self.interruptions))
    }

    pub fn finish(self) -> Totals {
        let checkers = self
            .checkers
            .map(|(tally, windows)| tally.finish(&windows.with(&self.interruptions)).totals);
        Totals {
            period: self.period,
            drive: self.drive,
            checkers,
        }
    }
}

impl Finding for Tally {
    fn crashed(&mut self, nodes: PerChecker<bool>) {
        self.would_crash = nodes;
    }

    fn push(&mut self, tick: Tick) -> Result<()> {
        self.interruptions.push(tick.frame, self.period);
        if tick.is_reported {
            self.drive.count(tick.frame);
        }
        for checker in Checker::BOTH {
            let (tally, windows) = &mut self.checkers[checker];
            let outcome = tick.decision.outcome(checker);
            tally.push(tick.frame, tick.is_reported, self.period, outcome, windows);
        }
        Ok(())
    }
}
