//! One recording is one drive, however its files are given.

use std::fs;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::{Value, json};

use crate::fixtures::{Cdr, Message, SECOND, changed, read, to_mcap, to_sqlite};
use crate::harness::Desk;

/// The lidar's mount comes only at the start, and the mode only when it changes.
const DRIVE: &str = "{duration: 6, ego: [{at: 1, speed: 5}], points: [{x: 4, y: 0}], objects: [{label: \
                     car, box: [4, 2], x: 5, y: 0, from: 1.5, to: 2.5}, {label: car, box: [4, 2], \
                     x: 5, y: 0, from: 4.8}], mode: [{mode: autonomous}, {at: 3, mode: local}], \
                     streams: {pointcloud: {frame: lidar}}}";
const FLAGS: &str = "--profile autoware-0.47 --set surround.pointcloud.enable_check=true";

fn drive(desk: &Desk) -> Vec<Message> {
    desk.synth("whole.mcap", DRIVE);
    read(&desk.path("whole.mcap"))
}

fn write(desk: &Desk, name: &str, messages: &[Message]) {
    if name.ends_with(".db3") {
        drop(to_sqlite(messages, &desk.path(name), "OFF"));
    } else {
        desk.write(name, to_mcap(messages));
    }
}

/// Three splits of two seconds each. The mode changes in the second.
fn write_thirds(desk: &Desk, folder: &str, extension: &str, messages: &[Message]) {
    for (number, part) in messages.chunks(messages.len().div_ceil(3)).enumerate() {
        write(desk, &format!("{folder}/d_{number}.{extension}"), part);
    }
}

fn names(desk: &Desk, paths: &str) -> Value {
    desk.run(&format!("replay {paths} --list")).exits(0).json()
}

fn message_count(desk: &Desk, paths: &str) -> u64 {
    let info = desk.run(&format!("info {paths} --json")).exits(0).json();
    let topics = info["topics"].as_array().unwrap().iter();
    topics
        .map(|topic| topic["messages"].as_u64().unwrap())
        .sum()
}

/// The mode and the gap to the cloud's point, soon after the start.
fn latched(desk: &Desk, arguments: &str) -> [String; 2] {
    desk.frames(&format!("{arguments} {FLAGS}"));
    let row = &desk.table("out/frames.csv")[3];
    ["autonomous", "surround_gap_m"].map(|column| row[column].clone())
}

#[test]
fn any_split_of_a_drive_in_any_order_equals_the_whole() {
    let desk = Desk::new();
    let messages = drive(&desk);
    let frames = desk.frames(&format!("whole.mcap {FLAGS}"));
    let events = desk.read("out/events.csv");
    assert!(events.contains("STOP") && events.contains("ERROR"));
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(2027),
        ..ProptestConfig::default()
    });
    for case in 0..16 {
        let cases = (
            prop::collection::btree_set(1..messages.len(), 1..12),
            prop::sample::select(vec!["mcap", "db3"]),
            any::<bool>(),
            0..messages.len() / 4,
        );
        let (cuts, extension, has_metadata, overlap) =
            cases.new_tree(&mut runner).unwrap().current();
        let cuts = [vec![0], Vec::from_iter(cuts), vec![messages.len()]].concat();
        let mut files = Vec::new();
        let mut repeated = 0;
        for (number, &[from, to]) in cuts.array_windows().enumerate() {
            files.push(format!("d_{number}.{extension}"));
            let part = &messages[from - repeated..to];
            write(&desk, &format!("bag{case}/{}", files[number]), part);
            // Files that start within a second of each other are two runs.
            repeated = overlap.min((to - from).saturating_sub(messages.len() / 5));
        }
        if has_metadata {
            let metadata = json!({"rosbag2_bagfile_information": {"relative_file_paths": files}});
            desk.write(&format!("bag{case}/metadata.yaml"), metadata.to_string());
        }
        let mut paths: Vec<String> = files
            .iter()
            .map(|file| format!("bag{case}/{file}"))
            .collect();
        paths.push(format!("./{}", paths[case % paths.len()]));
        let shuffled = Just(paths).prop_shuffle().new_tree(&mut runner).unwrap();
        let paths = shuffled.current().join(" ");
        let what = format!("{paths}, cut at {cuts:?}, overlap {overlap}");
        assert!(desk.frames(&format!("{paths} {FLAGS}")) == frames, "{what}");
        let renamed = events.replace("whole,", &format!("bag{case},"));
        assert_eq!(desk.read("out/events.csv"), renamed, "{what}");
        assert_eq!(
            desk.json("out/summary.json")["recording"],
            format!("bag{case}")
        );
        assert_eq!(
            message_count(&desk, &paths),
            messages.len() as u64,
            "{what}"
        );
    }
}

