//! Whether the best set's gain would hold under other timers.
//!
//! The best set is known only when all recordings are done, so some of them are replayed again.

use std::ops::ControlFlow;
use std::path::Path;

use super::Sweep;
use super::stored::{PartNames, SweptRecording};
use crate::findings::sweep::Swept;
use crate::findings::{CheckerTally, LabelWindows, Score, Shift};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::grid::Set;
use crate::input::timeline::RequiredInputs;
use crate::jobs::driver::{FrameSink, Setup, drive, place_labels};
use crate::nodes::{Checker, Checks, Frame, Outcome, PerChecker};
use crate::nodes::{TIMERS, Timed, TimerVariants, Watch, trigger_area};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// The limit keeps this check cheap beside the sweep of a fleet.
const MAX_RECORDINGS: usize = 10;

impl Sweep<'_> {
    /// Tries the recordings in which the best set gains most.
    pub(super) fn warn_of_jitter(
        &self,
        swept: &mut Swept,
        sources: &[RecordingFiles],
        (folder, names): (&Path, &PartNames),
    ) -> Result<()> {
        let current = swept.current_set();
        let Some(best) = swept
            .best()
            .filter(|&best| best != current && !swept.is_part)
        else {
            return Ok(());
        };
        let mut gaining = Vec::new();
        for source in sources {
            if let Ok(part) = SweptRecording::read(&folder.join(names.path(&source.name)))
                && let Some(before) = part.tallies.totals(self.grid.place(current))
                && let Some(after) = part.tallies.totals(self.grid.place(best))
            {
                gaining.push((faults(before.score()) - faults(after.score()), source));
            }
        }
        gaining.retain(|(gain, _)| *gain > 0);
        gaining.sort_by_key(|(gain, _)| std::cmp::Reverse(*gain));
        gaining.truncate(MAX_RECORDINGS);
        let mut gains = [0; TIMERS];
        for (_, source) in &gaining {
            let recording = Recording::open(source, self.setup.threads)?;
            let [before, after] = [current, best].map(|set| self.faults_by_timer(&recording, set));
            for ((gain, before), after) in gains.iter_mut().zip(before?).zip(after?) {
                *gain += before - after;
            }
        }
        let smaller = gains.iter().filter(|&&gain| gain < gains[0]).count();
        if let Some(least) = gains.iter().min().filter(|_| smaller > 0) {
            let text = format!(
                "The best set's gain depends on timer jitter. In the {} where it gains most, it saves {} of the misses and \
                 false alarms. Under {smaller} of {TIMERS} timers it saves fewer, down to {least}. Replay with it, and see `timer_share`.",
                counted(gaining.len(), "recording"),
                gains[0]
            );
            swept.notices.warn(NoticeKind::TimerLuck, text);
        }
        Ok(())
    }

    fn faults_by_timer(&self, recording: &Recording, set: Set) -> Result<[i64; TIMERS]> {
        let mut setup = self.setup.fitted_to(recording, self.setup.threads)?;
        setup.settings.params = self.grid.params_to_replay(&setup.settings.params, set);
        setup.probes = Default::default();
        let stream = setup.prepare(recording, RequiredInputs::default())?;
        let labels = self
            .labels
            .map(|labels| place_labels(&stream, &setup, labels, &mut Notices::default()))
            .transpose()?;
        let params = &setup.settings.params;
        let own = LatestOutcomes {
            checks: Checks::new(params, stream.available),
            outcomes: PerChecker::default(),
        };
        let mut scores = TimerScores {
            setup: &setup,
            timers: TimerVariants::new(own, trigger_area(params), params.timing.period),
            watch: Watch::Never,
            windows: LabelWindows::of(&labels.unwrap_or_default(), Shift::default()),
            tallies: Default::default(),
        };
        let settings = [params.frame_settings()];
        drive(&stream, &setup, &settings, &|_| {}, &mut scores)?;
        let windows = scores.windows;
        Ok(scores.tallies.map(|tallies| {
            let mut score = tallies.surround.finish(&windows.surround).totals.score;
            score.add(&tallies.collision.finish(&windows.collision).totals.score);
            faults(score)
        }))
    }
}

/// The sum of the misses and false alarms, as the ranking counts them.
fn faults(score: Score) -> i64 {
    let (misses, false_alarms) = score.faults();
    (misses + false_alarms) as i64
}

/// Both checkers under one timer. A score needs each trigger and its cause, and not only the state.
#[derive(Clone)]
struct LatestOutcomes {
    checks: Checks,
    outcomes: PerChecker<Option<Outcome>>,
}

impl Timed for LatestOutcomes {
    fn advance(&mut self, frame: &Frame) {
        let decision = self.checks.step(frame);
        self.outcomes = PerChecker::from_fn(|checker| Some(decision.outcome(checker)));
    }

    fn is_idle(&self, now: Time) -> bool {
        self.checks.is_idle(now)
    }

    fn break_ties(&mut self, by: Span) {
        self.checks.break_ties(by);
    }
}

struct TimerScores<'a> {
    setup: &'a Setup,
    timers: TimerVariants<LatestOutcomes>,
    watch: Watch,
    windows: PerChecker<LabelWindows>,
    tallies: [PerChecker<CheckerTally>; TIMERS],
}

impl FrameSink for TimerScores<'_> {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.timers.step_others(&frame);
        self.timers.own.advance(&frame);
        self.watch = self.timers.watch(&frame);
        let period = self.setup.settings.params.timing.period;
        let is_reported = self.setup.window.contains(frame.elapsed);
        for (tallies, timer) in self.tallies.iter_mut().zip(self.timers.all()) {
            for checker in Checker::BOTH {
                if let Some(outcome) = timer.outcomes[checker] {
                    let windows = &self.windows[checker];
                    tallies[checker].push(&frame, is_reported, period, outcome, windows);
                }
            }
        }
        Ok(self.setup.window.flow_after(frame.elapsed))
    }

    fn watch(&self, _: usize) -> Watch {
        self.watch
    }
}
