//! An all-clear means that the checker looked, and agreement that the node ran.

use serde_json::json;

use crate::fixtures::{incident, read, to_mcap, two_drives};
use crate::harness::{Desk, notices};
use crate::statements::assert_gives_numbers;

#[track_caller]
fn why_never_armed<'a>(summary: &'a serde_json::Value, checker: &str) -> &'a str {
    let verdict = &summary["verdicts"][checker];
    assert_eq!(verdict["verdict"], "never_looked");
    assert_eq!(verdict["armed_s"], 0.0);
    verdict["never_armed_because"].as_str().unwrap()
}

#[test]
fn a_verdict_says_how_long_the_checker_looked_or_why_it_never_did() {
    let desk = Desk::new().documented();
    incident(&desk);
    let summary = desk.summary("incident.mcap --profile autoware");
    for (checker, seconds) in [("surround", 6.0), ("collision", 10.1)] {
        let verdict = &summary["verdicts"][checker];
        assert_eq!(verdict["armed_and_seeing_s"], seconds);
        assert_gives_numbers(verdict["text"].as_str().unwrap(), &[seconds]);
    }
    desk.run(
        "replay incident.mcap --profile autoware --base-frame other --fail-on error --out out",
    )
    .exits(1);
    let summary = desk.json("out/summary.json");
    let blind = &summary["verdicts"]["collision"];
    assert_eq!(blind["verdict"], "never_looked");
    assert_eq!(blind["armed_s"], 10.1);
    assert_eq!(blind["armed_and_seeing_s"], 0.0);

    desk.synth(
        "d.mcap",
        "{duration: 2, ego: [{speed: 0.004}], mode: [{mode: local}]}",
    );
    desk.run("replay d.mcap --profile autoware --out out --fail-on error")
        .exits(1);
    let summary = desk.json("out/summary.json");
    assert!(why_never_armed(&summary, "collision").contains("autonomous"));
    assert!(
        desk.table("out/frames.csv")
            .iter()
            .all(|frame| frame["collision_reason"] == "not_autonomous")
    );
    // The limit for a standstill, and the least speed.
    assert_gives_numbers(why_never_armed(&summary, "surround"), &[0.001, 0.004]);
    assert!(!desk.read("out/report.html").contains("verdict clear"));
    let summary = desk.summary("d.mcap --set surround.stop_state_ego_speed=0.002");
    assert_gives_numbers(why_never_armed(&summary, "surround"), &[0.002, 0.1]);
}

#[test]
fn fail_on_blind_allows_a_second_that_is_under_a_tenth_of_the_drive() {
    let desk = Desk::new().documented();
    for (duration, until, status) in [(12, "2.5", 0), (12, "2.6", 1), (4, "2.5", 1)] {
        desk.synth(
            "d.mcap",
            &format!(
                "{{duration: {duration}, streams: {{pointcloud: {{dropouts: [[1, {until}]]}}}}}}"
            ),
        );
        desk.run("replay d.mcap --fail-on blind").exits(status);
    }
}

#[test]
fn an_all_clear_needs_full_sight_unless_blindness_is_expected() {
    let desk = Desk::new();
    let blind = "drive: {duration: 4, streams: {objects: {dropouts: [[1, 5]]}}}";
    for claim in ["never: ERROR", "always: PASS", "events: STOP, count: 0"] {
        desk.write("s.yaml", format!("{blind}\nexpect: [{{{claim}, from: 2}}]"));
        desk.run("test s.yaml --update").exits(1).names("BLIND");
        desk.write(
            "s.yaml",
            format!("{blind}\nexpect: [{{{claim}, from: 2}}, {{sometime: BLIND}}]"),
        );
        desk.run("test s.yaml --update").exits(0);
    }
}

