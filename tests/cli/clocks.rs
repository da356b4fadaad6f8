//! Recorders, simulators and sensors whose clocks disagree.

use mcap::WriteOptions;

use crate::fixtures::{
    INCIDENT_ALARMS, Message, SECOND, changed, incident, read, to_mcap, to_mcap_with, to_sqlite,
};
use crate::harness::{Desk, notices};

const MILLI: u64 = SECOND / 1000;

/// A `/clock` value before each odometry message, so far ahead of its stamp.
pub fn with_clock(messages: &[Message], leads: &[u64]) -> Vec<Message> {
    let clock = |message: &Message, lead: u64| {
        let time = message.time + lead;
        let data = [
            [0, 1, 0, 0],
            ((time / SECOND) as u32).to_le_bytes(),
            ((time % SECOND) as u32).to_le_bytes(),
        ]
        .concat();
        let topic = "/clock".into();
        let type_name = "rosgraph_msgs/msg/Clock".into();
        Message {
            topic,
            type_name,
            schema: Vec::new(),
            data,
            ..message.clone()
        }
    };
    let with_values = |message: &Message| {
        let values = leads
            .iter()
            .filter(|_| message.topic == "/tf")
            .map(|&lead| clock(message, lead));
        values.chain([message.clone()]).collect::<Vec<_>>()
    };
    messages.iter().flat_map(with_values).collect()
}

fn clock_kind(desk: &Desk) -> serde_json::Value {
    desk.json("out/summary.json")["clock"]["kind"].take()
}

#[test]
fn slow_a_recorder_that_is_a_little_off_changes_no_alarm() {
    let desk = Desk::new().documented();
    let messages = incident(&desk);
    assert_eq!(desk.alarms("incident.mcap"), INCIDENT_ALARMS);
    for (ahead, behind) in [(300, 0), (0, 700), (101, 0)] {
        desk.write(
            "d.mcap",
            to_mcap(&changed(&messages, |message| {
                message.time = message.time + ahead * MILLI - behind * MILLI
            })),
        );
        desk.run("replay d.mcap --out out").names("--clock log");
        assert_eq!(desk.notices("out/summary.json", "clock_chosen"), 1);
        assert_eq!(desk.alarms("d.mcap").len(), 2);
        assert_eq!(
            (desk.alarms("d.mcap")[1].get(..8), clock_kind(&desk)),
            (Some("ERROR 8."), "stamp".into())
        );
    }
    desk.write(
        "d.mcap",
        to_mcap(&changed(&messages, |message| message.time += 100 * MILLI)),
    );
    desk.run("replay d.mcap --out out")
        .exits(0)
        .never_names("--clock");
    assert_eq!(desk.notices("out/summary.json", "clock_chosen"), 0);
    assert_eq!(clock_kind(&desk), "log");
}

#[test]
fn a_slow_simulator_goes_by_its_clock_and_a_second_publisher_is_passed_over() {
    let desk = Desk::new().documented();
    let messages = incident(&desk);
    let year = 31_536_000 * SECOND;
    let start = messages[0].time;
    for leads in [&[0][..], &[year, 0], &[0, year], &[0, 3 * SECOND]] {
        let slow = changed(&with_clock(&messages, leads), |message| {
            message.time += (message.time - start) / 32
        });
        desk.write("d.mcap", to_mcap(&slow));
        assert_eq!(
            (desk.alarms("d.mcap"), clock_kind(&desk)),
            (INCIDENT_ALARMS.map(String::from).into(), "sim".into())
        );
        assert_eq!(
            desk.notices("out/summary.json", "second_clock"),
            leads.len() - 1
        );
    }
    desk.write(
        "d.mcap",
        to_mcap(&changed(&with_clock(&messages, &[year]), |message| {
            message.time += 900 * SECOND
        })),
    );
    let summary = desk.summary("d.mcap");
    assert_eq!(summary["metrics"]["error_events"], 1);
    let chosen = notices(&summary, "clock_chosen").concat();
    assert!(
        chosen.contains("31535999.") && chosen.contains("--clock sim"),
        "{chosen}"
    );
    assert_eq!(clock_kind(&desk), "stamp");
}

