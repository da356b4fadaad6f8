//! `checker replay`

use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;
use serde_json::json;

use super::Status;
use super::flags::{
    DEFAULT_OUT, InputFlags, ParamFlags, ProbesFlag, RecordingFlags, ShareFlags, WindowFlags,
    flag_or,
};
use super::tasks::{Delegate, assign_labels};
use super::terminal::{
    Progress, print_file, print_json, print_lines, print_notice, print_notices, table_columns,
};
use crate::findings::{Criterion, Doubt, Event, EventKind, Measures, Requirement};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::labels::{FleetLabels, Labels};
use crate::input::timeline::zone_name;
use crate::jobs::driver::Setup;
use crate::jobs::fleet::{FleetRun, cache_entry_in, require_free_name, run_fleet};
use crate::jobs::replay::{Analysis, Extras};
use crate::jobs::runner::{CacheEntry, FailedCheck, Key, RecordingJob, Reporter, Runner};
use crate::nodes::Checker;
use crate::report::fleet::{Fleet, PageOptions};
use crate::report::{Summary, explain, explain_shown, shown_events, time_of_day};
use crate::support::error::{Result, fail};
use crate::support::output::{Contents, Output, is_fleet_with, outside_fleet, read_json};

const MAX_LISTED_EVENTS: usize = 12;
const BLIND: &str = "blind";
const UNREVIEWED: &str = "unreviewed";
/// The most unreviewed alarms that are listed for one recording.
const MAX_UNREVIEWED: usize = 50;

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
    /// Score against this CSV or YAML file of expected STOPs and ERRORs
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[command(flatten)]
    probes: ProbesFlag,
    /// Map where, for which class and at what speed the checkers would protect the vehicle
    #[arg(long)]
    protection: bool,
    /// Exit with 1 if this happens, or if it cannot be ruled out. `blind` means missing or invalid
    /// inputs, or an interrupted recording. `unreviewed` means a STOP or an ERROR without a label,
    /// or a wanted one that does not come
    #[arg(long, value_name = "STATE", value_delimiter = ',', value_parser = ["stop", "error", "blind", "unreviewed"], ignore_case = true)]
    fail_on: Vec<String>,
    /// A criterion for all recordings together, like 'stop_false_alarms_per_hour_high<=0.1'. Exits
    /// with 1 if it is not met, or has too little evidence
    #[arg(long, value_name = "LIMIT", value_parser = Requirement::parse)]
    require: Vec<Requirement>,
    /// Write only the tables, without plots, camera pictures or report.html
    #[arg(long)]
    no_report: bool,
    /// Write each plot as PNG too
    #[arg(long, conflicts_with = "no_report")]
    png: bool,
    /// Write the nodes' output topics, and outlines for a viewer, to outputs.mcap
    #[arg(long)]
    mcap: bool,
    /// Put all topics of outputs.mcap under this prefix, to tell them from the vehicle's
    #[arg(long, value_name = "PREFIX", requires = "mcap", value_parser = topic_prefix)]
    mcap_prefix: Option<String>,
    /// In a fleet, skip the recordings whose results in --out are up to date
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

/// With a slash before it, and none after it.
fn topic_prefix(text: &str) -> std::result::Result<String, &'static str> {
    let path = text.trim_matches('/');
    let is_valid = path.split('/').all(|part| {
        part.starts_with(|first: char| !first.is_ascii_digit())
            && part
                .chars()
                .all(|own| own.is_ascii_alphanumeric() || own == '_')
    });
    if is_valid {
        Ok(format!("/{path}"))
    } else {
        Err("a topic's name is made of letters, digits and underscores. Give a prefix like /replay")
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let project = args.params.project()?;
    let zone = args.window.zone(&project);
    let labels = flag_or(&args.labels, &project.labels)
        .map(|path| Labels::read(path, &zone))
        .transpose()?;
    if labels.is_none() && is_among(UNREVIEWED, &args.fail_on) {
        fail!(
            "--fail-on unreviewed needs --labels, the record of what was reviewed. A file with only its first line will do"
        );
    }
    let mut task = args.share.task()?;
    let mut sources = args.recordings.for_task(task.as_ref())?;
    let mut setup = args.input.setup(
        (&args.params, &project),
        args.window.window(&zone)?,
        &mut sources,
        task.is_some(),
    )?;
    setup.probes = args.probes.read(&project)?;
    let measures = Measures {
        labels: labels.is_some(),
        probes: !setup.probes.is_empty(),
    };
    let probes: Vec<&str> = setup.probes.iter().map(|own| own.name.as_str()).collect();
    let requirements = project.requirements_or(&args.require).iter();
    let requirements = requirements
        .map(|own| own.in_run(measures, &probes))
        .collect::<Result<_>>()?;
    let labels = assign_labels(labels, &sources, &mut task)?;
    let is_fleet = setup.is_fleet;
    // A project's labels are for all its drives, so it is normal that one drive leaves some unused.
    if let Some(labels) = &labels
        && (is_fleet || args.labels.is_some())
    {
        labels.misfits.warn(&mut setup.warnings);
    }
    let others = args.share.narrow(&mut sources)?;
    let folder = match (&args.out, &sources[..]) {
        (Some(out), _) => out.clone(),
        (None, [source]) if !is_fleet => outside_fleet(Path::new(DEFAULT_OUT).join(&source.name)),
        (None, _) => DEFAULT_OUT.into(),
    };
    let job = Job {
        args,
        setup,
        labels,
        requirements,
        zone,
        folder,
        progress: Progress::of_many(sources.len()),
    };
    match (task, &sources[..]) {
        (Some(task), _) => task.run(&job, job.setup.threads, &job.folder),
        _ if args.share.list => args.share.print(&sources),
        (_, [source]) if !is_fleet => job.replay_alone(source),
        _ => job.replay_fleet(&sources, &others),
    }
}