#[test]
fn no_scenario_or_key_is_passed_over_in_silence() {
    let desk = Desk::new();
    for name in ["occupancy-grid.yaml", "old.yaml.off"] {
        desk.write(&format!("scenarios/{name}"), "drive: {duration: 1}");
    }
    desk.write("scenarios/grid.yaml", "timing.phase: [0]");
    let run = desk
        .run("test --update")
        .exits(0)
        .names("occupancy-grid")
        .names("old.yaml.off");
    assert_eq!(run.warnings(), 1, "{}", run.text);
    assert!(desk.path("golden/occupancy-grid/frames.csv").exists());
    assert_eq!(desk.path("golden").read_dir().unwrap().count(), 1);
    desk.run("test --set surround.car.enable_check=false")
        .exits(2)
        .names("surround.car.enable_check");
}

#[test]
fn a_parameter_file_among_the_recordings_is_refused_before_any_work() {
    let desk = Desk::new();
    for name in ["a.yaml", "b.yaml"].iter() {
        desk.write(name, "state_clear_time: 1");
    }
    desk.run("replay @scenarios/demo.mcap --out out --params a.yaml b.yaml")
        .exits(2)
        .names("--params");
    assert!(!desk.path("out").exists());
}

#[test]
fn a_fleets_warnings_push_out_none_about_the_whole_run() {
    let desk = Desk::new().documented();
    desk.synth(
        "d.mcap",
        "{duration: 0.2, streams: {pointcloud: {rate: 0}}}",
    );
    let mut messages = read(&desk.path("d.mcap"));
    for number in 0..52 {
        messages[0].data.push(0);
        desk.write(&format!("fleet/{number}d.mcap"), to_mcap(&messages));
    }
    let run = desk
        .run("sweep fleet --grid surround.state_clear_time=1,2 --no-report --out out")
        .exits(0);
    let sweep = desk.json("out/sweep.json");
    let (no_cloud, idle_axis) = (notices(&sweep, "no_cloud"), notices(&sweep, "idle_axis"));
    assert_eq!((no_cloud.len(), idle_axis.len()), (1, 1));
    assert_gives_numbers(no_cloud[0], &[52.0]);
    assert!(
        run.text.contains(no_cloud[0]) && run.text.contains(idle_axis[0]),
        "{}",
        run.text
    );
}

#[test]
fn the_surround_checker_is_compared_only_if_it_ran() {
    let desk = Desk::new().documented();
    let faults = "@tests/data/faults/agreement";
    let summary = desk.summary(&format!("{faults}-node-not-launched.mcap"));
    assert_eq!(notices(&summary, "not_compared").len(), 1);
    assert_eq!(summary.get("recorded"), Some(&serde_json::Value::Null));
    let summary = desk.summary(&format!("{faults}-latched-pair.mcap"));
    assert_eq!(summary["recorded"]["agreement"]["surround"], 1.0);
    assert_eq!(summary["recorded"]["mismatches"], json!([]));
    let summary = desk.summary(&format!(
        "{faults}-planning-factors.mcap --profile autoware"
    ));
    let mismatch = &summary["recorded"]["mismatches"][0];
    assert_eq!(mismatch["recorded"], "STOP");
    assert_eq!(mismatch["replayed"], "PASS");

    let drive = incident(&desk);
    desk.run("replay incident.mcap --mcap --out own --set surround.state_clear_time=3")
        .exits(0);
    let mut said = read(&desk.path("own/outputs.mcap"));
    said.retain(|message| message.topic.ends_with("stop_reasons"));
    desk.write("d.mcap", to_mcap(&[drive, said].concat()));
    let summary = desk.summary("d.mcap");
    let mismatch = &summary["recorded"]["mismatches"][0];
    assert_eq!(mismatch["recorded"], "STOP");
    assert_eq!(mismatch["start_s"], 4.9);
    assert_eq!(mismatch["end_s"], 5.9);
}

