//! Writes a probe into one tick's messages.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::track::{Track, instant_of};
use super::trial::{Stage, Trial};
use crate::input::probes::Probe;
use crate::nodes::geometry::{Outline, Pose, Shape, Vec2, Vec3, flat};
use crate::nodes::{AllPoints, Frame, NearPoints, Object, Objects, Oddities, Uuid};

/// The most that a probe's cloud points lie apart along its outline, in metres.
const POINT_SPACING: f64 = 0.1;
/// Its cloud points lie at this many heights.
const LAYERS: u32 = 5;

impl Track {
    /// `points` are the probe's own, in its own frame.
    pub(super) fn planted(
        &self,
        empty: &Frame,
        trial: &Trial,
        points: &[Vec3],
        stage: Stage,
    ) -> Frame {
        let mut frame = empty.clone();
        let probe = trial.probe;
        let to_base_at =
            |instant| Some(self.pose_at(instant)?.inverse() * trial.path.at(self, instant)?);
        if let Some(input) = frame.objects.as_mut().filter(|_| probe.inputs.objects) {
            let instant = instant_of(input.message.header.stamp, empty.time - input.age);
            let by_odometry = || Some(input.to_base_at_stamp?.inverse() * to_base_at(instant)?);
            let by_transform =
                || Some(input.to_odometry_frame?.inverse() * trial.path.at(self, instant)?);
            if instant >= trial.appears
                && let Some(pose) = by_transform().or_else(by_odometry)
            {
                let uuid = (!input.message.lacks_uuids).then_some(Uuid::from_bytes([0xff; 16]));
                let shape = match probe.shape {
                    Shape::Cylinder { length, width } if stage.boxes_cylinders => {
                        Shape::Box { length, width }
                    }
                    ref shape => shape.clone(),
                };
                let object = Object {
                    uuid,
                    label: probe.label,
                    pose,
                    shape,
                    oddities: Oddities::default(),
                };
                input.message = Arc::new(Objects {
                    objects: vec![object],
                    ..Objects::clone(&input.message)
                });
            }
        }
        if let Some(cloud) = frame
            .cloud
            .as_mut()
            .filter(|cloud| probe.inputs.cloud && cloud.points.is_some())
        {
            let instant = instant_of(cloud.stamp, empty.time - cloud.age);
            if instant >= trial.appears
                && let Some(to_base) = to_base_at(instant)
            {
                // A real obstacle cloud has been cropped to what lies outside the body.
                let inside = stage.body.grown(-1e-6);
                let is_kept = |at: &Vec3| stage.crop.keeps(*at) && inside.distance(flat(*at)) > 0.0;
                // The checkers look from above, so one point of each column is enough.
                let first_kept =
                    |column: &[Vec3]| column.iter().map(|&at| to_base.apply(at)).find(is_kept);
                let nearest: Vec<Vec3> = points
                    .chunks(LAYERS as usize)
                    .filter_map(first_kept)
                    .collect();
                let all = AllPoints {
                    uncropped: nearest.clone().into(),
                    crop: stage.crop,
                };
                cloud.points = Some(Arc::new(NearPoints {
                    all,
                    nearest,
                    ..NearPoints::default()
                }));
            }
        }
        frame
    }
}

/// Its true outline, with a corner on each axis if it is round.
pub(super) fn outline(shape: &Shape) -> Outline {
    const CORNERS: u32 = 16;
    let Shape::Cylinder { length, .. } = shape else {
        return shape.boxed_outline(&Pose::default());
    };
    let corner = |index: u32| {
        let angle = TAU * f64::from(index) / f64::from(CORNERS);
        Vec2::new(libm::cos(angle), libm::sin(angle)) * length / 2.0
    };
    (0..CORNERS).map(corner).collect()
}

/// Columns of points along its outline, in its own frame.
pub(super) fn cloud_points(probe: &Probe) -> Vec<Vec3> {
    let corners = outline(&probe.shape);
    let mut points = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let parts = (from.distance(to) / POINT_SPACING).ceil().max(1.0) as u32;
        for part in 0..parts {
            let at = from.lerp(to, f64::from(part) / f64::from(parts));
            points.extend((1..=LAYERS).map(|layer| {
                Vec3::new(
                    at.x,
                    at.y,
                    probe.height * f64::from(layer) / f64::from(LAYERS),
                )
            }));
        }
    }
    points
}
