//! A scenario's golden: a folder of small text files.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::findings::{
    DECIDED_EVENT_COLUMNS, DECISION_COLUMNS, Event, Measures, Metric, Tick, decision_row,
};
use crate::jobs::diff::Results;
use crate::jobs::replay::Examined;
use crate::jobs::scenario::SwitchedOn;
use crate::nodes::params::Params;
use crate::support::error::{FileContext, Result, fail};
use crate::support::output::LooseFiles;
use crate::support::table::{Cell, Rows, Table as _};
use crate::support::time::Span;

const FORMAT_VERSION: u32 = 1;
/// Rises whenever the timeline is drawn differently. A plot of another version is not compared.
const PLOT_VERSION: u32 = 5;
pub(super) const HEADER_FILE: &str = "golden.json";
/// The columns before [`DECISION_COLUMNS`], the first of which is the time.
const RUN_COLUMNS: [&str; 3] = ["elapsed_s", "frames", "segment"];
const MAX_RUN: u64 = 10_000_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct GoldenHeader {
    format_version: u32,
    plot_version: u32,
    period_ns: i64,
    /// An event reaches beyond the window, and its cause is that of the whole event. In older
    /// goldens it is that of the part in the window.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_whole_events: bool,
    #[serde(flatten)]
    switched_on: SwitchedOn,
}

/// A row's cells in one piece of text, as a long drive can have very many rows.
#[derive(Debug, Clone, PartialEq)]
struct PackedRow(Box<str>);

impl PackedRow {
    const SEPARATOR: &str = "\u{1f}";

    fn new(cells: &[String]) -> PackedRow {
        PackedRow(cells.join(PackedRow::SEPARATOR).into())
    }

    fn cells(&self) -> Vec<String> {
        self.0
            .split(PackedRow::SEPARATOR)
            .map(String::from)
            .collect()
    }
}

#[derive(Debug, Clone, PartialEq)]
struct GoldenTable {
    columns: Vec<String>,
    rows: Arc<Vec<PackedRow>>,
}

impl GoldenTable {
    fn new<'a>(
        columns: impl IntoIterator<Item = &'a str>,
        rows: impl Iterator<Item = Vec<String>>,
    ) -> GoldenTable {
        GoldenTable {
            columns: columns.into_iter().map(String::from).collect(),
            rows: Arc::new(rows.map(|row| PackedRow::new(&row)).collect()),
        }
    }

    fn read(folder: &Path, name: &str) -> Result<GoldenTable> {
        let Rows { columns, rows } = Rows::open(folder, name)?;
        let rows: Vec<PackedRow> = rows
            .map(|row| Ok(PackedRow::new(&row?)))
            .collect::<Result<_>>()?;
        Ok(GoldenTable {
            columns,
            rows: rows.into(),
        })
    }

    fn csv(&self) -> Result<Vec<u8>, csv::Error> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.columns)?;
        for row in self.rows.iter() {
            writer.write_record(row.cells())?;
        }
        writer
            .into_inner()
            .map_err(|error| error.into_error().into())
    }

    fn cells(&self) -> impl Iterator<Item = Vec<String>> + use<> {
        let rows = self.rows.clone();
        (0..rows.len()).map(move |index| rows[index].cells())
    }

    fn rows(&self) -> Rows {
        Rows {
            columns: self.columns.clone(),
            rows: Box::new(self.cells().map(Ok)),
        }
    }
}

/// Frames in a row with the same decisions.
struct FrameRun {
    start: Span,
    count: u64,
    segment: u32,
    first: PackedRow,
}

/// Gathers frames, each run of equal ones as one row.
#[derive(Default)]
pub(super) struct FrameRuns {
    runs: Vec<FrameRun>,
    last_row: Vec<String>,
}

