use std::f64::consts::{FRAC_PI_3, PI, TAU};

use proptest::collection::vec;
use proptest::prelude::*;

use super::nearest_point::{nearest_to_each, nearest_to_each_unfiltered};
use super::*;
use crate::support::testing::seeded;

/// Corners at random distances from a centre, which makes most of them concave; also points and
/// segments.
fn any_outline() -> impl Strategy<Value = Outline> {
    (
        vec(0.2..3.0, 1..9),
        -4.0..4.0,
        -4.0..4.0,
        prop_oneof![Just(TAU), Just(-TAU)],
    )
        .prop_map(|(radii, x, y, turn)| {
            radii
                .iter()
                .enumerate()
                .map(|(index, radius): (usize, &f64)| {
                    Vec2::new(x, y)
                        + Vec2::from_angle(turn * index as f64 / radii.len() as f64) * *radius
                })
                .collect()
        })
}

fn any_rect() -> impl Strategy<Value = Rect> {
    prop::array::uniform4(0.0..4.0).prop_map(|[rear, front, right, left]: [f64; 4]| Rect {
        rear: -rear,
        front,
        right: -right,
        left,
    })
}

/// By points along both outlines, and by the winding angle for containment.
fn brute_force(first: &[Vec2], second: &[Vec2]) -> f64 {
    if inside(first[0], second) || inside(second[0], first) {
        return 0.0;
    }
    let others = dense(second);
    dense(first)
        .into_iter()
        .flat_map(|one| others.iter().map(move |other| one.distance(*other)))
        .fold(f64::INFINITY, f64::min)
}

fn edges(outline: &[Vec2]) -> Vec<(Vec2, Vec2)> {
    (0..outline.len())
        .map(|index| (outline[index], outline[(index + 1) % outline.len()]))
        .collect()
}

fn inside(point: Vec2, outline: &[Vec2]) -> bool {
    edges(outline)
        .into_iter()
        .map(|(a, b): (Vec2, Vec2)| {
            (a - point)
                .perp_dot(b - point)
                .atan2((a - point).dot(b - point))
        })
        .sum::<f64>()
        .abs()
        > PI
}

fn dense(outline: &[Vec2]) -> Vec<Vec2> {
    edges(outline)
        .into_iter()
        .flat_map(|(a, b)| (0..60).map(move |step| a + (b - a) * f64::from(step) / 60.0))
        .collect()
}

fn any_coordinate() -> impl Strategy<Value = f32> {
    prop_oneof![60 => -40.0_f32..40.0, 20 => (-9_i8..9).prop_map(f32::from), 1 => Just(f32::NAN), 1 => Just(f32::INFINITY), 1 => Just(f32::MAX)]
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn distance_agrees_with_brute_force(first in any_outline(), second in any_outline()) {
        let (found, sampled) = (distance(&first, &second), brute_force(&first, &second));
        // Samples lie at most 0.1 m apart, so they overestimate by less than that.
        prop_assert!(found <= sampled + 1e-9 && sampled - found < 0.1, "{found} against {sampled}");
        prop_assert!((found - distance(&second, &first)).abs() < 1e-9);
    }

    #[test]
    fn an_outline_of_many_corners_is_as_near_as_its_nearest_edge(rect in any_rect(), radii in vec(0.2..1.0, 9..130), x in 5.1..9.0, y in -9.0..9.0) {
        let step = TAU / radii.len() as f64;
        let outline: Outline = radii.iter().zip(0_u8..).map(|(radius, index): (&f64, u8)| Vec2::new(x, y) + Vec2::from_angle(step * f64::from(index)) * *radius).collect();
        let by_edge = edges(&outline).into_iter().map(|(a, b)| distance(&rect.corners(), &[a, b]));
        prop_assert!((distance(&rect.corners(), &outline) - by_edge.fold(f64::INFINITY, f64::min)).abs() < 1e-9);
    }

    #[test]
    fn a_rectangle_measures_as_its_outline_does(rect in any_rect(), x in -9.0..9.0, y in -9.0..9.0) {
        prop_assert!((rect.distance(Vec2::new(x, y)) - distance(&rect.corners(), &[Vec2::new(x, y)])).abs() < 1e-9);
    }

    #[test]
    fn slow_the_vector_kernel_finds_the_scalar_ones_points(
        cloud in vec(prop::array::uniform3(any_coordinate()), 0..700),
        rects in vec(any_rect(), 1..5),
        transform in prop::option::of(any_pose()),
        point_step in prop::sample::select(vec![12, 16, 19, 32]),
    ) {
        let data: Vec<u8> = cloud.iter().flat_map(|point: &[f32; 3]| [point.map(f32::to_le_bytes).concat(), vec![0xff; point_step - 12]].concat()).collect();
        let axes = [0, 4, 8].map(|offset| Coordinate { offset, is_f64: false });
        let points = Points { data: &data, axes, big_endian: false, point_step, row_length: data.len(), row_step: data.len() };
        let whole = Placed::new(&points, transform.as_ref());
        let cropped = Placed { crop: Crop { min_z: -2.0, max_z: 9.0, box_min: Vec3::repeat(-3.0), box_max: Vec3::repeat(4.0) }, ..whole };
        let mut family = RectFamily::default();
        let many: Vec<Rect> = rects.iter().flat_map(|rect| (0..8).map(|step| Rect { front: rect.front + f64::from(step % 3), ..rect.grown(f64::from(step) / 5.0) })).collect();
        many.iter().for_each(|&rect| family.add(rect));
        let (few, all): (_, Vec<Vec3>) = (family.nearest_points(&cropped), cropped.all().collect());
        for rect in many {
            let [of_few, of_all] = [&few, &all].map(|points| points.iter().map(|&point| rect.distance(flat(point))).reduce(f64::min));
            prop_assert_eq!(of_few, of_all);
        }
        let found = nearest_to_each(&whole, &rects);
        prop_assert_eq!(&found, &nearest_to_each_unfiltered(&whole, &rects));
        let placed = cloud.iter().map(|point| transform.unwrap_or_default().apply(point.map(f64::from).into()));
        let least = |points: Vec<Vec3>| points.iter().filter(|point| point.sum().is_finite()).map(|&point| rects[0].distance(flat(point))).fold(1e3, f64::min);
        prop_assert!((least(found) - least(placed.collect())).abs() < 1e-9);
    }

    #[test]
    fn the_vector_kernel_tells_points_apart_by_their_last_bit(
        rect in any_rect(),
        x in -300.0f32..300.0,
        y in -300.0f32..300.0,
        nudges in vec((0u32..4, 0u32..4), 320),
    ) {
        let mut data = Vec::new();
        for (along, across) in nudges {
            for bits in [x.to_bits() + along, y.to_bits() + across, 0] {
                data.extend(bits.to_le_bytes());
            }
        }
        let points = Points {
            data: &data,
            axes: [0, 4, 8].map(|offset| Coordinate { offset, is_f64: false }),
            big_endian: false,
            point_step: 12,
            row_length: data.len(),
            row_step: data.len(),
        };
        let cloud = Placed::new(&points, None);
        // With the farthest first, each block has to get past the bound that the one before it
        // left.
        let mut sorted: Vec<Vec3> = cloud.all().collect();
        sorted.sort_by(|one, other| rect.distance(flat(*other)).total_cmp(&rect.distance(flat(*one))));
        let data: Vec<u8> = sorted.iter().flatten().flat_map(|&value| (value as f32).to_le_bytes()).collect();
        let points = points.over(&data);
        let cloud = Placed::new(&points, None);
        prop_assert_eq!(nearest_to_each(&cloud, &[rect]), nearest_to_each_unfiltered(&cloud, &[rect]));
    }

    #[test]
    fn interpolation_meets_both_ends_and_halves_evenly(from in any_pose(), to in any_pose()) {
        prop_assert!(is_same_pose(&from.interpolate(&to, 0.0), &from) && is_same_pose(&from.interpolate(&to, 1.0), &to));
        prop_assert!(is_same_pose(&from.interpolate(&from.interpolate(&to, 0.5), 0.5), &from.interpolate(&to, 0.25)));
    }
}

