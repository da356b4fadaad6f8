//! A recording's files, opened as one.

use std::path::{Path, PathBuf};

use super::contents::{Block, Message, MessagePlace, Topic, TopicId};
use super::cursor::Cursor;
use super::storage_file::StorageFile;
use crate::support::error::Result;
use crate::support::interrupt;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::time::Time;

/// A recording before it is opened.
#[derive(Debug, Clone)]
pub(crate) struct RecordingFiles {
    /// A file's name without its extension, or a folder's; in a folder of many, with the subfolders before it.
    pub name: String,
    /// In numeric order.
    pub files: Vec<PathBuf>,
    pub(super) notices: Notices,
}

#[derive(Debug)]
pub(crate) struct Recording {
    pub name: String,
    pub topics: Vec<Topic>,
    /// By start time, file and position.
    pub blocks: Vec<Block>,
    /// What was found missing or damaged on opening.
    pub notices: Notices,
    pub(super) storage: Vec<StorageFile>,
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
                    recording
                        .notices
                        .lose(NoticeKind::MissingFile, format!("A whole file is lost: {cause}."));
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
            indexes: extent.indexes,
            is_plain: extent.is_plain,
            topics: extent.channels.map(|channels| {
                let mut topics: Vec<TopicId> =
                    channels.iter().filter_map(|channel| file.topics.get(channel).copied()).collect();
                topics.sort_unstable();
                topics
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
                && old.slim == new.slim
        };
        let Some(id) = self.topics.iter().position(same) else {
            self.topics.push(new);
            return self.topics.len() - 1;
        };
        self.topics[id].count = self.topics[id].count.saturating_add(new.count);
        id
    }

    /// Visits the block's messages on wanted topics, in file order. Returns what was lost, if anything.
    pub fn read_block(
        &self,
        cursor: &mut Cursor,
        block: &Block,
        wanted: &[bool],
        visit: &mut dyn FnMut(Message),
    ) -> Option<String> {
        cursor.read(&self.storage[block.file], &self.topics, block, wanted, visit)
    }

    /// Reads one message again.
    pub fn fetch<T>(&self, place: MessagePlace, read: impl Fn(Message) -> Option<T>) -> Option<T> {
        let (wanted, mut found) = (self.select([place.topic]), None);
        for block in self
            .blocks
            .iter()
            .filter(|block| block.may_hold(&wanted) && (block.start..=block.end).contains(&place.log_time))
        {
            self.read_block(&mut Cursor::default(), block, &wanted, &mut |message| {
                if message.place() == place {
                    found = read(message);
                }
            });
        }
        found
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
            self.read_block(&mut cursor, block, &everything, &mut |message| {
                if !message.log_time.is_unset_beside(end) {
                    start = start.min(message.log_time);
                }
            });
        }
        Some((start, end))
    }
}
