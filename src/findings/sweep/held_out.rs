//! How a choice does on drives that it was not made on.

use serde::Serialize;

use super::standing::{Standing, Standings};
use crate::nodes::PerChecker;

/// A larger fleet is left out a group at a time.
const MAX_GROUPS: usize = 10;

/// The drives in groups, each with the standings of all sets.
#[derive(Default)]
pub(crate) struct Groups {
    pub standings: Vec<Standings>,
    /// How many drives were added without a false alarm, and with one.
    counts: [usize; 2],
}

impl Groups {
    /// Deals the drives out in turn, so that their false alarms are spread over the groups.
    pub fn next(&mut self, has_false_alarms: bool) -> usize {
        let count = &mut self.counts[usize::from(has_false_alarms)];
        let turn = *count % MAX_GROUPS;
        *count += 1;
        match has_false_alarms {
            true => turn,
            false => MAX_GROUPS - 1 - turn,
        }
    }

    pub fn add(&mut self, group: usize, drive: &[PerChecker<Standing>]) {
        self.standings.resize(MAX_GROUPS, Vec::new());
        Standing::add_all(&mut self.standings[group], drive);
    }

    /// The number of each group that has a drive, with its standings.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &Standings)> {
        let groups = self.standings.iter().enumerate();
        groups.filter(|(_, own)| !own.is_empty())
    }

    pub fn sum_without(&self, left_out: Option<usize>) -> Standings {
        let mut sums = Vec::new();
        for (_, own) in self.filled().filter(|(group, _)| Some(*group) != left_out) {
            Standing::add_all(&mut sums, own);
        }
        sums
    }

    /// Whether over one group has what the best set removes: false alarms, or else misses. Both are
    /// given by their places.
    pub fn can_confirm(&self, current: usize, best: usize) -> bool {
        let faults = self
            .filled()
            .map(|(_, own)| [current, best].map(|place| Standing::of_both(own[place])));
        let faults: Vec<[Standing; 2]> = faults.collect();
        let [before, after] =
            [0, 1].map(|at| faults.iter().map(|own| own[at].false_alarms).sum::<u32>());
        let is_about_misses = current != best && before <= after;
        let having = faults.iter().filter(|[own, _]| match is_about_misses {
            true => own.misses + own.missed_trials > 0,
            false => own.false_alarms > 0,
        });
        having.count() > 1
    }
}

/// The sums over all groups, each under the set that the other groups chose.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct HeldOut {
    pub groups: u32,
    pub false_alarms_before: u32,
    pub false_alarms_after: u32,
    pub misses_before: u32,
    pub misses_after: u32,
    pub missed_trials_before: u32,
    pub missed_trials_after: u32,
    pub wanted_lost: u32,
    pub unreviewed_lost: u32,
    pub trials_lost: u32,
    /// The wanted and unreviewed alarms that another timer may lose.
    pub barely_kept: u32,
}

impl HeldOut {
    /// Adds one group, under the current values and under the choice.
    pub fn add(&mut self, before: Standing, after: Standing) {
        self.groups += 1;
        self.false_alarms_before += before.false_alarms;
        self.false_alarms_after += after.false_alarms;
        self.misses_before += before.misses;
        self.misses_after += after.misses;
        self.missed_trials_before += before.missed_trials;
        self.missed_trials_after += after.missed_trials;
        self.wanted_lost += after.lost_wanted;
        self.unreviewed_lost += after.lost_unreviewed;
        self.trials_lost += after.lost_trials;
        self.barely_kept += after.barely_kept;
    }

    /// The missed labels and trials together, as the ranking counts them: before, and after.
    pub fn all_misses(&self) -> (u32, u32) {
        (
            self.misses_before + self.missed_trials_before,
            self.misses_after + self.missed_trials_after,
        )
    }

    /// Something is gained, and nothing is lost.
    pub fn confirms(&self) -> bool {
        let (before, after) = self.all_misses();
        (self.false_alarms_after, after) < (self.false_alarms_before, before)
            && self.wanted_lost + self.unreviewed_lost + self.trials_lost == 0
    }
}
