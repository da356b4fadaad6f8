//! The one driver, which takes a recording to ticks and warnings for every job.
//!
//! [`drive`] gives the frames of any number of timers. [`Setup::run`] steps both checkers over those of one, and
//! shows each tick to the [`Finding`]s that are plugged in.

mod fingerprint;
mod frames;
mod window;

use std::ops::ControlFlow;

pub(crate) use fingerprint::Fingerprint;
pub(crate) use frames::{FrameSink, drive};
pub(crate) use window::TimeWindow;

use crate::findings::{Finding, NearbyFinder, Tick};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::settings::Settings;
use crate::input::timeline::{Feed, InputOptions, Needs, add_needs};
use crate::nodes::{Checks, Frame, PerChecker};
use crate::support::error::{Error, Result};
use crate::support::notice::Notices;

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
        extra.close = Some(NearbyFinder::new(params).cloud_area());
        let feed = Feed::prepare(recording, &self.input, &extra, self.threads)?;
        feed.require(params.uses(), self.settings.required)?;
        Ok(feed)
    }

    /// Steps both checkers from the recording's start. After the window it goes on for as long as a finding asks,
    /// so what is reported is the same as if the whole drive had been read.
    pub fn run(
        &self,
        feed: &Feed,
        progress: &dyn Fn(f32),
        findings: &mut [&mut dyn Finding],
    ) -> Result<Notices> {
        let params = &self.settings.params;
        let mut checks = Checks::new(params, feed.available);
        let finder = NearbyFinder::new(params);
        let mut nearby = PerChecker::default();
        let mut last = None;
        let mut has_reported = false;
        let mut step = |_, frame: Frame| {
            let decision = checks.step(&frame);
            finder.look(&frame, &decision, checks.excluded(), &mut nearby);
            let is_reported = self.window.contains(frame.elapsed);
            let tick = Tick {
                frame: &frame,
                decision: &decision,
                excluded: checks.excluded(),
                nearby: &nearby,
                is_reported,
            };
            for finding in findings.iter_mut() {
                finding.push(tick)?;
            }
            last = Some(frame.elapsed);
            has_reported |= is_reported;
            let is_settled = frame.elapsed >= self.window.end
                && !findings.iter().any(|finding| finding.needs_later_ticks());
            let is_over = is_settled || findings.iter().any(|finding| finding.ends_the_replay());
            Ok(if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let mut notices = drive(feed, self, &[params.frame_settings()], progress, &mut step)?;
        notices.extend(&self.settings.notices);
        if has_reported { Ok(notices) } else { self.window.fail_empty(last, &notices) }
    }

    /// Of a job whose results depend on all of this setup.
    pub fn fingerprint(&self, source: &RecordingFiles, job: impl std::fmt::Debug) -> Result<Fingerprint> {
        Fingerprint::new(source, &self.input, (&self.settings, &self.window, job))
    }
}
