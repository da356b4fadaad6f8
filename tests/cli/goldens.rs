//! The shipped scenarios, and how `checker test` judges.

use std::fs;

use checker::{Params, Profile};

use crate::harness::{Desk, Run, files, project};

#[test]
fn the_shipped_scenarios_match_their_goldens() {
    Desk::new().run("test @scenarios --golden @golden").exits(0);
}

#[test]
fn the_demo_recording_is_its_scenario() {
    let desk = Desk::new();
    desk.run("synth @scenarios/demo.yaml --out demo.mcap")
        .exits(0);
    assert!(
        fs::read(desk.path("demo.mcap")).unwrap()
            == fs::read(project("scenarios/demo.mcap")).unwrap()
    );
}

/// The scenarios that pin a parameter down, so that not all need be run for each.
fn guards(key: &str, profile: Profile) -> &'static [&'static str] {
    let has = |parts: &[&str]| parts.iter().any(|part| key.contains(part));
    match profile {
        _ if has(&["type_filters"]) => &[
            "collision/filtered-classes",
            "collision/filtered-classes-autoware",
        ],
        _ if has(&["filter_radius", "keep_ignoring"]) => &["collision/filter-limits"],
        _ if has(&["skip_when", "autonomous_only", "behind_rear"]) => &[
            "collision/standing",
            "collision/manual-mode",
            "collision/behind-the-axle",
        ],
        _ if has(&["off_distance"]) => &["collision/release"],
        _ if has(&["stop_state"]) => &["surround/standstill"],
        _ if has(&["timing."]) => &["surround/point-ahead", "inputs/dropout"],
        _ if has(&["use_", "vehicle."]) => &[
            "surround/point-behind",
            "surround/moves-off",
            "surround/shapes",
        ],
        _ if has(&["collision."]) => &["collision/timers"],
        Profile::Documented => &["surround/hysteresis"],
        _ if has(&["clear_time", "hysteresis"]) => &["surround/hysteresis-autoware"],
        _ => &[
            "surround/zones-autoware",
            "surround/zones-switched-on-autoware",
        ],
    }
}

#[test]
fn slow_a_small_change_to_any_decision_parameter_changes_a_goldens_frames() {
    let desk = Desk::new();
    let decides_nothing = [
        "debug_footprint",
        "wheel_radius",
        "wheel_width",
        "vehicle_height",
        "max_steer_angle",
    ];
    for profile in [Profile::Documented, Profile::Autoware] {
        let summary = desk
            .run(&format!(
                "replay @scenarios/demo.mcap --end 0 --json --profile {profile}"
            ))
            .exits(0)
            .json();
        for (key, value) in summary["parameters"].as_object().unwrap() {
            let is_shared = profile == Profile::Autoware
                && Params::default().get(key).is_ok()
                && key != "surround.state_clear_time";
            // The `input.` keys change the drive and not the checkers, and have tests of their own.
            if is_shared
                || key.starts_with("input.")
                || decides_nothing.iter().any(|part| key.contains(part))
            {
                continue;
            }
            let changes = match value.as_f64() {
                Some(number) => [number + 0.01, number - 0.01]
                    .iter()
                    .filter(|number| **number >= 0.0)
                    .map(f64::to_string)
                    .collect(),
                None => vec![(value == false).to_string()],
            };
            let scenarios: String = guards(key, profile)
                .iter()
                .map(|name| format!(" @scenarios/{name}.yaml"))
                .collect();
            for change in changes {
                let run = desk
                    .run(&format!(
                        "test{scenarios} --golden @golden --set {key}={change}"
                    ))
                    .exits(1);
                // A frame that differs is shown as in a patch.
                let mut lines = run.stdout.lines().map(str::trim_start);
                assert!(
                    lines.any(|line| line.starts_with("- ") || line.starts_with("+ ")),
                    "{}",
                    run.text
                );
            }
        }
    }
}

fn with_one_golden() -> Desk {
    let desk = Desk::new();
    desk.copy(
        "scenarios/collision/debounce.yaml",
        "scenarios/debounce.yaml",
    );
    desk.run("test").exits(1).names("golden/debounce");
    let frames = desk.path("golden/debounce/frames.csv");
    assert!(!frames.exists());
    desk.run("test --update").exits(0);
    let written = frames.metadata().unwrap().modified().unwrap();
    desk.run("test --update").exits(0);
    assert_eq!(frames.metadata().unwrap().modified().unwrap(), written);
    desk
}

#[test]
fn a_failure_shows_what_moved_and_update_cannot_silence_an_expectation() {
    let desk = with_one_golden();
    let before = files(&desk.path("golden"));
    let run = desk
        .run("test --update --set collision.time_buffer.on_duration=0.1 --junit junit.xml")
        .exits(1);
    // The expectation's end, the ERROR's new and old start, and the column that changed.
    run.names("2.1")
        .names("0.6")
        .names("2.2")
        .names("collision_state");
    assert!(files(&desk.path("golden")) == before);
    assert!(
        desk.read("junit.xml").contains("<failure")
            && desk
                .read("checker-out/test/debounce/golden-vs-new.svg")
                .contains("golden")
    );
    desk.run("test --update --set vehicle.front_overhang=0.99")
        .exits(0)
        .names("collision_distance_m")
        .names("0.02");
    assert_eq!(
        desk.table("golden/debounce/frames.csv")[1]["collision_distance_m"],
        "0.02"
    );
    desk.run("test").exits(1);
}

