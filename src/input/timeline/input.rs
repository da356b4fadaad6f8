//! Decoded messages. A cloud is reduced to its few relevant points.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Role;
use super::cloud_range::cloud_range;
use super::required_inputs::RequiredInputs;
use super::tf::TfBuffer;
use crate::input::container::{Message, MessagePlace, TopicId};
use crate::input::ros::{Decoded, Holds, ParameterEvent, Transform};
use crate::nodes::geometry::{
    Crop, Placed, Points, Pose, Rect, RectFamily, Vec3, flat, for_each_within,
};
use crate::nodes::{AllPoints, Header, NearPoints, NodeOutput, Objects, Odometry};
use crate::support::time::{Span, Time};

/// A view from above shows nothing farther from `base_link`, in metres.
const SCENERY_RADIUS: f64 = 14.0;
const USUAL_CLOSE_POINTS: usize = 1024;

#[derive(Debug, Clone)]
pub(crate) struct Arrival {
    pub time: Time,
    pub stretch: usize,
    pub log_time: Time,
    pub continuity: Continuity,
    pub input: Input,
}

/// What lies between a message and the one before it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Continuity {
    Unbroken,
    /// The clock jumped.
    Restart,
    /// Nothing at all was recorded for this long.
    AfterInterruption(Span),
}

#[derive(Debug, Clone)]
pub(crate) enum Input {
    Odometry(Arc<Odometry>),
    Objects(Arc<Objects>),
    Cloud(Arc<Cloud>),
    Mode { is_autonomous: bool, stamp: Time },
    Moving(Arc<[Transform]>),
    Static(Arc<[Transform]>),
    Clock(Time),
    NodeOutput(NodeOutput),
    Parameters(Arc<[ParameterEvent]>),
    Holds(TopicId, Arc<Holds>),
}

impl Input {
    /// `role` is `None` for the real nodes' own outputs.
    pub(super) fn new(
        decoded: Decoded,
        role: Option<Role>,
        message: Message,
        reducer: &CloudReducer,
    ) -> Option<Input> {
        Some(match decoded {
            Decoded::Odometry(odometry) => {
                Input::Odometry(odometry.of_vehicle(&reducer.base_frame).into())
            }
            Decoded::Objects(objects) => Input::Objects(objects.into()),
            Decoded::Cloud(header, points) => {
                Input::Cloud(reducer.reduce(header, points, message.place()).into())
            }
            Decoded::Mode {
                is_autonomous,
                stamp,
            } => Input::Mode {
                is_autonomous,
                stamp,
            },
            Decoded::Transforms(transforms) if role == Some(Role::TfStatic) => {
                Input::Static(transforms.into())
            }
            Decoded::Transforms(transforms) => Input::Moving(transforms.into()),
            Decoded::Clock(time) => Input::Clock(time),
            Decoded::Holds(holds) => Input::Holds(message.topic, holds.into()),
            Decoded::Parameters(events) if events.is_empty() => return None,
            Decoded::Parameters(events) => Input::Parameters(events.into()),
            Decoded::NodeOutput(report) => Input::NodeOutput(report?),
        })
    }

