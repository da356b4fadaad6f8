//! `checker diff`
use std::path::{Path, PathBuf};

use super::Status;
use super::flags::DEFAULT_OUT;
use super::terminal::{print_lines, print_notice, print_notices};
use crate::jobs::diff::{PAGE, diff_runs, write_diff};
use crate::support::error::Result;

/// Compare two folders of results; exits with 1 if they differ
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  checker replay drive.mcap --out before
  checker replay drive.mcap --out after --set surround.state_clear_time=0.5
  checker diff before after")]
pub(super) struct Args {
    /// A folder that `checker replay` wrote, of one recording or of a fleet
    a: PathBuf,
    /// The folder to compare it with
    b: PathBuf,
    /// Where the page, the details and the plots go
    /// [default: checker-out/diff]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let out = args
        .out
        .clone()
        .unwrap_or(Path::new(DEFAULT_OUT).join("diff"));
    let diff = diff_runs([&args.a, &args.b], &out)?;
    print_lines(diff.lines())?;
    if diff.differs || args.out.is_some() || out.exists() {
        match write_diff(&diff, &out) {
            Ok(notices) => {
                let page = out.join(PAGE);
                let line = format!("Results: {}, with the details in diff.txt", page.display());
                print_lines(diff.differs.then_some(line))?;
                print_notices(&notices);
            }
            // The answer is already printed, so a read-only folder is no error.
            Err(error) => print_notice("warning", &error.to_string()),
        }
    }
    Ok(Status::of(diff.differs, false))
}
