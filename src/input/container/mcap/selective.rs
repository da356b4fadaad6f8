//! Reads only the wanted messages of a chunk that is uncompressed and has no CRC, by its message
//! indexes.
//!
//! An index may be wrong. So nothing is handed on until every wanted record has been found where
//! the index puts it, with its channel and time, and with no other message before the next entry.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use super::records::{self, Chunk, Fields, IndexEntry, PREFIX, op};
use crate::input::container::compression::ZSTD_MAGIC;
use crate::input::container::compression::room;
use crate::input::container::contents::{Block, ChannelId, MAX_RECORD, StoredMessage, Want};
use crate::input::container::hints::{fetch_soon, read_at, read_cached, read_nothing_ahead};

/// Up to the records of a chunk with no compression.
const CHUNK_HEAD: u64 = PREFIX + 40;
/// Messages this near are read as one. The gap is at most a page, so no extra page is read.
const MAX_GAP: u64 = 4096;
/// Far more than all of a cloud's fields but its points.
const HEAD: u64 = 1024;

pub(super) struct Selector {
    /// A handle of its own, as the hint against read-ahead holds for a handle.
    file: File,
    /// Only grows, so that it is zeroed once.
    buffer: Vec<u8>,
}

/// A wanted message, and all up to the next one.
struct MessageSlot {
    entry: IndexEntry,
    length: u64,
    /// How much of it is read.
    read: u64,
    /// Its place in the buffer.
    at: usize,
}

impl Selector {
    pub fn open(path: &Path) -> Option<Selector> {
        Some(Selector {
            file: File::open(path).ok().inspect(read_nothing_ahead)?,
            buffer: Vec::new(),
        })
    }

    /// The entries by offset, and the channel of each index.
    pub fn index_entries(&mut self, indexes: &Range<u64>) -> Option<(Vec<IndexEntry>, Vec<u16>)> {
        let length = Some(indexes.end - indexes.start).filter(|&length| length <= MAX_RECORD)?;
        let bytes = room(&mut self.buffer, length as usize);
        read_at(&self.file, indexes.start, bytes).ok()?;
        records::index_entries(bytes)
    }

    /// The slot of each wanted message, if the indexes fit the chunk.
    fn slots(
        &mut self,
        block: &Block,
        want: &dyn Fn(ChannelId) -> Option<Want>,
    ) -> Option<Vec<MessageSlot>> {
        if !block.is_plain {
            return None;
        }
        let indexes = block.indexes.clone()?;
        let mut head = [0; CHUNK_HEAD as usize];
        let size = (indexes.start - block.first as u64)
            .checked_sub(CHUNK_HEAD)
            .filter(|&size| size <= MAX_RECORD)?;
        if !read_cached(&self.file, block.first as u64, &mut head) {
            fetch_soon(&self.file, indexes.clone());
            read_at(&self.file, block.first as u64, &mut head).ok()?;
        }
        let chunk = Chunk::parse(&head[PREFIX as usize..])?;
        if !Chunk::starts_at(&head) || chunk.crc != 0 || chunk.size != size {
            return None;
        }
        let (entries, mut channels) = self.index_entries(&indexes)?;
        channels.sort_unstable();
        channels.dedup();
        let is_whole =
            channels.len() == block.topics.as_ref()?.len() && entries.last()?.offset < size;
        if !is_whole {
            return None;
        }
        let ends = entries.iter().skip(1).map(|next| next.offset).chain([size]);
        let mut slots = Vec::new();
        for (&entry, end) in entries.iter().zip(ends) {
            let length = end - entry.offset;
            let read = match want(entry.channel.into())? {
                Want::Nothing => continue,
                Want::Head => length.min(HEAD),
                Want::Whole => length,
            };
            slots.push(MessageSlot {
                entry,
                length,
                read,
                at: 0,
            });
        }
        Some(slots)
    }

    /// Returns `None`, and visits nothing, if the chunk must be read whole. That is also so when
    /// `want` gives `None`, for a channel that the block should not have.
    pub fn messages(
        &mut self,
        block: &Block,
        want: &dyn Fn(ChannelId) -> Option<Want>,
        visit: &mut dyn FnMut(StoredMessage),
    ) -> Option<()> {
        let mut slots = self.slots(block, want)?;
        let records = block.first as u64 + CHUNK_HEAD;
        // Each read's bytes in the file, and its place in the buffer.
        let mut reads = Vec::<(Range<u64>, usize)>::new();
        let mut filled = 0;
        for slot in &mut slots {
            let start = records + slot.entry.offset;
            if reads.last().is_none_or(|(last, at)| {
                start > last.end + MAX_GAP || at + ((last.end - last.start) as usize) < filled
            }) {
                reads.push((start..start, filled));
            }
            let (bytes, at) = reads.last_mut()?;
            bytes.end = start + slot.read;
            slot.at = *at + (start - bytes.start) as usize;
            filled = slot.at + slot.length as usize;
        }
        let buffer = room(&mut self.buffer, filled);
        let place =
            |(bytes, at): &(Range<u64>, usize)| *at..at + (bytes.end - bytes.start) as usize;
        let cached = reads
            .iter()
            .take_while(|read| read_cached(&self.file, read.0.start, &mut buffer[place(read)]))
            .count();
        for (bytes, _) in reads[cached..].iter() {
            fetch_soon(&self.file, bytes.clone());
        }
        for read in &reads[cached..] {
            read_at(&self.file, read.0.start, &mut buffer[place(read)]).ok()?;
        }
        let messages: Option<Vec<_>> = slots.iter().map(|slot| slot.message(buffer)).collect();
        for message in messages? {
            visit(message);
        }
        Some(())
    }
}

impl MessageSlot {
    fn message<'a>(&self, buffer: &'a [u8]) -> Option<StoredMessage<'a>> {
        let mut fields = Fields(&buffer[self.at..self.at + self.length as usize]);
        let (op::MESSAGE, body) = fields.record()? else {
            return None;
        };
        let message = records::message(body, self.entry.offset)?;
        let is_as_indexed =
            (message.channel, message.log_time) == (self.entry.channel.into(), self.entry.log_time);
        if self.read < self.length {
            return (is_as_indexed && !message.data.starts_with(ZSTD_MAGIC)).then_some(message);
        }
        while let Some((opcode, _)) = fields.record() {
            if !matches!(opcode, op::SCHEMA | op::CHANNEL) {
                return None;
            }
        }
        (is_as_indexed && fields.0.is_empty()).then_some(message)
    }
}
