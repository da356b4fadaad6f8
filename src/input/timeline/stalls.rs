//! A recorder that stalls logs nothing, and then a burst. The nodes got those messages on time, so
//! each arrives as long after its stamp as its source's did before the stall.

use std::collections::BTreeMap;

use super::clock::{ClockChoice, ClockSample, Source};
use super::{Arrival, Input, Role};
use crate::support::time::{Span, Time};

/// A recorder catches up within this time plus twice the length of its stall. Messages that stay
/// late show a step of a clock.
const CATCH_UP: Span = Span::SECOND;
/// This limits what is held in memory.
const LONGEST_BURST: Span = Span::from_millis(10_000);

/// Holds back the messages after a gap in the log until their stamps show whether it was a stall.
pub(super) struct StallFinder {
    /// The role whose stamps tell, and the delay beyond which it is late. `None` on another clock
    /// than the log's.
    reference: Option<(Role, Span)>,
    last_logged: Option<Time>,
    /// The last message of each source that was passed on, with its arrival as its log time.
    usual: BTreeMap<Source, ClockSample>,
    burst: Option<Burst>,
}

struct Burst {
    gap_start: Time,
    gap_end: Time,
    held: Vec<Arrival>,
    /// The log time of the last message that came late.
    last_late: Option<Time>,
    /// The last message of the reference role was on time.
    has_caught_up: bool,
}

impl StallFinder {
    pub fn new(clock: &ClockChoice) -> StallFinder {
        StallFinder {
            reference: clock.reference.zip(clock.late_after),
            last_logged: None,
            usual: BTreeMap::new(),
            burst: None,
        }
    }

    /// Adds to `ready` the arrivals that can now be passed on.
    pub fn push(&mut self, arrival: Arrival, ready: &mut Vec<Arrival>) {
        let Some((reference, late_after)) = self.reference else {
            return ready.push(arrival);
        };
        let logged = arrival.log_time;
        if let Some(burst) = &self.burst {
            let stall = burst.gap_end.since(burst.gap_start);
            let deadline = burst.gap_end + LONGEST_BURST.min(stall * 2 + CATCH_UP);
            let is_quiet = burst
                .last_late
                .is_none_or(|late| logged.since(late) > late_after);
            if burst.has_caught_up && is_quiet
                || logged > deadline
                || burst.held[0].stretch != arrival.stretch
            {
                self.close(burst.has_caught_up, ready);
            }
        }
        let is_stamped = arrival.samples().next().is_some();
        if (is_stamped || matches!(arrival.input, Input::Mode { .. }))
            && let Some(gap_start) = self.last_logged
            && logged.since(gap_start) > late_after
        {
            self.burst.get_or_insert(Burst {
                gap_start,
                gap_end: logged,
                held: Vec::new(),
                last_late: None,
                has_caught_up: false,
            });
        }
        if is_stamped {
            self.last_logged = Some(logged);
        }
        let Some(burst) = &mut self.burst else {
            return self.pass_on(arrival, ready);
        };
        if let Some((role, _)) = arrival.input.reading()
            && role == reference
            && let Some(due) = due_time(&self.usual, &arrival)
        {
            burst.has_caught_up = logged.since(due) <= late_after;
            if !burst.has_caught_up {
                burst.last_late = Some(logged);
            }
        }
        burst.held.push(arrival);
    }

    pub fn finish(&mut self, ready: &mut Vec<Arrival>) {
        self.close(true, ready);
    }

    fn close(&mut self, may_be_stall: bool, ready: &mut Vec<Arrival>) {
        let Some(mut burst) = self.burst.take() else {
            return;
        };
        if may_be_stall && burst.last_late.is_some() {
            // A message without a stamp stays behind those that were written before it.
            let mut reached = burst.gap_start;
            for arrival in &mut burst.held {
                let due = match arrival.input {
                    Input::Mode { stamp, .. }
                        if (burst.gap_start..=arrival.time).contains(&stamp) =>
                    {
                        stamp
                    }
                    _ => due_time(&self.usual, arrival).unwrap_or(reached),
                };
                arrival.time = due.max(burst.gap_start).min(arrival.time);
                reached = reached.max(arrival.time);
            }
            burst.held.sort_by_key(|arrival| arrival.time);
        }
        for arrival in burst.held {
            self.pass_on(arrival, ready);
        }
    }

    fn pass_on(&mut self, arrival: Arrival, ready: &mut Vec<Arrival>) {
        if let Some((source, sample)) = arrival.samples().next() {
            let logged = arrival.time;
            self.usual.insert(source, ClockSample { logged, ..sample });
        }
        ready.push(arrival);
    }
}

/// `None` unless its stamp goes on from the last one of its source.
fn due_time(usual: &BTreeMap<Source, ClockSample>, arrival: &Arrival) -> Option<Time> {
    let (source, sample) = arrival.samples().next()?;
    let last = usual.get(&source).filter(|last| last.time < sample.time)?;
    Some(last.logged + sample.time.since(last.time))
}
