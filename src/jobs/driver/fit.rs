//! Reads a recording again, to find the one key that makes the replay agree with the vehicle.

use std::ops::ControlFlow;

use super::{FrameSink, Setup, TimeWindow};
use crate::findings::{Agreement, KeySearch, changes_to_try};
use crate::input::container::Recording;
use crate::nodes::{Frame, Watch};
use crate::support::error::Result;

/// Fills in the fitting keys of a checker that differs from the vehicle by more than timer jitter.
pub(crate) fn search_keys(
    recording: &Recording,
    setup: &Setup,
    agreement: &mut Agreement,
) -> Result<()> {
    let params = &setup.settings.params;
    let mut changes = changes_to_try(agreement, params);
    let Some(stream) = setup.prepare_for_sets(recording, &mut changes, |change| &change.params)?
    else {
        return Ok(());
    };
    let search = KeySearch::new(agreement.checker, params, changes, stream.available);
    let mut run = SearchRun {
        search,
        window: setup.window,
    };
    setup.drive_quietly(&stream, &[params.frame_settings()], &mut run)?;
    run.search.conclude(agreement);
    Ok(())
}

struct SearchRun {
    search: KeySearch,
    window: TimeWindow,
}

impl FrameSink for SearchRun {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.search.push(&frame);
        Ok(self.window.flow_after(frame.elapsed))
    }

    fn watch(&self, _: usize) -> Watch {
        self.search.watch
    }
}
