//! The benchmark's floor: reads and decompresses a recording on all cores, and does nothing else.
//!
//! Given topics, it reads only their messages from an uncompressed MCAP file, by its indexes.
//! It shares no code with `checker`, checks no CRC and looks at no message.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering};

use mcap::sans_io::{SummaryReadEvent, SummaryReader};
use rusqlite::{Connection, OpenFlags};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const ROWS_PER_JOB: i64 = 64;
/// Small reads from a disk mostly wait.
const READS_IN_FLIGHT: usize = 16;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let bytes = match &arguments[..] {
        [] => return Err("usage: floor FILE.mcap [TOPIC...] | floor FILE.db3".into()),
        [path] if path.ends_with(".db3") => read_sqlite(path)?,
        [path] => read_mcap(path)?,
        [path, topics @ ..] => read_topics(path, topics)?,
    };
    println!("{bytes}");
    Ok(())
}

fn on_all_cores(work: impl Fn(&dyn Fn() -> usize) -> Result<usize> + Sync) -> Result<usize> {
    on_threads(std::thread::available_parallelism()?.get(), work)
}

/// Gives every thread the same source of job numbers, and adds up the bytes that they read.
fn on_threads(
    threads: usize,
    work: impl Fn(&dyn Fn() -> usize) -> Result<usize> + Sync,
) -> Result<usize> {
    let next = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| work(&|| next.fetch_add(1, Ordering::Relaxed)));
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().map_err(|_| "a worker panicked")?)
            .sum()
    })
}

fn summary(path: &str) -> Result<mcap::Summary> {
    let mut file = File::open(path)?;
    let mut reader = SummaryReader::new();
    while let Some(event) = reader.next_event() {
        match event? {
            SummaryReadEvent::ReadRequest(size) => {
                let count = file.read(reader.insert(size))?;
                reader.notify_read(count);
            }
            SummaryReadEvent::SeekRequest(to) => reader.notify_seeked(file.seek(to)?),
        }
    }
    Ok(reader.finish().ok_or("the file has no summary")?)
}

fn read_topics(path: &str, topics: &[String]) -> Result<usize> {
    let summary = summary(path)?;
    let is_wanted = |channel: u16| {
        summary
            .channels
            .get(&channel)
            .is_some_and(|channel| topics.contains(&channel.topic))
    };
    on_threads(READS_IN_FLIGHT, |next| {
        let mut file = File::open(path)?;
        let mut buffer = Vec::new();
        let mut total = 0;
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::Random)?;
        while let Some(chunk) = summary.chunk_indexes.get(next()) {
            let indexes = room(&mut buffer, chunk.message_index_length);
            file.seek(SeekFrom::Start(
                chunk.chunk_start_offset + chunk.chunk_length,
            ))?;
            file.read_exact(indexes)?;
            let mut starts = vec![(chunk.uncompressed_size, false)];
            for record in mcap::read::LinearReader::sans_magic(indexes) {
                if let mcap::records::Record::MessageIndex(index) = record? {
                    starts.extend(
                        index
                            .records
                            .iter()
                            .map(|entry| (entry.offset, is_wanted(index.channel_id))),
                    );
                }
            }
            starts.sort_unstable();
            for &[(start, _), (end, _)] in starts.array_windows().filter(|[message, _]| message.1) {
                file.seek(SeekFrom::Start(chunk.compressed_data_offset()? + start))?;
                file.read_exact(room(&mut buffer, end - start))?;
                total += (end - start) as usize;
            }
        }
        Ok(total)
    })
}

fn read_mcap(path: &str) -> Result<usize> {
    let chunks = summary(path)?.chunk_indexes;
    on_all_cores(|next| {
        let mut file = File::open(path)?;
        let mut zstd = zstd::bulk::Decompressor::new()?;
        let mut packed = Vec::new();
        let mut plain = Vec::new();
        let mut total = 0;
        while let Some(chunk) = chunks.get(next()) {
            let packed = room(&mut packed, chunk.compressed_size);
            let plain = room(&mut plain, chunk.uncompressed_size);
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
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(format!("file:{path}?immutable=1"), flags)?;
        let mut statement =
            connection.prepare("SELECT data FROM messages WHERE id > ?1 AND id <= ?1 + ?2")?;
        let mut total = 0;
        loop {
            let mut rows = statement.query([next() as i64 * ROWS_PER_JOB, ROWS_PER_JOB])?;
            let before = total;
            while let Some(row) = rows.next()? {
                total += row.get_ref(0)?.as_blob()?.len();
            }
            if total == before {
                return Ok(total);
            }
        }
    })
}
