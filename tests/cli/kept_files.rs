//! No command loses a slim copy, or the results of another kind of job.

use std::fs;

use crate::fixtures::{SECOND, bystander, read, to_mcap, two_drives};
use crate::harness::{Desk, files};

const PROFILE: &str = "--profile autoware-0.47";
const REPLAY: &str = "replay --no-report --profile autoware-0.47";
const SWEEP: &str = "sweep --no-report --profile autoware-0.47 --grid timing.phase=0,0.05";
const CLOUD: &str = "--set surround.pointcloud.enable_check=true";
const SIDE: &str = "--set surround.pointcloud.surround_check_side_distance";
/// The points lie 7.05 m, 1.05 m and 3.05 m beside the body. A copy always keeps the first.
const POINTS: &str = "{duration: 4, points: [{x: 1, y: 8}, {x: 1, y: 2}, {x: 1, y: 4}]}";

#[track_caller]
fn assert_refused(desk: &Desk, command: &str, named: &str) {
    let before = files(&desk.path(""));
    desk.run(command).exits(2).names(named);
    assert!(files(&desk.path("")) == before, "{command}");
}

#[test]
fn another_drive_of_the_same_name_is_refused_and_the_others_are_copied() {
    let desk = Desk::new();
    bystander(&desk, "monday/run.mcap", 1000, 1.4);
    bystander(&desk, "tuesday/run.mcap", 2000, 1.4);
    bystander(&desk, "tuesday/other.mcap", 3000, 1.4);
    // A simulator starts every drive at the same time.
    bystander(&desk, "simulated/run.mcap", 1000, 1.3);
    desk.run(&format!("slim monday {PROFILE} --out slim"))
        .exits(0);
    let monday = fs::read(desk.path("slim/run.mcap")).unwrap();
    assert_refused(
        &desk,
        &format!("slim simulated {PROFILE} --out slim"),
        "--out",
    );
    desk.run(&format!("slim tuesday {PROFILE} --out slim"))
        .exits(3)
        .names("run.mcap");
    assert!(fs::read(desk.path("slim/run.mcap")).unwrap() == monday);
    assert!(desk.path("slim/other.mcap").exists());
}

#[test]
fn a_copy_is_replaced_by_one_with_more_of_its_drive_and_never_with_less() {
    let desk = Desk::new();
    desk.synth("whole/d.mcap", POINTS);
    let bytes = fs::read(desk.path("whole/d.mcap")).unwrap();
    desk.write("torn/d.mcap", &bytes[..bytes.len() - 40]);
    let mut messages = read(&desk.path("whole/d.mcap"));
    let end = messages.last().unwrap().time - SECOND;
    messages.retain(|message| message.time < end);
    desk.write("short/d.mcap", to_mcap(&messages));
    let mut messages = read(&desk.path("whole/d.mcap"));
    messages.retain(|message| !message.topic.ends_with("pointcloud"));
    desk.write("filtered/d.mcap", to_mcap(&messages));
    desk.run(&format!("slim whole {PROFILE} --out narrow"))
        .exits(0);

    for more in ["short", "whole", "whole --reach 4"] {
        desk.run(&format!("slim {more} {PROFILE} --out slim"))
            .exits(0);
    }
    for less in [
        "short --reach 4",
        "torn --reach 4",
        "filtered --reach 4",
        "whole",
        "narrow",
    ] {
        assert_refused(&desk, &format!("slim {less} {PROFILE} --out slim"), "--out");
    }
}

#[test]
fn an_older_versions_copy_is_replaced_only_by_its_own_drive() {
    let desk = Desk::new();
    desk.copy("tests/released/0.3.0/slim/lane.mcap", "slim/lane.mcap");
    bystander(&desk, "lane.mcap", 1000, 1.4);
    assert_refused(
        &desk,
        &format!("slim lane.mcap {PROFILE} --out slim"),
        "--out",
    );
    let own = "@tests/released/0.3.0/drives/car/lane.mcap";
    desk.run(&format!("slim {own} {PROFILE} --out slim"))
        .exits(0);
}

#[test]
fn a_copy_serves_the_parameters_that_it_was_made_with() {
    let desk = Desk::new();
    desk.synth("d.mcap", POINTS);
    let wide = format!("{PROFILE} {CLOUD} {SIDE}=3.5");
    let alarms = desk.alarms(&format!("d.mcap {wide}"));
    assert!(!alarms.is_empty());
    for (out, reach) in [("usual", ""), ("small", "--reach 0.1")] {
        desk.run(&format!("slim d.mcap {wide} {reach} --out {out}"))
            .exits(0);
        assert_eq!(desk.alarms(&format!("{out} {wide}")), alarms);
        assert_eq!(desk.notices("out/summary.json", "slim_reach"), 0);
    }
}

