//! Knows a recording again by its bytes, whatever its path.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::{RecordingFiles, wal};
use crate::support::error::{FileContext, Result};
use crate::support::text::digest;

/// A file up to this size is read whole.
const WHOLE: u64 = 8 << 20;
/// Of a larger one, both ends are read, which hold its index and its CRCs, and pieces spread evenly
/// between them.
const END: u64 = 1 << 20;
const PIECE: u64 = 4096;
const PIECES: u64 = 64;

impl RecordingFiles {
    /// It covers each file, its write-ahead log, and what `metadata.yaml` says is missing.
    pub fn fingerprint(&self) -> Result<String> {
        let mut parts = self
            .notices
            .labelled()
            .map(|(_, text)| text.to_owned())
            .collect::<Vec<_>>();
        for path in &self.files {
            parts.push(of_file(path).reading(path)?);
            if wal::exists_for(path) {
                parts.push(of_file(&wal::log_of(path)).reading(path)?);
            }
        }
        Ok(digest(parts.join("\n").as_bytes()))
    }
}

fn of_file(path: &Path) -> std::io::Result<String> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut pieces = vec![(0, size)];
    if size > WHOLE {
        pieces = vec![(0, END), (size - END, END)];
        pieces.extend((1..PIECES).map(|index| (size / PIECES * index, PIECE)));
    }
    let mut bytes = Vec::with_capacity(size.min(WHOLE) as usize);
    for (start, length) in pieces {
        file.seek(SeekFrom::Start(start))?;
        file.by_ref().take(length).read_to_end(&mut bytes)?;
    }
    // A file that holds its own CRCs can have the same CRC as another, so each half of each page is
    // summed apart.
    let sums: Vec<u8> = bytes
        .chunks(2048)
        .flat_map(|chunk| crc32fast::hash(chunk).to_le_bytes())
        .collect();
    Ok(format!("{size} {}", digest(&sums)))
}
