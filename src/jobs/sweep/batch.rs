//! The input and the results of both checkers' batched loops.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::findings::Tallied;
use crate::findings::probes::ByProbe;
use crate::jobs::driver::TimeWindow;
use crate::nodes::Frame;
use crate::support::time::Span;

/// Consecutive frames of one segment.
pub(super) struct Batch {
    pub frames: Vec<Frame>,
    pub period: Span,
    pub window: TimeWindow,
}

impl Batch {
    /// The frames before the window only build up the state.
    pub fn counts(&self, frame: &Frame) -> bool {
        frame.elapsed >= self.window.start
    }
}

/// One checker's results. Most machines give the same result, so each distinct one is stored once.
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
        let probes = self.probes.get_mut(machine).map(std::mem::take);
        let probes = probes.unwrap_or_default();
        result.totals.set_probes(probes.totals);
        result.raised.caught = probes.caught;
        self.places.resize(self.places.len().max(machine + 1), 0);
        self.places[machine] = self.results.insert_full(result).0;
    }
}
