//! From the stored parts to the tables, the ranking and what there is to say.

use std::collections::BTreeMap;

use super::stored::{INDEX_FILE, Index, SweptRecording};
use super::{Grid, Requirement, best, page, rank};
use crate::error::{Error, FileContext, Result, fail};
use crate::interrupt;
use crate::notice::{FleetNotices, Notices};
use crate::output::Output;
use crate::params::{ObstacleInputs, Params, Value};
use crate::results::{Metric, Totals};
use crate::table::{Cell, ParquetWriter, TableWriter, Type};
use crate::text::{counted, listed};

/// What can be chosen anew when sweeps are merged.
#[derive(Debug, Clone, Default)]
pub(crate) struct Presentation {
    pub requirements: Vec<Requirement>,
    pub report: bool,
}

impl Presentation {
    pub(super) fn check(&self, has_labels: bool) -> Result<()> {
        self.requirements
            .iter()
            .try_for_each(|requirement| Metric::find(requirement.metric.name, has_labels).map(drop))
    }
}

pub(crate) struct Swept {
    pub grid: Grid,
    pub base: Params,
    pub recordings: usize,
    /// Summed over the recordings.
    pub rows: Vec<Totals>,
    pub has_labels: bool,
    pub requirements: Vec<Requirement>,
    pub is_allowed: Vec<bool>,
    /// Best first. Empty without labels.
    pub ranking: Vec<usize>,
    pub notices: Notices,
}

/// `in_memory` saves reading back the part that was just written.
pub(super) fn conclude(
    mut index: Index,
    mut output: Output,
    presentation: &Presentation,
    in_memory: Option<SweptRecording>,
    remarks: Notices,
) -> Result<Swept> {
    if index.recordings.is_empty() {
        fail!(
            "no recording could be swept. {}",
            index
                .failed
                .iter()
                .take(3)
                .map(|(name, why)| format!("{name}: {why}"))
                .collect::<Vec<_>>()
                .join(". ")
        );
    }
    index.recordings.sort();
    let grid = index.spec.grid()?;
    let mut swept = Swept {
        base: index.spec.base()?,
        recordings: index.recordings.len(),
        rows: vec![Totals::default(); grid.len()],
        has_labels: index.spec.has_labels,
        requirements: presentation.requirements.clone(),
        is_allowed: Vec::new(),
        ranking: Vec::new(),
        notices: Notices::default(),
        grid,
    };
    index.failed.iter().for_each(|(name, why)| swept.notices.lose(format!("{name} is left out: {why}")));
    let lacking = swept.add_parts(&index, &mut output, in_memory)?;
    swept.is_allowed = swept
        .rows
        .iter()
        .map(|row| swept.requirements.iter().all(|requirement| requirement.holds(row)))
        .collect();
    if swept.has_labels {
        swept.ranking = rank::ranking(&swept.grid, &swept.base, &swept.rows, &swept.is_allowed);
    }
    swept.remark_on_idle_axes();
    if let Some(best) = swept.best() {
        best::write(
            swept.grid.params(&swept.base, best),
            &swept.grid,
            lacking,
            &mut output,
            &mut swept.notices,
        )?;
    }
    swept.write_table(&mut output)?;
    if presentation.report {
        page::write(&swept, &mut output)?;
    }
    let folder = output.folder().to_owned();
    output.write(INDEX_FILE, serde_json::to_string_pretty(&index).writing(&folder)? + "\n")?;
    output.commit()?.into_iter().for_each(|note| swept.notices.warn(note));
    index.remove_other_parts(&folder);
    swept.notices.extend(&remarks);
    Ok(swept)
}

impl Swept {
    pub fn best(&self) -> Option<usize> {
        self.ranking.first().copied().filter(|&best| self.is_allowed[best])
    }

    pub fn heading(&self) -> String {
        let duration = self.rows.first().map_or(0.0, |row| row.seconds(row.drive.frames));
        let (sets, recordings) =
            (counted(self.rows.len(), "combination"), counted(self.recordings, "recording"));
        format!("{sets} over {recordings} ({duration:.1} s), profile {}", self.base.profile)
    }

    /// The outcome in a few sentences.
    pub fn verdict(&self) -> Vec<String> {
        let ranges = Metric::all(false).take(4).map(|metric| {
            let values = || self.rows.iter().filter_map(|row| metric.value(row));
            format!(
                "{} {} to {}",
                metric.name,
                values().fold(f64::INFINITY, f64::min),
                values().fold(0.0, f64::max)
            )
        });
        let mut lines = vec![format!("Over the grid: {}.", listed(ranges))];
        if !self.requirements.is_empty() {
            let allowed = self.is_allowed.iter().filter(|&&is_allowed| is_allowed).count();
            lines.push(format!("{allowed} of {} meet {}.", self.rows.len(), listed(&self.requirements)));
        }
        if let Some(best) = self.best() {
            let score = self.rows[best].score();
            let equals = self
                .rows
                .iter()
                .map(Totals::score)
                .filter(|other| (other.misses, other.false_alarms) == (score.misses, score.false_alarms));
            let (hits, false_alarms) =
                (counted(score.hits, "hit"), counted(score.false_alarms, "false alarm"));
            lines.push(format!(
                "Best: {hits}, {} missed, {false_alarms}; the pick of {} with that score:",
                score.misses,
                counted(equals.count(), "set")
            ));
            lines.extend(
                self.grid.axes.iter().map(|axis| format!("  {} = {}", axis.key.name, axis.value(best))),
            );
        }
        lines
    }

