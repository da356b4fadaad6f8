//! The counts by which sets are ranked. They add up over drives.

use crate::findings::{CheckerTotals, Lost};
use crate::nodes::{Checker, PerChecker};

/// How one node does with a set, beside the current values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Standing {
    /// A long hold must gain nothing, so the masked ones count. So do new alarms that nobody has reviewed.
    pub false_alarms: u32,
    /// Of labels. A hit by hold counts as a miss.
    pub misses: u32,
    pub missed_trials: u32,
    /// A node with no hit and no caught trial has nothing to lose.
    pub hits: u32,
    pub caught: u32,
    pub lost_wanted: u32,
    pub lost_unreviewed: u32,
    /// Without the trials of the probes that have a limit of their own.
    pub lost_trials: u32,
    pub lost_triggers: u32,
    /// The wanted and unreviewed alarms that another timer may lose.
    pub barely_kept: u32,
}

/// For each of the grid's sets, and last for the current values.
pub(crate) type Standings = Vec<PerChecker<Standing>>;

impl Standing {
    /// On one drive. `has_limit` tells for each probe whether a `--require` names it.
    pub fn new(
        own: &CheckerTotals,
        current: &CheckerTotals,
        lost: &Lost,
        has_limit: &[bool],
    ) -> Standing {
        let (misses, unwanted) = own.score.faults();
        let unreviewed_before = own.score.unreviewed.min(current.score.unreviewed);
        // In a complete list of labels, no alarm is unreviewed.
        let unreviewed_barely_kept = lost.barely_kept_unreviewed.min(current.score.unreviewed);
        let trials = lost.trials.iter().enumerate();
        let guarding = trials.filter(|(probe, _)| has_limit.get(*probe) != Some(&true));
        Standing {
            false_alarms: (unwanted - unreviewed_before) as u32,
            misses: misses as u32,
            missed_trials: own.probes.missed() as u32,
            hits: own.score.hits as u32,
            caught: own.probes.caught as u32,
            lost_wanted: lost.wanted as u32,
            lost_unreviewed: lost.unreviewed as u32,
            lost_trials: guarding.map(|(_, lost)| lost).sum::<u64>() as u32,
            lost_triggers: lost.triggers as u32,
            barely_kept: (lost.barely_kept_wanted + unreviewed_barely_kept) as u32,
        }
    }

    /// What a copy of a drive adds: it guards the wanted alarms that its own labels name.
    pub fn of_wanted_labels(self) -> Standing {
        Standing {
            hits: self.hits,
            lost_wanted: self.lost_wanted,
            barely_kept: self.barely_kept,
            ..Standing::default()
        }
    }

    pub fn plus(self, other: Standing) -> Standing {
        Standing {
            false_alarms: self.false_alarms + other.false_alarms,
            misses: self.misses + other.misses,
            missed_trials: self.missed_trials + other.missed_trials,
            hits: self.hits + other.hits,
            caught: self.caught + other.caught,
            lost_wanted: self.lost_wanted + other.lost_wanted,
            lost_unreviewed: self.lost_unreviewed + other.lost_unreviewed,
            lost_trials: self.lost_trials + other.lost_trials,
            lost_triggers: self.lost_triggers + other.lost_triggers,
            barely_kept: self.barely_kept + other.barely_kept,
        }
    }

    pub fn of_both(nodes: PerChecker<Standing>) -> Standing {
        nodes.surround.plus(nodes.collision)
    }

    /// What the ranking wants few of, in its order.
    pub fn faults(self) -> (u32, u32) {
        (self.false_alarms, self.misses + self.missed_trials)
    }

    /// Adds more drives to `sums`, set by set.
    pub fn add_all(sums: &mut Standings, more: &[PerChecker<Standing>]) {
        sums.resize(more.len(), PerChecker::default());
        for (sum, own) in sums.iter_mut().zip(more) {
            for checker in Checker::BOTH {
                sum[checker] = sum[checker].plus(own[checker]);
            }
        }
    }
}
