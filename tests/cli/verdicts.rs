//! An all-clear means that the checker looked, and agreement that the node ran.

use crate::fixtures::{incident, read, to_mcap};
use crate::harness::Desk;

#[test]
fn a_verdict_says_how_long_the_checker_looked_or_why_it_never_did() {
    let desk = Desk::new();
    incident(&desk);
    desk.run("replay incident.mcap --profile autoware --out out")
        .says("armed and seeing for 6.0 s")
        .says("seeing for 10.1 s");
    assert_eq!(
        desk.json("out/summary.json")["verdicts"]["collision"]["armed_and_seeing_s"],
        10.1
    );
    desk.run("replay incident.mcap --profile autoware --base-frame other --fail-on error")
        .exits(1)
        .says("never had full sight");

    desk.synth(
        "d.mcap",
        "{duration: 2, ego: [{speed: 0.004}], mode: [{mode: local}]}",
    );
    let run = desk
        .run("replay d.mcap --profile autoware --out out --fail-on error")
        .exits(1);
    run.says("not in autonomous mode")
        .says("never under 0.001 m/s; its least speed was 0.0040 m/s");
    assert!(!desk.read("out/report.html").contains("verdict calm"));
    desk.run("replay d.mcap --no-report --set surround.stop_state_ego_speed=0.002")
        .exits(0)
        .says("never under 0.002 m/s for 0.1 s;");
}

#[test]
fn fail_on_blind_allows_a_second() {
    let desk = Desk::new();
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
        desk.run("test s.yaml --update")
            .exits(1)
            .says("never had full sight");
        desk.write(
            "s.yaml",
            format!("{blind}\nexpect: [{{{claim}, from: 2}}, {{sometime: BLIND}}]"),
        );
        desk.run("test s.yaml --update")
            .exits(0)
            .says("default vehicle is assumed");
    }
}

#[test]
fn no_scenario_or_key_is_passed_over_in_silence() {
    let desk = Desk::new();
    for name in ["occupancy-grid.yaml", "old.yaml.off"] {
        desk.write(&format!("scenarios/{name}"), "drive: {duration: 1}");
    }
    desk.write("scenarios/grid.yaml", "timing.phase: [0]");
    desk.run("test --update")
        .exits(0)
        .says("1 passed")
        .says("occupancy-grid")
        .says("old.yaml.off is passed over");
    desk.run("test --set surround.car.enable_check=false")
        .exits(2)
        .says("applies to no scenario");
}

#[test]
fn a_parameter_file_among_the_recordings_is_refused_before_any_work() {
    let desk = Desk::new();
    for name in ["a.yaml", "b.yaml"].iter() {
        desk.write(name, "state_clear_time: 1");
    }
    desk.run("replay @scenarios/demo.mcap --out out --params a.yaml b.yaml")
        .exits(2)
        .says("--params");
    assert!(!desk.path("out").exists());
}

#[test]
fn a_fleets_warnings_push_out_none_about_the_whole_run() {
    let desk = Desk::new();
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
        .run("sweep fleet --grid surround.state_clear_time=1,2 --no-report")
        .exits(0);
    run.says("all 52 recordings: There is no obstacle cloud")
        .says("changes nothing");
}

#[test]
fn the_surround_checker_is_compared_only_if_it_ran() {
    let desk = Desk::new();
    let replay = |name: &str, flags: &str| {
        desk.run(&format!(
            "replay @tests/data/faults/agreement-{name}.mcap {flags}"
        ))
        .exits(0)
    };
    replay("node-not-launched", "")
        .says("does not start it by default")
        .never_says("vehicle said PASS");
    replay("latched-pair", "").says("surround obstacle checker agrees with the vehicle throughout");
    replay("planning-factors", "--profile autoware")
        .says("the vehicle said STOP and the replay PASS");

    let drive = incident(&desk);
    desk.run("replay incident.mcap --mcap --out own --set surround.state_clear_time=3")
        .exits(0);
    let mut said = read(&desk.path("own/outputs.mcap"));
    said.retain(|message| message.topic.ends_with("stop_reasons"));
    desk.write("d.mcap", to_mcap(&[drive, said].concat()));
    desk.run("replay d.mcap")
        .says("from 4.9 to 5.9 s the vehicle said STOP");
}
