//! Gathers, tick by tick, what explains each event.

use super::explanation::{CHECK_DISTANCE, COLLISION_DISTANCE};
use super::motion::{MotionTrack, RecentPath};
use super::own_body::CloudTouch;
use super::prevention::{SmallerDistances, ZoneRoom, centimetres_within};
use super::{
    Artefact, Caveat, Event, EventKind, EventLog, Explanation, Finding, NearbyFinder, Tick,
};
use crate::nodes::Checker;
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::error::Result;
use crate::support::time::Time;

/// The evidence on an event that is still on.
struct OpenEvent {
    event: usize,
    room: ZoneRoom,
    /// Points in the footprint began it, which may still turn out to be the body.
    may_be_own_body: bool,
}

/// The events, each with what explains it.
pub(crate) struct ExplainedEvents<'a> {
    log: EventLog<'a>,
    explainer: Explainer<'a>,
}

impl<'a> ExplainedEvents<'a> {
    pub fn new(params: &'a Params, available: ObstacleInputs) -> ExplainedEvents<'a> {
        ExplainedEvents {
            log: EventLog::new(params, available),
            explainer: Explainer::new(params),
        }
    }

    /// The events that reach into the window, in order of their starts.
    pub fn finish(mut self) -> Vec<Event> {
        self.explainer.conclude(&mut self.log.events);
        let mut events = self.log.events;
        events.retain(|event| !event.is_brief_wait());
        for (event, number) in events.iter_mut().zip(1..) {
            event.number = number;
        }
        // A window may leave only a brief part of a longer wait.
        events
            .into_iter()
            .filter_map(Event::into_reported)
            .filter(|event| !event.is_brief_wait())
            .collect()
    }
}

impl Finding for ExplainedEvents<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self.log.push(tick);
        self.explainer.push(tick, &mut self.log.events);
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        let tracks = self.explainer.tracks.iter();
        let followed = tracks.map(|(event, _)| &self.log.events[*event]);
        let unsettled = self.log.open().chain(self.log.unconfirmed());
        unsettled.chain(followed).any(Event::is_reported)
    }
}

struct Explainer<'a> {
    params: &'a Params,
    cloud_area: Rect,
    smaller: SmallerDistances,
    path: RecentPath,
    /// The detector's last contact, and what explains it.
    last_contact: Option<(Time, Explanation)>,
    /// How many of the events have been taken up.
    known: usize,
    open_events: Vec<OpenEvent>,
    tracks: Vec<(usize, MotionTrack)>,
}

