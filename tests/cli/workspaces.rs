//! Several folders as one workspace, and what a checkout does with the two nodes.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::configuration::{mixed_fleet, node_file, workspace, write_vehicle, write_version};
use crate::fixtures::bystander;
use crate::harness::{Desk, notices};
use crate::statements::assert_gives_numbers;

const LAUNCH: &str = "ws/src/launcher/autoware_launch/autoware_launch";

/// Every value in force, without where it came from.
fn values(desk: &Desk, arguments: &str) -> Vec<String> {
    let run = desk.run(&format!("params {arguments}")).exits(0);
    assert_eq!(run.warnings(), 0, "{}", run.text);
    run.stdout
        .lines()
        .map(|line| line.split(" # ").next().unwrap().trim().into())
        .collect()
}

#[track_caller]
fn assert_no_warning(summary: &serde_json::Value) {
    for notice in summary["notices"].as_array().unwrap() {
        assert_ne!(notice["severity"], "warning", "{notice}");
    }
}

#[test]
fn slow_one_set_of_files_gives_the_same_settings_however_it_is_split() {
    let tools = Desk::new();
    let files = |profile| {
        [
            ("surround_obstacle_checker", "surround.state_clear_time=0.7"),
            ("collision_detector", "collision.collision_distance=0.3"),
        ]
        .map(|(node, set)| {
            (
                format!("autoware_launch/config/{node}.param.yaml"),
                node_file(&tools, profile, node, set),
            )
        })
    };
    let checkouts = [
        ("launch", "0.39.0", files("0.38")),
        ("stale", "0.50.0", files("0.47")),
    ];
    let expected = values(
        &tools,
        "--profile 0.38 --set surround.state_clear_time=0.7 --set collision.collision_distance=0.3 \
         --set surround.car.surround_check_side_distance=0.2 --set vehicle.wheel_base=5",
    );
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(30),
        ..Config::default()
    });
    // For each part, whether the project, its entry or a flag gives it. The checkout comes in any order.
    let ways = (
        prop::array::uniform4(0..3_usize),
        Just(vec![0, 1, 2]).prop_shuffle(),
        0..3_usize,
        0..3_usize,
        any::<bool>(),
    );
    for _ in 0..40 {
        let (givers, order, bus_home, change_home, has_stale) =
            ways.new_tree(&mut runner).unwrap().current();
        let desk = Desk::new();
        for (folder, version, files) in &checkouts {
            write_version(&desk, &format!("{folder}/autoware_launch"), version);
            write_vehicle(&desk, &format!("{folder}/vehicle"), "sample_vehicle", 2.79);
            write_vehicle(&desk, &format!("{folder}/vehicle"), "van", 3.0);
            for (name, text) in files {
                desk.write(&format!("{folder}/{name}"), text);
            }
        }
        let bus_folder = ["launch", "ours", "kit"][bus_home];
        write_vehicle(&desk, &format!("{bus_folder}/vehicle"), "bus", 5.0);
        let change = [
            "kit/config/surround_obstacle_checker.param.yaml",
            "kit/changes.yaml",
            "ours/planning/surround_obstacle_checker.param.yaml",
        ][change_home];
        desk.write(change, "car.surround_check_side_distance: 0.2");
        let mut given: [Vec<&str>; 3] = [
            has_stale.then_some("stale").into_iter().collect(),
            vec![],
            vec![],
        ];
        for part in order {
            let folder = ["launch", "ours", "kit"][part];
            if desk.path(folder).exists() {
                given[givers[part]].push(folder);
            }
        }
        let vehicle = |giver| (givers[3] == giver).then_some("bus");
        let project = serde_json::json!({
            "params": given[0],
            "vehicle": vehicle(0),
            "recordings": [{ "match": "d.mcap", "params": given[1], "vehicle": vehicle(1) }],
        });
        desk.write("checker.yaml", project.to_string());
        desk.copy("scenarios/demo.mcap", "d.mcap");
        let flags: Vec<String> = given[2]
            .iter()
            .map(|folder| format!("--params {folder}"))
            .chain(vehicle(2).map(|bus| format!("--vehicle {bus}")))
            .collect();
        assert_eq!(
            values(&desk, &format!("d.mcap {}", flags.join(" "))),
            expected,
            "{project} {flags:?}"
        );
    }
}

/// The model, its wheel base, and whether it is only assumed.
fn vehicle_of(summary: &serde_json::Value) -> (&str, f64, bool) {
    (
        summary["settings"]["vehicle"].as_str().unwrap(),
        summary["parameters"]["vehicle.wheel_base"]
            .as_f64()
            .unwrap(),
        summary["settings"]["vehicle_is_assumed"].as_bool().unwrap(),
    )
}

