//! The vehicle's own settings: from a checkout, from the recording, and from `checker.yaml`.

use serde_json::{Value, json};

use crate::fixtures::{DEMO, Message, SECOND, read, to_mcap};
use crate::harness::{Desk, Run, files, notices};

const SURROUND: &str = "surround_obstacle_checker.param.yaml";
const COLLISION: &str = "collision_detector.param.yaml";
const VEHICLE: &str = "vehicle_info.param.yaml";

/// One node's whole file as a release has it, with one value that tells the copies apart.
pub fn node_file(desk: &Desk, profile: &str, node: &str, set: &str) -> String {
    let all = desk
        .run(&format!(
            "params --config none --profile {profile} --set {set}"
        ))
        .exits(0)
        .stdout;
    let section = all
        .split("\n\n")
        .find_map(|section| section.strip_prefix(node))
        .unwrap();
    let own: Vec<&str> = section
        .lines()
        .filter(|line| !line.contains("skip_when_stopped:") && !line.contains("autonomous_only:"))
        .collect();
    format!("/**{}\n", own.join("\n"))
}

/// A launch package's two files, and the nodes' own copies with other values.
fn write_nodes(desk: &Desk, profile: &str, planning: &str, control: &str) {
    let surround = |time| {
        node_file(
            desk,
            profile,
            "surround_obstacle_checker",
            &format!("surround.state_clear_time={time}"),
        )
    };
    let collision = |gap| {
        node_file(
            desk,
            profile,
            "collision_detector",
            &format!("collision.collision_distance={gap}"),
        )
    };
    desk.write(
        &format!("{planning}/motion_planning/surround_obstacle_checker/{SURROUND}"),
        surround(0.7),
    );
    desk.write(
        &format!("{control}/autoware_collision_detector/{COLLISION}"),
        collision(0.3),
    );
    let shelf = if planning.contains("share") {
        "ws/install/share"
    } else {
        "ws/src/universe/autoware_universe"
    };
    desk.write(
        &format!("{shelf}/autoware_surround_obstacle_checker/config/{SURROUND}"),
        surround(9.0),
    );
    desk.write(
        &format!("{shelf}/autoware_collision_detector/config/{COLLISION}"),
        collision(0.9),
    );
    desk.write(
        &format!("{shelf}/autoware_vehicle_info_utils/config/{VEHICLE}"),
        "wheel_base: 9.0",
    );
}

pub fn write_version(desk: &Desk, package: &str, version: &str) {
    desk.write(
        &format!("{package}/package.xml"),
        format!("<package><name>autoware_launch</name><version>{version}</version></package>"),
    );
}

pub fn write_vehicle(desk: &Desk, folder: &str, model: &str, wheel_base: f64) {
    desk.write(
        &format!("{folder}/{model}_description/config/{VEHICLE}"),
        format!("/**:\n  ros__parameters:\n    wheel_base: {wheel_base:?}\n"),
    );
}

pub fn workspace(profile: &str, version: &str) -> Desk {
    let desk = Desk::new();
    let launch = "ws/src/launcher/autoware_launch/autoware_launch";
    write_nodes(
        &desk,
        profile,
        &format!("{launch}/config/planning"),
        &format!("{launch}/config/control"),
    );
    write_version(&desk, launch, version);
    write_vehicle(&desk, "ws/src/vehicle/bus_launch", "bus", 5.0);
    desk
}

/// The `summary.json` of one frame under these settings.
#[track_caller]
fn summary_under(desk: &Desk, flags: &str) -> Value {
    desk.summary(&format!("{DEMO} --end 0 {flags}"))
}

/// The first line of what `params` prints, from which `--params` reads the profile back.
#[track_caller]
fn printed_profile(run: &Run) -> &str {
    let first = run.stdout.lines().next().unwrap();
    first.strip_prefix("# Profile: ").unwrap()
}

