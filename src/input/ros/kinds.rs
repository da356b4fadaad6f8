//! The kinds of message that are read.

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
    PlanningFactors,
    VelocityFactors,
    MrmState,
    StopReasons,
    Polygon,
    Markers,
    Parameters,
}

#[cfg(any(test, feature = "fuzzing"))]
pub(super) const KNOWN_TYPES: [&str; 19] = [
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
    "autoware_internal_planning_msgs/msg/PlanningFactorArray",
    "tier4_planning_msgs/msg/StopReasonArray",
    "geometry_msgs/msg/PolygonStamped",
    "visualization_msgs/msg/MarkerArray",
    "rcl_interfaces/msg/ParameterEvent",
    "autoware_adapi_v1_msgs/msg/VelocityFactorArray",
    "autoware_adapi_v1_msgs/msg/MrmState",
];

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
            "PlanningFactorArray" => Kind::PlanningFactors,
            "VelocityFactorArray" => Kind::VelocityFactors,
            "MrmState" => Kind::MrmState,
            "StopReasonArray" => Kind::StopReasons,
            "PolygonStamped" => Kind::Polygon,
            "MarkerArray" => Kind::Markers,
            "ParameterEvent" => Kind::Parameters,
            _ => return None,
        })
    }
}
