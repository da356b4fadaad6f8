//! The notices about a sweep's choice: what rejected a set, and what the best one leaves unproven.

use std::collections::{BTreeMap, BTreeSet};

use crate::findings::sweep::{Reason, Swept};
use crate::findings::{Fault, MAX_FAULTS, Totals};
use crate::input::grid::Set;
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
            let is_own = self
                .rejection(own)
                .is_some_and(|reason| reason.scenario == scenario);
            lines.push(format!(
                "The scenario {} rejects {}{}. With {}: {}.",
                self.choice.rejections.scenarios[scenario].0,
                counted(*count, "combination"),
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
            lines.push("More scenarios reject combinations. See stopped_by in sweep.csv.".into());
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

    /// Names the alarms that nobody reviewed, and warns if the best set removes any of them.
    pub(crate) fn warn_of_unreviewed(&mut self, alarms: &UnreviewedAlarms) {
        let [current, best] = [self.totals(self.current_set()), self.best_totals()]
            .map(|totals| Some(totals?.score().unreviewed));
        let current = current.unwrap_or(0);
        let fewer = best.map_or(0, |best| current.saturating_sub(best));
        if current > 0 {
            let text = format!(
                "The current values give {} with no row in the labels: {}. Until it has a label, \
                 the upper bound of false alarms counts each against its node.",
                counted(current, "alarm"),
                first_few(&alarms.all)
            );
            self.notices.warn(NoticeKind::Unreviewed, text);
        }
        let removed = fewer.max(alarms.removed.len() as u64);
        if removed > 0 {
            let text = format!(
                "The best set removes {} that nobody reviewed: {}. Look at each, and label it, \
                 before you use this set.",
                counted(removed, "alarm"),
                first_few(&alarms.removed)
            );
            self.notices.warn(NoticeKind::Unreviewed, text);
        }
    }

    /// Warns of a checker that is tuned though no label or probe needs it to detect anything.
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
                    "No probe could be tried for it either. Add --must-pass SCENARIOS."
                } else {
                    "Add --probes or --must-pass SCENARIOS."
                };
                let (alarm, title) = (checker.alarm(), checker.title());
                let text = format!(
                    "No label expects any {alarm}, so the least sensitive {title} scores best. {fix}"
                );
                self.notices.warn(NoticeKind::Unguarded, text);
            }
        }
    }
}

/// The first alarms of the current values that have no label, by name.
#[derive(Default)]
pub(crate) struct UnreviewedAlarms {
    all: Vec<String>,
    /// Those that the best set does not give.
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
        for fault in current {
            if !matches!(fault, Fault::Unreviewed(..)) {
                continue;
            }
            let (_, during) = fault.describe();
            let name = format!("{} at {} s of {recording}", checker.alarm(), during.start);
            // A full list may end before that time, so it proves nothing.
            if let Some(best) = best.filter(|best| best.len() < MAX_FAULTS)
                && !best.iter().any(|other| is_alarm_during(other, fault))
            {
                self.removed.push(name.clone());
            }
            self.all.push(name);
        }
    }
}

fn is_alarm_during(fault: &Fault, other: &Fault) -> bool {
    let ((_, own), (_, other)) = (fault.describe(), other.describe());
    !matches!(fault, Fault::Miss(..)) && own.start < other.end && other.start < own.end
}

impl Swept {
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
        if self.rows.iter().all(|row| row.probes().trials == 0) {
            let text = format!("No probe could be tried. {needs}");
            self.notices.warn(NoticeKind::ProbesSkipped, text);
        } else if !untried.is_empty() {
            let text = format!(
                "These probes could not be tried: {}. {needs}",
                first_few(&untried)
            );
            self.notices.warn(NoticeKind::ProbesSkipped, text);
        }
        self.warn_of_what_probes_leave_open();
        let limited = listed(self.requirements.iter().map(|own| &own.metric.name));
        if limited.contains("misses") && !limited.contains("probe") {
            self.notices.warn(
                NoticeKind::Unguarded,
                "A limit on misses counts only the labels. For the probes, add a limit like \
                 'probe_recall>=0.9'.",
            );
        }
    }

    fn warn_of_what_probes_leave_open(&mut self) {
        let unguarded = self.unguarded_keys(self.choice.is_gated());
        let ranking = self.choice.ranking.iter();
        let passed_over = ranking.take_while(|&&set| Some(set) != self.best());
        let keys: BTreeSet<&String> = passed_over
            .flat_map(|&set| self.less_sensitive_keys(set, &unguarded))
            .map(|key| &key.name)
            .collect();
        if !keys.is_empty() && !self.wants_nothing {
            let text = format!(
                "No probe, label or scenario tests {}. So less sensitive values are not chosen \
                 there, though they rank higher. To tune it, add a label, a scenario or a probe \
                 for that class, side or input.",
                listed(keys)
            );
            self.notices.warn(NoticeKind::Unguarded, text);
        }
        let Some(best) = self.best().filter(|&best| best != self.current_set()) else {
            return;
        };
        if self.leaves_sides_untried(best) {
            let text = "The best set needs a longer contact, and no probe touches a side, where contacts are shortest. Add one \
                        with `at: [left, right]`, or compare replays with --protection.";
            self.notices.warn(NoticeKind::Unguarded, text);
        }
        let params = self.grid.params(&self.base, best);
        let (surround, collision) = (params.surround_uses().cloud, params.collision.uses.cloud);
        let mut in_cloud = self.probes.iter().filter(|probe| probe.in_cloud);
        if !self.cloud_shows_objects
            && in_cloud.any(|probe| probe.checker.pick(surround, collision))
        {
            self.notices.warn(
                NoticeKind::Unguarded,
                "The best set may catch probes in the point cloud. But no recorded cloud shows a \
                 real object near the vehicle. Check the cloud, or give the probes `input: objects`.",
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
            let sets = counted(count, "combination");
            let text = format!(
                "In {sets}, a checker could evaluate no frame. Its 0 alarms prove nothing."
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
