//! Every standstill, and the modules that the vehicle's own messages show as holding it there.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::ongoing::Ongoing;
use super::{Finding, ReportedPart, Tick};
use crate::input::container::{Topic, TopicId};
use crate::input::ros::{Holds, PlannedStop};
use crate::input::timeline::{Arrival, Continuity, Input};
use crate::nodes::geometry::{Vec2, flat};
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::table::{Table, rounded, table};
use crate::support::time::{Span, Time};

/// In m/s, whatever the nodes take for a standstill.
const STANDING: f64 = 0.1;
pub(super) const LEAST_STANDSTILL: Span = Span::from_millis(2000);
/// A stop that lies more metres ahead is not what holds the vehicle.
const NEAR_STOP: f64 = 3.0;
/// Modules repeat their stops on every planning cycle, so an older one is over.
const STOP_LIFE: Span = Span::SECOND;

/// A row of `standstills.csv`.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub(crate) struct StandstillRow {
    pub standstill: u32,
    pub start_s: f64,
    pub end_s: f64,
    pub duration_s: f64,
    pub start_time_ns: i64,
    pub end_time_ns: i64,
    pub mode: String,
    pub stop_time_s: f64,
    pub error_time_s: f64,
    /// The modules, with spaces between. The one that held it longest comes first.
    pub held_by: String,
    /// How long each of them did.
    pub held_for_s: BTreeMap<String, f64>,
    pub map_x_m: f64,
    pub map_y_m: f64,
    pub seconds_from: String,
}

table! { StandstillRow as "standstills", |row|
    "standstill": Int = row.standstill,
    "start_s": Float = row.start_s,
    "end_s": Float = row.end_s,
    "duration_s": Float = row.duration_s,
    "start_time_ns": Int = row.start_time_ns,
    "end_time_ns": Int = row.end_time_ns,
    "mode": Text = row.mode.as_str(),
    "stop_time_s": Float = row.stop_time_s,
    "error_time_s": Float = row.error_time_s,
    "held_by": Text = row.held_by.as_str(),
    "map_x_m": Float = row.map_x_m,
    "map_y_m": Float = row.map_y_m,
    "seconds_from": Text = row.seconds_from.as_str(),
}

impl StandstillRow {
    /// Its entry in `summary.json`, which also says how long each module held the vehicle.
    pub fn entry(&self) -> Json {
        let mut entry = self.to_json();
        entry["held_by"] = self.held_by.as_str().into();
        let after_holders = entry.keys().take_while(|key| *key != "map_x_m").count();
        entry.shift_insert(after_holders, "held_for_s".into(), json!(self.held_for_s));
        entry.into()
    }
}

pub(super) fn is_standing(frame: &Frame) -> bool {
    frame.speed().is_some_and(|speed| speed < STANDING)
}

/// What the planner's messages say at one instant.
#[derive(Default)]
struct Planner {
    /// By topic and module, each with its arrival.
    stops: BTreeMap<(TopicId, String), (Time, Vec<PlannedStop>)>,
    /// The senders of a velocity limit of zero.
    zero_limits: BTreeSet<String>,
    is_autonomous: Option<bool>,
}

/// A standstill that has not ended. Its counts are of the reported ticks.
#[derive(Default)]
struct Standing {
    length: Span,
    place: Vec2,
    reported: Option<ReportedPart>,
    modes: BTreeSet<&'static str>,
    alarms: PerChecker<Span>,
    holders: BTreeMap<String, Span>,
}

pub(crate) struct StandstillLog<'a> {
    topics: &'a [Topic],
    period: Span,
    /// The messages that no tick has reached yet.
    waiting: VecDeque<(Time, TopicId, Arc<Holds>)>,
    /// How many of them came before the clock jumped back.
    outdated: usize,
    planner: Planner,
    open: Ongoing<Standing>,
    count: u32,
    zero: Time,
    rows: Vec<StandstillRow>,
}

impl Planner {
    fn take(&mut self, time: Time, topic: TopicId, holds: &Holds) {
        match holds {
            Holds::Mode { is_autonomous } => self.is_autonomous = Some(*is_autonomous),
            Holds::Limit {
                sender,
                is_zero: true,
            } => {
                self.zero_limits.insert(sender.clone());
            }
            Holds::Limit {
                sender,
                is_zero: false,
            } => {
                self.zero_limits.remove(sender);
            }
            Holds::Stops {
                by_module,
                is_whole_topic,
            } => {
                self.stops.retain(|(own, _), (at, _)| {
                    time.since(*at) <= STOP_LIFE && !(*is_whole_topic && *own == topic)
                });
                for (module, stops) in by_module {
                    self.stops
                        .insert((topic, module.clone()), (time, stops.clone()));
                }
            }
        }
    }

