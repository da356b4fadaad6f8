//! A decoded message of any kind.

use std::collections::BTreeMap;

use crate::nodes::geometry::{Points, Pose, Vec2};
use crate::nodes::params::{ParamKey, Section};
use crate::nodes::{Header, NodeOutput, Objects, Odometry};
use crate::support::named_enum::named_enum;
use crate::support::time::Time;

#[derive(Debug)]
pub(crate) enum Decoded<'a> {
    Odometry(Odometry),
    Objects(Objects),
    Cloud(Header, Points<'a>),
    Mode {
        is_autonomous: bool,
        stamp: Time,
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

/// What a planning or fail-safe message says about why the vehicle stands.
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
    /// The current manoeuvre, if there is one.
    Manoeuvre(Option<Manoeuvre>),
    /// Each entry's name, and its level, of which 0 is OK.
    Diagnostics(Vec<(String, u8)>),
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

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ParameterEvent {
    pub node: String,
    pub name: String,
    /// As it would be typed.
    pub value: String,
    /// Otherwise it was set later.
    pub is_declaration: bool,
}

impl ParameterEvent {
    /// Which of the two nodes it is about, if either.
    pub fn checker(&self) -> Option<Section> {
        let name = self.node.rsplit('/').next()?.trim_end_matches("_node");
        [Section::Surround, Section::Collision]
            .into_iter()
            .find(|section| section.node() == name)
    }

    /// Both nodes declare the vehicle's keys too.
    pub fn key(&self) -> Option<&'static ParamKey> {
        let mut sections = self.checker().into_iter().chain([Section::Vehicle]);
        sections.find_map(|section| ParamKey::lookup(&format!("{section}.{}", self.name)))
    }
}

/// `OperationModeState::AUTONOMOUS` and `DiagnosticStatus::ERROR`.
pub(super) const AUTONOMOUS: f64 = 2.0;
pub(super) const DIAGNOSTIC_ERROR: f64 = 2.0;

/// The surround checker's name as the sender of a limit and as a stop reason, and how the names of
/// its two topics end.
pub(crate) const SENDER: &str = "surround_obstacle_checker";
pub(crate) const STOP_REASON: &str = "SurroundObstacleCheck";
pub(crate) const LIMIT_TOPIC: &str = "/max_velocity_candidates";
pub(crate) const CLEAR_TOPIC: &str = "/clear_velocity_limit";

/// How the name of the topic with the operator's limit ends.
pub(crate) const OPERATORS_TOPIC: &str = "/max_velocity_default";
