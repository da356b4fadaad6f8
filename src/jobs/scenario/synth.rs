//! Writes a described drive as a ROS 2 recording, a message at a time.

use std::path::Path;

use super::drive::{Drive, Stream};
use super::messages::{SynthInstant, cloud, image, mode, mounts, objects, odometry, transforms};
use super::motion::Tracker;
use super::nodes::NodeOutputs;
use crate::input::container::{Compression, McapWriter};
use crate::input::ros::built_in_topic;
use crate::input::timeline::Role;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::output::scratch_folder;
use crate::support::time::{Span, Time};

/// 2026-01-01 14:00 UTC.
const USUAL_START: f64 = 1_767_276_000.0;

const CAMERA_TOPIC: &str = "/sensing/camera/image/compressed";
const CAMERA_TYPE: &str = "sensor_msgs/msg/CompressedImage";

type Stamps<'a> = Box<dyn Iterator<Item = Span> + 'a>;
type Encode = fn(&SynthInstant) -> Vec<u8>;

/// One topic's messages, in order.
struct TopicStream<'a> {
    channel: u16,
    /// The next message's time from the start, and those after it.
    stamps: std::iter::Peekable<Stamps<'a>>,
    latency: Span,
    tracker: Tracker<'a>,
    encode: Encode,
}

pub(super) fn write(
    drive: &Drive,
    path: &Path,
    compression: Compression,
    progress: &dyn Fn(f32),
) -> Result<u64> {
    let mut outputs = NodeOutputs::default();
    if let Some(nodes) = &drive.nodes {
        let scratch = scratch_folder()?;
        let inputs = scratch.path().join("inputs.mcap");
        write_with(drive, NodeOutputs::default(), &inputs, compression, &|_| {})?;
        outputs = nodes
            .outputs(&inputs)
            .map_err(|error| error.within("`nodes`"))?;
    }
    write_with(drive, outputs, path, compression, progress)
}

fn write_with(
    drive: &Drive,
    outputs: NodeOutputs,
    path: &Path,
    compression: Compression,
    progress: &dyn Fn(f32),
) -> Result<u64> {
    let mut writer = McapWriter::create(path, compression)?;
    let mut topics = topics(drive, &mut writer)?;
    let channels = outputs
        .topics
        .iter()
        .map(|(topic, is_latched)| writer.add_topic(topic, *is_latched));
    let channels = channels.collect::<Result<Vec<_>>>()?;
    let mut said = outputs.messages.into_iter().peekable();
    let seconds = drive.start_time.map_or(USUAL_START, |start| start.0);
    let start = Time::from_ros(
        seconds as i64,
        (seconds.fract() * 1e6).round() as i64 * 1000,
    );
    let mut written = 0;
    loop {
        cancel::check()?;
        let due = topics
            .iter_mut()
            .filter_map(|topic| Some((*topic.stamps.peek()?, topic)));
        let next = due.min_by_key(|(elapsed, topic)| *elapsed + topic.latency);
        let until = next.as_ref().map_or(Time::MAX, |(elapsed, topic)| {
            start + *elapsed + topic.latency
        });
        while let Some((time, topic, data)) = said.next_if(|(time, ..)| *time < until) {
            writer.write(channels[topic], time, &data)?;
            written += 1;
        }
        let Some((elapsed, topic)) = next else {
            return writer.finish().map(|()| written);
        };
        topic.stamps.next();
        progress((elapsed.seconds() / drive.duration.0) as f32);
        let moment = SynthInstant {
            drive,
            stamp: start + elapsed,
            elapsed,
            instant: topic.tracker.at(elapsed),
        };
        writer.write(
            topic.channel,
            moment.stamp + topic.latency,
            &(topic.encode)(&moment),
        )?;
        written += 1;
    }
}

fn topics<'a>(drive: &'a Drive, writer: &mut McapWriter) -> Result<Vec<TopicStream<'a>>> {
    let streams = &drive.streams;
    let duration = drive.duration.span();
    let mut topics = Vec::new();
    let mut add =
        |name: &str, type_name: &str, stamps: Stamps<'a>, latency: Option<Span>, encode| {
            let channel = writer.add_topic(&built_in_topic(name, type_name), latency.is_none())?;
            let stamps: Stamps = Box::new(stamps.take_while(move |&stamp| stamp <= duration));
            topics.push(TopicStream {
                channel,
                stamps: stamps.peekable(),
                latency: latency.unwrap_or_default(),
                tracker: Tracker::new(drive),
                encode,
            });
            Result::<()>::Ok(())
        };
    let latched: [(Role, Stamps<'a>, Encode); 2] = [
        (Role::TfStatic, Box::new([Span::ZERO].into_iter()), mounts),
        (Role::Mode, mode_changes(drive), mode),
    ];
    for (role, stamps, encode) in latched {
        let name = role.usual_topics()[0];
        add(name, role.usual_type(name), stamps, None, encode)?;
    }
    let periodic: [(Option<Role>, &Stream, f64, Encode); 5] = [
        (Some(Role::Tf), &streams.tf, 50.0, transforms),
        (Some(Role::Odometry), &streams.odometry, 50.0, odometry),
        (Some(Role::Objects), &streams.objects, 10.0, objects),
        (Some(Role::Pointcloud), &streams.pointcloud, 10.0, cloud),
        (None, &streams.camera, 0.0, image),
    ];
    for (role, stream, usual_rate, encode) in periodic {
        // Only the objects have a type, which chooses among their usual topics.
        let choice = stream.object_type.unwrap_or_default() as usize;
        let name = role.map_or(CAMERA_TOPIC, |role| role.usual_topics()[choice]);
        let type_name = role.map_or(CAMERA_TYPE, |role| role.usual_type(name));
        let rate = stream.rate.map_or(usual_rate, |rate| rate.0);
        if rate > 0.0 {
            let (stamps, latency) = (stamps(drive, stream, rate), stream.latency.span());
            add(name, type_name, stamps, Some(latency), encode)?;
        }
    }
    Ok(topics)
}

fn stamps<'a>(drive: &'a Drive, stream: &'a Stream, rate: f64) -> Stamps<'a> {
    let all = (0..=(drive.duration.0 * rate) as u64 + 1)
        .map(move |index| Span::from_seconds(index as f64 / rate));
    Box::new(all.filter(|&stamp| {
        !stream
            .dropouts
            .iter()
            .any(|[from, to]| (from.span()..to.span()).contains(&drive.script_time(stamp)))
    }))
}

fn mode_changes(drive: &Drive) -> Stamps<'_> {
    let round = drive.repeat.map_or(Span::MAX, |repeat| repeat.span());
    Box::new((0..).flat_map(move |count| {
        let steps = drive.mode.iter().map(|step| step.at.span());
        let later = steps.filter(move |&at| at > Span::ZERO && at < round);
        std::iter::once(Span::ZERO)
            .chain(later)
            .map(move |at| round * count + at)
    }))
}
