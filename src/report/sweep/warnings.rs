//! The notices about a sweep's choice: what rejected a set, and what the best one leaves unproven.

use std::collections::BTreeMap;

use crate::findings::Totals;
use crate::findings::sweep::{PassedOver, Reason, Swept};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::nodes::params::ObstacleInputs;
use crate::support::notice::NoticeKind;
use crate::support::text::{counted, first_few};

const MAX_LISTED_STOPS: usize = 5;

impl Swept {
    /// A line for each scenario that rejects a set, with the best-ranked of those as its example.
    pub(crate) fn stop_lines(&self) -> Vec<String> {
        let own = self.current_set();
        let off_grid =
            (own == Set::OffGrid && !self.choice.ranking.order.contains(&own)).then_some(own);
        let mut by_scenario: BTreeMap<usize, (Set, &Reason, usize)> = BTreeMap::new();
        for set in self.choice.ranking.order.iter().copied().chain(off_grid) {
            if let Some(reason) = self.rejection(set) {
                by_scenario
                    .entry(reason.scenario)
                    .or_insert((set, reason, 0))
                    .2 += 1;
            }
        }
        let mut lines = Vec::new();
        for (&scenario, (example, reason, count)) in by_scenario.iter().take(MAX_LISTED_STOPS) {
            let is_own = self
                .rejection(own)
                .is_some_and(|reason| reason.scenario == scenario);
            lines.push(format!(
                "The scenario {} rejects {}{}. With {}: {}.",
                self.choice.rejections.scenarios[scenario].0,
                counted(*count, "set"),
                if is_own {
                    ", including the current values"
                } else {
                    ""
                },
                self.values_of(*example),
                reason.failure
            ));
        }
        if by_scenario.len() > MAX_LISTED_STOPS {
            lines.push(
                "More scenarios reject sets. sweep.csv names the scenario for each set.".into(),
            );
        }
        lines
    }

    /// Warns if the scenarios lack an input that the best set, or else the current values, switch on.
    pub(crate) fn warn_of_gate_inputs(&mut self, lacking: ObstacleInputs) {
        let chosen = self.best().unwrap_or(self.current_set());
        let uses = self.grid.params(&self.base, chosen).uses();
        if !self.choice.is_gated() {
            return;
        }
        for input in uses.and(lacking).names() {
            let text = format!(
                "No swept recording has the {input}, so the scenarios were run without that \
                 input. The files in best/ have it off too."
            );
            self.notices.note(NoticeKind::ScenarioOverruled, text);
        }
        for input in uses.without(lacking).names() {
            let scenarios = self.choice.rejections.scenarios.iter();
            let names: Vec<&String> = scenarios
                .filter(|(_, absent)| absent.names().contains(&input))
                .map(|(name, _)| name)
                .collect();
            if !names.is_empty() {
                let text = format!(
                    "The chosen values use the {input}, but these scenarios lack that input: {}. \
                     Clip them again to test it.",
                    first_few(&names)
                );
                self.notices.warn(NoticeKind::ScenarioUnused, text);
            }
        }
    }

    pub(crate) fn note_unreviewed(&mut self) {
        let current = self.totals(self.current_set());
        if let Some(count @ 1..) = current.map(|totals| totals.score().unreviewed) {
            let text = format!(
                "The current values give {} that nobody has reviewed. The best set must keep every \
                 such alarm. To review them, replay with --labels.",
                counted(count, "alarm")
            );
            self.notices.note(NoticeKind::Unreviewed, text);
        }
    }

    /// Warns if a set would score better than the best, but nothing shows what it loses.
    pub(crate) fn warn_of_unguarded(&mut self) {
        let Some(best) = self.best().filter(|_| !self.is_part) else {
            return;
        };
        let best = self.standing(best).faults();
        if self.grid.sets().any(|set| {
            self.passed_over(set) == Some(PassedOver::Unguarded)
                && self.standing(set).faults() < best
        }) {
            self.notices.warn(
                NoticeKind::Unguarded,
                "Some sets score better, but they make a node less sensitive. No label or probe \
                 tests that node, so they are not chosen. To tune it, add a wanted label, a \
                 must-pass scenario, or drives on which a probe can be tried.",
            );
        }
    }

    pub fn warn_of_probes(&mut self) {
        if !self.has_probes || self.is_part {
            return;
        }
        let counts = self.rows.first().and_then(Totals::by_probe);
        let untried: Vec<&str> = self
            .probe_names()
            .into_iter()
            .zip(counts.unwrap_or_default())
            .filter_map(|(name, own)| (own.trials == 0).then_some(name))
            .collect();
        let needs = "A STOP probe needs a departure, and an ERROR probe needs 50 m of driving.";
        let text = if self.rows.iter().all(|row| row.probes().trials == 0) {
            Some(format!("No probe could be tried. {needs}"))
        } else {
            (!untried.is_empty()).then(|| {
                format!(
                    "These probes could not be tried: {}. {needs}",
                    first_few(&untried)
                )
            })
        };
        match text {
            // There they are only the guard, and the ranking allows for those that were not tried.
            Some(text) if self.has_labels && self.has_standard_probes => {
                self.notices.note(NoticeKind::ProbesSkipped, text)
            }
            Some(text) => self.notices.warn(NoticeKind::ProbesSkipped, text),
            None => {}
        }
        self.warn_of_unproven_cloud();
    }

    fn warn_of_unproven_cloud(&mut self) {
        let has_catches = self
            .best_totals()
            .is_some_and(|own| own.probes().caught > 0);
        let Some(best) = self.new_best().filter(|_| has_catches) else {
            return;
        };
        let params = self.grid.params(&self.base, best);
        let (surround, collision) = (params.surround_uses().cloud, params.collision.uses.cloud);
        let mut in_cloud = self.probes.iter().filter(|probe| probe.in_cloud);
        if !self.cloud_shows_objects
            && in_cloud.any(|probe| probe.checker.pick(surround, collision))
        {
            self.notices.warn(
                NoticeKind::Unguarded,
                "The best set may catch probes in the point cloud. But no recorded cloud shows a \
                 real object near the vehicle. Check the cloud, or set the probes' input to objects.",
            );
        }
    }

    pub fn warn_of_idle_axes(&mut self) {
        for axis in self.grid.axes.iter().filter(|axis| axis.values.len() > 1) {
            let mut rows = self.rows.iter().enumerate();
            if rows.all(|(at, row)| decide_alike(row, &self.rows[axis.moved(at, 0)])) {
                let why = if axis.key.is_idle_in(self.base.profile) {
                    "in this profile"
                } else {
                    "on these recordings"
                };
                let text = format!(
                    "The axis {} changes nothing {why}: every value gives the same STOPs and ERRORs.",
                    axis.key.name
                );
                self.notices.warn(NoticeKind::IdleAxis, text);
            }
        }
        let blind = self.rows.iter().filter(|row| {
            Checker::BOTH
                .iter()
                .any(|&checker| !row.verdict(checker).has_evaluated)
        });
        let count = blind.count();
        if count > 0 {
            let sets = counted(count, "set");
            let text = format!(
                "With {sets}, a node could not check any frame. So its lack of alarms proves nothing."
            );
            self.notices.warn(NoticeKind::NeverLooked, text);
        }
    }
}

fn decide_alike(one: &Totals, other: &Totals) -> bool {
    one.checkers
        .iter()
        .zip(other.checkers.iter())
        .all(|(a, b)| {
            (a.alarms, a.suppressed, a.score, a.probes)
                == (b.alarms, b.suppressed, b.score, b.probes)
        })
}
