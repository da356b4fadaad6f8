//! Gates and reviews do not make `--resume` read a recording whose results they cannot change.

use std::fs;

use crate::fixtures::{bystander, two_drives};
use crate::harness::{Desk, files};
use crate::resume::{assert_reuses, run_and_list_reused};

const LABELS: &str = "recording,kind,start_s,end_s,label\na,STOP,1,2,wanted\n";

/// `a` has a labelled STOP, `b` and `c` each have one without a label, and `quiet` has none.
fn fleet_under_review() -> Desk {
    let desk = two_drives().documented();
    bystander(&desk, "d/c.mcap", 1000, 1.4);
    bystander(&desk, "d/quiet.mcap", 2000, 3.0);
    desk.write("labels.csv", LABELS);
    desk
}

#[track_caller]
fn assert_as_fresh(desk: &Desk, command: &str) {
    desk.run(&format!("{command} --out fresh")).exits(0);
    assert!(files(&desk.path("out")) == files(&desk.path("fresh")));
}

fn failures(text: &str) -> Vec<&str> {
    let lines = text.lines();
    lines.filter(|line| line.starts_with("failed")).collect()
}

#[test]
fn another_fail_on_reads_no_recording_again() {
    let desk = fleet_under_review();
    let replay = "replay d --labels labels.csv --no-report";
    assert_reuses(&desk, replay, "out", &[]);
    for (states, count) in [
        ("stop", 3),
        ("blind", 0),
        ("unreviewed", 2),
        ("stop,unreviewed", 5),
    ] {
        let gated = format!("{replay} --fail-on {states}");
        let (resumed, reused) = run_and_list_reused(&desk, &format!("{gated} --resume"), "out");
        assert_eq!(reused, ["a", "b", "c", "quiet"]);
        let resumed = resumed.exits(i32::from(count > 0));
        let fresh = desk.run(&format!("{gated} --out fresh"));
        assert_eq!(failures(&resumed.text), failures(&fresh.text));
        assert_eq!(failures(&resumed.text).len(), count);
    }
}

#[test]
fn the_first_unwanted_label_replays_only_the_drives_that_gain_a_warning() {
    let desk = fleet_under_review();
    let replay = "replay d --labels labels.csv --no-report --resume";
    assert_reuses(&desk, replay, "out", &[]);
    desk.write("labels.csv", format!("{LABELS}b,STOP,1,2,unwanted\n"));
    assert_reuses(&desk, replay, "out", &["a", "quiet"]);
    assert_eq!(desk.notices("out/c/summary.json", "unreviewed"), 1);
    assert_as_fresh(&desk, replay);
}

#[test]
fn the_first_unwanted_label_sweeps_only_its_own_drive_again() {
    let desk = fleet_under_review();
    let sweep =
        "sweep d --labels labels.csv --grid surround.surround_check_distance=0.5,0.6 --resume";
    assert_reuses(&desk, sweep, "out", &[]);
    assert_eq!(desk.notices("out/sweep.json", "unreviewed"), 0);
    desk.write("labels.csv", format!("{LABELS}b,STOP,1,2,unwanted\n"));
    assert_reuses(&desk, sweep, "out", &["a", "c", "quiet"]);
    desk.run("merge out --out merged").exits(0);
    for results in ["out/sweep.json", "merged/sweep.json"] {
        assert_eq!(desk.notices(results, "unreviewed"), 1);
    }
    assert_as_fresh(&desk, sweep);
}

#[test]
fn a_resumed_sweep_keeps_its_table_by_recording_only_while_that_is_right() {
    let desk = fleet_under_review();
    let sweep = "sweep d --grid surround.surround_check_distance=0.1,0.6 --resume";
    let table = desk.path("out/sweep_by_recording.csv");
    assert_reuses(&desk, sweep, "out", &[]);
    assert_reuses(&desk, sweep, "out", &["a", "b", "c", "quiet"]);
    let [of_table, of_index] = [&table, &desk.path("out/sweep.json")]
        .map(|file| file.metadata().unwrap().modified().unwrap());
    assert!(of_table < of_index);
    assert_as_fresh(&desk, sweep);
    for gone in [table, desk.path("d/c.mcap")] {
        fs::remove_file(gone).unwrap();
        desk.run(&format!("{sweep} --out out")).exits(0);
        fs::remove_dir_all(desk.path("fresh")).unwrap();
        assert_as_fresh(&desk, sweep);
    }
}
