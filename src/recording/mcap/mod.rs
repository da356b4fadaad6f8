//! MCAP, by its index where that can be trusted and by a scan where not.
//!
//! The records are parsed here and not by the `mcap` crate, whose readers check no CRC when they seek,
//! stop at the first fault, and cannot share one file's chunks among threads.

mod index;
mod reader;
mod records;
mod scan;

use std::collections::BTreeMap;
use std::path::Path;

pub(super) use reader::Reader;
use records::{Fields, op};

use super::Topic;
use super::storage_file::{ChannelId, Contents};
use crate::error::Result;

pub(super) const MAGIC: &[u8] = b"\x89MCAP0\r\n";

pub(super) fn open(path: &Path, name: &str, threads: usize) -> Result<Contents> {
    let mut reader = Reader::open(path)?;
    match index::read(&mut reader) {
        Some(contents) => Ok(contents),
        None => scan::scan(path, &mut reader, name, threads),
    }
}

/// The schema and channel records met so far.
#[derive(Debug, Default)]
struct Declarations {
    schemas: BTreeMap<u16, Topic>,
    channels: BTreeMap<u16, (u16, String, String)>,
}

impl Declarations {
    /// Notes a schema or channel record and ignores any other. `None` if it is malformed.
    fn note(&mut self, opcode: u8, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        if opcode == op::SCHEMA {
            let (id, type_name, schema_encoding) = (fields.u16()?, fields.text()?, fields.text()?);
            let schema = fields.bytes()?.to_vec();
            self.schemas.entry(id).or_insert(Topic {
                type_name,
                schema_encoding,
                schema,
                ..Topic::default()
            });
        } else if opcode == op::CHANNEL {
            let (id, channel) = (fields.u16()?, (fields.u16()?, fields.text()?, fields.text()?));
            self.channels.entry(id).or_insert(channel);
        }
        Some(())
    }

    fn absorb(&mut self, mut later: Declarations) {
        later.schemas.append(&mut self.schemas);
        later.channels.append(&mut self.channels);
        *self = later;
    }

    fn has_every_schema(&self) -> bool {
        self.channels.values().all(|(schema, ..)| *schema == 0 || self.schemas.contains_key(schema))
    }

    fn topics(&self, counts: &BTreeMap<u16, u64>) -> BTreeMap<ChannelId, Topic> {
        let topic = |(id, (schema, name, encoding)): (&u16, &(u16, String, String))| {
            let topic = Topic {
                name: name.clone(),
                encoding: encoding.clone(),
                count: counts.get(id).copied().unwrap_or(0),
                ..self.schemas.get(schema).cloned().unwrap_or_default()
            };
            (ChannelId::from(*id), topic)
        };
        self.channels.iter().map(topic).collect()
    }
}

fn describe(compression: Option<&str>, is_indexed: bool) -> String {
    let chunks = match compression {
        None => "no chunks",
        Some("") => "uncompressed",
        Some(method) => method,
    };
    format!("MCAP ({chunks}{})", if is_indexed { "" } else { ", read without an index" })
}
