//! `--start` and `--end`.

use std::ops::ControlFlow;

use crate::findings::LabelWindows;
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Result, fail};
use crate::support::notice::Notices;
use crate::support::time::Span;

/// The part of a recording that is reported, in time from its start, both ends included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TimeWindow {
    pub start: Span,
    pub end: Span,
}

impl Default for TimeWindow {
    fn default() -> TimeWindow {
        TimeWindow { start: Span::ZERO, end: Span::MAX }
    }
}

impl TimeWindow {
    pub fn new(start: Option<f64>, end: Option<f64>) -> Result<TimeWindow> {
        if let Some(bad) = start.into_iter().chain(end).find(|seconds| !(0.0..1e9).contains(seconds)) {
            fail!("{bad} is no time in a recording. Give seconds from its start, like 12.5");
        }
        let window = TimeWindow {
            start: start.map_or(Span::ZERO, Span::from_seconds),
            end: end.map_or(Span::MAX, Span::from_seconds),
        };
        if window.end < window.start {
            fail!("the end ({} s) is before the start ({} s)", window.end, window.start);
        }
        Ok(window)
    }

    pub fn contains(&self, elapsed: Span) -> bool {
        (self.start..=self.end).contains(&elapsed)
    }

    /// For a job that needs no frame after the window.
    pub fn flow_after(&self, elapsed: Span) -> ControlFlow<()> {
        if elapsed < self.end { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// `end` is just after the last frame. What a damaged recording lacks at its end is a miss, and no error.
    pub fn require_labels_within(
        &self,
        windows: &PerChecker<LabelWindows>,
        end: Span,
        notices: &Notices,
    ) -> Result<()> {
        let is_whole = end <= self.end && !notices.is_damaged();
        Checker::BOTH
            .into_iter()
            .filter(|_| is_whole)
            .try_for_each(|checker| windows[checker].require_within(checker, end))
    }

    /// The error for a replay in which no frame fell into this window.
    pub fn fail_empty<T>(&self, last: Option<Span>, notices: &Notices) -> Result<T> {
        match (last, notices.first_loss()) {
            (Some(last), _) if last < self.start => {
                fail!("the start, {} s, is after the last frame, at {last} s", self.start)
            }
            (Some(_), _) => fail!("no tick falls from {} to {} s. Widen the window", self.start, self.end),
            (None, Some(loss)) => fail!("no frame could be made from what is readable. {loss}"),
            (None, None) => {
                fail!("its inputs do not span one tick. Give a longer recording, or a shorter timing.period")
            }
        }
    }
}
