//! A decoded message of any kind.

use super::{Holds, ParameterEvent};
use crate::nodes::geometry::{Points, Pose};
use crate::nodes::{Header, NodeOutput, Objects, Odometry};
use crate::support::time::Time;

#[derive(Debug)]
pub(crate) enum Decoded<'a> {
    Odometry(Odometry),
    Objects(Objects),
    Cloud(Header, Points<'a>),
    Mode {
        is_autonomous: bool,
    },
    Transforms(Vec<Transform>),
    Clock(Time),
    /// `None` if the message is another node's, or says nothing about a state.
    NodeOutput(Option<NodeOutput>),
    Parameters(Vec<ParameterEvent>),
    Holds(Holds),
}

impl Decoded<'_> {
    /// An input's header stamp, or the value of `/clock`.
    pub fn stamp(&self) -> Option<Time> {
        match self {
            Decoded::Odometry(Odometry { header, .. })
            | Decoded::Objects(Objects { header, .. })
            | Decoded::Cloud(header, _) => Some(header.stamp),
            Decoded::Clock(time) => Some(*time),
            _ => None,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Transform {
    pub header: Header,
    pub child: String,
    /// `None` if tf2 would refuse it.
    pub pose: Option<Pose>,
}

/// The surround checker's name as the sender of a limit and as a stop reason, and how the names of
/// its two topics end.
pub(crate) const SENDER: &str = "surround_obstacle_checker";
pub(crate) const STOP_REASON: &str = "SurroundObstacleCheck";
pub(crate) const LIMIT_TOPIC: &str = "/max_velocity_candidates";
pub(crate) const CLEAR_TOPIC: &str = "/clear_velocity_limit";

/// How the name of the topic with the operator's limit ends.
pub(crate) const OPERATORS_TOPIC: &str = "/max_velocity_default";
