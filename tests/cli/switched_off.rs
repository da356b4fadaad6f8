//! A node that is switched off gives the same frames, but fails a test and is a difference.

use serde_json::json;

use crate::harness::Desk;

const DRIVE: &str =
    "{duration: 4, objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: 1, to: 2}]}";

fn checkout(desk: &Desk, name: &str, [surround, collision, is_wired]: [bool; 3]) {
    let package = format!("{name}/autoware_launch");
    let preset = "launch:\n- arg: {name: launch_NODE, default: 'ON'}\n";
    let detector = if is_wired {
        "collision_detector"
    } else {
        "other"
    };
    for (file, text) in [
        (
            "package.xml",
            "<package><name>autoware_launch</name><version>0.50.0</version></package>".to_string(),
        ),
        (
            "config/surround_obstacle_checker.param.yaml",
            "state_clear_time: 0.2\n".into(),
        ),
        (
            "config/collision_detector.param.yaml",
            "collision_distance: 0.1\n".into(),
        ),
        (
            "config/planning/preset/default_preset.yaml",
            preset
                .replace("NODE", "surround_obstacle_checker")
                .replace("ON", &surround.to_string()),
        ),
        (
            "config/control/preset/default_preset.yaml",
            preset
                .replace("NODE", "collision_detector")
                .replace("ON", &collision.to_string()),
        ),
        (
            "config/system/diagnostics/autoware-main.yaml",
            format!(
                "units:\n- {{path: /autoware/modes/autonomous, type: and, list: [{{type: diag, node: {detector}, name: collision_detect}}]}}\n"
            ),
        ),
    ] {
        desk.write(&format!("{package}/{file}"), text);
    }
}

#[test]
fn a_clip_fails_under_a_checkout_that_switches_a_node_off() {
    let desk = Desk::new();
    desk.synth("d.mcap", DRIVE);
    checkout(&desk, "ws", [true; 3]);
    desk.run("clip d.mcap --params ws --event 1 --out scenarios --name walker")
        .exits(0);
    desk.run("test --update").exits(0);
    let golden = desk.json("golden/walker/golden.json");
    assert_eq!(golden["launched"], json!(["surround", "collision"]));
    assert_eq!(golden["wired_to_stop"], json!(["collision"]));
    desk.run("test").exits(0);
    desk.run("test --params ws").exits(0);
    desk.write(
        "values/collision_detector.param.yaml",
        "collision_distance: 0.1\n",
    );
    desk.run("test --params values").exits(0);
    for switches in [
        [false, true, true],
        [true, false, true],
        [true, true, false],
    ] {
        checkout(&desk, "ws", switches);
        desk.run("test --params ws").exits(1);
    }
    checkout(&desk, "ws", [true; 3]);
    std::fs::remove_dir_all(desk.path("ws/autoware_launch/config/system")).unwrap();
    desk.run("test --params ws").exits(1);
}

#[test]
fn a_golden_keeps_what_its_scenarios_checkout_had_on() {
    let desk = Desk::new();
    desk.write(
        "scenarios/walker.yaml",
        format!("params: ../ws\ndrive: {DRIVE}\n"),
    );
    checkout(&desk, "ws", [false; 3]);
    desk.run("test --update").exits(0);
    desk.run("test --params ws").exits(0);
    checkout(&desk, "ws", [true; 3]);
    desk.run("test").exits(0);
    desk.run("test --update").exits(0);
    checkout(&desk, "ws", [false; 3]);
    desk.run("test").exits(1);
    desk.run("test --params ws").exits(1);
    desk.run("test --update").exits(0);
    desk.run("test").exits(0);
}

#[test]
fn runs_differ_by_their_switches_only_if_both_know_them() {
    let desk = Desk::new();
    desk.synth("d.mcap", DRIVE);
    checkout(&desk, "on", [true; 3]);
    checkout(&desk, "off", [false; 3]);
    for (out, flags) in [
        ("a", "--params off"),
        ("b", "--params on"),
        ("c", "--profile 0.50"),
    ] {
        desk.run(&format!("replay d.mcap --no-report --out {out} {flags}"))
            .exits(0);
    }
    for (runs, status, key) in [("a b", 1, "switches"), ("b c", 0, "not_compared")] {
        desk.run(&format!("diff {runs} --out out")).exits(status);
        assert_eq!(desk.json("out/diff.json")[key].as_array().unwrap().len(), 3);
    }
}
