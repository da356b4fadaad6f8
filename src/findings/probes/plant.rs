//! Writes a probe into one tick's messages.

use std::sync::Arc;

use super::shape::LAYERS;
use super::track::{Track, instant_of};
use super::trial::{Stage, Trial};
use crate::nodes::geometry::{Pose, Shape, Vec3, flat};
use crate::nodes::{AllPoints, Frame, NearPoints, Object, Objects, Oddities, Uuid};
use crate::support::time::Time;

impl Track {
    /// The probe's pose in `base_link`.
    pub(super) fn probe_in_base(&self, trial: &Trial, instant: Time) -> Option<Pose> {
        Some(self.pose_at(instant)?.inverse() * trial.path.at(self, instant)?)
    }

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
        if let Some(input) = frame.objects.as_mut().filter(|_| probe.inputs.objects) {
            let instant = instant_of(input.message.header.stamp, empty.time - input.age);
            if instant >= trial.appears
                && let Some(pose) = input
                    .to_odometry_frame
                    .and_then(|to_odometry| {
                        Some(to_odometry.inverse() * trial.path.at(self, instant)?)
                    })
                    .or_else(|| {
                        Some(
                            input.to_base_at_stamp?.inverse()
                                * self.probe_in_base(trial, instant)?,
                        )
                    })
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
                    objects: vec![object].into(),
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
                && let Some(to_base) = self.probe_in_base(trial, instant)
            {
                // A real obstacle cloud has been cropped to what lies outside the body.
                let inside = stage.body.grown(-1e-6);
                // The checkers look from above, so one point of each column is enough.
                let nearest: Vec<Vec3> = points
                    .chunks(LAYERS as usize)
                    .filter_map(|column| {
                        let mut placed = column.iter().map(|&at| to_base.apply(at));
                        placed.find(|&at| stage.crop.keeps(at) && inside.distance(flat(at)) > 0.0)
                    })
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
