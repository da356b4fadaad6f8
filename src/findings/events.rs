//! Joins frames into events: each STOP, ERROR, suppressed contact and time without valid inputs.

use std::collections::BTreeMap;
use std::ops::Range;

use super::caveats::{Caveat, CaveatWatch};
use super::frames::{stale_inputs, uuid};
use super::header_fault::HeaderFault;
use super::label_windows::Alarm;
use super::score::{Judgement, Scorer};
use super::{BRIEF_WAIT, Explanation, LabelWindows, ReportedPart, Side, Tick, least};
use crate::nodes::geometry::flat;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checker, CollisionShapes, Frame, Obstacle, PerChecker, Sight, TimerSet};
use crate::support::named_enum::named_enum;
use crate::support::table::table;
use crate::support::time::{Span, Time};

named_enum! {
    /// What went on during an [`Event`].
    #[non_exhaustive]
    pub enum EventKind {
        /// The surround checker was in STOP.
        Stop = "STOP",
        /// The collision detector was in ERROR.
        Error = "ERROR",
        /// An object that the filter excluded would have been a contact.
        Suppressed = "SUPPRESSED",
        /// A checker could not see fully.
        Blind = "BLIND",
    }
}

/// The conditions that are followed, each on its own.
const TRACKS: [(EventKind, Checker); 5] = [
    (EventKind::Stop, Checker::Surround),
    (EventKind::Error, Checker::Collision),
    (EventKind::Suppressed, Checker::Collision),
    (EventKind::Blind, Checker::Surround),
    (EventKind::Blind, Checker::Collision),
];

/// An unbroken run of frames of one kind: a row of `events.csv`.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// From 1, in order of their starts.
    pub(crate) number: u32,
    pub(crate) kind: EventKind,
    pub(crate) checker: Checker,
    pub(crate) segment: u32,
    pub(crate) time: Time,
    /// The time of day, which on a simulated clock only the log time knows.
    pub(crate) wall_time: Time,
    pub(crate) start: Span,
    /// One period after its last frame.
    pub(crate) end: Span,
    /// What set it off.
    pub(crate) obstacle: Option<Obstacle>,
    /// The worst input status during the event, and the inputs at fault.
    pub(crate) sight: (Sight, Vec<&'static str>),
    pub(crate) least_distance: Option<f64>,
    pub(crate) speed: Option<f64>,
    /// The reason in the first frame after it, if there is one.
    pub(crate) ended_by: Option<&'static str>,
    pub(crate) explanation: Explanation,
    /// Includes what lies outside the window. `cause` and `clears_with` describe the whole event.
    pub(crate) whole: Range<Span>,
    /// Its segment ended while it was on.
    pub(crate) is_cut_off: bool,
    pub(crate) caveats: Vec<Caveat>,
    /// The timer variants under which this alarm comes.
    pub(crate) timers: Option<TimerSet>,
    /// The instant that `start` and `end` count from.
    pub(crate) zero: Time,
    pub(crate) reported: Option<ReportedPart>,
}

/// The first this many columns say what was decided. The others explain it, and are neither in
/// goldens nor compared.
pub(crate) const DECIDED_EVENT_COLUMNS: usize = 16;

table! { Event as "events", |event|
    "event": Int = event.number,
    "kind": Text = event.kind.name(),
    "checker": Text = event.checker.name(),
    "start_s": Float = event.start,
    "end_s": Float = event.end,
    "duration_s": Float = event.duration(),
    "cause": Text = event.cause(),
    "min_distance_m": Float = event.least_distance,
    "speed_mps": Float = event.speed,
    "uuid": Text = uuid(event.obstacle),
    "x_m": Float = event.obstacle.map(|obstacle| obstacle.position.x),
    "y_m": Float = event.obstacle.map(|obstacle| obstacle.position.y),
    "ended_by": Text = event.ended_by,
    "segment": Int = event.segment,
    "start_time_ns": Int = event.time.nanos(),
    "end_time_ns": Int = (event.time + event.duration()).nanos(),
    "gap_m": Float = event.explanation.gap,
    "z_m": Float = event.height(),
    "points_in_zone": Int = event.explanation.points_in_zone,
    "moves_with_vehicle": Bool = event.explanation.moves_with_vehicle,
    "clears_with": Text = event.explanation.clears_with_text(),
    "map_x_m": Float = event.explanation.on_map.map(|at| at.x),
    "map_y_m": Float = event.explanation.on_map.map(|at| at.y),
    "score": Text = event.explanation.judgement.map(Judgement::name),
    "caveats": Text = event.caveat_names(),
    "seconds_from": Text = event.zero.to_iso(),
    "timer_share": Float = event.timers.map(TimerSet::share),
}

