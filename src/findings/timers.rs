//! Each timer variant's alarms, and what they say of the replay's own.

use std::ops::Range;

use super::interruptions::Interruptions;
use super::{Event, Finding, NearMiss, Tick, Why};
use crate::nodes::{Checker, PerChecker, TIMERS, TimerSet};
use crate::support::error::Result;
use crate::support::intervals::Intervals;
use crate::support::time::Span;

/// The alarms that the replay's own timer did not raise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct OtherAlarms {
    pub timers: TimerSet,
    pub first: Span,
}

/// Another timer's state is known at the replay's ticks, so its times are up to a period late.
#[derive(Debug, Default)]
pub(crate) struct TimerLog {
    period: Span,
    alarms: PerChecker<[Intervals; TIMERS]>,
    last: PerChecker<TimerSet>,
    interruptions: Interruptions,
    /// From the first tick in the window to just after the last.
    window: Option<Range<Span>>,
    /// The timers that have been in alarm ever since the window's end.
    unsettled: PerChecker<TimerSet>,
    end: Span,
}

impl TimerLog {
    pub fn new(period: Span) -> TimerLog {
        TimerLog {
            period,
            ..TimerLog::default()
        }
    }

    fn switch(&mut self, checker: Checker, at: Span, timers: TimerSet) {
        if std::mem::replace(&mut self.last[checker], timers) != timers {
            for (timer, alarms) in self.alarms[checker].iter_mut().enumerate() {
                alarms.switch(at, timers.has(timer));
            }
        }
    }

    /// The timers under which the replay's alarm at this time comes too.
    fn sharing(&self, checker: Checker, at: Span) -> Option<TimerSet> {
        let alarms = &self.alarms[checker];
        let own = alarms[0].around(at)?;
        let seen = own.start..own.end.min(self.end) + self.period;
        Some(alarms.iter().map(|alarms| alarms.overlaps(&seen)).collect())
    }

    /// The other timers' alarms in this stretch or just after it that began at `earliest` or later.
    fn others(
        &self,
        checker: Checker,
        during: &Range<Span>,
        earliest: Span,
    ) -> Option<OtherAlarms> {
        let [own, ..] = &self.alarms[checker];
        let firsts = self.alarms[checker].each_ref().map(|alarms| {
            let parts = alarms.within(&(during.start..during.end + self.period));
            let mut whole = parts.filter_map(|part| alarms.around(part.start));
            let lone = whole.find(|alarm| {
                alarm.start >= earliest && !own.overlaps(&(alarm.start - self.period..alarm.end))
            });
            lone.map(|alarm| alarm.start)
        });
        Some(OtherAlarms {
            first: firsts.into_iter().flatten().min()?,
            timers: firsts.iter().map(Option::is_some).collect(),
        })
    }

    pub fn others_in_window(&self, checker: Checker) -> Option<OtherAlarms> {
        self.others(checker, self.window.as_ref()?, Span::ZERO)
    }

    pub fn add_shares(&self, events: &mut [Event], near_misses: &mut [NearMiss]) {
        for event in events.iter_mut().filter(|event| event.is_alarm()) {
            event.timers = self.sharing(event.checker, event.start);
        }
        // No timer lets a checker see what it does not look at.
        for miss in near_misses {
            if !matches!(miss.why, Why::ClassOff | Why::BehindAxle) {
                let others = self.others(miss.checker, &miss.whole, miss.whole.start);
                miss.timers = others.map(|others| others.timers).unwrap_or_default();
            }
        }
    }
}

impl Finding for TimerLog {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let (frame, decision) = (tick.frame, tick.decision);
        let interruption = self.interruptions.push(frame, self.period).cloned();
        self.end = frame.elapsed + self.period;
        if tick.is_reported {
            self.window.get_or_insert(frame.elapsed..frame.elapsed).end = self.end;
        }
        let is_fresh = self
            .window
            .as_ref()
            .is_some_and(|window| frame.elapsed <= window.end);
        for checker in Checker::BOTH {
            if let Some(Range { start, .. }) = interruption {
                self.switch(checker, start, TimerSet::default());
            }
            let timers = decision.timers[checker];
            self.switch(checker, frame.elapsed, timers);
            self.unsettled[checker] = if is_fresh {
                timers
            } else {
                timers.and(self.unsettled[checker])
            };
        }
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        self.window
            .as_ref()
            .is_some_and(|window| window.end == self.end)
            || self.unsettled.iter().any(|timers| timers.count() > 0)
    }
}
