//! Checkouts that look switched on, but whose nodes die, or may never stop the vehicle.

use serde_json::{Value, json};

use crate::harness::{Desk, notices};

const TOP: &str = "ws/autoware_launch/launch/autoware.launch.xml";
const CONTROL: &str = "ws/control/launch/control.launch.xml";
const GRAPH: &str = "ws/autoware_launch/config/system/diagnostics/control.yaml";
const DETECTOR: &str = "ws/autoware_launch/config/control/collision_detector.param.yaml";
const PRESET: &str = "ws/autoware_launch/config/control/preset/default_preset.yaml";
const HANDLER: &str = "ws/autoware_launch/config/system/mrm_handler.param.yaml";
const VEHICLE: &str =
    "ws/vehicle/shuttle_launch/shuttle_description/config/vehicle_info.param.yaml";
const REPLAY: &str = "@scenarios/demo.mcap --params ws";

fn wired() -> Desk {
    let desk = Desk::new();
    desk.copy("docs/guides/example-checkout", "ws");
    desk.edit(
        GRAPH,
        "    list:\n",
        "    list:\n      - {type: diag, node: collision_detector, name: collision_detect}\n",
    );
    desk
}

/// The control launch package is in the folder, as from 0.50.
pub fn with_control_package() -> Desk {
    let desk = wired();
    desk.write(
        "ws/control/package.xml",
        "<package><name>tier4_control_launch</name></package>",
    );
    desk.write(
        CONTROL,
        "<launch><push-ros-namespace namespace='control'/><node_container name='box' namespace=''/>
         <load_composable_node target='/control/box'>
         <composable_node pkg='autoware_collision_detector' name='collision_detector'>
         <param from='$(var collision_detector_param_path)'/><!-- end -->
         </composable_node></load_composable_node></launch>",
    );
    desk
}

fn detector(desk: &Desk) -> Value {
    let summary = desk.summary(REPLAY);
    let verdict = &summary["verdicts"]["collision"];
    let answer = json!([verdict["launched"], verdict["wired_to_stop"]]);
    assert!(answer == json!([true, true]) || !notices(&summary, "not_launched").is_empty());
    answer
}

#[test]
fn a_node_reads_only_the_sections_that_fit_its_full_name() {
    for (section, lives) in [
        ("/control/collision_detector:", true),
        ("/**/collision_detector:", true),
        ("/control/*:", true),
        ("/*:", false),
        ("collision_detector:", false),
        ("/other_node:", false),
    ] {
        for desk in [wired(), with_control_package()] {
            desk.edit(DETECTOR, "/**:", section);
            assert_eq!(detector(&desk)[0], lives, "{section}");
        }
    }
}

#[test]
fn what_may_keep_the_detector_from_stopping_the_vehicle_is_not_called_on() {
    let end = "<!-- end -->";
    for (file, from, to, wanted) in [
        (
            CONTROL,
            end,
            "<param name='collision_distance' value='1.0'/>",
            json!([true, true]),
        ),
        (
            CONTROL,
            end,
            "<param name='collision_distance' value='1'/>",
            json!([false, true]),
        ),
        (
            CONTROL,
            "<param from",
            "<param name='collision_distance' value='1'/><param from",
            json!([true, true]),
        ),
        (
            CONTROL,
            end,
            "<param from='$(var typo)'/>",
            json!([null, null]),
        ),
        (
            CONTROL,
            "<launch>",
            "<launch><arg name='needed'/>",
            json!([null, null]),
        ),
        (CONTROL, "/control/box", "/box", json!([null, true])),
        (
            CONTROL,
            end,
            "<remap from='/diagnostics' to='/other'/>",
            json!([true, null]),
        ),
        (
            TOP,
            "<launch>",
            "<launch><set_remap from='/diagnostics' to='/other'/>",
            json!([true, null]),
        ),
        (
            TOP,
            "/system.launch.xml\">",
            "/aggregator.launch.xml\"><arg name='graph_file' value='$(var diagnostic_graph_aggregator_graph_path)'/>",
            json!([true, null]),
        ),
        (HANDLER, "recovery: 5.0", "recovery: 0", json!([true, null])),
        (
            VEHICLE,
            "wheel_base: ",
            "wheel_base: 3 # ",
            json!([false, true]),
        ),
        (VEHICLE, "wheel_base: ", "# ", json!([false, true])),
    ] {
        let desk = with_control_package();
        desk.edit(file, from, to);
        assert_eq!(detector(&desk), wanted, "{to}");
    }
}

#[test]
fn a_launch_package_that_is_not_followed_must_be_built_and_get_its_file() {
    let desk = wired();
    desk.write("ws/tier4_control_launch/COLCON_IGNORE", "");
    assert_eq!(detector(&desk)[0], Value::Null);
    let desk = wired();
    desk.edit(TOP, "collision_detector_param_path", "other_path");
    assert_eq!(detector(&desk)[0], Value::Null);
}

#[test]
fn a_checkout_that_cannot_start_fails_a_test() {
    for (file, from, to, named) in [
        (PRESET, "\"true\"", "true", "default_preset.yaml"),
        (TOP, "</launch>", "", "autoware.launch.xml"),
        (
            TOP,
            "<launch>",
            "<launch><include file='$(dirname)/gone.launch.xml'/>",
            "gone.launch.xml",
        ),
        (
            TOP,
            "<launch>",
            "<launch><include file='$(dirname)/autoware.launch.xml'/>",
            "autoware.launch.xml",
        ),
        (
            GRAPH,
            "{type: diag, node: collision_",
            "{type: novel, node: collision_",
            "control.yaml",
        ),
        (
            VEHICLE,
            "wheel_base: ",
            "wheel_base: 3 # ",
            "vehicle_info.param.yaml",
        ),
    ] {
        let desk = wired();
        desk.write(
            "s.yaml",
            "profile: autoware-0.47\ndrive: {duration: 2}\nexpect: [{never: ERROR}]",
        );
        desk.run("test s.yaml --update").exits(0);
        desk.edit(file, from, to);
        desk.run("test s.yaml --params ws").exits(2).names(named);
    }
}

#[test]
fn a_graph_that_waits_for_another_name_blocks_autonomous_mode() {
    let desk = with_control_package();
    assert_eq!(
        desk.summary(REPLAY)["verdicts"]["collision"]["blocks_autonomous_mode"],
        Value::Null
    );
    desk.edit(CONTROL, "name='collision_detector'", "name='other'");
    assert_eq!(
        desk.summary(REPLAY)["verdicts"]["collision"]["blocks_autonomous_mode"],
        true
    );
}
