//! Reads a recording again, to find the one key that makes the replay agree with the vehicle.

use std::ops::ControlFlow;

use super::{FrameSink, Setup, TimeWindow, drive};
use crate::findings::{Agreement, KeySearch, changes_to_try};
use crate::input::container::Recording;

use crate::nodes::{Frame, Watch};
use crate::support::error::Result;

/// Fills in the fitting keys of a checker that differs from the vehicle by more than a timer's luck.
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
    let mut run = Run {
        search,
        window: setup.window,
    };
    drive(
        &stream,
        &setup.without_checks(),
        &[params.frame_settings()],
        &|_| {},
        &mut run,
    )?;
    run.search.conclude(agreement);
    Ok(())
}

struct Run {
    search: KeySearch,
    window: TimeWindow,
}

impl FrameSink for Run {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.search.push(&frame);
        Ok(self.window.flow_after(frame.elapsed))
    }

    fn watch(&self, _: usize) -> Watch {
        self.search.watch
    }
}
