//! The benchmark's floor: reads and decompresses a recording on all cores, and does nothing else.
//!
//! It shares no code with `checker`, checks no CRC and looks at no message.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering};

use mcap::sans_io::{SummaryReadEvent, SummaryReader};
use rusqlite::{Connection, OpenFlags};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const ROWS_PER_JOB: i64 = 64;

fn main() -> Result<()> {
    let path = std::env::args().nth(1).ok_or("usage: floor FILE.mcap|FILE.db3")?;
    let bytes = if path.ends_with(".db3") { read_sqlite(&path)? } else { read_mcap(&path)? };
    println!("{bytes}");
    Ok(())
}

/// Gives every core the same source of job numbers, and adds up the bytes that they read.
fn on_all_cores(work: impl Fn(&dyn Fn() -> usize) -> Result<usize> + Sync) -> Result<usize> {
    let next = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| work(&|| next.fetch_add(1, Ordering::Relaxed)));
        let workers: Vec<_> = (0..std::thread::available_parallelism()?.get()).map(spawn).collect();
        workers.into_iter().map(|worker| worker.join().map_err(|_| "a worker panicked")?).sum()
    })
}

fn read_mcap(path: &str) -> Result<usize> {
    let (mut file, mut reader) = (File::open(path)?, SummaryReader::new());
    while let Some(event) = reader.next_event() {
        match event? {
            SummaryReadEvent::ReadRequest(size) => {
                let count = file.read(reader.insert(size))?;
                reader.notify_read(count);
            }
            SummaryReadEvent::SeekRequest(to) => reader.notify_seeked(file.seek(to)?),
        }
    }
    let chunks = reader.finish().ok_or("the file has no summary")?.chunk_indexes;
    on_all_cores(|next| {
        let (mut file, mut zstd) = (File::open(path)?, zstd::bulk::Decompressor::new()?);
        let (mut packed, mut plain, mut total) = (Vec::new(), Vec::new(), 0);
        while let Some(chunk) = chunks.get(next()) {
            let (packed, plain) =
                (room(&mut packed, chunk.compressed_size), room(&mut plain, chunk.uncompressed_size));
            file.seek(SeekFrom::Start(chunk.compressed_data_offset()?))?;
            file.read_exact(packed)?;
            match chunk.compression.as_str() {
                "zstd" => drop(zstd.decompress_to_buffer(packed, plain)?),
                "lz4" => lz4::Decoder::new(&*packed)?.read_exact(plain)?,
                _ => {}
            }
            total += plain.len();
        }
        Ok(total)
    })
}

/// The buffer only grows, so that it is zeroed once.
fn room(buffer: &mut Vec<u8>, size: u64) -> &mut [u8] {
    buffer.resize(buffer.len().max(size as usize), 0);
    &mut buffer[..size as usize]
}

fn read_sqlite(path: &str) -> Result<usize> {
    on_all_cores(|next| {
        let flags =
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(format!("file:{path}?immutable=1"), flags)?;
        let mut statement =
            connection.prepare("SELECT data FROM messages WHERE id > ?1 AND id <= ?1 + ?2")?;
        let mut total = 0;
        loop {
            let (mut rows, before) = (statement.query([next() as i64 * ROWS_PER_JOB, ROWS_PER_JOB])?, total);
            while let Some(row) = rows.next()? {
                total += row.get_ref(0)?.as_blob()?.len();
            }
            if total == before {
                return Ok(total);
            }
        }
    })
}
