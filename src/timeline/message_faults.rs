//! Counts what was wrong with single messages.

use std::collections::BTreeMap;

use super::Input;
use crate::notice::Notices;
use crate::recording::{Recording, TopicId};
use crate::text::counted;
use crate::time::Time;

#[derive(Default)]
pub(super) struct MessageFaults {
    /// The first log time and the count, by topic and cause.
    pub undecodable: BTreeMap<(TopicId, &'static str), (Time, u64)>,
    transforms: usize,
    odometry: u64,
    objects: u64,
    labels: u64,
}

impl MessageFaults {
    pub fn admit(&mut self, input: &Input) -> bool {
        match input {
            Input::Odometry(odometry) if odometry.pose.is_none() || !odometry.speed.is_finite() => {
                self.odometry += 1;
                return false;
            }
            Input::Objects(objects) => {
                self.objects += u64::from(objects.not_finite);
                self.labels += u64::from(objects.strange_labels);
            }
            Input::Moving(transforms) | Input::Static(transforms) => {
                self.transforms += transforms.iter().filter(|transform| transform.pose.is_none()).count();
            }
            _ => {}
        }
        true
    }

    pub fn report(&self, recording: &Recording, notices: &mut Notices) {
        for (&(topic, why), &(first, count)) in &self.undecodable {
            let (lost, topic) = (counted(count, "message"), &recording.topics[topic].name);
            notices.lose(format!(
                "{lost} on {topic} could not be decoded, the first at log time {first} s: {why}."
            ));
        }
        let counts = [
            (
                self.transforms as u64,
                "transform",
                "Dropped",
                "with a NaN, bad frame names or a quaternion that is not normalised",
            ),
            (self.odometry, "odometry message", "Dropped", "with a pose or speed that is not finite"),
            (self.objects, "object", "Skipped", "with a pose or size that is not finite"),
            (self.labels, "object", "Took as unknown", "with a label past 11"),
        ];
        for (count, noun, verb, why) in counts.into_iter().filter(|entry| entry.0 > 0) {
            notices.warn(format!("{verb} {} {why}.", counted(count, noun)));
        }
    }
}