struct Job<'a> {
    args: &'a Args,
    setup: Setup,
    labels: Option<FleetLabels>,
    requirements: Vec<Requirement>,
    zone: TimeZone,
    folder: PathBuf,
    progress: Progress,
}

impl RecordingJob for Job<'_> {
    fn key(&self, source: &RecordingFiles) -> Result<Key> {
        require_free_name(&source.name)?;
        let args = self.args;
        let written = json!({
            "no_report": args.no_report,
            "png": args.png,
            "mcap": args.mcap,
            "mcap_prefix": args.mcap_prefix,
            "protection": args.protection,
            "zone": zone_name(&self.zone),
            "misfits": self.labels.as_ref().map(|labels| &labels.misfits),
        });
        Ok(Key {
            has_unwanted_rows: self.labels.as_ref().map(FleetLabels::has_unwanted_rows),
            ..Key::of_replay(source, &self.setup, self.labels.as_ref(), written)?
        })
    }

    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>> {
        Ok(cache_entry_in(&self.folder, name))
    }

    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        cache_entry: &mut CacheEntry,
    ) -> Result<()> {
        let summary = self.replay(recording, threads, part)?;
        cache_entry.is_damaged = summary.notices.is_damaged();
        cache_entry.failed_checks = failed_checks(&summary);
        let labels = self.labels.as_ref();
        cache_entry.labels = labels.map(|labels| labels.digest_for(&recording.name));
        if alarms_without_label(&summary).next().is_none() {
            cache_entry.key.has_unwanted_rows = None;
        }
        Ok(())
    }
}

