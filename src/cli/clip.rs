//! `checker clip`

use std::path::PathBuf;

use super::Status;
use super::flags::{InputFlags, ParamFlags, ReachFlag, RecordingFlags, WindowFlags};
use super::terminal::{print_command, print_lines, print_notices};
use crate::jobs::clip::{Cut, clip};
use crate::jobs::driver::TimeWindow;
use crate::report::explain;
use crate::support::error::{Result, fail};
use crate::support::text::counted;

/// Cut an incident into a small recording, with a scenario for `checker test`
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("cut").required(true).multiple(true).args(["event", "start", "end"])), after_help = "\
Examples:
  checker clip drive.mcap --event 3 --out scenarios --name depot-exit
  checker clip bag/ --start 840 --end 855 --profile autoware-0.47 --out scenarios")]
pub(super) struct Args {
    #[command(flatten)]
    recording: RecordingFlags,
    /// The event's number, as `checker replay` with the same parameters gives it
    #[arg(long, value_name = "N", conflicts_with_all = ["start", "end"])]
    event: Option<u32>,
    #[command(flatten)]
    window: WindowFlags,
    /// Where the clip and its scenario go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The name of both files [default: the recording's, with the event or the start]
    #[arg(long)]
    name: Option<String>,
    /// Keep only what the two checkers could use, as `checker slim` does
    #[arg(long)]
    slim: bool,
    #[command(flatten)]
    reach: ReachFlag,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    if args
        .name
        .as_ref()
        .is_some_and(|name| name.is_empty() || name.starts_with('.') || name.contains(['/', '\\']))
    {
        fail!("--name must be a plain file name, like depot-exit. The folder goes in --out");
    }
    if args.reach.reach.is_some() && !args.slim {
        fail!("--reach is for a slim clip. Add --slim");
    }
    let project = args.params.project()?;
    let window = args.window.window(&args.window.zone(&project))?;
    let mut sources = args.recording.discover()?;
    let setup = args
        .input
        .setup((&args.params, &project), window, &mut sources, false)?;
    let recording = args.recording.open_one(&sources, setup.threads)?;
    let mut setup = setup
        .fitted_to(&recording, setup.threads)
        .map_err(|error| error.within(&recording.name))?;
    let window = std::mem::take(&mut setup.window);
    let cut = args.event.map_or(Cut::TimeWindow(window), Cut::Event);
    let clipped = clip(
        &recording,
        &setup,
        &cut,
        args.slim.then(|| args.reach.metres()),
        &args.out,
        args.name.as_deref(),
    )
    .map_err(|error| error.within(&recording.name))?;
    let TimeWindow { start, end } = clipped.window;
    let frames = counted(clipped.frames, "frame");
    let params = &setup.settings.params;
    let settings = setup.settings.record().sentence();
    print_lines([format!("{}: {settings}", recording.name)])?;
    print_lines(clipped.event.iter().map(|event| {
        format!(
            "  #{} {} from {} to {} s. {}",
            event.number,
            event.kind,
            event.start,
            event.end,
            explain(event, params)
        )
    }))?;
    print_lines([
        format!(
            "Wrote {}, with {} s of lead-in.",
            clipped.recording.display(),
            clipped.lead_in
        ),
        format!(
            "Verified: its {frames} from {start} to {end} s have the same decisions as the whole \
             recording."
        ),
        format!(
            "Say what should happen in {}, then run:",
            clipped.scenario.display()
        ),
    ])?;
    print_command("test", &clipped.scenario, "--update")?;
    print_notices(&clipped.notices);
    Ok(Status::of(false, clipped.notices.is_damaged()))
}
