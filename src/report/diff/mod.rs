//! How two runs differ: the verdict first, then what it rests on, and the rest in one line.

mod page;
mod protection;

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::plot::Picture;
use crate::findings::EventKind;
use crate::findings::probes::{ProbeTotals, Protection};
use crate::nodes::params::Profile;
use crate::support::text::{counted, first_few};
use crate::support::time::Span;

const MAX_ALARM_LINES: usize = 30;

/// A STOP or an ERROR that only one of the two runs has.
#[derive(Debug, Clone)]
pub(crate) struct LoneAlarm {
    /// 0 for the first run.
    pub side: usize,
    pub kind: EventKind,
    /// In the seconds of the first run.
    pub during: Range<Span>,
    /// In the seconds of the run that has it.
    pub own_start: Span,
    pub cause: String,
    /// As `events.csv` has it. Empty without labels.
    pub score: String,
}

impl LoneAlarm {
    fn change(&self) -> &'static str {
        if self.side == 0 {
            "vanished"
        } else {
            "appeared"
        }
    }

    pub fn line(&self) -> String {
        let label = match self.score.as_str() {
            "hit" => " (labelled as wanted)",
            "unreviewed" => " (it has no label)",
            "false_alarm" => " (a false alarm by the labels)",
            "ignored" => " (labelled as ignored)",
            _ => "",
        };
        format!(
            "{}: {} from {} to {} s, {}{label}",
            self.change(),
            self.kind,
            self.during.start,
            self.during.end,
            self.cause
        )
    }
}

/// A recording that differs, or could not be compared.
#[derive(Debug, Default)]
pub(crate) struct RecordingDiff {
    /// Empty for two single replays.
    pub name: String,
    pub alarms: Vec<LoneAlarm>,
    pub other_events: usize,
    pub frames_differ: bool,
    /// Every difference, a line each.
    pub details: Vec<String>,
    /// Why it was not compared.
    pub absence: Option<String>,
    pub picture: Option<Picture>,
    /// The same for a phone.
    pub narrow_picture: Option<Picture>,
    /// From the folder of the diff to each run's page.
    pub pages: [Option<String>; 2],
}

/// A probe that both runs have.
#[derive(Debug, Default)]
pub(crate) struct ProbeDiff {
    pub totals: [ProbeTotals; 2],
    /// The trials that both have, and that only the first caught.
    pub now_missed: u64,
    pub now_caught: u64,
}

#[derive(Debug, Default)]
pub(crate) struct RunDiff {
    pub names: [String; 2],
    pub compared: usize,
    pub differs: bool,
    /// How many more of the labels' expected alarms are missed, in the recordings that miss more.
    pub new_misses: u64,
    /// How often alarms were joined or split.
    pub regrouped: usize,
    /// Some recording was replayed with another `--start` or `--end` in each.
    pub windows_differ: bool,
    pub recordings: Vec<RecordingDiff>,
    /// Each change, and in how many recordings it is.
    pub parameters: BTreeMap<String, usize>,
    /// Some recording has a summary in both runs, so that its settings were compared.
    pub has_settings: bool,
    /// Each node that was switched on or off, and in how many recordings.
    pub switches: BTreeMap<String, usize>,
    pub rules: BTreeMap<[Profile; 2], IndexSet<String>>,
    /// The probes and the protection cover only the recordings that both runs have.
    pub probes: BTreeMap<String, ProbeDiff>,
    pub protection: [Protection; 2],
    pub maps_differ: bool,
    /// What was left out of the recordings that both have, and of how many.
    pub not_compared: BTreeMap<String, usize>,
}

impl RunDiff {
    pub fn add_not_compared(&mut self, what: String) {
        *self.not_compared.entry(what).or_default() += 1;
    }

    /// Notes something that only this side has.
    pub fn add_one_sided(&mut self, side: usize, what: &str) {
        self.add_not_compared(format!("only {} has {what}", self.names[side]));
    }

    /// Each text, with the number of recordings if it is not about all of them.
    fn with_counts(&self, texts: &BTreeMap<String, usize>) -> Vec<String> {
        let mut lines = Vec::new();
        for (text, &count) in texts {
            lines.push(if count < self.compared {
                format!("{text} (in {count})")
            } else {
                text.clone()
            });
        }
        lines
    }