#[test]
fn a_copy_refuses_only_a_run_that_could_reach_a_dropped_point() {
    let desk = Desk::new();
    desk.synth("d.mcap", POINTS);
    desk.run(&format!("slim d.mcap {PROFILE} --out slim"))
        .exits(0);
    let near = format!("{PROFILE} {CLOUD} {SIDE}=2");
    assert_eq!(desk.summary(&format!("d.mcap {near}"))["slim"], false);
    assert_eq!(desk.summary(&format!("slim {near}"))["slim"], true);
    assert_eq!(
        desk.alarms(&format!("slim {near}")),
        desk.alarms(&format!("d.mcap {near}"))
    );
    desk.run(&format!("{REPLAY} slim {CLOUD} {SIDE}=3.1"))
        .exits(2)
        .names("--reach");

    desk.run(&format!("slim d.mcap {PROFILE} --reach 3.5 --out all"))
        .exits(0);
    let far = format!("{PROFILE} {CLOUD} {SIDE}=20");
    assert_eq!(
        desk.frames(&format!("all {far}")),
        desk.frames(&format!("d.mcap {far}"))
    );
}

#[test]
fn a_job_is_refused_the_folder_of_another_kind_of_job() {
    let desk = two_drives();
    bystander(&desk, "c.mcap", 1000, 1.4);
    let jobs = [
        (format!("{REPLAY} c.mcap"), "one"),
        (format!("{REPLAY} d"), "fleet"),
        (format!("{SWEEP} d"), "sweep"),
    ];
    for (job, own) in jobs.iter().chain(&jobs) {
        desk.run(&format!("{job} --out {own}")).exits(0);
    }
    for (job, own) in &jobs {
        for (_, other) in jobs
            .iter()
            .filter(|(_, other)| other != own && *other != "one")
        {
            assert_refused(
                &desk,
                &format!("{job} --out {other}"),
                &format!("--out {other}-2"),
            );
        }
    }
    assert_refused(
        &desk,
        &format!("{REPLAY} d/a.mcap --out fleet"),
        "--out fleet-2",
    );
    assert_refused(
        &desk,
        &format!("{REPLAY} d --only a --out sweep"),
        "--out sweep-2",
    );
    assert_refused(&desk, "merge fleet --out sweep", "--out sweep-2");
    assert_refused(&desk, "merge sweep --out fleet", "--out fleet-2");
    // One drive's results are soon made again, so any job may replace them.
    for (job, own) in &jobs[1..] {
        let out = format!("was-one-{own}");
        desk.run(&format!("{REPLAY} c.mcap --out {out}")).exits(0);
        desk.run(&format!("{job} --out {out}")).exits(0);
        assert!(
            files(&desk.path(&out))
                .keys()
                .eq(files(&desk.path(own)).keys()),
            "{own}"
        );
    }
}

#[test]
fn the_default_folders_of_a_fleet_a_drive_and_a_sweep_spare_each_other() {
    let desk = two_drives();
    desk.run(&format!("{REPLAY} d/a.mcap")).exits(0);
    desk.run(&format!("{SWEEP} d")).exits(0);
    desk.run(&format!("{REPLAY} d")).exits(0);
    let part = files(&desk.path("checker-out/a"));
    desk.run(&format!("{REPLAY} d/a.mcap --end 1")).exits(0);
    assert!(files(&desk.path("checker-out/a")) == part);
    assert_eq!(desk.table("checker-out/a-alone/frames.csv").len(), 11);
    bystander(&desk, "d/sweep.mcap", 1000, 1.4);
    assert_refused(&desk, &format!("{REPLAY} d"), "--out checker-out-2");
}

#[test]
fn a_folder_of_recordings_may_grow_from_one_and_shrink_to_one() {
    let desk = Desk::new();
    let nightly = format!("{REPLAY} d --out out");
    for (name, start) in [("a", 1000), ("b", 2000)] {
        bystander(&desk, &format!("d/{name}.mcap"), start, 1.4);
        desk.run(&nightly).exits(0);
    }
    fs::remove_file(desk.path("d/a.mcap")).unwrap();
    desk.run(&nightly).exits(0);
    assert_eq!(
        desk.json("out/fleet.json")["recordings"],
        serde_json::json!(["b"])
    );
}

#[test]
fn a_comparison_spares_results_and_the_users_own_files() {
    let desk = two_drives();
    desk.run(&format!("{REPLAY} d --out fleet")).exits(0);
    let before = files(&desk.path("fleet"));
    desk.write("fleet/diff.txt", "mine");
    for _ in 0..2 {
        desk.run("diff fleet fleet --out fleet").exits(0);
    }
    let after = files(&desk.path("fleet"));
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
    assert_eq!(desk.read("fleet/diff.kept-1.txt"), "mine");
    assert!(!after.contains_key("diff.kept-2.txt"));
}