#[track_caller]
fn finds_the_launched_files(desk: &Desk, folder: &str, profile: &str) {
    let run = desk.run(&format!("params --params {folder}")).exits(0);
    assert_eq!(printed_profile(&run), profile);
    assert!(run.stdout.contains(VEHICLE));
    let summary = summary_under(desk, &format!("--params {folder}"));
    assert_eq!(summary["profile"], profile);
    assert_eq!(summary["settings"]["files"].as_array().unwrap().len(), 3);
    for (key, value, file) in [
        ("surround.state_clear_time", 0.7, SURROUND),
        ("collision.collision_distance", 0.3, COLLISION),
        ("vehicle.wheel_base", 5.0, VEHICLE),
    ] {
        assert_eq!(summary["parameters"][key], value);
        assert_eq!(summary["parameter_origins"][key], file);
    }
}

#[test]
fn the_keys_and_the_version_choose_the_release() {
    for (keys, version, release) in [
        ("autoware-0.38", "0.39.0", "autoware-0.38"),
        ("autoware-0.45", "0.45.3", "autoware-0.45"),
        ("autoware-0.45", "0.50.0", "autoware-0.47"),
        ("autoware-2026.08", "0.52.0", "autoware-2026.08"),
    ] {
        let desk = workspace(keys, version);
        finds_the_launched_files(&desk, "ws", release);
        assert_eq!(desk.run("params --params ws").warnings(), 0);
    }
}

#[test]
fn release_0_53_has_its_files_in_packages_of_their_own() {
    let desk = Desk::new();
    write_nodes(
        &desk,
        "autoware-2026.08",
        "ws/src/autoware_launch/autoware_planning_config/config",
        "ws/src/autoware_launch/autoware_control_config/config",
    );
    write_version(&desk, "ws/src/autoware_launch/autoware_launch", "0.53.0");
    write_vehicle(
        &desk,
        "ws/src/autoware_launch/vehicle/bus_launch",
        "bus",
        5.0,
    );
    finds_the_launched_files(&desk, "ws", "autoware-0.53");
    assert!(notices(&summary_under(&desk, "--params ws"), "unchecked_release").is_empty());
    write_version(&desk, "ws/src/autoware_launch/autoware_launch", "0.54.0");
    let summary = summary_under(&desk, "--params ws");
    let unchecked = notices(&summary, "unchecked_release");
    assert!(
        unchecked.len() == 1 && unchecked[0].contains("0.54"),
        "{unchecked:?}"
    );
}

#[cfg(unix)]
#[test]
fn an_install_tree_is_read_through_its_links_and_loops() {
    let desk = Desk::new();
    let share = "ws/install/share";
    write_nodes(
        &desk,
        "autoware-0.47",
        &format!("{share}/autoware_launch/config"),
        &format!("{share}/autoware_launch/config"),
    );
    write_version(&desk, &format!("{share}/autoware_launch"), "0.48.0");
    desk.write("ws/install/COLCON_IGNORE", "");
    write_vehicle(&desk, "elsewhere", "bus", 5.0);
    write_vehicle(&desk, "unrelated", "van", 3.0);
    let link = |target: &str, name: &str| {
        std::os::unix::fs::symlink(desk.path(target), desk.path(name)).unwrap()
    };
    link(
        "elsewhere/bus_description",
        "ws/install/share/bus_description",
    );
    link("ws", "ws/install/share/loop");
    link("", "ws/install/above");
    link(
        "elsewhere/bus_description",
        "elsewhere/bus_description/again",
    );
    for folder in ["ws", "ws/install"] {
        finds_the_launched_files(&desk, folder, "autoware-0.47");
    }
}

