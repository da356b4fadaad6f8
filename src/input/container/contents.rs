//! What any container holds: topics, and messages in blocks.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// The largest chunk or message, compressed or not.
pub(super) const MAX_RECORD: u64 = 1 << 30;
/// Loose messages are grouped into blocks of about this many bytes.
pub(super) const BLOCK_BYTES: u64 = 1 << 20;

/// An index into a recording's topics.
pub(crate) type TopicId = usize;

/// A name with one type and definition. Splits that disagree on those give several topics of one
/// name.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Topic {
    pub name: String,
    pub type_name: String,
    pub encoding: String,
    pub schema_encoding: String,
    pub schema: Vec<u8>,
    pub count: u64,
    /// What we noted on its channel, if we wrote it.
    pub note: String,
}

impl Topic {
    /// The language of its definition. A built-in topic does not name one.
    pub fn schema_language(&self) -> &str {
        match self.schema_encoding.as_str() {
            "" => "ros2msg",
            named => named,
        }
    }
}

/// How much of a channel's messages is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Want {
    Nothing,
    /// Only the start is needed. The other bytes may hold anything.
    Head,
    Whole,
}

/// Enough to find a message again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MessagePlace {
    pub(super) topic: TopicId,
    pub(super) log_time: Time,
    pub(super) position: i64,
}

impl Message<'_> {
    pub fn place(&self) -> MessagePlace {
        MessagePlace {
            topic: self.topic,
            log_time: self.log_time,
            position: self.position,
        }
    }

    /// The stamp, if the message starts with one or with a list of transforms. For other types
    /// this is some other number.
    pub fn leading_stamp(&self, topic: &Topic) -> Option<Time> {
        let fields = self.data.strip_prefix(&[0, 1])?.get(2..)?;
        let skipped = usize::from(topic.type_name.ends_with("TFMessage"));
        let &[seconds, nanos] = fields
            .as_chunks::<4>()
            .0
            .get(skipped..)?
            .first_chunk::<2>()?;
        let [seconds, nanos] = [seconds, nanos].map(i32::from_le_bytes);
        Some(Time::from_ros(seconds.into(), nanos.into()))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Message<'a> {
    pub topic: TopicId,
    pub log_time: Time,
    pub publish_time: Time,
    pub data: &'a [u8],
    /// Rises through a block, in the order written.
    pub(super) position: i64,
}

/// A message as its own file knows it.
#[derive(Debug, Clone, Copy)]
pub(super) struct StoredMessage<'a> {
    pub channel: ChannelId,
    pub log_time: Time,
    pub publish_time: Time,
    pub position: i64,
    pub data: &'a [u8],
}

#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub(super) file: usize,
    /// The first and last byte offset or row id.
    pub(super) first: i64,
    pub(super) last: i64,
    pub start: Time,
    pub end: Time,
    /// Rising. `None` if the index does not say.
    pub(super) topics: Option<Vec<TopicId>>,
    /// The bytes of a chunk's message indexes, if they agree with the file's summary.
    pub(super) indexes: Option<Range<u64>>,
    /// It is a chunk that the index calls uncompressed.
    pub(super) is_plain: bool,
    /// The positions of the messages that an earlier file holds too.
    pub(super) repeats: BTreeSet<i64>,
    /// The log times that replace stray ones, by position.
    pub(super) mended: BTreeMap<i64, Time>,
    /// Its log times are known to make no step of over a second, ahead or back.
    pub(super) is_steady: bool,
}

impl Block {
    pub(super) fn log_time(&self, position: i64, stored: Time) -> Time {
        self.mended.get(&position).copied().unwrap_or(stored)
    }

    /// How far `at` lies outside the block's log times. It is negative inside them.
    pub(super) fn distance_to(&self, at: Time) -> Span {
        self.start.since(at).max(at.since(self.end))
    }

    pub fn may_hold(&self, wanted: &[bool]) -> bool {
        self.topics
            .as_ref()
            .is_none_or(|topics| topics.iter().any(|&topic| wanted[topic]))
    }
}

/// A file's own number for a topic.
pub(super) type ChannelId = i64;

#[derive(Debug, Default)]
pub(super) struct Contents {
    pub description: String,
    pub topics: BTreeMap<ChannelId, Topic>,
    pub blocks: Vec<Extent>,
    pub notices: Notices,
}

impl Contents {
    /// Reports the messages whose channel the file does not declare.
    pub fn lose_orphans(&mut self, name: &str, count: u64) {
        if count > 0 {
            let loss = format!(
                "{name}: the topic of {} is lost.",
                counted(count, "message")
            );
            self.notices.lose(NoticeKind::Damage, loss);
        }
    }
}

/// A block as its own file knows it.
#[derive(Debug, Clone)]
pub(super) struct Extent {
    pub first: i64,
    pub last: i64,
    pub start: Time,
    pub end: Time,
    pub channels: Option<Vec<ChannelId>>,
    pub indexes: Option<Range<u64>>,
    pub is_plain: bool,
}

impl Extent {
    pub fn empty(first: i64, last: i64) -> Extent {
        Extent {
            first,
            last,
            start: Time::MAX,
            end: Time::MIN,
            channels: Some(Vec::new()),
            indexes: None,
            is_plain: false,
        }
    }

    pub fn include(&mut self, channel: ChannelId, log_time: Time) {
        self.start = self.start.min(log_time);
        self.end = self.end.max(log_time);
        let channels = self.channels.get_or_insert_default();
        if let Err(place) = channels.binary_search(&channel) {
            channels.insert(place, channel);
        }
    }
}
