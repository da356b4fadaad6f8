//! A folder of `src/` uses only those that `docs/architecture.md` lists before it, and no two
//! files import each other.

#![allow(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The lowest first. A module belongs to the longest of these that its path starts with.
const LAYERS: [&str; 26] = [
    "support",
    "nodes::geometry",
    "nodes::params",
    "nodes",
    "input::container",
    "input::ros",
    "input::timeline",
    "input::cameras",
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

/// Without its unit tests and comments.
fn code_of(text: &str) -> String {
    let lines = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .lines();
    let code: Vec<&str> = lines
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    without_groups(&code.join("\n"))
}

fn defines(code: &str, name: &str) -> bool {
    const KINDS: [&str; 7] = [
        "struct",
        "enum",
        "trait",
        "type",
        "fn",
        "const",
        "macro_rules!",
    ];
    // A method is indented, and so is an enum that a macro declares.
    let mut items = code
        .lines()
        .filter(|line| !line.starts_with(' ') || line.contains(" enum "));
    items.any(|line| {
        let words: Vec<&str> = line
            .split(|c: char| !c.is_alphanumeric() && !"_!".contains(c))
            .collect();
        words
            .windows(2)
            .any(|pair| KINDS.contains(&pair[0]) && pair[1] == name)
    })
}

/// The file that defines what a path names, also where a module above that file exports it.
fn file_of<'a>(path: &str, files: &'a BTreeMap<String, String>) -> Option<&'a String> {
    let above = files
        .keys()
        .filter(|module| path.starts_with(&format!("{module}::")));
    let module = above.max_by_key(|module| module.len())?;
    let name = path[module.len() + 2..].split("::").next()?;
    let within = files
        .range(module.clone()..)
        .take_while(|(other, _)| other.starts_with(module));
    let defining = within.filter(|(_, code)| defines(code, name));
    defining
        .map(|(other, _)| other)
        .min_by_key(|other| other.matches("::").count())
}

/// The pairs of files that use each other's items. To export an item is not to use it.
fn circles(files: &BTreeMap<String, String>) -> Vec<String> {
    let mut uses = BTreeSet::new();
    for (module, code) in files {
        let is_export = |statement: &&str| {
            statement
                .lines()
                .any(|line| line.starts_with("pub") && line.contains(" use "))
        };
        let statements: Vec<&str> = code
            .split(';')
            .filter(|statement| !is_export(statement))
            .collect();
        let code = statements.join(";");
        let of_children = code.split(|c| !is_in_path(c)).filter(|word| {
            word.split_once("::")
                .is_some_and(|(child, _)| files.contains_key(&format!("{module}::{child}")))
        });
        for path in of_children
            .map(|word| format!("{module}::{word}"))
            .chain(paths_in(&code, module))
        {
            uses.extend(file_of(&path, files).map(|other| (module, other)));
        }
    }
    let mutual = uses
        .iter()
        .filter(|(one, other)| one < other && uses.contains(&(other, one)));
    mutual
        .map(|(one, other)| format!("{one} and {other}"))
        .collect()
}

fn faults(module: &str, text: &str) -> Vec<String> {
    let code = &code_of(text);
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
        faults("input::ros", "use super::timeline::Role;"),
        ["input::ros uses input::timeline::Role"]
    );
    assert_eq!(
        faults("nodes::frame", "use std::fs::File;"),
        ["nodes::frame uses std::fs"]
    );
}

#[test]
fn no_two_files_import_each_other() {
    let files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "").into_iter();
    let files = files.map(|(module, path)| (module, code_of(&fs::read_to_string(path).unwrap())));
    assert_eq!(circles(&files.collect()), [""; 0]);
}

#[test]
fn a_circle_is_noticed_through_an_export() {
    let files = [
        ("a", "pub use b::B;\npub use c::C;\npub struct A;"),
        ("a::b", "use super::{A, C};\npub struct B;"),
        ("a::c", "use crate::a::B;\npub struct C;"),
    ];
    let files = files.map(|(module, text)| (module.to_owned(), code_of(text)));
    assert_eq!(circles(&files.into()), ["a::b and a::c"]);
}
