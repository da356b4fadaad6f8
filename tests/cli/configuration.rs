//! The vehicle's own settings: from a checkout, from the recording, and from `checker.yaml`.

use crate::fixtures::{Message, SECOND, read, to_mcap};
use crate::harness::{Desk, files, project};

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
        .filter(|line| !line.contains("not the nodes' own"))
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

#[track_caller]
fn finds_the_launched_files(desk: &Desk, folder: &str, profile: &str) {
    desk.run(&format!("params --params {folder}"))
        .exits(0)
        .says(&format!("# Profile: {profile}\n"))
        .says("state_clear_time: 0.7")
        .says("collision_distance: 0.3")
        .says("wheel_base: 5.0")
        .says("; from vehicle_info.param.yaml")
        .says("Taken from the folders");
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
        desk.run("params --params ws").never_says("warning");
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
    desk.run("params --params ws").never_says("unchecked");
    write_version(&desk, "ws/src/autoware_launch/autoware_launch", "0.54.0");
    desk.run("params --params ws").says("0.54 is unchecked");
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
    params("")
        .exits(0)
        .says("the folder's others have the same size");
    write_vehicle(&desk, "ws/src/vehicle/van_launch", "van", 3.0);
    params("")
        .exits(2)
        .says("bus (7.10 m by 1.90 m)")
        .says("van (5.10 m")
        .says("--vehicle");
    params("--vehicle van").exits(0).says("wheel_base: 3.0");
    params("--vehicle vna").exits(2).says("bus, twin, van");
    desk.write("mine.yaml", "wheel_base: 4.0");
    params("--params mine.yaml")
        .exits(0)
        .says("wheel_base: 4.0");
    desk.run("params --vehicle van")
        .exits(2)
        .says("--params FOLDER");

    write_vehicle(&desk, "ws/install/van_description/share", "van", 3.5);
    params("--vehicle van")
        .exits(0)
        .says("wheel_base: 3.0")
        .says("has other values than");
    let preset = "launch:\n- arg: {name: launch_surround_obstacle_checker, default: \"false\"}\n- \
                  arg: {name: launch_collision_detector, default: \"true\"}";
    desk.write(
        "ws/src/launcher/autoware_launch/autoware_launch/config/planning/preset/default_preset.\
         yaml",
        preset,
    );
    params("--vehicle van")
        .says("launch_surround_obstacle_checker: false")
        .never_says("launch_collision_detector");
    desk.write(
        &format!("ws/src/fork_launch/config/control/{COLLISION}"),
        "collision_distance: 0.5",
    );
    params("--vehicle van")
        .exits(2)
        .says("nothing says which the vehicle loads");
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
    desk.run("params --params plain")
        .exits(0)
        .says("collision_distance: 0.3")
        .says("mirror.param.yaml is not applied")
        .says("Passed over: typo.yaml")
        .says("as an assumption")
        .never_says("offset: 2.2");
    desk.run("params --params plain/mirror.param.yaml")
        .exits(0)
        .says("min_longitudinal_offset: 2.2");
    desk.edit(
        "plain/mirror.param.yaml",
        "negative: true",
        "negative: false",
    );
    desk.run("params --params plain/mirror.param.yaml")
        .exits(2)
        .says("negative: true");
    desk.write("plain/other.yaml", "collision_distance: 0.2");
    desk.run("params --params plain")
        .exits(2)
        .says("different values for `collision.collision_distance`");
    desk.write("empty/readme.txt", "");
    desk.run("params --params empty")
        .exits(2)
        .says("holds none of");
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
        ("2.0.0", "0.53"),
        ("2.1", "0.53"),
    ] {
        desk.run(&format!("params --profile {name}"))
            .exits(0)
            .says(&format!("# Profile: autoware-{profile}\n"))
            .never_says("warning");
    }
    desk.run("params --profile autoware-2.2.0")
        .exits(0)
        .says("unchecked");
    desk.run("params --profile autoware-1.2")
        .exits(2)
        .says("package.xml");
    desk.run("params --profile autoware-2024.01")
        .exits(0)
        .says("warning: From September 2023");
    desk.write("checker.yaml", "profile: 0.40");
    desk.run("params")
        .exits(0)
        .says("# Profile: autoware-0.38\n");
    desk.run("params --config none")
        .exits(0)
        .says("follows Autoware's design pages");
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

#[test]
fn a_project_file_gives_each_recording_its_own_settings() {
    let desk = mixed_fleet();
    desk.run("replay d --out out")
        .exits(0)
        .says("1 ERROR in 1 recording")
        .says("profiles autoware-0.45, autoware-0.47")
        .says("with those for d/bus/**")
        .never_says("warning");
    assert_eq!(
        desk.json("out/bus/run/summary.json")["parameter_origins"]["vehicle.wheel_base"],
        "bus.yaml"
    );
    assert!(
        desk.read("out/bus/run/report.html")
            .contains(">bus.yaml</td>")
    );
    desk.run("replay d --out flag --no-report --set vehicle.wheel_base=2.79")
        .exits(0)
        .says("no ERROR");
    desk.run("replay d --out none --no-report --config none")
        .exits(0)
        .says("no ERROR")
        .never_says("checker.yaml");
    desk.run("params d/bus/run.mcap")
        .exits(0)
        .says("wheel_base: 5.0");

    let sweep =
        "sweep d --grid collision.collision_distance=0.1,1 --out swept --no-report --resume";
    let errors = || {
        desk.table("swept/sweep.csv")
            .iter()
            .map(|row| row["error_events"].clone())
            .collect::<Vec<_>>()
    };
    desk.run(sweep).exits(0);
    assert_eq!(errors(), ["1", "2"]);
    desk.write("config/bus.yaml", "wheel_base: 2.0");
    desk.run(sweep)
        .exits(0)
        .says("1 of 2 recordings were already done");
    assert_eq!(errors(), ["0", "1"]);
}