#[test]
fn a_vehicle_is_a_description_package_and_a_sample_is_an_assumption() {
    let desk = workspace("autoware-0.47", "0.50.0");
    std::fs::remove_dir_all(desk.path("ws/src/vehicle")).unwrap();
    let package = |folder: &str, name: &str, length: f64| {
        desk.write(
            &format!("{folder}/package.xml"),
            format!("<name>{name}</name>"),
        );
        desk.write(
            &format!("{folder}/config/vehicle_info.param.yaml"),
            format!("wheel_base: {length}"),
        );
    };
    bystander(&desk, "d.mcap", 1000, 1.4);
    package("ws/src/tools/generator", "map_tool", 9.0);
    let summary = desk.summary("d.mcap --params ws");
    assert_eq!(vehicle_of(&summary), ("", 2.79, true));
    assert!(notices(&summary, "vehicle_chosen")[0].contains("map_tool"));
    let summary = desk.summary("d.mcap --params ws --vehicle map_tool");
    assert_eq!(vehicle_of(&summary), ("map_tool", 9.0, false));
    package("ws/src/sample", "sample_vehicle_description", 2.5);
    let summary = desk.summary("d.mcap --params ws");
    assert_eq!(vehicle_of(&summary), ("sample_vehicle", 2.5, true));
    package("coach.v2", "coach_description", 6.0);
    let summary = desk.summary("d.mcap --params ws --params coach.v2");
    assert_eq!(vehicle_of(&summary), ("coach", 6.0, false));
    assert_no_warning(&summary);
    package("van", "van_description", 3.0);
    let both = "--params ws --params coach.v2 --params van";
    desk.run(&format!("params {both}"))
        .exits(2)
        .names("--vehicle");
    let summary = desk.summary(&format!("d.mcap {both} --vehicle van"));
    assert_eq!(vehicle_of(&summary), ("van", 3.0, false));
    assert!(notices(&summary, "vehicle_chosen")[0].contains("coach"));
}

#[test]
fn a_sweeps_own_files_are_input_only_where_they_are_named() {
    let desk = workspace("autoware-0.47", "0.50.0");
    bystander(&desk, "d.mcap", 1000, 1.4);
    desk.write(
        "checker.yaml",
        "{params: ., vehicle: bus, labels: labels.csv}",
    );
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2\n");
    let before = values(&desk, "");
    desk.run("sweep d.mcap --no-report --grid surround.state_clear_time=0.1 --require stop_time_s<=9 --out tuned").exits(0);
    desk.edit(
        "tuned/best/surround_obstacle_checker.param.yaml",
        "time: 0.7",
        "time: 0.4",
    );
    assert_eq!(values(&desk, ""), before);
    for folder in ["tuned/best", "tuned"] {
        let summary = desk.summary(&format!("d.mcap --params {folder}"));
        assert_eq!(summary["parameters"]["surround.state_clear_time"], 0.4);
        assert_eq!(summary["settings"]["checkout_version"], "0.50.0");
        assert_eq!(summary["settings"]["release_from"], "the checkout");
    }
}

#[test]
fn another_profile_than_the_checkouts_is_said_once() {
    let desk = workspace("autoware-0.38", "0.41.0");
    let run = desk
        .run("params --params ws --profile 0.47")
        .exits(0)
        .names("autoware-0.38");
    assert_eq!(run.warnings(), 1, "{}", run.text);
    bystander(&desk, "d.mcap", 1000, 1.4);
    let summary = desk.summary("d.mcap --params ws --profile auto");
    assert_eq!(summary["profile"], "autoware-0.38");
    assert_eq!(summary["settings"]["release_from"], "the checkout");
    assert_no_warning(&summary);
}

/// Whether each node is launched, and whether the detector's ERROR stops the vehicle.
fn wiring(summary: &serde_json::Value) -> [Option<bool>; 3] {
    let verdicts = &summary["verdicts"];
    [
        verdicts["surround"]["launched"].as_bool(),
        verdicts["collision"]["launched"].as_bool(),
        verdicts["collision"]["wired_to_stop"].as_bool(),
    ]
}

fn verdict_text<'a>(summary: &'a serde_json::Value, checker: &str) -> &'a str {
    summary["verdicts"][checker]["text"].as_str().unwrap()
}

