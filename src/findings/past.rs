//! For how long an alarm on the vehicle could stem from what the recording does not hold.

use std::ops::Range;

use super::Tick;
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::time::Span;
use crate::{
    CollisionDetector, CollisionReason, CollisionState, Params, SurroundChecker, SurroundReason,
};

/// Both checkers, started in their alarm state wherever the past is unknown, and stepped until the
/// alarm would have ended.
pub(super) struct UnknownPast {
    params: Params,
    surround: SurroundChecker,
    collision: CollisionDetector,
    period: Span,
    was_suppressed_from_start: bool,
    is_on: PerChecker<bool>,
    pub possible_alarms: PerChecker<Vec<Range<Span>>>,
}

impl UnknownPast {
    pub fn new(params: &Params) -> UnknownPast {
        UnknownPast {
            params: params.clone(),
            surround: SurroundChecker::new(params),
            collision: CollisionDetector::new(params),
            period: params.timing.period,
            was_suppressed_from_start: false,
            is_on: PerChecker::default(),
            possible_alarms: PerChecker::default(),
        }
    }

    pub fn push(&mut self, tick: Tick) {
        let (frame, decision) = (tick.frame, tick.decision);
        let starts_segment = frame.starts_segment;
        let is_suppressed = decision.collision.is_suppressed_from_start;
        let starts_contact = is_suppressed && !self.was_suppressed_from_start;
        self.was_suppressed_from_start = is_suppressed;
        for checker in Checker::BOTH {
            if starts_segment || starts_contact && checker == Checker::Collision {
                self.is_on[checker] = true;
                self.possible_alarms[checker].push(frame.elapsed..frame.elapsed);
            }
        }
        // While a checker waits, the obstacle may still be there.
        if starts_segment || self.is_on.surround && !decision.surround.outcome().is_evaluated {
            self.surround.last_hit = Some(frame.time);
        } else if self.is_on.surround {
            let now = self.params.after(frame.parameter_messages);
            self.surround.take_limits(&SurroundChecker::new(&now));
            let reason = self.surround.step(
                frame.time,
                decision.is_stopped(),
                decision.surround_distance(),
            );
            // A standstill takes a moment to show, but the real node had seen it begin.
            let is_slow = frame.speed().is_some_and(|speed| speed < 0.1);
            if reason == SurroundReason::Moving
                && is_slow
                && self.has_just_begun(Checker::Surround, frame)
            {
                self.surround.last_hit = Some(frame.time);
            }
            self.is_on.surround = self.surround.last_hit.is_some();
        }
        if starts_segment
            || is_suppressed
            || self.is_on.collision && decision.collision() == CollisionReason::Waiting
        {
            self.collision.raise(frame.time);
        } else if self.is_on.collision {
            let reason = self.collision.step(frame.time, decision.collision.input);
            self.is_on.collision = reason.state() == CollisionState::Error;
        }
        for checker in Checker::BOTH {
            if self.is_on[checker]
                && let Some(stretch) = self.possible_alarms[checker].last_mut()
            {
                stretch.end = frame.elapsed + self.period;
            }
        }
    }

    fn has_just_begun(&self, checker: Checker, frame: &Frame) -> bool {
        self.possible_alarms[checker]
            .last()
            .is_some_and(|stretch| frame.elapsed - stretch.start < Span::SECOND)
    }
}
