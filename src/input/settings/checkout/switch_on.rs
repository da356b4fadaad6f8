//! The patch that launches the nodes, and lets the detector's ERROR stop the vehicle.

use std::fs::read_to_string;
use std::path::Path;

use regex_lite::Regex;
use serde_json::Value as Yaml;

use super::graph::DIAG;
use super::launch::{Condition, Role, section_of, switches};
use super::scope::Definition;
use super::sources::items;
use super::wiring::{Startup, WiringFiles};
use crate::input::settings::edit::is_synced;
use crate::input::settings::patch::{ChangedFile, PatchTarget, patches, where_to_apply};
use crate::nodes::Checker;
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::text::listed;
use crate::support::yaml::parse_yaml;

/// The milder manoeuvres need this unit too, so its ERROR gives an emergency stop.
const CONTROL: &str = "/autoware/control";
/// How many places in a file are tried, the nearest to the name first.
const MAX_TRIES: usize = 16;

impl WiringFiles {
    /// Empty if the nodes are on already. It fails unless the patched files read back as switched on.
    pub fn switch_on(&self, checkers: &[Checker]) -> Result<String> {
        if self.is_empty() {
            fail!("--switch-on needs a checkout with launch files. Give it with --params FOLDER");
        }
        let mut patched = self.clone();
        for &checker in checkers {
            if self
                .releases
                .iter()
                .any(|release| !release.ships(section_of(checker)))
            {
                fail!("the checkout's release has no {}", checker.title());
            }
            patched.set_switch(checker)?;
        }
        if checkers.contains(&Checker::Collision) && !is_wired(&patched.start()) {
            patched.add_detector()?;
        }
        let (before, after) = (self.start(), patched.start());
        if !checkers.iter().all(|&checker| is_on(&after, checker)) {
            let reasons: Vec<String> = after.notices.into_iter().map(ToString::to_string).collect();
            fail!(
                "no patch is written, as it would not switch the nodes on. {}",
                reasons.join(" ").trim_end_matches('.')
            );
        }
        let mut head = Vec::new();
        for checker in Checker::BOTH {
            if is_on(&after, checker) && !is_on(&before, checker) {
                head.extend(self.consequences(checker, &after));
            }
        }
        patched.patch(head)
    }

    fn raw_text(&self, file: &Path) -> Result<String> {
        match self.sources.edited.get(file) {
            Some(text) => Ok(text.clone()),
            None => read_to_string(file).reading(file),
        }
    }

    fn switched_off_by(&self, checker: Checker) -> Option<Definition> {
        match &self.launch.node(Role::Checker(checker))?.condition {
            Condition::Unmet(switch) => Some(switch.clone()),
            _ => None,
        }
    }

    /// Only launch knows which `false` is the switch, so each is tried until the node starts.
    fn set_switch(&mut self, checker: Checker) -> Result<()> {
        let switch = self.switched_off_by(checker);
        let Some(switch) = switch.filter(|own| switches(checker).contains(&own.name.as_str()))
        else {
            return Ok(());
        };
        let text = self.raw_text(&switch.file)?;
        for place in places(
            &text,
            r#"(?i)"(false|0)"|'(false|0)'|\bfalse\b"#,
            &switch.name,
        )? {
            let mut edited = text.clone();
            edited.replace_range(place, "\"true\"");
            let mut tried = self.clone();
            tried.sources.edited.insert(switch.file.clone(), edited);
            tried.follow_launch();
            let node = tried.launch.node(Role::Checker(checker));
            if node.is_some_and(|node| node.condition == Condition::Met) {
                *self = tried;
                break;
            }
        }
        Ok(())
    }

    /// A graph that cannot take the detector is left alone. Reading it back then says why.
    fn add_detector(&mut self) -> Result<()> {
        let Ok(graph) = self.graph() else {
            return Ok(());
        };
        let Some(file) = graph.file_of(CONTROL) else {
            fail!("the diagnostic graph has no {CONTROL} to add the collision detector to");
        };
        let node = self.detector_name();
        let sent = format!("{node}: {DIAG}");
        // The aggregator refuses a second diag of one name.
        let member = match graph.diags().find(|diag| diag.0 == sent) {
            Some((_, Some(path), _)) => format!("{{ type: link, link: {path} }}"),
            Some(_) => return Ok(()),
            None => format!("{{ type: diag, node: {node}, name: {DIAG} }}"),
        };
        let text = self.raw_text(file)?;
        let wanted: Yaml = parse_yaml(&member)?;
        let first_members = r"list:\s*\[|list:(\s|#.*)*\n *- ";
        for place in places(&text, first_members, &format!("path: {CONTROL}"))? {
            let edited = with_first_member(&text, place.end, &member);
            let document: Yaml = parse_yaml(&edited).unwrap_or_default();
            let mut units = items(&document["units"]);
            if units.any(|unit| unit["path"] == CONTROL && unit["list"][0] == wanted) {
                self.sources.edited.insert(file.into(), edited);
                break;
            }
        }
        Ok(())
    }