#[test]
fn a_verdict_says_when_its_node_would_have_stopped_nothing() {
    let desk = workspace("autoware-0.47", "0.50.0");
    bystander(&desk, "d.mcap", 1000, 1.4);
    let unknown = desk.summary("d.mcap --params ws");
    assert_eq!(wiring(&unknown), [None; 3]);
    assert!(notices(&unknown, "not_launched").is_empty());
    let preset = |is_on| {
        format!("launch: [{{arg: {{name: launch_surround_obstacle_checker, default: '{is_on}'}}}}]")
    };
    desk.write(
        &format!("{LAUNCH}/config/planning/preset/default_preset.yaml"),
        preset(false),
    );
    desk.write(
        &format!("{LAUNCH}/launch/tier4_control_component.launch.xml"),
        "<!-- <arg name='enable_collision_detector' default='true'/> -->\n\
         <arg default=\"false\"\n name=\"enable_collision_detector\"/>",
    );
    let graph = format!("{LAUNCH}/config/system/diagnostics");
    desk.write(
        &format!("{graph}/autoware-main.yaml"),
        "files: [{path: $(dirname)/control.yaml}]\n\
         units: [{path: /autoware/modes/autonomous, type: and, list: [{type: link, link: /control}]}]",
    );
    let off = desk.summary("d.mcap --params ws");
    assert_eq!(wiring(&off), [Some(false), Some(false), None]);
    assert!(!notices(&off, "not_launched").is_empty());
    let control = |link| {
        format!(
            "units: [{{path: /control, type: and, list: [{{type: link, link: {link}}}]}}, {{path: /other, type: ok}}, \
             {{path: /hit, type: diag, node: collision_detector, name: collision_detect}}]"
        )
    };
    desk.write(&format!("{graph}/control.yaml"), control("/other"));
    let unwired = desk.summary("d.mcap --params ws");
    assert_eq!(wiring(&unwired)[2], Some(false));
    desk.write("kit/diagnostics/control.yaml", control("/hit"));
    desk.write("kit/planning/default_preset.yaml", preset(true));
    let wired = desk.summary("d.mcap --params ws --params kit");
    assert_eq!(wiring(&wired), [Some(true), Some(false), Some(true)]);

    // The drive is the same, so only the wiring can make two verdicts differ.
    for (checker, one, other) in [
        ("surround", &off, &unknown),
        ("surround", &off, &wired),
        ("collision", &unwired, &off),
        ("collision", &unwired, &wired),
    ] {
        assert_ne!(verdict_text(one, checker), verdict_text(other, checker));
    }
}

#[test]
fn release_0_53_passes_over_cylinders_and_says_so() {
    let desk = workspace("autoware-2026.08", "0.53.1");
    bystander(&desk, "round.mcap", 1000, 1.4);
    desk.synth("square.mcap", "{duration: 4, ego: [{at: 3, speed: 1}], objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, to: 1}]}");
    let summary = desk.summary("round.mcap --params ws");
    assert_eq!(summary["metrics"]["stop_events"], 0);
    // From 1.0 s on the cylinder would have given a STOP.
    assert_gives_numbers(notices(&summary, "unchecked_release")[0], &[1.0]);
    let summary = desk.summary("round.mcap --params ws --profile auto");
    assert_eq!(summary["metrics"]["stop_events"], 0);
    assert_eq!(summary["profile"], "autoware-0.53");
    assert_eq!(summary["settings"]["release_from"], "the checkout");
    let summary = desk.summary("square.mcap --params ws --profile auto --probes standard");
    assert_eq!(summary["metrics"]["stop_events"], 1);
    assert_eq!(summary["profile"], "autoware-0.53");
    assert_eq!(summary["probe_totals"]["child"]["trials"], 4);
    assert_eq!(summary["probe_totals"]["child"]["caught"], 4);
    assert_no_warning(&summary);
    let summary = desk.summary("round.mcap --profile 1.0");
    let key = "surround.state_clear_time";
    assert_eq!(summary["parameters"][key], 2.0);
    assert_eq!(summary["parameter_origins"][key], "the release");
}

