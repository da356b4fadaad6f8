//! Finds the recordings that several recorders made of one drive, where none has all the inputs.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde_json::Value as Yaml;

use super::contents::Topic;
use super::opened::{Recording, RecordingFiles};
use super::splits::METADATA;
use super::sqlite;
use super::storage_file::{Format, StorageFile};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::parallel::{all_cores, map_in_order};
use crate::support::time::{Span, Time};
use crate::support::yaml::read_yaml;

/// Whether the messages of the first recording, with the obstacles, contradict those of the second.
pub(super) type Contradicts = fn(&RecordingFiles, &RecordingFiles) -> bool;

/// The namespace of each input that a recording has.
#[derive(Default)]
struct Inputs {
    odometry: Option<String>,
    objects: Option<String>,
    cloud: Option<String>,
}

impl Inputs {
    fn of<'a>(topics: impl IntoIterator<Item = &'a Topic>) -> Inputs {
        let mut inputs = Inputs::default();
        for topic in topics {
            if topic.type_name.ends_with("Odometry") {
                inputs.odometry = Some(namespace(topic, "/localization/"));
            } else if topic.type_name.ends_with("Objects") {
                inputs.objects = Some(namespace(topic, "/perception/"));
            } else if topic.name.ends_with("obstacle_segmentation/pointcloud") {
                inputs.cloud = Some(namespace(topic, "/perception/"));
            }
        }
        inputs
    }

    fn obstacles(&self) -> Option<&String> {
        self.objects.as_ref().or(self.cloud.as_ref())
    }

    /// It has the vehicle's motion or the obstacles, and not both.
    fn is_half(&self) -> bool {
        self.odometry.is_some() != self.obstacles().is_some()
    }
}

fn namespace(topic: &Topic, component: &str) -> String {
    let split = topic.name.split_once(component);
    split.map_or("", |(before, _)| before).into()
}

/// A recording that cannot be used alone.
struct Half {
    /// Its place among all recordings.
    index: usize,
    inputs: Inputs,
    path: PathBuf,
    start: Time,
    end: Time,
}

impl Half {
    fn open(index: usize, source: &RecordingFiles) -> Option<Half> {
        let recording = Recording::open(source, 1).ok()?;
        let inputs = Inputs::of(recording.topics.iter().filter(|topic| topic.count > 0));
        let (start, end) = recording.log_span()?;
        let folder = source.files.first()?.with_file_name(".");
        inputs.is_half().then_some(Half {
            index,
            inputs,
            path: folder.canonicalize().ok()?,
            start,
            end,
        })
    }

    /// Over half of the shorter one lies within the other.
    fn is_simultaneous(&self, other: &Half) -> bool {
        let overlap = self.end.min(other.end).since(self.start.max(other.start));
        let shorter = self.end.since(self.start).min(other.end.since(other.start));
        overlap > Span::ZERO && overlap * 2 > shorter
    }

    /// How many folders lie above both.
    fn closeness(&self, other: &Half) -> usize {
        let pairs = self.path.iter().zip(&other.path);
        pairs.take_while(|(own, other)| own == other).count()
    }

    /// The one closest recording of the same time that has this one's odometry.
    fn partner<'a>(&self, all: &'a [Half]) -> Option<&'a Half> {
        let fitting = all.iter().filter(|other| {
            other.inputs.odometry.as_ref() == self.inputs.obstacles() && self.is_simultaneous(other)
        });
        let ranked: Vec<_> = fitting.map(|half| (self.closeness(half), half)).collect();
        let best = ranked.iter().map(|entry| entry.0).max()?;
        let mut closest = ranked.iter().filter(|entry| entry.0 == best);
        let first = closest.next()?.1;
        closest.next().is_none().then_some(first)
    }

    /// Both have the same input at the same time, so they are of two vehicles or two runs.
    fn competes_with(&self, other: &Half) -> bool {
        let (own, others) = (&self.inputs, &other.inputs);
        let is_shared = own.objects.is_some() && others.objects.is_some()
            || own.cloud.is_some() && others.cloud.is_some();
        self.index != other.index && is_shared && self.is_simultaneous(other)
    }
}

/// The places of the recordings that are one drive, for each such drive. Where several could
/// complete one, and none lies closer to it than the others, they all stay apart.
pub(super) fn find_halves(
    sources: &[RecordingFiles],
    contradicts: Contradicts,
) -> Result<Vec<Vec<usize>>> {
    if sources.len() < 2 {
        return Ok(Vec::new());
    }
    let mut declared = Vec::new();
    map_in_order(
        sources.len(),
        all_cores(),
        |(): &mut (), index: usize| declared_inputs(&sources[index].files[0]),
        |index, inputs: Option<Inputs>| {
            cancel::check()?;
            declared.extend(inputs.filter(Inputs::is_half).map(|own| (index, own)));
            Ok(ControlFlow::Continue(()))
        },
    )?;
    let with_odometry = declared.iter().filter(|own| own.1.odometry.is_some());
    if [0, declared.len()].contains(&with_odometry.count()) {
        return Ok(Vec::new());
    }
    let mut halves = Vec::new();
    for (index, _) in declared {
        cancel::check()?;
        halves.extend(Half::open(index, &sources[index]));
    }
    let (motions, obstacles): (Vec<Half>, Vec<Half>) = halves
        .into_iter()
        .partition(|half| half.inputs.odometry.is_some());

    let mut by_partner = BTreeMap::<usize, Vec<(usize, &Half)>>::new();
    for half in &obstacles {
        if let Some(partner) = half.partner(&motions)
            && !contradicts(&sources[half.index], &sources[partner.index])
        {
            let entry = (half.closeness(partner), half);
            by_partner.entry(partner.index).or_default().push(entry);
        }
    }
    let mut drives = Vec::new();
    for (partner, candidates) in by_partner {
        let mut drive = vec![partner];
        for &(closeness, half) in &candidates {
            let mut as_close = candidates.iter().filter(|other| other.0 >= closeness);
            if !as_close.any(|other| half.competes_with(other.1)) {
                drive.push(half.index);
            }
        }
        if drive.len() > 1 {
            drives.push(drive);
        }
    }
    Ok(drives)
}

/// It is asked of every recording in a fleet, so it neither unpacks a file nor counts its rows.
fn declared_inputs(file: &Path) -> Option<Inputs> {
    let topics = match Format::of(file).ok()? {
        Format::Mcap => {
            let (_, contents) = StorageFile::open(file, 1).ok()?;
            contents.topics.into_values().collect()
        }
        Format::Sqlite => sqlite::declared_topics(file)?,
        _ => listed_topics(&file.with_file_name(METADATA))?,
    };
    Some(Inputs::of(&topics))
}

fn listed_topics(metadata: &Path) -> Option<Vec<Topic>> {
    let metadata: Yaml = metadata.is_file().then(|| read_yaml(metadata).ok())??;
    let entries = &metadata["rosbag2_bagfile_information"]["topics_with_message_count"];
    let mut topics = Vec::new();
    for entry in entries.as_array()? {
        let topic = &entry["topic_metadata"];
        topics.push(Topic {
            name: topic["name"].as_str()?.into(),
            type_name: topic["type"].as_str()?.into(),
            ..Topic::default()
        });
    }
    Some(topics)
}
