//! Chooses the events that get views from above, and keeps the ticks around their starts until they are drawn.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::plot::{Picture, Subject, narrowed, view};
use super::{Snapshot, Summary};
use crate::findings::{Event, EventLog, Finding, Tick};
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::error::Result;
use crate::support::parallel::map_in_order;
use crate::support::time::Span;

pub(super) const MAX_ALARM_VIEWS: usize = 30;
pub(super) const MAX_OTHER_VIEWS: usize = 6;
pub(crate) const MAX_NEAR_MISS_VIEWS: usize = 4;
/// The instants shown, in tenths of a second from the event's start.
const OFFSETS: [i64; 21] =
    [-30, -25, -20, -15, -10, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 10, 15, 20, 25, 30];

struct Candidate {
    /// As it was at its start.
    event: Event,
    steps: Vec<Snapshot>,
    next_offset: usize,
}

pub(crate) struct Drawn {
    /// As `event-003` or `near-miss-001`.
    pub name: String,
    /// At the event's start, or where a near miss was closest.
    pub picture: Picture,
    /// Each instant's time from that one, and its inline SVG.
    pub(super) steps: Vec<(Span, String)>,
}

pub(super) fn name_of(is_near_miss: bool, number: u32) -> String {
    format!("{}-{number:03}", if is_near_miss { "near-miss" } else { "event" })
}

pub(crate) struct Views<'a> {
    params: &'a Params,
    log: EventLog<'a>,
    candidates: Vec<Candidate>,
    recent: VecDeque<Snapshot>,
}

impl Finding for Views<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self.log.push(tick);
        if tick.is_reported {
            let started = self.log.open().filter(|event| event.is_first_reported_at(tick.frame.elapsed));
            let started: Vec<Event> =
                started.map(|event| Event { start: tick.frame.elapsed, ..event.clone() }).collect();
            self.follow(tick, &started);
        }
        Ok(())
    }
}

impl<'a> Views<'a> {
    pub fn new(params: &'a Params, available: ObstacleInputs) -> Views<'a> {
        Views {
            params,
            log: EventLog::new(params, available),
            candidates: Vec::new(),
            recent: VecDeque::new(),
        }
    }

    fn follow(&mut self, tick: Tick, started: &[Event]) {
        let params = self.params;
        for event in started {
            let mut candidate = Candidate { event: event.clone(), steps: Vec::new(), next_offset: 0 };
            self.recent.iter().for_each(|snapshot| candidate.offer(snapshot, params));
            self.candidates.push(candidate);
        }
        if !started.is_empty() {
            self.drop_surplus(tick.frame.elapsed);
        }
        let snapshot = Snapshot::of(tick);
        self.candidates.iter_mut().for_each(|candidate| candidate.offer(&snapshot, params));
        while self
            .recent
            .pop_front_if(|recent| recent.frame.elapsed < tick.frame.elapsed + offset(0))
            .is_some()
        {}
        self.recent.push_back(snapshot);
    }

    /// One that has just started is spared, as the others may yet turn out to be brief waits.
    fn drop_surplus(&mut self, now: Span) {
        self.candidates.sort_by_key(|candidate| candidate.event.prominence());
        let (mut alarms, mut others) = (0, 0);
        self.candidates.retain(|Candidate { event, .. }| {
            let (count, most) = if event.is_alarm() {
                (&mut alarms, MAX_ALARM_VIEWS)
            } else {
                (&mut others, 2 * MAX_OTHER_VIEWS)
            };
            *count += 1;
            *count <= most || event.start == now && !event.is_alarm()
        });
    }

    /// Only now is it known how each event ended.
    pub fn draw(self, summary: &Summary, threads: usize) -> Result<Vec<Drawn>> {
        let (mut subjects, mut others) = (Vec::new(), 0);
        for candidate in &self.candidates {
            let event = summary.events.iter().find(|event| event.number == candidate.event.number);
            let Some(event) = event.filter(|event| !event.is_brief_wait()) else { continue };
            others += usize::from(!event.is_alarm());
            if others <= MAX_OTHER_VIEWS {
                let steps: Vec<&Snapshot> = candidate.steps.iter().collect();
                subjects.push((name_of(false, event.number), Subject::Event(event), event.start, steps));
            }
        }
        for near_miss in &summary.near_misses {
            if let Some(snapshot) = &near_miss.kept {
                subjects.push((
                    name_of(true, near_miss.number),
                    Subject::NearMiss(near_miss),
                    snapshot.frame.elapsed,
                    vec![snapshot],
                ));
            }
        }
        let draw = |(): &mut (), index: usize| {
            let (name, subject, start, snapshots) = &subjects[index];
            let pictures = snapshots
                .iter()
                .map(|snapshot| (snapshot.frame.elapsed, view(snapshot, *subject, &summary.params)));
            let (mut still, mut steps) = (None, Vec::new());
            for (at, picture) in pictures {
                steps.push((at - *start, picture.inline_svg(&format!("View from above at {at} s"))));
                still = still.or((at >= *start).then_some(picture));
            }
            still.map(|picture| Drawn { name: name.clone(), picture, steps })
        };
        let mut drawn = Vec::new();
        map_in_order(subjects.len(), threads, draw, |_, one| {
            drawn.extend(one);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(drawn)
    }
}

fn offset(index: usize) -> Span {
    Span::from_millis(100 * OFFSETS[index])
}

impl Candidate {
    /// Takes the first tick at or after each offset.
    fn offer(&mut self, snapshot: &Snapshot, params: &Params) {
        let since = snapshot.frame.elapsed - self.event.start;
        let reached = (self.next_offset..OFFSETS.len()).take_while(|&index| offset(index) <= since).count();
        if reached > 0 && snapshot.frame.segment == self.event.segment {
            self.steps.push(narrowed(snapshot, &self.event, params));
        }
        self.next_offset += reached;
    }
}
