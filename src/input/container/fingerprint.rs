//! Knows a recording again by its bytes, whatever its path.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::discover::local_paths;
use super::splits::METADATA;
use super::{RecordingFiles, wal};
use crate::support::text::{digest, digest_of, file_name};

/// A file up to this size is read whole.
const WHOLE: u64 = 8 << 20;
/// Of a larger one, both ends are read, which hold its index and its CRCs, and pieces spread evenly
/// between them.
const END: u64 = 1 << 20;
const PIECE: u64 = 4096;
const PIECES: u64 = 64;

type SizeAndTimes = (u64, Option<SystemTime>, Option<SystemTime>);

/// Each file's size and times. They tell cheaply whether it was replaced while it was read.
#[derive(Debug, PartialEq)]
pub(crate) struct FileStamps(Vec<Option<SizeAndTimes>>);

impl RecordingFiles {
    /// Of each file and its write-ahead log. A file that cannot be read is named when it is opened.
    pub fn fingerprint(&self) -> String {
        of_files(&self.files)
    }

    /// What a result shows of the files beside their messages: their names, what does not match
    /// `metadata.yaml`, and the earlier splits.
    pub fn outline(&self) -> serde_json::Value {
        let metadata = self.files.first().map(|file| file.with_file_name(METADATA));
        let metadata = metadata.and_then(|path| of_file(&path).ok());
        let kinds: Vec<&str> = self
            .notices
            .into_iter()
            .map(|notice| notice.kind().name())
            .collect();
        let names: Vec<String> = self.files.iter().map(|file| file_name(file)).collect();
        let given: Vec<String> = local_paths(&self.name, &self.files)
            .iter()
            .map(|path| path.to_string_lossy().into())
            .collect();
        let earlier = of_files(&self.earlier);
        serde_json::json!([names, given, metadata, kinds, earlier])
    }

    pub fn stamps(&self) -> FileStamps {
        let files = [&self.earlier[..], &self.files].concat();
        let stamps = with_logs(&files).into_iter().map(|path| {
            let file = path.metadata().ok()?;
            Some((file.len(), file.modified().ok(), file.created().ok()))
        });
        FileStamps(stamps.collect())
    }
}

fn with_logs(files: &[PathBuf]) -> Vec<PathBuf> {
    let logs = files.iter().filter(|path| wal::exists_for(path));
    let logs = logs.map(|path| wal::log_of(path));
    files.iter().cloned().chain(logs).collect()
}

fn of_files(files: &[PathBuf]) -> String {
    let digests: Vec<_> = with_logs(files)
        .iter()
        .map(|path| of_file(path).ok())
        .collect();
    digest_of(&digests)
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
    Ok(format!("{size} {}", digest(&bytes)))
}
