//! All that the checkers can know at one tick.

use std::sync::Arc;

use super::NearPoints;
use crate::geometry::{Pose, Rect};
use crate::ros::{Objects, Odometry, Report};
use crate::time::{Span, Time};

#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    pub time: Time,
    /// Since the first tick. It keeps rising where the clock jumps back.
    pub elapsed: Span,
    /// All state starts afresh when this changes.
    pub segment: u32,
    /// Where in the log the newest message that has arrived lies.
    pub stretch: usize,
    pub log_time: Time,
    pub ego: Option<Ego>,
    /// The odometry that arrived since the tick before, oldest first.
    pub speeds: Vec<SpeedSample>,
    pub objects: Option<ObjectsInput>,
    pub cloud: Option<CloudInput>,
    /// Of a slim recording, the area beyond which cloud points are missing.
    pub kept_area: Option<Rect>,
    pub is_autonomous: bool,
    /// What the real nodes said since the tick before.
    pub reports: Vec<(Time, Report)>,
}

impl Frame {
    pub fn speed(&self) -> Option<f64> {
        self.ego.as_ref().map(|ego| ego.odometry.speed)
    }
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
}
