//! The write-ahead log that a killed recorder leaves beside its SQLite file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::sqlite::unreadable;
use crate::support::error::{FileContext, Result};

const HEADER: u64 = 32;
const FRAME_HEADER: u64 = 24;

pub(super) fn log_of(path: &Path) -> PathBuf {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    log.into()
}

pub(super) fn exists_for(path: &Path) -> bool {
    log_of(path)
        .metadata()
        .is_ok_and(|log| log.is_file() && log.len() > 0)
}

/// SQLite must write to recover a log, so it does that in a copy. Says whether all of the log was
/// recovered.
pub(super) fn fold_into_copy(from: &Path, to: &Path) -> Result<bool> {
    for (from, to) in [(from.to_owned(), to.to_owned()), (log_of(from), log_of(to))] {
        // Not `fs::copy`, which would carry over a read-only mode.
        let mut source = File::open(&from).reading(&from)?;
        File::create(&to)
            .and_then(|mut copy| std::io::copy(&mut source, &mut copy))
            .writing(&to)?;
    }
    let fold = Connection::open(to).and_then(|copy| {
        copy.query_row("PRAGMA wal_checkpoint(FULL)", [], |row| {
            row.get::<_, i64>(1)
        })
    });
    let recovered = match fold {
        Err(error) if error.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull) => {
            Err(error).writing(to)
        }
        other => other.map_err(|error| unreadable(error).within(from.display())),
    }?;
    Ok(ends_after(&log_of(from), recovered.max(0) as u64).unwrap_or(false))
}

/// SQLite stops at the first bad or unfinished frame without an error. Frames behind that point are
/// harmless only if they are left from an earlier use of the file, which their salt tells.
fn ends_after(log: &Path, recovered: u64) -> std::io::Result<bool> {
    let mut file = File::open(log)?;
    let mut header = [0; HEADER as usize];
    file.read_exact(&mut header)?;
    let length = file.metadata()?.len();
    let frame = FRAME_HEADER
        + u64::from(u32::from_be_bytes([
            header[8], header[9], header[10], header[11],
        ]));
    if length > HEADER && (recovered == 0 || !(length - HEADER).is_multiple_of(frame)) {
        return Ok(false);
    }
    for index in recovered..length.saturating_sub(HEADER) / frame {
        let mut salt = [0; 8];
        file.seek(SeekFrom::Start(HEADER + index * frame + 8))?;
        file.read_exact(&mut salt)?;
        if salt == header[16..24] {
            return Ok(false);
        }
    }
    Ok(true)
}
