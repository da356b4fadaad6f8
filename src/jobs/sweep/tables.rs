//! A sweep's two tables: a row for each combination, and one for each combination and recording.

use foldhash::HashMap;

use super::tallies::Tallies;
use crate::findings::Metric;
use crate::findings::sweep::{PassedOver, Swept, rank};
use crate::input::grid::{Grid, Set};
use crate::nodes::params::Value;
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Cell, TableWriter, Type};

const BY_RECORDING: &str = "sweep_by_recording";

/// The cells of this many distinct results are kept, as most rows repeat an earlier one's.
const MAX_REMEMBERED: usize = 4096;

fn axis_columns(grid: &Grid) -> impl Iterator<Item = (&str, Type)> {
    grid.axes.iter().map(|axis| match axis.values[0] {
        Value::Flag(_) => (axis.key.name.as_str(), Type::Bool),
        Value::Class(_) => (axis.key.name.as_str(), Type::Text),
        Value::Number(_) | Value::Duration(_) => (axis.key.name.as_str(), Type::Float),
    })
}

fn axis_cells<'a>(grid: &Grid, combination: usize) -> impl Iterator<Item = Cell<'a>> {
    grid.axes.iter().map(move |axis| {
        match (axis.value(combination), axis.value(combination).number()) {
            (Value::Flag(flag), _) => Cell::Bool(flag),
            (_, Some(number)) if number.is_infinite() => Cell::Empty,
            (_, Some(number)) => Cell::Float(number),
            (value, None) => value.to_string().into(),
        }
    })
}

fn metric_column(metric: &Metric) -> (&str, Type) {
    (&metric.name, metric.column_type())
}

pub(super) struct ByRecording<'a> {
    grid: &'a Grid,
    metrics: Vec<Metric>,
    table: TableWriter,
}

impl<'a> ByRecording<'a> {
    pub fn create(
        grid: &'a Grid,
        metrics: Vec<Metric>,
        output: &mut Output,
    ) -> Result<ByRecording<'a>> {
        let mut columns: Vec<(&str, Type)> = vec![("recording", Type::Text)];
        columns.extend(axis_columns(grid));
        columns.extend(metrics.iter().map(metric_column));
        let table = TableWriter::create(output, BY_RECORDING, &columns)?;
        Ok(ByRecording {
            grid,
            metrics,
            table,
        })
    }

    /// Lets the folder's table stay, if it is as it was written. Says whether it did.
    pub fn keep(output: &mut Output) -> Result<bool> {
        let mut files = vec![format!("{BY_RECORDING}.parquet")];
        files.extend(output.with_csv.then(|| format!("{BY_RECORDING}.csv")));
        let is_intact = files.iter().all(|file| output.owns(file));
        if is_intact {
            files.iter().try_for_each(|file| output.keep(file))?;
        }
        Ok(is_intact)
    }

    /// The caller has checked that the tallies are not damaged.
    pub fn add(&mut self, recording: &str, tallies: &Tallies) -> Result<()> {
        let mut known = HashMap::<_, Vec<Cell>>::default();
        let mut row = Vec::new();
        let on_grid = tallies.combinations.iter().take(self.grid.len());
        for (combination, places) in on_grid.enumerate() {
            if known.len() > MAX_REMEMBERED {
                known.clear();
            }
            let cells = known.entry(places).or_insert_with(|| {
                let totals = tallies.totals(combination).unwrap_or_default();
                self.metrics
                    .iter()
                    .map(|metric| metric.cell(&totals))
                    .collect()
            });
            row.clear();
            row.push(recording.into());
            row.extend(axis_cells(self.grid, combination).chain(cells.iter().cloned()));
            self.table.write(&row)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.table.finish()
    }
}

/// The columns are the axes, the metrics, and then the steps of the choice.
pub(super) fn create(swept: &Swept, output: &mut Output) -> Result<TableWriter> {
    let metrics = swept.metrics();
    let mut columns: Vec<(&str, Type)> = axis_columns(&swept.grid).collect();
    columns.extend(metrics.iter().map(metric_column));
    columns.push(("in_force", Type::Bool));
    if !swept.requirements.is_empty() {
        columns.push(("meets_requirements", Type::Bool));
    }
    if swept.choice.is_gated() {
        columns.push(("stopped_by", Type::Text));
    }
    if swept.has_labels {
        columns.extend([
            ("on_front", Type::Bool),
            ("rank", Type::Int),
            ("best", Type::Bool),
            ("passed_over", Type::Text),
        ]);
    }
    TableWriter::create(output, "sweep", &columns)
}

pub(super) fn fill(swept: &Swept, mut table: TableWriter) -> Result<()> {
    let front = rank::front(&swept.rows);
    let current = swept.current_set();
    let mut ranks = vec![0; swept.rows.len()];
    let ranking = swept.choice.ranking.order.iter();
    for (combination, rank) in ranking.filter_map(|set| set.combination()).zip(1..) {
        ranks[combination] = rank;
    }
    let metrics = swept.metrics();
    let is_complete = swept.missing_evidence().is_none();
    let mut cells: Vec<Cell> = Vec::new();
    let mut row = Vec::new();
    for (combination, totals) in swept.rows.iter().enumerate() {
        let set = Set::Combination(combination);
        if combination == 0 || swept.rows[combination - 1] != *totals {
            cells = metrics.iter().map(|metric| metric.cell(totals)).collect();
        }
        row.clear();
        row.extend(axis_cells(&swept.grid, combination).chain(cells.iter().cloned()));
        row.push(Cell::Bool(set == current));
        if !swept.requirements.is_empty() {
            row.push(Cell::Bool(swept.is_allowed[combination] && is_complete));
        }
        if swept.choice.is_gated() {
            row.push(swept.stopped_by(set).into());
        }
        if swept.has_labels {
            row.extend([
                Cell::Bool(front.get(&rank::misses(totals)) == Some(&totals.score().false_alarms)),
                Cell::Int(ranks[combination]),
                Cell::Bool(swept.best() == Some(set)),
                swept.passed_over(set).map(PassedOver::name).into(),
            ]);
        }
        table.write(&row)?;
    }
    table.finish()
}
