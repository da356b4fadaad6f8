//! Cuts an incident into a small recording that is proven to give the same decisions, with its
//! scenario.

mod copy;
mod text;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use copy::{LogPlace, copy_messages};
use text::{scenario_head, scenario_tail};

use crate::findings::{DECISION_COLUMNS, Event, Tick, decision_row};
use crate::input::container::{Purpose, Recording, open_path};
use crate::input::timeline::{MessageStream, RequiredInputs, SlimRecord};
use crate::jobs::driver::{Setup, TimeWindow};
use crate::jobs::replay::Analysis;
use crate::jobs::scenario::{Scenario, supports_silence};
use crate::jobs::slim;
use crate::nodes::{PerChecker, TIMERS};
use crate::report::Summary;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{LooseFiles, scratch_folder};
use crate::support::text::{counted, file_name};
use crate::support::text_file::peek_text;
use crate::support::time::{Span, Time};

/// Enough for the default timers; it is doubled until the decisions are the same.
const FIRST_LEAD_IN: Span = Span::from_millis(3000);
/// Covers the look-ahead for transforms.
const LEAD_OUT: Span = Span::SECOND;
/// Kept before and after an event.
const MARGIN: Span = Span::from_millis(2000);

pub(crate) enum Cut {
    Event(u32),
    TimeWindow(TimeWindow),
}

pub(crate) struct Clipped {
    pub scenario: PathBuf,
    pub recording: PathBuf,
    pub frames: usize,
    pub event: Option<Event>,
    pub window: TimeWindow,
    pub lead_in: Span,
    pub notices: Notices,
}

/// A replay's ticks, with the decisions of those in its window.
#[derive(Default)]
struct DecisionLog {
    /// Each tick's time from the start, and its place in the log.
    ticks: Vec<(Span, LogPlace)>,
    decisions: Vec<(Span, Vec<String>)>,
    notices: Notices,
}

impl DecisionLog {
    fn take(setup: &Setup, stream: &MessageStream, window: TimeWindow) -> Result<DecisionLog> {
        let mut trace = DecisionLog::default();
        let through_lead_out = TimeWindow {
            end: window.end + LEAD_OUT + setup.settings.params.timing.period,
            ..window
        };
        let setup = Setup {
            window: through_lead_out,
            ..setup.clone()
        };
        trace.notices = setup.run(
            stream,
            &|_| {},
            &mut [&mut |tick: Tick| {
                let (frame, at) = (tick.frame, tick.frame.elapsed);
                trace.ticks.push((at, (frame.stretch, frame.log_time)));
                if window.contains(at) {
                    trace
                        .decisions
                        .push((at, decision_row(tick, &setup.settings.params)));
                }
                Ok(())
            }],
        )?;
        Ok(trace)
    }

    /// The log times to copy.
    fn log_span(&self, start: Span, end: Span) -> RangeInclusive<LogPlace> {
        let from = self
            .ticks
            .iter()
            .rfind(|tick| tick.0 < start)
            .map_or((0, Time::MIN), |tick| tick.1);
        from..=self
            .ticks
            .iter()
            .find(|tick| tick.0 >= end + LEAD_OUT)
            .map_or((usize::MAX, Time::MAX), |tick| tick.1)
    }

    /// Where `other`'s decisions lie among these.
    fn locate(&self, other: &DecisionLog) -> Option<TimeWindow> {
        let mut runs = self.decisions.windows(other.decisions.len());
        let run = runs.find(|run| {
            run.iter()
                .zip(&other.decisions)
                .all(|(own, other)| own.1 == other.1)
        })?;
        Some(TimeWindow {
            start: run.first()?.0,
            end: run.last()?.0,
        })
    }
}

