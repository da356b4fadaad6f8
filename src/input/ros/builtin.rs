//! The layouts that are used when a recording embeds none, and that written files embed.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::LazyLock;

use super::msg;
use super::schema::{Element, Schema, short_name};
use crate::input::container::Topic;

const CURRENT_PERCEPTION: &str = "autoware_perception_msgs";

const OLD_PERCEPTION: &str = "autoware_auto_perception_msgs";

/// A type's constants, which its definition starts with: their type, and each as `NAME=VALUE`. A
/// viewer takes a definition without them for another type. Those of ROS are Humble's, and those of
/// Autoware are its newest.
const CONSTANTS: &[(&str, &str, &str)] = &[
    (
        "autoware_internal_planning_msgs/PlanningFactor",
        "uint16",
        "UNKNOWN=0 NONE=1 SLOW_DOWN=2 STOP=3 SHIFT_LEFT=4 SHIFT_RIGHT=5 TURN_LEFT=6 TURN_RIGHT=7",
    ),
    (
        "autoware_internal_planning_msgs/SafetyFactor",
        "uint16",
        "UNKNOWN=0 POINTCLOUD=1 OBJECT=2",
    ),
    (
        "autoware_internal_planning_msgs/VelocityLimit",
        "string",
        "SENDER_API=\"api\"",
    ),
    (
        "tier4_planning_msgs/StopReason",
        "string",
        "INTERSECTION=Intersection MERGE_FROM_PRIVATE_ROAD=MergeFromPrivateRoad CROSSWALK=Crosswalk \
         WALKWAY=Walkway STOP_LINE=StopLine DETECTION_AREA=DetectionArea \
         NO_STOPPING_AREA=NoStoppingArea TRAFFIC_LIGHT=TrafficLight OBSTACLE_STOP=ObstacleStop \
         SURROUND_OBSTACLE_CHECK=SurroundObstacleCheck BLIND_SPOT=BlindSpot \
         BLOCKED_BY_OBSTACLE=BlockedByObstacle STOPPING_LANE_CHANGE=StoppingLaneChange \
         REMOTE_EMERGENCY_STOP=RemoteEmergencyStop VIRTUAL_TRAFFIC_LIGHT=VirtualTrafficLight \
         OUT_OF_LANE=OutOfLane NO_DRIVABLE_LANE=NoDrivableLane AVOIDANCE=Avoidance \
         AVOIDANCE_BY_LANE_CHANGE=AvoidanceByLaneChange EXTERNAL_LANE_CHANGE=ExternalLaneChange \
         LANE_CHANGE=LaneChange GOAL_PLANNER=GoalPlanner START_PLANNER=StartPlanner",
    ),
    (
        "diagnostic_msgs/DiagnosticStatus",
        "byte",
        "OK=0 WARN=1 ERROR=2 STALE=3",
    ),
    (
        "sensor_msgs/PointField",
        "uint8",
        "INT8=1 UINT8=2 INT16=3 UINT16=4 INT32=5 UINT32=6 FLOAT32=7 FLOAT64=8",
    ),
    (
        "visualization_msgs/Marker",
        "int32",
        "ARROW=0 CUBE=1 SPHERE=2 CYLINDER=3 LINE_STRIP=4 LINE_LIST=5 CUBE_LIST=6 SPHERE_LIST=7 POINTS=8 \
         TEXT_VIEW_FACING=9 MESH_RESOURCE=10 TRIANGLE_LIST=11 ADD=0 MODIFY=0 DELETE=2 DELETEALL=3",
    ),
];

/// What follows a field's name in its definition. A viewer compares that too.
fn default_value(owner: &str, field: &str) -> &'static str {
    match (owner, field) {
        ("geometry_msgs/Quaternion", "w") => " 1",
        ("geometry_msgs/Quaternion", _) => " 0",
        (_, "use_constraints" | "command") if owner.contains("/VelocityLimit") => " false",
        _ => "",
    }
}

/// The name and the type of each field.
type FieldLayouts = Vec<(&'static str, &'static str)>;

/// Each type's fields, by `package/Type`.
#[derive(Clone)]
pub(super) struct BuiltInLayout(BTreeMap<String, FieldLayouts>);

