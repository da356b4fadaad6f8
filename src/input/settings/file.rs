//! Reads ROS parameter files, and tells by their keys which checker they are for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value as Yaml;

use crate::nodes::PerChecker;
use crate::nodes::params::{ParamKey, Profile, Section, Value, fitting, node_keys};
use crate::support::error::{Result, fail};
use crate::support::text::file_name;
use crate::support::text_file::read_text;
use crate::support::yaml::{flatten, parse_yaml, value_text};

/// What `ros2 param dump` adds: for every node, and the surround checker's lists of its classes.
const NODE_PLUMBING: [&str; 6] = [
    "use_sim_time",
    "qos_overrides",
    "diagnostic_updater",
    "start_type_description_service",
    "object_types",
    "obstacle_types",
];
/// In a dotted path, it parts the nodes that a value is for from its name.
pub(super) const PARAMETERS: &str = "ros__parameters.";
/// Starts the files that we write.
pub(crate) const PROFILE_COMMENT: &str = "# Profile: ";

/// The keys of a sensor kit's crop box that say how it is applied, each with the only value that
/// can be replayed.
const CROP_FILTER: [(&str, Option<&str>); 4] = [
    ("negative", Some("true")),
    ("input_frame", Some("base_link")),
    ("output_frame", None),
    ("processing_time_threshold_sec", None),
];

/// What launch makes of a file. Without launch, its keys tell whose they are.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reading {
    /// The node that gets the file, by its usual name.
    pub node: Option<String>,
    /// The dotted paths of the values that do not reach that node.
    pub unread: BTreeSet<String>,
    /// For a launch file, the keys that it sets itself.
    pub inline: BTreeSet<String>,
}

#[derive(Debug, Clone)]
pub(super) struct ParamFile {
    pub path: PathBuf,
    /// As results show it: its path from the folder that was given, or else its name.
    pub name: String,
    /// For each node, the releases for which it has all keys. Only in such a file do the missing
    /// keys say something about the release.
    pub whole_for: PerChecker<Vec<Profile>>,
    pub assignments: Vec<(&'static ParamKey, Value)>,
    pub written_for: Option<Profile>,
    pub reading: Reading,
}

impl ParamFile {
    pub fn keys(&self) -> impl Iterator<Item = &'static ParamKey> {
        self.assignments.iter().map(|&(key, _)| key)
    }

    pub fn values(&self) -> BTreeMap<&'static str, Value> {
        self.assignments
            .iter()
            .map(|&(key, value)| (key.name.as_str(), value))
            .collect()
    }

    /// A key to which the two give different values.
    pub fn clash_with(&self, other: &ParamFile) -> Option<&'static str> {
        let others = other.values();
        let mut values = self.values().into_iter();
        let clash =
            values.find(|(name, value)| others.get(name).is_some_and(|other| other != value));
        Some(clash?.0)
    }

    pub fn is_for_a_node(&self) -> bool {
        self.keys()
            .any(|key| matches!(key.section, Section::Surround | Section::Collision))
    }

    /// Whether it gives all of a node's keys, and not only those that somebody changed.
    pub fn is_whole(&self) -> bool {
        self.whole_for.iter().any(|releases| !releases.is_empty())
    }

    pub fn is_mirror_box(&self) -> bool {
        self.keys().all(|key| key.name.ends_with("_offset"))
    }

    fn releases_if_whole(&self, section: Section) -> Vec<Profile> {
        let keys: Vec<&ParamKey> = self.keys().filter(|key| key.section == section).collect();
        let mut releases = fitting(&keys, section);
        releases.retain(|&release| {
            10 * keys.len() >= 9 * node_keys(release, section).count() && self.written_for.is_none()
        });
        releases
    }
}

pub(super) fn usual_name(section: Section) -> String {
    format!("{}.param.yaml", section.node())
}

type Leaf<'a> = (String, &'a Yaml);

pub(super) fn is_for_all(heading: &str) -> bool {
    heading.trim_matches(['/', '.']) == "**"
}

/// Without launch files, the nodes are taken to have their usual names. A section under another name
/// is another node's if it gives one of the keys of `/**` again. Otherwise it is a renamed node's.
fn of_other_nodes(document: &Yaml) -> BTreeSet<String> {
    let paths: Vec<String> = flatten(document).into_iter().map(|leaf| leaf.0).collect();
    let leaves = paths.iter().filter_map(|path| path.split_once(PARAMETERS));
    let mut common = BTreeSet::new();
    for (heading, name) in leaves.clone() {
        if is_for_all(heading) && is_known(name) {
            common.insert(name);
        }
    }
    let others: BTreeSet<&str> = leaves
        .clone()
        .filter(|&(heading, name)| common.contains(name) && !has_usual_name(heading))
        .map(|(heading, _)| heading)
        .collect();
    leaves
        .filter(|(heading, _)| others.contains(heading))
        .map(|(heading, name)| format!("{heading}{PARAMETERS}{name}"))
        .collect()
}

fn has_usual_name(heading: &str) -> bool {
    let last = heading.trim_end_matches('.').rsplit(['/', '.']).next();
    let last = last.unwrap_or_default();
    let mut sections = Section::ALL.iter();
    ["", "*", "**"].contains(&last) || sections.any(|own| [own.node(), own.name()].contains(&last))
}