impl FrameRuns {
    pub fn push(&mut self, tick: Tick, params: &Params) {
        if !tick.is_reported {
            return;
        }
        let frame = tick.frame;
        let row = decision_row(tick, params);
        match self.runs.last_mut() {
            // The first cell is the time.
            Some(run) if run.segment == frame.segment && self.last_row[1..] == row[1..] => {
                run.count += 1
            }
            _ => self.runs.push(FrameRun {
                start: frame.elapsed,
                count: 1,
                segment: frame.segment,
                first: PackedRow::new(&row),
            }),
        }
        self.last_row = row;
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Golden {
    header: GoldenHeader,
    frames: GoldenTable,
    events: GoldenTable,
    metrics: GoldenTable,
    plot: String,
}

impl Golden {
    pub fn new(runs: FrameRuns, findings: &Examined, switched_on: SwitchedOn) -> Result<Golden> {
        let summary = &findings.summary;
        let frames = runs.runs.into_iter().map(|run| {
            let mut cells = vec![
                run.start.to_string(),
                run.count.to_string(),
                run.segment.to_string(),
            ];
            cells.extend(run.first.cells());
            cells
        });
        // Without the recording's name and the event's number, so that one new event is one new
        // line.
        let events = summary.events.iter().map(|event| {
            event.cells()[1..DECIDED_EVENT_COLUMNS]
                .iter()
                .map(Cell::text)
                .collect()
        });
        let metrics = Metric::all(Measures::PLAIN)
            .map(|metric| vec![metric.name.to_string(), metric.cell(&summary.totals).text()]);
        Ok(Golden {
            header: GoldenHeader {
                format_version: FORMAT_VERSION,
                plot_version: PLOT_VERSION,
                period_ns: summary.totals.period.nanos(),
                has_whole_events: summary.events.iter().any(is_cut),
                switched_on,
            },
            frames: GoldenTable::new(RUN_COLUMNS.into_iter().chain(DECISION_COLUMNS), frames),
            events: GoldenTable::new(
                Event::SCHEMA.columns[1..DECIDED_EVENT_COLUMNS]
                    .iter()
                    .map(|column| column.0),
                events,
            ),
            metrics: GoldenTable::new(["metric", "value"], metrics),
            plot: findings.timeline().svg()?,
        })
    }

    pub fn read(folder: &Path) -> Result<Golden> {
        let header_path = folder.join(HEADER_FILE);
        let plot_path = folder.join("timeline.svg");
        if let Some(version) = newer_version(folder) {
            fail!(
                "the golden has format version {version}, and this `checker` reads \
                 {FORMAT_VERSION}. Use a newer version"
            );
        }
        Ok(Golden {
            header: serde_json::from_slice(&std::fs::read(&header_path).reading(&header_path)?)
                .reading(&header_path)?,
            frames: GoldenTable::read(folder, "frames")?,
            events: GoldenTable::read(folder, "events")?,
            metrics: GoldenTable::read(folder, "metrics")?,
            plot: std::fs::read_to_string(&plot_path)
                .reading(&plot_path)?
                .replace("\r\n", "\n"),
        })
    }

    /// Takes the cells of the events that the window cuts from `new`, if this golden is too old to
    /// have them right.
    pub fn migrate(&mut self, new: &Golden, events: &[Event]) {
        const CAUSE: [&str; 6] = ["cause", "min_distance_m", "speed_mps", "uuid", "x_m", "y_m"];
        if self.header.has_whole_events || self.events.columns != new.events.columns {
            return;
        }
        let pairs = Arc::make_mut(&mut self.events.rows)
            .iter_mut()
            .zip(new.events.rows.iter());
        for ((old_row, new_row), _) in pairs.zip(events).filter(|(_, event)| is_cut(event)) {
            let mut cells = old_row.cells();
            for ((name, old), new) in new
                .events
                .columns
                .iter()
                .zip(&mut cells)
                .zip(new_row.cells())
            {
                if CAUSE.contains(&name.as_str()) {
                    *old = new;
                }
            }
            *old_row = PackedRow::new(&cells);
        }
    }

    pub fn write(&self, folder: &Path, output: &mut LooseFiles) -> Result<()> {
        let files = [
            ("frames.csv", self.frames.csv().writing(folder)?),
            ("events.csv", self.events.csv().writing(folder)?),
            ("metrics.csv", self.metrics.csv().writing(folder)?),
            ("timeline.svg", self.plot.clone().into()),
            (
                HEADER_FILE,
                (serde_json::to_string_pretty(&self.header).writing(folder)? + "\n").into(),
            ),
        ];
        for (name, bytes) in files {
            output.write(&folder.join(name), bytes)?;
        }
        Ok(())
    }

    /// `None` if the plots were drawn by different versions, and so cannot be compared.
    pub fn has_same_plot(&self, other: &Golden) -> Option<bool> {
        (self.header.plot_version == other.header.plot_version).then(|| self.plot == other.plot)
    }

    /// With each run of frames unfolded.
    pub fn results(&self) -> Result<Results> {
        let runs = self.frames.rows();
        let period = Span::from_nanos(self.header.period_ns);
        let [elapsed, count, time] =
            ["elapsed_s", "frames", "time_ns"].map(|name| runs.required_column(name, "frames"));
        let [elapsed, count, time] = [elapsed?, count?, time?];
        let mut parsed = Vec::new();
        for row in self.frames.cells() {
            let (Ok(start), Ok(frames @ 0..=MAX_RUN), Ok(first_time)) = (
                row[elapsed].parse::<f64>(),
                row[count].parse::<u64>(),
                row[time].parse::<i64>(),
            ) else {
                fail!("the golden's frames have a bad row: {}", row.join(","));
            };
            parsed.push((start, frames, first_time));
        }
        let unfolded =
            self.frames
                .cells()
                .zip(parsed)
                .flat_map(move |(row, (start, frames, first_time))| {
                    (0..frames).map(move |index: u64| {
                        let mut row = row.clone();
                        row[elapsed] = (Span::from_seconds(start) + period * index).to_string();
                        row[time] = first_time
                            .saturating_add((period * index).nanos())
                            .to_string();
                        row[count].clear();
                        Ok(row)
                    })
                });
        Ok(Results {
            frames: Rows {
                rows: Box::new(unfolded),
                ..runs
            },
            events: self.events.rows(),
            metrics: self.metrics.rows(),
            is_slim: false,
        })
    }
}

fn is_cut(event: &Event) -> bool {
    event.obstacle.is_some() && (event.began_earlier() || event.goes_on())
}

/// The nodes that were on for the golden in `folder`. Reading the golden itself names any fault.
pub(super) fn switched_on_in(folder: &Path) -> SwitchedOn {
    let header = std::fs::read(folder.join(HEADER_FILE)).unwrap_or_default();
    serde_json::from_slice(&header).unwrap_or_default()
}

/// Such a golden is neither read nor overwritten.
pub(super) fn newer_version(folder: &Path) -> Option<u64> {
    let header: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.join(HEADER_FILE)).ok()?).ok()?;
    header["format_version"]
        .as_u64()
        .filter(|&version| version > FORMAT_VERSION.into())
}
