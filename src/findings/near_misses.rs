//! The stretches in which something was within a checker's limit, or nearly so, and raised no
//! alarm.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::frames::uuid;
use super::nearby::{NEAR_MISS, Neighbour, Treatment};
use super::snapshot::Snapshot;
use super::{Artefact, Finding, ReportedPart, Tick};
use crate::nodes::geometry::{Vec2, flat};
use crate::nodes::params::ObstacleKind;
use crate::nodes::{Checker, CollisionReason, Obstacle, TimerSet};
use crate::support::error::Result;
use crate::support::named_enum::named_enum;
use crate::support::table::table;
use crate::support::time::{Span, Time};

/// In m/s. A faster vehicle is passing things, which is not the surround checker's business.
const CREEPING: f64 = 0.5;
/// In metres.
const SAME_GAP: f64 = 1e-6;

named_enum! {
    /// Why there was no alarm.
    pub(crate) enum Why {
        Debouncing = "debouncing",
        NotAutonomous = "not_autonomous",
        Stopped = "stopped",
        Creeping = "creeping",
        ClassOff = "class_off",
        Suppressed = "suppressed",
        BehindAxle = "behind_axle",
        OutsideLimit = "outside_limit",
    }
}

/// A row of `near_misses.csv`.
#[derive(Debug, Clone)]
pub(crate) struct NearMiss {
    pub number: u32,
    pub checker: Checker,
    pub why: Why,
    pub start: Span,
    pub end: Span,
    /// Also outside the window.
    pub whole: Range<Span>,
    /// The timer variants under which the alarm comes after all.
    pub timers: TimerSet,
    pub time: Time,
    /// The time of day at its start.
    pub wall_time: Time,
    zero: Time,
    segment: u32,
    /// The rest is of the tick with the least gap.
    pub closest_at: Span,
    pub obstacle: Obstacle,
    pub gap: f64,
    pub closest: Vec2,
    pub artefact: Option<Artefact>,
    pub speed: Option<f64>,
    pub was_active: bool,
    pub parameter_messages: usize,
    on_map: Option<Vec2>,
    pub kept: Option<Snapshot>,
}

table! { NearMiss as "near_misses", |miss|
    "near_miss": Int = miss.number,
    "kind": Text = miss.checker.alarm(),
    "checker": Text = miss.checker.name(),
    "start_s": Float = miss.start,
    "end_s": Float = miss.end,
    "duration_s": Float = miss.end - miss.start,
    "why": Text = miss.why.name(),
    "cause": Text = miss.obstacle.class(),
    "gap_m": Float = miss.gap,
    "speed_mps": Float = miss.speed,
    "uuid": Text = uuid(Some(miss.obstacle)),
    "x_m": Float = miss.obstacle.position.x,
    "y_m": Float = miss.obstacle.position.y,
    "z_m": Float = miss.obstacle.object.is_none().then_some(miss.obstacle.position.z),
    "map_x_m": Float = miss.on_map.map(|at| at.x),
    "map_y_m": Float = miss.on_map.map(|at| at.y),
    "segment": Int = miss.segment,
    "start_time_ns": Int = miss.time.nanos(),
    "seconds_from": Text = miss.zero.to_iso(),
    "timer_share": Float = miss.timers.share(),
}

impl NearMiss {
    /// Its times are filled in when its approach ends.
    fn at(tick: Tick, checker: Checker, why: Why, neighbour: &Neighbour) -> NearMiss {
        let (frame, obstacle) = (tick.frame, neighbour.obstacle);
        NearMiss {
            number: 0,
            checker,
            why,
            start: frame.elapsed,
            end: frame.elapsed,
            whole: Range::default(),
            timers: TimerSet::default(),
            time: frame.time,
            wall_time: frame.wall_time,
            zero: tick.zero,
            segment: frame.segment,
            closest_at: frame.elapsed,
            obstacle,
            gap: neighbour.gap,
            closest: neighbour.closest,
            artefact: neighbour.artefact,
            speed: frame.real_speed(),
            was_active: tick.decision.outcome(checker).is_active,
            parameter_messages: frame.parameter_messages,
            on_map: frame.real_ego().and(obstacle.in_world(frame)).map(flat),
            kept: Some(Snapshot::of(tick)),
        }
    }
}

