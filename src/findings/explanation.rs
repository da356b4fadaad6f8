//! Gathers, tick by tick, what explains each event.

use super::clearing::{Assignments, DetectorBank, ZoneRoom, centimetres_within, margin_key};
use super::motion::{MotionTrack, RecentPath};
use super::nearby::{Nearby, NearbyFinder, Neighbour, Treatment};
use super::{Event, EventKind, EventLog, Finding, Tick};
use crate::findings::Judgement;
use crate::nodes::geometry::{Rect, Vec2, flat};
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params, Value};
use crate::nodes::{Checker, Obstacle};
use crate::support::error::Result;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

const CHECK_DISTANCE: &str = "surround.surround_check_distance";
const COLLISION_DISTANCE: &str = "collision.collision_distance";

named_enum! {
    pub(crate) enum Side {
        Ahead = "ahead",
        Behind = "behind",
        Left = "on the left",
        Right = "on the right",
    }
}

impl Side {
    /// How far beyond each side of the body a point lies.
    fn beyond(body: Rect, at: Vec2) -> [(Side, f64); 4] {
        [
            (Side::Ahead, at.x - body.front),
            (Side::Behind, body.rear - at.x),
            (Side::Left, at.y - body.left),
            (Side::Right, body.right - at.y),
        ]
    }

    pub(crate) fn of(body: Rect, at: Vec2) -> Side {
        Side::beyond(body, at)
            .into_iter()
            .max_by(|one, other| one.1.total_cmp(&other.1))
            .map_or(Side::Ahead, |side| side.0)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Explanation {
    /// The least from its obstacle to the body, and where on the obstacle that was.
    pub gap: Option<f64>,
    pub closest: Vec2,
    /// The vehicle's at its start, or at the contact before it, if that is known.
    pub speed: Option<f64>,
    /// An ERROR can start this long after its contact, when the mode turns autonomous.
    pub since_contact: Option<Span>,
    pub points_in_zone: Option<u32>,
    pub moves_with_vehicle: Option<bool>,
    pub clears_with: Assignments,
    /// The obstacle's place in odometry's frame.
    pub on_map: Option<Vec2>,
    /// How many earlier events had the same kind and cause, on the same side.
    pub repeats: u32,
    pub judgement: Option<Judgement>,
    pub has_label: bool,
}

impl Explanation {
    /// What one tick shows of an obstacle.
    fn at(tick: Tick, checker: Checker, obstacle: &Obstacle) -> Explanation {
        let nearby = &tick.nearby[checker];
        let mut explanation = Explanation {
            closest: flat(obstacle.position),
            speed: tick.frame.real_speed(),
            points_in_zone: obstacle.object.is_none().then_some(nearby.points_in_zone),
            on_map: tick
                .frame
                .real_ego()
                .and(obstacle.in_world(tick.frame))
                .map(flat),
            ..Explanation::default()
        };
        explanation.come_closer(obstacle, nearby);
        explanation
    }

    fn come_closer(&mut self, obstacle: &Obstacle, nearby: &Nearby) {
        for neighbour in &nearby.neighbours {
            if is_same(obstacle, neighbour, nearby.limit)
                && self.gap.is_none_or(|gap| neighbour.gap < gap)
            {
                self.gap = Some(neighbour.gap);
                self.closest = neighbour.closest;
            }
        }
    }
    /// As `--set` takes them.
    pub fn clears_with_text(&self) -> String {
        let assignments = self
            .clears_with
            .iter()
            .map(|(key, value)| format!("{key}={}", Value::Number(*value)));
        assignments.collect::<Vec<_>>().join(" ")
    }

    /// The limit that an obstacle was under: one key, or at a zone's corner two.
    pub fn limits(
        checker: Checker,
        class: ObstacleKind,
        closest: Vec2,
        params: &Params,
    ) -> Assignments {
        let rules = params.rules().surround;
        let body = params.vehicle.footprint();
        if checker == Checker::Collision {
            return vec![(COLLISION_DISTANCE.into(), params.collision.distance)];
        } else if !rules.has_class_zones() {
            return vec![(CHECK_DISTANCE.into(), params.surround.check_distance)];
        }
        let margins = params.margins(class);
        let class = rules.zone_kind(class);
        let sides = Side::beyond(body, closest)
            .into_iter()
            .filter(|&(side, beyond)| beyond > 1e-6 || side == Side::of(body, closest));
        let limit = |(side, _)| match side {
            Side::Ahead => (margin_key(class, "front"), margins.front),
            Side::Behind => (margin_key(class, "back"), margins.back),
            Side::Left | Side::Right => (margin_key(class, "side"), margins.side),
        };
        sides.map(limit).collect()
    }
}

/// The evidence on an event that is still on.
struct OpenEvent {
    event: usize,
    room: ZoneRoom,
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

    /// Those that reach into the window, in order of their starts. A brief wait for the first inputs is no
    /// event.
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
        let followed = self
            .explainer
            .tracks
            .iter()
            .map(|(event, _)| &self.log.events[*event]);
        self.log
            .open()
            .chain(self.log.unconfirmed())
            .chain(followed)
            .any(Event::is_reported)
    }
}

struct Explainer<'a> {
    params: &'a Params,
    cloud_area: Rect,

