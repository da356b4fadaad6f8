//! Finds where odometry stops telling what the vehicle really does: in a dropout, or at a jump.

use std::sync::Arc;

use super::odometry::SPEED_WINDOW;
use crate::nodes::{Motion, Odometry};
use crate::support::time::{Span, Time};

/// A message is valid for this long.
const FRESH: Span = Span::from_millis(600);
/// It stays valid if the next one comes this soon after it. A tick looks ahead far enough to know.
const LONGEST_STEP: Span = Span::from_millis(1100);
/// In metres. Localisation corrects itself by less.
const LEAST_JUMP: f64 = 2.0;
/// In m/s², more than any road vehicle has.
const MOST_ACCELERATION: f64 = 10.0;

#[derive(Default)]
pub(super) struct MotionWatch {
    /// The speed is worked out from the poses, so a break in those spoils it for a while.
    is_speed_derived: bool,
    last: Option<(Time, Arc<Odometry>)>,
    spoilt_until: Option<Time>,
    jump: Option<f64>,
}

impl MotionWatch {
    pub fn new(is_speed_derived: bool) -> MotionWatch {
        MotionWatch {
            is_speed_derived,
            ..MotionWatch::default()
        }
    }

    pub fn reset(&mut self) {
        *self = MotionWatch::new(self.is_speed_derived);
    }

    pub fn take(&mut self, arrival: Time, odometry: &Arc<Odometry>) {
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
            before.speed.max(now.speed)
        };
        let reach =
            LEAST_JUMP + 1.5 * speed * seconds + MOST_ACCELERATION * seconds * seconds / 2.0;
        (metres > reach).then_some(metres)
    }

    /// `next` gives the arrival of the first odometry after this tick, if it is known.
    pub fn at_tick(&mut self, time: Time, next: impl FnOnce() -> Option<Time>) -> Motion {
        let is_lost = self.last.as_ref().is_some_and(|&(came, _)| {
            Some(came) <= self.spoilt_until
                || time.since(came) > FRESH
                    && next().is_none_or(|next| next.since(came) > LONGEST_STEP)
        });
        Motion {
            is_lost,
            jump: self.jump.take(),
        }
    }
}
