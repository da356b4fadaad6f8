//! A profile's rules in words, to say what changed between two releases.

use crate::nodes::params::{
    CollisionRules, FilterLabel, Placement, Profile, SurroundRules, ZoneShape,
};

fn either(holds: bool, yes: &str, no: &str) -> String {
    if holds { yes } else { no }.into()
}

/// Every field is named, so that a new rule cannot be left out.
fn of_surround(rules: SurroundRules) -> [String; 10] {
    let SurroundRules {
        zone,
        objects,
        cloud,
        classes,
        skips_strange_labels,
        skips_cylinders,
        live_values: _,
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

/// A sentence for each rule in which the two profiles differ.
pub(super) fn changed_rules(profiles: [Profile; 2]) -> Vec<String> {
    let [old, new] = profiles.map(|profile| {
        let rules = profile.rules();
        let collision = of_collision(rules.collision).map(|rule| ("collision detector", rule));
        let surround = of_surround(rules.surround).map(|rule| ("surround checker", rule));
        collision.into_iter().chain(surround)
    });
    old.zip(new)
        .filter(|(old, new)| old != new)
        .map(|((node, old), (_, new))| format!("The {node} now {new}. The earlier one {old}."))
        .collect()
}
