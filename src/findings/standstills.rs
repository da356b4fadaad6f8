//! Every standstill, and the modules that the vehicle's own messages show as holding it there.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::ongoing::Ongoing;
use super::stopping_modules::StoppingModules;
use super::{Finding, ReportedPart, Tick};
use crate::input::container::{Topic, TopicId};
use crate::input::ros::Holds;
use crate::input::timeline::{Arrival, Continuity, Input};
use crate::nodes::geometry::{Vec2, flat};
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::intervals::Intervals;
use crate::support::table::{Table, rounded, table};
use crate::support::time::{Span, Time};

/// In m/s, whatever the nodes take for a standstill.
const STANDING: f64 = 0.1;
pub(super) const LEAST_STANDSTILL: Span = Span::from_millis(2000);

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
    /// Of an emergency stop, with `; ` between.
    pub likely_causes: Option<String>,
    /// When that began, if the recording shows it.
    pub emergency_stop_s: Option<f64>,
    /// The earliest first. They are not stored.
    #[serde(skip)]
    pub holds: Vec<Hold>,
}

/// A stretch in which a module held the vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Hold {
    pub module: String,
    pub during: Range<Span>,
}

impl Hold {
    pub fn seconds(&self) -> f64 {
        seconds(self.during.end - self.during.start)
    }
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
    "likely_causes": Text = row.likely_causes.as_deref(),
    "emergency_stop_s": Float = row.emergency_stop_s,
}

impl StandstillRow {
    /// Its entry in `summary.json`, which also says how long each module held the vehicle.
    pub fn entry(&self) -> Json {
        let mut entry = self.to_json();
        entry["held_by"] = self.held_by.as_str().into();
        let after_modules = entry.keys().take_while(|key| *key != "map_x_m").count();
        entry.shift_insert(after_modules, "held_for_s".into(), json!(self.held_for_s));
        entry.into()
    }
}

fn seconds(span: Span) -> f64 {
    rounded(span.seconds())
}

pub(super) fn is_standing(frame: &Frame) -> bool {
    frame.real_speed().is_some_and(|speed| speed < STANDING)
}

/// One standstill. Its counts are of the reported ticks.
#[derive(Default)]
struct StandstillTally {
    length: Span,
    place: Vec2,
    reported: Option<ReportedPart>,
    modes: BTreeSet<&'static str>,
    alarms: PerChecker<Span>,
    stopping_modules: BTreeMap<String, Vec<Range<Span>>>,
    likely_causes: Vec<String>,
    emergency_since: Option<Span>,
}

impl StandstillTally {
    fn add_stopping_module(&mut self, module: &str, during: Range<Span>) {
        let holds = self
            .stopping_modules
            .entry(module.replace(char::is_whitespace, "_"))
            .or_default();
        match holds.last_mut() {
            Some(last) if last.end == during.start => last.end = during.end,
            _ => holds.push(during),
        }
    }

    fn row(self, number: u32, zero: Time) -> Option<StandstillRow> {
        let ReportedPart {
            time, start, end, ..
        } = self.reported?;
        let mut held: Vec<(String, Span)> = Vec::new();
        let mut holds = Vec::new();
        for (module, own) in self.stopping_modules {
            let own = Intervals::from_iter(own);
            for during in own.within(&(start..end)) {
                holds.push(Hold {
                    module: module.clone(),
                    during,
                });
            }
            held.push((module, own.length_within(&(start..end))));
        }
        holds.sort_by_key(|hold| hold.during.start);
        held.sort_by_key(|(_, time)| std::cmp::Reverse(*time));
        let modules: Vec<&str> = held.iter().map(|one| one.0.as_str()).collect();
        Some(StandstillRow {
            standstill: number,
            holds,
            start_s: seconds(start),
            end_s: seconds(end),
            duration_s: seconds(end - start),
            start_time_ns: time.nanos(),
            end_time_ns: (time + (end - start)).nanos(),
            mode: match self.modes.first() {
                Some(&mode) if self.modes.len() == 1 => mode.into(),
                _ => "mixed".into(),
            },
            stop_time_s: seconds(self.alarms.surround),
            error_time_s: seconds(self.alarms.collision),
            held_by: modules.join(" "),
            held_for_s: held
                .into_iter()
                .map(|(module, time)| (module, seconds(time)))
                .collect(),
            map_x_m: rounded(self.place.x),
            map_y_m: rounded(self.place.y),
            seconds_from: zero.to_iso(),
            emergency_stop_s: self.emergency_since.map(seconds),
            likely_causes: Some(self.likely_causes.join("; ")).filter(|causes| !causes.is_empty()),
        })
    }
}

