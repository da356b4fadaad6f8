//! What a checkout's launch files and diagnostic graph do with the two nodes.

mod values;

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Desk, notices};

const TOP: &str = "ws/autoware_launch/launch/autoware.launch.xml";
const GRAPH: &str = "ws/autoware_launch/config/system/diagnostics/control.yaml";
const DETECTOR: &str = "ws/autoware_launch/config/control/collision_detector.param.yaml";
const UNIT: &str = "{type: diag, node: collision_detector, name: collision_detect}";
const REPLAY: &str = "@scenarios/demo.mcap --params ws";

fn checkout() -> Desk {
    let desk = Desk::new();
    desk.copy("docs/guides/example-checkout", "ws");
    desk
}

fn add_member(desk: &Desk, member: &str) {
    desk.edit(
        GRAPH,
        "    list:\n",
        &format!("    list:\n      - {member}\n"),
    );
}

fn detector(summary: &Value) -> Value {
    let verdict = &summary["verdicts"]["collision"];
    json!([
        verdict["launched"],
        verdict["wired_to_stop"],
        verdict["stop_latches"]
    ])
}

#[test]
fn only_a_graph_that_stops_the_vehicle_is_called_wired() {
    for (member, wanted) in [
        (UNIT.into(), json!([true, true, false])),
        (
            UNIT.replace('}', ", latch: 0.0}"),
            json!([true, true, true]),
        ),
        (
            UNIT.replace('}', ", latch: 3.0}"),
            json!([true, true, null]),
        ),
        (
            UNIT.replace("node: ", "node: /control/"),
            json!([true, false, null]),
        ),
        (
            format!("{{type: or, list: [{{type: ok}}, {UNIT}]}}"),
            json!([true, false, null]),
        ),
        (
            format!("{{type: warn-to-ok, item: {UNIT}}}"),
            json!([true, true, false]),
        ),
        ("{type: novel}".into(), json!([true, null, null])),
    ] {
        let desk = checkout();
        add_member(&desk, &member);
        assert_eq!(detector(&desk.summary(REPLAY)), wanted, "{member}");
    }
}

#[test]
fn the_first_value_wins_and_a_group_scopes_it() {
    let off = "<let name='launch_collision_detector' value='0'/>";
    for (start, wanted) in [
        (off.into(), json!(false)),
        (format!("<group>{off}</group>"), json!(true)),
        (
            format!(
                "<group scoped='false' if='$(eval \"&apos;a&apos;!=&apos;b&apos;\")'>{off}</group>"
            ),
            json!(false),
        ),
        (
            format!("<group scoped='false' if='$(env OFF)'>{off}</group>"),
            json!(null),
        ),
        (
            "<include file='$(dirname)/autoware.launch.xml'/>".into(),
            json!(null),
        ),
        (
            "<group>".repeat(9999) + &"</group>".repeat(9999),
            json!(null),
        ),
    ] {
        let desk = checkout();
        desk.edit(TOP, "<launch>", &format!("<launch>{start}"));
        assert_eq!(detector(&desk.summary(REPLAY))[0], wanted, "{start}");
    }
}

#[test]
fn what_kills_a_node_or_the_aggregator_is_named_and_fails_a_test() {
    for (file, from, to) in [
        (DETECTOR, "radius: 5.0", "radius: 5"),
        (DETECTOR, "radius: 5.0", "radius: '5.0'"),
        (DETECTOR, "    keep_ignoring_time: 10.0\n", ""),
        (
            GRAPH,
            "link: /autoware/control/emergency_braking",
            "link: /nothing",
        ),
        (
            GRAPH,
            "link: /autoware/control/emergency_braking",
            "link: /autoware/control",
        ),
        (
            GRAPH,
            "units:",
            "files: [{path: $(dirname)/control.yaml}]\nunits:",
        ),
    ] {
        let desk = checkout();
        desk.write(
            "s.yaml",
            "profile: autoware-0.47\ndrive: {duration: 2}\nexpect: [{never: ERROR}]",
        );
        desk.run("test s.yaml --update").exits(0);
        desk.run("test s.yaml --params ws").exits(0);
        desk.edit(file, from, to);
        let name = file.rsplit('/').next().unwrap();
        desk.run("test s.yaml --params ws").exits(2).names(name);
        desk.run("params --params ws --switch-on collision")
            .exits(2);
        let summary = desk.summary(REPLAY);
        assert_eq!(detector(&summary)[0], file == GRAPH);
        assert!(
            notices(&summary, "not_launched")
                .iter()
                .any(|text| text.contains(name))
        );
    }
}

#[test]
fn the_topic_that_launch_gives_the_nodes_is_replayed_unless_another_is_chosen() {
    let desk = checkout();
    desk.edit(
        TOP,
        "<launch>",
        "<launch><arg name='input_objects_topic_name' default='/vetted'/>",
    );
    desk.run(&format!("replay {REPLAY} --out out"))
        .exits(2)
        .names("/vetted");
    desk.summary(&format!(
        "{REPLAY} --topic objects=/perception/object_recognition/objects"
    ));
}

#[test]
fn the_patch_switches_both_nodes_on_and_is_then_empty() {
    let desk = checkout();
    let command = "params --params ws --switch-on surround,collision";
    desk.write("on.patch", desk.run(command).exits(0).stdout);
    for arguments in [["init", "-q"], ["apply", "../on.patch"]] {
        let status = Command::new("git")
            .args(arguments)
            .current_dir(desk.path("ws"))
            .status();
        assert!(status.unwrap().success());
    }
    let summary = desk.summary(REPLAY);
    assert_eq!(summary["verdicts"]["surround"]["launched"], true);
    assert_eq!(detector(&summary), json!([true, true, false]));
    assert_eq!(desk.run(command).exits(0).stdout, "");
}