#[test]
fn an_older_golden_passes_and_a_tampered_or_newer_one_does_not() {
    let desk = with_one_golden();
    let frames = desk.read("golden/debounce/frames.csv");
    desk.write(
        "golden/debounce/frames.csv",
        frames
            .lines()
            .map(|line| format!("{}\r\n", line.rsplit_once(',').unwrap().0))
            .collect::<String>(),
    );
    desk.edit("golden/debounce/frames.csv", ",0.01,", ",0.01005,");
    desk.run("test").exits(0);
    desk.edit("golden/debounce/frames.csv", ",0.01005,", ",0.0102,");
    desk.run("test").exits(1);
    desk.write("golden/debounce/frames.csv", frames);
    desk.run("test").exits(0);
    desk.edit("golden/debounce/timeline.svg", "</svg>", "<g/></svg>");
    desk.run("test").exits(1);
    desk.edit(
        "golden/debounce/golden.json",
        "\"plot_version\": 5",
        "\"plot_version\": 0",
    );
    desk.run("test").exits(0);
    desk.edit(
        "golden/debounce/golden.json",
        "\"format_version\": 1",
        "\"format_version\": 2",
    );
    let newer = files(&desk.path("golden"));
    desk.run("test --update").exits(1).names("2");
    assert!(files(&desk.path("golden")) == newer);
}

/// The scenario fails, and gets no golden.
#[track_caller]
fn fails(desk: &Desk, scenario: &str) -> Run {
    desk.write("one.yaml", scenario);
    let run = desk.run("test one.yaml --update").exits(1);
    assert!(!desk.path("golden/one").exists());
    run
}

#[test]
fn slow_what_proves_nothing_is_never_a_pass() {
    let desk = with_one_golden();
    fs::remove_file(desk.path("scenarios/debounce.yaml")).unwrap();
    desk.run("test --junit junit.xml")
        .exits(1)
        .names("scenarios")
        .names("golden/debounce");
    // One for the empty folder, and one for the golden that has no scenario.
    assert_eq!(desk.read("junit.xml").matches("<failure").count(), 2);

    let summary = "checker-out/test/one/summary.json";
    desk.copy("tests/data/containers/cut-short.mcap", "cut.mcap");
    fails(&desk, "recording: cut.mcap").names("cut.mcap");
    assert_eq!(desk.json(summary)["damaged"], true);
    for (scenario, metric) in [
        (
            "drive: {duration: 1, streams: {odometry: {rate: 0}, tf: {rate: 0}, pointcloud: {rate: \
             0}}}",
            "collision_evaluated_share",
        ),
        (
            "drive: {duration: 1, streams: {odometry: {rate: 0}, tf: {rate: 0}}}\nexpect: [{never: \
             STOP}]",
            "surround_evaluated_share",
        ),
        (
            "drive: {duration: 1}\nexpect: [{events: STOP, count: 1}]",
            "stop_events",
        ),
        (
            "drive: {duration: 1}\nexpect: [{sometime: ERROR}]",
            "error_events",
        ),
    ] {
        fs::remove_file(desk.path(summary)).unwrap();
        fails(&desk, scenario);
        assert_eq!(desk.json(summary)["metrics"][metric], 0.0, "{scenario}");
    }
    for (scenario, name) in [
        (
            "drive: {duration: 1}\nexpect: [{never: STOP, from: 5}]",
            "5.0",
        ),
        (
            "drive: {duration: 1}\nexpect: [{never: STOP, to: 5}]",
            "1.1",
        ),
        (
            "drive: {duration: 2, points: [{x: 4, y: 0, from: 1}]}\nexpect: [{reaches: STOP, \
             within: 0.9}]",
            "1.0",
        ),
        ("drive: {duration: 1}\nexpects: []", "expects"),
    ] {
        fails(&desk, scenario).names(name);
    }
    fails(&desk, "version: 2\nfuture: 1")
        .names("2")
        .never_names("future");
}

#[test]
fn a_failed_scenarios_plot_spans_its_window() {
    let desk = Desk::new();
    desk.write(
        "scenarios/late.yaml",
        "drive: {duration: 40, points: [{x: 1, y: 1.3, from: 31, to: 32}]}\nstart: 30\nend: 38",
    );
    desk.run("test --update").exits(0);
    desk.run("test --set surround.state_clear_time=1").exits(1);
    let plot = desk.read("checker-out/test/late/golden-vs-new.svg");
    assert!(plot.contains("\n30 s\n") && plot.contains("\n38 s\n") && !plot.contains("\n0 s\n"));
}
