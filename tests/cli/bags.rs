//! The forms in which recordings come.

use std::fs;

use mcap::WriteOptions;
use serde_json::json;

use crate::fixtures::{DRIVE, Message, SECOND, drive, to_mcap, to_mcap_with, to_sqlite};
use crate::harness::{Desk, files, notices};

fn clean(desk: &Desk) -> String {
    desk.frames(&format!("@{DRIVE}"))
}

#[test]
fn slow_mcap_needs_no_chunks_summary_or_indexes() {
    let desk = Desk::new();
    let messages = drive();
    let forms = [
        WriteOptions::new().use_chunks(false),
        WriteOptions::new().emit_summary_records(false),
        WriteOptions::new().emit_message_indexes(false),
        WriteOptions::new().emit_chunk_indexes(false),
        WriteOptions::new().emit_statistics(false),
        WriteOptions::new()
            .repeat_channels(false)
            .repeat_schemas(false),
        WriteOptions::new().chunk_size(Some(1)),
    ];
    let expected = clean(&desk);
    for (index, options) in forms.into_iter().enumerate() {
        desk.write("drive.bin", to_mcap_with(&messages, options));
        assert!(desk.frames("drive.bin") == expected, "form {index}");
        let topics = desk.run("info drive.bin --json").exits(0).json()["topics"].take();
        assert_eq!(
            topics
                .as_array()
                .unwrap()
                .iter()
                .map(|topic| topic["messages"].as_u64().unwrap())
                .sum::<u64>(),
            messages.len() as u64
        );
    }
}

#[test]
fn a_killed_recorders_log_is_read_and_the_input_gains_no_files() {
    let desk = Desk::new();
    let _recorder = to_sqlite(&drive(), &desk.path("live/drive_0.db3"), "WAL");
    for name in ["drive_0.db3", "drive_0.db3-wal"] {
        desk.write(
            &format!("odd?#%/{name}"),
            fs::read(desk.path("live").join(name)).unwrap(),
        );
    }
    drop(to_sqlite(
        &drive(),
        &desk.path("closed?#%/drive.db3"),
        "WAL",
    ));
    for folder in ["odd?#%", "closed?#%"] {
        let before = files(&desk.path(folder));
        let writable = fs::metadata(desk.path(folder)).unwrap().permissions();
        let mut read_only = writable.clone();
        read_only.set_readonly(true);
        fs::set_permissions(desk.path(folder), read_only).unwrap();
        assert!(desk.frames(folder) == clean(&desk));
        assert!(files(&desk.path(folder)) == before);
        fs::set_permissions(desk.path(folder), writable).unwrap();
    }
}

fn write_splits(desk: &Desk, folder: &str, count: usize) {
    let messages = drive();
    for (number, part) in messages.chunks(messages.len().div_ceil(count)).enumerate() {
        drop(to_sqlite(
            part,
            &desk.path(&format!("{folder}/drive_{number}.db3")),
            "OFF",
        ));
    }
}

#[test]
fn splits_are_one_recording_whatever_their_metadata_says() {
    let desk = Desk::new();
    write_splits(&desk, "bag", 12);
    let expected = clean(&desk);
    assert!(desk.frames("bag") == expected);
    desk.write(
        "bag/metadata.yaml",
        "rosbag2_bagfile_information: {storage_identifier: mcap, relative_file_paths: \
         [old/drive_0.db3]}",
    );
    assert!(desk.frames("bag") == expected);
    desk.write("bag/metadata.yaml", "{{{ not YAML");
    assert!(desk.frames("bag/metadata.yaml") == expected);
}

#[track_caller]
fn assert_missing(desk: &Desk, names: [&str; 2]) {
    let summary = desk.run("replay bag --json").exits(3).json();
    let missing = notices(&summary, "missing_file");
    assert_eq!(missing.len(), 1, "{missing:?}");
    assert!(
        names.iter().all(|name| missing[0].contains(name)),
        "{missing:?}"
    );
}

#[test]
fn a_missing_split_is_a_loss() {
    let desk = Desk::new();
    write_splits(&desk, "bag", 3);
    fs::remove_file(desk.path("bag/drive_1.db3")).unwrap();
    assert_missing(&desk, ["drive_0.db3", "drive_2.db3"]);
    desk.write(
        "bag/metadata.yaml",
        "rosbag2_bagfile_information: {relative_file_paths: [drive_0.db3, drive_1.db3, \
         drive_2.db3]}",
    );
    assert_missing(&desk, ["drive_1.db3", "metadata.yaml"]);
}

