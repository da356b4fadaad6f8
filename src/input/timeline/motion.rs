//! Finds where odometry stops telling what the vehicle really does: in a dropout, at a jump, or
//! with a twist that stays at zero.

use std::collections::VecDeque;
use std::sync::Arc;

use super::odometry::{PoseSource, SPEED_WINDOW};
use super::zero_twist::{LARGEST_CORRECTION, ZeroTwistWatch};
use super::{Arrival, Input, MessageStream};
use crate::nodes::{Motion, Odometry};
use crate::support::time::{Span, Time};

/// A message is valid for this long.
const FRESH: Span = Span::from_millis(600);
/// It stays valid if the next one comes this soon after it. A tick looks ahead far enough to know.
const LONGEST_STEP: Span = Span::from_millis(1100);
/// In m/s², more than any road vehicle has.
const MOST_ACCELERATION: f64 = 10.0;

pub(super) struct MotionWatch<'a> {
    stream: &'a MessageStream<'a>,
    /// The speed is worked out from the poses, so a break in those spoils it for a while.
    is_speed_derived: bool,
    last: Option<(Time, Arc<Odometry>)>,
    spoilt_until: Option<Time>,
    jump: Option<f64>,
    twist: ZeroTwistWatch,
}

impl<'a> MotionWatch<'a> {
    pub fn new(stream: &'a MessageStream) -> MotionWatch<'a> {
        MotionWatch {
            stream,
            is_speed_derived: matches!(stream.pose_source, PoseSource::TfAlone { .. }),
            last: None,
            spoilt_until: None,
            jump: None,
            twist: ZeroTwistWatch::default(),
        }
    }

    pub fn reset(&mut self) {
        *self = MotionWatch::new(self.stream);
    }

    pub fn take(&mut self, arrival: Time, odometry: &Arc<Odometry>) {
        self.twist.take(arrival, odometry);
        let Some((came, before)) = self.last.replace((arrival, odometry.clone())) else {
            return;
        };
        let is_dropout = arrival.since(came) > LONGEST_STEP;
        let jump = self
            .jump_between(&before, odometry, arrival.since(came))
            .filter(|_| !is_dropout);
        if let Some(metres) = jump {
            *self.jump.get_or_insert(0.0) += metres;
        }
        if self.is_speed_derived && (is_dropout || jump.is_some()) {
            self.spoilt_until = Some(arrival + SPEED_WINDOW);
        }
    }

    /// The way between two poses, if the vehicle cannot have driven it.
    fn jump_between(&self, before: &Odometry, now: &Odometry, waited: Span) -> Option<f64> {
        let metres = (now.pose?.position() - before.pose?.position()).norm();
        let seconds = waited
            .max(now.header.stamp.since(before.header.stamp).abs())
            .seconds();
        let speed = if self.is_speed_derived {
            before.speed
        } else {
            self.twist
                .last_speed()
                .unwrap_or(before.speed.max(now.speed))
        };
        let reach = LARGEST_CORRECTION
            + 1.5 * speed * seconds
            + MOST_ACCELERATION * seconds * seconds / 2.0;
        (metres > reach).then_some(metres)
    }

    /// `waiting` has the messages after this tick, as far as they are known.
    pub fn at_tick(&mut self, time: Time, waiting: &VecDeque<Arrival>) -> Motion {
        let coming = waiting.iter().filter_map(|next| match &next.input {
            Input::Odometry(odometry) => Some((next.time, &**odometry)),
            _ => None,
        });
        let is_lost = self.last.as_ref().is_some_and(|&(came, _)| {
            Some(came) <= self.spoilt_until
                || time.since(came) > FRESH
                    && coming
                        .clone()
                        .next()
                        .is_none_or(|(next, _)| next.since(came) > LONGEST_STEP)
        });
        Motion {
            is_lost,
            jump: self.jump.take(),
            pose_speed: self
                .twist
                .speed_at(time, coming, self.stream)
                .filter(|_| !is_lost),
        }
    }
}
