//! The list of all keys: name, unit, meaning, profile and the field behind each.

use std::sync::LazyLock;

use super::keys::{MAX_VALUE, ParamKey, Section, Slot};
use super::{Margins, ObjectClass, ObstacleKind, Rules};

pub(super) static KEYS: LazyLock<Vec<ParamKey>> = LazyLock::new(|| {
    [surround(), collision(), vehicle(), timing(), input()]
        .into_iter()
        .flatten()
        .collect()
});

fn has_class_zones(rules: &Rules) -> bool {
    rules.surround.has_class_zones()
}

fn has_one_zone(rules: &Rules) -> bool {
    !has_class_zones(rules)
}

fn has_time_buffer(rules: &Rules) -> bool {
    rules.collision.has_time_buffer
}

fn has_fixed_standstill(rules: &Rules) -> bool {
    rules.surround.has_fixed_standstill
}

/// `key!(Section "name", Kind(field.path), "unit", "meaning")`
macro_rules! key {
    ($section:ident $name:literal, $kind:ident($($field:ident).+), $unit:literal, $meaning:literal) => {
        ParamKey::new(Section::$section, $name, $unit, $meaning, |params| Slot::$kind(&mut params.$($field).+))
    };
}

#[rustfmt::skip]
fn surround() -> Vec<ParamKey> {
    let mut keys = vec![
        key!(Surround "use_pointcloud", Flag(surround.uses.cloud), "", "look at the point cloud").only_if(has_one_zone),
        key!(Surround "use_dynamic_object", Flag(surround.uses.objects), "", "look at objects").only_if(has_one_zone),
        key!(Surround "surround_check_distance", Number(surround.check_distance), "m", "a smaller distance enters STOP").only_if(has_one_zone),
        key!(Surround "surround_check_recover_distance", Number(surround.recover_distance), "m", "a smaller distance holds STOP").only_if(has_one_zone),
    ];
    keys.extend(ObstacleKind::all().flat_map(class_zone));
    keys.extend([
        key!(Surround "surround_check_hysteresis_distance", Number(surround.hysteresis_distance), "m", "a smaller distance to a zone holds STOP").only_if(has_class_zones),
        key!(Surround "state_clear_time", Duration(surround.clear_time), "s", "STOP lasts this long after the last hit"),
        key!(Surround "stop_state_ego_speed", Number(surround.stop_speed), "m/s", "a lower speed is a standstill").idle_if(has_fixed_standstill),
        key!(Surround "stop_state_entry_duration_time", Duration(surround.stop_duration), "s", "how long the speed must have been that low").idle_if(has_fixed_standstill),
        key!(Surround "publish_debug_footprints", Flag(surround.publish_footprints), "", "write the footprint and zones to outputs.mcap"),
        key!(Surround "debug_footprint_label", Class(surround.footprint_label), "", "the class whose zones are written").only_if(has_class_zones),
    ]);
    keys
}

#[rustfmt::skip]
fn class_zone(kind: ObstacleKind) -> [ParamKey; 4] {
    [
        zone_key(kind, "enable_check", "", "look at this class", |zone| Slot::Flag(&mut zone.enabled)),
        zone_key(kind, "surround_check_front_distance", "m", "margin ahead", |zone| Slot::Number(&mut zone.front)),
        zone_key(kind, "surround_check_side_distance", "m", "margin on each side", |zone| Slot::Number(&mut zone.side)),
        zone_key(kind, "surround_check_back_distance", "m", "margin behind", |zone| Slot::Number(&mut zone.back)),
    ]
}

fn zone_key(
    kind: ObstacleKind,
    name: &str,
    unit: &'static str,
    meaning: &'static str,
    field: fn(&mut Margins) -> Slot,
) -> ParamKey {
    let name = format!("{}.{name}", kind.name());
    ParamKey::new(
        Section::Surround,
        &name,
        unit,
        meaning,
        move |params| match kind {
            ObstacleKind::Object(class) => field(&mut params.surround.classes[class as usize]),
            ObstacleKind::Cloud => field(&mut params.surround.cloud),
        },
    )
    .only_if(move |rules| has_class_zones(rules) && rules.surround.zone_kind(kind) == kind)
}