    fn not_compared_lines(&self) -> Vec<String> {
        let mut parts = self.with_counts(&self.not_compared);
        for (side, own) in self.protection.iter().enumerate() {
            if own.has_cells_beyond(&self.protection[1 - side]) {
                let name = &self.names[side];
                parts.push(format!(
                    "the cells of the protection map that only {name} has"
                ));
            }
        }
        parts
            .iter()
            .map(|part| format!("Not compared: {part}"))
            .collect()
    }

    fn alarms(&self) -> impl Iterator<Item = (&RecordingDiff, &LoneAlarm)> {
        self.recordings
            .iter()
            .flat_map(|recording| recording.alarms.iter().map(move |alarm| (recording, alarm)))
    }

    fn weaker_probes(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (name, probe) in &self.probes {
            let [old, new] = &probe.totals;
            let totals = format!(
                "{} of {} -> {} of {}",
                old.caught, old.trials, new.caught, new.trials
            );
            if probe.now_missed > 0 && probe.now_caught > 0 {
                lines.push(format!(
                    "The probe {name} is now missed in {}, and now caught in {}: {totals}",
                    counted(probe.now_missed, "trial"),
                    counted(probe.now_caught, "other")
                ));
            } else if probe.now_missed > 0 || new.recall() < old.recall() {
                lines.push(format!("The probe {name} is caught less often: {totals}"));
            }
        }
        lines
    }

    fn lost_protection(&self) -> Vec<String> {
        protection::losses(&self.protection)
    }

    pub fn verdict(&self) -> String {
        let mut parts = Vec::new();
        for kind in [EventKind::Error, EventKind::Stop] {
            for change in ["vanished", "appeared"] {
                let count = self
                    .alarms()
                    .filter(|(_, alarm)| alarm.kind == kind && alarm.change() == change)
                    .count();
                parts.extend(
                    (count > 0).then(|| format!("{} {change}", counted(count, kind.name()))),
                );
            }
        }
        if self.compared == 0 {
            parts.push("no recording has results in both".into());
        } else if parts.is_empty() {
            parts.push("no STOP or ERROR appeared or vanished".into());
        }
        parts.extend(self.with_counts(&self.switches));
        if self.regrouped > 0 {
            parts.push(format!(
                "alarms joined or split in {}",
                counted(self.regrouped, "place")
            ));
        }
        if self.new_misses > 0 {
            parts.push(format!(
                "{} now missed",
                counted(self.new_misses, "expected alarm")
            ));
        }
        if let count @ 1.. = self.weaker_probes().len() {
            parts.push(format!(
                "{} now missed in some trials",
                counted(count, "probe")
            ));
        }
        if !self.lost_protection().is_empty() {
            parts.push("protection was lost".into());
        }
        let [old, new] = &self.names;
        let mut text = if self.differs || self.compared == 0 {
            format!("From {old} to {new}: {}", parts.join("; "))
        } else {
            format!("No difference between {old} and {new} in frames, events or metrics")
        };
        if let count @ 1.. = self
            .recordings
            .iter()
            .filter(|recording| recording.absence.is_some())
            .count()
        {
            text += &format!("; {} could not be compared", counted(count, "recording"));
        }
        if !self.not_compared_lines().is_empty() {
            text += "; some results could not be compared";
        }
        if self.windows_differ && self.differs {
            text +=
                ". But the two cover different times, so that may only be their --start and --end";
        }
        text + "."
    }

