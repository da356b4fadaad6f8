//! An all-clear means that the checker looked, and agreement that the node ran.

use crate::fixtures::{incident, read, to_mcap};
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
    assert!(!desk.read("out/report.html").contains("verdict calm"));
    let summary = desk.summary("d.mcap --set surround.stop_state_ego_speed=0.002");
    assert_gives_numbers(why_never_armed(&summary, "surround"), &[0.002, 0.1]);
}

#[test]
fn fail_on_blind_allows_a_second() {
    let desk = Desk::new().documented();
    for (until, status) in [("2.5", 0), ("2.6", 1)] {
        desk.synth(
            "d.mcap",
            &format!("{{duration: 4, streams: {{pointcloud: {{dropouts: [[1, {until}]]}}}}}}"),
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
    assert_eq!(summary["recorded"]["mismatches"], serde_json::json!([]));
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
