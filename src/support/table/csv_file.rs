//! The CSV form of a table.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::{Cell, Rows};
use crate::support::error::{FileContext, Result};

pub(crate) struct CsvWriter {
    writer: csv::Writer<File>,
    path: PathBuf,
    text: String,
}

impl CsvWriter {
    pub fn create<'a>(
        path: &Path,
        columns: impl IntoIterator<Item = &'a str>,
    ) -> Result<CsvWriter> {
        let mut writer = csv::WriterBuilder::new()
            .buffer_capacity(1 << 16)
            .from_path(path)
            .writing(path)?;
        writer.write_record(columns).writing(path)?;
        Ok(CsvWriter {
            writer,
            path: path.into(),
            text: String::new(),
        })
    }

    pub fn write(&mut self, row: &[Cell]) -> Result<()> {
        for cell in row {
            self.text.clear();
            cell.append_to(&mut self.text);
            self.writer.write_field(&self.text).writing(&self.path)?;
        }
        self.writer.write_record(None::<&[u8]>).writing(&self.path)
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.flush().writing(&self.path)
    }
}

pub(super) fn read(path: &Path) -> Result<Rows> {
    let mut reader = csv::Reader::from_path(path).reading(path)?;
    let columns = reader.headers().reading(path)?;
    let columns = columns.iter().map(String::from).collect();
    let path = path.to_owned();
    let rows = reader
        .into_records()
        .map(move |record| Ok(record.reading(&path)?.iter().map(String::from).collect()));
    Ok(Rows {
        columns,
        rows: Box::new(rows),
    })
}
