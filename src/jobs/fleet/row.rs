//! One recording's row of `recordings.csv`.

use std::cmp::{Ordering, Reverse};

use serde_json::Value as Json;

use crate::findings::Metric;
use crate::nodes::{Checker, PerChecker};
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Cell, TableWriter, Type};

/// The verdicts without an alarm: it was armed and could see at some time, or it never was.
pub(super) const CLEAR: &str = "clear";
const NEVER_LOOKED: &str = "never_looked";

#[derive(Debug, Default)]
pub(super) struct Row {
    pub name: String,
    pub status: &'static str,
    pub error: Option<String>,
    /// A link from the fleet's page to its own.
    pub page: Option<String>,
    pub verdicts: PerChecker<Option<&'static str>>,
    /// Seconds armed with full sight.
    pub looked: PerChecker<Option<f64>>,
    pub least_gap: Option<f64>,
    pub near_misses: Option<usize>,
    /// In the order of [`Metric::all`].
    metrics: Vec<Option<f64>>,
}

impl Row {
    pub fn new(name: &str, summary: &Json, has_page: bool) -> Row {
        let looked =
            PerChecker::from_fn(|checker| summary["verdicts"][checker.name()]["armed_and_seeing_s"].as_f64());
        let verdict = |checker: Checker| match summary["metrics"][checker.pick("stop_events", "error_events")]
            .as_u64()
        {
            Some(1..) => Some(checker.alarm()),
            _ => looked[checker].map(|seconds| if seconds > 0.0 { CLEAR } else { NEVER_LOOKED }),
        };
        Row {
            name: name.into(),
            status: if summary["damaged"] == true { "damaged" } else { "ok" },
            error: None,
            page: has_page.then(|| format!("./{}/report.html", percent_encoded(name))),
            verdicts: PerChecker::from_fn(verdict),
            looked,
            least_gap: summary["min_gap_m"].as_f64(),
            near_misses: summary["near_misses"].as_array().map(Vec::len),
            metrics: Metric::all(true).map(|metric| summary["metrics"][metric.name].as_f64()).collect(),
        }
    }

    pub fn failed(name: &str, why: &str) -> Row {
        Row { name: name.into(), status: "failed", error: Some(why.into()), ..Row::default() }
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        *Metric::all(true).zip(&self.metrics).find(|(metric, _)| metric.name == name)?.1
    }

    /// ERRORs, then STOPs.
    pub fn alarms(&self) -> [u64; 2] {
        ["error_events", "stop_events"].map(|name| self.metric(name).unwrap_or(0.0) as u64)
    }

    /// By ERRORs, STOPs, then what could not be read or seen, near misses and the least gap.
    pub fn worst_first(&self, other: &Row) -> Ordering {
        let key = |row: &Row| {
            let is_unseen = row.verdicts.iter().all(|verdict| *verdict != Some(CLEAR));
            (
                Reverse((row.alarms(), row.status != "ok", is_unseen, row.near_misses)),
                row.least_gap.unwrap_or(f64::INFINITY).to_bits(),
            )
        };
        key(self).cmp(&key(other))
    }
}

fn percent_encoded(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-_.".contains(&byte);
    path.bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}

pub(super) fn write_table(rows: &[Row], has_labels: bool, output: &mut Output) -> Result<()> {
    let own = [
        ("recording", Type::Text),
        ("status", Type::Text),
        ("surround_verdict", Type::Text),
        ("collision_verdict", Type::Text),
        ("surround_armed_and_seeing_s", Type::Float),
        ("collision_armed_and_seeing_s", Type::Float),
        ("min_gap_m", Type::Float),
        ("near_misses", Type::Int),
    ];
    let metrics = Metric::all(has_labels).map(|metric| (metric.name, metric.column_type()));
    let columns: Vec<_> = own.into_iter().chain(metrics).chain([("error", Type::Text)]).collect();
    let mut table = TableWriter::create(output, "recordings", &columns)?;
    for row in rows {
        let mut cells: Vec<Cell> = vec![
            row.name.as_str().into(),
            row.status.into(),
            row.verdicts.surround.into(),
            row.verdicts.collision.into(),
            row.looked.surround.into(),
            row.looked.collision.into(),
            row.least_gap.into(),
            row.near_misses.map(|count| count as i64).into(),
        ];
        cells.extend(Metric::all(has_labels).map(|metric| metric.cell_of(row.metric(metric.name))));
        cells.push(row.error.as_deref().into());
        table.write(&cells)?;
    }
    table.finish()
}
