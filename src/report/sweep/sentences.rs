//! A sweep's outcome in words.

use std::collections::BTreeSet;

use crate::findings::sweep::{DoubtKind, Swept};
use crate::findings::{Measures, Metric, RequiredNodes, Totals};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::report::PROBE_ASSUMPTION;
use crate::report::duration::shown_duration;
use crate::report::figures::shown_rate;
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
        let sets = counted(self.rows.len(), "parameter set");
        let recordings = counted(self.recordings, "recording");
        let mut profiles: BTreeSet<&str> = self
            .records
            .iter()
            .map(|(_, record)| record.profile.as_str())
            .collect();
        profiles.insert(self.base.profile.name());
        format!(
            "{sets} on {recordings} ({}), profile {}",
            shown_duration(duration),
            Vec::from_iter(profiles).join(" and ")
        )
    }

    /// One or more sentences, without the last full stop.
    pub(super) fn describe(&self, totals: &Totals) -> String {
        let mut text = self.describe_alarms(totals);
        if self.has_labels {
            let unwanted = totals.score().unwanted_ns as f64 / 1e9;
            let percent = 100.0 * unwanted / totals.seconds(totals.drive.frames.max(1));
            let unwanted = shown_duration(unwanted);
            text += &match totals.score() {
                score if score.unwanted_ns > 0 && score.faults().1 == 0 => format!(
                    ". Wanted alarms run on past their labels for {unwanted}, or {percent:.1}% of the time"
                ),
                _ => format!(
                    ". Alarms are on outside the wanted times for {unwanted}, or {percent:.1}% of the time"
                ),
            };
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
            .map(|(probe, own)| match own.trials {
                0 => format!("{} not tried", probe.name),
                trials => format!("{} {} of {trials}", probe.name, own.caught),
            })
            .collect();
        if each.len() > 1 {
            text += &format!(" ({})", first_few(&each));
        }
        if probes.skipped > 0 {
            text += &format!(
                ". The sweep skipped {} that the recordings do not cover",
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
                format!(
                    "{alarms} ({})",
                    shown_duration(verdict.alarm_time.seconds())
                )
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
                ". An earlier alarm that is still on masks {}",
                counted(score.masked, "more false alarm")
            );
        }
        if score.hits_by_hold > 0 {
            text += &format!(
                ". For {}, only an earlier alarm is still on",
                counted(score.hits_by_hold, "hit")
            );
        }
        text
    }

    /// As "The sets give 4 to 6 STOPs and 1 ERROR." `None` if only the current values were tried.
    pub(super) fn ranges(&self) -> Option<String> {
        self.grid.axes.first()?;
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
        let subject = if self.rows.len() == 1 {
            "set gives"
        } else {
            "sets give"
        };
        Some(format!("The {subject} {stops} and {errors}."))
    }

    /// The outcome for the terminal. Without labels, it also names the metrics that `--require` takes.
    pub fn verdict(&self) -> Vec<String> {
        let mut lines = Vec::from_iter(self.ranges());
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
        } else if let Some(needs) = self.missing_evidence() {
            let limits = listed(&self.requirements);
            lines.push(format!(
                "There is too little evidence for {limits}. It takes {needs}."
            ));
        } else if !self.requirements.is_empty() {
            let allowed = self.is_allowed.iter().filter(|&&is| is).count();
            let (all, limits) = (self.rows.len(), listed(&self.requirements));
            lines.push(format!("Of the sets, {allowed} of {all} meet {limits}."));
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
            if self.is_every_set_rejected() && !self.wants_nothing {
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
            lines.push(String::new());
            lines.extend(self.trade_lines());
            lines.push(String::new());
        }
        let staying = self.staying_sentences();
        lines.extend(staying.iter().take(MAX_STAYING).cloned());
        if staying.len() > MAX_STAYING {
            lines.push(format!(
                "In all, {} unwanted alarms stay. report.html lists them all.",
                staying.len()
            ));
        }
        lines
    }

    fn describe_best(&self, best: Set, totals: &Totals) -> String {
        let score = self.describe_alarms(totals);
        match best == self.current_set() {
            true => format!(
                "{score}. Keep the current values. {}",
                self.why_current_stays()
            ),
            false => format!("{score}. It changes:"),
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
        lines.push(format!(
            "This change comes from a sweep of {}.",
            self.heading()
        ));
        lines.extend(self.unlisted_sentence());
        let bound = Metric::named("false_alarms_per_hour_high")
            .ok()
            .zip(self.totals(best));
        let bound = bound.filter(|(metric, totals)| metric.value(totals).is_some());
        lines.extend(bound.map(|(metric, totals)| {
            format!(
                "With the new values, these drives show at most {} false alarms per hour of \
                 autonomous driving (95% confidence). Other drives may give more.",
                shown_rate(metric.value(totals).unwrap_or_default())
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
                    _ => "a node was not active with valid inputs for long enough",
                };
                let sets = counted(unproven, "set");
                lines.push(format!("{requirement} fails for {sets}, because {why}."));
            }
        }
        lines
    }
}