#[test]
fn what_is_ambiguous_in_a_workspace_is_an_error_or_a_warning() {
    let desk = workspace("autoware-0.47", "0.47.1");
    let params = |flags: &str| desk.run(&format!("params --params ws {flags}"));
    write_vehicle(&desk, "ws/src/vehicle/twin_launch", "twin", 5.0);
    assert_eq!(params("").exits(0).warnings(), 0);
    let summary = summary_under(&desk, "--params ws");
    assert_eq!(summary["settings"]["vehicle"], "bus");
    // The two have one size, so the choice changes nothing.
    assert!(notices(&summary, "vehicle_chosen").is_empty());
    write_vehicle(&desk, "ws/src/vehicle/van_launch", "van", 3.0);
    params("")
        .exits(2)
        .names("bus")
        .names("7.10")
        .names("van")
        .names("5.10")
        .names("--vehicle");
    params("--vehicle van").exits(0).names("wheel_base: 3.0");
    params("--vehicle vna")
        .exits(2)
        .names("bus")
        .names("twin")
        .names("van");
    desk.write("mine.yaml", "wheel_base: 4.0");
    params("--params mine.yaml")
        .exits(0)
        .names("wheel_base: 4.0");
    desk.run("params --vehicle van").exits(2).names("--params");

    write_vehicle(&desk, "ws/install/van_description/share", "van", 3.5);
    let run = params("--vehicle van").exits(0).names("wheel_base: 3.0");
    assert_eq!(run.names("install/van_description").warnings(), 1);
    let preset = "launch:\n- arg: {name: launch_surround_obstacle_checker, default: \"false\"}\n- \
                  arg: {name: launch_collision_detector, default: \"true\"}";
    desk.write(
        "ws/src/launcher/autoware_launch/autoware_launch/config/planning/preset/default_preset.\
         yaml",
        preset,
    );
    params("--vehicle van")
        .names("launch_surround_obstacle_checker")
        .never_names("launch_collision_detector");
    let summary = summary_under(&desk, "--params ws --vehicle van");
    assert_eq!(summary["verdicts"]["surround"]["launched"], false);
    assert_eq!(summary["verdicts"]["collision"]["launched"], true);
    desk.write(
        &format!("ws/src/fork_launch/config/control/{COLLISION}"),
        "collision_distance: 0.5",
    );
    params("--vehicle van")
        .exits(2)
        .names("fork_launch/config/control")
        .names("autoware_launch/config/control");
}

#[test]
fn a_plain_folder_gives_its_files_but_not_its_mirror_box() {
    let desk = Desk::new();
    desk.write("plain/ours.param.yaml", "collision_distance: 0.3");
    desk.write(
        "plain/mirror.param.yaml",
        "{min_x: 2.2, max_x: 3.0, min_y: -1.3, max_y: 1.3, min_z: 0.5, max_z: 1.6, negative: true}",
    );
    desk.write("plain/typo.yaml", "colision_distance: 0.4");
    let summary = summary_under(&desk, "--params plain");
    assert_eq!(summary["parameters"]["collision.collision_distance"], 0.3);
    assert_eq!(summary["parameters"]["input.min_longitudinal_offset"], 0.0);
    assert_eq!(summary["settings"]["files"], json!(["ours.param.yaml"]));
    assert_eq!(summary["settings"]["release_from"], "the date");
    assert!(
        notices(&summary, "changed_input")
            .concat()
            .contains("mirror.param.yaml")
    );
    assert!(
        notices(&summary, "files_found")
            .concat()
            .contains("typo.yaml")
    );
    desk.run("params --params plain/mirror.param.yaml")
        .exits(0)
        .names("min_longitudinal_offset: 2.2");
    desk.edit(
        "plain/mirror.param.yaml",
        "negative: true",
        "negative: false",
    );
    desk.run("params --params plain/mirror.param.yaml")
        .exits(2)
        .names("negative: true");
    desk.write("plain/other.yaml", "collision_distance: 0.2");
    desk.run("params --params plain")
        .exits(2)
        .names("other.yaml")
        .names("ours.param.yaml")
        .names("collision.collision_distance");
    desk.write("empty/readme.txt", "");
    desk.run("params --params empty")
        .exits(2)
        .names("empty")
        .names(SURROUND);
}

