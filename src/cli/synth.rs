//! `checker synth`

use std::path::PathBuf;

use super::Status;
use super::flags::one_of;
use super::terminal::{Progress, print_lines};
use crate::input::container::Compression;
use crate::jobs::scenario::Scenario;
use crate::support::error::{Result, fail};
use crate::support::output::replace_file;
use crate::support::text::{counted, file_name};

/// Write the drive that a scenario describes as a ROS 2 recording
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  checker synth scenarios/demo.yaml --out demo.mcap")]
pub(super) struct Args {
    /// A scenario file with a `drive:`
    scenario: PathBuf,
    /// The MCAP file to write
    #[arg(long, value_name = "FILE.mcap")]
    out: PathBuf,
    /// How its chunks are compressed
    #[arg(long, default_value = "zstd", value_parser = one_of(Compression::ALL.iter().map(|method| method.name()), Compression::parse))]
    compression: Compression,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let scenario = Scenario::read(&args.scenario)?;
    if args.out.exists() && !crate::input::container::is_ours(&args.out) {
        fail!(
            "{} exists, and checker did not write it. Choose another --out, or remove it",
            args.out.display()
        );
    }
    let (progress, mut messages) = (Progress::new(&file_name(&args.out)), 0);
    replace_file(&args.out, |draft| {
        scenario.synthesise(draft, args.compression, &|done| progress.set(done)).map(|count| messages = count)
    })?;
    drop(progress);
    print_lines([format!("Wrote {} to {}", counted(messages, "message"), args.out.display())])
        .map(|()| Status::Done)
}
