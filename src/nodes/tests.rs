use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;

use super::collision::filter::{Filter, FilterRules};
use super::*;
use crate::nodes::geometry::{Pose, Shape, Vec2, Vec3, distance};
use crate::nodes::params::{ObjectClass, Profile};
use crate::support::testing::seeded;
use crate::support::time::{Span, Time};

fn at(millis: i64) -> Time {
    Time::ZERO + Span::from_millis(millis)
}

fn unknown_at(x: f64) -> Object {
    Object {
        uuid: Some(Uuid::from_bytes([1; 16])),
        label: ObjectClass::Unknown,
        pose: Pose::planar(x, 0.0, 0.0),
        shape: Shape::Box {
            length: 1.0,
            width: 1.0,
        },
        oddities: Default::default(),
    }
}

/// The objects are given in the vehicle's frame, and recorded in `map`.
fn frame(millis: i64, ego: Pose, speed: f64, objects: &[Object], points: &[Vec3]) -> Frame {
    let header = Header {
        stamp: at(millis),
        frame: "map".into(),
    };
    let age = Span::ZERO;
    let to_base = Some(ego.inverse());
    let objects = objects
        .iter()
        .map(|object| Object {
            pose: ego * object.pose,
            ..object.clone()
        })
        .collect::<Vec<_>>()
        .into();
    let message = Arc::new(Objects {
        header: header.clone(),
        objects,
        ..Objects::default()
    });
    Frame {
        time: at(millis),
        ego: Some(Ego {
            pose: ego,
            odometry: Odometry {
                header,
                child: String::new(),
                pose: Some(ego),
                speed,
                is_reversing: false,
            }
            .into(),
            age,
        }),
        speeds: vec![SpeedSample {
            stamp: at(millis - 100),
            speed,
        }],
        objects: Some(ObjectsInput {
            message,
            age,
            to_base_at_stamp: to_base,
            to_base_now: to_base,
            to_odometry_frame: Some(Pose::default()),
        }),
        cloud: Some(CloudInput {
            stamp: Time::ZERO,
            points: Some(
                NearPoints {
                    nearest: points.into(),
                    ..NearPoints::default()
                }
                .into(),
            ),
            age,
        }),
        is_autonomous: true,
        ..Frame::default()
    }
}

#[test]
fn a_standstill_needs_an_old_enough_sample_with_none_at_the_limit_since() {
    assert!(stopped(&[(800, 5.0), (900, 0.099), (1000, 0.0)]));
    assert!(!stopped(&[(901, 0.0), (1000, 0.0)]));
    assert!(!stopped(&[(900, 0.0), (950, 0.1), (1000, 0.0)]));
    assert!(!stopped(&[]));
}

fn stopped(samples: &[(i64, f64)]) -> bool {
    let speeds = samples
        .iter()
        .map(|&(millis, speed)| SpeedSample {
            stamp: at(millis),
            speed,
        })
        .collect();
    Standstill::for_surround(&Params::default()).step(&Frame {
        time: at(1000),
        speeds,
        ..Frame::default()
    })
}

#[test]
fn thresholds_are_strict_and_only_the_shipped_node_holds_through_the_clear_time() {
    let mut documented = SurroundChecker::new(&Params::default());
    let reasons = [
        (0, 0.5),
        (100, 0.499),
        (200, 0.799),
        (2199, 0.8),
        (2200, 0.8),
    ]
    .map(|(millis, gap)| documented.step(at(millis), true, Some(gap)));
    use SurroundReason::*;
    assert_eq!(
        reasons,
        [Clear, Near, HeldByDistance, HeldByClearTime, Clear]
    );
    let mut shipped = SurroundChecker::new(&Params::new(Profile::Autoware));
    let reasons = [(0, 0.001), (100, 0.0), (300, 0.1), (301, 0.1)]
        .map(|(millis, gap)| shipped.step(at(millis), true, Some(gap)));
    assert_eq!(reasons, [Clear, Near, HeldByClearTime, Clear]);
}

#[test]
fn moving_off_gives_one_clear_command() {
    let mut checks = Checks::new(&Params::default(), ObstacleInputs::BOTH);
    let commands = [(100, 0.0), (200, 0.0), (300, 1.0), (400, 1.0)].map(|(millis, speed)| {
        checks
            .step(&frame(
                millis,
                Pose::default(),
                speed,
                &[unknown_at(4.5)],
                &[],
            ))
            .surround
            .command
    });
    assert_eq!(
        commands,
        [Some(Command::Limit), None, Some(Command::Clear), None]
    );
}