#[test]
fn a_release_has_many_names() {
    let desk = Desk::new();
    for (name, profile) in [
        ("autoware-1.9.0", "0.47"),
        ("1.5", "0.47"),
        ("0.47", "0.47"),
        ("v0.45.1", "0.45"),
        ("2024.02", "2023.11"),
        ("autoware-1.0", "2023.11"),
        ("autoware-2024.01", "2023.11"),
        ("2.0.0", "0.53"),
        ("2.1", "0.53"),
    ] {
        let run = desk.run(&format!("params --profile {name}")).exits(0);
        assert_eq!(printed_profile(&run), format!("autoware-{profile}"));
        assert_eq!(run.warnings(), 0, "{name}");
    }
    let flags = "--profile autoware-2.2.0";
    assert_eq!(desk.run(&format!("params {flags}")).exits(0).warnings(), 1);
    assert_eq!(
        notices(&summary_under(&desk, flags), "unchecked_release").len(),
        1
    );
    desk.run("params --profile autoware-1.2")
        .exits(2)
        .names("package.xml");
    desk.write("checker.yaml", "profile: 0.40");
    assert_eq!(
        printed_profile(&desk.run("params").exits(0)),
        "autoware-0.38"
    );
    assert_eq!(
        printed_profile(&desk.run("params --config none").exits(0)),
        "autoware-0.47"
    );
}

/// A car 0.7 m ahead of the default vehicle, which a longer one touches.
pub fn mixed_fleet() -> Desk {
    let desk = Desk::new();
    for (name, speed) in [("d/bus/run.mcap", 5), ("d/car/run.mcap", 6)] {
        let ahead = "{label: car, box: [4, 2], x: 9, y: 0, to: 1}, {label: car, box: [4, 2], x: \
                     6.5, y: 0, from: 1}";
        desk.synth(
            name,
            &format!("{{duration: 4, ego: [{{speed: {speed}}}], objects: [{ahead}]}}"),
        );
    }
    desk.write("config/bus.yaml", "wheel_base: 5.0");
    desk.write(
        "checker.yaml",
        "profile: autoware-0.47\nrecordings:\n- {match: d/bus/**, params: config/bus.yaml, \
         profile: 0.45}",
    );
    desk
}

/// The number of ERRORs in each row of a fleet's or a sweep's table.
fn errors(desk: &Desk, table: &str) -> Vec<String> {
    let rows = desk.table(table);
    rows.iter().map(|row| row["error_events"].clone()).collect()
}

/// What must stay the same for `--resume` to use a recording's part of the sweep again.
fn fingerprint(desk: &Desk, recording: &str) -> Value {
    let part = files(&desk.path("swept/parts"))
        .into_keys()
        .map(|name| desk.json(&format!("swept/parts/{name}")))
        .find(|part| part["recording"] == recording);
    part.unwrap()["fingerprint"].clone()
}

#[test]
fn a_project_file_gives_each_recording_its_own_settings() {
    let desk = mixed_fleet();
    assert_eq!(desk.run("replay d --out out").exits(0).warnings(), 0);
    assert_eq!(errors(&desk, "out/recordings.csv"), ["1", "0"]);
    assert_eq!(
        desk.json("out/car/run/summary.json")["profile"],
        "autoware-0.47"
    );
    let bus = desk.json("out/bus/run/summary.json");
    assert_eq!(bus["profile"], "autoware-0.45");
    assert_eq!(bus["settings"]["project"], "checker.yaml");
    assert_eq!(bus["settings"]["entries"], json!(["d/bus/**"]));
    assert_eq!(bus["parameter_origins"]["vehicle.wheel_base"], "bus.yaml");
    assert!(
        desk.read("out/bus/run/report.html")
            .contains(">bus.yaml</td>")
    );
    desk.run("replay d --out flag --no-report --set vehicle.wheel_base=2.79")
        .exits(0);
    assert_eq!(errors(&desk, "flag/recordings.csv"), ["0", "0"]);
    desk.run("replay d --out none --no-report --config none")
        .exits(0);
    assert_eq!(errors(&desk, "none/recordings.csv"), ["0", "0"]);
    let bus = desk.json("none/bus/run/summary.json");
    assert_eq!(bus["profile"], "autoware-0.47");
    assert_eq!(bus["settings"].get("project"), Some(&Value::Null));
    desk.run("params d/bus/run.mcap")
        .exits(0)
        .names("wheel_base: 5.0");

    let sweep =
        "sweep d --grid collision.collision_distance=0.1,1 --out swept --no-report --resume";
    desk.run(sweep).exits(0);
    let bus = fingerprint(&desk, "bus/run");
    let car = fingerprint(&desk, "car/run");
    assert_eq!(errors(&desk, "swept/sweep.csv"), ["1", "2"]);
    desk.write("config/bus.yaml", "wheel_base: 2.0");
    desk.run(sweep).exits(0);
    assert_ne!(fingerprint(&desk, "bus/run"), bus);
    assert_eq!(fingerprint(&desk, "car/run"), car);
    assert_eq!(errors(&desk, "swept/sweep.csv"), ["0", "1"]);
}

