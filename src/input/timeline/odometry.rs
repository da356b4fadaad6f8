//! Odometry replaces a missing `/tf`, and `/tf` replaces missing odometry.

use super::tf::TfBuffer;
use crate::input::ros::Transform;
use crate::nodes::geometry::Pose;
use crate::nodes::{Header, Odometry};
use crate::support::time::{Span, Time};

/// From sample to sample, a parked car's position jitters by up to 0.2 m/s.
pub(super) const SPEED_WINDOW: Span = Span::from_millis(500);
/// Without this, a checker that wants under 0.001 m/s would never see a standstill.
const LEAST_SPEED: f64 = 0.1;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum PoseSource {
    OdometryAndTf,
    /// `is_inverted` hangs odometry's frame under its child, which already has a parent.
    OdometryAlone {
        is_inverted: bool,
        frame: String,
        child: String,
    },
    TfAlone {
        fixed_frame: String,
    },
    Nothing,
}

pub(super) fn as_transform(odometry: &Odometry, is_inverted: bool) -> Transform {
    let Odometry {
        header,
        child,
        pose,
        ..
    } = odometry.clone();
    let joins_two_frames = !child.is_empty() && !header.frame.is_empty() && child != header.frame;
    let pose = if joins_two_frames { pose } else { None };
    if is_inverted {
        Transform {
            header: Header {
                frame: child,
                ..header
            },
            child: header.frame,
            pose: pose.map(|pose| pose.inverse()),
        }
    } else {
        Transform {
            header,
            child,
            pose,
        }
    }
}

/// Makes odometry from transforms as they arrive, without the look-ahead that lookups have.
#[derive(Debug, Clone)]
pub(super) struct TfOdometer {
    pub buffer: TfBuffer,
    fixed_frame: String,
    base_frame: String,
    newest: Time,
}

pub(super) enum TfReading {
    Unmoved,
    /// The pose is new, but has too short a past to give a speed.
    PoseOnly,
    Odometry(Odometry),
}

impl TfOdometer {
    pub fn new(buffer: TfBuffer, fixed_frame: &str, base_frame: &str) -> TfOdometer {
        TfOdometer {
            buffer,
            fixed_frame: fixed_frame.into(),
            base_frame: base_frame.into(),
            newest: Time::MIN,
        }
    }

    pub fn reset(&mut self) {
        self.buffer.forget_moving();
        self.newest = Time::MIN;
    }

    fn pose_at(&self, mut stamp: Time) -> Option<Pose> {
        // A lookup at zero would mean "the latest".
        if stamp == Time::ZERO {
            stamp = Time::from_nanos(1);
        }
        self.buffer
            .lookup(&self.fixed_frame, &self.base_frame, stamp)
    }

    pub fn read(&mut self, transforms: &[Transform]) -> TfReading {
        for transform in transforms.iter() {
            self.buffer.add_moving(transform);
        }
        let latest = self
            .buffer
            .latest_common(&self.fixed_frame, &self.base_frame);
        let Some(stamp) = latest.filter(|&stamp| stamp > self.newest && stamp != Time::MAX) else {
            return TfReading::Unmoved;
        };
        self.newest = stamp;
        let Some((pose, before)) = self.pose_at(stamp).zip(self.pose_at(stamp - SPEED_WINDOW))
        else {
            return TfReading::PoseOnly;
        };
        let speed = (pose.position() - before.position()).norm() / SPEED_WINDOW.seconds();
        TfReading::Odometry(Odometry {
            header: Header {
                stamp,
                frame: self.fixed_frame.clone(),
            },
            child: self.base_frame.clone(),
            pose: Some(pose),
            speed: if speed < LEAST_SPEED { 0.0 } else { speed },
            is_reversing: pose.inverse().apply(before.position()).x > 0.0,
        })
    }
}
