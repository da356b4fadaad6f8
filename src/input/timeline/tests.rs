use proptest::collection::vec;
use proptest::prelude::*;

use super::clock::{Clock, ClockChoice};
use super::odometry::{TfOdometer, TfReading};
use super::tf::TfBuffer;
use super::*;
use crate::input::container::Topic;
use crate::input::ros::Transform;
use crate::nodes::Header;
use crate::nodes::geometry::Pose;
use crate::nodes::geometry::tests::{any_pose, is_same_pose};
use crate::support::testing::seeded;
use crate::support::time::{Span, Time};

fn at(millis: i64) -> Time {
    Time::from_nanos(1_000_000_000_000) + Span::from_millis(millis)
}

fn edge(parent: &str, child: &str, millis: i64, x: f64) -> Transform {
    Transform {
        header: Header {
            stamp: at(millis),
            frame: parent.into(),
        },
        child: child.into(),
        pose: Some(Pose::planar(x, 0.0, 0.0)),
    }
}

fn buffer(edges: &[Transform]) -> TfBuffer {
    let mut buffer = TfBuffer::default();
    for edge in edges.iter() {
        buffer.add_moving(edge);
    }
    buffer
}

fn x(buffer: &TfBuffer, stamp: Time) -> Option<f64> {
    buffer
        .lookup("map", "base", stamp)
        .map(|pose| pose.position().x)
}

#[test]
fn samples_are_interpolated_in_stamp_order_and_never_extrapolated() {
    let tf = buffer(&[
        edge("map", "base", 200, 9.0),
        edge("map", "base", 0, 0.0),
        edge("map", "base", 200, 2.0),
    ]);
    let nano = Span::from_nanos(1);
    assert_eq!(
        [at(0) - nano, at(0), at(50), at(200), at(200) + nano].map(|stamp| x(&tf, stamp)),
        [None, Some(0.0), Some(0.5), Some(2.0), None]
    );
}

#[test]
fn an_edge_keeps_ten_seconds_behind_its_newest_stamp() {
    let mut tf = buffer(&[
        edge("map", "base", 0, 1.0),
        edge("map", "base", 5000, 1.0),
        edge("map", "base", 10_000, 1.0),
    ]);
    assert_eq!(x(&tf, at(0)), Some(1.0));
    tf.add_moving(&edge("map", "base", 10_001, 1.0));
    tf.add_moving(&edge("map", "base", 0, 1.0));
    assert_eq!([x(&tf, at(4999)), x(&tf, at(5000))], [None, Some(1.0)]);
}

#[test]
fn stamp_zero_is_the_latest_time_common_to_the_path() {
    let tf = buffer(&[
        edge("map", "odom", 0, 0.0),
        edge("map", "odom", 100, 10.0),
        edge("odom", "base", 0, 0.0),
        edge("odom", "base", 200, 2.0),
    ]);
    assert_eq!(x(&tf, Time::ZERO), Some(11.0));
}

#[test]
fn a_loop_fails_and_a_stale_edge_above_the_path_does_not() {
    assert_eq!(
        x(
            &buffer(&[
                edge("a", "base", 0, 0.0),
                edge("base", "a", 0, 0.0),
                edge("map", "b", 0, 0.0)
            ]),
            at(0)
        ),
        None
    );
    assert_eq!(
        x(
            &buffer(&[
                edge("earth", "site", 0, 0.0),
                edge("site", "map", 9, 1.0),
                edge("site", "base", 9, 3.0)
            ]),
            at(9)
        ),
        Some(2.0)
    );
}

#[test]
fn a_transform_given_by_hand_is_not_replaced() {
    let mut tf = TfBuffer::default();
    tf.pin(
        &StaticTransform::parse("/map,base,4,0,0")
            .unwrap()
            .transform(),
    );
    tf.add_static(&edge("map", "base", 0, 1.0));
    assert_eq!(x(&tf, at(77)), Some(4.0));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn lookups_in_any_tree_agree_with_poses_in_its_root(tree in vec((any::<usize>(), any_pose(), any::<bool>()), 1..9), ends in any::<[usize; 2]>()) {
        let (mut tf, mut in_root) = (TfBuffer::default(), vec![Pose::default()]);
        for (parent, pose, is_static) in tree {
            let parent = parent % in_root.len();
            for millis in [0, 100] {
                let transform = Transform { pose: Some(pose), ..edge(&parent.to_string(), &in_root.len().to_string(), millis, 0.0) };
                if is_static { tf.add_static(&transform) } else { tf.add_moving(&transform) }
            }
            in_root.push(in_root[parent] * pose);
        }
        let [target, source] = ends.map(|end| end % in_root.len());
        let found = tf.lookup(&target.to_string(), &source.to_string(), at(30)).unwrap();
        prop_assert!(is_same_pose(&found, &(in_root[target].inverse() * in_root[source])));
    }
}

