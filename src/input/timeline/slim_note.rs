//! What a slim recording says of itself, and the refusal of a replay that it cannot answer.

use serde::{Deserialize, Serialize};

use super::Needs;
use super::tf::TfBuffer;
use crate::input::container::{Recording, is_slim, read_slim_record};
use crate::nodes::geometry::Rect;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::rounded;
use crate::support::time::Time;

const FORMAT_VERSION: u32 = 1;
/// Sums of parameters round. The points are kept in an area that is wider by more than this.
const SAME_PLACE: f64 = 1e-9;

/// On every channel, so that it outlives a cut, a clip or another tool's filter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SlimNote {
    format_version: u32,
    /// Every cloud point within it is kept.
    pub area: Rect,
    pub base_frame: String,
    /// A sensor's frame whose clouds were cut too, and the rows of the transform that they were cut by.
    pub mount: Option<(String, [[f64; 4]; 3])>,
}

/// After the last message, when it is known what the original lacked.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SlimRecord {
    /// These three are the fingerprint of the job that made it.
    pub original: String,
    pub request: String,
    #[serde(default)]
    pub checker: String,
    pub notices: Notices,
}

impl SlimRecord {
    pub fn is_made_as(&self, other: &SlimRecord) -> bool {
        (&self.original, &self.request, &self.checker) == (&other.original, &other.request, &other.checker)
    }
    pub fn read(path: &std::path::Path) -> Option<SlimRecord> {
        serde_json::from_str(&read_slim_record(path)?).ok()
    }
}

impl SlimNote {
    pub fn new(area: Rect, base_frame: &str) -> SlimNote {
        SlimNote { format_version: FORMAT_VERSION, area, base_frame: base_frame.into(), mount: None }
    }

    fn require(&self, needs: &Needs, base_frame: &str, statics: &TfBuffer) -> Result<()> {
        let lack = needs.zones.map_or(0.0, |zones| -self.area.room_around(zones));
        let is_moved = |(frame, rows): &&(String, [[f64; 4]; 3])| {
            statics.lookup(base_frame, frame, Time::ZERO).is_some_and(|pose| pose.rows() != *rows)
        };
        if self.base_frame != base_frame {
            fail!(
                "it was slimmed around `{}`, and not `{base_frame}`. Give that --base-frame, or use the original",
                self.base_frame
            );
        } else if let Some((frame, _)) = self.mount.as_ref().filter(is_moved) {
            fail!(
                "it was slimmed with `{frame}` mounted elsewhere. Give the same --static-tf and --latched-from, or use the original"
            );
        } else if lack > SAME_PLACE {
            let Rect { rear, front, right, left } = self.area;
            let [rear, front, right, left, lack] = [rear, front, right, left, lack].map(rounded);
            fail!(
                "it is a slim recording of x from {rear} to {front} m and y from {right} to {left} m, and these parameters look {lack} m \
                 beyond that. Use the original, or slim it with this vehicle and a larger --reach"
            );
        }
        Ok(())
    }
}

/// The area in which the recording has every cloud point, if it is slim.
pub(super) fn kept_area(
    recording: &Recording,
    needs: &Needs,
    base_frame: &str,
    statics: &TfBuffer,
    notices: &mut Notices,
) -> Result<Option<Rect>> {
    let notes: std::collections::BTreeSet<&String> =
        recording.topics.iter().map(|topic| &topic.slim).filter(|note| !note.is_empty()).collect();
    let mut kept = crate::nodes::geometry::RectFamily::default();
    for note in notes {
        let note =
            serde_json::from_str::<SlimNote>(note).ok().filter(|note| note.format_version == FORMAT_VERSION);
        let note = note.ok_or_else(|| {
            Error::new("it was slimmed by a newer checker, or its note of that is damaged. Use the original")
        })?;
        note.require(needs, base_frame, statics).map_err(Error::in_settings)?;
        kept.add(note.area);
    }
    recording
        .files()
        .filter(|file| is_slim(file))
        .filter_map(|file| SlimRecord::read(file))
        .for_each(|record| notices.extend(&record.notices));
    if kept.hull().is_some()
        && needs.uses.cloud
        && recording.topics.iter().any(|topic| topic.type_name.ends_with("PointCloud2"))
    {
        notices.note(
            NoticeKind::SlimRecording,
            "It is a slim recording, so a distance that reaches beyond the area that it keeps is left empty.",
        );
        if kept.core().zip(needs.close).is_some_and(|(area, close)| area.room_around(close) < -SAME_PLACE) {
            notices.warn(NoticeKind::SlimReach, "The zones come within 0.5 m of what this slim recording keeps, so near misses of cloud points may be missing.");
        }
    }
    Ok(kept.core())
}
