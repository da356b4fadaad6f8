//! Whether a checkout starts each node, on which topics, and lets the detector's ERROR stop the vehicle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value as Yaml;

use super::found::{COMPONENT, Found, PRESET, TOP_LAUNCH_FILE, is_graph_file};
use super::graph::{AUTONOMOUS, DIAG, Graph, Loader, Unloaded};
use super::launch::{Condition, Launch, Node, Role, section_of};
use super::node_files::{
    fatal_fault, handler_fault, inline_doubts, inline_file, launched_files, parameters,
    section_doubt, vehicle_fault,
};
use super::place::likeliest;
use super::sources::Sources;
use super::walk::IGNORE_MARK;
use crate::input::settings::file::{ParamFile, Reading};
use crate::nodes::params::Profile;
use crate::nodes::{Checker, PerChecker};
use crate::support::error;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{file_name, listed};

const MAIN_GRAPH: &str = "autoware-main.yaml";
/// The release that brought the graph's present loader, with `latch`.
const NEW_LOADER: u32 = 46;
/// The release from which the aggregator starts with its latches switched off.
const LATCH_SUPPRESSION: u32 = 49;

/// What a checkout does with one node. `None` where it does not tell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Wiring {
    pub launched: Option<bool>,
    pub wired_to_stop: Option<bool>,
    /// The stop goes on after the ERROR has ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop_latches: Option<bool>,
    /// The diagnostic graph never makes autonomous mode available.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub blocks_autonomous_mode: bool,
}

/// What happens when Autoware is started from the folders.
#[derive(Debug, Default)]
pub(in crate::input::settings) struct Startup {
    pub wiring: PerChecker<Wiring>,
    /// By node, why a whole checkout does not tell whether it is launched.
    pub launch_doubts: BTreeMap<String, String>,
    /// The objects and the cloud that each node reads, where launch names them.
    pub topics: PerChecker<[Option<String>; 2]>,
    /// Why a node or the aggregator dies, in whole sentences.
    pub faults: Vec<String>,
    pub notices: Notices,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct WiringFiles {
    pub(super) sources: Sources,
    /// Where launch starts. There may be none, or several.
    tops: Vec<PathBuf>,
    /// The vehicle that the user named.
    vehicle: Option<String>,
    presets: Vec<PathBuf>,
    components: Vec<PathBuf>,
    /// In folders without a top launch file, the files of the diagnostic graph by their names.
    graph_files: BTreeMap<String, PathBuf>,
    pub(super) launch: Launch,
    /// The checkout's version, as 47 for 0.47.1.
    pub(in crate::input::settings) version: Option<u32>,
    /// The releases that the checkout's own files allow.
    pub(in crate::input::settings) releases: Vec<Profile>,
    /// The vehicles that the launch command may name.
    pub(in crate::input::settings) models: Vec<String>,
}

/// The likeliest files among those that `keep` accepts by their folder and name.
fn select(found: &Found, keep: impl Fn(&Path, &str) -> bool) -> Vec<PathBuf> {
    let mut paths: Vec<&PathBuf> = found.paths.iter().collect();
    paths.retain(|path| keep(path.parent().unwrap_or(Path::new("")), &file_name(path)));
    let paths = likeliest(&paths).into_iter();
    paths.map(|path| found.root.join(path)).collect()
}

impl WiringFiles {
    pub(super) fn read(found: &Found, vehicle: Option<&str>) -> WiringFiles {
        let mut files = WiringFiles {
            tops: select(found, |_, name| name == TOP_LAUNCH_FILE),
            vehicle: vehicle.map(String::from),
            ..WiringFiles::default()
        };
        files.sources.root = found.root.into();
        files.sources.packages = found.package_folders(files.tops.first().map(PathBuf::as_path));
        let marks = found.named(IGNORE_MARK).into_iter();
        files.sources.ignored = marks
            .filter_map(|mark| Some(found.root.join(mark.parent()?)))
            .collect();
        if files.tops.is_empty() {
            files.presets = select(found, |_, name| name == PRESET);
            files.components = select(found, |_, name| name.ends_with(COMPONENT));
            let graph = select(found, is_graph_file).into_iter();
            files.graph_files = graph.map(|path| (file_name(&path), path)).collect();
        }
        files.follow_launch();
        files
    }