/// One class of obstacle near one checker, without a break.
#[derive(Default)]
struct Approach {
    has_part_in_alarm: bool,
    /// For each reason, its tick with the least gap, and how many ticks had it.
    reasons: BTreeMap<Why, (NearMiss, u32)>,
    first: Span,
    last: Span,
    reported: Option<ReportedPart>,
}

pub(crate) struct NearMissLog {
    period: Span,
    /// Only this many of the closest near misses keep a snapshot.
    most_kept: usize,
    /// How many near misses came before the window.
    unreported: u32,
    has_reported: bool,
    open: BTreeMap<(Checker, ObstacleKind), Approach>,
    closed: Vec<NearMiss>,
    /// The indices of the closed ones that still have their tick.
    keeping: Vec<usize>,
}

impl NearMissLog {
    pub fn new(period: Span, most_kept: usize) -> NearMissLog {
        NearMissLog {
            period,
            most_kept,
            unreported: 0,
            has_reported: false,
            open: BTreeMap::new(),
            closed: Vec::new(),
            keeping: Vec::new(),
        }
    }

    fn extend(&mut self, tick: Tick, checker: Checker, why: Why, neighbour: &Neighbour) {
        let frame = tick.frame;
        let key = (checker, neighbour.class());
        let is_alarm = tick.decision.outcome(checker).is_alarm;
        let is_seen = neighbour.treatment == Treatment::Counted && why != Why::BehindAxle;
        let is_its_alarm = is_alarm && is_seen && why != Why::OutsideLimit;
        // An obstacle that was behind the rear axle long before is not the approach to this alarm.
        if is_its_alarm
            && let Some(approach) = self.open.get(&key)
            && !approach.has_part_in_alarm
            && let Some((closest, _)) = approach.reasons.get(&Why::BehindAxle)
            && frame.elapsed - closest.closest_at > Span::SECOND
            && let Some(approach) = self.open.remove(&key)
        {
            self.close(approach);
        }
        let may_begin = is_its_alarm || !is_alarm || !is_seen;
        if may_begin && !self.open.contains_key(&key) {
            let approach = Approach {
                first: frame.elapsed,
                ..Approach::default()
            };
            self.open.insert(key, approach);
        }
        let Some(stretch) = self.open.get_mut(&key) else {
            return;
        };
        stretch.last = frame.elapsed;
        ReportedPart::extend(&mut stretch.reported, tick, self.period);
        stretch.has_part_in_alarm |= is_its_alarm;
        if !stretch.has_part_in_alarm {
            let (closest, ticks) = stretch
                .reasons
                .entry(why)
                .or_insert_with(|| (NearMiss::at(tick, checker, why, neighbour), 0));
            *ticks += 1;
            if neighbour.gap < closest.gap - SAME_GAP {
                *closest = NearMiss::at(tick, checker, why, neighbour);
            }
        }
    }

    fn close_all_but(&mut self, going_on: Option<Span>) {
        let ended: Vec<_> = self
            .open
            .extract_if(.., |_, stretch| Some(stretch.last) != going_on)
            .collect();
        for (_, stretch) in ended {
            self.close(stretch);
        }
    }

    fn close(&mut self, stretch: Approach) {
        let Some(near_miss) = most_telling(stretch.reasons).filter(|_| !stretch.has_part_in_alarm)
        else {
            return;
        };
        let Some(part) = stretch.reported else {
            self.unreported += u32::from(!self.has_reported);
            return;
        };
        self.keeping.push(self.closed.len());
        self.closed.push(NearMiss {
            time: part.time,
            wall_time: part.wall_time,
            start: part.start,
            end: part.end,
            whole: stretch.first..stretch.last + self.period,
            ..near_miss
        });
        self.keeping
            .sort_by(|&one, &other| self.closed[one].gap.total_cmp(&self.closed[other].gap));
        for index in self.keeping.drain(self.most_kept.min(self.keeping.len())..) {
            self.closed[index].kept = None;
        }
    }

