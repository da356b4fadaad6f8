//! What the planning modules say of where they stop the vehicle.

use std::collections::BTreeMap;

use super::kinds::Kind;
use super::messages::Decoded;
use super::readers;
use super::readers::Reader;
use super::wanted::Wanted;
use crate::nodes::geometry::Vec2;

/// `PlanningFactor.behavior`.
const STOP: f64 = 3.0;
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
    Limit { sender: String, is_zero: bool },
    /// For the standstills of a replay whose checkers do not read the mode.
    Mode { is_autonomous: bool },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PlannedStop {
    /// Metres ahead along the path.
    pub distance: f64,
    /// On the map, where the distance cannot be relied on.
    pub place: Option<Vec2>,
}

pub(super) fn reader(kind: Kind, wanted: &mut Wanted) -> Reader {
    match kind {
        Kind::PlanningFactors => planning_factors(wanted),
        Kind::StopReasons => stop_reasons(wanted),
        Kind::Mode => mode(wanted),
        _ => limit(wanted, kind == Kind::Limit),
    }
}

fn planning_factors(wanted: &mut Wanted) -> Reader {
    let factors = wanted.list("factors");
    let _each_point = wanted.list("factors.control_points");
    let module = wanted.bytes("factors.module");
    let behaviour = wanted.number("factors.behavior");
    let distance = wanted.number("factors.control_points.distance");
    Box::new(move |message| {
        let mut by_module: BTreeMap<String, Vec<PlannedStop>> = BTreeMap::new();
        let mut points = Vec::new();
        message.walk(|list, values| {
            if list != factors {
                points.push(PlannedStop {
                    distance: distance.of(values),
                    place: None,
                });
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

/// Several nodes share the topic. Most modules leave `dist_to_stop_pose` at zero, so the pose
/// counts too.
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

fn mode(wanted: &mut Wanted) -> Reader {
    let read = readers::reader(Kind::Mode, wanted);
    Box::new(move |message| {
        Ok(match read(message)? {
            Decoded::Mode { is_autonomous } => Decoded::Holds(Holds::Mode { is_autonomous }),
            other => other,
        })
    })
}

fn limit(wanted: &mut Wanted, is_limit: bool) -> Reader {
    let sender = wanted.bytes("sender");
    let value = wanted.number(if is_limit { "max_velocity" } else { "command" });
    Box::new(move |message| {
        let values = &message.walk(|_, _| {})?;
        if !is_limit && value.of(values) == 0.0 {
            return Ok(Decoded::NodeOutput(None));
        }
        let sender = Some(sender.text(values))
            .filter(|name| !name.is_empty())
            .unwrap_or("unnamed_velocity_limit".into());
        Ok(Decoded::Holds(Holds::Limit {
            sender,
            is_zero: is_limit && value.of(values) < ZERO_LIMIT,
        }))
    })
}
