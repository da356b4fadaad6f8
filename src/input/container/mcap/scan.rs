//! Finds an MCAP file's topics and blocks without its index, and carries on past damage.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::path::Path;

use super::declarations::{Declarations, describe};
use super::reader::McapReader;
use super::records::{self, Chunk, Fields, MAGIC, PREFIX, op};
use crate::input::container::contents::{BLOCK_BYTES, Contents, Extent};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::parallel::map_in_order;
use crate::support::time::Time;

/// Enough for a chunk's header.
const CHUNK_HEADER: u64 = 80;

pub(super) fn scan(
    path: &Path,
    reader: &mut McapReader,
    name: &str,
    threads: usize,
) -> Result<Contents> {
    let layout = ScanLayout::walk(reader, name)?;
    let mut contents = Contents {
        description: describe(layout.compression.as_deref(), false),
        ..Contents::default()
    };
    let mut declarations = Declarations::default();
    let mut counts = BTreeMap::new();
    let inspect = |reader: &mut Option<McapReader>, index: usize| {
        let open = reader.take().map_or_else(|| McapReader::open(path), Ok)?;
        Ok(Inventory::take(reader.insert(open), &layout.blocks[index]))
    };
    map_in_order(
        layout.blocks.len(),
        threads,
        inspect,
        |_, inventory: Result<Inventory>| {
            cancel::check()?;
            let inventory = inventory?;
            declarations.absorb(inventory.declarations);
            for (channel, count) in inventory.counts {
                *counts.entry(channel).or_default() += count;
            }
            if let Some(loss) = inventory.loss {
                contents
                    .notices
                    .lose_part(NoticeKind::Damage, format!("{name}: {loss}."));
            }
            if inventory.extent.start <= inventory.extent.end {
                contents.blocks.push(inventory.extent);
            }
            Ok(ControlFlow::Continue(()))
        },
    )?;
    contents.notices.extend(&layout.notices);
    if let Some(offset) = layout.cut_at {
        let last = contents.blocks.iter().map(|block| block.end).max();
        let last = last.unwrap_or(Time::ZERO);
        contents.notices.lose(
            NoticeKind::Damage,
            format!(
                "{name} is cut short in the record at byte {offset}; whatever came after log time \
                 {last} s is lost."
            ),
        );
    }
    let undeclared = counts
        .iter()
        .filter(|(channel, _)| !declarations.channels.contains_key(channel));
    contents.lose_orphans(name, undeclared.map(|(_, count)| count).sum());
    contents.topics = declarations.topics(&counts);
    Ok(contents)
}

/// Where the blocks are, from the records' lengths alone.
#[derive(Default)]
struct ScanLayout {
    blocks: Vec<Range<u64>>,
    compression: Option<String>,
    cut_at: Option<u64>,
    notices: Notices,
}

impl ScanLayout {
    fn walk(reader: &mut McapReader, name: &str) -> Result<ScanLayout> {
        let mut layout = ScanLayout::default();
        let length = reader.file_length();
        let mut offset = MAGIC.len() as u64;
        let mut has_loose_messages = false;
        let mut loose_end = 0;
        let mut is_in_summary = false;
        loop {
            cancel::check()?;
            let record = reader.prefix(offset);
            let Some((opcode, end)) = record.filter(|&(opcode, end)| opcode != 0 && end <= length)
            else {
                let resume = next_chunk(reader, offset + 1)?;
                if let Some(resume) = resume {
                    layout.notices.lose_part(
                        NoticeKind::Damage,
                        format!("{name}: bytes {offset} to {resume} are damaged and lost."),
                    );
                    offset = resume;
                    continue;
                }
                if Chunk::starts_at(reader.bytes(offset, CHUNK_HEADER)?) {
                    layout.add_chunk(reader, offset..length)?;
                }
                layout.cut_at = Some(offset);
                return Ok(layout);
            };
            match opcode {
                op::FOOTER => {
                    // Anything but the closing magic after it means that this only looked like a
                    // footer.
                    layout.cut_at = (reader.bytes(end, 16)? != MAGIC).then_some(offset);
                    return Ok(layout);
                }
                op::CHUNK => layout.add_chunk(reader, offset..end)?,
                op::SCHEMA | op::CHANNEL | op::MESSAGE => {
                    match layout.blocks.last_mut() {
                        Some(run) if loose_end == offset && run.end - run.start < BLOCK_BYTES => {
                            run.end = end
                        }
                        _ => layout.blocks.push(offset..end),
                    }
                    has_loose_messages = has_loose_messages || opcode == op::MESSAGE;
                    loose_end = end;
                }
                op::DATA_END if has_loose_messages && !data_crc_holds(reader, offset)? => {
                    layout.notices.lose(
                        NoticeKind::Damage,
                        format!("{name}: bad CRC over the data; some message is not as recorded."),
                    );
                }
                // A chunk whose opcode is damaged. The summary has none, and its records can
                // resemble one.
                _ if !is_in_summary
                    && Chunk::starts_at(
                        &[&[op::CHUNK], reader.bytes(offset + 1, CHUNK_HEADER)?].concat(),
                    ) =>
                {
                    layout.notices.lose_part(
                        NoticeKind::Damage,
                        format!("{name}: the chunk at byte {offset} is damaged and lost."),
                    );
                }
                _ => {}
            }
            is_in_summary |= opcode == op::DATA_END;
            offset = end;
        }
    }

