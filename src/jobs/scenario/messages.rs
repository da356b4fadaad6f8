//! Each topic's message at one instant of a described drive.

use super::clutter::{self, Noise};
use super::drive::{Drive, Mode, ObjectType, Stream};
use super::motion::Instant;
use crate::input::ros::Cdr;
use crate::nodes::geometry::{Pose, Shape, Vec2, Vec3};
use crate::nodes::params::ObjectClass;
use crate::support::time::{Span, Time};

const NO_COVARIANCE: [f64; 36] = [0.0; 36];

pub(super) struct SynthInstant<'a> {
    pub drive: &'a Drive,
    pub stamp: Time,
    pub elapsed: Span,
    pub instant: Instant,
}

/// Any frame but `map` and `base_link` is a sensor's, mounted on the roof and turned to the left.
fn mount() -> Pose {
    Pose::from_angles([1.0, 0.0, 2.0], [0.0, 0.0, std::f64::consts::FRAC_PI_2])
}

impl SynthInstant<'_> {
    /// A stream's frame, and the motion from the vehicle's frame into it.
    fn frame<'s>(&self, stream: &'s Stream, usual: &'s str) -> (&'s str, Pose) {
        match stream.frame.as_deref().unwrap_or(usual) {
            "map" => ("map", self.instant.ego),
            "base_link" => ("base_link", Pose::default()),
            sensor => (sensor, mount().inverse()),
        }
    }
}

pub(super) fn mounts(moment: &SynthInstant) -> Vec<u8> {
    let streams = &moment.drive.streams;
    let named = [&streams.objects, &streams.pointcloud]
        .into_iter()
        .filter_map(|stream| stream.frame.as_deref());
    let mut sensors: Vec<&str> = ["lidar"]
        .into_iter()
        .chain(named)
        .filter(|frame| !["map", "base_link"].contains(frame))
        .collect();
    sensors.dedup();
    Cdr::message(|cdr| {
        cdr.list(sensors, |cdr, sensor| {
            cdr.header(moment.stamp, "base_link")
                .text(sensor)
                .pose(&mount())
        })
    })
}

pub(super) fn mode(moment: &SynthInstant) -> Vec<u8> {
    let mode = moment
        .drive
        .mode
        .iter()
        .rfind(|step| step.at.span() <= moment.instant.script_time)
        .map_or(Mode::Autonomous, |step| step.mode);
    Cdr::message(|cdr| cdr.operation_mode(moment.stamp, mode as u8))
}

pub(super) fn transforms(moment: &SynthInstant) -> Vec<u8> {
    let joints = moment.drive.clutter.transforms.0 as usize;
    Cdr::message(|cdr| {
        cdr.u32(1 + joints)
            .header(moment.stamp, "map")
            .text("base_link")
            .pose(&moment.instant.ego);
        let turned = Pose::planar(0.0, 0.0, moment.elapsed.seconds());
        (0..joints).fold(cdr, |cdr, joint| {
            cdr.header(moment.stamp, "base_link")
                .text(&format!("joint_{joint}"))
                .pose(&turned)
        })
    })
}

pub(super) fn odometry(SynthInstant { stamp, instant, .. }: &SynthInstant) -> Vec<u8> {
    Cdr::message(|cdr| {
        cdr.header(*stamp, "map")
            .text("base_link")
            .pose(&instant.ego)
            .f64s(&NO_COVARIANCE);
        cdr.f64s(&[instant.speed, 0.0, 0.0, 0.0, 0.0, instant.yaw_rate])
            .f64s(&NO_COVARIANCE)
    })
}

struct PlacedObject {
    id: u128,
    label: Option<ObjectClass>,
    pose: Pose,
    shape: Shape,
}

pub(super) fn objects(moment: &SynthInstant) -> Vec<u8> {
    let drive = moment.drive;
    let (frame, to_frame) = moment.frame(&drive.streams.objects, "map");
    let described = drive
        .objects
        .iter()
        .zip(1..)
        .filter_map(|(thing, position)| {
            let shape = match (thing.box_size, thing.cylinder) {
                (Some([length, width]), _) => Shape::Box {
                    length: length.0,
                    width: width.0,
                },
                (_, Some(diameter)) => Shape::Cylinder {
                    length: diameter.0,
                    width: diameter.0,
                },
                _ => Shape::Polygon(
                    thing
                        .polygon
                        .iter()
                        .flatten()
                        .map(|[x, y]| Vec2::new(x.0, y.0))
                        .collect(),
                ),
            };
            let id = thing.id.map_or((1 << 64) + position, u128::from);
            Some(PlacedObject {
                id,
                label: thing.label,
                pose: to_frame * moment.instant.place(thing)?,
                shape,
            })
        });
    let traffic = (0..drive.clutter.objects.0 as usize).map(|index| {
        let (label, pose, shape) = clutter::object(index, moment.elapsed);
        PlacedObject {
            id: (2 << 64) + index as u128,
            label: Some(label),
            pose: to_frame * pose,
            shape,
        }
    });
    let all = described.chain(traffic).collect::<Vec<_>>();
    let object_type = drive.streams.objects.object_type.unwrap_or_default();
    let path_poses = drive.clutter.path_poses.0 as u32;
    Cdr::message(|cdr| {
        cdr.header(moment.stamp, frame).list(&all, |cdr, placed| {
            object(cdr, placed, object_type, path_poses)
        })
    })
}

