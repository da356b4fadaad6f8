//! Each node's rate of false alarms, and criteria with their three results.

use serde_json::{Value as Json, json};

use crate::harness::{Desk, files};

const REPLAY: &str = "replay --profile 0.47 --no-report";
const SWEEP: &str = "sweep --profile 0.47 --no-report --grid timing.phase=0";
const BOUND: &str = "stop_false_alarms_per_hour_high";
/// SciPy's `chi2.ppf(0.95, 2 * count + 2) / 2`, for 0, 1 and 2 alarms.
const MOST_EXPECTED: [f64; 3] = [2.995_732_274, 4.743_864_518, 6.295_793_622];
const HEADER: &str = "recording,kind,start_s,end_s,label";

/// The vehicle stands, and has a STOP from 2 s and one from 8 s.
fn drive(desk: &Desk, name: &str, day: u32, seconds: u32, mode: &str) {
    let walker = "label: pedestrian, cylinder: 0.6, x: 1, y: 1.5";
    desk.synth(
        &format!("d/{name}.mcap"),
        &format!(
            "{{duration: {seconds}, start_time: {}, mode: [{{at: 0, mode: {mode}}}], objects: \
             [{{{walker}, from: 2, to: 3}}, {{{walker}, from: 8, to: 9}}]}}",
            1_767_276_000 + 86_400 * day
        ),
    );
}

/// One STOP of the autonomous drive is false, and all others are unreviewed.
fn reviewed_in_part() -> Desk {
    let desk = Desk::new();
    drive(&desk, "auto", 0, 12, "autonomous");
    drive(&desk, "manual", 1, 12, "local");
    desk.write("labels.csv", format!("{HEADER}\nauto,STOP,2,3,unwanted"));
    desk
}

fn results(stored: &Json) -> Vec<&str> {
    let criteria = stored["criteria"].as_array().unwrap().iter();
    criteria
        .map(|own| own["result"].as_str().unwrap())
        .collect()
}

fn assert_bound(metrics: &Json, name: &str, alarms: usize, seconds: f64) {
    let (bound, right) = (
        metrics[name].as_f64(),
        MOST_EXPECTED[alarms] * 3600.0 / seconds,
    );
    assert!(
        (bound.unwrap() - right).abs() < 1e-4,
        "{name}: {bound:?}, not {right}"
    );
}

#[test]
fn a_rate_has_only_autonomous_hours_and_its_bound_has_the_unreviewed_alarms() {
    let desk = reviewed_in_part();
    for flags in ["", "--set collision.autonomous_only=false"] {
        desk.run(&format!("{REPLAY} d --labels labels.csv --out out {flags}"))
            .exits(0);
        desk.run(&format!(
            "{SWEEP} d --labels labels.csv --out swept {flags}"
        ))
        .exits(0);
        let (fleet, sweep) = (desk.json("out/fleet.json"), desk.json("swept/sweep.json"));
        for metrics in [&fleet["totals"], &sweep["in_force"]["metrics"]] {
            assert_eq!(metrics["false_alarms"], 1);
            assert_eq!(metrics["unreviewed_alarms"], 3);
            assert_eq!(metrics["surround_evidence_time_s"], 12.1);
            assert_eq!(metrics["stop_false_alarms_per_hour"], 297.520661);
            assert_bound(metrics, BOUND, 2, 12.1);
            assert_bound(metrics, "error_false_alarms_per_hour_high", 0, 12.1);
        }
    }
    let events = desk.table("out/auto/events.csv");
    assert_eq!(
        [&events[0]["score"], &events[1]["score"]],
        ["false_alarm", "unreviewed"]
    );
}

#[test]
fn a_criterion_is_met_not_met_or_has_too_little_evidence() {
    let desk = reviewed_in_part();
    let limits = "--require stop_false_alarms<=4 --require stop_false_alarms<=0 \
        --require stop_false_alarms<=1 --require stop_false_alarms_per_hour_high<=1 \
        --require error_false_alarms_per_hour_high<=0.1 --require error_misses<=0";
    let lacking = "too_little_evidence";
    let right = ["met", "not_met", lacking, "not_met", lacking, lacking];
    for (command, file, key) in [
        (format!("{REPLAY} d --out fleet"), "fleet/fleet.json", ""),
        (
            format!("{REPLAY} d/auto.mcap --out one"),
            "one/summary.json",
            "",
        ),
        (
            format!("{SWEEP} d --out swept"),
            "swept/sweep.json",
            "/in_force",
        ),
    ] {
        desk.run(&format!("{command} --labels labels.csv {limits}"))
            .exits(1);
        let stored = desk.json(file);
        let stored = stored.pointer(key).unwrap();
        assert_eq!(results(stored), right, "{command}");
        assert_eq!(stored["criteria"][4]["needs"], "30 more hours");
        assert_eq!(stored["criteria"][4]["node"], "collision");
    }
}

