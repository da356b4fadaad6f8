//! `checker replay`

use std::path::{Path, PathBuf};

use super::Status;
use super::flags::{
    DEFAULT_OUT, InputFlags, ParamFlags, ProbesFlag, RecordingFlags, ShareFlags, WindowFlags,
};
use super::terminal::{Progress, print_file, print_json, print_lines, remark, remark_on};
use crate::findings::EventKind;
use crate::input::container::{Recording, RecordingFiles};
use crate::input::labels::{FleetLabels, Labels};
use crate::jobs::driver::Setup;
use crate::jobs::fleet::{FleetJob, FleetRun, Receipt};
use crate::jobs::replay::{Analysis, Extras};
use crate::nodes::Checker;
use crate::report::fleet::Fleet;
use crate::report::{Summary, explain, explain_shown, shown_events, time_of_day};
use crate::support::error::Result;
use crate::support::notice::NoticeKind;
use crate::support::output::{Output, read_json};

const MAX_LISTED_EVENTS: usize = 12;

/// Replay recordings: did the vehicle stop or raise an error, when, and why?
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker replay drive.mcap
  checker replay bag/ --params ~/autoware --vehicle my_vehicle --timezone Asia/Tokyo
  checker replay drives/ --set collision.collision_distance=0.3 --fail-on error --no-report")]
pub(super) struct Args {
    #[command(flatten)]
    recordings: RecordingFlags,
    /// Where the results go; with several recordings, a folder each and the fleet's files [default:
    /// checker-out/<recording>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    window: WindowFlags,
    /// Score against this CSV or YAML file of wanted STOPs and ERRORs
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[command(flatten)]
    probes: ProbesFlag,
    /// Exit with 1 if this happens, or if the checker did not look well enough to rule it out.
    /// `blind` means over 1 s in a row without fresh inputs
    #[arg(long, value_name = "STATE", value_delimiter = ',', value_parser = ["stop", "error", "blind"], ignore_case = true)]
    fail_on: Vec<String>,
    /// Write only the tables, without plots or report.html
    #[arg(long)]
    no_report: bool,
    /// Write each plot as PNG too
    #[arg(long, conflicts_with = "no_report")]
    png: bool,
    /// Write the nodes' output topics to outputs.mcap
    #[arg(long)]
    mcap: bool,
    /// In a fleet, skip the recordings whose results in --out still stand
    #[arg(long)]
    resume: bool,
    /// Print summary.json instead of the summary
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    share: ShareFlags,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let labels = args
        .labels
        .as_deref()
        .map(|path| Labels::read(path, &args.window.timezone))
        .transpose()?;
    let mut sources = args.recordings.discover()?;
    let mut setup = args
        .input
        .setup(&args.params, args.window.window()?, &sources)?;
    setup.probes = args.probes.read()?;
    let labels = labels.map(|labels| labels.assign(&sources)).transpose()?;
    let misfits = labels.iter().flat_map(|labels| {
        labels
            .used_by(&sources)
            .warnings(sources.iter().map(|source| source.name.as_str()))
    });
    for warning in misfits {
        setup.remarks.warn(NoticeKind::LabelsUnused, warning);
    }
    let is_fleet = sources.len() > 1;
    let job = Job {
        args,
        setup,
        labels,
        is_fleet,
    };
    let others = args.share.narrow(&mut sources)?;
    match &sources[..] {
        _ if args.share.list => {
            args.share
                .print(&sources, &job.setup, job.labels.as_ref(), args.written())
        }
        [source] if !is_fleet => job.replay_alone(source),
        _ => job.replay_fleet(&sources, &others),
    }
}

impl Args {
    /// The flags that decide what is written of a recording, beside the setup and the labels.
    fn written(&self) -> impl std::fmt::Debug {
        (
            self.no_report,
            self.png,
            self.mcap,
            &self.window.timezone,
            &self.fail_on,
        )
    }
}

struct FleetReplay<'a> {
    job: &'a Job<'a>,
    progress: Progress,
}

