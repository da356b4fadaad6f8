//! The protection map, against probes that are planted one by one.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::harness::{Desk, Row, files};
use crate::probes::pictures;

fn drive(desk: &Desk, name: &str, speed: f64) {
    let streams = "streams: {odometry: {rate: 20}, tf: {rate: 20}, objects: {latency: 0.05}}";
    desk.synth(
        name,
        &format!("{{duration: 12, ego: [{{at: 3, speed: {speed}}}], {streams}}}"),
    );
}

/// The rows of `probes.csv` for the map's own probe at a cell's place.
fn planted(desk: &Desk, cell: &Row, field: &str, flags: &str) -> Vec<Row> {
    let shown = match cell["class"].as_str() {
        "cloud" => "input: cloud".into(),
        class => format!("input: objects, label: {class}"),
    };
    let place = format!(
        "at: [{}, {}], expect: {}",
        cell["x_m"], cell["y_m"], cell["expect"]
    );
    desk.write(
        "probes.yaml",
        format!("probes: [{{name: p, box: [0.2, 0.2], {shown}, {place}, {field}}}]"),
    );
    desk.run(&format!(
        "replay d.mcap {flags} --no-report --probes probes.yaml --out probed"
    ))
    .exits(0);
    desk.table("probed/probes.csv")
}

fn caught(trials: &[Row]) -> String {
    trials
        .iter()
        .filter(|trial| trial["caught"] == "true")
        .count()
        .to_string()
}

#[test]
fn slow_each_cell_is_what_a_probe_at_its_place_gives() {
    let desk = Desk::new();
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(33),
        ..ProptestConfig::default()
    });
    let cloud = "--set surround.pointcloud.enable_check=true --set collision.use_pointcloud=true";
    for (flags, speed) in [
        ("--profile documented".into(), 8.0),
        (format!("--profile 0.47 {cloud}"), 14.0),
        ("--profile 0.53".into(), -7.0),
    ] {
        drive(&desk, "d.mcap", speed);
        desk.run(&format!(
            "replay d.mcap {flags} --no-report --protection --out out"
        ))
        .exits(0);
        let cells = desk.table("out/protection.csv");
        for _ in 0..24 {
            let cell = &cells[(0..cells.len()).new_tree(&mut runner).unwrap().current()];
            if cell["expect"] == "ERROR" {
                let trials = planted(&desk, cell, "seen_from: 10", &flags);
                assert_eq!(
                    [trials.len().to_string(), caught(&trials)],
                    [cell["occasions"].clone(), cell["caught"].clone()],
                    "{flags} {cell:?}"
                );
                continue;
            }
            let reach: f64 = cell["reach_m"].parse().unwrap_or(0.0);
            let at = |gap: f64| caught(&planted(&desk, cell, &format!("gap: {gap}"), &flags));
            assert_eq!(
                [at(reach), at(reach + 0.01)],
                [cell["caught"].as_str(), "0"],
                "{flags} {cell:?}"
            );
        }
    }
}

#[test]
fn slow_the_gaps_are_named_a_mirrors_box_is_a_hole_and_a_fleet_adds_up() {
    let desk = Desk::new();
    drive(&desk, "d/a.mcap", 8.0);
    // The same way on another day, as a copy would count only once.
    desk.edit(
        "drive.yaml",
        "duration:",
        "start_time: 1767362400, duration:",
    );
    desk.run("synth drive.yaml --out d/b.mcap").exits(0);
    let side = |(axis, least, most)| {
        format!(" --set input.min_{axis}_offset={least} --set input.max_{axis}_offset={most}")
    };
    let mirror = [
        ("longitudinal", 2.0, 3.0),
        ("lateral", 0.0, 1.35),
        ("height", -1.0, 3.0),
    ]
    .map(side)
    .concat();
    desk.run(&format!("replay d --profile 0.47 --set surround.pointcloud.enable_check=true {mirror} --protection --out out"))
        .exits(0);
    let cells = desk.table("out/protection.csv");
    assert!(cells.iter().all(|cell| cell["occasions"] == "2"));
    let x = |cell: &Row| cell["x_m"].parse::<f64>().unwrap();
    let unknown: Vec<&Row> = cells
        .iter()
        .filter(|cell| cell["expect"] == "STOP" && cell["class"] == "unknown")
        .collect();
    let behind_axle: Vec<&Row> = cells
        .iter()
        .filter(|&cell| cell["expect"] == "ERROR" && x(cell) < 0.0)
        .collect();
    for gap in [unknown, behind_axle] {
        assert!(
            !gap.is_empty() && gap.iter().all(|cell| cell["caught"] == "0"),
            "{gap:?}"
        );
    }
    let holes: Vec<&Row> = cells
        .iter()
        .filter(|cell| !cell["blind_within_m"].is_empty())
        .collect();
    assert!(!holes.is_empty());
    for hole in holes {
        assert_eq!(
            [&hole["expect"], &hole["class"], &hole["side"]],
            ["STOP", "cloud", "left"]
        );
        assert!((2.0..3.0).contains(&x(hole)), "{hole:?}");
    }
    assert_eq!(pictures(&desk, "out/report.html", "protection"), 7);
    desk.run("merge out --out merged").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn a_contact_that_is_backed_over_is_not_caught() {
    let desk = Desk::new();
    desk.synth(
        "back.mcap",
        "{duration: 30, ego: [{at: 0, speed: -2.5}], streams: {pointcloud: {rate: 0}}}",
    );
    for (flags, is_watched) in [
        ("", false),
        ("--set collision.ignore_behind_rear_axle=false", true),
    ] {
        desk.frames(&format!(
            "back.mcap --profile 0.47 --probes standard --protection {flags}"
        ));
        for table in ["out/probes.csv", "out/protection.csv"] {
            let mut rows = desk.table(table);
            rows.retain(|row| row["expect"] == "ERROR" && row["side"] == "rear");
            assert!(!rows.is_empty());
            let is_caught = rows
                .iter()
                .any(|row| !["0", "false"].contains(&&*row["caught"]));
            assert_eq!(is_caught, is_watched, "{table} {flags}");
        }
    }
}
