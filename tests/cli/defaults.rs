//! With no flags, a replay is of the vehicle that drove.

use checker::{Profile, Replay};
use serde_json::{Value, json};

use crate::configuration::workspace;
use crate::fixtures::DEMO;
use crate::harness::{Desk, files, notices};

const JUNE_2024: u32 = 1_717_243_200;
const FEBRUARY_2025: u32 = 1_740_000_000;
const JUNE_2025: u32 = 1_749_988_800;
const JANUARY_2026: u32 = 1_767_276_000;
const AUGUST_2026: u32 = 1_786_795_200;
/// A simulator's clock, which gives no date.
const NO_DATE: u32 = 1000;

/// The detector has had a time buffer since 0.45.
const WITH_BUFFER: [&str; 2] = ["STOP 2.0 3.2", "ERROR 8.2 13.9"];
const WITHOUT_BUFFER: [&str; 2] = ["STOP 2.0 3.2", "ERROR 8.0 9.9"];
const DOCUMENTED: [&str; 2] = ["STOP 2.0 4.9", "ERROR 8.2 13.9"];
/// Its nodes' outputs show a wheel base of 5 m. The sample vehicle would touch nothing.
const LONG_VEHICLE: &str = "tests/data/faults/long-vehicle.mcap";
const ON_DURATION: &str = "collision.time_buffer.on_duration";

/// A pedestrian beside the standing vehicle, and later a second's contact with a car ahead.
fn incident_on(desk: &Desk, name: &str, start: u32, more: &str) {
    let objects = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 2, to: 3}, \
               {label: car, box: [4, 2], x: 7.5, y: 0, to: 8}, \
               {label: car, box: [4, 2], x: 5, y: 0, from: 8, to: 9}";
    let ego = "ego: [{at: 6, speed: 10}]";
    desk.synth(
        name,
        &format!("{{duration: 16, start_time: {start}, {ego}, objects: [{objects}], {more}}}"),
    );
}

/// The release of the replay in `out`, and how it is known.
fn release(desk: &Desk) -> Value {
    let summary = desk.json("out/summary.json");
    json!([summary["profile"], summary["settings"]["release_from"]])
}

/// The drive `older` is of release 0.38, and the drive `m` of 0.47.
fn fleet_of_two_releases(older: &str) -> Desk {
    let desk = Desk::new();
    incident_on(&desk, &format!("d/{older}.mcap"), FEBRUARY_2025, "");
    incident_on(&desk, "d/m.mcap", JANUARY_2026, "");
    desk
}

