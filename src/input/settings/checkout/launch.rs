//! Follows launch files as ROS 2 launch does, to the nodes that can stop the vehicle.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::launch_file::Element;
use super::scope::{Definition, Scope, Variable, switch};
use super::sources::{MAX_DEPTH, Sources, Told, identity};
use crate::nodes::Checker;
use crate::nodes::params::Section;

/// Autoware's launch files have a few thousand.
const MAX_ELEMENTS: usize = 200_000;
/// The objects and the cloud, as both nodes name them.
const INPUTS: [&str; 2] = ["~/input/objects", "~/input/pointcloud"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Checker(Checker),
    Aggregator,
    MrmHandler,
}

/// Whether launch gets to an element.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Condition {
    Met,
    Unknown(String),
    /// With the value that rules it out.
    Unmet(Definition),
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub role: Role,
    pub condition: Condition,
    pub name: String,
    /// Its parameter files. The aggregator's first is its graph.
    pub files: Vec<Told<PathBuf>>,
    /// The parameters that the launch file itself sets.
    pub inline: Vec<String>,
    /// Its objects and its cloud, where launch names them.
    pub topics: [Option<Told<String>>; 2],
}

/// What the launch files start, and what they would start if it were switched on.
#[derive(Debug, Clone, Default)]
pub(super) struct Launch {
    pub nodes: Vec<Node>,
    /// Why the files could not be followed to their end.
    pub failure: Option<String>,
}

pub(super) fn section_of(checker: Checker) -> Section {
    checker.pick(Section::Surround, Section::Collision)
}

/// The launch arguments that start the node, the newest first.
pub(super) fn switches(checker: Checker) -> &'static [&'static str] {
    match checker {
        Checker::Surround => &["launch_surround_obstacle_checker"],
        Checker::Collision => &["launch_collision_detector", "enable_collision_detector"],
    }
}

impl Condition {
    fn of(variable: &Variable, wanted: bool) -> Condition {
        let name = &variable.definition.name;
        match variable.value.as_ref().map(|text| (text, switch(text))) {
            Ok((_, Some(is_on))) if is_on == wanted => Condition::Met,
            Ok((_, Some(_))) => Condition::Unmet(variable.definition.clone()),
            Ok((text, None)) => {
                Condition::Unknown(format!("`{name}` is `{text}`, and not true or false"))
            }
            Err(why) => Condition::Unknown(why.clone()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Condition::Met => 0,
            Condition::Unknown(_) => 1,
            Condition::Unmet(_) => 2,
        }
    }

    fn and(&self, inner: &Condition) -> Condition {
        if inner.rank() > self.rank() {
            inner.clone()
        } else {
            self.clone()
        }
    }
}

impl Node {
    fn new(role: Role, condition: Condition) -> Node {
        let name = match role {
            Role::Checker(checker) => section_of(checker).node(),
            _ => "",
        };
        Node {
            role,
            condition,
            name: name.into(),
            files: Vec::new(),
            inline: Vec::new(),
            topics: [None, None],
        }
    }
}

impl Launch {
    pub fn follow(sources: &Sources, top: &Path) -> Launch {
        let mut launcher = Launcher::new(sources, true);
        let why = "`vehicle_model` is given by the launch command";
        launcher.scope.set_unknown("vehicle_model", top, why.into());
        match launcher.enter(top, &Condition::Met) {
            Ok(()) => Launch {
                nodes: launcher.nodes,
                failure: None,
            },
            Err(why) => Launch::failed(why),
        }
    }

    pub fn failed(why: String) -> Launch {
        Launch {
            nodes: Vec::new(),
            failure: Some(why),
        }
    }

    /// For a folder without a top launch file. Each file is read alone, and a preset's switch wins.
    pub fn by_usual_names(
        sources: &Sources,
        presets: &[PathBuf],
        components: &[PathBuf],
    ) -> Launch {
        let mut launch = Launch::default();
        for checker in Checker::BOTH {
            let role = Role::Checker(checker);
            let mut node = Node::new(role, Condition::Met);
            let mut told: Vec<Condition> = Vec::new();
            for files in [presets, components] {
                let is_decided = !told.is_empty();
                for file in files {
                    let mut launcher = Launcher::new(sources, false);
                    if launcher.enter(file, &Condition::Met).is_err() {
                        continue;
                    }
                    told.extend(launcher.switch_of(checker).filter(|_| !is_decided));
                    if let Some(own) = launcher.nodes.iter().find(|own| own.role == role) {
                        node.topics.clone_from(&own.topics);
                    }
                }
            }
            node.condition = match told.split_first() {
                Some((first, rest)) if rest.iter().all(|other| other.rank() == first.rank()) => {
                    first.clone()
                }
                Some(_) => Condition::Unknown("the files disagree on its switch".into()),
                None if node.topics == [None, None] => continue,
                None => Condition::Unknown("no file has its switch".into()),
            };
            launch.nodes.push(node);
        }
        launch
    }