impl Event {
    /// From 1, in order of their starts.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// What went on.
    pub fn kind(&self) -> EventKind {
        self.kind
    }

    /// `surround` or `collision`.
    pub fn checker(&self) -> &'static str {
        self.checker.name()
    }

    /// Seconds from the first tick, up to one period after its last frame.
    pub fn seconds(&self) -> Range<f64> {
        self.start.seconds()..self.end.seconds()
    }

    /// What set it off. A stretch of blindness has none.
    pub fn obstacle(&self) -> Option<Obstacle> {
        self.obstacle
    }

    pub(crate) fn is_alarm(&self) -> bool {
        matches!(self.kind, EventKind::Stop | EventKind::Error)
    }

    /// A wait of under a second for the first inputs, with which nearly every drive opens.
    pub(super) fn is_brief_wait(&self) -> bool {
        self.kind == EventKind::Blind
            && self.sight.0 == Sight::Waiting
            && self.duration() < BRIEF_WAIT
    }

    /// The timer variants under which it comes, unless it comes under all.
    pub(crate) fn timers_unless_all(&self) -> Option<TimerSet> {
        self.timers
            .filter(|&timers| timers != TimerSet::all_if(true))
    }

    pub(crate) fn is_reported(&self) -> bool {
        self.reported.is_some()
    }

    /// With only the times that lie in the window.
    pub(super) fn into_reported(self) -> Option<Event> {
        let part = self.reported?;
        Some(Event {
            ended_by: self.ended_by.filter(|_| part.end >= self.end),
            time: part.time,
            wall_time: part.wall_time,
            start: part.start,
            end: part.end,
            ..self
        })
    }

    pub(crate) fn began_earlier(&self) -> bool {
        self.whole.start < self.start
    }

    pub(crate) fn goes_on(&self) -> bool {
        self.end < self.whole.end
    }

    /// Of the cloud point that set it off.
    pub(crate) fn height(&self) -> Option<f64> {
        self.obstacle
            .filter(|obstacle| obstacle.object.is_none())
            .map(|obstacle| obstacle.position.z)
    }

    /// The order in which events are listed.
    pub(crate) fn gravity(&self) -> (bool, bool, u32) {
        (!self.is_alarm(), self.kind != EventKind::Error, self.number)
    }

    /// Where not all events can be shown, the first of each cause goes before the second of any.
    pub(crate) fn prominence(&self) -> impl Ord + use<> {
        (!self.is_alarm(), self.explanation.repeats, self.gravity())
    }

    pub(crate) fn duration(&self) -> Span {
        self.end - self.start
    }

    pub(crate) fn as_alarm(&self) -> Alarm {
        Alarm {
            during: self.start..self.end,
            cause: self.obstacle.map(|obstacle| obstacle.kind()),
        }
    }

    pub(crate) fn cause(&self) -> String {
        match self.obstacle {
            Some(obstacle) => obstacle.class().into(),
            None => [&[self.sight.0.name()], &self.sight.1[..]]
                .concat()
                .join(" "),
        }
    }

    fn caveat_names(&self) -> String {
        let names: Vec<&str> = self.caveats.iter().map(|caveat| caveat.name()).collect();
        names.join(" ")
    }
}

/// Gives each of one checker's alarms its judgement, and returns the windows that were missed.
pub(crate) fn score_events(
    events: &mut [Event],
    checker: Checker,
    windows: &LabelWindows,
) -> Vec<Range<Span>> {
    let mut scorer = Scorer::default();
    for event in events {
        if event.is_alarm() && event.checker == checker {
            let alarm = event.as_alarm();
            event.explanation.has_label = windows.has_row_for(&alarm);
            scorer.cause = alarm.cause;
            event.explanation.judgement = Some(scorer.alarm(alarm.during, windows));
        }
    }
    scorer.missed(windows).collect()
}

