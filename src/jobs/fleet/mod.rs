//! Many recordings' replays as one: tables, totals and a page.
//!
//! All is made from the recordings' own `summary.json` files, in order of their names, so a run and a merge cannot
//! differ, and no more than one of them is in memory.

use crate::findings::{Conclusion, CopyFinder, Measures, StandstillRow, Verdict};
use crate::report::{ProbeEntry, ProbeReport, StandstillsByModule};
use crate::support::notice::NoticeKind;
use crate::support::time::Span;
mod folder;
mod groups;
mod page;
mod row;
mod run;
mod stored;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) use folder::{Members, is_fleet, merge};
use row::Row;
pub(crate) use run::{FleetJob, FleetRun, Receipt};
use serde::Deserialize;
use serde_json::{Value as Json, json};
use stored::List;
pub(crate) use stored::StoredSummary;

use crate::findings::probes::{TRIAL_COLUMNS, TrialResult};
use crate::findings::{EVENT_COLUMNS, NEAR_MISS_COLUMNS, STANDSTILL_COLUMNS};
use crate::nodes::Checker;
use crate::nodes::geometry::Rect;
use crate::nodes::params::Params;
use crate::report::{Listed, shown_gap};
use crate::support::error::{FileContext, Result};
use crate::support::notice::{FleetNotices, Notices};
use crate::support::output::Output;
use crate::support::table::{TableWriter, rounded};
use crate::support::text::{counted, listed};

const FORMAT_VERSION: u32 = 1;
const INDEX_FILE: &str = "fleet.json";
/// The page lists this many, the closest.
const MAX_NEAR_MISSES: usize = 100;
const MAX_WORST: usize = 5;
const MAX_MISSED: usize = 500;

#[derive(Default)]
pub(crate) struct Fleet {
    /// The worst first.
    rows: Vec<Row>,
    events: Vec<Listed>,
    near_misses: Vec<Listed>,
    labels: Vec<Json>,
    /// The first few of them.
    missed: Vec<Listed>,
    missed_count: usize,
    has_labels: bool,
    standstills: StandstillsByModule,
    pub probes: ProbeReport,
    /// The first recording's, with its profile among them.
    parameters: BTreeMap<String, String>,
    differing: BTreeSet<String>,
    profiles: BTreeSet<String>,
    /// Every recording's parameters are from a project's file or from the recording itself.
    is_mixed_on_purpose: bool,
    /// For each way in which a recording was cut and scored, the first recording that was.
    treatments: BTreeMap<Treatment, String>,
    pub notices: Notices,
}

/// What the recordings of one run have in common, beside their parameters.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Treatment {
    window: String,
    /// `None` without a file of labels. Otherwise, how many of them are for every recording.
    shared_labels: Option<usize>,
    probes: Vec<ProbeEntry>,
}

impl Fleet {
    fn remark_on_treatments(&mut self) {
        let Some((first, one)) = self.treatments.first_key_value() else {
            return;
        };
        let window = |treatment: &Treatment| {
            if treatment.window.is_empty() {
                "the whole drive".into()
            } else {
                treatment.window.clone()
            }
        };
        if let Some((other, name)) = self
            .treatments
            .iter()
            .find(|(other, _)| other.window != first.window)
        {
            self.notices.warn(
                NoticeKind::UnlikeParts,
                format!(
                    "The recordings were replayed with different windows, so the totals are not \
                     those of one run: {one} has {}, and {name} has {}.",
                    window(first),
                    window(other)
                ),
            );
        }
        if let Some((_, name)) = self
            .treatments
            .iter()
            .find(|(other, _)| other.probes != first.probes)
        {
            let text = format!(
                "{one} and {name} were not replayed with the same probes, so the shares caught \
                 are not those of one run."
            );
            self.notices.warn(NoticeKind::UnlikeParts, text);
        }
        if let Some((_, name)) = self
            .treatments
            .iter()
            .find(|(other, _)| other.shared_labels != first.shared_labels)
        {
            let text = format!(
                "{one} and {name} were not scored against the same labels, so the scores are not \
                 those of one run."
            );
            self.notices.warn(NoticeKind::UnlikeParts, text);
        }
    }

