//! Several folders as one workspace, and what a checkout does with the two nodes.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::configuration::{mixed_fleet, node_file, workspace, write_vehicle, write_version};
use crate::fixtures::bystander;
use crate::harness::Desk;

const LAUNCH: &str = "ws/src/launcher/autoware_launch/autoware_launch";

/// Every value in force, without where it came from.
fn values(desk: &Desk, arguments: &str) -> Vec<String> {
    let printed = desk
        .run(&format!("params {arguments}"))
        .exits(0)
        .never_says("warning")
        .stdout;
    printed
        .lines()
        .map(|line| line.split(" # ").next().unwrap().trim().into())
        .collect()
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
    let params = |flags: &str| desk.run(&format!("params --params ws {flags}"));
    package("ws/src/tools/generator", "map_tool", 9.0);
    params("")
        .exits(0)
        .says("wheel_base: 2.79")
        .says("in map_tool is passed over");
    params("--vehicle map_tool")
        .exits(0)
        .says("wheel_base: 9.0");
    package("ws/src/sample", "sample_vehicle_description", 2.5);
    params("")
        .exits(0)
        .says("wheel_base: 2.5")
        .says("only Autoware's sample vehicles");
    package("coach.v2", "coach_description", 6.0);
    params("--params coach.v2")
        .exits(0)
        .says("wheel_base: 6.0")
        .never_says("sample")
        .never_says("warning");
    package("van", "van_description", 3.0);
    params("--params coach.v2 --params van")
        .exits(2)
        .says("--vehicle MODEL");
    params("--params coach.v2 --params van --vehicle van")
        .exits(0)
        .says("holds coach gives nothing");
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
        desk.run(&format!("params --params {folder}"))
            .exits(0)
            .says("state_clear_time: 0.4")
            .says("version, 0.50.0");
    }
}

#[test]
fn another_profile_than_the_checkouts_is_said_once() {
    let desk = workspace("autoware-0.38", "0.41.0");
    let run = desk
        .run("params --params ws --profile 0.47")
        .exits(0)
        .says("the checkout is `autoware-0.38`");
    assert_eq!(run.text.matches("warning").count(), 1);
    bystander(&desk, "d.mcap", 1000, 1.4);
    desk.run("replay d.mcap --params ws --profile auto --no-report")
        .exits(0)
        .says("`autoware-0.38`, by")
        .never_says("warning");
}

#[test]
fn a_verdict_says_when_its_node_would_have_stopped_nothing() {
    let desk = workspace("autoware-0.47", "0.50.0");
    bystander(&desk, "d.mcap", 1000, 1.4);
    let wiring = |flags: &str| {
        let summary = desk
            .run(&format!(
                "replay d.mcap --params ws {flags} --no-report --json"
            ))
            .exits(0)
            .json();
        let [surround, collision] =
            ["surround", "collision"].map(|checker| &summary["verdicts"][checker]);
        assert_eq!(
            surround["text"].as_str().unwrap().contains("not launched"),
            surround["launched"] == false
        );
        assert_eq!(
            collision["text"].as_str().unwrap().contains("not wired"),
            collision["wired_to_stop"] == false
        );
        [
            &surround["launched"],
            &collision["launched"],
            &collision["wired_to_stop"],
        ]
        .map(|value| value.as_bool())
    };
    assert_eq!(wiring(""), [None; 3]);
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
         units: [{path: /autoware/modes/autonomous, list: [{type: link, link: /control}]}]",
    );
    assert_eq!(wiring(""), [Some(false), Some(false), None]);
    let control = |link| {
        format!(
            "units: [{{path: /control, list: [{{link: {link}}}]}}, {{path: /hit, node: collision_detector}}]"
        )
    };
    desk.write(&format!("{graph}/control.yaml"), control("/other"));
    assert_eq!(wiring("")[2], Some(false));
    desk.write("kit/diagnostics/control.yaml", control("/hit"));
    desk.write("kit/planning/default_preset.yaml", preset(true));
    assert_eq!(
        wiring("--params kit"),
        [Some(true), Some(false), Some(true)]
    );
}

#[test]
fn release_0_53_passes_over_cylinders_and_says_so() {
    let desk = workspace("autoware-2026.08", "0.53.1");
    bystander(&desk, "round.mcap", 1000, 1.4);
    desk.synth("square.mcap", "{duration: 4, ego: [{at: 3, speed: 1}], objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, to: 1}]}");
    let replay = |arguments: &str| {
        desk.run(&format!("replay {arguments} --params ws --no-report"))
            .exits(0)
    };
    replay("round.mcap")
        .says("no STOP")
        .says("At 1.0 s a cylinder would have given a STOP");
    replay("round.mcap --profile auto")
        .says("1 STOP")
        .says("profile autoware-2026.08")
        .says("include cylinders");
    replay("square.mcap --profile auto --probes standard")
        .says("1 STOP")
        .says("profile autoware-0.53")
        .says("child: caught in 4 of 4")
        .never_says("warning");
    desk.run("params --profile 1.0")
        .says("state_clear_time: 2.0")
        .says("from the release");
}

#[test]
fn a_mixed_fleet_has_one_table_and_advice_that_works() {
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
    let first = desk.run("replay d --out out").exits(0).says("bus/run: autoware-0.45; a vehicle of 7.10 m by 1.90 m; checker.yaml, with those for d/bus/**, bus.yaml").never_says("The settings of");
    assert_eq!(
        desk.json("out/fleet.json")["settings"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    assert!(
        desk.read("out/report.html")
            .contains(">car/run, thin/run</td>")
    );
    let (_, advice) = first.text.split_once("cloud adds, use ").unwrap();
    let advice = advice.lines().next().unwrap().trim_end_matches('.');
    desk.run(&format!("replay d --no-report {advice}"))
        .exits(0)
        .says("thin/run: There is no obstacle cloud");
    desk.run(&format!("replay d --no-report {advice} --fail-on blind"))
        .exits(1)
        .says("thin/run: --fail-on: the cloud");
    desk.run("replay d --set surround.animal.enable_check=true")
        .exits(2)
        .says("has no parameter");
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
            .says("car/run")
            .says("--vehicle MODEL");
    }
    desk.run("replay slim --no-report --vehicle van")
        .exits(0)
        .says("made for a vehicle of 7.10 m");
    desk.run("replay slim --no-report --vehicle bus --out bus")
        .exits(0)
        .never_says("warning");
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
    assert_eq!(whole["warnings"], serde_json::json!([]));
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
        "sweep d.mcap --no-report --profile 0.53 --set {side}=0.1 --grid {side}=0.3,0.5"
    ))
    .says("passes over cylinders");
}

#[test]
fn only_a_graph_that_stops_the_vehicle_is_called_wired() {
    let desk = Desk::new();
    desk.copy("docs/guides/example-checkout", "ws");
    let control = "ws/autoware_launch/config/system/diagnostics/control.yaml";
    let (stock, unit) = (
        desk.read(control),
        "{type: diag, node: collision_detector, name: collision_detect}",
    );
    let replay = |text: String| {
        desk.write(control, text);
        desk.run("replay @scenarios/demo.mcap --params ws --no-report")
            .exits(0)
    };
    let with =
        |item: &str| replay(stock.replace("    list:\n", &format!("    list:\n      - {item}\n")));
    with(unit).says("it is launched, and wired to a stop");
    with(&format!("{{type: or, list: [{{type: ok}}, {unit}]}}"))
        .says("one of several alternatives")
        .never_says("wired");
    replay(format!("{stock}      - {unit}\n"))
        .says("no valid YAML: control.yaml")
        .never_says("wired");
}
