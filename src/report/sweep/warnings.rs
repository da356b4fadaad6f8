//! What to say of a sweep's choice: what rejected a set, and what the best one leaves unproven.

use std::collections::{BTreeMap, BTreeSet};

use crate::findings::sweep::{Reason, Swept};
use crate::findings::{Fault, MAX_FAULTS, Totals};
use crate::input::grid::Set;
use crate::input::probes::ProbeScope;
use crate::nodes::Checker;
use crate::nodes::params::{ObstacleInputs, Section};
use crate::support::notice::NoticeKind;
use crate::support::text::{counted, first_few, listed};

const MAX_LISTED_STOPS: usize = 5;

impl Swept {
    /// A line for each scenario that rejects a set, with the best-ranked of those as its example.
    pub(crate) fn stop_lines(&self) -> Vec<String> {
        let own = self.current_set();
        let off_grid = (own == Set::OffGrid && !self.choice.ranking.contains(&own)).then_some(own);
        let mut by_scenario: BTreeMap<usize, (Set, &Reason, usize)> = BTreeMap::new();
        for set in self.choice.ranking.iter().copied().chain(off_grid) {
            if let Some(reason) = self.rejection(set) {
                by_scenario
                    .entry(reason.scenario)
                    .or_insert((set, reason, 0))
                    .2 += 1;
            }
        }
        let mut lines = Vec::new();
        for (&scenario, (example, reason, count)) in by_scenario.iter().take(MAX_LISTED_STOPS) {
            let params = self.grid.params(&self.base, *example);
            let values = listed(
                self.grid
                    .axes
                    .iter()
                    .map(|axis| format!("{}={}", axis.key.name, axis.key.read(&params))),
            );
            let is_own = self
                .rejection(own)
                .is_some_and(|reason| reason.scenario == scenario);
            lines.push(format!(
                "The scenario {} rejects {}{}. Under {values}: {}.",
                self.choice.rejections.scenarios[scenario].0,
                counted(*count, "set"),
                if is_own {
                    ", with the one in force"
                } else {
                    ""
                },
                reason.failure
            ));
        }
        if by_scenario.len() > MAX_LISTED_STOPS {
            lines.push("More scenarios reject sets: see stopped_by in sweep.csv.".into());
        }
        lines
    }

    /// Says where the scenarios could not see an input that the chosen set, or the one in force,
    /// switches on.
    pub(crate) fn warn_of_gate_inputs(&mut self, lacking: ObstacleInputs) {
        let uses = self
            .grid
            .params(&self.base, self.best().unwrap_or(self.current_set()))
            .uses();
        if !self.choice.is_gated() {
            return;
        }
        for input in uses.and(lacking).names() {
            let text = format!(
                "No swept recording has the {input}, so the scenarios were run without that \
                 input, as best/ would have it."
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
                self.notices.warn(
                    NoticeKind::ScenarioUnused,
                    format!(
                        "The chosen parameters use the {input}, which these scenarios lack, so \
                         they prove nothing about it: {}. Clip them again.",
                        first_few(&names)
                    ),
                );
            }
        }
    }

    /// Counts and names the alarms that nobody reviewed, and warns if the best set does away with
    /// any.
    pub(crate) fn warn_of_unreviewed(&mut self, alarms: &UnreviewedAlarms) {
        let count = |set: Option<Set>| {
            set.and_then(|set| self.totals(set))
                .map(|totals| totals.score().unreviewed)
        };
        let current = count(Some(self.current_set())).unwrap_or(0);
        let fewer = count(self.best()).map_or(0, |best| current.saturating_sub(best));
        if current > 0 {
            self.notices.warn(
                NoticeKind::Unreviewed,
                format!(
                    "With the parameters in force, the labels have no row for {}: {}. Each counts \
                     as a false alarm, though nobody may have looked at it.",
                    counted(current, "alarm"),
                    first_few(&alarms.all)
                ),
            );
        }
        let removed = fewer.max(alarms.removed.len() as u64);
        if removed > 0 {
            self.notices.warn(
                NoticeKind::Unreviewed,
                format!(
                    "The best set removes {} that nobody reviewed: {}. Look at each, and label \
                     it, before you use this set.",
                    counted(removed, "alarm"),
                    first_few(&alarms.removed)
                ),
            );
        }
    }

    /// Warns of a checker that is tuned with nothing to keep it from going deaf.
    pub(crate) fn warn_of_unguarded(&mut self) {
        for checker in Checker::BOTH {
            let score = self.rows[0].checkers[checker].score;
            let is_tuned = self.grid.axes.iter().any(|axis| {
                axis.key.section == checker.pick(Section::Surround, Section::Collision)
            });
            // With probes, such an axis cannot win.
            if is_tuned
                && score.hits + score.misses == 0
                && self.probes.is_empty()
                && self.rows[0].checkers[checker].probes.trials == 0
            {
                let fix = if self.has_probes {
                    "No probe could be tried for it either. Guard it with --must-pass SCENARIOS."
                } else {
                    "Guard it with --probes or --must-pass SCENARIOS."
                };
                self.notices.warn(
                    NoticeKind::Unguarded,
                    format!(
                        "No {} is wanted in these recordings, so the deafest {} scores best. {fix}",
                        checker.alarm(),
                        checker.title()
                    ),
                );
            }
        }
    }
}

/// The first alarms of the set in force that have no label, by name.
#[derive(Default)]
pub(crate) struct UnreviewedAlarms {
    all: Vec<String>,
    /// The best set has none there.
    removed: Vec<String>,
}

