//! Writes the slim file, a message at a time.

use std::collections::BTreeMap;
use std::path::Path;

use super::Keep;
use super::cloud::CloudCutter;
use super::objects::ObjectCutter;
use crate::findings::TraceLog;
use crate::input::container::{
    Compression, McapWriter, Message, Purpose, Recording, Topic, TopicId,
};
use crate::input::ros::{
    CLEAR_TOPIC, Decoded, LIMIT_TOPIC, SENDER, Stripper, bare_cloud, built_in_topic, is_built_in,
};
use crate::input::timeline::{
    Heartbeat, MessageStream, RequiredInputs, Role, SlimMarks, SlimRecord, add_needs,
};
use crate::jobs::driver::{Setup, stop_if};
use crate::nodes::geometry::Pose;
use crate::nodes::params::ObstacleInputs;
use crate::support::error::{FileContext, Result};
use crate::support::notice::{NoticeKind, Notices, Severity};
use crate::support::text::counted;
use crate::support::time::Time;

/// Of a message that cannot be decoded only the encapsulation is kept, so that it fits no
/// definition by chance.
pub(super) const STUMP: usize = 4;

struct SlimChannel {
    id: u16,
    role: Option<Role>,
    stripper: Option<Stripper>,
}

/// A message as it will be written.
struct Slim {
    topic: TopicId,
    published: Time,
    data: Vec<u8>,
    is_undecodable: bool,
    /// The second of its stamp, and what its dropped objects add to the trace there.
    dropped_trace: Option<(i64, u32)>,
    /// Those of its transforms that place the cloud's sensor: the child, the parent and, if static,
    /// the pose.
    mounting: Vec<(String, String, Option<Pose>)>,
}

/// Returns the warnings and notes, and the losses of the original.
pub(crate) fn write(
    recording: &Recording,
    setup: &Setup,
    keep: Keep,
    mut record: SlimRecord,
    path: &Path,
    progress: &dyn Fn(f32),
) -> Result<Notices> {
    let params = &setup.settings.params;
    let mut needs = RequiredInputs {
        reports: true,
        holds: true,
        all_roles: true,
        ..RequiredInputs::default()
    };
    let area = keep.area(params);
    add_needs(&mut needs, params);
    needs.zones = Some(area);
    let stream = MessageStream::prepare(recording, &setup.input, &needs, setup.threads)?;
    let present = ObstacleInputs {
        cloud: stream.topics(Role::Pointcloud).next().is_some(),
        objects: stream.topics(Role::Objects).next().is_some(),
    };
    if !present.any() {
        stream.require(ObstacleInputs::BOTH, ObstacleInputs::default(), params)?;
    }
    let mut cutter = CloudCutter::new(&stream, setup, area, keep.only_profile)?;
    let objects = if keep.all_objects {
        None
    } else {
        ObjectCutter::new(&stream, setup, area)?
    };
    if let Some(objects) = &objects {
        cutter.note.limit_objects_to(objects.area);
    }
    let (mut writer, copied) = loop {
        match copy(
            &stream,
            &cutter,
            objects.as_ref(),
            setup.threads,
            path,
            progress,
        )? {
            Some(done) => break done,
            None => cutter.leave_sensor_whole(),
        }
    };
    // A replay of the copy finds the rest again.
    record
        .notices
        .extend(recording.notices.of(Severity::Warning));
    record.notices.extend(
        stream
            .notices
            .of(Severity::Loss)
            .chain(copied.read.of(Severity::Loss)),
    );
    stream.order.warn(&mut record.notices);
    record.notices.extend(&stream.marks.notices);
    let mut last_marks = marks(&stream, &cutter, &record.notices);
    last_marks.dropped_trace.extend(copied.dropped_trace);
    last_marks.write(&mut writer, copied.last_time)?;
    writer.finish_with(serde_json::to_string(&record).writing(path)?)?;

    let mut notices = record.notices;
    notices.extend(stream.notices.of(Severity::Warning));
    if copied.undecodable > 0 {
        notices.lose(
            NoticeKind::Undecodable,
            format!(
                "{} of the inputs could not be decoded, and cannot be in the copy either.",
                counted(copied.undecodable, "message")
            ),
        );
    }
    Ok(notices)
}

struct Copied {
    read: Notices,
    undecodable: u64,
    last_time: Time,
    dropped_trace: BTreeMap<i64, u32>,
}

/// An earlier note still holds, as this copy has no more than its original did.
fn marks(stream: &MessageStream, cutter: &CloudCutter, notices: &Notices) -> SlimMarks {
    let mut notes = stream.marks.notes.clone();
    notes.insert(note_text(cutter));
    SlimMarks {
        notes,
        notices: notices.clone(),
        dropped_trace: stream.marks.dropped_trace.clone(),
    }
}

fn note_text(cutter: &CloudCutter) -> String {
    serde_json::json!(cutter.note).to_string()
}

fn is_nodes_own(topic: &Topic) -> bool {
    let is_ros2 = topic.encoding.is_empty() || topic.encoding.eq_ignore_ascii_case("cdr");
    let mut parts = topic.name.split('/');
    is_ros2
        && (parts.any(|part| part == SENDER || part == "collision_detector")
            || [LIMIT_TOPIC, CLEAR_TOPIC]
                .iter()
                .any(|end| topic.name.ends_with(end)))
}