    /// In order of their starts.
    pub fn finish(mut self) -> Vec<NearMiss> {
        self.close_all_but(None);
        self.closed
            .sort_by_key(|near_miss| (near_miss.start, near_miss.checker));
        for (near_miss, number) in self.closed.iter_mut().zip(self.unreported + 1..) {
            near_miss.number = number;
        }
        self.closed
    }
}

impl Finding for NearMissLog {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let frame = tick.frame;
        if frame.starts_segment {
            self.close_all_but(None);
        }
        for checker in Checker::BOTH {
            let mut nearest: BTreeMap<ObstacleKind, (Why, &Neighbour)> = BTreeMap::new();
            for neighbour in &tick.nearby[checker].neighbours {
                let Some(why) = why(tick, checker, neighbour) else {
                    continue;
                };
                let best = nearest.entry(neighbour.class()).or_insert((why, neighbour));
                if (why, neighbour.gap) < (best.0, best.1.gap) {
                    *best = (why, neighbour);
                }
            }
            for (why, neighbour) in nearest.into_values() {
                self.extend(tick, checker, why, neighbour);
            }
        }
        self.close_all_but(Some(frame.elapsed));
        self.has_reported |= tick.is_reported;
        Ok(())
    }

    /// It is no near miss if it ends in an alarm.
    fn needs_later_ticks(&self) -> bool {
        self.open
            .values()
            .any(|stretch| !stretch.has_part_in_alarm && stretch.reported.is_some())
    }
}

/// One tick stands for all, so that its gap, its speed and its reason belong together. It is the
/// closest within the limit, if any was, and of equals that with the commonest reason.
fn most_telling(reasons: BTreeMap<Why, (NearMiss, u32)>) -> Option<NearMiss> {
    let best = reasons.into_values().min_by_key(|(closest, ticks)| {
        let gap = (closest.gap / SAME_GAP).round() as i64;
        (closest.why == Why::OutsideLimit, gap, Reverse(*ticks))
    });
    best.map(|(closest, _)| closest)
}

/// Whether anything is within the checker's limit on this tick, or nearly so.
pub(crate) fn has_near_miss(tick: Tick, checker: Checker) -> bool {
    let mut neighbours = tick.nearby[checker].neighbours.iter();
    neighbours.any(|neighbour| why(tick, checker, neighbour).is_some())
}

/// Why this neighbour would raise no alarm on this tick. `None` if it is no near miss.
fn why(tick: Tick, checker: Checker, neighbour: &Neighbour) -> Option<Why> {
    let decision = tick.decision;
    let limit = tick.nearby[checker].limit;
    let to_zone = neighbour.obstacle.distance;
    let is_body_nearer = checker == Checker::Collision && neighbour.gap < to_zone - SAME_GAP;
    let beyond = if is_body_nearer {
        neighbour.gap
    } else {
        to_zone
    } - limit;
    let may_be_passing = tick
        .frame
        .real_speed()
        .is_none_or(|speed| speed >= CREEPING && !decision.is_stopped());
    Some(match (checker, neighbour.treatment, decision.collision()) {
        _ if beyond >= NEAR_MISS || checker == Checker::Surround && may_be_passing => return None,
        // It is no obstacle, and the checker does not take it for one.
        (_, Treatment::Off, _) if neighbour.artefact.is_some() => return None,
        _ if beyond >= 0.0 => Why::OutsideLimit,
        (_, Treatment::Off, _) => Why::ClassOff,
        _ if to_zone >= limit => Why::BehindAxle,
        (Checker::Surround, ..) => Why::Creeping,
        (_, Treatment::Excluded, _) => Why::Suppressed,
        (.., CollisionReason::Stopped) => Why::Stopped,
        (.., CollisionReason::NotAutonomous) => Why::NotAutonomous,
        _ => Why::Debouncing,
    })
}
