//! Causes that only a later part of the drive, or another input, shows.

use serde_json::Value;

use crate::contradictions::{
    CLOUD_ON, FAR, POSE, RELEASE, has_doubt, overwrite, recorded, slim_copy, without_twist,
};
use crate::fixtures::{read, to_mcap};
use crate::harness::{Desk, notices};

const BONNET: &str = "{x: 3.3, y: 0.3}";
const PARKED_CAR: &str = "objects: [{label: car, box: [4, 2], x: 20, y: 9}]";

fn setting_off(points: &str, speed: f64) -> Desk {
    let desk = Desk::new();
    let ego = format!("ego: [{{at: 2, speed: {speed}}}]");
    desk.synth(
        "d.mcap",
        &format!("{{duration: 8, {ego}, points: [{points}]}}"),
    );
    desk
}

fn error(summary: &Value) -> &Value {
    let mut events = summary["events"].as_array().unwrap().iter();
    events.find(|event| event["kind"] == "ERROR").unwrap()
}

fn is_own_body(event: &Value) -> bool {
    event["caveats"].to_string().contains("own_body")
}

#[test]
fn on_a_moving_vehicle_the_body_is_what_keeps_its_place() {
    for speed in [0.5, 3.0] {
        // Both appear at the same place in the footprint.
        let post = format!(
            "{{relative_to: ground, x: {}, y: 0.3, from: 4}}",
            2.0 * speed + 2.9
        );
        for (point, is_body) in [(post.as_str(), false), ("{x: 3.3, y: 0.3, from: 4}", true)] {
            let desk = setting_off(point, speed);
            let summary = desk.summary(&format!("d.mcap {CLOUD_ON}"));
            assert_eq!(is_own_body(error(&summary)), is_body, "{point} at {speed}");
            let summary =
                desk.summary("d.mcap --profile 0.47 --set surround.pointcloud.enable_check=true");
            let touches = &summary["verdicts"]["collision"]["touches_without_error"];
            assert_eq!(*touches, u64::from(!is_body), "{point} at {speed}");
        }
    }
}

#[test]
fn what_the_vehicle_pushes_along_is_a_touch() {
    let desk = setting_off("{path: [{at: 3, x: 6, y: 0}, {at: 4, x: 3.6, y: 0}]}", 3.0);
    assert!(!is_own_body(error(
        &desk.summary(&format!("d.mcap {CLOUD_ON}"))
    )));
}

#[test]
fn a_later_touch_is_dated_and_leaves_the_cause_of_the_error() {
    let post = "{relative_to: ground, x: 12.7, y: -0.5}";
    let desk = setting_off(&format!("{BONNET}, {post}"), 3.0);
    for window in ["", "--end 4"] {
        let summary = desk.summary(&format!("d.mcap {CLOUD_ON} {window}"));
        let event = error(&summary);
        assert!(is_own_body(event));
        assert!(
            event["description"].as_str().unwrap().contains(" 5.0 s"),
            "{event}"
        );
    }
}

#[test]
fn recorders_are_joined_with_a_note_unless_their_positions_differ() {
    let desk = Desk::new();
    desk.synth("here.mcap", &format!("{{duration: 3, {PARKED_CAR}}}"));
    desk.synth("far.mcap", &format!("{{duration: 3, {FAR}, {PARKED_CAR}}}"));
    for (from, name, is_perception) in [
        ("here.mcap", "perception.mcap", true),
        ("here.mcap", "own.mcap", false),
        ("far.mcap", "other.mcap", false),
    ] {
        let mut messages = read(&desk.path(from));
        messages.retain(|message| message.topic.contains("perception") == is_perception);
        desk.write(name, to_mcap(&messages));
    }
    let summary = desk.summary(&format!("own.mcap perception.mcap {RELEASE}"));
    let note = notices(&summary, "joined")[0];
    assert!(note.contains("own.mcap") && note.contains("perception.mcap"));

    let both = format!("other.mcap perception.mcap {RELEASE}");
    desk.run(&format!("replay {both} --out fleet")).exits(2);
    let summary = desk.summary(&format!("{both} --together"));
    assert_eq!(has_doubt(&summary, "wrong_frame"), [true; 2]);
    assert!(notices(&summary, "joined").is_empty());
}

#[test]
fn objects_in_a_wrong_frame_are_no_all_clear() {
    let desk = Desk::new();
    desk.synth("far.mcap", &format!("{{duration: 3, {FAR}, {PARKED_CAR}}}"));
    let mut messages = read(&desk.path("far.mcap"));
    for message in &mut messages {
        if message.type_name.ends_with("Objects") {
            // It is eight bytes longer, so what follows stays aligned.
            message.data.splice(12..20, *b"\x0a\0\0\0base_link\0\0\0");
        }
    }
    desk.write("d.mcap", to_mcap(&messages));
    for name in ["d.mcap", slim_copy(&desk, RELEASE)] {
        let summary = desk.summary(&format!("{name} {RELEASE}"));
        assert_eq!(has_doubt(&summary, "wrong_frame"), [true; 2], "{name}");
        assert_eq!(notices(&summary, "wrong_frame").len(), 1);
        desk.run(&format!(
            "replay {name} {RELEASE} --no-report --fail-on blind"
        ))
        .exits(1);
    }
}

#[test]
fn an_object_that_is_left_far_behind_is_in_no_wrong_frame() {
    let desk = Desk::new();
    let car = "{label: car, box: [4, 2], relative_to: ground, x: 20, y: 9}";
    desk.synth(
        "d.mcap",
        &format!("{{duration: 20, ego: [{{speed: 30}}], objects: [{car}]}}"),
    );
    let summary = desk.summary(&format!("d.mcap {RELEASE}"));
    assert_eq!(has_doubt(&summary, "wrong_frame"), [false; 2]);
}

#[test]
fn empty_clouds_are_named_though_no_node_reads_them() {
    let desk = Desk::new();
    for (things, count) in [
        ("", 1),
        ("points: [{x: 40, y: 9, from: 2}]", 0),
        (PARKED_CAR, 0),
    ] {
        desk.synth("d.mcap", &format!("{{duration: 3, {things}}}"));
        let summary = desk.summary(&format!("d.mcap {RELEASE}"));
        assert_eq!(notices(&summary, "empty_clouds").len(), count, "{things}");
    }
}

#[test]
fn a_zero_twist_counts_from_the_start_of_a_creep_and_only_in_the_window() {
    let desk = without_twist("{duration: 10, ego: [{at: 3, speed: 0.3}, {at: 8, speed: 0}]}");
    let summary = desk.summary(&format!("d.mcap {RELEASE}"));
    assert_eq!(notices(&summary, "zero_twist").len(), 1);
    let start = summary["events"][0]["start_s"].as_f64().unwrap();
    assert!((start - 3.0).abs() < 0.25, "{start}");
    let before = desk.summary(&format!("d.mcap {RELEASE} --end 2.5"));
    assert!(notices(&before, "zero_twist").is_empty());
}

#[test]
fn localisation_that_settles_is_no_zero_twist_where_the_twist_works() {
    let mut count = 0.0_f64;
    let drive = "{duration: 9, ego: [{at: 7, speed: 2}]}";
    let desk = recorded(drive, "Odometry", |message| {
        count += 1.0;
        if count < 250.0 {
            let error = -1.5 * ((250.0 - count) / 150.0).min(1.0);
            overwrite(message, POSE, &error.to_le_bytes());
        }
    });
    let summary = desk.summary(&format!("d.mcap {RELEASE}"));
    assert_eq!(has_doubt(&summary, "zero_twist"), [false; 2]);
}
