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

/// The kinds of message that it must have, if its name or its type says that it tells of holds.
fn expected_kinds(topic: &Topic) -> Option<Kind> {
    let name = topic.name.as_str();
    let is_in = |folder: &str| name.split('/').any(|part| part == folder);
    match Kind::of(&topic.type_name) {
        Some(kind @ (Kind::PlanningFactors | Kind::VelocityFactors | Kind::StopReasons)) => {
            Some(kind)
        }
        _ if name.ends_with(LIMIT_TOPIC) || name.ends_with(OPERATORS_TOPIC) => Some(Kind::Limit),
        _ if name.ends_with(CLEAR_TOPIC) => Some(Kind::Clear),
        _ if name.ends_with(MRM_TOPIC) => Some(Kind::MrmState),
        None if is_in("planning_factors") => Some(Kind::PlanningFactors),
        None if is_in("velocity_factors") => Some(Kind::VelocityFactors),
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

/// For each of the vehicle's `own` topics that could say what holds it.
pub(super) fn hold_decoders(
    topics: &[Topic],
    own: &[TopicId],
    notices: &mut Notices,
) -> BTreeMap<TopicId, Decoder> {
    let filled = || {
        own.iter()
            .map(|&id| (id, &topics[id]))
            .filter(|(_, topic)| topic.count > 0)
    };
    let mut wanted: Vec<_> = filled()
        .filter_map(|(id, topic)| Some((id, expected_kinds(topic)?)))
        .collect();
    // The diagnostics are many, and are needed only to explain an emergency stop.
    if wanted.iter().any(|(_, kind)| *kind == Kind::MrmState) {
        let is_diagnostics = |topic: &Topic| {
            Kind::of(&topic.type_name) == Some(Kind::Diagnostics) && is_node_output(topic)
        };
        wanted.extend(
            filled()
                .filter(|(_, topic)| is_diagnostics(topic))
                .map(|(id, _)| (id, Kind::Diagnostics)),
        );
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
            "What held the vehicle may be missing from `held_by`, as some topics cannot be read: {}.",
            first_few(&unread)
        );
        notices.warn(NoticeKind::TopicLeftOut, text);
    }
    decoders
}
