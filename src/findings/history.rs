//! A checker's outcomes over a whole drive. Only the changes are kept, so they are quick to compare.

use std::ops::Range;

use crate::nodes::{Outcome, Sight};
use crate::support::time::Span;

/// All of an [`Outcome`] but its alarm and its distance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Status {
    is_waiting: bool,
    is_evaluated: bool,
    is_suppressed: bool,
    is_active: bool,
    depends_on_past: bool,
    sight: Sight,
    has_valid_inputs: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct History {
    /// Each with the time from which it holds.
    statuses: Vec<(Span, Status)>,
    pub alarms: Vec<Range<Span>>,
}

impl History {
    pub(super) fn note(&mut self, elapsed: Span, outcome: Outcome) {
        let status = Status {
            is_waiting: outcome.is_waiting,
            is_evaluated: outcome.is_evaluated,
            is_suppressed: outcome.is_suppressed,
            is_active: outcome.is_active,
            depends_on_past: outcome.depends_on_past,
            sight: outcome.sight,
            has_valid_inputs: outcome.has_valid_inputs,
        };
        if self.statuses.last().is_none_or(|last| last.1 != status) {
            self.statuses.push((elapsed, status));
        }
    }

    /// `None` before the first frame.
    pub fn outcome_at(&self, elapsed: Span) -> Option<Outcome> {
        let (_, status) =
            self.statuses[..self.statuses.partition_point(|status| status.0 <= elapsed)].last()?;
        let next = self.alarms.partition_point(|alarm| alarm.end <= elapsed);
        let is_alarm = self
            .alarms
            .get(next)
            .is_some_and(|alarm| alarm.contains(&elapsed));
        Some(Outcome {
            is_alarm,
            is_waiting: status.is_waiting,
            is_evaluated: status.is_evaluated,
            is_suppressed: status.is_suppressed,
            is_active: status.is_active,
            depends_on_past: status.depends_on_past,
            sight: status.sight,
            has_valid_inputs: status.has_valid_inputs,
            is_triggered: false,
            distance: None,
            culprit: None,
        })
    }
}
