//! Follows launch files as ROS 2 launch does, to the nodes that can stop the vehicle.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::launch_file::Element;
use super::scope::{Definition, Scope, Variable, switch};
use super::sources::{MAX_DEPTH, Sources, Told, identity};
use super::vehicles::is_sample;
use crate::nodes::Checker;
use crate::nodes::params::Section;

/// Autoware's launch files have a few thousand.
const MAX_ELEMENTS: usize = 200_000;
/// The objects and the cloud, as both nodes name them.
const INPUTS: [&str; 2] = ["~/input/objects", "~/input/pointcloud"];
const DIAGNOSTICS: &str = "/diagnostics";
/// Launch keeps the namespace among its variables, so a group scopes it.
const NAMESPACE: &str = "ros_namespace";
/// The container that nodes are being loaded into. No launch variable has a space in its name.
const CONTAINER: &str = "target container";
const VEHICLE_MODEL: &str = "vehicle_model";
const MODEL_FROM_COMMAND: &str = "`vehicle_model` is given by the launch command or by --vehicle";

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

/// A parameter that a launch file itself sets.
#[derive(Debug, Clone)]
pub(super) struct Inline {
    pub name: String,
    /// As YAML.
    pub value: Told<String>,
    pub file: PathBuf,
    /// How many of the node's files come before it.
    pub place: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub role: Role,
    pub condition: Condition,
    pub name: String,
    /// With its namespace.
    pub full_name: Told<String>,
    /// The container that it is loaded into, if it needs one.
    container: Option<Told<String>>,
    /// It has a process of its own, and so gets its parameters as that process's arguments.
    pub is_process: bool,
    /// The launch file that starts it remaps its diagnostics, or inherits such a remap.
    pub has_remapped_diagnostics: bool,
    /// Its parameter files. The aggregator's first is its graph.
    pub files: Vec<Told<PathBuf>>,
    pub inline: Vec<Inline>,
    /// Its objects and its cloud, where launch names them.
    pub topics: [Option<Told<String>>; 2],
}

/// What the launch files start, and what they would start if it were switched on.
#[derive(Debug, Clone, Default)]
pub(super) struct Launch {
    pub nodes: Vec<Node>,
    /// The vehicle that the two nodes are started for.
    pub vehicle_model: Option<String>,
    /// Why the files could not be followed to their end.
    pub failure: Option<String>,
    /// The failure stops launch too.
    pub aborts: bool,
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
        let namespace = match role {
            Role::Checker(Checker::Surround) => {
                "/planning/scenario_planning/lane_driving/motion_planning"
            }
            Role::Checker(Checker::Collision) => "/control",
            _ => "/system",
        };
        Node {
            full_name: Ok(format!("{namespace}/{name}")),
            container: None,
            is_process: false,
            has_remapped_diagnostics: false,
            role,
            condition,
            name: name.into(),
            files: Vec::new(),
            inline: Vec::new(),
            topics: [None, None],
        }
    }

    fn doubt(&mut self, why: String) {
        self.condition = self.condition.and(&Condition::Unknown(why));
    }
}

impl Launch {
    /// `vehicle` is the `vehicle_model` of the launch command.
    pub fn follow(sources: &Sources, top: &Path, vehicle: Option<&str>) -> Launch {
        let mut launcher = Launcher::new(sources, true);
        match vehicle {
            Some(vehicle) => launcher.assign(VEHICLE_MODEL, Some(vehicle), top),
            None => launcher
                .scope
                .set_unknown(VEHICLE_MODEL, top, MODEL_FROM_COMMAND.into()),
        }
        match launcher.enter(top, &Condition::Met) {
            Ok(()) => Launch {
                vehicle_model: launcher.vehicle_model.take(),
                nodes: launcher.finish(),
                ..Launch::default()
            },
            Err(why) => Launch {
                aborts: launcher.aborts,
                ..Launch::failed(why)
            },
        }
    }

    pub fn failed(why: String) -> Launch {
        Launch {
            failure: Some(why),
            ..Launch::default()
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
    vehicle_model: Option<String>,
    /// The full names of the processes, which nodes may be loaded into.
    containers: Vec<String>,
    /// Why launch aborts, unless its command gives more than the top file asks for.
    doubt: Option<String>,
    aborts: bool,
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
            vehicle_model: None,
            nodes: Vec::new(),
            containers: Vec::new(),
            doubt: None,
            aborts: false,
        }
    }

