//! Many recordings' replays as one: tables, totals and a page.
//!
//! All is made from the recordings' own `summary.json` files, in order of their names, so a run and a merge cannot
//! differ, and no more than one of them is in memory.

pub(crate) use folder::read_summary;

use crate::support::notice::NoticeKind;
mod folder;
mod groups;
mod page;
mod row;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use folder::{Members, is_fleet, merge};
use row::Row;
use serde_json::{Value as Json, json};

use crate::findings::{EVENT_COLUMNS, NEAR_MISS_COLUMNS};
use crate::nodes::Checker;
use crate::nodes::geometry::Rect;
use crate::nodes::params::Params;
use crate::report::{Listed, shown_gap};
use crate::support::error::Result;
use crate::support::notice::{FleetNotices, Notices};
use crate::support::output::Output;
use crate::support::table::{Cell, TableWriter, Type, rounded};
use crate::support::text::{counted, listed};
use crate::support::yaml::scalar_text;

const FORMAT_VERSION: u32 = 1;
const INDEX_FILE: &str = "fleet.json";
/// The page lists this many, the closest.
const MAX_NEAR_MISSES: usize = 100;
const MAX_WORST: usize = 5;

#[derive(Default)]
pub(crate) struct Fleet {
    /// The worst first.
    rows: Vec<Row>,
    events: Vec<Listed>,
    near_misses: Vec<Listed>,
    labels: Vec<Json>,
    missed: Vec<Listed>,
    has_labels: bool,
    /// The first recording's, with its profile among them.
    parameters: BTreeMap<String, String>,
    differing: BTreeSet<String>,
    pub notices: Notices,
}

impl Fleet {
    /// Writes the fleet's files beside the recordings' folders, and commits them.
    pub fn write(members: &Members, mut output: Output, with_page: bool) -> Result<Fleet> {
        let (mut fleet, mut notices) = (Fleet::default(), FleetNotices::default());
        let mut events = TableWriter::create(&mut output, "events", &EVENT_COLUMNS)?;
        let mut near_misses = TableWriter::create(&mut output, "near_misses", &NEAR_MISS_COLUMNS)?;
        for (name, folder) in &members.replayed {
            crate::support::interrupt::check()?;
            let summary = folder::read_summary(folder)?;
            copy_rows(name, &summary["events"], &EVENT_COLUMNS, &mut events)?;
            copy_rows(name, &summary["near_misses"], &NEAR_MISS_COLUMNS, &mut near_misses)?;
            let mut own: Notices = serde::Deserialize::deserialize(&summary).unwrap_or_default();
            if summary.get("near_misses").is_none() {
                own.warn(NoticeKind::OlderResults, "It was replayed by checker 0.1, which found no gaps or near misses. Replay it again for those.");
            }
            notices.add(name, &own);
            fleet.add(name, &summary, folder.join("report.html").is_file());
        }
        events.finish()?;
        near_misses.finish()?;
        fleet.rows.extend(members.failed.iter().map(|(name, why)| Row::failed(name, why)));
        members.failed.iter().for_each(|(name, why)| {
            fleet
                .notices
                .lose_part(NoticeKind::FailedRecording, format!("{name} could not be replayed: {why}"))
        });
        fleet.notices.extend(&notices.sentences());
        if !fleet.differing.is_empty() {
            let keys = listed(fleet.differing.iter().take(8));
            fleet.notices.warn(
                NoticeKind::UnlikeParts,
                format!("The recordings were not all replayed with the same parameters: {keys}."),
            );
        }
        fleet.rows.sort_by(|one, other| one.name.cmp(&other.name));
        row::write_table(&fleet.rows, fleet.has_labels, &mut output)?;
        fleet.rows.sort_by(Row::worst_first);
        output.write(INDEX_FILE, format!("{:#}\n", fleet.to_json(members)))?;
        if with_page {
            page::write(&fleet, &mut output)?;
        }
        output.commit()?.into_iter().for_each(|note| fleet.notices.warn(NoticeKind::KeptAside, note));
        Ok(fleet)
    }

    fn add(&mut self, name: &str, summary: &Json, has_page: bool) {
        let row = Row::new(name, summary, has_page);
        let items = |key: &str| {
            let entries = summary[key].as_array().into_iter().flatten();
            entries.map(|entry| Listed::new(name, entry).on_page(row.page.clone())).collect::<Vec<_>>()
        };
        let is_blink = |event: &Listed| event.kind == "BLIND" && event.end_s - event.start_s < 1.0;
        self.events.extend(items("events").into_iter().filter(|event| !is_blink(event)));
        self.missed.extend(items("missed"));
        self.near_misses.extend(items("near_misses"));
        self.near_misses
            .sort_by(|one, other| one.gap_m.unwrap_or(0.0).total_cmp(&other.gap_m.unwrap_or(0.0)));
        self.near_misses.truncate(MAX_NEAR_MISSES);
        self.labels.extend(summary["labels"].as_array().into_iter().flatten().cloned());
        self.has_labels |= row.metric("hits").is_some();
        let parameters = parameters(summary);
        if self.rows.is_empty() {
            self.parameters = parameters;
        } else {
            self.differing.extend(changes(&self.parameters, &parameters).map(|(key, ..)| key.clone()));
        }
        self.rows.push(row);
    }

