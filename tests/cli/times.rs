//! Dates, times of day, and windows over a folder.

use crate::harness::Desk;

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
        desk.run("replay d.mcap --no-report --labels labels.csv")
            .exits(0)
            .says("1 hit, 0 missed")
            .never_says("warning");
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
        .says("2026-10-25T00:30:07")
        .says("2026-10-25T01:30:07");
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
    desk.run(&format!("replay day {ticket} --fail-on blind --out out"))
        .exits(0)
        .says("Passed over 2 recordings")
        .says("14:00:02.0");
    assert_eq!(
        desk.json("out/fleet.json")["recordings"],
        serde_json::json!(["noon"])
    );
    desk.run(&format!("sweep day {ticket} --grid timing.phase=0,0.05"))
        .exits(0)
        .says("Passed over 2 recordings");
    desk.run("replay day --start 06:00 --end 20:00 --no-report")
        .exits(0)
        .says("3 STOPs in 3 recordings");
    desk.run("replay day --start 16:00 --end 16:10")
        .exits(2)
        .says("no recording reaches into");
}

#[test]
fn a_label_in_a_hole_is_named_and_is_no_miss_in_a_replay_or_a_sweep() {
    let desk = Desk::new();
    let gap = "{dropouts: [[4, 8]]}";
    let streams =
        format!("streams: {{odometry: {gap}, tf: {gap}, objects: {gap}, pointcloud: {gap}}}");
    desk.synth(
        "d.mcap",
        &format!("{{duration: 10, {PASSER_BY}, {streams}}}"),
    );
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,5,6\nSTOP,7,9\n");
    let flags = "d.mcap --no-report --labels labels.csv";
    desk.run(&format!("replay {flags}"))
        .says("1 missed")
        .says("neither hit nor missed: STOP from 5.0 to 6.0 s.");
    desk.run(&format!(
        "sweep {flags} --grid timing.phase=0,0.05 --out out"
    ))
    .says("neither hit nor missed");
    assert!(
        desk.table("out/sweep.csv")
            .iter()
            .all(|row| row["misses"] == "1")
    );
}
