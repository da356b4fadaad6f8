//! Whether the best set's gain would hold under other timers.
//!
//! The best set is known only when all recordings are done, so some of them are replayed again.

use std::cmp::Reverse;
use std::mem::discriminant;
use std::ops::ControlFlow;

use super::parts::Parts;
use crate::findings::sweep::{Standing, Swept, TimerCheck};
use crate::findings::{CheckerTally, Fault, LabelWindows, MAX_FAULTS, Shift, Tallied};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::grid::{Grid, Set};
use crate::input::labels::FleetLabels;
use crate::input::timeline::{MessageStream, RequiredInputs, add_needs};
use crate::jobs::driver::{FrameSink, Setup, drive, place_labels, stop_if};
use crate::nodes::{Checker, Checks, Frame, Outcome, PerChecker};
use crate::nodes::{TIMERS, Timed, TimerVariants, Watch, trigger_area};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// The limit keeps this check cheap beside the sweep of a fleet.
const MAX_RECORDINGS: usize = 10;

/// A recording in which the best set has fewer false alarms or misses than the current values.
pub(super) struct Gaining {
    name: String,
    gain: Gain,
    /// The end of the last false alarm or miss that goes.
    until: Span,
}

impl Gaining {
    /// Those that gain most come first.
    pub fn find(swept: &Swept, best: Set, parts: &Parts) -> Result<Vec<Gaining>> {
        let places = [swept.current_set(), best].map(|set| swept.grid.place(set));
        let mut all = Vec::new();
        parts.for_each(|name, part| {
            let standings = part.tallies.standings(swept.grid.len(), places[0], &[]);
            let gain = Gain::between(places.map(|place| Standing::of_both(standings[place])));
            if gain > Gain::default() && !parts.is_copy(name) {
                let ends = Checker::BOTH.into_iter().filter_map(|checker| {
                    last_removed(places.map(|place| part.tallies.faults(place, checker)))
                });
                all.push(Gaining {
                    name: name.clone(),
                    gain,
                    until: ends.max().unwrap_or(Span::MAX),
                });
            }
            Ok(())
        })?;
        all.sort_by_key(|own| Reverse(own.gain));
        all.truncate(MAX_RECORDINGS);
        Ok(all)
    }
}

/// When the last fault ends that the current values have and the best set has not.
fn last_removed([before, after]: [&[Fault]; 2]) -> Option<Span> {
    if before.len() >= MAX_FAULTS {
        // The list may lack the later ones.
        return Some(Span::MAX);
    }
    let removed = before
        .iter()
        .filter(|old| !after.iter().any(|new| is_same(**old, *new)));
    removed.map(|fault| fault.describe().1.end).max()
}

fn is_same(one: Fault, other: Fault) -> bool {
    let [first, second] = [one, other].map(|fault| fault.describe().1);
    discriminant(&one) == discriminant(&other)
        && first.start < second.end
        && second.start < first.end
}

/// What it takes to replay a sweep's recordings again.
pub(super) struct TimerReplay<'a> {
    pub setup: &'a Setup,
    pub grid: &'a Grid,
    pub labels: Option<&'a FleetLabels>,
    pub sources: &'a [RecordingFiles],
}

impl TimerReplay<'_> {
    /// A recording that cannot be read again must not cost the sweep's results.
    pub fn check(&self, swept: &Swept, best: Set, gaining: &[Gaining]) -> Result<TimerCheck> {
        if swept.is_part {
            return Ok(TimerCheck::NotTried(
                "This is only a part of the fleet.".into(),
            ));
        }
        match self.try_timers([swept.current_set(), best], gaining) {
            Err(error) if !error.ends_any_job() => Ok(TimerCheck::NotTried(format!(
                "A recording could not be read again: {error}."
            ))),
            result => result,
        }
    }

    fn try_timers(&self, sets: [Set; 2], gaining: &[Gaining]) -> Result<TimerCheck> {
        let mut sums = [[Standing::default(); 2]; TIMERS];
        for source in self.sources {
            let Some(own) = gaining.iter().find(|own| own.name == source.name) else {
                continue;
            };
            let recording = Recording::open(source, self.setup.threads)?;
            let [before, after] = self.by_timer(&recording, sets, own.until)?;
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
        let own = Gain::between(sums[0]);
        let worse = sums.into_iter().filter(|&sum| Gain::between(sum) < own);
        let Some(worst) = worse.clone().max_by_key(|&sum| badness(sum)) else {
            return Ok(TimerCheck::Holds);
        };
        Ok(TimerCheck::Fails(format!(
            "The gain depends on timer jitter. It is smaller under {} of {TIMERS} timers, in the {} \
             where it is largest. Under the replay's timer, {}. Under the worst timer, {}.",
            worse.count(),
            counted(gaining.len(), "recording"),
            in_words(sums[0]),
            in_words(worst)
        )))
    }

    /// Reads the recording once for both sets, up to the first quiet tick from `until` on.
    fn by_timer(&self, recording: &Recording, sets: [Set; 2], until: Span) -> Result<[ByTimer; 2]> {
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
        let mut both = BothSets {
            scores: [
                self.timer_scores(&setups[0], &stream)?,
                self.timer_scores(&setups[1], &stream)?,
            ],
            until,
            is_over: false,
        };
        let settings = setups
            .each_ref()
            .map(|own| own.settings.params.frame_settings());
        drive(&stream, &setups[1], &settings, &|_| {}, &mut both)?;
        Ok(both.scores.map(|own| {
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
    fn between([before, after]: [Standing; 2]) -> Gain {
        Gain {
            kept: -i64::from(after.lost_wanted + after.lost_unreviewed),
            false_alarms: i64::from(before.false_alarms) - i64::from(after.false_alarms),
            misses: i64::from(before.misses) - i64::from(after.misses),
        }
    }
}

/// A lost alarm is worst, and then a false alarm that comes back.
fn badness(sets: [Standing; 2]) -> impl Ord {
    let gain = Gain::between(sets);
    (Reverse(gain.kept), sets[1].faults(), Reverse(gain))
}

/// As "the false alarms go from 4 to 0".
fn in_words([before, after]: [Standing; 2]) -> String {
    let lost = after.lost_wanted + after.lost_unreviewed;
    if lost > 0 {
        let alarms = counted(lost, "wanted or unreviewed alarm");
        return format!("the change loses {alarms}");
    }
    let mut text = format!(
        "the false alarms go from {} to {}",
        before.false_alarms, after.false_alarms
    );
    if before.misses != after.misses {
        // A label after the end of the reading counts as missed, so only the difference is true.
        let way = if after.misses < before.misses {
            "fall"
        } else {
            "rise"
        };
        text += &format!(
            ", and the misses {way} by {}",
            after.misses.abs_diff(before.misses)
        );
    }
    text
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

/// The current values and the best set, on one reading.
struct BothSets<'a> {
    scores: [TimerScores<'a>; 2],
    until: Span,
    is_over: bool,
}

impl FrameSink for BothSets<'_> {
    fn frame(&mut self, set: usize, frame: Frame) -> Result<ControlFlow<()>> {
        if !self.is_over {
            let is_due = frame.elapsed >= self.until;
            if self.scores[set].push(frame).is_break() {
                return Ok(ControlFlow::Break(()));
            }
            // An alarm that is cut short would look like a gain or a loss.
            let mut watches = self.scores.iter().map(|own| own.watch);
            self.is_over = is_due && !watches.any(|own| matches!(own, Watch::Always));
        }
        Ok(stop_if(self.is_over))
    }

    fn watch(&self, set: usize) -> Watch {
        self.scores[set].watch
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
