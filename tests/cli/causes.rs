//! Labels that are only for alarms of one cause.

use crate::harness::{Desk, notices};

const HEADER: &str = "kind,start_s,end_s,label,only_cause\n";
const CLOUD_ON: &str = "--profile 0.47 --set surround.pointcloud.enable_check=true --set collision.use_pointcloud=true";
const SIDE: &str = "surround.pointcloud.surround_check_side_distance";

/// A mirror from 1 to 12 s, and within that time a pedestrian.
fn mirror_and_walker() -> Desk {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 14, points: [{x: 2.6, y: 1.25, from: 1, to: 12}], objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 5, to: 8}]}",
    );
    desk
}

#[test]
fn a_row_for_the_mirror_does_not_label_the_pedestrian() {
    let desk = mirror_and_walker();
    let replay = |flags: &str| {
        desk.run(&format!(
            "replay d.mcap {CLOUD_ON} --labels labels.csv --no-report --json --fail-on unreviewed {flags}"
        ))
    };
    for (label, false_alarms) in [("unwanted", 1), ("ignore", 0)] {
        desk.write("labels.csv", format!("{HEADER}STOP,1,12.5,{label},cloud\n"));
        let mirror = replay("").exits(0).json();
        assert_eq!(mirror["metrics"]["false_alarms"], false_alarms);
        assert!(notices(&mirror, "unreviewed").is_empty());
        let walker = replay(&format!("--set {SIDE}=0.1")).exits(1).json();
        assert_eq!(walker["metrics"]["false_alarms"], 0);
        assert_eq!(walker["metrics"]["unreviewed_alarms"], 1);
        assert_eq!(walker["events"][0]["cause"], "pedestrian");
        assert_eq!(walker["events"][0]["score"], "unreviewed");
        assert_eq!(notices(&walker, "unreviewed").len(), 1);
    }
    // The `cause` of an edited events.csv limits nothing.
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,label,cause\nSTOP,1,12.5,ignore,cloud\n",
    );
    let walker = replay(&format!("--set {SIDE}=0.1")).exits(0).json();
    assert_eq!(walker["metrics"]["false_alarms"], 0);
}

#[test]
fn a_row_for_its_cause_counts_over_wider_rows() {
    let desk = mirror_and_walker();
    for (rows, score) in [
        (
            "STOP,0,14,ignore,\nSTOP,1,12.5,unwanted,cloud",
            "false_alarm",
        ),
        (
            "STOP,5,8,wanted,\nSTOP,1,12.5,unwanted,Pointcloud",
            "false_alarm",
        ),
        ("STOP,0,14,wanted,\nSTOP,1,12.5,ignore,cloud", "ignored"),
        ("STOP,0,14,wanted,\nSTOP,1,12.5,unwanted,car", "hit"),
    ] {
        desk.write("labels.csv", format!("{HEADER}{rows}\n"));
        let run = desk.run(&format!(
            "replay d.mcap {CLOUD_ON} --labels labels.csv --no-report --out out"
        ));
        run.exits(0);
        assert_eq!(desk.table("out/events.csv")[0]["score"], score, "{rows}");
        let summary = desk.json("out/summary.json");
        assert!(notices(&summary, "labels_clash").is_empty(), "{rows}");
        let false_alarms = usize::from(score == "false_alarm");
        assert_eq!(summary["metrics"]["false_alarms"], false_alarms, "{rows}");
        let misses = usize::from(score == "false_alarm" && rows.contains(",wanted"));
        assert_eq!(summary["metrics"]["misses"], misses, "{rows}");
        assert_eq!(
            summary["missed"].as_array().unwrap().len(),
            misses,
            "{rows}"
        );
    }
}

