//! One recording's row of `recordings.csv`.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use ordered_float::OrderedFloat;

use super::stored::StoredSummary;
use crate::findings::{Doubt, Measures, Metric, Verdict};
use crate::input::settings::Wiring;
use crate::nodes::{Checker, PerChecker};
use crate::report::shown_gap;
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Cell, TableWriter, Type};

#[derive(Debug, Default)]
pub(super) struct Row {
    pub name: String,
    pub status: &'static str,
    pub error: Option<String>,
    /// The recording that holds all of this one, and counts in its place.
    pub copy_of: Option<String>,
    /// A link from the fleet's page to its own.
    pub page: Option<String>,
    pub verdicts: PerChecker<Option<Verdict>>,
    pub wiring: PerChecker<Wiring>,
    /// Why a whole checkout does not tell whether the node is launched.
    pub launch_doubts: PerChecker<Option<String>>,
    pub least_gap: Option<f64>,
    pub near_misses: Option<usize>,
    /// Those that have a value, by name.
    metrics: Vec<(Cow<'static, str>, f64)>,
}

impl Row {
    pub fn new(name: &str, summary: &StoredSummary, page: Option<String>) -> Row {
        let probes: Vec<_> = summary.probes.iter().map(|probe| &probe.name).collect();
        Row {
            name: name.into(),
            status: if summary.notices.is_damaged() {
                "damaged"
            } else {
                "ok"
            },
            error: None,
            copy_of: None,
            page,
            verdicts: PerChecker::from_fn(|checker| summary.verdict(checker)),
            wiring: PerChecker::from_fn(|checker| summary.wiring(checker)),
            launch_doubts: PerChecker::from_fn(|checker| {
                summary
                    .settings
                    .as_ref()?
                    .launch_doubts
                    .get(checker.name())
                    .cloned()
            }),
            least_gap: summary.min_gap_m,
            near_misses: summary
                .near_miss_counts
                .as_ref()
                .map(|counts| counts.values().sum()),
            metrics: Metric::with_probes(Measures::ALL, &probes)
                .into_iter()
                .filter_map(|metric| {
                    summary
                        .metric(&metric.name)
                        .map(|value| (metric.name, value))
                })
                .collect(),
        }
    }

    pub fn failed(name: &str, why: &str) -> Row {
        Row {
            name: name.into(),
            status: "failed",
            error: Some(why.into()),
            ..Row::default()
        }
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        Some(self.metrics.iter().find(|(own, _)| own == name)?.1)
    }

    pub fn word(&self, checker: Checker) -> Option<&'static str> {
        self.verdicts[checker].map(|verdict| verdict.word())
    }

    /// ERRORs, then STOPs.
    pub fn alarms(&self) -> [u64; 2] {
        [self.verdicts.collision, self.verdicts.surround]
            .map(|verdict| verdict.map_or(0, |verdict| verdict.alarms))
    }

    /// The page's columns of numbers: each one's value, and its text.
    pub fn figures(&self) -> [(Option<f64>, String); 7] {
        let blindest = self
            .verdicts
            .iter()
            .flatten()
            .max_by_key(|verdict| verdict.blind);
        [
            shown_count(self.metric("error_events")),
            shown_count(self.metric("stop_events")),
            (
                blindest.map(|verdict| verdict.blind.seconds()),
                blindest.map(Verdict::blind_time).unwrap_or_default(),
            ),
            shown_count(self.near_misses.map(|count| count as f64)),
            shown(self.least_gap, |gap| format!("{} m", shown_gap(gap))),
            shown(self.metric("duration_s"), |seconds| {
                format!("{seconds:.1} s")
            }),
            shown(self.metric("distance_driven_m"), |metres| {
                format!("{:.2} km", metres / 1e3)
            }),
        ]
    }

    /// By ERRORs, STOPs, then damage, invalid inputs, near misses and the least gap.
    pub fn worst_first(&self, other: &Row) -> Ordering {
        self.order().cmp(&other.order())
    }

    fn order(&self) -> impl Ord + use<> {
        let mut verdicts = self.verdicts.iter().flatten();
        let mut doubts = self.verdicts.iter().flatten().flat_map(Verdict::doubts);
        let lacks_inputs =
            !verdicts.any(Verdict::has_looked) || doubts.any(|doubt| doubt != Doubt::NeverActive);
        let is_damaged = self.status != "ok";
        (
            Reverse((self.alarms(), is_damaged, lacks_inputs, self.near_misses)),
            OrderedFloat(self.least_gap.unwrap_or(f64::INFINITY)),
        )
    }
}

