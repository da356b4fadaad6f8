//! YAML documents: parsing, versions and dotted paths.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_saphyr::Spanned;

use super::yaml_node::{Typed, YamlNode, plain_spelling};
use crate::support::error::{Error, Result, fail};
use crate::support::text_file::{MAX_TEXT_FILE, read_text};

/// More nodes than a text input file has room for.
const MAX_NODES: usize = MAX_TEXT_FILE as usize;

/// What aliases may add. Each node costs about 250 bytes of memory.
const MAX_REPEATED_EVENTS: usize = 200_000;
const MAX_TEXT: usize = 4 * MAX_TEXT_FILE as usize;

/// Parses one YAML document, within limits on nesting and aliases. In a [`serde_json::Value`], every
/// scalar but null is the text that was typed.
pub(crate) fn parse_yaml<T: DeserializeOwned>(text: &str) -> Result<T> {
    let source = text.trim_start_matches('\u{feff}');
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
        non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::PassThrough
    };
    let root: Spanned<YamlNode> = serde_saphyr::from_str_with_options(source, options)
        .map_err(|error| Error::new(syntax_fault(source, &error)).caused_by(error))?;
    T::deserialize(Typed {
        node: &root,
        source,
    })
    .map_err(|misfit| Error::new(misfit.to_string()).caused_by(misfit))
}

fn syntax_fault(text: &str, error: &serde_saphyr::Error) -> String {
    if let serde_saphyr::Error::DuplicateMappingKey { key, location, .. } = error {
        return format!(
            "line {}: `{}` is given twice. Remove one, or join the two",
            location.line(),
            key.as_deref().unwrap_or_default()
        );
    }
    let indented_by_tab = text
        .lines()
        .position(|line| line.trim_start_matches(' ').starts_with('\t'));
    match indented_by_tab {
        Some(line) => format!(
            "{error}. Line {} is indented by a tab: use spaces",
            line + 1
        ),
        None => error.to_string(),
    }
}

pub(crate) fn read_yaml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse_yaml(&read_text(path)?).map_err(|error| error.within(path.display()))
}

/// Refuses a text input file whose `version` is another than the one that is read. It may have none.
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
            for (path, leaf) in flatten(child) {
                leaves.push((format!("{name}.{path}"), leaf));
            }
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

/// As [`scalar_text`], where a number or a switch is wanted.
pub(crate) fn value_text(value: &serde_json::Value) -> String {
    plain_spelling(&scalar_text(value)).into_owned()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[derive(Debug, Default, PartialEq, serde::Deserialize)]
    #[serde(default, deny_unknown_fields)]
    struct Sample {
        name: String,
        size: [f64; 2],
        count: Option<u32>,
        is_on: bool,
        rest: Vec<String>,
    }

    #[test]
    fn a_scalar_keeps_its_text() {
        for name in [
            "20240601_1200",
            "2024.10",
            "007",
            "1e3",
            "12e4567",
            "0x1F",
            "+9",
            "No",
            ".inf",
            "2024-06-01",
        ] {
            let text = format!(
                "\u{feff}é: &own {name} # Why.\nb: [*own, {name}]\nc: {{<<: {{d: {name}}}}}\ne:"
            );
            let expected = json!({"é": name, "b": [name, name], "c": {"d": name}, "e": null});
            assert_eq!(parse_yaml::<Value>(&text).unwrap(), expected);
        }
        assert_eq!(parse_yaml::<Value>("# Empty.\n").unwrap(), Value::Null);
    }

    #[test]
    fn a_number_is_read_where_one_is_wanted() {
        let text = "name: null\nsize: ['0.4', 1_000]\ncount: \"3\"\nis_on: 'yes'\nrest:";
        let expected = Sample {
            name: "null".into(),
            size: [0.4, 1000.0],
            count: Some(3),
            is_on: true,
            rest: Vec::new(),
        };
        assert_eq!(parse_yaml::<Sample>(text).unwrap(), expected);
    }

    #[test]
    fn a_fault_names_its_key_and_line() {
        for (second_line, key) in [
            ("name: b", "`name`"),
            ("size: [0,4, 0,4]", "`size`"),
            ("size: [1, wide]", "`size`"),
            ("count: -1", "`count`"),
            ("cuont: 1", "`cuont`"),
        ] {
            let fault = parse_yaml::<Sample>(&format!("name: a\n{second_line}"))
                .unwrap_err()
                .to_string();
            assert!(fault.contains("line 2") && fault.contains(key), "{fault}");
        }
    }
}
