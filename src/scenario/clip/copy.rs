//! Copies a stretch of the topics in use, with the latched messages that it needs.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;

use crate::error::Result;
use crate::recording::{Compression, McapWriter, Message};
use crate::ros::{Cdr, built_in_topic};
use crate::time::Time;
use crate::timeline::{Feed, Role};

pub(super) fn copy_messages(
    feed: &Feed,
    span: RangeInclusive<Time>,
    path: &Path,
    threads: usize,
) -> Result<()> {
    let (recording, mut writer) = (feed.recording, McapWriter::create(path, Compression::Zstd)?);
    let mut channels = BTreeMap::new();
    for role in feed.topic_names().into_keys() {
        for id in feed.topics(role) {
            channels.insert(
                id,
                (role, writer.add_topic(&recording.topics[id], matches!(role, Role::TfStatic | Role::Mode))?),
            );
        }
    }
    let role = |message: &Message| channels.get(&message.topic).map(|channel| channel.0);
    let copied = |message: Message| Some((channels.get(&message.topic)?.1, message.data.to_vec()));
    let (mut latched, mut mode) = (borrowed_messages(feed, &mut writer)?, None);
    let mut last = Time::ZERO;
    let wanted = |message: Message| {
        let is_latched = matches!(role(&message)?, Role::TfStatic | Role::Mode);
        (is_latched || message.log_time >= *span.start())
            .then(|| Some((role(&message)?, copied(message)?)))?
    };
    recording.read(&recording.select(channels.keys().copied()), threads, wanted, |logged| {
        let (time, (role, message)) = (logged.log_time, logged.value);
        if time > *span.end() {
            return Ok(ControlFlow::Break(()));
        } else if time < *span.start() && role == Role::Mode {
            mode = Some(message);
        } else if time < *span.start() {
            latched.push(message);
        } else {
            let due = latched.drain(..).chain(mode.take()).chain([message]);
            due.into_iter().try_for_each(|(channel, data)| writer.write(channel, time, &data))?;
            last = time;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    // A frame's first static transform holds from the start, even if it was logged after the clip's end.
    let late = |message: Message| copied(message).filter(|_| message.log_time > *span.end());
    recording.read(&recording.select(feed.topics(Role::TfStatic)), threads, late, |logged| {
        writer.write(logged.value.0, last, &logged.value.1).map(ControlFlow::Continue)
    })?;
    writer.finish()
}

/// What `--latched-from` supplied, as messages, so that the clip needs no other file.
fn borrowed_messages(feed: &Feed, writer: &mut McapWriter) -> Result<Vec<(u16, Vec<u8>)>> {
    let names = feed.topic_names();
    let mut channel = |role: Role| {
        let name = names.get(&role).map_or(role.usual_topics()[0], String::as_str);
        writer.add_topic(&built_in_topic(name, role.usual_type(name)), true)
    };
    let mut messages = Vec::new();
    for transform in feed.borrowed.statics() {
        let (header, pose) = (&transform.header, transform.pose.unwrap_or_default());
        let data = Cdr::message(|cdr| cdr.transform(header.stamp, &header.frame, &transform.child, &pose));
        messages.push((channel(Role::TfStatic)?, data));
    }
    if let Some(is_autonomous) = feed.borrowed.is_autonomous() {
        let data = Cdr::message(|cdr| cdr.operation_mode(Time::ZERO, if is_autonomous { 2 } else { 0 }));
        messages.push((channel(Role::Mode)?, data));
    }
    Ok(messages)
}
