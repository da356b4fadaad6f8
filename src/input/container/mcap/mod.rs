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

use reader::{McapReader, SoundChunks};
pub(super) use records::MAGIC;
use records::{Fields, PREFIX, op};

use super::contents::{Block, Contents};
use super::format::{BlockReader, Container};
use super::hints;
use super::marks::NOTE_KEY;
use crate::support::error::Result;

#[derive(Debug)]
struct McapFile {
    path: PathBuf,
    sound: SoundChunks,
}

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
    let file = McapFile {
        path: path.into(),
        sound: reader.sound,
    };
    Ok((Box::new(file), contents))
}

impl Container for McapFile {
    fn reader(&self) -> Result<Box<dyn BlockReader>> {
        let mut reader = McapReader::open(&self.path)?;
        reader.sound = self.sound.clone();
        Ok(Box::new(reader))
    }

    fn is_cold(&self, block: &Block) -> bool {
        block.is_plain && !File::open(&self.path).is_ok_and(|file| is_cached(&file, block))
    }
}

fn is_cached(file: &File, block: &Block) -> bool {
    hints::read_nothing_ahead(file);
    hints::read_cached(file, block.first as u64, &mut [0])
}

/// Our metadata record, wherever it stands: another tool may have moved it. `None` unless the file
/// is whole.
pub(crate) fn read_record(path: &Path) -> Option<String> {
    let mut reader = McapReader::open(path).ok()?;
    let magic = MAGIC.len() as u64;
    let last = reader.file_length().checked_sub(magic)?;
    if reader.bytes(last, magic).ok()? != MAGIC {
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
