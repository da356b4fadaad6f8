//! Many recordings' replays as one: their totals in words, as `fleet.json`, and on a page.

mod answer;
mod basis;
mod decision;
mod groups;
mod page;
mod row;
mod sentences;
mod settings;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use row::Row;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use settings::FleetSettings;

use super::probes::TrialPage;
use super::settings_groups::SettingsGroups;
use super::stored::{self, StoredSummary};
use crate::findings::probes::{Protection, TrialResult};
use crate::findings::{
    Copies, Criterion, Evidence, List, Measures, Metric, PROBE_FIGURES, Requirement, StandstillRow,
    Totals,
};
use crate::input::labels::{OriginalFiles, strays_in};
use crate::nodes::Checker;
use crate::report::{Listed, ProbeReport, Provenance, StandstillsByModule};
use crate::support::error::{FileContext, Result};
use crate::support::notice::{FleetNotices, NoticeKind, Notices};
use crate::support::output::Output;
use crate::support::table::{Type, rounded};
use crate::support::text::{counted, first_few};

pub(crate) use settings::changes;

pub(crate) const FLEET_VERSION: u32 = 1;
pub(crate) const FLEET_FILE: &str = "fleet.json";
/// The page lists this many, the closest.
const MAX_NEAR_MISSES: usize = 100;
const MAX_MISSED: usize = 500;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PageOptions {
    /// The page begins with the new recordings. Without this, a resumed run writes the same page as a
    /// fresh one.
    pub leads_with_news: bool,
}

#[derive(Default)]
pub(crate) struct Fleet {
    /// In a resumed run, the recordings that had no results yet.
    pub new: Option<BTreeSet<String>>,
    /// The worst first.
    rows: Vec<Row>,
    /// Of all recordings, each drive once.
    sum: Totals,
    /// The result of each requirement, once the fleet is written.
    pub criteria: Vec<Criterion>,
    events: Vec<Listed>,
    near_misses: Vec<Listed>,
    labels: Vec<Json>,
    /// The labels of recordings that have no results here, unless they are too many.
    other_labels: Option<Vec<Json>>,
    /// The page edits these when it saves the labels.
    pub labels_files: OriginalFiles,
    /// The kind of each false alarm that a row marks as unwanted, by its recording and its number.
    unwanted: BTreeMap<String, BTreeMap<u32, String>>,
    /// The first few expected alarms that did not come.
    missed: Vec<Listed>,
    missed_count: usize,
    has_labels: bool,
    /// Each `--start` and `--end` that a recording was replayed with.
    windows: BTreeSet<String>,
    standstills: StandstillsByModule,
    pub probes: ProbeReport,
    pub protection: Option<Protection>,
    /// How many recordings have no protection map.
    unmapped: usize,
    settings: FleetSettings,
    /// By recording.
    provenances: BTreeMap<String, Provenance>,
    pub groups: SettingsGroups,
    /// To be set before any recording is added.
    pub copies: Copies,
    /// Of all recordings. To be set before any is added.
    pub names: BTreeSet<String>,
    /// A part of a merge took the labels of another part's recording for unused.
    has_outdated_strays: bool,
    of_recordings: FleetNotices,
    pub notices: Notices,
}

impl Fleet {
    pub fn new(other_labels: Option<Vec<Json>>) -> Fleet {
        Fleet {
            other_labels,
            ..Fleet::default()
        }
    }