    fn total(&self, metric: &str) -> f64 {
        rounded(self.rows.iter().filter_map(|row| row.metric(metric)).sum())
    }

    fn near_miss_count(&self) -> f64 {
        self.rows.iter().filter_map(|row| row.near_misses).sum::<usize>() as f64
    }

    /// Per hour and per 100 km.
    fn rates(&self, count: f64) -> [Option<f64>; 2] {
        [self.total("duration_s") / 3600.0, self.total("distance_driven_m") / 1e5]
            .map(|units| (units > 0.0).then(|| rounded(count / units)))
    }

    fn rate_text(&self, count: f64) -> String {
        let rates = self.rates(count).into_iter().zip(["an hour", "per 100 km"]);
        let rates = listed(rates.filter_map(|(rate, unit)| Some(format!("{:.1} {unit}", rate?))));
        if count > 0.0 { format!(" ({rates})") } else { String::new() }
    }

    fn alarms(&self, checker: Checker) -> f64 {
        self.total(checker.pick("stop_events", "error_events"))
    }

    fn body(&self) -> Rect {
        let mut params = Params::default();
        self.parameters
            .iter()
            .filter(|(key, _)| key.starts_with("vehicle."))
            .for_each(|(key, value)| drop(params.set(key, value)));
        params.vehicle.footprint()
    }

    pub fn heading(&self) -> String {
        let failed = self.rows.iter().filter(|row| row.error.is_some()).count();
        let failed = if failed > 0 { format!(" ({failed} failed)") } else { String::new() };
        let (seconds, metres) = (self.total("duration_s"), self.total("distance_driven_m"));
        let duration =
            if seconds < 3600.0 { format!("{seconds:.1} s") } else { format!("{:.1} h", seconds / 3600.0) };
        let profile =
            self.parameters.get("profile").map(|profile| format!(", profile {profile}")).unwrap_or_default();
        format!(
            "{}{failed}: {duration}, {:.1} km{profile}",
            counted(self.rows.len(), "recording"),
            metres / 1e3
        )
    }

    /// A class for its colour, a title and a sentence, for each checker and then the rest.
    pub fn totals(&self) -> Vec<(&'static str, &'static str, String)> {
        let verdict = |checker: Checker| {
            let (count, alarm) = (self.alarms(checker), checker.alarm());
            let with =
                |verdict: &str| self.rows.iter().filter(|row| row.verdicts[checker] == Some(verdict)).count();
            let mut text = match with(alarm) {
                0 => format!("no {alarm}"),
                some => format!(
                    "{} in {}{}",
                    counted(count as u64, alarm),
                    counted(some, "recording"),
                    self.rate_text(count)
                ),
            };
            text += &format!(
                "; armed and seeing for {:.1} s",
                self.rows.iter().filter_map(|row| row.looked[checker]).sum::<f64>() + 0.0
            );
            let unseen = self.rows.len() - with(alarm) - with(row::CLEAR);
            if unseen > 0 {
                text += &format!(", but never in {}", counted(unseen, "recording"));
            }
            (
                if count > 0.0 {
                    alarm
                } else if unseen > 0 {
                    "BLIND"
                } else {
                    "calm"
                },
                checker.title(),
                text,
            )
        };
        let mut totals: Vec<_> = Checker::BOTH.map(verdict).into();
        totals.push((
            "near-miss",
            "near misses",
            format!("{}{}", self.near_miss_count(), self.rate_text(self.near_miss_count())),
        ));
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
            let gap =
                row.least_gap.map(|gap| format!(", least gap {} m", shown_gap(gap))).unwrap_or_default();
            lines.push(format!(
                "  {}: {}, {}{gap}",
                row.name,
                counted(errors, "ERROR"),
                counted(stops, "STOP")
            ));
            let own = self.events.iter().filter(|event| event.recording == row.name && event.is_alarm());
            let first = own.min_by_key(|event| event.kind != "ERROR");
            lines.extend(first.map(|event| {
                format!("      {} at {:?} s: {}", event.title(), event.start_s, event.description)
            }));
        }
        let more = alarmed.count().saturating_sub(MAX_WORST);
        lines.extend(
            (more > 0).then(|| format!("  and {more} more with a STOP or an ERROR, in recordings.csv")),
        );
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

/// The first column is the recording's name.
fn copy_rows(name: &str, entries: &Json, columns: &[(&str, Type)], table: &mut TableWriter) -> Result<()> {
    entries.as_array().into_iter().flatten().try_for_each(|entry| {
        let cells = columns.iter().skip(1).map(|&(column, kind)| Cell::from_json(&entry[column], kind));
        table.write(&[name.into()].into_iter().chain(cells).collect::<Vec<_>>())
    })
}

pub(crate) fn parameters(summary: &Json) -> BTreeMap<String, String> {
    let given = summary["parameters"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(key, value)| (key.clone(), scalar_text(value)));
    given.chain([("profile".into(), scalar_text(&summary["profile"]))]).collect()
}

/// The keys that both have, with two different values.
pub(crate) fn changes<'a>(
    one: &'a BTreeMap<String, String>,
    other: &'a BTreeMap<String, String>,
) -> impl Iterator<Item = (&'a String, &'a String, &'a String)> {
    one.iter().filter_map(|(key, old)| Some((key, old, other.get(key).filter(|new| *new != old)?)))
}
