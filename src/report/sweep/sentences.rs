//! A sweep's outcome in words.

use crate::findings::sweep::Swept;
use crate::findings::sweep::rank::misses;
use crate::findings::{Basis, Measures, Metric, Totals};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::report::PROBE_ASSUMPTION;
use crate::report::settings_groups::SettingsGroups;
use crate::support::notice::Notices;
use crate::support::text::{counted, first_few, listed, printable};

impl Swept {
    /// One recording has its notes in place of this.
    pub fn settings_groups(&self) -> SettingsGroups {
        let mut groups = SettingsGroups::default();
        for (name, record) in &self.records {
            groups.add(name, Some(record), &mut Notices::default());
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

    fn describe(&self, totals: &Totals) -> String {
        let alarms = self.describe_alarms(totals);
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
            return listed(
                Metric::all(Measures::PLAIN).take(4).map(|metric| {
                    format!("{} {}", metric.name, metric.value(totals).unwrap_or(0.0))
                }),
            );
        }
        let score = totals.score();
        let duration = totals.seconds(totals.drive.frames.max(1));
        let mut text = format!(
            "{}, {} missed, {}",
            counted(score.hits, "hit"),
            score.misses,
            counted(score.false_alarms, "false alarm")
        );
        if score.swallowed > 0 {
            text += &format!(" and {} swallowed by a hold", score.swallowed);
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

    /// The outcome in a few sentences.
    pub fn verdict(&self) -> Vec<String> {
        let ranges = Metric::all(Measures::PLAIN).take(4).map(|metric| {
            let values = self.rows.iter().filter_map(|row| metric.value(row));
            let (least, most) = values.fold((f64::INFINITY, 0.0_f64), |(least, most), value| {
                (least.min(value), most.max(value))
            });
            format!("{} {least} to {most}", metric.name)
        });
        let mut lines = vec![format!("Over the grid: {}.", listed(ranges))];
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
            self.in_force
                .as_ref()
                .map(|totals| format!("In force: {}.", self.describe(totals))),
        );
        let Some((best, totals)) = self
            .best()
            .and_then(|best| Some((best, self.totals(best)?)))
        else {
            if self.has_failed() && !self.wants_nothing && self.choice.is_gated() {
                lines.push("No set is admitted.".into());
            }
            return lines;
        };
        let counts = |totals: &Totals| (misses(totals), totals.score().false_alarms);
        let why = if best == self.set_in_force() {
            "The set in force stays, as no admitted set does better".into()
        } else {
            format!(
                "The pick of {} with that score",
                counted(
                    self.rows
                        .iter()
                        .filter(|row| counts(row) == counts(totals))
                        .count(),
                    "set"
                )
            )
        };
        lines.push(format!("Best: {}. {why}:", self.describe(totals)));
        let params = self.grid.params(&self.base, best);
        lines.extend(self.grid.axes.iter().map(|axis| {
            match (axis.key.read(&params), axis.key.read(&self.base)) {
                (new, old) if new == old => format!("  {} = {new}", axis.key.name),
                (new, old) => format!("  {} = {new} (in force: {old})", axis.key.name),
            }
        }));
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
            format!("Before: {}.", figures(self.set_in_force())),
            format!("After: {}.", figures(best)),
        ]);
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
        let Some(totals) = self.in_force.as_ref().or(self.rows.first()) else {
            return lines;
        };
        for verdict in Checker::BOTH.map(|checker| totals.verdict(checker)) {
            if !verdict.has_looked() || verdict.was_blind() {
                lines.push(format!(
                    "The {}: {}.",
                    verdict.checker.title(),
                    verdict.sentence(None)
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
                let why = match requirement.metric.basis {
                    Basis::AllProbes => "a probe was never tried",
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
