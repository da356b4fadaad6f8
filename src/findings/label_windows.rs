//! One recording's labels as windows to score its alarms against.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::labels::window_name;
use super::{Interruptions, PlacedLabels};
use crate::input::labels::LabelValue;
use crate::nodes::params::ObstacleKind;
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, Result};
use crate::support::intervals::Intervals;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;
use crate::support::time::Span;

/// What to add to the labels' times for a sweep's timer, which may start at another instant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shift {
    pub exact: Span,
    /// For labels in plain seconds, which count from the first tick whatever the timer's phase.
    pub whole_ticks: Span,
}

/// A STOP or an ERROR, as labels judge it.
#[derive(Debug, Clone)]
pub(crate) struct Alarm {
    pub during: Range<Span>,
    pub cause: Option<ObstacleKind>,
}

/// The rows with one `only_cause`. For an alarm with that cause, they overrule all other rows.
#[derive(Debug, Clone, Default)]
struct CauseWindows {
    ignored: Intervals,
    unwanted: Intervals,
    /// When an alarm with that cause is not a false alarm.
    allowed: Intervals,
}

/// One checker's labels in one recording, in time from the start.
#[derive(Debug, Clone, Default)]
pub(crate) struct LabelWindows {
    /// Sorted by their starts.
    pub(super) wanted: Vec<Range<Span>>,
    /// For each wanted window, the latest end of it and those before it.
    reach: Vec<Span>,
    /// The wanted and the ignored windows that are for any cause.
    allowed: Intervals,
    unwanted: Intervals,
    /// An alarm without a row is unreviewed, and not false.
    is_review: bool,
    by_cause: BTreeMap<ObstacleKind, CauseWindows>,
    /// There is a file of labels, though it may have none for this checker and recording.
    pub(super) is_given: bool,
    pub(super) shift: Span,
    /// Known only once the drive is over.
    interruptions: Intervals,
}

/// The times of the labels with this checker, value and `only_cause`.
fn times_of(
    labels: &PlacedLabels,
    shift: Shift,
    key: (Checker, LabelValue, Option<ObstacleKind>),
) -> Vec<Range<Span>> {
    let mut times = Vec::new();
    for label in &labels.labels {
        if (label.checker, label.value, label.only_cause) == key {
            let by = if label.is_bare {
                shift.whole_ticks
            } else {
                shift.exact
            };
            let Range { start, end } = label.during;
            // A window of no length stands for an instant.
            times.push(start + by..end.max(start + Span::from_nanos(1)) + by);
        }
    }
    times
}

impl LabelWindows {
    pub fn of(labels: &PlacedLabels, shift: Shift) -> PerChecker<LabelWindows> {
        PerChecker::from_fn(|checker| LabelWindows::of_checker(labels, shift, checker))
    }

    fn of_checker(labels: &PlacedLabels, shift: Shift, checker: Checker) -> LabelWindows {
        use LabelValue::{Ignore, Unwanted, Wanted};
        let [wanted, ignored, unwanted] =
            [Wanted, Ignore, Unwanted].map(|value| times_of(labels, shift, (checker, value, None)));
        let mut windows = LabelWindows::new(wanted, ignored);
        windows.shift = shift.whole_ticks;
        windows.unwanted = unwanted.into_iter().collect();
        windows.is_review = labels.has_unwanted_rows;
        let own = labels.labels.iter().filter(|one| one.checker == checker);
        let causes: BTreeSet<_> = own.filter_map(|label| label.only_cause).collect();
        for cause in causes {
            let [ignored, unwanted] = [Ignore, Unwanted].map(|value| {
                Intervals::from_iter(times_of(labels, shift, (checker, value, Some(cause))))
            });
            let allowed = [&windows.allowed, &ignored]
                .into_iter()
                .flat_map(|times| times.within(&Intervals::ALWAYS))
                .flat_map(|window| unwanted.outside(&window))
                .collect();
            let own = CauseWindows {
                ignored,
                unwanted,
                allowed,
            };
            windows.by_cause.insert(cause, own);
        }
        windows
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
        let mut latest = Span::MIN;
        let mut reach = Vec::new();
        for window in &wanted {
            latest = latest.max(window.end);
            reach.push(latest);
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

    pub fn with(&self, interruptions: &Interruptions) -> LabelWindows {
        LabelWindows {
            interruptions: interruptions.intervals(),
            ..self.clone()
        }
    }

    /// In the time of the current values.
    pub(super) fn unshifted(&self, during: &Range<Span>) -> Range<Span> {
        during.start - self.shift..during.end - self.shift
    }

    /// No set can hit a time that was never recorded, so such a window is no miss.
    pub(super) fn is_recorded(&self, window: &Range<Span>) -> bool {
        !self.interruptions.outside(window).is_empty()
    }

    pub fn warn_of_interruptions(windows: &PerChecker<LabelWindows>, notices: &mut Notices) {
        let mut names = Vec::new();
        for checker in Checker::BOTH {
            let own = &windows[checker];
            for window in own.wanted.iter().filter(|window| !own.is_recorded(window)) {
                names.push(window_name(checker, window));
            }
        }
        if !names.is_empty() {
            let text = format!(
                "Some labels lie in an interruption of the recording, so they are neither hit nor missed: {}.",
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

    /// Whether scoring needs the cause of each alarm.
    pub fn tells_causes_apart(&self) -> bool {
        !self.by_cause.is_empty()
    }

    fn of_cause(&self, alarm: &Alarm) -> Option<&CauseWindows> {
        self.by_cause.get(&alarm.cause?)
    }

    /// How much of it lies in wanted or ignored windows, in nanoseconds.
    pub(super) fn allowed_part(&self, alarm: &Alarm) -> i64 {
        let allowed = self
            .of_cause(alarm)
            .map_or(&self.allowed, |own| &own.allowed);
        allowed.length_within(&alarm.during).nanos()
    }

    /// The indices of the wanted windows that overlap this stretch.
    pub(super) fn wanted_during(&self, during: &Range<Span>) -> impl Iterator<Item = usize> {
        let first = self.reach.partition_point(|&reach| reach <= during.start);
        let begun =
            (first..self.wanted.len()).take_while(|&index| self.wanted[index].start < during.end);
        begun.filter(|&index| self.wanted[index].end > during.start)
    }

    pub(super) fn ignores_cause_of(&self, alarm: &Alarm) -> bool {
        self.of_cause(alarm)
            .is_some_and(|own| own.ignored.overlaps(&alarm.during))
    }

    /// Whether any row covers it, of whichever kind.
    pub fn has_row_for(&self, alarm: &Alarm) -> bool {
        let mut unwanted =
            std::iter::once(&self.unwanted).chain(self.of_cause(alarm).map(|own| &own.unwanted));
        self.allowed_part(alarm) > 0 || unwanted.any(|windows| windows.overlaps(&alarm.during))
    }

    /// Whether it has no row at all, in a file that is a review.
    pub fn is_unreviewed(&self, alarm: &Alarm) -> bool {
        self.is_review && !self.has_row_for(alarm)
    }
}
