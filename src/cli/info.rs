//! `checker info`

use std::collections::BTreeSet;

use jiff::tz::TimeZone;

use super::Status;
use super::flags::{InputFlags, ParamFlags, RecordingFlags};
use super::terminal::{print_json, print_lines, print_notice};
use crate::input::container::Recording;
use crate::jobs::driver::WindowRequest;
use crate::jobs::info::{Edge, Info, inspect};
use crate::report::time_of_day;
use crate::support::error::Result;
use crate::support::text::counted;
use crate::support::time::Time;

const MAX_LISTED_GAPS: usize = 10;

/// Show what a recording holds, and whether it can be replayed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  checker info drive.mcap
  checker info bag/ --topic pointcloud=/no_ground/points --json")]
pub(super) struct Args {
    #[command(flatten)]
    recordings: RecordingFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    params: ParamFlags,
    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let mut sources = args.recordings.discover()?;
    let setup = args.input.setup(
        (&args.params, &args.params.project()?),
        WindowRequest::default(),
        &mut sources,
        false,
    )?;
    let is_many = sources.len() > 1;
    let mut is_damaged = false;
    let mut documents = Vec::new();
    for source in &sources {
        let opened = Recording::open(source, setup.threads);
        match opened.and_then(|recording| {
            // If the release cannot be recognised, the same error comes again in `inspect`, which
            // shows it as the reason why the recording cannot be replayed.
            let fitted = setup.fitted_to(&recording, setup.threads);
            inspect(
                &recording,
                &fitted.or_else(|_| setup.for_recording(&source.name))?,
            )
        }) {
            Ok(info) => {
                is_damaged |= info.notices.is_damaged();
                if args.json {
                    documents.push(serde_json::json!(info))
                } else {
                    print_lines(lines(&info).into_iter().chain(is_many.then(String::new)))?
                }
            }
            Err(error) if !is_many || error.is_cancelled() => return Err(error),
            Err(error) => {
                is_damaged = true;
                print_notice("error", &error.to_string());
                documents.push(
                    serde_json::json!({ "recording": source.name, "error": error.to_string() }),
                );
            }
        }
    }
    if args.json {
        print_json(documents, is_many)?;
    }
    Ok(Status::of(false, is_damaged))
}

fn lines(info: &Info) -> Vec<String> {
    let verdict = info
        .problem
        .as_ref()
        .map_or("can be replayed".into(), |problem| {
            format!("cannot be replayed: {problem}")
        });
    let start = info.start_time_ns.map(Time::from_nanos).map(|start| {
        time_of_day(start, &TimeZone::UTC, true).unwrap_or(format!("log time {start} s"))
    });
    let mut lines = vec![
        format!("{} {verdict}", info.recording),
        String::new(),
        format!(
            "Container  {}, {}",
            info.container,
            counted(info.files.len(), "file")
        ),
        format!(
            "Span       {}",
            start.map_or("no messages".into(), |start| format!(
                "{:.1} s from {start}",
                info.duration_s
            ))
        ),
    ];
    lines.extend(
        info.clock
            .as_ref()
            .map(|clock| format!("Clock      {}, as {}", clock.kind, clock.reason)),
    );
    let width = info
        .topics
        .iter()
        .map(|topic| topic.name.chars().count())
        .max()
        .unwrap_or(0)
        .min(70);
    let topics = info.topics.iter().map(|topic| {
        let rate = topic
            .rate_hz
            .map(|rate| format!("{rate:.1} Hz"))
            .unwrap_or_default();
        let encoding = if topic.encoding == "cdr" {
            String::new()
        } else {
            format!(" ({})", topic.encoding)
        };
        format!(
            "{:<width$} {:>8} {rate:>9}  {}{encoding}",
            topic.name, topic.messages, topic.type_name
        )
    });
    lines.extend(section("Topics", topics));
    let roles = info
        .roles
        .iter()
        .map(|(role, topic)| format!("{role:<10}  {}", topic.as_deref().unwrap_or("(none)")));
    lines.extend(section("Roles", roles));
    let rates = info.inputs.iter().map(|(role, rate)| match rate.missing_messages {
0 => format!("{role:<10}  {:.1} Hz", rate.usual_rate_hz),
missing => format!("{role:<10}  {:.1} Hz; {missing} seem to be missing, with up to {:.1} s between two", rate.usual_rate_hz, rate.longest_interval_s),
});
    lines.extend(section("Usual rates", rates));
    lines.extend(section("Transforms", tree(&info.transforms)));
    let gaps = info.gaps.iter().take(MAX_LISTED_GAPS).map(|gap| {
        format!(
            "{} is silent from {:.1} to {:.1} s",
            gap.role, gap.start_s, gap.end_s
        )
    });
    let more = (info.gaps.len() > MAX_LISTED_GAPS).then(|| "and more, which --json lists".into());
    lines.extend(section("Silences", gaps.chain(more)));
    let notices = info
        .notices
        .labelled()
        .map(|(kind, text)| format!("{kind}: {text}"));
    lines.extend(section("Warnings and notes", notices));
    lines
}

/// Empty if there are no rows.
fn section(title: &str, rows: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = vec![String::new(), title.into()];
    lines.extend(rows.into_iter().map(|row| format!("  {row}")));
    if lines.len() > 2 { lines } else { Vec::new() }
}

/// Each TF frame under its parent. Those in a loop have no root, and come last.
fn tree(edges: &BTreeSet<Edge>) -> Vec<String> {
    let children: BTreeSet<&str> = edges.iter().map(|edge| edge.child.as_str()).collect();
    let mut tops: Vec<&str> = edges.iter().map(|edge| edge.parent.as_str()).collect();
    tops.sort_by_key(|frame| children.contains(frame));
    let mut lines = Vec::new();
    let mut seen = BTreeSet::new();
    for top in tops {
        if seen.contains(top) {
            continue;
        }
        let mut stack = vec![(top, 0, String::new())];
        while let Some((frame, depth, kind)) = stack.pop() {
            lines.push(format!("{}{frame}{kind}", "  ".repeat(depth.min(20))));
            if seen.insert(frame) {
                for edge in edges.iter().rev().filter(|edge| edge.parent == frame) {
                    let kind = if edge.is_static { "static" } else { "moving" };
                    stack.push((edge.child.as_str(), depth + 1, format!(" ({kind})")));
                }
            }
        }
    }
    lines
}
