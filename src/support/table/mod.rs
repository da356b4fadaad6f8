//! Tables as CSV and Parquet, written and read a row at a time.

mod cell;
mod csv_file;
mod parquet_file;
mod schema;
mod spool;

use std::path::Path;

pub(crate) use cell::{Cell, Rows, Type, rounded};
pub(crate) use csv_file::CsvWriter;
pub(crate) use parquet_file::ParquetWriter;
pub(crate) use schema::{Schema, Table, table};
pub(crate) use spool::RowSpool;

use crate::support::error::{Error, Result, fail};
use crate::support::output::Output;

/// `NAME.csv` and `NAME.parquet`, with the same rows.
pub(crate) struct TableWriter(Option<CsvWriter>, ParquetWriter);

impl TableWriter {
    pub fn of<T: Table>(output: &mut Output) -> Result<TableWriter> {
        TableWriter::create(output, T::SCHEMA.name, T::SCHEMA.columns)
    }
    pub fn create(
        output: &mut Output,
        name: &str,
        columns: &[(&str, Type)],
    ) -> Result<TableWriter> {
        let mut csv = None;
        if output.with_csv {
            let path = output.path(&format!("{name}.csv"))?;
            csv = Some(CsvWriter::create(&path, columns.iter().map(|own| own.0))?);
        }
        let path = output.path(&format!("{name}.parquet"))?;
        Ok(TableWriter(csv, ParquetWriter::create(&path, columns)?))
    }

    pub fn write(&mut self, row: &[Cell]) -> Result<()> {
        if let Some(csv) = &mut self.0 {
            csv.write(row)?;
        }
        self.1.write(row)
    }

    pub fn finish(self) -> Result<()> {
        if let Some(csv) = self.0 {
            csv.finish()?;
        }
        self.1.finish()
    }
}

/// A table whose first column names the recording. Its rows come as `summary.json` lists them.
pub(crate) struct ListWriter {
    table: TableWriter,
    schema: &'static Schema,
}

impl ListWriter {
    pub fn create(output: &mut Output, schema: &'static Schema) -> Result<ListWriter> {
        let columns = [&[("recording", Type::Text)], schema.columns].concat();
        Ok(ListWriter {
            table: TableWriter::create(output, schema.name, &columns)?,
            schema,
        })
    }

    pub fn write(&mut self, recording: &str, row: &serde_json::Value) -> Result<()> {
        let mut cells = vec![recording.into()];
        for &(column, kind) in self.schema.columns {
            cells.push(Cell::from_json(&row[column], kind));
        }
        self.table.write(&cells)
    }

    pub fn finish(self) -> Result<()> {
        self.table.finish()
    }
}

impl Rows {
    /// Opens `NAME.csv` in the folder, or else `NAME.parquet`.
    pub fn open(folder: &Path, name: &str) -> Result<Rows> {
        let [csv, parquet] =
            ["csv", "parquet"].map(|format| folder.join(format!("{name}.{format}")));
        match (csv.is_file(), parquet.is_file()) {
            (true, _) => csv_file::read(&csv),
            (_, true) => parquet_file::read(&parquet),
            _ => fail!(
                "{} has neither {name}.csv nor {name}.parquet. Give a folder that `checker \
                 replay` wrote",
                folder.display()
            ),
        }
    }

    pub fn required_column(&self, name: &str, table: &str) -> Result<usize> {
        self.column(name)
            .ok_or_else(|| Error::new(format!("the table of {table} has no column `{name}`")))
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }
}