#[test]
fn neither_chunks_nor_unused_inputs_sway_the_choice_of_clock() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 3, streams: {odometry: {rate: 2}, pointcloud: {latency: 2, rate: 50}}}",
    );
    let messages = read(&desk.path("d.mcap"));
    for size in [1, 3000, 1 << 20] {
        desk.write(
            "d.mcap",
            to_mcap_with(&messages, WriteOptions::new().chunk_size(Some(size))),
        );
        for profile in ["documented", "autoware"] {
            desk.frames(&format!("d.mcap --profile {profile}"));
            assert_eq!(clock_kind(&desk), "log");
        }
    }
}

#[test]
fn slow_a_system_clock_that_is_set_back_keeps_the_order_written() {
    let desk = Desk::new().documented();
    let messages = incident(&desk);
    let step = messages[0].time + 7 * SECOND;
    let set_back = |by| {
        changed(&messages, |message| {
            message.time -= if message.time >= step { by * SECOND } else { 0 }
        })
    };
    let far = set_back(6);
    let at_step = messages
        .iter()
        .position(|message| message.time >= step)
        .unwrap();
    desk.write("chunks.mcap", to_mcap(&far));
    desk.write(
        "loose.mcap",
        to_mcap_with(&far, WriteOptions::new().use_chunks(false)),
    );
    drop(to_sqlite(&far, &desk.path("rows.db3"), "OFF"));
    let hour = set_back(3600);
    desk.write("bag/d_0.mcap", to_mcap(&hour[..at_step]));
    desk.write("bag/d_1.mcap", to_mcap(&hour[at_step..]));
    desk.write("bag/metadata.yaml", "");
    for recording in ["chunks.mcap", "loose.mcap", "rows.db3", "bag"] {
        let summary = desk.summary(recording);
        let metrics = &summary["metrics"];
        assert_eq!(metrics["stop_events"], 1);
        assert_eq!(metrics["stop_time_s"], 2.9);
        assert_eq!(metrics["error_events"], 1);
        assert_eq!(metrics["error_time_s"], 5.7);
        assert_eq!(metrics["segments"], 2);
        assert_eq!(notices(&summary, "clock_set_back").len(), 1);
    }
    desk.run("clip chunks.mcap --start 8 --end 9 --out clips")
        .exits(0);
    desk.write("near.mcap", to_mcap(&set_back(2)));
    let summary = desk.summary("near.mcap");
    let steps = notices(&summary, "clock_set_back");
    assert!(steps.len() == 1 && steps[0].contains("2.0"), "{steps:?}");
}

#[test]
fn a_sensors_offset_is_named_and_no_mount_is_advised() {
    let desk = Desk::new();
    let late = |message: &mut Message| {
        if message.topic.ends_with("objects") {
            let seconds = u32::from_le_bytes(message.data[4..8].try_into().unwrap()) - 37;
            message.data[4..8].copy_from_slice(&seconds.to_le_bytes());
        }
    };
    desk.write("d.mcap", to_mcap(&changed(&incident(&desk), late)));
    let run = desk.run("replay d.mcap --json").exits(0);
    let summary = run.never_names("--static-tf").json();
    let unplaced = notices(&summary, "no_transform");
    assert!(
        unplaced.len() == 1 && unplaced[0].contains("37"),
        "{unplaced:?}"
    );
}

#[test]
fn a_lookup_that_can_be_answered_at_once_does_not_look_ahead() {
    let desk = Desk::new().documented();
    let summary = desk.summary("@tests/data/faults/clock-zero-stamps.mcap");
    assert_eq!(summary["metrics"]["error_events"], 1);
    desk.synth(
        "d.mcap",
        "{duration: 12, streams: {objects: {dropouts: [[1.05, 13]]}}}",
    );
    desk.frames("d.mcap");
    let sights: Vec<String> = desk
        .table("out/frames.csv")
        .iter()
        .map(|frame| frame["surround_sight"].clone())
        .collect();
    assert_eq!(sights[110..112], ["stale", "no_transform"]);
    desk.run("replay d.mcap --fail-on blind --out out").exits(1);
    let causes: Vec<String> = desk
        .table("out/events.csv")
        .iter()
        .map(|event| event["cause"].clone())
        .collect();
    assert_eq!(causes, ["stale objects", "stale objects"]);
}
