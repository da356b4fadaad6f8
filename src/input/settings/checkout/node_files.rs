//! The parameters that launch gives a node, and what in them would kill it at start-up.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde_json::Value as Yaml;

use super::launch::{Inline, Node, section_of};
use super::sources::{Sources, Told};
use crate::input::settings::file::{PARAMETERS, ParamFile, Reading, is_for_all};
use crate::nodes::params::{ParamKey, Params, Profile, Section, Value, node_keys};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::Result;
use crate::support::text::{first_few, listed};
use crate::support::yaml::{flatten, value_text};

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

/// A value in a parameter file or in a launch file.
struct Entry<'a> {
    file: &'a Path,
    /// Its dotted path in a parameter file. An inline value has none.
    path: Option<String>,
    /// The nodes that it is for.
    heading: String,
    name: String,
    /// With ROS's type.
    value: Told<Yaml>,
}

impl<'a> Entry<'a> {
    fn inline(inline: &'a Inline) -> Entry<'a> {
        let value = inline.value.clone().and_then(|text| {
            serde_saphyr::from_str::<Yaml>(&text).map_err(|_| format!("`{text}` cannot be read"))
        });
        Entry {
            file: &inline.file,
            path: None,
            heading: String::new(),
            name: inline.name.clone(),
            value,
        }
    }

    fn reaches(&self, node: &Node) -> bool {
        self.path.is_none() || reads(node, &self.heading) != Some(false)
    }
}

/// A file that cannot be read has none.
fn entries<'a>(sources: &Sources, file: &'a Path) -> Vec<Entry<'a>> {
    let document = sources.typed_yaml(file).unwrap_or_default();
    let leaves = flatten(&document).into_iter();
    leaves
        .filter_map(|(path, value)| {
            let (heading, name) = path.split_once(PARAMETERS)?;
            Some(Entry {
                file,
                heading: heading.trim_end_matches('.').into(),
                name: name.into(),
                value: Ok(value.clone()),
                path: Some(path.clone()),
            })
        })
        .collect()
}

/// The parameters of all the file's sections, by name.
pub(super) fn parameters(sources: &Sources, file: &Path) -> BTreeMap<String, Yaml> {
    let entries = entries(sources, file).into_iter();
    entries
        .filter_map(|entry| Some((entry.name, entry.value.ok()?)))
        .collect()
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
    if is_for_all(section) {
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
        let Entry { heading, .. } = entries.find(|entry| {
            key_in(section, &entry.name).is_some() && reads(node, &entry.heading) == is_read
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

/// By name, the value that the node gets in the end.
fn given_to<'a>(sources: &Sources, node: &'a Node) -> BTreeMap<String, Entry<'a>> {
    let mut given = Vec::new();
    for place in 0..=node.files.len() {
        let inline = node.inline.iter().filter(|inline| inline.place == place);
        given.extend(inline.map(Entry::inline));
        if let Some(Ok(file)) = node.files.get(place) {
            given.extend(entries(sources, file));
        }
    }
    given.retain(|entry| entry.reaches(node));
    // A process joins equal sections of all its files, and applies each where it first appeared.
    // Autoware's global parameters put `/**` first, and launch gives inline values by the node's name.
    if node.is_process {
        given.sort_by_key(|entry| !is_for_all(&entry.heading));
    }
    given
        .into_iter()
        .map(|entry| (entry.name.clone(), entry))
        .collect()
}

fn key_in(section: Section, name: &str) -> Option<&'static ParamKey> {
    ParamKey::lookup(&format!("{section}.{name}")).filter(|key| !key.ours)
}

/// Those that hold the node's own keys. It also gets files that many nodes share.
fn own_files<'a>(sources: &Sources, node: &'a Node, section: Section) -> Vec<&'a PathBuf> {
    let mut files: Vec<&PathBuf> = node.files.iter().flatten().collect();
    files.retain(|file| {
        let mut names = parameters(sources, file).into_keys();
        names.any(|name| key_in(section, &name).is_some())
    });
    files
}

