//! Whether the vehicle stands still.

use std::collections::VecDeque;

use ordered_float::OrderedFloat;

use crate::nodes::Frame;
use crate::nodes::params::Params;
use crate::support::time::{Span, Time};

/// Stopped means that odometry has been under the limit since at least `duration` ago.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Standstill {
    pub speed_limit: OrderedFloat<f64>,
    pub duration: Span,
    /// The oldest stamp since the last sample that moved.
    slow_since: Option<Time>,
}

impl Standstill {
    /// What the shipped nodes use, whatever their parameters say.
    pub const SHIPPED: Standstill = Standstill {
        speed_limit: OrderedFloat(0.001),
        duration: Span::ZERO,
        slow_since: None,
    };

    pub fn for_surround(params: &Params) -> Standstill {
        if params.rules().surround.has_fixed_standstill {
            Standstill::SHIPPED
        } else {
            Standstill {
                speed_limit: params.surround.stop_speed.into(),
                duration: params.surround.stop_duration,
                slow_since: None,
            }
        }
    }

    pub fn reset(&mut self) {
        self.slow_since = None;
    }

    pub fn step(&mut self, frame: &Frame) -> bool {
        for sample in &frame.speeds {
            let oldest = self
                .slow_since
                .map_or(sample.stamp, |since| since.min(sample.stamp));
            self.slow_since = (sample.speed < *self.speed_limit).then_some(oldest);
        }
        self.slow_since
            .is_some_and(|since| since <= frame.time - self.duration)
    }
}

/// The same test, over a list to which each tick adds the newest odometry, and from which old
/// samples drop out.
#[derive(Debug, Clone)]
pub(super) struct SampledStandstill {
    memory: Span,
    /// The stamps since the last sample that moved.
    slow: VecDeque<Time>,
}

impl SampledStandstill {
    pub fn new(memory: Span) -> SampledStandstill {
        SampledStandstill {
            memory,
            slow: VecDeque::new(),
        }
    }

    pub fn step(&mut self, frame: &Frame) -> bool {
        match frame.ego.as_ref().map(|ego| &ego.odometry) {
            Some(odometry) if odometry.speed < *Standstill::SHIPPED.speed_limit => {
                let stamp = odometry.header.stamp;
                if self.slow.back() != Some(&stamp) {
                    self.slow.push_back(stamp);
                }
            }
            _ => self.slow.clear(),
        }
        self.slow
            .retain(|&stamp| frame.time.since(stamp) <= self.memory);
        self.slow.iter().any(|&stamp| stamp <= frame.time)
    }
}