fn shown(value: Option<f64>, text: fn(f64) -> String) -> (Option<f64>, String) {
    (value, value.map(text).unwrap_or_default())
}

fn shown_count(value: Option<f64>) -> (Option<f64>, String) {
    shown(value, |count| format!("{count:.0}"))
}

/// From the fleet's page to a recording's.
pub(super) fn link_to_page(name: &str) -> String {
    format!("./{}/report.html", crate::report::links::encoded(name))
}

pub(super) fn write_table(
    rows: &[Row],
    measures: Measures,
    probes: &[&str],
    output: &mut Output,
) -> Result<()> {
    let metrics = Metric::with_probes(measures, probes);
    let mut columns = vec![
        ("recording", Type::Text),
        ("status", Type::Text),
        ("surround_verdict", Type::Text),
        ("collision_verdict", Type::Text),
        ("surround_armed_and_seeing_s", Type::Float),
        ("collision_armed_and_seeing_s", Type::Float),
        ("min_gap_m", Type::Float),
        ("near_misses", Type::Int),
    ];
    columns.extend(metrics.iter().map(|own| (&*own.name, own.column_type())));
    columns.extend([("copy_of", Type::Text), ("error", Type::Text)]);
    let mut table = TableWriter::create(output, "recordings", &columns)?;
    for row in rows {
        let mut cells: Vec<Cell> = vec![
            row.name.as_str().into(),
            row.status.into(),
            row.word(Checker::Surround).into(),
            row.word(Checker::Collision).into(),
            row.verdicts.surround.map(|verdict| verdict.valid).into(),
            row.verdicts.collision.map(|verdict| verdict.valid).into(),
            row.least_gap.into(),
            row.near_misses.map(|count| count as i64).into(),
        ];
        for metric in &metrics {
            cells.push(metric.cell_of(row.metric(&metric.name)));
        }
        cells.push(row.copy_of.as_deref().into());
        cells.push(row.error.as_deref().into());
        table.write(&cells)?;
    }
    table.finish()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;

    fn row(mut summary: Json) -> Row {
        let looked = json!({ "armed_s": 9.0, "armed_and_seeing_s": 9.0 });
        for checker in Checker::BOTH.map(Checker::name) {
            if summary["verdicts"][checker].is_null() {
                summary["verdicts"][checker] = looked.clone();
            }
        }
        Row::new("", &serde_json::from_value(summary).unwrap(), None)
    }

    #[test]
    fn the_worst_recording_comes_first() {
        let rows = [
            row(json!({ "metrics": { "error_events": 2 } })),
            row(json!({ "metrics": { "error_events": 1, "stop_events": 1 } })),
            row(json!({ "metrics": { "stop_events": 9 } })),
            Row::failed("", "why"),
            row(
                json!({ "verdicts": { "surround": {}, "collision": {} }, "near_miss_counts": { "creeping": 1 } }),
            ),
            row(
                json!({ "metrics": { "duration_s": 9.0 }, "verdicts": { "surround": { "armed_s": 9.0, "armed_and_seeing_s": 7.0, "blind_s": 2.0 } } }),
            ),
            row(
                json!({ "verdicts": { "surround": {} }, "near_miss_counts": { "creeping": 2, "stopped": 1 } }),
            ),
            row(json!({ "near_miss_counts": { "creeping": 2 } })),
            row(json!({ "min_gap_m": 0.5 })),
            row(json!({ "min_gap_m": 1.5 })),
            row(json!({})),
        ];
        for (place, pair) in rows.windows(2).enumerate() {
            assert_eq!(pair[0].worst_first(&pair[1]), Ordering::Less, "{place}");
        }
        assert_eq!(
            [1, 4, 5, 6, 10].map(|at| rows[at].word(Checker::Surround).unwrap()),
            [
                "STOP",
                "never_looked",
                "partly_blind",
                "never_looked",
                "clear"
            ]
        );
        assert_eq!(
            (
                rows[3].status,
                rows[3].error.as_deref(),
                rows[0].metric("error_events")
            ),
            ("failed", Some("why"), Some(2.0))
        );
    }

    #[test]
    fn a_link_keeps_only_plain_characters() {
        assert_eq!(
            link_to_page("van-2/a_1.b #é"),
            "./van-2/a_1.b%20%23%C3%A9/report.html"
        );
    }
}