/// The files that give the node its own keys, each with what it reads of them. If no section is for
/// the node, it dies, and is replayed with the files that were meant for it.
pub(super) fn launched_files<'a>(
    sources: &Sources,
    node: &'a Node,
    checker: Checker,
) -> Vec<(&'a PathBuf, Reading)> {
    let section = section_of(checker);
    let files = own_files(sources, node, section);
    let given = given_to(sources, node);
    let mut launched = Vec::new();
    // Files are applied in order, so what follows the value that wins must be left out.
    let mut settled = BTreeSet::new();
    for &file in &files {
        let mut reading = Reading {
            node: Some(section.node().into()),
            ..Reading::default()
        };
        let mut has_keys = false;
        for entry in entries(sources, file) {
            let is_own = key_in(section, &entry.name).is_some();
            let is_others = !is_own
                && Checker::BOTH
                    .into_iter()
                    .any(|other| key_in(section_of(other), &entry.name).is_some());
            if is_others || !entry.reaches(node) || settled.contains(&entry.name) {
                reading.unread.extend(entry.path);
                continue;
            }
            has_keys |= is_own;
            let last = given.get(&entry.name);
            if last.is_some_and(|last| last.file == entry.file && last.path == entry.path) {
                settled.insert(entry.name);
            }
        }
        if has_keys {
            launched.push((file, reading));
        }
    }
    if launched.is_empty() {
        launched.extend(files.into_iter().map(|file| (file, Reading::default())));
    }
    launched
}

/// The inline values that win over the node's `files`, as the launch file that holds them.
pub(super) fn inline_file(
    sources: &Sources,
    node: &Node,
    checker: Checker,
    files: &[ParamFile],
) -> Result<Option<ParamFile>> {
    let mut inline: Option<ParamFile> = None;
    for entry in given_to(sources, node).into_values() {
        let key = key_in(section_of(checker), &entry.name);
        let Some(key) = key.filter(|key| entry.path.is_none() && is_declared(key, checker, files))
        else {
            continue;
        };
        let file = inline.get_or_insert_with(|| ParamFile {
            path: entry.file.into(),
            name: sources.name(entry.file),
            whole_for: PerChecker::default(),
            assignments: Vec::new(),
            written_for: None,
            reading: Reading::default(),
        });
        file.reading.inline.insert(key.name.clone());
        if let Ok(value) = &entry.value {
            match key.parse(&value_text(value)) {
                Ok(parsed) => file.assignments.push((key, parsed)),
                // A wrong type kills the node, which is said with the other faults.
                Err(_) if wanted_instead(value, key.read(&Params::default())).is_some() => {}
                Err(error) => return Err(error.within(&file.name)),
            }
        }
    }
    Ok(inline)
}

/// A node ignores a key of another release than its whole files are of.
fn is_declared(key: &ParamKey, checker: Checker, files: &[ParamFile]) -> bool {
    files.iter().all(|file| {
        let releases = &file.whole_for[checker];
        releases.is_empty() || releases.iter().any(|&release| key.is_in(release))
    })
}

/// Why some inline values that the node gets are not in the replay.
pub(super) fn inline_doubts(sources: &Sources, node: &Node, section: Section) -> Vec<String> {
    let mut doubts = Vec::new();
    for (name, entry) in given_to(sources, node) {
        let why = match entry.value {
            Err(why) if key_in(section, &name).is_some() => why,
            _ if entry.path.is_none() && key_in(Section::Vehicle, &name).is_some() => {
                "both nodes are replayed on one vehicle".into()
            }
            _ => continue,
        };
        doubts.push(format!(
            "{} sets `{name}`, but {why}",
            sources.name(entry.file)
        ));
    }
    doubts
}

/// Why the node would throw as it declares its keys, whichever of these releases it is of.
pub(super) fn fatal_fault(
    sources: &Sources,
    node: &Node,
    section: Section,
    releases: &[Profile],
) -> Option<String> {
    let mut given = BTreeMap::new();
    for (name, entry) in given_to(sources, node) {
        if let Some(key) = key_in(section, &name) {
            given.insert(key.short_name(), (entry.value.ok(), entry.file));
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