#[test]
fn numbered_files_that_do_not_follow_on_are_several_recordings() {
    let desk = Desk::new();
    desk.copy(DRIVE, "drives/run_0.mcap");
    desk.copy(DRIVE, "drives/run_1.mcap");
    desk.copy(DRIVE, "drives/monday/run_0.mcap");
    desk.copy(DRIVE, "drives/monday/other.mcap");
    let summaries = desk
        .run("replay drives --out out --json --no-report")
        .exits(0)
        .json();
    let names: Vec<_> = summaries
        .as_array()
        .unwrap()
        .iter()
        .map(|summary| summary["recording"].as_str().unwrap())
        .collect();
    assert_eq!(names, ["run_0", "run_1", "monday/other", "monday/run_0"]);
    assert!(desk.read("out/run_0/frames.csv") == desk.read("out/monday/other/frames.csv"));
    desk.write("drives/broken.mcap", "not a recording");
    desk.run("replay drives --out out --no-report")
        .exits(3)
        .names("broken.mcap");
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let desk = Desk::new().documented();
    desk.write("old.bag", "#ROSBAG V2.0\n");
    desk.run("replay old.bag").exits(2).names("ROS 1");
    let changed = |change: fn(&mut Message)| {
        let mut messages = drive();
        messages
            .iter_mut()
            .filter(|message| message.topic.ends_with("pointcloud"))
            .for_each(change);
        desk.write("drive.mcap", to_mcap(&messages));
        desk.run("replay drive.mcap").exits(2)
    };
    changed(|message| message.encoding = "protobuf".into()).names("protobuf");
    changed(|message| {
        message.type_name = "point_cloud_interfaces/msg/CompressedPointCloud2".into()
    })
    .names("CompressedPointCloud2")
    .names("Cloudini");
    let info = desk.run("info drive.mcap --json").exits(0).json();
    assert_eq!(info["replayable"], false);
    desk.run("replay drive.mcap --profile autoware").exits(0);
}

#[test]
fn an_unused_topic_is_neither_parsed_nor_read() {
    let desk = Desk::new();
    let mut messages = drive();
    let camera = Message {
        topic: "/camera".into(),
        schema: b"[[[".into(),
        data: vec![0xab; 200_000],
        ..messages[0].clone()
    };
    messages.splice(0..0, [camera.clone(), camera]);
    let mut bytes = to_mcap(&messages);
    let inside = bytes
        .windows(64)
        .position(|window| window == [0xab; 64])
        .unwrap();
    bytes[inside] = 0;
    desk.write("drive.mcap", bytes);
    assert!(desk.frames("drive.mcap") == clean(&desk));
}

#[test]
fn info_tells_roles_clock_tree_and_gaps() {
    let desk = Desk::new().documented();
    desk.synth(
        "drive.mcap",
        "{duration: 9, streams: {objects: {dropouts: [[2, 5]]}, pointcloud: {rate: 0}}}",
    );
    desk.run("info drive.mcap")
        .exits(0)
        .names("lidar")
        .names("1.9");
    let info = desk.run("info drive.mcap --json").exits(0).json();
    assert_eq!(info["replayable"], true);
    assert_eq!(info["clock"]["kind"], "log");
    assert_eq!(
        info["transforms"],
        json!([
            {"parent": "base_link", "child": "lidar", "static": true},
            {"parent": "map", "child": "base_link", "static": false},
        ])
    );
    assert_eq!(
        info["gaps"],
        json!([{"role": "objects", "start_s": 1.9, "end_s": 5.0}])
    );
    assert_eq!(info["roles"].get("pointcloud"), Some(&json!(null)));
    assert_eq!(notices(&info, "no_cloud").len(), 1);
    assert_eq!(
        info["end_time_ns"].as_u64().unwrap() - info["start_time_ns"].as_u64().unwrap(),
        9 * SECOND
    );
}

#[test]
fn channels_without_a_schema_are_read_as_their_roles_usual_types() {
    let desk = Desk::new();
    let mut messages = drive();
    for message in messages.iter_mut() {
        message.type_name.clear();
    }
    desk.write("drive.mcap", to_mcap(&messages));
    assert!(desk.frames("drive.mcap") == clean(&desk));
    let summary = desk.summary("drive.mcap");
    let assumed = notices(&summary, "assumed_type");
    assert_eq!(assumed.len(), 5, "{assumed:?}");
    assert!(assumed.iter().any(|text| text.contains("/tf")));
}
