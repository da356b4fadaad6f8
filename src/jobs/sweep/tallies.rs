//! What a sweep keeps of one recording.

use serde::{Deserialize, Serialize};

use super::workload::Places;
use crate::findings::{CheckerTotals, Coverage, DriveTotals, Fault, Totals, Trace};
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

    pub fn faults(&self, combination: usize, checker: Checker) -> &[Fault] {
        let lists = checker.pick(&self.surround_faults, &self.collision_faults);
        self.combinations
            .get(combination)
            .and_then(|places| lists.get(checker.pick(places.surround, places.collision)))
            .map_or(&[], Vec::as_slice)
    }
}
