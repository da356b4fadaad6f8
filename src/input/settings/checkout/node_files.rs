//! The parameter files that launch gives a node, and what in them would kill it at start-up.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde_json::Value as Yaml;

use super::launch::Node;
use super::sources::Sources;
use crate::nodes::params::{ParamKey, Params, Profile, Section, Value, node_keys};
use crate::support::text::{first_few, listed};
use crate::support::yaml::flatten;

/// Every node that uses the vehicle's size declares these, as doubles.
const VEHICLE_KEYS: [&str; 10] = [
    "wheel_radius",
    "wheel_width",
    "wheel_base",
    "wheel_tread",
    "front_overhang",
    "rear_overhang",
    "left_overhang",
    "right_overhang",
    "vehicle_height",
    "max_steer_angle",
];
const DOUBLE: &str = "a number with a decimal point, without quotes";

/// Each parameter's section, name and value, with ROS's types. A file that cannot be read has none.
fn entries(sources: &Sources, file: &Path) -> Vec<(String, String, Yaml)> {
    let document = sources.typed_yaml(file).unwrap_or_default();
    let leaves = flatten(&document).into_iter();
    leaves
        .filter_map(|(path, value)| {
            let (section, name) = path.split_once("ros__parameters.")?;
            Some((
                section.trim_end_matches('.').into(),
                name.into(),
                value.clone(),
            ))
        })
        .collect()
}

/// The parameters of all the file's sections, by name.
pub(super) fn parameters(sources: &Sources, file: &Path) -> BTreeMap<String, Yaml> {
    let entries = entries(sources, file).into_iter();
    entries.map(|(_, name, value)| (name, value)).collect()
}

/// Whether the node reads this section of a file. `None` if that depends on an unknown name.
fn reads(node: &Node, section: &str) -> Option<bool> {
    let parts = section.split(['/', '.']).filter(|part| !part.is_empty());
    let pattern: String = parts
        .map(|part| match part {
            "**" => "(/[^/]+)*".to_string(),
            "*" => "/[^/]+".to_string(),
            _ => format!("/{}", regex_lite::escape(part)),
        })
        .collect();
    if section.trim_start_matches('/') == "**" {
        return Some(true);
    }
    let regex = Regex::new(&format!("^{pattern}$")).ok()?;
    Some(regex.is_match(node.full_name.as_ref().ok()?))
}

/// The first section with the node's keys for which [`reads`] gives this answer, and its file.
fn section_where(
    sources: &Sources,
    node: &Node,
    section: Section,
    is_read: Option<bool>,
) -> Option<String> {
    node.files.iter().flatten().find_map(|file| {
        let mut entries = entries(sources, file).into_iter();
        let (heading, ..) = entries.find(|(heading, name, _)| {
            key_in(section, name).is_some() && reads(node, heading) == is_read
        })?;
        Some(format!("the section `{heading}` in {}", sources.name(file)))
    })
}

/// Why it is not known whether the node gets its keys.
pub(super) fn section_doubt(sources: &Sources, node: &Node, section: Section) -> Option<String> {
    let why = node.full_name.as_ref().err()?;
    let place = section_where(sources, node, section, None)?;
    Some(format!("{place} may be for another node, as {why}"))
}

fn misfit(sources: &Sources, file: &Path, name: &str, value: &Yaml, wanted: &str) -> String {
    format!(
        "`{name}: {value}` in {} must be {wanted}",
        sources.name(file)
    )
}

/// Why every node that reads this vehicle file would throw.
pub(super) fn vehicle_fault(sources: &Sources, file: &Path) -> Option<String> {
    sources.typed_yaml(file).ok()?;
    let given = parameters(sources, file);
    VEHICLE_KEYS
        .into_iter()
        .find_map(|name| match given.get(name) {
            Some(value) if value.is_f64() => None,
            Some(value) => Some(misfit(sources, file, name, value, DOUBLE)),
            None => Some(format!("{} lacks {name}", sources.name(file))),
        })
}

/// Why the MRM handler would throw. All its timeouts are doubles.
pub(super) fn handler_fault(sources: &Sources, handler: &Node) -> Option<String> {
    let file = handler.files.first()?.as_ref().ok()?;
    let mut given = parameters(sources, file).into_iter();
    let (name, value) =
        given.find(|(name, value)| name.starts_with("timeout_") && !value.is_f64())?;
    Some(misfit(sources, file, &name, &value, DOUBLE))
}

/// The last value of each parameter that the node gets, if it is known, and its file.
fn given_to<'a>(
    sources: &Sources,
    node: &'a Node,
) -> BTreeMap<String, (Option<Yaml>, &'a PathBuf)> {
    let mut given = BTreeMap::new();
    for place in 0..=node.files.len() {
        for inline in node.inline.iter().filter(|inline| inline.place == place) {
            let text = inline.value.as_deref();
            let value = text.and_then(|text| serde_saphyr::from_str::<Yaml>(text).ok());
            given.insert(inline.name.clone(), (value, &inline.file));
        }
        if let Some(Ok(file)) = node.files.get(place) {
            for (heading, name, value) in entries(sources, file) {
                if reads(node, &heading) != Some(false) {
                    given.insert(name, (Some(value), file));
                }
            }
        }
    }
    given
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
    for (name, value) in given_to(sources, node) {
        if let Some(key) = key_in(section, &name) {
            given.insert(key.short_name(), value);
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
                Some((None, _)) => {}
                Some((Some(value), file)) => {
                    let wanted = wanted_instead(value, key.read(&shipped));
                    misfits.extend(wanted.map(|wanted| misfit(sources, file, name, value, wanted)));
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
        Value::Number(_) | Value::Duration(_) if !given.is_f64() => Some(DOUBLE),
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
    if let Ok(name) = &node.full_name
        && let Some(place) = section_where(sources, node, section, Some(false))
    {
        return format!(
            "it gets no {}, and {place} is not for {name}",
            first_few(keys)
        );
    }
    let mut own = own_files(sources, node, section);
    if own.is_empty() {
        own.extend(files.next_back());
    }
    let names = listed(own.iter().map(|file| sources.name(file)));
    format!("{names} lacks {}", first_few(keys))
}
