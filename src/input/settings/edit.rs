//! Changes values in the text of a parameter file, and leaves all else as it is.
//!
//! Only the reader knows which key a line stands for. So each possible edit is read back, and is
//! accepted only if it changes the wanted value and no other.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_saphyr::granit_parser::{Event, Parser, StructureStyle};

use super::file::{Reading, values_in};
use crate::nodes::params::{ParamKey, Value};
use crate::support::error::{Error, Result};

const PARAMETERS: &str = "ros__parameters";
/// In the head of a file that autoware_launch resets from upstream.
const SYNCED: &str = "managed by sync-params";

#[derive(Default)]
struct Mapping {
    path: String,
    is_flow: bool,
    /// The column of its keys.
    column: usize,
    /// In bytes, just after its last value.
    end: usize,
}

#[derive(Default)]
struct YamlLayout {
    /// Each value's dotted path and bytes.
    leaves: Vec<(String, Range<usize>)>,
    mappings: Vec<Mapping>,
}

impl YamlLayout {
    fn of(text: &str) -> Option<YamlLayout> {
        let mut layout = YamlLayout::default();
        // Each open mapping has the key whose value comes next.
        let mut open: Vec<(Mapping, Option<String>)> = Vec::new();
        let mut lists = 0;
        for event in Parser::new_from_str(text) {
            let (event, span) = event.ok()?;
            let bytes = span.byte_range()?;
            let end = match event {
                Event::SequenceStart { .. } => {
                    lists += 1;
                    take_path(&mut open);
                    continue;
                }
                Event::SequenceEnd { .. } => {
                    lists -= 1;
                    text.get(bytes.clone())
                        .is_some_and(|mark| mark.starts_with(']'))
                        .then_some(bytes.start + 1)
                }
                Event::Scalar { .. } if lists > 0 => Some(bytes.end),
                _ if lists > 0 => continue,
                Event::MappingStart { style, .. } => {
                    let mapping = Mapping {
                        path: take_path(&mut open).unwrap_or_default(),
                        is_flow: style == StructureStyle::Flow,
                        ..Mapping::default()
                    };
                    open.push((mapping, None));
                    continue;
                }
                Event::MappingEnd { .. } => {
                    let (mapping, _) = open.pop()?;
                    let end = if mapping.is_flow {
                        bytes.start + 1
                    } else {
                        mapping.end
                    };
                    layout.mappings.push(mapping);
                    Some(end)
                }
                Event::Scalar { value, .. } => match take_path(&mut open) {
                    Some(path) => {
                        layout.leaves.push((path, bytes.clone()));
                        Some(bytes.end)
                    }
                    None => {
                        let (mapping, key) = open.last_mut()?;
                        (mapping.column, *key) = (span.start.col(), Some(value.into()));
                        continue;
                    }
                },
                Event::Alias { .. } => {
                    let leaf = take_path(&mut open).map(|path| (path, bytes.clone()));
                    layout.leaves.extend(leaf);
                    Some(bytes.end)
                }
                _ => continue,
            };
            if let (Some((mapping, _)), Some(end)) = (open.last_mut(), end) {
                mapping.end = end;
            }
        }
        Some(layout)
    }
}

/// Takes the key that waits for a value, and returns its dotted path.
fn take_path(open: &mut [(Mapping, Option<String>)]) -> Option<String> {
    let (mapping, key) = open.last_mut()?;
    Some(format!("{}.{}", mapping.path, key.take()?))
}

impl Mapping {
    /// The text with this entry as the mapping's last. `names` are its key, or its groups and its key.
    fn with_entry(&self, text: &str, names: &[&str], value: Value) -> Option<String> {
        let (head, tail) = text.split_at_checked(self.end).filter(|_| self.end > 0)?;
        if self.is_flow {
            let entry = names.join(": {") + &format!(": {value}") + &"}".repeat(names.len() - 1);
            return Some(format!("{head}, {entry}{tail}"));
        }
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let (comment, rest) = tail.split_at(tail.find(['\r', '\n']).unwrap_or(tail.len()));
        let mut lines = String::new();
        for (depth, name) in names.iter().enumerate() {
            lines += &format!("{line_end}{}{name}:", " ".repeat(self.column + 2 * depth));
        }
        Some(format!("{head}{comment}{lines} {value}{rest}"))
    }
}

/// Every edit that could give the key this value, the likeliest first.
fn candidates(text: &str, key: &ParamKey, value: Value) -> Vec<String> {
    let Some(layout) = YamlLayout::of(text) else {
        return Vec::new();
    };
    let names: Vec<&str> = key.name.split('.').collect();
    let mut edits = Vec::new();
    for (_, bytes) in &layout.leaves {
        if let Some((head, tail)) = text.get(..bytes.start).zip(text.get(bytes.end..)) {
            edits.push(format!("{head}{value}{tail}"));
        }
    }
    // A node reads only what is under `ros__parameters`.
    let mut paths = layout.leaves.iter().map(|(path, _)| path);
    let is_ros_file = paths.any(|path| path.contains(PARAMETERS));
    for first in (0..names.len()).rev() {
        for mapping in &layout.mappings {
            if !is_ros_file || mapping.path.contains(PARAMETERS) {
                edits.extend(mapping.with_entry(text, &names[first..], value));
            }
        }
    }
    edits
}

