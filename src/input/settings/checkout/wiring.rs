//! Whether a checkout starts each node, and lets the detector's ERROR stop the vehicle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::Value as Yaml;

use super::found::{COMPONENT, Found, PRESET, is_graph_file};
use super::place::likeliest;
use crate::nodes::params::Section;
use crate::nodes::{Checker, PerChecker};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{file_name, listed};
use crate::support::yaml::{parse_yaml, value_text};

const MAIN_GRAPH: &str = "autoware-main.yaml";
/// The vehicle stops when this unit of the graph fails.
const AUTONOMOUS: &str = "/autoware/modes/autonomous";

/// Each launch argument that starts a node.
const SWITCHES: [(&str, Checker); 3] = [
    ("launch_surround_obstacle_checker", Checker::Surround),
    ("launch_collision_detector", Checker::Collision),
    ("enable_collision_detector", Checker::Collision),
];

/// What a checkout does with one node. `None` where it does not tell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Wiring {
    pub launched: Option<bool>,
    pub wired_to_stop: Option<bool>,
}

#[derive(Debug, Clone, Default)]
pub(in crate::input::settings) struct WiringFiles {
    /// The values that the likeliest files give each switch.
    switches: BTreeMap<&'static str, BTreeSet<bool>>,
    /// The files of the diagnostic graph, by their names.
    graph: BTreeMap<String, Arc<[Yaml]>>,
    /// The names of the graph's files that are not valid YAML.
    broken: BTreeSet<String>,
}

/// The likeliest files among those that `keep` accepts by their folder and name.
fn select<'a>(found: &'a Found, keep: impl Fn(&Path, &str) -> bool) -> Vec<&'a PathBuf> {
    let mut paths: Vec<&PathBuf> = found.paths.iter().collect();
    paths.retain(|path| keep(path.parent().unwrap_or(Path::new("")), &file_name(path)));
    likeliest(&paths)
}

fn list(value: &Yaml) -> impl Iterator<Item = &Yaml> {
    value.as_array().into_iter().flatten()
}

impl WiringFiles {
    pub(super) fn read(found: &Found) -> WiringFiles {
        let presets: Vec<Yaml> = select(found, |_, name| name == PRESET)
            .iter()
            .map(|path| parse_yaml::<Yaml>(&found.text(path)).unwrap_or_default())
            .collect();
        let components: Vec<String> = select(found, |_, name| name.ends_with(COMPONENT))
            .iter()
            .map(|path| found.text(path))
            .collect();
        let mut wiring = WiringFiles::default();
        for (switch, _) in SWITCHES {
            let arguments = presets
                .iter()
                .flat_map(|preset| list(&preset["launch"]))
                .map(|entry| &entry["arg"]);
            let mut values: Vec<String> = arguments
                .filter(|argument| argument["name"] == switch)
                .map(|argument| value_text(&argument["default"]))
                .collect();
            if values.is_empty() {
                values.extend(components.iter().flat_map(|xml| defaults_in(xml, switch)));
            }
            for value in values {
                if let Ok(value) = value.to_lowercase().parse() {
                    wiring.switches.entry(switch).or_default().insert(value);
                }
            }
        }
        let mut graph: BTreeMap<String, Vec<Yaml>> = BTreeMap::new();
        for path in select(found, is_graph_file) {
            let Ok(file) = parse_yaml::<Yaml>(&found.text(path)) else {
                wiring.broken.insert(file_name(path));
                continue;
            };
            if file.get("units").or(file.get("files")).is_some() {
                graph.entry(file_name(path)).or_default().push(file);
            }
        }
        wiring.graph = graph
            .into_iter()
            .map(|(name, files)| (name, files.into()))
            .collect();
        wiring
    }

    pub fn is_empty(&self) -> bool {
        self.switches.is_empty() && self.graph.is_empty() && self.broken.is_empty()
    }

    /// The other folder's files override these.
    pub fn add(&mut self, over: &WiringFiles) {
        self.switches.extend(over.switches.clone());
        self.graph.retain(|name, _| !over.broken.contains(name));
        self.broken.retain(|name| !over.graph.contains_key(name));
        self.graph.extend(over.graph.clone());
        self.broken.extend(over.broken.clone());
    }

