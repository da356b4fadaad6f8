//! `checker merge`

use std::path::PathBuf;

use super::Status;
use super::sweep::{PresentationFlags, conclude};
use crate::error::Result;
use crate::sweep::merge;

/// Join sweeps of different recordings into the tables that one run would give
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker merge monday tuesday --out week
  checker merge week --out strict --require 'max_reaction_s<=0.3'")]
pub(super) struct Args {
    /// A folder that `checker sweep` or `checker merge` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where the results go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    presentation: PresentationFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    conclude(&merge(&args.folders, &args.out, &args.presentation.presentation())?, &args.out)
}