/// Writes `d.mcap`, in which the vehicle stands for 3 s and then drives, so both nodes are active.
fn moving_off(desk: &Desk, duration: u32, more: &str) {
    desk.synth(
        "d.mcap",
        &format!("{{duration: {duration}, ego: [{{at: 3, speed: 3}}], {more}}}"),
    );
}

fn is_green(desk: &Desk) -> bool {
    desk.read("out/report.html")
        .contains("clear\" id=\"answer\"")
}

/// The states of `--fail-on` for which the replay fails.
#[track_caller]
fn failing(desk: &Desk, arguments: &str) -> Vec<&'static str> {
    let mut states = Vec::new();
    for state in ["stop", "error", "blind"] {
        let run = desk.run(&format!(
            "replay {arguments} --no-report --out strict --fail-on {state}"
        ));
        assert!([0, 1].contains(&run.status), "{}", run.text);
        states.extend((run.status == 1).then_some(state));
    }
    states
}

/// Replays `d.mcap`, which has no alarm. `doubts` are the surround checker's and the detector's.
#[track_caller]
fn assert_doubts(desk: &Desk, flags: &str, doubts: [&[&str]; 2], fails_on: &[&str]) {
    desk.run(&format!("replay d.mcap {flags} --out out"))
        .exits(0);
    let summary = desk.json("out/summary.json");
    for (checker, doubts) in ["surround", "collision"].into_iter().zip(doubts) {
        let verdict = &summary["verdicts"][checker];
        assert_eq!(verdict["doubts"], json!(doubts), "{checker}");
        assert_eq!(
            verdict["verdict"] == "clear",
            doubts.is_empty(),
            "{checker}"
        );
    }
    assert_eq!(is_green(desk), fails_on.is_empty());
    assert_eq!(failing(desk, &format!("d.mcap {flags}")), fails_on);
}

#[test]
fn a_drive_that_is_mostly_blind_in_short_stretches_is_not_clear() {
    let desk = Desk::new();
    moving_off(&desk, 12, "streams: {objects: {rate: 0.7}}");
    let doubts: &[&str] = &["mostly_blind", "blind"];
    assert_doubts(&desk, "", [doubts, doubts], &["stop", "error", "blind"]);
}

#[test]
fn a_drive_with_a_hole_in_which_the_vehicle_moved_is_not_clear() {
    let desk = Desk::new();
    let gap = "{dropouts: [[7, 17]]}";
    moving_off(
        &desk,
        24,
        &format!("streams: {{odometry: {gap}, tf: {gap}, objects: {gap}, pointcloud: {gap}}}"),
    );
    assert_doubts(&desk, "", [&["unrecorded"], &["unrecorded"]], &["blind"]);
}

#[test]
fn a_node_that_was_never_active_or_never_had_valid_inputs_is_not_clear() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 4}");
    assert_doubts(&desk, "", [&[], &["never_active"]], &["error"]);
    moving_off(&desk, 12, "");
    assert_doubts(
        &desk,
        "--base-frame other",
        [&[], &["never_valid", "blind"]],
        &["error", "blind"],
    );
}

#[test]
fn a_fleet_in_which_a_node_was_never_active_is_not_green() {
    let desk = two_drives();
    let without_stops = "d --set surround.pedestrian.enable_check=false";
    desk.run(&format!("replay {without_stops} --out out"))
        .exits(0);
    let verdicts: Vec<_> = desk
        .table("out/recordings.csv")
        .iter()
        .map(|row| format!("{} {}", row["surround_verdict"], row["collision_verdict"]))
        .collect();
    assert_eq!(verdicts, ["clear never_looked"; 2]);
    assert!(!is_green(&desk));
    assert_eq!(failing(&desk, without_stops), ["error"]);
}