fn column(desk: &Desk, table: &str, name: &str) -> Vec<String> {
    desk.table(table)
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

#[test]
fn the_release_is_the_newest_that_is_no_later_than_the_drive() {
    let desk = Desk::new();
    for (start, profile, from, alarms) in [
        (JUNE_2024, "autoware-2023.11", "the date", WITHOUT_BUFFER),
        (FEBRUARY_2025, "autoware-0.38", "the date", WITHOUT_BUFFER),
        (JUNE_2025, "autoware-0.45", "the date", WITH_BUFFER),
        (AUGUST_2026, "autoware-0.47", "the date", WITH_BUFFER),
        (NO_DATE, "autoware-0.47", "assumed", WITH_BUFFER),
    ] {
        incident_on(&desk, "d.mcap", start, "");
        assert_eq!(desk.alarms("d.mcap"), alarms, "{start}");
        assert_eq!(release(&desk), json!([profile, from]), "{start}");
    }
}

#[test]
fn a_name_wins_over_a_checkout_and_a_checkout_over_the_recording() {
    let desk = workspace("autoware-0.38", "0.39.0");
    incident_on(
        &desk,
        "d.mcap",
        JANUARY_2026,
        "nodes: {profile: autoware-0.47}",
    );
    assert_eq!(desk.alarms("d.mcap"), WITH_BUFFER);
    desk.frames("d.mcap --params ws");
    assert_eq!(release(&desk), json!(["autoware-0.38", "the checkout"]));
    desk.frames("d.mcap --params ws --profile 0.45");
    assert_eq!(release(&desk), json!(["autoware-0.45", "named"]));
    desk.write(
        "whole.yaml",
        desk.run("params --profile 0.38").exits(0).stdout,
    );
    assert_eq!(desk.alarms("d.mcap --params whole.yaml"), WITHOUT_BUFFER);
    assert_eq!(release(&desk), json!(["autoware-0.38", "the files"]));
}

#[test]
fn the_nodes_outputs_win_over_the_date() {
    let desk = Desk::new();
    incident_on(
        &desk,
        "d.mcap",
        JANUARY_2026,
        "nodes: {profile: autoware-0.38}",
    );
    assert_eq!(desk.alarms("d.mcap"), WITHOUT_BUFFER);
    assert_eq!(release(&desk)[0], "autoware-0.38");
}

#[test]
fn a_key_applies_to_the_drives_whose_release_has_it_in_any_order() {
    for (older, errors) in [("a", ["1", "0"]), ("z", ["0", "1"])] {
        let desk = fleet_of_two_releases(older);
        desk.run(&format!(
            "replay d --set {ON_DURATION}=2 --no-report --out out"
        ))
        .exits(0);
        assert_eq!(column(&desk, "out/recordings.csv", "error_events"), errors);
        for (name, profile) in [(older, "autoware-0.38"), ("m", "autoware-0.47")] {
            assert_eq!(
                desk.json(&format!("out/{name}/summary.json"))["profile"],
                profile
            );
        }
        desk.run(&format!(
            "sweep d --grid {ON_DURATION}=0.2,2 --no-report --out swept"
        ))
        .exits(0);
        assert_eq!(column(&desk, "swept/sweep.csv", "error_events"), ["2", "1"]);
    }
}

#[test]
fn a_key_that_no_drives_release_has_is_refused() {
    let desk = fleet_of_two_releases("a");
    for (verb, flag) in [("replay", "--set"), ("sweep", "--grid")] {
        desk.run(&format!("{verb} d/a.mcap {flag} {ON_DURATION}=2 --out out"))
            .exits(2)
            .names(ON_DURATION);
        desk.run(&format!(
            "{verb} d {flag} surround.surround_check_distance=0.4 --out out"
        ))
        .exits(2)
        .names("--profile documented");
    }
    assert!(!desk.path("out/recordings.csv").exists() && !desk.path("out/sweep.csv").exists());
}

#[test]
fn sweeps_whose_first_drives_differ_in_release_merge_into_the_whole_sweep() {
    let desk = fleet_of_two_releases("a");
    let sweep = format!("sweep d --grid {ON_DURATION}=0.2,2 --no-report");
    for part in ["--out whole", "--only a --out a", "--only m --out m"] {
        desk.run(&format!("{sweep} {part}")).exits(0);
    }
    for parts in ["a m", "m a"] {
        desk.run(&format!("merge {parts} --no-report --out merged"))
            .exits(0);
        assert!(
            files(&desk.path("merged")) == files(&desk.path("whole")),
            "{parts}"
        );
    }
}

#[test]
fn the_recording_gives_the_size_under_a_named_profile_and_to_its_copies() {
    let desk = Desk::new();
    desk.copy(LONG_VEHICLE, "long.mcap");
    desk.run("slim long.mcap --profile 0.47 --out slim")
        .exits(0);
    for arguments in [
        "long.mcap",
        "long.mcap --profile 0.47",
        "slim --profile 0.47",
    ] {
        assert_eq!(desk.alarms(arguments), ["ERROR 8.2 13.9"], "{arguments}");
    }
    assert!(
        desk.alarms("long.mcap --profile 0.47 --set vehicle.wheel_base=2.79")
            .is_empty()
    );
    desk.run("clip long.mcap --profile 0.47 --event 1 --out scenarios --name long")
        .exits(0);
    assert!(
        desk.read("scenarios/long.yaml")
            .contains("{events: ERROR, count: 1}")
    );
    desk.run("test --update").exits(0);
}

#[test]
fn a_slim_copy_gives_the_size_that_it_was_made_for() {
    let desk = Desk::new();
    let ahead = "{label: car, box: [4, 2], x: 12, y: 0, to: 3}, {label: car, box: [4, 2], x: 7, y: 0, from: 3}";
    desk.synth(
        "d.mcap",
        &format!("{{duration: 5, ego: [{{at: 1, speed: 5}}], objects: [{ahead}]}}"),
    );
    assert!(desk.alarms("d.mcap").is_empty());
    desk.run("slim d.mcap --set vehicle.wheel_base=5 --out slim")
        .exits(0);
    for arguments in ["slim", "slim --profile 0.47"] {
        assert_eq!(desk.alarms(arguments), ["ERROR 3.2 5.1"], "{arguments}");
    }
}

#[test]
fn the_months_around_release_1_0_have_its_values() {
    let desk = Desk::new();
    incident_on(&desk, "d.mcap", JANUARY_2026, "");
    let of_1_0 = desk.summary("d.mcap --profile autoware-1.0");
    assert_eq!(of_1_0["parameters"]["surround.state_clear_time"], 2.0);
    for month in ["2023.12", "2024.01"] {
        let summary = desk.summary(&format!("d.mcap --profile autoware-{month}"));
        assert_eq!(summary["parameters"], of_1_0["parameters"], "{month}");
        assert_eq!(summary["events"][0]["end_s"], 5.0);
        assert!(notices(&summary, "other_defaults").is_empty());
    }
    assert_eq!(
        desk.alarms("d.mcap --profile autoware-2024.06"),
        WITHOUT_BUFFER
    );
}

#[test]
fn a_scenario_without_a_profile_and_a_file_printed_for_the_design_pages_are_documented() {
    let desk = Desk::new();
    incident_on(&desk, "d.mcap", JANUARY_2026, "");
    // Release 0.47 has left STOP by then.
    let scenario = "recording: d.mcap\nexpect: [{always: STOP, from: 4, to: 4.5}]";
    desk.write("s.yaml", scenario);
    desk.run("test s.yaml --update")
        .exits(0)
        .names("documented");
    desk.write("s.yaml", format!("{scenario}\nprofile: autoware-0.47"));
    desk.run("test s.yaml --update").exits(1);

    desk.write(
        "printed.yaml",
        desk.run("params --profile documented").exits(0).stdout,
    );
    assert_eq!(desk.alarms("d.mcap --params printed.yaml"), DOCUMENTED);
    assert_eq!(release(&desk), json!(["documented", "the files"]));
}

#[test]
fn the_design_pages_disagree_with_a_vehicle_that_lacked_their_error() {
    let desk = Desk::new();
    let manual = "mode: [{mode: local}], nodes: {profile: autoware-0.47}";
    incident_on(&desk, "d.mcap", JANUARY_2026, manual);
    assert_eq!(desk.alarms("d.mcap"), ["STOP 2.0 3.2"]);
    let summary = desk.summary("d.mcap --profile documented");
    let mismatch = &summary["recorded"]["mismatches"][1];
    assert_eq!(
        [&mismatch["recorded"], &mismatch["replayed"]],
        ["OK", "ERROR"]
    );
    assert_eq!([&mismatch["start_s"], &mismatch["end_s"]], [8.2, 13.9]);
}

#[test]
fn the_library_with_no_parameters_replays_as_the_command_does() {
    let desk = Desk::new();
    incident_on(&desk, "old.mcap", FEBRUARY_2025, "");
    desk.copy(LONG_VEHICLE, "long.mcap");
    for (name, profile, error) in [
        ("old.mcap", Profile::Autoware0_38, 8.0..9.9),
        ("long.mcap", Profile::Autoware0_47, 8.2..13.9),
    ] {
        let replayed = Replay::new(desk.path(name)).run(|_| {}).unwrap();
        assert_eq!(replayed.params.profile(), profile);
        assert_eq!(replayed.events.last().unwrap().seconds(), error);
    }
}

#[test]
fn an_empty_crop_box_is_refused() {
    let desk = Desk::new();
    let sides = "--set input.min_lateral_offset=-1 --set input.max_lateral_offset=1";
    for command in ["params".to_owned(), format!("replay {DEMO}")] {
        desk.run(&format!("{command} {sides}"))
            .exits(2)
            .names("input.min_longitudinal_offset");
    }
}

#[test]
fn an_empty_crop_box_is_refused_in_a_grid() {
    Desk::new()
        .documented()
        .run(&format!(
            "sweep {DEMO} --grid input.min_lateral_offset=0,0.05 --no-report"
        ))
        .exits(2)
        .names("input.min_longitudinal_offset");
}

#[test]
fn an_ordinary_drive_has_at_most_two_notices() {
    let desk = Desk::new();
    for recording in [DEMO, "@tests/data/recorded/same-parameters.mcap"] {
        let run = desk
            .run(&format!("replay {recording} --no-report --out out"))
            .exits(0);
        let notes = run.text.lines().filter(|line| line.starts_with("note:"));
        assert!(run.warnings() + notes.count() <= 2, "{}", run.text);
        assert!(
            desk.json("out/summary.json")["notices"]
                .as_array()
                .unwrap()
                .len()
                <= 2
        );
    }
}

#[test]
fn a_nodes_dump_and_a_body_narrower_than_its_tread_are_replayed() {
    let desk = Desk::new();
    incident_on(&desk, "d.mcap", JANUARY_2026, "");
    let dump = "/planning/surround_obstacle_checker:\n  ros__parameters:\n    \
            object_types: [car, pedestrian]\n    obstacle_types: [pointcloud, car, pedestrian]\n    \
            pedestrian: {surround_check_side_distance: 0.2}\n    use_sim_time: false\n";
    // The pedestrian is 0.25 m from the usual body, and 0.48 m from the narrow one.
    let narrow = "/**:\n  ros__parameters: {left_overhang: -0.1, right_overhang: -0.1}\n";
    for (file, flags) in [
        (dump, ""),
        (
            narrow,
            "--set surround.pedestrian.surround_check_side_distance=0.4",
        ),
    ] {
        desk.write("own.yaml", file);
        let alarms = desk.alarms(&format!("d.mcap --profile 0.47 --params own.yaml {flags}"));
        assert_eq!(alarms, ["ERROR 8.2 13.9"], "{file}");
    }
}
