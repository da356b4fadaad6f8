//! Windows in which a STOP or an ERROR was wanted, was not wanted, or does not matter.

mod columns;
mod csv_rows;
mod file;
mod misfits;
mod names;
mod original;

use std::collections::BTreeMap;

use misfits::Misfits;
pub(crate) use misfits::strays_in;
use serde_json::{Value as Json, json};

use crate::input::timeline::Moment;
use crate::nodes::Checker;
use crate::nodes::params::ObstacleKind;
use crate::support::named_enum::named_enum;
use crate::support::text::digest_of;
use crate::support::time::Time;

pub(crate) use names::{LabelShare, LabelUse};
use original::OriginalFile;
pub(crate) use original::OriginalFiles;

/// The most labels of other recordings that `fleet.json` holds.
const MAX_CARRIED_ROWS: usize = 30_000;

/// A file's labels, before it is known which recordings they are for.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labels {
    rows: Vec<LabelRow>,
    /// Some row says that the other alarms are unreviewed. That holds for every recording.
    says_unreviewed: bool,
    /// `None` if it is too large to keep.
    original: Option<OriginalFile>,
}

/// What a row says of the alarms that have no row.
#[derive(Debug, Clone, Copy, PartialEq)]
enum OtherAlarms {
    Unreviewed,
    False,
}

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
    /// It is only for alarms with this cause. No wanted row has one.
    pub only_cause: Option<ObstacleKind>,
    /// The cause of the labelled event. A page finds the event by it. It changes no score.
    pub cause: Option<String>,
    pub note: Option<String>,
    other_alarms: Option<OtherAlarms>,
    /// Its line in CSV, or its index in YAML.
    place: usize,
}

impl LabelRow {
    pub fn is_in_bare_seconds(&self) -> bool {
        matches!(
            (&self.start, &self.end, self.zero),
            (Moment::Elapsed(_), Moment::Elapsed(_), None)
        )
    }

    /// A file with such a row shows that alarms are being reviewed.
    pub fn is_review(&self) -> bool {
        match self.other_alarms {
            Some(others) => others == OtherAlarms::Unreviewed,
            None => self.value == LabelValue::Unwanted || self.only_cause.is_some(),
        }
    }

    /// As cells that read back the same.
    pub fn times_json(&self) -> Json {
        json!({
            "start_s": self.start.to_string(),
            "end_s": self.end.to_string(),
            "seconds_from": self.zero.map(Time::to_iso),
        })
    }

    /// What `script/file.js` finds it by. A file can have very many, so it is a bare list.
    fn to_list(&self, recording: Option<&str>) -> Json {
        json!([
            self.is_review(),
            recording,
            self.checker.alarm(),
            self.start.to_string(),
            self.end.to_string(),
            self.zero.map(Time::to_iso),
            self.value.name(),
            self.only_cause.map(ObstacleKind::cause),
            self.cause,
            self.note,
        ])
    }

    fn to_json(&self, recording: &str) -> Json {
        json!({
            "recording": recording,
            "kind": self.checker.alarm(),
            "label": self.value.name(),
            "only_cause": self.only_cause.map(ObstacleKind::cause),
            "cause": self.cause,
            "note": self.note,
            "given": self.times_json(),
        })
    }
}

named_enum! {
    pub(crate) enum LabelValue {
        Wanted = "wanted",
        Ignore = "ignore",
        /// It scores like an alarm without a label, but shows that somebody has reviewed it.
        Unwanted = "unwanted",
    }
}

/// Labels with the recordings that they belong to.
#[derive(Debug, Clone, Default)]
pub(crate) struct FleetLabels {
    by_recording: BTreeMap<String, Vec<LabelRow>>,
    for_all: Vec<LabelRow>,
    /// The rows that match no recording, up to one more than `fleet.json` holds.
    strays: Vec<LabelRow>,
    /// Each name in the file, and the recording that it fits.
    names: BTreeMap<String, Option<String>>,
    has_unwanted_rows: bool,
    original: Option<OriginalFile>,
    digests: BTreeMap<String, String>,
    /// The digest of `for_all`.
    shared_digest: String,
    pub misfits: Misfits,
}

impl FleetLabels {
    pub fn of(&self, recording: &str) -> impl Iterator<Item = &LabelRow> {
        let own = self.by_recording.get(recording).into_iter().flatten();
        own.chain(&self.for_all)
    }

    /// The file, to keep with the results of these recordings.
    pub fn original_for<'a>(
        &self,
        recordings: impl IntoIterator<Item = &'a String>,
    ) -> OriginalFiles {
        OriginalFiles::new(
            self.original.clone(),
            recordings.into_iter().cloned().collect(),
        )
    }

    /// The rows for all other recordings. `None` if they are too many.
    pub fn other_rows(&self, has_results: impl Fn(&str) -> bool) -> Option<Vec<Json>> {
        let known = self.by_recording.iter();
        let known = known.filter(|(name, _)| !has_results(name));
        let known = known.flat_map(|(name, rows)| rows.iter().map(move |row| (name, row)));
        let strays = self.strays.iter();
        let rows = known.chain(strays.filter_map(|row| Some((row.recording.as_ref()?, row))));
        (rows.clone().count() <= MAX_CARRIED_ROWS)
            .then(|| rows.map(|(name, row)| row.to_json(name)).collect())
    }

    /// Whether the file is a review, in which an alarm without a row is unreviewed.
    pub fn has_unwanted_rows(&self) -> bool {
        self.has_unwanted_rows
    }

    /// It changes whenever one of this recording's rows does.
    pub fn digest_for(&self, recording: &str) -> String {
        let own = self.by_recording.get(recording).map(rows_digest);
        digest_of(&(own, &self.shared_digest))
    }
}

/// A row at a time, as a file can have very many.
fn rows_digest<'a>(rows: impl IntoIterator<Item = &'a LabelRow>) -> String {
    let values = rows.into_iter().map(|row| {
        let times = (
            row.start.to_string(),
            row.end.to_string(),
            row.zero.map(Time::nanos),
        );
        let causes = (row.only_cause.map(ObstacleKind::cause), &row.cause);
        digest_of(&(
            row.checker.name(),
            times,
            row.value.name(),
            causes,
            &row.note,
            row.is_review(),
        ))
    });
    digest_of(&values.collect::<Vec<_>>())
}
