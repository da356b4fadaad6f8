//! The scenario file that goes with a clip.

use std::fmt::Write;

use crate::findings::Event;
use crate::input::timeline::MessageStream;
use crate::jobs::driver::{Setup, TimeWindow};
use crate::jobs::scenario::FORMAT_VERSION;
use crate::nodes::{Checker, PerChecker};
use crate::support::time::Span;

/// JSON's quoting is also YAML's.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub(super) fn scenario_head(
    stream: &MessageStream,
    setup: &Setup,
    file: &str,
    window: TimeWindow,
) -> String {
    let params = &setup.settings.params;
    let input = &setup.input;
    let description = quoted(&format!(
        "{} from {} to {} s",
        stream.recording.name, window.start, window.end
    ));
    let file = quoted(file);
    let clock = stream.clock.kind;
    let profile = params.profile;
    let mut text = format!(
        "version: {FORMAT_VERSION}\ndescription: {description}\nrecording: {file}\nclock: \
         {clock}\nprofile: {profile}\n"
    );
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            let _ = writeln!(text, "{title}:\n  {}", lines.join("\n  "));
        }
    };
    let assignments = setup.assignments(stream).into_iter();
    section(
        "set",
        assignments
            .map(|(key, value)| format!("{}: {value}", key.name))
            .collect(),
    );
    let unusual = stream
        .topic_names()
        .into_iter()
        .filter(|(role, name)| !role.usual_topics().contains(&name.as_str()));
    section(
        "topics",
        unusual
            .map(|(role, name)| format!("{role}: {}", quoted(&name)))
            .collect(),
    );
    section(
        "static_tf",
        input
            .static_transforms
            .iter()
            .map(|given| format!("- {}", quoted(&given.to_string())))
            .collect(),
    );
    if stream.base_frame() != "base_link" {
        let _ = writeln!(text, "base_frame: {}", quoted(stream.base_frame()));
    }
    text
}

pub(super) fn scenario_tail(
    window: TimeWindow,
    events: &[Event],
    has_seen: PerChecker<bool>,
    period: Span,
) -> String {
    let mut lines = Vec::new();
    for checker in Checker::BOTH {
        let alarms: Vec<&Event> = events
            .iter()
            .filter(|event| event.is_alarm() && event.checker == checker)
            .collect();
        if has_seen[checker] || !alarms.is_empty() {
            lines.push(format!(
                "  - {{events: {}, count: {}}}\n",
                checker.alarm(),
                alarms.len()
            ));
        }
        lines.extend(alarms.iter().take(10).map(|event| {
            format!(
                "  - {{always: {}, from: {}, to: {}}}\n",
                event.kind,
                event.start,
                event.end - period
            )
        }));
    }
    format!(
        "# Times count from the clip's start. What comes before `start` is lead-in.\nstart: \
         {}\nend: {}\n# This is what happens now. Change it to what should happen.\nexpect:{}\n{}",
        window.start,
        window.end,
        if lines.is_empty() { " []" } else { "" },
        lines.concat()
    )
}
