//! MCAP, by its index where that can be trusted and by a scan where not.
//!
//! The records are parsed here and not by the `mcap` crate, whose readers check no CRC when they
//! seek, stop at the first fault, and cannot share one file's chunks among threads.

mod declarations;
mod index;
mod reader;
mod records;
mod scan;
mod selective;

use std::fs::File;
use std::path::{Path, PathBuf};

use reader::McapReader;
pub(super) use records::MAGIC;
use records::{Fields, PREFIX, op};

use super::contents::{Block, ChannelId, Contents, StoredMessage};
use super::format::{BlockReader, Container, Selection};
use super::hints;
use super::marks::NOTE_KEY;
use crate::support::error::Result;
use crate::support::time::Time;

#[derive(Debug)]
struct McapFile(PathBuf);

pub(super) fn open(
    path: &Path,
    name: &str,
    threads: usize,
) -> Result<(Box<dyn Container>, Contents)> {
    let mut reader = McapReader::open(path)?;
    let contents = match index::read(&mut reader) {
        Some(contents) => contents,
        None => scan::scan(path, &mut reader, name, threads)?,
    };
    Ok((Box::new(McapFile(path.into())), contents))
}

impl Container for McapFile {
    fn reader(&self) -> Result<Box<dyn BlockReader>> {
        Ok(Box::new(McapReader::open(&self.0)?))
    }

    fn is_cold(&self, block: &Block) -> bool {
        let is_cached = |file: File| {
            hints::read_nothing_ahead(&file);
            hints::read_cached(&file, block.first as u64, &mut [0])
        };
        block.is_plain && !File::open(&self.0).is_ok_and(is_cached)
    }
}

impl BlockReader for McapReader {
    fn read(
        &mut self,
        block: &Block,
        selection: &Selection,
        visit: &mut dyn FnMut(StoredMessage),
    ) -> Result<()> {
        self.messages(block, selection.want, visit)
    }

    fn list(&mut self, block: &Block) -> Option<Vec<(ChannelId, Time, i64)>> {
        let entries = self.index_entries(block)?;
        Some(
            entries
                .iter()
                .map(|entry| (entry.channel.into(), entry.log_time, entry.offset as i64))
                .collect(),
        )
    }
}

/// Our metadata record, wherever it stands: another tool may have moved it. `None` unless the file
/// is whole.
pub(crate) fn read_record(path: &Path) -> Option<String> {
    let mut reader = McapReader::open(path).ok()?;
    let magic = MAGIC.len() as u64;
    if reader
        .bytes(reader.file_length().checked_sub(magic)?, magic)
        .ok()?
        != MAGIC
    {
        return None;
    }
    let mut offset = magic;
    loop {
        let (opcode, end) = reader
            .prefix(offset)
            .filter(|&(opcode, _)| opcode != op::DATA_END)?;
        if opcode == op::METADATA {
            let mut fields = Fields(reader.bytes(offset + PREFIX, end - offset - PREFIX).ok()?);
            if let Some(record) = fields.text().and_then(|_| fields.entry(NOTE_KEY)) {
                return Some(record);
            }
        }
        offset = end;
    }
}
