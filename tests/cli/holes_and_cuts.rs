//! Bags with holes, stalls and cuts, and copies of one drive.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::fixtures::{Message, SECOND, changed, incident, read, to_mcap};
use crate::harness::{Desk, Row, notices, project};
use crate::stray_times::set_stamp;

const START: u64 = 1_767_276_000 * SECOND;

fn at(seconds: f64) -> u64 {
    START + (seconds * 1e9) as u64
}

fn is_latched(message: &Message) -> bool {
    message.topic == "/tf_static" || message.topic.contains("operation_mode")
}

/// Without what `topic` had in that time. An empty name is every topic.
fn without(messages: &[Message], topic: &str, from: f64, to: f64) -> Vec<Message> {
    let is_lost = |message: &Message| {
        !is_latched(message)
            && message.topic.contains(topic)
            && (at(from)..at(to)).contains(&message.time)
    };
    messages
        .iter()
        .filter(|message| !is_lost(message))
        .cloned()
        .collect()
}

fn stalled(messages: &[Message], from: f64, to: f64) -> Vec<Message> {
    changed(messages, |message| {
        if (at(from)..at(to)).contains(&message.time) {
            message.time = at(to);
        }
    })
}

fn alarms(desk: &Desk) -> Vec<Row> {
    desk.table("out/events.csv")
        .into_iter()
        .filter(|event| ["STOP", "ERROR"].contains(&&*event["kind"]))
        .collect()
}

#[test]
fn a_hole_is_not_time_on_the_road_in_any_clock_or_copy() {
    let desk = Desk::new();
    desk.write("d.mcap", to_mcap(&without(&incident(&desk), "", 2.5, 7.0)));
    desk.run("slim d.mcap --out slim").exits(0);
    for arguments in ["d.mcap", "d.mcap --clock stamp", "slim/d.mcap"] {
        assert_eq!(
            desk.alarms(arguments),
            ["STOP 2.0 2.5", "ERROR 8.2 13.9"],
            "{arguments}"
        );
        let summary = desk.json("out/summary.json");
        assert_eq!(notices(&summary, "hole").len(), 1);
        assert_eq!(
            [
                &summary["metrics"]["segments"],
                &summary["metrics"]["frames"]
            ],
            [2, 116]
        );
    }
}

#[test]
fn a_silence_that_another_topic_lived_through_is_no_hole_in_a_copy_either() {
    let desk = Desk::new();
    let silent = "{dropouts: [[2, 6]]}";
    let streams = format!(
        "odometry: {silent}, tf: {silent}, objects: {silent}, pointcloud: {silent}, camera: \
         {{rate: 5, bytes: 8}}"
    );
    desk.synth(
        "d.mcap",
        &format!("{{duration: 8, streams: {{{streams}}}}}"),
    );
    desk.run("slim d.mcap --out slim").exits(0);
    desk.run("clip d.mcap --start 0 --out clip --name d")
        .exits(0);
    for recording in ["d.mcap", "slim/d.mcap", "clip/d.mcap"] {
        assert_eq!(desk.frames(recording).lines().count(), 82, "{recording}");
    }
}

#[test]
fn a_stall_is_no_hole_and_loses_no_alarm() {
    let desk = Desk::new().documented();
    desk.write("d.mcap", to_mcap(&stalled(&incident(&desk), 8.9, 10.5)));
    assert_eq!(desk.alarms("d.mcap"), crate::fixtures::INCIDENT_ALARMS);
    let summary = desk.json("out/summary.json");
    assert!(notices(&summary, "hole").is_empty());
    assert_eq!(summary["metrics"]["segments"], 1);
    assert_eq!(
        desk.alarms("d.mcap --clock stamp"),
        crate::fixtures::INCIDENT_ALARMS
    );
}

#[test]
fn an_alarm_says_that_it_rests_on_one_scan_and_a_frozen_cloud_is_no_mirror() {
    let desk = Desk::new().documented();
    for (until, caveats) in [(2.5, "single_message"), (9.0, "single_message stale_data")] {
        let stream = format!("pointcloud: {{dropouts: [[2.1, {until}]]}}");
        desk.synth(
            "d.mcap",
            &format!(
                "{{duration: 8, ego: [{{speed: 3}}], points: [{{x: 2, y: 1, from: 2, to: 2.1}}], \
                 streams: {{{stream}}}}}"
            ),
        );
        desk.frames("d.mcap");
        assert_eq!(
            [
                &alarms(&desk)[0]["caveats"],
                &alarms(&desk)[0]["moves_with_vehicle"]
            ],
            [caveats, "false"]
        );
    }
    desk.synth(
        "d.mcap",
        "{duration: 8, streams: {pointcloud: {dropouts: [[2.1, 2.5]]}}}",
    );
    let rate = serde_json::json!({"usual_rate_hz": 10.0, "missing_messages": 4, "longest_interval_s": 0.5});
    assert_eq!(
        desk.run("info d.mcap --profile autoware --json")
            .exits(0)
            .json()["inputs"]["pointcloud"],
        rate
    );
}

