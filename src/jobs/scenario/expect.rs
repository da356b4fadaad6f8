//! What a scenario expects, in a person's terms, and whether it came true.

use serde::Deserialize;

use super::numbers::UpTo;
use crate::findings::{CheckerTotals, CoverageTally, Doubt, Finding, Tick, Verdict};
use crate::nodes::{Checker, Outcome, PerChecker, Sight};
use crate::support::error::{Result, fail};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::text::counted;
use crate::support::time::Span;

named_enum! {
    pub(super) enum State {
        Stop = "STOP",
        Pass = "PASS",
        Error = "ERROR",
        Ok = "OK",
        Suppressed = "SUPPRESSED",
        Waiting = "WAITING",
        Blind = "BLIND",
    }
}
serde_by_name!(State);

type WrittenSeconds = UpTo<100_000_000>;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct WrittenExpectation {
    always: Option<State>,
    sometime: Option<State>,
    never: Option<State>,
    events: Option<State>,
    count: Option<u64>,
    reaches: Option<State>,
    within: Option<WrittenSeconds>,
    /// Whose WAITING or BLIND is meant. Without it, either's.
    checker: Option<Checker>,
    from: WrittenSeconds,
    to: Option<WrittenSeconds>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Expected {
    Always,
    Sometime,
    Never,
    Events(u64),
    Reaches,
}

#[derive(Debug)]
pub(super) struct Expectation {
    claim: Expected,
    state: State,
    checkers: Vec<Checker>,
    /// Both ends are included.
    from: Span,
    to: Option<Span>,
}

impl WrittenExpectation {
    pub fn checked(&self) -> Result<Expectation> {
        if self.events.is_some() != self.count.is_some()
            || self.reaches.is_some() != self.within.is_some()
        {
            fail!("`events` goes with `count`, and `reaches` with `within`");
        }
        let claims = [
            (self.always, Expected::Always),
            (self.sometime, Expected::Sometime),
            (self.never, Expected::Never),
            (self.events, Expected::Events(self.count.unwrap_or(0))),
            (self.reaches, Expected::Reaches),
        ];
        let [(state, claim)] = claims
            .into_iter()
            .filter_map(|(state, claim)| Some((state?, claim)))
            .collect::<Vec<_>>()[..]
        else {
            fail!("give exactly one of `always`, `sometime`, `never`, `events` and `reaches`");
        };
        let [from, to, within] = [Some(self.from), self.to, self.within]
            .map(|time| time.map(|time| Span::from_seconds(time.0)));
        let from = from.unwrap_or_default();
        if let Some(to) = to.filter(|to| *to < from) {
            fail!("`to` ({to} s) is before `from` ({from} s). Swap them");
        } else if to.is_some() && within.is_some() {
            fail!("`reaches` takes `within`, and no `to`");
        }
        let mut checkers = match state {
            State::Stop | State::Pass => vec![Checker::Surround],
            State::Error | State::Ok | State::Suppressed => vec![Checker::Collision],
            State::Waiting | State::Blind => Checker::BOTH.into(),
        };
        checkers.retain(|checker| self.checker.is_none_or(|named| named == *checker));
        if checkers.is_empty() {
            fail!("that checker is never in {state}. Leave `checker` out");
        }
        Ok(Expectation {
            claim,
            state,
            checkers,
            from,
            to: to.or(within.map(|within| from + within)),
        })
    }
}

impl Expectation {
    fn holds(&self, outcomes: &PerChecker<Outcome>) -> bool {
        self.checkers
            .iter()
            .map(|&checker| outcomes[checker])
            .any(|outcome| match self.state {
                State::Stop | State::Error => outcome.is_alarm,
                State::Pass | State::Ok => !outcome.is_alarm && !outcome.is_waiting,
                State::Suppressed => outcome.is_suppressed,
                State::Waiting => outcome.is_waiting,
                State::Blind => outcome.sight != Sight::Full,
            })
    }

    fn is_about_input_status(&self) -> bool {
        matches!(self.state, State::Waiting | State::Blind)
    }

    /// It says that nothing happens, which would also be true of a checker without valid inputs.
    fn expects_no_alarm(&self) -> bool {
        match self.state {
            State::Stop | State::Error | State::Suppressed => {
                matches!(self.claim, Expected::Never | Expected::Events(0))
            }
            State::Pass | State::Ok => self.claim == Expected::Always,
            State::Waiting | State::Blind => false,
        }
    }

    fn expects_blindness_during(&self, other: &Expectation) -> bool {
        self.is_about_input_status()
            && !matches!(self.claim, Expected::Never | Expected::Events(0))
            && other
                .checkers
                .iter()
                .all(|checker| self.checkers.contains(checker))
            && self.from <= other.to.unwrap_or(Span::MAX)
            && other.from <= self.to.unwrap_or(Span::MAX)
    }

    fn describe(&self) -> String {
        let state = self.state;
        let from = self.from;
        let window = match self.to {
            Some(to) => format!(" from {from} to {to} s"),
            None if from > Span::ZERO => format!(" from {from} s on"),
            None => String::new(),
        };
        match self.claim {
            Expected::Always => format!("{state} throughout{window}"),
            Expected::Sometime => format!("{state} at some time{window}"),
            Expected::Never => format!("no {state}{window}"),
            Expected::Events(count) => {
                format!("{}{window}", counted(count, &format!("{state} event")))
            }
            Expected::Reaches => format!(
                "{state} within {} s of {from} s",
                self.to.unwrap_or(from) - from
            ),
        }
    }
}

/// What was seen of one expectation.
#[derive(Debug, Clone, Default)]
struct ExpectationLog {
    frames: u64,
    evaluated: u64,
    /// Only the first of its checkers is counted here.
    coverage: CoverageTally,
    events: u64,
    /// The segment of the frame before, if the state held in it.
    held_in: Option<u32>,
    /// The first time at which the state held, also after the window.
    first_held: Option<Span>,
    first_lapse: Option<(Span, &'static str)>,
}

/// Whether a scenario may rest on this checker's silence. That it was never active can be what the
/// scenario tests, so there it is enough that it could see. A described drive has no past that could
/// have changed the result.
pub(crate) fn supports_silence(verdict: &Verdict, has_past: bool) -> bool {
    if !verdict.was_active() {
        return verdict.blind < verdict.duration;
    }
    verdict.valid * 2 >= verdict.active && !(has_past && verdict.has(Doubt::BeforeStart))
}

impl Finding for ExpectationCheck<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if tick.is_reported {
            self.follow(
                tick.frame.elapsed,
                tick.frame.segment,
                &PerChecker::from_fn(|checker| tick.decision.outcome(checker)),
            );
        }
        Ok(())
    }
}

