//! Many recordings' replays as one: tables, totals and a page.
//!
//! All is made from the recordings' own `summary.json` files, in order of their names, so a run and
//! a merge cannot differ, and no more than one of them is in memory.

mod folder;
mod groups;
mod page;
mod row;
mod run;
mod sentences;
mod settings;
mod stored;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use row::Row;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use settings::FleetSettings;
use stored::is_for_all;

use crate::findings::probes::TrialResult;
use crate::findings::{CopyFinder, List, Measures, StandstillRow};
use crate::nodes::Checker;
use crate::report::{Listed, ProbeReport, Provenance, StandstillsByModule};
use crate::support::error::{FileContext, Result};
use crate::support::interrupt;
use crate::support::notice::{FleetNotices, NoticeKind, Notices};
use crate::support::output::Output;
use crate::support::table::{ListWriter, rounded};

pub(crate) use folder::{Members, is_fleet, merge};
pub(crate) use run::{FleetJob, FleetRun, Receipt};
pub(crate) use settings::changes;
pub(crate) use stored::StoredSummary;

const FORMAT_VERSION: u32 = 1;
const INDEX_FILE: &str = "fleet.json";
/// The page lists this many, the closest.
const MAX_NEAR_MISSES: usize = 100;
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
    settings: FleetSettings,
    /// By recording.
    provenances: BTreeMap<String, Provenance>,
    pub notices: Notices,
}

impl Fleet {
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
        let mut tables = FleetTables::default();
        for (name, folder) in &members.replayed {
            interrupt::check()?;
            let has_page = folder.join("report.html").is_file();
            let page = has_page.then(|| row::link_to_page(name));
            let summary = StoredSummary::read_with_rows(folder, &mut |list, row| {
                fleet.add_row(list, name, row, &page).reading(folder)?;
                tables.of(list, &mut output)?.write(name, row)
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
        tables.finish(!fleet.probes.is_empty(), &mut output)?;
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
        fleet.settings.remark(&mut fleet.notices);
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

    fn add_row(
        &mut self,
        list: List,
        recording: &str,
        row: &Json,
        page: &Option<String>,
    ) -> serde_json::Result<()> {
        let listed = || Listed::new(recording, row).on_page(page.clone());
        match list {
            List::Events => self.add_event(listed()),
            List::NearMisses => self.add_near_miss(listed()),
            List::Standstills => self.standstills.add(&StandstillRow::deserialize(row)?),
            List::Trials => self.probes.add(&TrialResult::deserialize(row)?),
        }
        Ok(())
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
        self.settings.add(&row.name, &summary);
        if let Some(provenance) = summary.provenance {
            self.provenances.insert(row.name.clone(), provenance);
        }
        self.missed_count += summary.missed.len();
        for mut missed in summary
            .missed
            .into_iter()
            .take(MAX_MISSED - self.missed.len())
        {
            missed.recording.clone_from(&row.name);
            self.missed.push(missed);
        }
        self.probes.add_entries(&summary.probes);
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

    fn alarms(&self, checker: Checker) -> f64 {
        self.total(checker.pick("stop_events", "error_events"))
    }

    fn to_json(&self, members: &Members) -> Json {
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

/// Each is made when it is first needed, as only the rows tell whether a fleet has probes.
#[derive(Default)]
struct FleetTables(BTreeMap<List, ListWriter>);

impl FleetTables {
    fn of(&mut self, list: List, output: &mut Output) -> Result<&mut ListWriter> {
        Ok(match self.0.entry(list) {
            Entry::Occupied(table) => table.into_mut(),
            Entry::Vacant(place) => place.insert(ListWriter::create(output, list.schema())?),
        })
    }

    fn finish(mut self, has_probes: bool, output: &mut Output) -> Result<()> {
        for list in List::ALL {
            if list.is_written(has_probes) {
                self.of(list, output)?;
            }
        }
        self.0.into_values().try_for_each(ListWriter::finish)
    }
}