#[test]
fn a_standstill_ends_an_error_but_leaves_the_contact_timer_running() {
    let mut detector = CollisionDetector::new(&Params::new(Profile::Autoware));
    let reasons = [
        (0, false, 0.1),
        (100, false, 0.0),
        (300, false, 0.0),
        (400, true, 9.0),
        (500, false, 0.0),
    ]
    .map(|(millis, is_stopped, gap)| {
        detector.step(
            at(millis),
            CollisionInput {
                is_stopped,
                is_manual: false,
                distance: Some(gap),
                grown_distance: Some(gap),
            },
        )
    });
    use CollisionReason::*;
    assert_eq!(reasons, [Clear, Debouncing, Contact, Stopped, Contact]);
}

/// Whether the object is excluded at each sighting. An x of `None` is a failed transform.
fn exclusions(
    profile: Profile,
    keep_ignoring: &str,
    sightings: &[(i64, Option<f64>)],
) -> Vec<bool> {
    let mut params = Params::new(profile);
    params
        .set("collision.keep_ignoring_time", keep_ignoring)
        .unwrap();
    let mut filter = Filter::new([FilterRules::new(&params)]);
    sightings
        .iter()
        .map(|&(millis, x): &(i64, Option<f64>)| {
            let header = Header {
                stamp: at(millis),
                frame: String::new(),
            };
            let message = Objects {
                header,
                objects: vec![unknown_at(x.unwrap_or(9.0))].into(),
                ..Objects::default()
            };
            filter.run(&message, x.map(|_| Pose::default()).as_ref());
            !filter.excluded(0).all.is_empty()
        })
        .collect()
}

#[test]
fn the_filter_remembers_for_half_a_second_and_includes_its_radius() {
    assert!(!ends_excluded(&[(0, Some(6.0)), (500, Some(4.0))]));
    assert!(ends_excluded(&[(0, Some(6.0)), (501, Some(4.0))]));
    assert!(ends_excluded(&[(0, Some(5.0))]) && !ends_excluded(&[(0, Some(5.000_001))]));
    assert!(ends_excluded(&[(0, None), (100, Some(4.0))]));
}

fn ends_excluded(sightings: &[(i64, Option<f64>)]) -> bool {
    exclusions(Profile::Documented, "10", sightings)
        .pop()
        .unwrap()
}

#[test]
fn a_record_lives_for_keep_ignoring_time_or_in_the_shipped_node_for_ten_seconds() {
    let returning = near(&[0, 3000, 3100]);
    assert_eq!(
        exclusions(Profile::Documented, "1", &returning),
        [true, true, true]
    );
    // The first record is still there, and too old to exclude.
    assert_eq!(
        exclusions(Profile::Autoware, "1", &returning),
        [true, true, false]
    );
    let staying = near(&[0, 9999, 10_000, 10_001]);
    assert_eq!(
        exclusions(Profile::Documented, "10", &staying),
        [true, true, false, false]
    );
    assert_eq!(
        exclusions(Profile::Documented, "20", &staying),
        [true, true, true, true]
    );
    assert_eq!(
        exclusions(Profile::Autoware, "20", &staying),
        [true, true, true, false]
    );
}

fn near(times: &[i64]) -> Vec<(i64, Option<f64>)> {
    times.iter().map(|&millis| (millis, Some(4.0))).collect()
}

#[test]
fn an_object_wins_a_tie_with_the_cloud() {
    let car = Object {
        label: ObjectClass::Car,
        ..unknown_at(3.0)
    };
    let decision = Checks::new(&Params::default(), ObstacleInputs::BOTH).step(&frame(
        0,
        Pose::default(),
        0.0,
        &[car],
        &[Vec3::new(1.0, 0.0, 9.0)],
    ));
    assert_eq!(
        Checker::BOTH.map(|checker| decision.nearest(checker).unwrap().source()),
        ["object"; 2]
    );
}

#[test]
fn a_failed_lookup_is_never_called_clear() {
    let mut blind = frame(0, Pose::default(), 0.0, &[unknown_at(3.0)], &[]);
    blind.objects.as_mut().unwrap().to_base_at_stamp = None;
    let decision = Checks::new(&Params::default(), ObstacleInputs::BOTH).step(&blind);
    assert_eq!(
        (
            decision.surround(),
            decision.surround_distance(),
            decision.surround_sight()
        ),
        (SurroundReason::Blind, None, Sight::NoTransform)
    );
    assert_eq!(
        (
            decision.collision(),
            decision.collision_distance(),
            decision.collision_sight()
        ),
        (CollisionReason::Blind, None, Sight::NoTransform)
    );
}

