//! The default values of a profile's parameters.

use super::{
    CollisionParams, Margins, ObjectClass, ObstacleInputs, ObstacleKind, Params, Profile,
    SurroundParams, Timing, Vehicle,
};
use crate::support::time::Span;

impl Params {
    /// The defaults of a profile.
    pub fn new(profile: Profile) -> Params {
        let own = profile.rules().defaults;
        // A detector without a time buffer is one with these four values, which then have no keys.
        let is_buffered = profile.rules().collision.has_time_buffer;
        Params {
            profile,
            changes: Vec::new(),
            surround: SurroundParams {
                uses: ObstacleInputs {
                    cloud: own.surround_uses_cloud,
                    objects: true,
                },
                check_distance: 0.5,
                recover_distance: 0.8,
                cloud: Margins {
                    enabled: own.surround_uses_cloud,
                    front: 0.5,
                    side: 0.5,
                    back: 0.5,
                },
                classes: std::array::from_fn(|index| margins(ObjectClass::ALL[index])),
                hysteresis_distance: 0.1,
                clear_time: own.clear_time,
                stop_speed: 0.1,
                stop_duration: Span::from_millis(100),
                publish_footprints: true,
                footprint_label: ObstacleKind::Object(ObjectClass::Car),
            },
            collision: CollisionParams {
                uses: ObstacleInputs {
                    cloud: own.collision_uses_cloud,
                    objects: true,
                },
                distance: own.collision_distance,
                filter_radius: 5.0,
                keep_ignoring: Span::from_millis(10_000),
                filtered: std::array::from_fn(|index| {
                    let label = ObjectClass::ALL[index];
                    label == ObjectClass::Unknown
                        || (own.filters_newer_classes && label >= ObjectClass::Animal)
                }),
                ignore_behind_rear_axle: is_buffered,
                on_duration: Span::from_millis(if is_buffered { 200 } else { 0 }),
                off_duration: Span::from_millis(if is_buffered { 5000 } else { 1000 }),
                off_hysteresis: if is_buffered { 1.0 } else { 0.0 },
                skip_when_stopped: own.skip_when_stopped,
                autonomous_only: own.autonomous_only,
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
            what_if: Default::default(),
            timing: Timing {
                period: Span::from_millis(100),
                phase: Span::ZERO,
                stale_after: Span::from_millis(500),
            },
        }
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
    Margins {
        enabled,
        front: 0.5,
        side,
        back,
    }
}