    /// Adds the results in `folder`, and shows each row of their lists to `each`. Recordings must come
    /// in the order of their names.
    pub fn add_recording(
        &mut self,
        name: &str,
        folder: &Path,
        mut each: impl FnMut(List, &Json) -> Result<()>,
    ) -> Result<()> {
        let page = folder
            .join("report.html")
            .is_file()
            .then(|| row::link_to_page(name));
        let copy_of = self.copies.original_of(name).map(String::from);
        let summary = StoredSummary::read_with_rows(folder, &mut |list, row| {
            if copy_of.is_none() {
                self.add_row(list, name, row, &page).reading(folder)?;
            }
            each(list, row)
        })?;
        let mut own = summary.notices.clone();
        if summary.near_miss_counts.is_none() {
            let text = "It was replayed by version 0.1, which found no gaps or near misses. Replay it \
                    again for those.";
            own.warn(NoticeKind::OlderResults, text);
        }
        let strays: Vec<String> = (&own).into_iter().flat_map(strays_in).collect();
        if strays.iter().any(|stray| self.names.contains(stray)) {
            own.retain(|notice| strays_in(notice).is_empty());
            self.has_outdated_strays = true;
        }
        self.groups.add(name, summary.settings.as_ref());
        self.copies.describe(name, &mut own);
        self.of_recordings.add(name, &own);
        let mut row = Row::new(name, &summary, page);
        row.copy_of = copy_of;
        self.add(row, summary);
        Ok(())
    }

    /// Writes all but the lists. `failed` says why each of the other recordings has no results, and
    /// `warnings` are those that the stored results do not hold.
    pub fn write(
        &mut self,
        failed: &BTreeMap<String, String>,
        requirements: &[Requirement],
        page: Option<PageOptions>,
        output: &mut Output,
    ) -> Result<()> {
        let replayed: Vec<String> = self.rows.iter().map(|row| row.name.clone()).collect();
        for (name, why) in failed {
            self.rows.push(Row::failed(name, why));
            self.notices.lose_part(
                NoticeKind::FailedRecording,
                format!("{name} could not be replayed: {why}"),
            );
        }
        self.notices.extend(&self.of_recordings.sentences());
        self.warn_of_strays();
        self.settings.warn(&mut self.notices);
        let needs = self.needs(failed.len());
        self.rows.sort_by(|one, other| one.name.cmp(&other.name));
        let measures = Measures {
            labels: self.has_labels,
            probes: !self.probes.is_empty(),
        };
        self.add_probes_to_sum();
        for requirement in requirements {
            // Only a recording's results tell what was measured.
            let requirement = match replayed.is_empty() {
                true => requirement.clone(),
                false => requirement.in_run(measures, &self.probes.names())?,
            };
            let criterion = requirement.judge_value(self.value(&requirement.metric), &self.sum);
            self.criteria.push(criterion.lacking(needs.clone()));
        }
        row::write_table(&self.rows, measures, &self.probes.names(), output)?;
        if let Some(protection) = &self.protection {
            protection.write_table(output)?;
            if self.unmapped > 0 {
                let text = format!(
                    "The protection map lacks {}, replayed without --protection.",
                    counted(self.unmapped, "recording")
                );
                self.notices.warn(NoticeKind::UnlikeParts, text);
            }
        }
        self.rows.sort_by(Row::worst_first);
        output.write(
            FLEET_FILE,
            format!("{:#}\n", self.to_json(&replayed, failed)),
        )?;
        self.labels_files.write(output)?;
        if let Some(page) = page {
            self.write_page(page.leads_with_news, output)?;
        }
        Ok(())
    }

    /// Names the labels that no part of a merge has a recording for.
    fn warn_of_strays(&mut self) {
        let rows = self.other_labels.iter().flatten();
        let names: BTreeSet<String> = rows
            .filter_map(|row| Some(format!("`{}`", row["recording"].as_str()?)))
            .collect();
        if self.has_outdated_strays && !names.is_empty() {
            let names = first_few(&Vec::from_iter(&names));
            let text = format!("No recording is named {names}, so those labels are not used.");
            self.notices.warn(NoticeKind::LabelsUnused, text);
        }
    }

    /// What it takes until the totals can prove any criterion.
    fn needs(&self, failed: usize) -> Option<String> {
        if failed > 0 {
            let failed = counted(failed, "failed recording");
            Some(format!("the results of {failed}"))
        } else if self.copies.has_overlaps() {
            Some("recordings that do not overlap".into())
        } else if self.notices.has(NoticeKind::UnlikeParts) {
            Some("a replay of all recordings with the same flags and labels".into())
        } else {
            None
        }
    }