/// With a `reach`, the clip is slim.
pub(crate) fn clip(
    recording: &Recording,
    setup: &Setup,
    cut: &Cut,
    reach: Option<f64>,
    folder: &Path,
    name: Option<&str>,
) -> Result<Clipped> {
    // It keeps every role's topic, so that it can also test parameters that use another input.
    let stream = setup.prepare(
        recording,
        RequiredInputs {
            all_roles: true,
            holds: true,
            ..RequiredInputs::default()
        },
    )?;
    let (window, event) = cut.place(setup, &stream)?;
    let name = name.map_or_else(|| cut.usual_name(&recording.name), String::from);
    let whole = DecisionLog::take(setup, &stream, window)?;
    let (Some((start, _)), Some((end, _))) = (whole.decisions.first(), whole.decisions.last())
    else {
        return window.fail_empty(whole.ticks.last().map(|tick| tick.0), &whole.notices);
    };
    let window = TimeWindow {
        start: *start,
        end: *end,
    };
    let scratch = scratch_folder()?;
    let file = format!("{name}.mcap");
    let mut draft = scratch.path().join("clip.mcap");
    let mut text = scenario_head(&stream, setup, &file, window);
    // The clip is tried with the settings as the scenario file gives them, so that the file is
    // proven too.
    let mut clip_setup = Scenario::parse(&text, scratch.path())?.setup(&[], setup.threads)?;
    let (lead_in, summary) = copy_until_alike(&stream, &whole, window, &mut clip_setup, &draft)?;
    if let Some(reach) = reach {
        draft = slimmed(&draft, &clip_setup, reach, &whole)?;
    }
    let had_valid_inputs =
        PerChecker::from_fn(|checker| supports_silence(&summary.totals.verdict(checker), true));
    text += &scenario_tail(
        clip_setup.window,
        &summary.events,
        had_valid_inputs,
        setup.settings.params.timing.period,
    );
    let scenario = folder.join(format!("{name}.yaml"));
    let target = folder.join(file);
    save(&text, &scenario, &draft, &target)?;
    let mut notices = whole.notices;
    if let Some((by_jitter, timers)) = summary
        .events
        .iter()
        .find_map(|event| Some((event, event.timers_unless_all()?)))
    {
        let text = format!(
            "The clip's {} at {} s comes with only {} of {TIMERS} timer phases. A test of it is repeatable, but \
             does not show that a vehicle would raise it.",
            by_jitter.kind,
            by_jitter.start,
            timers.count()
        );
        notices.warn(NoticeKind::TimerLuck, text);
    }
    Ok(Clipped {
        scenario,
        recording: target,
        event,
        frames: whole.decisions.len(),
        window,
        lead_in,
        notices,
    })
}

impl Cut {
    fn place(&self, setup: &Setup, stream: &MessageStream) -> Result<(TimeWindow, Option<Event>)> {
        match *self {
            Cut::TimeWindow(window) => Ok((window, None)),
            Cut::Event(number) => {
                let event = find_event(setup, stream, number)?;
                let window = TimeWindow {
                    start: (event.start - MARGIN).max(Span::ZERO),
                    end: event.end + MARGIN,
                };
                Ok((window, Some(event)))
            }
        }
    }

    fn usual_name(&self, recording: &str) -> String {
        let stem = recording.replace('/', "-");
        match self {
            Cut::TimeWindow(window) => {
                let start = window.start.to_string();
                format!(
                    "{stem}-at-{}",
                    start.trim_end_matches(".0").replace('.', "_")
                )
            }
            Cut::Event(number) => format!("{stem}-event-{number}"),
        }
    }
}