#[test]
fn a_touch_that_the_detector_ignored_is_not_clear_but_counts_as_no_error() {
    let desk = Desk::new();
    let at_the_rear = "{label: car, box: [4, 2], x: -9, y: 0, to: 5}, {label: car, box: [4, 2], x: -3, y: 0, from: 5, to: 6}";
    let filtered = "{label: unknown, box: [1, 1], x: 4, y: 0, from: 5, to: 5.6}";
    for objects in [at_the_rear, filtered] {
        moving_off(&desk, 12, &format!("objects: [{objects}]"));
        assert_doubts(&desk, "", [&[], &["ignored_touch"]], &["error"]);
        desk.run("sweep d.mcap --grid timing.phase=0 --no-report --require error_events<=0")
            .exits(0);
    }
}

#[test]
fn the_vehicles_own_error_is_not_clear_unless_a_changed_value_removes_it() {
    let desk = Desk::new();
    let far = "{label: car, box: [4, 2], x: 9, y: 0, to: 5}";
    let near = "{label: car, box: [4, 2], x: 6.1, y: 0, from: 5, to: 7}";
    // The car is 0.31 m ahead, and nothing in the recording declares the vehicle's wider limit.
    let nodes = "{profile: autoware-0.47, set: {collision.collision_distance: 0.5}}";
    moving_off(
        &desk,
        12,
        &format!("objects: [{far}, {near}], nodes: {nodes}"),
    );
    for flags in ["", "--set collision.collision_distance=0.2"] {
        assert_doubts(
            &desk,
            flags,
            [&[], &["vehicle_alarm", "other_timer"]],
            &["error"],
        );
    }

    // At 0.06 m the release's own limit gives the vehicle's ERROR, and a smaller one removes it.
    let near = near.replace("6.1", "5.85");
    moving_off(
        &desk,
        12,
        &format!("objects: [{far}, {near}], nodes: {{profile: autoware-0.47}}"),
    );
    assert_eq!(desk.alarms("d.mcap"), ["ERROR 5.2 11.9"]);
    let tuned = "d.mcap --set collision.collision_distance=0.01";
    let summary = desk.summary(tuned);
    assert_eq!(summary["verdicts"]["collision"]["verdict"], "clear");
    assert_eq!(
        summary["verdicts"]["collision"]["doubts"],
        json!(["other_timer"])
    );
    assert!(failing(&desk, tuned).is_empty());
}

#[test]
fn an_input_that_the_vehicles_files_switch_on_and_the_recording_lacks_is_not_clear() {
    let desk = Desk::new();
    moving_off(&desk, 12, "streams: {pointcloud: {rate: 0}}");
    assert_doubts(&desk, "", [&[], &[]], &[]);
    desk.write("on.yaml", "surround.pointcloud.enable_check: true");
    assert_doubts(
        &desk,
        "--params on.yaml",
        [&["missing_input"], &[]],
        &["stop", "blind"],
    );
}

#[test]
fn a_node_that_would_have_crashed_is_not_clear() {
    let desk = Desk::new();
    moving_off(
        &desk,
        12,
        "objects: [{label: car, polygon: [], x: 9, y: 0}]",
    );
    assert_doubts(
        &desk,
        "",
        [&["crash"], &["crash"]],
        &["stop", "error", "blind"],
    );
}

#[test]
fn an_opening_wait_is_an_event_only_from_a_second_on() {
    let desk = Desk::new();
    moving_off(&desk, 12, "streams: {objects: {dropouts: [[0, 0.5]]}}");
    assert_doubts(&desk, "", [&[], &[]], &[]);
    assert!(desk.table("out/events.csv").is_empty());
    assert_eq!(desk.table("out/frames.csv")[0]["surround_sight"], "waiting");

    moving_off(&desk, 12, "streams: {objects: {dropouts: [[0, 1.2]]}}");
    assert_doubts(&desk, "", [&["blind"], &[]], &["blind"]);
    let events = desk.table("out/events.csv");
    assert_eq!(events.len(), 1);
    assert_eq!([&events[0]["kind"], &events[0]["end_s"]], ["BLIND", "1.2"]);
}