impl<'a> Explainer<'a> {
    pub fn new(params: &'a Params) -> Explainer<'a> {
        Explainer {
            params,
            cloud_area: NearbyFinder::new(params).cloud_area(),
            smaller: SmallerDistances::new(params),
            path: RecentPath::default(),
            last_contact: None,
            known: 0,
            open_events: Vec::new(),
            tracks: Vec::new(),
        }
    }

    /// `events` must already include this tick.
    pub fn push(&mut self, tick: Tick, events: &mut [Event]) {
        let frame = tick.frame;
        let (on, over) = std::mem::take(&mut self.open_events)
            .into_iter()
            .partition(|open| events[open.event].end > frame.elapsed);
        self.open_events = over;
        self.conclude(events);
        self.open_events = on;
        if frame.starts_segment {
            self.smaller = SmallerDistances::new(self.params);
            self.last_contact = None;
        }
        if let Some(contact) = tick.decision.nearest(Checker::Collision)
            && contact.distance < self.params.collision.distance
        {
            let explanation = Explanation::at(tick, Checker::Collision, &contact);
            self.last_contact = Some((frame.time, explanation));
        }
        if frame.breaks_the_way() {
            self.path = RecentPath::default();
            self.tracks = Vec::new();
        }
        self.tracks
            .retain(|(_, track)| !track.has_lost_its_input(frame));
        self.smaller.step(frame.time, &tick.decision.collision);
        if self.path.extend(frame) {
            self.tracks.retain_mut(|(event, track)| {
                track.follow(&self.path);
                events[*event].explanation.moves_with_vehicle = Some(track.has_kept_its_place());
                !track.is_over()
            });
        }
        for (index, event) in events.iter_mut().enumerate().skip(self.known) {
            self.take_up(tick, index, event);
        }
        self.known = events.len();
        for open in &mut self.open_events {
            open.measure(tick, &mut events[open.event], self.params);
        }
    }

    fn take_up(&mut self, tick: Tick, index: usize, event: &mut Event) {
        let Some(obstacle) = event.obstacle else {
            return;
        };
        let now = tick.frame.time;
        let first = match &self.last_contact {
            Some((time, contact)) if event.kind == EventKind::Error && *time < now => Explanation {
                since_contact: Some(now.since(*time)),
                ..contact.clone()
            },
            _ => Explanation::at(tick, event.checker, &obstacle),
        };
        let explanation = &mut event.explanation;
        *explanation = Explanation {
            repeats: explanation.repeats,
            ..first
        };
        let track = MotionTrack::start(tick.frame, &obstacle, &self.path, self.cloud_area);
        explanation.moves_with_vehicle =
            Some(track.as_ref().is_some_and(MotionTrack::has_kept_its_place));
        self.tracks.extend(track.map(|track| (index, track)));
        self.open_events.push(OpenEvent {
            event: index,
            room: ZoneRoom::default(),
            may_be_own_body: obstacle.object.is_none()
                && explanation.gap == Some(0.0)
                && explanation.artefact.is_none(),
        });
    }

    /// Works out `clears_with` for each event that is still open.
    pub fn conclude(&mut self, events: &mut [Event]) {
        for open in self.open_events.drain(..) {
            let event = &mut events[open.event];
            let distance = event.obstacle.map(|obstacle| obstacle.distance);
            event.explanation.gap = event.explanation.gap.or(distance);
            let artefact = event.explanation.artefact;
            event
                .caveats
                .extend(artefact.map(|artefact| match artefact {
                    Artefact::NoReturn => Caveat::NoReturn,
                    Artefact::OwnBody => Caveat::OwnBody,
                }));
            let under_least = event
                .least_distance
                .map(centimetres_within)
                .filter(|&least| least > 0.0);
            let (key, value) = match event.kind {
                EventKind::Stop => (CHECK_DISTANCE, under_least),
                EventKind::Error => (COLLISION_DISTANCE, self.smaller.quiet_since(event.time)),
                EventKind::Suppressed | EventKind::Blind => (COLLISION_DISTANCE, under_least),
            };
            let has_zones = self.params.rules().surround.has_class_zones();
            let assignments = if event.kind == EventKind::Stop && has_zones {
                open.room.assignments()
            } else {
                value.map(|value| vec![(key.into(), value)])
            };
            // Never suggest a limit that hides a real contact.
            let has_touched =
                event.explanation.gap == Some(0.0) || event.explanation.later_touch.is_some();
            event.explanation.clears_with =
                assignments.filter(|_| !has_touched).unwrap_or_default();
        }
    }
}

impl OpenEvent {
    fn measure(&mut self, tick: Tick, event: &mut Event, params: &Params) {
        let nearby = &tick.nearby[event.checker];
        if self.may_be_own_body && nearby.cloud_touch == CloudTouch::Disproved {
            event.explanation.artefact = Some(Artefact::OwnBody);
        }
        self.may_be_own_body &= nearby.cloud_touch == CloudTouch::Possible;
        if let Some(obstacle) = &event.obstacle {
            event
                .explanation
                .follow(obstacle, nearby, tick.frame.elapsed);
        }
        if event.kind == EventKind::Stop && params.rules().surround.has_class_zones() {
            let now = params.after(tick.frame.parameter_messages);
            self.room.follow(&now);
            for neighbour in &nearby.neighbours {
                self.room.keep_out(neighbour, &now);
            }
        }
    }
}
