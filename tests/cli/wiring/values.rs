//! The values and the vehicle that launch gives the nodes, and what is said of them.

use serde_json::Value;

use super::{DETECTOR, REPLAY, TOP, checkout};
use crate::harness::{Desk, notices};
use crate::wiring_doubts::with_control_package;

const CONTROL: &str = "ws/control/launch/control.launch.xml";
const SURROUND: &str = "ws/autoware_launch/config/planning/surround_obstacle_checker.param.yaml";
const END: &str = "<!-- end -->";
const FROM: &str = "<param from";
const DISTANCE: &str = "collision.collision_distance";
const SIDE: &str = "surround.pedestrian.surround_check_side_distance";
const INLINE: &str = "<param name='collision_distance' value='0.75'/>";

fn value(summary: &Value, key: &str) -> f64 {
    let text = summary["parameters"][key].to_string();
    text.trim_matches('"').parse().unwrap()
}

fn shipped(key: &str) -> f64 {
    value(&checkout().summary(REPLAY), key)
}

fn section(heading: &str, line: &str) -> String {
    format!("{heading}:\n  ros__parameters:\n    {line}\n")
}

fn append(desk: &Desk, file: &str, text: &str) {
    desk.write(file, desk.read(file) + text);
}

fn as_process(desk: &Desk) {
    desk.edit(CONTROL, "<load_composable_node target='/control/box'>", "");
    desk.edit(CONTROL, "<composable_node", "<node");
    desk.edit(
        CONTROL,
        "</composable_node></load_composable_node>",
        "</node>",
    );
}

#[test]
fn an_inline_value_applies_in_the_order_of_launch() {
    let unknown = INLINE.replace("0.75", "$(env D)");
    let nested = "<param name='time_buffer'><param name='on_duration' value='0.75'/></param>";
    let of_file = shipped(DISTANCE);
    for (place, inline, key, wanted, warnings) in [
        (END, INLINE, DISTANCE, 0.75, 0),
        (FROM, INLINE, DISTANCE, of_file, 0),
        (END, nested, "collision.time_buffer.on_duration", 0.75, 0),
        (END, unknown.as_str(), DISTANCE, of_file, 1),
        (FROM, unknown.as_str(), DISTANCE, of_file, 0),
    ] {
        let desk = with_control_package();
        desk.edit(CONTROL, place, &format!("{inline}{place}"));
        let summary = desk.summary(REPLAY);
        assert_eq!(value(&summary, key), wanted, "{inline}{place}");
        assert_eq!(notices(&summary, "files_found").len(), warnings, "{inline}");
    }
}

#[test]
fn in_a_process_a_value_by_name_wins_over_a_later_one_for_all_nodes() {
    let desk = with_control_package();
    as_process(&desk);
    let named = section("/control/collision_detector", "collision_distance: 0.5");
    desk.write(DETECTOR, named + &desk.read(DETECTOR));
    assert_eq!(value(&desk.summary(REPLAY), DISTANCE), 0.5);
    let desk = with_control_package();
    as_process(&desk);
    desk.edit(CONTROL, FROM, &format!("{INLINE}{FROM}"));
    assert_eq!(value(&desk.summary(REPLAY), DISTANCE), 0.75);
    let set = format!("{REPLAY} --set {DISTANCE}=0.25");
    assert_eq!(value(&desk.summary(&set), DISTANCE), 0.25);
}

#[test]
fn a_node_gets_nothing_from_the_section_of_another() {
    let of_file = shipped(DISTANCE);
    for (heading, line, wanted) in [
        (
            "/control/collision_detector",
            "collision_distance: 0.75",
            0.75,
        ),
        (
            "/rear/collision_detector",
            "collision_distance: 0.75",
            of_file,
        ),
        ("/other_node", "collision_distance: 0.75", of_file),
        ("/other_node", "its_own_key: 1", of_file),
    ] {
        let desk = checkout();
        append(&desk, DETECTOR, &section(heading, line));
        assert_eq!(value(&desk.summary(REPLAY), DISTANCE), wanted, "{heading}");
    }
}

#[test]
fn a_file_alone_is_read_for_the_usual_names() {
    for (heading, line, wanted, warnings) in [
        (
            "/control/collision_detector",
            "collision_distance: 0.75",
            0.75,
            0,
        ),
        ("/other_node", "collision_distance: 0.75", 0.25, 1),
        ("/renamed", "nearby_filter_radius: 4.0", 0.25, 0),
    ] {
        let desk = Desk::new();
        let common = section("/**", "collision_distance: 0.25");
        desk.write("a.yaml", common + &section(heading, line));
        let summary = desk.summary("@scenarios/demo.mcap --params a.yaml");
        assert_eq!(value(&summary, DISTANCE), wanted, "{heading}");
        assert_eq!(
            notices(&summary, "files_found").len(),
            warnings,
            "{heading}"
        );
    }
}