    pub(super) fn follow_launch(&mut self) {
        let sources = &self.sources;
        self.launch = match &self.tops[..] {
            [] => Launch::by_usual_names(sources, &self.presets, &self.components),
            [top] => Launch::follow(sources, top, self.vehicle.as_deref()),
            tops => Launch::failed(format!(
                "nothing says which of {} the vehicle starts. Give the folder of one",
                listed(tops.iter().map(|top| sources.name(top)))
            )),
        };
    }

    pub(in crate::input::settings) fn is_empty(&self) -> bool {
        self.tops.is_empty() && self.launch.nodes.is_empty() && self.graph_files.is_empty()
    }

    /// The vehicle that the launch files choose.
    pub(in crate::input::settings) fn vehicle_model(&self) -> Option<&str> {
        self.launch.vehicle_model.as_deref()
    }

    /// The files with the node's own keys that launch gives it, from the folder that was given.
    pub(super) fn launched_files(&self, checker: Checker) -> Vec<(&Path, Reading)> {
        let node = self.launch.node(Role::Checker(checker));
        let files = node.map(|node| launched_files(&self.sources, node, checker));
        let files = files.into_iter().flatten();
        files
            .filter_map(|(file, reading)| {
                Some((file.strip_prefix(&self.sources.root).ok()?, reading))
            })
            .collect()
    }

    /// The values that a launch file sets over the node's `files`.
    pub(super) fn inline_file(
        &self,
        checker: Checker,
        files: &[ParamFile],
    ) -> error::Result<Option<ParamFile>> {
        match self.launch.node(Role::Checker(checker)) {
            Some(node) => inline_file(&self.sources, node, checker, files),
            None => Ok(None),
        }
    }

    /// The other folder's files override these.
    pub(in crate::input::settings) fn add(&mut self, over: &WiringFiles) {
        let mut packages = std::mem::take(&mut self.sources.packages);
        packages.extend(over.sources.packages.clone());
        if self.is_empty() || !over.tops.is_empty() {
            *self = over.clone();
        } else {
            self.graph_files.extend(over.graph_files.clone());
            for node in &over.launch.nodes {
                self.take_switch(node);
            }
        }
        self.sources.packages = packages;
    }

    fn take_switch(&mut self, over: &Node) {
        let mut nodes = self.launch.nodes.iter_mut();
        match nodes.find(|node| node.role == over.role) {
            Some(node) => node.condition = over.condition.clone(),
            None => self.launch.nodes.push(over.clone()),
        }
    }

    pub(in crate::input::settings) fn start(&self) -> Startup {
        let mut startup = Startup::default();
        if let Some(why) = &self.launch.failure {
            let why = why.trim_end_matches('.');
            let end = if why.ends_with('?') { "" } else { "." };
            let text = format!("The checkout's launch files cannot be followed: {why}{end}");
            startup.warn(format!(
                "{text} It is not known what they start, and the parameter files are found by \
                 their usual names."
            ));
            for checker in Checker::BOTH {
                self.record_doubt(checker, why, &mut startup);
            }
            startup.faults.extend(self.launch.aborts.then_some(text));
            return startup;
        }
        for checker in Checker::BOTH {
            self.start_checker(checker, &mut startup);
        }
        self.start_aggregator(&mut startup);
        startup
    }

    /// Without a top launch file, the cause is always that the checkout is not whole.
    fn record_doubt(&self, checker: Checker, why: &str, startup: &mut Startup) {
        if !self.tops.is_empty() {
            startup
                .launch_doubts
                .insert(checker.name().into(), why.into());
        }
    }

