//! `checker test`

use std::path::{Path, PathBuf};

use super::Status;
use super::flags::{DEFAULT_OUT, Threads};
use super::terminal::{print_lines, print_notices};
use crate::input::settings::split_assignment;
use crate::jobs::test::{Case, Suite};
use crate::support::error::Result;

/// Check scenarios against their expectations and goldens; exits with 1 if one fails, and with 2 on unusable input, such as a checkout that would not start
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker test
  checker test scenarios/depot-exit.yaml --update
  checker test --set collision.collision_distance=0.2 --junit results.xml")]
pub(super) struct Args {
    /// Scenario files, or folders of them
    #[arg(default_value = "scenarios", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder of goldens
    #[arg(long, value_name = "DIR", default_value = "golden")]
    golden: PathBuf,
    /// Rewrite the goldens of the scenarios whose expectations hold, and say what changed
    #[arg(long)]
    update: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Run each scenario under this checkout's release and values; a scenario keeps its vehicle
    #[arg(long, value_name = "PATH", conflicts_with = "update")]
    params: Vec<PathBuf>,
    /// Change a parameter in every scenario whose profile has it; there must be one
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = split_assignment)]
    overrides: Vec<(String, String)>,
    /// Where failing scenarios' new outputs go
    #[arg(long, value_name = "DIR", default_value_os_t = Path::new(DEFAULT_OUT).join("test"))]
    out: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let suite = Suite {
        paths: args.paths.clone(),
        golden: args.golden.clone(),
        out: args.out.clone(),
        update: args.update,
        params: args.params.clone(),
        overrides: args.overrides.clone(),
        threads: args.threads.count(),
        junit: args.junit.clone(),
    };
    let (cases, notices) = suite.run(|case| print_lines(lines(case)))?;

    let failed = cases
        .iter()
        .filter(|case| !case.failures.is_empty())
        .count();
    let mut totals = format!("{} passed, {failed} failed", cases.len() - failed);
    if args.update {
        let updated = cases.iter().filter(|case| case.is_updated).count();
        totals += &format!(", {updated} updated");
    }
    print_lines([String::new(), totals])?;
    print_notices(&notices);
    Ok(Status::of(failed > 0, false))
}

fn lines(case: &Case) -> impl Iterator<Item = String> {
    let verdict = if !case.failures.is_empty() {
        "FAILED"
    } else if case.is_updated {
        "updated"
    } else {
        "ok"
    };
    let details = case
        .failures
        .iter()
        .chain(&case.comments)
        .map(|line| format!("          {line}"));
    let profile = case
        .profile
        .map(|profile| format!(" ({profile})"))
        .unwrap_or_default();
    [format!("{verdict:<7} {}{profile}", case.name)]
        .into_iter()
        .chain(details)
}