#[test]
fn no_file_counts_twice_and_two_bags_are_two_drives() {
    let desk = Desk::new();
    let messages = drive(&desk);
    write_thirds(&desk, "a", "mcap", &messages);
    write_thirds(&desk, "b", "db3", &messages);
    let packed = zstd::encode_all(&fs::read(desk.path("a/d_1.mcap")).unwrap()[..], 1);
    desk.write("a/d_1.mcap.zstd", packed.unwrap());
    let all = "a/d_2.mcap a/d_1.mcap.zstd a/d_0.mcap a/d_1.mcap";
    let mut ways = vec![
        all.to_owned(),
        "a/d_1.mcap.zstd a".into(),
        format!("{all} a"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a/d_2.mcap", desk.path("latest.mcap")).unwrap();
        ways.push(format!("latest.mcap {all}"));
    }
    for paths in ways {
        assert_eq!(names(&desk, &paths), json!(["a"]), "{paths}");
        assert_eq!(message_count(&desk, &paths), messages.len() as u64);
    }
    let both = format!("b/d_1.db3 {all} b/d_0.db3 b/d_2.db3");
    assert_eq!(names(&desk, &both), json!(["a", "b"]));
    desk.run("replay a b --out fleet --no-report").exits(0);
    desk.run(&format!("replay {both} --out fleet --no-report --resume"))
        .exits(0)
        .names("2 of 2");
    // Seconds count from another start, so the labels of the whole must not fit a part.
    assert_eq!(names(&desk, "a/d_2.mcap a/d_1.mcap"), json!(["d_1"]));
}

#[test]
fn a_later_split_and_its_copies_have_what_was_latched() {
    for extension in ["mcap", "db3"] {
        let desk = Desk::new();
        write_thirds(&desk, "bag", extension, &drive(&desk));
        let last = format!("bag/d_2.{extension}");
        assert_eq!(latched(&desk, &last), ["false", "0.21"]);
        assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 0);
        let first = format!("bag/d_0.{extension}");
        assert_eq!(
            latched(&desk, &format!("{last} --latched-from {first}")),
            ["true", "0.21"]
        );
        let mut errors = 0;
        let replay = checker::Replay::new(desk.path(&last)).run(|decision| {
            errors += usize::from(decision.collision().state() == checker::CollisionState::Error);
        });
        assert_eq!((errors, replay.unwrap().metrics["error_events"]), (0, 0.0));

        desk.run(&format!("slim {last} {FLAGS} --out slim"))
            .exits(0);
        desk.run(&format!(
            "clip {last} {FLAGS} --start 0 --end 1 --out clips --name cut"
        ))
        .exits(0);
        fs::remove_file(desk.path(&format!("bag/d_1.{extension}"))).unwrap();
        assert_eq!(latched(&desk, "slim/d_2.mcap"), ["false", "0.21"]);
        assert_eq!(latched(&desk, "clips/cut.mcap"), ["false", "0.21"]);
        assert_eq!(latched(&desk, &last), ["true", "0.21"]);
        assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 1);
    }
}

