//! Writes indexed ROS 2 MCAP files whose bytes depend on the messages alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::contents::{BLOCK_BYTES, SLIM_KEY, Topic};
use crate::support::error::{FileContext, Result};
use crate::support::named_enum::named_enum;
use crate::support::time::Time;

const LIBRARY: &str = "checker";
const CLIP_LIBRARY: &str = "checker clip";
const SLIM_LIBRARY: &str = "checker slim";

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
        McapWriter::create_as(LIBRARY, path, compression)
    }

    pub fn create_clip(path: &Path) -> Result<McapWriter> {
        McapWriter::create_as(CLIP_LIBRARY, path, Compression::Zstd)
    }

    pub fn create_slim(path: &Path) -> Result<McapWriter> {
        McapWriter::create_as(SLIM_LIBRARY, path, Compression::Zstd)
    }

    fn create_as(library: &str, path: &Path, compression: Compression) -> Result<McapWriter> {
        let compression = match compression {
            Compression::Zstd => Some(mcap::Compression::Zstd),
            Compression::Lz4 => Some(mcap::Compression::Lz4),
            Compression::None => None,
        };
        let options = mcap::WriteOptions::new()
            .profile("ros2")
            .library(library)
            .compression(compression)
            .compression_threads(0)
            .chunk_size(Some(BLOCK_BYTES));
        let writer = options.create(BufWriter::new(File::create(path).writing(path)?)).writing(path)?;
        Ok(McapWriter { writer, path: path.into() })
    }

    /// Declares a topic and returns its channel. A player offers a latched one to late subscribers.
    pub fn add_topic(&mut self, topic: &Topic, is_latched: bool) -> Result<u16> {
        let encoding = if topic.schema_encoding.is_empty() { "ros2msg" } else { &topic.schema_encoding };
        let schema = self.writer.add_schema(&topic.type_name, encoding, &topic.schema).writing(&self.path)?;
        let mut metadata = BTreeMap::from([("offered_qos_profiles".into(), quality_of_service(is_latched))]);
        metadata.extend((!topic.slim.is_empty()).then(|| (SLIM_KEY.into(), topic.slim.clone())));
        self.writer.add_channel(schema, &topic.name, "cdr", &metadata).writing(&self.path)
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
        // A large message starts a chunk, so that a reader who wants only the small ones before it can skip it.
        if data.len() as u64 >= BLOCK_BYTES {
            self.writer.flush().writing(&self.path)?;
        }
        let [log_time, publish_time] = [logged, published].map(|time| time.nanos().max(0) as u64);
        let header = mcap::records::MessageHeader { channel_id, sequence: 0, log_time, publish_time };
        self.writer.write_to_known_channel(&header, data).writing(&self.path)
    }

    /// Ends a slim file with what [`read_slim_record`](super::read_slim_record) gives back.
    pub fn finish_slim(mut self, record: String) -> Result<()> {
        let metadata =
            mcap::records::Metadata { name: SLIM_KEY.into(), metadata: [(SLIM_KEY.into(), record)].into() };
        self.writer.write_metadata(&metadata).writing(&self.path)?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.finish().writing(&self.path)?;
        self.writer.into_inner().flush().writing(&self.path)
    }
}

/// Whether the file's header names this writer.
fn is_written_by(library: &str, path: &Path) -> bool {
    let (mut head, ending) =
        (Vec::new(), [b"ros2", &(library.len() as u32).to_le_bytes(), library.as_bytes()].concat());
    let length = (mcap::MAGIC.len() + 13 + ending.len()) as u64;
    let is_read =
        path.is_file() && File::open(path).and_then(|file| file.take(length).read_to_end(&mut head)).is_ok();
    is_read && head.starts_with(mcap::MAGIC) && head.ends_with(&ending)
}

pub(crate) fn is_clip(path: &Path) -> bool {
    is_written_by(CLIP_LIBRARY, path)
}

/// Whether it was synthesised, or clipped by version 0.2 or earlier. An empty file has nothing to lose either.
pub(crate) fn is_ours(path: &Path) -> bool {
    is_written_by(LIBRARY, path) || path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0)
}

pub(crate) fn is_slim(path: &Path) -> bool {
    is_written_by(SLIM_LIBRARY, path)
}

/// As rosbag2 writes it. Empty means its defaults.
fn quality_of_service(is_latched: bool) -> String {
    if !is_latched {
        return String::new();
    }
    let never = "{sec: 9223372036, nsec: 854775807}";
    format!(
        "- {{history: 1, depth: 100, reliability: 1, durability: 1, deadline: {never}, lifespan: {never}, \
         liveliness: 1, liveliness_lease_duration: {never}, avoid_ros_namespace_conventions: false}}"
    )
}
