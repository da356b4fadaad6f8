//! rosbag2's SQLite storage. Inputs are opened immutable, so they gain no side files.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rusqlite::limits::Limit;
use rusqlite::{Connection, OpenFlags, Row};

use super::contents::{
    BLOCK_BYTES, Block, ChannelId, Contents, Extent, MAX_RECORD, StoredMessage, Topic,
};
use super::format::{BlockReader, Container, Selection};
use super::sqlite_pages::Pages;
use crate::support::cancel;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::text::listed;
use crate::support::time::Time;

#[derive(Debug, Clone)]
struct SqliteFile {
    path: PathBuf,
    /// Only of a file that is not in the page cache.
    pages: Option<Arc<Pages>>,
}

impl Container for SqliteFile {
    fn reader(&self) -> Result<Box<dyn BlockReader>> {
        Ok(Box::new(SqliteReader {
            pages: self.pages.clone(),
            ..SqliteReader::open(&self.path)?
        }))
    }

    fn is_cold(&self, _: &Block) -> bool {
        self.pages.is_some()
    }
}

struct SqliteReader {
    connection: Connection,
    pages: Option<Arc<Pages>>,
}

impl BlockReader for SqliteReader {
    fn read(
        &mut self,
        block: &Block,
        selection: &Selection,
        visit: &mut dyn FnMut(StoredMessage),
    ) -> Result<()> {
        if let Some(pages) = &self.pages {
            pages.fetch_rows(block.first..=block.last, selection.channels);
        }
        let (mut unread, last) = (block.first, block.last);
        let outcome = self.messages(&mut unread, last, selection.channels, visit);
        outcome
            .map_err(|error| Error::new(format!("rows {unread} to {last} are damaged ({error})")))
    }

    fn list(&mut self, block: &Block) -> Option<Vec<(ChannelId, Time, i64)>> {
        let mut listed = Vec::new();
        let mut unread = block.first;
        self.messages(&mut unread, block.last, &[], &mut |row: StoredMessage| {
            listed.push((row.channel, row.log_time, row.position))
        })
        .ok()?;
        Some(listed)
    }
}

/// The names and types of a file's topics, without a look at its messages.
pub(super) fn declared_topics(path: &Path) -> Option<Vec<Topic>> {
    let reader = SqliteReader::open(path).ok()?;
    reader.has_plain_table("topics").ok()?.then_some(())?;
    let query = reader.connection.prepare("SELECT name, type FROM topics");
    let mut statement = query.ok()?;
    let topics = statement.query_map([], |row| {
        Ok(Topic {
            name: row.get(0)?,
            type_name: row.get(1)?,
            ..Topic::default()
        })
    });
    topics.ok()?.collect::<rusqlite::Result<_>>().ok()
}

impl SqliteReader {
    pub fn open(path: &Path) -> Result<SqliteReader> {
        let mut uri = String::from("file:");
        for &byte in path.as_os_str().as_encoded_bytes() {
            let _ = write!(uri, "%{byte:02x}");
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection =
            Connection::open_with_flags(uri + "?immutable=1", flags).map_err(unreadable)?;
        connection
            .set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_RECORD as i32)
            .map_err(unreadable)?;
        // With `writable_schema`, SQLite reads a file that is shorter than its header says.
        connection
            .execute_batch(
                "PRAGMA writable_schema = ON; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check \
                 = ON",
            )
            .map_err(unreadable)?;
        Ok(SqliteReader {
            connection,
            pages: None,
        })
    }

