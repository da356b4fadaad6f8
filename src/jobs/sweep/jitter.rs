//! Whether the best set's gain would hold under other timers.
//!
//! The best set is known only when all recordings are done, so some of them are replayed again.

use std::ops::ControlFlow;

use super::Sweep;
use super::parts::{Parts, read_part};
use crate::findings::sweep::{DoubtKind, SetDoubt, Standing, Swept};
use crate::findings::{CheckerTally, LabelWindows, Shift, Tallied};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::grid::Set;
use crate::input::timeline::{MessageStream, RequiredInputs, add_needs};
use crate::jobs::driver::{FrameSink, Setup, drive, place_labels};
use crate::nodes::{Checker, Checks, Frame, Outcome, PerChecker};
use crate::nodes::{TIMERS, Timed, TimerVariants, Watch, trigger_area};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// The limit keeps this check cheap beside the sweep of a fleet.
const MAX_RECORDINGS: usize = 10;

impl Sweep<'_> {
    /// A failure here must not cost the sweep's results, so it is a doubt too.
    pub(super) fn timer_doubt(
        &self,
        swept: &Swept,
        best: Set,
        sources: &[RecordingFiles],
        parts: &Parts,
    ) -> Option<SetDoubt> {
        if swept.is_part {
            return Some(SetDoubt::timers_not_tried(
                "this is only a part of the fleet",
            ));
        }
        self.try_timers(swept, best, sources, parts)
            .unwrap_or_else(|error| Some(SetDoubt::timers_not_tried(&error.to_string())))
    }

    /// Tries the recordings in which the best set gains most.
    fn try_timers(
        &self,
        swept: &Swept,
        best: Set,
        sources: &[RecordingFiles],
        parts: &Parts,
    ) -> Result<Option<SetDoubt>> {
        let current = swept.current_set();
        let places = [current, best].map(|set| self.grid.place(set));
        let mut gaining = Vec::new();
        for source in sources {
            if let Some(path) = parts.paths.get(&source.name) {
                let part = read_part(path, !swept.is_review)?;
                let standings = part.tallies.standings(self.grid.len(), places[0], &[]);
                let [before, after] = places.map(|place| Standing::of_both(standings[place]));
                gaining.push((Gain::between(before, after), source));
            }
        }
        gaining.retain(|(gain, _)| *gain > Gain::default());
        gaining.sort_by_key(|(gain, _)| std::cmp::Reverse(*gain));
        gaining.truncate(MAX_RECORDINGS);
        let mut sums = [[Standing::default(); 2]; TIMERS];
        for (_, source) in &gaining {
            let recording = Recording::open(source, self.setup.threads)?;
            let [before, after] = self.by_timer(&recording, [current, best])?;
            for ((sum, before), after) in sums.iter_mut().zip(&before).zip(&after) {
                for checker in Checker::BOTH {
                    let (old, new) = (&before[checker], &after[checker]);
                    for (sum, own) in sum.iter_mut().zip([old, new]) {
                        let lost = old.raised.lost_by(&[], (&own.raised, &[]));
                        *sum = sum.plus(Standing::new(&own.totals, &old.totals, &lost, &[]));
                    }
                }
            }
        }
        let gains = sums.map(|[before, after]| Gain::between(before, after));
        let worse = gains.iter().filter(|&&gain| gain < gains[0]).count();
        Ok(gains.iter().min().filter(|_| worse > 0).map(|least| {
            let text = format!(
                "The best set's gain depends on timer jitter. In the {} where it gains most, it {}. \
                 Under {worse} of {TIMERS} timers it does worse: at worst it {}. Replay with it, and see `timer_share`.",
                counted(gaining.len(), "recording"),
                gains[0].words(),
                least.words()
            );
            SetDoubt::new(DoubtKind::TimerLuck, text)
        }))
    }

    /// Reads the recording once for both sets.
    fn by_timer(&self, recording: &Recording, sets: [Set; 2]) -> Result<[ByTimer; 2]> {
        let mut fitted = self.setup.fitted_to(recording, self.setup.threads)?;
        fitted.probes = Default::default();
        let setups = sets.map(|set| {
            let mut own = fitted.clone();
            own.settings.params = self.grid.params_to_replay(&fitted.settings.params, set);
            own
        });
        let mut needs = RequiredInputs::default();
        add_needs(&mut needs, &setups[0].settings.params);
        let stream = setups[1].prepare(recording, needs)?;
        let mut scores = [
            self.timer_scores(&setups[0], &stream)?,
            self.timer_scores(&setups[1], &stream)?,
        ];
        let settings = setups
            .each_ref()
            .map(|own| own.settings.params.frame_settings());
        drive(&stream, &setups[1], &settings, &|_| {}, &mut scores)?;
        Ok(scores.map(|own| {
            own.tallies.map(|tallies| PerChecker {
                surround: tallies.surround.finish(&own.windows.surround),
                collision: tallies.collision.finish(&own.windows.collision),
            })
        }))
    }

    fn timer_scores<'s>(
        &self,
        setup: &'s Setup,
        stream: &MessageStream,
    ) -> Result<TimerScores<'s>> {
        let labels = self
            .labels
            .map(|labels| place_labels(stream, setup, labels, &mut Notices::default()))
            .transpose()?;
        let params = &setup.settings.params;
        let own = LatestOutcomes {
            checks: Checks::new(params, stream.available),
            outcomes: PerChecker::default(),
        };
        Ok(TimerScores {
            setup,
            timers: TimerVariants::new(own, trigger_area(params), params.timing.period),
            watch: Watch::Never,
            windows: LabelWindows::of(&labels.unwrap_or_default(), Shift::default()),
            tallies: Default::default(),
        })
    }
}

type ByTimer = [PerChecker<Tallied>; TIMERS];

/// More is better, and the fields are in the order of the ranking's steps.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Gain {
    /// Minus the wanted and unreviewed alarms that are lost.
    kept: i64,
    false_alarms: i64,
    misses: i64,
}

impl Gain {
    fn between(before: Standing, after: Standing) -> Gain {
        Gain {
            kept: -i64::from(after.lost_wanted + after.lost_unreviewed),
            false_alarms: i64::from(before.false_alarms) - i64::from(after.false_alarms),
            misses: i64::from(before.misses) - i64::from(after.misses),
        }
    }

    fn words(self) -> String {
        match self.kept {
            0 if self.misses == 0 => format!("saves {} of the false alarms", self.false_alarms),
            0 => format!(
                "saves {} of the false alarms and {} of the misses",
                self.false_alarms, self.misses
            ),
            kept => format!("loses {}", counted(-kept, "wanted or unreviewed alarm")),
        }
    }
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

impl FrameSink for [TimerScores<'_>; 2] {
    fn frame(&mut self, set: usize, frame: Frame) -> Result<ControlFlow<()>> {
        Ok(self[set].push(frame))
    }

    fn watch(&self, set: usize) -> Watch {
        self[set].watch
    }
}

impl TimerScores<'_> {
    fn push(&mut self, frame: Frame) -> ControlFlow<()> {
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
        self.setup.window.flow_after(frame.elapsed)
    }
}
