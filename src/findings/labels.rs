//! One recording's labels, with their times in seconds from the first tick.

use std::ops::Range;

use serde_json::{Value as Json, json};

use crate::input::labels::LabelValue;
use crate::nodes::params::ObstacleKind;
use crate::nodes::{Checker, PerChecker};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;
use crate::support::time::{Span, Time};

#[derive(Debug, Clone, Default)]
pub(crate) struct PlacedLabels {
    pub labels: Vec<PlacedLabel>,
    /// Their stamps are of another drive, so they score nothing here. A page still saves them.
    pub of_other_drives: Vec<PlacedLabel>,
    /// The instant that their seconds count from.
    pub zero: Time,
    /// The file is a review, so an alarm without a row was not reviewed.
    pub has_unwanted_rows: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct PlacedLabel {
    pub checker: Checker,
    pub during: Range<Span>,
    pub value: LabelValue,
    pub only_cause: Option<ObstacleKind>,
    pub cause: Option<String>,
    pub note: Option<String>,
    /// Its times as the file has them, unless those are bare seconds.
    pub given: Option<Json>,
    /// It was given in seconds, with nothing to say what they count from.
    pub is_bare: bool,
    /// It names no recording.
    pub is_for_all: bool,
}

pub(super) fn window_name(checker: Checker, Range { start, end }: &Range<Span>) -> String {
    format!("{} from {start} to {end} s", checker.alarm())
}

impl PlacedLabel {
    fn length(&self) -> Span {
        self.during.end - self.during.start
    }

    fn overlap_with(&self, earlier: &PlacedLabel) -> Span {
        earlier.during.end.min(self.during.end) - self.during.start
    }

    fn repeats(&self, earlier: &PlacedLabel) -> bool {
        earlier.during == self.during
            || self.overlap_with(earlier) * 2 > earlier.length().max(self.length())
    }
}

impl PlacedLabels {
    /// The report page needs these rows to save the labels again with the user's marks.
    pub fn to_json(&self, recording: &str) -> Json {
        let mut rows = Vec::new();
        for label in self.labels.iter().chain(&self.of_other_drives) {
            let mut row = json!({
                "recording": recording, "kind": label.checker.alarm(), "start_s": label.during.start.seconds(),
                "end_s": label.during.end.seconds(), "label": label.value.name(), "note": label.note,
            });
            if !label.is_bare {
                row["seconds_from"] = self.zero.to_iso().into();
            }
            if let Some(cause) = label.only_cause {
                row["only_cause"] = cause.cause().into();
            }
            if let Some(cause) = &label.cause {
                row["cause"] = cause.as_str().into();
            }
            if let Some(given) = &label.given {
                row["given"] = given.clone();
            }
            if label.is_for_all {
                row["for_all"] = true.into();
            }
            rows.push(row);
        }
        Json::Array(rows)
    }

    /// Warns of windows that repeat or contradict each other, or that no tick can fall into.
    pub fn warn(&self, notices: &mut Notices) {
        let mut sorted: Vec<&PlacedLabel> = self
            .labels
            .iter()
            .filter(|label| label.value != LabelValue::Ignore && label.only_cause.is_none())
            .collect();
        sorted.sort_by_key(|label| (label.checker, label.during.start, label.during.end));
        let mut repeats = Vec::new();
        let mut contradictions = Vec::new();
        // The wanted label and the unwanted label that end last, of those seen so far.
        let mut longest: PerChecker<[Option<&PlacedLabel>; 2]> = PerChecker::default();
        for label in sorted {
            let own = usize::from(label.value == LabelValue::Unwanted);
            let earlier = &mut longest[label.checker];
            if earlier[1 - own].is_some_and(|other| label.overlap_with(other) > Span::ZERO) {
                contradictions.push(label);
            } else if own == 0 && earlier[0].is_some_and(|other| label.repeats(other)) {
                repeats.push(label);
            }
            if earlier[own].is_none_or(|other| other.during.end <= label.during.end) {
                earlier[own] = Some(label);
            }
        }
        let fault = "repeat an earlier one, so the same alarm is scored twice";
        warn_of(repeats, NoticeKind::LabelsClash, fault, notices);
        let fault = "overlap one that says the opposite, and `wanted` wins";
        warn_of(contradictions, NoticeKind::LabelsClash, fault, notices);
        let early = self.labels.iter().filter(|label| {
            let Range { start, end } = label.during;
            label.value == LabelValue::Wanted && start < Span::ZERO && end <= Span::ZERO
        });
        let fault = "end before this run's first tick, so they count as missed";
        warn_of(early.collect(), NoticeKind::AmbiguousTime, fault, notices);
    }
}

fn warn_of(labels: Vec<&PlacedLabel>, kind: NoticeKind, fault: &str, notices: &mut Notices) {
    let names: Vec<String> = labels
        .iter()
        .map(|label| window_name(label.checker, &label.during))
        .collect();
    if !names.is_empty() {
        notices.warn(kind, format!("Some labels {fault}: {}.", first_few(&names)));
    }
}
