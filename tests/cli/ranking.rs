//! Which set a sweep recommends.

use crate::fixtures::{SECOND, SIDE, passers_by, read, to_mcap};
use crate::harness::{Desk, notices};

/// The scenario that rejects each set of the sweep in `out`.
fn stopped_by(desk: &Desk) -> Vec<String> {
    desk.table("out/sweep.csv")
        .iter()
        .map(|row| row["stopped_by"].clone())
        .collect()
}

#[test]
fn an_alarm_that_nobody_reviewed_is_not_tuned_away() {
    let desk = Desk::new().documented();
    passers_by(&desk, "d.mcap", "");
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,label\nSTOP,1,2,wanted\nSTOP,7,8,unwanted",
    );
    let flags = "d.mcap --profile autoware-0.47 --no-report --labels labels.csv --out out";
    desk.run(&format!("replay {flags}")).exits(0);
    let summary = desk.json("out/summary.json");
    let unreviewed = notices(&summary, "unreviewed");
    assert!(matches!(unreviewed[..], [text] if text.contains("4.0") && !text.contains("7.0")));
    desk.run(&format!("sweep {flags} --grid {SIDE}=0.2,0.3"))
        .exits(0);
    assert_eq!(desk.notices("out/sweep.json", "unreviewed"), 1);
    let rows = desk.table("out/sweep.csv");
    assert_eq!(rows[0]["passed_over"], "loses_unreviewed_alarm");
    assert_eq!(rows[1]["best"], "true");
}

#[test]
fn a_set_must_pass_as_it_is_written() {
    let desk = Desk::new();
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2");
    desk.write(
        "gate/post.yaml",
        "{drive: {duration: 1, points: [{x: 1, y: 1.3}]}, expect: [{sometime: STOP}]}",
    );
    let sweep = format!(
        "sweep d.mcap --profile autoware-0.47 --set surround.pointcloud.enable_check=true \
         --labels labels.csv --must-pass gate --grid {SIDE}=0.2,0.3 --out out"
    );
    passers_by(&desk, "d.mcap", "");
    desk.run(&sweep).exits(0);
    assert_eq!(stopped_by(&desk), ["", ""]);

    desk.write(
        "gate/quiet.yaml",
        "{drive: {duration: 1, streams: {pointcloud: {rate: 0}}}, expect: [{never: STOP}]}",
    );
    desk.run(&sweep).exits(0);
    assert!(notices(&desk.json("out/sweep.json"), "scenario_unused")[0].contains("quiet"));

    // Without a cloud in the drives, best/ would have it off.
    passers_by(&desk, "d.mcap", "pointcloud: {rate: 0}");
    desk.write("on.param.yaml", "surround.pointcloud.enable_check: true");
    let from_file = sweep.replace(
        "--set surround.pointcloud.enable_check=true",
        "--params on.param.yaml",
    );
    desk.run(&from_file).exits(1);
    assert_eq!(stopped_by(&desk), ["post", "post"]);
    assert!(desk.json("out/sweep.json")["best"].is_null());
    assert!(desk.read("out/report.html").contains("stroke=\"#c0262d\""));
}

#[test]
fn a_limit_needs_the_sight_of_each_checker_that_it_rests_on() {
    let desk = Desk::new();
    let pedestrian =
        "objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 0.5, to: 1}]";
    desk.synth("parked.mcap", &format!("{{duration: 20, {pedestrian}}}"));
    let mut messages = read(&desk.path("parked.mcap"));
    let start = messages.iter().map(|message| message.time).min().unwrap();
    messages.retain(|message| {
        !message.topic.ends_with("/objects") || message.time < start + 2 * SECOND
    });
    desk.write("blind.mcap", to_mcap(&messages));
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,0,2\n");
    // The detector is never armed in a parked vehicle.
    for (drive, limit, status) in [
        ("parked", "stop_events<=1", 0),
        ("parked", "stop_false_alarms<=0", 0),
        ("parked", "misses<=0", 0),
        ("parked", "false_alarms<=0", 1),
        ("parked", "error_events<=3", 1),
        ("blind", "stop_events<=1", 1),
        ("blind", "stop_events==1", 1),
        ("blind", "pass_frames>=1", 1),
        ("blind", "misses<=0", 1),
        ("blind", "stop_events>=1", 0),
        ("blind", "frames>=1", 0),
    ] {
        desk.run(&format!("sweep {drive}.mcap --profile 0.47 --labels labels.csv --grid timing.phase=0 --no-report \
             --require {limit}")).exits(status);
    }
}
