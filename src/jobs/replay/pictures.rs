//! Writes what each camera saw at the start of each alarm and near miss.

use std::collections::BTreeMap;

use crate::findings::{Finding, List, Tick};
use crate::input::cameras::{Camera, ImageFault, facing, find_cameras, thumbnail};
use crate::input::container::{NearestQuery, TopicId};
use crate::input::ros::ImageDecoder;
use crate::input::timeline::MessageStream;
use crate::nodes::Header;
use crate::nodes::geometry::Vec3;
use crate::report::Summary;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;
use crate::support::text::first_few;
use crate::support::time::{Span, Time};

/// So many alarms get pictures, and as many near misses. The page lists no more.
const MAX_PICTURED: usize = 500;
/// An image that arrives farther from a moment than this does not show it.
const MAX_OFFSET: Span = Span::from_millis(500);
/// Nor does one whose stamp is this much older, as after a stall of the recorder or the driver.
const MAX_AGE: Span = Span::SECOND;

/// The cameras, and where each tick lies in the log. Without a camera, it keeps nothing.
pub(super) struct Pictures {
    cameras: Vec<Camera>,
    ticks: Vec<LoggedTick>,
}

struct LoggedTick {
    elapsed: Span,
    segment: u32,
    stretch: usize,
    log_time: Time,
}

/// An alarm or a near miss, at its start. That may lie before the window.
struct Subject {
    list: List,
    number: u32,
    start: Span,
    time: Time,
    obstacle: Option<Vec3>,
    /// By the camera's index: how well it faces the obstacle, and its picture's file.
    files: BTreeMap<usize, (f64, String)>,
    /// By the camera's index: why the first of its topics gave no picture.
    faults: BTreeMap<usize, ImageFault>,
}

impl Finding for Pictures {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if !self.cameras.is_empty() {
            self.ticks.push(LoggedTick {
                elapsed: tick.frame.elapsed,
                segment: tick.frame.segment,
                stretch: tick.frame.stretch,
                log_time: tick.frame.wall_time,
            });
        }
        Ok(())
    }
}

impl Pictures {
    pub fn new(stream: &MessageStream) -> Pictures {
        Pictures {
            cameras: find_cameras(stream),
            ticks: Vec::new(),
        }
    }

    /// Writes the pictures under `cameras/`, and names their files in the summary.
    pub fn write(
        &self,
        stream: &MessageStream,
        summary: &mut Summary,
        output: &mut Output,
        threads: usize,
    ) -> Result<()> {
        let Some(most_topics) = self.cameras.iter().map(|own| own.topics.len()).max() else {
            return Ok(());
        };
        let mut subjects = choose_subjects(summary);
        for choice in 0..most_topics {
            self.write_missing(choice, stream, &mut subjects, output, threads)?;
        }
        self.note_faults(&subjects, &mut summary.notices);
        for subject in subjects {
            let mut files: Vec<_> = subject.files.into_iter().collect();
            files.sort_by(|(_, (one, _)), (_, (other, _))| other.total_cmp(one));
            for (camera, (_, file)) in files {
                let name = &self.cameras[camera].name;
                summary.add_camera_picture(subject.list, subject.number, name, file);
            }
        }
        Ok(())
    }

    /// Tries one topic of each camera, for the subjects that have no picture from it yet.
    fn write_missing(
        &self,
        choice: usize,
        stream: &MessageStream,
        subjects: &mut [Subject],
        output: &mut Output,
        threads: usize,
    ) -> Result<()> {
        let recording = stream.recording;
        let mut sources = BTreeMap::<TopicId, (usize, &ImageDecoder)>::new();
        for (camera, own) in self.cameras.iter().enumerate() {
            let Some(topic) = own.topics.get(choice) else {
                continue;
            };
            if let Some(decoder) = &topic.decoder {
                sources.insert(topic.id, (camera, decoder));
                continue;
            }
            let video = ImageFault::Format(recording.topics[topic.id].type_name.clone());
            for subject in subjects.iter_mut() {
                subject.faults.entry(camera).or_insert(video.clone());
            }
        }
        let mut queries = Vec::new();
        for subject in subjects.iter() {
            let missing = sources
                .iter()
                .filter(|(_, (camera, _))| !subject.files.contains_key(camera));
            queries.push(self.query(subject.start, missing.map(|(&id, _)| id).collect()));
        }
        recording.read_nearest(
            &stream.order,
            &queries,
            threads,
            |message| {
                let decoded = sources[&message.topic].1.decode(message.data);
                let image = decoded.ok_or(ImageFault::Damaged)?;
                thumbnail(&image).map(|jpeg| (image.header, jpeg))
            },
            |index, topic, picture| {
                let (subject, camera) = (&mut subjects[index], sources[&topic].0);
                match fresh(picture, subject.time) {
                    Ok((header, jpeg)) => {
                        let file = subject.file_for(&self.cameras[camera]);
                        output.write(&file, jpeg)?;
                        let facing = subject.faced_by(&header.frame, stream);
                        subject.files.insert(camera, (facing, file));
                    }
                    Err(fault) => {
                        subject.faults.entry(camera).or_insert(fault);
                    }
                }
                Ok(())
            },
        )
    }

