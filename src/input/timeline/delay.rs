//! Holds objects and clouds back, as if they had arrived later.

use std::collections::VecDeque;

use super::input::Continuity;
use super::{Arrival, Input};
use crate::nodes::params::WhatIf;
use crate::support::time::{Span, Time};

pub(super) struct DelayLine {
    what_if: WhatIf,
    /// In the order in which they are due.
    held: VecDeque<Arrival>,
}

impl DelayLine {
    pub fn new(what_if: WhatIf) -> DelayLine {
        DelayLine {
            what_if,
            held: VecDeque::new(),
        }
    }

    /// Says whether it took the message.
    pub fn hold(&mut self, arrival: &Arrival) -> bool {
        let delay = match arrival.input {
            Input::Objects(_) => self.what_if.objects_delay,
            Input::Cloud(_) => self.what_if.cloud_delay,
            _ => Span::ZERO,
        };
        if delay > Span::ZERO {
            let late = Arrival {
                time: arrival.time + delay,
                log_time: arrival.log_time + delay,
                continuity: Continuity::Unbroken,
                ..arrival.clone()
            };
            self.held.insert(
                self.held.partition_point(|other| other.time <= late.time),
                late,
            );
        }
        delay > Span::ZERO
    }

    pub fn next_due(&mut self, now: Time) -> Option<Arrival> {
        self.held.pop_front_if(|next| next.time <= now)
    }
}
