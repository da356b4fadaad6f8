//! One time that is wrong, a mode that was logged late, a recorder that stalled, and stamps that jump.

use mcap::WriteOptions;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::clocks::with_clock;
use crate::fixtures::{
    INCIDENT_ALARMS, Message, SECOND, changed, incident, read, to_mcap, to_mcap_with, to_sqlite,
};
use crate::harness::{Desk, notices};

const START: u64 = 1_767_276_000 * SECOND;
const YEAR: u64 = 31_536_000 * SECOND;
const STRAY_TIMES: [u64; 3] = [0, 4321 * SECOND, START + 3 * YEAR];

/// A STOP and an ERROR in 6 s.
fn short_drive(desk: &Desk) -> Vec<Message> {
    desk.synth(
        "short.mcap",
        "{duration: 6, ego: [{at: 3, speed: 5}], objects: [{label: pedestrian, cylinder: 0.6, \
         x: 1, y: 1.5, from: 1, to: 1.5}, {label: car, box: [4, 2], x: 7.5, y: 0, to: 4}, {label: \
         car, box: [4, 2], x: 5, y: 0, from: 4, to: 5}]}",
    );
    read(&desk.path("short.mcap"))
}

/// A list of transforms has its length before the first stamp.
fn stamp_bytes(message: &mut Message) -> &mut [u8] {
    let at = if message.topic.starts_with("/tf") {
        8
    } else {
        4
    };
    &mut message.data[at..at + 8]
}

pub fn set_stamp(message: &mut Message, time: u64) {
    let parts = [time / SECOND, time % SECOND].map(|part| (part as u32).to_le_bytes());
    stamp_bytes(message).copy_from_slice(&parts.concat());
}

/// Writes one of four forms into a new folder, and returns the recording's path.
fn write(desk: &Desk, folder: &str, messages: &[Message], form: usize) -> String {
    let file = format!("{folder}/d.mcap");
    match form {
        0 => desk.write(&file, to_mcap(messages)),
        1 => {
            let options = WriteOptions::new().chunk_size(Some(1));
            desk.write(&file, to_mcap_with(messages, options));
        }
        2 => drop(to_sqlite(
            messages,
            &desk.path(&format!("{folder}/d.db3")),
            "OFF",
        )),
        _ => {
            for (number, part) in messages.chunks(messages.len().div_ceil(3)).enumerate() {
                desk.write(&format!("{folder}/d_{number}.mcap"), to_mcap(part));
            }
        }
    }
    folder.into()
}

/// Each event's kind and times, and the numbers of frames and segments.
fn outcome(desk: &Desk, arguments: &str) -> Vec<String> {
    let summary = desk.summary(arguments);
    let events = desk.table("out/events.csv").into_iter();
    events
        .map(|event| format!("{} {} {}", event["kind"], event["start_s"], event["end_s"]))
        .chain(["frames", "segments"].map(|name| summary["metrics"][name].to_string()))
        .collect()
}

#[test]
fn one_stray_time_anywhere_changes_no_event() {
    let desk = Desk::new().documented();
    let logged = short_drive(&desk);
    let later = changed(&logged, |message| message.time += 900 * SECOND);
    let simulated = changed(&with_clock(&logged, &[0]), |message| {
        message.time += 900 * SECOND
    });
    let drives = [logged, later, simulated];
    let clean = [0, 1, 2].map(|clock| {
        outcome(
            &desk,
            &write(&desk, &format!("clean{clock}"), &drives[clock], 0),
        )
    });
    for kind in ["STOP", "ERROR"] {
        assert!(
            clean[0].iter().any(|event| event.starts_with(kind)),
            "{clean:?}"
        );
    }
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(1970),
        ..ProptestConfig::default()
    });
    for case in 0..60 {
        let clock = case % 3;
        let mut messages = drives[clock].clone();
        let count = messages.len();
        let place = prop_oneof![0..8usize, 0..count, 0..count, count - 5..count];
        let cases = (place, 0..3usize, 0..3usize, 0..4usize);
        let (index, time, field, form) = cases.new_tree(&mut runner).unwrap().current();
        if field != 0 {
            set_stamp(&mut messages[index], STRAY_TIMES[time]);
        }
        if field != 1 {
            messages[index].time = STRAY_TIMES[time];
        }
        let recording = write(&desk, &format!("case{case}"), &messages, form);
        assert_eq!(
            outcome(&desk, &recording),
            clean[clock],
            "clock {clock}, message {index} of {count} on {}, time {time}, field {field}, form {form}",
            messages[index].topic
        );
    }
}