    /// The one that is most surely started.
    pub fn node(&self, role: Role) -> Option<&Node> {
        let nodes = self.nodes.iter().filter(|node| node.role == role);
        nodes.min_by_key(|node| node.condition.rank())
    }
}

struct Launcher<'a> {
    sources: &'a Sources,
    /// What would abort launch is a failure. A loose file is only searched for its values.
    is_strict: bool,
    scope: Scope<'a>,
    parsed: BTreeMap<PathBuf, Told<Rc<Element>>>,
    /// The files that are being read, the innermost last.
    open: Vec<PathBuf>,
    /// The Python launch files that were passed over.
    scripts: Vec<PathBuf>,
    visited: usize,
    depth: usize,
    nodes: Vec<Node>,
}

impl<'a> Launcher<'a> {
    fn new(sources: &'a Sources, is_strict: bool) -> Launcher<'a> {
        Launcher {
            sources,
            is_strict,
            scope: Scope::new(sources),
            parsed: BTreeMap::new(),
            open: Vec::new(),
            scripts: Vec::new(),
            visited: 0,
            depth: 0,
            nodes: Vec::new(),
        }
    }

    fn enter(&mut self, file: &Path, condition: &Condition) -> Told<()> {
        let sources = self.sources;
        let own = identity(file);
        let root = if self.open.contains(&own) {
            Err(format!("{} includes itself", sources.name(file)))
        } else {
            let parsed = self.parsed.entry(file.into());
            parsed
                .or_insert_with(|| Element::read(sources, file).map(Rc::new))
                .clone()
        };
        match root {
            Ok(root) => {
                self.open.push(own);
                self.visit(&root, file, condition)?;
                self.open.pop();
                Ok(())
            }
            Err(why) if self.is_strict && *condition == Condition::Met => Err(why),
            Err(_) => Ok(()),
        }
    }

    /// What is switched off is visited too, as such a node is still replayed with its own files.
    fn visit(&mut self, element: &Element, file: &Path, outer: &Condition) -> Told<()> {
        self.visited += 1;
        self.depth += 1;
        if self.visited > MAX_ELEMENTS || self.depth > 2 * MAX_DEPTH {
            let name = self.sources.name(file);
            return Err(format!("the includes at {name} are too deep or too many"));
        }
        let own = self.condition_of(element, file);
        let mark = self.scope.mark();
        self.execute(element, file, &outer.and(&own))?;
        let is_scoped =
            element.tag == "group" && element.get("scoped").and_then(switch) != Some(false);
        match own {
            Condition::Met if !is_scoped => {}
            Condition::Unknown(why) if !is_scoped => self.scope.doubt_since(mark, &why),
            _ => self.scope.restore(mark),
        }
        self.depth -= 1;
        Ok(())
    }

    fn condition_of(&self, element: &Element, file: &Path) -> Condition {
        if element.get("forwarding").and_then(switch) == Some(false) {
            let name = self.sources.name(file);
            return Condition::Unknown(format!("`forwarding` in {name} is not followed"));
        }
        match (element.get("if"), element.get("unless")) {
            (Some(text), _) => Condition::of(&self.scope.evaluate(text, text, file), true),
            (_, Some(text)) => Condition::of(&self.scope.evaluate(text, text, file), false),
            _ => Condition::Met,
        }
    }

    fn execute(&mut self, element: &Element, file: &Path, condition: &Condition) -> Told<()> {
        let name = element.get("name").unwrap_or_default();
        match element.tag.as_str() {
            "arg"
                if element.has_unquoted_switch
                    && self.is_strict
                    && *condition == Condition::Met =>
            {
                let file = self.sources.name(file);
                return Err(format!("`{name}` in {file} needs quotes, or launch aborts"));
            }
            "arg" if self.scope.get(name).is_some() => {}
            "arg" => self.assign(name, element.get("default"), file),
            "let" => self.assign(name, element.get("value"), file),
            // Launch keeps these among its variables too, so a group scopes them.
            "set_remap" => {
                let from = element.get("from").unwrap_or_default();
                self.assign(&format!("remap {from}"), element.get("to"), file);
            }
            "include" => self.include(element, file, condition)?,
            "node" | "composable_node" => self.start(element, file, condition),
            _ => {
                for child in &element.children {
                    self.visit(child, file, condition)?;
                }
            }
        }
        Ok(())
    }

    fn assign(&mut self, name: &str, text: Option<&str>, file: &Path) {
        match text {
            Some(text) => {
                let variable = self.scope.evaluate(name, text, file);
                self.scope.set(name, variable);
            }
            None => {
                let why = format!("`{name}` is given by the launch command");
                self.scope.set_unknown(name, file, why);
            }
        }
    }

    fn path(&self, text: &str, file: &Path) -> Told<PathBuf> {
        self.sources.locate(&self.scope.expand(text, file)?)
    }

    fn include(&mut self, element: &Element, file: &Path, condition: &Condition) -> Told<()> {
        let written = element.get("file").unwrap_or_default();
        let path = self.path(written, file);
        for (name, value) in element.pairs("arg", "name", "value") {
            self.assign(name, Some(value), file);
        }
        let name = written.rsplit('/').next().unwrap_or_default();
        let stem = name.split_once(".launch.").map_or("", |(stem, _)| stem);
        let (nodes, scripts) = (self.nodes.len(), self.scripts.len());
        let is_followed = match path {
            _ if ["aggregator", "mrm_handler"].contains(&stem) => false,
            Ok(path) if path.extension().is_some_and(|end| end == "py") => {
                self.scripts.push(path);
                false
            }
            Ok(path) => {
                self.enter(&path, condition)?;
                let folder = path.with_file_name("");
                let mut passed_over = self.scripts.iter().skip(scripts);
                self.nodes.len() > nodes || !passed_over.any(|script| script.starts_with(&folder))
            }
            // A preset sets the switches, so nothing is known without it.
            Err(why)
                if name.ends_with("_preset.yaml")
                    && self.is_strict
                    && !matches!(condition, Condition::Unmet(_)) =>
            {
                return Err(why);
            }
            Err(_) => false,
        };
        if !is_followed {
            self.start_as_shipped(stem, condition);
        }
        Ok(())
    }

    /// Up to 0.49 the launch files that start the nodes are in autoware_universe. Where they are not
    /// followed, the arguments that they get tell what they start.
    fn start_as_shipped(&mut self, stem: &str, condition: &Condition) {
        let started: &[(Role, &[&str])] = match stem {
            "planning" => &[(
                Role::Checker(Checker::Surround),
                &["surround_obstacle_checker_param_path"],
            )],
            "control" => &[(
                Role::Checker(Checker::Collision),
                &["collision_detector_param_path"],
            )],
            "system" => &[
                (
                    Role::Aggregator,
                    &[
                        "diagnostic_graph_aggregator_graph_path",
                        "diagnostic_graph_aggregator_param_path",
                    ],
                ),
                (Role::MrmHandler, &["mrm_handler_param_path"]),
            ],
            "aggregator" => &[(Role::Aggregator, &["graph_file", "param_file"])],
            "mrm_handler" => &[(Role::MrmHandler, &["config_file"])],
            _ => &[],
        };
        for &(role, arguments) in started {
            let mut node = Node::new(role, condition.clone());
            let paths = arguments.iter().map_while(|name| self.scope.value(name));
            node.files = paths.map(|path| self.sources.locate(&path?)).collect();
            if let Role::Checker(checker) = role {
                node.topics = ["input_objects_topic_name", "input_pointcloud_topic_name"]
                    .map(|name| self.scope.value(name));
                let own = self.switch_of(checker);
                let unset = Condition::Unknown("no file has its switch".into());
                node.condition = condition.and(&own.unwrap_or(unset));
            }
            self.nodes.push(node);
        }
    }

    fn switch_of(&self, checker: Checker) -> Option<Condition> {
        let mut names = switches(checker).iter();
        let variable = names.find_map(|name| self.scope.get(name))?;
        Some(Condition::of(variable, true))
    }

    fn start(&mut self, element: &Element, file: &Path, condition: &Condition) {
        let package = element.get("pkg").unwrap_or_default();
        let package = package.trim_start_matches("autoware_");
        let mut checkers = Checker::BOTH.into_iter();
        let Some(checker) = checkers.find(|&own| section_of(own).node() == package) else {
            return;
        };
        let mut node = Node::new(Role::Checker(checker), condition.clone());
        if let Some(Ok(name)) = element
            .get("name")
            .map(|name| self.scope.expand(name, file))
        {
            node.name = name;
        }
        for param in element.children.iter().filter(|child| child.tag == "param") {
            match param.get("from") {
                // The vehicle is chosen by --vehicle.
                Some(from) if from.contains("vehicle_param") || from.contains("vehicle_info") => {}
                Some(from) => node.files.push(self.path(from, file)),
                None => node.inline.extend(param.get("name").map(String::from)),
            }
        }
        let remaps = element.pairs("remap", "from", "to");
        node.topics = INPUTS.map(|input| {
            let own = remaps.iter().find(|(from, _)| *from == input);
            let inherited = self.scope.value(&format!("remap {input}"));
            inherited.or_else(|| own.map(|(_, to)| self.scope.expand(to, file)))
        });
        self.nodes.push(node);
    }
}