#[test]
fn an_object_in_the_first_message_is_no_all_clear() {
    let desk = Desk::new();
    for (from, status, verdict) in [(0, 1, "uncertain"), (1, 0, "clear")] {
        let object = format!("{{label: unknown, box: [1, 1], x: 4.3, y: 0, from: {from}}}");
        desk.synth(
            "d.mcap",
            &format!("{{duration: 3, ego: [{{speed: 3}}], objects: [{object}]}}"),
        );
        let summary = desk
            .run("replay d.mcap --profile autoware-0.47 --fail-on error --json --no-report")
            .exits(status)
            .json();
        assert_eq!(summary["verdicts"]["collision"]["verdict"], verdict);
        desk.run(
            "sweep d.mcap --profile autoware-0.47 --grid timing.phase=0 --require error_events<=0 \
             --no-report",
        )
        .exits(status);
        desk.write(
            "s.yaml",
            "{profile: autoware-0.47, recording: d.mcap, expect: [{never: ERROR}]}",
        );
        desk.run("test s.yaml --update").exits(status);
    }
}

#[test]
fn an_alarm_from_before_the_cut_does_not_count_against_agreement() {
    let desk = Desk::new();
    let whole = read(&project("tests/data/recorded/same-parameters.mcap"));
    let first = whole
        .iter()
        .find(|message| !is_latched(message))
        .unwrap()
        .time;
    let rest: Vec<Message> = whole
        .into_iter()
        .filter(|message| is_latched(message) || message.time > first + 10 * SECOND)
        .collect();
    desk.write("d.mcap", to_mcap(&rest));
    let summary = desk.summary("d.mcap --profile autoware");
    let unknown = notices(&summary, "before_start");
    assert_eq!(unknown.len(), 1);
    assert!(unknown[0].contains("ERROR") && unknown[0].contains("2.4"));
    assert_eq!(summary["recorded"]["mismatches"], serde_json::json!([]));
}

#[test]
fn a_mode_that_comes_late_is_said_at_the_event() {
    let desk = Desk::new();
    let messages = changed(&incident(&desk), |message| {
        if message.topic.contains("operation_mode") {
            message.time = at(15.0);
            set_stamp(message, at(15.0));
        }
    });
    desk.write("d.mcap", to_mcap(&messages));
    let summary = desk.summary("d.mcap --profile autoware-0.47");
    assert!(notices(&summary, "assumed_mode")[0].contains("14.9"));
    assert_eq!(alarms(&desk)[1]["caveats"], "assumed_mode");
}

#[test]
fn slow_a_slice_or_a_slim_copy_in_a_fleet_is_named_and_another_drive_is_not() {
    let desk = Desk::new();
    let messages = incident(&desk);
    desk.write("d/avenue.mcap", to_mcap(&messages));
    desk.write(
        "d/slice.mcap",
        to_mcap(&without(&without(&messages, "", 0.0, 5.3), "", 9.7, 99.0)),
    );
    desk.run("slim incident.mcap --out d/slim").exits(0);
    desk.synth("d/yard.mcap", "{duration: 16, ego: [{at: 6, speed: 10}]}");
    for (command, results) in [
        (
            "sweep d --grid timing.phase=0 --out swept",
            "swept/sweep.json",
        ),
        ("replay d --out out", "out/fleet.json"),
        ("merge out --out merged", "merged/fleet.json"),
    ] {
        desk.run(&format!("{command} --no-report")).exits(0);
        let copies = notices(&desk.json(results), "copies").concat();
        assert_eq!(
            ["avenue", "slice", "slim/incident", "yard"].map(|name| copies.contains(name)),
            [true, true, true, false],
            "{command}: {copies}"
        );
    }
}

#[test]
fn latched_messages_with_an_old_log_time_split_no_drive() {
    let desk = Desk::new().documented();
    let messages = changed(&incident(&desk), |message| {
        message.time -= u64::from(is_latched(message)) * 5000 * SECOND
    });
    desk.write("d/log_0.mcap", to_mcap(&without(&messages, "", 8.5, 99.0)));
    desk.write("d/log_1.mcap", to_mcap(&without(&messages, "", 0.0, 8.5)));
    assert_eq!(desk.alarms("d"), crate::fixtures::INCIDENT_ALARMS);
    assert_eq!(
        desk.run("info d/log_1.mcap --json").json()["duration_s"],
        7.5
    );
}

