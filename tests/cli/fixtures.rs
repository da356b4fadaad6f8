//! Takes a recording apart, and writes it again in other forms.

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use rusqlite::{Connection, params};

use crate::harness::project;

pub const DRIVE: &str = "tests/data/containers/zstd.mcap";
pub const SECOND: u64 = 1_000_000_000;

#[derive(Clone)]
pub struct Message {
    pub topic: String,
    pub type_name: String,
    pub schema: Vec<u8>,
    pub encoding: String,
    pub time: u64,
    pub data: Vec<u8>,
}

pub fn read(path: &Path) -> Vec<Message> {
    let bytes = fs::read(path).unwrap();
    let convert = |message: mcap::Message| {
        let (channel, schema) = (&message.channel, message.channel.schema.as_ref().unwrap());
        Message {
            topic: channel.topic.clone(),
            type_name: schema.name.clone(),
            schema: schema.data.to_vec(),
            encoding: channel.message_encoding.clone(),
            time: message.log_time,
            data: message.data.to_vec(),
        }
    };
    mcap::MessageStream::new(&bytes).unwrap().map(|message| convert(message.unwrap())).collect()
}

pub fn drive() -> Vec<Message> {
    read(&project(DRIVE))
}

pub fn to_mcap(messages: &[Message]) -> Vec<u8> {
    to_mcap_with(messages, mcap::WriteOptions::new().compression(None).chunk_size(Some(50_000)))
}

pub fn to_mcap_with(messages: &[Message], options: mcap::WriteOptions) -> Vec<u8> {
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    for message in messages {
        let named = (!message.type_name.is_empty())
            .then(|| writer.add_schema(&message.type_name, "ros2msg", &message.schema).unwrap());
        let schema = named.unwrap_or(0);
        let channel_id =
            writer.add_channel(schema, &message.topic, &message.encoding, &BTreeMap::new()).unwrap();
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time: message.time,
            publish_time: message.time,
        };
        writer.write_to_known_channel(&header, &message.data).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

/// While the connection is open, a database in `WAL` mode has all its messages in the log.
pub fn to_sqlite(messages: &[Message], path: &Path, journal: &str) -> Connection {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let database = Connection::open(path).unwrap();
    let schema = "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT UNIQUE, type TEXT, serialization_format TEXT);
                  CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);";
    database
        .execute_batch(&format!(
            "PRAGMA journal_mode = {journal}; PRAGMA wal_autocheckpoint = 0; BEGIN; {schema}"
        ))
        .unwrap();
    for Message { topic, type_name, encoding, time, data, .. } in messages {
        database
            .execute("INSERT OR IGNORE INTO topics VALUES (NULL, ?, ?, ?)", [topic, type_name, encoding])
            .unwrap();
        let insert = "INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?";
        database.execute(insert, params![*time as i64, data, topic]).unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    database
}