impl Job<'_> {
    fn replay_alone(mut self, source: &RecordingFiles) -> Result<Status> {
        let args = self.args;
        // The results stay those of a fleet, even if only one recording is left in its folder.
        let fleet = args.out.clone().unwrap_or_else(|| DEFAULT_OUT.into());
        if args.recordings.is_folder_around(source) && is_fleet_with(&fleet, &source.name) {
            self.setup.is_fleet = true;
            self.folder = fleet;
            return self.replay_fleet(std::slice::from_ref(source), &[]);
        }
        let folder = &self.folder;
        let mut output = Output::begin(folder, Contents::Drive)?;
        let recording = Recording::open(source, self.setup.threads)?;
        let mut summary = self
            .replay(&recording, self.setup.threads, &mut output)
            .map_err(|error| error.within(&source.name))?;
        if let Some(labels) = &self.labels {
            labels
                .original_for([&summary.recording])
                .write(&mut output)?;
        }
        summary.notices.extend(&output.commit()?);
        self.progress.clear();
        if args.json {
            print_file(&folder.join("summary.json"))?
        } else {
            print_lines(lines(&summary, folder, !args.no_report))?
        }
        print_notices(&summary.notices);
        let mut failures = failures(&failed_checks(&summary), &args.fail_on);
        failures.extend(unmet(&summary.criteria));
        for failure in &failures {
            print_notice("failed", failure);
        }
        Ok(Status::of(
            !failures.is_empty(),
            summary.notices.is_damaged(),
        ))
    }

    fn replay_fleet(&self, sources: &[RecordingFiles], others: &[String]) -> Result<Status> {
        let args = self.args;
        let folder = &self.folder;
        let delegate = Delegate {
            labels: self.labels.as_ref(),
            axes: Vec::new(),
        };
        let runner = Runner {
            resume: args.resume,
            ..Runner::new(sources, others, folder, self.setup.threads)
        };
        let page = (!args.no_report).then(|| PageOptions {
            leads_with_news: is_among(UNREVIEWED, &args.fail_on),
        });
        let FleetRun {
            fleet,
            failed,
            mut failures,
            resumed,
        } = run_fleet(
            &args.share.runner(runner, &delegate),
            self,
            self.labels.as_ref(),
            &self.requirements,
            page,
            |checks| failures(checks, &args.fail_on),
        )?;
        self.progress.clear();
        if args.json {
            let mut documents = Vec::new();
            for RecordingFiles { name, .. } in sources {
                documents.push(match failed.get(name) {
                    Some(why) => json!({ "recording": name, "error": format!("{name}: {why}") }),
                    None => read_json(&folder.join(name).join("summary.json"))?,
                });
            }
            print_json(documents, true)?;
        } else {
            show_fleet(&fleet, folder, !args.no_report)?;
            print_lines(resumed)?;
        }
        print_notices(&fleet.notices);
        failures.extend(unmet(&fleet.criteria));
        for failure in &failures {
            print_notice("failed", failure);
        }
        let is_unchecked = !args.fail_on.is_empty() && !failed.is_empty();
        Ok(Status::of(
            !failures.is_empty() || is_unchecked,
            fleet.notices.is_damaged(),
        ))
    }

    fn replay(
        &self,
        recording: &Recording,
        threads: usize,
        output: &mut Output,
    ) -> Result<Summary> {
        let args = self.args;
        let step = self.progress.start(&recording.name);
        let analysis = Analysis {
            setup: &self.setup,
            labels: self.labels.as_ref(),
            zone: self.zone.clone(),
            progress: &step,
        };
        let extras = Extras {
            report: !args.no_report,
            is_in_fleet: self.setup.is_fleet,
            png: args.png,
            mcap: args
                .mcap
                .then(|| args.mcap_prefix.as_deref().unwrap_or_default()),
            protection: args.protection,
            // The criteria of a fleet are for all its recordings together.
            requirements: if self.setup.is_fleet {
                &[]
            } else {
                &self.requirements
            },
        };
        analysis.fit_and_write(recording, threads, output, extras)
    }
}

pub(super) fn show_fleet(fleet: &Fleet, folder: &Path, has_page: bool) -> Result<()> {
    let mut lines = fleet.news();
    lines.extend([fleet.heading(), String::new()]);
    lines.extend(fleet.decision_lines(table_columns()));
    lines.push(String::new());
    for (_, title, text) in fleet.totals() {
        lines.push(titled(title, &text));
    }
    let worst = fleet.worst();
    if !worst.is_empty() {
        lines.extend([
            String::new(),
            "The recordings that need a look, the worst first:".into(),
        ]);
        lines.extend(worst);
    }
    lines.push(String::new());
    lines.extend(fleet.probes.lines());
    lines.extend(fleet.protection.iter().flat_map(|map| map.lines()));
    lines.extend(fleet.groups.lines());
    lines.push(results_line(folder, has_page));
    print_lines(lines)
}

/// A line for each criterion that is not met, or has too little evidence.
pub(super) fn unmet(criteria: &[Criterion]) -> Vec<String> {
    let unmet = criteria.iter().filter(|criterion| !criterion.is_met());
    unmet.map(|criterion| format!("{criterion}.")).collect()
}

fn titled(title: &str, text: &str) -> String {
    format!("  {:<26} {text}", format!("{title}:"))
}

fn results_line(folder: &Path, has_page: bool) -> String {
    match has_page {
        true => format!("Results: {}", folder.join("report.html").display()),
        false => format!("Results: {}", folder.display()),
    }
}

fn is_among(state: &str, fail_on: &[String]) -> bool {
    fail_on
        .iter()
        .any(|watched| watched.eq_ignore_ascii_case(state))
}

fn alarms_without_label(summary: &Summary) -> impl Iterator<Item = &Event> {
    let events = summary.events.iter();
    events.filter(|event| event.is_alarm() && !event.explanation.has_label)
}

