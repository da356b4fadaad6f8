//! Which alarms one set of parameters raised on one drive, and which of another set's it loses.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::probes::ProbeTotals;
use crate::support::time::Span;

/// Counts cannot tell what is lost, because a set may lose one alarm and gain another.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Raised {
    /// One bit for each wanted window.
    pub hit: FixedBitSet,
    /// The same, for the hits that are not only held.
    pub triggered: FixedBitSet,
    /// In order, and in the time of the current values.
    pub triggers: Vec<Range<Span>>,
    /// The alarms that nobody has reviewed.
    pub unreviewed: Vec<Range<Span>>,
    /// One bit for each trial. The probes take turns: the first trial of each, then the second.
    pub caught: FixedBitSet,
}

/// What the current values raise, and a set does not.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Lost {
    pub wanted: u64,
    pub unreviewed: u64,
    /// Of any alarm, whatever its label.
    pub triggers: u64,
    /// For each probe.
    pub trials: Vec<u64>,
}

impl Raised {
    /// Each comes with its totals for every probe.
    pub fn lost_by(&self, probes: &[ProbeTotals], other: (&Raised, &[ProbeTotals])) -> Lost {
        let (other, other_probes) = other;
        let mut wanted: FixedBitSet = self.hit.difference(&other.hit).collect();
        wanted.extend(self.triggered.difference(&other.triggered));
        let mut gone = self.triggers.clone();
        gone.retain(|trigger| !overlaps(&other.triggers, trigger));
        let mut trials = vec![0; probes.len()];
        for trial in self.caught.difference(&other.caught) {
            trials[trial % probes.len()] += 1;
        }
        for (lost, (own, other)) in trials.iter_mut().zip(probes.iter().zip(other_probes)) {
            // Another timer can make other trials, and then only their numbers can be compared.
            if own.trials != other.trials {
                *lost = other.missed().saturating_sub(own.missed());
            }
        }
        let unreviewed = self.unreviewed.iter();
        Lost {
            wanted: wanted.count_ones(..) as u64,
            unreviewed: unreviewed.filter(|alarm| overlaps(&gone, alarm)).count() as u64,
            triggers: gone.len() as u64,
            trials,
        }
    }
}

/// `stretches` are in order, and apart.
fn overlaps(stretches: &[Range<Span>], during: &Range<Span>) -> bool {
    let next = stretches.partition_point(|own| own.end <= during.start);
    stretches
        .get(next)
        .is_some_and(|own| own.start < during.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_elsewhere_makes_up_for_no_loss() {
        let raised = |bit: usize, second: u64| {
            let during = Span::SECOND * second..Span::SECOND * (second + 1);
            Raised {
                hit: [bit].into_iter().collect(),
                triggered: [bit].into_iter().collect(),
                triggers: vec![during.clone()],
                unreviewed: vec![during],
                caught: [2 * bit + 1].into_iter().collect(),
            }
        };
        let probes = [ProbeTotals::default(); 2];
        let lost = |count: u64| Lost {
            wanted: count,
            unreviewed: count,
            triggers: count,
            trials: vec![0, count],
        };
        let current = raised(0, 3);
        assert_eq!(current.lost_by(&probes, (&raised(1, 4), &probes)), lost(1));
        assert_eq!(current.lost_by(&probes, (&current, &probes)), lost(0));
    }
}
