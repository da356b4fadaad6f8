//! The default values of both profiles.

use super::{
    CollisionParams, Margins, ObjectClass, ObstacleInputs, Params, Profile, SurroundParams, Timing, Vehicle,
};
use crate::time::Span;

pub(super) fn defaults(profile: Profile) -> Params {
    let shipped = profile == Profile::Autoware;
    let uses = ObstacleInputs { cloud: !shipped, objects: true };
    Params {
        profile,
        surround: SurroundParams {
            uses,
            check_distance: 0.5,
            recover_distance: 0.8,
            cloud: Margins { enabled: false, front: 0.5, side: 0.5, back: 0.5 },
            classes: std::array::from_fn(|index| margins(ObjectClass::ALL[index])),
            hysteresis_distance: 0.1,
            clear_time: Span::from_millis(if shipped { 200 } else { 2000 }),
            stop_speed: 0.1,
            stop_duration: Span::from_millis(100),
            publish_footprints: true,
            footprint_label: Some(ObjectClass::Car),
        },
        collision: CollisionParams {
            uses,
            distance: if shipped { 0.1 } else { 0.15 },
            filter_radius: 5.0,
            keep_ignoring: Span::from_millis(10_000),
            filtered: std::array::from_fn(|index| {
                let label = ObjectClass::ALL[index];
                label == ObjectClass::Unknown || (shipped && label >= ObjectClass::Animal)
            }),
            ignore_behind_rear_axle: true,
            on_duration: Span::from_millis(200),
            off_duration: Span::from_millis(5000),
            off_hysteresis: 1.0,
            skip_when_stopped: shipped,
            autonomous_only: shipped,
        },
        vehicle: Vehicle {
            wheel_radius: 0.383,
            wheel_width: 0.235,
            wheel_base: 2.79,
            wheel_tread: 1.64,
            front_overhang: 1.0,
            rear_overhang: 1.1,
            left_overhang: 0.128,
            right_overhang: 0.128,
            height: 2.5,
            max_steer_angle: 0.7,
        },
        timing: Timing {
            period: Span::from_millis(100),
            phase: Span::ZERO,
            stale_after: Span::from_millis(500),
        },
    }
}

fn margins(label: ObjectClass) -> Margins {
    use ObjectClass::*;
    let (enabled, side, back) = match label {
        Unknown | OverDrivable | UnderDrivable => (false, 0.5, 0.5),
        Car | Truck | Bus | Trailer => (true, 0.0, 0.0),
        Motorcycle => (true, 0.0, 0.5),
        Bicycle | Pedestrian | Animal | Hazard => (true, 0.5, 0.5),
    };
    Margins { enabled, front: 0.5, side, back }
}