const STOP: u8 = 1;
const AUTONOMOUS: u8 = 2;

fn is_mode(message: &Message) -> bool {
    message.topic.contains("operation_mode")
}

/// The short drive, which is autonomous only from 2 to 5.8 s.
fn drive_with_modes(desk: &Desk) -> Vec<Message> {
    let mut messages = short_drive(desk);
    let first = messages.iter().position(is_mode).unwrap();
    messages[first].data[12] = STOP;
    for (millis, value) in [(2050, AUTONOMOUS), (5750, STOP)] {
        let mut mode = messages[first].clone();
        let time = START + millis * 1_000_000;
        mode.data[12] = value;
        mode.time = time;
        set_stamp(&mut mode, time);
        messages.push(mode);
    }
    messages.sort_by_key(|message| message.time);
    messages
}

fn mode_places(messages: &[Message]) -> Vec<usize> {
    (0..messages.len())
        .filter(|&index| is_mode(&messages[index]))
        .collect()
}

#[test]
fn one_log_time_that_is_over_a_second_off_changes_no_event() {
    let desk = Desk::new();
    let logged = drive_with_modes(&desk);
    let later = changed(&logged, |message| message.time += 900 * SECOND);
    let drives = [logged, later];
    let clean = [0, 1].map(|clock| {
        outcome(
            &desk,
            &write(&desk, &format!("clean{clock}"), &drives[clock], 0),
        )
    });
    assert!(clean[0].iter().any(|event| event.starts_with("ERROR")));
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(3600),
        ..ProptestConfig::default()
    });
    for case in 0..80 {
        let clock = case % 2;
        let mut messages = drives[clock].clone();
        let count = messages.len();
        let modes = prop::sample::select(mode_places(&messages));
        let place = prop_oneof![0..6usize, 0..count, modes, count - 3..count];
        let millis = prop_oneof![1001..3000u64, 3000..60_000u64, 60_000..200_000_000u64];
        let cases = (place, millis, any::<bool>(), 0..4usize);
        let (index, millis, is_ahead, form) = cases.new_tree(&mut runner).unwrap().current();
        if is_ahead {
            messages[index].time += millis * 1_000_000;
        } else {
            messages[index].time -= millis * 1_000_000;
        }
        let recording = write(&desk, &format!("case{case}"), &messages, form);
        assert_eq!(
            outcome(&desk, &recording),
            clean[clock],
            "clock {clock}, message {index} of {count} on {}, {millis} ms, ahead {is_ahead}, form {form}",
            messages[index].topic
        );
    }
}

#[test]
fn a_mode_that_is_logged_and_stamped_after_the_drive_holds_from_its_place() {
    let desk = Desk::new();
    let mut messages = drive_with_modes(&desk);
    let expected = outcome(&desk, &write(&desk, "clean", &messages, 0));
    let place = mode_places(&messages)[1];
    let time = messages[place].time + 3600 * SECOND;
    messages[place].time = time;
    set_stamp(&mut messages[place], time);
    assert_eq!(
        outcome(&desk, &write(&desk, "ahead", &messages, 1)),
        expected
    );
}

#[test]
fn a_message_that_was_only_written_late_keeps_its_log_time() {
    let desk = Desk::new();
    let mut messages = drive_with_modes(&desk);
    let expected = outcome(&desk, &write(&desk, "clean", &messages, 0));
    let mode = messages.remove(mode_places(&messages)[1]);
    let place = messages.partition_point(|message| message.time < START + 5 * SECOND + SECOND / 2);
    messages.insert(place, mode);
    assert_eq!(
        outcome(&desk, &write(&desk, "held", &messages, 0)),
        expected
    );
}