#[rustfmt::skip]
fn collision() -> Vec<ParamKey> {
    let mut keys = vec![
        key!(Collision "use_pointcloud", Flag(collision.uses.cloud), "", "look at the point cloud"),
        key!(Collision "use_dynamic_object", Flag(collision.uses.objects), "", "look at objects"),
        key!(Collision "collision_distance", Number(collision.distance), "m", "a smaller distance is a contact"),
        key!(Collision "nearby_filter_radius", Number(collision.filter_radius), "m", "filtered classes that first appear this near are excluded"),
        key!(Collision "keep_ignoring_time", Duration(collision.keep_ignoring), "s", "how long they stay excluded"),
    ];
    keys.extend(ObjectClass::ALL.iter().map(|&label| {
        let name = format!("nearby_object_type_filters.filter_{label}");
        ParamKey::new(Section::Collision, &name, "", "filter this class", move |params| Slot::Flag(&mut params.collision.filtered[label as usize]))
            .alias(&format!("nearby_object_type_filters.{label}"))
            .only_if(move |rules| (label as usize) < rules.collision.classes)
    }));
    keys.extend([
        key!(Collision "ignore_behind_rear_axle", Flag(collision.ignore_behind_rear_axle), "", "cut the footprint off at the rear axle"),
        key!(Collision "time_buffer.on_duration", Duration(collision.on_duration), "s", "contact for this long enters ERROR").alias("time_buffer.on"),
        key!(Collision "time_buffer.off_duration", Duration(collision.off_duration), "s", "ERROR lasts this long after the last contact").alias("time_buffer.off"),
        key!(Collision "time_buffer.off_distance_hysteresis", Number(collision.off_hysteresis), "m", "the footprint grows by this in ERROR"),
        key!(Collision "skip_when_stopped", Flag(collision.skip_when_stopped), "", "say OK at a standstill").ours(),
        key!(Collision "autonomous_only", Flag(collision.autonomous_only), "", "say OK outside autonomous mode").ours(),
    ].map(|key| key.only_if(has_time_buffer)));
    keys
}

#[rustfmt::skip]
fn vehicle() -> Vec<ParamKey> {
    vec![
        key!(Vehicle "wheel_radius", Number(vehicle.wheel_radius), "m", "wheel radius").idle_if(|_| true),
        key!(Vehicle "wheel_width", Number(vehicle.wheel_width), "m", "tyre width").idle_if(|_| true),
        key!(Vehicle "wheel_base", Number(vehicle.wheel_base), "m", "rear axle to front axle"),
        key!(Vehicle "wheel_tread", Number(vehicle.wheel_tread), "m", "left wheel centre to right wheel centre"),
        key!(Vehicle "front_overhang", Number(vehicle.front_overhang), "m", "front axle to the front"),
        key!(Vehicle "rear_overhang", Number(vehicle.rear_overhang), "m", "rear axle to the rear"),
        key!(Vehicle "left_overhang", Number(vehicle.left_overhang), "m", "left wheel centre to the left side").at_least(-MAX_VALUE),
        key!(Vehicle "right_overhang", Number(vehicle.right_overhang), "m", "right wheel centre to the right side").at_least(-MAX_VALUE),
        key!(Vehicle "vehicle_height", Number(vehicle.height), "m", "height").idle_if(|_| true),
        key!(Vehicle "max_steer_angle", Number(vehicle.max_steer_angle), "rad", "steering limit").idle_if(|_| true),
    ]
}

#[rustfmt::skip]
fn timing() -> Vec<ParamKey> {
    vec![
        key!(Timing "period", Duration(timing.period), "s", "time between ticks").at_least(0.001).ours(),
        key!(Timing "phase", Duration(timing.phase), "s", "ticks fall this long after the multiples of the period").ours(),
        key!(Timing "stale_after", Duration(timing.stale_after), "s", "an input that arrived longer ago is marked stale").ours(),
    ]
}

#[rustfmt::skip]
fn input() -> Vec<ParamKey> {
    // Transforms are kept for no longer, and each held cloud takes memory.
    const MAX_DELAY: f64 = 10.0;
    let delays = [
        key!(Input "objects_delay", Duration(what_if.objects_delay), "s", "objects arrive this much later"),
        key!(Input "cloud_delay", Duration(what_if.cloud_delay), "s", "clouds arrive this much later"),
    ];
    let crop = [
        key!(Input "cloud_min_z", Number(what_if.crop.min_z), "m", "lower points are dropped"),
        key!(Input "cloud_max_z", Number(what_if.crop.max_z), "m", "higher points are dropped"),
        key!(Input "min_longitudinal_offset", Number(what_if.crop.box_min.x), "m", "a box that is cropped from the cloud: its rear").alias("min_x"),
        key!(Input "max_longitudinal_offset", Number(what_if.crop.box_max.x), "m", "its front").alias("max_x"),
        key!(Input "min_lateral_offset", Number(what_if.crop.box_min.y), "m", "its right side").alias("min_y"),
        key!(Input "max_lateral_offset", Number(what_if.crop.box_max.y), "m", "its left side").alias("max_y"),
        key!(Input "min_height_offset", Number(what_if.crop.box_min.z), "m", "its bottom").alias("min_z"),
        key!(Input "max_height_offset", Number(what_if.crop.box_max.z), "m", "its top").alias("max_z"),
    ];
    let keys = delays.into_iter().map(|key| key.at_most(MAX_DELAY)).chain(crop.map(|key| key.at_least(-MAX_VALUE)));
    keys.map(ParamKey::ours).collect()
}