    /// Writes the fleet's files beside the recordings' folders, and commits them.
    /// `remarks` is what only the run can know.
    fn write(
        members: &Members,
        mut output: Output,
        with_page: bool,
        remarks: &Notices,
    ) -> Result<Fleet> {
        let mut fleet = Fleet::default();
        let mut notices = FleetNotices::default();
        let mut copies = CopyFinder::default();
        let mut events = TableWriter::create(&mut output, "events", &EVENT_COLUMNS)?;
        let mut near_misses = TableWriter::create(&mut output, "near_misses", &NEAR_MISS_COLUMNS)?;
        let mut standstills = TableWriter::create(&mut output, "standstills", &STANDSTILL_COLUMNS)?;
        // Only a fleet that has probes has their table.
        let mut trials = None;
        for (name, folder) in &members.replayed {
            crate::support::interrupt::check()?;
            let has_page = folder.join("report.html").is_file();
            let page = has_page.then(|| row::link_to_page(name));
            let summary = StoredSummary::read_with_rows(folder, &mut |list, row| {
                let listed = || Listed::new(name, row).on_page(page.clone());
                match list {
                    List::Events => {
                        fleet.add_event(listed());
                        events.write_object(name, row, &EVENT_COLUMNS)
                    }
                    List::NearMisses => {
                        fleet.add_near_miss(listed());
                        near_misses.write_object(name, row, &NEAR_MISS_COLUMNS)
                    }
                    List::Standstills => {
                        fleet
                            .standstills
                            .add(&StandstillRow::deserialize(row).reading(folder)?);
                        standstills.write_object(name, row, &STANDSTILL_COLUMNS)
                    }
                    List::Trials => {
                        fleet
                            .probes
                            .add(&TrialResult::deserialize(row).reading(folder)?);
                        trial_table(&mut trials, &mut output)?.write_object(
                            name,
                            row,
                            &TRIAL_COLUMNS,
                        )
                    }
                }
            })?;
            let mut own = summary.notices.clone();
            if summary.near_miss_counts.is_none() {
                own.warn(
                    NoticeKind::OlderResults,
                    "It was replayed by version 0.1, which found no gaps or near misses. Replay \
                     it again for those.",
                );
            }
            copies.add(name, &summary.trace, &mut own);
            notices.add(name, &own);
            fleet.add(Row::new(name, &summary, page), summary);
        }
        events.finish()?;
        near_misses.finish()?;
        standstills.finish()?;
        if !fleet.probes.is_empty() {
            trial_table(&mut trials, &mut output)?;
        }
        trials.map(TableWriter::finish).transpose()?;
        fleet.rows.extend(
            members
                .failed
                .iter()
                .map(|(name, why)| Row::failed(name, why)),
        );
        for (name, why) in members.failed.iter() {
            fleet.notices.lose_part(
                NoticeKind::FailedRecording,
                format!("{name} could not be replayed: {why}"),
            );
        }
        fleet.notices.extend(&notices.sentences());
        fleet.notices.extend(remarks);
        fleet.remark_on_treatments();
        if !fleet.differing.is_empty() {
            let keys = listed(fleet.differing.iter().take(8));
            let text =
                format!("The recordings were not all replayed with the same parameters: {keys}.");
            if fleet.is_mixed_on_purpose {
                fleet.notices.note(NoticeKind::UnlikeParts, text);
            } else {
                fleet.notices.warn(NoticeKind::UnlikeParts, text);
            }
        }
        fleet.rows.sort_by(|one, other| one.name.cmp(&other.name));
        row::write_table(
            &fleet.rows,
            Measures {
                labels: fleet.has_labels,
                probes: !fleet.probes.is_empty(),
            },
            &mut output,
        )?;
        fleet.rows.sort_by(Row::worst_first);
        output.write(INDEX_FILE, format!("{:#}\n", fleet.to_json(members)))?;
        if with_page {
            page::write(&fleet, &mut output)?;
        }
        fleet.notices.extend(&output.commit()?);
        Ok(fleet)
    }