/// `name` is the file's name, which can tell which node the keys belong to.
pub(crate) fn with_value(
    text: &str,
    name: &str,
    reading: &Reading,
    key: &'static ParamKey,
    value: Value,
) -> Result<String> {
    let (mark, text) = text.split_at(if text.starts_with('\u{feff}') { 3 } else { 0 });
    let mut wanted: BTreeMap<&str, Value> = values_in(text, name, reading)?;
    wanted.insert(&key.name, value);
    let edited = candidates(text, key, value)
        .into_iter()
        .find(|edited| values_in(edited, name, reading).is_ok_and(|found| found == wanted));
    edited.map(|text| format!("{mark}{text}")).ok_or_else(|| {
        Error::new(format!(
            "`{}` cannot be changed alone in {name}, as it is given twice or shares an anchor",
            key.name
        ))
    })
}

/// Whether autoware_launch resets the file from upstream.
pub(super) fn is_synced(text: &str) -> bool {
    let mut comments = text.lines().filter(|line| line.starts_with('#'));
    comments.any(|line| line.contains(SYNCED))
}

/// Marks each value of `new` that differs from `old`, if the file is one that autoware_launch resets
/// from upstream. Only a value with `{OVERRIDE}` in its line's comment survives that.
pub(super) fn with_overrides_marked(old: &str, new: &str) -> String {
    let [old, body] = [old, new].map(|text| text.trim_start_matches('\u{feff}'));
    let mut marked = new.to_string();
    if !is_synced(old) {
        return marked;
    }
    let [before, after] = [old, body].map(|text| YamlLayout::of(text).unwrap_or_default().leaves);
    // From the end, so that a mark moves no value that is still to come.
    for (path, bytes) in after.iter().rev() {
        let is_kept = before
            .iter()
            .any(|(other, was)| other == path && old.get(was.clone()) == body.get(bytes.clone()));
        let end = new.len() - body.len() + bytes.end;
        let tail = marked.get(end..).unwrap_or_default();
        let rest = tail.split(['\r', '\n']).next().unwrap_or_default();
        if is_kept || rest.contains("{OVERRIDE}") || rest.contains("{OVERRIDE:") {
            continue;
        }
        let mark = if rest.contains('#') {
            " {OVERRIDE}"
        } else {
            " # {OVERRIDE}"
        };
        let line_end = end + rest.trim_end().len();
        marked.insert_str(line_end, mark);
    }
    marked
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};

    use super::*;

    const KEYS: [&str; 5] = [
        "surround.state_clear_time",
        "surround.car.surround_check_side_distance",
        "surround.car.surround_check_back_distance",
        "surround.bus.surround_check_side_distance",
        "surround.surround_check_hysteresis_distance",
    ];
    /// Each has the first two keys.
    const LAYOUTS: [&str; 6] = [
        "# Ours.\n/**:\n  ros__parameters:\n    state_clear_time: 0.5  # [s] é\n\n    car:\n      surround_check_side_distance: 0.5 # why\n# End.\n",
        "/**: {ros__parameters: {car: {surround_check_side_distance: 0.5}, state_clear_time: '0.5'}}\n",
        "/**:\n    ros__parameters:\n        state_clear_time: .5\n        car: {enable_check: true,\n            surround_check_side_distance: 0.5 }  # why",
        "/**:\n  ros__parameters:\n    car.surround_check_side_distance: 0.5\n    state_clear_time: 0.5\n    object_types: [car, bus]\n",
        "surround.state_clear_time: 0.5\nsurround.car.surround_check_side_distance: 0.5\n",
        "\u{feff}---\nsurround_obstacle_checker:\n  ros__parameters:\n    car:\n      surround_check_side_distance: 0.5\n    state_clear_time: 0.5\ncollision_detector:\n  ros__parameters:\n    collision_distance: 0.5\n",
    ];

    fn read(text: &str) -> BTreeMap<&'static str, Value> {
        values_in(
            text.trim_start_matches('\u{feff}'),
            "a.yaml",
            &Reading::default(),
        )
        .unwrap()
    }

    fn comments(text: &str) -> Vec<&str> {
        let parts = text.lines().filter_map(|line| line.split_once('#'));
        parts.map(|(_, comment)| comment).collect()
    }

    #[test]
    fn a_value_is_changed_or_added_in_any_layout_and_the_rest_stays() {
        let config = Config {
            cases: 120,
            rng_seed: RngSeed::Fixed(34),
            failure_persistence: None,
            ..Config::default()
        };
        let cases = (
            prop::sample::select(&LAYOUTS[..]),
            any::<bool>(),
            prop::sample::subsequence(&KEYS[..], 1..=5),
            6..10,
        );
        let check = |(layout, is_crlf, keys, tenths): (&str, bool, Vec<&str>, i32)| {
            let old = layout.replace('\n', if is_crlf { "\r\n" } else { "\n" });
            let mut wanted = read(&old);
            let mut new = old.clone();
            for key in keys.iter().map(|name| ParamKey::find(name).unwrap()) {
                let value = key.parse(&format!("0.{tenths}")).unwrap();
                new = with_value(&new, "a.yaml", &Reading::default(), key, value).unwrap();
                wanted.insert(&key.name, value);
            }
            prop_assert_eq!(read(&new), wanted);
            prop_assert_eq!(comments(&new), comments(&old));
            prop_assert_eq!(
                new.matches("\r\n").count(),
                if is_crlf {
                    new.matches('\n').count()
                } else {
                    0
                }
            );
            prop_assert!(
                keys.iter().any(|key| !KEYS[..2].contains(key))
                    || new.lines().count() == old.lines().count()
            );
            Ok(())
        };
        TestRunner::new(config).run(&cases, check).unwrap();
    }

    #[test]
    fn a_value_that_others_share_is_refused() {
        let text = "car: {surround_check_side_distance: &margin 0.5}\nbus: {surround_check_side_distance: *margin}\n";
        let key = ParamKey::find(KEYS[1]).unwrap();
        assert!(with_value(text, "a.yaml", &Reading::default(), key, Value::Number(0.2)).is_err());
    }
}