    /// Visits every row from `unread` to `last`, with the data of those on `channels`. After an error,
    /// `unread` is the first row that is lost.
    fn messages(
        &self,
        unread: &mut i64,
        last: i64,
        channels: &[ChannelId],
        visit: &mut dyn FnMut(StoredMessage),
    ) -> rusqlite::Result<()> {
        let query = format!(
            "SELECT rowid, topic_id, timestamp, CASE WHEN topic_id IN ({}) THEN data END FROM \
             messages NOT INDEXED WHERE rowid BETWEEN ? AND ?",
            listed(channels)
        );

        let mut statement = self.connection.prepare_cached(&query)?;
        let mut rows = statement.query([*unread, last])?;
        while let Some(row) = rows.next()? {
            let position: i64 = row.get(0)?;
            let log_time = Time::from_nanos(row.get(2)?);
            let data = row.get_ref(3)?.as_bytes().unwrap_or_default();
            visit(StoredMessage {
                channel: row.get(1)?,
                log_time,
                publish_time: log_time,
                position,
                data,
            });
            // One more step could run into damage that lies behind this block.
            if position >= last {
                break;
            }
            *unread = position + 1;
        }
        Ok(())
    }

    /// A view or a computed column in a table's place could run for ever.
    fn has_plain_table(&self, name: &str) -> Result<bool> {
        let query = "SELECT count(*) FROM pragma_table_list(?1) WHERE type = 'table' AND NOT \
                     EXISTS (SELECT 1 FROM pragma_table_xinfo(?1) WHERE hidden)";
        self.connection
            .query_row(query, [name], |row| row.get(0))
            .map_err(unreadable)
    }