pub(crate) struct EventLog<'a> {
    pub events: Vec<Event>,
    params: &'a Params,
    available: ObstacleInputs,
    /// For each track, the index of the event that is on.
    open: [Option<usize>; TRACKS.len()],
    /// How many events there were of each kind and cause, on each side.
    causes: BTreeMap<(EventKind, &'static str, Option<Side>), u32>,
    /// Without a time buffer, an ERROR can start after its contact, when the mode turns autonomous.
    last_contact: Option<Obstacle>,
    evidence: PerChecker<CaveatWatch>,
    /// The number of an alarm that has ended, and whose obstacle a later message may still show.
    unconfirmed: PerChecker<Option<u32>>,
    /// How many events are no longer in the list.
    forgotten: u32,
}

impl<'a> EventLog<'a> {
    pub fn new(params: &'a Params, available: ObstacleInputs) -> EventLog<'a> {
        EventLog {
            events: Vec::new(),
            params,
            available,
            open: [None; TRACKS.len()],
            causes: BTreeMap::new(),
            forgotten: 0,
            unconfirmed: PerChecker::default(),
            last_contact: None,
            evidence: PerChecker::default(),
        }
    }

    /// For a caller that only looks at the open ones.
    pub fn forget_closed(&mut self) {
        let first_open = self.open.iter().flatten().copied().min();
        let first_open = first_open.unwrap_or(self.events.len());
        self.events.drain(..first_open);
        self.forgotten += first_open as u32;
        for index in self.open.iter_mut().flatten() {
            *index -= first_open;
        }
    }

    /// The events that were on at the last tick.
    pub fn open(&self) -> impl Iterator<Item = &Event> {
        self.open.iter().flatten().map(|&index| &self.events[index])
    }

    /// Those that have ended, and whose caveats may still change.
    pub fn unconfirmed(&self) -> impl Iterator<Item = &Event> {
        self.unconfirmed
            .iter()
            .flatten()
            .filter_map(|&number| self.events.get(self.index_of(number)?))
    }

    fn index_of(&self, number: u32) -> Option<usize> {
        Some(number.checked_sub(self.forgotten + 1)? as usize)
    }

    /// An alarm can end before the second message with its obstacle, as when the vehicle moves on.
    fn confirm(&mut self, checker: Checker, frame: &Frame) {
        let is_lasting = self.evidence[checker]
            .is_lasting()
            .filter(|_| !frame.starts_segment);
        let settled = self.unconfirmed[checker].take_if(|_| is_lasting != Some(false));
        if is_lasting == Some(true)
            && let Some(index) = settled.and_then(|number| self.index_of(number))
        {
            self.events[index]
                .caveats
                .retain(|&caveat| caveat != Caveat::SingleMessage);
        }
    }

    pub fn push(&mut self, tick: Tick) {
        let frame = tick.frame;
        let decision = tick.decision;
        self.last_contact = decision.collision.contact().or(self.last_contact);
        for checker in Checker::BOTH {
            self.evidence[checker].push(tick, checker);
        }
        for (track, (kind, checker)) in TRACKS.into_iter().enumerate() {
            let outcome = decision.outcome(checker);
            let (holds, obstacle) = match kind {
                EventKind::Stop | EventKind::Error => (outcome.is_alarm, decision.nearest(checker)),
                EventKind::Suppressed => (outcome.is_suppressed, decision.collision.suppressed),
                EventKind::Blind => (outcome.sight != Sight::Full, None),
            };
            let mut open = self.open[track].take();
            if let Some(index) = open.take_if(|_| frame.starts_segment) {
                self.events[index].is_cut_off = true;
            }
            if !holds {
                if let Some(event) = open.map(|index| &mut self.events[index]) {
                    event.ended_by = Some(decision.reason_name(checker));
                    if event.caveats.contains(&Caveat::SingleMessage) {
                        self.unconfirmed[checker] = Some(event.number);
                    }
                }
                continue;
            }
            let index = open.unwrap_or(self.events.len());
            let starts_error = kind == EventKind::Error && open.is_none();
            let obstacle = if starts_error {
                self.last_contact
            } else {
                obstacle
            };
            if open.is_none() {
                let repeats = self.count_cause(kind, checker, obstacle);
                self.events.push(Event {
                    number: self.forgotten + self.events.len() as u32 + 1,
                    kind,
                    checker,
                    segment: frame.segment,
                    time: frame.time,
                    wall_time: frame.wall_time,
                    start: frame.elapsed,
                    end: frame.elapsed,
                    obstacle,
                    sight: (Sight::Full, Vec::new()),
                    least_distance: None,
                    speed: frame.speed(),
                    ended_by: None,
                    explanation: Explanation {
                        repeats,
                        ..Explanation::default()
                    },
                    whole: frame.elapsed..frame.elapsed,
                    is_cut_off: false,
                    caveats: Vec::new(),
                    timers: None,
                    zero: tick.zero,
                    reported: None,
                });
            }
            let sight = self.root_cause(tick, checker);
            // The opening wait is not the cause of a blindness that outlasts it.
            let outlasts_wait = sight == Sight::NoTransform
                && self.events[index].is_brief_wait()
                && self.events[index].duration() + self.params.timing.period >= BRIEF_WAIT;
            if sight > self.events[index].sight.0 || outlasts_wait {
                self.events[index].sight = (sight, self.inputs_at_fault(tick, checker, sight));
                self.events[index].explanation.header_fault =
                    HeaderFault::find(frame, decision.input_status(checker).unplaced);
            }
            let event = &mut self.events[index];
            event.end = frame.elapsed + self.params.timing.period;
            event.whole.end = event.end;
            let distance = obstacle.map(|obstacle| obstacle.distance);
            event.least_distance = least(event.least_distance, distance.or(outcome.distance));
            let needs_mode = self.params.collision.autonomous_only;
            self.evidence[checker].update(&mut event.caveats, kind, tick, needs_mode);
            ReportedPart::extend(&mut event.reported, tick, self.params.timing.period);
            self.open[track] = Some(index);
        }
        for checker in Checker::BOTH {
            self.confirm(checker, frame);
        }
    }

    /// Returns how many like it came before.
    fn count_cause(
        &mut self,
        kind: EventKind,
        checker: Checker,
        obstacle: Option<Obstacle>,
    ) -> u32 {
        let side = obstacle
            .map(|obstacle| Side::of(self.params.vehicle.footprint(), flat(obstacle.position)));
        let cause = obstacle.map_or(checker.name(), |obstacle| obstacle.class());
        let count = self.causes.entry((kind, cause, side)).or_default();
        *count += 1;
        *count - 1
    }

    /// An input that stopped coming soon has no transform either. The real fault is that it is stale.
    fn root_cause(&self, tick: Tick, checker: Checker) -> Sight {
        let status = tick.decision.input_status(checker);
        let unplaced = status.unplaced;
        if status.sight == Sight::NoTransform
            && unplaced.any()
            && stale_inputs(tick.frame, self.params, unplaced, false) == unplaced.names()
        {
            Sight::Stale
        } else {
            status.sight
        }
    }

    fn inputs_at_fault(&self, tick: Tick, checker: Checker, sight: Sight) -> Vec<&'static str> {
        let frame = tick.frame;
        let params = &*self.params.after(frame.parameter_messages);
        let uses = checker
            .pick(params.surround_uses(), params.collision.uses)
            .and(self.available);
        let uses_odometry = checker == Checker::Surround
            || CollisionShapes::new(params, self.available).uses_odometry;
        match sight {
            Sight::Stale => stale_inputs(frame, params, uses, uses_odometry),
            Sight::ZeroTwist => vec!["odometry"],
            Sight::WrongFrame => uses.and(frame.in_wrong_frame()).names(),
            Sight::NoTransform => tick.decision.input_status(checker).unplaced.names(),
            Sight::Waiting => {
                let missing = [
                    ("odometry", uses_odometry && frame.ego.is_none()),
                    ("objects", uses.objects && frame.objects.is_none()),
                    ("cloud", uses.cloud && frame.cloud.is_none()),
                ];
                let missing = missing.into_iter().filter(|input| input.1);
                missing.map(|input| input.0).collect()
            }
            Sight::Full | Sight::NoInput => Vec::new(),
        }
    }
}
