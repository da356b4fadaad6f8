//! A recording's files, opened as one.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::contents::{Block, Message, MessagePlace, Topic, TopicId};
use super::cursor::Cursor;
use super::storage_file::StorageFile;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::time::{Span, Time};

/// A recording before it is opened.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RecordingFiles {
    /// A file's name without its extension, or a folder's; in a folder of many, with the subfolders
    /// before it.
    pub name: String,
    /// In numeric order.
    #[serde(serialize_with = "write_paths", deserialize_with = "read_paths")]
    pub files: Vec<PathBuf>,
    /// The splits before the first file that were not given. Only their latched topics are read.
    #[serde(serialize_with = "write_paths", deserialize_with = "read_paths")]
    pub earlier: Vec<PathBuf>,
    pub(super) notices: Notices,
}

impl RecordingFiles {
    /// A file that `checker` wrote, which is looked at without becoming an input of the command.
    pub fn of_own_file(name: &str, path: &Path) -> RecordingFiles {
        RecordingFiles {
            name: name.into(),
            files: vec![path.into()],
            earlier: Vec::new(),
            notices: Notices::default(),
        }
    }
}

/// As the system's own strings, since a path need not be UTF-8.
fn write_paths<S: serde::Serializer>(paths: &[PathBuf], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.iter().map(|path| path.as_os_str()))
}

fn read_paths<'de, D: serde::Deserializer<'de>>(source: D) -> Result<Vec<PathBuf>, D::Error> {
    let paths = Vec::<std::ffi::OsString>::deserialize(source)?;
    Ok(paths.into_iter().map(PathBuf::from).collect())
}

const PLACES: usize = 3;

#[derive(Debug)]
pub(crate) struct Recording {
    pub name: String,
    pub topics: Vec<Topic>,
    /// By start time, file and position.
    pub blocks: Vec<Block>,
    /// What was found missing or damaged on opening.
    pub notices: Notices,
    /// For the start, the middle and the end, which are looked at again and again before a replay.
    /// The last is for small blocks, so that they do not displace the others.
    cursors: [Mutex<Cursor>; PLACES + 1],
    pub(super) storage: Vec<StorageFile>,
    log_span: std::sync::OnceLock<Option<(Time, Time)>>,
}

impl Recording {
    pub fn open(source: &RecordingFiles, threads: usize) -> Result<Recording> {
        let mut recording = Recording {
            name: source.name.clone(),
            topics: Vec::new(),
            blocks: Vec::new(),
            notices: source.notices.clone(),
            cursors: Default::default(),
            storage: Vec::new(),
            log_span: Default::default(),
        };
        let mut first_error = None;
        for path in &source.files {
            cancel::check()?;
            match recording.add_file(path, threads) {
                Err(error) if error.ends_any_job() => return Err(error),
                Err(error) => {
                    let cause = error.without_folders(&[path]);
                    let loss = format!("A whole file is lost: {cause}.");
                    recording.notices.lose(NoticeKind::MissingFile, loss);
                    first_error.get_or_insert(error);
                }
                Ok(()) => {}
            }
        }
        if recording.storage.is_empty()
            && let Some(error) = first_error
        {
            return Err(error);
        }
        recording.mend_log_times()?;
        recording
            .blocks
            .sort_by_key(|block| (block.start, block.file, block.first));
        recording.leave_out_repeats()?;
        recording.add_latched(source, threads)?;
        Ok(recording)
    }

    pub(super) fn add_file(&mut self, path: &Path, threads: usize) -> Result<()> {
        let (mut file, contents) = StorageFile::open(path, threads)?;
        for (channel, topic) in contents.topics {
            let id = self.add_topic(topic);
            file.topics.insert(channel, id);
        }
        for extent in contents.blocks {
            let topics = extent.channels.map(|channels| {
                let known = channels.iter().filter_map(|id| file.topics.get(id));
                let mut topics: Vec<TopicId> = known.copied().collect();
                topics.sort_unstable();
                topics
            });
            self.blocks.push(Block {
                file: self.storage.len(),
                first: extent.first,
                last: extent.last,
                start: extent.start,
                end: extent.end,
                indexes: extent.indexes,
                is_plain: extent.is_plain,
                repeats: Default::default(),
                topics,
                mended: Default::default(),
                is_steady: false,
            });
        }
        self.notices.extend(&contents.notices);
        self.storage.push(file);
        Ok(())
    }

    fn add_topic(&mut self, new: Topic) -> TopicId {
        let Some(id) = self.topics.iter().position(|old: &Topic| {
            (&old.name, &old.type_name, &old.encoding, &old.schema)
                == (&new.name, &new.type_name, &new.encoding, &new.schema)
                && old.note == new.note
        }) else {
            self.topics.push(new);
            return self.topics.len() - 1;
        };
        self.topics[id].count = self.topics[id].count.saturating_add(new.count);
        id
    }