    fn start_checker(&self, checker: Checker, startup: &mut Startup) {
        let (title, section) = (checker.title(), section_of(checker));
        let is_expected =
            !self.tops.is_empty() && self.releases.iter().all(|own| own.ships(section));
        let Some(node) = self.launch.node(Role::Checker(checker)) else {
            self.record_doubt(
                checker,
                "no launch file that is followed starts it",
                startup,
            );
            if is_expected {
                startup.note(format!(
                    "The launch files in the folder do not start the {title}. One in another \
                     package may."
                ));
            }
            return;
        };
        startup.wiring[checker].launched = match &node.condition {
            Condition::Met => Some(true),
            Condition::Unmet(switch) => {
                startup.note(format!(
                    "`{}` in {} switches the {title} off, so it runs only if the launch command \
                     switches it on. A replay includes it either way.",
                    switch.name,
                    self.sources.name(&switch.file)
                ));
                Some(false)
            }
            Condition::Unknown(why) => {
                self.record_doubt(checker, why, startup);
                if is_expected || self.tops.is_empty() {
                    startup.note(format!(
                        "It is not known whether the {title} is launched: {why}."
                    ));
                }
                None
            }
        };
        startup.topics[checker] = node.topics.clone().map(|topic| topic?.ok());
        self.warn_of_unknown_inputs(node, checker, startup);
        if startup.wiring[checker].launched != Some(false)
            && let Some(why) = fatal_fault(&self.sources, node, section, &self.releases)
                .or_else(|| self.vehicle_fault())
        {
            startup.wiring[checker].launched = Some(false);
            startup.launch_doubts.remove(checker.name());
            startup.fault(format!("The {title} dies as it starts: {why}."));
        } else if startup.wiring[checker].launched == Some(true)
            && let Some(why) = section_doubt(&self.sources, node, section)
        {
            startup.wiring[checker].launched = None;
            self.record_doubt(checker, &why, startup);
            startup.note(format!(
                "It is not known whether the {title} is launched: {why}."
            ));
        }
    }

    /// Why the nodes die whichever of the vehicles is launched. Launch loads only a package's file.
    fn vehicle_fault(&self) -> Option<String> {
        self.tops.first()?;
        let mut fault = None;
        for model in &self.models {
            let package = self.sources.packages.get(&format!("{model}_description"))?;
            let file = package.join("config/vehicle_info.param.yaml");
            fault = Some(vehicle_fault(&self.sources, &file)?);
        }
        fault
    }

    fn warn_of_unknown_inputs(&self, node: &Node, checker: Checker, startup: &mut Startup) {
        let files = node.files.iter().filter_map(|file| file.clone().err());
        let topics = node.topics.iter().filter_map(|topic| topic.clone()?.err());
        let inline = inline_doubts(&self.sources, node, section_of(checker));
        for why in files.chain(topics).chain(inline) {
            let text = format!(
                "The {} may get other values or topics than the replay has: {why}. Give them with \
                 --params, --set or --topic.",
                checker.title()
            );
            startup.notices.warn(NoticeKind::FilesFound, text);
        }
    }

    pub(super) fn has_old_loader(&self) -> bool {
        self.version.is_some_and(|version| version < NEW_LOADER)
    }

    pub(super) fn graph(&self) -> Result<Graph, Unloaded> {
        let aggregator = self.launch.node(Role::Aggregator);
        let top = match aggregator.map(|node| (&node.condition, node.files.first())) {
            Some((Condition::Unknown(why), _)) => Err(why.clone()),
            Some((_, Some(file))) => file.clone(),
            _ => {
                let usual = self.graph_files.get(MAIN_GRAPH).cloned();
                usual.ok_or_else(|| "no file in the folder selects a diagnostic graph".to_string())
            }
        };
        let loader = Loader {
            sources: &self.sources,
            overrides: &self.graph_files,
            is_old: self.has_old_loader(),
        };
        loader.load(&top.map_err(Unloaded::Unknown)?)
    }

