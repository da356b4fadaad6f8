//! The clock, the transforms and the latest inputs, brought to one [`Frame`] a tick.
//!
//! A [`MessageStream`] makes the choices that need a look ahead and then streams a recording's messages with
//! their arrival times. A [`Sequencer`] turns that stream into frames for one timer.

mod arrival_times;
mod channels;
mod clock;
mod clock_choice;
mod cloud_range;
mod dates;
mod delay;
mod hold_topics;
mod input;
mod interruptions;
mod latched;
mod lookups;
mod message_faults;
mod mode_stamps;
mod moment;
mod motion;
mod node_inputs;
mod odometry;
mod pose_source;
mod rates;
mod recorder_positions;
mod required_inputs;
mod roles;
mod sequencer;
mod slim_note;
mod stalls;
mod stray_stamps;
mod stream;
#[cfg(test)]
mod tests;
mod tf;
mod zero_twist;

use std::path::PathBuf;

pub(crate) use clock::ClockKind;
pub(crate) use cloud_range::cloud_range;
pub(crate) use input::{Arrival, Continuity, Input};
pub(crate) use interruptions::Heartbeat;
pub(crate) use latched::StaticTransform;
pub(crate) use moment::{Moment, instants_of, parse_zone, zone_name};
pub(crate) use rates::{Rate, RateLog};
pub(crate) use recorder_positions::discover_all;
pub(crate) use required_inputs::{RequiredInputs, add_needs};
pub(crate) use roles::{Role, Roles};
pub(crate) use sequencer::Sequencer;
pub(crate) use slim_note::{SlimMarks, SlimNote, SlimRecord, lacks_far_objects, stored_footprint};
pub(crate) use stream::MessageStream;

use crate::support::text::file_name;

/// What the user says about how to read a recording.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct InputOptions {
    pub topics: Vec<(Role, String)>,
    /// `None` chooses by the recording.
    pub clock: Option<ClockKind>,
    pub base_frame: String,
    pub static_transforms: Vec<StaticTransform>,
    pub latched_from: Option<PathBuf>,
    /// A scenario describes the drive, so a late stream is late and not on another clock.
    pub is_described: bool,
}

impl InputOptions {
    /// Each flag that gives these, with its value. A path is cut to its last part.
    pub fn flags(&self) -> Vec<(&'static str, String)> {
        let mut flags = Vec::new();
        for (role, name) in &self.topics {
            flags.push(("--topic", format!("{role}={name}")));
        }
        if let Some(clock) = self.clock {
            flags.push(("--clock", clock.to_string()));
        }
        flags.push(("--base-frame", self.base_frame.clone()));
        for transform in &self.static_transforms {
            flags.push(("--static-tf", transform.to_string()));
        }
        if let Some(path) = &self.latched_from {
            flags.push(("--latched-from", file_name(path)));
        }
        flags
    }
}

impl Default for InputOptions {
    fn default() -> InputOptions {
        InputOptions {
            topics: Vec::new(),
            clock: None,
            base_frame: "base_link".into(),
            static_transforms: Vec::new(),
            latched_from: None,
            is_described: false,
        }
    }
}
