//! Any container to `(log time, topic, bytes)`, in log order.
//!
//! Opening a [`Recording`] lists its topics and cuts it into [`Block`]s: MCAP chunks, or runs of loose
//! messages or SQLite rows. Blocks are read independently, and so in parallel.

mod compression;
mod cursor;
mod discover;
mod mcap;
mod merge;
mod sqlite;
mod storage_file;
mod wal;
mod writer;

use std::path::{Path, PathBuf};

pub(crate) use cursor::Cursor;
pub(crate) use discover::{RecordingFiles, discover, discover_all, discover_one, stem};
use storage_file::StorageFile;
pub(crate) use writer::{Compression, McapWriter, is_ours};

use crate::error::Result;
use crate::interrupt;
use crate::notice::Notices;
use crate::text::listed;
use crate::time::Time;

/// The largest chunk or message, compressed or not.
const MAX_RECORD: u64 = 1 << 30;
/// Loose messages are grouped into blocks of about this many bytes.
const BLOCK_BYTES: u64 = 1 << 20;

/// An index into [`Recording::topics`].
pub(crate) type TopicId = usize;

/// A name with one type and definition. Splits that disagree on those give several topics of one name.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Topic {
    pub name: String,
    pub type_name: String,
    pub encoding: String,
    pub schema_encoding: String,
    pub schema: Vec<u8>,
    pub count: u64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Message<'a> {
    pub topic: TopicId,
    pub log_time: Time,
    pub data: &'a [u8],
}

#[derive(Debug, Clone)]
pub(crate) struct Block {
    file: usize,
    /// The first and last byte offset or row id.
    first: i64,
    last: i64,
    pub start: Time,
    pub end: Time,
    /// `None` if the index does not say.
    topics: Option<Vec<TopicId>>,
}

impl Block {
    pub fn may_hold(&self, wanted: &[bool]) -> bool {
        self.topics.as_ref().is_none_or(|topics| topics.iter().any(|&topic| wanted[topic]))
    }
}

#[derive(Debug)]
pub(crate) struct Recording {
    pub name: String,
    pub topics: Vec<Topic>,
    /// By start time, file and position.
    pub blocks: Vec<Block>,
    /// What was found missing or damaged on opening.
    pub notices: Notices,
    storage: Vec<StorageFile>,
}

impl Recording {
    pub fn open(source: &RecordingFiles, threads: usize) -> Result<Recording> {
        let mut recording = Recording {
            name: source.name.clone(),
            topics: Vec::new(),
            blocks: Vec::new(),
            notices: source.notices.clone(),
            storage: Vec::new(),
        };
        let mut first_error = None;
        for path in &source.files {
            interrupt::check()?;
            match recording.add_file(path, threads) {
                Err(error) if error.is_interruption() => return Err(error),
                Err(error) => {
                    let cause = error.without_folders(&[path]);
                    recording.notices.lose(format!("A whole file is lost: {cause}."));
                    first_error.get_or_insert(error);
                }
                Ok(()) => {}
            }
        }
        if let Some(error) = first_error.filter(|_| recording.storage.is_empty()) {
            return Err(error);
        }
        recording.blocks.sort_by_key(|block| (block.start, block.file, block.first));
        Ok(recording)
    }

    pub fn open_path(path: &Path, threads: usize) -> Result<Recording> {
        Recording::open(&discover_one(path)?, threads)
    }

    fn add_file(&mut self, path: &Path, threads: usize) -> Result<()> {
        let (mut file, contents) = StorageFile::open(path, threads)?;
        for (channel, topic) in contents.topics {
            let id = self.add_topic(topic);
            file.topics.insert(channel, id);
        }
        self.blocks.extend(contents.blocks.into_iter().map(|extent| Block {
            file: self.storage.len(),
            first: extent.first,
            last: extent.last,
            start: extent.start,
            end: extent.end,
            topics: extent.channels.map(|channels| {
                channels.iter().filter_map(|channel| file.topics.get(channel).copied()).collect()
            }),
        }));
        self.notices.extend(&contents.notices);
        self.storage.push(file);
        Ok(())
    }

    fn add_topic(&mut self, new: Topic) -> TopicId {
        let same = |old: &Topic| {
            (&old.name, &old.type_name, &old.encoding, &old.schema)
                == (&new.name, &new.type_name, &new.encoding, &new.schema)
        };
        let Some(id) = self.topics.iter().position(same) else {
            self.topics.push(new);
            return self.topics.len() - 1;
        };
        self.topics[id].count = self.topics[id].count.saturating_add(new.count);
        id
    }

    /// A flag for each topic, as the readers take it.
    pub fn select(&self, ids: impl IntoIterator<Item = TopicId>) -> Vec<bool> {
        let mut wanted = vec![false; self.topics.len()];
        ids.into_iter().for_each(|id| wanted[id] = true);
        wanted
    }

    /// The storage and compression, in words.
    pub fn container(&self) -> String {
        let mut kinds: Vec<&str> = self.storage.iter().map(|file| file.description.as_str()).collect();
        kinds.sort_unstable();
        kinds.dedup();
        listed(kinds)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.storage.iter().map(|file| &file.origin)
    }

    /// The first and last log time. A start at zero, long before the rest, is a latched message's and left out.
    pub fn log_span(&self) -> Option<(Time, Time)> {
        let end = self.blocks.iter().map(|block| block.end).max()?;
        let starts = self.blocks.iter().map(|block| block.start);
        if starts.clone().all(|start| !start.is_unset_beside(end)) {
            return Some((starts.min()?, end));
        }
        let (mut cursor, mut start) = (Cursor::default(), end);
        let everything = self.select(0..self.topics.len());
        for block in &self.blocks {
            if block.start > start {
                break;
            }
            cursor.read(self, block, &everything, &mut |message| {
                if !message.log_time.is_unset_beside(end) {
                    start = start.min(message.log_time);
                }
            });
        }
        Some((start, end))
    }
}
