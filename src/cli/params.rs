//! `checker params`

use std::path::PathBuf;

use super::Status;
use super::flags::ParamFlags;
use super::terminal::{print_notice, print_notices, print_verbatim};
use crate::input::container::Recording;
use crate::input::settings::{Settings, Wiring, annotated_file};
use crate::input::timeline::discover_all;
use crate::jobs::driver::SetupRequest;
use crate::nodes::Checker;
use crate::support::error::Result;
use crate::support::parallel::all_cores;

/// Print the parameters that a replay would use, as a file that --params reads back
#[derive(clap::Args)]
#[command(after_help = "\
In --set and --grid a key has its section in front: surround., collision., vehicle., timing. or \
                        input.

Examples:
  checker params --profile autoware-0.47 > my.param.yaml
  checker params --params collision_detector.param.yaml --set vehicle.wheel_base=3.1
  checker params drive.mcap
  checker params --params autoware_launch --switch-on surround,collision > on.patch")]
pub(super) struct Args {
    /// A recording, for the release, the values and the vehicle that it shows
    #[arg(value_name = "RECORDING")]
    recording: Option<PathBuf>,
    /// Print the patch that switches these nodes on in the checkout: surround, collision or both
    #[arg(long, value_name = "NODES", value_delimiter = ',', value_parser = Checker::parse, conflicts_with = "recording")]
    switch_on: Vec<Checker>,
    #[command(flatten)]
    params: ParamFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let sources = match args.recording {
        Some(_) => discover_all(args.recording.as_slice(), true)?,
        None => Vec::new(),
    };
    let setup = args
        .params
        .setup(&args.params.project()?, SetupRequest::default(), &sources)?;
    if !args.switch_on.is_empty() {
        let patch = setup.settings.wiring_files.switch_on(&args.switch_on)?;
        if patch.is_empty() {
            print_notice(
                "note",
                "The checkout has that switched on already, so the patch is empty.",
            );
        }
        print_verbatim(&patch)?;
        return Ok(Status::Done);
    }
    let settings = match sources.first() {
        Some(source) => {
            let recording = Recording::open(source, all_cores())?;
            setup.fitted_to(&recording, all_cores())?.settings
        }
        None => setup.settings.without_recording()?,
    };
    settings.params.validate_crop()?;
    print_verbatim(&annotated_file(&settings))?;
    print_notice("settings", &settings.record().sentence());
    print_wiring(&settings);
    print_notices(&settings.notices);
    Ok(Status::Done)
}

/// Without a checkout there is nothing to say.
fn print_wiring(settings: &Settings) {
    let is_told = settings.wiring.iter().any(|own| *own != Wiring::default());
    if !is_told && settings.record.launch_doubts.is_empty() {
        return;
    }
    for checker in Checker::BOTH {
        let wiring = settings.wiring[checker];
        let mut text = format!("launched: {}", answer(wiring.launched));
        // The surround checker needs no wiring: it limits the speed itself.
        if checker == Checker::Collision {
            text += &format!("; wired to a stop: {}", answer(wiring.wired_to_stop));
        }
        if wiring.wired_to_stop == Some(true) {
            text += &format!("; the stop latches: {}", answer(wiring.stop_latches));
        }
        print_notice(checker.title(), &text);
    }
}

fn answer(told: Option<bool>) -> &'static str {
    match told {
        Some(true) => "yes",
        Some(false) => "no",
        None => "not known",
    }
}