    fn add_row(
        &mut self,
        list: List,
        recording: &str,
        row: &Json,
        page: &Option<String>,
    ) -> serde_json::Result<()> {
        match list {
            List::Events => self.add_event(Listed::new(recording, row).on_page(page.clone())),
            List::NearMisses => {
                self.add_near_miss(Listed::new(recording, row).on_page(page.clone()))
            }
            List::Standstills => self.standstills.add(&StandstillRow::deserialize(row)?),
            List::Trials => self.probes.add(
                &TrialResult::deserialize(row)?,
                TrialPage::Of(recording, page.as_deref()),
            ),
        }
        Ok(())
    }

    fn add_event(&mut self, event: Listed) {
        let is_brief_blindness = event.kind == "BLIND" && event.end_s - event.start_s < 1.0;
        if !is_brief_blindness {
            self.events.push(event);
        }
    }

    fn add_near_miss(&mut self, near_miss: Listed) {
        let place = self
            .near_misses
            .partition_point(|other| other.gap_m <= near_miss.gap_m);
        self.near_misses.insert(place, near_miss);
        self.near_misses.truncate(MAX_NEAR_MISSES);
    }

    fn add(&mut self, row: Row, mut summary: StoredSummary) {
        if row.copy_of.is_none() {
            self.count(&mut summary);
        } else {
            self.sum.add(&summary.totals().of_wanted_labels());
        }
        self.missed_count += summary.missed.len();
        for missed in summary.missed.iter().take(MAX_MISSED - self.missed.len()) {
            self.missed
                .push(Listed::new(&row.name, missed).on_page(row.page.clone()));
        }
        self.settings.add(&row.name, &summary);
        self.windows
            .extend(summary.window.filter(|window| !window.is_empty()));
        if let Some(provenance) = summary.provenance {
            self.provenances.insert(row.name.clone(), provenance);
        }
        self.find_unwanted(&row.name, summary.labels.as_deref().unwrap_or_default());
        for mut label in summary.labels.into_iter().flatten() {
            // A label for all recordings is kept only once, as it was in the file of labels.
            if !stored::is_for_all(&label) {
                self.labels.push(label);
            } else if self.rows.is_empty() {
                label["recording"] = Json::Null;
                self.labels.push(label);
            }
        }
        self.has_labels |= row.metric("hits").is_some();
        self.rows.push(row);
    }

    /// In a complete list, the score does not tell whether somebody has marked a false alarm.
    fn find_unwanted(&mut self, recording: &str, labels: &[Json]) {
        let rows: Vec<&Json> = labels
            .iter()
            .filter(|row| row["label"] == "unwanted")
            .collect();
        let own = self
            .events
            .iter()
            .rev()
            .take_while(|event| event.recording == recording);
        for event in own.filter(|event| event.score.as_deref() == Some("false_alarm")) {
            if rows.iter().any(|row| falls_on(row, event)) {
                let known = self.unwanted.entry(recording.into()).or_default();
                known.insert(event.number, event.kind.clone());
            }
        }
    }

    /// Whether it is an alarm that no label covers.
    fn is_unreviewed(&self, event: &Listed) -> bool {
        event.is_alarm()
            && !matches!(event.score.as_deref(), Some("hit" | "ignored"))
            && !self
                .unwanted
                .get(&event.recording)
                .is_some_and(|own| own.contains_key(&event.number))
    }

    /// Adds a drive to the totals.
    fn count(&mut self, summary: &mut StoredSummary) {
        self.sum.add(&summary.totals());
        self.probes
            .add_entries(&summary.probes, &summary.probe_totals);
        match summary.protection.take() {
            Some(cells) => self.protection.get_or_insert_default().extend(cells),
            None => self.unmapped += 1,
        }
    }

