//! The times that the body touched something while the detector raised no ERROR.

use super::ongoing::Ongoing;
use super::own_body::CloudTouch;
use super::{Finding, Tick};
use crate::nodes::Checker;
use crate::support::error::Result;
use crate::support::time::Span;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Touches {
    pub count: u64,
    pub first: Span,
}

#[derive(Default)]
struct Touch {
    first_reported: Option<Span>,
    has_error: bool,
    is_certain: bool,
}

#[derive(Default)]
pub(crate) struct TouchLog {
    open: Ongoing<Touch>,
    touches: Touches,
}

impl TouchLog {
    fn close(&mut self, ended: Option<Touch>) {
        if let Some(Touch {
            first_reported: Some(start),
            has_error: false,
            ..
        }) = ended
        {
            self.touches.count += 1;
            if self.touches.count == 1 {
                self.touches.first = start;
            }
        }
    }

    pub fn finish(mut self) -> Touches {
        let last = self.open.end();
        self.close(last);
        self.touches
    }
}

impl Finding for TouchLog {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let nearby = &tick.nearby.collision;
        let touches = nearby.neighbours.iter().any(|one| one.is_touch());
        if nearby.cloud_touch == CloudTouch::Disproved
            && self.open.get().is_some_and(|touch| !touch.is_certain)
        {
            self.open.end();
        }
        // The ERROR may come only when the obstacle has left the body, but is still within the limit.
        let is_unsettled =
            tick.decision.collision.is_contact || nearby.cloud_touch == CloudTouch::Possible;
        let goes_on = touches || self.open.get().is_some() && is_unsettled;
        let ended = self.open.end_unless(goes_on, tick.frame);
        self.close(ended);
        if goes_on {
            let touch = self.open.go_on(Touch::default);
            touch.has_error |= tick.decision.outcome(Checker::Collision).is_alarm;
            touch.is_certain |= nearby.has_certain_touch();
            if touches && tick.is_reported {
                touch.first_reported.get_or_insert(tick.frame.elapsed);
            }
        }
        Ok(())
    }

    fn needs_later_ticks(&self) -> bool {
        self.open
            .get()
            .is_some_and(|touch| touch.first_reported.is_some() && !touch.has_error)
    }
}