    /// The name of the detector's node, which its diagnostic starts with.
    pub(super) fn detector_name(&self) -> &str {
        let node = self.launch.node(Role::Checker(Checker::Collision));
        node.map_or(section_of(Checker::Collision).node(), |node| &node.name)
    }

    fn start_aggregator(&self, startup: &mut Startup) {
        let has_top = !self.tops.is_empty();
        if !has_top && !self.graph_files.contains_key(MAIN_GRAPH) {
            return;
        }
        if let Some(Condition::Unmet(switch)) = self
            .launch
            .node(Role::Aggregator)
            .map(|node| &node.condition)
        {
            startup.wiring.collision.wired_to_stop = Some(false);
            return startup.note(format!(
                "`{}` in {} switches the diagnostic graph off, so an ERROR stops no vehicle.",
                switch.name,
                self.sources.name(&switch.file)
            ));
        }
        match self.graph() {
            Ok(graph) => self.wire(&graph, startup),
            Err(Unloaded::Refused(why)) if has_top => {
                startup.wiring.collision.wired_to_stop = Some(false);
                startup.wiring.collision.blocks_autonomous_mode = true;
                startup.fault(format!(
                    "The aggregator refuses the diagnostic graph and dies, so autonomous mode is \
                     never available: {why}."
                ));
            }
            Err(Unloaded::Nonstandard(why)) if has_top => startup.fault(format!(
                "Autoware's aggregator refuses the diagnostic graph, and it is not known what a \
                 changed one does with it: {why}."
            )),
            Err(Unloaded::Refused(why) | Unloaded::Unknown(why) | Unloaded::Nonstandard(why)) => {
                let section = section_of(Checker::Collision);
                if self.releases.iter().all(|own| own.ships(section)) {
                    startup.warn(format!(
                        "It is not known whether an ERROR stops the vehicle: {why}."
                    ));
                }
            }
        }
    }

    /// Those that seem meant for the detector, and that no node sends, each with its file.
    fn misnamed<'a>(&self, graph: &'a Graph, sent: &str) -> Vec<(&'a str, &'a Path)> {
        let nodes = self.launch.nodes.iter();
        let others: BTreeSet<String> = nodes.map(|node| format!("{}: {DIAG}", node.name)).collect();
        let mut misnamed = Vec::new();
        for (diag, _, file) in graph.diags() {
            let (node, name) = diag.split_once(": ").unwrap_or(("", diag));
            let is_meant = name == DIAG || node.rsplit('/').next() == Some(self.detector_name());
            if is_meant && diag != sent && !others.contains(diag) {
                misnamed.push((diag, file));
            }
        }
        misnamed
    }

    fn wire(&self, graph: &Graph, startup: &mut Startup) {
        let sent = format!("{}: {DIAG}", self.detector_name());
        startup.wiring.collision.wired_to_stop = Some(false);
        if !graph.is_available(None) {
            return startup.block(format!(
                "The diagnostic graph keeps {AUTONOMOUS} from ever being OK, so autonomous mode is \
                 never available."
            ));
        }
        let mut misnamed = self.misnamed(graph, &sent).into_iter();
        if let Some((diag, file)) = misnamed.find(|&(diag, _)| !graph.is_available(Some(diag))) {
            return startup.block(format!(
                "{} waits for `{diag}`, but the detector sends `{sent}`. The unit stays stale, so \
                 autonomous mode is never available.",
                self.sources.name(file)
            ));
        } else if graph.is_available(Some(&sent)) {
            return startup.note(format!(
                "In the checkout's diagnostic graph, the collision detector's ERROR does not reach \
                 {AUTONOMOUS}, so it stops no vehicle."
            ));
        } else if let Some((.., file)) = graph.diags().filter(|diag| diag.0 == sent).nth(1) {
            startup.wiring.collision.wired_to_stop = None;
            return startup.warn(format!(
                "In {}, the diag `{sent}` is named twice. One of the two stays stale, which can \
                 block autonomous mode. Remove one.",
                self.sources.name(file)
            ));
        }
        startup.wiring.collision.wired_to_stop = Some(true);
        if startup.wiring.collision.launched == Some(false) {
            startup.warn(
                "The diagnostic graph waits for the collision detector, which does not run. Its \
                 unit stays stale, so autonomous mode is never available."
                    .into(),
            );
        } else if let Some(why) = self.doubt_of_stop() {
            startup.wiring.collision.wired_to_stop = None;
            startup.warn(format!(
                "It is not known whether an ERROR stops the vehicle: {why}."
            ));
        } else if let Some(handler) = self.launch.node(Role::MrmHandler)
            && let Some(why) = handler_fault(&self.sources, handler)
        {
            startup.wiring.collision.wired_to_stop = None;
            startup.fault(format!(
                "The MRM handler, which makes the stop, dies as it starts: {why}."
            ));
        } else {
            self.latch(graph, &sent, startup);
        }
    }

