//! Decisions to events, tables, plots, the page and the output recording.

mod agreement;
mod events;
mod frames;
mod metrics;
mod page;
pub(crate) mod plot;
mod publish;
mod sentences;
mod spool;
mod summary;
mod tally;
mod views;

pub(crate) use agreement::{Agreement, AgreementLog};
pub(crate) use events::{EVENT_COLUMNS, Event, EventKind, EventLog};
pub(crate) use frames::{DECISION_COLUMNS, FRAME_COLUMNS, decision_row, frame_row};
pub(crate) use metrics::{METRIC_COLUMNS, Metric};
pub(crate) use page::{STYLE, write_page};
pub(crate) use publish::Publisher;
pub(crate) use sentences::{explain, time_of_day};
pub(crate) use summary::Summary;
pub(crate) use tally::{CheckerTally, CheckerTotals, DriveTotals, Tally, Totals};
pub(crate) use views::Views;

use crate::checks::Decision;
use crate::timeline::Frame;

/// One tick, as everything here takes it.
#[derive(Clone, Copy)]
pub(crate) struct Tick<'a> {
    pub frame: &'a Frame,
    pub decision: &'a Decision,
    /// The objects that the filter excluded, by index.
    pub excluded: &'a [usize],
}
