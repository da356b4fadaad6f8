//! A sweep's outcome in words.

use crate::findings::sweep::Swept;
use crate::findings::sweep::rank::misses;
use crate::findings::{Measures, Metric, RequiredNodes, Totals};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::report::PROBE_ASSUMPTION;
use crate::report::settings_groups::SettingsGroups;

use crate::support::text::{counted, first_few, listed, printable};

impl Swept {
    /// One recording has its notes in place of this.
    pub fn settings_groups(&self) -> SettingsGroups {
        let mut groups = SettingsGroups::default();
        for (name, record) in &self.records {
            groups.add(name, Some(record));
        }
        groups
    }

    pub fn heading(&self) -> String {
        let duration = self
            .rows
            .first()
            .map_or(0.0, |row| row.seconds(row.drive.frames));
        let sets = counted(self.rows.len(), "combination");
        let recordings = counted(self.recordings, "recording");
        format!(
            "{sets} over {recordings} ({duration:.1} s), profile {}",
            self.base.profile
        )
    }

    pub(super) fn describe(&self, totals: &Totals) -> String {
        self.with_probes(self.describe_alarms(totals), totals)
    }

    fn with_probes(&self, alarms: String, totals: &Totals) -> String {
        let probes = totals.probes();
        if self.has_probes {
            let each = self
                .probes
                .iter()
                .zip(totals.by_probe().unwrap_or_default());
            let each: Vec<String> = each
                .map(|(probe, own)| format!("{} {} of {}", probe.name, own.caught, own.trials))
                .collect();
            let each = if each.len() > 1 {
                format!(" ({})", first_few(&each))
            } else {
                String::new()
            };
            let skipped = if probes.skipped > 0 {
                format!(", and {} could not be tried", probes.skipped)
            } else {
                String::new()
            };
            format!(
                "{alarms}; probes caught in {} of {}{each}{skipped}",
                probes.caught,
                counted(probes.trials, "trial")
            )
        } else {
            alarms
        }
    }

    fn describe_alarms(&self, totals: &Totals) -> String {
        if !self.has_labels {
            return listed(Checker::BOTH.map(|checker| {
                let verdict = totals.verdict(checker);
                format!(
                    "{} ({:.1} s)",
                    counted(verdict.alarms, checker.alarm()),
                    verdict.alarm_time.seconds()
                )
            }));
        }
        let score = totals.score();
        let duration = totals.seconds(totals.drive.frames.max(1));
        let mut text = format!(
            "{}, {} missed, {}",
            counted(score.hits, "hit"),
            score.misses,
            counted(score.false_alarms, "false alarm")
        );
        if score.masked > 0 {
            text += &format!(" and {} swallowed by a hold", score.masked);
        }
        if score.hits_by_hold > 0 {
            text += &format!(", {} only by a hold", counted(score.hits_by_hold, "hit"));
        }
        let unwanted = score.unwanted_ns as f64 / 1e9;
        format!(
            "{text}; {unwanted:.1} s unwanted ({:.1}% of the time)",
            100.0 * unwanted / duration
        )
    }

    /// As "These values give 4 to 6 STOPs, and always 1 ERROR."
    pub(super) fn ranges(&self) -> String {
        let [stops, errors] = Checker::BOTH.map(|checker| {
            let counts = self
                .rows
                .iter()
                .map(|row| row.checkers[checker].alarms.events);
            let most = counts.clone().max().unwrap_or(0);
            match counts.min().unwrap_or(0) {
                _ if most == 0 => format!("no {}", checker.alarm()),
                least if least == most => format!("always {}", counted(most, checker.alarm())),
                least => format!("{least} to {}", counted(most, checker.alarm())),
            }
        });
        format!("These values give {stops}, and {errors}.")
    }

    /// The outcome for the terminal. Without labels, the figures in force have the names that
    /// `--require` takes.
    pub fn verdict(&self) -> Vec<String> {
        self.outcome(|totals| {
            if self.has_labels {
                return self.describe(totals);
            }
            let figure = |metric: &Metric| {
                format!("{} {}", metric.name, metric.value(totals).unwrap_or(0.0))
            };
            self.with_probes(
                listed(Metric::all(Measures::PLAIN).take(4).map(figure)),
                totals,
            )
        })
    }

