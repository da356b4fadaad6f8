//! Reads blocks, keeping one file open and its buffers warm. Each thread has its own.

use super::compression::{Unpacked, Unpacker, ZSTD_MAGIC};
use super::contents::{Block, Message, Topic, TopicId, Want};
use super::format::{BlockReader, Selection};
use super::storage_file::StorageFile;
use crate::support::error::Result;
use crate::support::time::Time;

#[derive(Default)]
pub(crate) struct Cursor {
    open: Option<OpenFile>,
    messages: Unpacker,
    /// The topics of whose messages only the start is needed.
    pub(super) skimmed: Vec<TopicId>,
}

impl std::fmt::Debug for Cursor {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Cursor")
    }
}

/// A file's place among the recording's, and its reader.
type OpenFile = (usize, Box<dyn BlockReader>);

impl Cursor {
    pub(super) fn read(
        &mut self,
        file: &StorageFile,
        topics: &[Topic],
        block: &Block,
        wanted: &[bool],
        visit: &mut dyn FnMut(Message),
    ) -> Option<String> {
        let mut unpackable = None;
        let mut read_until = None;
        let want = |channel| {
            let topic = file.topics.get(&channel)?;
            block.topics.as_ref()?.binary_search(topic).ok()?;
            Some(if !wanted[*topic] {
                Want::Nothing
            } else if self.skimmed.contains(topic) {
                Want::Head
            } else {
                Want::Whole
            })
        };
        let channels: Vec<_> = file
            .topics
            .iter()
            .filter(|&(_, &topic)| wanted[topic])
            .map(|(&channel, _)| channel)
            .collect();
        let selection = Selection {
            channels: &channels,
            want: &want,
        };
        let outcome = reader(&mut self.open, block.file, file).and_then(|reader| {
            reader.read(block, &selection, &mut |stored| {
                let log_time = block.log_time(stored.position, stored.log_time);
                read_until = Some(log_time);
                let topic = file.topics.get(&stored.channel);
                let Some(&topic) = topic.filter(|&&topic| wanted[topic]) else {
                    return;
                };
                if block.repeats.contains(&stored.position) {
                    return;
                }
                // No CDR message starts like a zstd frame, so metadata.yaml need not be asked.
                let data = if stored.data.starts_with(ZSTD_MAGIC) {
                    self.messages.unpack_message(stored.data)
                } else {
                    Some(Unpacked::Small(stored.data))
                };
                match data.as_deref() {
                    Some(data) => visit(Message {
                        topic,
                        log_time,
                        publish_time: block.log_time(stored.position, stored.publish_time),
                        data,
                        position: stored.position,
                    }),
                    None => unpackable = Some((topic, log_time)),
                }
            })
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
                    "{name}: a compressed message on {topic} at log time {time} s is damaged and \
                     lost."
                ))
            }
            _ => None,
        }
    }

    /// The topic, log time and position of each message in the order written, if no data need be
    /// read for that.
    pub(super) fn list(
        &mut self,
        file: &StorageFile,
        block: &Block,
    ) -> Option<Vec<(TopicId, Time, i64)>> {
        let listed = reader(&mut self.open, block.file, file).ok()?.list(block)?;
        let listed = listed.into_iter().filter_map(|(channel, time, at)| {
            Some((*file.topics.get(&channel)?, block.log_time(at, time), at))
        });
        Some(listed.collect())
    }
}

fn reader<'a>(
    open: &'a mut Option<OpenFile>,
    index: usize,
    file: &StorageFile,
) -> Result<&'a mut dyn BlockReader> {
    let reader = match open.take().filter(|(open, _)| *open == index) {
        Some((_, reader)) => reader,
        None => file.container.reader()?,
    };
    Ok(open.insert((index, reader)).1.as_mut())
}