    /// Visits the block's messages on wanted topics, in file order. Returns what was lost, if
    /// anything.
    pub fn read_block(
        &self,
        cursor: &mut Cursor,
        block: &Block,
        wanted: &[bool],
        visit: &mut dyn FnMut(Message),
    ) -> Option<String> {
        let file = &self.storage[block.file];
        cursor.read(file, &self.topics, block, wanted, visit)
    }

    /// Like `read_block`, for a caller with no cursor. A block that was just looked at is not unpacked again.
    pub fn peek_at(
        &self,
        block: &Block,
        wanted: &[bool],
        visit: &mut dyn FnMut(Message),
    ) -> Option<String> {
        const SMALL_BYTES: i64 = 16 << 10;
        // The buffers of a larger block should not stay.
        const MOST_BYTES: i64 = 16 << 20;
        let size = block.last.saturating_sub(block.first);
        let earlier = self
            .blocks
            .partition_point(|other| other.start < block.start);
        let place = if size < SMALL_BYTES {
            PLACES
        } else {
            earlier * PLACES / (self.blocks.len() + 1)
        };
        match self.cursors[place].try_lock() {
            Ok(mut cursor) if size <= MOST_BYTES => {
                self.read_block(&mut cursor, block, wanted, visit)
            }
            _ => self.read_block(&mut Cursor::default(), block, wanted, visit),
        }
    }

    /// Reads one message again.
    pub fn fetch<T>(&self, place: MessagePlace, read: impl Fn(Message) -> Option<T>) -> Option<T> {
        let wanted = self.select([place.topic]);
        let mut found = None;
        for block in self.blocks.iter().filter(|block| {
            block.may_hold(&wanted) && (block.start..=block.end).contains(&place.log_time)
        }) {
            self.peek_at(block, &wanted, &mut |message| {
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
        for id in ids {
            wanted[id] = true;
        }
        wanted
    }

    /// The storage and compression, in words.
    pub fn container(&self) -> String {
        let mut kinds: Vec<&str> = self
            .storage
            .iter()
            .map(|file| file.description.as_str())
            .collect();
        kinds.sort_unstable();
        kinds.dedup();
        listed(kinds)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.storage.iter().map(|file| &file.origin)
    }

    /// The first and last log time. Latched messages that keep an old log time, or zero, are left
    /// out.
    pub fn log_span(&self) -> Option<(Time, Time)> {
        *self.log_span.get_or_init(|| {
            let end = self.blocks.iter().map(|block| block.end).max()?;
            Some((self.first_log_time(end).unwrap_or(end), end))
        })
    }

    /// The first log time of a busy topic, or of earlier messages that lead up to it without a
    /// pause.
    fn first_log_time(&self, end: Time) -> Option<Time> {
        const MAX_PAUSE: Span = Span::SECOND;
        let busiest = self.topics.iter().map(|topic| topic.count).max()?;
        let busy_count = (busiest / 20).max(20).min(busiest);
        let all = vec![true; self.topics.len()];
        let mut cursor = Cursor::default();
        let mut times = Vec::new();
        let mut start = Time::MAX;
        for block in &self.blocks {
            if block.start > start {
                break;
            }
            for (topic, time, _) in self.list_block(&mut cursor, block, &all, true) {
                if time.is_unset_beside(end) {
                    continue;
                }
                times.push(time);
                if self.topics[topic].count >= busy_count {
                    start = start.min(time);
                }
            }
        }
        times.sort_unstable();
        let mut start = Some(start)
            .filter(|&start| start < Time::MAX)
            .or(times.first().copied())?;
        for &time in times.iter().rev() {
            if time < start && start.since(time) <= MAX_PAUSE {
                start = time;
            }
        }
        Some(start)
    }

    /// The log times of all topics in rising order, without `start` and `end` themselves.
    pub fn log_times_between(&self, start: Time, end: Time) -> Vec<Time> {
        let mut cursor = Cursor::default();
        let mut times = Vec::new();
        let all = vec![true; self.topics.len()];
        for block in self
            .blocks
            .iter()
            .take_while(|block| block.start < end)
            .filter(|block| block.end > start)
        {
            // Not by the index, which still lists what a damaged block has lost.
            self.read_block(&mut cursor, block, &all, &mut |message| {
                times.extend(Some(message.log_time).filter(|&time| start < time && time < end));
            });
        }
        times.sort_unstable();
        times
    }

    /// The topic, log time and position of at least the wanted messages, in the order written.
    pub(super) fn list_block(
        &self,
        cursor: &mut Cursor,
        block: &Block,
        wanted: &[bool],
        by_index: bool,
    ) -> Vec<(TopicId, Time, i64)> {
        if by_index && let Some(listed) = cursor.list(&self.storage[block.file], block) {
            return listed;
        }
        let mut listed = Vec::new();
        // What is lost here is reported when the replay gets to it.
        self.read_block(cursor, block, wanted, &mut |message| {
            listed.push((message.topic, message.log_time, message.position));
        });
        listed
    }
}
