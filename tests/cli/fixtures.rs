//! The drives that several files of tests use, and ways to write a recording again in other forms.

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

/// Two drives of 3 s on different days, each with a STOP.
pub fn two_drives() -> Desk {
    let desk = Desk::new();
    for (name, day) in [("a", 1_767_276_000), ("b", 1_767_362_400)] {
        let pedestrian = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 1}";
        desk.synth(
            &format!("d/{name}.mcap"),
            &format!("{{duration: 3, start_time: {day}, objects: [{pedestrian}]}}"),
        );
    }
    desk.write("good.csv", "recording,kind,start_s,end_s\na,STOP,1,2\n");
    // The second recording ends long before its window.
    desk.write(
        "late.csv",
        "recording,kind,start_s,end_s\na,STOP,0,0.5\nb,STOP,50,60\n",
    );
    desk
}

/// A pedestrian comes to stand at `y` beside the vehicle.
pub fn bystander(desk: &Desk, name: &str, start: u32, y: f64) {
    desk.synth(
        name,
        &format!(
            "{{duration: 3, start_time: {start}, objects: [{{label: pedestrian, cylinder: 0.4, x: \
             1, y: {y}, from: 1}}]}}"
        ),
    );
}

/// Pedestrians pass the standing vehicle 0.15 m away at 1 s, 0.25 m at 4 s and 0.35 m at 7 s.
pub fn passers_by(desk: &Desk, name: &str, streams: &str) {
    let passer = |(at, gap): (u32, f64)| {
        format!(
            "{{label: pedestrian, box: [0.4, 0.4], x: 1, y: {}, from: {at}, to: {}}}",
            1.148 + gap,
            at + 1
        )
    };
    let objects = [(1, 0.15), (4, 0.25), (7, 0.35)].map(passer).join(", ");
    desk.synth(
        name,
        &format!("{{duration: 9, objects: [{objects}], streams: {{{streams}}}}}"),
    );
}

pub fn triage_fleet() -> Desk {
    let desk = Desk::new();
    desk.synth("drives/van1/calm.mcap", "{duration: 4}");
    desk.synth(
        "drives/van1/mirror.mcap",
        "{duration: 9, ego: [{at: 3, speed: 2}], points: [{x: 2.5, y: 1.0, from: 1}]}",
    );
    desk.synth(
        "drives/van2/hedge.mcap",
        "{duration: 5, points: [{x: 1, y: 1.3, from: 1, to: 2}, {x: 1, y: -1.55, from: 4.5}]}",
    );
    desk.write("drives/van2/junk.mcap", "junk");
    desk
}

pub fn vans() -> Desk {
    let desk = Desk::new();
    desk.synth("d/van1/drive.mcap", VAN_DRIVE);
    desk.synth(
        "d/van2/drive.mcap",
        &VAN_DRIVE.replace("12", "13, start_time: 1767362400"),
    );
    desk
}

/// A pedestrian 0.25 m from the standing vehicle from 2 s, and a hedge 0.45 m from it from 8 s.
pub const VAN_DRIVE: &str = "{duration: 12, objects: [{label: pedestrian, box: [0.5, 0.5], x: 1, y: \
                     1.448, from: 2, to: 3}], points: [{x: 1, y: -1.398, from: 8, to: 9}]}";

pub const SIDE: &str = "surround.pedestrian.surround_check_side_distance";
pub const DEMO: &str = "@scenarios/demo.mcap";