#[test]
fn what_is_handed_on_needs_no_project_file() {
    let desk = mixed_fleet();
    desk.run("clip d/bus/run.mcap --event 1 --out scenarios --name bus")
        .exits(0);
    assert!(
        desk.read("scenarios/bus.yaml")
            .contains("\nprofile: autoware-0.45\n")
    );
    // Under these values the ERROR that both scenarios expect would not come.
    desk.write(
        "checker.yaml",
        "set: {vehicle.wheel_base: 1.0, collision.use_dynamic_object: false}",
    );
    desk.run("test scenarios --update").exits(0);
    desk.write(
        "folder.yaml",
        "recording: d/bus/run.mcap\nprofile: 0.47\nparams: config\nexpect: [{events: ERROR, \
         count: 1}]",
    );
    desk.run("test folder.yaml --update").exits(0);
}

#[test]
fn a_project_file_is_found_above_and_its_faults_are_named() {
    let desk = mixed_fleet();
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_checker"));
    let output = command
        .current_dir(desk.path("d/bus"))
        .args(["params", "run.mcap"])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("wheel_base: 5.0"));
    for (text, cure) in [
        ("profil: autoware", "profile"),
        ("match: d/**", "recordings:"),
        ("recordings: [{profile: 0.47}]", "match:"),
        ("set: {collision.colision_distance: 1}", "--config none"),
        ("version: 2", "2"),
    ] {
        desk.write("checker.yaml", text);
        desk.run("replay d")
            .exits(2)
            .names("checker.yaml")
            .names(cure);
    }
}

/// A message of `/parameter_events` with one number, which is declared or else changed.
fn parameter_event(second: u64, node: &str, name: &str, value: f64, is_declared: bool) -> Message {
    let mut cdr = crate::fixtures::Cdr::default();
    cdr.count(0).count(0).text(node);
    for has_it in [is_declared, !is_declared, false] {
        cdr.count(has_it.into());
        if has_it {
            cdr.text(name)
                .put([3])
                .put([0])
                .put([0; 8])
                .put(value.to_le_bytes())
                .text("");
            cdr.count(0).count(0).count(0).count(0).count(0);
        }
    }
    cdr.message(
        "/parameter_events",
        "rcl_interfaces/msg/ParameterEvent",
        (1_767_276_000 + second) * SECOND,
    )
}

pub fn with_events(desk: &Desk, name: &str, events: Vec<Message>) {
    let mut messages = read(&desk.path(name));
    messages.extend(events);
    messages.sort_by_key(|message| message.time);
    desk.write(name, to_mcap(&messages));
}

