//! MCAP, by its index where that can be trusted and by a scan where not.
//!
//! The records are parsed here and not by the `mcap` crate, whose readers check no CRC when they seek,
//! stop at the first fault, and cannot share one file's chunks among threads.

mod declarations;
mod index;
mod reader;
mod records;
mod scan;
mod selective;

use std::path::Path;

pub(super) use reader::Reader;
pub(super) use records::MAGIC;
use records::{Fields, PREFIX, op};

use super::contents::{Contents, SLIM_KEY};
use crate::support::error::Result;

pub(super) fn open(path: &Path, name: &str, threads: usize) -> Result<Contents> {
    let mut reader = Reader::open(path)?;
    match index::read(&mut reader) {
        Some(contents) => Ok(contents),
        None => scan::scan(path, &mut reader, name, threads),
    }
}

/// What `checker slim` wrote after a file's last message. `None` unless the file is whole.
pub(crate) fn read_slim_record(path: &Path) -> Option<String> {
    let mut reader = Reader::open(path).ok()?;
    let contents = index::read(&mut reader)?;
    let mut offset = contents.blocks.last().map_or(MAGIC.len() as u64, |chunk| chunk.last as u64 + 1);
    loop {
        match reader.prefix(offset)? {
            (op::DATA_END, _) => return None,
            (op::METADATA, end) => {
                let mut fields = Fields(reader.bytes(offset + PREFIX, end - offset - PREFIX).ok()?);
                return fields.text().and_then(|_| fields.entry(SLIM_KEY));
            }
            (_, end) => offset = end,
        }
    }
}