#[test]
fn a_later_mode_goes_by_its_log_time_and_a_stamp_against_that_is_named() {
    let desk = Desk::new();
    let mut messages = drive_with_modes(&desk);
    let expected = outcome(&desk, &write(&desk, "clean", &messages, 0));
    assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 0);
    let last = mode_places(&messages)[2];
    for stamp in [START + 3 * SECOND, START - 37 * SECOND, START + 9 * SECOND] {
        set_stamp(&mut messages[last], stamp);
        assert_eq!(
            outcome(&desk, &write(&desk, "early", &messages, 0)),
            expected
        );
        assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 1);
    }
}

#[test]
fn a_mode_in_a_burst_goes_by_its_stamp() {
    let desk = Desk::new();
    let clean = drive_with_modes(&desk);
    let expected = outcome(&desk, &write(&desk, "clean", &clean, 0));
    let (from, to) = (START + 3 * SECOND, START + 5_900_000_000);
    let mut messages = changed(&clean, |message| {
        if (from..to).contains(&message.time) {
            message.time = to;
        }
    });
    messages.sort_by_key(|message| (message.time, message.topic.clone()));
    assert_eq!(
        outcome(&desk, &write(&desk, "burst", &messages, 0)),
        expected
    );
    assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 0);
}

#[test]
fn a_step_of_the_clock_is_no_unrecorded_time() {
    let desk = Desk::new().documented();
    desk.synth("d.mcap", "{duration: 8, ego: [{at: 0, speed: 5}]}");
    let clean = read(&desk.path("d.mcap"));
    for moves_log_times in [false, true] {
        let stepped = changed(&clean, |message| {
            if message.time > START + 3 * SECOND {
                let time = message.time + 37 * SECOND;
                set_stamp(message, time);
                if moves_log_times {
                    message.time = time;
                }
            }
        });
        desk.write("d.mcap", to_mcap(&stepped));
        let summary = desk.summary("d.mcap");
        assert_eq!(summary["verdicts"]["collision"]["unrecorded_s"], 0.0);
        assert_eq!(summary["metrics"]["segments"], 2);
        let frames = desk.table("out/frames.csv");
        assert_eq!(frames.last().unwrap()["elapsed_s"], "8.0");
    }
}

#[test]
fn a_stray_time_reaches_neither_info_nor_a_copy() {
    let desk = Desk::new().documented();
    let clean = short_drive(&desk);
    let expected = outcome(&desk, "short.mcap");
    for (case, time) in STRAY_TIMES.into_iter().enumerate() {
        let mut messages = clean.clone();
        let stray = messages
            .iter_mut()
            .find(|message| message.topic.ends_with("objects") && message.time > START + 4 * SECOND)
            .unwrap();
        stray.time = time;
        set_stamp(stray, time);
        desk.write("d.mcap", to_mcap(&messages));
        let info = desk.run("info d.mcap --json").exits(0).json();
        assert_eq!(info["start_time_ns"], START);
        assert_eq!(info["duration_s"], 6.0);
        desk.run(&format!("slim d.mcap --out slim{case}")).exits(0);
        assert_eq!(outcome(&desk, &format!("slim{case}/d.mcap")), expected);
        desk.run(&format!("clip d.mcap --start 4 --end 5 --out clip{case}"))
            .exits(0);

        // A tool that sorts by log time moves the message to an end of the file.
        messages.sort_by_key(|message| message.time);
        desk.write("sorted.mcap", to_mcap(&messages));
        assert_eq!(outcome(&desk, "sorted.mcap"), expected, "{time}");
    }
}

#[test]
fn a_mode_holds_from_its_stamp() {
    let desk = Desk::new();
    let mut messages = short_drive(&desk);
    assert_eq!(desk.summary("short.mcap")["metrics"]["error_events"], 1);
    let mode = messages
        .iter_mut()
        .find(|message| message.topic.contains("operation_mode"))
        .unwrap();
    // The vehicle is driven by hand, so the contact gives no ERROR.
    mode.data[12] = 3;
    mode.time = START + 5 * SECOND + SECOND / 2;
    messages.sort_by_key(|message| message.time);
    let later = changed(&messages, |message| message.time += 900 * SECOND);
    for (form, messages) in [&messages, &later, &messages, &later]
        .into_iter()
        .enumerate()
    {
        let recording = write(&desk, &format!("form{form}"), messages, form);
        assert_eq!(desk.summary(&recording)["metrics"]["error_events"], 0);
        assert_eq!(desk.notices("out/summary.json", "assumed_mode"), 0);
    }
    desk.run("slim form0/d.mcap --out slim").exits(0);
    assert_eq!(desk.summary("slim/d.mcap")["metrics"]["error_events"], 0);
    desk.run("clip form0/d.mcap --start 4 --end 5 --out clip")
        .exits(0);
}