static CURRENT: LazyLock<BuiltInLayout> = LazyLock::new(|| {
    let mut layouts = BTreeMap::new();
    let mut package = "";
    for line in include_str!("layouts.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
    {
        match line.split_once(' ') {
            Some((name, fields)) => {
                let fields = fields
                    .split(' ')
                    .filter_map(|field| field.split_once(':'))
                    .collect();
                layouts.insert(format!("{package}/{name}"), fields);
            }
            None => package = line.trim_matches(['[', ']']),
        }
    }
    BuiltInLayout(layouts)
});

/// The name under which a type is built in.
pub(super) fn name_of(type_name: &str) -> String {
    short_name(type_name).replace(OLD_PERCEPTION, CURRENT_PERCEPTION)
}

/// Each layout that a type has had, the newest first.
pub(super) fn layouts(type_name: &str) -> Vec<BuiltInLayout> {
    let name = short_name(type_name);
    let current = CURRENT.clone();
    let mut layouts = if name.starts_with(OLD_PERCEPTION) {
        // The availability came right after the pose.
        vec![current.changed(
            "autoware_perception_msgs/TrackedObjectKinematics",
            |fields| fields[1..4].rotate_right(1),
        )]
    } else if name == "autoware_perception_msgs/PredictedObjects" {
        let fixed = current
            .clone()
            .changed("autoware_perception_msgs/PredictedPath", |fields| {
                fields[0].1 = "Pose[100]"
            });
        vec![
            current,
            fixed.changed(
                "autoware_perception_msgs/PredictedObjectKinematics",
                |fields| fields[3].1 = "PredictedPath[100]",
            ),
        ]
    } else if name == "tier4_planning_msgs/VelocityLimit" {
        vec![
            current.clone(),
            current.changed("tier4_planning_msgs/VelocityLimitConstraints", |fields| {
                fields.insert(0, ("max_acceleration", "float32"))
            }),
        ]
    } else {
        vec![current]
    };
    layouts.retain(|layout| layout.0.contains_key(&name_of(type_name)));
    layouts
}

pub(crate) fn is_built_in(type_name: &str) -> bool {
    CURRENT.0.contains_key(&name_of(type_name))
}

/// A topic of a built-in type, with its newest definition.
pub(crate) fn topic(name: &str, type_name: &str) -> Topic {
    CURRENT.topic(name, type_name)
}

impl BuiltInLayout {
    fn changed(mut self, owner: &str, change: fn(&mut FieldLayouts)) -> BuiltInLayout {
        if let Some(fields) = self.0.get_mut(owner) {
            change(fields);
        }
        self
    }

    pub fn schema(&self) -> Schema {
        let mut schema = Schema::default();
        for (name, layout) in &self.0 {
            let fields = layout
                .iter()
                .flat_map(|(name, text)| msg::field(name, text));
            schema.0.insert(name.clone(), fields.collect());
        }
        schema
    }

    pub fn topic(&self, name: &str, type_name: &str) -> Topic {
        let schema = self.definition(type_name).into();
        Topic {
            name: name.into(),
            type_name: type_name.into(),
            schema,
            ..Topic::default()
        }
    }

    /// A type's complete `ros2msg` definition.
    fn definition(&self, type_name: &str) -> String {
        let schema = self.schema();
        let mut text = String::new();
        let mut needed = vec![name_of(type_name)];
        let mut written = 0;
        while let Some(owner) = needed.get(written).cloned() {
            if written > 0 {
                let _ = writeln!(text, "{}\nMSG: {owner}", "=".repeat(80));
            }
            for (_, type_text, constants) in CONSTANTS.iter().filter(|(name, ..)| *name == owner) {
                for constant in constants.split(' ') {
                    let _ = writeln!(text, "{type_text} {constant}");
                }
            }
            for (name, type_text) in self.0.get(&owner).into_iter().flatten() {
                let (mut base, arity) =
                    type_text.split_at(type_text.find('[').unwrap_or(type_text.len()));
                if let (Element::Struct(_), Ok((full, _))) =
                    (Element::named(base), schema.resolve(base, &owner))
                {
                    base = full;
                    if !needed.iter().any(|known| known == full) {
                        needed.push(full.into());
                    }
                }
                let _ = writeln!(text, "{base}{arity} {name}{}", default_value(&owner, name));
            }
            written += 1;
        }
        if type_name.starts_with(OLD_PERCEPTION) {
            text.replace(CURRENT_PERCEPTION, OLD_PERCEPTION)
        } else {
            text
        }
    }
}
