//! Windows in which a STOP or an ERROR was wanted, or does not matter, and the score against them.

mod file;
mod names;

use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) use names::LabelUse;

use crate::nodes::Checker;
use crate::support::named_enum::named_enum;
use crate::support::time::Span;

/// A file's labels, before it is known which recordings they are for.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Labels(Vec<LabelRow>);

#[derive(Debug, Clone, PartialEq)]
struct LabelRow {
    /// `None` stands for every recording.
    recording: Option<String>,
    checker: Checker,
    start: Span,
    end: Span,
    value: LabelValue,
    note: Option<String>,
}

named_enum! {
    pub(crate) enum LabelValue {
        Wanted = "wanted",
        Ignore = "ignore",
        /// The same as no label; it lets a row of `events.csv` stay in the file.
        Unwanted = "unwanted",
    }
}

/// Labels with the recordings that they belong to.
#[derive(Debug, Clone, Default)]
pub(crate) struct FleetLabels {
    by_recording: BTreeMap<String, Vec<LabelRow>>,
    for_all: Vec<LabelRow>,
    /// Each name in the file, and the recording that it fits.
    names: BTreeMap<String, Option<String>>,
}

impl FleetLabels {
    fn of(&self, recording: &str) -> impl Iterator<Item = &LabelRow> {
        self.by_recording.get(recording).into_iter().flatten().chain(&self.for_all)
    }

    /// One recording's labels, so that a page can save them again with its marks.
    pub fn to_json(&self, recording: &str) -> serde_json::Value {
        let row = |label: &LabelRow| {
            serde_json::json!({
                "recording": recording, "kind": label.checker.alarm(), "start_s": label.start.seconds(),
                "end_s": label.end.seconds(), "label": label.value.name(), "note": label.note,
            })
        };
        self.of(recording).map(row).collect()
    }

    /// One checker's windows with this value, in one recording.
    pub fn windows(&self, recording: &str, checker: Checker, value: LabelValue) -> Vec<Range<Span>> {
        let own = self.of(recording).filter(|label| label.checker == checker && label.value == value);
        own.map(|label| label.start..label.end).collect()
    }
}
