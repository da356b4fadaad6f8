//! For each kind of message, the fields that it needs and what is made of them.

use std::cmp::Ordering::Greater;

use super::cloud::Claims;
use super::encoded::Reader;
use super::kinds::Kind;
use super::messages::{AUTONOMOUS, DIAGNOSTIC_ERROR, Decoded, SENDER, STOP_REASON, Transform};
use super::wanted::FieldList;
use super::{holds, parameters};
use crate::nodes::geometry::{Rect, Shape, Vec2, Vec3};
use crate::nodes::params::ObjectClass;
use crate::nodes::{DrawnFootprint, NodeOutput, Object, Objects, Oddities, Odometry, Uuid};

/// A list can claim any length, so room is made in advance only for this many elements.
const MOST_RESERVED: usize = 1024;

/// Adds the kind's fields to `wanted`.
pub(super) fn reader(kind: Kind, wanted: &mut FieldList) -> Reader {
    match kind {
        Kind::Odometry => odometry(wanted),
        Kind::PredictedObjects => objects(wanted, "initial_pose_with_covariance", true),
        Kind::TrackedObjects => objects(wanted, "pose_with_covariance", true),
        Kind::DetectedObjects => objects(wanted, "pose_with_covariance", false),
        Kind::Cloud => cloud(wanted),
        Kind::Mode => mode(wanted),
        Kind::Transforms => transforms(wanted),
        Kind::Clock => clock(wanted),
        Kind::Diagnostics => diagnostics(wanted),
        Kind::Limit => limit(wanted, true),
        Kind::Clear => limit(wanted, false),
        Kind::PlanningFactors | Kind::VelocityFactors => factors(wanted),
        Kind::MrmState => holds::reader(kind, wanted),
        Kind::StopReasons => stop_reasons(wanted),
        Kind::Polygon => polygon(wanted),
        Kind::Markers => markers(wanted),
        Kind::Parameters => parameters::reader(wanted),
    }
}

fn odometry(wanted: &mut FieldList) -> Reader {
    let header = wanted.header("header");
    let child = wanted.bytes("child_frame_id");
    let pose = wanted.pose("pose.pose.position", "pose.pose.orientation");
    let velocity = wanted.numbers("twist.twist.linear", ["x", "y", "z"]);
    Box::new(move |message| {
        let values = &message.values()?;
        Ok(Decoded::Odometry(Odometry {
            header: header.of(values),
            child: child.frame(values),
            pose: pose.of(values),
            speed: Vec3::from(velocity.map(|part| part.of(values))).norm(),
            is_reversing: velocity[0].of(values) < 0.0,
        }))
    })
}

fn objects(wanted: &mut FieldList, pose_field: &str, has_uuids: bool) -> Reader {
    let header = wanted.header("header");
    let _each_object = wanted.list("objects");
    let classifications = wanted.list("objects.classification");
    let path = format!("objects.kinematics.{pose_field}.pose");
    let pose = wanted.pose(&format!("{path}.position"), &format!("{path}.orientation"));
    let label = wanted.number("objects.classification.label");
    let shape_type = wanted.number("objects.shape.type");
    let probability = wanted.number("objects.classification.probability");
    let [length, width] = wanted.numbers("objects.shape.dimensions", ["x", "y"]);
    let outline = wanted.outline("objects.shape.footprint.points");
    let uuid = has_uuids.then(|| wanted.bytes("objects.object_id.uuid"));
    Box::new(move |message| {
        let (mut objects, mut not_finite) = (Vec::new(), 0);
        let mut first_label = None;
        let mut likeliest: Option<(u8, f64)> = None;
        let values = message.walk(|list, values| {
            if list == classifications {
                let label = label.of(values) as u8;
                let probability = probability.of(values);
                first_label.get_or_insert(label);
                likeliest = likeliest
                    .filter(|best| probability.partial_cmp(&best.1) != Some(Greater))
                    .or(Some((label, probability)));
            } else {
                if objects.is_empty() {
                    objects.reserve_exact(values.list_length.min(MOST_RESERVED));
                }
                let first_label = first_label.take();
                let class = ObjectClass::ALL.get(usize::from(first_label.unwrap_or(0)));
                let length = length.of(values);
                let width = width.of(values);
                let shape = match shape_type.of(values) as u8 {
                    1 => Shape::Cylinder { length, width },
                    2 => Shape::Polygon(outline.take(values).into()),
                    _ => Shape::Box { length, width },
                };
                let oddities = Oddities {
                    has_no_label: first_label.is_none(),
                    has_strange_label: class.is_none(),
                    has_strange_shape: shape_type.of(values) > 2.0,
                    likeliest_label: likeliest
                        .take()
                        .map(|best| best.0)
                        .filter(|&label| Some(label) != first_label),
                };
                let uuid = uuid
                    .and_then(|uuid| uuid.of(values).try_into().ok())
                    .map(Uuid::from_bytes);
                match pose.of(values) {
                    Some(pose) if shape.is_finite() => objects.push(Object {
                        uuid,
                        label: class.copied().unwrap_or_default(),
                        pose,
                        shape,
                        oddities,
                    }),
                    _ => not_finite += 1,
                }
            }
        })?;
        Ok(Decoded::Objects(Objects {
            header: header.of(&values),
            lacks_uuids: !has_uuids,
            objects: objects.into(),
            not_finite,
        }))
    })
}

