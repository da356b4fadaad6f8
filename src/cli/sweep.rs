//! `checker sweep`

use std::path::{Path, PathBuf};

use super::Status;
use super::flags::{
    DEFAULT_OUT, InputFlags, ParamFlags, ProbesFlag, RecordingFlags, ShareFlags, WindowFlags,
    flag_or,
};
use super::tasks::{Delegate, assign_labels};
use super::terminal::{Progress, print_lines, print_notices};
use crate::findings::Requirement;
use crate::findings::sweep::{Proposal, Swept};
use crate::input::grid::{Grid, refuse_decimal_commas};
use crate::input::labels::Labels;
use crate::input::settings::split_assignment;
use crate::jobs::runner::Runner;
use crate::jobs::sweep::{Base, GRID_FILE, Gate, Presentation, Survey, Sweep, SweepJob};
use crate::support::error::{Result, fail};

/// Find the smallest safe change that removes false alarms, or try every combination of a grid
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker sweep drives/ --labels labels.csv
  checker sweep drive.mcap --grid collision.collision_distance=0.05:0.3:0.05 --grid \
                        timing.phase=0,0.05
  checker sweep drives/ --grid-file grid.yaml --labels labels.csv --require 'misses<=0' \
                        --must-pass scenarios/")]
pub(super) struct Args {
    #[command(flatten)]
    recordings: RecordingFlags,
    /// An axis: KEY=a,b,c or KEY=start:stop:step, with its end; up to 250,000 combinations in all
    #[arg(long, value_name = "KEY=VALUES", value_parser = split_axis)]
    grid: Vec<(String, String)>,
    /// A YAML file of axes, each as `KEY: [a, b, c]` or `KEY: start:stop:step`
    #[arg(long, value_name = "FILE")]
    grid_file: Vec<PathBuf>,
    /// Score and rank against this CSV or YAML file of expected STOPs and ERRORs; without a grid,
    /// its unwanted alarms give the axes. The standard probes guard the choice, unless you give --probes
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[command(flatten)]
    probes: ProbesFlag,
    /// Where the results go
    #[arg(long, value_name = "DIR", default_value_os_t = Path::new(DEFAULT_OUT).join("sweep"))]
    out: PathBuf,
    #[command(flatten)]
    presentation: PresentationFlags,
    /// Skip recordings that --out already has with this grid and these parameters
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    share: ShareFlags,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(clap::Args)]
pub(super) struct PresentationFlags {
    /// A criterion, like 'misses<=0'. Exits with 1 if the drives do not meet all, in a sweep under any one combination
    #[arg(long, value_name = "LIMIT", value_parser = Requirement::parse)]
    pub require: Vec<Requirement>,
    /// Admit only a set under which these scenarios' expectations hold: a file or a folder
    #[arg(long, value_name = "SCENARIOS")]
    must_pass: Vec<PathBuf>,
    /// Write only the tables, without report.html
    #[arg(long)]
    no_report: bool,
    /// Write a sweep's tables as Parquet alone, without CSV
    #[arg(long)]
    parquet_only: bool,
}

impl PresentationFlags {
    pub fn is_for_sweeps(&self) -> bool {
        !self.must_pass.is_empty() || self.parquet_only
    }

    pub fn gate(&self, threads: usize) -> Result<Option<Gate>> {
        (!self.must_pass.is_empty())
            .then(|| Gate::open(&self.must_pass, threads))
            .transpose()
    }

