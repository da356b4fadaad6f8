//! Which files are one drive, and which topics are the vehicle's.

use std::fs;
use std::io::Write;

use crate::fixtures::{
    INCIDENT_ALARMS, Message, SECOND, changed, incident, read, to_mcap, to_sqlite,
};
use crate::harness::{Desk, notices};

fn names(desk: &Desk, arguments: &str) -> serde_json::Value {
    desk.run(&format!("sweep {arguments} --grid timing.phase=0 --list"))
        .exits(0)
        .json()
}

#[test]
fn splits_with_dates_are_one_drive_in_the_order_of_their_numbers() {
    let desk = Desk::new().documented();
    let messages = incident(&desk);
    let name = |number: usize| {
        format!(
            "d/{number}_my_drive_2025_01_01-02_53_{:02}.mcap",
            59 - number
        )
    };
    for (number, part) in messages.chunks(messages.len() / 11).enumerate() {
        desk.write(&name(number), to_mcap(part));
    }
    assert_eq!(desk.alarms("d"), INCIDENT_ALARMS);
    let paths: Vec<String> = (0..12)
        .rev()
        .map(name)
        .filter(|name| desk.path(name).exists())
        .collect();
    assert_eq!(
        desk.alarms(&format!("--together {}", paths.join(" "))),
        INCIDENT_ALARMS
    );
    assert_eq!(desk.json("out/summary.json")["recording"], "d");
    assert_eq!(desk.alarms(&paths.join(" ")), INCIDENT_ALARMS);
    fs::remove_file(desk.path(&name(10))).unwrap();
    fs::remove_file(desk.path(&name(4))).unwrap();
    let summary = desk.run("replay d --json").exits(3).json();
    let missing = notices(&summary, "missing_file");
    assert_eq!(missing.len(), 2, "{missing:?}");
    assert!(missing[0].contains("3_my_drive") && missing[0].contains("5_my_drive"));
}

#[test]
fn numbers_that_are_times_are_no_count_of_splits_and_overlapping_splits_are_one() {
    let desk = Desk::new().documented();
    let messages = incident(&desk);
    let later = changed(&messages, |message| message.time += 3600 * SECOND);
    for (folder, first, second) in [
        ("a", "20250101_140000", "20250101_150000"),
        ("b", "1735740000", "1735743600"),
        ("c", "1400", "1430"),
    ] {
        desk.write(&format!("{folder}/d_{first}.mcap"), to_mcap(&messages));
        desk.write(&format!("{folder}/d_{second}.mcap"), to_mcap(&later));
        assert_eq!(
            names(&desk, folder),
            serde_json::json!([format!("d_{first}"), format!("d_{second}")])
        );
    }
    desk.write(
        "both/d_0.mcap",
        to_mcap(&messages[..messages.len() * 3 / 4]),
    );
    desk.write("both/d_1.mcap", to_mcap(&messages[messages.len() / 4..]));
    assert_eq!(desk.alarms("both"), INCIDENT_ALARMS);
    assert_eq!(desk.notices("out/summary.json", "clock_set_back"), 0);
}

#[test]
fn two_recorders_are_joined_wherever_recordings_are_taken() {
    let desk = Desk::new().documented();
    let (perception, main): (Vec<_>, Vec<_>) = incident(&desk)
        .into_iter()
        .partition(|message| message.topic.contains("perception"));
    desk.write("main.mcap", to_mcap(&main));
    desk.write("perception.mcap", to_mcap(&perception));
    let both = "main.mcap perception.mcap";
    assert_eq!(desk.alarms(both), INCIDENT_ALARMS);
    assert_eq!(desk.alarms(&format!("{both} --together")), INCIDENT_ALARMS);
    let info = desk
        .run(&format!("info {both} --together --json"))
        .exits(0)
        .json();
    assert_eq!(info["recording"], "main");
    assert_eq!(info["replayable"], true);
    desk.run(&format!(
        "sweep {both} --together --grid timing.phase=0 --out swept"
    ))
    .exits(0);
    assert_eq!(desk.table("swept/sweep.csv")[0]["error_events"], "1");
    desk.run(&format!("clip {both} --together --event 2 --out clips"))
        .exits(0);
    desk.write(
        "s.yaml",
        "recording: [main.mcap, perception.mcap]\nexpect: [{events: ERROR, count: 1}]",
    );
    desk.run("test s.yaml --update").exits(0);
    let replayed = checker::Replay::new(desk.path("main.mcap"))
        .together(desk.path("perception.mcap"))
        .run(|_| {});
    assert_eq!(replayed.unwrap().metrics["error_events"], 1.0);
}

#[test]
fn only_our_own_results_are_skipped_and_an_unlisted_file_is_named() {
    let desk = Desk::new();
    let bytes = to_mcap(&incident(&desk));
    desk.write("fleet/van/d_0.mcap", &bytes);
    desk.write(
        "fleet/van/metadata.yaml",
        "rosbag2_bagfile_information: {relative_file_paths: [d_0.mcap]}",
    );
    desk.run("replay fleet/van --out fleet/van --mcap").exits(0);
    desk.run("replay fleet --out out --fail-on error")
        .exits(1)
        .never_names("outputs.mcap");
    assert!(desk.json("out/summary.json")["recorded"].is_null());
    desk.write("fleet/van/outputs.mcap", &bytes);
    let summary = desk.summary("fleet");
    let unlisted = notices(&summary, "bag_metadata");
    assert!(
        unlisted.len() == 1 && unlisted[0].contains("outputs.mcap"),
        "{unlisted:?}"
    );
}

