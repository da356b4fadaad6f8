//! Dates, times of day, and windows over a folder.

use crate::harness::{Desk, notices};
use crate::stamps::score;
use crate::statements::assert_gives_numbers;

const PASSER_BY: &str =
    "objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: 2, to: 3}]";

fn drive(desk: &Desk, name: &str, start_time: u32) {
    desk.synth(
        name,
        &format!("{{duration: 6, start_time: {start_time}, {PASSER_BY}}}"),
    );
}

#[test]
fn a_date_is_read_in_the_way_that_lies_in_the_drive() {
    let desk = Desk::new();
    // 2026-02-03 14:00 UTC.
    drive(&desk, "d.mcap", 1_770_127_200);
    for date in [
        "2026/2/3",
        "03.02.2026",
        "3 Feb 2026",
        "\"February 3, 2026\"",
        "2/3/2026",
        "3/2/26",
        "03-Feb-26",
    ] {
        let [start, end] =
            ["14:00:02", "2:00:03 PM"].map(|time| format!("\"{} {time}\"", date.trim_matches('"')));
        desk.write(
            "labels.csv",
            format!("kind,start_s,end_s\nSTOP,{start},{end}\n"),
        );
        let run = desk
            .run("replay d.mcap --no-report --labels labels.csv --out out")
            .exits(0);
        assert_eq!(score(&desk), [1, 0, 0], "{date}");
        assert_eq!(run.warnings(), 0, "{}", run.text);
    }
}

#[test]
fn an_hour_that_the_drive_has_twice_is_refused_with_both_readings() {
    let desk = Desk::new();
    // From 02:30 summer time in Berlin, past 02:30 winter time.
    let slow = "streams: {odometry: {rate: 1}, tf: {rate: 1}, objects: {rate: 0.1}, pointcloud: {rate: 0}}";
    desk.synth(
        "d.mcap",
        &format!("{{duration: 3620, start_time: 1792888200, {slow}}}"),
    );
    desk.run("replay d.mcap --no-report --timezone Europe/Berlin --start 02:30:07")
        .exits(2)
        .names("2026-10-25T00:30:07")
        .names("2026-10-25T01:30:07");
}

#[test]
fn a_window_over_a_folder_passes_over_other_hours_and_loses_nothing() {
    let desk = Desk::new();
    for (name, hours) in [("early", -7), ("noon", 0), ("late", 5)] {
        drive(
            &desk,
            &format!("day/{name}.mcap"),
            1_767_276_000_u32.saturating_add_signed(hours * 3600),
        );
    }
    let ticket = "--start 14:00:01 --end 14:00:05 --no-report";
    let replay = desk
        .run(&format!("replay day {ticket} --fail-on blind --out out"))
        .exits(0)
        .names("14:00:02.0");
    let sweep = desk
        .run(&format!(
            "sweep day {ticket} --grid timing.phase=0,0.05 --out swept"
        ))
        .exits(0);
    for (run, file) in [(replay, "out/fleet.json"), (sweep, "swept/sweep.json")] {
        let results = desk.json(file);
        assert_eq!(results["recordings"], serde_json::json!(["noon"]));
        assert_eq!(results["failed"], serde_json::json!({}));
        // Only the terminal counts the others, after the results.
        let mut printed = run.text.lines();
        assert_gives_numbers(
            printed.rfind(|line| line.contains("--start")).unwrap(),
            &[2.0],
        );
    }
    desk.run("replay day --start 06:00 --end 20:00 --no-report --out all")
        .exits(0);
    let fleet = desk.json("all/fleet.json");
    assert_eq!(
        fleet["recordings"],
        serde_json::json!(["early", "late", "noon"])
    );
    assert_eq!(fleet["totals"]["stop_events"], 3);
    desk.run("replay day --start 16:00 --end 16:10")
        .exits(2)
        .names("--start")
        .names("--end");
}

#[test]
fn a_label_in_a_hole_is_named_and_is_no_miss_in_a_replay_or_a_sweep() {
    let desk = Desk::new().documented();
    let gap = "{dropouts: [[4, 8]]}";
    let streams =
        format!("streams: {{odometry: {gap}, tf: {gap}, objects: {gap}, pointcloud: {gap}}}");
    desk.synth(
        "d.mcap",
        &format!("{{duration: 10, {PASSER_BY}, {streams}}}"),
    );
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,5,6\nSTOP,7,9\n");
    let summary = desk.summary("d.mcap --labels labels.csv");
    assert_eq!(score(&desk), [0, 1, 1]);
    assert_eq!(summary["missed"][0]["start_s"], 7.0);
    assert_gives_numbers(notices(&summary, "labels_in_hole")[0], &[5.0, 6.0]);
    desk.run("sweep d.mcap --no-report --labels labels.csv --grid timing.phase=0,0.05 --out out")
        .exits(0);
    assert_eq!(desk.notices("out/sweep.json", "labels_in_hole"), 1);
    assert!(
        desk.table("out/sweep.csv")
            .iter()
            .all(|row| row["misses"] == "1")
    );
}
