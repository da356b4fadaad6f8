//! A sweep's outcome in words.

use std::collections::BTreeSet;

use crate::findings::sweep::{DoubtKind, Swept};
use crate::findings::{Measures, Metric, RequiredNodes, Totals};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::report::PROBE_ASSUMPTION;
use crate::report::settings_groups::SettingsGroups;
use crate::support::text::{counted, first_few, listed, printable};

/// The page lists all the unwanted alarms that stay.
const MAX_STAYING: usize = 10;

impl Swept {
    /// The recordings, grouped by their settings.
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
        let mut profiles: BTreeSet<&str> = self
            .records
            .iter()
            .map(|(_, record)| record.profile.as_str())
            .collect();
        profiles.insert(self.base.profile.name());
        format!(
            "{sets} over {recordings} ({duration:.1} s), profile {}",
            Vec::from_iter(profiles).join(" and ")
        )
    }

    /// One or more sentences, without the last full stop.
    pub(super) fn describe(&self, totals: &Totals) -> String {
        let mut text = self.describe_alarms(totals);
        if self.has_labels {
            let unwanted = totals.score().unwanted_ns as f64 / 1e9;
            let percent = 100.0 * unwanted / totals.seconds(totals.drive.frames.max(1));
            text +=
                &format!(". Unwanted alarms last {unwanted:.1} s, or {percent:.1}% of the time");
        }
        let probes = totals.probes();
        if probes.is_empty() {
            return text;
        }
        let trials = counted(probes.trials, "trial");
        text += &format!(". Probes are caught in {} of {trials}", probes.caught);
        let by_probe = totals.by_probe().unwrap_or_default();
        let each: Vec<String> = self
            .probes
            .iter()
            .zip(by_probe)
            .map(|(probe, own)| format!("{} {} of {}", probe.name, own.caught, own.trials))
            .collect();
        if each.len() > 1 {
            text += &format!(" ({})", first_few(&each));
        }
        if probes.skipped > 0 {
            text += &format!(
                ". {} could not be tried",
                counted(probes.skipped, "more trial")
            );
        }
        text
    }

    fn describe_alarms(&self, totals: &Totals) -> String {
        if !self.has_labels {
            return listed(Checker::BOTH.map(|checker| {
                let verdict = totals.verdict(checker);
                let alarms = counted(verdict.alarms, checker.alarm());
                format!("{alarms} ({:.1} s)", verdict.alarm_time.seconds())
            }));
        }
        let score = totals.score();
        let mut text = format!(
            "{}, {} missed, {}",
            counted(score.hits, "hit"),
            score.misses,
            counted(score.false_alarms, "false alarm")
        );
        if score.unreviewed > 0 {
            text += &format!(", {} unreviewed", score.unreviewed);
        }
        if score.masked > 0 {
            text += &format!(
                " and {} more masked by an alarm that was already on",
                score.masked
            );
        }
        if score.hits_by_hold > 0 {
            text += &format!(
                ", {} only because an earlier alarm was still on",
                counted(score.hits_by_hold, "hit")
            );
        }
        text
    }

    /// As "The combinations give 4 to 6 STOPs and 1 ERROR."
    pub(super) fn ranges(&self) -> String {
        let [stops, errors] = Checker::BOTH.map(|checker| {
            let rows = self.rows.iter();
            let counts = rows.map(|row| row.checkers[checker].alarms.events);
            let most = counts.clone().max().unwrap_or(0);
            match counts.min().unwrap_or(0) {
                _ if most == 0 => format!("no {}", checker.alarm()),
                least if least == most => counted(most, checker.alarm()),
                least => format!("{least} to {}", counted(most, checker.alarm())),
            }
        });
        format!("The combinations give {stops} and {errors}.")
    }

    /// The outcome for the terminal. Without labels, it also names the metrics that `--require` takes.
    pub fn verdict(&self) -> Vec<String> {
        let mut lines = vec![self.ranges()];
        lines.extend(self.check_lines());
        lines.extend(self.score_lines());
        lines
    }

    /// What the labels, the limits and the scenarios say of all sets.
    pub(super) fn check_lines(&self) -> Vec<String> {
        let mut lines = Vec::from_iter(self.unlisted_sentence());
        if let Some(requirement) = self.vacuous_requirement() {
            lines.push(format!(
                "{requirement} fails, because no label expects an alarm."
            ));
        } else if !self.requirements.is_empty() {
            let allowed = self.is_allowed.iter().filter(|&&is| is).count();
            let (all, limits) = (self.rows.len(), listed(&self.requirements));
            lines.push(format!("Combinations: {allowed} of {all} meet {limits}."));
        }
        if self.rows.iter().any(|row| row.probes().trials > 0) {
            lines.push(PROBE_ASSUMPTION.into());
        }
        lines.extend(self.doubt_lines());
        lines.extend(self.stop_lines());
        lines
    }

    fn score_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(totals) = &self.current {
            let mut line = format!(
                "In force: the current values give {}.",
                self.describe(totals)
            );
            if !self.has_labels {
                let figures = Metric::all(Measures::PLAIN).take(4).map(|metric| {
                    format!("{} {}", metric.name, metric.value(totals).unwrap_or(0.0))
                });
                line += &format!(" As metrics: {}.", listed(figures));
            }
            lines.push(line);
        }
        let Some((best, totals)) = self.best().zip(self.best_totals()) else {
            if self.has_failed() && !self.wants_nothing {
                lines.extend(self.why_no_best());
            }
            return lines;
        };
        lines.push(format!("Best: {}", self.describe_best(best, totals)));
        let params = self.grid.params(&self.base, best);
        for key in self.grid.keys() {
            let (new, old) = (key.read(&params), key.read(&self.base));
            if new != old {
                lines.push(format!("  {} = {new} (now {old})", key.name));
            }
        }
        lines.extend(self.held_out_sentence());
        // The terminal gives the doubt about timer jitter as a warning.
        let doubts = self.doubts.iter();
        let doubts = doubts.filter(|doubt| doubt.kind != DoubtKind::TimerLuck);
        lines.extend(doubts.map(|doubt| doubt.text.clone()));
        if self.new_best().is_some() {
            lines.extend(self.trade_lines());
        }
        let staying = self.staying_sentences();
        lines.extend(staying.iter().take(MAX_STAYING).cloned());
        if staying.len() > MAX_STAYING {
            lines.push(format!(
                "In all, {} unwanted alarms stay. report.html has each.",
                staying.len()
            ));
        }
        lines
    }

    fn describe_best(&self, best: Set, totals: &Totals) -> String {
        let score = self.describe_alarms(totals);
        match best == self.current_set() {
            true => {
                format!("{score}. No safe combination does better, so keep the current values.")
            }
            false => format!("{score}:"),
        }
    }

    /// The text above a patch, for its pull request.
    pub fn patch_head(&self, best: Set, changes: &[String], caveats: &[String]) -> String {
        let mut lines = vec!["Tune the obstacle checkers".into(), String::new()];
        lines.extend(self.trade_lines());
        lines.push(String::new());
        lines.extend(changes.iter().map(|change| format!("* {change}")));
        lines.push(String::new());
        lines.extend(self.will_it_hold());
        lines.push(format!("From a sweep of {}.", self.heading()));
        lines.extend(self.unlisted_sentence());
        let bound = Metric::named("false_alarms_per_hour_high")
            .ok()
            .zip(self.totals(best));
        let bound = bound.filter(|(metric, totals)| metric.value(totals).is_some());
        lines.extend(bound.map(|(metric, totals)| {
            format!(
                "False alarms are then at most {} of autonomous operation, with 95% confidence. The \
                 values were tuned on these drives, so other drives may give more.",
                metric.shown(metric.value(totals))
            )
        }));
        lines.extend(caveats.iter().cloned());
        lines
            .iter()
            .map(|line| format!("{}\n", printable(line)))
            .collect()
    }

    /// Names each checker that lacked valid inputs or was never active, with the current values.
    /// A best set has its own doubts in their place.
    fn doubt_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let Some(totals) = self.current.as_ref().or(self.rows.first()) else {
            return lines;
        };
        for verdict in Checker::BOTH.map(|checker| totals.verdict(checker)) {
            if self.best().is_none() && verdict.doubts().next().is_some() {
                let title = verdict.checker.title();
                lines.push(format!("The {title}: {}.", verdict.sentence(&|_| None)));
            }
        }
        for requirement in &self.requirements {
            let rows = self.rows.iter();
            let unproven = rows.filter(|row| !requirement.is_witnessed(row)).count();
            if unproven > 0 {
                let why = match requirement.metric.required_nodes {
                    RequiredNodes::AllProbes => "a probe was never tried",
                    _ => "a checker was not active with valid inputs for long enough",
                };
                let sets = counted(unproven, "combination");
                lines.push(format!("{requirement} fails in {sets}, where {why}."));
            }
        }
        lines
    }
}
