//! The reasons to doubt the best set. The terminal, the page, the patch and `sweep.json` give the same list.

use indexmap::IndexSet;

use crate::findings::Totals;
use crate::findings::sweep::{DoubtKind, SetDoubt, Swept};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::nodes::params::ObstacleKind;
use crate::support::notice::NoticeKind;
use crate::support::text::listed;

impl Swept {
    /// `timers` is what the check for timer jitter found.
    pub fn find_doubts(&self, timers: Option<&SetDoubt>) -> Vec<SetDoubt> {
        let mut doubts = Vec::new();
        let Some(totals) = self.best_totals() else {
            return doubts;
        };
        if let Some(best) = self.new_best() {
            doubts.extend(self.held_out_doubt());
            doubts.extend(self.unprobed_classes(best, totals));
        }
        for checker in Checker::BOTH {
            let text = totals.verdict(checker).doubt_sentence(&|_| None);
            doubts.extend(text.map(|text| SetDoubt::new(DoubtKind::Verdict, text)));
        }
        // A missing check is listed only if nothing else withholds green. So in the other cases, a
        // merge writes the same files as a whole sweep.
        let timers = timers.filter(|own| own.kind == DoubtKind::TimerLuck || doubts.is_empty());
        doubts.extend(timers.cloned());
        doubts
    }

    /// For the terminal alone, so it comes after the files are written.
    pub fn warn_of_timers(&mut self, timers: SetDoubt) {
        if timers.kind == DoubtKind::TimerLuck {
            self.notices.warn(NoticeKind::TimerLuck, timers.text);
        } else if !self.is_part && !self.has_doubt(timers.kind) {
            self.notices.note(NoticeKind::TimerLuck, timers.text);
        }
    }

    fn has_doubt(&self, kind: DoubtKind) -> bool {
        self.doubts.iter().any(|doubt| doubt.kind == kind)
    }

    /// The figure for the left-out drives, and then each doubt.
    pub(super) fn will_it_hold(&self) -> Vec<String> {
        let doubts = self.doubts.iter().map(|doubt| doubt.text.clone());
        self.held_out_sentence().into_iter().chain(doubts).collect()
    }

    fn held_out_doubt(&self) -> Option<SetDoubt> {
        let why = match self.choice.held_out {
            None if self.recordings == 1 => "there is only one drive",
            None => "all that it gains is in one drive",
            Some(own) if own.confirms() => return None,
            Some(own)
                if own.wanted_lost + own.unreviewed_lost + own.trials_lost > 0
                    || own.false_alarms_after > own.false_alarms_before
                    || own.misses_after > own.misses_before =>
            {
                return Some(SetDoubt::new(
                    DoubtKind::HeldOutLoss,
                    "Do not apply this change, because such tuning does harm on other drives. \
                     Label more drives, and sweep again.",
                ));
            }
            Some(_) => "the left-out drives gain nothing",
        };
        let text = format!("Nothing confirms the gain on other drives, because {why}.");
        Some(SetDoubt::new(DoubtKind::Unconfirmed, text))
    }

    fn unprobed_classes(&self, best: Set, totals: &Totals) -> Option<SetDoubt> {
        let mut names = IndexSet::new();
        for (reach, _) in self.given_up(best) {
            let Some(kind) = reach.kind else { continue };
            for &node in reach.nodes {
                if !self.is_probed(node, kind, totals) {
                    names.insert(format!("{} ({})", kind.cause(), node.alarm()));
                }
            }
        }
        (!names.is_empty()).then(|| {
            let text = format!(
                "It gives up protection for a class that no probe has tried: {}. Check the \
                 values in the table, or give --probes with a probe for each such class.",
                listed(&names)
            );
            SetDoubt::new(DoubtKind::UnprobedClass, text)
        })
    }

    fn is_probed(&self, node: Checker, kind: ObstacleKind, totals: &Totals) -> bool {
        let rules = self.base.rules().surround;
        let counts = totals.by_probe().unwrap_or_default();
        let probes = self.probes.iter().zip(counts);
        probes
            .filter(|(probe, own)| probe.checker == node && own.trials > 0)
            .flat_map(|(probe, _)| {
                let object = ObstacleKind::Object(probe.label);
                let cloud = probe.in_cloud.then_some(ObstacleKind::Cloud);
                cloud.into_iter().chain(probe.in_objects.then_some(object))
            })
            .any(|own| own == kind || node == Checker::Surround && rules.zone_kind(own) == kind)
    }
}