    fn rows<T>(
        &self,
        query: &str,
        convert: impl Fn(&Row) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<Vec<T>> {
        self.connection
            .prepare(query)?
            .query_map([], convert)?
            .collect()
    }

    fn topics(&self) -> Result<BTreeMap<ChannelId, Topic>> {
        let mut definitions = Vec::new();
        if self.has_plain_table("message_definitions")? {
            let query =
                "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions";
            definitions = self
                .rows(query, |row| {
                    Ok((text(row, 0)?, text(row, 1)?, text(row, 2)?))
                })
                .map_err(unreadable)?;
        }
        let topics = self.rows(
            "SELECT id, name, type, serialization_format FROM topics",
            |row| {
                let mut topic = Topic {
                    name: text(row, 1)?,
                    type_name: text(row, 2)?,
                    encoding: text(row, 3)?,
                    ..Topic::default()
                };
                if let Some((_, encoding, definition)) =
                    definitions.iter().find(|known| known.0 == topic.type_name)
                {
                    topic.schema_encoding = encoding.clone();
                    topic.schema = definition.clone().into_bytes();
                }
                Ok((row.get(0)?, topic))
            },
        );
        Ok(topics.map_err(unreadable)?.into_iter().collect())
    }
}

fn text(row: &Row, column: usize) -> rusqlite::Result<String> {
    Ok(row.get::<_, Option<String>>(column)?.unwrap_or_default())
}

pub(super) fn unreadable(error: rusqlite::Error) -> Error {
    Error::new(format!(
        "SQLite cannot read it ({error}). `sqlite3 FILE .recover` may rescue some of it"
    ))
    .caused_by(error)
}

pub(super) fn open(path: &Path, name: &str) -> Result<(Box<dyn Container>, Contents)> {
    let reader = SqliteReader::open(path)?;
    if !reader.has_plain_table("topics")? || !reader.has_plain_table("messages")? {
        fail!("it is SQLite, but lacks rosbag2's tables `topics` and `messages`");
    }
    let root = reader.connection.query_row(
        "SELECT rootpage FROM sqlite_schema WHERE name = 'messages'",
        [],
        |row| row.get(0),
    );
    let pages = root
        .ok()
        .and_then(|root| Pages::fetch_leaves(path, root))
        .map(Arc::new);
    let contents = Contents {
        description: "SQLite".into(),
        topics: reader.topics()?,
        ..Contents::default()
    };
    let mut listing = Listing {
        contents,
        block_bytes: BLOCK_BYTES,
        last: None,
        orphans: 0,
    };
    let mut from = i64::MIN;
    let mut leap = 1_i64;
    loop {
        let before = listing.last;
        let Err(fault) = listing.list_from(&reader, from) else {
            break;
        };
        let (row, time) = listing.last.unwrap_or((0, Time::ZERO));
        if listing.last != before || leap == 1 {
            let loss = format!(
                "{name} is damaged after row {row}, log time {time} s ({fault}); messages are \
                 lost."
            );
            listing.contents.notices.lose_part(NoticeKind::Damage, loss);
            leap = 1;
        }
        // Look for sound pages behind the damage, ever farther on.
        let Some(farther) = leap.checked_mul(2) else {
            break;
        };
        leap = farther;
        from = row.saturating_add(farther);
        listing.block_bytes = BLOCK_BYTES;
    }
    cancel::check()?;
    let mut contents = listing.contents;
    contents.lose_orphans(name, listing.orphans);
    if is_cut_short(&reader, path) && !contents.notices.is_damaged() {
        contents.notices.lose(
            NoticeKind::Damage,
            format!("{name} is cut short; its last messages may be lost."),
        );
    }
    if has_pages_past_its_count(path).unwrap_or(false) {
        contents.notices.lose(
            NoticeKind::Damage,
            format!(
                "{name} is longer than its header says, as when the recorder is killed while it \
                 writes. Messages may be missing, also from before the end. `sqlite3 {name} \
                 .recover` may rescue them."
            ),
        );
    }
    let path = path.into();
    Ok((Box::new(SqliteFile { path, pages }), contents))
}

/// A batch that was half written can leave a tree that looks sound, and yet no longer reaches all
/// its rows.
fn has_pages_past_its_count(path: &Path) -> std::io::Result<bool> {
    let mut file = File::open(path)?;
    let mut header = [0; 100];
    let mut tail = Vec::new();
    file.read_exact(&mut header)?;
    let [page_size, changes, pages, counted_at_change] = [16, 24, 28, 92].map(|at: usize| {
        u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
    });
    let page_size = page_size >> 16;
    let page_size = if page_size == 1 { 1 << 16 } else { page_size };
    file.seek(SeekFrom::Start(u64::from(pages) * u64::from(page_size)))?;
    file.take(1 << 20).read_to_end(&mut tail)?;
    // Room that was only reserved holds zeros.
    Ok(pages > 0 && changes == counted_at_change && tail.iter().any(|&byte| byte != 0))
}

fn is_cut_short(reader: &SqliteReader, path: &Path) -> bool {
    let page_size = reader
        .connection
        .query_row("PRAGMA page_size", [], |row| row.get::<_, u32>(0));
    page_size.is_ok_and(|size| {
        path.metadata()
            .is_ok_and(|file| !file.len().is_multiple_of(size.into()))
    })
}

/// Cuts the rows into blocks by their sizes, which SQLite knows without reading the data.
struct Listing {
    contents: Contents,
    block_bytes: u64,
    last: Option<(i64, Time)>,
    orphans: u64,
}

impl Listing {
    fn list_from(&mut self, reader: &SqliteReader, from: i64) -> rusqlite::Result<()> {
        let query = "SELECT rowid, topic_id, timestamp, length(data) FROM messages NOT INDEXED \
                     WHERE rowid >= ?";
        let mut statement = reader.connection.prepare(query)?;
        let mut rows = statement.query([from])?;
        while let Some(row) = rows.next()?
            && cancel::check().is_ok()
        {
            let id = row.get(0)?;
            let channel = row.get(1)?;
            let log_time = Time::from_nanos(row.get(2)?);
            // Row ids that do not rise mean a tangled tree, which could be walked for ever.
            if self.last.is_some_and(|(last, _)| id <= last) {
                return Err(rusqlite::Error::IntegralValueOutOfRange(0, id));
            }
            self.last = Some((id, log_time));
            match self.contents.topics.get_mut(&channel) {
                Some(topic) => topic.count += 1,
                None => self.orphans += 1,
            }
            if self.block_bytes >= BLOCK_BYTES {
                self.contents.blocks.push(Extent::empty(id, id));
                self.block_bytes = 0;
            }
            if let Some(block) = self.contents.blocks.last_mut() {
                block.last = id;
                block.include(channel, log_time);
            }
            self.block_bytes += 64 + u64::from(row.get::<_, Option<u32>>(3)?.unwrap_or(0));
        }
        Ok(())
    }
}
