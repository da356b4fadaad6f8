//! Cuts an incident into a small recording that is proven to give the same decisions, with its scenario.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::{Path, PathBuf};

use super::{FORMAT_VERSION, Scenario};
use crate::checks::Checker;
use crate::error::{FileContext, Result, fail};
use crate::notice::Notices;
use crate::output::replace_file;
use crate::params::{Key, Params};
use crate::recording::{Compression, McapWriter, Message, Recording};
use crate::replay::{Job, Setup, Window};
use crate::report::{Event, decision_row};
use crate::ros::{Cdr, built_in_topic};
use crate::text::counted;
use crate::time::{Span, Time};
use crate::timeline::{Feed, Needs, Role};

/// Enough for the default timers; it is doubled until the decisions are the same.
const FIRST_LEAD_IN: Span = Span::from_millis(3000);
/// Covers the look-ahead for transforms.
const LEAD_OUT: Span = Span::SECOND;
/// Kept before and after an event.
const MARGIN: Span = Span::from_millis(2000);

pub(crate) enum Cut {
    Event(u32),
    Window(Window),
}

pub(crate) struct Clipped {
    pub scenario: PathBuf,
    pub recording: PathBuf,
    pub frames: usize,
    pub window: Window,
    pub lead_in: Span,
    pub notices: Notices,
}

/// A replay's ticks, with the decisions of those in its window.
#[derive(Default)]
struct Trace {
    /// Each tick's time from the start and log time.
    ticks: Vec<(Span, Time)>,
    decisions: Vec<(Span, Vec<String>)>,
    notices: Notices,
}

impl Trace {
    fn take(setup: &Setup, feed: &Feed, window: Window) -> Result<Trace> {
        let mut trace = Trace::default();
        let through_lead_out =
            Window { end: window.end + LEAD_OUT + setup.settings.params.timing.period, ..window };
        trace.notices =
            Setup { window: through_lead_out, ..setup.clone() }.run(feed, &|_| {}, |tick, is_inside| {
                trace.ticks.push((tick.frame.elapsed, tick.frame.log_time));
                if is_inside && tick.frame.elapsed <= window.end {
                    trace.decisions.push((tick.frame.elapsed, decision_row(tick, &setup.settings.params)));
                }
                Ok(())
            })?;
        Ok(trace)
    }

    /// The log times to copy.
    fn log_span(&self, start: Span, end: Span) -> RangeInclusive<Time> {
        let from = self.ticks.iter().rfind(|tick| tick.0 < start).map_or(Time::MIN, |tick| tick.1);
        from..=self.ticks.iter().find(|tick| tick.0 >= end + LEAD_OUT).map_or(Time::MAX, |tick| tick.1)
    }

    /// Where `other`'s decisions lie among these.
    fn locate(&self, other: &Trace) -> Option<Window> {
        let same = |run: &&[(Span, Vec<String>)]| {
            run.iter().zip(&other.decisions).all(|(own, other)| own.1 == other.1)
        };
        let run = self.decisions.windows(other.decisions.len()).find(same)?;
        Some(Window { start: run.first()?.0, end: run.last()?.0 })
    }
}

