//! The topics that can say what holds the vehicle.

use std::collections::BTreeMap;

use super::roles::is_node_output;
use crate::input::container::{Topic, TopicId};
use crate::input::ros::{CLEAR_TOPIC, Decoder, Kind, LIMIT_TOPIC, OPERATORS_TOPIC};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;

const MRM_TOPIC: &str = "/fail_safe/mrm_state";

/// Whether the last message on it holds until the next, however long ago it came.
pub(crate) fn is_latched_hold(topic: &Topic) -> bool {
    [LIMIT_TOPIC, CLEAR_TOPIC, OPERATORS_TOPIC, MRM_TOPIC]
        .iter()
        .any(|end| topic.name.ends_with(end))
}

/// The message type that a topic must have, if its name or type says that it explains stops.
fn expected_kind(topic: &Topic) -> Option<Kind> {
    let name = topic.name.as_str();
    let parts: Vec<&str> = name.split('/').collect();
    match Kind::of(&topic.type_name) {
        Some(kind @ (Kind::PlanningFactors | Kind::VelocityFactors | Kind::StopReasons)) => {
            Some(kind)
        }
        _ if name.ends_with(LIMIT_TOPIC) || name.ends_with(OPERATORS_TOPIC) => Some(Kind::Limit),
        _ if name.ends_with(CLEAR_TOPIC) => Some(Kind::Clear),
        _ if name.ends_with(MRM_TOPIC) => Some(Kind::MrmState),
        None if parts.contains(&"planning_factors") => Some(Kind::PlanningFactors),
        None if parts.contains(&"velocity_factors") => Some(Kind::VelocityFactors),
        None if name.ends_with("/stop_reasons") => Some(Kind::StopReasons),
        _ => None,
    }
}

fn decoder(topic: &Topic, kind: Kind) -> Result<Decoder> {
    if !topic.encoding.is_empty() && !topic.encoding.eq_ignore_ascii_case("cdr") {
        fail!("it is encoded as `{}`", topic.encoding);
    } else if Kind::of(&topic.type_name) != Some(kind) {
        fail!("its type is `{}`", topic.type_name);
    }
    Decoder::of_holds(topic)
}

pub(super) fn hold_decoders(
    topics: &[Topic],
    own: &[TopicId],
    notices: &mut Notices,
) -> BTreeMap<TopicId, Decoder> {
    let filled = own.iter().copied().filter(|&id| topics[id].count > 0);
    let mut wanted: Vec<_> = filled
        .clone()
        .filter_map(|id| Some((id, expected_kind(&topics[id])?)))
        .collect();
    // The diagnostics are many, and are needed only to explain an emergency stop.
    if wanted.iter().any(|(_, kind)| *kind == Kind::MrmState) {
        for id in filled {
            let topic = &topics[id];
            if Kind::of(&topic.type_name) == Some(Kind::Diagnostics) && is_node_output(topic) {
                wanted.push((id, Kind::Diagnostics));
            }
        }
    }
    let mut decoders = BTreeMap::new();
    let mut unread = Vec::new();
    for (id, kind) in wanted {
        match decoder(&topics[id], kind) {
            Ok(decoder) => _ = decoders.insert(id, decoder),
            Err(why) => unread.push(format!("{} ({why})", topics[id].name)),
        }
    }
    if !unread.is_empty() {
        let text = format!(
            "Some topics cannot be read: {}. So a module that held the vehicle may not be named.",
            first_few(&unread)
        );
        notices.warn(NoticeKind::TopicLeftOut, text);
    }
    decoders
}