    fn alarm_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let mut recordings: Vec<&RecordingDiff> = self
            .recordings
            .iter()
            .filter(|own| own.absence.is_some() || !own.alarms.is_empty())
            .collect();
        recordings.sort_by_key(|own| {
            own.alarms
                .iter()
                .all(|alarm| alarm.kind != EventKind::Error)
        });
        for recording in recordings {
            let indent = if recording.name.is_empty() { "" } else { "  " };
            if !recording.name.is_empty() {
                lines.push(format!(
                    "{}: {}",
                    recording.name,
                    recording.absence.as_deref().unwrap_or_default()
                ));
            }
            let mut alarms: Vec<&LoneAlarm> = recording.alarms.iter().collect();
            alarms.sort_by_key(|alarm| alarm.kind != EventKind::Error);
            for alarm in alarms {
                lines.push(format!("{indent}{}", alarm.line()));
            }
        }
        lines
    }

    fn setting_lines(&self) -> Vec<String> {
        let mut lines = vec![match self.parameters.len() {
            0 if self.has_settings => "The parameters are the same.".into(),
            0 => "The parameters were not compared.".into(),
            _ => "Parameters that differ:".into(),
        }];
        let changes = self.with_counts(&self.parameters);
        lines.extend(changes.iter().map(|change| format!("  {change}")));
        for ([old, new], rules) in &self.rules {
            lines.push(format!("Rules that differ from {old} to {new}:"));
            lines.extend(rules.iter().map(|rule| format!("  {rule}")));
        }
        lines
    }

    fn rest(&self) -> Option<String> {
        let events: usize = self
            .recordings
            .iter()
            .map(|recording| recording.other_events)
            .sum();
        let with_frames: Vec<&String> = self
            .recordings
            .iter()
            .filter(|own| own.frames_differ)
            .map(|own| &own.name)
            .collect();
        let stronger = self
            .probes
            .iter()
            .filter(|(_, probe)| probe.totals[1].recall() > probe.totals[0].recall());
        let stronger: Vec<&String> = stronger.map(|(name, _)| name).collect();
        let mut parts = Vec::new();
        if events > 0 {
            parts.push(format!(
                "{} moved or changed",
                counted(events, "other event")
            ));
        }
        match with_frames.first() {
            Some(name) if name.is_empty() => parts.push("frames differ".into()),
            Some(_) => parts.push(format!("frames differ in {}", first_few(&with_frames))),
            None => {}
        }
        if !stronger.is_empty() {
            let names = first_few(&stronger);
            parts.push(format!("these probes are caught more often: {names}"));
        }
        if self.maps_differ && self.lost_protection().is_empty() {
            parts.push("the protection maps differ, but no cell is weaker".into());
        }
        let mut recordings = self.recordings.iter();
        if recordings.any(|own| !own.frames_differ && !own.details.is_empty()) {
            parts.push("some metrics differ where no frame does".into());
        }
        (!parts.is_empty()).then(|| format!("Besides, {}.", parts.join("; ")))
    }

    fn lines_with(&self, alarms: Vec<String>) -> Vec<String> {
        [
            vec![self.verdict()],
            alarms,
            self.weaker_probes(),
            self.lost_protection(),
            self.not_compared_lines(),
            self.setting_lines(),
            self.rest().into_iter().collect(),
        ]
        .concat()
    }

    /// For the terminal.
    pub fn lines(&self) -> Vec<String> {
        let mut alarms = self.alarm_lines();
        if alarms.len() > MAX_ALARM_LINES {
            let more = alarms.split_off(MAX_ALARM_LINES).len();
            alarms.push(format!("and {more} more lines, in diff.txt"));
        }
        self.lines_with(alarms)
    }

    /// `diff.txt`
    pub fn details(&self) -> String {
        let mut lines = self.lines_with(self.alarm_lines());
        for recording in self
            .recordings
            .iter()
            .filter(|recording| !recording.details.is_empty())
        {
            lines.push(format!("\n{}", recording.name));
            lines.extend(recording.details.iter().cloned());
        }
        lines
            .iter()
            .map(|line| format!("{}\n", line.trim_end()))
            .collect()
    }

    /// `diff.json`. It lists the `plots`, so that the next comparison can remove them.
    pub fn to_json(&self, plots: &[String]) -> Json {
        let alarms = self.alarms().map(|(recording, alarm)| {
            json!({
                "recording": recording.name, "change": alarm.change(), "kind": alarm.kind.name(), "start_s": alarm.during.start.seconds(),
                "end_s": alarm.during.end.seconds(), "cause": alarm.cause, "score": Some(&alarm.score).filter(|score| !score.is_empty()),
            })
});
        let mut probes = BTreeMap::new();
        let mut changed_trials = BTreeMap::new();
        for (name, probe) in &self.probes {
            let totals = probe
                .totals
                .map(|own| json!({ "trials": own.trials, "caught": own.caught }));
            probes.insert(name, totals);
            let changed = json!({ "now_missed": probe.now_missed, "now_caught": probe.now_caught });
            changed_trials.insert(name, changed);
        }
        let absent = self.recordings.iter().filter(|own| own.absence.is_some());
        json!({
            "format_version": 1,
            "differs": self.differs,
            "verdict": self.verdict(),
            "alarms": alarms.collect::<Vec<_>>(),
            "probes": probes,
            "changed_trials": changed_trials,
            "lost_protection": self.lost_protection(),
            "parameters": self.parameters.keys().collect::<Vec<_>>(),
            "switches": self.switches.keys().collect::<Vec<_>>(),
            "rules": self.rules.values().flatten().collect::<Vec<_>>(),
            "not_compared": self.not_compared_lines(),
            "recordings_not_compared": absent.map(|own| &own.name).collect::<Vec<_>>(),
            "plots": plots,
        })
    }
}
