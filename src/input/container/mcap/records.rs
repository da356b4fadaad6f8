//! MCAP records in a slice of bytes. Every length is checked against what is there.

use crate::input::container::contents::StoredMessage;
use crate::support::time::Time;

pub(in crate::input::container) const MAGIC: &[u8] = b"\x89MCAP0\r\n";

pub(super) mod op {
    pub const FOOTER: u8 = 0x02;
    pub const SCHEMA: u8 = 0x03;
    pub const CHANNEL: u8 = 0x04;
    pub const MESSAGE: u8 = 0x05;
    pub const CHUNK: u8 = 0x06;
    pub const MESSAGE_INDEX: u8 = 0x07;
    pub const CHUNK_INDEX: u8 = 0x08;
    pub const STATISTICS: u8 = 0x0b;
    pub const METADATA: u8 = 0x0c;
    pub const DATA_END: u8 = 0x0f;
}

/// The opcode and the length before each record.
pub(super) const PREFIX: u64 = 9;

pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N as u64)?.try_into().ok()
    }

    pub fn take(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn time(&mut self) -> Option<Time> {
        self.u64().map(Time::from_unsigned)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.u32()?;
        self.take(length.into())
    }

    pub fn text(&mut self) -> Option<String> {
        Some(String::from_utf8_lossy(self.bytes()?).into_owned())
    }

    /// A map from channel ids to numbers.
    pub fn by_channel(&mut self) -> Option<Vec<(u16, u64)>> {
        let mut entries = Fields(self.bytes()?);
        Some(std::iter::from_fn(|| entries.u16().zip(entries.u64())).collect())
    }

    /// One value of a map from texts to texts.
    pub fn entry(&mut self, key: &str) -> Option<String> {
        let mut entries = Fields(self.bytes()?);
        let (_, value) = std::iter::from_fn(|| entries.bytes().zip(entries.bytes()))
            .find(|entry| entry.0 == key.as_bytes())?;
        Some(String::from_utf8_lossy(value).into_owned())
    }

    pub fn prefix(&mut self) -> Option<(u8, u64)> {
        Some((self.array::<1>()?[0], self.u64()?))
    }

    /// The next opcode and body. Leaves the bytes alone if the record is not all there.
    pub fn record(&mut self) -> Option<(u8, &'a [u8])> {
        let mut ahead = Fields(self.0);
        let (opcode, length) = ahead.prefix()?;
        let body = ahead.take(length)?;
        self.0 = ahead.0;
        Some((opcode, body))
    }
}

pub(super) fn message(body: &[u8], position: u64) -> Option<StoredMessage<'_>> {
    let mut fields = Fields(body);
    let channel = fields.u16()?;
    let _sequence = fields.u32()?;
    let log_time = fields.time()?;
    let publish_time = fields.time()?;
    Some(StoredMessage {
        channel: channel.into(),
        log_time,
        publish_time,
        position: position as i64,
        data: fields.0,
    })
}

/// What a chunk's message indexes say of one message.
#[derive(Debug, Clone, Copy)]
pub(in crate::input::container) struct IndexEntry {
    pub channel: u16,
    pub log_time: Time,
    /// From the start of the chunk's records.
    pub offset: u64,
}

/// A message index record's length, apart from its entries, and an entry's.
pub(super) const INDEX_HEAD: u64 = PREFIX + 6;
pub(super) const INDEX_ENTRY: u64 = 16;

/// The entries of a run of message index records, by offset, and the channel of each record.
pub(super) fn index_entries(bytes: &[u8]) -> Option<(Vec<IndexEntry>, Vec<u16>)> {
    let mut records = Fields(bytes);
    let mut entries = Vec::new();
    let mut channels = Vec::new();
    while !records.0.is_empty() {
        let (op::MESSAGE_INDEX, body) = records.record()? else {
            return None;
        };
        let mut fields = Fields(body);
        let channel = fields.u16()?;
        let mut list = Fields(fields.bytes()?);
        fields.0.is_empty().then_some(())?;
        while !list.0.is_empty() {
            entries.push(IndexEntry {
                channel,
                log_time: list.time()?,
                offset: list.u64()?,
            });
        }
        channels.push(channel);
    }
    entries.sort_by_key(|entry| entry.offset);
    entries
        .is_sorted_by(|one, next| one.offset < next.offset)
        .then_some((entries, channels))
}

pub(super) struct Chunk<'a> {
    pub start: Time,
    pub end: Time,
    pub size: u64,
    /// Zero if none was computed.
    pub crc: u32,
    pub compression: String,
    pub packed_size: u64,
    /// Shorter than `packed_size` in a file that was cut short.
    pub packed: &'a [u8],
}

impl Chunk<'_> {
    pub fn parse(body: &[u8]) -> Option<Chunk<'_>> {
        let mut fields = Fields(body);
        let start = fields.time()?;
        let end = fields.time()?;
        let size = fields.u64()?;
        let crc = fields.u32()?;
        let compression = fields.text()?;
        let packed_size = fields.u64()?;
        let packed = fields.take(packed_size).unwrap_or(fields.0);
        Some(Chunk {
            start,
            end,
            size,
            crc,
            compression,
            packed_size,
            packed,
        })
    }

    /// Whether these bytes start a chunk record whose lengths agree, which chance hardly produces.
    pub fn starts_at(bytes: &[u8]) -> bool {
        let mut fields = Fields(bytes);
        let Some((op::CHUNK, length)) = fields.prefix() else {
            return false;
        };
        Chunk::parse(&fields.0[..fields.0.len().min(64)]).is_some_and(|chunk| {
            ["", "zstd", "lz4"].contains(&chunk.compression.as_str())
                && chunk.start <= chunk.end
                && (!chunk.compression.is_empty() || chunk.size == chunk.packed_size)
                && chunk
                    .packed_size
                    .checked_add(40 + chunk.compression.len() as u64)
                    == Some(length)
        })
    }
}