    /// A module that does not name itself is known by its topic.
    fn holders<'a>(&'a self, now: Time, place: Vec2, topics: &'a [Topic]) -> BTreeSet<&'a str> {
        let is_near = |stop: &PlannedStop| {
            stop.distance <= NEAR_STOP
                && stop.place.is_none_or(|at| at.distance(place) <= NEAR_STOP)
        };
        let mut holders: BTreeSet<&str> = self.zero_limits.iter().map(String::as_str).collect();
        for ((topic, module), (at, stops)) in &self.stops {
            if now.since(*at) <= STOP_LIFE && stops.iter().any(is_near) {
                let of_topic = topics[*topic].name.rsplit('/').next().unwrap_or_default();
                holders.insert(if module.is_empty() { of_topic } else { module });
            }
        }
        holders
    }
}

impl<'a> StandstillLog<'a> {
    pub fn new(topics: &'a [Topic], period: Span) -> StandstillLog<'a> {
        StandstillLog {
            topics,
            period,
            waiting: VecDeque::new(),
            outdated: 0,
            planner: Planner::default(),
            open: Ongoing::default(),
            count: 0,
            zero: Time::ZERO,
            rows: Vec::new(),
        }
    }

    fn close(&mut self, ended: Option<Standing>) {
        let Some(open) = ended.filter(|open| open.length >= LEAST_STANDSTILL) else {
            return;
        };
        self.count += 1;
        let Some(ReportedPart {
            time, start, end, ..
        }) = open.reported
        else {
            return;
        };
        let mut holders: Vec<(&String, &Span)> = open.holders.iter().collect();
        holders.sort_by_key(|(_, held)| std::cmp::Reverse(**held));
        let seconds = |span: Span| rounded(span.seconds());
        self.rows.push(StandstillRow {
            standstill: self.count,
            start_s: seconds(start),
            end_s: seconds(end),
            duration_s: seconds(end - start),
            start_time_ns: time.nanos(),
            end_time_ns: (time + (end - start)).nanos(),
            mode: match open.modes.first() {
                Some(&mode) if open.modes.len() == 1 => mode.into(),
                _ => "mixed".into(),
            },
            stop_time_s: seconds(open.alarms.surround),
            error_time_s: seconds(open.alarms.collision),
            held_by: holders
                .iter()
                .map(|(module, _)| module.as_str())
                .collect::<Vec<_>>()
                .join(" "),
            held_for_s: holders
                .iter()
                .map(|&(module, &held)| (module.clone(), seconds(held)))
                .collect(),
            map_x_m: rounded(open.place.x),
            map_y_m: rounded(open.place.y),
            seconds_from: self.zero.to_iso(),
        });
    }

    pub fn finish(mut self) -> Vec<StandstillRow> {
        let last = self.open.end();
        self.close(last);
        self.rows
    }
}

impl Finding for StandstillLog<'_> {
    fn push_message(&mut self, arrival: &Arrival) {
        if arrival.continuity == Continuity::Restart {
            self.outdated = self.waiting.len();
        }
        if let Input::Holds(topic, holds) = &arrival.input {
            self.waiting
                .push_back((arrival.time, *topic, holds.clone()));
        }
    }

    fn push(&mut self, tick: Tick) -> Result<()> {
        let frame = tick.frame;
        self.zero = tick.zero;
        // What ended a hold may have been lost between two segments.
        if frame.starts_segment && frame.segment > 0 {
            self.planner = Planner {
                is_autonomous: self.planner.is_autonomous,
                ..Planner::default()
            };
            self.waiting.drain(..std::mem::take(&mut self.outdated));
        }
        while let Some((time, topic, holds)) =
            self.waiting.pop_front_if(|(time, ..)| *time <= frame.time)
        {
            self.outdated = self.outdated.saturating_sub(1);
            self.planner.take(time, topic, &holds);
        }
        let ended = self.open.end_unless(is_standing(frame), frame);
        self.close(ended);
        let ego = match &frame.ego {
            Some(ego) if is_standing(frame) => ego,
            _ => return Ok(()),
        };
        let place = flat(ego.pose.position());
        let open = self.open.go_on(|| Standing {
            place,
            ..Standing::default()
        });
        open.length += self.period;
        if !tick.is_reported {
            return Ok(());
        }
        ReportedPart::extend(&mut open.reported, tick, self.period);
        let of_the_nodes = (!frame.is_mode_assumed).then_some(frame.is_autonomous);
        open.modes
            .insert(match self.planner.is_autonomous.or(of_the_nodes) {
                None => "unknown",
                Some(true) => "autonomous",
                Some(false) => "not_autonomous",
            });
        for checker in Checker::BOTH
            .into_iter()
            .filter(|&checker| tick.decision.outcome(checker).is_alarm)
        {
            open.alarms[checker] += self.period;
        }
        for module in self.planner.holders(frame.time, place, self.topics) {
            *open
                .holders
                .entry(module.replace(char::is_whitespace, "_"))
                .or_default() += self.period;
        }
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        self.open
            .get()
            .is_some_and(|open| open.reported.is_some() && open.length < LEAST_STANDSTILL)
    }
}