    fn consequences(&self, checker: Checker, after: &Startup) -> Vec<String> {
        if checker == Checker::Surround {
            let text = "This patch launches the surround obstacle checker. A vehicle that stands then \
                        does not start while an obstacle is within its margins.";
            return vec![text.into()];
        }
        let text = "With this patch, the collision detector's ERROR makes autonomous mode \
                    unavailable, which gives an emergency stop. So does a detector that is silent or not running.";
        let mut paragraphs = vec![text.to_string()];
        if after.wiring.collision.stop_latches != Some(true) {
            let mut text =
                "The stop does not latch. Once the ERROR ends, the vehicle may drive on \
                            by itself, also after a collision. To hold it until a restart, set \
                            `use_emergency_holding: true` and `timeout_emergency_recovery: 0.0` in \
                            mrm_handler.param.yaml. That holds it after any other fault too."
                    .to_string();
            if self.has_synced_handler() {
                text += " Mark both lines with `# {OVERRIDE}`, or sync-params resets them.";
            }
            if !self.has_old_loader() {
                text += " To hold it for the detector alone, give its unit `latch: 0.0`. The \
                         aggregator must then be told when start-up is over, or be reset after it.";
            }
            paragraphs.push(text);
        }
        paragraphs
    }

    fn has_synced_handler(&self) -> bool {
        let handler = self.launch.node(Role::MrmHandler).into_iter();
        let mut files = handler.flat_map(|node| &node.files).flatten();
        files.any(|file| self.sources.text(file).is_ok_and(|text| is_synced(&text)))
    }

    fn patch(&self, mut head: Vec<String>) -> Result<String> {
        let root = &self.sources.root;
        let mut texts = Vec::new();
        for (file, new) in &self.sources.edited {
            let Ok(name) = file.strip_prefix(root) else {
                fail!(
                    "{} must change, and is not in the checkout. Give one folder that holds both",
                    file.display()
                );
            };
            let old = read_to_string(file).reading(file)?;
            // The sync keeps no marked value inside a list, where presets and graphs have theirs.
            if is_synced(&old) {
                head.push(format!(
                    "sync-params resets {}, and no mark keeps a change in a list. Take the file out \
                     of .github/sync-params.yaml, or the next sync undoes this patch.",
                    self.sources.name(file)
                ));
            }
            texts.push((PatchTarget::find(root, name), old, new));
        }
        let files: Vec<ChangedFile> = texts
            .iter()
            .map(|(target, old, new)| ChangedFile {
                target: target.clone(),
                old,
                new,
            })
            .collect();
        let mut patches = patches(&files);
        if patches.len() > 1 {
            fail!(
                "links lead to files in several folders ({}), and one patch cannot change them all. \
                 Switch on one node at a time, or give the folder that the links lead to",
                listed(patches.keys().map(|folder| if folder.is_empty() {
                    "the one that you gave"
                } else {
                    folder.as_str()
                }))
            );
        }
        let Some((folder, patch)) = patches.pop_first() else {
            return Ok(String::new());
        };
        head.extend(where_to_apply(&folder));
        Ok(format!(
            "{}\n\n{patch}",
            textwrap::fill(&head.join("\n\n"), 72)
        ))
    }
}

fn is_wired(startup: &Startup) -> bool {
    startup.wiring.collision.wired_to_stop == Some(true)
}

fn is_on(startup: &Startup, checker: Checker) -> bool {
    startup.wiring[checker].launched == Some(true)
        && (checker == Checker::Surround || is_wired(startup))
}

/// Where the pattern fits, the nearest to `name` first.
fn places(text: &str, pattern: &str, name: &str) -> Result<Vec<std::ops::Range<usize>>> {
    let regex = Regex::new(pattern).map_err(|error| Error::new(error.to_string()))?;
    let names = text.match_indices(name).take(MAX_TRIES);
    let names: Vec<usize> = names.map(|(at, _)| at + name.len()).collect();
    let mut places: Vec<_> = regex.find_iter(text).map(|found| found.range()).collect();
    places.sort_by_cached_key(|place| names.iter().map(|at| at.abs_diff(place.start)).min());
    places.truncate(MAX_TRIES);
    Ok(places)
}

/// `at` is where a list's first member starts, after its `[` or its `- `.
fn with_first_member(text: &str, at: usize, member: &str) -> String {
    let (head, tail) = text.split_at(at);
    if head.ends_with('[') {
        return format!("{head}{member}, {tail}");
    }
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let dash = head.rsplit('\n').next().unwrap_or_default();
    format!("{head}{member}{line_end}{dash}{tail}")
}