fn cloud(wanted: &mut FieldList) -> Reader {
    let header = wanted.header("header");
    let _each_field = wanted.list("fields");
    let name = wanted.bytes("fields.name");
    let data = wanted.bytes("data");
    let [offset, datatype] = wanted.numbers("fields", ["offset", "datatype"]);
    let [height, width, point_step, row_step, is_big_endian] =
        ["height", "width", "point_step", "row_step", "is_bigendian"]
            .map(|name| wanted.number(name));
    Box::new(move |message| {
        let mut axes = [None; 3];
        let values = &message.walk(|_, field| {
            if let [axis @ b'x'..=b'z'] = *name.of(field) {
                axes[usize::from(axis - b'x')]
                    .get_or_insert((offset.of(field) as usize, datatype.of(field) as u8));
            }
        })?;
        let claims = Claims {
            height: height.of(values) as usize,
            width: width.of(values) as usize,
            point_step: point_step.of(values) as usize,
            row_step: row_step.of(values) as usize,
            big_endian: is_big_endian.of(values) != 0.0,
            axes,
        };
        Ok(Decoded::Cloud(
            header.of(values),
            claims.points(data.of(values))?,
        ))
    })
}

fn mode(wanted: &mut FieldList) -> Reader {
    let mode = wanted.number("mode");
    let stamp = wanted.stamp("stamp");
    Box::new(move |message| {
        let values = message.values()?;
        Ok(Decoded::Mode {
            is_autonomous: mode.of(&values) == AUTONOMOUS,
            stamp: stamp.of(&values),
        })
    })
}

fn transforms(wanted: &mut FieldList) -> Reader {
    let _each_transform = wanted.list("transforms");
    let header = wanted.header("transforms.header");
    let child = wanted.bytes("transforms.child_frame_id");
    let pose = wanted.pose(
        "transforms.transform.translation",
        "transforms.transform.rotation",
    );
    Box::new(move |message| {
        let mut transforms = Vec::with_capacity(1);
        message.walk(|_, values| {
            let header = header.of(values);
            let child = child.frame(values);
            let squared_norm: f64 = pose
                .rotation
                .iter()
                .map(|part| part.of(values) * part.of(values))
                .sum();
            let is_valid = (squared_norm - 1.0).abs() < 0.01
                && !child.is_empty()
                && !header.frame.is_empty()
                && child != header.frame;
            transforms.push(Transform {
                header,
                child,
                pose: if is_valid { pose.of(values) } else { None },
            });
        })?;
        Ok(Decoded::Transforms(transforms))
    })
}