#[test]
fn zstd_files_are_read_whole_however_they_were_packed() {
    let desk = Desk::new().documented();
    drop(to_sqlite(&incident(&desk), &desk.path("d.db3"), "OFF"));
    let plain = fs::read(desk.path("d.db3")).unwrap();
    let mut encoder = zstd::Encoder::new(vec![0x50, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 7], 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(&plain).unwrap();
    let packed = encoder.finish().unwrap();
    for (plain, packed) in [
        (&plain[..65536], &packed[..]),
        (&plain[..], &packed[..packed.len() / 2]),
    ] {
        desk.write("bag/d_0.db3", plain);
        desk.write("bag/d_0.db3.zstd", packed);
        assert_eq!(desk.alarms("bag"), INCIDENT_ALARMS);
    }
    assert_eq!(
        desk.alarms("@tests/data/faults/attachment.mcap.zstd"),
        INCIDENT_ALARMS
    );
}

#[test]
fn sqlite_losses_are_told_and_no_others() {
    let desk = Desk::new().documented();
    let killed = desk
        .run("replay @tests/data/faults/killed-recorder.db3 --json")
        .exits(3)
        .json();
    let losses = notices(&killed, "damage");
    assert!(
        losses.len() == 1 && losses[0].contains(".recover"),
        "{losses:?}"
    );
    let messages = changed(&incident(&desk), |message| message.data.truncate(800));
    let small: Vec<Message> = messages
        .into_iter()
        .filter(|message| message.data.len() < 800)
        .collect();
    drop(to_sqlite(&small, &desk.path("d.db3"), "OFF"));
    let bytes = fs::read(desk.path("d.db3")).unwrap();
    desk.write("d.db3", &bytes[..bytes.len() / 8192 * 4096]);
    let cut = desk.run("replay d.db3 --json").exits(3).json();
    let losses = notices(&cut, "damage");
    assert!(
        losses.len() == 1 && losses[0].contains("1767276007."),
        "{losses:?}"
    );
}

#[test]
fn xcdr2_is_refused_by_name() {
    let desk = Desk::new();
    let xcdr2 = |message: &mut Message| {
        message.data[1] = if message.topic.ends_with("objects") {
            7
        } else {
            1
        }
    };
    desk.write("d.mcap", to_mcap(&changed(&incident(&desk), xcdr2)));
    desk.run("replay d.mcap").exits(2).names("XCDR2");
    let info = desk.run("info d.mcap --json").json();
    assert_eq!(info["replayable"], false);
    assert!(info["problem"].as_str().unwrap().contains("XCDR2"));
}

#[test]
fn no_role_takes_another_vehicles_topic() {
    let desk = Desk::new();
    let mut own = incident(&desk);
    own.retain(|message| !message.topic.ends_with("mode/state"));
    desk.synth("other.mcap", "{duration: 1, mode: [{mode: local}]}");
    let other = read(&desk.path("other.mcap"));
    let under = |messages: &[Message], namespace: &str| {
        changed(messages, |message| message.topic.insert_str(0, namespace))
    };
    for (own_space, other_space) in [("/v1", "/v2"), ("", "/v2"), ("/v1", "")] {
        desk.write(
            "d.mcap",
            to_mcap(&[under(&other, other_space), under(&own, own_space)].concat()),
        );
        let summary = desk.summary(&format!(
            "d.mcap --profile autoware --topic odometry={own_space}/localization/kinematic_state"
        ));
        assert_eq!(summary["metrics"]["error_events"], 1);
        assert_eq!(
            summary["topics"]["objects"],
            format!("{own_space}/perception/object_recognition/objects")
        );
        assert_eq!(
            notices(&summary, "unusual_topic").len(),
            usize::from(!own_space.is_empty())
        );
    }
}

#[test]
fn odometry_with_no_child_frame_is_the_vehicles() {
    let desk = Desk::new().documented();
    let mut messages = incident(&desk);
    messages.retain(|message| message.topic != "/tf");
    for message in messages
        .iter_mut()
        .filter(|message| message.topic.ends_with("kinematic_state"))
    {
        drop(message.data.splice(20..36, [1, 0, 0, 0, 0, 0, 0, 0]));
    }
    desk.write("d.mcap", to_mcap(&messages));
    assert_eq!(desk.alarms("d.mcap"), INCIDENT_ALARMS);
}

#[test]
fn a_clip_of_a_bag_without_definitions_has_them() {
    let desk = Desk::new();
    let messages = incident(&desk);
    drop(to_sqlite(&messages, &desk.path("d.db3"), "OFF"));
    desk.run("clip d.db3 --event 2 --out . --name cut").exits(0);
    for message in read(&desk.path("cut.mcap")) {
        assert_eq!(
            message.schema,
            messages
                .iter()
                .find(|own| own.topic == message.topic)
                .unwrap()
                .schema
        );
    }
    desk.run(
        "clip d.db3 --latched-from @tests/data/containers/zstd.mcap --event 2 --out . --name lent",
    )
    .exits(0);
    assert_eq!(
        read(&desk.path("lent.mcap"))
            .iter()
            .filter(|message| message.topic == "/tf_static")
            .count(),
        2
    );
}
