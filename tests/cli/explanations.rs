//! What explains an event, and near misses.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::harness::{Desk, Row};

/// The default body's left side and front.
const LEFT: f64 = 0.948;
const FRONT: f64 = 3.79;

fn alarms(desk: &Desk, flags: &str) -> Vec<Row> {
    desk.frames(&format!("d.mcap {flags}"));
    desk.table("out/events.csv")
        .into_iter()
        .filter(|event| event["kind"] != "BLIND")
        .collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn the_gap_is_to_the_body_and_the_sentence_names_the_limit() {
    let desk = Desk::new();
    let x = FRONT + 0.4 + 0.25;
    let y = LEFT + 0.3 + 0.25;
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 3, objects: [{{label: pedestrian, box: [0.5, 0.5], x: {x}, y: {y}, from: \
             1}}]}}"
        ),
    );
    let [stop] = &alarms(&desk, "--profile autoware-0.47")[..] else {
        panic!()
    };
    assert_eq!(
        [&stop["min_distance_m"], &stop["gap_m"], &stop["z_m"]],
        ["0.0", "0.5", ""]
    );
    assert_eq!(
        stop["clears_with"],
        "surround.pedestrian.surround_check_front_distance=0.39"
    );
    assert_eq!(desk.table("out/frames.csv")[15]["surround_gap_m"], "0.5");
    let run = desk.run("replay d.mcap --profile autoware-0.47").exits(0);
    run.names("0.50")
        .names("surround.pedestrian.surround_check_side_distance")
        .names("surround.pedestrian.surround_check_front_distance=0.39");

    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 3, ego: [{{speed: 2}}], objects: [{{label: car, box: [4, 2], x: {}, y: \
             0}}]}}",
            FRONT + 2.065
        ),
    );
    let [error] = &alarms(&desk, "")[..] else {
        panic!()
    };
    assert_eq!(
        [&error["gap_m"], &error["clears_with"]],
        ["0.065", "collision.collision_distance=0.06"]
    );
    desk.synth(
        "d.mcap",
        "{duration: 3, objects: [{label: car, box: [4, 2], x: 4, y: 0}]}",
    );
    for profile in ["documented", "autoware"] {
        let events = alarms(&desk, &format!("--profile {profile}"));
        assert!(
            !events.is_empty()
                && events
                    .iter()
                    .all(|event| event["clears_with"].is_empty() && event["gap_m"] == "0.0")
        );
    }
}

#[test]
fn a_mirror_moves_with_the_vehicle_and_a_wall_does_not() {
    let desk = Desk::new().documented();
    let ego = "ego: [{at: 3, speed: 2}]";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 8, {ego}, points: [{{x: 2.5, y: 1.0}}, {{x: 2.55, y: 1.02}}, {{x: 2, y: \
             3}}]}}"
        ),
    );
    let events = alarms(&desk, "");
    assert_eq!(events.len(), 2);
    for event in events {
        assert_eq!(
            [
                &event["cause"],
                &event["moves_with_vehicle"],
                &event["z_m"],
                &event["points_in_zone"]
            ],
            ["cloud", "true", "0.5", "2"]
        );
    }

    for length in [30, 200] {
        let wall: Vec<String> = (0..length)
            .map(|at| {
                format!(
                    "{{x: {}, y: 1.0, relative_to: ground}}",
                    f64::from(at) / 10.0
                )
            })
            .collect();
        desk.synth(
            "d.mcap",
            &format!("{{duration: 8, {ego}, points: [{}]}}", wall.join(",")),
        );
        let events = alarms(&desk, "");
        assert!(
            events.len() == 2
                && events
                    .iter()
                    .all(|event| event["moves_with_vehicle"] == "false")
        );
    }
    desk.synth(
        "d.mcap",
        &format!("{{duration: 8, {ego}, objects: [{{label: car, box: [4, 2], x: 1.4, y: 0}}]}}"),
    );
    let events = alarms(&desk, "--profile autoware");
    assert_eq!(events.len(), 2);
    for event in events {
        assert_eq!(
            [&event["cause"], &event["moves_with_vehicle"]],
            ["car", "true"]
        );
    }
}

#[test]
fn slow_an_event_is_gone_with_its_clearing_and_back_with_3_cm_more() {
    let desk = Desk::new();
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(2026),
        ..Config::default()
    });
    let thing = (0.0..std::f64::consts::TAU, 0.0..0.55, -3.0..3.0, 0..4_usize).prop_map(
        |(angle, gap, yaw, kind): (f64, f64, f64, usize)| {
            let reach = gap + if kind == 3 { 0.0 } else { 0.25 };
            let beyond =
                1.0 / (angle.cos().abs() / (2.445 + reach)).max(angle.sin().abs() / (LEFT + reach));
            let x = 1.345 + angle.cos() * beyond;
            let y = angle.sin() * beyond;
            let place = format!(
                "from: 1, to: 2.5, path: [{{at: 1, x: {x}, y: {y}, yaw: {yaw}}}, {{at: 2.5, x: \
                 {}, y: {}}}]",
                x + 0.05,
                y * 1.02
            );
            let shape = [
                "label: pedestrian, cylinder: 0.5,",
                "label: bicycle, box: [0.5, 0.3],",
                "label: pedestrian, polygon: [[0.25, 0], [0, 0.2], [0, 0], [-0.2, -0.1]],",
                "",
            ];
            (kind == 3, format!("{{{} {place}}}", shape[kind]))
        },
    );
    let profiles = [
        "documented",
        "autoware-0.47 --set surround.pointcloud.enable_check=true",
        "autoware-2023.11",
        "autoware-0.38",
    ];
    let mut checked = 0;
    for profile in profiles.iter().cycle().take(16) {
        let things = prop::collection::vec(thing.clone(), 1..4)
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let list = |points: bool| {
            things
                .iter()
                .filter(|thing| thing.0 == points)
                .map(|thing| thing.1.as_str())
                .collect::<Vec<_>>()
                .join(",")
        };
        desk.synth(
            "d.mcap",
            &format!(
                "{{duration: 3, objects: [{}], points: [{}]}}",
                list(false),
                list(true)
            ),
        );
        let flags = format!("--profile {profile} --set collision.collision_distance=0.3");
        for event in alarms(&desk, &flags)
            .iter()
            .filter(|event| !event["clears_with"].is_empty())
        {
            let starts_with = |more: f64| {
                let set = |assignment: &str| {
                    let (key, value) = assignment.split_once('=').unwrap();
                    format!(" --set {key}={}", value.parse::<f64>().unwrap() + more)
                };
                let others = alarms(
                    &desk,
                    &(flags.clone()
                        + &event["clears_with"].split(' ').map(set).collect::<String>()),
                );
                let during = number(event, "start_s")..number(event, "end_s");
                others.iter().any(|other| {
                    other["kind"] == event["kind"] && during.contains(&number(other, "start_s"))
                })
            };
            assert!(
                !starts_with(0.0) && starts_with(0.03),
                "{profile} {things:?} {event:?}"
            );
            checked += 1;
        }
    }
    assert!(checked >= 12, "{checked}");
}

