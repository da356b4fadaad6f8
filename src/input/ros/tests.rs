use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::nodes::geometry::{Pose, Shape, Vec3};
use crate::nodes::params::ObjectClass;
use crate::nodes::{Object, Objects, Oddities, Uuid};
use crate::support::testing::seeded;
use crate::support::time::Time;

const MODE: &str = "autoware_adapi_v1_msgs/msg/OperationModeState";

fn built_in(type_name: &str) -> Decoder {
    Decoder::new(type_name, "", b"").unwrap().0
}

fn is_autonomous(encoding: &str, definition: &str, data: &[u8]) -> bool {
    let (decoder, passed_over) = Decoder::new(MODE, encoding, definition.as_bytes()).unwrap();
    assert!(passed_over.is_none(), "{passed_over:?}");
    matches!(
        decoder.decode(data).unwrap(),
        Decoded::Mode {
            is_autonomous: true,
            ..
        }
    )
}

#[test]
fn an_embedded_definition_is_decoded_by_field_name() {
    let data = Cdr::message(|cdr| cdr.text("x").u8(1).f64s(&[1.0, 2.0]).empty_list().u16(2));
    let msg = "uint8 A = 1 # a constant\nstring<=8 name \"a=b\"\nInner inner\nuint16 mode \
               0\n===\nMSG: autoware_adapi_v1_msgs/Inner\nbool mode\nfloat64[2] \
               pair\nfloat64[<=3] none\n";
    assert!(is_autonomous("ros2msg", msg, &data));
    let idl = "====\nIDL: x\n#include \"y.idl\"\nmodule autoware_adapi_v1_msgs { module msg { \
               typedef double double__2[2];\nmodule Inner_Constants { const uint8 A = 1; }; /* { \
               */ struct Inner { boolean mode; double__2 pair; sequence<double, 3> none; \
               };\n@verbatim (language=\"comment\", text=\"a ) \\\" ;\") struct \
               OperationModeState { string<8> name; // }\nautoware_adapi_v1_msgs::msg::Inner \
               inner; @default (value=0) unsigned short mode; }; }; };";
    assert!(is_autonomous("ros2idl", idl, &data));
}