    fn add_event(&mut self, event: Listed) {
        let is_blink = event.kind == "BLIND" && event.end_s - event.start_s < 1.0;
        if !is_blink {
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

    fn add(&mut self, row: Row, summary: StoredSummary) {
        let parameters = summary.parameters();
        self.profiles.extend(parameters.get("profile").cloned());
        let has_own = summary.notices.has(NoticeKind::ProjectFile)
            || summary.notices.has(NoticeKind::Recognised);
        self.is_mixed_on_purpose = has_own && (self.is_mixed_on_purpose || self.rows.is_empty());
        self.missed_count += summary.missed.len();
        for mut missed in summary
            .missed
            .into_iter()
            .take(MAX_MISSED - self.missed.len())
        {
            missed.recording.clone_from(&row.name);
            self.missed.push(missed);
        }
        let is_for_all = |label: &Json| label["for_all"] == true;
        self.probes.add_entries(&summary.probes);
        let treatment = Treatment {
            probes: summary.probes,
            // Up to version 0.2 only the window's start was stored.
            window: summary.window.unwrap_or(if summary.start_s > 0.0 {
                format!("--start {:?}", summary.start_s)
            } else {
                String::new()
            }),
            shared_labels: summary
                .labels
                .as_ref()
                .map(|labels| labels.iter().filter(|label| is_for_all(label)).count()),
        };
        self.treatments.entry(treatment).or_insert(row.name.clone());
        for mut label in summary.labels.into_iter().flatten() {
            // Those for every recording are kept once, as they were given.
            if !is_for_all(&label) {
                self.labels.push(label);
            } else if self.rows.is_empty() {
                label["recording"] = Json::Null;
                self.labels.push(label);
            }
        }
        self.has_labels |= row.metric("hits").is_some();
        if self.rows.is_empty() {
            self.parameters = parameters;
        } else {
            self.differing
                .extend(changes(&self.parameters, &parameters).map(|(key, ..)| key.clone()));
        }
        self.rows.push(row);
    }

    fn total(&self, metric: &str) -> f64 {
        rounded(self.rows.iter().filter_map(|row| row.metric(metric)).sum())
    }

    fn near_miss_count(&self) -> f64 {
        self.rows
            .iter()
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

    fn rate_text(&self, count: f64) -> String {
        let rates = self.rates(count).into_iter().zip(["an hour", "per 100 km"]);
        let rates = listed(rates.filter_map(|(rate, unit)| Some(format!("{:.1} {unit}", rate?))));
        if count > 0.0 {
            format!(" ({rates})")
        } else {
            String::new()
        }
    }

    fn alarms(&self, checker: Checker) -> f64 {
        self.total(checker.pick("stop_events", "error_events"))
    }

    fn body(&self) -> Rect {
        let mut params = Params::default();
        for (key, value) in self
            .parameters
            .iter()
            .filter(|(key, _)| key.starts_with("vehicle."))
        {
            drop(params.set(key, value));
        }
        params.vehicle.footprint()
    }

    pub fn heading(&self) -> String {
        let failed = self.rows.iter().filter(|row| row.error.is_some()).count();
        let failed = if failed > 0 {
            format!(" ({failed} failed)")
        } else {
            String::new()
        };
        let seconds = self.total("duration_s");
        let metres = self.total("distance_driven_m");
        let duration = if seconds < 3600.0 {
            format!("{seconds:.1} s")
        } else {
            format!("{:.1} h", seconds / 3600.0)
        };
        let profile = match self.profiles.len() {
            0 => String::new(),
            1 => format!(", profile {}", listed(&self.profiles)),
            _ => format!(", profiles {}", listed(&self.profiles)),
        };
        format!(
            "{}{failed}: {duration}, {:.1} km{profile}",
            counted(self.rows.len(), "recording"),
            metres / 1e3
        )
    }

    /// A class for its colour, and a sentence.
    fn verdict(&self, checker: Checker) -> (&'static str, String) {
        let verdicts: Vec<Verdict> = self
            .rows
            .iter()
            .filter_map(|row| row.verdicts[checker])
            .collect();
        let count = |holds: &dyn Fn(&Verdict) -> bool| {
            verdicts.iter().filter(|verdict| holds(verdict)).count()
        };
        let with = |conclusion| count(&|verdict| verdict.conclusion() == conclusion);
        let seconds = |part: fn(&Verdict) -> Span| {
            verdicts
                .iter()
                .map(part)
                .fold(Span::ZERO, |sum, next| sum + next)
                .seconds()
        };
        let alarm = checker.alarm();
        let alarms = self.alarms(checker);
        let mut text = match with(Conclusion::Alarm) {
            0 => format!("no {alarm}"),
            some => format!(
                "{} in {}{}",
                counted(alarms as u64, alarm),
                counted(some, "recording"),
                self.rate_text(alarms)
            ),
        };
        text += &format!(
            "; armed and seeing for {:.1} s",
            seconds(|verdict| verdict.seeing)
        );
        let doubts = [
            (
                self.rows.len() - verdicts.len() + with(Conclusion::NeverLooked),
                ", but never".to_owned(),
            ),
            (
                count(&Verdict::was_blind),
                format!(
                    "; could not see fully for {:.1} s, over 1 s in a row",
                    seconds(|verdict| verdict.blind)
                ),
            ),
            (
                with(Conclusion::MostlyBlind),
                "; blind for most of its armed time".into(),
            ),
            (
                with(Conclusion::Uncertain),
                "; it depends on what came before the recording's start".into(),
            ),
        ];
        for (recordings, doubt) in doubts {
            if recordings > 0 {
                text += &format!("{doubt} in {}", counted(recordings, "recording"));
            }
        }
        let colour = match with(Conclusion::Clear) {
            _ if alarms > 0.0 => alarm,
            clear if clear == self.rows.len() => "calm",
            _ => "BLIND",
        };
        (colour, text)
    }

    /// A class for its colour, a title and a sentence, for each checker and then the rest.
    pub fn totals(&self) -> Vec<(&'static str, &'static str, String)> {
        let mut totals = Vec::new();
        for checker in Checker::BOTH {
            let (colour, text) = self.verdict(checker);
            totals.push((colour, checker.title(), text));
        }
        totals.push((
            "near-miss",
            "near misses",
            format!(
                "{}{}",
                self.near_miss_count(),
                self.rate_text(self.near_miss_count())
            ),
        ));
        totals.extend(
            self.standstills
                .sentence()
                .map(|sentence| ("", "standstills", sentence)),
        );
        if self.has_labels {
            let [hits, misses, false_alarms] =
                ["hits", "misses", "false_alarms"].map(|name| self.total(name) as u64);
            totals.push((
                "",
                "against the labels",
                format!(
                    "{}, {misses} missed, {}",
                    counted(hits, "hit"),
                    counted(false_alarms, "false alarm")
                ),
            ));
        }
        totals
    }

    /// A line for each of the worst few recordings, and for the commonest causes.
    pub fn worst(&self) -> Vec<String> {
        let alarmed = self.rows.iter().filter(|row| row.alarms() != [0; 2]);
        let mut lines = Vec::new();
        for row in alarmed.clone().take(MAX_WORST) {
            let [errors, stops] = row.alarms();
            let gap = row
                .least_gap
                .map(|gap| format!(", least gap {} m", shown_gap(gap)))
                .unwrap_or_default();
            lines.push(format!(
                "  {}: {}, {}{gap}",
                row.name,
                counted(errors, "ERROR"),
                counted(stops, "STOP")
            ));
            let own = self
                .events
                .iter()
                .filter(|event| event.recording == row.name && event.is_alarm());
            let first = own.min_by_key(|event| event.kind != "ERROR");
            lines.extend(first.map(|event| {
                format!(
                    "      {} at {:?} s: {}",
                    event.title(),
                    event.start_s,
                    event.description
                )
            }));
        }
        let more = alarmed.count().saturating_sub(MAX_WORST);
        if more > 0 {
            lines.push(format!(
                "  and {more} more with a STOP or an ERROR, in recordings.csv"
            ));
        }
        lines
    }

    fn to_json(&self, members: &Members) -> Json {
        let mut totals = json!({ "duration_s": self.total("duration_s"), "distance_driven_m": self.total("distance_driven_m") });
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
            for name in ["probes", "probes_caught"] {
                totals[name] = json!(self.total(name) as u64);
            }
            totals["probe_recall"] = json!(
                Some(self.total("probes_caught") / self.total("probes"))
                    .filter(|share| share.is_finite())
                    .map(rounded)
            );
        }
        let notices = json!(self.notices);
        json!({
            "format_version": FORMAT_VERSION,
            "recordings": members.replayed.keys().collect::<Vec<_>>(),
            "failed": members.failed,
            "damaged": self.notices.is_damaged(),
            "losses": notices["losses"],
            "warnings": notices["warnings"],
            "notes": notices["notes"],
            "notices": notices["notices"],
            "totals": totals,
        })
    }
}

/// Makes the table when it is first needed.
fn trial_table<'a>(
    table: &'a mut Option<TableWriter>,
    output: &mut Output,
) -> Result<&'a mut TableWriter> {
    match table {
        Some(table) => Ok(table),
        None => Ok(table.insert(TableWriter::create(output, "probes", &TRIAL_COLUMNS)?)),
    }
}

/// The keys that both have, with two different values.
pub(crate) fn changes<'a>(
    one: &'a BTreeMap<String, String>,
    other: &'a BTreeMap<String, String>,
) -> impl Iterator<Item = (&'a String, &'a String, &'a String)> {
    one.iter()
        .filter_map(|(key, old)| Some((key, old, other.get(key).filter(|new| *new != old)?)))
}
