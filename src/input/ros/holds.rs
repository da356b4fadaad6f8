//! What the planner and the fail-safe say of why the vehicle stands.

use std::collections::BTreeMap;

use super::kinds::Kind;
use super::messages::Decoded;
use super::plan::Values;
use super::readers::{self, DIAGNOSTIC_ERROR, Reader};
use super::wanted::{Number, Wanted};
use crate::nodes::geometry::Vec2;
use crate::support::named_enum::named_enum;
use crate::support::time::Time;

/// In m/s.
const ZERO_LIMIT: f64 = 0.001;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Holds {
    Stops {
        by_module: BTreeMap<String, Vec<PlannedStop>>,
        /// A module that it leaves out has no stop on this topic any more.
        is_whole_topic: bool,
    },
    /// A velocity limit, or the command that clears one.
    Limit {
        sender: String,
        is_zero: bool,
        stamp: Time,
    },
    /// The one that is in force.
    Manoeuvre(Option<Manoeuvre>),
    /// Each entry's name, and whether it is at ERROR.
    Diagnostics(Vec<(String, bool)>),
    /// For the standstills of a replay whose checkers do not read the mode.
    Mode { is_autonomous: bool },
}

named_enum! {
    /// A minimum-risk manoeuvre.
    pub(crate) enum Manoeuvre {
        EmergencyStop = "mrm_emergency_stop",
        ComfortableStop = "mrm_comfortable_stop",
        PullOver = "mrm_pull_over",
        Other = "mrm",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PlannedStop {
    /// Metres ahead along the path.
    pub distance: f64,
    /// On the map, if the module gave it.
    pub place: Option<Vec2>,
}

/// The fields of a factor that say where its stop is.
struct StopFields {
    distance: Number,
    place: [Number; 2],
}

impl StopFields {
    fn under(path: &str, wanted: &mut Wanted) -> StopFields {
        StopFields {
            distance: wanted.number(&format!("{path}.distance")),
            place: wanted.numbers(&format!("{path}.pose.position"), ["x", "y"]),
        }
    }

    /// A pose of zeros was not filled in, unless it is all that there is to go by.
    fn of(&self, values: &Values) -> PlannedStop {
        let distance = self.distance.of(values);
        let place = Vec2::from(self.place.map(|axis| axis.of(values)));
        let is_given = place.is_finite() && (place != Vec2::ZERO || !distance.is_finite());
        PlannedStop {
            distance,
            place: is_given.then_some(place),
        }
    }
}

pub(super) fn reader(kind: Kind, wanted: &mut Wanted) -> Reader {
    match kind {
        Kind::PlanningFactors => planning_factors(wanted),
        Kind::VelocityFactors => velocity_factors(wanted),
        Kind::StopReasons => stop_reasons(wanted),
        Kind::MrmState => manoeuvre(wanted),
        Kind::Diagnostics => diagnostics(wanted),
        Kind::Mode => mode(wanted),
        _ => limit(wanted, kind == Kind::Limit, None),
    }
}

/// The selector files whatever comes on the operator's topic under one name.
pub(super) fn operators_limit(_: Kind, wanted: &mut Wanted) -> Reader {
    limit(wanted, true, Some("api"))
}

fn planning_factors(wanted: &mut Wanted) -> Reader {
    const STOP: f64 = 3.0;
    let factors = wanted.list("factors");
    let _each_point = wanted.list("factors.control_points");
    let module = wanted.bytes("factors.module");
    let behaviour = wanted.number("factors.behavior");
    let stop = StopFields::under("factors.control_points", wanted);
    Box::new(move |message| {
        let mut by_module: BTreeMap<String, Vec<PlannedStop>> = BTreeMap::new();
        let mut points = Vec::new();
        message.walk(|list, values| {
            if list != factors {
                points.push(stop.of(values));
            } else if behaviour.of(values) == STOP {
                by_module
                    .entry(module.text(values))
                    .or_default()
                    .append(&mut points);
            } else {
                points.clear();
            }
        })?;
        Ok(Decoded::Holds(Holds::Stops {
            by_module,
            is_whole_topic: true,
        }))
    })
}

/// Most modules leave the status open, and the API fills it in.
fn velocity_factors(wanted: &mut Wanted) -> Reader {
    const APPROACHING: f64 = 1.0;
    let _each_factor = wanted.list("factors");
    let behaviour = wanted.bytes("factors.behavior");
    let status = wanted.number("factors.status");
    let stop = StopFields::under("factors", wanted);
    Box::new(move |message| {
        let mut by_module: BTreeMap<String, Vec<PlannedStop>> = BTreeMap::new();
        message.walk(|_, values| {
            if status.of(values) != APPROACHING {
                by_module
                    .entry(behaviour.text(values))
                    .or_default()
                    .push(stop.of(values));
            }
        })?;
        Ok(Decoded::Holds(Holds::Stops {
            by_module,
            is_whole_topic: true,
        }))
    })
}

/// Several nodes share the topic. Most modules leave `dist_to_stop_pose` at zero, so the pose always
/// counts.
fn stop_reasons(wanted: &mut Wanted) -> Reader {
    let reasons = wanted.list("stop_reasons");
    let _each_factor = wanted.list("stop_reasons.stop_factors");
    let reason = wanted.bytes("stop_reasons.reason");
    let distance = wanted.number("stop_reasons.stop_factors.dist_to_stop_pose");
    let [x, y] = wanted.numbers("stop_reasons.stop_factors.stop_pose.position", ["x", "y"]);
    Box::new(move |message| {
        let mut by_module: BTreeMap<String, Vec<PlannedStop>> = BTreeMap::new();
        message.walk(|list, values| {
            let stops = by_module.entry(reason.text(values)).or_default();
            if list != reasons {
                stops.push(PlannedStop {
                    distance: distance.of(values),
                    place: Some(Vec2::new(x.of(values), y.of(values))),
                });
            }
        })?;
        Ok(Decoded::Holds(Holds::Stops {
            by_module,
            is_whole_topic: false,
        }))
    })
}

fn manoeuvre(wanted: &mut Wanted) -> Reader {
    const OPERATING: u16 = 2;
    const SUCCEEDED: u16 = 3;
    let state = wanted.number("state");
    let behaviour = wanted.number("behavior");
    Box::new(move |message| {
        let values = &message.walk(|_, _| {})?;
        let manoeuvre = match behaviour.of(values) as u16 {
            2 => Manoeuvre::EmergencyStop,
            3 => Manoeuvre::ComfortableStop,
            4 => Manoeuvre::PullOver,
            _ => Manoeuvre::Other,
        };
        let is_on = matches!(state.of(values) as u16, OPERATING | SUCCEEDED);
        Ok(Decoded::Holds(Holds::Manoeuvre(is_on.then_some(manoeuvre))))
    })
}

fn diagnostics(wanted: &mut Wanted) -> Reader {
    let _each_status = wanted.list("status");
    let level = wanted.number("status.level");
    let name = wanted.bytes("status.name");
    Box::new(move |message| {
        let mut entries = Vec::new();
        message.walk(|_, status| {
            entries.push((name.text(status), level.of(status) == DIAGNOSTIC_ERROR))
        })?;
        Ok(Decoded::Holds(Holds::Diagnostics(entries)))
    })
}

fn mode(wanted: &mut Wanted) -> Reader {
    let read = readers::reader(Kind::Mode, wanted);
    Box::new(move |message| {
        Ok(match read(message)? {
            Decoded::Mode { is_autonomous } => Decoded::Holds(Holds::Mode { is_autonomous }),
            other => other,
        })
    })
}

fn limit(wanted: &mut Wanted, is_limit: bool, filed_under: Option<&'static str>) -> Reader {
    let stamp = wanted.stamp("stamp");
    let sender = wanted.bytes("sender");
    let value = wanted.number(if is_limit { "max_velocity" } else { "command" });
    Box::new(move |message| {
        let values = &message.walk(|_, _| {})?;
        if !is_limit && value.of(values) == 0.0 {
            return Ok(Decoded::NodeOutput(None));
        }
        let sender = match (filed_under, sender.text(values)) {
            (Some(name), _) => name.into(),
            (None, name) if name.is_empty() => "unnamed_velocity_limit".into(),
            (None, name) => name,
        };
        let is_zero = is_limit && value.of(values) < ZERO_LIMIT;
        Ok(Decoded::Holds(Holds::Limit {
            sender,
            is_zero,
            stamp: stamp.of(values),
        }))
    })
}