#[test]
fn each_near_miss_says_why_it_raised_no_alarm() {
    let desk = Desk::new();
    let beside = |label: &str, gap: f64, to: f64| {
        format!(
            "objects: [{{label: {label}, box: [1, 1], x: 1, y: {}, from: 1, to: {to}}}]",
            LEFT + 0.5 + gap
        )
    };
    let cases = [
        (
            format!("ego: [{{speed: 5}}], {}", beside("car", 0.05, 1.15)),
            "collision debouncing",
        ),
        (
            format!(
                "ego: [{{speed: 5}}], mode: [{{mode: local}}], {}",
                beside("car", 0.05, 2.0)
            ),
            "collision not_autonomous",
        ),
        (
            beside("car", 0.05, 2.0),
            "surround outside_limit, collision stopped",
        ),
        (
            format!("ego: [{{speed: 0.05}}], {}", beside("pedestrian", 0.4, 2.0)),
            "surround creeping",
        ),
        (beside("unknown", 0.4, 2.0), "surround class_off"),
        (
            format!("ego: [{{speed: 5}}], {}", beside("unknown", 0.05, 2.0)),
            "collision suppressed",
        ),
        (beside("pedestrian", 0.69, 2.0), "surround outside_limit"),
        (beside("pedestrian", 0.71, 2.0), ""),
        (beside("pedestrian", 0.4, 2.0), ""),
        (
            format!("ego: [{{speed: 5}}], {}", beside("pedestrian", 0.4, 2.0)),
            "",
        ),
        (
            format!("ego: [{{speed: 5}}], {}", beside("car", 0.05, 2.0)),
            "",
        ),
    ];
    for (drive, expected) in cases {
        desk.synth("d.mcap", &format!("{{duration: 3, {drive}}}"));
        desk.run("replay d.mcap --profile autoware --out out")
            .exits(0);
        let rows = desk.table("out/near_misses.csv");
        assert_eq!(
            rows.iter()
                .map(|row| format!("{} {}", row["checker"], row["why"]))
                .collect::<Vec<_>>()
                .join(", "),
            expected,
            "{drive}"
        );
        assert!(rows.iter().all(|row| row["start_s"] == "1.0"));
        assert_eq!(
            desk.json("out/summary.json")["near_misses"]
                .as_array()
                .unwrap()
                .len(),
            rows.len()
        );
        assert_eq!(
            desk.path("out/plots/near-miss-001.svg").exists(),
            !rows.is_empty()
        );
    }
}

#[test]
fn many_stops_at_a_hedge_leave_the_only_collision_its_view() {
    let desk = Desk::new().documented();
    let hedge: Vec<String> = (0..40)
        .map(|second| format!("{{x: 1, y: 1.3, from: {second}, to: {second}.3}}"))
        .collect();
    let car = "{label: car, box: [4, 2], x: 5, y: 0, from: 43, to: 44}";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 45, ego: [{{at: 42, speed: 3}}], points: [{}], objects: [{car}]}}",
            hedge.join(",")
        ),
    );
    let run = desk
        .run("replay d.mcap --set surround.state_clear_time=0 --out out")
        .exits(0);
    assert_eq!(desk.json("out/summary.json")["metrics"]["stop_events"], 40);
    assert_eq!(desk.table("out/events.csv")[40]["kind"], "ERROR");
    assert!(
        run.stdout
            .lines()
            .find(|line| line.contains('#'))
            .unwrap()
            .contains("#41")
    );
    let page = desk.read("out/report.html");
    assert!(page.contains("class=\"card event ERROR\" id=\"event-41\""));
    assert!(page.contains("class=\"row STOP\" id=\"event-30\""));
}

#[test]
fn a_place_on_the_map_is_where_the_obstacle_was() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 3, origin: {x: 700, y: 300}, objects: [{label: pedestrian, cylinder: 0.4, x: \
         1, y: 1.4}, {label: car, box: [1, 1], x: 2, y: -2}]}",
    );
    desk.frames("d.mcap");
    let place = |table: &str| {
        desk.table(table)
            .iter()
            .map(|row| format!("{} {}", row["map_x_m"], row["map_y_m"]))
            .collect::<Vec<_>>()
    };
    assert_eq!(place("out/events.csv"), ["701.0 301.4"]);
    assert_eq!(place("out/standstills.csv"), ["700.0 300.0"]);
}
