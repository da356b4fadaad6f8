//! One recording's labels in a run's own seconds.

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
    /// The instant that their seconds count from.
    pub zero: Time,
    /// The file has some, for any recording. So an alarm without a row was not reviewed.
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

impl PlacedLabels {
    /// So that a page can save them again with its marks.
    pub fn to_json(&self, recording: &str) -> Json {
        let row = |label: &PlacedLabel| {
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
            row
        };
        self.labels.iter().map(row).collect()
    }

    /// Warns of windows that repeat or contradict each other, or that no tick can fall into.
    pub fn warn(&self, notices: &mut Notices) {
        let mut sorted: Vec<&PlacedLabel> = self
            .labels
            .iter()
            .filter(|label| label.value != LabelValue::Ignore && label.only_cause.is_none())
            .collect();
        sorted.sort_by_key(|label| (label.checker, label.during.start, label.during.end));
        let name = |label: &PlacedLabel| {
            format!(
                "{} from {} to {} s",
                label.checker.alarm(),
                label.during.start,
                label.during.end
            )
        };
        let mut repeats = Vec::new();
        let mut contradictions = Vec::new();
        // Of the wanted and of the unwanted ones so far, that which ends last.
        let mut longest: PerChecker<[Option<&PlacedLabel>; 2]> = PerChecker::default();
        for label in sorted {
            let own = usize::from(label.value == LabelValue::Unwanted);
            let earlier = &mut longest[label.checker];
            let shared =
                |other: &PlacedLabel| other.during.end.min(label.during.end) - label.during.start;
            let length = |label: &PlacedLabel| label.during.end - label.during.start;
            if earlier[1 - own].is_some_and(|other| shared(other) > Span::ZERO) {
                contradictions.push(name(label));
            } else if own == 0
                && earlier[0].is_some_and(|other| {
                    other.during == label.during
                        || shared(other) * 2 > length(other).max(length(label))
                })
            {
                repeats.push(name(label));
            }
            if earlier[own].is_none_or(|other| other.during.end <= label.during.end) {
                earlier[own] = Some(label);
            }
        }
        let is_early = |label: &&PlacedLabel| {
            label.value == LabelValue::Wanted
                && label.during.end <= Span::ZERO
                && label.during.start < Span::ZERO
        };
        let early: Vec<String> = self.labels.iter().filter(is_early).map(name).collect();
        let findings = [
            (
                repeats,
                NoticeKind::LabelsClash,
                "repeat an earlier one, so the same alarm is scored twice",
            ),
            (
                contradictions,
                NoticeKind::LabelsClash,
                "overlap one that says the opposite, and `wanted` wins",
            ),
            (
                early,
                NoticeKind::AmbiguousTime,
                "end before this run's first tick, so they count as missed",
            ),
        ];
        for (names, kind, fault) in findings.into_iter().filter(|(names, ..)| !names.is_empty()) {
            notices.warn(kind, format!("Some labels {fault}: {}.", first_few(&names)));
        }
    }
}