    pub(super) fn verdict_in_words(&self) -> Vec<String> {
        self.outcome(|totals| self.describe(totals))
    }

    fn outcome(&self, describe_current: impl Fn(&Totals) -> String) -> Vec<String> {
        let mut lines = vec![self.ranges()];
        if let Some(requirement) = self.vacuous_requirement() {
            lines.push(format!(
                "{requirement} fails, as there is nothing that could be missed."
            ));
        } else if !self.requirements.is_empty() {
            let allowed = self
                .is_allowed
                .iter()
                .filter(|&&is_allowed| is_allowed)
                .count();
            lines.push(format!(
                "{allowed} of {} meet {}.",
                self.rows.len(),
                listed(&self.requirements)
            ));
        }
        if self.has_probes {
            lines.push(PROBE_ASSUMPTION.into());
        }
        lines.extend(self.doubt_lines());
        lines.extend(self.stop_lines());
        lines.extend(
            self.current
                .as_ref()
                .map(|totals| format!("In force: {}.", describe_current(totals))),
        );
        let Some((best, totals)) = self
            .best()
            .and_then(|best| Some((best, self.totals(best)?)))
        else {
            if self.has_failed() && !self.wants_nothing {
                lines.extend(self.why_no_best());
            }
            return lines;
        };
        let counts = |totals: &Totals| (misses(totals), totals.score().false_alarms);
        let why = if best == self.current_set() {
            "The set in force stays, as no admitted set does better".into()
        } else {
            match self
                .rows
                .iter()
                .filter(|row| counts(row) == counts(totals))
                .count()
            {
                1 => "The only set with that score".into(),
                count => format!("The pick of {count} sets with that score"),
            }
        };
        lines.push(format!("Best: {}. {why}:", self.describe(totals)));
        let params = self.grid.params(&self.base, best);
        lines.extend(self.grid.axes.iter().map(|axis| {
            match (axis.key.read(&params), axis.key.read(&self.base)) {
                (new, old) if new == old => format!("  {} = {new}", axis.key.name),
                (new, old) => format!("  {} = {new} (in force: {old})", axis.key.name),
            }
        }));
        lines.extend(self.lost_protection(best));
        lines
    }

    /// The text above a patch, for its pull request.
    pub fn patch_head(&self, best: Set, changes: &[String], caveats: &[String]) -> String {
        let figures = |set: Set| {
            self.totals(set)
                .map_or("not known".into(), |totals| self.describe(totals))
        };
        let mut lines = vec!["Tune the obstacle checkers".into(), String::new()];
        lines.extend(changes.iter().map(|change| format!("* {change}")));
        lines.extend([
            String::new(),
            format!("From a sweep of {}.", self.heading()),
            format!("Before: {}.", figures(self.current_set())),
            format!("After: {}.", figures(best)),
        ]);
        let bound = Metric::named("false_alarms_per_hour_high")
            .ok()
            .zip(self.totals(best));
        lines.extend(bound.map(|(metric, totals)| {
            format!(
                "False alarms are then at most {} recorded, with 95% confidence. That flatters values that were tuned on the same drives.",
                metric.shown(metric.value(totals))
            )
        }));
        lines.extend(self.lost_protection(best));
        lines.extend(caveats.iter().cloned());
        lines
            .iter()
            .map(|line| format!("{}\n", printable(line)))
            .collect()
    }

    /// What a replay would say of each checker that could not see, or was never armed, with the
    /// parameters in force.
    fn doubt_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let Some(totals) = self.current.as_ref().or(self.rows.first()) else {
            return lines;
        };
        for verdict in Checker::BOTH.map(|checker| totals.verdict(checker)) {
            if verdict.doubts().next().is_some() {
                lines.push(format!(
                    "The {}: {}.",
                    verdict.checker.title(),
                    verdict.sentence(&|_| None)
                ));
            }
        }
        for requirement in &self.requirements {
            let unproven = self
                .rows
                .iter()
                .filter(|row| !requirement.is_witnessed(row))
                .count();
            if unproven > 0 {
                let why = match requirement.metric.required_nodes {
                    RequiredNodes::AllProbes => "a probe was never tried",
                    _ => "a checker did not look well enough to show it",
                };
                lines.push(format!(
                    "{requirement} fails in {}, where {why}.",
                    counted(unproven, "combination")
                ));
            }
        }
        lines
    }
}
