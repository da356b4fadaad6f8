//! The summary at the end of an MCAP file. It is used only if it is complete and agrees with
//! itself.

use std::collections::BTreeMap;

use super::declarations::{Declarations, describe};
use super::reader::McapReader;
use super::records::{Fields, INDEX_ENTRY, INDEX_HEAD, MAGIC, PREFIX, op};
use crate::input::container::contents::{Contents, Extent};

/// The footer record and the closing magic.
const TAIL: u64 = PREFIX + 20 + MAGIC.len() as u64;
/// The footer's CRC and the closing magic, which the summary's CRC leaves out.
const UNCHECKED_TAIL: usize = 4 + MAGIC.len();

struct Statistics {
    messages: u64,
    chunks: u32,
    counts: BTreeMap<u16, u64>,
}

/// A chunk, and where the message indexes after it end.
struct Indexed {
    extent: Extent,
    compression: String,
    indexes_end: u64,
}

pub(super) fn read(reader: &mut McapReader) -> Option<Contents> {
    let length = reader.file_length();
    let mut tail = Fields(reader.bytes(length.checked_sub(TAIL)?, TAIL).ok()?);
    let prefix = tail.prefix()?;
    let summary_start = tail.u64()?;
    let _offsets = tail.u64()?;
    let crc = tail.u32()?;
    if prefix != (op::FOOTER, 20) || tail.0 != MAGIC || summary_start == 0 {
        return None;
    }
    let summary = reader.bytes(summary_start, length).ok()?;
    let checked = summary.get(..summary.len().checked_sub(UNCHECKED_TAIL)?)?;
    if crc != 0 && crc32fast::hash(checked) != crc {
        return None;
    }

    let mut declarations = Declarations::default();
    let mut chunks = Vec::new();
    let mut statistics = None;
    let mut indexed_counts = BTreeMap::new();
    let mut records = Fields(summary);
    while let Some((opcode, body)) = records.record() {
        match opcode {
            op::CHUNK_INDEX => chunks.push(chunk_index(body, summary_start, &mut indexed_counts)?),
            op::STATISTICS => statistics = Some(parse_statistics(body)?),
            _ => declarations.note(opcode, body)?,
        }
    }
    let statistics = statistics?;
    chunks.sort_by_key(|chunk| chunk.extent.first);
    // Message indexes that leave out a message would hide it.
    if statistics
        .counts
        .iter()
        .any(|(channel, &count)| indexed_counts.get(channel).unwrap_or(&0) != &count)
    {
        for chunk in chunks.iter_mut() {
            chunk.extent.indexes = None;
        }
    }
    let total = statistics
        .counts
        .values()
        .try_fold(0, |sum: u64, &count| sum.checked_add(count))?;
    let in_chunks = chunks
        .iter()
        .flat_map(|chunk| chunk.extent.channels.iter().flatten());
    let are_declared = in_chunks
        .map(|&channel| channel as u16)
        .chain(statistics.counts.keys().copied())
        .all(|channel| declarations.channels.contains_key(&channel));
    let is_complete = chunks.len() == statistics.chunks as usize
        && total == statistics.messages
        && are_declared
        && declarations.has_every_schema()
        && covers_all_messages(reader, &chunks, summary_start);
    is_complete.then(|| Contents {
        description: describe(chunks.first().map(|chunk| chunk.compression.as_str()), true),
        topics: declarations.topics(&statistics.counts),
        blocks: chunks.into_iter().map(|chunk| chunk.extent).collect(),
        ..Contents::default()
    })
}

fn parse_statistics(body: &[u8]) -> Option<Statistics> {
    let mut fields = Fields(body);
    let messages = fields.u64()?;
    let _other_counts = fields.take(14)?;
    let chunks = fields.u32()?;
    let _span = fields.take(16)?;
    Some(Statistics {
        messages,
        chunks,
        counts: fields.by_channel()?.into_iter().collect(),
    })
}

/// Adds to `counts` how many entries each channel's message index has room for.
fn chunk_index(body: &[u8], data_end: u64, counts: &mut BTreeMap<u16, u64>) -> Option<Indexed> {
    let mut fields = Fields(body);
    let start = fields.time()?;
    let end = fields.time()?;
    let offset = fields.u64()?;
    let length = fields.u64()?;
    let mut index_offsets = fields.by_channel()?;
    index_offsets.sort_by_key(|&(_, offset)| offset);
    let channels: Vec<i64> = index_offsets
        .iter()
        .map(|&(channel, _)| channel.into())
        .collect();
    let chunk_end = offset
        .checked_add(length)
        .filter(|&end| length > PREFIX && end <= data_end)?;
    let indexes_end = chunk_end.checked_add(fields.u64()?)?;
    let compression = fields.text()?;
    let ends = index_offsets
        .iter()
        .skip(1)
        .map(|&(_, offset)| offset)
        .chain([indexes_end]);
    for (&(channel, start), end) in index_offsets.iter().zip(ends) {
        let count = counts.entry(channel).or_default();
        *count = count
            .saturating_add(end.saturating_sub(start).saturating_sub(INDEX_HEAD) / INDEX_ENTRY);
    }
    let indexes =
        (!channels.is_empty() && indexes_end <= data_end).then_some(chunk_end..indexes_end);
    let channels = (!channels.is_empty()).then_some(channels);
    Some(Indexed {
        extent: Extent {
            first: offset as i64,
            last: chunk_end as i64 - 1,
            start,
            end,
            channels,
            indexes,
            is_plain: compression.is_empty(),
        },
        compression,
        indexes_end,
    })
}

/// Walks the records between the indexed chunks, to see that none is a message or another chunk.
fn covers_all_messages(reader: &mut McapReader, chunks: &[Indexed], data_end: u64) -> bool {
    let mut offset = MAGIC.len() as u64;
    let stops = chunks
        .iter()
        .map(|chunk| (chunk.extent.first as u64, chunk.indexes_end));
    for (stop, resume) in stops.chain([(data_end, data_end)]) {
        while offset < stop {
            match reader.prefix(offset) {
                None | Some((0 | op::MESSAGE | op::CHUNK, _)) => return false,
                Some((_, end)) => offset = end,
            }
        }
        if offset != stop {
            return false;
        }
        offset = resume;
    }
    true
}
