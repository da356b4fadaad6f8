//! Counts of trials, and of the test points at which they were made.

use serde::{Deserialize, Serialize};

use super::judge::Catch;
use super::trial::TestPoint;
use crate::findings::bounds::least_share;

/// Older results have only the first two counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ProbeTotals {
    pub trials: u64,
    pub caught: u64,
    /// The trials in which the checker was active.
    #[serde(rename = "armed")]
    pub active: u64,
    pub skipped: u64,
    /// Departures, or places on the way.
    #[serde(rename = "occasions")]
    pub test_points: u64,
    /// The test points at which every trial was caught.
    #[serde(rename = "whole_occasions")]
    pub fully_caught: u64,
    /// The highest speed at which a trial was caught. It is a whole number, so that totals can be hashed.
    pub fastest_caught_mm_per_s: u32,
}

impl ProbeTotals {
    pub fn count(&mut self, is_caught: bool) {
        self.trials += 1;
        self.caught += u64::from(is_caught);
    }

    pub fn count_test_point(
        &mut self,
        catches: impl Iterator<Item = Catch>,
        test_point: &TestPoint,
    ) {
        let before = *self;
        for (catch, trial) in catches.zip(&test_point.trials) {
            if catch.alarm.is_some() {
                let speed = (trial.speed() * 1e3).round() as u32;
                self.fastest_caught_mm_per_s = self.fastest_caught_mm_per_s.max(speed);
            }
            self.count(catch.alarm.is_some());
            self.active += u64::from(catch.is_active);
        }
        self.skipped += test_point.skipped;
        if self.trials > before.trials {
            self.test_points += 1;
            self.fully_caught += u64::from(self.missed() == before.missed());
        }
    }

    pub fn add(&mut self, other: ProbeTotals) {
        self.trials += other.trials;
        self.caught += other.caught;
        self.active += other.active;
        self.skipped += other.skipped;
        self.test_points += other.test_points;
        self.fully_caught += other.fully_caught;
        self.fastest_caught_mm_per_s = self
            .fastest_caught_mm_per_s
            .max(other.fastest_caught_mm_per_s);
    }

    /// In metres per second.
    pub fn fastest_caught(&self) -> f64 {
        f64::from(self.fastest_caught_mm_per_s) / 1e3
    }

    pub fn missed(&self) -> u64 {
        self.trials.saturating_sub(self.caught)
    }

    pub fn is_empty(&self) -> bool {
        *self == ProbeTotals::default()
    }

    pub fn recall(&self) -> Option<f64> {
        (self.trials > 0).then(|| self.caught as f64 / self.trials as f64)
    }

    pub fn recall_while_active(&self) -> Option<f64> {
        (self.active > 0).then(|| self.caught as f64 / self.active as f64)
    }

    /// The trials of one test point are not independent, so the bound counts test points.
    pub fn least_recall(&self) -> Option<f64> {
        least_share(self.fully_caught, self.test_points)
    }

    /// How many more test points, all caught, bring the bound up to `limit`. `None` if the share
    /// of those so far is under it, or if no number is enough.
    pub fn test_points_until(&self, limit: f64) -> Option<u64> {
        if limit >= 1.0 || (self.fully_caught as f64) < limit * self.test_points as f64 {
            return None;
        }
        let (mut too_few, mut enough) = (0, 1);
        while !self.reaches(limit, enough) {
            (too_few, enough) = (
                enough,
                enough.checked_mul(2).filter(|more| more >> 40 == 0)?,
            );
        }
        while enough - too_few > 1 {
            let middle = u64::midpoint(too_few, enough);
            if self.reaches(limit, middle) {
                enough = middle;
            } else {
                too_few = middle;
            }
        }
        Some(enough)
    }

    fn reaches(&self, limit: f64, more: u64) -> bool {
        least_share(self.fully_caught + more, self.test_points + more) >= Some(limit)
    }
}