#[test]
fn a_parameter_that_is_set_during_the_drive_is_named_in_every_copy() {
    let desk = mixed_fleet();
    let margin = "pedestrian.surround_check_side_distance";
    with_events(
        &desk,
        "d/car/run.mcap",
        vec![
            parameter_event(1, "/planning/surround_obstacle_checker", margin, 0.2, false),
            parameter_event(
                2,
                "/control/collision_detector",
                "collision_distance",
                0.5,
                false,
            ),
            parameter_event(
                2,
                "/planning/another_node",
                "collision_distance",
                0.7,
                false,
            ),
        ],
    );
    desk.run("slim d/car --out slim").exits(0);
    desk.run("clip d/car --start 0 --out clip --name run")
        .exits(0);
    for (command, out, file) in [
        ("replay d/car", "whole", "summary.json"),
        ("replay slim", "slimmed", "summary.json"),
        ("replay clip/run.mcap", "clipped", "summary.json"),
        (
            "sweep d/car --grid timing.phase=0,0.05",
            "swept",
            "sweep.json",
        ),
    ] {
        desk.run(&format!("{command} --no-report --out {out}"))
            .exits(0);
        let results = desk.json(&format!("{out}/{file}"));
        let set = notices(&results, "parameter_set");
        // The project names a profile, which overrules the margin. The detector ignores its distance.
        assert_eq!(set.len(), 1, "{set:?}");
        let names = ["1.0", margin, "0.2", "surround_obstacle_checker"];
        assert!(names.iter().all(|name| set[0].contains(name)), "{set:?}");
    }
    // This release ignores the new margin too.
    let earlier = desk.summary("d/car --profile 2023.11");
    assert!(notices(&earlier, "parameter_set").is_empty());
}

#[test]
fn auto_takes_what_the_nodes_declared_for_each_recording() {
    let desk = mixed_fleet();
    with_events(
        &desk,
        "d/bus/run.mcap",
        vec![parameter_event(
            0,
            "/control/collision_detector",
            "wheel_base",
            5.0,
            true,
        )],
    );
    let auto = "--config none --profile auto --no-report";
    desk.run(&format!("replay d {auto} --out out")).exits(0);
    assert_eq!(errors(&desk, "out/recordings.csv"), ["1", "0"]);
    let bus = desk.json("out/bus/run/summary.json");
    // Several releases fit, so the drive's date decides.
    assert_eq!(bus["profile"], "autoware-0.47");
    assert_eq!(bus["settings"]["release_from"], "the date");
    assert_eq!(
        bus["parameter_origins"]["vehicle.wheel_base"],
        "the recording"
    );
    desk.run(&format!(
        "replay d {auto} --out set --set vehicle.wheel_base=2.79"
    ))
    .exits(0);
    assert_eq!(errors(&desk, "set/recordings.csv"), ["0", "0"]);
    desk.run(&format!(
        "sweep d {auto} --grid collision.collision_distance=0.1,1 --out swept"
    ))
    .exits(0);
    assert_eq!(errors(&desk, "swept/sweep.csv"), ["1", "2"]);
    let without_drive = desk.run("params --config none --profile auto").exits(0);
    assert_eq!(printed_profile(&without_drive), "autoware-0.47");
}

#[test]
fn slow_auto_finds_the_release_and_the_vehicle_by_the_nodes_outputs() {
    let desk = Desk::new();
    let inputs = crate::fixtures::incident(&desk);
    // The outputs of 2026.08 fit 0.47 too, and the drive is of January 2026.
    for (release, told) in [
        ("autoware-0.38", "autoware-0.38"),
        ("autoware-2026.08", "autoware-0.47"),
    ] {
        let own = "--set vehicle.rear_overhang=1.4 --set vehicle.left_overhang=0.2 --no-report";
        desk.run(&format!(
            "replay incident.mcap --profile {release} {own} --mcap --out vehicle"
        ))
        .exits(0);
        let mut messages = [inputs.clone(), read(&desk.path("vehicle/outputs.mcap"))].concat();
        messages.sort_by_key(|message| message.time);
        desk.write("incident-2.mcap", to_mcap(&messages));
        let run = desk.run("replay incident-2.mcap --profile auto --no-report --out found");
        assert_eq!(run.exits(0).warnings(), 0);
        let found = desk.json("found/summary.json");
        assert_eq!(found["profile"], told);
        assert_eq!(found["parameters"]["vehicle.rear_overhang"], 1.4);
        assert_eq!(
            found["parameter_origins"]["vehicle.rear_overhang"],
            "the recording"
        );
        assert!(
            files(&desk.path("found"))["frames.csv"] == files(&desk.path("vehicle"))["frames.csv"]
        );
    }
    let other = desk.summary("@tests/data/recorded/other-parameters.mcap --profile auto");
    assert_eq!(other["recorded"]["agreeing_releases"], json!([]));
    assert_eq!(other["recorded"]["mismatches"].as_array().unwrap().len(), 1);
}