fn unreviewed(summary: &Summary) -> Vec<String> {
    let mut alarms = alarms_without_label(summary);
    let mut lines = Vec::new();
    for event in alarms.by_ref().take(MAX_UNREVIEWED) {
        lines.push(format!(
            "--fail-on unreviewed: #{} {} from {} to {} s ({}) has no label",
            event.number,
            event.kind,
            event.start,
            event.end,
            event.cause()
        ));
    }
    if let more @ 1.. = alarms.count() {
        lines.push(format!(
            "--fail-on unreviewed: and {more} more, in events.csv"
        ));
    }
    for (checker, start) in summary.unreviewed_vehicle_alarms().take(MAX_UNREVIEWED) {
        lines.push(format!(
            "--fail-on unreviewed: the vehicle's own {} at {:.1} s has no label",
            checker.alarm(),
            start.seconds()
        ));
    }
    for checker in Checker::BOTH {
        let missed = &summary.missed[checker];
        for window in missed.iter().take(MAX_UNREVIEWED) {
            lines.push(format!(
                "--fail-on unreviewed: the {} that is wanted from {} to {} s did not come",
                checker.alarm(),
                window.start,
                window.end
            ));
        }
        if let more @ 1.. = missed.len().saturating_sub(MAX_UNREVIEWED) {
            lines.push(format!(
                "--fail-on unreviewed: and {more} more, under `missed` in summary.json"
            ));
        }
    }
    lines
}

/// What each value of `--fail-on` would find.
fn failed_checks(summary: &Summary) -> Vec<FailedCheck> {
    let mut checks = Vec::new();
    if summary.labels.is_some() {
        checks.extend(unreviewed(summary).into_iter().map(|text| FailedCheck {
            state: UNREVIEWED.into(),
            verdict_of: None,
            text,
        }));
    }
    for checker in Checker::BOTH {
        let verdict = summary.verdict(checker);
        let alarm = checker.alarm().to_lowercase();
        let states = [
            (alarm.as_str(), !verdict.rules_out_alarm()),
            (BLIND, verdict.doubts().any(Doubt::is_blindness)),
            // An input is missing, so nobody can have reviewed the alarms that it would have caused.
            (UNREVIEWED, verdict.lacks_input),
        ];
        for (state, _) in states.into_iter().filter(|&(_, has_failed)| has_failed) {
            checks.push(FailedCheck {
                state: state.into(),
                verdict_of: Some(checker.name().into()),
                text: verdict_failure(summary, checker, state),
            });
        }
    }
    checks
}

fn verdict_failure(summary: &Summary, checker: Checker, state: &str) -> String {
    let mut text = format!(
        "--fail-on {state}: {}: {}.",
        checker.title(),
        summary.verdict_sentence(checker)
    );
    let blind = summary
        .events
        .iter()
        .filter(|event| event.kind == EventKind::Blind && event.checker == checker);
    if let Some(event) = blind
        .rev()
        .max_by_key(|event| event.duration())
        .filter(|_| state == BLIND)
    {
        text += &format!(
            " The longest blindness is from {} to {} s. {}",
            event.start,
            event.end,
            explain(event, &summary.params)
        );
    }
    text
}

fn failures(checks: &[FailedCheck], fail_on: &[String]) -> Vec<String> {
    let mut watched: Vec<&FailedCheck> = checks
        .iter()
        .filter(|check| is_among(&check.state, fail_on))
        .collect();
    watched
        .dedup_by(|next, first| next.verdict_of.is_some() && next.verdict_of == first.verdict_of);
    watched
        .into_iter()
        .map(|check| check.text.clone())
        .collect()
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
    lines.push(titled("settings", &summary.settings.sentence()));
    lines.extend(
        Checker::BOTH.map(|checker| titled(checker.title(), &summary.verdict_sentence(checker))),
    );

    if let Some(score) = summary.score_sentence() {
        lines.push(titled("against the labels", &score));
        for (checker, sentence) in summary.rate_sentences() {
            lines.push(titled(&format!("false {}s", checker.alarm()), &sentence));
        }
    }
    for criterion in &summary.criteria {
        lines.push(titled("criterion", &criterion.to_string()));
    }
    if let Some(sentence) = summary.standstill_sentence() {
        lines.push(titled("standstills", &sentence));
    }
    if let Some(sentence) = summary.near_miss_sentence() {
        lines.push(format!("  {sentence}"));
    }
    let events = event_lines(summary);
    if !events.is_empty() {
        lines.push(String::new());
        lines.extend(events);
    }
    lines.push(String::new());
    lines.extend(summary.probes.lines());
    lines.extend(summary.protection.iter().flat_map(|map| map.lines()));
    lines.extend(summary.agreement_lines(5));
    lines.push(results_line(folder, has_page));
    lines
}
