//! Names what is wrong with a recording's clouds as a whole.

use crate::nodes::{CloudRange, Frame};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

#[derive(Debug, Default)]
pub(super) struct CloudFaults {
    /// The first tick whose cloud had all its points out of range.
    first_beyond: Option<Span>,
    /// The last tick whose cloud was empty.
    last_empty: Option<Span>,
    /// A cloud had a point, or there was an object.
    has_seen_anything: bool,
}

impl CloudFaults {
    pub fn push(&mut self, frame: &Frame) {
        let range = frame.points().map(|points| points.range);
        if range == Some(CloudRange::Empty) {
            self.last_empty = self.last_empty.max(Some(frame.elapsed));
        } else {
            // A cloud that could not be placed has points too.
            self.has_seen_anything |= frame.cloud.is_some();
        }
        if range == Some(CloudRange::Beyond) {
            self.first_beyond.get_or_insert(frame.elapsed);
        }
        self.has_seen_anything |= !frame.object_list().is_empty();
    }

    pub fn warn(&self, notices: &mut Notices) {
        if let Some(first) = self.first_beyond {
            let text = format!(
                "All points of a cloud are farther from the vehicle than a lidar sees, first at \
                 {first} s. They cannot be in the TF frame that the cloud names, so the nodes see \
                 no obstacle in it. Check its `frame_id` and its transform."
            );
            notices.warn(NoticeKind::WrongFrame, text);
        }
        // An empty road looks the same, so this is no doubt.
        if let Some(last) = self.last_empty.filter(|_| !self.has_seen_anything) {
            let text = format!(
                "Up to {last} s every cloud was empty, and the nodes got no object. Unless there \
                 was nothing around the vehicle, perception was broken."
            );
            notices.note(NoticeKind::EmptyClouds, text);
        }
    }
}
