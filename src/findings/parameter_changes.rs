//! Warns of each `ros2 param set` on either node, as a replay keeps one set of values throughout.

use std::collections::VecDeque;

use crate::input::ros::ParameterEvent;
use crate::input::timeline::{Arrival, Input};
use crate::nodes::Frame;
use crate::nodes::params::{LiveValues, Params, Profile, Section};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::printable;
use crate::support::time::{Span, Time};

/// A script may set values all the time. Only the first ones are listed.
const MAX_LISTED: usize = 20;

#[derive(Default)]
pub(crate) struct ParameterChanges {
    /// Those that no tick has reached yet.
    waiting: VecDeque<(Time, ParameterEvent)>,
    placed: Vec<(Span, ParameterEvent)>,
    unlisted: usize,
}

impl ParameterChanges {
    pub fn push_message(&mut self, arrival: &Arrival) {
        let Input::Parameters(events) = &arrival.input else {
            return;
        };
        for event in events.iter().filter(|event| !event.is_declaration) {
            if self.waiting.len() + self.placed.len() < MAX_LISTED {
                self.waiting.push_back((arrival.time, event.clone()));
            } else {
                self.unlisted += 1;
            }
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        while let Some((_, event)) = self.waiting.pop_front_if(|(time, _)| *time <= frame.time) {
            self.placed.push((frame.elapsed, event));
        }
    }

    pub fn warn(&self, params: &Params, notices: &mut Notices) {
        for (at, event) in &self.placed {
            let node = event.checker().map_or("", Section::node);
            let kept = match event.key() {
                Some(key) if key.is_in(params.profile) => {
                    format!(" The replay has {} throughout.", key.read(params))
                }
                _ => String::new(),
            };
            let text = format!(
                "At {at} s, {} was set to {} on {node}. {}{kept}",
                event.name,
                event.value,
                effect(event, params.profile)
            );
            notices.warn(NoticeKind::ParameterSet, printable(&text));
        }
        if self.unlisted > 0 {
            let more = self.unlisted;
            let text = format!("{more} more parameters were set during the drive.");
            notices.warn(NoticeKind::ParameterSet, text);
        }
    }
}

/// Whether the node acts on a value that is set while it runs.
fn effect(event: &ParameterEvent, profile: Profile) -> &'static str {
    const ACTS: &str = "This release acts on it from the next tick.";
    const IGNORES: &str = "This release ignores it until it is started again.";
    let Some(key) = event
        .key()
        .filter(|key| key.section == Section::Surround && !key.is_idle_in(profile))
    else {
        return IGNORES;
    };
    let is_class_switch = key.name.ends_with(".enable_check") && !key.name.contains("pointcloud");
    match profile.rules().surround.live_values {
        LiveValues::Unknown => "Whether this release acts on it is not known.",
        LiveValues::All => ACTS,
        _ if is_class_switch => ACTS,
        LiveValues::ClassSwitches => IGNORES,
        LiveValues::Growing => {
            "Releases from about 0.42 act on it from the next tick; earlier ones may not."
        }
    }
}
