//! `checker params`

use super::Status;
use super::flags::ParamFlags;
use super::terminal::{print_verbatim, remark_on};
use crate::input::settings::annotated_file;
use crate::support::error::Result;

/// Print the parameters in force, as a file that --params reads back
#[derive(clap::Args)]
#[command(after_help = "\
In --set and --grid a key has its section in front: surround., collision., vehicle., timing. or input.

Examples:
  checker params --profile autoware > my.param.yaml
  checker params --params collision_detector.param.yaml --set vehicle.wheel_base=3.1")]
pub(super) struct Args {
    #[command(flatten)]
    params: ParamFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let settings = args.params.settings()?;
    print_verbatim(&annotated_file(&settings.params))?;
    remark_on(&settings.notices);
    Ok(Status::Done)
}