pub(super) fn read(path: &Path, mut reading: Reading) -> Result<ParamFile> {
    let text = read_text(path)?;
    let document: Yaml = parse_yaml(&text).map_err(|error| error.within(path.display()))?;
    if reading.node.is_none() {
        reading.unread = of_other_nodes(&document);
    }
    let assignments = assignments(&document, &file_name(path), &reading);
    let mut file = ParamFile {
        path: path.into(),
        name: file_name(path),
        whole_for: PerChecker::default(),
        assignments: assignments.map_err(|error| error.within(path.display()))?,
        written_for: text
            .lines()
            .next()
            .and_then(|line| Profile::parse(line.strip_prefix(PROFILE_COMMENT)?).ok()),
        reading,
    };
    file.whole_for = PerChecker::from_fn(|checker| {
        file.releases_if_whole(checker.pick(Section::Surround, Section::Collision))
    });
    Ok(file)
}

pub(crate) fn values_in(
    text: &str,
    name: &str,
    reading: &Reading,
) -> Result<BTreeMap<&'static str, Value>> {
    let all = assignments(&parse_yaml(text)?, name, reading)?;
    Ok(all
        .into_iter()
        .map(|(key, value)| (key.name.as_str(), value))
        .collect())
}

fn assignments(
    document: &Yaml,
    file_name: &str,
    reading: &Reading,
) -> Result<Vec<(&'static ParamKey, Value)>> {
    let mut nodes: Vec<(String, Vec<Leaf>)> = Vec::new();
    for (path, value) in flatten(document) {
        let (node, name) = path.split_once(PARAMETERS).unwrap_or(("", &path));
        if reading.unread.contains(&path)
            || NODE_PLUMBING.contains(&name.split('.').next().unwrap_or_default())
        {
            continue;
        }
        if let Some((_, only)) = CROP_FILTER.iter().find(|(key, _)| *key == name) {
            if let Some(only) = only.filter(|only| !value_text(value).eq_ignore_ascii_case(only)) {
                fail!(
                    "only a crop box with `{name}: {only}` can be replayed: one that is cut out \
                     of the cloud, in the vehicle's TF frame"
                );
            }
            continue;
        }
        match nodes.last_mut() {
            Some((last, leaves)) if last == node => leaves.push((name.into(), value)),
            _ => nodes.push((node.into(), vec![(name.into(), value)])),
        }
    }
    if nodes.is_empty() {
        fail!("it holds no parameters. `checker params` prints a file to start from");
    }
    let mut found: Vec<(&'static ParamKey, Value)> = Vec::new();
    for (node, leaves) in &nodes {
        if nodes.len() > 1 && !leaves.iter().any(|leaf| is_known(&leaf.0)) && !node.is_empty() {
            let node = node.trim_end_matches('.');
            fail!(
                "unknown section `{node}`: it has no parameter of either checker or the vehicle. \
                 Remove it"
            );
        }
        let first_of_node = found.len();
        let checker = sole_checker(|this, _| reading.node.as_deref() == Some(this.node()))
            .or_else(|| checker_of(node, leaves, file_name));
        for (name, value) in leaves {
            let key = resolve(name, checker)?;
            if value.is_null() {
                fail!("`{name}` has no value. Give one, or remove the line");
            }
            let value = key.parse(&value_text(value))?;
            if found[first_of_node..]
                .iter()
                .any(|(other, old)| other.name == key.name && *old != value)
            {
                fail!(
                    "`{}` is given twice, with different values. Remove one",
                    key.name
                );
            }
            found.push((key, value));
        }
    }
    Ok(found)
}

fn is_known(name: &str) -> bool {
    let mut sections = Section::ALL.iter();
    ParamKey::lookup(name).is_some() || sections.any(|&section| in_section(section, name).is_some())
}

fn in_section(section: Section, name: &str) -> Option<&'static ParamKey> {
    ParamKey::lookup(&format!("{section}.{name}"))
}

/// Both checkers have `use_pointcloud` and `use_dynamic_object`; the keys around them, or a name,
/// say whose they are.
fn checker_of(node: &str, leaves: &[Leaf], file_name: &str) -> Option<Section> {
    sole_checker(|this, other| {
        let mut names = leaves.iter().map(|(name, _)| name);
        names.any(|name| in_section(this, name).is_some() && in_section(other, name).is_none())
    })
    .or_else(|| sole_checker(|this, _| node.contains(this.name())))
    .or_else(|| sole_checker(|this, _| file_name.contains(this.name())))
}

/// The only checker that `fits`. The second argument of `fits` is the other checker.
fn sole_checker(fits: impl Fn(Section, Section) -> bool) -> Option<Section> {
    let (one, other) = (Section::Surround, Section::Collision);
    match (fits(one, other), fits(other, one)) {
        (true, false) => Some(one),
        (false, true) => Some(other),
        _ => None,
    }
}

fn resolve(name: &str, checker: Option<Section>) -> Result<&'static ParamKey> {
    let name = name.strip_prefix("vehicle_info.").unwrap_or(name);
    if let Some(key) = ParamKey::lookup(name).or_else(|| in_section(checker?, name)) {
        return Ok(key);
    }
    let candidates: Vec<_> = Section::ALL
        .iter()
        .filter_map(|&section| in_section(section, name))
        .collect();
    match candidates[..] {
        [key] => Ok(key),
        [] => ParamKey::find(name),
        _ => fail!(
            "both checkers have `{name}`, and nothing says which is meant. Write \
             `surround.{name}` or `collision.{name}`, or put it under the node's name"
        ),
    }
}
