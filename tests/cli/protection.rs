//! The protection map, against probes that are planted one by one.

mod gaps;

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
    assert_eq!(pictures(&desk, "out/report.html", "protection"), 5);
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

fn answer_colour(desk: &Desk, page: &str) -> String {
    let page = desk.read(page);
    let start = page.split_once("\" id=\"answer\"").unwrap().0;
    start.rsplit(' ').next().unwrap().into()
}

#[test]
fn a_drive_is_green_only_if_all_that_was_asked_for_was_tried_and_caught() {
    let desk = Desk::new();
    drive(&desk, "d.mcap", 3.0);
    let child = "{name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, expect: STOP}";
    let parcel = "{name: parcel, cylinder: 0.4, gap: 0.3, expect: STOP}";
    // The drive is too short for a contact.
    let post = "{name: post, cylinder: 0.2, seen_from: 20, expect: ERROR}";
    for (probes, flags, colour) in [
        (child.into(), "", "clear"),
        (format!("{child}, {parcel}"), "", "doubtful"),
        (format!("{child}, {post}"), "", "doubtful"),
        (child.into(), "--protection", "doubtful"),
        (
            parcel.into(),
            "--require probe_recall.parcel>=0",
            "doubtful",
        ),
    ] {
        desk.write("probes.yaml", format!("probes: [{probes}]"));
        desk.run(&format!(
            "replay d.mcap --profile 0.47 --probes probes.yaml {flags} --out out"
        ))
        .exits(0);
        assert_eq!(answer_colour(&desk, "out/report.html"), colour, "{probes}");
    }
}

#[test]
fn a_pooled_limit_that_is_met_passes_but_a_missed_probe_keeps_the_page_amber() {
    let desk = Desk::new();
    drive(&desk, "d/a.mcap", 8.0);
    drive(&desk, "d/b.mcap", 9.0);
    let replay = "replay d --profile 0.47 --probes standard --out out";
    for (limit, status, result, colour) in [
        ("probe_recall>=0.5", 0, "met", "doubtful"),
        ("probe_recall>=0.9", 1, "not_met", "bad"),
    ] {
        desk.run(&format!("{replay} --require {limit}"))
            .exits(status);
        let fleet = desk.json("out/fleet.json");
        assert_eq!(fleet["totals"]["probe_recall.parcel"], 0.0);
        assert_eq!(fleet["criteria"][0]["result"], result);
        assert_eq!(answer_colour(&desk, "out/report.html"), colour);
    }
}

#[test]
fn a_contact_in_manual_driving_is_a_miss_but_not_one_of_the_active_node() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 15, ego: [{at: 0, speed: 8}], mode: [{at: 9, mode: local}]}",
    );
    let summary = desk.summary("d.mcap --profile 0.47 --probes standard --protection");
    let post = &summary["probe_totals"]["post"];
    assert_eq!(
        [&post["trials"], &post["caught"], &post["armed"]],
        [2, 1, 1]
    );
    let mut front = desk.table("out/protection.csv");
    front.retain(|row| [&row["expect"], &row["class"], &row["side"]] == ["ERROR", "car", "front"]);
    assert!(!front.is_empty());
    for row in front {
        assert_eq!([&row["occasions"], &row["caught"]], ["2", "1"]);
    }
}

#[test]
fn a_stored_warning_of_late_catches_keeps_its_kind() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 1}");
    let mut summary = desk.summary("d.mcap --profile 0.47");
    summary["notices"] =
        serde_json::json!([{"severity": "warning", "kind": "caught_late", "text": "Late."}]);
    desk.write("out/summary.json", summary.to_string());
    desk.run("merge out --out merged").exits(0);
    assert_eq!(desk.notices("merged/fleet.json", "caught_late"), 1);
}