    fn add_chunk(&mut self, reader: &mut McapReader, bytes: Range<u64>) -> Result<()> {
        if self.compression.is_none() {
            let header = reader.bytes(bytes.start + PREFIX, CHUNK_HEADER)?;
            self.compression = Chunk::parse(header).map(|chunk| chunk.compression);
        }
        self.blocks.push(bytes);
        Ok(())
    }
}

fn next_chunk(reader: &mut McapReader, from: u64) -> Result<Option<u64>> {
    for offset in (from..reader.file_length()).step_by(BLOCK_BYTES as usize) {
        cancel::check()?;
        let bytes = reader.bytes(offset, BLOCK_BYTES + CHUNK_HEADER)?;
        if let Some(found) =
            (0..bytes.len()).find(|&at| bytes[at] == op::CHUNK && Chunk::starts_at(&bytes[at..]))
        {
            return Ok(Some(offset + found as u64));
        }
    }
    Ok(None)
}

/// Messages outside chunks have no CRC but the one over the whole data section.
fn data_crc_holds(reader: &mut McapReader, data_end: u64) -> Result<bool> {
    let Some(stored @ 1..) = Fields(reader.bytes(data_end + PREFIX, 4)?).u32() else {
        return Ok(true);
    };
    let mut hasher = crc32fast::Hasher::new();
    for offset in (0..data_end).step_by(BLOCK_BYTES as usize) {
        hasher.update(reader.bytes(offset, BLOCK_BYTES.min(data_end - offset))?);
    }
    Ok(hasher.finalize() == stored)
}

/// What one block holds.
struct Inventory {
    extent: Extent,
    declarations: Declarations,
    counts: BTreeMap<u16, u64>,
    loss: Option<String>,
}

impl Inventory {
    fn take(reader: &mut McapReader, bytes: &Range<u64>) -> Inventory {
        let mut extent = Extent::empty(bytes.start as i64, bytes.end as i64 - 1);
        let mut declarations = Declarations::default();
        let mut counts = BTreeMap::new();
        let outcome = reader.records(bytes.start, bytes.end - 1, &mut |opcode, body| {
            if opcode == op::MESSAGE {
                let message = records::message(body, 0)?;
                extent.include(message.channel, message.log_time);
                *counts.entry(message.channel as u16).or_default() += 1;
            }
            declarations.note(opcode, body)
        });
        let loss = outcome.err().map(|fault| {
            let header = reader
                .bytes(bytes.start, CHUNK_HEADER)
                .ok()
                .filter(|bytes| Chunk::starts_at(bytes));
            let claimed = header.and_then(|bytes| Chunk::parse(&bytes[PREFIX as usize..]));
            match claimed.map(|chunk| (chunk.start, chunk.end)) {
                Some((start, end)) => {
                    format!("{fault}; messages from log time {start} to {end} s are lost")
                }
                None => format!("{fault}; its messages are lost"),
            }
        });
        Inventory {
            extent,
            declarations,
            counts,
            loss,
        }
    }
}
