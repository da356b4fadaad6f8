//! Chooses the events that get a still picture, and keeps their first ticks until they are drawn.

use super::Summary;
use super::plot::scene::Subject;
use super::plot::{Picture, view};
use crate::findings::{Event, EventLog, Finding, Snapshot, Tick};
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::error::Result;
use crate::support::time::Span;

const MAX_ALARM_VIEWS: usize = 30;
const MAX_OTHER_VIEWS: usize = 6;
pub(crate) const MAX_NEAR_MISS_VIEWS: usize = 4;

pub(crate) struct Drawn {
    /// As `event-003` or `near-miss-001`.
    pub name: String,
    /// At the event's start, or where a near miss was closest.
    pub picture: Picture,
}

pub(super) fn name_of(is_near_miss: bool, number: u32) -> String {
    let kind = if is_near_miss { "near-miss" } else { "event" };
    format!("{kind}-{number:03}")
}

pub(crate) struct Views<'a> {
    log: EventLog<'a>,
    /// Each event as it was at its start, with that tick.
    candidates: Vec<(Event, Snapshot)>,
}

impl Finding for Views<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self.log.push(tick);
        self.log.forget_closed();
        let now = tick.frame.elapsed;
        let known = self.candidates.len();
        for event in self.log.open() {
            if tick.is_reported && event.is_first_reported_at(now) {
                let mut event = event.clone();
                event.start = now;
                self.candidates.push((event, Snapshot::of(tick)));
            }
        }
        if self.candidates.len() > known {
            self.drop_surplus(now);
        }
        Ok(())
    }
}

impl<'a> Views<'a> {
    pub fn new(params: &'a Params, available: ObstacleInputs) -> Views<'a> {
        Views {
            log: EventLog::new(params, available),
            candidates: Vec::new(),
        }
    }

    /// An event that has just started always stays, because earlier ones may turn out to be no events.
    fn drop_surplus(&mut self, now: Span) {
        self.candidates.sort_by_key(|(event, _)| event.prominence());
        let mut alarms = 0;
        let mut others = 0;
        self.candidates.retain(|(event, _)| {
            if event.is_alarm() {
                alarms += 1;
                alarms <= MAX_ALARM_VIEWS
            } else {
                others += 1;
                others <= 2 * MAX_OTHER_VIEWS || event.start == now
            }
        });
    }

    /// Views are drawn after the replay, because their notes describe the whole event.
    pub fn draw(self, summary: &Summary) -> Vec<Drawn> {
        let mut drawn = Vec::new();
        let mut others = 0;
        for (candidate, snapshot) in &self.candidates {
            let event = summary.events.iter().find(|event| {
                (event.kind, event.checker, event.whole.start)
                    == (candidate.kind, candidate.checker, candidate.whole.start)
            });
            let Some(event) = event else {
                continue;
            };
            others += usize::from(!event.is_alarm());
            if others <= MAX_OTHER_VIEWS {
                let picture = view(snapshot, Subject::Event(event), &summary.params);
                let name = name_of(false, event.number);
                drawn.push(Drawn { name, picture });
            }
        }
        for near_miss in &summary.near_misses {
            if let Some(snapshot) = &near_miss.kept {
                let picture = view(snapshot, Subject::NearMiss(near_miss), &summary.params);
                let name = name_of(true, near_miss.number);
                drawn.push(Drawn { name, picture });
            }
        }
        drawn
    }
}
