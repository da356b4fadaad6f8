//! The scenario file that goes with a clip.

use crate::findings::Event;
use crate::input::timeline::MessageStream;
use crate::jobs::driver::{Setup, TimeWindow};
use crate::jobs::scenario::{FORMAT_VERSION, SwitchedOn};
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
    let assignments = setup.assignments(stream).into_iter();
    text += &section(
        "set",
        assignments.map(|(key, value)| format!("{}: {value}", key.name)),
    );
    let changed = params.changed_keys().into_iter();
    text += &section(
        "set_during_drive",
        changed.map(|key| format!("- {}", key.name)),
    );
    let on = SwitchedOn::default().under(&setup.settings.wiring);
    for (title, nodes) in [
        ("launched", on.launched),
        ("wired_to_stop", on.wired_to_stop),
    ] {
        text += &section(title, nodes.iter().map(|checker| format!("- {checker}")));
    }
    let mut topics = stream.topic_names();
    topics.retain(|role, name| !role.usual_topics().contains(&name.as_str()));
    text += &section(
        "topics",
        topics
            .iter()
            .map(|(role, name)| format!("{role}: {}", quoted(name))),
    );
    let transforms = input.static_transforms.iter();
    text += &section(
        "static_tf",
        transforms.map(|given| format!("- {}", quoted(&given.to_string()))),
    );
    if stream.base_frame() != "base_link" {
        text += &format!("base_frame: {}\n", quoted(stream.base_frame()));
    }
    text
}

/// Empty if there are no lines.
fn section(title: &str, lines: impl Iterator<Item = String>) -> String {
    let body: String = lines.map(|line| format!("  {line}\n")).collect();
    if body.is_empty() {
        body
    } else {
        format!("{title}:\n{body}")
    }
}

pub(super) fn scenario_tail(
    window: TimeWindow,
    events: &[Event],
    had_valid_inputs: PerChecker<bool>,
    period: Span,
) -> String {
    let mut lines = Vec::new();
    for checker in Checker::BOTH {
        let alarms: Vec<&Event> = events
            .iter()
            .filter(|event| event.is_alarm() && event.checker == checker)
            .collect();
        if had_valid_inputs[checker] || !alarms.is_empty() {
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
