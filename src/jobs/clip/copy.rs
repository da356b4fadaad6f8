//! Copies a stretch of the topics in use, with the latched messages that it needs.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;

use indexmap::IndexMap;

use crate::input::container::{Compression, McapWriter, Message, Purpose, TopicId};
use crate::input::ros::{Cdr, Decoded, Holds, built_in_topic};
use crate::input::timeline::{Heartbeat, MessageStream, Role, SlimMarks};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::time::Time;

/// A stretch of the log, and a log time in it.
pub(super) type LogPlace = (usize, Time);

/// How long a message from before the clip still holds.
#[derive(PartialEq)]
enum Life {
    Brief,
    Lasting,
    /// Until the next about the same subject.
    UntilReplaced(String),
}

impl Life {
    fn of(stream: &MessageStream, message: Message) -> Life {
        match stream.role(message.topic) {
            Some(Role::TfStatic) => Life::Lasting,
            Some(Role::Mode) => Life::UntilReplaced("mode".into()),
            Some(_) => Life::Brief,
            None => match stream
                .decode_holds(message)
                .or_else(|| stream.decode(message))
            {
                Some(Ok(Decoded::Holds(Holds::Limit { sender, .. }))) => {
                    Life::UntilReplaced(format!("limit of {sender} on {}", message.topic))
                }
                Some(Ok(Decoded::Holds(Holds::Manoeuvre(_)))) => {
                    Life::UntilReplaced("manoeuvre".into())
                }
                Some(Ok(Decoded::Parameters(events))) if !events.is_empty() => Life::Lasting,
                _ => Life::Brief,
            },
        }
    }
}

pub(super) fn copy_messages(
    stream: &MessageStream,
    span: RangeInclusive<LogPlace>,
    path: &Path,
    threads: usize,
) -> Result<()> {
    let recording = stream.recording;
    let mut writer = McapWriter::create_for(Purpose::Clip, path, Compression::Zstd)?;
    let mut channels = BTreeMap::new();
    for id in (0..recording.topics.len()).filter(|&id| stream.is_read(id)) {
        let topic = stream.defined_topic(id)?;
        channels.insert(id, writer.add_topic(&topic, stream.is_latched(id))?);
    }
    let mut latched = borrowed_messages(stream, &mut writer)?;
    let mut latest = IndexMap::new();
    let mut last = Time::ZERO;
    let mut heartbeat = Heartbeat::default();
    recording.read(
        &stream.order,
        &recording.select(channels.keys().copied()),
        threads,
        |message: Message| {
            let life = Life::of(stream, message);
            let may_be_needed = life != Life::Brief
                || span.start().0 != span.end().0
                || message.log_time >= span.start().1;
            may_be_needed.then(|| Some((life, copy_of(message, &channels)?)))?
        },
        |logged| {
            let time = logged.log_time;
            let (life, message) = logged.value;
            let is_early = (logged.stretch, time) < *span.start();
            if (logged.stretch, time) > *span.end() {
                return Ok(ControlFlow::Break(()));
            } else if is_early {
                match life {
                    Life::Brief => {}
                    Life::Lasting => latched.push(message),
                    Life::UntilReplaced(subject) => {
                        latest.shift_remove(&subject);
                        latest.insert(subject, message);
                    }
                }
            } else {
                heartbeat.fill_until(time, recording, &mut writer)?;
                let due = latched
                    .drain(..)
                    .chain(std::mem::take(&mut latest).into_values())
                    .chain([message]);
                for (channel, data) in due {
                    writer.write(channel, time, &data)?;
                }
                last = time;
            }
            Ok(ControlFlow::Continue(()))
        },
    )?;
    // A frame's first static transform holds from the start, even if it was logged after the clip's
    // end.
    recording.read(
        &stream.order,
        &recording.select(stream.topics(Role::TfStatic)),
        threads,
        |message: Message| copy_of(message, &channels),
        |logged| {
            if (logged.stretch, logged.log_time) > *span.end() {
                writer.write(logged.value.0, last, &logged.value.1)?;
            }
            Ok(ControlFlow::Continue(()))
        },
    )?;
    // The clip is verified to give the same decisions, so the recording's losses are not passed on.
    SlimMarks {
        notices: Notices::default(),
        ..stream.marks.clone()
    }
    .write(&mut writer, last)?;
    writer.finish()
}

/// Its channel in the clip, and its bytes.
fn copy_of(message: Message, channels: &BTreeMap<TopicId, u16>) -> Option<(u16, Vec<u8>)> {
    Some((*channels.get(&message.topic)?, message.data.to_vec()))
}

/// What `--latched-from` supplied, as messages, so that the clip needs no other file.
fn borrowed_messages(
    stream: &MessageStream,
    writer: &mut McapWriter,
) -> Result<Vec<(u16, Vec<u8>)>> {
    let names = stream.topic_names();
    let mut channel = |role: Role| {
        let name = names
            .get(&role)
            .map_or(role.usual_topics()[0], String::as_str);
        writer.add_topic(&built_in_topic(name, role.usual_type(name)), true)
    };
    let mut messages = Vec::new();
    // In one message, as a player latches only the last.
    let statics: Vec<_> = stream.borrowed.statics().collect();
    if !statics.is_empty() {
        let data = Cdr::message(|cdr| {
            cdr.list(statics, |cdr, transform| {
                let header = &transform.header;
                let pose = transform.pose.unwrap_or_default();
                cdr.header(header.stamp, &header.frame)
                    .text(&transform.child)
                    .pose(&pose)
            })
        });
        messages.push((channel(Role::TfStatic)?, data));
    }
    if let Some(is_autonomous) = stream.borrowed.is_autonomous() {
        let data =
            Cdr::message(|cdr| cdr.operation_mode(Time::ZERO, if is_autonomous { 2 } else { 0 }));
        messages.push((channel(Role::Mode)?, data));
    }
    Ok(messages)
}
