//! Reads the records of one block: a chunk, or a run of records outside chunks.

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use super::records::{self, Chunk, Fields, PREFIX, op};
use super::selective::Selector;
use crate::input::container::compression::{Unpacked, Unpacker, room};
use crate::input::container::contents::{Block, ChannelId, MAX_RECORD, StoredMessage};
use crate::input::container::format::{BlockReader, Selection};
use crate::input::container::hints::read_at;
use crate::support::error::{Error, Result, fail};
use crate::support::time::Time;

/// The offsets of the chunks whose CRC was right. A second reading does not check them again.
#[derive(Debug, Clone, Default)]
pub(super) struct SoundChunks(Arc<Mutex<HashSet<u64>>>);

impl SoundChunks {
    fn check(&self, offset: u64, bytes: &[u8], crc: u32) -> bool {
        if self.0.lock().is_ok_and(|sound| sound.contains(&offset)) {
            return true;
        }
        let is_sound = crc32fast::hash(bytes) == crc;
        if is_sound && let Ok(mut sound) = self.0.lock() {
            sound.insert(offset);
        }
        is_sound
    }
}

pub(super) struct McapReader {
    pub sound: SoundChunks,
    file: BufferedFile,
    unpacker: Unpacker,
    /// The first and last byte of the sound chunk that the unpacker still holds, and its unpacked size.
    held: Option<((u64, u64), usize)>,
    selector: Option<Selector>,
}

struct BufferedFile {
    file: File,
    length: u64,
    /// Only grows, so that it is zeroed once.
    buffer: Vec<u8>,
}

impl BufferedFile {
    fn bytes(&mut self, offset: u64, length: u64) -> Result<&[u8]> {
        let length = length.min(self.length.saturating_sub(offset));
        if length > MAX_RECORD {
            fail!("the record at byte {offset} is over the limit of 1 GiB");
        }
        let bytes = room(&mut self.buffer, length as usize);
        match read_at(&self.file, offset.min(self.length), bytes) {
            Ok(()) => Ok(bytes),
            Err(error) => fail!("cannot read at byte {offset} ({error})"),
        }
    }
}

impl McapReader {
    pub fn open(path: &Path) -> Result<McapReader> {
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) =
            opened.map_err(|error| Error::new(format!("cannot open it ({error})")))?;
        Ok(McapReader {
            file: BufferedFile {
                file,
                length,
                buffer: Vec::new(),
            },
            unpacker: Unpacker::default(),
            held: None,
            sound: SoundChunks::default(),
            selector: Selector::open(path),
        })
    }

    pub(super) fn file_length(&self) -> u64 {
        self.file.length
    }

    /// Fewer than `length` bytes at the end of the file.
    pub(super) fn bytes(&mut self, offset: u64, length: u64) -> Result<&[u8]> {
        self.file.bytes(offset, length)
    }

    /// The opcode at `offset`, and where the record claims to end.
    pub(super) fn prefix(&mut self, offset: u64) -> Option<(u8, u64)> {
        let (opcode, length) = Fields(self.bytes(offset, PREFIX).ok()?).prefix()?;
        Some((opcode, (offset + PREFIX).saturating_add(length)))
    }

    /// Visits what can be trusted; `visit` answers `None` to a malformed record. An error names a
    /// loss.
    pub(super) fn records(
        &mut self,
        first: u64,
        last: u64,
        visit: &mut dyn FnMut(u8, &[u8]) -> Option<()>,
    ) -> Result<()> {
        self.held.take_if(|(place, _)| *place != (first, last));
        if let Some((_, size)) = self.held {
            return visit_records(self.unpacker.last(size), visit).ok_or_else(|| malformed(first));
        }
        let ends_file = last + 1 >= self.file.length;
        let mut unpacked = None;
        let mut bytes = self.file.bytes(first, (last - first).saturating_add(1))?;
        let mut is_whole = true;
        if bytes.first() == Some(&op::CHUNK) {
            let chunk = bytes
                .get(PREFIX as usize..)
                .and_then(Chunk::parse)
                .ok_or_else(|| damaged(first, "no header"))?;
            is_whole = chunk.packed.len() as u64 == chunk.packed_size;
            let contents = self
                .unpacker
                .unpack(&chunk.compression, chunk.packed, chunk.size)
                .map_err(|why| damaged(first, why))?;
            let stays = !chunk.compression.is_empty() && matches!(contents, Unpacked::Small(_));
            bytes = unpacked.insert(contents);
            // The start of a chunk that was cut short is as it was written, though no CRC can
            // confirm it.
            let is_cut_off = !is_whole && ends_file;
            if !is_cut_off && bytes.len() as u64 != chunk.size {
                return Err(damaged(first, "it does not unpack"));
            }
            if !is_cut_off && chunk.crc != 0 && !self.sound.check(first, bytes, chunk.crc) {
                return Err(damaged(first, "bad CRC"));
            }
            self.held = (stays && is_whole).then_some(((first, last), bytes.len()));
        }
        // The scan has already reported a file that is cut short.
        if visit_records(bytes, visit).is_none() && is_whole {
            return Err(malformed(first));
        }
        Ok(())
    }
}

/// `None` if any is malformed. The others are visited all the same.
fn visit_records(bytes: &[u8], visit: &mut dyn FnMut(u8, &[u8]) -> Option<()>) -> Option<()> {
    let mut fields = Fields(bytes);
    let mut is_sound = true;
    while let Some((opcode, body)) = fields.record() {
        is_sound &= opcode != 0 && visit(opcode, body).is_some();
    }
    (is_sound && fields.0.is_empty()).then_some(())
}

fn malformed(offset: u64) -> Error {
    Error::new(format!("the block at byte {offset} has malformed records"))
}

fn damaged(offset: u64, why: impl std::fmt::Display) -> Error {
    Error::new(format!("the chunk at byte {offset} is damaged ({why})"))
}

impl BlockReader for McapReader {
    fn read(
        &mut self,
        block: &Block,
        selection: &Selection,
        visit: &mut dyn FnMut(StoredMessage),
    ) -> Result<()> {
        if let Some(selector) = &mut self.selector
            && selector.messages(block, selection.want, visit).is_some()
        {
            return Ok(());
        }
        let (first, last) = (block.first as u64, block.last as u64);
        let mut position = 0;
        self.records(first, last, &mut |opcode, body| {
            let start = position;
            position += PREFIX + body.len() as u64;
            if opcode == op::MESSAGE {
                visit(records::message(body, start)?);
            }
            Some(())
        })
    }

    fn list(&mut self, block: &Block) -> Option<Vec<(ChannelId, Time, i64)>> {
        let indexes = block.indexes.as_ref()?;
        let (entries, _) = self.selector.as_mut()?.index_entries(indexes)?;
        let listed = entries
            .iter()
            .map(|entry| (entry.channel.into(), entry.log_time, entry.offset as i64));
        Some(listed.collect())
    }
}