/// Follows a replay, tick by tick.
pub(crate) struct ExpectationCheck<'a> {
    expectations: Vec<(&'a Expectation, ExpectationLog)>,
    /// Just after the last frame.
    end: Span,
    period: Span,
    has_past: bool,
}

impl<'a> ExpectationCheck<'a> {
    pub(super) fn new(
        expectations: &'a [Expectation],
        period: Span,
        has_past: bool,
    ) -> ExpectationCheck<'a> {
        ExpectationCheck {
            expectations: expectations
                .iter()
                .map(|expectation| (expectation, ExpectationLog::default()))
                .collect(),
            end: Span::ZERO,
            period,
            has_past,
        }
    }

    pub fn follow(&mut self, elapsed: Span, segment: u32, outcomes: &PerChecker<Outcome>) {
        self.end = elapsed + self.period;
        for (expectation, seen) in self
            .expectations
            .iter_mut()
            .filter(|entry| elapsed >= entry.0.from)
        {
            let holds = expectation.holds(outcomes);
            seen.first_held = seen.first_held.or(holds.then_some(elapsed));
            if expectation.to.is_some_and(|to| elapsed > to) {
                continue;
            }
            seen.frames += 1;
            seen.coverage
                .count(outcomes[expectation.checkers[0]], self.period);
            seen.evaluated += u64::from(
                expectation
                    .checkers
                    .iter()
                    .all(|&checker| outcomes[checker].is_evaluated),
            );
            seen.events += u64::from(holds && seen.held_in != Some(segment));
            seen.held_in = holds.then_some(segment);
            if !holds {
                let checker = expectation.checkers[0];
                let state = outcomes[checker].state_name(checker);
                seen.first_lapse.get_or_insert((elapsed, state));
            }
        }
    }

    /// A sentence for each expectation that did not come true.
    pub fn failures(&self) -> Vec<String> {
        let all = self.expectations.iter();
        all.filter_map(|(expectation, seen)| self.failure(expectation, seen))
            .collect()
    }

    fn failure(&self, expectation: &Expectation, seen: &ExpectationLog) -> Option<String> {
        let is_excused = expectation.expects_no_alarm()
            && self
                .expectations
                .iter()
                .any(|(other, _)| other.expects_blindness_during(expectation));
        let is_cut_short = matches!(
            expectation.claim,
            Expected::Always | Expected::Never | Expected::Events(_)
        ) && expectation.to > Some(self.end);
        let totals = CheckerTotals {
            coverage: seen.coverage.clone().finish().0,
            ..CheckerTotals::default()
        };
        let verdict = Verdict::new(expectation.checkers[0], &totals, seen.frames, self.period);
        let but = match (expectation.claim, seen.first_held, seen.first_lapse) {
            _ if seen.frames == 0 => "no frame falls in that window".into(),
            _ if seen.evaluated == 0 && !expectation.is_about_input_status() && !is_excused => {
                "the checker could evaluate no frame there".into()
            }
            (Expected::Always, _, Some((at, state))) => format!("at {at} s it was {state}"),
            (Expected::Never, Some(at), _) if seen.events > 0 => {
                format!("there was one at {at} s")
            }
            (Expected::Sometime | Expected::Reaches, Some(at), _) if seen.events == 0 => {
                format!("it came only at {at} s")
            }
            (Expected::Sometime | Expected::Reaches, None, _) => "it never came".into(),
            (Expected::Events(count), ..) if seen.events != count => {
                format!("found {}", seen.events)
            }
            _ if expectation.expects_no_alarm()
                && !is_excused
                && !supports_silence(&verdict, self.has_past) =>
            {
                let doubt = verdict.doubts().find(|&doubt| doubt != Doubt::NeverActive);
                match doubt.unwrap_or(Doubt::NeverValid) {
                    doubt @ Doubt::BeforeStart => {
                        format!("{}. Clip from earlier on", doubt.phrase())
                    }
                    doubt => format!("{}. If that is meant, expect BLIND too", doubt.phrase()),
                }
            }
            _ if is_cut_short => format!("the drive ends at {} s", self.end),
            _ => return None,
        };
        Some(format!("expected {}, but {but}", expectation.describe()))
    }
}
