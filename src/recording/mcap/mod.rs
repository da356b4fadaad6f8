//! MCAP, by its index where that can be trusted and by a scan where not.
//!
//! The records are parsed here and not by the `mcap` crate, whose readers check no CRC when they seek,
//! stop at the first fault, and cannot share one file's chunks among threads.

mod declarations;
mod index;
mod reader;
mod records;
mod scan;

use std::path::Path;

pub(super) use reader::Reader;
pub(super) use records::MAGIC;

use super::contents::Contents;
use crate::error::Result;

pub(super) fn open(path: &Path, name: &str, threads: usize) -> Result<Contents> {
    let mut reader = Reader::open(path)?;
    match index::read(&mut reader) {
        Some(contents) => Ok(contents),
        None => scan::scan(path, &mut reader, name, threads),
    }
}