/// A lower side distance keeps the wanted STOP, and drops the other.
fn sweep(desk: &Desk) -> Value {
    crate::patches::labelled_drive(desk, "d.mcap");
    desk.run(&format!(
        "sweep d.mcap --params ws --labels labels.csv --no-report --grid {SIDE}=0.4,0.5 --out out"
    ))
    .exits(0);
    desk.json("out/sweep.json")
}

/// The vehicle is as wide as the one that the drive was made for.
fn for_sweep() -> Desk {
    let desk = checkout();
    std::fs::remove_dir_all(desk.path("ws/vehicle")).unwrap();
    desk
}

#[test]
fn a_patch_changes_the_section_that_the_node_reads() {
    let desk = for_sweep();
    let line = "pedestrian: {surround_check_side_distance: 0.5}";
    append(&desk, SURROUND, &section("/other_node", line));
    sweep(&desk);
    let patch = desk.read("out/best.patch");
    let removed: Vec<&str> = patch.lines().filter(|own| own.starts_with("- ")).collect();
    let removed: Vec<&str> = removed
        .into_iter()
        .filter(|own| own.contains("0.5"))
        .collect();
    assert!(
        !removed.is_empty() && !removed.concat().contains(line),
        "{patch}"
    );
}

#[test]
fn no_patch_changes_a_value_that_a_launch_file_sets() {
    let desk = for_sweep();
    desk.edit(TOP, "/planning.launch.xml", "/other.launch.xml");
    desk.edit(
        TOP,
        "</launch>",
        "<node pkg='autoware_surround_obstacle_checker'>
         <param from='$(dirname)/../config/planning/surround_obstacle_checker.param.yaml'/>
         <param name='pedestrian.surround_check_side_distance' value='0.5'/></node></launch>",
    );
    let swept = sweep(&desk);
    assert!(!desk.path("out/best.patch").exists());
    let said = notices(&swept, "best_files").concat();
    assert!(said.contains("autoware.launch.xml"), "{said}");
}

/// The bus is longer than the shuttle.
fn with_bus(start: &str) -> Desk {
    let desk = checkout();
    let shuttle = "ws/vehicle/shuttle_launch/shuttle_description/config/vehicle_info.param.yaml";
    let long = desk
        .read(shuttle)
        .replace("wheel_base: ", "wheel_base: 6.0 # ");
    desk.write("ws/bus_description/config/vehicle_info.param.yaml", long);
    desk.edit(TOP, "<launch>", &format!("<launch>{start}"));
    desk
}

#[test]
fn the_launch_files_choose_among_vehicles() {
    let default = "<arg name='vehicle_model' default='bus'/>";
    let fixed = format!("{default}<let name='vehicle_model' value='shuttle'/>");
    for (start, flag, wanted) in [
        (default, "", "bus"),
        (default, "--vehicle shuttle", "shuttle"),
        (fixed.as_str(), "", "shuttle"),
    ] {
        let summary = with_bus(start).summary(&format!("{REPLAY} {flag}"));
        assert_eq!(summary["settings"]["vehicle"], wanted, "{start} {flag}");
    }
    for other in ["sample_vehicle", "$(env MODEL)"] {
        let desk = with_bus(&default.replace("bus", other));
        desk.run("params --params ws").exits(2).names("--vehicle");
    }
}

#[test]
fn the_vehicle_selects_the_files_that_are_named_after_it() {
    let desk = with_bus("<arg name='vehicle_model' default='bus'/>");
    desk.edit(
        TOP,
        "control/collision_detector.param",
        "$(var vehicle_model).param",
    );
    for (model, distance) in [("bus", 0.75), ("shuttle", 0.25)] {
        let own = format!("collision_distance: {distance} # ");
        let text = desk.read(DETECTOR).replace("collision_distance: ", &own);
        desk.write(
            &format!("ws/autoware_launch/config/{model}.param.yaml"),
            text,
        );
    }
    assert_eq!(value(&desk.summary(REPLAY), DISTANCE), 0.75);
    let named = format!("{REPLAY} --vehicle shuttle");
    assert_eq!(value(&desk.summary(&named), DISTANCE), 0.25);
}

#[test]
fn a_fleet_names_what_keeps_a_whole_checkout_from_telling() {
    let desk = checkout();
    let switch = "<let name='launch_collision_detector' value='$(env DETECT)'/>";
    desk.edit(TOP, "<launch>", &format!("<launch>{switch}"));
    desk.synth("drives/a.mcap", "{duration: 2}");
    desk.synth("drives/b.mcap", "{duration: 3}");
    desk.run("replay drives --params ws --out out")
        .exits(0)
        .never_names("whole checkout");
    let doubts = &desk.json("out/a/summary.json")["settings"]["launch_doubts"];
    assert!(doubts["collision"].as_str().unwrap().contains("DETECT"));
    assert_eq!(doubts["surround"], Value::Null);
}

#[test]
fn params_says_whether_each_node_is_on() {
    let desk = checkout();
    desk.run("params").exits(0).never_names("launched:");
    desk.run("params --params ws")
        .exits(0)
        .names("launched: no")
        .names("launched: yes; wired to a stop: no");
    with_control_package()
        .run("params --params ws")
        .exits(0)
        .names("wired to a stop: yes");
}
