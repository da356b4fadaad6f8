//! Decisions to results: table rows, events, tallies, metrics, and agreement with the vehicle.

mod agreement;
mod bounds;
mod caveats;
mod cloud_faults;
mod cloud_witness;
mod copies;
mod coverage;
mod crashes;
mod criteria;
mod declarations;
mod events;
mod explainer;
mod explanation;
mod extremes;
mod frames;
mod header_fault;
mod history;
mod interruptions;
mod key_search;
mod label_windows;
mod labels;
mod limits;
mod lists;
mod metrics;
mod motion;
mod near_misses;
mod nearby;
mod ongoing;
mod other_releases;
mod own_body;
mod parameter_changes;
mod past;
mod prevention;
pub(crate) mod probes;
mod raised;
mod rates;
mod score;
mod snapshot;
mod standstills;
mod stopping_modules;
pub(crate) mod sweep;
mod tally;
mod timers;
mod touches;
mod trace;
mod unknown_motion;
mod verdict;

pub(crate) use agreement::{Agreement, AgreementLog, KeyFit};
pub(crate) use caveats::{Caveat, FrameFaults};
pub(crate) use cloud_witness::cloud_shows_an_object;
pub(crate) use copies::{Copies, DriveIdentity};
pub(crate) use coverage::{BRIEF_WAIT, Coverage, CoverageTally};
pub(crate) use crashes::{CrashLog, warn_of_cloud};
pub(crate) use criteria::{Criterion, CriterionResult, Requirement};
pub(crate) use declarations::DeclaredValues;
pub(crate) use events::{DECIDED_EVENT_COLUMNS, EventLog, score_events};
pub use events::{Event, EventKind};
pub(crate) use explainer::ExplainedEvents;
pub(crate) use explanation::{Explanation, Side};
pub(crate) use extremes::{Extremes, FirstTick};
pub(crate) use frames::{DECISION_COLUMNS, FrameRow, decision_row};
pub(crate) use header_fault::HeaderFault;
pub(crate) use history::History;
pub(crate) use interruptions::Interruptions;
pub(crate) use key_search::{KeyChange, KeySearch, changes_to_try};
pub(crate) use label_windows::{Alarm, LabelWindows, Shift};
pub(crate) use labels::{PlacedLabel, PlacedLabels};
pub(crate) use lists::List;
pub(crate) use metrics::{Measures, Metric, MetricRow, PROBE_FIGURES, RequiredNodes};
pub(crate) use near_misses::{NearMiss, NearMissLog, Why, has_near_miss};
pub(crate) use nearby::{Nearby, NearbyFinder};
pub(crate) use other_releases::OtherReleases;
pub(crate) use own_body::Artefact;
pub(crate) use parameter_changes::{AppliedChanges, ParameterChanges};
pub(crate) use raised::Lost;
pub(crate) use rates::Evidence;
pub(crate) use score::{Fault, Judgement, MAX_FAULTS, Score};
pub(crate) use snapshot::Snapshot;
pub(crate) use standstills::{StandstillLog, StandstillRow};
pub(crate) use tally::{
    AlarmTally, CheckerTally, CheckerTotals, Conditions, DriveTotals, Stretches, Tallied, Tally,
    Totals, least,
};
pub(crate) use timers::{OtherAlarms, TimerLog};
pub(crate) use touches::{TouchLog, Touches};
pub(crate) use trace::{Trace, TraceLog};
pub(crate) use unknown_motion::UnknownMotion;
pub(crate) use verdict::{Conclusion, Doubt, Verdict};

use crate::input::timeline::Arrival;
use crate::nodes::{Decision, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// One tick, as results and reports take it.
#[derive(Clone, Copy)]
pub(crate) struct Tick<'a> {
    pub frame: &'a Frame,
    pub decision: &'a Decision,
    /// The objects that the filter excluded, by index.
    pub excluded: &'a [usize],
    pub nearby: &'a PerChecker<Nearby>,
    /// It lies within `--start` and `--end`.
    pub is_reported: bool,
    /// The drive's first tick, from which seconds count.
    pub zero: Time,
}

/// Anything that is made of a replay's ticks. It sees every one from the drive's start, in order.
pub(crate) trait Finding {
    fn push(&mut self, tick: Tick) -> Result<()>;

    /// Sees each message before any tick is made of it.
    fn push_message(&mut self, _arrival: &Arrival) {}

    /// Sees each frame before its tick, while it still has the other timers' frames.
    fn push_timers(&mut self, _frame: &Frame) {}

    /// Is told at the end which real nodes would have crashed on an input.
    fn crashed(&mut self, _nodes: PerChecker<bool>) {}

    /// Asked at the end: the checkers whose recorded outputs confirm the release, if it has compared them.
    fn confirmed(&mut self) -> Option<PerChecker<bool>> {
        None
    }

    /// Asked after the window's end: whether a later tick could still change what it reports.
    fn needs_later_ticks(&self) -> bool {
        false
    }

    /// Whether the replay must end with the tick that it has just seen.
    fn ends_the_replay(&self) -> bool {
        false
    }
}

impl<F: FnMut(Tick) -> Result<()>> Finding for F {
    fn push(&mut self, tick: Tick) -> Result<()> {
        self(tick)
    }
}

/// The part of an event or a near miss that lies in the window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ReportedPart {
    time: Time,
    wall_time: Time,
    start: Span,
    end: Span,
}

impl ReportedPart {
    fn extend(part: &mut Option<ReportedPart>, tick: Tick, period: Span) {
        let frame = tick.frame;
        if tick.is_reported {
            let first = ReportedPart {
                time: frame.time,
                wall_time: frame.wall_time,
                start: frame.elapsed,
                end: frame.elapsed,
            };
            part.get_or_insert(first).end = frame.elapsed + period;
        }
    }
}
