//! Finds the scenario files in a folder, and tells them from the other files that live there.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::support::accents::composed;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::file_name;
use crate::support::text_file::peek_text;
use crate::support::yaml::parse_yaml;

/// YAML files with these endings are taken for something else, unless they hold a scenario.
const OTHER_YAML: [&str; 6] = [
    "metadata.yaml",
    ".param.yaml",
    "labels.yaml",
    "grid.yaml",
    "probes.yaml",
    "checker.yaml",
];
const OWN_FIELDS: [&str; 3] = ["drive", "recording", "expect"];

#[derive(Debug, Default)]
struct FoundScenarios {
    /// In order of their names.
    pub scenarios: Vec<PathBuf>,
    /// Scenarios that are hidden or not named as YAML, and linked folders.
    pub passed_over: Vec<PathBuf>,
}

impl FoundScenarios {
    /// Adds what is at or under a path.
    pub fn search(&mut self, path: &Path) -> Result<()> {
        if !path.metadata().reading(path)?.is_dir() {
            self.scenarios.push(path.into());
            return Ok(());
        }
        let entries = WalkDir::new(path)
            .min_depth(1)
            .sort_by_file_name()
            .into_iter();
        for entry in entries.filter_entry(|entry| {
            entry.depth() == 0 || !(entry.is_hidden() && entry.path().is_dir())
        }) {
            let path = entry.reading(path)?.into_path();
            let name = file_name(&path).to_lowercase();
            let is_hidden = name.starts_with('.');
            let is_yaml = !is_hidden && (name.ends_with(".yaml") || name.ends_with(".yml"));
            match (path.is_dir(), is_yaml) {
                (true, _) if path.is_symlink() => self.passed_over.push(path),
                (true, _) => {}
                (_, true) if !OTHER_YAML.iter().any(|end| name.ends_with(end)) => {
                    self.scenarios.push(path)
                }
                _ if !holds_scenario(&path) => {}
                (_, true) => self.scenarios.push(path),
                (_, false) => self.passed_over.push(path),
            }
        }
        Ok(())
    }
}

/// Also one that has a fault, which its run will name.
fn holds_scenario(path: &Path) -> bool {
    let Some(text) = path.is_file().then(|| peek_text(path).ok()).flatten() else {
        return false;
    };
    let has_line = |field: &&str| {
        text.lines().any(|line| {
            line.strip_prefix(field)
                .is_some_and(|rest| rest.starts_with(':'))
        })
    };
    let has_key = |document: serde_json::Value| {
        document.get("drive").is_some() || document.get("expect").is_some()
    };
    OWN_FIELDS.iter().any(has_line) || parse_yaml(&text).is_ok_and(has_key)
}

/// The scenarios at or under these paths. Each is known, and its golden is filed, by its file's
/// name.
pub(crate) fn by_name(
    paths: &[PathBuf],
    notices: &mut Notices,
) -> Result<BTreeMap<String, PathBuf>> {
    let mut scenarios: BTreeMap<String, PathBuf> = BTreeMap::new();
    for path in paths {
        if !path.exists() {
            fail!(
                "{} does not exist. Give a scenario file, or a folder of them",
                path.display()
            );
        }
        let mut found = FoundScenarios::default();
        found.search(path)?;
        for path in found.passed_over {
            let path = path.display();
            notices.warn(
                NoticeKind::ScenarioUnused,
                format!(
                    "{path} is passed over: it is hidden, a linked folder or not named .yaml. To \
                     run it, give its path."
                ),
            );
        }
        for file in found.scenarios {
            let name =
                composed(&file.file_stem().unwrap_or_default().to_string_lossy()).into_owned();
            if let Some(other) = scenarios
                .get(&name)
                .filter(|other| other.canonicalize().ok() != file.canonicalize().ok())
            {
                fail!(
                    "{} and {} would share the golden `{name}`. Rename one",
                    other.display(),
                    file.display()
                );
            }
            scenarios.insert(name, file);
        }
    }
    Ok(scenarios)
}
