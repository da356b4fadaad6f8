//! Takes a recording apart, and writes it again in other forms.

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use rusqlite::{Connection, params};

use crate::harness::{Desk, project};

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
        let channel = &message.channel;
        let schema = message.channel.schema.as_ref().unwrap();
        Message {
            topic: channel.topic.clone(),
            type_name: schema.name.clone(),
            schema: schema.data.to_vec(),
            encoding: channel.message_encoding.clone(),
            time: message.log_time,
            data: message.data.to_vec(),
        }
    };
    mcap::MessageStream::new(&bytes)
        .unwrap()
        .map(|message| convert(message.unwrap()))
        .collect()
}

pub fn drive() -> Vec<Message> {
    read(&project(DRIVE))
}

/// A pedestrian beside the standing vehicle, and later a brief contact while it follows a car at
/// 10 m/s.
pub fn incident(desk: &Desk) -> Vec<Message> {
    desk.synth(
        "incident.mcap",
        "{duration: 16, ego: [{at: 6, speed: 10}], objects: [{label: pedestrian, cylinder: 0.6, \
         x: 1, y: 1.5, from: 2, to: 3}, {label: car, box: [4, 2], x: 7.5, y: 0, to: 8}, {label: \
         car, box: [4, 2], x: 5, y: 0, from: 8, to: 9}]}",
    );
    read(&desk.path("incident.mcap"))
}

pub const INCIDENT_ALARMS: [&str; 2] = ["STOP 2.0 4.9", "ERROR 8.2 13.9"];

pub fn changed(messages: &[Message], mut change: impl FnMut(&mut Message)) -> Vec<Message> {
    let mut messages = messages.to_vec();
    messages.iter_mut().for_each(&mut change);
    messages
}

/// Replaces bytes by as many others, as for a frame's name.
pub fn rename(data: &mut [u8], from: &str, to: &str) {
    while let Some(at) = data
        .windows(from.len())
        .position(|window| window == from.as_bytes())
    {
        data[at..at + from.len()].copy_from_slice(to.as_bytes());
    }
}

pub fn to_mcap(messages: &[Message]) -> Vec<u8> {
    to_mcap_with(
        messages,
        mcap::WriteOptions::new()
            .compression(None)
            .chunk_size(Some(50_000)),
    )
}

pub fn to_mcap_with(messages: &[Message], options: mcap::WriteOptions) -> Vec<u8> {
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    for message in messages {
        let named = (!message.type_name.is_empty()).then(|| {
            writer
                .add_schema(&message.type_name, "ros2msg", &message.schema)
                .unwrap()
        });
        let schema = named.unwrap_or(0);
        let channel_id = writer
            .add_channel(schema, &message.topic, &message.encoding, &BTreeMap::new())
            .unwrap();
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time: message.time,
            publish_time: message.time,
        };
        writer
            .write_to_known_channel(&header, &message.data)
            .unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

/// While the connection is open, a database in `WAL` mode has all its messages in the log.
pub fn to_sqlite(messages: &[Message], path: &Path, journal: &str) -> Connection {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let database = Connection::open(path).unwrap();
    let schema = "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT UNIQUE, type TEXT, \
                  serialization_format TEXT);
                  CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp \
                  INTEGER, data BLOB);";
    database
        .execute_batch(&format!(
            "PRAGMA journal_mode = {journal}; PRAGMA wal_autocheckpoint = 0; BEGIN; {schema}"
        ))
        .unwrap();
    for Message {
        topic,
        type_name,
        encoding,
        time,
        data,
        ..
    } in messages
    {
        database
            .execute(
                "INSERT OR IGNORE INTO topics VALUES (NULL, ?, ?, ?)",
                [topic, type_name, encoding],
            )
            .unwrap();
        let insert = "INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?";
        database
            .execute(insert, params![*time as i64, data, topic])
            .unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    database
}

/// A message's fields in little-endian CDR.
#[derive(Default)]
pub struct Cdr(Vec<u8>);

impl Cdr {
    pub fn put<const N: usize>(&mut self, bytes: [u8; N]) -> &mut Cdr {
        self.0.resize(self.0.len().next_multiple_of(N), 0);
        self.0.extend(bytes);
        self
    }

    pub fn count(&mut self, count: usize) -> &mut Cdr {
        self.put((count as u32).to_le_bytes())
    }

    pub fn text(&mut self, text: &str) -> &mut Cdr {
        self.count(text.len() + 1).0.extend(text.bytes().chain([0]));
        self
    }

    pub fn header(&mut self) -> &mut Cdr {
        self.count(0).count(0).text("map")
    }

    pub fn pose(&mut self, x: f64) -> &mut Cdr {
        [x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]
            .iter()
            .fold(self, |cdr, number| cdr.put(number.to_le_bytes()))
    }

    /// Without a definition, as an older bag has it.
    pub fn message(&self, topic: &str, type_name: &str, time: u64) -> Message {
        let data = [&[0, 1, 0, 0], &self.0[..]].concat();
        Message {
            topic: topic.into(),
            type_name: type_name.into(),
            schema: Vec::new(),
            encoding: "cdr".into(),
            time,
            data,
        }
    }
}
