//! What the planner and the fail-safe say of why the vehicle stands.

use std::collections::BTreeMap;

use super::encoded::Reader;
use super::kinds::Kind;
use super::messages::{AUTONOMOUS, Decoded, Holds, Manoeuvre, PlannedStop};
use super::plan::Values;
use super::wanted::{FieldList, Number};
use crate::nodes::geometry::Vec2;

/// In m/s.
const ZERO_LIMIT: f64 = 0.001;

/// The fields of a factor that say where its stop is.
struct StopFields {
    distance: Number,
    place: [Number; 2],
}

impl StopFields {
    fn under(path: &str, wanted: &mut FieldList) -> StopFields {
        StopFields {
            distance: wanted.number(&format!("{path}.distance")),
            place: wanted.numbers(&format!("{path}.pose.position"), ["x", "y"]),
        }
    }

    /// A pose of zeros means that the module gave none, unless the distance is missing too.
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

pub(super) fn reader(kind: Kind, wanted: &mut FieldList) -> Reader {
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

/// Autoware's velocity limit selector gives every limit on the operator's topic the sender `api`.
pub(super) fn operators_limit(_: Kind, wanted: &mut FieldList) -> Reader {
    limit(wanted, true, Some("api"))
}

fn planning_factors(wanted: &mut FieldList) -> Reader {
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
fn velocity_factors(wanted: &mut FieldList) -> Reader {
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
fn stop_reasons(wanted: &mut FieldList) -> Reader {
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

fn manoeuvre(wanted: &mut FieldList) -> Reader {
    const OPERATING: u16 = 2;
    const SUCCEEDED: u16 = 3;
    // The command gate still obeys a manoeuvre that has failed.
    const FAILED: u16 = 4;
    let state = wanted.number("state");
    let behaviour = wanted.number("behavior");
    Box::new(move |message| {
        let values = &message.values()?;
        let manoeuvre = match behaviour.of(values) as u16 {
            2 => Manoeuvre::EmergencyStop,
            3 => Manoeuvre::ComfortableStop,
            4 => Manoeuvre::PullOver,
            _ => Manoeuvre::Other,
        };
        let is_on = matches!(state.of(values) as u16, OPERATING | SUCCEEDED | FAILED);
        Ok(Decoded::Holds(Holds::Manoeuvre(is_on.then_some(manoeuvre))))
    })
}

fn diagnostics(wanted: &mut FieldList) -> Reader {
    let _each_status = wanted.list("status");
    let level = wanted.number("status.level");
    let name = wanted.bytes("status.name");
    Box::new(move |message| {
        let mut entries = Vec::new();
        message.walk(|_, status| entries.push((name.text(status), level.of(status) as u8)))?;
        Ok(Decoded::Holds(Holds::Diagnostics(entries)))
    })
}

fn mode(wanted: &mut FieldList) -> Reader {
    let mode = wanted.number("mode");
    Box::new(move |message| {
        let is_autonomous = mode.of(&message.values()?) == AUTONOMOUS;
        Ok(Decoded::Holds(Holds::Mode { is_autonomous }))
    })
}

fn limit(wanted: &mut FieldList, is_limit: bool, filed_under: Option<&'static str>) -> Reader {
    let stamp = wanted.stamp("stamp");
    let sender = wanted.bytes("sender");
    let value = wanted.number(if is_limit { "max_velocity" } else { "command" });
    Box::new(move |message| {
        let values = &message.values()?;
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