fn speeds(position: &dyn Fn(i64) -> f64) -> Vec<Option<f64>> {
    let mut odometer = TfOdometer::new(TfBuffer::default(), "map", "base");
    let speeds = (0..=520).step_by(20).map(|millis| {
        match odometer.read(&[edge("map", "base", millis, position(millis))]) {
            TfReading::Odometry(odometry) => Some((odometry.speed * 1e6).round() / 1e6),
            _ => None,
        }
    });
    speeds.collect::<Vec<_>>()[24..].to_vec()
}

#[test]
fn speed_from_tf_is_over_half_a_second_and_a_crawl_counts_as_zero() {
    assert_eq!(
        speeds(&|millis| millis as f64 * 0.101e-3),
        [None, Some(0.101), Some(0.101)]
    );
    assert_eq!(
        speeds(&|millis| millis as f64 * 0.099e-3),
        [None, Some(0.0), Some(0.0)]
    );
    assert_eq!(
        speeds(&|millis| (millis / 20 % 2) as f64 * 0.004),
        [None, Some(0.0), Some(0.0)]
    );
}

#[test]
fn the_clock_ignores_a_step_back_of_five_seconds_and_restarts_beyond() {
    let kind = ClockKind::Stamp;
    let source = Some(Role::Odometry);
    let mut clock = Clock::new(&ClockChoice {
        reference: None,
        late_after: None,
        kind,
        reason: String::new(),
        source,
        first: at(9000),
        stamps_lead: Span::ZERO,
    });
    let readings = [None, Some(at(4000)), Some(Time::ZERO), Some(at(3999))];
    let arrivals = readings.map(|reading| clock.advance(0, Time::ZERO, source.zip(reading)));
    assert_eq!(
        arrivals,
        [
            (at(9000), false),
            (at(9000), false),
            (at(9000), false),
            (at(3999), true)
        ]
    );
}

fn chosen(role: Role, topics: &[(&str, &str, u64)]) -> Result<Option<String>, String> {
    let topics = topics.iter().map(|&(name, type_name, count)| Topic {
        name: name.into(),
        type_name: type_name.into(),
        count,
        ..Topic::default()
    });
    let topics: Vec<Topic> = topics.collect();
    let roles = Roles::assign(&topics, &[]).unwrap();
    roles
        .get(role)
        .map(|ids| ids.first().map(|&id| topics[id].name.clone()))
        .map_err(|error| error.to_string())
}

#[test]
fn a_role_goes_by_name_and_then_by_type_but_a_cloud_never_by_type() {
    let odometry = "nav_msgs/msg/Odometry";
    let usual = "/localization/kinematic_state";
    assert_eq!(
        chosen(
            Role::Odometry,
            &[
                ("/car/localization/kinematic_state", odometry, 1),
                (usual, odometry, 1)
            ]
        ),
        Ok(Some(usual.into()))
    );
    assert_eq!(
        chosen(
            Role::Odometry,
            &[(usual, odometry, 0), ("/odom", odometry, 1)]
        ),
        Ok(Some("/odom".into()))
    );
    assert!(
        chosen(Role::Odometry, &[("/a", odometry, 1), ("/b", odometry, 1)])
            .unwrap_err()
            .contains("/a, /b. Choose one with --topic")
    );
    assert_eq!(
        chosen(
            Role::Pointcloud,
            &[("/raw", "sensor_msgs/msg/PointCloud2", 1)]
        ),
        Ok(None)
    );
    let draco = (
        "/perception/obstacle_segmentation/pointcloud/draco",
        "point_cloud_interfaces/msg/CompressedPointCloud2",
        1,
    );
    assert!(
        chosen(Role::Pointcloud, &[draco])
            .unwrap_err()
            .contains("Draco")
    );
}