/// Writes a twist or an acceleration of zero.
fn at_rest(cdr: &mut Cdr) {
    cdr.f64s(&[0.0; 6]).f64s(&NO_COVARIANCE);
}

fn object<'c>(
    cdr: &'c mut Cdr,
    placed: &PlacedObject,
    object_type: ObjectType,
    path_poses: u32,
) -> &'c mut Cdr {
    const ORIENTATION_AVAILABLE: u8 = 2;
    if object_type != ObjectType::Detected {
        cdr.raw(&placed.id.to_be_bytes());
    }
    cdr.f32s(&[1.0])
        .list(placed.label, |cdr, label| cdr.u8(label as u8).f32s(&[1.0]));
    cdr.pose(&placed.pose).f64s(&NO_COVARIANCE);
    if object_type == ObjectType::Detected {
        at_rest(cdr.u8(false).u8(ORIENTATION_AVAILABLE));
        cdr.u8(false).u8(false);
    } else {
        at_rest(cdr);
        at_rest(cdr);
    }
    if object_type == ObjectType::Tracked {
        cdr.u8(ORIENTATION_AVAILABLE).u8(false);
    } else if object_type == ObjectType::Predicted {
        cdr.list((path_poses > 0).then_some(0..path_poses), |cdr, steps| {
            cdr.list(steps, |cdr, step| {
                cdr.pose(&(placed.pose * Pose::planar(step.into(), 0.0, 0.0)))
            });
            cdr.time(Time::from_nanos(500_000_000)).f32s(&[1.0])
        });
    }
    let (type_number, corners, size) = match &placed.shape {
        Shape::Box { length, width } => (0, &[][..], [*length, *width, 1.5]),
        Shape::Cylinder { length, width } => (1, &[][..], [*length, *width, 1.5]),
        Shape::Polygon(corners) => (2, &corners[..], [0.0, 0.0, 1.5]),
    };
    cdr.u8(type_number)
        .list(corners, |cdr, corner| cdr.f32s(&[corner.x, corner.y, 0.0]))
        .f64s(&size)
}

pub(super) fn cloud(moment: &SynthInstant) -> Vec<u8> {
    const FLOAT32: u8 = 7;
    const POINT_STEP: usize = 16;
    let drive = moment.drive;
    let (frame, to_frame) = moment.frame(&drive.streams.pointcloud, "base_link");
    let described = drive.points.iter().filter_map(|thing| {
        Some(moment.instant.place(thing)?.position() + Vec3::new(0.0, 0.0, 0.5))
    });
    let mut data = Vec::new();
    for (point, intensity) in clutter::points(drive.clutter.points.0 as usize, moment.elapsed)
        .chain(described.map(|point| (point, 1.0)))
    {
        let point = to_frame.apply(point);
        data.extend_from_slice(
            [point.x, point.y, point.z, intensity]
                .map(|value| (value as f32).to_le_bytes())
                .as_flattened(),
        );
    }
    Cdr::message(|cdr| {
        cdr.header(moment.stamp, frame)
            .u32(1)
            .u32(data.len() / POINT_STEP);
        cdr.list(
            ["x", "y", "z", "intensity"].into_iter().enumerate(),
            |cdr, (index, name)| cdr.text(name).u32(4 * index).u8(FLOAT32).u32(1),
        );
        cdr.u8(false)
            .u32(POINT_STEP)
            .u32(data.len())
            .u32(data.len())
            .raw(&data)
            .u8(true)
    })
}

/// Noise, which like a JPEG does not compress.
pub(super) fn image(moment: &SynthInstant) -> Vec<u8> {
    let mut noise = Noise::new(moment.elapsed);
    let size = moment
        .drive
        .streams
        .camera
        .bytes
        .map_or(1e6, |bytes| bytes.0) as usize;
    let data: Vec<[u8; 8]> = (0..size / 8).map(|_| noise.bits().to_le_bytes()).collect();
    Cdr::message(|cdr| {
        cdr.header(moment.stamp, "camera")
            .text("noise")
            .u32(data.len() * 8)
            .raw(data.as_flattened())
    })
}