#[test]
fn a_mixed_fleet_has_one_table_and_one_set_of_flags_switches_its_clouds_on() {
    let desk = mixed_fleet();
    desk.synth(
        "d/old/run.mcap",
        "{duration: 2, streams: {pointcloud: {rate: 0}}}",
    );
    desk.synth(
        "d/thin/run.mcap",
        "{duration: 2, start_time: 9, streams: {pointcloud: {rate: 0}}}",
    );
    desk.edit(
        "checker.yaml",
        "recordings:\n",
        "recordings:\n- {match: d/old, profile: 2022.07}\n",
    );
    desk.run("replay d --out out")
        .exits(0)
        .names("d/bus/**")
        .names("bus.yaml");
    let fleet = desk.json("out/fleet.json");
    assert_eq!(fleet["settings"].as_array().unwrap().len(), 3);
    assert_eq!(
        fleet["settings"][0]["recordings"],
        serde_json::json!(["bus/run"])
    );
    let bus = &fleet["settings"][0]["settings"];
    assert_eq!(bus["profile"], "autoware-0.45");
    assert_gives_numbers(bus["vehicle_size"].as_str().unwrap(), &[7.1, 1.9]);
    assert_eq!(bus["project"], "checker.yaml");
    assert_eq!(bus["entries"], serde_json::json!(["d/bus/**"]));
    assert_eq!(bus["files"], serde_json::json!(["bus.yaml"]));
    assert!(
        desk.read("out/report.html")
            .contains(">car/run, thin/run</td>")
    );
    let cloud_on =
        "--set surround.pointcloud.enable_check=true --set collision.use_pointcloud=true";
    desk.run(&format!("replay d --no-report {cloud_on} --out cloud"))
        .exits(0);
    assert_eq!(desk.notices("cloud/thin/run/summary.json", "no_cloud"), 1);
    assert_eq!(desk.notices("cloud/car/run/summary.json", "no_cloud"), 0);
    let run = desk
        .run(&format!("replay d --no-report {cloud_on} --fail-on blind"))
        .exits(1);
    assert!(
        run.text
            .lines()
            .any(|line| line.contains("thin/run") && line.contains("--fail-on")),
        "{}",
        run.text
    );
    desk.run("replay d --set surround.animal.enable_check=true")
        .exits(2)
        .names("surround.animal.enable_check");
}

#[test]
fn a_recording_without_settings_is_named_and_a_copy_keeps_its_vehicle_in_mind() {
    let desk = mixed_fleet();
    write_vehicle(&desk, "ws", "bus", 5.0);
    write_vehicle(&desk, "ws", "van", 3.0);
    desk.write(
        "checker.yaml",
        "{profile: 0.47, params: ws, recordings: [{match: d/bus, vehicle: bus}]}",
    );
    for command in [
        "replay d --no-report",
        "sweep d --no-report --grid timing.phase=0",
        "slim d --out slim",
    ] {
        desk.run(command)
            .exits(3)
            .names("car/run")
            .names("--vehicle");
    }
    let summary = desk.summary("slim --vehicle van");
    assert_gives_numbers(notices(&summary, "other_vehicle")[0], &[7.1]);
    assert_no_warning(&desk.summary("slim --vehicle bus"));
}

#[test]
fn a_project_holds_labels_probes_and_a_zone_and_knows_the_home() {
    let desk = Desk::new();
    bystander(&desk, "work/d.mcap", 1_767_276_000, 1.4);
    desk.write(
        "home/labels.csv",
        "recording,kind,start_s,end_s\nd,STOP,23:00:01,23:00:02\nother,STOP,1,2\n",
    );
    desk.write("home/ours.yaml", "wheel_base: 4.0");
    desk.write(
        "work/checker.yaml",
        "{labels: ~/labels.csv, params: ~/ours.yaml, probes: standard, timezone: '+09:00'}",
    );
    let summary = |flags: &[&str]| {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_checker"));
        command
            .current_dir(desk.path("work"))
            .env("HOME", desk.path("home"))
            .env("USERPROFILE", desk.path("home"));
        let output = command
            .args(["replay", "d.mcap", "--no-report", "--json"])
            .args(flags)
            .output()
            .unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
    };
    let whole = summary(&[]);
    assert_eq!(whole["metrics"]["hits"], 1);
    assert_eq!(whole["parameters"]["vehicle.wheel_base"], 4.0);
    assert_eq!(whole["probes"].as_array().unwrap().len(), 4);
    assert_no_warning(&whole);
    let bare = summary(&["--labels=none", "--probes=none"]);
    assert!(bare["labels"].is_null() && bare["metrics"].get("probes").is_none());
}

#[test]
fn a_sweep_names_a_cylinder_that_only_some_of_its_sets_would_have_stopped_for() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 2, objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4}]}",
    );
    let side = "surround.pedestrian.surround_check_side_distance";
    desk.run(&format!(
        "sweep d.mcap --no-report --profile 0.53 --set {side}=0.1 --grid {side}=0.3,0.5 --out out"
    ))
    .exits(0);
    assert_eq!(desk.notices("out/sweep.json", "unchecked_release"), 1);
}