impl UnreviewedAlarms {
    pub fn add(
        &mut self,
        recording: &str,
        checker: Checker,
        current: &[Fault],
        best: Option<&[Fault]>,
    ) {
        for fault in current
            .iter()
            .filter(|fault| matches!(fault, Fault::Unreviewed(..)))
        {
            let (_, during) = fault.describe();
            let name = format!("{} at {} s of {recording}", checker.alarm(), during.start);
            let covers = |other: &Fault| {
                let (_, other_time) = other.describe();
                !matches!(other, Fault::Miss(..))
                    && other_time.start < during.end
                    && during.start < other_time.end
            };
            // A full list may just not reach that far.
            if best.is_some_and(|best| best.len() < MAX_FAULTS && !best.iter().any(covers)) {
                self.removed.push(name.clone());
            }
            self.all.push(name);
        }
    }
}

impl Swept {
    pub fn warn_of_probes(&mut self) {
        if !self.has_probes || self.is_part {
            return;
        }
        let counts = self
            .rows
            .first()
            .and_then(Totals::by_probe)
            .unwrap_or_default();
        let untried: Vec<&str> = self
            .probe_names()
            .into_iter()
            .zip(counts)
            .filter(|(_, own)| own.trials == 0)
            .map(|(name, _)| name)
            .collect();
        let lack = "the recordings have no departure, or no 50 m with a whole approach";
        if self.rows.iter().all(|row| row.probes().trials == 0) {
            self.notices.warn(
                NoticeKind::ProbesSkipped,
                format!("No probe could be tried: {lack}."),
            );
        } else if !untried.is_empty() {
            self.notices.warn(
                NoticeKind::ProbesSkipped,
                format!(
                    "Some probes could not be tried, as {lack}: {}.",
                    first_few(&untried)
                ),
            );
        }
        self.warn_of_what_probes_leave_open();
        let limits = |part: &str| {
            self.requirements
                .iter()
                .any(|requirement| requirement.metric.name.contains(part))
        };
        if limits("misses") && !limits("probe") {
            self.notices.warn(
                NoticeKind::Unguarded,
                "A limit on misses counts the labels' windows, and not the probes. For those, add \
                 one like 'probe_recall>=0.9'.",
            );
        }
    }

    fn warn_of_what_probes_leave_open(&mut self) {
        let unguarded = self.unguarded_keys(self.choice.is_gated());
        let passed_over = self
            .choice
            .ranking
            .iter()
            .take_while(|&&set| Some(set) != self.best());
        let keys: BTreeSet<&String> = passed_over
            .flat_map(|&set| self.less_sensitive_keys(set, &unguarded))
            .map(|key| &key.name)
            .collect();
        if !keys.is_empty() && !self.wants_nothing {
            let text = format!(
                "No probe, wanted label or scenario guards {}, so a set that is deafer there is not taken as the best, though \
                 it ranks higher. To tune it, add a wanted label, a scenario, or a probe that only that class, side or input can catch.",
                listed(keys)
            );
            self.notices.warn(NoticeKind::Unguarded, text);
        }
        let Some(best) = self.best().filter(|&best| best != self.current_set()) else {
            return;
        };
        if self.leaves_sides_untried(best) {
            let text = "The best set needs a longer contact, and no probe touches a side, where contacts are briefest. Add one \
                        with `at: [left, right]`, or compare replays with --protection.";
            self.notices.warn(NoticeKind::Unguarded, text);
        }
        let params = self.grid.params(&self.base, best);
        let leans_on_cloud = |probe: &ProbeScope| {
            probe.in_cloud
                && probe
                    .checker
                    .pick(params.surround_uses(), params.collision.uses)
                    .cloud
        };
        if !self.cloud_shows_objects && self.probes.iter().any(leans_on_cloud) {
            self.notices.warn(
                NoticeKind::Unguarded,
                "The best set may catch probes by the cloud, but no recording's cloud is seen to show a real object near the \
                 vehicle. Check that it would, or give the probes `input: objects`.",
            );
        }
    }

    pub fn warn_of_idle_axes(&mut self) {
        let decisions = |at: usize| {
            Checker::BOTH.map(|checker| {
                let checker = &self.rows[at].checkers[checker];
                (
                    checker.alarms,
                    checker.suppressed,
                    checker.score,
                    checker.probes,
                )
            })
        };
        for axis in self.grid.axes.iter().filter(|axis| axis.values.len() > 1) {
            if (0..self.rows.len())
                .all(|combination| decisions(combination) == decisions(axis.moved(combination, 0)))
            {
                let why = if axis.key.is_idle_in(self.base.profile) {
                    "in this profile"
                } else {
                    "on these recordings"
                };
                self.notices.warn(
                    NoticeKind::IdleAxis,
                    format!(
                        "The axis {} changes nothing {why}: every value gives the same STOPs and \
                         ERRORs.",
                        axis.key.name
                    ),
                );
            }
        }
        let blind = self
            .rows
            .iter()
            .filter(|row| {
                Checker::BOTH
                    .iter()
                    .any(|&checker| !row.verdict(checker).has_evaluated)
            })
            .count();
        if blind > 0 {
            self.notices.warn(
                NoticeKind::NeverLooked,
                format!(
                    "In {} a checker could evaluate no frame, so its zeros there mean nothing.",
                    counted(blind, "combination")
                ),
            );
        }
    }
}