    /// The nodes, with the doubts that only all the files together can show.
    fn finish(mut self) -> Vec<Node> {
        for node in &mut self.nodes {
            if let Some(why) = &self.doubt {
                node.doubt(why.clone());
            }
            match node.container.clone() {
                Some(Ok(target)) => {
                    let relative = format!("/{target}");
                    let mut names = self.containers.iter();
                    if !names.any(|name| *name == target || name.ends_with(&relative)) {
                        node.doubt(format!(
                            "no launch file that is followed starts its container {target}"
                        ));
                    }
                }
                Some(Err(why)) => node.doubt(why),
                None => {}
            }
        }
        self.nodes
    }

    fn lack(&mut self, name: &str, file: &Path, condition: &Condition) {
        if *condition == Condition::Met && self.doubt.is_none() {
            self.doubt = Some(format!(
                "{} needs `{name}`, which no file sets, so launch aborts unless its command gives it",
                self.sources.name(file)
            ));
        }
    }

    /// The namespace that the element pushes, or that it is started in.
    fn namespace_of(&self, element: &Element, file: &Path) -> Told<String> {
        let own = self
            .scope
            .expand(element.get("namespace").unwrap_or_default(), file)?;
        let whole = if own.starts_with('/') {
            own
        } else {
            let outer = self.scope.value(NAMESPACE).transpose()?;
            format!("{}/{own}", outer.unwrap_or_default())
        };
        Ok(whole.trim_end_matches('/').into())
    }

    fn full_name_of(&self, element: &Element, usual: &str, file: &Path) -> Told<String> {
        let name = self
            .scope
            .expand(element.get("name").unwrap_or(usual), file)?;
        Ok(format!("{}/{name}", self.namespace_of(element, file)?))
    }