    /// The time that this message could set a clock to, and the role that it fills.
    pub fn reading(&self) -> Option<(Role, Time)> {
        match self {
            Input::Odometry(odometry) => Some((Role::Odometry, odometry.header.stamp)),
            Input::Objects(objects) => Some((Role::Objects, objects.header.stamp)),
            Input::Cloud(cloud) => Some((Role::Pointcloud, cloud.header.stamp)),
            Input::Clock(time) => Some((Role::Clock, *time)),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Cloud {
    pub(super) header: Header,
    pub(super) content: CloudContent,
}

impl Cloud {
    /// Empty if the cloud needs the tick's transform.
    pub fn nearest_points(&self) -> &[Vec3] {
        match &self.content {
            CloudContent::Reduced(near) | CloudContent::Mounted { near, .. } => {
                near.first().map_or(&[], |near| &near.nearest)
            }
            CloudContent::Unplaced { .. } => &[],
        }
    }
}

#[derive(Debug)]
pub(super) enum CloudContent {
    /// For each of the reducer's crops.
    Reduced(Vec<Arc<NearPoints>>),
    /// In a sensor's frame, and reduced by its static transform. A tick that finds another must
    /// read it again.
    Mounted {
        pose: Pose,
        near: Vec<Arc<NearPoints>>,
        place: MessagePlace,
    },
    /// In a frame that moves, so that only the tick can tell which points are near.
    Unplaced {
        layout: Points<'static>,
        bytes: Vec<u8>,
    },
}

#[derive(Debug)]
pub(super) struct CloudReducer {
    pub statics: TfBuffer,
    /// A sensor's transform changed, so later clouds are reduced at their tick. This changes only
    /// the speed, and no result.
    pub mounts_move: AtomicBool,
    pub base_frame: String,
    pub rects: RectFamily,
    pub crops: Vec<Crop>,
    /// Where all points are kept. It is the last of `rects`.
    pub close: Option<Rect>,
    pub scenery_samples: usize,
    pub keeps_all: bool,
    /// The origins of the TF frames that are fixed to the vehicle.
    mounts: Arc<[Vec3]>,
}

impl CloudReducer {
    pub fn new(needs: &RequiredInputs, base_frame: String, statics: TfBuffer) -> CloudReducer {
        let mut rects = needs.rects.clone();
        if let Some(area) = needs.close {
            rects.add(area);
        }
        let mounts = statics.origins_in(&base_frame).collect();
        CloudReducer {
            mounts,
            base_frame,
            rects,
            crops: needs.crops.clone(),
            close: needs.close,
            scenery_samples: needs.scenery,
            keeps_all: needs.all_points,
            statics,
            mounts_move: false.into(),
        }
    }

    fn reduce_for_each_crop(&self, points: &Points, pose: Option<&Pose>) -> Vec<Arc<NearPoints>> {
        let all = self.all_points(points, pose);
        let near = self
            .crops
            .iter()
            .map(|&crop| self.reduced(points, pose, all.clone(), crop).into());
        near.collect()
    }

    fn reduce(&self, header: Header, points: Points, place: MessagePlace) -> Cloud {
        let content = if header.frame == self.base_frame || points.data.is_empty() {
            CloudContent::Reduced(self.reduce_for_each_crop(&points, None))
        } else if !self.mounts_move.load(Ordering::Relaxed)
            && let Some(pose) = self.mount(&header.frame)
        {
            CloudContent::Mounted {
                pose,
                near: self.reduce_for_each_crop(&points, Some(&pose)),
                place,
            }
        } else {
            CloudContent::Unplaced {
                layout: points.over(&[]),
                bytes: points.data.to_vec(),
            }
        };
        Cloud { header, content }
    }

    pub fn mount(&self, frame: &str) -> Option<Pose> {
        self.statics.lookup(&self.base_frame, frame, Time::ZERO)
    }

    pub fn near_points(&self, points: &Points, to_base: Option<&Pose>, crop: Crop) -> NearPoints {
        self.reduced(points, to_base, self.all_points(points, to_base), crop)
    }

    fn all_points(&self, points: &Points, to_base: Option<&Pose>) -> Arc<Vec<Vec3>> {
        let mut all = Vec::new();
        if self.keeps_all {
            all.reserve_exact(points.len());
            all.extend(Placed::new(points, to_base).all());
        }
        all.into()
    }

    fn reduced(
        &self,
        points: &Points,
        to_base: Option<&Pose>,
        uncropped: Arc<Vec<Vec3>>,
        crop: Crop,
    ) -> NearPoints {
        let cloud = Placed {
            crop,
            ..Placed::new(points, to_base)
        };
        let mut near = NearPoints {
            nearest: self.rects.nearest_points(&cloud),
            all: AllPoints { uncropped, crop },
            origin: to_base.map_or(Vec3::zeros(), Pose::position),
            mounts: self.mounts.clone(),
            ..NearPoints::default()
        };
        // With no rectangle to measure to, the points were not read.
        if self.rects.hull().is_some() {
            near.range = cloud_range(points, to_base).0;
        }
        if let Some(area) = self.close
            && has_point_in(&near.nearest, area)
        {
            near.close.reserve(points.len().min(USUAL_CLOSE_POINTS));
            for_each_within(&cloud, area, |_, point| near.close.push(point));
        }

        if let Some(stride) = points.len().checked_div(self.scenery_samples) {
            // An odd stride does not fall in step with a lidar's rings.
            let sample = cloud.sampled(stride | 1);
            let shown =
                sample.filter(|point| point.xy().norm_squared() < SCENERY_RADIUS * SCENERY_RADIUS);
            near.scenery = shown
                .map(|point| [point.x as f32, point.y as f32])
                .collect();
        }
        near
    }
}

pub(super) fn has_point_in(points: &[Vec3], area: Rect) -> bool {
    points
        .iter()
        .any(|&point| area.distance(flat(point)) == 0.0)
}