#[test]
fn a_probes_bound_says_how_many_more_departures_it_takes() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 9, ego: [{at: 6, speed: 2}]}");
    desk.write(
        "probes.yaml",
        "probes: [{name: child, label: pedestrian, cylinder: 0.4, expect: STOP, gap: 0.1}]",
    );
    let limit = "--probes probes.yaml --require probe_recall_low.child>=0.95";
    desk.run(&format!("{REPLAY} d.mcap --out out {limit}"))
        .exits(1);
    // It takes 59 of 59, and there is one.
    let criteria = desk.json("out/summary.json")["criteria"].clone();
    assert_eq!(criteria[0]["needs"], "58 more departures");
    desk.run("merge out --no-report --out merged").exits(1);
    assert_eq!(desk.json("merged/fleet.json")["criteria"], criteria);
}

#[test]
fn a_projects_criteria_hold_through_resuming_and_merging() {
    let desk = reviewed_in_part();
    desk.write("checker.yaml", "require: [stop_events<=3]");
    desk.run(&format!("{REPLAY} d --out whole")).exits(1);
    desk.run(&format!("{SWEEP} d --out swept")).exits(1);
    for name in ["auto", "manual"] {
        desk.run(&format!("{REPLAY} d --only {name} --out {name}"))
            .exits(0);
    }
    desk.run("merge auto manual --no-report --out both")
        .exits(1);
    assert!(files(&desk.path("both")) == files(&desk.path("whole")));
    desk.run("merge both --no-report --out lax --require stop_events<=4")
        .exits(0);
    desk.run(&format!(
        "{REPLAY} d --out whole --resume --require stop_events<=4"
    ))
    .exits(0);
    assert!(files(&desk.path("lax")) == files(&desk.path("whole")));

    desk.write("d/junk.mcap", "junk");
    desk.run(&format!("{REPLAY} d --out whole --require stop_events<=4"))
        .exits(1);
    assert_eq!(
        results(&desk.json("whole/fleet.json")),
        ["too_little_evidence"]
    );
    for bad in [
        "require: [misses<=0]",
        "require: [stop_events]",
        "require: {a: 1}",
    ] {
        desk.write("checker.yaml", bad);
        desk.run(&format!("{REPLAY} d --out whole")).exits(2);
    }
}

#[test]
fn a_drive_counts_once_and_its_clips_not_at_all() {
    let desk = Desk::new();
    drive(&desk, "a_piece", 0, 7, "autonomous");
    drive(&desk, "b", 0, 12, "autonomous");
    drive(&desk, "c_labelled", 0, 12, "autonomous");
    desk.run("clip d/b.mcap --profile 0.47 --event 1 --out d/scenarios")
        .exits(0);
    desk.write(
        "labels.csv",
        format!("{HEADER}\nc_labelled,STOP,2,9,wanted"),
    );
    desk.run(&format!(
        "{REPLAY} d --labels labels.csv --fail-on unreviewed --out out"
    ))
    .exits(0);
    desk.run(&format!("{SWEEP} d --labels labels.csv --out swept"))
        .exits(0);
    let (fleet, sweep) = (desk.json("out/fleet.json"), desk.json("swept/sweep.json"));
    assert_eq!(
        fleet["copies"],
        json!({ "a_piece": "c_labelled", "b": "c_labelled" })
    );
    assert_eq!(desk.table("out/recordings.csv").len(), 3);
    for metrics in [&fleet["totals"], &sweep["in_force"]["metrics"]] {
        assert_eq!(metrics["stop_events"], 2);
        assert_eq!(metrics["duration_s"], 12.1);
        assert_bound(metrics, BOUND, 0, 12.1);
    }
}

#[test]
fn a_wanted_label_on_a_copy_is_not_lost() {
    let desk = Desk::new();
    drive(&desk, "a", 0, 12, "autonomous");
    drive(&desk, "b", 0, 12, "autonomous");
    let rows = "a,STOP,2,9,wanted\nb,ERROR,2,9,wanted";
    desk.write("labels.csv", format!("{HEADER}\n{rows}"));
    desk.run(&format!("{REPLAY} d --labels labels.csv --out out"))
        .exits(0);
    desk.run(&format!("{SWEEP} d --labels labels.csv --out swept"))
        .exits(0);
    let (fleet, sweep) = (desk.json("out/fleet.json"), desk.json("swept/sweep.json"));
    for metrics in [&fleet["totals"], &sweep["in_force"]["metrics"]] {
        assert_eq!([&metrics["hits"], &metrics["misses"]], [1, 1]);
        assert_eq!(metrics["duration_s"], 12.1);
    }
}

#[test]
fn a_nightly_run_fails_when_a_wanted_alarm_no_longer_comes() {
    let desk = Desk::new();
    drive(&desk, "a", 0, 12, "autonomous");
    desk.write("labels.csv", format!("{HEADER}\na,STOP,2,9,wanted"));
    let nightly = format!("{REPLAY} d --labels labels.csv --fail-on unreviewed --out out");
    desk.run(&nightly).exits(0);
    desk.run(&format!(
        "{nightly} --set surround.pedestrian.enable_check=false"
    ))
    .exits(1);
}
