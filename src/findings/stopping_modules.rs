//! The modules that stop the vehicle, as its own messages show them within one segment.

use std::collections::{BTreeMap, BTreeSet};

use super::limits::LimitLog;
use crate::input::container::{Topic, TopicId};
use crate::input::ros::{Holds, Manoeuvre, PlannedStop};
use crate::nodes::Frame;
use crate::nodes::geometry::Vec2;
use crate::support::time::{Span, Time};

/// A stop that lies more metres away is not what holds the vehicle.
const NEAR_STOP: f64 = 3.0;
/// Modules repeat their stops on every planning cycle, so an older one is over.
const STOP_LIFE: Span = Span::SECOND;
/// A diagnostic whose level rose longer before an emergency stop is no likely cause of it.
const JUST_BEFORE: Span = Span::from_millis(3000);
/// Every diagnostic has been heard this long after a segment's start. One that is first heard later
/// is news.
const ALL_HEARD: Span = Span::from_millis(2000);

#[derive(Default)]
pub(super) struct StoppingModules {
    /// By topic and module, each with its arrival.
    stops: BTreeMap<(TopicId, String), (Time, Vec<PlannedStop>)>,
    /// By sender. They can be put in order only at the segment's end.
    pub limits: BTreeMap<String, LimitLog>,
    manoeuvre: Option<Manoeuvre>,
    first_tick: Option<Time>,
    /// The level of each entry of `/diagnostics`, and when it last rose. Any level but OK can stop
    /// the vehicle.
    diagnostics: BTreeMap<String, (u8, Option<Time>)>,
    /// Of the emergency stop that is on, the earliest first.
    pub likely_causes: Vec<String>,
    /// When it began, unless that was before the segment did.
    pub emergency_since: Option<Span>,
    has_heard_of_manoeuvres: bool,
}

impl StoppingModules {
    /// Takes the messages that this tick is the first to see.
    pub fn take<'h>(
        &mut self,
        frame: &Frame,
        news: impl Iterator<Item = (Time, TopicId, &'h Holds)>,
    ) {
        let first_tick = *self.first_tick.get_or_insert(frame.time);
        let before = self.manoeuvre;
        let is_news = self.has_heard_of_manoeuvres || frame.time.since(first_tick) >= ALL_HEARD;
        for (time, topic, holds) in news {
            match holds {
                Holds::Mode { .. } => {}
                Holds::Manoeuvre(manoeuvre) => {
                    (self.manoeuvre, self.has_heard_of_manoeuvres) = (*manoeuvre, true)
                }
                Holds::Limit {
                    sender,
                    is_zero,
                    stamp,
                } => {
                    let limits = self.limits.entry(sender.clone()).or_default();
                    limits.push(frame, frame.time, *stamp, *is_zero);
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
                Holds::Diagnostics(entries) => {
                    let is_early = time.since(first_tick) < ALL_HEARD;
                    for (name, level) in entries {
                        let entry = self.diagnostics.entry(name.clone());
                        let first_level = if is_early { *level } else { 0 };
                        let (last_level, turned) = entry.or_insert((first_level, None));
                        if *level > *last_level {
                            *turned = Some(time);
                        }
                        *last_level = *level;
                    }
                }
            }
        }
        if self.manoeuvre != Some(Manoeuvre::EmergencyStop) {
            self.likely_causes.clear();
            self.emergency_since = None;
        } else if self.manoeuvre != before {
            self.likely_causes = self.turned_since(frame.time - JUST_BEFORE);
            self.emergency_since = is_news.then_some(frame.elapsed);
        }
    }

    /// The vehicle has driven off by itself, so every stop is over, even if that message was lost.
    pub fn let_go(&mut self, frame: &Frame) {
        self.manoeuvre = None;
        for limits in self.limits.values_mut() {
            limits.push(frame, frame.time, frame.time, false);
        }
    }

    fn turned_since(&self, start: Time) -> Vec<String> {
        let all = self
            .diagnostics
            .iter()
            .map(|(name, &(_, turned))| (turned, name));
        let recent: BTreeSet<_> = all.filter(|(turned, _)| *turned >= Some(start)).collect();
        recent.into_iter().map(|(_, name)| name.clone()).collect()
    }

    /// All but the senders of limits. A module that does not name itself is known by its topic.
    pub fn at<'a>(&'a self, now: Time, place: Vec2, topics: &'a [Topic]) -> BTreeSet<&'a str> {
        let mut modules: BTreeSet<&str> = BTreeSet::new();
        modules.extend(self.manoeuvre.map(|manoeuvre| manoeuvre.name()));
        for ((topic, module), (at, stops)) in &self.stops {
            if now.since(*at) <= STOP_LIFE && stops.iter().any(|stop| is_near(stop, place)) {
                let of_topic = topics[*topic].name.rsplit('/').next().unwrap_or_default();
                modules.insert(if module.is_empty() { of_topic } else { module });
            }
        }
        modules
    }
}

/// Modules have sent a distance of 0, of NaN or with the wrong sign, beside a right pose. One that is
/// far ahead is believed, as a route can pass a place twice.
fn is_near(stop: &PlannedStop, vehicle: Vec2) -> bool {
    match stop.place {
        Some(place) => {
            place.distance(vehicle) <= NEAR_STOP
                && (stop.distance <= NEAR_STOP || !stop.distance.is_finite())
        }
        None => stop.distance.abs() <= NEAR_STOP,
    }
}
