//! Names what is wrong with a recording's clouds and objects as a whole.

use crate::input::timeline::MessageStream;
use crate::nodes::{CloudRange, Frame};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

#[derive(Debug, Default)]
pub(super) struct CloudFaults {
    /// The first reported tick whose cloud had all its points out of range, and the same for objects.
    cloud_beyond: Option<Span>,
    objects_beyond: Option<Span>,
    has_empty_cloud: bool,
    /// A cloud had a point, or there was an object.
    has_seen_anything: bool,
    last_log_time: Option<Time>,
}

impl CloudFaults {
    pub fn push(&mut self, frame: &Frame, is_reported: bool) {
        // Rays with no return are points too, if the nodes react to them.
        let is_empty = frame
            .points()
            .is_some_and(|points| points.range == CloudRange::Empty && points.nearest.is_empty());
        self.has_empty_cloud |= is_empty;
        // A cloud that could not be placed has points too.
        self.has_seen_anything |=
            frame.cloud.is_some() && !is_empty || !frame.object_list().is_empty();
        self.last_log_time = self.last_log_time.max(Some(frame.log_time));
        if is_reported && frame.has_cloud_in_wrong_frame() {
            self.cloud_beyond.get_or_insert(frame.elapsed);
        }
        if is_reported && frame.has_objects_in_wrong_frame {
            self.objects_beyond.get_or_insert(frame.elapsed);
        }
    }

    pub fn warn(&self, stream: &MessageStream, notices: &mut Notices) -> Result<()> {
        for (what, first) in [
            ("points of a cloud", self.cloud_beyond),
            ("objects of a message", self.objects_beyond),
        ] {
            let Some(first) = first else { continue };
            let text = format!(
                "All {what} are farther from the vehicle than a lidar sees, first at {first} s. They \
                 cannot be in the TF frame that the message names, so the nodes see no obstacle in \
                 it. Check its `frame_id` and its transform."
            );
            notices.warn(NoticeKind::WrongFrame, text);
        }
        // An empty road looks the same, so this is no doubt.
        if let Some(until) = self.last_log_time.filter(|_| !self.has_seen_anything)
            && (self.has_empty_cloud || stream.are_unread_clouds_empty(until)?)
        {
            let text = "Every cloud was empty, and there was never an object. Unless there was \
                        nothing around the vehicle, perception was broken.";
            notices.note(NoticeKind::EmptyClouds, text);
        }
        Ok(())
    }
}
