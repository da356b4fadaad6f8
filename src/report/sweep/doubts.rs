//! The reasons to doubt the best set. The terminal, the page, the patch and `sweep.json` give the same list.

use indexmap::IndexSet;

use crate::findings::Totals;
use crate::findings::sweep::{DoubtKind, Reach, SetDoubt, Swept, TimerCheck};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::nodes::params::ObstacleKind;
use crate::support::notice::NoticeKind;
use crate::support::text::counted;

impl Swept {
    pub fn find_doubts(&self, timers: Option<&TimerCheck>) -> Vec<SetDoubt> {
        let mut doubts = Vec::new();
        let Some(totals) = self.best_totals() else {
            return doubts;
        };
        if let Some(best) = self.new_best() {
            doubts.extend(self.held_out_doubt());
            doubts.extend(self.barely_kept_doubt());
            doubts.extend(timers.and_then(TimerCheck::doubt));
            doubts.extend(self.unprobed_classes(best, totals));
            for node in Checker::BOTH {
                doubts.extend(self.unprobed_node(node, best, totals));
            }
        }
        if self.failed > 0 {
            let text = format!(
                "{} could not be swept. The figures are only for the others.",
                counted(self.failed, "recording")
            );
            doubts.push(SetDoubt::new(DoubtKind::FailedRecording, text));
        }
        for checker in Checker::BOTH {
            let verdict = totals.verdict(checker);
            let Some(mut text) = verdict.doubt_sentence(&|_| None) else {
                continue;
            };
            let before = self.current.as_ref().map(|own| own.verdict(checker));
            if before.is_some_and(|own| own.doubts().next().is_none()) {
                text += " That does not happen with the current values.";
            }
            doubts.push(SetDoubt::new(DoubtKind::Verdict, text));
        }
        doubts
    }

    /// For the terminal alone, so it comes after the files are written.
    pub fn warn_of_timers(&mut self) {
        let doubts = self.doubts.iter();
        for doubt in doubts.filter(|doubt| doubt.kind == DoubtKind::TimerLuck) {
            self.notices.warn(NoticeKind::TimerLuck, doubt.text.clone());
        }
    }

    fn barely_kept_doubt(&self) -> Option<SetDoubt> {
        let held_out = self.choice.held_out.filter(|own| own.barely_kept > 0)?;
        let text = format!(
            "On the left-out drives, timer jitter could lose {} that must stay. Label more \
             drives, and sweep again.",
            counted(held_out.barely_kept, "alarm")
        );
        Some(SetDoubt::new(DoubtKind::TimerLuck, text))
    }

    /// The figure for the left-out drives, and then each doubt.
    pub(super) fn will_it_hold(&self) -> Vec<String> {
        let doubts = self.doubts.iter().map(|doubt| doubt.text.clone());
        self.held_out_sentence().into_iter().chain(doubts).collect()
    }

    fn held_out_doubt(&self) -> Option<SetDoubt> {
        let why = match self.choice.held_out {
            None if self.recordings == 1 => "there is only one drive",
            None => "the whole gain is in one drive",
            Some(own) if own.confirms() => return None,
            Some(own)
                if own.wanted_lost + own.unreviewed_lost + own.trials_lost > 0
                    || own.false_alarms_after > own.false_alarms_before
                    || own.all_misses().1 > own.all_misses().0 =>
            {
                return Some(SetDoubt::new(
                    DoubtKind::HeldOutLoss,
                    "Do not apply this change. The left-out drives get worse results. \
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
                "The change reduces the protection for {}, and no probe tests that. Check the new \
                 values in the table, or add a probe of that class.",
                Vec::from_iter(names.iter().map(String::as_str)).join(" and ")
            );
            SetDoubt::new(DoubtKind::UnprobedClass, text)
        })
    }

    /// For a loss that is not of one class. The probes must have been tried where it is lost.
    fn unprobed_node(&self, node: Checker, best: Set, totals: &Totals) -> Option<SetDoubt> {
        let reaches = self.given_up(best).into_iter().map(|(_, new)| new);
        let losses: Vec<Reach> = reaches.filter(|own| own.nodes.contains(&node)).collect();
        let (title, alarm) = (node.title(), node.alarm());
        let mut probes = totals.checkers[node].probes;
        if probes.trials == 0 {
            // Some keys remove alarms, though no figure of the protection shows them.
            let removed = self.choice.standings[self.grid.place(best)][node].lost_triggers;
            let is_weaker =
                losses.iter().any(|own| own.kind.is_none()) || losses.is_empty() && removed > 0;
            let text = format!(
                "The change makes the {title} less sensitive, and no {alarm} probe was tried. Check \
                 the new values in the table, or sweep with probes and with drives on which they can be tried."
            );
            return is_weaker.then(|| SetDoubt::new(DoubtKind::UnprobedNode, text));
        }
        // A trial that only the current values catch has shown the loss.
        probes.add(self.current.as_ref().unwrap_or(totals).checkers[node].probes);
        let mut speeds = losses.iter().filter_map(Reach::top_speed);
        let speed = speeds.find(|&speed| probes.fastest_caught() <= speed)?;
        let text = format!(
            "The change reduces the protection of the {title} above {speed:.2} m/s. No {alarm} probe \
             was caught at such a speed, so nothing tests that loss. If the vehicle can be that fast, add such drives."
        );
        Some(SetDoubt::new(DoubtKind::UnprobedSpeed, text))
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