#[test]
fn a_later_split_has_the_declared_parameters() {
    let desk = Desk::new();
    let mut messages = drive(&desk);
    let mut event = Cdr::default();
    event.put([0; 8]).text("/control/collision_detector");
    // One new parameter of the type double, with its other fields empty.
    event
        .count(1)
        .text("collision_distance")
        .put([3])
        .put([0])
        .put([0; 8]);
    event.put(0.75f64.to_le_bytes()).text("");
    // Its five arrays, and then the changed and the deleted parameters.
    for _ in 0..7 {
        event.count(0);
    }
    let kind = "rcl_interfaces/msg/ParameterEvent";
    messages.insert(
        0,
        event.message("/parameter_events", kind, messages[0].time),
    );
    write_thirds(&desk, "bag", "mcap", &messages);
    desk.run("params bag/d_2.mcap").exits(0).names("0.75");
    fs::remove_file(desk.path("bag/d_0.mcap")).unwrap();
    desk.run("params bag/d_2.mcap").exits(0).never_names("0.75");
}

#[test]
fn an_earlier_split_is_part_of_the_key_and_no_part_of_a_scenario() {
    let desk = Desk::new();
    let mut messages = drive(&desk);
    write_thirds(&desk, "bag", "mcap", &messages);
    desk.write(
        "alone/d_2.mcap",
        fs::read(desk.path("bag/d_2.mcap")).unwrap(),
    );
    desk.write(
        "s.yaml",
        "{recording: alone/d_2.mcap, profile: autoware-0.47}",
    );
    desk.run("test s.yaml --update").exits(0);
    write_thirds(&desk, "alone", "mcap", &messages);
    desk.run("test s.yaml").exits(0);

    let sweep = format!("sweep bag/d_2.mcap {FLAGS} --grid timing.phase=0 --resume --out swept");
    desk.run(&sweep).exits(0);
    assert_eq!(desk.table("swept/sweep.csv")[0]["error_events"], "0");
    let third = messages.len().div_ceil(3);
    messages.truncate(2 * third);
    let mut second = messages.split_off(third);
    second.retain(|message| !message.topic.contains("operation_mode"));
    write(&desk, "bag/d_1.mcap", &second);
    desk.run(&sweep).exits(0);
    assert_eq!(desk.table("swept/sweep.csv")[0]["error_events"], "1");
}

#[test]
fn two_recorders_are_joined_and_two_vehicles_are_not() {
    let desk = Desk::new();
    let messages = drive(&desk);
    let frames = desk.frames(&format!("whole.mcap {FLAGS}"));
    let (perception, main): (Vec<_>, Vec<_>) = messages
        .iter()
        .cloned()
        .partition(|message| message.topic.contains("perception"));
    for van in ["a", "b"] {
        write(&desk, &format!("vans/{van}/main.db3"), &main);
        write(&desk, &format!("vans/{van}/perception.mcap"), &perception);
    }
    assert_eq!(names(&desk, "vans"), json!(["a/main", "b/main"]));
    assert!(desk.frames(&format!("vans/a/perception.mcap vans/a/main.db3 {FLAGS}")) == frames);

    // Nothing tells whose obstacles these are.
    write(&desk, "vans/a/other.db3", &main);
    assert_eq!(
        names(&desk, "vans/a"),
        json!(["main", "other", "perception"])
    );
    let next_day = changed(&perception, |message| message.time += 86_400 * SECOND);
    write(&desk, "vans/b/perception.mcap", &next_day);
    assert_eq!(names(&desk, "vans/b"), json!(["main", "perception"]));

    write(&desk, "day/van_1.mcap", &messages);
    let later = changed(&messages, |message| message.time += 4 * SECOND);
    write(&desk, "day/van_2.mcap", &later);
    for paths in ["day", "day/van_1.mcap day/van_2.mcap"] {
        assert_eq!(names(&desk, paths), json!(["van_1", "van_2"]));
    }
}
