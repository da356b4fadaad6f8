//! A `ros2 param set` on the surround checker applies from that instant.

use serde_json::{Value, json};

use crate::configuration::with_events;
use crate::fixtures::{Cdr, Message, SECOND};
use crate::harness::{Desk, notices};
use crate::stray_times::set_stamp;

const SIDE: &str = "pedestrian.surround_check_side_distance";
const CLOUD: &str = "pointcloud.enable_check";
/// It stands 1.05 m from the vehicle's left side.
const PEDESTRIAN: &str = "objects: [{label: pedestrian, box: [0.5, 0.5], x: 1, y: 2.248}]";

fn event(millis: u64, name: &str, value: Value, is_declared: bool) -> Message {
    let mut cdr = Cdr::default();
    cdr.count(0).count(0);
    cdr.text("/planning/surround_obstacle_checker");
    for has_it in [is_declared, !is_declared, false] {
        cdr.count(has_it.into());
        if has_it {
            cdr.text(name)
                .put([if value.is_boolean() { 1 } else { 3 }])
                .put([u8::from(value == true)])
                .put([0; 8])
                .put(value.as_f64().unwrap_or(0.0).to_le_bytes())
                .text("");
            cdr.count(0).count(0).count(0).count(0).count(0);
        }
    }
    cdr.message(
        "/parameter_events",
        "rcl_interfaces/msg/ParameterEvent",
        1_767_276_000 * SECOND + millis * 1_000_000,
    )
}

fn set(millis: u64, name: &str, value: impl Into<Value>) -> Message {
    event(millis, name, value.into(), false)
}

fn drive(scene: &str, events: Vec<Message>) -> Desk {
    let desk = Desk::new();
    desk.synth("d.mcap", &format!("{{duration: 30, {scene}}}"));
    with_events(&desk, "d.mcap", events);
    desk
}

/// The margin takes the pedestrian in from 4 s, and lets it go at 20 s.
fn widened() -> Desk {
    let events = vec![
        event(0, "state_clear_time", json!(2.0), true),
        set(4000, SIDE, 1.5),
        set(20_000, SIDE, 0.3),
    ];
    drive(PEDESTRIAN, events)
}

#[test]
fn a_margin_applies_from_its_instant_and_stop_is_held_across_it() {
    let desk = widened();
    assert_eq!(desk.alarms("d.mcap"), ["STOP 4.0 22.0"]);
    let summary = desk.json("out/summary.json");
    let key = format!("surround.{SIDE}");
    assert_eq!(
        summary["parameter_changes"],
        json!([
            {"start_s": 4.0, "key": key, "value": 1.5},
            {"start_s": 20.0, "key": key, "value": 0.3},
        ])
    );
    assert_eq!(summary["settings"]["set_during_drive"], json!([key]));
    assert!(notices(&summary, "parameter_set").is_empty());
    let stop = &summary["events"][0];
    assert!(stop["description"].as_str().unwrap().contains("1.5 m"));
    assert_eq!(stop["timer_share"], 1.0);
    let clears_with = stop["clears_with"].as_str().unwrap();
    assert!(clears_with.starts_with(&key), "{clears_with}");
    let cleared = desk.alarms(&format!("d.mcap --set {clears_with}"));
    assert!(cleared.is_empty(), "{cleared:?}");
    assert_eq!(desk.alarms("d.mcap --start 10"), ["STOP 10.0 22.0"]);
}

#[test]
fn a_first_event_that_was_logged_late_applies_from_its_stamp() {
    let mut late = set(8000, SIDE, 1.5);
    let stamp = late.time - 4 * SECOND;
    set_stamp(&mut late, stamp);
    let desk = drive(PEDESTRIAN, vec![late]);
    assert_eq!(desk.alarms("d.mcap"), ["STOP 4.0 30.1"]);
}

#[test]
fn the_library_applies_it_unless_it_is_given_parameters() {
    let desk = widened();
    let replay = checker::Replay::new(desk.path("d.mcap"));
    let replayed = replay.run(|_| {}).unwrap();
    assert_eq!(replayed.metrics["stop_frames"], 180.0);
    let given = replay.params(replayed.params).run(|_| {}).unwrap();
    assert_eq!(given.metrics["stop_frames"], 0.0);
}

