//! The columns of `frames.csv`.

use super::Tick;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checker, Frame, Obstacle};
use crate::support::table::{Table, table};

/// A row of `frames.csv`.
pub(crate) struct FrameRow<'a> {
    pub tick: Tick<'a>,
    pub params: &'a Params,
}

table! { FrameRow<'_> as "frames", |&FrameRow { tick: t, params }|
    "time_ns": Int = t.frame.time.nanos(),
    "surround_state": Text = t.decision.state_name(Checker::Surround),
    "surround_distance_m": Float = t.decision.surround_distance(),
    "collision_state": Text = t.decision.state_name(Checker::Collision),
    "collision_distance_m": Float = t.decision.collision_distance(),
    "segment": Int = t.frame.segment,
    "elapsed_s": Float = t.frame.elapsed,
    "ego_x_m": Float = t.frame.ego.as_ref().map(|ego| ego.pose.position().x),
    "ego_y_m": Float = t.frame.ego.as_ref().map(|ego| ego.pose.position().y),
    "ego_z_m": Float = t.frame.ego.as_ref().map(|ego| ego.pose.position().z),
    "ego_yaw_rad": Float = t.frame.ego.as_ref().map(|ego| ego.pose.yaw()),
    "speed_mps": Float = t.frame.speed(),
    "stopped": Bool = t.frame.ego.as_ref().map(|_| t.decision.is_stopped()),
    "autonomous": Bool = params.collision.autonomous_only.then_some(t.frame.is_autonomous),
    "surround_reason": Text = t.decision.surround().name(),
    "surround_sight": Text = t.decision.surround_sight().name(),
    "surround_source": Text = t.decision.surround.nearest.map(|nearest| nearest.source()),
    "surround_uuid": Text = uuid(t.decision.surround.nearest),
    "surround_label": Text = label(t.decision.surround.nearest),
    "surround_x_m": Float = t.decision.surround.nearest.map(|nearest| nearest.position.x),
    "surround_y_m": Float = t.decision.surround.nearest.map(|nearest| nearest.position.y),
    "surround_command": Text = t.decision.surround.command.map(|command| command.name()),
    "collision_reason": Text = t.decision.collision().name(),
    "collision_sight": Text = t.decision.collision_sight().name(),
    "collision_source": Text = t.decision.collision.nearest.map(|nearest| nearest.source()),
    "collision_uuid": Text = uuid(t.decision.collision.nearest),
    "collision_label": Text = label(t.decision.collision.nearest),
    "collision_x_m": Float = t.decision.collision.nearest.map(|nearest| nearest.position.x),
    "collision_y_m": Float = t.decision.collision.nearest.map(|nearest| nearest.position.y),
    "excluded_objects": Int = t.frame.kept_area.has_objects_within(params.collision.filter_radius).then_some(t.decision.collision.excluded),
    "suppressed_contact": Bool = t.decision.collision.suppressed.is_some(),
    "suppressed_uuid": Text = uuid(t.decision.collision.suppressed),
    "odometry_age_s": Float = t.frame.ego.as_ref().map(|ego| ego.age),
    "objects_age_s": Float = t.frame.objects.as_ref().map(|objects| objects.age),
    "cloud_age_s": Float = t.frame.cloud.as_ref().map(|cloud| cloud.age),
    "stale_inputs": Text = stale_inputs(t.frame, params, ObstacleInputs::BOTH, true).join(" "),
    "failed_transforms": Text = t.decision.surround.input_status.unplaced.or(t.decision.collision.input_status.unplaced).names().join(" "),
    "surround_gap_m": Float = t.nearby.surround.gap,
    "collision_gap_m": Float = t.nearby.collision.gap,
}

/// The columns that say what was decided and why, which goldens keep and clips must reproduce.
pub(crate) const DECISION_COLUMNS: [&str; 13] = [
    "time_ns",
    "surround_state",
    "surround_reason",
    "surround_sight",
    "surround_distance_m",
    "surround_label",
    "surround_command",
    "collision_state",
    "collision_reason",
    "collision_sight",
    "collision_distance_m",
    "collision_label",
    "suppressed_contact",
];

pub(crate) fn decision_row(tick: Tick, params: &Params) -> Vec<String> {
    let frame = FrameRow { tick, params };
    let row = frame.cells();
    let schema = FrameRow::SCHEMA;
    DECISION_COLUMNS
        .iter()
        .filter_map(|name| schema.columns.iter().position(|column| column.0 == *name))
        .map(|index| row[index].text())
        .collect()
}

pub(super) fn uuid(obstacle: Option<Obstacle>) -> Option<String> {
    Some(obstacle?.object?.uuid?.to_string())
}

fn label(obstacle: Option<Obstacle>) -> Option<&'static str> {
    Some(obstacle?.object?.label.name())
}

pub(super) fn stale_inputs(
    frame: &Frame,
    params: &Params,
    uses: ObstacleInputs,
    uses_odometry: bool,
) -> Vec<&'static str> {
    let odometry = frame.ego.as_ref().map(|ego| ego.age);
    let objects = frame.objects.as_ref().map(|objects| objects.age);
    let cloud = frame.cloud.as_ref().map(|cloud| cloud.age);
    let ages = [
        ("odometry", uses_odometry, odometry),
        ("objects", uses.objects, objects),
        ("cloud", uses.cloud, cloud),
    ];
    ages.into_iter()
        .filter(|&(_, is_used, age)| is_used && age > Some(params.timing.stale_after))
        .map(|(name, ..)| name)
        .collect()
}
