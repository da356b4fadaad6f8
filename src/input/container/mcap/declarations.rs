//! An MCAP file's schemas and channels.

use std::collections::BTreeMap;

use super::records::{Fields, op};
use crate::input::container::contents::{ChannelId, Topic};
use crate::input::container::marks::NOTE_KEY;

/// The schema and channel records met so far.
#[derive(Debug, Default)]
pub(super) struct Declarations {
    schemas: BTreeMap<u16, Topic>,
    /// Each with its schema's id, and without what the schema says.
    pub channels: BTreeMap<u16, (u16, Topic)>,
}

impl Declarations {
    /// Notes a schema or channel record and ignores any other. `None` if it is malformed.
    pub fn note(&mut self, opcode: u8, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        if opcode == op::SCHEMA {
            let id = fields.u16()?;
            let topic = Topic {
                type_name: fields.text()?,
                schema_encoding: fields.text()?,
                schema: fields.bytes()?.to_vec(),
                ..Topic::default()
            };
            self.schemas.entry(id).or_insert(topic);
        } else if opcode == op::CHANNEL {
            let id = fields.u16()?;
            let schema = fields.u16()?;
            let topic = Topic {
                name: fields.text()?,
                encoding: fields.text()?,
                note: fields.entry(NOTE_KEY).unwrap_or_default(),
                ..Topic::default()
            };
            self.channels.entry(id).or_insert((schema, topic));
        }
        Some(())
    }

    pub fn absorb(&mut self, mut later: Declarations) {
        later.schemas.append(&mut self.schemas);
        later.channels.append(&mut self.channels);
        *self = later;
    }

    pub fn has_every_schema(&self) -> bool {
        self.channels
            .values()
            .all(|(schema, ..)| *schema == 0 || self.schemas.contains_key(schema))
    }

    pub fn topics(&self, counts: &BTreeMap<u16, u64>) -> BTreeMap<ChannelId, Topic> {
        let mut topics = BTreeMap::new();
        for (id, (schema, channel)) in &self.channels {
            let topic = Topic {
                name: channel.name.clone(),
                encoding: channel.encoding.clone(),
                note: channel.note.clone(),
                count: counts.get(id).copied().unwrap_or(0),
                ..self.schemas.get(schema).cloned().unwrap_or_default()
            };
            topics.insert(ChannelId::from(*id), topic);
        }
        topics
    }
}

pub(super) fn describe(compression: Option<&str>, is_indexed: bool) -> String {
    let chunks = match compression {
        None => "no chunks",
        Some("") => "uncompressed",
        Some(method) => method,
    };
    if is_indexed {
        format!("MCAP ({chunks})")
    } else {
        format!("MCAP ({chunks}, read without an index)")
    }
}
