//! Clocks, segments, and what a later split lacks.

use crate::fixtures::{Message, SECOND, read, rename, to_mcap};
use crate::harness::{Desk, notices, rows};
use crate::statements::numbers_in;

const TOUCHING: &str = "ego: [{speed: 2}], objects: [{label: car, box: [4, 2], x: 5, y: 0}]";

fn column(frames: &str, name: &str) -> Vec<String> {
    rows(frames)
        .into_iter()
        .map(|mut row| row.remove(name).unwrap())
        .collect()
}

#[test]
fn a_lookup_sees_half_a_second_ahead_and_no_more() {
    let desk = Desk::new();
    for (latency, sight) in [("0.5", "full"), ("0.500000001", "no_transform")] {
        desk.synth(
            "drive.mcap",
            &format!("{{duration: 2, {TOUCHING}, streams: {{tf: {{latency: {latency}}}}}}}"),
        );
        assert_eq!(
            column(&desk.frames("drive.mcap"), "collision_sight")[10],
            sight
        );
    }
}

#[test]
fn only_a_silence_of_over_a_minute_starts_a_segment() {
    let desk = Desk::new();
    for (until, frames, last_segment) in [("60.9", 621, "0"), ("61", 21, "1")] {
        let silent = format!("{{rate: 10, dropouts: [[1, {until}]]}}");
        desk.synth(
            "drive.mcap",
            &format!(
                "{{duration: 62, streams: {{odometry: {silent}, objects: {silent}, pointcloud: \
                 {silent}}}}}"
            ),
        );
        let segments = column(&desk.frames("drive.mcap"), "segment");
        assert_eq!(
            (segments.len(), segments.last().unwrap().as_str()),
            (frames, last_segment)
        );
    }
}

#[test]
fn a_clock_that_jumps_back_starts_afresh() {
    let desk = Desk::new().documented();
    desk.synth(
        "once.mcap",
        &format!("{{duration: 6, start_time: 100, {TOUCHING}}}"),
    );
    let once = read(&desk.path("once.mcap"));
    let logged_at = |offset: u64| {
        once.iter().map(move |message| Message {
            time: message.time + offset * SECOND,
            ..message.clone()
        })
    };
    desk.write(
        "twice.mcap",
        to_mcap(
            &logged_at(1_700_000_000)
                .chain(logged_at(1_700_000_007))
                .collect::<Vec<_>>(),
        ),
    );
    desk.run("replay twice.mcap --out out").exits(0);
    let summary = desk.json("out/summary.json");
    assert_eq!(summary["metrics"]["segments"], 2);
    // After 6 s the clock jumps back by 6 s.
    assert_eq!(numbers_in(notices(&summary, "new_segment")[0]), [6.0, 6.0]);
    let frames = desk.read("out/frames.csv");
    // The first /tf is logged before the odometry that shows the jump, and is forgotten with the
    // rest.
    assert_eq!(
        column(&frames, "collision_reason")[60..65],
        ["contact", "blind", "debouncing", "debouncing", "contact"]
    );
    assert_eq!(column(&frames, "elapsed_s")[60..62], ["6.0", "6.1"]);
    assert_eq!(summary["clock"]["kind"], "stamp");
    desk.run("replay twice.mcap --clock sim")
        .exits(2)
        .names("/clock");
    desk.run(
        "replay twice.mcap --clock log --fail-on error --set collision.use_pointcloud=false \
         --out log",
    )
    .exits(1);
    let summary = desk.json("log/summary.json");
    assert_eq!(summary["verdicts"]["collision"]["verdict"], "never_looked");
    assert_eq!(summary["metrics"]["collision_evaluated_share"], 0.0);
}

#[test]
fn an_input_logged_at_zero_does_not_stretch_the_replay() {
    let desk = Desk::new();
    desk.synth("drive.mcap", "{duration: 2}");
    let mut messages = read(&desk.path("drive.mcap"));
    messages
        .iter_mut()
        .find(|message| message.topic.ends_with("objects"))
        .unwrap()
        .time = 0;
    desk.write("zero.mcap", to_mcap(&messages));
    assert_eq!(desk.frames("zero.mcap"), desk.frames("drive.mcap"));
    assert_eq!(desk.run("info zero.mcap --json").json()["duration_s"], 2.0);
}

#[test]
fn a_lone_later_split_can_be_given_what_was_latched() {
    let desk = Desk::new().documented();
    desk.synth(
        "whole.mcap",
        "{duration: 4, points: [{x: 4, y: 0}], mode: [{mode: local}, {at: 9, mode: stop}], \
         streams: {pointcloud: {frame: lidar}}}",
    );
    let messages = read(&desk.path("whole.mcap"));
    let (first, later) = messages.split_at(messages.len() / 2);
    desk.write("first.mcap", to_mcap(first));
    desk.write("later.mcap", to_mcap(later));
    let summary = desk.summary("later.mcap");
    let unplaced = notices(&summary, "no_transform")[0];
    for name in ["lidar", "base_link", "--static-tf"] {
        assert!(unplaced.contains(name), "{unplaced}");
    }
    let last = |arguments: &str, name| {
        column(&desk.frames(&format!("later.mcap {arguments}")), name)
            .pop()
            .unwrap()
    };
    assert_eq!(
        last("--latched-from first.mcap", "surround_distance_m"),
        "0.21"
    );
    assert_eq!(
        last(
            "--static-tf base_link,lidar,1,0,2,0,0,1.5707963268",
            "surround_distance_m"
        ),
        "0.21"
    );
    assert_eq!(
        last("--latched-from first.mcap --profile autoware", "autonomous"),
        "false"
    );
    // A first value holds from the start, however late it is logged.
    let late = Message {
        time: later[later.len() - 1].time,
        ..first[0].clone()
    };
    desk.write("later.mcap", to_mcap(&[later, &[late]].concat()));
    assert_eq!(
        column(&desk.frames("later.mcap"), "surround_distance_m")[3],
        "0.21"
    );
    desk.run("clip later.mcap --start 0.3 --end 0.5 --out clips")
        .exits(0);
}

#[test]
fn the_base_frame_can_have_another_name() {
    let desk = Desk::new();
    desk.synth("drive.mcap", &format!("{{duration: 1, {TOUCHING}}}"));
    let mut messages = read(&desk.path("drive.mcap"));
    for message in messages.iter_mut() {
        rename(&mut message.data, "base_link", "rear_axle");
    }
    desk.write("renamed.mcap", to_mcap(&messages));
    desk.run("replay renamed.mcap")
        .names("--base-frame rear_axle")
        .never_names("--static-tf base_link,map");
    assert_eq!(
        desk.frames("renamed.mcap --base-frame rear_axle"),
        desk.frames("drive.mcap")
    );
}

#[test]
fn too_many_frames_are_refused_before_any_work() {
    let desk = Desk::new();
    let sparse = "{rate: 0.05}";
    desk.synth(
        "sparse.mcap",
        &format!(
            "{{duration: 11000, streams: {{tf: {sparse}, odometry: {sparse}, objects: {sparse}, \
             pointcloud: {sparse}}}}}"
        ),
    );
    desk.run("replay sparse.mcap --set timing.period=0.001")
        .exits(2)
        .names("10000000")
        .names("timing.period");
}
