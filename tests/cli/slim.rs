//! Slim recordings give the original's decisions, or refuse.

use std::fs;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::fixtures::{DRIVE, Message, SECOND, changed, drive, read, to_mcap, to_sqlite};
use crate::harness::{Desk, Row, files};
use crate::resume::{assert_reuses, run_and_list_reused};

const DENSE: &str = "{duration: 4, ego: [{at: 2, speed: 2}], clutter: {points: 4000, objects: 6, \
                     path_poses: 10}, points: [{x: 1, y: 1.3, from: 1, to: 1.5}, {x: 1, y: 2.7}], \
                     streams: {camera: {rate: 2, bytes: 9000}}";

/// A point 1.505 m beside the body, which a copy of the usual reach drops.
const JUST_OUTSIDE: &str = "{x: 1, y: 2.453}";

/// A pedestrian beside the standing vehicle, and a cloud of which a copy drops the nearer point.
fn drive_with_a_dropped_point(desk: &Desk, duration: u32) {
    let pedestrian = "{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 1}";
    let points = format!("[{{x: 1, y: 8}}, {JUST_OUTSIDE}]");
    desk.synth(
        "whole.mcap",
        &format!("{{duration: {duration}, objects: [{pedestrian}], points: {points}}}"),
    );
}

/// A distance, what it is to, and the count of excluded objects may be left out. Nothing may differ.
#[track_caller]
pub fn assert_same_decisions(desk: &Desk, original: &str, slim: &str, flags: &str) {
    let tables = |path: &str| {
        desk.run(&format!("replay {path} {flags} --no-report --out out"))
            .exits(0);
        ["frames", "events", "near_misses"].map(|table| desk.table(&format!("out/{table}.csv")))
    };
    for (old, new) in tables(original).iter().zip(tables(slim)) {
        assert_eq!(old.len(), new.len(), "{flags}");
        for (old, new) in old.iter().zip(&new) {
            let is_unknown = |column: &str| match column.split_once('_') {
                Some((checker @ ("surround" | "collision"), rest))
                    if !["state", "reason", "sight", "command"].contains(&rest) =>
                {
                    new[&format!("{checker}_distance_m")].is_empty()
                }
                Some(("excluded", "objects")) => new[column].is_empty(),
                _ => column == "min_distance_m" && new["kind"] == "BLIND" && new[column].is_empty(),
            };
            let differing: Row = old
                .clone()
                .into_iter()
                .filter(|(column, cell)| {
                    column != "recording" && new[column] != *cell && !is_unknown(column)
                })
                .collect();
            assert!(
                differing.is_empty(),
                "{original} {flags}: {differing:?} against {new:?}"
            );
        }
    }
}

#[test]
fn slow_any_profile_and_parameters_within_reach_give_the_same_decisions() {
    let desk = Desk::new();
    for name in [
        "conformance/drive-2",
        "conformance/drive-9",
        "releases/mixed-19",
        "releases/odd-20",
        "containers/auto-msgs-idl",
    ] {
        desk.copy(
            &format!("tests/data/{name}.mcap"),
            &format!("drives/{}.mcap", name.replace('/', "-")),
        );
    }
    desk.synth(
        "drives/origin.mcap",
        &format!("{}, origin: {{x: 3, y: 5}}}}", DENSE),
    );
    desk.synth(
        "drives/sensor.mcap",
        &format!(
            "{}}}",
            DENSE.replace("streams: {", "streams: {pointcloud: {frame: lidar}, ")
        ),
    );
    desk.run("slim drives --out slim").exits(0);
    let names: Vec<String> = files(&desk.path("slim")).into_keys().collect();
    assert_eq!(names.len(), 7);
    let profiles = [
        "documented",
        "autoware",
        "autoware-2022.07",
        "autoware-2023.11",
        "autoware-0.38",
        "autoware-0.45",
        "autoware-0.47",
        "autoware-2026.08",
    ];
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(2026),
        ..Config::default()
    });
    let what_if = vec![
        "timing.phase=0.03",
        "input.cloud_delay=0.35",
        "input.objects_delay=0.2",
        "input.cloud_min_z=0.6",
        "input.cloud_max_z=1",
    ];
    for (profile, name) in profiles
        .iter()
        .cycle()
        .zip(names.iter().cycle())
        .take(21)
        .chain([(&"autoware-0.38", &"origin.mcap".into())])
    {
        let (margin, contact, what_if) = (0.1..0.9, 0.0..0.4, select(what_if.clone()))
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let surround = match *profile {
            "documented" | "autoware-2022.07" => {
                format!("surround.surround_check_distance={margin}")
            }
            _ => format!(
                "surround.pointcloud.surround_check_side_distance={margin} --set \
                 surround.pointcloud.enable_check=true"
            ),
        };
        let flags = format!(
            "--profile {profile} --set {surround} --set collision.use_pointcloud=true --set \
             collision.collision_distance={contact} --set {what_if}"
        );
        assert_same_decisions(
            &desk,
            &format!("drives/{name}"),
            &format!("slim/{name}"),
            &flags,
        );
    }
    assert!(
        desk.alarms(
            "slim/origin.mcap --profile autoware-0.38 --set surround.pointcloud.enable_check=true"
        )[0]
        .starts_with("STOP")
    );
}

