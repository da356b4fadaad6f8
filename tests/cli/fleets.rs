//! A fleet's tables and totals, and merging.

use serde_json::json;

use crate::explanations::number;
use crate::fixtures::{passers_by, triage_fleet, two_drives};
use crate::harness::{Desk, files, notices};

#[test]
fn merge_applies_every_requirement_and_names_unlike_parts() {
    let desk = Desk::new().documented();
    passers_by(&desk, "d/a.mcap", "");
    desk.copy("scenarios/demo.mcap", "d/b.mcap");
    desk.run("sweep d --grid timing.phase=0 --no-report --only a --out a")
        .exits(0);
    desk.run("sweep d --grid timing.phase=0 --no-report --only b --out b --require stop_events<=1")
        .exits(0);
    desk.run("merge a b --no-report --out ab").exits(1);
    assert_eq!(
        desk.json("ab/sweep.json")["require"],
        json!(["stop_events<=1"])
    );
    assert_eq!(desk.table("ab/sweep.csv")[0]["meets_requirements"], "false");

    desk.write("labels.csv", "recording,kind,start_s,end_s\na,STOP,1,2");
    desk.run("replay d --no-report --only a --out first")
        .exits(0);
    for (flags, is_window) in [("--end 5", true), ("--labels labels.csv", false)] {
        desk.run(&format!(
            "replay d --no-report --only b --out second {flags}"
        ))
        .exits(0);
        desk.run("merge first second --no-report --out both")
            .exits(0);
        let fleet = desk.json("both/fleet.json");
        let unlike = notices(&fleet, "unlike_parts");
        assert_eq!(unlike.len(), 1, "{flags}");
        assert_eq!(unlike[0].contains("--end"), is_window, "{flags}");
    }
}

#[test]
fn a_fleet_has_tables_and_totals_and_merges_into_the_same_files() {
    let desk = triage_fleet().documented();
    desk.run("replay drives --out whole").exits(3);
    let fleet = desk.json("whole/fleet.json");
    assert_eq!(fleet["totals"]["error_events"], 1);
    assert_eq!(fleet["totals"]["error_events_per_hour"], 196.721311);
    assert_eq!(notices(&fleet, "failed_recording").len(), 1);
    assert_eq!(fleet["settings"].as_array().unwrap().len(), 1);
    assert_eq!(fleet["settings"][0]["settings"]["vehicle_is_assumed"], true);
    let rows = desk.table("whole/recordings.csv");
    let cells: Vec<_> = rows
        .iter()
        .map(|row| {
            ["recording", "status", "collision_verdict", "stop_events"]
                .map(|name| row[name].as_str())
                .join(" ")
        })
        .collect();
    assert_eq!(
        cells,
        [
            "van1/calm ok clear 0",
            "van1/mirror ok ERROR 1",
            "van2/hedge ok clear 1",
            "van2/junk failed  "
        ]
    );
    assert!(
        (number(&rows[2], "min_gap_m") - 0.352).abs() < 1e-5
            && rows[3]["error"].contains("junk.mcap")
    );
    for table in ["events", "near_misses"] {
        let own = ["van1/calm", "van1/mirror", "van2/hedge"]
            .map(|name| desk.table(&format!("whole/{name}/{table}.csv")))
            .concat();
        assert!(!own.is_empty() && own == desk.table(&format!("whole/{table}.csv")));
    }
    desk.run("replay drives --labels whole/events.csv").exits(3);
    let scored = desk.table("checker-out/recordings.csv");
    for (column, total) in [("hits", 3.0), ("misses", 0.0), ("false_alarms", 0.0)] {
        let sum: f64 = scored[..3].iter().map(|row| number(row, column)).sum();
        assert_eq!(sum, total, "{column}");
    }
    assert!(
        desk.table("checker-out/events.csv")
            .iter()
            .any(|event| event["score"] == "hit")
    );

    desk.run("replay drives --only van2/junk --out a").exits(3);
    desk.run("replay drives --only van1/calm --only van2/hedge --out b --threads 1")
        .exits(0);
    desk.run("replay drives --only van1/mirror --out c")
        .exits(0);
    desk.run("merge c a b --out merged").exits(3);
    assert!(files(&desk.path("merged")) == files(&desk.path("whole")));
    desk.run("merge whole c --out twice")
        .exits(2)
        .names("whole/van1/mirror")
        .names("c/van1/mirror");
    desk.run("merge @tests/released/0.1.0/replay c --out old")
        .exits(0);
    let fleet = desk.json("old/fleet.json");
    assert_eq!(fleet["recordings"], json!(["lane", "van1/mirror"]));
    let older = notices(&fleet, "older_results");
    assert!(older.len() == 1 && older[0].contains("0.1"), "{older:?}");
}

#[test]
fn one_drive_changes_no_part_of_a_fleet() {
    let desk = two_drives().documented();
    desk.run("replay d --no-report").exits(0);
    let before = files(&desk.path("checker-out"));
    let beside = desk.run("replay d/a.mcap --no-report --out checker-out/mine");
    assert_eq!(beside.exits(0).warnings(), 0);
    desk.run("replay d/a.mcap --no-report --end 0.5").exits(0);
    assert_eq!(desk.table("checker-out/a-alone/frames.csv").len(), 6);
    desk.run("replay d/a.mcap --no-report --out checker-out/a")
        .exits(2)
        .names("--out");
    let after = files(&desk.path("checker-out"));
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
}

#[test]
fn a_recording_cannot_take_the_name_of_a_fleets_file() {
    let desk = two_drives();
    desk.copy("scenarios/demo.mcap", "d/events.csv.mcap");
    desk.run("replay d --no-report").exits(3);
    let fleet = desk.json("checker-out/fleet.json");
    assert_eq!(fleet["recordings"], json!(["a", "b"]));
    assert!(fleet["failed"]["events.csv"].is_string());
    assert_eq!(desk.table("checker-out/events.csv").len(), 2);
}

#[test]
fn a_merge_names_labels_that_differ() {
    let desk = two_drives().documented();
    for (name, label) in [("a", "wanted"), ("b", "unwanted")] {
        desk.write(
            "labels.csv",
            format!("recording,kind,start_s,end_s,label\na,STOP,1,2,{label}\n"),
        );
        desk.run(&format!("sweep d --only {name} --labels labels.csv --grid timing.phase=0,0.05 --no-report --out {name}")).exits(0);
    }
    desk.run("merge a b --no-report --out both").exits(0);
    assert_eq!(desk.notices("both/sweep.json", "unlike_parts"), 1);
}
