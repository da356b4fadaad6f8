//! `checker diff`

use std::path::{Path, PathBuf};

use super::Status;
use super::flags::DEFAULT_OUT;
use super::terminal::{print_lines, remark};
use crate::error::Result;
use crate::golden::{Comparison, Results, TOLERANCE};
use crate::output::write_file;
use crate::text::listed;

/// Compare two folders of results; exits with 1 if they differ
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  checker replay drive.mcap --out before
  checker replay drive.mcap --out after --set surround.state_clear_time=0.5
  checker diff before after")]
pub(super) struct Args {
    /// A folder that `checker replay` wrote, with CSV or Parquet tables
    a: PathBuf,
    /// Another
    b: PathBuf,
    /// Where a-vs-b.svg, the plot of both, goes if they differ [default: checker-out/diff]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let comparison = Comparison::new(Results::open(&args.a)?, Results::open(&args.b)?, ["A", "B"])?;
    if !comparison.lacking.is_empty() {
        remark("note", &format!("Only A has {}, so that is not compared.", listed(&comparison.lacking)));
    }
    if comparison.lines.is_empty() {
        print_lines([format!("No difference in frames, events or metrics (distances to {TOLERANCE} m).")])?;
        return Ok(Status::Done);
    }
    print_lines(&comparison.lines)?;
    let plot = args.out.clone().unwrap_or(Path::new(DEFAULT_OUT).join("diff")).join("a-vs-b.svg");
    let svg = comparison.picture.svg()?;
    match write_file(&plot, svg) {
        Ok(()) => print_lines([format!("Plot: {}", plot.display())])?,
        // The answer stands without the plot, as in a read-only folder.
        Err(error) => remark("warning", &error.to_string()),
    }
    Ok(Status::CheckFailed)
}
