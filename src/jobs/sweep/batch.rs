//! What the groups of both checkers take and give.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::probes::ByProbe;
use crate::findings::Tallied;
use crate::jobs::driver::TimeWindow;
use crate::nodes::Frame;
use crate::support::time::Span;

/// Frames in a row of one segment.
pub(super) struct Batch {
    pub frames: Vec<Frame>,
    pub period: Span,
    pub window: TimeWindow,
}

impl Batch {
    /// The frames before the window only bring the state about.
    pub fn counts(&self, frame: &Frame) -> bool {
        frame.elapsed >= self.window.start
    }
}

/// One checker's results. Most machines end as many others do, and a fleet stores these for every
/// recording.
#[derive(Default)]
pub(super) struct Finished {
    pub results: IndexSet<Tallied, RandomState>,
    /// By machine.
    pub places: Vec<usize>,
    /// By machine, if there are probes.
    pub probes: Vec<ByProbe>,
}

impl Finished {
    pub fn add(&mut self, machine: usize, mut result: Tallied) {
        result.totals.set_probes(
            self.probes
                .get_mut(machine)
                .map(std::mem::take)
                .unwrap_or_default(),
        );
        self.places.resize(self.places.len().max(machine + 1), 0);
        self.places[machine] = self.results.insert_full(result).0;
    }
}
