//! Events as people are shown them: a sight that flickers is one finding, and not thousands.

use crate::findings::{Event, EventKind};
use crate::nodes::PerChecker;
use crate::support::time::Span;

/// Shorter blindness is a blink.
const BLINK: Span = Span::SECOND;
/// Blinks that are no farther apart belong together.
const FLICKER: Span = Span::from_millis(2000);

/// One event, or a run of blinks that starts with it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shown<'a> {
    pub event: &'a Event,
    pub end: Span,
    pub count: usize,
}

impl Shown<'_> {
    /// The verdict counts it, and it needs no line of its own.
    pub fn is_brief(&self) -> bool {
        self.event.kind == EventKind::Blind && self.end - self.event.start < BLINK
    }
}

/// In order of their starts.
pub(crate) fn shown_events(events: &[Event]) -> Vec<Shown<'_>> {
    let mut shown: Vec<Shown> = Vec::new();
    let mut flickers = PerChecker::<Option<usize>>::default();
    for event in events {
        if event.kind == EventKind::Blind && event.duration() < BLINK {
            if let Some(run) = flickers[event.checker].map(|index| &mut shown[index])
                && event.start - run.end <= FLICKER
                && event.segment == run.event.segment
            {
                run.end = event.end;
                run.count += 1;
                continue;
            }
            flickers[event.checker] = Some(shown.len());
        }
        shown.push(Shown {
            event,
            end: event.end,
            count: 1,
        });
    }
    shown
}
