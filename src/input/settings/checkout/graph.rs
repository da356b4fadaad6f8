//! Loads the diagnostic graph as Autoware's aggregator does, and works out what an ERROR does in it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde_json::Value as Yaml;

use super::scope::Scope;
use super::sources::{MAX_DEPTH, Sources, identity, items};
use crate::support::text::file_name;

/// The vehicle stops when this unit is not OK.
pub(super) const AUTONOMOUS: &str = "/autoware/modes/autonomous";
/// The detector's diagnostic has this name, after the name of its node.
pub(super) const DIAG: &str = "collision_detect";
/// Autoware's graph has eight.
const MAX_FILES: usize = 256;

pub(super) enum Unloaded {
    /// The aggregator dies on it.
    Refused(String),
    /// The files do not tell, or use something that is not followed here.
    Unknown(String),
    /// Autoware's aggregator dies on it, but a changed one may know what it means.
    Nonstandard(String),
}

type Loaded<T> = Result<T, Unloaded>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Ok,
    Warn,
    /// Or stale, which does the same to a mode.
    Error,
}

#[derive(PartialEq)]
enum Kind {
    And,
    Or,
    /// A warning becomes this level.
    WarnTo(Level),
    Constant(Level),
    Diag(String),
    Link(String),
}

struct Unit {
    kind: Kind,
    path: Option<String>,
    file: PathBuf,
    members: Vec<usize>,
    /// In seconds.
    latch: Option<f64>,
    is_removed: bool,
}

pub(super) struct Graph {
    units: Vec<Unit>,
    by_path: BTreeMap<String, usize>,
    /// Each unit comes after its members.
    order: Vec<usize>,
}

pub(super) struct Loader<'a> {
    pub sources: &'a Sources,
    /// Files that are read in place of any other of their name.
    pub overrides: &'a BTreeMap<String, PathBuf>,
    /// It is the loader up to 0.45, which has no `regex` and no `latch`, and allows repeats.
    pub is_old: bool,
}