#[test]
fn what_is_given_holds_throughout_and_only_a_flag_goes_without_a_warning() {
    let desk = widened();
    desk.write("own.yaml", format!("surround.{SIDE}: 0.4"));
    for (flags, warnings) in [
        ("--profile 0.47".into(), 2),
        ("--params own.yaml".into(), 2),
        (format!("--set surround.{SIDE}=0.4"), 0),
    ] {
        let summary = desk.summary(&format!("d.mcap {flags}"));
        assert_eq!(summary["metrics"]["stop_events"], 0, "{flags}");
        assert_eq!(summary["parameter_changes"], json!([]), "{flags}");
        assert_eq!(
            notices(&summary, "parameter_set").len(),
            warnings,
            "{flags}"
        );
    }
}

#[test]
fn a_node_that_is_started_again_forgets_what_was_set() {
    let events = vec![
        event(0, "state_clear_time", json!(0.0), true),
        set(4000, SIDE, 1.5),
        event(9000, SIDE, json!(0.5), true),
    ];
    assert_eq!(drive(PEDESTRIAN, events).alarms("d.mcap"), ["STOP 4.0 9.0"]);
}

#[test]
fn a_cloud_that_is_switched_on_is_read_and_a_slim_copy_keeps_the_widest_zone() {
    let events = vec![
        set(3000, CLOUD, true),
        set(6000, "pointcloud.surround_check_side_distance", 9.0),
    ];
    let desk = drive("points: [{x: 1, y: 9}]", events);
    let whole = desk.alarms("d.mcap");
    assert_eq!(whole.len(), 1);
    assert!(whole[0].starts_with("STOP 6.0 "), "{whole:?}");
    desk.run("slim d.mcap --out slim").exits(0);
    assert_eq!(desk.alarms("slim"), whole);
}

#[test]
fn each_row_of_a_sweep_equals_a_replay() {
    let scene = format!("{PEDESTRIAN}, points: [{{x: 1, y: -1.2}}], ego: [{{at: 26, speed: 2}}]");
    let events = vec![
        set(4030, SIDE, 1.5),
        set(8000, "surround_check_hysteresis_distance", 0.7),
        set(9000, SIDE, 0.4),
        set(12_000, "pedestrian.enable_check", false),
        set(18_000, CLOUD, true),
        set(22_000, CLOUD, false),
    ];
    let desk = drive(&scene, events);
    let keys = [
        "surround.state_clear_time",
        "surround.surround_check_hysteresis_distance",
        "timing.phase",
    ];
    let [time, hysteresis, phase] = keys;
    desk.run(&format!(
        "sweep d.mcap --no-report --out swept --grid {time}=0.5,3 --grid {hysteresis}=0.1,0.9 \
         --grid {phase}=0,0.05"
    ))
    .exits(0);
    let rows = desk.table("swept/sweep.csv");
    assert!(rows.len() >= 8);
    for row in rows {
        let flags = keys
            .map(|key| format!("--set {key}={}", row[key]))
            .join(" ");
        let summary = desk.summary(&format!("d.mcap {flags}"));
        assert_eq!(summary["metrics"]["stop_events"], 2);
        for metric in ["stop_events", "stop_frames", "surround_min_distance_m"] {
            let replayed = summary["metrics"][metric].as_f64();
            assert_eq!(row[metric].parse().ok(), replayed, "{metric} with {flags}");
        }
    }
}

#[test]
fn a_sweeps_current_values_change_though_the_first_is_on_the_grid() {
    let desk = widened();
    desk.run(&format!(
        "sweep d.mcap --no-report --out swept --grid surround.{SIDE}=0.5,0.6"
    ))
    .exits(0);
    let current = &desk.json("swept/sweep.json")["in_force"];
    assert_eq!(current["metrics"]["stop_frames"], 180);
    assert_eq!(desk.table("swept/sweep.csv")[0]["stop_frames"], "0");
}