    /// What may break the way from the detector to the graph, or from the graph to the stop.
    fn doubt_of_stop(&self) -> Option<String> {
        let detector = self.launch.node(Role::Checker(Checker::Collision));
        if detector.is_some_and(|node| node.has_remapped_diagnostics) {
            return Some("a launch file remaps the detector's /diagnostics".into());
        }
        self.launch.node(Role::Aggregator)?;
        match self
            .launch
            .node(Role::MrmHandler)
            .map(|node| &node.condition)
        {
            Some(Condition::Met) => None,
            Some(Condition::Unknown(why)) => Some(why.clone()),
            _ => Some("the launch files in the folder start no MRM handler".into()),
        }
    }

    /// The parameters of a node that is surely started, if its file is in the folder.
    fn parameters_of(&self, role: Role, file: usize) -> Option<BTreeMap<String, Yaml>> {
        let node = self.launch.node(role)?;
        let file = node.files.get(file)?.as_ref().ok()?;
        (node.condition == Condition::Met).then(|| parameters(&self.sources, file))
    }

    fn latch(&self, graph: &Graph, sent: &str, startup: &mut Startup) {
        let handler = self.parameters_of(Role::MrmHandler, 0).unwrap_or_default();
        let holds = handler.get("use_emergency_holding").and_then(Yaml::as_bool);
        let recovery = handler
            .get("timeout_emergency_recovery")
            .and_then(Yaml::as_f64);
        let aggregator = self.parameters_of(Role::Aggregator, 1).unwrap_or_default();
        let is_suppressed = aggregator
            .get("initial_latch_suppression")
            .and_then(Yaml::as_bool)
            .unwrap_or(
                self.version
                    .is_none_or(|version| version >= LATCH_SUPPRESSION),
            );
        let latches_at_once = graph.latches(sent, 0.0);
        let limit = if latches_at_once && !is_suppressed
            || holds == Some(true) && recovery == Some(0.0)
        {
            startup.wiring.collision.stop_latches = Some(true);
            return;
        } else if latches_at_once {
            "The graph's `latch` works only after the aggregator's set_initializing service got false"
        } else if graph.latches(sent, f64::INFINITY) {
            "The graph latches only an ERROR that outlasts its `latch`"
        } else if holds == Some(true) {
            "`use_emergency_holding` latches only an ERROR that outlasts `timeout_emergency_recovery`"
        } else if holds.is_none() {
            "The graph does not latch the ERROR, and as shipped nothing else does"
        } else {
            startup.wiring.collision.stop_latches = Some(false);
            return;
        };
        startup.note(format!(
            "{limit}. So after a collision the vehicle may drive on by itself."
        ));
    }
}

impl Startup {
    fn note(&mut self, text: String) {
        self.notices.note(NoticeKind::NotLaunched, text);
    }

    fn warn(&mut self, text: String) {
        self.notices.warn(NoticeKind::NotLaunched, text);
    }

    fn block(&mut self, text: String) {
        self.wiring.collision.blocks_autonomous_mode = true;
        self.warn(text);
    }

    fn fault(&mut self, text: String) {
        self.faults.push(text.clone());
        self.warn(text);
    }
}
