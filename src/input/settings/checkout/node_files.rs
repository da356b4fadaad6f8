//! The parameter files that launch gives a node, and what in them would kill it at start-up.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value as Yaml;

use super::launch::Node;
use super::sources::Sources;
use crate::nodes::params::{ParamKey, Params, Profile, Section, Value, node_keys};
use crate::support::text::{first_few, listed};
use crate::support::yaml::flatten;

/// What a file gives a node, by name and with ROS's types. A file that cannot be read gives nothing.
pub(super) fn parameters(sources: &Sources, file: &Path) -> BTreeMap<String, Yaml> {
    let document = sources.typed_yaml(file).unwrap_or_default();
    let leaves = flatten(&document).into_iter();
    leaves
        .filter_map(|(path, value)| {
            Some((path.split_once("ros__parameters.")?.1.into(), value.clone()))
        })
        .collect()
}

pub(super) fn key_in(section: Section, name: &str) -> Option<&'static ParamKey> {
    ParamKey::lookup(&format!("{section}.{name}")).filter(|key| !key.ours)
}

/// Those that hold the node's own keys. It also gets files that many nodes share.
pub(super) fn own_files<'a>(
    sources: &Sources,
    node: &'a Node,
    section: Section,
) -> Vec<&'a PathBuf> {
    let mut files: Vec<&PathBuf> = node.files.iter().flatten().collect();
    files.retain(|file| {
        let mut names = parameters(sources, file).into_keys();
        names.any(|name| key_in(section, &name).is_some())
    });
    files
}

/// Why the node would throw as it declares its keys, whichever of these releases it is of.
pub(super) fn fatal_fault(
    sources: &Sources,
    node: &Node,
    section: Section,
    releases: &[Profile],
) -> Option<String> {
    let mut given = BTreeMap::new();
    for file in node.files.iter().flatten() {
        for (name, value) in parameters(sources, file) {
            if let Some(key) = key_in(section, &name) {
                given.insert(key.short_name(), (value, file));
            }
        }
    }
    let is_all_known = !node.files.is_empty() && node.files.iter().all(Result::is_ok);
    let mut faults = Vec::new();
    for &release in releases {
        let shipped = Params::new(release);
        let mut missing = Vec::new();
        let mut misfits = Vec::new();
        for key in node_keys(release, section).filter(|key| key.is_shipped_in(release)) {
            let name = key.short_name();
            match given.get(name) {
                _ if node.inline.iter().any(|inline| inline == name) => {}
                Some((value, file)) => {
                    misfits.extend(wanted_instead(value, key.read(&shipped)).map(|wanted| {
                        format!(
                            "`{name}: {value}` in {} must be {wanted}",
                            sources.name(file)
                        )
                    }))
                }
                None if is_all_known => missing.push(name),
                None => {}
            }
        }
        if !missing.is_empty() {
            misfits.push(why_missing(sources, node, section, &missing));
        }
        if misfits.is_empty() {
            return None;
        }
        faults.push(misfits.join("; "));
    }
    faults.pop()
}

fn wanted_instead(given: &Yaml, shipped: Value) -> Option<&'static str> {
    match shipped {
        Value::Flag(_) if !given.is_boolean() => Some("true or false, without quotes"),
        Value::Number(_) | Value::Duration(_) if !given.is_f64() => {
            Some("a number with a decimal point, without quotes")
        }
        _ => None,
    }
}

fn why_missing(sources: &Sources, node: &Node, section: Section, keys: &[&str]) -> String {
    let mut files = node.files.iter().flatten();
    if let Some(why) = files
        .clone()
        .find_map(|file| sources.typed_yaml(file).err())
    {
        return why;
    }
    let mut own = own_files(sources, node, section);
    if own.is_empty() {
        own.extend(files.next_back());
    }
    let names = listed(own.iter().map(|file| sources.name(file)));
    format!("{names} lacks {}", first_few(keys))
}