#[test]
fn what_was_assumed_is_said_and_errors_name_the_true_cure() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 2, objects: [{label: car, box: [4, 2], x: 1, y: 2.15}]}",
    );
    let replay = |flags: &str| {
        desk.run(&format!(
            "replay d.mcap --profile autoware-0.47 --no-report --out out {flags}"
        ))
    };
    replay("").exits(0);
    let summary = desk.json("out/summary.json");
    assert_eq!(
        summary["parameters"]["surround.pointcloud.enable_check"],
        false
    );
    assert_eq!(summary["parameters"]["collision.use_pointcloud"], false);
    assert_eq!(summary["verdicts"]["collision"]["verdict"], "never_looked");
    assert_eq!(summary["near_misses"][0]["why"], "outside_limit");
    let description = summary["near_misses"][0]["description"].as_str().unwrap();
    assert!(description.contains("collision.collision_distance"));
    replay("--set surround.pointcloud.surround_check_side_distance=1").exits(0);
    let summary = desk.json("out/summary.json");
    assert!(
        notices(&summary, "idle_parameter")
            .concat()
            .contains("surround.pointcloud.enable_check")
    );
    replay("--set surround.surround_check_distance=1")
        .exits(2)
        .names("surround.CLASS.surround_check_front_distance");
    desk.run("params --profile 0.41 --set collision.time_buffer.on_duration=1")
        .exits(2)
        .names("use_pointcloud")
        .names("use_dynamic_object")
        .names("collision_distance");
    // No key is near enough to be suggested.
    let unknown = replay("--set zzzz=1").exits(2).names("zzzz");
    let mut keys = summary["parameters"].as_object().unwrap().keys();
    assert!(!keys.any(|key| unknown.text.contains(key.as_str())));
    desk.run("sweep d.mcap --no-report --grid collision.collision_distance=0.1:0.1:0.6")
        .exits(0)
        .names("0.1:0.6:0.1");
    desk.run("test d.mcap")
        .exits(1)
        .names("d.mcap")
        .names("checker clip");
    desk.write(
        "s.yaml",
        "drive: {duration: 2, ego: [{at: 1, speed: fast}]}",
    );
    desk.run("synth s.yaml --out s.mcap")
        .exits(2)
        .names("speed");
}

#[test]
fn only_the_vehicles_own_two_nodes_declare_its_values_and_a_conflict_is_said() {
    let detector = "/control/collision_detector";
    let in_force = |events: &[(u64, &str, f64)], profile: &str| {
        let desk = mixed_fleet();
        let events = events
            .iter()
            .map(|&(at, node, value)| parameter_event(at, node, "wheel_base", value, true));
        with_events(&desk, "d/bus/run.mcap", events.collect());
        let run = desk
            .run(&format!(
                "replay d/bus --config none --profile {profile} --no-report --json"
            ))
            .exits(0);
        (
            run.json()["parameters"]["vehicle.wheel_base"]
                .as_f64()
                .unwrap(),
            notices(&run.json(), "other_values").len(),
        )
    };
    let others = [
        (0, "/vehicle/can_driver", 2.0),
        (0, "/v2/control/collision_detector", 3.0),
        (1, detector, 5.0),
    ];
    assert_eq!(in_force(&others, "auto"), (5.0, 0));
    assert_eq!(in_force(&others, "0.47"), (5.0, 0));
    // The value that held longest, whether it came first or last.
    assert_eq!(
        in_force(&[(0, detector, 4.0), (1, detector, 5.0)], "auto"),
        (5.0, 1)
    );
    assert_eq!(
        in_force(&[(0, detector, 4.0), (3, detector, 5.0)], "auto"),
        (4.0, 1)
    );
    assert_eq!(
        in_force(
            &[
                (0, detector, 4.0),
                (0, "/planning/surround_obstacle_checker", 5.0)
            ],
            "auto"
        ),
        (2.79, 1)
    );
}