#[test]
fn what_is_handed_on_needs_no_project_file() {
    let desk = mixed_fleet();
    desk.run("clip d/bus/run.mcap --event 1 --out scenarios --name bus")
        .exits(0)
        .says("profile autoware-0.45");
    desk.write("checker.yaml", "set: {vehicle.wheel_base: 1.0}");
    desk.run("test scenarios --update")
        .exits(0)
        .never_says("checker.yaml");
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
        ("match: d/**", "belongs in an entry"),
        ("recordings: [{profile: 0.47}]", "needs a `match:`"),
        ("set: {collision.colision_distance: 1}", "--config none"),
        ("version: 2", "newer version"),
    ] {
        desk.write("checker.yaml", text);
        desk.run("replay d")
            .exits(2)
            .says("checker.yaml")
            .says(cure);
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

fn with_events(desk: &Desk, name: &str, events: Vec<Message>) {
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
    for command in [
        "replay d/car",
        "replay slim",
        "replay clip/run.mcap",
        "sweep d/car --grid timing.phase=0,0.05",
    ] {
        desk.run(&format!("{command} --no-report"))
            .exits(0)
            .says(&format!(
                "At 1.0 s, {margin} was set to 0.2 on surround_obstacle_checker. This release \
                 acts on it"
            ))
            .says(
                "At 2.0 s, collision_distance was set to 0.5 on collision_detector. This release \
                 ignores it",
            )
            .never_says("0.7 on");
    }
    desk.run("replay d/car --no-report --profile 2024.06")
        .says("0.2 on surround_obstacle_checker. This release ignores it");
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
    desk.run(&format!("replay d {auto} --out out"))
        .exits(0)
        .says("1 ERROR in 1 recording");
    let notes = desk.json("out/bus/run/summary.json")["notes"].to_string();
    assert!(notes.contains("would change no STOP or ERROR"), "{notes}");
    assert_eq!(
        desk.json("out/bus/run/summary.json")["parameter_origins"]["vehicle.wheel_base"],
        "the recording"
    );
    desk.run(&format!(
        "replay d {auto} --out set --set vehicle.wheel_base=2.79"
    ))
    .exits(0)
    .says("no ERROR");
    desk.run(&format!(
        "sweep d {auto} --grid collision.collision_distance=0.1,1 --out swept"
    ))
    .exits(0)
    .says("1 to 2 ERRORs");
    desk.run("params --profile auto").exits(2).says("Give one");
}

#[test]
fn slow_auto_finds_the_release_and_the_vehicle_by_the_nodes_outputs() {
    let desk = Desk::new();
    let inputs = crate::fixtures::incident(&desk);
    for release in ["autoware-0.38", "autoware-2026.08"] {
        let own = "--set vehicle.rear_overhang=1.4 --set vehicle.left_overhang=0.2 --no-report";
        desk.run(&format!(
            "replay incident.mcap --profile {release} {own} --mcap --out vehicle"
        ))
        .exits(0);
        let mut messages = [inputs.clone(), read(&desk.path("vehicle/outputs.mcap"))].concat();
        messages.sort_by_key(|message| message.time);
        desk.write("incident-2.mcap", to_mcap(&messages));
        desk.run("replay incident-2.mcap --profile auto --no-report --out found")
            .exits(0)
            .says(&format!("The profile is `{release}`"))
            .says("the rear at -1.400 m")
            .never_says("warning");
        assert!(
            files(&desk.path("found"))["frames.csv"] == files(&desk.path("vehicle"))["frames.csv"]
        );
    }
    let recorded = project("tests/data/recorded/other-parameters.mcap");
    desk.run(&format!(
        "replay {} --profile auto --no-report",
        recorded.display()
    ))
    .exits(0)
    .says("No release agrees");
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
    replay("")
        .exits(0)
        .says("obstacle cloud, which neither checker reads");
    assert!(
        desk.read("out/summary.json")
            .contains("(collision.collision_distance). Nor was the collision detector armed")
    );
    replay("--set surround.pointcloud.surround_check_side_distance=1")
        .exits(0)
        .says("while `surround.pointcloud.enable_check` is false");
    replay("--set surround.surround_check_distance=1")
        .exits(2)
        .says("surround.CLASS.surround_check_front_distance");
    desk.run("params --profile 0.41 --set collision.time_buffer.on_duration=1")
        .exits(2)
        .says("Under `collision.` it has `use_pointcloud`, `use_dynamic_object`, `collision_distance`");
    replay("--set zzzz=1").exits(2).never_says("Did you mean");
    desk.run("sweep d.mcap --no-report --grid surround.surround_check_distance=0.1:0.1:0.6")
        .exits(0)
        .says("did you mean 0.1:0.6:0.1?");
    desk.run("test d.mcap").exits(1).says("is a recording");
    desk.write(
        "s.yaml",
        "drive: {duration: 2, ego: [{at: 1, speed: fast}]}",
    );
    desk.run("synth s.yaml --out s.mcap")
        .exits(2)
        .says("`speed`");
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
            run.text
                .matches("warning: The nodes declared other values")
                .count(),
        )
    };
    let others = [
        (0, "/vehicle/can_driver", 2.0),
        (0, "/v2/control/collision_detector", 3.0),
        (1, detector, 5.0),
    ];
    assert_eq!(in_force(&others, "auto"), (5.0, 0));
    assert_eq!(in_force(&others, "0.47"), (2.79, 1));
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