#[test]
fn a_sweep_does_not_tune_away_what_the_mirror_hid() {
    let desk = mirror_and_walker();
    desk.write(
        "labels.csv",
        format!("{HEADER}STOP,1,12.5,unwanted,cloud\nERROR,13,13.5,wanted,\n"),
    );
    desk.run(&format!(
        "sweep d.mcap {CLOUD_ON} --set {SIDE}=0.1 --labels labels.csv --grid surround.pedestrian.surround_check_side_distance=0.1,0.5 --out swept"
    ))
    .exits(0);
    let swept = desk.json("swept/sweep.json");
    assert_eq!(swept["in_force"]["metrics"]["stop_events"], 1);
    assert_eq!(swept["best"], swept["in_force"]);
    assert_eq!(notices(&swept, "unreviewed").len(), 1);
    let rows = desk.table("swept/sweep.csv");
    assert_eq!(rows[0]["passed_over"], "loses_unreviewed_alarm");
}

#[test]
fn slow_every_set_of_a_sweep_finds_the_cause_that_its_replay_does() {
    let desk = Desk::new();
    // Three kinds come at once, and the ERROR's cause is gone before the window starts.
    desk.synth(
        "d.mcap",
        "{duration: 14, ego: [{at: 6, speed: 2}], points: [{x: 2.6, y: 1.25, from: 1, to: 4}, {x: 2, y: 1.0, from: 8.5, to: 11}], objects: [\
         {label: bicycle, box: [1, 0.4], x: 1, y: 1.5, from: 1, to: 2}, {label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 1, to: 2}, \
         {label: car, box: [2, 1], path: [{at: 6, x: 20, y: 0}, {at: 8, x: 4.87, y: 0}], to: 8.7}]}",
    );
    let axes = [
        (SIDE, "0.1,0.5"),
        ("surround.bicycle.surround_check_side_distance", "0.1,0.5"),
        (
            "surround.pedestrian.surround_check_side_distance",
            "0.1,0.5",
        ),
        ("collision.collision_distance", "0.06,0.2"),
    ];
    let grid: String = axes
        .iter()
        .map(|(key, values)| format!(" --grid {key}={values}"))
        .collect();
    desk.write(
        "labels.csv",
        format!("{HEADER}STOP,0,6,ignore,pedestrian\nERROR,0,14,ignore,car\n"),
    );
    let mut scores = std::collections::BTreeSet::new();
    for window in ["", "--start 2.5", "--start 9.5"] {
        let flags = format!("d.mcap {CLOUD_ON} --labels labels.csv --no-report {window}");
        desk.run(&format!("sweep {flags} {grid} --out swept"))
            .exits(0);
        for row in desk.table("swept/sweep.csv") {
            let set: String = axes
                .iter()
                .map(|(key, _)| format!(" --set {key}={}", row[*key]))
                .collect();
            let replayed = desk
                .run(&format!("replay {flags} {set} --json"))
                .exits(0)
                .json();
            let counts = ["stop_unreviewed_alarms", "error_unreviewed_alarms"];
            assert_eq!(
                counts.map(|name| replayed["metrics"][name].to_string()),
                counts.map(|name| row[name].clone()),
                "{window}{set}"
            );
            let unreviewed = replayed["events"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|event| event["score"] == "unreviewed");
            assert_eq!(
                unreviewed.count().to_string(),
                row["unreviewed_alarms"],
                "{window}{set}"
            );
            scores.insert(counts.map(|name| row[name].clone()));
        }
    }
    assert_eq!(scores.len(), 4, "{scores:?}");
}

#[test]
fn a_cause_that_cannot_apply_is_refused() {
    let desk = mirror_and_walker();
    for (text, [fault, cure]) in [
        (
            format!("{HEADER}STOP,1,2,wanted,cloud"),
            ["only_cause", "line 2"],
        ),
        (
            format!("{HEADER}STOP,1,2,unwanted,mirror"),
            ["mirror", "pedestrian"],
        ),
        (
            "kind,start_s,end_s,label,onlycause\nSTOP,1,2,unwanted,cloud".into(),
            ["onlycause", "only_cause"],
        ),
    ] {
        desk.write("labels.csv", text);
        desk.run("replay d.mcap --labels labels.csv")
            .exits(2)
            .names("labels.csv")
            .names(fault)
            .names(cure);
    }
}