pub(crate) fn clip(
    recording: &Recording,
    setup: &Setup,
    cut: &Cut,
    folder: &Path,
    name: Option<&str>,
) -> Result<Clipped> {
    let feed = setup.prepare(recording, Needs::default())?;
    let stem = recording.name.replace('/', "-");
    let (window, usual_name) = match *cut {
        Cut::Window(window) => (
            window,
            format!("{stem}-at-{}", window.start.to_string().trim_end_matches(".0").replace('.', "_")),
        ),
        Cut::Event(number) => (around_event(setup, &feed, number)?, format!("{stem}-event-{number}")),
    };
    let name = name.unwrap_or(&usual_name);
    let whole = Trace::take(setup, &feed, window)?;
    let (Some((start, _)), Some((end, _))) = (whole.decisions.first(), whole.decisions.last()) else {
        return window.fail_empty(whole.ticks.last().map(|tick| tick.0), &whole.notices);
    };
    let scratch = tempfile::tempdir().writing(&std::env::temp_dir())?;
    let (file, draft) = (format!("{name}.mcap"), scratch.path().join("clip.mcap"));
    let mut text = scenario_head(&feed, setup, &file, Window { start: *start, end: *end });
    // The clip is tried with the settings as the scenario file gives them, so that the file is proven too.
    let mut clip_setup = Scenario::parse(&text, scratch.path())?.setup(&[], setup.threads)?;
    let mut lead_in = FIRST_LEAD_IN;
    let events = loop {
        copy_messages(&feed, whole.log_span(*start - lead_in, *end), &draft, setup.threads)?;
        let clip = Recording::open_path(&draft, setup.threads)?;
        let attempt = clip_setup
            .prepare(&clip, Needs::default())
            .and_then(|feed| Ok((Trace::take(&clip_setup, &feed, Window::default())?, feed)));
        if let Some((found, clip_feed)) =
            attempt.ok().and_then(|(trace, feed)| Some((trace.locate(&whole)?, feed)))
        {
            clip_setup.window = found;
            break Job::plain(&clip_setup).examine(&clip_feed, |_, _| Ok(()))?.summary;
        } else if lead_in >= *start {
            fail!(
                "no clip gives the same decisions as the whole recording. Point a scenario at the recording itself, with `start:` and `end:`"
            );
        }
        lead_in = lead_in * 2;
    };
    let evaluated = events.totals.checkers.map(|totals| totals.evaluated > 0);
    text += &scenario_tail(clip_setup.window, &events.events, evaluated, setup.settings.params.timing.period);

    let (scenario, target) = (folder.join(format!("{name}.yaml")), folder.join(file));
    let is_same = |old: &Path, new: &[u8]| !old.exists() || std::fs::read(old).is_ok_and(|old| old == new);
    if !is_same(&scenario, text.as_bytes())
        || target.exists() && !is_same(&target, &std::fs::read(&draft).reading(&draft)?)
    {
        fail!(
            "{} or its recording exists and differs. Choose another --name, or remove them",
            scenario.display()
        );
    }
    replace_file(&target, |path| std::fs::copy(&draft, path).map(drop).writing(&target))?;
    replace_file(&scenario, |path| std::fs::write(path, text).writing(&scenario))?;
    let (frames, window) = (whole.decisions.len(), Window { start: *start, end: *end });
    Ok(Clipped {
        scenario,
        recording: target,
        frames,
        window,
        lead_in: lead_in.min(*start),
        notices: whole.notices,
    })
}

fn around_event(setup: &Setup, feed: &Feed, number: u32) -> Result<Window> {
    let events = Job::plain(setup).examine(feed, |_, _| Ok(()))?.summary.events;
    match events.iter().find(|event| event.number == number) {
        Some(event) => Ok(Window { start: (event.start - MARGIN).max(Span::ZERO), end: event.end + MARGIN }),
        None => fail!(
            "there is no event {number}: with these parameters it has {}. `checker replay` with the same flags lists them",
            counted(events.len(), "event")
        ),
    }
}