#[test]
fn a_definition_that_lacks_a_field_is_refused_and_a_broken_one_is_passed_over() {
    assert!(
        Decoder::new(MODE, "ros2msg", b"uint8 other")
            .err()
            .unwrap()
            .to_string()
            .contains("`mode`")
    );
    let doubling: String = (0..30)
        .map(|level| format!("T{0} a\nT{0} b\n===\nMSG: p/T{0}\n", level + 1))
        .collect();
    let broken = [
        ("OperationModeState again", "nest"),
        (&doubling, "unfolds"),
        ("uint8[0] mode", "no elements"),
        ("Missing m", "not define"),
    ];
    for (definition, cause) in broken {
        assert!(
            Decoder::new(MODE, "ros2msg", definition.as_bytes())
                .unwrap()
                .1
                .unwrap()
                .to_string()
                .contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn every_written_definition_parses_to_a_usable_plan() {
    for type_name in kinds::KNOWN_TYPES
        .into_iter()
        .filter(|name| !name.contains("_auto_"))
    {
        let (_, passed_over) =
            Decoder::new(type_name, "ros2msg", &built_in_topic("/", type_name).schema).unwrap();
        assert!(passed_over.is_none(), "{type_name}");
    }
}

#[test]
fn corners_are_read_in_any_layout() {
    let corners = [-1.0, -2.0, 9.0, 3.0, 4.0, 9.0];
    let usual = Cdr::message(|cdr| cdr.u32(2).f32s(&corners));
    let wide = Cdr::message(|cdr| cdr.u32(2).f64s(&corners));
    let mut big_endian = vec![0, 0, 0, 0, 0, 0, 0, 2];
    big_endian.extend(corners.iter().flat_map(|&part| (part as f32).to_be_bytes()));
    for (number, data) in [
        ("float32", usual),
        ("float32", big_endian),
        ("float64", wide),
    ] {
        let definition = format!(
            "Ring polygon\n===\nMSG: geometry_msgs/Ring\nCorner[] points\n===\nMSG: \
             geometry_msgs/Corner\n{number} x\n{number} y\n{number} z\n"
        );
        let type_name = "geometry_msgs/msg/PolygonStamped";
        let (decoder, _) = Decoder::new(type_name, "ros2msg", definition.as_bytes()).unwrap();
        let Ok(Decoded::NodeOutput(Some(crate::nodes::NodeOutput::Footprint(drawn)))) =
            decoder.decode(&data)
        else {
            panic!("{number}")
        };
        let outline = drawn.outline;
        assert_eq!(
            [outline.rear, outline.right, outline.front, outline.left],
            [-1.0, -2.0, 3.0, 4.0]
        );
        assert!(decoder.decode(&data[..data.len() - 4]).is_err());
    }
}

/// One object. `kinematics` writes what follows the pose's covariance.
fn objects(label: u8, x: f64, kinematics: impl Fn(&mut Cdr) -> &mut Cdr) -> Vec<u8> {
    Cdr::message(|cdr| {
        cdr.header(Time::ZERO, "/map")
            .u32(1)
            .raw(&[7; 16])
            .f32s(&[1.0])
            .u32(2)
            .u8(label)
            .f32s(&[0.1])
            .u8(1)
            .f32s(&[0.9]);
        kinematics(
            cdr.f64s(&[x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
                .f64s(&[0.5; 36]),
        )
        .u8(0)
        .empty_list()
        .f64s(&[4.0, 2.0, 1.0])
    })
}

fn decoded_objects(type_name: &str, data: &[u8]) -> Objects {
    let Decoded::Objects(objects) = built_in(type_name).decode(data).unwrap() else {
        panic!()
    };
    objects
}

#[test]
fn older_layouts_are_recognised_without_a_definition() {
    let hundred_paths = objects(7, 3.0, |cdr| {
        (0..100).fold(cdr.f64s(&[0.5; 84]), |cdr, _| {
            cdr.f64s(&[1.0; 700]).time(Time::ZERO).f32s(&[1.0])
        })
    });
    let auto_tracked = objects(7, 3.0, |cdr| cdr.u8(2).f64s(&[0.5; 84]).u8(false));
    for (type_name, data) in [
        ("autoware_perception_msgs/PredictedObjects", hundred_paths),
        (
            "autoware_auto_perception_msgs/msg/TrackedObjects",
            auto_tracked,
        ),
    ] {
        let found = decoded_objects(type_name, &data);
        let uuid = Some(Uuid::from_bytes([7; 16]));
        let shape = Shape::Box {
            length: 4.0,
            width: 2.0,
        };
        assert_eq!(
            *found.objects,
            [Object {
                uuid,
                label: ObjectClass::Pedestrian,
                pose: Pose::planar(3.0, 0.0, 0.0),
                shape,
                oddities: Oddities {
                    likeliest_label: Some(1),
                    ..Default::default()
                }
            }]
        );
        assert_eq!(found.header.frame, "map");
    }
    for constraints in [3, 4] {
        let limit = Cdr::message(|cdr| {
            cdr.time(Time::ZERO)
                .f32s(&[0.0])
                .u8(false)
                .f32s(&vec![0.0; constraints])
                .text("surround_obstacle_checker")
        });
        assert!(matches!(
            built_in("tier4_planning_msgs/msg/VelocityLimit").decode(&limit),
            Ok(Decoded::NodeOutput(Some(_)))
        ));
    }
}

#[test]
fn strange_objects_are_counted_and_an_unknown_layout_is_not_guessed_at() {
    let name = "autoware_perception_msgs/msg/PredictedObjects";
    let usual = |label, x| objects(label, x, |cdr| cdr.f64s(&[0.5; 84]).empty_list());
    let strange = decoded_objects(name, &usual(12, 1.0));
    assert_eq!(
        (
            strange.objects[0].label,
            strange.objects[0].oddities.has_strange_label
        ),
        (ObjectClass::Unknown, true)
    );
    let lost = decoded_objects(name, &usual(1, f64::NAN));
    assert_eq!((lost.objects.len(), lost.not_finite), (0, 1));
    assert!(
        built_in(name)
            .decode(&[usual(1, 1.0), vec![9; 16]].concat())
            .is_err()
    );
}

#[test]
fn transforms_that_tf2_refuses_are_marked() {
    assert!(is_valid("a", "b", 0.0, 1.0099_f64.sqrt()));
    for (parent, child, x, w) in [
        ("a", "b", 0.0, 1.0101_f64.sqrt()),
        ("a", "b", f64::NAN, 1.0),
        ("/a", "a", 0.0, 1.0),
        ("", "b", 0.0, 1.0),
        ("a", "", 0.0, 1.0),
    ] {
        assert!(!is_valid(parent, child, x, w), "{parent} {child} {x} {w}");
    }
}

fn is_valid(parent: &str, child: &str, x: f64, w: f64) -> bool {
    let data = Cdr::message(|cdr| {
        cdr.u32(1)
            .header(Time::ZERO, parent)
            .text(child)
            .f64s(&[x, 0.0, 0.0, 0.0, 0.0, 0.0, w])
    });
    matches!(built_in("tf2_msgs/msg/TFMessage").decode(&data).unwrap(), Decoded::Transforms(all) if all[0].pose.is_some())
}

fn cloud_points(
    fields: &[(&str, usize, u8)],
    [height, width, point_step, row_step]: [usize; 4],
    values: &[f32],
) -> Result<Vec<Vec3>, &'static str> {
    let bytes: Vec<u8> = values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    let data = Cdr::message(|cdr| {
        cdr.header(Time::ZERO, "")
            .u32(height)
            .u32(width)
            .list(fields, |cdr, field| {
                cdr.text(field.0).u32(field.1).u8(field.2).u32(1)
            });
        cdr.u8(false)
            .u32(point_step)
            .u32(row_step)
            .u32(bytes.len())
            .raw(&bytes)
            .u8(true)
    });
    let Decoded::Cloud(_, points) = built_in("sensor_msgs/msg/PointCloud2").decode(&data)? else {
        panic!()
    };
    Ok(points.sampled(1).collect())
}

#[test]
fn a_cloud_is_read_as_its_bytes_are_and_never_beyond_them() {
    let fields = [("z", 0, 7), ("y", 4, 7), ("x", 8, 7)];
    let padded = [3.0, 2.0, 1.0, 0.0, 6.0, 5.0, 4.0, 0.0];
    for row_step in [16, 0, 1, 999] {
        assert_eq!(
            cloud_points(&fields, [2, 1, 12, row_step], &padded),
            Ok(vec![Vec3::new(1.0, 2.0, 3.0), Vec3::new(4.0, 5.0, 6.0)])
        );
    }
    assert_eq!(cloud_points(&[], [0, 0, 0, 0], &[]), Ok(Vec::new()));
    assert!(cloud_points(&fields, [1, 3, 12, 36], &padded).is_err());
    assert!(cloud_points(&fields, [1, 1, 8, 8], &padded).is_err());
    assert!(
        cloud_points(
            &[("z", 0, 7), ("y", 4, 7), ("x", 8, 3)],
            [1, 1, 12, 12],
            &padded
        )
        .is_err()
    );
}

#[test]
fn a_count_larger_than_the_message_is_refused() {
    let data = Cdr::message(|cdr| cdr.u32(u32::MAX as usize));
    assert_eq!(
        built_in("tf2_msgs/msg/TFMessage")
            .decode(&data)
            .unwrap_err(),
        "it is shorter than its definition"
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn mutated_definitions_and_messages_do_not_panic(kind in 0..12_u8, edits in vec((any::<usize>(), any::<u8>()), 1..6), data in vec(0..3_u8, 0..900)) {
        let mut definition = [vec![2 * kind], built_in_topic("/", kinds::KNOWN_TYPES[usize::from(kind)]).schema].concat();
        let mut message = [vec![kind, 0, 1, 0, 0], data].concat();
        for (at, byte) in edits {
            let places = (at % definition.len(), at % message.len());
            (definition[places.0], message[places.1]) = (byte, byte);
        }
        fuzz_schema(&definition);
        fuzz_cdr(&message);
    }
}