/// Writes `draft` with an ever longer lead-in, until it gives the decisions of `whole`. Returns the
/// lead-in and the clip's replay, and sets the window of `setup` to where those decisions lie.
fn copy_until_alike(
    stream: &MessageStream,
    whole: &DecisionLog,
    window: TimeWindow,
    setup: &mut Setup,
    draft: &Path,
) -> Result<(Span, Summary)> {
    let mut lead_in = FIRST_LEAD_IN;
    loop {
        let span = whole.log_span(window.start - lead_in, window.end);
        copy_messages(stream, span, draft, setup.threads)?;
        let clip = open_path(draft, setup.threads)?;
        if let Ok(fitted) = setup.fitted_to(&clip, setup.threads)
            && let Ok(stream) = fitted.prepare(&clip, RequiredInputs::default())
            && let Ok(decisions) = DecisionLog::take(&fitted, &stream, TimeWindow::default())
            && let Some(found) = decisions.locate(whole)
        {
            *setup = Setup {
                window: found,
                ..fitted
            };
            let summary = Analysis::plain(setup).examine(&stream, &mut [])?.summary;
            return Ok((lead_in.min(window.start), summary));
        } else if lead_in >= window.start {
            fail!(
                "no clip gives the same decisions as the whole recording. Point a scenario at the \
                 recording itself, with `start:` and `end:`"
            );
        }
        lead_in = lead_in * 2;
    }
}

fn is_absent_or_same(file: &Path, new: &[u8]) -> bool {
    !file.exists() || std::fs::read(file).is_ok_and(|old| old == new)
}

/// A clip may be all that is left of an incident, so one that differs is never replaced.
fn save(text: &str, scenario: &Path, draft: &Path, target: &Path) -> Result<()> {
    if !is_absent_or_same(scenario, text.as_bytes())
        || target.exists() && !is_absent_or_same(target, &std::fs::read(draft).reading(draft)?)
    {
        fail!(
            "{} or its recording exists and differs. Choose another --name, or remove them",
            scenario.display()
        );
    }
    let mut files = LooseFiles::default();
    files.write(scenario, text)?;
    std::fs::copy(draft, files.draft(target)?).writing(target)?;
    files.commit()
}

/// Whether this recording is a clip, which may be all that is left of an incident.
pub(crate) fn is_clip(path: &Path) -> bool {
    // An older clip has no mark of its own, so only the scenario beside it tells.
    let scenario = peek_text(&path.with_extension("yaml")).unwrap_or_default();
    Purpose::of(path) == Some(Purpose::Clip)
        || scenario.contains(&format!(
            "\nrecording: {}\n",
            text::quoted(&file_name(path))
        ))
}

/// Writes a slim copy beside the clip, and proves that one too.
fn slimmed(clip: &Path, setup: &Setup, reach: f64, whole: &DecisionLog) -> Result<PathBuf> {
    let path = clip.with_file_name("slim.mcap");
    let record = SlimRecord::default();
    let keep = slim::Keep {
        reach,
        only_profile: false,
        // Its golden then holds the distances to far objects too, and a clip is short.
        all_objects: true,
    };
    let whole_clip = open_path(clip, setup.threads)?;
    slim::write(&whole_clip, setup, keep, record, &path, &|_| {})?;
    let slim = open_path(&path, setup.threads)?;
    let stream = setup.prepare(&slim, RequiredInputs::default())?;
    let trace = DecisionLog::take(setup, &stream, setup.window)?;
    let mut rows = trace.decisions.iter().zip(&whole.decisions);
    if trace.decisions.len() != whole.decisions.len()
        || !rows.all(|(own, other)| is_kept(&own.1, &other.1))
    {
        fail!("the slim clip does not give the same decisions. Leave --slim out");
    }
    Ok(path)
}

/// A slim clip leaves a distance and a label empty if the nearest obstacle lies beyond its area.
fn is_kept(slim: &[String], whole: &[String]) -> bool {
    let mut cells = DECISION_COLUMNS.iter().zip(slim).zip(whole);
    cells.all(|((name, own), other)| {
        own == other || own.is_empty() && (name.ends_with("_m") || name.ends_with("_label"))
    })
}

fn find_event(setup: &Setup, stream: &MessageStream, number: u32) -> Result<Event> {
    let examined = Analysis::plain(setup).examine(stream, &mut [])?;
    let events = examined.summary.events;
    match events.iter().find(|event| event.number == number) {
        Some(event) => Ok(event.clone()),
        None => fail!(
            "there is no event {number}: with these parameters it has {}. `checker replay` with \
             the same flags lists them",
            counted(events.len(), "event")
        ),
    }
}
