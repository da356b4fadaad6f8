//! What a sweep keeps of one recording.

use serde::{Deserialize, Serialize};

use super::workload::Places;
use crate::findings::sweep::{Standing, Standings};
use crate::findings::{CheckerTotals, Coverage, DriveTotals, Fault, Lost, Totals, Trace};
use crate::nodes::params::ObstacleInputs;
use crate::nodes::{Checker, PerChecker};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

/// One recording's totals, each distinct one once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Tallies {
    pub notices: Notices,
    /// The period in nanoseconds, and the frames, of each timer.
    pub timers: Vec<(i64, DriveTotals)>,
    pub surround: Vec<CheckerTotals>,
    pub collision: Vec<CheckerTotals>,
    /// For each combination, its places in the three lists above. The current values come last,
    /// and are missing in older results.
    pub combinations: Vec<Places>,
    /// The first misses and false alarms behind each of those totals.
    #[serde(default)]
    pub surround_faults: Vec<Vec<Fault>>,
    #[serde(default)]
    pub collision_faults: Vec<Vec<Fault>>,
    /// With labels, what each of those totals loses of the current values'. Missing in older results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lost: Option<PerChecker<Vec<Lost>>>,
    /// The totals say when a checker was active. Missing in older results.
    #[serde(default)]
    pub has_coverage: bool,
    #[serde(default)]
    pub trace: Trace,
    #[serde(default)]
    pub cloud_shows_objects: bool,
}

impl Tallies {
    /// The inputs that were asked for and not there.
    pub fn lacking(&self) -> ObstacleInputs {
        ObstacleInputs {
            cloud: self.notices.has(NoticeKind::NoCloud),
            objects: self.notices.has(NoticeKind::NoObjects),
        }
    }

    /// `None` if a stored part is damaged.
    pub fn totals(&self, combination: usize) -> Option<Totals> {
        let places = self.combinations.get(combination)?;
        let (period, drive) = *self.timers.get(places.timer)?;
        let mut checkers = PerChecker {
            surround: self.surround.get(places.surround)?.clone(),
            collision: self.collision.get(places.collision)?.clone(),
        };
        if !self.has_coverage {
            // Older results count every evaluated frame as active, with valid inputs.
            checkers = checkers.map(|totals| {
                let coverage = Coverage {
                    active: totals.evaluated,
                    valid: totals.evaluated,
                    ..Coverage::default()
                };
                CheckerTotals { coverage, ..totals }
            });
        }
        Some(Totals {
            period: Span::from_nanos(period),
            drive,
            checkers,
        })
    }

    /// An alarm without a row is stored as unreviewed, whatever the other recordings' labels say.
    pub fn count_unlisted_as_false(&mut self) {
        for totals in self.surround.iter_mut().chain(&mut self.collision) {
            totals.score = totals.score.at_worst();
        }
        let lists = self
            .surround_faults
            .iter_mut()
            .chain(&mut self.collision_faults);
        for fault in lists.flatten() {
            if let Fault::Unreviewed(start, end) = *fault {
                *fault = Fault::FalseAlarm(start, end);
            }
        }
        if let Some(lost) = &mut self.lost {
            for own in lost.surround.iter_mut().chain(&mut lost.collision) {
                own.unreviewed = 0;
            }
        }
    }

    /// For the `sets` of the grid, and last for the current values, which are at the place `current`.
    /// The caller has checked that the tallies are not damaged.
    pub fn standings(&self, sets: usize, current: usize, has_limit: &[bool]) -> Standings {
        let before = self.totals(sets).or_else(|| self.totals(current));
        let by_result = PerChecker::from_fn(|checker| {
            let results = checker.pick(&self.surround, &self.collision).iter();
            let standings = results.enumerate().map(|(at, own)| {
                let before = before.as_ref().map_or(own, |all| &all.checkers[checker]);
                match self.lost.as_ref().and_then(|lost| lost[checker].get(at)) {
                    Some(lost) => Standing::new(own, before, lost, has_limit),
                    None => Standing::new(own, before, &lost_by_count(own, before), has_limit),
                }
            });
            standings.collect::<Vec<_>>()
        });
        let places = (0..sets).chain([current]);
        let standings = places.map(|place| {
            PerChecker::from_fn(|checker| {
                let own = self.combinations.get(place)?;
                by_result[checker]
                    .get(checker.pick(own.surround, own.collision))
                    .copied()
            })
            .map(Option::unwrap_or_default)
        });
        standings.collect()
    }

    pub fn faults(&self, combination: usize, checker: Checker) -> &[Fault] {
        let lists = checker.pick(&self.surround_faults, &self.collision_faults);
        self.combinations
            .get(combination)
            .and_then(|places| lists.get(checker.pick(places.surround, places.collision)))
            .map_or(&[], Vec::as_slice)
    }
}

/// Older results do not tell which alarms and trials a set has, but only how many.
fn lost_by_count(own: &CheckerTotals, current: &CheckerTotals) -> Lost {
    let mut trials: Vec<u64> = Vec::new();
    for (new, old) in own.by_probe.iter().zip(&current.by_probe) {
        trials.push(new.missed().saturating_sub(old.missed()));
    }
    if trials.is_empty() {
        trials.push(own.probes.missed().saturating_sub(current.probes.missed()));
    }
    Lost {
        wanted: own
            .score
            .faults()
            .0
            .saturating_sub(current.score.faults().0),
        unreviewed: current
            .score
            .unreviewed
            .saturating_sub(own.score.unreviewed),
        triggers: current.alarms.events.saturating_sub(own.alarms.events),
        trials,
        ..Lost::default()
    }
}
