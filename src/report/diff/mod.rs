//! How two runs differ: the verdict first, then what it rests on, and the rest in one line.

mod page;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde_json::{Value as Json, json};

use super::plot::Picture;
use super::rules::changed_rules;
use crate::findings::EventKind;
use crate::findings::probes::{ProbeTotals, Protection};
use crate::nodes::params::Profile;
use crate::support::text::{counted, first_few, listed};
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
    /// From the folder of the diff to each run's page.
    pub pages: [Option<String>; 2],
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
    pub profiles: BTreeSet<[Profile; 2]>,
    /// The probes and the protection cover only the recordings that both runs have.
    pub probes: BTreeMap<String, [ProbeTotals; 2]>,
    pub protection: [Protection; 2],
    /// The columns and metrics that only the first has.
    pub lacking: BTreeSet<String>,
}

impl RunDiff {
    fn alarms(&self) -> impl Iterator<Item = (&RecordingDiff, &LoneAlarm)> {
        self.recordings
            .iter()
            .flat_map(|recording| recording.alarms.iter().map(move |alarm| (recording, alarm)))
    }

    fn weaker_probes(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (name, [old, new]) in &self.probes {
            if new.recall().is_some() && new.recall() < old.recall() {
                lines.push(format!(
                    "The probe {name} is caught less often: {} of {} -> {} of {}",
                    old.caught, old.trials, new.caught, new.trials
                ));
            }
        }
        lines
    }

    fn lost_protection(&self) -> Vec<String> {
        let [old, new] = &self.protection;
        let mut by_class: BTreeMap<(&str, &str), Vec<&str>> = BTreeMap::new();
        for cell in old.cells_weaker_in(new) {
            by_class
                .entry((&cell.expect, &cell.class))
                .or_default()
                .push(&cell.side);
        }
        let mut alike: BTreeMap<(&str, String), Vec<&str>> = BTreeMap::new();
        for ((expect, class), mut sides) in by_class {
            sides.dedup();
            alike
                .entry((expect, listed(sides)))
                .or_default()
                .push(class);
        }
        alike
            .into_iter()
            .map(|((expect, sides), classes)| {
                format!(
                    "Protection by {expect} is lost or weaker for {}: {sides}",
                    listed(classes)
                )
            })
            .collect()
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
        if parts.is_empty() {
            parts.push("no STOP or ERROR appeared or vanished".into());
        }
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
            parts.push(format!("{} caught less often", counted(count, "probe")));
        }
        if !self.lost_protection().is_empty() {
            parts.push("protection was lost".into());
        }
        let [old, new] = &self.names;
        let mut text = if self.differs {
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
            0 => "The parameters are the same.".into(),
            _ => "Parameters that differ:".into(),
        }];
        for (change, &count) in &self.parameters {
            lines.push(if count < self.compared {
                format!("  {change} (in {count})")
            } else {
                format!("  {change}")
            });
        }
        for &[old, new] in &self.profiles {
            lines.push(format!("Rules that differ from {old} to {new}:"));
            for rule in changed_rules([old, new]) {
                lines.push(format!("  {rule}"));
            }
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
            .filter(|(_, [old, new])| old.recall().is_some() && new.recall() > old.recall());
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
        json!({
            "format_version": 1,
            "differs": self.differs,
            "verdict": self.verdict(),
            "alarms": alarms.collect::<Vec<_>>(),
            "probes": self.probes.iter().map(|(name, both)| (name, both.map(|own| json!({ "trials": own.trials, "caught": own.caught })))).collect::<BTreeMap<_, _>>(),
            "lost_protection": self.lost_protection(),
            "parameters": self.parameters.keys().collect::<Vec<_>>(),
            "plots": plots,
        })
    }
}