    /// The rows without the copies.
    fn drives(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.copy_of.is_none())
    }

    fn add_probes_to_sum(&mut self) {
        for entry in &self.probes.entries {
            let totals = self.probes.totals_of(&entry.name).copied();
            for checker in Checker::BOTH {
                let own = totals.filter(|_| entry.expect == checker.alarm());
                self.sum.checkers[checker]
                    .by_probe
                    .push(own.unwrap_or_default());
            }
        }
    }

    /// One node's hours of evidence, its false, unreviewed and missed alarms, and its bound. Without
    /// labels, only the hours have a meaning.
    fn evidence(&self, checker: Checker) -> Evidence {
        self.sum.evidence(checker)
    }

    /// A metric of all recordings together.
    fn value(&self, metric: &Metric) -> Option<f64> {
        match metric.column_type() {
            Type::Int => Some(self.total(&metric.name)),
            _ => metric.value(&self.sum),
        }
    }

    fn total(&self, metric: &str) -> f64 {
        // A wanted label that names a copy must not be lost.
        let counts_copies = metric.contains("hits") || metric.ends_with("misses");
        let rows = self.rows.iter();
        let rows = rows.filter(|row| counts_copies || row.copy_of.is_none());
        rounded(rows.filter_map(|row| row.metric(metric)).sum())
    }

    fn near_miss_count(&self) -> f64 {
        self.drives()
            .filter_map(|row| row.near_misses)
            .sum::<usize>() as f64
    }

    /// Per hour and per 100 km.
    fn rates(&self, count: f64) -> [Option<f64>; 2] {
        [
            self.total("duration_s") / 3600.0,
            self.total("distance_driven_m") / 1e5,
        ]
        .map(|units| (units > 0.0).then(|| rounded(count / units)))
    }

    fn alarms(&self, checker: Checker) -> f64 {
        self.total(checker.pick("stop_events", "error_events"))
    }

    fn to_json(&self, replayed: &[String], failed: &BTreeMap<String, String>) -> Json {
        let mut totals = json!({
            "duration_s": self.total("duration_s"),
            "distance_driven_m": self.total("distance_driven_m"),
        });
        let counts = [
            ("stop_events", self.alarms(Checker::Surround)),
            ("error_events", self.alarms(Checker::Collision)),
            ("near_misses", self.near_miss_count()),
        ];
        for (name, count) in counts {
            let [per_hour, per_distance] = self.rates(count);
            totals[name] = json!(count as u64);
            totals[format!("{name}_per_hour")] = json!(per_hour);
            totals[format!("{name}_per_100_km")] = json!(per_distance);
        }
        if !self.probes.is_empty() {
            for name in ["probes", "probes_caught", "probes_skipped"] {
                totals[name] = json!(self.total(name) as u64);
            }
            totals["probe_recall"] = json!(
                Some(self.total("probes_caught") / self.total("probes"))
                    .filter(|share| share.is_finite())
                    .map(rounded)
            );
        }
        for probe in self.probes.names() {
            for (figure, measure) in PROBE_FIGURES {
                totals[format!("{figure}.{probe}")] =
                    json!(self.probes.totals_of(probe).and_then(measure).map(rounded));
            }
        }
        if self.has_labels {
            for metric in Metric::of_labels() {
                totals[&*metric.name] = metric.cell_of(self.value(metric)).to_json();
            }
        }
        for checker in Checker::BOTH {
            let seconds = self
                .evidence(checker)
                .hours
                .map(|hours| rounded(hours * 3600.0));
            totals[format!("{checker}_evidence_time_s")] = json!(seconds);
        }
        let rows = self.rows.iter();
        let copies: BTreeMap<_, _> = rows
            .filter_map(|row| Some((&row.name, row.copy_of.as_ref()?)))
            .collect();
        json!({
            "format_version": FLEET_VERSION,
            "recordings": replayed,
            "failed": failed,
            "copies": copies,
            "damaged": self.notices.is_damaged(),
            "notices": json!(self.notices)["notices"],
            "totals": totals,
            "criteria": self.criteria,
            "settings": self.groups.to_json(),
            "other_labels": self.other_labels,
        })
    }
}

/// Whether a stored label is for this event.
fn falls_on(row: &Json, event: &Listed) -> bool {
    let [start, end] = event.whole_s.unwrap_or([event.start_s, event.end_s]);
    row["kind"] == event.kind
        && (row["only_cause"].is_null() || row["only_cause"] == event.cause)
        && row["start_s"].as_f64() < Some(end)
        && (row["end_s"].as_f64() > Some(start) || row["start_s"] == start)
}
