//! Windows in which a STOP or an ERROR was wanted, or does not matter, and the score against them.

mod csv_rows;
mod file;
mod names;

use std::collections::BTreeMap;

use names::Misfits;

use crate::input::timeline::Moment;
use crate::nodes::Checker;
use crate::support::named_enum::named_enum;
use crate::support::text::digest_of;
use crate::support::time::Time;

pub(crate) use names::{LabelShare, LabelUse};

/// A file's labels, before it is known which recordings they are for.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Labels(Vec<LabelRow>);

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LabelRow {
    /// `None` stands for every recording.
    pub recording: Option<String>,
    pub checker: Checker,
    pub start: Moment,
    pub end: Moment,
    /// The instant that its seconds count from, if the file tells.
    pub zero: Option<Time>,
    pub value: LabelValue,
    pub note: Option<String>,
}

named_enum! {
    pub(crate) enum LabelValue {
        Wanted = "wanted",
        Ignore = "ignore",
        /// It scores as no label does, but says that somebody has looked at the alarm.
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
    has_unwanted_rows: bool,
    /// Of the rows under each name in the file.
    digests: BTreeMap<String, String>,
    /// Of `for_all`, which each recording's digest takes in.
    shared_digest: String,
    pub misfits: Misfits,
}

impl FleetLabels {
    pub fn of(&self, recording: &str) -> impl Iterator<Item = &LabelRow> {
        self.by_recording
            .get(recording)
            .into_iter()
            .flatten()
            .chain(&self.for_all)
    }

    pub fn has_unwanted_rows(&self) -> bool {
        self.has_unwanted_rows
    }

    /// It changes whenever the labels could change this recording's results.
    pub fn digest_for(&self, recording: &str) -> String {
        let own = self
            .by_recording
            .get(recording)
            .map(|rows| rows_digest(rows));
        digest_of(&(own, &self.shared_digest, self.has_unwanted_rows))
    }
}

fn rows_digest(rows: &[LabelRow]) -> String {
    let values = rows.iter().map(|row| {
        let times = (
            row.start.to_string(),
            row.end.to_string(),
            row.zero.map(Time::nanos),
        );
        (row.checker.name(), times, row.value.name(), &row.note)
    });
    digest_of(&values.collect::<Vec<_>>())
}
