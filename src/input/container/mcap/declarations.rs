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
            let type_name = fields.text()?;
            let schema_encoding = fields.text()?;
            let schema = fields.bytes()?.to_vec();
            self.schemas.entry(id).or_insert(Topic {
                type_name,
                schema_encoding,
                schema,
                ..Topic::default()
            });
        } else if opcode == op::CHANNEL {
            let id = fields.u16()?;
            let schema = fields.u16()?;
            let name = fields.text()?;
            let encoding = fields.text()?;
            let note = fields.entry(NOTE_KEY).unwrap_or_default();
            self.channels.entry(id).or_insert((
                schema,
                Topic {
                    name,
                    encoding,
                    note,
                    ..Topic::default()
                },
            ));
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
        let topic = |(
            id,
            (
                schema,
                Topic {
                    name,
                    encoding,
                    note,
                    ..
                },
            ),
        ): (&u16, &(u16, Topic))| {
            let topic = Topic {
                name: name.clone(),
                encoding: encoding.clone(),
                note: note.clone(),
                count: counts.get(id).copied().unwrap_or(0),
                ..self.schemas.get(schema).cloned().unwrap_or_default()
            };
            (ChannelId::from(*id), topic)
        };
        self.channels.iter().map(topic).collect()
    }
}

pub(super) fn describe(compression: Option<&str>, is_indexed: bool) -> String {
    let chunks = match compression {
        None => "no chunks",
        Some("") => "uncompressed",
        Some(method) => method,
    };
    format!(
        "MCAP ({chunks}{})",
        if is_indexed {
            ""
        } else {
            ", read without an index"
        }
    )
}
