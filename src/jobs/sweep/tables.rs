//! A sweep's two tables: a row for each combination, and one for each combination and recording.

use foldhash::HashMap;

use super::tallies::Tallies;
use crate::findings::sweep::{Swept, rank};
use crate::findings::{Metric, Totals};
use crate::input::grid::{Grid, Set};
use crate::nodes::params::Value;
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Cell, TableWriter, Type};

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
        let table = TableWriter::create(output, "sweep_by_recording", &columns)?;
        Ok(ByRecording {
            grid,
            metrics,
            table,
        })
    }

    /// The tallies must be sound.
    pub fn add(&mut self, recording: &str, tallies: &Tallies) -> Result<()> {
        let mut known = HashMap::<_, Vec<Cell>>::default();
        let mut row = Vec::new();
        for (combination, places) in tallies
            .combinations
            .iter()
            .enumerate()
            .take(self.grid.len())
        {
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

/// Before the ranks, after them, and at the very end.
fn metric_groups(swept: &Swept) -> [Vec<Metric>; 3] {
    let [before, after] =
        Metric::around_rank(swept.measures()).map(|metrics| metrics.cloned().collect());
    [
        before,
        after,
        Metric::later(swept.measures(), &swept.probe_names()),
    ]
}

pub(super) fn create(swept: &Swept, output: &mut Output) -> Result<TableWriter> {
    let [before, after, later] = metric_groups(swept);
    let mut columns: Vec<(&str, Type)> = axis_columns(&swept.grid).collect();
    columns.extend(before.iter().map(metric_column));
    if swept.has_labels {
        columns.extend([("rank", Type::Int), ("on_front", Type::Bool)]);
    }
    if !swept.requirements.is_empty() {
        columns.push(("meets_requirements", Type::Bool));
    }
    columns.extend(
        after
            .iter()
            .map(metric_column)
            .chain([("in_force", Type::Bool)]),
    );
    if swept.has_labels {
        columns.push(("best", Type::Bool));
    }
    if swept.choice.is_gated() {
        columns.push(("stopped_by", Type::Text));
    }
    columns.extend(later.iter().map(metric_column));
    TableWriter::create(output, "sweep", &columns)
}

pub(super) fn fill(swept: &Swept, mut table: TableWriter) -> Result<()> {
    let mut ranks = vec![0; swept.rows.len()];
    let front = rank::front(&swept.rows);
    let current = swept.current_set();
    for (combination, rank) in swept
        .choice
        .ranking
        .iter()
        .filter_map(|set| set.combination())
        .zip(1..)
    {
        ranks[combination] = rank;
    }
    let mut row = Vec::new();
    let groups = metric_groups(swept);
    let mut last = None::<(&Totals, [Vec<Cell>; 3])>;
    for (combination, totals) in swept.rows.iter().enumerate() {
        let set = Set::Combination(combination);
        last.take_if(|last| last.0 != totals);
        let cells = || {
            groups
                .each_ref()
                .map(|metrics| metrics.iter().map(|metric| metric.cell(totals)).collect())
        };
        let (_, [before, after, later]) = last.get_or_insert_with(|| (totals, cells()));
        row.clear();
        row.extend(axis_cells(&swept.grid, combination).chain(before.iter().cloned()));
        if swept.has_labels {
            let score = totals.score();
            row.extend([
                Cell::Int(ranks[combination]),
                Cell::Bool(front.get(&rank::misses(totals)) == Some(&score.false_alarms)),
            ]);
        }
        if !swept.requirements.is_empty() {
            row.push(Cell::Bool(swept.is_allowed[combination]));
        }
        row.extend(after.iter().cloned().chain([Cell::Bool(set == current)]));
        if swept.has_labels {
            row.push(Cell::Bool(swept.choice.best == Some(set)));
        }
        if swept.choice.is_gated() {
            row.push(swept.stopped_by(set).into());
        }
        row.extend(later.iter().cloned());
        table.write(&row)?;
    }
    table.finish()
}
