//! A slim file's metadata. A replay that needs dropped points or objects is refused.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::RequiredInputs;
use super::tf::TfBuffer;
use crate::input::container::{LogOrder, McapWriter, Message, Recording, read_record};
use crate::input::ros::{Cdr, built_in_topic};
use crate::nodes::KeptArea;
use crate::nodes::geometry::{Rect, RectFamily};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::rounded;
use crate::support::time::Time;

/// A note with `lacks_misplaced_points` has version 2, and one with `objects_area` has version 3. So a
/// program without that field refuses it.
const FORMAT_VERSIONS: [u32; 3] = [1, 2, 3];
/// Sums of parameters round. The points are kept in an area that is wider by more than this.
const SAME_PLACE: f64 = 1e-9;

/// Converters keep messages but drop metadata, so the note is also written as a message.
const NOTE_TOPIC: &str = "/checker/slim";

/// It is stored on every channel, so that cutting or filtering keeps it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SlimNote {
    format_version: u32,
    /// Every cloud point within it is kept. It may reach as far as the nearest dropped point.
    pub area: Rect,
    /// No dropped object ever reaches into it. Missing if every object is kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objects_area: Option<Rect>,
    pub base_frame: String,
    /// A sensor's frame whose clouds were cut too, and the rows of the transform that they were cut
    /// by.
    pub mount: Option<(String, [[f64; 4]; 3])>,
    /// It lacks the points that only releases 0.38 to 0.46 look at.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    lacks_misplaced_points: bool,
    /// The body that it was made for. Missing in older files, and if no vehicle was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vehicle: Option<Rect>,
}

/// It is written last, when the original's losses are known.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SlimRecord {
    /// These three are the key of the job that made it.
    pub original: String,
    pub request: String,
    #[serde(default)]
    pub checker: String,
    pub notices: Notices,
}

impl SlimRecord {
    pub fn read(path: &std::path::Path) -> Option<SlimRecord> {
        serde_json::from_str(&read_record(path)?).ok()
    }
}

/// All that a recording says of having been slimmed. It is also the text of a message on
/// [`NOTE_TOPIC`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SlimMarks {
    /// Each a [`SlimNote`], which a newer version may have written.
    pub notes: BTreeSet<String>,
    /// What the original had lost.
    pub notices: Notices,
    /// By second, what the dropped objects add to the original's trace. With it, a fleet can tell
    /// that this is a copy of that recording.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub dropped_trace: BTreeSet<(i64, u32)>,
}

impl SlimMarks {
    pub(super) fn read(recording: &Recording) -> Result<SlimMarks> {
        let notes = recording
            .topics
            .iter()
            .map(|topic| topic.note.clone())
            .filter(|note| !note.is_empty());
        let mut marks = SlimMarks {
            notes: notes.collect(),
            ..SlimMarks::default()
        };
        let topics = (0..recording.topics.len())
            .filter(|&id| recording.topics[id].name.ends_with(NOTE_TOPIC));
        let wanted = recording.select(topics);
        if wanted.contains(&true) {
            recording.read(
                &LogOrder::default(),
                &wanted,
                1,
                SlimMarks::parse,
                |mut logged| {
                    marks.notes.append(&mut logged.value.notes);
                    marks.dropped_trace.append(&mut logged.value.dropped_trace);
                    marks.notices.extend(&logged.value.notices);
                    Ok(ControlFlow::Continue(()))
                },
            )?;
        }
        if !marks.notes.is_empty() {
            for record in recording.files().filter_map(|file| SlimRecord::read(file)) {
                marks.notices.extend(&record.notices);
            }
        }
        Ok(marks)
    }

    fn parse(message: Message) -> Option<SlimMarks> {
        // The text starts after the CDR header and its own length.
        let text = message.data.get(8..)?.split(|&byte| byte == 0).next()?;
        Some(serde_json::from_slice(text).unwrap_or_else(|_| SlimMarks {
            notes: ["damaged".into()].into(),
            ..SlimMarks::default()
        }))
    }

    fn readable_notes(&self) -> impl Iterator<Item = SlimNote> {
        self.notes
            .iter()
            .filter_map(|note| serde_json::from_str(note).ok())
    }

    fn vehicles(&self) -> impl Iterator<Item = Rect> {
        self.readable_notes().filter_map(|note| note.vehicle)
    }

    /// A copy's path may fit another entry of the project's file than its original's did.
    pub fn warn_of_vehicle(&self, current: Rect, notices: &mut Notices) {
        for body in self.vehicles() {
            let difference = body.room_around(current).abs();
            if difference.max(current.room_around(body).abs()) <= SAME_PLACE {
                continue;
            }
            let text = format!(
                "This slim copy was made for a vehicle of {}, but the current one is {}. Give the \
                 original's settings with --params, or by a `match:` in checker.yaml that fits the copy.",
                body.size_text(),
                current.size_text()
            );
            notices.warn(NoticeKind::OtherVehicle, text);
        }
    }

