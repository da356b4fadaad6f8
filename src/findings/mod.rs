//! Decisions to results: table rows, events, tallies, metrics, and agreement with the vehicle.

mod crashes;
mod score;
pub(crate) use crashes::{CrashLog, remark_on_cloud};
pub(crate) use score::{Fault, Judgement, LabelWindows, Score, Scorer};
mod agreement;
mod clearing;
mod coverage;
mod events;
mod explanation;
mod frames;
mod metrics;
mod motion;
mod near_misses;
mod nearby;
mod tally;

pub(crate) use agreement::{Agreement, AgreementLog};
pub(crate) use coverage::Coverage;
pub(crate) use events::{DECIDED_EVENT_COLUMNS, EVENT_COLUMNS, EventLog};
pub use events::{Event, EventKind};
pub(crate) use explanation::{Explainer, Explanation, Side};
pub(crate) use frames::{DECISION_COLUMNS, FRAME_COLUMNS, decision_row, frame_row};
pub(crate) use metrics::{METRIC_COLUMNS, Metric};
pub(crate) use near_misses::{NEAR_MISS_COLUMNS, NearMiss, NearMissLog, Why};
pub(crate) use nearby::{Lookout, Nearby};
pub(crate) use tally::{AlarmTally, CheckerTally, CheckerTotals, DriveTotals, Tally, Totals, least};

use crate::nodes::{Decision, Frame, PerChecker};

/// One tick, as results and reports take it.
#[derive(Clone, Copy)]
pub(crate) struct Tick<'a> {
    pub frame: &'a Frame,
    pub decision: &'a Decision,
    /// The objects that the filter excluded, by index.
    pub excluded: &'a [usize],
    pub nearby: &'a PerChecker<Nearby>,
}
