//! Replays many recordings into one folder, or joins such folders.
//!
//! The fleet's own files are made from the recordings' `summary.json` files, in order of their names.
//! So a run and a merge cannot differ, and no more than one of those is in memory.

mod folder;
mod run;
mod tables;

use tables::FleetTables;

use crate::report::fleet::{Fleet, PageOptions};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::output::Output;

pub(crate) use folder::{Members, is_fleet, merge, require_free_name};
pub(crate) use run::{FleetRun, cache_entry_in, run_fleet};

/// Writes the fleet's files beside the recordings' folders, and commits them all.
fn conclude(
    mut fleet: Fleet,
    members: &Members,
    mut output: Output,
    page: Option<PageOptions>,
) -> Result<Fleet> {
    let mut tables = FleetTables::default();
    for (name, folder) in &members.replayed {
        cancel::check()?;
        fleet.add_recording(name, folder, |list, row| {
            tables.of(list, &mut output)?.write(name, row)
        })?;
    }
    tables.finish(!fleet.probes.is_empty(), &mut output)?;
    fleet.write(&members.failed, &[], page, &mut output)?;
    fleet.notices.extend(&output.commit()?);
    Ok(fleet)
}
