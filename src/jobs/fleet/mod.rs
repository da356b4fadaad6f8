//! Replays many recordings into one folder, or joins such folders.
//!
//! The fleet's own files are made from the recordings' `summary.json` files, in order of their names.
//! So a run and a merge cannot differ, and no more than one of those is in memory.

mod folder;
mod run;
mod tables;

use tables::FleetTables;

use crate::findings::{Copies, DriveIdentity, Requirement};
use crate::jobs::runner::CacheEntry;
use crate::report::StoredSummary;
use crate::report::fleet::{Fleet, PageOptions};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::output::Output;

pub(crate) use folder::{Members, is_fleet, merge, require_free_name};
pub(crate) use run::{FleetRun, cache_entry_in, run_fleet};

/// This takes a pass of its own, because a piece of a drive may come before the whole.
fn find_copies(members: &Members) -> Result<Copies> {
    let mut drives = Vec::new();
    for (name, folder) in &members.replayed {
        cancel::check()?;
        let summary = StoredSummary::read(folder)?;
        drives.push(DriveIdentity {
            name: name.clone(),
            content: CacheEntry::read(folder).map(|entry| entry.key.content),
            score: summary.totals().score(),
            window: summary.window.unwrap_or_default(),
            trace: summary.trace,
        });
    }
    Ok(Copies::find(drives))
}

/// Writes the fleet's files beside the recordings' folders, and commits them all.
fn conclude(
    mut fleet: Fleet,
    members: &Members,
    requirements: &[Requirement],
    mut output: Output,
    page: Option<PageOptions>,
) -> Result<Fleet> {
    fleet.copies = find_copies(members)?;
    fleet.names = members.names().cloned().collect();
    let mut tables = FleetTables::default();
    for (name, folder) in &members.replayed {
        cancel::check()?;
        fleet.add_recording(name, folder, |list, row| {
            tables.of(list, &mut output)?.write(name, row)
        })?;
    }
    tables.finish(!fleet.probes.is_empty(), &mut output)?;
    fleet.write(&members.failed, requirements, page, &mut output)?;
    fleet.notices.extend(&output.commit()?);
    Ok(fleet)
}
