//! Chooses the events that get a still picture, and keeps their first ticks until they are drawn.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::Summary;
use super::plot::scene::Subject;
use super::plot::{Picture, view};
use crate::findings::{Event, EventKind, EventLog, Finding, List, NearMiss, Snapshot, Tick};
use crate::nodes::Checker;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::parallel::map_in_order;
use crate::support::time::Span;

/// Each keeps a tick in memory until the replay ends.
const MAX_ALARM_VIEWS: usize = 500;
/// The views of the other alarms are only files, to keep the page small.
const MAX_ALARMS_ON_PAGE: usize = 30;
const MAX_OTHER_VIEWS: usize = 6;
pub(crate) const MAX_NEAR_MISS_VIEWS: usize = 4;

pub(crate) struct Drawn {
    /// As `event-003` or `near-miss-001`.
    pub name: String,
    /// At the event's start, also before the window, or where a near miss was closest.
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
    /// The same for the events that are on outside the window, and may still reach it.
    unreported: Vec<(Event, Snapshot)>,
}

impl Finding for Views<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self.log.push(tick);
        self.log.forget_closed();
        let now = tick.frame.elapsed;
        let known = self.candidates.len();
        for event in self.log.open().filter(|event| event.start == now) {
            self.unreported.push((event.clone(), Snapshot::of(tick)));
        }
        for (mut event, snapshot) in std::mem::take(&mut self.unreported) {
            match self.log.open().find(|own| own.number == event.number) {
                Some(open) if open.is_reported() => {
                    event.start = now;
                    self.candidates.push((event, snapshot));
                }
                Some(_) => self.unreported.push((event, snapshot)),
                None => {}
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
            unreported: Vec::new(),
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

    /// Writes each view under `plots/`, and names its file in the summary. Returns the views that
    /// the page itself shows. They are drawn after the replay, because their notes describe the
    /// whole event.
    pub fn write(
        self,
        summary: &mut Summary,
        output: &mut Output,
        with_png: bool,
        threads: usize,
    ) -> Result<Vec<Drawn>> {
        let chosen = self.choose(&summary.events, &summary.near_misses);
        let params = &summary.params;
        let mut on_page = Vec::new();
        map_in_order(
            chosen.len(),
            threads,
            |(): &mut (), index| chosen[index].draw(params, with_png),
            |index, drawn| {
                let (picture, svg, png) = drawn?;
                let (list, number) = chosen[index].entry();
                let name = name_of(list == List::NearMisses, number);
                let file = format!("plots/{name}.svg");
                output.write(&file, svg)?;
                summary.pictures.entry((list, number)).or_default().view = Some(file);
                if let Some(png) = png {
                    output.write(&format!("plots/{name}.png"), png)?;
                }
                if chosen[index].is_on_page {
                    on_page.push(Drawn { name, picture });
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        Ok(on_page)
    }

    fn choose<'s>(&'s self, events: &'s [Event], near_misses: &'s [NearMiss]) -> Vec<Chosen<'s>> {
        let by_start: BTreeMap<_, _> = events.iter().map(|own| (identity(own), own)).collect();
        let mut chosen = Vec::new();
        let mut others = 0;
        for (candidate, snapshot) in &self.candidates {
            let Some(&event) = by_start.get(&identity(candidate)) else {
                continue;
            };
            others += usize::from(!event.is_alarm());
            if others <= MAX_OTHER_VIEWS {
                chosen.push(Chosen {
                    subject: Subject::Event(event),
                    snapshot,
                    is_on_page: !event.is_alarm() || chosen.len() < MAX_ALARMS_ON_PAGE,
                });
            }
        }
        for near_miss in near_misses {
            chosen.extend(near_miss.kept.as_ref().map(|snapshot| Chosen {
                subject: Subject::NearMiss(near_miss),
                snapshot,
                is_on_page: true,
            }));
        }
        chosen
    }
}

/// An event's number is not yet known at its start.
fn identity(event: &Event) -> (EventKind, Checker, Span) {
    (event.kind, event.checker, event.whole.start)
}

struct Chosen<'a> {
    subject: Subject<'a>,
    snapshot: &'a Snapshot,
    is_on_page: bool,
}

impl Chosen<'_> {
    fn entry(&self) -> (List, u32) {
        match self.subject {
            Subject::Event(event) => (List::Events, event.number),
            Subject::NearMiss(near_miss) => (List::NearMisses, near_miss.number),
        }
    }

    /// With its SVG and its PNG. A PNG takes far longer, so only the page's views get one.
    fn draw(&self, params: &Params, with_png: bool) -> Result<(Picture, String, Option<Vec<u8>>)> {
        let picture = view(self.snapshot, self.subject, params);
        let svg = picture.svg()?;
        let png = (with_png && self.is_on_page).then(|| picture.png());
        Ok((picture, svg, png.transpose()?))
    }
}
