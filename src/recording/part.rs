//! One file of a recording, recognised by its first bytes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{Topic, TopicId, compression, mcap, sqlite, wal};
use crate::error::{Error, FileContext, Result, fail};
use crate::notice::Notices;
use crate::output::scratch_folder;
use crate::text::file_name;
use crate::time::Time;

/// A file's own number for a topic.
pub(super) type Key = i64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Mcap,
    Sqlite,
    Zstd,
    Ros1,
    Other,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        if !path.metadata().reading(path)?.is_file() {
            fail!("{} is not a regular file. Save the recording to a file first", path.display());
        }
        let mut head = Vec::new();
        File::open(path).and_then(|file| file.take(16).read_to_end(&mut head)).reading(path)?;
        let known: [(&[u8], Format); 4] = [
            (mcap::MAGIC, Format::Mcap),
            (b"SQLite format 3\0", Format::Sqlite),
            (compression::ZSTD_MAGIC, Format::Zstd),
            (b"#ROSBAG", Format::Ros1),
        ];
        Ok(known.iter().find(|(magic, _)| head.starts_with(magic)).map_or(Format::Other, |known| known.1))
    }
}

#[derive(Debug)]
pub(super) struct Part {
    pub origin: PathBuf,
    /// The origin, or a temporary copy that is unpacked or has its write-ahead log folded in.
    pub readable: PathBuf,
    pub format: Format,
    pub description: String,
    pub topics: BTreeMap<Key, TopicId>,
    scratch: Option<TempDir>,
}

#[derive(Debug, Default)]
pub(super) struct Contents {
    pub description: String,
    pub topics: BTreeMap<Key, Topic>,
    pub blocks: Vec<Extent>,
    pub notices: Notices,
}

/// A block as its own file knows it.
#[derive(Debug, Clone)]
pub(super) struct Extent {
    pub first: i64,
    pub last: i64,
    pub start: Time,
    pub end: Time,
    pub keys: Option<Vec<Key>>,
}

impl Extent {
    pub fn empty(first: i64, last: i64) -> Extent {
        Extent { first, last, start: Time::MAX, end: Time::MIN, keys: Some(Vec::new()) }
    }

    pub fn include(&mut self, key: Key, log_time: Time) {
        (self.start, self.end) = (self.start.min(log_time), self.end.max(log_time));
        let keys = self.keys.get_or_insert_default();
        if let Err(place) = keys.binary_search(&key) {
            keys.insert(place, key);
        }
    }
}

impl Part {
    pub fn open(path: &Path, threads: usize) -> Result<(Part, Contents)> {
        let mut part = Part {
            origin: path.into(),
            readable: path.into(),
            format: Format::of(path)?,
            description: String::new(),
            topics: BTreeMap::new(),
            scratch: None,
        };
        let name = part.name();
        let mut notices = Notices::default();
        let mut wrapping = "";
        if part.format == Format::Zstd {
            part.readable = part.scratch_file()?;
            if let Some(fault) = compression::unpack_file(path, &part.readable)? {
                notices.lose(format!("{name}: the compressed file is damaged ({fault}); the rest is lost."));
            }
            (part.format, wrapping) = (Format::of(&part.readable)?, " in a zstd file");
        } else if part.format == Format::Sqlite && wal::exists_for(path) {
            part.readable = part.scratch_file()?;
            if !wal::fold_into_copy(path, &part.readable)? {
                notices.lose(format!(
                    "{name}: its write-ahead log is cut short or damaged; the last messages are lost."
                ));
            }
            wrapping = " with a write-ahead log";
        }
        let contents = match part.format {
            Format::Mcap => mcap::open(&part.readable, &name, threads),
            Format::Sqlite => sqlite::open(&part.readable, &name),
            Format::Ros1 => {
                Err(Error::new("it is a ROS 1 bag. Convert it to ROS 2, as with rosbags-convert"))
            }
            _ if path.metadata().is_ok_and(|file| file.len() == 0) => Err(Error::new("the file is empty")),
            _ => Err(Error::new("it is neither MCAP nor a rosbag2 SQLite file. Give one, or a bag's folder")),
        };
        let mut contents = contents.map_err(|error| error.within(path.display()))?;
        contents.notices.extend(&notices);
        part.description = format!("{}{wrapping}", contents.description);
        Ok((part, contents))
    }

    pub fn name(&self) -> String {
        file_name(&self.origin)
    }

    fn scratch_file(&mut self) -> Result<PathBuf> {
        Ok(self.scratch.insert(scratch_folder()?).path().join("part"))
    }
}