#[test]
fn slow_it_drops_what_no_checker_uses_and_refuses_to_look_beyond_its_area() {
    let desk = Desk::new().documented();
    let drive = DENSE.replace("points: [", &format!("points: [{JUST_OUTSIDE}, "));
    desk.synth("d.mcap", &format!("{drive}}}"));
    desk.run("slim d.mcap --out slim").exits(0).names("1.5");
    let old = read(&desk.path("d.mcap"));
    let new = read(&desk.path("slim/d.mcap"));
    assert!(
        old.iter()
            .filter(|message| !message.topic.contains("camera"))
            .map(|message| (&message.topic, message.time))
            .eq(new
                .iter()
                .filter(|message| message.topic != "/checker/slim")
                .map(|message| (&message.topic, message.time)))
    );
    assert!(
        fs::metadata(desk.path("slim/d.mcap")).unwrap().len() * 20
            < fs::metadata(desk.path("d.mcap")).unwrap().len()
    );
    // The point at 2.7 is 1.752 m from the body.
    desk.frames("slim/d.mcap");
    assert_eq!(
        [5, 12].map(|row| desk.table("out/frames.csv")[row]["surround_distance_m"].clone()),
        ["", "0.352"]
    );
    desk.frames("slim/d.mcap --set surround.surround_check_recover_distance=1.5");
    for beyond in [
        "surround.surround_check_recover_distance=1.51",
        "vehicle.wheel_base=3.2",
        "collision.collision_distance=0.6",
    ] {
        desk.run(&format!("replay slim/d.mcap --set {beyond}"))
            .exits(2)
            .names("--reach");
        desk.run(&format!("sweep slim/d.mcap --grid {beyond}"))
            .exits(2)
            .names("--reach");
    }
    desk.run("slim slim/d.mcap --reach 2 --out wider")
        .exits(2)
        .names("--reach");
    desk.run("sweep slim/d.mcap --grid input.cloud_min_z=none,1 --out swept")
        .exits(0);
    assert_eq!(
        desk.table("swept/sweep.csv")
            .iter()
            .map(|row| row["surround_min_distance_m"].as_str())
            .collect::<Vec<_>>(),
        ["0.352", ""]
    );
    desk.run("clip d.mcap --event 1 --slim --out scenarios")
        .exits(0);
    desk.run("test --update").exits(0);
    desk.run("test --set vehicle.wheel_base=4")
        .exits(1)
        .names("--reach");
}

#[test]
fn names_stay_inputs_are_safe_finished_files_are_skipped_and_damage_carries_over() {
    let desk = Desk::new();
    let first = drive();
    let second = changed(&drive(), |message| {
        message.time += 20 * crate::fixtures::SECOND
    });
    drop(to_sqlite(
        &changed(&first, |_| {}),
        &desk.path("drives/van/run_1/run_1_0.db3"),
        "OFF",
    ));
    desk.write("drives/van/run_2/run_2_0.mcap", to_mcap(&second));
    desk.write("drives/cut.mcap", &to_mcap(&first)[..500_000]);
    let originals = files(&desk.path("drives"));
    desk.run("slim drives --out drives/slim")
        .exits(3)
        .names("cut.mcap");
    // The damaged one may have been repaired, so it is read again.
    let (again, reused) = run_and_list_reused(&desk, "slim drives --threads 1", "drives/slim");
    again.exits(3);
    assert_eq!(reused, ["van/run_1", "van/run_2"]);
    assert_eq!(
        desk.run("replay drives/slim --list").json(),
        serde_json::json!(["cut", "van/run_1", "van/run_2"])
    );
    desk.run("replay drives/slim/cut.mcap --out cut").exits(3);
    assert_eq!(desk.notices("cut/summary.json", "damage"), 1);
    assert_same_decisions(
        &desk,
        &format!("@{DRIVE}"),
        "drives/slim/van/run_1.mcap",
        "",
    );
    desk.run("slim drives/cut.mcap --out drives")
        .exits(2)
        .names("drives/cut.mcap");
    desk.write("other/cut.mcap", "mine");
    desk.run("slim drives/cut.mcap --out other")
        .exits(2)
        .names("other/cut.mcap");
    assert_eq!(desk.read("other/cut.mcap"), "mine");
    assert!(
        originals
            .iter()
            .all(|(name, bytes)| fs::read(desk.path("drives").join(name)).unwrap() == *bytes)
    );
}

