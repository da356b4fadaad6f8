//! A folder of `src/` uses only those that `docs/architecture.md` lists before it.

#![allow(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

use std::fs;
use std::path::{Path, PathBuf};

/// The lowest first. A module belongs to the longest of these that its path starts with.
const LAYERS: [&str; 25] = [
    "support",
    "nodes::geometry",
    "nodes::params",
    "nodes",
    "input::container",
    "input::ros",
    "input::timeline",
    "input::settings",
    "input::labels",
    "input::probe_places",
    "input::probes",
    "input::grid",
    "findings",
    "report",
    "jobs::driver",
    "jobs::runner",
    "jobs::info",
    "jobs::replay",
    "jobs::fleet",
    "jobs::diff",
    "jobs::slim",
    "jobs::scenario",
    "jobs::clip",
    "jobs",
    "cli",
];

fn layer(module: &str) -> Option<usize> {
    let holds = |layer: &str| module == layer || module.starts_with(&format!("{layer}::"));
    (0..LAYERS.len())
        .filter(|&index| holds(LAYERS[index]))
        .max_by_key(|&index| LAYERS[index].len())
}

/// Every source file but the unit tests, with its module's path.
fn sources(folder: &Path, module: &str) -> Vec<(String, PathBuf)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let inner = format!("{module}::{}", path.file_stem().unwrap().to_string_lossy());
        let inner = inner.trim_start_matches("::");
        if path.is_dir() {
            found.extend(sources(&path, inner));
        } else if path.extension().is_some_and(|end| end == "rs") && !inner.ends_with("::tests") {
            found.push((inner.trim_end_matches("::mod").into(), path));
        }
    }
    found
}

/// Writes `a::{b, c::{d, e}}` as `a::b a::c::d a::c::e`, the innermost braces first.
fn without_groups(text: &str) -> String {
    let mut text = text.to_owned();
    while let Some(open) = text.rfind("::{") {
        let start = text[..open].trim_end_matches(is_in_path).len();
        let close = text[open..]
            .find('}')
            .map_or(text.len() - 1, |length| open + length);
        let items = text[open + 3..close]
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty());
        let paths: Vec<String> = items
            .map(|item| format!("{}::{item}", &text[start..open]))
            .collect();
        text.replace_range(start..=close, &paths.join(", "));
    }
    text
}

fn is_in_path(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == ':'
}

/// Each path in the text that starts with `crate::` or `super::`, from the crate's root.
fn paths_in(text: &str, module: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for word in text.split(|c| !is_in_path(c)) {
        let mut base: Vec<&str> = module.split("::").collect();
        let mut rest = word;
        while let Some(inner) = rest.strip_prefix("super::") {
            base.pop();
            rest = inner;
        }
        if let Some(path) = word.strip_prefix("crate::") {
            paths.push(path.into());
        } else if rest != word {
            paths.push(format!("{}::{rest}", base.join("::")));
        }
    }
    paths
}

fn faults(module: &str, text: &str) -> Vec<String> {
    let code = &without_groups(text.split("#[cfg(test)]\nmod tests {").next().unwrap());
    let upward = paths_in(code, module)
        .into_iter()
        .filter(|path| layer(module).is_some() && layer(path) > layer(module));
    let mut faults: Vec<String> = upward.map(|path| format!("{module} uses {path}")).collect();
    for outside in [
        "std::fs",
        "std::io",
        "std::path",
        "std::thread",
        "support::output",
        "support::table",
    ] {
        if module.starts_with("nodes") && code.contains(outside) {
            faults.push(format!("{module} uses {outside}"));
        }
    }
    faults
}

#[test]
fn no_import_goes_the_wrong_way() {
    let mut found = Vec::new();
    for (module, path) in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "") {
        assert!(
            layer(&module).is_some() || ["lib", "main", "input"].contains(&module.as_str()),
            "{module} has no layer"
        );
        found.extend(faults(&module, &fs::read_to_string(path).unwrap()));
    }
    assert_eq!(found, [""; 0]);
}

#[test]
fn a_wrong_import_is_noticed() {
    assert_eq!(
        faults(
            "nodes::frame",
            "use crate::{support::time, input::{ros::Cdr, labels}};"
        ),
        [
            "nodes::frame uses input::ros::Cdr",
            "nodes::frame uses input::labels"
        ]
    );
    assert_eq!(
        faults("nodes::frame", "use std::{fmt, fs::File};"),
        ["nodes::frame uses std::fs"]
    );
    assert_eq!(
        faults("nodes::frame", "use crate::input::ros::Cdr;"),
        ["nodes::frame uses input::ros::Cdr"]
    );
    assert_eq!(
        faults("input::ros", "use super::timeline::Feed;"),
        ["input::ros uses input::timeline::Feed"]
    );
    assert_eq!(
        faults("nodes::frame", "use std::fs::File;"),
        ["nodes::frame uses std::fs"]
    );
}
