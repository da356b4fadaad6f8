//! The columns of a labels file, in CSV or in YAML.

use std::collections::BTreeMap;

pub(super) const FIELDS: [&str; 13] = [
    "recording",
    "kind",
    "start_s",
    "end_s",
    "label",
    "note",
    "seconds_from",
    "start_time_ns",
    "end_time_ns",
    "segment",
    "only_cause",
    "cause",
    "other_alarms",
];

/// A row's cells by column. Empty ones are left out.
pub(super) type RowCells = BTreeMap<String, String>;

pub(super) fn column_name(text: &str) -> String {
    let lower = text.to_lowercase();
    let words: Vec<&str> = lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    match words.join("_").as_str() {
        name @ ("start" | "end") => format!("{name}_s"),
        "state" => "kind".into(),
        "judgement" | "judgment" => "label".into(),
        name => name.into(),
    }
}

/// Whether this word says that an alarm was not wanted, also as driving_log_replayer says it.
pub(super) fn is_negative(word: &str) -> bool {
    matches!(
        word.to_lowercase().replace([' ', '-'], "_").as_str(),
        "unwanted" | "negative" | "fp" | "false_positive" | "tn" | "true_negative"
    )
}
