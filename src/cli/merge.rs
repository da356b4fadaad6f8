//! `checker merge`

use std::path::PathBuf;

use super::Status;
use super::replay::{show_fleet, unmet};
use super::sweep::{PresentationFlags, conclude};
use super::terminal::{print_notice, print_notices};
use crate::jobs::{fleet, sweep};
use crate::support::error::{Result, fail};
use crate::support::parallel::all_cores;

/// Join sweeps, or replays, of different recordings into the files that one run would give
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker merge monday tuesday --out week
  checker merge week --out strict --require 'max_reaction_s<=0.3'")]
pub(super) struct Args {
    /// A folder that `checker sweep`, `checker replay` or `checker merge` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where the results go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    presentation: PresentationFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let gate = args.presentation.gate(all_cores())?;
    let presentation = args.presentation.presentation(gate.as_ref());
    if args.folders.iter().any(|folder| sweep::is_sweep(folder)) {
        return conclude(
            &sweep::merge(&args.folders, &args.out, &presentation)?,
            &args.out,
        );
    } else if args.presentation.is_for_sweeps() {
        fail!(
            "these folders hold no sweep, and only sweeps take --must-pass and \
             --parquet-only. Leave those out"
        );
    }
    let fleet = fleet::merge(
        &args.folders,
        &args.out,
        &presentation.requirements,
        presentation.report,
    )?;
    show_fleet(&fleet, &args.out, presentation.report)?;
    print_notices(&fleet.notices);
    let failures = unmet(&fleet.criteria);
    for failure in &failures {
        print_notice("failed", failure);
    }
    Ok(Status::of(!failures.is_empty(), fleet.notices.is_damaged()))
}
