//! YAML documents: parsing, versions and dotted paths.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::support::error::{Error, Result, fail};
use crate::support::typed_file::{MAX_TYPED_FILE, read_typed};

/// More nodes than a typed file has room for.
const MAX_NODES: usize = MAX_TYPED_FILE as usize;

/// What aliases may add. Each node costs about 250 bytes of memory.
const MAX_REPEATED_EVENTS: usize = 200_000;
const MAX_TEXT: usize = 4 * MAX_TYPED_FILE as usize;

/// Parses one YAML document, within limits on nesting and aliases.
pub(crate) fn parse_yaml<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = serde_saphyr::options! {
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_nodes: MAX_NODES,
            max_events: 2 * MAX_NODES,
            max_aliases: MAX_NODES,
            max_anchors: MAX_NODES,
            max_merge_keys: MAX_NODES,
            max_recorded_anchor_events: MAX_REPEATED_EVENTS,
            max_total_scalar_bytes: MAX_TEXT,
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: MAX_REPEATED_EVENTS },
        non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::AsString
    };
    serde_saphyr::from_str_with_options(text, options).map_err(|error| {
        let indented_by_tab = text
            .lines()
            .position(|line| line.trim_start_matches(' ').starts_with('\t'));
        match indented_by_tab {
            Some(line) => Error::new(format!(
                "{error}. Line {} is indented by a tab: use spaces",
                line + 1
            )),
            None => match error
                .location()
                .and_then(|at| field_before(text, at.line(), at.column()))
            {
                Some(field) if !error.to_string().contains("field") => {
                    Error::new(format!("`{field}`: {error}"))
                }
                _ => Error::new(error.to_string()),
            },
        }
        .caused_by(error)
    })
}

/// The last key before this place. Lines and columns count from 1.
fn field_before(text: &str, line: u64, column: u64) -> Option<&str> {
    let line = text
        .lines()
        .nth(usize::try_from(line).ok()?.checked_sub(1)?)?;
    let end = line
        .char_indices()
        .nth(usize::try_from(column).ok()?.checked_sub(1)?)
        .map_or(line.len(), |(at, _)| at);
    let (before, _) = line[..end].rsplit_once(':')?;
    before
        .rsplit([' ', '{', ','])
        .next()
        .filter(|field| !field.is_empty())
}

pub(crate) fn read_yaml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse_yaml(&read_typed(path)?).map_err(|error| error.within(path.display()))
}

/// Refuses a typed file whose `version` is another than the one that is read. It may have none.
pub(crate) fn require_version(document: &serde_json::Value, known: u32) -> Result<()> {
    match document.get("version").map(scalar_text) {
        Some(version) if version.parse() != Ok(f64::from(known)) => {
            fail!(
                "its version is {version}, and this `checker` reads version {known}. A newer \
                 version may read it"
            )
        }
        _ => Ok(()),
    }
}

/// The leaves of nested mappings, each under its dotted path.
pub(crate) fn flatten(document: &serde_json::Value) -> Vec<(String, &serde_json::Value)> {
    let mut leaves = Vec::new();
    for (name, child) in document.as_object().into_iter().flatten() {
        if child.is_object() {
            leaves.extend(
                flatten(child)
                    .into_iter()
                    .map(|(path, leaf)| (format!("{name}.{path}"), leaf)),
            )
        } else {
            leaves.push((name.clone(), child))
        }
    }
    leaves
}

/// A YAML scalar as it would be typed on the command line.
pub(crate) fn scalar_text(value: &serde_json::Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}
