//! One recording through both checkers.

mod analysis;
mod api;
mod identify;

use std::ops::ControlFlow;

pub(crate) use analysis::{Analysis, Extras, Findings};
pub use api::{Replay, Replayed};

use crate::findings::{CrashLog, LabelWindows, Lookout, Tick, remark_on_cloud};
use crate::input::container::Recording;
use crate::input::settings::Settings;
use crate::input::timeline::{Feed, InputOptions, Needs, Sequencer, add_needs};
use crate::nodes::{Checker, Checks, Frame, PerChecker};
use crate::support::error::{Error, Result, fail};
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

/// All that decides a replay's frames, beside the recording.
#[derive(Debug, Clone, Default)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub input: InputOptions,
    pub window: TimeWindow,
    pub threads: usize,
}

impl Setup {
    /// `extra` is what the caller needs beyond the checkers.
    pub fn prepare<'a>(&self, recording: &'a Recording, mut extra: Needs) -> Result<Feed<'a>> {
        let params = &self.settings.params;
        params.validate().map_err(Error::in_settings)?;
        add_needs(&mut extra, params);
        extra.close = Some(Lookout::new(params).cloud_area());
        let feed = Feed::prepare(recording, &self.input, &extra, self.threads)?;
        feed.require(params.uses(), self.settings.required)?;
        Ok(feed)
    }

    /// Steps both checkers from the recording's start to the window's end, as state depends on all that came
    /// before. `each` is told whether the tick is in the window, and may make it the last.
    pub fn run(
        &self,
        feed: &Feed,
        progress: &dyn Fn(f32),
        mut each: impl FnMut(Tick, bool) -> Result<ControlFlow<()>>,
    ) -> Result<Notices> {
        let params = &self.settings.params;
        let mut sequencer = Sequencer::new(feed, params.intake())?;
        let (mut checks, mut crashes) = (Checks::new(params, feed.available), CrashLog::default());
        let (last, mut has_frames) = (std::cell::Cell::new(None), false);
        let end = std::cell::Cell::new(self.window.end);
        let (lookout, mut nearby) = (Lookout::new(params), Default::default());
        let mut step = |frame: Frame| {
            last.set(Some(frame.elapsed));
            if frame.elapsed > end.get() {
                return Ok(());
            }
            let (decision, is_inside) = (checks.step(&frame), frame.elapsed >= self.window.start);
            has_frames |= is_inside;
            crashes.push(&frame, params);
            lookout.look(&frame, &decision, checks.excluded(), &mut nearby);
            if each(
                Tick { frame: &frame, decision: &decision, excluded: checks.excluded(), nearby: &nearby },
                is_inside,
            )?
            .is_break()
            {
                end.set(frame.elapsed);
            }
            Ok(())
        };
        let mut notices = feed.notices.clone();
        notices.extend(&feed.stream(self.threads, |arrival, done| {
            progress(done);
            sequencer.push(&arrival, &mut step)?;
            Ok(if last.get() >= Some(end.get()) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?);
        notices.extend(&sequencer.finish(&mut step)?);
        crashes.remark(&mut notices);
        remark_on_cloud(params, feed.available, &mut notices);
        notices.extend(&self.settings.notices);
        if has_frames { Ok(notices) } else { self.window.fail_empty(last.get(), &notices) }
    }
}