#[test]
fn a_burst_after_a_stall_goes_by_its_stamps() {
    let desk = Desk::new().documented();
    let clean = incident(&desk);
    let expected = outcome(&desk, "incident.mcap");
    let (from, to) = (START + 8 * SECOND + SECOND / 10, START + 11 * SECOND);
    let mut messages = changed(&clean, |message| {
        if (from..to).contains(&message.time) {
            message.time = to;
        }
    });
    for form in [0, 2] {
        let recording = write(&desk, &format!("form{form}"), &messages, form);
        assert_eq!(outcome(&desk, &recording), expected);
        assert_eq!(desk.json("out/summary.json")["clock"]["kind"], "log");
        // A recorder may also empty one topic's queue after the other.
        messages.sort_by_key(|message| (message.time, message.topic.clone()));
    }
    desk.run("slim form0/d.mcap --out slim").exits(0);
    assert_eq!(desk.alarms("slim/d.mcap"), INCIDENT_ALARMS);
    desk.run("clip form0/d.mcap --start 8.5 --end 10 --out clip")
        .exits(0);
}

#[test]
fn stamps_that_jump_and_stay_are_named() {
    let desk = Desk::new().documented();
    let clean = short_drive(&desk);
    for (topic, is_ahead) in [
        ("objects", true),
        ("objects", false),
        ("/tf", false),
        ("", true),
    ] {
        let jumped = changed(&clean, |message| {
            if message.topic.ends_with(topic) && message.time > START + 2 * SECOND {
                let stamp = message.time - 37 * SECOND + u64::from(is_ahead) * 74 * SECOND;
                set_stamp(message, stamp);
            }
        });
        desk.write("d.mcap", to_mcap(&jumped));
        let summary = desk.summary("d.mcap");
        let kind = if topic.is_empty() {
            "new_segment"
        } else {
            "stamps_jump"
        };
        let named = notices(&summary, kind);
        assert!(
            named.len() == 1 && named[0].contains(" 37"),
            "{topic}: {named:?}"
        );
        assert_eq!(summary["metrics"]["frames"], 61, "{topic}");
        assert!(notices(&summary, "missing_messages").is_empty(), "{topic}");
        if topic == "objects" {
            let events = summary["events"].to_string();
            assert!(events.contains(" 37 s "), "{events}");
        }
    }
}

#[test]
fn an_empty_frame_id_gets_no_advice_to_add_a_transform() {
    let desk = Desk::new().documented();
    let nameless = changed(&short_drive(&desk), |message| {
        if message.topic.ends_with("objects") {
            // The empty name and its padding take as much room as `map`.
            message.data[12..20].copy_from_slice(&[1, 0, 0, 0, 0, 0, 0, 0]);
        }
    });
    desk.write("d.mcap", to_mcap(&nameless));
    desk.run("replay d.mcap --no-report --out out")
        .names("frame_id")
        .never_names("--static-tf");
    assert_eq!(desk.notices("out/summary.json", "no_transform"), 1);
}

#[test]
fn an_empty_frame_id_is_blamed_on_its_own_topic() {
    let desk = Desk::new();
    let clean = short_drive(&desk);
    for (topic, name) in [("objects", "objects"), ("kinematic_state", "odometry")] {
        let nameless = changed(&clean, |message| {
            if message.topic.ends_with(topic) {
                message.data[12..20].copy_from_slice(&[1, 0, 0, 0, 0, 0, 0, 0]);
            }
        });
        desk.write("d.mcap", to_mcap(&nameless));
        let summary = desk.summary("d.mcap");
        let named = notices(&summary, "no_transform");
        assert!(named.len() == 1 && named[0].contains(name), "{named:?}");
        assert!(notices(&summary, "no_tf").is_empty());
        let events = desk.table("out/events.csv");
        assert!(events[0]["cause"].starts_with("no_transform"), "{topic}");
        assert!(summary["events"].to_string().contains("frame_id"));
    }
}