    bank: DetectorBank,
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

            bank: DetectorBank::new(params),
            path: RecentPath::default(),
            last_contact: None,
            known: 0,
            open_events: Vec::new(),
            tracks: Vec::new(),
        }
    }

    /// `events` are all so far, brought up to this tick.
    pub fn push(&mut self, tick: Tick, events: &mut [Event]) {
        let frame = tick.frame;
        let (on, over) = std::mem::take(&mut self.open_events)
            .into_iter()
            .partition(|open| events[open.event].end > frame.elapsed);
        self.open_events = over;
        self.conclude(events);
        self.open_events = on;
        if frame.starts_segment {
            self.bank = DetectorBank::new(self.params);
            self.last_contact = None;
        }
        let contact = tick.decision.nearest(Checker::Collision);
        if let Some(contact) =
            contact.filter(|nearest| nearest.distance < self.params.collision.distance)
        {
            self.last_contact = Some((
                frame.time,
                Explanation::at(tick, Checker::Collision, &contact),
            ));
        }
        if frame.breaks_the_way() {
            self.path = RecentPath::default();
            self.tracks = Vec::new();
        }
        self.tracks
            .retain(|(_, track)| !track.has_lost_its_input(frame));
        self.bank.step(frame.time, &tick.decision.collision);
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
        });
    }

    /// Works out the cure of each event that is still open.
    pub fn conclude(&mut self, events: &mut [Event]) {
        for open in self.open_events.drain(..) {
            let event = &mut events[open.event];
            event.explanation.gap = event
                .explanation
                .gap
                .or(event.obstacle.map(|obstacle| obstacle.distance));
            let under_least = event
                .least_distance
                .map(centimetres_within)
                .filter(|&least| least > 0.0);
            let sole = |key: &str, value: Option<f64>| value.map(|value| vec![(key.into(), value)]);
            let assignments = match event.kind {
                EventKind::Stop if self.params.rules().surround.has_class_zones() => {
                    open.room.assignments(self.params)
                }
                EventKind::Stop => sole(CHECK_DISTANCE, under_least),
                EventKind::Error => sole(COLLISION_DISTANCE, self.bank.quiet_since(event.time)),
                EventKind::Suppressed | EventKind::Blind => sole(COLLISION_DISTANCE, under_least),
            };
            // What keeps a checker silent on a touch is no cure.
            let has_touched = event.explanation.gap == Some(0.0);
            event.explanation.clears_with =
                assignments.filter(|_| !has_touched).unwrap_or_default();
        }
    }
}

impl OpenEvent {
    fn measure(&mut self, tick: Tick, event: &mut Event, params: &Params) {
        let nearby = &tick.nearby[event.checker];
        if let Some(obstacle) = &event.obstacle {
            event.explanation.come_closer(obstacle, nearby);
        }
        if event.kind == EventKind::Stop && params.rules().surround.has_class_zones() {
            for neighbour in &nearby.neighbours {
                self.room.keep_out(neighbour, params);
            }
        }
    }
}

/// Without a UUID, it is anything of its class that is under the limit.
fn is_same(obstacle: &Obstacle, other: &Neighbour, limit: f64) -> bool {
    match obstacle.uuid() {
        Some(uuid) => other.obstacle.uuid() == Some(uuid),
        None => {
            other.obstacle.class() == obstacle.class()
                && other.treatment == Treatment::Counted
                && other.obstacle.distance < limit.max(obstacle.distance + 1e-6)
        }
    }
}
