//! One recording's labels in a run's own seconds, and as windows to score its alarms against.

use std::ops::Range;

use serde_json::{Value as Json, json};

use super::{Holes, Judgement};
use crate::input::labels::LabelValue;
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, Result};
use crate::support::intervals::Intervals;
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
    pub note: Option<String>,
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
            if label.is_for_all {
                row["for_all"] = true.into();
            }
            row
        };
        self.labels.iter().map(row).collect()
    }

    /// Warns of windows that repeat or contradict each other, or that no tick can fall into.
    pub fn remark(&self, notices: &mut Notices) {
        let mut sorted: Vec<&PlacedLabel> = self
            .labels
            .iter()
            .filter(|label| label.value != LabelValue::Ignore)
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

/// How far the seconds of one of a sweep's timers run ahead of those in which the labels were
/// placed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shift {
    pub exact: Span,
    /// For what was given in bare seconds, which count from the first tick whatever the timer's
    /// phase.
    pub whole_ticks: Span,
}

/// One checker's labels in one recording, in time from the start.
#[derive(Debug, Clone, Default)]
pub(crate) struct LabelWindows {
    /// By their starts.
    pub(super) wanted: Vec<Range<Span>>,
    /// For each wanted window, the latest end of it and those before it.
    reach: Vec<Span>,
    /// Where an alarm is not false: the wanted and the ignored windows.
    allowed: Intervals,
    /// `None` if the file marks nothing as unwanted.
    unwanted: Option<Intervals>,
    /// There is a file of labels, though it may have none for this checker and recording.
    pub(super) is_given: bool,
    pub(super) shift: Span,
    /// Known only once the drive is over.
    holes: Intervals,
}

impl LabelWindows {
    pub fn of(labels: &PlacedLabels, shift: Shift) -> PerChecker<LabelWindows> {
        PerChecker::from_fn(|checker| {
            let with = |value| {
                let own = labels
                    .labels
                    .iter()
                    .filter(|label| label.checker == checker && label.value == value);
                let window = |label: &PlacedLabel| {
                    let by = if label.is_bare {
                        shift.whole_ticks
                    } else {
                        shift.exact
                    };
                    // A window of no length stands for an instant.
                    label.during.start + by
                        ..label
                            .during
                            .end
                            .max(label.during.start + Span::from_nanos(1))
                            + by
                };
                own.map(window).collect::<Vec<_>>()
            };
            let unwanted = labels
                .has_unwanted_rows
                .then(|| Intervals::from_iter(with(LabelValue::Unwanted)));
            LabelWindows {
                unwanted,
                shift: shift.whole_ticks,
                ..LabelWindows::new(with(LabelValue::Wanted), with(LabelValue::Ignore))
            }
        })
    }

    pub(super) fn new(wanted: Vec<Range<Span>>, ignored: Vec<Range<Span>>) -> LabelWindows {
        let allowed = wanted.iter().cloned().chain(ignored).collect();
        LabelWindows {
            allowed,
            is_given: true,
            ..LabelWindows::default()
        }
        .wanting(wanted)
    }

    fn wanting(self, mut wanted: Vec<Range<Span>>) -> LabelWindows {
        wanted.sort_by_key(|window| (window.start, window.end));
        let mut reach: Vec<Span> = Vec::new();
        for window in &wanted {
            reach.push(
                reach
                    .last()
                    .map_or(window.end, |&last| last.max(window.end)),
            );
        }
        LabelWindows {
            wanted,
            reach,
            ..self
        }
    }

    /// Drops the wanted windows that lie wholly outside the part that is replayed.
    pub fn within(mut self, start: Span, end: Span) -> LabelWindows {
        let mut wanted = std::mem::take(&mut self.wanted);
        wanted.retain(|window| (window.end > start || start == Span::ZERO) && window.start <= end);
        self.wanting(wanted)
    }

    pub fn with(&self, holes: &Holes) -> LabelWindows {
        LabelWindows {
            holes: holes.all.iter().cloned().collect(),
            ..self.clone()
        }
    }

    /// No set can hit a time that was never recorded, so such a window is no miss.
    pub(super) fn is_recorded(&self, window: &Range<Span>) -> bool {
        !self.holes.outside(window).is_empty()
    }

    pub fn remark_on_holes(windows: &PerChecker<LabelWindows>, notices: &mut Notices) {
        let mut names = Vec::new();
        for checker in Checker::BOTH {
            let own = &windows[checker];
            for window in own.wanted.iter().filter(|window| !own.is_recorded(window)) {
                names.push(format!(
                    "{} from {} to {} s",
                    checker.alarm(),
                    window.start,
                    window.end
                ));
            }
        }
        if !names.is_empty() {
            let text = format!(
                "Some labels lie in a hole of the recording, so they are neither hit nor missed: {}.",
                first_few(&names)
            );
            notices.warn(NoticeKind::LabelsInHole, text);
        }
    }

    /// Refuses a wanted window that starts after the recording has ended.
    pub fn require_within(&self, checker: Checker, end: Span) -> Result<()> {
        let Some(late) = self.wanted.iter().find(|window| window.start > end) else {
            return Ok(());
        };
        Err(Error::new(format!(
            "the labels want {} from {} s, and the recording ends at {end} s. Check the label's \
             time and recording, and --timezone",
            checker.alarm(),
            late.start
        ))
        .in_settings())
    }

    /// How much of this stretch lies in wanted or ignored windows, in nanoseconds.
    pub(super) fn allowed_part(&self, during: &Range<Span>) -> i64 {
        self.allowed.length_within(during).nanos()
    }

    /// The indices of the wanted windows that overlap this stretch.
    pub(super) fn wanted_during(&self, during: &Range<Span>) -> impl Iterator<Item = usize> {
        let first = self.reach.partition_point(|&reach| reach <= during.start);
        let begun =
            (first..self.wanted.len()).take_while(|&index| self.wanted[index].start < during.end);
        begun.filter(|&index| self.wanted[index].end > during.start)
    }

    pub fn judge(&self, alarm: &Range<Span>) -> Judgement {
        if self.wanted_during(alarm).next().is_some() {
            Judgement::Hit
        } else if self.allowed_part(alarm) > 0 {
            Judgement::Ignored
        } else {
            Judgement::FalseAlarm
        }
    }

    /// Whether any row covers it, of whichever kind.
    pub fn has_row_for(&self, alarm: &Range<Span>) -> bool {
        self.allowed.overlaps(alarm)
            || self
                .unwanted
                .as_ref()
                .is_some_and(|unwanted| unwanted.overlaps(alarm))
    }

    /// Whether it has no row at all, in a file that marks other alarms as unwanted.
    pub fn is_unreviewed(&self, alarm: &Range<Span>) -> bool {
        self.unwanted.is_some() && !self.has_row_for(alarm)
    }

    /// The wanted windows that none of these alarms falls in.
    pub fn missed(&self, alarms: &[Range<Span>]) -> Vec<Range<Span>> {
        let alarms: Intervals = alarms.iter().cloned().collect();
        self.wanted
            .iter()
            .filter(|window| !alarms.overlaps(window) && self.is_recorded(window))
            .cloned()
            .collect()
    }
}
