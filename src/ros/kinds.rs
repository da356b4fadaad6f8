//! The kinds of message that are read, and the fields wanted of each.

use super::compile::{Target, Want};
use super::schema::short_name;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Odometry,
    PredictedObjects,
    TrackedObjects,
    DetectedObjects,
    Cloud,
    Mode,
    Transforms,
    Clock,
    Diagnostics,
    Limit,
    Clear,
}

#[cfg(any(test, fuzzing))]
pub(super) const KNOWN_TYPES: [&str; 12] = [
    "nav_msgs/msg/Odometry",
    "autoware_perception_msgs/msg/PredictedObjects",
    "autoware_perception_msgs/msg/TrackedObjects",
    "autoware_auto_perception_msgs/msg/TrackedObjects",
    "autoware_perception_msgs/msg/DetectedObjects",
    "sensor_msgs/msg/PointCloud2",
    "autoware_adapi_v1_msgs/msg/OperationModeState",
    "tf2_msgs/msg/TFMessage",
    "rosgraph_msgs/msg/Clock",
    "diagnostic_msgs/msg/DiagnosticArray",
    "tier4_planning_msgs/msg/VelocityLimit",
    "autoware_internal_planning_msgs/msg/VelocityLimitClearCommand",
];

// Slots of numbers. A stamp takes two and a pose seven; the rest are each kind's own.
pub(super) const STAMP: usize = 0;
pub(super) const POSE: usize = 2;
pub(super) const OWN: usize = 9;
// Slots of bytes.
pub(super) const FRAME: usize = 0;
pub(super) const NAME: usize = 1;
pub(super) const DATA: usize = 2;
// Lists.
pub(super) const ITEMS: usize = 0;
pub(super) const CLASSES: usize = 1;
pub(super) const CORNERS: usize = 2;

impl Kind {
    pub fn of(type_name: &str) -> Option<Kind> {
        Some(match short_name(type_name).rsplit('/').next()? {
            "Odometry" => Kind::Odometry,
            "PredictedObjects" => Kind::PredictedObjects,
            "TrackedObjects" => Kind::TrackedObjects,
            "DetectedObjects" => Kind::DetectedObjects,
            "PointCloud2" => Kind::Cloud,
            "OperationModeState" => Kind::Mode,
            "TFMessage" => Kind::Transforms,
            "Clock" => Kind::Clock,
            "DiagnosticArray" => Kind::Diagnostics,
            "VelocityLimit" => Kind::Limit,
            "VelocityLimitClearCommand" => Kind::Clear,
            _ => return None,
        })
    }

    pub(super) fn wants(self) -> Vec<Want> {
        let one = |path: &str, target| vec![(path.to_owned(), target)];
        let numbers = |prefix: &str, names: &str, first: usize| -> Vec<Want> {
            names
                .split(' ')
                .zip(first..)
                .map(|(name, slot)| (format!("{prefix}{name}"), Target::Number(slot)))
                .collect()
        };
        let header = |prefix: &str| {
            let frame = one(&format!("{prefix}header.frame_id"), Target::Bytes(FRAME));
            [numbers(prefix, "header.stamp.sec header.stamp.nanosec", STAMP), frame].concat()
        };
        let pose = |position: &str, rotation: &str| {
            [numbers(position, "x y z", POSE), numbers(rotation, "x y z w", POSE + 3)].concat()
        };
        let objects = |field: &str| {
            let path = format!("objects.kinematics.{field}.pose");
            let own = "classification.label shape.type shape.dimensions.x shape.dimensions.y \
                       shape.footprint.points.x shape.footprint.points.y";
            vec![
                header(""),
                one("objects", Target::List(ITEMS)),
                one("objects.classification", Target::List(CLASSES)),
                one("objects.shape.footprint.points", Target::List(CORNERS)),
                pose(&format!("{path}.position."), &format!("{path}.orientation.")),
                numbers("objects.", own, OWN),
            ]
        };
        let uuid = vec![one("objects.object_id.uuid", Target::Bytes(NAME))];
        let parts = match self {
            Kind::Odometry => vec![
                header(""),
                one("child_frame_id", Target::Bytes(NAME)),
                pose("pose.pose.position.", "pose.pose.orientation."),
                numbers("twist.twist.linear.", "x y z", OWN),
            ],
            Kind::PredictedObjects => [objects("initial_pose_with_covariance"), uuid].concat(),
            Kind::TrackedObjects => [objects("pose_with_covariance"), uuid].concat(),
            Kind::DetectedObjects => objects("pose_with_covariance"),
            Kind::Cloud => vec![
                header(""),
                one("fields", Target::List(ITEMS)),
                one("fields.name", Target::Bytes(NAME)),
                one("data", Target::Bytes(DATA)),
                numbers(
                    "",
                    "fields.offset fields.datatype height width point_step row_step is_bigendian",
                    OWN,
                ),
            ],
            Kind::Mode => vec![numbers("", "mode", OWN)],
            Kind::Transforms => vec![
                one("transforms", Target::List(ITEMS)),
                header("transforms."),
                one("transforms.child_frame_id", Target::Bytes(NAME)),
                pose("transforms.transform.translation.", "transforms.transform.rotation."),
            ],
            Kind::Clock => vec![numbers("clock.", "sec nanosec", STAMP)],
            Kind::Diagnostics => vec![
                one("status", Target::List(ITEMS)),
                one("status.name", Target::Bytes(NAME)),
                one("status.message", Target::Bytes(DATA)),
                numbers("status.", "level", OWN),
            ],
            Kind::Limit => vec![one("sender", Target::Bytes(NAME))],
            Kind::Clear => vec![one("sender", Target::Bytes(NAME)), numbers("", "command", OWN)],
        };
        parts.concat()
    }
}