fn clock(wanted: &mut FieldList) -> Reader {
    let time = wanted.stamp("clock");
    Box::new(move |message| Ok(Decoded::Clock(time.of(&message.values()?))))
}

fn diagnostics(wanted: &mut FieldList) -> Reader {
    let _each_status = wanted.list("status");
    let level = wanted.number("status.level");
    let name = wanted.bytes("status.name");
    let text = wanted.bytes("status.message");
    Box::new(move |message| {
        let mut report = None;
        message.walk(|_, status| {
            if name.of(status).ends_with(b"collision_detect")
                && text.of(status) != b"No message was set"
            {
                report = Some(NodeOutput::Collision {
                    is_error: level.of(status) == DIAGNOSTIC_ERROR,
                });
            }
        })?;
        Ok(Decoded::NodeOutput(report))
    })
}

/// A velocity limit, or the command that clears one.
fn limit(wanted: &mut FieldList, is_stop: bool) -> Reader {
    let stamp = wanted.stamp("stamp");
    let sender = wanted.bytes("sender");
    let command = (!is_stop).then(|| wanted.number("command"));
    Box::new(move |message| {
        let values = &message.values()?;
        let counts = sender.of(values) == SENDER.as_bytes()
            && command.is_none_or(|command| command.of(values) != 0.0);
        Ok(Decoded::NodeOutput(counts.then_some(NodeOutput::Limit {
            is_stop,
            stamp: stamp.of(values),
        })))
    })
}

/// Of the surround checker's own topic, which is empty in PASS.
fn factors(wanted: &mut FieldList) -> Reader {
    let _each_factor = wanted.list("factors");
    Box::new(move |message| {
        let mut is_stop = false;
        message.walk(|_, _| is_stop = true)?;
        Ok(Decoded::NodeOutput(Some(NodeOutput::Surround { is_stop })))
    })
}

/// The surround checker's debug footprint.
fn polygon(wanted: &mut FieldList) -> Reader {
    let outline = wanted.outline("polygon.points");
    Box::new(move |message| {
        let corners = outline.take(&message.values()?);
        Ok(footprint(Rect::around(&corners), true))
    })
}

/// The collision detector's footprint, while it is green and so not grown.
fn markers(wanted: &mut FieldList) -> Reader {
    let _each_marker = wanted.list("markers");
    let points = wanted.list("markers.points");
    let frame = wanted.bytes("markers.header.frame_id");
    let namespace = wanted.bytes("markers.ns");
    let red = wanted.number("markers.color.r");
    let [x, y] = wanted.numbers("markers.points", ["x", "y"]);
    Box::new(move |message| {
        let mut corners = Vec::new();
        message.walk(|list, values| {
            if list == points
                && namespace.of(values) == b"ego_footprint"
                && red.of(values) < 0.5
                && frame.of(values) != b"map"
            {
                corners.push(Vec2::new(x.of(values), y.of(values)));
            }
        })?;
        let outline = Rect::around(&corners);
        let is_whole = outline.is_some_and(|outline| outline.rear != 0.0);
        Ok(footprint(outline, is_whole))
    })
}

fn footprint<'a>(outline: Option<Rect>, is_whole: bool) -> Decoded<'a> {
    let drawn = outline.map(|outline| DrawnFootprint { outline, is_whole });
    Decoded::NodeOutput(drawn.map(NodeOutput::Footprint))
}

/// Many nodes share the topic. The surround checker's reason has a factor in STOP.
fn stop_reasons(wanted: &mut FieldList) -> Reader {
    let _each_reason = wanted.list("stop_reasons");
    let factors = wanted.list("stop_reasons.stop_factors");
    let reason = wanted.bytes("stop_reasons.reason");
    Box::new(move |message| {
        let mut is_stop = None;
        message.walk(|list, values| {
            if reason.of(values) == STOP_REASON.as_bytes() {
                is_stop = is_stop.max(Some(list == factors));
            }
        })?;
        Ok(Decoded::NodeOutput(
            is_stop.map(|is_stop| NodeOutput::Surround { is_stop }),
        ))
    })
}