    pub fn decide(&self, notices: &mut Notices) -> PerChecker<Wiring> {
        let mut wiring = PerChecker::<Wiring>::default();
        for (switch, checker) in SWITCHES {
            let Some(values) = self.switches.get(switch).filter(|values| values.len() == 1) else {
                continue;
            };
            let is_on = values.contains(&true) && wiring[checker].launched != Some(false);
            wiring[checker].launched = Some(is_on);
            if !values.contains(&true) {
                let text = format!(
                    "The checkout has {switch}: false, so the {} ran only if the launch command \
                     switched it on. It is still replayed.",
                    checker.title()
                );
                notices.note(NoticeKind::NotLaunched, text);
            }
        }
        wiring.collision.wired_to_stop = self.has_detector_in_graph();
        if wiring.collision.wired_to_stop == Some(false) {
            let text = format!(
                "The checkout's diagnostic graph does not link the collision detector to \
                 {AUTONOMOUS}, so its ERROR stops no vehicle."
            );
            notices.note(NoticeKind::NotLaunched, text);
        } else if wiring.collision.wired_to_stop.is_none()
            && (self.graph.contains_key(MAIN_GRAPH) || self.broken.contains(MAIN_GRAPH))
        {
            let why = if self.broken.is_empty() {
                "The detector is one of several alternatives, or is in another graph, or an included file is missing".into()
            } else {
                format!("These files are not valid YAML: {}", listed(&self.broken))
            };
            let text = format!(
                "The checkout's diagnostic graph does not show that an ERROR stops the vehicle. {why}."
            );
            notices.warn(NoticeKind::NotLaunched, text);
        }
        wiring
    }

    /// `None` without a graph, or where the detector may count in a way that is not followed here: in a
    /// file that is missing, as one of several alternatives, or in another graph that the launch selects.
    fn has_detector_in_graph(&self) -> Option<bool> {
        self.graph.get(MAIN_GRAPH)?;
        let mut is_whole = true;
        let mut units = Vec::new();
        let mut removed = BTreeSet::new();
        let mut names = IndexSet::from([MAIN_GRAPH]);
        let mut next = 0;
        while let Some(&name) = names.get_index(next) {
            next += 1;
            is_whole &= self.graph.contains_key(name);
            let files = self.graph.get(name).into_iter();
            for file in files.flat_map(|files| files.iter()) {
                units.extend(list(&file["units"]));
                let removals = list(&file["edits"]).filter(|edit| edit["type"] == "remove");
                removed.extend(removals.filter_map(|edit| edit["path"].as_str()));
                names.extend(
                    list(&file["files"])
                        .filter_map(|file| file["path"].as_str()?.rsplit('/').next()),
                );
            }
        }
        units.retain(|unit| {
            unit["path"]
                .as_str()
                .is_none_or(|path| !removed.contains(path))
        });
        let is_in_other_graph = self
            .graph
            .iter()
            .filter(|(name, _)| !names.contains(name.as_str()))
            .flat_map(|(_, files)| files.iter())
            .flat_map(|file| list(&file["units"]))
            .any(is_detector);
        let is_doubtful = !is_whole || leads_to_detector(&units, true) || is_in_other_graph;
        let is_named = leads_to_detector(&units, false);
        (is_named || !is_doubtful).then_some(is_named)
    }
}

fn is_detector(unit: &Yaml) -> bool {
    let node = unit["node"]
        .as_str()
        .or(unit["diag"].as_str())
        .unwrap_or_default();
    node.contains(Section::Collision.node())
        && unit["name"]
            .as_str()
            .is_none_or(|name| name == "collision_detect")
}

/// Follows the links from the autonomous mode. In a graph without that, every unit counts.
fn leads_to_detector(units: &[&Yaml], through_alternatives: bool) -> bool {
    let all = units.iter().copied();
    let mut open: Vec<&Yaml> = all.clone().collect();
    open.retain(|unit| unit["path"] == AUTONOMOUS);
    if open.is_empty() {
        open = units.into();
    }
    let mut followed = BTreeSet::new();
    while let Some(unit) = open.pop() {
        if is_detector(unit) {
            return true;
        } else if unit["type"] == "or" && list(&unit["list"]).count() > 1 && !through_alternatives {
            continue;
        }
        open.extend(list(&unit["list"]).chain(unit.get("item")));
        if let Some(link) = unit["link"].as_str()
            && followed.insert(link)
        {
            open.extend(all.clone().filter(|unit| unit["path"] == link));
        }
    }
    false
}

/// The `default` of each `<arg>` of this name. A file that is not valid XML launches nothing.
fn defaults_in(xml: &str, name: &str) -> Vec<String> {
    let Ok(document) = roxmltree::Document::parse(xml) else {
        return Vec::new();
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name("arg") && node.attribute("name") == Some(name))
        .filter_map(|node| node.attribute("default").map(String::from))
        .collect()
}