fn channels(
    stream: &MessageStream,
    note: &str,
    writer: &mut McapWriter,
) -> Result<BTreeMap<TopicId, SlimChannel>> {
    let mut channels = BTreeMap::new();
    for (id, topic) in stream.recording.topics.iter().enumerate() {
        if !stream.is_read(id) && !is_nodes_own(topic) {
            continue;
        }
        let role = stream.role(id);
        let mut defined = stream.defined_topic(id)?;
        if role == Some(Role::Pointcloud)
            || defined.schema.is_empty() && is_built_in(&defined.type_name)
        {
            defined = built_in_topic(&topic.name, &defined.type_name);
        }
        // Other tools cannot read a topic without a definition, and a replay does not use it.
        if defined.schema.is_empty() {
            continue;
        }
        defined.note = note.into();

        let stripper = matches!(role, Some(Role::Odometry | Role::Objects))
            .then(|| Stripper::new(&defined))
            .flatten();
        channels.insert(
            id,
            SlimChannel {
                id: writer.add_topic(&defined, stream.is_latched(id))?,
                role,
                stripper,
            },
        );
    }
    Ok(channels)
}

/// `mounting_frames` are the TF frames that place the cloud's sensor.
fn reduce(
    message: Message,
    channel: &SlimChannel,
    stream: &MessageStream,
    cutter: &CloudCutter,
    objects: Option<&ObjectCutter>,
    mounting_frames: &[String],
) -> Slim {
    let decoded = channel.role.and_then(|_| stream.decode(message));
    let is_undecodable = matches!(decoded, Some(Err(_)));
    let mut mounting = Vec::new();
    let mut dropped_trace = None;
    let stripper = channel.stripper.as_ref();
    let data = match decoded {
        Some(Err(_)) => Some(message.data.iter().copied().take(STUMP).collect()),
        Some(Ok(Decoded::Cloud(header, points))) => {
            Some(bare_cloud(&header, &cutter.cut(&header.frame, &points)))
        }
        Some(Ok(Decoded::Transforms(transforms))) => {
            for own in transforms {
                if own.pose.is_some() && mounting_frames.contains(&own.child) {
                    let pose = own.pose.filter(|_| channel.role == Some(Role::TfStatic));
                    mounting.push((own.child, own.header.frame, pose));
                }
            }
            None
        }
        Some(Ok(Decoded::Objects(all))) => {
            let kept = objects
                .map(|objects| objects.choose(&all))
                .unwrap_or_default();
            let data = stripper.and_then(|stripper| stripper.strip(message.data, &kept));
            if data.is_some() && kept.contains(&false) {
                dropped_trace = Some(TraceLog::of_dropped(&all, &kept));
            }
            data
        }
        _ => stripper.and_then(|stripper| stripper.strip(message.data, &[])),
    };
    Slim {
        topic: message.topic,
        published: message.publish_time,
        data: data.unwrap_or_else(|| message.data.to_vec()),
        is_undecodable,
        dropped_trace,
        mounting,
    }
}

/// `None` if the sensor turns out to move, so that its clouds were cut wrongly.
fn copy(
    stream: &MessageStream,
    cutter: &CloudCutter,
    objects: Option<&ObjectCutter>,
    threads: usize,
    path: &Path,
    progress: &dyn Fn(f32),
) -> Result<Option<(McapWriter, Copied)>> {
    let mut writer = McapWriter::create_for(Purpose::Slim, path, Compression::Zstd)?;
    let channels = channels(stream, &note_text(cutter), &mut writer)?;
    let mounting_frames = cutter
        .note
        .mount
        .as_ref()
        .map(|(frame, _)| stream.frames_above(frame))
        .unwrap_or_default();
    let mut undecodable = 0;
    let mut dropped_trace = BTreeMap::<i64, u32>::new();
    let mut mounts = BTreeMap::new();
    let mut has_moved = false;
    let mut last_time = None;
    let mut heartbeat = Heartbeat::default();
    let read = stream.recording.read(
        &stream.order,
        &stream.recording.select(channels.keys().copied()),
        threads,
        |message: Message| {
            let channel = channels.get(&message.topic)?;
            Some(reduce(
                message,
                channel,
                stream,
                cutter,
                objects,
                &mounting_frames,
            ))
        },
        |logged| {
            progress(logged.progress);
            let slim = logged.value;
            undecodable += u64::from(slim.is_undecodable);
            if let Some((second, digest)) = slim.dropped_trace {
                let sum = dropped_trace.entry(second).or_default();
                *sum = sum.wrapping_add(digest);
            }
            for (child, parent, pose) in slim.mounting {
                has_moved |= pose.is_none()
                    || *mounts.entry(child).or_insert((parent.clone(), pose)) != (parent, pose);
            }
            // Once at the start too, so that a cut by another tool keeps it.
            if last_time.replace(logged.log_time).is_none() {
                marks(stream, cutter, &stream.marks.notices).write(&mut writer, logged.log_time)?;
            }
            heartbeat.fill_until(logged.log_time, stream.recording, &mut writer)?;
            writer.write_published(
                channels[&slim.topic].id,
                logged.log_time,
                slim.published,
                &slim.data,
            )?;
            Ok(stop_if(has_moved))
        },
    )?;
    Ok((!has_moved).then_some((
        writer,
        Copied {
            read,
            undecodable,
            last_time: last_time.unwrap_or_default(),
            dropped_trace,
        },
    )))
}
