//! `checker synth`

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Status;
use super::terminal::{Progress, print_lines};
use crate::input::container::{Compression, Purpose};
use crate::jobs::clip::is_clip;
use crate::jobs::runner::Reporter;
use crate::jobs::scenario::Scenario;
use crate::support::error::{Result, fail};
use crate::support::output::{LooseFiles, is_result};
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
    #[arg(long, default_value = "zstd", value_parser = PossibleValuesParser::new(Compression::ALL.iter().map(|method| method.name())).try_map(|name| Compression::parse(&name)))]
    compression: Compression,
}

/// An empty file has nothing to lose.
fn is_replaceable(path: &Path) -> bool {
    Purpose::of(path) == Some(Purpose::Plain) && !is_result(path)
        || path
            .metadata()
            .is_ok_and(|file| file.is_file() && file.len() == 0)
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let scenario = Scenario::read(&args.scenario)?;
    if args.out.exists() && is_clip(&args.out) {
        fail!(
            "{} is a clip of a real drive, which cannot be made again. Choose another --out",
            args.out.display()
        );
    } else if args.out.exists() && !is_replaceable(&args.out) {
        fail!(
            "{} exists, and `checker synth` did not write it. Choose another --out, or remove it",
            args.out.display()
        );
    }
    let progress = Progress::of_many(1);
    let step = progress.start(&file_name(&args.out));
    let mut files = LooseFiles::default();
    let messages = scenario.synthesise(&files.draft(&args.out)?, args.compression, &step)?;
    files.commit()?;
    progress.clear();
    let messages = counted(messages, "message");
    print_lines([format!("Wrote {messages} to {}", args.out.display())])?;
    Ok(Status::Done)
}
