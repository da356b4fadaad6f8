//! What the checkers need of each message.

use std::fmt;

use crate::geometry::{Points, Pose, Shape};
use crate::params::ObjectClass;
use crate::time::Time;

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
    Report(Option<Report>),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Header {
    pub stamp: Time,
    /// Without a leading slash.
    pub frame: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Odometry {
    pub header: Header,
    pub child: String,
    /// `None` if a number is not finite.
    pub pose: Option<Pose>,
    pub speed: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Objects {
    pub header: Header,
    pub objects: Vec<Object>,
    /// Objects left out because a pose or size was not finite.
    pub not_finite: u32,
    /// Objects whose label is past the known ones.
    pub strange_labels: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Object {
    pub uuid: Option<Uuid>,
    pub label: ObjectClass,
    pub pose: Pose,
    pub shape: Shape,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Uuid(pub [u8; 16]);

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let hex = format!("{:032x}", u128::from_be_bytes(self.0));
        write!(f, "{}-{}-{}-{}-{}", &hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..])
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Transform {
    pub header: Header,
    pub child: String,
    /// `None` if tf2 would refuse it.
    pub pose: Option<Pose>,
}

/// The surround checker's name as the sender of a limit, and how the names of its two topics end.
pub(crate) const SENDER: &str = "surround_obstacle_checker";
pub(crate) const LIMIT_TOPIC: &str = "/max_velocity_candidates";
pub(crate) const CLEAR_TOPIC: &str = "/clear_velocity_limit";

/// What one of the real nodes said on the vehicle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Report {
    Surround { is_stop: bool },
    Collision { is_error: bool },
}
