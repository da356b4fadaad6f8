//! False alarms an hour, over the hours in which they could have come.

use super::bounds::most_expected;
use super::score::Score;
use super::tally::Totals;
use crate::nodes::Checker;

/// What the drives show of one node, or of both together.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    /// Of autonomous operation with valid inputs, standing or moving. Missing in older results.
    pub hours: Option<f64>,
    pub score: Score,
}

impl Evidence {
    pub fn false_alarms_per_hour(&self) -> Option<f64> {
        self.per_hour(self.score.autonomous_false_alarms() as f64)
    }

    /// The upper bound of that rate. It counts each unreviewed alarm against the node.
    pub fn false_alarms_per_hour_high(&self) -> Option<f64> {
        self.per_hour(self.most_false_alarms())
    }

    /// The hours that it takes, without another alarm, until the bound is down to `limit`.
    pub fn hours_until(&self, limit: f64) -> f64 {
        self.most_false_alarms() / limit - self.hours.unwrap_or(0.0)
    }

    fn most_false_alarms(&self) -> f64 {
        most_expected(self.score.at_worst().autonomous_false_alarms())
    }

    fn per_hour(&self, count: f64) -> Option<f64> {
        Some(count / self.hours.filter(|&hours| hours > 0.0)?)
    }
}

impl Totals {
    pub fn evidence(&self, checker: Checker) -> Evidence {
        let own = &self.checkers[checker];
        Evidence {
            hours: own.coverage.evidence.map(|frames| self.hours(frames)),
            score: own.score,
        }
    }

    /// Of one node, or else of both, over the hours of the one that has fewer.
    pub fn evidence_of(&self, node: Option<Checker>) -> Evidence {
        if let Some(checker) = node {
            return self.evidence(checker);
        }
        let frames = self.checkers.iter().filter_map(|own| own.coverage.evidence);
        let mut score = self.checkers.surround.score;
        score.add(&self.checkers.collision.score);
        Evidence {
            // Older results gave this rate for each hour of recording.
            hours: Some(self.hours(frames.min().unwrap_or(self.drive.frames))),
            score,
        }
    }

    fn hours(&self, frames: u64) -> f64 {
        (self.period * frames).seconds() / 3600.0
    }
}
