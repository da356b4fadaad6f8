//! Finds a stamp or `/clock` value that its source neither led up to nor goes on from, and gives
//! the message the one that it must have had. A jump that the source goes on from is real, and is
//! named.

use std::collections::{BTreeMap, VecDeque};

use super::clock::{ClockChoice, ClockSample, Source};
use super::input::Continuity;
use super::{Arrival, ClockKind, Role};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{counted, listed};
use crate::support::time::{Span, Time};

/// A doubtful stamp waits this long, or for this many messages, for the next two of its source.
const PATIENCE: Span = Span::from_millis(2000);
const MAX_HELD: usize = 4096;
/// Stray stamps that go on from each other within this time come from a second clock.
const SECOND_CLOCK_PERIOD: Span = Span::from_millis(10_000);

pub(super) struct StrayStamps<'a> {
    clock: &'a ClockChoice,
    held: VecDeque<Arrival>,
    sources: BTreeMap<Source, History>,
    /// The log time of the first, and how many there were.
    found: Option<(Time, u64)>,
    /// The log time and the length of each role's first real jump.
    jumps: BTreeMap<Role, (Time, Span)>,
}

#[derive(Default)]
struct History {
    /// The newest comes first.
    earlier: [Option<ClockSample>; 2],
    stray: Option<ClockSample>,
}

enum Verdict {
    Sound,
    Mended(Time),
    /// The source goes on from the new stamp, which is this much later than it should be.
    Jump(Span),
    /// A tool that sorts by log time moved the message here from another part of the drive.
    Misplaced,
}

impl History {
    fn is_continued_by(&self, sample: ClockSample) -> bool {
        self.earlier[0].is_some_and(|last| !last.jumps_to(sample))
            || self.stray.is_some_and(|stray| {
                stray.time < sample.time
                    && !stray.jumps_to(sample)
                    && sample.logged.since(stray.logged) <= SECOND_CLOCK_PERIOD
            })
    }

    fn judge(&self, sample: ClockSample, later: [Option<ClockSample>; 2]) -> Verdict {
        if let (Some(last), Some(next)) = (self.earlier[0], later[0])
            && last.jumps_to(next)
            && !sample.jumps_to(next)
        {
            let waited = sample.logged.since(last.logged);
            // Over a longer silence, a simulation's stamps and log times drift apart anyway.
            return if waited.abs() <= Span::SECOND {
                Verdict::Jump(sample.time.since(last.time) - waited)
            } else {
                Verdict::Sound
            };
        }
        let (near, other, is_outermost) = match (self.earlier, later) {
            ([Some(last), _], [Some(next), _]) => (last, next, false),
            ([Some(near), Some(far)], _) | (_, [Some(near), Some(far)]) => (near, far, true),
            _ => return Verdict::Sound,
        };
        let mut witnesses = [Some(other), later[1]].into_iter().flatten();
        if !near.jumps_to(sample) || witnesses.any(|witness| near.jumps_to(witness)) {
            Verdict::Sound
        } else if is_outermost
            && (sample.logged == near.logged || !sample.time.is_far_from(near.time))
        {
            Verdict::Misplaced
        } else {
            Verdict::Mended(near.time_at(sample.logged, other))
        }
    }
}

impl<'a> StrayStamps<'a> {
    pub fn new(clock: &'a ClockChoice) -> StrayStamps<'a> {
        StrayStamps {
            clock,
            held: VecDeque::new(),
            sources: BTreeMap::new(),
            found: None,
            jumps: BTreeMap::new(),
        }
    }

    pub fn push(&mut self, arrival: Arrival) {
        self.held.push_back(arrival);
    }

    /// The oldest message, unless its stamps cannot be judged yet.
    pub fn pop(&mut self, is_at_end: bool) -> Option<Arrival> {
        loop {
            if !is_at_end && self.must_wait() {
                return None;
            }
            let arrival = self.held.pop_front()?;
            if let Some(kept) = self.mend(arrival) {
                return Some(kept);
            }
        }
    }

    fn must_wait(&self) -> bool {
        let Some((oldest, newest)) = self.held.front().zip(self.held.back()) else {
            return false;
        };
        newest.log_time.since(oldest.log_time).abs() <= PATIENCE
            && self.held.len() < MAX_HELD
            && oldest.samples().any(|(source, sample)| {
                let history = self.sources.get(&source);
                !history.is_some_and(|history| history.is_continued_by(sample))
                    && next_two(self.held.iter().skip(1), source)[1].is_none()
            })
    }

    fn mend(&mut self, mut arrival: Arrival) -> Option<Arrival> {
        let mut mended = Vec::new();
        let mut continuity = arrival.continuity;
        for (index, (source, mut sample)) in arrival.samples().enumerate() {
            let history = self.sources.entry(source).or_default();
            let verdict = if history.is_continued_by(sample) {
                Verdict::Sound
            } else {
                history.judge(sample, next_two(self.held.iter(), source))
            };
            if matches!(verdict, Verdict::Mended(_) | Verdict::Misplaced) {
                history.stray = Some(sample);
                self.found.get_or_insert((sample.logged, 0)).1 += 1;
            }
            match verdict {
                Verdict::Sound => {}
                Verdict::Jump(step) => {
                    self.jumps.entry(source.0).or_insert((sample.logged, step));
                    // The time that the clock skips was never driven.
                    if self.clock.kind == ClockKind::Stamp && self.clock.source == Some(source.0) {
                        continuity = Continuity::Restart;
                    }
                }
                Verdict::Mended(time) => {
                    sample.time = time;
                    mended.push((index, time));
                }
                Verdict::Misplaced => return None,
            }
            history.earlier = [Some(sample), history.earlier[0]];
        }
        for (index, time) in mended {
            arrival.input.set_stamp(index, time);
        }
        arrival.continuity = continuity;
        Some(arrival)
    }

    pub fn report(mut self, notices: &mut Notices) {
        // The real nodes got these stamps, so their decisions may have differed for a moment.
        if let Some((first, count)) = self.found {
            let text = format!(
                "Ignored {} far from the stamps around it, first at log time {first} s.",
                counted(count, "stamp")
            );
            notices.note(NoticeKind::InvalidValues, text);
        }
        self.jumps.remove(&Role::Clock);
        // A step of the clock itself starts a segment, which has its own warning.
        let mut roles = self.sources.keys().map(|source| source.0);
        let is_of_the_clock = self.clock.kind != ClockKind::Log
            && roles.all(|role| role == Role::Clock || self.jumps.contains_key(&role));
        if !is_of_the_clock && let Some((logged, step)) = self.jumps.values().min() {
            let way = if *step < Span::ZERO { "back" } else { "ahead" };
            let text = format!(
                "At log time {logged} s, the stamps of these inputs jump {way} by {:.0} s: {}. No \
                 transform fits stamps from another time, so the nodes can be blind from there. \
                 Check the clocks of the sensors and the computers.",
                step.abs().seconds(),
                listed(self.jumps.keys())
            );
            notices.warn(NoticeKind::StampsJump, text);
        }
    }
}

fn next_two<'a>(
    arrivals: impl Iterator<Item = &'a Arrival>,
    source: Source,
) -> [Option<ClockSample>; 2] {
    let mut samples = arrivals
        .flat_map(Arrival::samples)
        .filter(|(own, _)| *own == source)
        .map(|(_, sample)| sample);
    [samples.next(), samples.next()]
}