impl FleetJob for FleetReplay<'_> {
    fn key(&self, source: &RecordingFiles) -> Result<String> {
        self.job
            .setup
            .key(source, self.job.labels.as_ref(), self.job.args.written())
    }

    fn replay(
        &self,
        recording: &Recording,
        threads: usize,
        output: &mut Output,
    ) -> Result<Receipt> {
        let step = self.progress.part(&recording.name);
        let summary = self
            .job
            .replay(recording, threads, output, &|done| step.set(done))?;
        let failures = failures(&summary, &self.job.args.fail_on);
        Ok(Receipt {
            is_damaged: summary.notices.is_damaged(),
            failures,
            ..Receipt::default()
        })
    }
}

struct Job<'a> {
    args: &'a Args,
    setup: Setup,
    labels: Option<FleetLabels>,
    is_fleet: bool,
}

impl Job<'_> {
    fn replay_alone(&self, source: &RecordingFiles) -> Result<Status> {
        let args = self.args;
        let progress = Progress::new(&source.name);
        let folder = args
            .out
            .clone()
            .unwrap_or_else(|| Path::new(DEFAULT_OUT).join(&source.name));
        let recording = Recording::open(source, self.setup.threads)?;
        let mut output = Output::begin(&folder)?;
        let mut summary = self.replay(&recording, self.setup.threads, &mut output, &|done| {
            progress.set(done)
        })?;
        summary.notices.extend(&output.commit()?);
        drop(progress);
        if args.json {
            print_file(&folder.join("summary.json"))?
        } else {
            print_lines(lines(&summary, &folder, !args.no_report))?
        }
        remark_on(&summary.notices);
        let failures = failures(&summary, &args.fail_on);
        for failure in failures.iter() {
            remark("failed", failure);
        }
        Ok(Status::of(
            !failures.is_empty(),
            summary.notices.is_damaged(),
        ))
    }

    fn replay_fleet(&self, sources: &[RecordingFiles], others: &[String]) -> Result<Status> {
        let args = self.args;
        let folder = args.out.as_deref().unwrap_or(Path::new(DEFAULT_OUT));
        let job = FleetReplay {
            job: self,
            progress: Progress::of_many(sources.len()),
        };
        let mut errors = Vec::new();
        let mut failed = Vec::new();
        let run = FleetRun {
            sources,
            others,
            folder,
            with_page: !args.no_report,
            resume: args.resume,
            threads: self.setup.threads,
        };
        let fleet = run.run(&job, |name, replayed| {
            errors.push(replayed.as_ref().err().map(ToString::to_string));
            failed.extend(
                replayed
                    .iter()
                    .flat_map(|receipt| &receipt.failures)
                    .map(|failure| format!("{name}: {failure}")),
            );
        })?;
        drop(job);
        let is_unchecked = !args.fail_on.is_empty() && errors.iter().any(Option::is_some);
        if args.json {
            let document = |(source, error): (&RecordingFiles, Option<String>)| match error {
                Some(error) => Ok(serde_json::json!({ "recording": source.name, "error": error })),
                None => read_json(&folder.join(&source.name).join("summary.json")),
            };
            print_json(
                sources
                    .iter()
                    .zip(errors)
                    .map(document)
                    .collect::<Result<_>>()?,
                true,
            )?;
        } else {
            show_fleet(&fleet, folder, !args.no_report)?;
        }
        remark_on(&fleet.notices);
        for failure in failed.iter() {
            remark("failed", failure);
        }

        Ok(Status::of(
            !failed.is_empty() || is_unchecked,
            fleet.notices.is_damaged(),
        ))
    }

    fn replay(
        &self,
        recording: &Recording,
        threads: usize,
        output: &mut Output,
        progress: &dyn Fn(f32),
    ) -> Result<Summary> {
        let args = self.args;
        let setup = &self
            .setup
            .fitted_to(recording, threads)
            .map_err(|error| error.within(&recording.name))?;
        let analysis = Analysis {
            setup,
            labels: self.labels.as_ref(),
            zone: args.window.timezone.clone(),
            progress,
        };
        let extras = Extras {
            report: !args.no_report,
            is_in_fleet: self.is_fleet,
            png: args.png,
            mcap: args.mcap,
        };
        analysis
            .write(recording, output, extras)
            .map_err(|error| error.within(&recording.name))
    }
}

