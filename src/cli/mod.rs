//! The commands, one to a file: arguments, progress and exit status.

mod clip;
mod diff;
mod flags;
mod info;
mod merge;
mod params;
mod replay;
mod slim;
mod status;
mod sweep;
mod synth;
mod tasks;
mod terminal;
mod test;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use status::Status;

use crate::input::settings::read_settings_once;
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::output::protect_inputs;

const UNUSABLE: u8 = 2;

/// Replays Autoware's surround obstacle checker and collision detector on recorded drives, without
/// ROS.
#[derive(Parser)]
#[command(
    name = "checker",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  checker info drive.mcap       Can it be replayed?
  checker replay drive.mcap     Did it stop or raise an error, when, and why?
  checker help replay           A command's flags and examples

Exit status: 0 done; 1 a check failed; 2 bad usage or unusable input; 3 done, but part of a \
                  recording was lost."
)]
struct Cli {
    #[command(subcommand)]
    command: Subcommands,
}

#[derive(Subcommand)]
enum Subcommands {
    Replay(replay::Args),
    Info(info::Args),
    Params(params::Args),
    Diff(diff::Args),
    Sweep(sweep::Args),
    Merge(merge::Args),
    Test(test::Args),
    Clip(clip::Args),
    Slim(slim::Args),
    Synth(synth::Args),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "\
Examples:
  source <(checker completions bash)
  checker completions fish > ~/.config/fish/completions/checker.fish")]
    Completions {
        /// The shell that will load the script
        shell: clap_complete::Shell,
    },
}

fn dispatch(command: Subcommands) -> Result<Status> {
    match command {
        Subcommands::Replay(args) => replay::run(&args),
        Subcommands::Info(args) => info::run(&args),
        Subcommands::Params(args) => params::run(&args),
        Subcommands::Diff(args) => diff::run(&args),
        Subcommands::Sweep(args) => sweep::run(&args),
        Subcommands::Merge(args) => merge::run(&args),
        Subcommands::Test(args) => test::run(&args),
        Subcommands::Clip(args) => clip::run(&args),
        Subcommands::Slim(args) => slim::run(&args),
        Subcommands::Synth(args) => synth::run(&args),
        Subcommands::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "checker", &mut script);
            terminal::print_verbatim(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
        }
    }
}

/// Runs the command that the program's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    cancel::handle_signals();
    protect_inputs();
    read_settings_once();
    ExitCode::from(match dispatch(cli.command) {
        Ok(Status::Done) => 0,
        Ok(Status::CheckFailed) => 1,
        Ok(Status::Damaged) => 3,
        Err(error) => {
            terminal::print_notice("error", &error.to_string());
            if error.is_cancelled() {
                cancel::CANCELLED
            } else {
                UNUSABLE
            }
        }
    })
}
