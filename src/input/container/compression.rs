//! Decompression that allocates by what really comes out, never by what a header claims.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use zstd::zstd_safe::DCtx;

use super::budget::Claim;
use super::contents::MAX_RECORD;
use crate::support::cancel;
use crate::support::error::{FileContext, Result, fail};

pub(super) const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
/// The largest window that `zstd --long` writes. Its memory is touched only as far as data comes
/// out.
const MAX_WINDOW_LOG: u32 = 31;
/// Up to this size the header is trusted, which allows unpacking in one call.
const TRUSTED_SIZE: u64 = 32 << 20;
/// Real drives shrink by far less; a file that does this well would only fill the disk.
const MAX_FILE_RATIO: u64 = 2000;

#[derive(Default)]
pub(super) struct Unpacker {
    zstd: DCtx<'static>,
    /// Only grows, so that it is zeroed once, and up to the trusted size.
    buffer: Vec<u8>,
}

pub(super) enum Unpacked<'a> {
    Small(&'a [u8]),
    /// It is freed as soon as it has been read, as other threads may be waiting for the room.
    Large {
        bytes: Vec<u8>,
        _claim: Claim,
    },
}

impl std::ops::Deref for Unpacked<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Unpacked::Small(bytes) => bytes,
            Unpacked::Large { bytes, .. } => bytes,
        }
    }
}

impl Unpacker {
    /// All that can be unpacked, up to `size` bytes. The caller checks that it is all.
    pub fn unpack<'a>(
        &'a mut self,
        method: &str,
        packed: &'a [u8],
        size: u64,
    ) -> Result<Unpacked<'a>> {
        if size > MAX_RECORD {
            fail!("it claims {size} bytes, over the limit of 1 GiB");
        }
        Ok(match method {
            "" => Unpacked::Small(packed),
            "zstd" => match self.zstd_at_once(packed, size) {
                Some(length) => Unpacked::Small(&self.buffer[..length]),
                None => zstd_stream(packed)
                    .map_or(Unpacked::Small(&[]), |stream| self.drain(stream, size)),
            },
            "lz4" => lz4::Decoder::new(packed)
                .map_or(Unpacked::Small(&[]), |stream| self.drain(stream, size)),
            other => fail!("its compression, `{other}`, is neither zstd nor lz4"),
        })
    }

    /// What the last call gave, if that was `Small` and not stored as it is.
    pub fn last(&self, length: usize) -> &[u8] {
        &self.buffer[..length]
    }

    /// A message under rosbag2's message compression.
    pub fn unpack_message<'a>(&'a mut self, packed: &'a [u8]) -> Option<Unpacked<'a>> {
        let size = zstd::zstd_safe::get_frame_content_size(packed).ok()?;
        let data = self
            .unpack("zstd", packed, size.unwrap_or(MAX_RECORD))
            .ok()?;
        size.is_none_or(|size| size == data.len() as u64)
            .then_some(data)
    }

    fn zstd_at_once(&mut self, packed: &[u8], size: u64) -> Option<usize> {
        let size = (size <= TRUSTED_SIZE).then_some(size as usize)?;
        self.zstd
            .decompress(room(&mut self.buffer, size), packed)
            .ok()
    }

    fn drain(&mut self, mut stream: impl Read, size: u64) -> Unpacked<'_> {
        let trusted = size.min(TRUSTED_SIZE) as usize;
        let mut length = fill(&mut stream, room(&mut self.buffer, trusted));
        if length < trusted || length as u64 == size {
            return Unpacked::Small(&self.buffer[..length]);
        }
        let claim = Claim::new(size);
        let mut bytes = std::mem::take(&mut self.buffer);
        while length == bytes.len() && (length as u64) < size {
            let next = size.min(2 * length as u64) as usize;
            bytes.reserve_exact(next - length);
            bytes.resize(next, 0);
            length += fill(&mut stream, &mut bytes[length..]);
        }
        bytes.truncate(length);
        Unpacked::Large {
            bytes,
            _claim: claim,
        }
    }
}

/// The start of a buffer that only grows, so that it is zeroed once. Chunks are nearly of one size,
/// so a little to spare keeps it from moving.
pub(super) fn room(buffer: &mut Vec<u8>, size: usize) -> &mut [u8] {
    const SPARE: usize = 64 << 10;
    if buffer.capacity() < size {
        // The old one goes first, so that two large ones are never held at once.
        drop(std::mem::take(buffer));
        buffer.reserve_exact(size + SPARE);
    }
    buffer.resize(buffer.len().max(size), 0);
    &mut buffer[..size]
}

/// Reads until the buffer is full, or the stream ends or fails. Returns how much came.
fn fill(stream: &mut impl Read, buffer: &mut [u8]) -> usize {
    let mut length = 0;
    while let Ok(count @ 1..) = stream.read(&mut buffer[length..]) {
        length += count;
    }
    length
}

/// A zstd frame, or a skippable one, as pzstd puts first.
pub(super) fn starts_zstd_file(head: &[u8]) -> bool {
    head.starts_with(ZSTD_MAGIC) || matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

fn zstd_stream<R: BufRead>(packed: R) -> std::io::Result<zstd::Decoder<'static, R>> {
    let mut stream = zstd::Decoder::with_buffer(packed)?;
    stream.window_log_max(MAX_WINDOW_LOG).map(|()| stream)
}

fn open_zstd(path: &Path) -> std::io::Result<impl Read> {
    zstd_stream(BufReader::with_capacity(1 << 17, File::open(path)?))
}

/// Whether more than `size` bytes come out of a zstd file.
pub(super) fn unpacks_to_over(path: &Path, size: u64) -> bool {
    let unpacked = open_zstd(path)
        .and_then(|stream| std::io::copy(&mut stream.take(size + 1), &mut std::io::sink()));
    unpacked.is_ok_and(|unpacked| unpacked > size)
}

/// Unpacks a whole zstd file. If it is damaged, keeps what came before and says why.
pub(super) fn unpack_file(from: &Path, to: &Path) -> Result<Option<String>> {
    let packed_size = from.metadata().reading(from)?.len();
    let limit = packed_size.saturating_mul(MAX_FILE_RATIO).max(TRUSTED_SIZE);
    let mut stream = open_zstd(from).reading(from)?;
    let mut copy = File::create(to).writing(to)?;
    let mut buffer = vec![0; 1 << 17];
    let mut written = 0;
    loop {
        cancel::check()?;
        match stream.read(&mut buffer) {
            Ok(0) => return Ok(None),
            Ok(count) => {
                copy.write_all(&buffer[..count]).writing(to)?;
                written += count as u64;
            }
            Err(fault) => return Ok(Some(fault.to_string())),
        }
        if written > limit {
            let from = from.display();
            fail!(
                "{from} unpacks to over {MAX_FILE_RATIO} times its size. If it is valid, run zstd \
                 -d on it"
            );
        }
    }
}