#[test]
fn a_sensor_that_is_mounted_anew_is_followed_in_replay_and_in_slim() {
    let desk = Desk::new().documented();
    desk.synth(
        "d.mcap",
        "{duration: 6, points: [{x: 1, y: 3.3}], streams: {pointcloud: {frame: lidar}}}",
    );
    let mut messages = read(&desk.path("d.mcap"));
    let mut moved = messages
        .iter()
        .find(|message| message.topic == "/tf_static")
        .unwrap()
        .clone();
    // The last seven numbers are the mount's pose.
    let y = moved.data.len() - 6 * 8;
    moved.data[y..y + 8].copy_from_slice(&(-2.0_f64).to_le_bytes());
    moved.time += 3 * crate::fixtures::SECOND;
    messages.insert(
        messages.partition_point(|message| message.time < moved.time),
        moved,
    );
    desk.write("d.mcap", to_mcap(&messages));
    desk.run("slim d.mcap --out slim").exits(0);
    assert_eq!(
        [desk.alarms("d.mcap"), desk.alarms("slim/d.mcap")],
        [["STOP 3.0 6.1"]; 2]
    );
}

#[test]
fn slow_a_slim_copy_for_one_profile_is_small_and_refuses_the_others() {
    let desk = Desk::new().documented();
    let points = "points: [{x: 2, y: 1.2, from: 1, to: 2}], clutter: {points: 5000}";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 6, origin: {{x: 0, y: 0, yaw: 0.8}}, ego: [{{at: 3, speed: 10}}], \
             {points}}}"
        ),
    );
    let cloud = "--set surround.pointcloud.enable_check=true";
    desk.run("slim d.mcap --profile 0.47 --out all").exits(0);
    desk.run("slim d.mcap --profile 0.47 --only-profile --out own")
        .exits(0);
    let size = |name: &str| desk.path(name).metadata().unwrap().len();
    assert!(size("own/d.mcap") * 5 < size("all/d.mcap"));
    assert_eq!(
        desk.alarms(&format!("own/d.mcap --profile 0.47 {cloud}")),
        ["STOP 1.0 2.2"]
    );
    desk.run(&format!("replay own/d.mcap --profile 0.45 {cloud}"))
        .exits(2)
        .names("--only-profile");
    assert_reuses(
        &desk,
        "slim d.mcap --profile 0.45 --only-profile",
        "own",
        &[],
    );
    assert_eq!(
        desk.alarms(&format!("own/d.mcap --profile 0.45 {cloud}")),
        desk.alarms(&format!("d.mcap --profile 0.45 {cloud}"))
    );
}

#[test]
fn a_slim_copy_warns_where_its_edge_could_hide_a_near_miss() {
    let desk = Desk::new().documented();
    drive_with_a_dropped_point(&desk, 3);
    desk.run("slim whole.mcap --out slim").exits(0);
    for (distance, warnings) in [(1.0, 0), (1.1, 1)] {
        desk.frames(&format!(
            "slim --set surround.surround_check_distance={distance} --set \
             surround.surround_check_recover_distance=1.2"
        ));
        assert_eq!(desk.notices("out/summary.json", "slim_reach"), warnings);
    }
}

#[test]
fn a_slim_file_keeps_its_mark_and_its_losses_through_a_converter() {
    let desk = Desk::new().documented();
    drive_with_a_dropped_point(&desk, 16);
    let mut messages = read(&desk.path("whole.mcap"));
    for (topic, type_name) in [
        ("processing_time_ms", "tier4_debug_msgs/msg/Float64Stamped"),
        ("odd", "tier4_debug_msgs/msg/Odd"),
    ] {
        let topic = format!("/surround_obstacle_checker/debug/{topic}");
        messages.insert(
            9,
            Message {
                topic,
                type_name: type_name.into(),
                data: [0, 1].into_iter().chain([0; 18]).collect(),
                ..messages[9].clone()
            },
        );
    }
    let split = messages.partition_point(|message| message.time < messages[0].time + 7 * SECOND);
    to_sqlite(&messages[..split], &desk.path("d/d_0.db3"), "OFF");
    to_sqlite(&messages[split..], &desk.path("d/d_2.db3"), "OFF");
    desk.run("slim d --out slim").exits(3);
    let slim = read(&desk.path("slim/d.mcap"));
    assert!(slim.iter().all(|message| !message.schema.is_empty()));
    assert!(
        slim.iter()
            .any(|message| message.topic.ends_with("processing_time_ms"))
    );

    desk.write("converted.mcap", to_mcap(&slim));
    to_sqlite(&slim, &desk.path("converted.db3"), "OFF");
    for copy in ["converted.mcap", "converted.db3"] {
        desk.run(&format!("replay {copy} --no-report --out out"))
            .exits(3);
        assert_eq!(desk.notices("out/summary.json", "missing_file"), 1);
        desk.run(&format!(
            "replay {copy} --set surround.surround_check_distance=3"
        ))
        .exits(2)
        .names("--reach");
    }
    // These parameters look 1.2 m ahead, so the copy keeps more than was asked for.
    desk.run("slim whole.mcap --reach 1 --out near").exits(0);
    assert_eq!(desk.alarms("near"), ["STOP 1.0 16.1"]);
}
