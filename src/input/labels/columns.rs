//! The columns of a labels file, in CSV or in YAML.

use std::collections::BTreeMap;

use crate::support::error::{Result, fail};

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

/// Unknown columns are allowed. But one that is a letter away from a missing field would silently
/// change what its rows mean. `noun` is what the file's format calls a column.
pub(super) fn refuse_misspelt(noun: &str, columns: &[String], fields: &[&str]) -> Result<()> {
    for field in fields {
        if columns.iter().all(|column| column != field)
            && let Some(typo) = columns
                .iter()
                .find(|column| strsim::damerau_levenshtein(column, field) <= 1)
        {
            fail!("unknown {noun} `{typo}`. Did you mean `{field}`?");
        }
    }
    Ok(())
}

/// For a column that gives no label. Its row would count as wanted, whatever this cell says.
pub(super) fn refuse_negative(noun: &str, column: &str, cell: &str) -> Result<()> {
    if is_negative(cell) {
        fail!(
            "the {noun} `{column}` holds `{}`, but only `label` is read. Rename it to `label`",
            cell.to_lowercase()
        );
    }
    Ok(())
}

/// Whether this word says that an alarm was not wanted, also as driving_log_replayer says it.
pub(super) fn is_negative(word: &str) -> bool {
    matches!(
        word.to_lowercase().replace([' ', '-'], "_").as_str(),
        "unwanted" | "negative" | "fp" | "false_positive" | "tn" | "true_negative"
    )
}
