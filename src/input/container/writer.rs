//! Writes indexed ROS 2 MCAP files whose bytes depend on the messages alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::contents::{BLOCK_BYTES, Topic};
use super::marks::{NOTE_KEY, Purpose};
use crate::support::error::{FileContext, Result};
use crate::support::named_enum::named_enum;
use crate::support::time::Time;

named_enum! {
    #[derive(Default)]
    pub(crate) enum Compression {
        #[default]
        Zstd = "zstd",
        Lz4 = "lz4",
        None = "none",
    }
}

pub(crate) struct McapWriter {
    writer: mcap::Writer<BufWriter<File>>,
    path: PathBuf,
}

impl McapWriter {
    pub fn create(path: &Path, compression: Compression) -> Result<McapWriter> {
        McapWriter::create_for(Purpose::Plain, path, compression)
    }

    pub fn create_for(
        purpose: Purpose,
        path: &Path,
        compression: Compression,
    ) -> Result<McapWriter> {
        let compression = match compression {
            Compression::Zstd => Some(mcap::Compression::Zstd),
            Compression::Lz4 => Some(mcap::Compression::Lz4),
            Compression::None => None,
        };
        // Level 1 packs a slim file's points as well as the default, which is 0, and unpacks faster.
        let level = u32::from(purpose == Purpose::Slim);
        let options = mcap::WriteOptions::new()
            .profile("ros2")
            .library(purpose.name())
            .compression(compression)
            .compression_level(level)
            .compression_threads(0)
            .chunk_size(Some(BLOCK_BYTES));
        let writer = options
            .create(BufWriter::new(File::create(path).writing(path)?))
            .writing(path)?;
        Ok(McapWriter {
            writer,
            path: path.into(),
        })
    }

    /// Declares a topic and returns its channel. A player offers a latched one to late subscribers.
    pub fn add_topic(&mut self, topic: &Topic, is_latched: bool) -> Result<u16> {
        let schema = self
            .writer
            .add_schema(&topic.type_name, topic.schema_language(), &topic.schema)
            .writing(&self.path)?;
        let mut metadata = BTreeMap::from([(
            "offered_qos_profiles".into(),
            quality_of_service(is_latched),
        )]);
        if !topic.note.is_empty() {
            metadata.insert(NOTE_KEY.into(), topic.note.clone());
        }
        self.writer
            .add_channel(schema, &topic.name, "cdr", &metadata)
            .writing(&self.path)
    }

    pub fn write(&mut self, channel_id: u16, time: Time, data: &[u8]) -> Result<()> {
        self.write_published(channel_id, time, time, data)
    }

    pub fn write_published(
        &mut self,
        channel_id: u16,
        logged: Time,
        published: Time,
        data: &[u8],
    ) -> Result<()> {
        // A large message starts a chunk, so that a reader who wants only the small ones before it
        // can skip it.
        if data.len() as u64 >= BLOCK_BYTES {
            self.end_chunk()?;
        }
        let [log_time, publish_time] = [logged, published].map(|time| time.nanos().max(0) as u64);
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time,
            publish_time,
        };
        self.writer
            .write_to_known_channel(&header, data)
            .writing(&self.path)
    }

    pub fn end_chunk(&mut self) -> Result<()> {
        self.writer.flush().writing(&self.path)
    }

    /// Ends the file with what [`read_record`](super::read_record) gives back.
    pub fn finish_with(mut self, record: String) -> Result<()> {
        let metadata = mcap::records::Metadata {
            name: NOTE_KEY.into(),
            metadata: [(NOTE_KEY.into(), record)].into(),
        };
        self.writer.write_metadata(&metadata).writing(&self.path)?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.finish().writing(&self.path)?;
        self.writer.into_inner().flush().writing(&self.path)
    }
}

/// As rosbag2 writes it. Empty means its defaults.
fn quality_of_service(is_latched: bool) -> String {
    if !is_latched {
        return String::new();
    }
    let never = "{sec: 9223372036, nsec: 854775807}";
    format!(
        "- {{history: 1, depth: 100, reliability: 1, durability: 1, deadline: {never}, lifespan: \
         {never}, liveliness: 1, liveliness_lease_duration: {never}, \
         avoid_ros_namespace_conventions: false}}"
    )
}
