//! Writes parameters as ROS parameter files.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::file::PROFILE_COMMENT;
use super::{Origin, Settings};
use crate::nodes::params::{ParamKey, Params, Profile, Section};
use crate::support::text::printable;
use crate::support::time::Span;

/// Every current value with its unit and meaning, under the name of its node.
pub(crate) fn annotated_file(settings: &Settings) -> String {
    let params = &settings.params;
    let mut text = format!(
        "{PROFILE_COMMENT}{}\n# A value is the profile's own, unless its line says where it came \
         from.\n",
        params.profile
    );
    for &section in Section::ALL {
        let _ = writeln!(text, "\n{}:", section.node());
        let keys = ParamKey::all_in(params.profile).filter(|key| key.section == section);
        write_keys(&mut text, params, keys, &settings.origins);
    }
    text
}

/// A file for a real node: the keys that `wanted` picks, under `/**`.
pub(crate) fn node_file(params: &Params, wanted: impl Fn(&ParamKey) -> bool) -> String {
    let mut text = String::from("/**:\n");
    let keys = ParamKey::all().filter(|key| wanted(key));
    write_keys(&mut text, params, keys, &BTreeMap::new());
    text
}

/// Why the real nodes would not act on this key's value as the replay did, if they would not.
pub(crate) fn unhonoured(key: &ParamKey, params: &Params) -> Option<&'static str> {
    let nodes = if params.rules().follows_real_nodes {
        params.profile
    } else {
        Profile::SHIPPED
    };
    let shipped = Params::new(nodes);
    if !nodes.ships(key.section) {
        Some("this release has no collision detector")
    } else if key.ours {
        (key.read(params) != key.read(&shipped)).then_some("the nodes have no such parameter")
    } else if !key.is_in(nodes) {
        Some("only releases up to September 2023 have it; later ones have a zone for each class")
    } else if key.section == Section::Surround && key.is_idle_in(nodes) {
        Some("the node ignores it, and takes under 0.001 m/s as a standstill")
    } else if key.short_name() == "keep_ignoring_time"
        && params.collision.keep_ignoring > Span::SECOND * 10
    {
        Some("the node forgets an exclusion after 10 s")
    } else {
        None
    }
}

fn write_keys<'a>(
    text: &mut String,
    params: &Params,
    keys: impl Iterator<Item = &'a ParamKey>,
    origins: &BTreeMap<String, Origin>,
) {
    text.push_str("  ros__parameters:\n");
    let mut open_group = None;
    for key in keys {
        let (group, name) = match key.short_name().split_once('.') {
            Some((group, name)) => (Some(group), name),
            None => (None, key.short_name()),
        };
        if group != open_group
            && let Some(group) = group
        {
            let _ = writeln!(text, "    {group}:");
        }
        open_group = group;
        let indent = if group.is_some() { "      " } else { "    " };
        let assignment = format!("{indent}{name}: {}", key.read(params));
        let _ = write!(text, "{assignment:<44} # ");
        if !key.unit.is_empty() {
            let _ = write!(text, "[{}] ", key.unit);
        }
        let _ = write!(text, "{}", key.meaning);
        if key.is_idle_in(params.profile) {
            text.push_str(" (no effect)");
        }
        if key.ours {
            text.push_str(" (not the nodes' own)");
        }
        if let Some(origin) = origins.get(&key.name) {
            let _ = write!(text, "; from {}", printable(&origin.to_string()));
        }
        text.push('\n');
    }
}