    fn visit_children(
        &mut self,
        element: &Element,
        file: &Path,
        condition: &Condition,
    ) -> Told<()> {
        let mut children = element.children.iter();
        children.try_for_each(|child| self.visit(child, file, condition))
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
            Err(why) if self.is_strict && *condition == Condition::Met => {
                // A file that is too large for us may still be right.
                self.aborts = !file.is_file() || sources.text(file).is_ok();
                Err(why)
            }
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
                self.aborts = true;
                let file = self.sources.name(file);
                return Err(format!("`{name}` in {file} needs quotes, or launch aborts"));
            }
            "arg" if name == VEHICLE_MODEL && self.open.len() == 1 && self.awaits_model() => {
                self.take_default_model(element, file);
            }
            "arg" if self.scope.get(name).is_some() => {}
            "arg" => {
                let default = element.get("default").or(element.get("value"));
                if default.is_none() && self.open.len() > 1 {
                    self.lack(name, file, condition);
                }
                self.assign(name, element.get("default"), file);
            }
            "push-ros-namespace" | "push_ros_namespace" => {
                let definition = Definition {
                    name: NAMESPACE.into(),
                    file: file.into(),
                };
                let value = self.namespace_of(element, file);
                self.scope.set(NAMESPACE, Variable { value, definition });
            }
            "load_composable_node" => {
                let mark = self.scope.mark();
                self.assign(CONTAINER, element.get("target"), file);
                self.visit_children(element, file, condition)?;
                self.scope.restore(mark);
            }
            "let" => self.assign(name, element.get("value"), file),
            // Launch keeps these among its variables too, so a group scopes them.
            "set_remap" => {
                let from = element.get("from").unwrap_or_default();
                self.assign(&format!("remap {from}"), element.get("to"), file);
            }
            "include" => self.include(element, file, condition)?,
            "composable_node" => self.start(element, file, condition),
            "node" | "node_container" => {
                if !matches!(condition, Condition::Unmet(_)) {
                    let name = self.full_name_of(element, "", file);
                    self.containers.extend(name.ok());
                }
                self.start(element, file, condition);
                self.visit_children(element, file, condition)?;
            }
            _ => self.visit_children(element, file, condition)?,
        }
        Ok(())
    }

    fn awaits_model(&self) -> bool {
        self.scope.value(VEHICLE_MODEL) == Some(Err(MODEL_FROM_COMMAND.into()))
    }

    /// Most teams leave Autoware's sample as the default, and name their vehicle in the command.
    fn take_default_model(&mut self, element: &Element, file: &Path) {
        let default = element.get("default");
        self.vehicle_model = default.and_then(|text| self.scope.expand(text, file).ok());
        if self
            .vehicle_model
            .as_deref()
            .is_some_and(|model| !is_sample(model))
        {
            self.assign(VEHICLE_MODEL, default, file);
        }
    }

    fn add(&mut self, node: Node) {
        let is_checker = matches!(node.role, Role::Checker(_));
        if is_checker && !self.awaits_model() {
            self.vehicle_model = self.scope.value(VEHICLE_MODEL).and_then(Result::ok);
        }
        self.nodes.push(node);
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
            self.start_as_shipped(stem, file, condition);
        }
        let package = written.strip_prefix("$(find-pkg-share ");
        if let Some((package, _)) = package.and_then(|rest| rest.split_once(')'))
            && self.sources.is_ignored(package)
        {
            for node in self.nodes.iter_mut().skip(nodes) {
                node.doubt(format!(
                    "the package {package} is under a COLCON_IGNORE, so it is not built"
                ));
            }
        }
        Ok(())
    }

    /// Up to 0.49 the launch files that start the nodes are in autoware_universe. Where they are not
    /// followed, the arguments that they get tell what they start.
    fn start_as_shipped(&mut self, stem: &str, file: &Path, condition: &Condition) {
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
                node.has_remapped_diagnostics = self.remaps_diagnostics(None);
                if node.files.is_empty() {
                    self.lack(arguments[0], file, &node.condition);
                }
            }
            self.add(node);
        }
    }

    /// A remap that is inherited wins over the node's own.
    fn remaps_diagnostics(&self, own: Option<Told<String>>) -> bool {
        let topic = self.scope.value(&format!("remap {DIAGNOSTICS}")).or(own);
        topic.is_some_and(|topic| topic.as_deref() != Ok(DIAGNOSTICS))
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
        node.full_name = self.full_name_of(element, &node.name, file);
        node.container = self.scope.value(CONTAINER);
        node.is_process = element.tag == "node";
        let params = element.children.iter().filter(|child| child.tag == "param");
        for from in params.filter_map(|param| param.get("from")) {
            if let Some(name) = self.scope.undefined_in(from) {
                self.lack(name, file, condition);
            }
        }
        for param in element.children.iter().filter(|child| child.tag == "param") {
            match param.get("from") {
                // The vehicle is chosen by --vehicle.
                Some(from) if from.contains("vehicle_param") || from.contains("vehicle_info") => {}
                Some(from) => node.files.push(self.path(from, file)),
                None => self.add_inline(&mut node, param, "", file),
            }
        }
        let remaps = element.pairs("remap", "from", "to");
        let own = remaps.iter().find(|(from, _)| *from == DIAGNOSTICS);
        node.has_remapped_diagnostics =
            self.remaps_diagnostics(own.map(|(_, to)| self.scope.expand(to, file)));
        node.topics = INPUTS.map(|input| {
            let own = remaps.iter().find(|(from, _)| *from == input);
            let inherited = self.scope.value(&format!("remap {input}"));
            inherited.or_else(|| own.map(|(_, to)| self.scope.expand(to, file)))
        });
        self.add(node);
    }

    /// A `<param>` that holds others gives them the start of their names.
    fn add_inline(&self, node: &mut Node, param: &Element, group: &str, file: &Path) {
        let written = param.get("name").unwrap_or_default();
        let own = self.scope.expand(written, file).unwrap_or_default();
        let name = format!("{group}{own}");
        for inner in &param.children {
            self.add_inline(node, inner, &format!("{name}."), file);
        }
        if let Some(text) = param.get("value") {
            let value = match param.get("type") {
                Some(kind) => Err(format!("its type `{kind}` is not followed")),
                None => self.scope.expand(text, file),
            };
            node.inline.push(Inline {
                name,
                value,
                file: file.into(),
                place: node.files.len(),
            });
        }
    }
}