#[test]
fn probes_and_near_misses_meet_the_values_of_their_time() {
    let ego = "ego: [{at: 5, speed: 2}, {at: 9, speed: 0}, {at: 20, speed: 2}]";
    let child = |events| {
        let desk = drive(ego, events);
        let replayed = desk.summary("d.mcap --probes standard");
        desk.run("sweep d.mcap --probes standard --no-report --out swept --grid surround.state_clear_time=1,2").exits(0);
        let swept = desk.json("swept/sweep.json");
        for (name, value) in swept["in_force"]["metrics"].as_object().unwrap() {
            assert_eq!(replayed["metrics"][name], *value, "{name}");
        }
        replayed["probe_totals"]["child"]["caught"]
            .as_u64()
            .unwrap()
    };
    let always = child(Vec::new());
    assert!(always > 0);
    assert_eq!(
        child(vec![set(12_000, "pedestrian.enable_check", false)]),
        always / 2
    );

    let summary = drive(PEDESTRIAN, vec![set(4000, SIDE, 0.95)]).summary("d.mcap");
    let near_miss = &summary["near_misses"][0];
    assert_eq!(near_miss["start_s"], 4.0);
    assert!(
        near_miss["description"]
            .as_str()
            .unwrap()
            .contains("0.95 m")
    );
}

#[test]
fn a_clip_reproduces_a_value_that_was_set_before_it_and_one_within_it() {
    let desk = widened();
    desk.run("clip d.mcap --start 17 --end 25 --out clip --name late")
        .exits(0);
    assert!(desk.read("clip/late.yaml").contains("STOP, count: 1"));
    desk.run("test clip --update").exits(0);
    desk.run("test clip").exits(0);
    desk.run(&format!("test clip --set surround.{SIDE}=0.5"))
        .exits(1);
}

#[test]
fn the_replay_agrees_with_a_vehicle_that_had_the_new_margin() {
    let scene = format!(
        "objects: [{{label: pedestrian, box: [0.5, 0.5], x: 1, y: 2.248, from: 8, to: 14}}], \
         nodes: {{profile: autoware-0.47, set: {{surround.{SIDE}: 1.5}}}}"
    );
    let desk = drive(&scene, vec![set(4000, SIDE, 1.5)]);
    let real_mismatches = |arguments| {
        let summary = desk.summary(arguments);
        let mismatches = summary["recorded"]["mismatches"].as_array().unwrap().iter();
        mismatches
            .filter(|one| one["may_be_timing"] == false)
            .count()
    };
    assert_eq!(real_mismatches("d.mcap"), 0);
    assert_eq!(real_mismatches("d.mcap --profile 0.47"), 1);
}

#[test]
fn each_release_acts_on_its_own_keys() {
    let events = vec![
        set(4000, SIDE, 1.5),
        set(9000, "pedestrian.enable_check", false),
    ];
    let desk = drive(PEDESTRIAN, events);
    let keys = format!("[surround.{SIDE}, surround.pedestrian.enable_check]");
    for (profile, stops) in [("2023.11", 0), ("0.38", 1), ("0.47", 1)] {
        desk.write(
            "own/case.yaml",
            format!(
                "recording: ../d.mcap\nprofile: '{profile}'\nset_during_drive: {keys}\n\
                 expect: [{{events: STOP, count: {stops}}}, {{never: STOP, from: 13, to: 29}}]"
            ),
        );
        desk.run("test own --update").exits(0);
    }
}

#[test]
fn a_margin_that_ends_a_stop_does_not_narrow_the_advice() {
    let walker = "objects: [{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 3, to: 25}]";
    let desk = drive(walker, vec![set(10_000, SIDE, 0.1), set(20_000, SIDE, 0.5)]);
    assert_eq!(desk.alarms("d.mcap").len(), 2);
    let advice = format!("surround.{SIDE}=0.28");
    for stop in desk.table("out/events.csv") {
        assert_eq!(stop["clears_with"], advice);
    }
    assert!(desk.alarms(&format!("d.mcap --set {advice}")).is_empty());
}
