//! `--start` and `--end`.

use std::ops::{ControlFlow, Range};

use super::stop_if;
use super::timetable::Timetable;
use crate::findings::LabelWindows;
use crate::input::timeline::Moment;
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::time::Span;

/// The part of a recording that is reported, in time from its start, both ends included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TimeWindow {
    pub start: Span,
    pub end: Span,
}

impl Default for TimeWindow {
    fn default() -> TimeWindow {
        TimeWindow {
            start: Span::ZERO,
            end: Span::MAX,
        }
    }
}

impl TimeWindow {
    pub fn new(start: Option<f64>, end: Option<f64>) -> Result<TimeWindow> {
        if let Some(bad) = start
            .into_iter()
            .chain(end)
            .find(|seconds| !(0.0..1e9).contains(seconds))
        {
            fail!("{bad} is no time in a recording. Give seconds from its start, like 12.5");
        }
        let window = TimeWindow {
            start: start.map_or(Span::ZERO, Span::from_seconds),
            end: end.map_or(Span::MAX, Span::from_seconds),
        };
        if window.end < window.start {
            fail!(
                "the end ({} s) is before the start ({} s)",
                window.end,
                window.start
            );
        }
        Ok(window)
    }

    /// The same stretch of the drive, for a run whose seconds are `by` ahead.
    pub fn shifted(self, by: Span) -> TimeWindow {
        let start = if self.start > Span::ZERO {
            (self.start + by).max(Span::ZERO)
        } else {
            self.start
        };
        TimeWindow {
            start,
            end: if self.end < Span::MAX {
                self.end + by
            } else {
                self.end
            },
        }
    }

    pub fn contains(&self, elapsed: Span) -> bool {
        (self.start..=self.end).contains(&elapsed)
    }

    /// For a job that needs no frame after the window.
    pub fn flow_after(&self, elapsed: Span) -> ControlFlow<()> {
        stop_if(elapsed >= self.end)
    }

    /// `end` is just after the last frame. In a damaged recording, a label after it counts as missed,
    /// and is no error.
    pub fn require_labels_within(
        &self,
        windows: &PerChecker<LabelWindows>,
        end: Span,
        notices: &Notices,
    ) -> Result<()> {
        let is_whole = end <= self.end && !notices.is_damaged();
        if is_whole {
            for checker in Checker::BOTH {
                windows[checker].require_within(checker, end)?;
            }
        }
        Ok(())
    }

    /// The error for a replay in which no frame fell into this window.
    pub fn fail_empty<T>(&self, last: Option<Span>, notices: &Notices) -> Result<T> {
        match (last, notices.first_loss()) {
            (Some(last), _) if last < self.start => {
                fail!(
                    "the start, {} s, is after the last frame, at {last} s. For a time of day, \
                     check --timezone",
                    self.start
                )
            }
            (Some(_), _) => fail!(
                "no tick falls from {} to {} s. Widen the window",
                self.start,
                self.end
            ),
            (None, Some(loss)) => fail!("no frame could be made from what is readable. {loss}"),
            (None, None) => {
                fail!(
                    "its inputs do not span one tick. Give a longer recording, or a shorter \
                     timing.period"
                )
            }
        }
    }
}

/// `--start` and `--end` as they were given.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct WindowRequest {
    pub start: Option<Moment>,
    pub end: Option<Moment>,
}

impl WindowRequest {
    pub fn moments(&self) -> impl Iterator<Item = &Moment> {
        self.start.iter().chain(&self.end)
    }

    pub fn needs_recording(&self) -> bool {
        self.moments()
            .any(|moment| !matches!(moment, Moment::Elapsed(_)))
    }

    /// As far as it is given in seconds from the start.
    pub fn in_seconds(&self) -> Result<TimeWindow> {
        let [start, end] = [&self.start, &self.end].map(|moment| match moment {
            Some(Moment::Elapsed(span)) => Some(span.seconds()),
            _ => None,
        });
        TimeWindow::new(start, end)
    }

    /// In seconds from the first tick, wherever that puts it.
    pub(super) fn place(
        &self,
        timetable: &Timetable,
        notices: &mut Notices,
    ) -> Result<Range<Span>> {
        const HOUR: Span = Span::from_millis(3_600_000);
        let [start, end] = [&self.start, &self.end]
            .map(|moment| Some(timetable.elapsed(moment.as_ref()?, notices)));
        let (start, end) = (start.transpose()?, end.transpose()?);
        let (Some(start), Some(end)) = (start, end) else {
            return Ok(start.unwrap_or(Span::ZERO)..end.unwrap_or(Span::MAX));
        };
        let lacks_dates = self
            .moments()
            .all(|moment| matches!(moment, Moment::TimeOfDay(..)));
        if start <= end {
            Ok(start..end)
        } else if lacks_dates && start - end > HOUR {
            // Each was put on the day that is nearest to the drive, and those differ.
            let day = HOUR * 24;
            Ok(if end >= Span::ZERO {
                start - day..end
            } else {
                start..end + day
            })
        } else {
            Err(
                Error::new(format!("the end ({end} s) is before the start ({start} s)"))
                    .in_settings(),
            )
        }
    }

    /// Each recording of a folder takes the reading that is nearest to it, so two can take different ones.
    pub(super) fn warn_of_readings(&self, notices: &mut Notices) {
        if let Some(Moment::Readings(text, readings)) = self
            .moments()
            .find(|moment| matches!(moment, Moment::Readings(..)))
        {
            let readings = listed(readings.iter().map(|time| time.to_iso()));
            notices.warn(NoticeKind::AmbiguousTime, format!("`{text}` has several readings, and the recordings of each are taken: {readings}. To choose, give one of those."));
        }
    }

    /// For a window that is meant for this one recording.
    pub(super) fn check_against_start(
        &self,
        during: &Range<Span>,
        notices: &mut Notices,
    ) -> Result<()> {
        /// A larger difference suggests the wrong time zone or the wrong drive.
        const FAR: Span = Span::from_millis(60_000);
        if during.end < Span::ZERO {
            fail!(
                "{} ends {} s before the recording starts. Check the time, and --timezone",
                self.flags().join(" "),
                during.end.abs()
            );
        } else if during.start + FAR < Span::ZERO {
            let text = format!(
                "--start lies {:.0} s before the recording's start, so nothing is cut off there. \
                 Check --timezone.",
                during.start.abs().seconds()
            );
            notices.warn(NoticeKind::AmbiguousTime, text);
        }
        Ok(())
    }

    /// The flags as text, without a `--start 0`.
    pub fn flags(&self) -> Vec<String> {
        let start = self
            .start
            .iter()
            .filter(|start| **start != Moment::Elapsed(Span::ZERO));
        let start = start.map(|start| format!("--start {start}"));
        start
            .chain(self.end.iter().map(|end| format!("--end {end}")))
            .collect()
    }
}
