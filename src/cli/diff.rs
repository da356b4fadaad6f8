//! `checker diff`
use std::path::{Path, PathBuf};

use super::Status;
use super::flags::DEFAULT_OUT;
use super::terminal::{print_lines, remark};
use crate::jobs::diff::{Comparison, Results, TOLERANCE, diff_fleets};
use crate::jobs::fleet;
use crate::report::plot::Picture;
use crate::support::error::Result;
use crate::support::output::write_file;
use crate::support::text::listed;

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
    /// Another
    b: PathBuf,
    /// Where a-vs-b.svg, the plot of both, goes if they differ; for fleets, in a folder each
    /// [default: checker-out/diff]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// The answer stands without the plot, as in a read-only folder. Says whether it was written.
fn write_plot(path: &Path, picture: &Picture) -> Result<bool> {
    Ok(write_file(path, picture.svg()?)
        .inspect_err(|error| remark("warning", &error.to_string()))
        .is_ok())
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let out = args
        .out
        .clone()
        .unwrap_or(Path::new(DEFAULT_OUT).join("diff"));
    if fleet::is_fleet(&args.a) || fleet::is_fleet(&args.b) {
        let mut is_written = None;
        let diff = diff_fleets([&args.a, &args.b], |name, picture| {
            is_written = Some(
                is_written != Some(false)
                    && write_plot(&out.join(name).join("a-vs-b.svg"), picture)?,
            );
            Ok(())
        })?;
        print_lines(
            diff.lines
                .into_iter()
                .chain((is_written == Some(true)).then(|| format!("Plots: {}", out.display()))),
        )?;
        return Ok(Status::of(diff.differs, false));
    }
    let comparison = Comparison::new(Results::open(&args.a)?, Results::open(&args.b)?, ["A", "B"])?;
    if !comparison.lacking.is_empty() {
        remark(
            "note",
            &format!(
                "Only A has {}, so that is not compared.",
                listed(&comparison.lacking)
            ),
        );
    }
    if comparison.lines.is_empty() {
        print_lines([format!(
            "No difference in frames, events or metrics (distances to {TOLERANCE} m)."
        )])?;
        return Ok(Status::Done);
    }
    print_lines(&comparison.lines)?;
    let plot = out.join("a-vs-b.svg");
    if write_plot(&plot, &comparison.picture)? {
        print_lines([format!("Plot: {}", plot.display())])?;
    }
    Ok(Status::CheckFailed)
}
