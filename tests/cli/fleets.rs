//! A fleet's tables and totals, and merging.

use crate::explanations::number;
use crate::fixtures::{passers_by, triage_fleet, two_drives};
use crate::harness::{Desk, files};

#[test]
fn merge_applies_every_requirement_and_names_unlike_parts() {
    let desk = Desk::new();
    passers_by(&desk, "d/a.mcap", "");
    desk.copy("scenarios/demo.mcap", "d/b.mcap");
    desk.run("sweep d --grid timing.phase=0 --no-report --only a --out a")
        .exits(0);
    desk.run("sweep d --grid timing.phase=0 --no-report --only b --out b --require stop_events<=1")
        .exits(0);
    desk.run("merge a b --no-report --out ab")
        .exits(1)
        .says("0 of 1 meet stop_events<=1");

    desk.write("labels.csv", "recording,kind,start_s,end_s\na,STOP,1,2");
    desk.run("replay d --no-report --only a --out a").exits(0);
    for (flags, words) in [
        ("--end 5", "different windows"),
        ("--labels labels.csv", "the same labels"),
    ] {
        desk.run(&format!("replay d --no-report --only b --out b {flags}"))
            .exits(0);
        desk.run("merge a b --no-report --out ab")
            .exits(0)
            .says(words);
    }
}

#[test]
fn a_fleet_has_tables_and_totals_and_merges_into_the_same_files() {
    let desk = triage_fleet();
    let run = desk
        .run("replay drives --out whole")
        .exits(3)
        .says("4 recordings (1 failed)")
        .says("1 ERROR in 1 recording (196.7 an hour");
    assert_eq!(run.text.matches("The default vehicle").count(), 1);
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
            && rows[3]["error"].contains("neither MCAP")
    );
    for table in ["events", "near_misses"] {
        let own = ["van1/calm", "van1/mirror", "van2/hedge"]
            .map(|name| desk.table(&format!("whole/{name}/{table}.csv")))
            .concat();
        assert!(!own.is_empty() && own == desk.table(&format!("whole/{table}.csv")));
    }
    desk.run("replay drives --labels whole/events.csv")
        .says("3 hits, 0 missed, 0 false alarms");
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
        .says("would count twice");
    desk.run("merge @tests/released/0.1.0/replay c --out old")
        .exits(0)
        .says("2 recordings")
        .says("version 0.1");
}

#[test]
fn one_drive_changes_no_part_of_a_fleet_in_silence() {
    let desk = two_drives();
    desk.run("replay d --no-report").exits(0);
    desk.run("replay d/a.mcap --no-report --out checker-out/mine")
        .exits(0)
        .never_says("fleet");
    desk.run("replay d/a.mcap --no-report")
        .exits(0)
        .says("warning: These results replace those of `a` in the fleet");
}

#[test]
fn a_recording_cannot_take_the_name_of_a_fleets_file() {
    let desk = two_drives();
    desk.copy("scenarios/demo.mcap", "d/events.csv.mcap");
    desk.run("replay d --no-report")
        .exits(3)
        .says("`events.csv` is the name of one of the fleet's own files");
}

#[test]
fn a_merge_names_labels_that_differ_and_one_drive_names_the_fleet_that_it_replaces() {
    let desk = two_drives();
    for (name, label) in [("a", "wanted"), ("b", "unwanted")] {
        desk.write(
            "labels.csv",
            format!("recording,kind,start_s,end_s,label\na,STOP,1,2,{label}\n"),
        );
        desk.run(&format!("sweep d --only {name} --labels labels.csv --grid timing.phase=0,0.05 --no-report --out {name}")).exits(0);
    }
    desk.run("merge a b --no-report --out both")
        .says("different labels for a.");
    desk.run("replay d --no-report --out fleet").exits(0);
    desk.run("replay d/a.mcap --no-report --out fleet")
        .says("replace a whole fleet's");
}
