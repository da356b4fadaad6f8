//! `checker slim`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Status;
use super::flags::{InputFlags, ParamFlags, ReachFlag, RecordingFlags, ShareFlags};
use super::tasks::Delegate;
use super::terminal::{Progress, print_lines, print_notice, print_notices};
use crate::input::container::{Purpose, RecordingFiles};
use crate::jobs::driver::WindowRequest;
use crate::jobs::runner::{Outcomes, Runner};
use crate::jobs::slim::{Keep, SlimJob, slim_path};
use crate::support::error::{Result, fail};
use crate::support::notice::FleetNotices;
use crate::support::output::{Scratch, forget_input};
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
    /// Where the copies go, as <name>.mcap. A finished copy is skipped, and no file is replaced by one
    /// that holds less
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    reach: ReachFlag,
    /// Keep only the points that the current profile can use; near the map's origin that is far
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

/// An --out inside the folder of recordings holds the last run's results, which are no inputs.
fn leave_out_results(sources: &mut Vec<RecordingFiles>, out: &Path) -> Result<()> {
    let targets: BTreeSet<PathBuf> = sources
        .iter()
        .filter_map(|source| slim_path(out, &source.name).canonicalize().ok())
        .collect();
    for result in sources.extract_if(.., |source| is_copy_of_another(source, out, &targets)) {
        forget_input(&result.files[0]);
    }
    let mut files = sources.iter().flat_map(|source| &source.files);
    if let Some(file) = files.find(|file| {
        file.canonicalize()
            .is_ok_and(|file| targets.contains(&file))
    }) {
        fail!(
            "{} would be overwritten, and it is an input. Choose another --out",
            file.display()
        );
    }
    Ok(())
}

fn is_copy_of_another(source: &RecordingFiles, out: &Path, targets: &BTreeSet<PathBuf>) -> bool {
    let [file] = &source.files[..] else {
        return false;
    };
    let own_target = slim_path(out, &source.name).canonicalize().ok();
    Purpose::of(file) == Some(Purpose::Slim)
        && file
            .canonicalize()
            .is_ok_and(|file| targets.contains(&file) && Some(file) != own_target)
}

fn megabytes(file: &Path) -> f64 {
    file.metadata().map_or(0, |file| file.len()) as f64 / 1e6
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let task = args.share.task()?;
    let mut sources = args.recordings.for_task(task.as_ref())?;
    leave_out_results(&mut sources, &args.out)?;
    let setup = args.input.setup(
        (&args.params, &args.params.project()?),
        WindowRequest::default(),
        &mut sources,
        task.is_some(),
    )?;
    let others = args.share.narrow(&mut sources)?;
    let progress = Progress::of_many(sources.len());
    let keep = Keep {
        reach: args.reach.metres(),
        only_profile: args.only_profile,
        all_objects: false,
    };
    let job = SlimJob {
        setup: &setup,
        keep,
        folder: &args.out,
        progress: &progress,
    };
    if let Some(task) = task {
        return task.run(&job, setup.threads, &args.out);
    } else if args.share.list {
        return args.share.print(&sources);
    }
    let delegate = Delegate {
        labels: None,
        axes: Vec::new(),
    };
    let runner = Runner {
        resume: true,
        ..Runner::new(&sources, &others, &args.out, setup.threads)
    };
    // Several runs may share one folder of copies, so each has its own place for unfinished work.
    let waiting = Scratch::near(&args.out)?;
    let outcomes = args
        .share
        .runner(runner, &delegate)
        .run(&job, waiting.path())?;
    progress.clear();
    show(&outcomes, &sources, args)
}

fn show(outcomes: &Outcomes, sources: &[RecordingFiles], args: &Args) -> Result<Status> {
    for (name, why) in &outcomes.failed {
        // It may be all that is left of the drive, so it is not removed.
        let copy = slim_path(&args.out, name);
        let why = if copy.exists() {
            &format!("{why}. {} stays as it was", copy.display())
        } else {
            why
        };
        if sources.len() == 1 {
            fail!("{name}: {why}");
        }
        print_notice("error", &format!("{name}: {why}"));
    }
    if outcomes.done.is_empty() {
        fail!("none of the {} recordings could be slimmed", sources.len());
    }
    let mut notices = FleetNotices::default();
    let mut before = 0.0;
    let mut after = 0.0;
    for source in sources {
        if let Some(done) = outcomes.done.get(&source.name) {
            before += source.files.iter().map(|file| megabytes(file)).sum::<f64>();
            after += megabytes(&slim_path(&args.out, &source.name));
            notices.add(
                &source.name,
                &done.cache_entry.notices.clone().unwrap_or_default(),
            );
        }
    }
    let skipped = match outcomes.resumed() {
        0 => String::new(),
        count => format!(" ({count} already done)"),
    };
    let reach = args.reach.metres();
    print_lines([
        format!(
            "{}{skipped}: {before:.1} MB to {after:.1} MB, with every cloud point and object within \
             {reach} m of the vehicle",
            counted(outcomes.done.len(), "recording")
        ),
        format!("Results: {}", args.out.display()),
    ])?;
    let notices = notices.sentences();
    print_notices(&notices);
    let is_damaged = notices.is_damaged() || !outcomes.failed.is_empty();
    Ok(Status::of(false, is_damaged))
}