#[test]
fn outputs_under_a_prefix_are_not_mixed_with_the_live_ones() {
    let desk = Desk::new();
    let mut messages = read(&project("tests/data/recorded/same-parameters.mcap"));
    let earlier = read(&project("tests/data/recorded/other-parameters.mcap"))
        .into_iter()
        .filter(|message| message.topic == "/diagnostics");
    messages.extend(earlier.map(|message| Message {
        topic: "/unused/diagnostics".into(),
        ..message
    }));
    messages.sort_by_key(|message| message.time);
    desk.write("d.mcap", to_mcap(&messages));
    let summary = desk.summary("d.mcap --profile autoware");
    assert_eq!(summary["recorded"]["agreement"]["collision"], 1.0);
    assert_eq!(summary["recorded"]["mismatches"], serde_json::json!([]));
    assert!(notices(&summary, "before_start").is_empty());
}

#[test]
fn slow_no_cut_gap_or_delay_makes_an_event_appear_or_vanish_without_a_word() {
    let desk = Desk::new().documented();
    let objects = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 1, to: 1.3}, {label: \
                   car, box: [4, 2], x: 5, y: 0, from: 5, to: 5.4}, {label: unknown, box: [1, 1], \
                   path: [{at: 12, x: 9, y: 0}, {at: 13, x: 4.3, y: 0}], from: 12}";
    let stray_point = "{x: 2, y: 1, from: 11, to: 11.1}";
    desk.synth(
        "whole.mcap",
        &format!(
            "{{duration: 17, ego: [{{at: 4, speed: 5}}], objects: [{objects}], points: \
             [{stray_point}]}}"
        ),
    );
    let messages = read(&desk.path("whole.mcap"));
    let whole = desk.summary("whole.mcap");
    for notice in whole["notices"].as_array().unwrap() {
        assert_eq!(notice["severity"], "note", "{notice}");
    }
    let original = alarms(&desk);
    assert_eq!(original.len(), 3);

    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(2026),
        ..ProptestConfig::default()
    });
    let mut changes = 0;
    for _ in 0..48 {
        let cases = (
            0..4,
            prop::sample::select(vec![1.0, 5.0, 11.15, 13.0]),
            -0.5..0.2,
            0.3..2.5,
        );
        let (fault, near, offset, length) = cases.new_tree(&mut runner).unwrap().current();
        let from = near + offset;
        let spoiled = match fault {
            0 => without(&messages, "", 0.0, from),
            1 => without(&messages, "", from, from + length),
            2 => without(
                &messages,
                if near == 11.15 {
                    "pointcloud"
                } else {
                    "objects"
                },
                from,
                from + length,
            ),
            _ => stalled(&messages, from, from + length),
        };
        desk.write("d.mcap", to_mcap(&spoiled));
        desk.frames("d.mcap");
        let summary = desk.json("out/summary.json");
        let found = alarms(&desk);
        let time = |event: &Row, column: &str| event[column].parse::<u64>().unwrap();
        let has_twin = |event: &Row, others: &[Row]| {
            others.iter().any(|other| {
                other["kind"] == event["kind"]
                    && time(other, "start_time_ns") < time(event, "end_time_ns")
                    && time(event, "start_time_ns") < time(other, "end_time_ns")
            })
        };
        // What began over 0.1 s before a cut, and was only held since, is not in the recording at
        // all.
        let is_cut_off = |event: &Row| {
            fault == 0
                && event["cause"] != "unknown"
                && time(event, "start_time_ns") < at(from + 0.1)
        };
        let has_vanished = original
            .iter()
            .any(|event| !has_twin(event, &found) && !is_cut_off(event));
        let appeared: Vec<&Row> = found
            .iter()
            .filter(|event| !has_twin(event, &original))
            .collect();
        let kinds = ["hole", "missing_messages"];
        let is_said = summary["notices"]
            .as_array()
            .unwrap()
            .iter()
            .any(|notice| kinds.iter().any(|kind| notice["kind"] == *kind));
        let case = format!("fault {fault} from {from} for {length}");
        assert!(
            !has_vanished || is_said || summary["verdicts"]["collision"]["uncertain_s"] != 0.0,
            "{case}"
        );
        assert!(
            appeared.iter().all(|event| !event["caveats"].is_empty()),
            "{case}"
        );
        changes += usize::from(has_vanished || !appeared.is_empty());
    }
    assert!(changes >= 10, "only {changes} cases changed an event");
}