fn copy_messages(feed: &Feed, span: RangeInclusive<Time>, path: &Path, threads: usize) -> Result<()> {
    let (recording, mut writer) = (feed.recording, McapWriter::create(path, Compression::Zstd)?);
    let mut channels = BTreeMap::new();
    for role in feed.topic_names().into_keys() {
        for id in feed.topics(role) {
            channels.insert(
                id,
                (role, writer.add_topic(&recording.topics[id], matches!(role, Role::TfStatic | Role::Mode))?),
            );
        }
    }
    let role = |message: &Message| channels.get(&message.topic).map(|channel| channel.0);
    let copied = |message: Message| Some((channels.get(&message.topic)?.1, message.data.to_vec()));
    let (mut latched, mut mode) = (borrowed_messages(feed, &mut writer)?, None);
    let mut last = Time::ZERO;
    let wanted = |message: Message| {
        let is_latched = matches!(role(&message)?, Role::TfStatic | Role::Mode);
        (is_latched || message.log_time >= *span.start())
            .then(|| Some((role(&message)?, copied(message)?)))?
    };
    recording.read(&recording.select(channels.keys().copied()), threads, wanted, |logged| {
        let (time, (role, message)) = (logged.log_time, logged.value);
        if time > *span.end() {
            return Ok(ControlFlow::Break(()));
        } else if time < *span.start() && role == Role::Mode {
            mode = Some(message);
        } else if time < *span.start() {
            latched.push(message);
        } else {
            let due = latched.drain(..).chain(mode.take()).chain([message]);
            due.into_iter().try_for_each(|(channel, data)| writer.write(channel, time, &data))?;
            last = time;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    // A frame's first static transform holds from the start, even if it was logged after the clip's end.
    let late = |message: Message| copied(message).filter(|_| message.log_time > *span.end());
    recording.read(&recording.select(feed.topics(Role::TfStatic)), threads, late, |logged| {
        writer.write(logged.value.0, last, &logged.value.1).map(ControlFlow::Continue)
    })?;
    writer.finish()
}

/// What `--latched-from` supplied, as messages, so that the clip needs no other file.
fn borrowed_messages(feed: &Feed, writer: &mut McapWriter) -> Result<Vec<(u16, Vec<u8>)>> {
    let names = feed.topic_names();
    let mut channel = |role: Role, type_name| {
        writer.add_topic(
            &built_in_topic(names.get(&role).map_or(role.usual_topics()[0], String::as_str), type_name),
            true,
        )
    };
    let mut messages = Vec::new();
    for transform in feed.borrowed.statics() {
        let (header, pose) = (&transform.header, transform.pose.unwrap_or_default());
        let data = Cdr::message(|cdr| cdr.transform(header.stamp, &header.frame, &transform.child, &pose));
        messages.push((channel(Role::TfStatic, "tf2_msgs/msg/TFMessage")?, data));
    }
    if let Some(is_autonomous) = feed.borrowed.is_autonomous() {
        let data = Cdr::message(|cdr| cdr.operation_mode(Time::ZERO, if is_autonomous { 2 } else { 0 }));
        messages.push((channel(Role::Mode, "autoware_adapi_v1_msgs/msg/OperationModeState")?, data));
    }
    Ok(messages)
}

/// JSON's quoting is also YAML's.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn scenario_head(feed: &Feed, setup: &Setup, file: &str, window: Window) -> String {
    let (params, input) = (&setup.settings.params, &setup.input);
    let description = quoted(&format!("{} from {} to {} s", feed.recording.name, window.start, window.end));
    let (file, clock, profile) = (quoted(file), feed.clock.kind, params.profile);
    let mut text = format!(
        "version: {FORMAT_VERSION}\ndescription: {description}\nrecording: {file}\nclock: {clock}\nprofile: {profile}\n"
    );
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            let _ = writeln!(text, "{title}:\n  {}", lines.join("\n  "));
        }
    };
    let (defaults, mut in_force) = (Params::new(profile), Key::all_in(profile).collect::<Vec<_>>());
    // An input that is named under `set:` is required, which one that the recording lacks cannot be.
    in_force.retain(|key| {
        key.read(params) != key.read(&defaults)
            && key.switches_on(key.read(params)).and(feed.available) == key.switches_on(key.read(params))
    });
    section("set", in_force.iter().map(|key| format!("{}: {}", key.name, key.read(params))).collect());
    let unusual =
        feed.topic_names().into_iter().filter(|(role, name)| !role.usual_topics().contains(&name.as_str()));
    section("topics", unusual.map(|(role, name)| format!("{role}: {}", quoted(&name))).collect());
    section(
        "static_tf",
        input.static_transforms.iter().map(|given| format!("- {}", quoted(&given.to_string()))).collect(),
    );
    if feed.base_frame() != "base_link" {
        let _ = writeln!(text, "base_frame: {}", quoted(feed.base_frame()));
    }
    text
}

fn scenario_tail(window: Window, events: &[Event], evaluated: [bool; 2], period: Span) -> String {
    let mut lines = Vec::new();
    for checker in Checker::BOTH.into_iter().filter(|&checker| evaluated[checker as usize]) {
        let alarms: Vec<&Event> =
            events.iter().filter(|event| event.is_alarm() && event.checker == checker).collect();
        lines.push(format!("  - {{events: {}, count: {}}}\n", checker.alarm(), alarms.len()));
        lines.extend(alarms.iter().take(10).map(|event| {
            format!("  - {{always: {}, from: {}, to: {}}}\n", event.kind, event.start, event.end - period)
        }));
    }
    format!(
        "# Times count from the clip's start. What comes before `start` is lead-in.\nstart: {}\nend: {}\n\
         # This is what happens now. Change it to what should happen.\nexpect:{}\n{}",
        window.start,
        window.end,
        if lines.is_empty() { " []" } else { "" },
        lines.concat()
    )
}