    fn columns(&self) -> Vec<(&'static str, Type)> {
        let axes = self.grid.axes.iter().map(|axis| match axis.values[0] {
            Value::Flag(_) => (axis.key.name.as_str(), Type::Bool),
            Value::Class(_) => (axis.key.name.as_str(), Type::Text),
            Value::Number(_) | Value::Duration(_) => (axis.key.name.as_str(), Type::Float),
        });
        axes.chain(Metric::all(self.has_labels).map(|metric| (metric.name, metric.column_type()))).collect()
    }

    fn append_cells(&self, combination: usize, totals: &Totals, row: &mut Vec<Cell>) {
        row.extend(self.grid.axes.iter().map(|axis| match axis.value(combination) {
            Value::Flag(flag) => Cell::Bool(flag),
            value => value.number().map_or_else(|| value.to_string().into(), Cell::Float),
        }));
        row.extend(Metric::all(self.has_labels).map(|metric| metric.cell(totals)));
    }

    fn add_parts(
        &mut self,
        index: &Index,
        output: &mut Output,
        mut in_memory: Option<SweptRecording>,
    ) -> Result<ObstacleInputs> {
        let mut lacking = ObstacleInputs::BOTH;
        let columns = [vec![("recording", Type::Text)], self.columns()].concat();
        let mut table = ParquetWriter::create(&output.path("sweep_by_recording.parquet")?, &columns)?;
        let (mut contents, mut row, mut notices) = (BTreeMap::new(), Vec::new(), FleetNotices::default());
        for name in &index.recordings {
            interrupt::check()?;
            let path = index.path_of(output.folder(), name);
            let part = in_memory
                .take_if(|part| part.recording == *name)
                .map_or_else(|| SweptRecording::read(&path), Ok)?;
            for combination in 0..self.grid.len() {
                let unsound = || {
                    Error::new(format!("{} is damaged. Sweep {name} again, without --resume", path.display()))
                };
                let totals = part.tallies.totals(combination).ok_or_else(unsound)?;
                self.rows[combination].add(&totals);
                row.clear();
                row.push(name.as_str().into());
                self.append_cells(combination, &totals, &mut row);
                table.write(&row)?;
            }
            lacking = lacking.and(part.tallies.lacking());
            let mut own = part.tallies.notices;
            let twin = contents.entry(part.fingerprint.content).or_insert(name);
            if *twin != name {
                own.warn(format!("It and {twin} look like copies of one recording, and both are counted."));
            }
            notices.add(name, &own);
        }
        self.notices.extend(&notices.sentences());
        table.finish().map(|()| lacking)
    }

    fn write_table(&self, output: &mut Output) -> Result<()> {
        let mut columns = self.columns();
        columns.extend(
            self.has_labels.then_some([("rank", Type::Int), ("on_front", Type::Bool)]).into_iter().flatten(),
        );
        columns.extend((!self.requirements.is_empty()).then_some(("meets_requirements", Type::Bool)));
        let (mut ranks, front) = (vec![0; self.rows.len()], rank::front(&self.rows));
        self.ranking.iter().zip(1..).for_each(|(&combination, rank)| ranks[combination] = rank);
        let (mut table, mut row) = (TableWriter::create(output, "sweep", &columns)?, Vec::new());
        for (combination, totals) in self.rows.iter().enumerate() {
            row.clear();
            self.append_cells(combination, totals, &mut row);
            if self.has_labels {
                let score = totals.score();
                row.extend([
                    Cell::Int(ranks[combination]),
                    Cell::Bool(front.get(&score.misses) == Some(&score.false_alarms)),
                ]);
            }
            row.extend((!self.requirements.is_empty()).then_some(Cell::Bool(self.is_allowed[combination])));
            table.write(&row)?;
        }
        table.finish()
    }

    fn remark_on_idle_axes(&mut self) {
        let decisions = |at: usize| {
            self.rows[at].checkers.map(|checker| (checker.alarms, checker.suppressed, checker.score))
        };
        for axis in self.grid.axes.iter().filter(|axis| axis.values.len() > 1) {
            if (0..self.rows.len())
                .all(|combination| decisions(combination) == decisions(axis.moved(combination, 0)))
            {
                let why = if axis.key.is_idle_in(self.base.profile) {
                    "in this profile"
                } else {
                    "on these recordings"
                };
                self.notices.warn(format!(
                    "The axis {} changes nothing {why}: every value gives the same STOPs and ERRORs.",
                    axis.key.name
                ));
            }
        }
        let blind =
            self.rows.iter().filter(|row| row.checkers.iter().any(|checker| checker.evaluated == 0)).count();
        if blind > 0 {
            self.notices.warn(format!(
                "In {} a checker could evaluate no frame, so its zeros there mean nothing.",
                counted(blind, "combination")
            ));
        }
    }
}