impl Loader<'_> {
    pub fn load(&self, top: &Path) -> Loaded<Graph> {
        let mut files = Vec::new();
        self.read(top, &mut Vec::new(), &mut files)?;
        let mut graph = Graph {
            units: Vec::new(),
            by_path: BTreeMap::new(),
            order: Vec::new(),
        };
        for (file, document) in &files {
            for unit in items(&document["units"]) {
                self.add(&mut graph, unit, file)?;
            }
        }
        self.link(&mut graph)?;
        self.sort(&mut graph)?;
        for (file, document) in &files {
            for edit in items(&document["edits"]).filter(|edit| edit["type"] == "remove") {
                self.remove(&mut graph, edit, file)?;
            }
        }
        let mode = graph.by_path.get(AUTONOMOUS).map(|&at| &graph.units[at]);
        match mode.filter(|mode| !mode.is_removed) {
            Some(mode) if matches!(mode.kind, Kind::Link(_)) => {
                Err(self.refusal(&mode.file, format!("{AUTONOMOUS} cannot be a link")))
            }
            None if graph.diags().any(|(name, ..)| name.contains(DIAG)) => {
                let why = format!("the diagnostic graph has no {AUTONOMOUS}");
                Err(Unloaded::Unknown(why))
            }
            _ => Ok(graph),
        }
    }

    fn refusal(&self, file: &Path, why: String) -> Unloaded {
        Unloaded::Refused(format!("in {}, {why}", self.sources.name(file)))
    }

    fn required<'y>(&self, entry: &'y Yaml, key: &str, file: &Path) -> Loaded<&'y str> {
        let text = entry[key].as_str();
        text.ok_or_else(|| self.refusal(file, format!("an entry has no `{key}`")))
    }

    fn read(
        &self,
        named: &Path,
        open: &mut Vec<PathBuf>,
        files: &mut Vec<(PathBuf, Yaml)>,
    ) -> Loaded<()> {
        let file = self.overrides.get(&file_name(named));
        let file = file.map_or(named, PathBuf::as_path);
        let (name, own) = (self.sources.name(file), identity(file));
        if open.contains(&own) || !self.is_old && files.iter().any(|(other, _)| other == file) {
            return Err(Unloaded::Refused(format!("{name} is included twice")));
        } else if open.len() > MAX_DEPTH || files.len() > MAX_FILES {
            let why = format!("the includes at {name} are too deep or too many");
            return Err(Unloaded::Unknown(why));
        } else if file.is_file() {
            // A file that is too large for us may still be right.
            self.sources.text(file).map_err(Unloaded::Unknown)?;
        }
        let document = self.sources.yaml(file).map_err(Unloaded::Refused)?;
        let includes = document["files"].clone();
        files.push((file.into(), document));
        open.push(own);
        for include in items(&includes) {
            let path =
                Scope::new(self.sources).expand(self.required(include, "path", file)?, named);
            let path = path.and_then(|path| self.sources.locate(&path));
            self.read(&path.map_err(Unloaded::Unknown)?, open, files)?;
        }
        open.pop();
        Ok(())
    }

    fn kind_of(&self, entry: &Yaml, file: &Path) -> Loaded<Kind> {
        Ok(match self.required(entry, "type", file)? {
            "and" | "short-circuit-and" => Kind::And,
            "or" => Kind::Or,
            "warn-to-ok" => Kind::WarnTo(Level::Ok),
            "warn-to-error" => Kind::WarnTo(Level::Error),
            "ok" => Kind::Constant(Level::Ok),
            "warn" => Kind::Constant(Level::Warn),
            "error" | "stale" => Kind::Constant(Level::Error),
            "link" => Kind::Link(self.required(entry, "link", file)?.into()),
            "diag" => {
                let name = self.required(entry, "name", file)?;
                match self.required(entry, "node", file)? {
                    "" => Kind::Diag(name.into()),
                    node => Kind::Diag(format!("{node}: {name}")),
                }
            }
            other => {
                let name = self.sources.name(file);
                let why = format!("{name} has a unit of the unknown type `{other}`");
                return Err(Unloaded::Nonstandard(why));
            }
        })
    }

    fn add(&self, graph: &mut Graph, entry: &Yaml, file: &Path) -> Loaded<usize> {
        let kind = self.kind_of(entry, file)?;
        let mut members = Vec::new();
        if matches!(kind, Kind::And | Kind::Or | Kind::WarnTo(_)) {
            for member in items(&entry["list"]).chain(entry.get("item")) {
                members.push(self.add(graph, member, file)?);
            }
        }
        let at = graph.units.len();
        let path = entry["path"].as_str().filter(|path| !path.is_empty());
        if let Some(path) = path
            && graph.by_path.insert(path.into(), at).is_some()
        {
            return Err(self.refusal(file, format!("the path {path} is used twice")));
        }
        let has_latch = !self.is_old && !matches!(kind, Kind::Link(_));
        let latch = entry["latch"].as_str().filter(|_| has_latch);
        graph.units.push(Unit {
            kind,
            path: path.map(String::from),
            file: file.into(),
            members,
            latch: latch.and_then(|seconds| seconds.parse().ok()),
            is_removed: false,
        });
        Ok(at)
    }

    fn link(&self, graph: &mut Graph) -> Loaded<()> {
        let mut diags = BTreeSet::new();
        for unit in &mut graph.units {
            match &unit.kind {
                Kind::Link(path) => match graph.by_path.get(path) {
                    Some(&target) => unit.members.push(target),
                    None => {
                        let why = format!("the link to {path} has no target");
                        return Err(self.refusal(&unit.file, why));
                    }
                },
                Kind::Diag(name) if !self.is_old && !diags.insert(name.clone()) => {
                    let why = format!("the diag `{name}` is named twice");
                    return Err(self.refusal(&unit.file, why));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn sort(&self, graph: &mut Graph) -> Loaded<()> {
        let mut parents = vec![0_usize; graph.units.len()];
        for &member in graph.units.iter().flat_map(|unit| &unit.members) {
            parents[member] += 1;
        }
        let mut free: Vec<usize> = (0..parents.len()).filter(|&at| parents[at] == 0).collect();
        while let Some(at) = free.pop() {
            graph.order.push(at);
            for &member in &graph.units[at].members {
                parents[member] -= 1;
                if parents[member] == 0 {
                    free.push(member);
                }
            }
        }
        graph.order.reverse();
        match graph.by_path.iter().find(|(_, at)| parents[**at] > 0) {
            Some((path, &at)) => {
                let why = format!("the links that lead to {path} form a loop");
                Err(self.refusal(&graph.units[at].file, why))
            }
            None => Ok(()),
        }
    }

    fn remove(&self, graph: &mut Graph, edit: &Yaml, file: &Path) -> Loaded<()> {
        let mut targets = Vec::new();
        let written = if let Some(pattern) = edit["regex"].as_str().filter(|_| !self.is_old) {
            let regex = Regex::new(&format!("^(?:{pattern})$")).map_err(|_| {
                let name = self.sources.name(file);
                Unloaded::Unknown(format!("the regex `{pattern}` in {name} is not followed"))
            })?;
            let fitting = graph
                .by_path
                .iter()
                .filter(|(path, _)| regex.is_match(path));
            targets.extend(fitting.map(|(_, &at)| at));
            pattern
        } else {
            let path = self.required(edit, "path", file)?;
            targets.extend(graph.by_path.get(path).copied());
            path
        };
        targets.retain(|&at| self.is_old || !matches!(graph.units[at].kind, Kind::Link(_)));
        if targets.is_empty() {
            return Err(self.refusal(file, format!("the edit of {written} has no target")));
        }
        for at in targets {
            graph.units[at].is_removed = true;
        }
        Ok(())
    }
}

impl Graph {
    /// Each diag's name, with its unit's path and file.
    pub fn diags(&self) -> impl Iterator<Item = (&str, Option<&str>, &Path)> {
        self.units.iter().filter_map(|unit| match &unit.kind {
            Kind::Diag(name) => Some((name.as_str(), unit.path.as_deref(), unit.file.as_path())),
            _ => None,
        })
    }

    pub fn file_of(&self, path: &str) -> Option<&Path> {
        Some(&self.units[*self.by_path.get(path)?].file)
    }

    /// Whether autonomous mode is available while this diag fails and all others are OK.
    pub fn is_available(&self, failing: Option<&str>) -> bool {
        self.is_mode_ok(&self.levels(failing, &[]))
    }

    /// Whether it stays unavailable after the diag has failed for so many seconds, and is OK again.
    pub fn latches(&self, failing: &str, seconds: f64) -> bool {
        let mut held = self.levels(Some(failing), &[]);
        for (level, unit) in held.iter_mut().zip(&self.units) {
            *level = level.filter(|_| unit.latch.is_some_and(|latch| latch <= seconds));
        }
        !self.is_mode_ok(&self.levels(None, &held))
    }

    fn is_mode_ok(&self, levels: &[Option<Level>]) -> bool {
        let mode = self.by_path.get(AUTONOMOUS);
        mode.is_none_or(|&at| levels[at] == Some(Level::Ok))
    }

    /// `None` for a unit that was removed, and for a link to one.
    fn levels(&self, failing: Option<&str>, held: &[Option<Level>]) -> Vec<Option<Level>> {
        let mut levels = vec![None; self.units.len()];
        for &at in &self.order {
            let unit = &self.units[at];
            let members = unit.members.iter().filter_map(|&member| levels[member]);
            let level = match &unit.kind {
                _ if unit.is_removed => None,
                Kind::Link(_) => members.max(),
                Kind::And => members.max().or(Some(Level::Ok)),
                Kind::Or => members.min().or(Some(Level::Ok)),
                Kind::WarnTo(level) => match members.max() {
                    Some(Level::Warn) => Some(*level),
                    other => other.or(Some(Level::Ok)),
                },
                Kind::Constant(level) => Some(*level),
                Kind::Diag(name) if failing == Some(name.as_str()) => Some(Level::Error),
                Kind::Diag(_) => Some(Level::Ok),
            };
            levels[at] = level.max(held.get(at).copied().flatten());
        }
        levels
    }
}
