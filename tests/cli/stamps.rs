//! What passes from one run to another goes by stamps, and the times that are printed can be typed
//! back.

use crate::harness::{Desk, notices};

const CLOUD_ON: &str = "--set surround.pointcloud.enable_check=true";

/// The lidar starts 4 s before the rest. The STOP is at 14:00:06, which is second 2 with the cloud
/// off.
fn early_lidar() -> Desk {
    let desk = Desk::new();
    let late = "{rate: 10, dropouts: [[0, 4]]}";
    let pedestrian = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.6, from: 6, to: 7}";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 9, objects: [{pedestrian}], streams: {{tf: {late}, odometry: {late}, \
             objects: {late}}}}}"
        ),
    );
    desk.run("replay d.mcap --profile autoware-0.47 --no-report --out off")
        .exits(0);
    desk
}

/// The hits, misses and false alarms of the replay in `out`.
pub fn score(desk: &Desk) -> [u64; 3] {
    let summary = desk.json("out/summary.json");
    ["hits", "misses", "false_alarms"].map(|name| summary["metrics"][name].as_u64().unwrap())
}

#[test]
fn labels_are_the_same_instants_under_other_inputs() {
    let desk = early_lidar();
    let replay = format!(
        "replay d.mcap --profile autoware-0.47 --no-report {CLOUD_ON} --labels labels.csv --out out"
    );
    let header = "kind,start_s,end_s";
    let old_rows = "start_time_ns,end_time_ns\nBLIND,0,0.1,1767276004000000000,\
                    1767276004100000000\nSTOP,2.5,2.9";
    for labels in [
        desk.read("off/events.csv"),
        format!("{header},seconds_from\nSTOP,2,3,2026-01-01T14:00:04Z"),
        // As version 0.2 wrote it, with both ends edited since.
        format!("{header},{old_rows},1767276006000000000,1767276007200000000"),
        format!("{header}\nSTOP,14:00:06,14:00:07"),
        format!("{header}\nSTOP,2026-01-01 23:00:06 +09:00,1767276007"),
        "kind,start_time_ns,end_time_ns\nSTOP,1767276006000000000,1767276007000000000".into(),
    ] {
        desk.write("labels.csv", labels);
        let run = desk.run(&replay).exits(0);
        assert_eq!(score(&desk), [1, 0, 0]);
        assert_eq!(run.warnings(), 0, "{}", run.text);
    }
    desk.write("labels.csv", format!("{header}\nSTOP,2,3"));
    desk.run(&replay).exits(0);
    assert_eq!(score(&desk), [0, 1, 1]);
    assert_eq!(desk.notices("out/summary.json", "ambiguous_time"), 1);
    desk.write(
        "labels.csv",
        format!("{header},seconds_from\nSTOP,6,7,2025-06-01T00:00:00Z"),
    );
    desk.run(&replay).exits(0);
    assert_eq!(score(&desk), [0, 0, 1]);
    let summary = desk.json("out/summary.json");
    let doubts = notices(&summary, "ambiguous_time");
    assert!(
        doubts.iter().any(|text| text.contains("2025-06-01")),
        "{doubts:?}"
    );
}

#[test]
fn a_sweeps_sets_share_their_labels_and_window() {
    let desk = early_lidar();
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,2,3");
    let grid = "--grid surround.pointcloud.enable_check=true,false";
    desk.run(&format!(
        "sweep d.mcap --profile autoware-0.47 --labels labels.csv --start 1 --no-report --out out \
         {grid}"
    ))
    .exits(0);
    for row in desk.table("out/sweep.csv") {
        assert_eq!(
            ["hits", "false_alarms", "frames"].map(|name| row[name].as_str()),
            ["1", "0", "41"]
        );
    }
}

#[test]
fn diff_pairs_events_by_their_stamps() {
    let desk = early_lidar();
    desk.run(&format!(
        "replay d.mcap --profile autoware-0.47 --no-report {CLOUD_ON} --out on"
    ))
    .exits(0);
    desk.run("diff off on").exits(1);
    assert_eq!(
        desk.json("checker-out/diff/diff.json")["alarms"],
        serde_json::json!([])
    );
    // Times are in the seconds of `off`, so `on` starts at -4. The STOP, at 2 and at 6, has not moved.
    let details = desk.read("checker-out/diff/diff.txt");
    assert!(details.contains("-4.0"), "{details}");
    for line in details.lines().filter(|line| line.contains("STOP")) {
        assert!(!line.contains("2.0") && !line.contains("6.0"), "{details}");
    }
}

#[test]
fn a_window_is_given_in_any_of_the_printed_forms() {
    let desk = early_lidar();
    let frames = |window: &str| desk.frames(&format!("d.mcap --profile autoware-0.47 {window}"));
    let expected = frames("--start 2.5 --end 3");
    for window in [
        "--start 14:00:06.5 --end 14:00:07",
        "--start 23:00:06.5 --end 3 --timezone +09:00",
        "--start 2026-01-01T14:00:06.5Z --end 1767276007",
        "--start 1767276006500000000 --end=@1767276007 --clock stamp",
    ] {
        assert_eq!(
            frames(window).lines().count(),
            expected.lines().count(),
            "{window}"
        );
        assert_eq!(desk.table("out/frames.csv")[0]["elapsed_s"], "2.5");
    }
    desk.run("clip d.mcap --profile autoware-0.47 --start 14:00:06 --end 14:00:07 --out c")
        .exits(0);
    let scenario = desk.read("c/d-at-2.yaml");
    assert!(scenario.contains("\nstart: 2.0\nend: 3.0\n"), "{scenario}");
    desk.run("replay d.mcap --end 13:00:00")
        .exits(2)
        .names("--timezone");
    let summary = desk.summary("d.mcap --start 13:00:00");
    assert!(notices(&summary, "ambiguous_time")[0].contains("--timezone"));
}