fn any_object() -> impl Strategy<Value = Object> {
    let polygon = vec(
        (-2.0..2.0, -2.0..2.0).prop_map(|(x, y)| Vec2::new(x, y)),
        0..4,
    )
    .prop_map(|corners| Shape::Polygon(corners.into()));
    let shape = prop_oneof![
        (0.1..9.0, 0.1..3.0).prop_map(|(length, width)| Shape::Box { length, width }),
        polygon
    ];
    (
        any::<u8>(),
        prop::sample::select(ObjectClass::ALL),
        -9.0..12.0,
        -9.0..9.0,
        -3.0..3.0,
        shape,
    )
        .prop_map(|(id, label, x, y, yaw, shape)| Object {
            uuid: Some(Uuid::from_bytes([id % 4; 16])),
            label,
            pose: Pose::planar(x, y, yaw),
            shape,
            oddities: Default::default(),
        })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn moving_the_whole_scene_changes_no_decision(
        ticks in vec((vec(any_object(), 0..5), prop_oneof![Just(0.0), Just(2.0)]), 1..15),
        (x, y, yaw) in (-1e5..1e5, -1e5..1e5, -3.0..3.0),
        profile in prop::sample::select(Profile::ALL),
    ) {
        let mut both = [Pose::default(), Pose::planar(x, y, yaw)].map(|ego| (ego, Checks::new(&Params::new(profile), ObstacleInputs::BOTH)));
        for ((objects, speed), tick) in ticks.iter().zip(0..) {
            let [here, there] = both.each_mut().map(|(ego, checks)| checks.step(&frame(100 * tick, *ego, *speed, objects, &[])));
            prop_assert_eq!((here.surround(), here.collision()), (there.surround(), there.collision()));
            for checker in Checker::BOTH {
                prop_assert!((here.outcome(checker).distance.unwrap_or(-1.0) - there.outcome(checker).distance.unwrap_or(-1.0)).abs() < 1e-7);
            }
        }
    }

    #[test]
    fn no_object_is_ruled_out_that_is_the_nearest(objects in vec(any_object(), 1..20), profile in prop::sample::select(Profile::ALL)) {
        let calculator = SurroundCalculator::new(&Params::new(profile), ObstacleInputs::BOTH);
        let gap = |object: &Object| Some(distance(&calculator.zones.classes[object.label as usize]?.corners(), &object.shape.boxed_outline(&object.pose)));
        let found = calculator.measure(&frame(0, Pose::default(), 0.0, &objects, &[])).nearest.map_or(99.0, |nearest| nearest.distance);
        prop_assert!((found - objects.iter().filter_map(gap).fold(99.0, f64::min)).abs() < 1e-9);
    }

    #[test]
    fn on_a_slope_far_from_the_origin_each_node_finds_the_nearest_of_a_crowd(
        objects in vec((any_object(), -3.0..3.0), 1..40),
        position in prop::array::uniform3(-5e6..5e6),
        (roll, pitch, yaw) in (-0.4..0.4, -0.4..0.4, -3.0..3.0),
        profile in prop::sample::select(Profile::ALL),
    ) {
        let lifted = objects.into_iter().map(|(object, z)| {
            let at = object.pose.position() * 3.0;
            Object { uuid: None, pose: Pose::from_angles([at.x, at.y, z], [0.0, 0.0, object.pose.yaw()]), ..object }
        });
        let ego = Pose::from_angles(position, [roll, pitch, yaw]);
        let frame = frame(0, ego, 2.0, &lifted.collect::<Vec<_>>(), &[]);
        let (params, objects) = (Params::new(profile), frame.object_list().iter());

        let surround = SurroundCalculator::new(&params, ObstacleInputs::BOTH);
        let scene = ObjectScene::new(params.rules().surround.objects, &frame).unwrap();
        let all = objects.clone().filter_map(|object| Some(scene.distance(surround.zone_of(object)?, object)));
        prop_assert_eq!(surround.measure(&frame).nearest.map(|nearest| nearest.distance), all.reduce(f64::min));

        let shapes = CollisionShapes::new(&params, ObstacleInputs::BOTH);
        let gaps = CollisionCalculator::new(shapes).measure(&frame).gaps;
        for (gaps, footprint) in gaps.both().into_iter().zip(shapes.footprints.both()) {
            let outlines = objects.clone().map(|object| object.shape.turned_outline(&(ego.inverse() * object.pose)));
            let all = outlines.map(|outline| distance(&footprint.corners(), &outline));
            prop_assert_eq!(gaps.counted.distance(), all.reduce(f64::min).filter(|_| shapes.uses.objects));
        }
    }
}
