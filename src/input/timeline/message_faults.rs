//! Counts what was wrong with single messages.

use std::collections::BTreeMap;

use super::{Input, Role};
use crate::input::container::{Recording, TopicId};
use crate::input::ros::{DecodeFault, XCDR2};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::Time;

#[derive(Default)]
pub(super) struct MessageFaults {
    /// The first log time, the count and whether it is an input, by topic and cause.
    undecodable: BTreeMap<(TopicId, DecodeFault), (Time, u64, bool)>,
    transforms: u64,
    odometry: u64,
    objects: u64,
    labels: u64,
}

impl MessageFaults {
    /// Fails if the topic is an input in an encoding that cannot be read. One odd message is only
    /// damage.
    pub fn note_undecodable(
        &mut self,
        recording: &Recording,
        (id, why): (TopicId, DecodeFault),
        role: Option<Role>,
        log_time: Time,
    ) -> Result<()> {
        let topic = &recording.topics[id];
        let (_, count, _) =
            self.undecodable
                .entry((id, why))
                .or_insert((log_time, 0, role.is_some()));
        *count += 1;
        if why == XCDR2 && role.is_some() && *count >= topic.count.min(3) {
            fail!(
                "{}: {why}. Convert the recording to plain CDR, or set the middleware to write \
                 that",
                topic.name
            );
        }
        Ok(())
    }

    pub fn admit(&mut self, input: &Input) -> bool {
        match input {
            Input::Odometry(odometry) if odometry.pose.is_none() || !odometry.speed.is_finite() => {
                self.odometry += 1;
                return false;
            }
            Input::Objects(objects) => {
                self.objects += u64::from(objects.not_finite);
                for object in objects.objects.iter() {
                    self.labels += u64::from(object.oddities.has_strange_label);
                }
            }
            Input::Moving(transforms) | Input::Static(transforms) => {
                for transform in transforms.iter() {
                    self.transforms += u64::from(transform.pose.is_none());
                }
            }
            _ => {}
        }
        true
    }

    pub fn report(&self, recording: &Recording, notices: &mut Notices) {
        for (&(topic, why), &(first, count, is_input)) in &self.undecodable {
            let lost = counted(count, "message");
            let topic = &recording.topics[topic].name;
            let text = format!(
                "{lost} on {topic} could not be decoded, the first at log time {first} s: {why}."
            );
            // The recorded outputs change no decision, so their loss is only a warning.
            if is_input {
                notices.lose(NoticeKind::Undecodable, text)
            } else {
                notices.warn(NoticeKind::Undecodable, text)
            }
        }
        let counts = [
            (
                self.transforms,
                "transform",
                "Dropped",
                "with a NaN, bad TF frame names or a quaternion that is not normalised",
            ),
            (
                self.odometry,
                "odometry message",
                "Dropped",
                "with a pose or speed that is not finite",
            ),
            (
                self.objects,
                "object",
                "Skipped",
                "with a pose or size that is not finite",
            ),
            (
                self.labels,
                "object",
                "Listed as unknown",
                "with a class number past 11",
            ),
        ];
        for (count, noun, verb, why) in counts.into_iter().filter(|entry| entry.0 > 0) {
            let text = format!("{verb} {} {why}.", counted(count, noun));
            notices.warn(NoticeKind::InvalidValues, text);
        }
    }
}
