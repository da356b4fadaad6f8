//! Collects, for each of the first events, the views from above through the seconds around its start.

use std::collections::VecDeque;

use super::plot::{Picture, view};
use super::spool::{Spool, Spooled};
use crate::checks::Decision;
use crate::error::Result;
use crate::params::Params;
use crate::results::{Event, Tick};
use crate::time::Span;
use crate::timeline::Frame;

/// How many STOPs and ERRORs get views, and how many other events.
pub(super) const MAX_VIEWS: [usize; 2] = [30, 6];
/// The instants shown, in tenths of a second from the event's start.
const OFFSETS: [i64; 21] =
    [-30, -25, -20, -15, -10, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 10, 15, 20, 25, 30];

pub(crate) struct EventViews {
    pub event: Event,
    /// At the event's start.
    pub picture: Picture,
    /// Each instant's time from the event's start, and its inline SVG.
    pub(super) steps: Vec<(Span, Spooled)>,
    next_offset: usize,
}

pub(crate) struct Views<'a> {
    pub all: Vec<EventViews>,
    params: &'a Params,
    recent: VecDeque<(Frame, Decision, Vec<usize>)>,
    counts: [usize; 2],
    spool: Spool,
}

impl<'a> Views<'a> {
    pub fn new(params: &'a Params) -> Views<'a> {
        Views { all: Vec::new(), params, recent: VecDeque::new(), counts: [0; 2], spool: Spool::default() }
    }

    pub fn push(&mut self, tick: Tick, started: &[Event]) -> Result<()> {
        for event in started {
            let group = usize::from(!event.is_alarm());
            if self.counts[group] < MAX_VIEWS[group] {
                self.counts[group] += 1;
                let picture = view(tick, event, self.params);
                let mut views =
                    EventViews { event: event.clone(), picture, steps: Vec::new(), next_offset: 0 };
                for (frame, decision, excluded) in &self.recent {
                    views.offer(Tick { frame, decision, excluded }, self.params, &mut self.spool)?;
                }
                self.all.push(views);
            }
        }
        for views in self.all.iter_mut().rev().take_while(|views| views.next_offset < OFFSETS.len()) {
            views.offer(tick, self.params, &mut self.spool)?;
        }
        let oldest = tick.frame.elapsed + offset(0);
        while self.recent.pop_front_if(|recent| recent.0.elapsed < oldest).is_some() {}
        self.recent.push_back((tick.frame.clone(), tick.decision.clone(), tick.excluded.into()));
        Ok(())
    }
}

fn offset(index: usize) -> Span {
    Span::from_millis(100 * OFFSETS[index])
}

impl EventViews {
    /// Takes the first tick at or after each offset.
    fn offer(&mut self, tick: Tick, params: &Params, spool: &mut Spool) -> Result<()> {
        let since = tick.frame.elapsed - self.event.start;
        let reached = (0..OFFSETS.len()).take_while(|&index| offset(index) <= since).count();
        if reached > self.next_offset && tick.frame.segment == self.event.segment {
            let title = format!("View from above at {} s", tick.frame.elapsed);
            self.steps.push((since, spool.keep(&view(tick, &self.event, params).inline_svg(&title))?));
        }
        self.next_offset = self.next_offset.max(reached);
        Ok(())
    }
}