pub(super) fn show_fleet(fleet: &Fleet, folder: &Path, has_page: bool) -> Result<()> {
    let mut lines = vec![fleet.heading()];
    lines.extend(
        fleet
            .totals()
            .iter()
            .map(|(_, title, text)| titled(title, text)),
    );
    let worst = fleet.worst();
    if !worst.is_empty() {
        lines.extend([String::new(), "The worst:".into()]);
        lines.extend(worst);
    }
    lines.push(String::new());
    lines.extend(fleet.probes.lines());
    lines.push(results_line(folder, has_page));
    print_lines(lines)
}

fn titled(title: &str, text: &str) -> String {
    format!("  {:<26} {text}", format!("{title}:"))
}

fn results_line(folder: &Path, has_page: bool) -> String {
    format!(
        "Results: {}",
        if has_page {
            folder.join("report.html")
        } else {
            folder.into()
        }
        .display()
    )
}

fn failures(summary: &Summary, fail_on: &[String]) -> Vec<String> {
    let is_watched = |state: &str| {
        fail_on
            .iter()
            .any(|watched| watched.eq_ignore_ascii_case(state))
    };
    let mut failures = Vec::new();
    for checker in Checker::BOTH {
        let verdict = summary.totals.verdict(checker);
        if is_watched(checker.alarm()) && (verdict.alarms > 0 || !verdict.has_looked()) {
            failures.push(format!(
                "--fail-on {}: {}",
                checker.alarm().to_lowercase(),
                summary.verdict(checker)
            ));
        }
        let blind = summary
            .events
            .iter()
            .filter(|event| event.kind == EventKind::Blind && event.checker == checker);
        let longest = blind.rev().max_by_key(|event| event.duration());
        if is_watched("blind")
            && verdict.was_blind()
            && let Some(event) = longest
        {
            failures.push(format!(
                "--fail-on blind: from {} to {} s. {}",
                event.start,
                event.end,
                explain(event, &summary.params)
            ));
        }
    }
    failures
}

/// The most prominent events, the gravest first.
fn event_lines(summary: &Summary) -> Vec<String> {
    let mut events = shown_events(&summary.events);
    events.retain(|shown| !shown.is_brief());
    events.sort_by_key(|shown| shown.event.prominence());
    let unlisted = events.split_off(events.len().min(MAX_LISTED_EVENTS)).len();
    events.sort_by_key(|shown| shown.event.gravity());
    let mut lines = Vec::new();
    for shown in events {
        let event = shown.event;
        let clock =
            time_of_day(event.wall_time, &summary.zone, false).map(|time| format!(", at {time}"));
        lines.push(format!(
            "  #{} {} from {} to {} s{}",
            event.number,
            event.kind,
            event.start,
            shown.end,
            clock.unwrap_or_default()
        ));
        lines.push(format!("     {}", explain_shown(&shown, &summary.params)));
    }
    if unlisted > 0 {
        lines.push(format!("  and {unlisted} more, in events.csv"));
    }
    lines
}

fn lines(summary: &Summary, folder: &Path, has_page: bool) -> Vec<String> {
    let mut lines = vec![format!("{}: {}", summary.recording, summary.heading())];
    lines.extend(Checker::BOTH.map(|checker| titled(checker.title(), &summary.verdict(checker))));
    lines.extend(
        summary
            .near_miss_sentence()
            .map(|sentence| titled("near misses", &sentence)),
    );
    lines.extend(
        summary
            .score_sentence()
            .map(|score| titled("against the labels", &score)),
    );
    lines.extend(
        summary
            .standstill_sentence()
            .map(|sentence| titled("standstills", &sentence)),
    );
    let events = event_lines(summary);
    if !events.is_empty() {
        lines.push(String::new());
        lines.extend(events);
    }
    lines.push(String::new());
    lines.extend(summary.probes.lines());
    lines.extend(summary.agreement_lines(5));
    lines.push(results_line(folder, has_page));
    lines
}
