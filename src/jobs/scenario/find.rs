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

/// The scenarios at or under a path, in order of their names.
fn search(path: &Path, notices: &mut Notices) -> Result<Vec<PathBuf>> {
    if !path.metadata().reading(path)?.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut scenarios = Vec::new();
    let entries = WalkDir::new(path)
        .min_depth(1)
        .sort_by_file_name()
        .into_iter();
    for entry in entries
        .filter_entry(|entry| entry.depth() == 0 || !(entry.is_hidden() && entry.path().is_dir()))
    {
        let path = entry.reading(path)?.into_path();
        let name = file_name(&path).to_lowercase();
        let is_hidden = name.starts_with('.');
        let is_yaml = !is_hidden && (name.ends_with(".yaml") || name.ends_with(".yml"));
        let is_other_yaml = OTHER_YAML.iter().any(|end| name.ends_with(end));
        let is_scenario = !path.is_dir() && (is_yaml && !is_other_yaml || holds_scenario(&path));
        if is_scenario && is_yaml {
            scenarios.push(path);
        } else if is_scenario || path.is_dir() && path.is_symlink() {
            let text = format!(
                "{} is skipped: it is hidden, a linked folder or not named .yaml. To run it, give its path.",
                path.display()
            );
            notices.warn(NoticeKind::ScenarioUnused, text);
        }
    }
    Ok(scenarios)
}

/// A scenario with a mistake counts too, so that running it reports the mistake.
fn holds_scenario(path: &Path) -> bool {
    let Some(text) = path.is_file().then(|| peek_text(path).ok()).flatten() else {
        return false;
    };
    let mut keys = text.lines().filter_map(|line| line.split_once(':'));
    keys.any(|(key, _)| OWN_FIELDS.contains(&key))
        || parse_yaml::<serde_json::Value>(&text)
            .is_ok_and(|yaml| yaml.get("drive").is_some() || yaml.get("expect").is_some())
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
        for file in search(path, notices)? {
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