#[test]
fn rotation_takes_the_short_way_round() {
    let halfway = Pose::planar(0.0, 0.0, 3.0).interpolate(&Pose::planar(0.0, 0.0, -3.0), 0.5);
    assert!((halfway.yaw().abs() - PI).abs() < 1e-9);
}

#[test]
fn a_tilted_polygon_is_foreshortened_except_in_the_shipped_surround_checker() {
    let shape = Shape::Polygon(vec![Vec2::new(2.0, 0.0)].into());
    let pitched = Pose::from_angles([0.0; 3], [0.0, FRAC_PI_3, 0.0]);
    let reach = [
        shape.boxed_outline(&pitched),
        shape.turned_outline(&pitched),
        shape.upright_outline(&pitched),
    ]
    .map(|outline| outline[0].x);
    assert_eq!(reach.map(|x| (x * 1e9).round() / 1e9), [1.0, 1.0, 2.0]);
}

#[test]
fn each_node_has_its_own_cylinder() {
    let shape = Shape::Cylinder {
        length: 2.0,
        width: 4.0,
    };
    let turned = Pose::planar(0.0, 0.0, PI / 2.0);
    assert_eq!(extent(shape.boxed_outline(&turned)), [2000.0, 1000.0]);
    assert_eq!(
        extent(shape.turned_outline(&Pose::default())),
        [1000.0, 866.0]
    );
    assert_eq!(extent(shape.turned_outline(&turned)), [866.0, 1000.0]);
    assert_eq!(
        extent(shape.upright_outline(&Pose::default())),
        [866.0, 1000.0]
    );
    assert_eq!(extent(shape.upright_outline(&turned)), [866.0, 1000.0]);
}

fn extent(outline: Outline) -> [f64; 2] {
    (outline.into_iter().reduce(Vec2::max).unwrap() * 1000.0)
        .round()
        .to_array()
}

pub(crate) fn any_pose() -> impl Strategy<Value = Pose> {
    (
        prop::array::uniform3(-20.0..20.0),
        prop::array::uniform3(-3.0..3.0),
    )
        .prop_map(|(position, angles)| Pose::from_angles(position, angles))
}

pub(crate) fn is_same_pose(one: &Pose, other: &Pose) -> bool {
    one.rows()
        .as_flattened()
        .iter()
        .zip(other.rows().as_flattened())
        .all(|(one, other)| (one - other).abs() < 1e-9)
}
