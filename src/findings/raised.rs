//! Which alarms one set of parameters raised on one drive, and which of another set's it loses.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::probes::ProbeTotals;
use crate::support::time::Span;

/// One tick of the real nodes. Another timer moves an alarm's end by less.
const LAST_TICK: Span = Span::from_millis(100);
/// Any trigger may lose this much, so that a short one can start a little later.
const SLIGHT_DELAY: Span = Span::SECOND;
/// Another timer can see a trigger for one tick less, and its jitter can take one more.
const JITTER: Span = Span::from_millis(200);

/// Counts cannot tell what is lost, because a set may lose one alarm and gain another.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Raised {
    /// One bit for each wanted window.
    pub hit: FixedBitSet,
    /// The same, for the hits that are not only held.
    pub triggered: FixedBitSet,
    /// In order, and in the time of the current values.
    pub triggers: Vec<Range<Span>>,
    /// For each trigger, how much shorter it would have to be to raise no alarm.
    pub spares: Vec<Span>,
    /// Those of the triggers that a label wants.
    pub wanted: Vec<Range<Span>>,
    /// Every alarm, with the time that it is held.
    pub alarms: Vec<Range<Span>>,
    /// The alarms that nobody has reviewed.
    pub unreviewed: Vec<Range<Span>>,
    /// The ticks at which the node stopped being active. For the surround checker, the vehicle departs.
    pub departures: Vec<Span>,
    /// One bit for each trial. The probes take turns: the first trial of each, then the second.
    pub caught: FixedBitSet,
}

/// What the current values raise, and a set does not keep.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Lost {
    pub wanted: u64,
    pub unreviewed: u64,
    /// Those that are wholly gone, of any alarm and whatever its label.
    pub triggers: u64,
    /// The wanted and the unreviewed alarms that it makes so short that another timer may lose them.
    pub barely_kept_wanted: u64,
    pub barely_kept_unreviewed: u64,
    /// For each probe.
    pub trials: Vec<u64>,
}

impl Raised {
    /// Each comes with its totals for every probe.
    pub fn lost_by(&self, probes: &[ProbeTotals], other: (&Raised, &[ProbeTotals])) -> Lost {
        let (other, other_probes) = other;
        let mut labels: FixedBitSet = self.hit.difference(&other.hit).collect();
        labels.extend(self.triggered.difference(&other.triggered));
        let mut gone = self.triggers.clone();
        gone.retain(|trigger| !other.keeps(trigger, self.departure_after(trigger)));
        let barely = self.triggers.iter().zip(&self.spares);
        let barely = barely.filter(|&(trigger, &spare)| other.barely_keeps(trigger, spare));
        let barely: Vec<_> = barely.map(|(trigger, _)| trigger.clone()).collect();
        let triggers = gone.iter();
        let triggers = triggers.filter(|own| !overlaps(&other.triggers, own));
        let mut wanted = gone.clone();
        wanted.retain(|trigger| overlaps(&self.wanted, trigger));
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
        Lost {
            // One label may cover several alarms, and one alarm several labels.
            wanted: count_having(&self.alarms, &wanted).max(labels.count_ones(..) as u64),
            unreviewed: count_having(&self.unreviewed, &gone),
            triggers: triggers.count() as u64,
            barely_kept_wanted: count_having(&self.wanted, &barely),
            barely_kept_unreviewed: count_having(&self.unreviewed, &barely),
            trials,
        }
    }

    /// The departure that this trigger's alarm is held until, if no other trigger comes before it.
    fn departure_after(&self, trigger: &Range<Span>) -> Option<Span> {
        let end = overlapping(&self.alarms, trigger).last()?.end;
        let is_last = overlapping(&self.triggers, &(trigger.start..end)).len() == 1;
        (is_last && self.departures.binary_search(&end).is_ok()).then_some(end)
    }

    /// Whether this set has less time to spare for another's trigger, and no more than jitter can take.
    fn barely_keeps(&self, trigger: &Range<Span>, spare: Span) -> bool {
        let first = self
            .triggers
            .partition_point(|own| own.end <= trigger.start);
        let count = overlapping(&self.triggers, trigger).len();
        let most = self.spares[first..first + count].iter().max();
        most.is_some_and(|&own| own <= JITTER && own < spare)
    }

    fn is_in_alarm_until(&self, end: Span) -> bool {
        overlaps(&self.alarms, &(end - LAST_TICK..end))
    }

    /// Whether this set is in alarm for most of another's trigger, at its end, and at the departure
    /// that the other holds it until.
    fn keeps(&self, trigger: &Range<Span>, departure: Option<Span>) -> bool {
        let length = trigger.end - trigger.start;
        let mut missing = length;
        for alarm in overlapping(&self.alarms, trigger) {
            missing = missing - (alarm.end.min(trigger.end) - alarm.start.max(trigger.start));
        }
        overlaps(&self.triggers, trigger)
            && self.is_in_alarm_until(trigger.end)
            && departure.is_none_or(|at| self.is_in_alarm_until(at))
            && (missing <= SLIGHT_DELAY || missing <= length - missing)
    }
}

/// How many of the alarms have one of these triggers.
fn count_having(alarms: &[Range<Span>], triggers: &[Range<Span>]) -> u64 {
    let alarms = alarms.iter();
    alarms.filter(|alarm| overlaps(triggers, alarm)).count() as u64
}

/// `stretches` are in order, and apart.
fn overlapping<'a>(stretches: &'a [Range<Span>], during: &Range<Span>) -> &'a [Range<Span>] {
    let later = &stretches[stretches.partition_point(|own| own.end <= during.start)..];
    &later[..later.partition_point(|own| own.start < during.end)]
}

fn overlaps(stretches: &[Range<Span>], during: &Range<Span>) -> bool {
    !overlapping(stretches, during).is_empty()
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
                spares: vec![Span::SECOND],
                wanted: vec![during.clone()],
                alarms: vec![during.clone()],
                unreviewed: vec![during],
                departures: Vec::new(),
                caught: [2 * bit + 1].into_iter().collect(),
            }
        };
        let probes = [ProbeTotals::default(); 2];
        let lost = |count: u64| Lost {
            wanted: count,
            unreviewed: count,
            triggers: count,
            trials: vec![0, count],
            ..Lost::default()
        };
        let current = raised(0, 3);
        assert_eq!(current.lost_by(&probes, (&raised(1, 4), &probes)), lost(1));
        assert_eq!(current.lost_by(&probes, (&current, &probes)), lost(0));
    }
}
