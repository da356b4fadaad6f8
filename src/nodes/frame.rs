//! All that the checkers can know at one tick.

use std::sync::Arc;

use super::geometry::{Crop, Pose, Rect, SLACK, Vec3};
use super::params::{ObstacleInputs, ObstacleKind};
use super::{NodeOutput, Object, Objects, Odometry};
use crate::support::time::{Span, Time};

#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    pub time: Time,
    /// Since the first tick. It keeps rising where the clock jumps back.
    pub elapsed: Span,
    /// All state starts afresh when this changes.
    pub segment: u32,
    /// It is the drive's first tick, or the first after an interruption of the recording, a long
    /// silence or a jump of the clock.
    pub starts_segment: bool,
    /// The newest message's stretch of the log. It rises where the system clock was set back.
    pub stretch: usize,
    pub log_time: Time,
    /// The time of day. On a simulated clock only the log time knows it.
    pub wall_time: Time,
    pub ego: Option<Ego>,
    pub motion: Motion,
    /// The odometry that arrived since the tick before, oldest first.
    pub speeds: Vec<SpeedSample>,
    pub objects: Option<ObjectsInput>,
    /// They all lie farther away than a sensor sees.
    pub has_objects_in_wrong_frame: bool,
    pub cloud: Option<CloudInput>,
    pub kept_area: KeptArea,
    pub is_autonomous: bool,
    /// No operation mode has come yet.
    pub is_mode_assumed: bool,
    /// How many messages about the nodes' parameters have come, which tells the values that hold.
    pub parameter_messages: usize,
    /// What the real nodes said since the tick before.
    pub reports: Vec<(Time, NodeOutput)>,
    /// The other timer variants' frames since the tick before, if they were asked for.
    pub between: Vec<Frame>,
}

impl Frame {
    /// When the message came that holds this kind of obstacle, which tells one message from the
    /// next.
    pub fn arrival_of(&self, kind: ObstacleKind) -> Option<Time> {
        let age = match kind {
            ObstacleKind::Cloud => self.cloud.as_ref()?.age,
            ObstacleKind::Object(_) => self.objects.as_ref()?.age,
        };
        Some(self.time - age)
    }

    pub fn object_list(&self) -> &[Object] {
        self.objects
            .as_ref()
            .map_or(&[], |objects| &objects.message.objects)
    }

    /// `None` without a cloud, or if its transform failed.
    pub fn points(&self) -> Option<&Arc<NearPoints>> {
        self.cloud.as_ref()?.points.as_ref()
    }

    pub fn has_cloud_in_wrong_frame(&self) -> bool {
        self.points()
            .is_some_and(|points| points.range == CloudRange::Beyond)
    }

    /// The inputs whose positions cannot be in the TF frame that they name.
    pub fn in_wrong_frame(&self) -> ObstacleInputs {
        ObstacleInputs {
            objects: self.has_objects_in_wrong_frame,
            cloud: self.has_cloud_in_wrong_frame(),
        }
    }

    /// The speed that the nodes use, however old the odometry is.
    pub fn speed(&self) -> Option<f64> {
        self.ego.as_ref().map(|ego| ego.odometry.speed)
    }

    /// The odometry, if it still shows what the vehicle really does.
    pub fn real_ego(&self) -> Option<&Ego> {
        self.ego.as_ref().filter(|_| !self.motion.is_lost)
    }

    pub fn real_speed(&self) -> Option<f64> {
        let twist = self.real_ego()?.odometry.speed;
        Some(self.motion.pose_speed.unwrap_or(twist))
    }

    /// As `real_speed`, but negative while the vehicle reverses.
    pub fn real_velocity(&self) -> Option<f64> {
        let speed = self.real_speed()?;
        let is_reversing = speed > 0.0 && self.real_ego()?.odometry.is_reversing;
        Some(if is_reversing { -speed } else { speed })
    }

    /// The vehicle did not drive here from where it was on the tick before, or that is not known.
    pub fn breaks_the_way(&self) -> bool {
        self.starts_segment || self.motion.is_lost || self.motion.jump.is_some()
    }
}

/// For each input of which a slim recording does not have all, the area beyond which some is missing.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KeptArea {
    pub cloud: Option<Rect>,
    pub objects: Option<Rect>,
}

impl KeptArea {
    /// Whether nothing that is missing can have been nearer to these zones.
    pub fn is_known(
        &self,
        distance: f64,
        cloud_zone: Option<Rect>,
        object_zones: impl IntoIterator<Item = Rect>,
    ) -> bool {
        holds(self.cloud, distance, cloud_zone) && holds(self.objects, distance, object_zones)
    }

    pub fn has_objects_within(&self, radius: f64) -> bool {
        holds(self.objects, radius, Rect::around(&[Default::default()]))
    }
}

fn holds(area: Option<Rect>, distance: f64, zones: impl IntoIterator<Item = Rect>) -> bool {
    area.is_none_or(|area| {
        zones
            .into_iter()
            .all(|zone| distance <= area.room_around(zone) + SLACK)
    })
}

/// How far the odometry can be trusted. The nodes ignore this, and use the last message.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Motion {
    pub is_lost: bool,
    /// How many metres the pose has jumped since the tick before.
    pub jump: Option<f64>,
    /// The speed that the poses show, if the vehicle drives while the twist is zero.
    pub pose_speed: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Ego {
    pub pose: Pose,
    pub odometry: Arc<Odometry>,
    pub age: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SpeedSample {
    pub stamp: Time,
    pub speed: f64,
}

/// Each transform is `None` where its lookup failed.
#[derive(Debug, Clone)]
pub(crate) struct ObjectsInput {
    pub message: Arc<Objects>,
    pub age: Span,
    pub to_base_at_stamp: Option<Pose>,
    pub to_base_now: Option<Pose>,
    pub to_odometry_frame: Option<Pose>,
}

#[derive(Debug, Clone)]
pub(crate) struct CloudInput {
    /// `None` if the lookup failed.
    pub points: Option<Arc<NearPoints>>,
    pub age: Span,
    pub stamp: Time,
}

/// A whole cloud, which all of a sweep's crops share.
#[derive(Debug, Default)]
pub(crate) struct AllPoints {
    pub uncropped: Arc<Vec<Vec3>>,
    pub crop: Crop,
}

impl AllPoints {
    pub fn iter(&self) -> impl Iterator<Item = Vec3> {
        self.uncropped
            .iter()
            .copied()
            .filter(|&point| self.crop.keeps(point))
    }
}

/// In metres. No vehicle's lidar sees only things that are farther away.
pub(crate) const SENSOR_RANGE: f64 = 500.0;

/// Where a cloud's points lie, against the range of a sensor on the vehicle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum CloudRange {
    /// At least one is in range.
    #[default]
    Within,
    /// All are out of range, so they cannot be in the TF frame that the cloud names.
    Beyond,
    Empty,
}

/// Points in the vehicle's frame.
#[derive(Debug, Default)]
pub(crate) struct NearPoints {
    /// Includes the nearest one to each rectangle that a checker measures to.
    pub nearest: Vec<Vec3>,
    /// Every finite point, if a checker measures to a rectangle that only the tick can place.
    pub all: AllPoints,
    /// Every point in and just around the checkers' zones, to explain an event by.
    pub close: Vec<Vec3>,
    /// A thinned sample around the vehicle, for pictures.
    pub scenery: Vec<[f32; 2]>,
    pub range: CloudRange,
    /// The origin of the cloud's own TF frame, and of each frame that is fixed to the vehicle.
    pub origin: Vec3,
    pub mounts: Arc<[Vec3]>,
}
