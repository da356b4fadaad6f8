//! Rows that wait in a temporary file, as a long drive can have more than memory should hold.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::support::error::{FileContext, Result};

#[derive(Debug)]
pub(crate) struct RowSpool<T> {
    /// It is made with the first row, and has no name, so nothing stays if the program is killed.
    file: Option<BufWriter<File>>,
    row: PhantomData<T>,
}

impl<T> Default for RowSpool<T> {
    fn default() -> Self {
        RowSpool {
            file: None,
            row: PhantomData,
        }
    }
}

impl<T: Serialize + DeserializeOwned> RowSpool<T> {
    pub fn push(&mut self, row: &T) -> Result<()> {
        self.append(row)
            .or_else(|error| Err(error).writing(&std::env::temp_dir()))
    }

    fn append(&mut self, row: &T) -> std::io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(BufWriter::new(tempfile::tempfile()?)),
        };
        serde_json::to_writer(&mut *file, row)?;
        file.write_all(b"\n")
    }

    /// To be called after the last row.
    pub fn flush(&mut self) -> Result<()> {
        self.file
            .as_mut()
            .map_or(Ok(()), Write::flush)
            .writing(&std::env::temp_dir())
    }

    pub fn for_each(&self, mut each: impl FnMut(T) -> Result<()>) -> Result<()> {
        let Some(mut file) = self.file.as_ref().map(BufWriter::get_ref) else {
            return Ok(());
        };
        let place = std::env::temp_dir();
        file.rewind().reading(&place)?;
        for line in BufReader::new(file).lines() {
            each(serde_json::from_str(&line.reading(&place)?).reading(&place)?)?;
        }
        Ok(())
    }
}
