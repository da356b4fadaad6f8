//! A profile's rules in words, to say what changed between two releases.

use std::collections::BTreeMap;

use crate::nodes::params::{
    CollisionRules, FilterLabel, LiveValues, ParamKey, Params, Placement, Profile, Release,
    SurroundRules, Value, ZoneShape,
};
use crate::support::text::listed;

const DETECTOR: &str = "collision detector";
const SURROUND: &str = "surround checker";

fn either(holds: bool, yes: &str, no: &str) -> String {
    if holds { yes } else { no }.into()
}

/// Every field is named, so that a new rule cannot be left out.
fn of_surround(rules: SurroundRules) -> [String; 11] {
    let SurroundRules {
        zone,
        objects,
        cloud,
        classes,
        skips_strange_labels,
        skips_cylinders,
        live_values,
        waits_for_odometry,
        waits_for_obstacles,
        has_fixed_standstill,
        holds_through_clear_time,
    } = rules;
    [
        match zone {
            ZoneShape::Footprint => "has one distance for all obstacles".into(),
            ZoneShape::Rectangles => "has margins for each class".into(),
            ZoneShape::CentredRectangles => {
                "has margins for each class, centred on the vehicle's axis".into()
            }
        },
        either(
            objects == Placement::VehicleFrame,
            "places objects by /tf",
            "places objects by the newest odometry",
        ),
        either(
            cloud == Placement::VehicleFrame,
            "places the cloud correctly",
            "misplaces the cloud",
        ),
        format!("knows {classes} classes"),
        match live_values {
            LiveValues::Unknown => "is not known to act on `ros2 param set`".into(),
            LiveValues::ClassSwitches => "acts on `ros2 param set` only for enable_check".into(),
            LiveValues::Growing => {
                "acts on `ros2 param set` for enable_check, and from about 0.42 for every key"
                    .into()
            }
            LiveValues::All => "acts on `ros2 param set` for every key".into(),
        },
        either(
            skips_strange_labels,
            "skips an object of no known class",
            "treats an object of no known class as unknown",
        ),
        either(skips_cylinders, "skips cylinders", "checks cylinders"),
        either(
            waits_for_odometry,
            "waits for odometry",
            "treats the vehicle as moving until odometry arrives",
        ),
        either(
            waits_for_obstacles,
            "waits for each obstacle input",
            "does not wait for the obstacle inputs",
        ),
        either(
            has_fixed_standstill,
            "needs a speed under 0.001 m/s for a standstill",
            "has parameters that define a standstill",
        ),
        either(
            holds_through_clear_time,
            "still holds a STOP exactly at state_clear_time",
            "ends a STOP exactly at state_clear_time",
        ),
    ]
}

fn of_collision(rules: CollisionRules) -> [String; 5] {
    let CollisionRules {
        record_life,
        classes,
        filter_label,
        has_time_buffer,
        odometry_memory,
    } = rules;
    [
        either(
            has_time_buffer,
            "has a time buffer, so that a contact must last for on_duration",
            "raises an ERROR for any contact in the last second",
        ),
        record_life.map_or(
            "ignores a filtered object for keep_ignoring_time".into(),
            |life| format!("ignores a filtered object for at most {life} s"),
        ),
        format!("can filter {classes} classes"),
        match filter_label {
            FilterLabel::FirstOrUnknown => {
                "filters by an object's first label, or as unknown".into()
            }
            FilterLabel::First => "filters by an object's first label".into(),
            FilterLabel::Likeliest => "filters by an object's likeliest label".into(),
        },
        odometry_memory.map_or("keeps a standstill without new odometry".into(), |memory| {
            format!("forgets a standstill after {memory} s without odometry")
        }),
    ]
}

/// A run's values by key, as `summary.json` has them.
type Values = BTreeMap<String, String>;

/// A release that lacks the key behaves as if it were false.
fn is_on(name: &str, profile: Profile, values: &Values) -> bool {
    let key = ParamKey::lookup(name).filter(|key| key.is_in(profile));
    key.is_some_and(|key| match values.get(name) {
        Some(value) => value == "true",
        None => key.read(&Params::new(profile)) == Value::Flag(true),
    })
}

/// When and where the detector looks, which only the later releases have keys for.
fn of_collision_keys(profile: Profile, values: &Values) -> [String; 3] {
    [
        either(
            is_on("collision.ignore_behind_rear_axle", profile, values),
            "ignores what is behind the rear axle",
            "watches the whole body",
        ),
        either(
            is_on("collision.skip_when_stopped", profile, values),
            "says OK at a standstill",
            "also looks at a standstill",
        ),
        either(
            is_on("collision.autonomous_only", profile, values),
            "says OK outside autonomous mode",
            "looks in every mode",
        ),
    ]
}

fn of_release(release: Option<Release>) -> [(&'static str, String); 4] {
    let crashes = release.map(|release| release.crashes);
    [
        (
            DETECTOR,
            either(
                release.is_none_or(|release| release.has_collision_detector),
                "is part of the release",
                "is not part of the release, so its first version is replayed",
            ),
        ),
        (
            DETECTOR,
            either(
                crashes.is_some_and(|crashes| crashes.collision_on_no_label),
                "crashes on an object with no label",
                "survives an object with no label",
            ),
        ),
        (
            SURROUND,
            either(
                crashes.is_some_and(|crashes| crashes.surround_on_label),
                "crashes on an object of no known class",
                "survives an object of no known class",
            ),
        ),
        (
            SURROUND,
            either(
                crashes.is_some_and(|crashes| crashes.surround_on_shape),
                "crashes on an object of no known shape",
                "survives an object of no known shape",
            ),
        ),
    ]
}

/// Each rule with its node.
fn of_run(profile: Profile, values: &Values) -> Vec<(&'static str, String)> {
    let rules = profile.rules();
    let mut all = Vec::new();
    all.extend(of_collision_keys(profile, values).map(|rule| (DETECTOR, rule)));
    all.extend(of_collision(rules.collision).map(|rule| (DETECTOR, rule)));
    all.extend(of_surround(rules.surround).map(|rule| (SURROUND, rule)));
    all.extend(of_release(rules.release));
    all
}

/// A sentence for each rule in which two runs under these profiles differ, and then the keys that
/// only one of them has.
pub(crate) fn changed_rules(profiles: [Profile; 2], values: &[Values; 2]) -> Vec<String> {
    let [old, new] = [0, 1].map(|side| of_run(profiles[side], &values[side]));
    let mut lines: Vec<String> = old
        .into_iter()
        .zip(new)
        .filter(|(old, new)| old != new)
        .map(|((node, old), (_, new))| format!("The {node} now {new}. The earlier one {old}."))
        .collect();
    for (side, title) in [(0, "Keys that are gone"), (1, "New keys")] {
        let mut keys = Vec::new();
        for (name, value) in &values[side] {
            if ParamKey::lookup(name).is_some_and(|key| !key.is_in(profiles[1 - side])) {
                keys.push(format!("{name} = {value}"));
            }
        }
        if !keys.is_empty() {
            lines.push(format!("{title}: {}.", listed(keys)));
        }
    }
    lines
}