    /// Does nothing for a recording that is not slim.
    pub fn write(&self, writer: &mut McapWriter, time: Time) -> Result<()> {
        if self.notes.is_empty() {
            return Ok(());
        }
        let channel = writer.add_topic(&built_in_topic(NOTE_TOPIC, "std_msgs/msg/String"), true)?;
        let text = serde_json::json!(self).to_string();
        // Every run looks for it first. In a chunk of its own, nothing else must be unpacked for that.
        writer.end_chunk()?;
        writer.write(channel, time, &Cdr::message(|cdr| cdr.text(&text)))?;
        writer.end_chunk()
    }
}

impl SlimNote {
    pub fn new(area: Rect, base_frame: &str, lacks_misplaced_points: bool) -> SlimNote {
        let format_version = FORMAT_VERSIONS[usize::from(lacks_misplaced_points)];
        SlimNote {
            format_version,
            area,
            objects_area: None,
            base_frame: base_frame.into(),
            mount: None,
            vehicle: None,
            lacks_misplaced_points,
        }
    }

    pub fn limit_objects_to(&mut self, area: Rect) {
        self.format_version = FORMAT_VERSIONS[2];
        self.objects_area = Some(area);
    }

    fn require(&self, needs: &RequiredInputs, base_frame: &str, statics: &TfBuffer) -> Result<()> {
        // An input that a run does not read sets no limit.
        let mut areas = RectFamily::default();
        for (area, is_used) in [
            (Some(self.area), needs.uses.cloud),
            (self.objects_area, needs.uses.objects),
        ] {
            if let Some(area) = area.filter(|_| is_used || needs.all_roles) {
                areas.add(area);
            }
        }
        let area = areas.core().unwrap_or(self.area);
        let lack = areas
            .core()
            .and(needs.zones)
            .map_or(0.0, |zones| -area.room_around(zones));
        if self.base_frame != base_frame {
            fail!(
                "it was slimmed around `{}`, and not `{base_frame}`. Give that --base-frame, or \
                 use the original",
                self.base_frame
            );
        } else if let Some((frame, rows)) = &self.mount
            && let Some(pose) = statics.lookup(base_frame, frame, Time::ZERO)
            && pose.rows() != *rows
        {
            fail!(
                "it was slimmed with `{frame}` mounted elsewhere. Give the same --static-tf and \
                 --latched-from, or use the original"
            );
        } else if self.lacks_misplaced_points && needs.all_points {
            fail!(
                "it was slimmed with --only-profile, and lacks cloud points that the surround \
                 checker of releases 0.38 to 0.46 looks at. Use the original, or slim it with \
                 this --profile"
            );
        } else if lack > SAME_PLACE {
            let Rect {
                rear,
                front,
                right,
                left,
            } = area;
            let [rear, front, right, left, lack] = [rear, front, right, left, lack].map(rounded);
            fail!(
                "it is a slim recording of x from {rear} to {front} m and y from {right} to \
                 {left} m, and these parameters look {lack} m beyond that. Use the original, or \
                 slim it with this vehicle and a larger --reach"
            );
        }
        Ok(())
    }
}

/// The vehicle's footprint that a slim copy was made with. `None` if its size was only assumed, if the
/// files disagree, or if the copy does not store it.
pub(crate) fn stored_footprint(recording: &Recording) -> Option<Rect> {
    let marks = SlimMarks::read(recording).ok()?;
    let mut bodies = marks.vehicles();
    let first = bodies.next()?;
    bodies.all(|body| body == first).then_some(first)
}

pub(crate) fn lacks_far_objects(recording: &Recording) -> bool {
    SlimMarks::read(recording).is_ok_and(|marks| {
        marks
            .readable_notes()
            .any(|note| note.objects_area.is_some())
    })
}

pub(super) fn kept_area(
    marks: &SlimMarks,
    recording: &Recording,
    needs: &RequiredInputs,
    base_frame: &str,
    statics: &TfBuffer,
    notices: &mut Notices,
) -> Result<KeptArea> {
    let mut kept = RectFamily::default();
    let mut with_objects = RectFamily::default();
    for note in &marks.notes {
        let note = serde_json::from_str::<SlimNote>(note)
            .ok()
            .filter(|note| FORMAT_VERSIONS.contains(&note.format_version));
        let Some(note) = note else {
            fail!(
                "it was slimmed by a newer version, or its note of that is damaged. Use the original"
            );
        };
        note.require(needs, base_frame, statics)
            .map_err(Error::in_settings)?;
        kept.add(note.area);
        if let Some(area) = note.objects_area {
            with_objects.add(area);
        }
    }
    notices.extend(&marks.notices);
    let has_cloud = recording
        .topics
        .iter()
        .any(|topic| topic.type_name.ends_with("PointCloud2"));
    let is_tight = kept
        .core()
        .zip(needs.close)
        .is_some_and(|(area, close)| area.room_around(close) < -SAME_PLACE);
    if needs.uses.cloud && has_cloud && is_tight {
        notices.warn(
            NoticeKind::SlimReach,
            "The zones come within 0.5 m of what this slim recording keeps, so near misses of \
             cloud points may be missing.",
        );
    }
    Ok(KeptArea {
        cloud: kept.core(),
        objects: with_objects.core(),
    })
}