    pub fn presentation<'a>(&self, gate: Option<&'a Gate>) -> Presentation<'a> {
        Presentation {
            requirements: self.require.clone(),
            gate,
            report: !self.no_report,
            parquet_only: self.parquet_only,
            is_part: false,
        }
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let project = args.params.project()?;
    let zone = args.window.zone(&project);
    let mut task = args.share.task()?;
    let mut sources = args.recordings.for_task(task.as_ref())?;
    let mut setup = args.input.setup(
        (&args.params, &project),
        args.window.window(&zone)?,
        &mut sources,
        task.is_some(),
    )?;
    let labels = flag_or(&args.labels, &project.labels);
    setup.probes = match labels {
        Some(_) => args.probes.or_standard(&project)?,
        None => args.probes.read(&project)?,
    };
    let from_files = args
        .grid_file
        .iter()
        .map(|path| Grid::read_file(path))
        .collect::<Result<Vec<_>>>()?;
    let mut axes = [from_files.concat(), args.grid.clone()].concat();
    axes.extend(task.iter().flat_map(|task| task.axes.clone()));
    if axes.is_empty() && labels.is_none() {
        fail!(
            "there is no axis. Give one, as in --grid surround.state_clear_time=0:2:0.5, or give \
             --labels to take the axes from the unwanted alarms"
        );
    }
    let mut grid = Grid::new(&axes)?;
    let labels = labels.map(|path| Labels::read(path, &zone)).transpose()?;
    let labels = assign_labels(labels, &sources, &mut task)?;
    let mut delegate = Delegate {
        labels: labels.as_ref(),
        axes: Vec::new(),
    };
    let mut unwanted = None;
    if let Some(labels) = &labels
        && axes.is_empty()
        && task.is_none()
        && !args.share.list
    {
        // The first recording is then recognised only once.
        setup.first_with_keys(&sources, &[])?;
        // All the recordings give the axes, also with --only, so that the parts can be merged.
        let runner = Runner {
            resume: args.resume,
            ..Runner::new(&sources, &[], &args.out, setup.threads)
        };
        let runner = args.share.runner(runner, &delegate);
        unwanted = Some(Survey::take(&setup, labels, &runner)?);
    }
    let proposal = unwanted.as_ref().map(|own| Proposal::new(&own.alarms));
    if let Some(proposal) = &proposal {
        grid = proposal.grid(&setup.settings.params)?;
    }
    let mut base = None;
    if task.is_none() {
        setup.require_keys(&sources, &grid.keys())?;
        base = Some(Base::take(&mut setup, &sources, &grid)?);
    }
    if let Some(proposal) = &proposal {
        // Only now are the current values known.
        grid = proposal.grid(&setup.settings.params)?;
        delegate.axes = grid.written();
    }
    Grid::warn_of_ranges(&axes, &mut setup.warnings);
    let others = args.share.narrow(&mut sources)?;
    let progress = Progress::of_many(sources.len());
    if let Some(task) = task {
        let job = SweepJob::new(&setup, &grid, labels.as_ref(), &progress)?;
        return task.run(&job, setup.threads, &args.out);
    }
    let gate = args.presentation.gate(setup.threads)?;
    let sweep = Sweep {
        setup: &setup,
        base,
        grid: &grid,
        unwanted,
        labels: labels.as_ref(),
        presentation: &Presentation {
            is_part: !args.share.only.is_empty(),
            requirements: project.requirements_or(&args.presentation.require).to_vec(),
            ..args.presentation.presentation(gate.as_ref())
        },
    };
    if args.share.list {
        sweep.check()?;
        print_notices(&setup.settings.notices);
        print_notices(&setup.warnings);
        SweepJob::new(&setup, &grid, labels.as_ref(), &progress)?;
        return args.share.print(&sources);
    }
    let runner = Runner {
        resume: args.resume,
        ..Runner::new(&sources, &others, &args.out, setup.threads)
    };
    let swept = sweep.run(&args.share.runner(runner, &delegate), &progress);
    progress.clear();
    conclude(&swept?, &args.out)
}

pub(super) fn conclude(swept: &Swept, folder: &Path) -> Result<Status> {
    let mut lines = [vec![swept.heading()], swept.verdict()].concat();
    let (set, which) = match swept.best() {
        Some(best) => (best, "the best set"),
        None => (swept.current_set(), "the current values"),
    };
    for criterion in swept.criteria(set) {
        lines.push(format!("With {which}, {criterion}."));
    }
    lines.extend(swept.settings_groups().lines());
    if swept.has_best_files() {
        let best = folder.join("best");
        let which = if swept.is_mixed {
            " (only the swept keys, because the recordings differ in other keys)"
        } else {
            ""
        };
        lines.push(format!(
            "Best values as parameter files{which}: {}",
            best.display()
        ));
    }
    for patch in &swept.patches {
        lines.push(format!(
            "Patch (use `git apply` in the folder of your parameter files): {}",
            folder.join(patch).display()
        ));
    }
    if swept.has_grid_file() {
        lines.push(format!(
            "Grid (for --grid-file): {}",
            folder.join(GRID_FILE).display()
        ));
    }
    lines.push(format!("Results: {}", folder.display()));
    lines.extend(swept.resumed.clone());
    print_lines(lines)?;
    print_notices(&swept.notices);
    Ok(Status::of(swept.has_failed(), swept.notices.is_damaged()))
}

/// A shell splits `KEY=0,2, 0,5` at the space, so this is checked before `0,5` is taken for a recording.
fn split_axis(text: &str) -> Result<(String, String)> {
    let (key, values) = split_assignment(text)?;
    // A list may be typed as a grid file has it.
    let values = values.trim_matches(['[', ']']).to_owned();
    refuse_decimal_commas(&values)?;
    Ok((key, values))
}
