//! `checker replay`

use std::path::{Path, PathBuf};

use jiff::tz::{Offset, TimeZone};

use super::Status;
use super::flags::{DEFAULT_OUT, InputFlags, ParamFlags, RecordingFlags, WindowFlags};
use super::terminal::{Progress, print_json, print_lines, remark, remark_on};
use crate::checks::Checker;
use crate::error::{Error, Result, fail};
use crate::labels::Labels;
use crate::notice::FleetNotices;
use crate::output::Output;
use crate::recording::{Outline, Recording, RecordingFiles, hint_at_parts};
use crate::replay::{Analysis, Extras, Setup};
use crate::report::{Summary, explain, time_of_day};
use crate::results::EventKind;
use crate::time::Span;

const MAX_LISTED_EVENTS: usize = 12;

/// Replay recordings: did the vehicle stop or raise an error, when, and why?
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker replay drive.mcap
  checker replay bag/ --profile autoware --params vehicle_info.param.yaml --timezone Asia/Tokyo
  checker replay drives/ --set collision.collision_distance=0.3 --fail-on error --no-report")]
pub(super) struct Args {
    #[command(flatten)]
    recordings: RecordingFlags,
    /// Where the results go; with several recordings, in a folder each [default: checker-out/<recording>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    window: WindowFlags,
    /// Score against this CSV or YAML file of wanted STOPs and ERRORs
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// Exit with 1 if this happens, or if its checker never saw while armed; `blind` is over 1 s without full sight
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
    /// Print summary.json instead of the summary
    #[arg(long)]
    json: bool,
    /// The zone for times of day: a name like Asia/Tokyo, an offset like +09:00, or `local`
    #[arg(long, value_name = "ZONE", default_value = "UTC", value_parser = parse_zone, allow_hyphen_values = true)]
    timezone: TimeZone,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

fn parse_zone(text: &str) -> Result<TimeZone> {
    let offset = || {
        let sign = [("+", 1), ("-", -1)].into_iter().find(|sign| text.starts_with(sign.0))?.1;
        let (hours, minutes) = text[1..].split_once(':').unwrap_or((&text[1..], "0"));
        let seconds =
            i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
        Offset::from_seconds(sign * seconds).ok().map(TimeZone::fixed)
    };
    match text {
        "UTC" => Ok(TimeZone::UTC),
        "local" => Ok(TimeZone::system()),
        _ => offset().or_else(|| TimeZone::get(text).ok()).ok_or_else(|| {
            Error::new(
                "this machine knows no such zone. Try a name like Asia/Tokyo, or an offset like +09:00",
            )
        }),
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let setup = args.input.setup(&args.params, args.window.window()?)?;
    let labels = args.labels.as_deref().map(Labels::read).transpose()?;
    let sources = args.recordings.discover()?;
    let (mut outlines, mut notices) = (Vec::new(), FleetNotices::default());
    let names: Vec<&str> = sources.iter().map(|source| source.name.as_str()).collect();
    labels.iter().flat_map(|labels| labels.misfits(&names)).for_each(|warning| remark("warning", &warning));
    let (is_many, mut status, mut documents, mut replayed) = (sources.len() > 1, Status::Done, Vec::new(), 0);
    for source in &sources {
        let folder = match &args.out {
            Some(out) if !is_many => out.clone(),
            out => out.as_deref().unwrap_or(Path::new(DEFAULT_OUT)).join(&source.name),
        };
        match replay_one(args, &setup, labels.as_ref(), source, &folder, &mut outlines) {
            Ok(summary) => {
                replayed += 1;
                match args.json {
                    true => documents.push(summary.to_json()),
                    false => print_lines(
                        lines(&summary, &folder, !args.no_report)
                            .into_iter()
                            .chain(is_many.then(String::new)),
                    )?,
                }
                if is_many {
                    notices.add(&source.name, &summary.notices)
                } else {
                    remark_on(&summary.notices)
                }
                status =
                    status.max(Status::of(has_failed(&summary, &args.fail_on), summary.notices.is_damaged()));
            }
            Err(error) if !is_many || error.is_interruption() => return Err(error),
            Err(error) => {
                remark("error", &error.to_string());
                documents.push(serde_json::json!({ "recording": source.name, "error": error.to_string() }));
                status = status.max(Status::of(!args.fail_on.is_empty(), true));
            }
        }
    }
    remark_on(&notices.sentences());
    hint_at_parts(outlines).inspect(|hint| remark("warning", hint));
    if replayed == 0 {
        fail!("none of the {} recordings could be replayed", sources.len());
    } else if args.json {
        print_json(documents, is_many)?;
    }
    Ok(status)
}

fn replay_one(
    args: &Args,
    setup: &Setup,
    labels: Option<&Labels>,
    source: &RecordingFiles,
    folder: &Path,
    outlines: &mut Vec<Outline>,
) -> Result<Summary> {
    let progress = Progress::new(&source.name);
    let recording = Recording::open(source, setup.threads)?;
    outlines.extend(recording.outline());
    let mut output = Output::begin(folder)?;
    let job = Analysis { setup, labels, zone: args.timezone.clone(), progress: &|done| progress.set(done) };
    let extras = Extras { report: !args.no_report, png: args.png, mcap: args.mcap };
    let summary = job.write(&recording, &mut output, extras).map_err(|error| error.within(&source.name))?;
    let moved = output.commit()?;
    drop(progress);
    moved.iter().for_each(|note| remark("warning", note));
    Ok(summary)
}

fn has_failed(summary: &Summary, fail_on: &[String]) -> bool {
    let is_watched = |state: &str| fail_on.iter().any(|watched| watched.eq_ignore_ascii_case(state));
    let mut failures = Vec::new();
    for checker in Checker::BOTH {
        if is_watched(checker.alarm()) && summary.verdict_class(checker) != "calm" {
            failures.push(format!(
                "--fail-on {}: {}",
                checker.alarm().to_lowercase(),
                summary.verdict(checker)
            ));
        }
        let blind = summary.blind_events(checker).find(|event| event.duration() > Span::SECOND);
        failures.extend(blind.filter(|_| is_watched("blind")).map(|event| {
            format!(
                "--fail-on blind: from {} to {} s. {}",
                event.start,
                event.end,
                explain(event, &summary.params)
            )
        }));
    }
    failures.iter().for_each(|failure| remark("failed", failure));
    !failures.is_empty()
}

fn lines(summary: &Summary, folder: &Path, has_page: bool) -> Vec<String> {
    let mut lines = vec![format!("{}: {}", summary.recording, summary.heading())];
    lines
        .extend(Checker::BOTH.map(|checker| {
            format!("  {:<26} {}", format!("{}:", checker.title()), summary.verdict(checker))
        }));
    lines.extend(summary.score_sentence().map(|score| format!("  {:<26} {score}", "against the labels:")));
    // A blink is in the verdict above; only longer blindness earns a line.
    let mut events: Vec<_> = summary
        .events
        .iter()
        .filter(|event| event.kind != EventKind::Blind || event.duration() >= Span::SECOND)
        .collect();
    events.sort_by_key(|event| !event.is_alarm());
    let unlisted = events.split_off(events.len().min(MAX_LISTED_EVENTS)).len();
    events.sort_by_key(|event| event.number);
    lines.extend((!events.is_empty()).then(String::new));
    let width = events.iter().map(|event| event.kind.name().len()).max().unwrap_or(0);
    for event in events {
        let clock = time_of_day(event.wall_time, &summary.zone, false)
            .map(|time| format!("{time}  "))
            .unwrap_or_default();
        let (start, end, cause) = (event.start, event.end, explain(event, &summary.params));
        lines.push(format!(
            "  {:>3} {:<width$} {start:>6} to {end:>5} s  {clock}{cause}",
            format!("#{}", event.number),
            event.kind
        ));
    }
    lines.extend((unlisted > 0).then(|| format!("  and {unlisted} more, in events.csv")));
    lines.push(String::new());
    lines.extend(summary.agreement_lines(5));
    lines.push(format!(
        "Results: {}",
        if has_page { folder.join("report.html") } else { folder.into() }.display()
    ));
    lines
}
