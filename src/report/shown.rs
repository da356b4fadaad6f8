//! Joins a series of short BLIND events, so that a slow input is shown once and not thousands of times.

use crate::findings::{Event, EventKind};
use crate::nodes::PerChecker;
use crate::support::time::Span;

/// A BLIND event under this length is short.
const SHORT: Span = Span::SECOND;
/// Short BLIND events that are no further apart than this form a series.
const MAX_PAUSE: Span = Span::from_millis(2000);

/// One event, or a series of short BLIND events that starts with it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shown<'a> {
    pub event: &'a Event,
    pub end: Span,
    pub count: usize,
}

impl Shown<'_> {
    /// A brief one needs no line of its own, because the verdict counts it.
    pub fn is_brief(&self) -> bool {
        self.event.kind == EventKind::Blind && self.end - self.event.start < SHORT
    }
}

/// In order of their starts.
pub(crate) fn shown_events(events: &[Event]) -> Vec<Shown<'_>> {
    let mut shown: Vec<Shown> = Vec::new();
    let mut last_series = PerChecker::<Option<usize>>::default();
    for event in events {
        if event.kind == EventKind::Blind && event.duration() < SHORT {
            if let Some(run) = last_series[event.checker].map(|index| &mut shown[index])
                && event.start - run.end <= MAX_PAUSE
                && event.segment == run.event.segment
            {
                run.end = event.end;
                run.count += 1;
                continue;
            }
            last_series[event.checker] = Some(shown.len());
        }
        shown.push(Shown {
            event,
            end: event.end,
            count: 1,
        });
    }
    shown
}
