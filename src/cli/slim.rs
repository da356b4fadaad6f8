//! `checker slim`

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Status;
use super::flags::{InputFlags, ParamFlags, ReachFlag, RecordingFlags, ShareFlags};
use super::terminal::{Progress, print_lines, remark, remark_on};
use crate::input::container::{Purpose, RecordingFiles, for_each_recording};
use crate::jobs::driver::{Setup, WindowRequest};
use crate::jobs::slim::{Keep, slim};
use crate::support::error::{Result, fail};
use crate::support::notice::FleetNotices;
use crate::support::text::counted;

/// Copy recordings with only what the two checkers could use, to replay and sweep them far faster
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker slim drives/ --params vehicle_info.param.yaml --out slim
  checker slim drive.mcap --reach 2.5 --out slim")]
pub(super) struct Args {
    #[command(flatten)]
    recordings: RecordingFlags,
    /// Where each goes, as <name>.mcap; one that is finished there is skipped
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    reach: ReachFlag,
    /// Keep only the points that the profile in force can use; near the map's origin that is far
    /// fewer
    #[arg(long)]
    only_profile: bool,
    #[command(flatten)]
    share: ShareFlags,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let mut sources = args.recordings.discover()?;
    let target = |source: &RecordingFiles| args.out.join(format!("{}.mcap", source.name));
    // An --out inside the folder of recordings holds the last run's results, which are no inputs.
    let targets: BTreeSet<PathBuf> = sources
        .iter()
        .filter_map(|source| target(source).canonicalize().ok())
        .collect();
    let is_among = |file: &PathBuf| {
        file.canonicalize()
            .is_ok_and(|file| targets.contains(&file))
    };
    let is_result = |source: &RecordingFiles| matches!(&source.files[..], [file] if Purpose::of(file) == Some(Purpose::Slim) && is_among(file) && file.canonicalize().ok() != target(source).canonicalize().ok());
    sources.retain(|source| !is_result(source));
    if let Some(file) = sources
        .iter()
        .flat_map(|source| &source.files)
        .find(|file| is_among(file))
    {
        fail!(
            "{} would be overwritten, and it is an input. Choose another --out",
            file.display()
        );
    }
    let setup = args
        .input
        .setup(&args.params, WindowRequest::default(), &sources)?;
    args.share.narrow(&mut sources)?;
    let keep = Keep {
        reach: args.reach.metres(),
        only_profile: args.only_profile,
    };
    if args.share.list {
        return args.share.print(&sources, &setup, None, keep);
    }
    let progress = Progress::of_many(sources.len());
    let mut notices = FleetNotices::default();
    let work = |source: &RecordingFiles, threads| {
        let part = progress.part(&source.name);
        slim(
            source,
            &Setup {
                threads,
                ..setup.clone()
            },
            keep,
            &target(source),
            &|done| part.set(done),
        )
    };
    let mut done = 0;
    let mut skipped = 0;
    let mut failures = Vec::new();
    let mut before = 0;
    let mut after = 0;
    for_each_recording(&sources, setup.threads, true, work, |source, slimmed| {
        let size = |file: &PathBuf| file.metadata().map_or(0, |file| file.len());
        match slimmed {
            Err(error) if sources.len() == 1 || error.is_interruption() => {
                return Err(error.within(&source.name));
            }
            Err(error) => failures.push(error.within(&source.name).to_string()),
            Ok(slimmed) => {
                done += 1;
                skipped += usize::from(slimmed.is_skipped);
                before += source.files.iter().map(size).sum::<u64>();
                after += size(&target(source));
                notices.add(&source.name, &slimmed.notices);
            }
        }
        Ok(())
    })?;
    drop(progress);
    for failure in failures.iter() {
        remark("error", failure);
    }
    if done == 0 {
        fail!("none of the {} recordings could be slimmed", sources.len());
    }
    let skipped = if skipped > 0 {
        format!(" ({skipped} already done)")
    } else {
        String::new()
    };
    let [before, after] = [before, after].map(|bytes| bytes as f64 / 1e6);
    let reach = args.reach.metres();
    print_lines([
        format!(
            "{}{skipped}: {before:.1} MB to {after:.1} MB, with every cloud point within {reach} \
             m of the vehicle",
            counted(done, "recording")
        ),
        format!("Results: {}", args.out.display()),
    ])?;
    let notices = notices.sentences();
    remark_on(&notices);
    Ok(Status::of(
        false,
        notices.is_damaged() || !failures.is_empty(),
    ))
}
