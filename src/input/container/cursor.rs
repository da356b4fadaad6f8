//! Reads blocks, keeping one file open and its buffers warm. Each thread has its own.

use super::compression::{Unpacker, ZSTD_MAGIC};
use super::contents::{Block, Message, StoredMessage, Topic, TopicId, Want};
use super::storage_file::{Format, StorageFile};
use super::{mcap, sqlite};
use crate::support::error::Result;
use crate::support::time::Time;

#[derive(Default)]
pub(crate) struct Cursor {
    open: Option<(usize, Reader)>,
    messages: Unpacker,
    /// The topics of whose messages only the start is needed.
    pub(super) skimmed: Vec<TopicId>,
}

enum Reader {
    Mcap(mcap::Reader),
    Sqlite(sqlite::Reader),
}

impl Cursor {
    pub(super) fn read(
        &mut self,
        file: &StorageFile,
        topics: &[Topic],
        block: &Block,
        wanted: &[bool],
        visit: &mut dyn FnMut(Message),
    ) -> Option<String> {
        let (mut unpackable, mut read_until) = (None, None);
        let mut each = |StoredMessage { channel, log_time, publish_time, position, data }: StoredMessage| {
            read_until = Some(log_time);
            let Some(&topic) = file.topics.get(&channel).filter(|&&topic| wanted[topic]) else { return };
            // No CDR message starts like a zstd frame, so metadata.yaml need not be asked.
            let data =
                if data.starts_with(ZSTD_MAGIC) { self.messages.unpack_message(data) } else { Some(data) };
            match data {
                Some(data) => visit(Message { topic, log_time, publish_time, data, position }),
                None => unpackable = Some((topic, log_time)),
            }
        };
        let want = |channel| {
            let topic = file
                .topics
                .get(&channel)
                .filter(|topic| block.topics.as_ref().is_some_and(|own| own.binary_search(topic).is_ok()))?;
            Some(if !wanted[*topic] {
                Want::Nothing
            } else if self.skimmed.contains(topic) {
                Want::Head
            } else {
                Want::Whole
            })
        };
        let outcome = reader(&mut self.open, block.file, file).and_then(|reader| match reader {
            Reader::Mcap(reader) => reader.messages(block, &want, &mut each),
            Reader::Sqlite(reader) => {
                let channels =
                    file.topics.iter().filter(|&(_, &topic)| wanted[topic]).map(|(&channel, _)| channel);
                file.pages.iter().for_each(|pages| {
                    pages.fetch_rows(block.first..=block.last, &channels.clone().collect::<Vec<_>>())
                });
                reader.messages(block.first, block.last, channels, &mut each)
            }
        });
        let name = file.name();
        match (outcome, unpackable) {
            (Err(fault), _) => Some(format!(
                "{name}: {fault}; messages from log time {} to {} s are lost.",
                read_until.unwrap_or(block.start),
                block.end
            )),
            (_, Some((topic, time))) => {
                let topic = &topics[topic].name;
                Some(format!(
                    "{name}: a compressed message on {topic} at log time {time} s is damaged and lost."
                ))
            }
            _ => None,
        }
    }

    /// The topic, log time and position of each message in the order written, if no data need be read for that.
    pub(super) fn list(&mut self, file: &StorageFile, block: &Block) -> Option<Vec<(TopicId, Time, i64)>> {
        let mut listed = Vec::new();
        let mut note = |channel, log_time, position| {
            listed.extend(file.topics.get(&channel).map(|&topic| (topic, log_time, position)));
        };
        match reader(&mut self.open, block.file, file).ok()? {
            Reader::Mcap(reader) => {
                let entries = reader.index_entries(block)?;
                entries
                    .iter()
                    .for_each(|entry| note(entry.channel.into(), entry.log_time, entry.offset as i64));
            }
            Reader::Sqlite(reader) => {
                let mut each = |row: StoredMessage| note(row.channel, row.log_time, row.position);
                reader.messages(block.first, block.last, [].into_iter(), &mut each).ok()?;
            }
        }
        Some(listed)
    }
}

fn reader<'a>(
    open: &'a mut Option<(usize, Reader)>,
    index: usize,
    file: &StorageFile,
) -> Result<&'a mut Reader> {
    let reader = match open.take().filter(|(open, _)| *open == index) {
        Some((_, reader)) => reader,
        None if file.format == Format::Mcap => Reader::Mcap(mcap::Reader::open(&file.readable)?),
        None => Reader::Sqlite(sqlite::Reader::open(&file.readable)?),
    };
    Ok(&mut open.insert((index, reader)).1)
}