pub(crate) struct StandstillLog<'a> {
    topics: &'a [Topic],
    period: Span,
    /// The messages that no tick has reached yet.
    waiting: VecDeque<(Time, TopicId, Arc<Holds>)>,
    /// How many of them came before the clock jumped back.
    outdated: usize,
    stopping_modules: StoppingModules,
    is_autonomous: Option<bool>,
    open: Ongoing<StandstillTally>,
    /// Those of this segment that have ended.
    closed: Vec<StandstillTally>,
    count: u32,
    zero: Time,
    rows: Vec<StandstillRow>,
}

impl<'a> StandstillLog<'a> {
    pub fn new(topics: &'a [Topic], period: Span) -> StandstillLog<'a> {
        StandstillLog {
            topics,
            period,
            waiting: VecDeque::new(),
            outdated: 0,
            stopping_modules: StoppingModules::default(),
            is_autonomous: None,
            closed: Vec::new(),
            open: Ongoing::default(),
            count: 0,
            zero: Time::ZERO,
            rows: Vec::new(),
        }
    }

    fn close(&mut self, ended: Option<StandstillTally>) {
        self.closed
            .extend(ended.filter(|standing| standing.length >= LEAST_STANDSTILL));
    }

    /// What ended a hold may have been lost between two segments, so none outlasts its own.
    fn end_segment(&mut self) {
        let last = self.open.end();
        self.close(last);
        for (sender, limits) in std::mem::take(&mut self.stopping_modules).limits {
            let stops = limits.stops(false);
            for standing in &mut self.closed {
                if let Some(part) = standing.reported {
                    for during in stops.within(&(part.start..part.end)) {
                        standing.add_stopping_module(&sender, during);
                    }
                }
            }
        }
        for standing in self.closed.drain(..) {
            self.count += 1;
            self.rows.extend(standing.row(self.count, self.zero));
        }
    }

    fn take_messages(&mut self, frame: &Frame) {
        let waiting = self.waiting.iter();
        let due = waiting.take_while(|one| one.0 <= frame.time).count();
        let news: Vec<_> = self.waiting.drain(..due).collect();
        self.outdated = self.outdated.saturating_sub(due);
        for (.., holds) in &news {
            if let Holds::Mode { is_autonomous } = **holds {
                self.is_autonomous = Some(is_autonomous);
            }
        }
        let news = news
            .iter()
            .map(|(at, topic, holds)| (*at, *topic, &**holds));
        self.stopping_modules.take(frame, news);
    }

    pub fn finish(mut self) -> Vec<StandstillRow> {
        self.end_segment();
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
        if frame.starts_segment && frame.segment > 0 {
            self.end_segment();
            self.waiting.drain(..std::mem::take(&mut self.outdated));
        }
        self.take_messages(frame);
        let ended = self.open.end_unless(is_standing(frame), frame);
        let is_manual = self.is_autonomous == Some(false) || !frame.is_autonomous;
        if let Some(ended) = &ended
            && ended.length >= LEAST_STANDSTILL
            && frame.real_speed().is_some()
            && !is_manual
        {
            self.stopping_modules.let_go(frame);
        }
        self.close(ended);
        let ego = match &frame.ego {
            Some(ego) if is_standing(frame) => ego,
            _ => return Ok(()),
        };
        let place = flat(ego.pose.position());
        let open = self.open.go_on(|| StandstillTally {
            place,
            ..StandstillTally::default()
        });
        open.length += self.period;
        if !tick.is_reported {
            return Ok(());
        }
        ReportedPart::extend(&mut open.reported, tick, self.period);
        let of_the_nodes = (!frame.is_mode_assumed).then_some(frame.is_autonomous);
        open.modes
            .insert(match self.is_autonomous.or(of_the_nodes) {
                None => "unknown",
                Some(true) => "autonomous",
                Some(false) => "not_autonomous",
            });
        for checker in Checker::BOTH {
            if tick.decision.outcome(checker).is_alarm {
                open.alarms[checker] += self.period;
            }
        }
        for module in self.stopping_modules.at(frame.time, place, self.topics) {
            open.add_stopping_module(module, frame.elapsed..frame.elapsed + self.period);
        }
        open.emergency_since = open
            .emergency_since
            .or(self.stopping_modules.emergency_since);
        for cause in &self.stopping_modules.likely_causes {
            if !open.likely_causes.contains(cause) {
                open.likely_causes.push(cause.clone());
            }
        }
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        self.open
            .get()
            .is_some_and(|open| open.reported.is_some() && open.length < LEAST_STANDSTILL)
    }
}