    /// A simulated clock runs at its own pace, so the ticks around the start tell which log times
    /// are near it. The search stays in the start's segment.
    fn query(&self, start: Span, topics: Vec<TopicId>) -> NearestQuery {
        let tick = &self.ticks[first_from(&self.ticks, start)];
        let from = self.ticks.partition_point(|own| own.segment < tick.segment);
        let to = self
            .ticks
            .partition_point(|own| own.segment <= tick.segment);
        let segment = &self.ticks[from..to];
        let before = segment.partition_point(|own| own.elapsed <= start - MAX_OFFSET);
        let earliest = segment[before.saturating_sub(1)].log_time;
        let latest = segment[first_from(segment, start + MAX_OFFSET)].log_time;
        NearestQuery {
            topics,
            stretch: tick.stretch,
            at: tick.log_time,
            within: earliest..=latest,
        }
    }

    fn note_faults(&self, subjects: &[Subject], notices: &mut Notices) {
        let mut reasons = Vec::new();
        for (camera, own) in self.cameras.iter().enumerate() {
            let first = subjects
                .iter()
                .filter(|subject| !subject.files.contains_key(&camera))
                .find_map(|subject| subject.faults.get(&camera));
            reasons.extend(first.map(|fault| format!("{} ({})", own.name, reason(fault))));
        }
        if !reasons.is_empty() {
            let text = format!(
                "Some or all pictures of these cameras are left out: {}.",
                first_few(&reasons)
            );
            notices.note(NoticeKind::CameraNotShown, text);
        }
    }
}

impl Subject {
    fn new(list: List, number: u32, start: Span, time: Time, obstacle: Option<Vec3>) -> Subject {
        Subject {
            list,
            number,
            start,
            time,
            obstacle,
            files: BTreeMap::new(),
            faults: BTreeMap::new(),
        }
    }

    fn file_for(&self, camera: &Camera) -> String {
        let kind = match self.list {
            List::NearMisses => "near-miss",
            _ => "event",
        };
        format!("cameras/{kind}-{:03}-{}.jpg", self.number, camera.file_stem)
    }

    /// A camera that TF does not place comes after those that look towards the obstacle, and before
    /// those that look away.
    fn faced_by(&self, frame: &str, stream: &MessageStream) -> f64 {
        let known = stream.mount(frame).zip(self.obstacle);
        known.map_or(0.0, |(mount, obstacle)| facing(frame, &mount, obstacle))
    }
}

/// The alarms that also get a view from above, and the closest near misses.
fn choose_subjects(summary: &mut Summary) -> Vec<Subject> {
    let mut alarms: Vec<_> = summary.events.iter().filter(|own| own.is_alarm()).collect();
    alarms.sort_by_key(|alarm| alarm.prominence());
    let mut near_misses: Vec<_> = summary.near_misses.iter().collect();
    near_misses.sort_by(|one, other| one.gap.total_cmp(&other.gap));
    if alarms.len().max(near_misses.len()) > MAX_PICTURED {
        let text = format!(
            "At most {MAX_PICTURED} alarms and {MAX_PICTURED} near misses get camera pictures, and \
             this drive has more. To see the others, replay a part of it with --start and --end."
        );
        summary.notices.note(NoticeKind::PicturesLimited, text);
    }
    let of_alarms = alarms.iter().take(MAX_PICTURED).map(|own| {
        let place = own.obstacle.map(|obstacle| obstacle.position);
        let time = own.time - (own.start - own.whole.start);
        Subject::new(List::Events, own.number, own.whole.start, time, place)
    });
    let of_near_misses = near_misses.iter().take(MAX_PICTURED).map(|own| {
        let place = Some(own.obstacle.position);
        let time = own.time - (own.start - own.whole.start);
        Subject::new(List::NearMisses, own.number, own.whole.start, time, place)
    });
    of_alarms.chain(of_near_misses).collect()
}

/// The index of the first tick from this time on, or else of the last tick.
fn first_from(ticks: &[LoggedTick], elapsed: Span) -> usize {
    let later = ticks.partition_point(|tick| tick.elapsed < elapsed);
    later.min(ticks.len().saturating_sub(1))
}

/// An image's header, and its small JPEG.
type Picture = Result<(Header, Vec<u8>), ImageFault>;

/// A stamp that is not set, or that is of another clock, tells nothing about the image's age.
fn fresh(read: Option<Picture>, time: Time) -> Picture {
    let (header, jpeg) = read.ok_or(ImageFault::Damaged)??;
    let is_comparable = header.stamp != Time::ZERO && !header.stamp.is_far_from(time);
    if is_comparable && time.since(header.stamp) > MAX_AGE {
        return Err(ImageFault::Stale);
    }
    Ok((header, jpeg))
}

fn reason(fault: &ImageFault) -> String {
    match fault {
        ImageFault::Format(name) => format!("the format \"{name:.60}\" is not shown"),
        ImageFault::TooLarge => "an image is too large".into(),
        ImageFault::Damaged => "an image is damaged".into(),
        ImageFault::Stale => format!("an image's stamp is over {MAX_AGE} s before the event"),
    }
}
