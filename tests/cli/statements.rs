//! What is said of a drive, against the description that made it.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::fixtures::{SECOND, changed, read, to_mcap};
use crate::harness::{Desk, Row, notices};

const PROFILES: [&str; 9] = [
    "documented",
    "autoware",
    "autoware-2022.07",
    "autoware-2023.11",
    "autoware-0.38",
    "autoware-0.45",
    "autoware-0.47",
    "autoware-2026.08",
    "autoware-0.53",
];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Untidiness {
    None,
    /// Localisation is off from 2 to 9 s, so the nodes never learn that the vehicle has left.
    Dropout,
    /// Nothing is recorded from 6 to 8 s.
    Hole,
}

/// The vehicle stands until 5 s, and then drives until 14 s. A pedestrian stands beside it from 1 s on, and
/// a bus overlaps one of its bumpers from 10 to 11 s.
#[derive(Debug, Clone)]
struct Drive {
    profile: &'static str,
    speed: u8,
    untidiness: Untidiness,
    /// The pedestrian is in this many messages, and this many centimetres from the body.
    messages: u8,
    gap: u8,
    is_bus_behind: bool,
}

impl Drive {
    fn text(&self) -> String {
        let streams = match self.untidiness {
            Untidiness::None => String::new(),
            Untidiness::Dropout => {
                "odometry: {dropouts: [[2, 9]]}, tf: {dropouts: [[2, 9]]}".into()
            }
            Untidiness::Hole => ["odometry", "tf", "objects", "pointcloud"]
                .map(|name| format!("{name}: {{dropouts: [[6, 8]]}}"))
                .join(", "),
        };
        let y = 0.948 + 0.2 + f64::from(self.gap) / 100.0;
        let until = 0.95 + f64::from(self.messages) / 10.0;
        let x = if self.is_bus_behind { -1.3 } else { 4.0 };
        format!(
            "{{duration: 14, ego: [{{at: 5, speed: {}}}], streams: {{{streams}}}, objects: [\
             {{label: pedestrian, box: [0.4, 0.4], x: 1, y: {y}, from: 0.95, to: {until}}}, \
             {{label: bus, box: [1, 1], x: {x}, y: 0, from: 9.95, to: 10.95}}]}}",
            self.speed
        )
    }
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The numbers in a message, without their signs, for a fact that no column or key shows.
pub fn numbers_in(text: &str) -> Vec<f64> {
    text.split(|letter: char| !letter.is_ascii_digit() && letter != '.')
        .filter_map(|word| word.trim_matches('.').parse().ok())
        .collect()
}

#[track_caller]
pub fn assert_gives_numbers(text: &str, expected: &[f64]) {
    let given = numbers_in(text);
    for number in expected {
        assert!(given.contains(number), "{number} is not in: {text}");
    }
}

fn check(drive: &Drive) {
    let desk = Desk::new();
    desk.synth("d.mcap", &drive.text());
    let replay = format!("replay d.mcap --no-report --profile {}", drive.profile);
    desk.run(&format!("{replay} --out out")).exits(0);
    let summary = desk.json("out/summary.json");

    let (seconds_driven, standstill) = match drive.untidiness {
        Untidiness::None => (9.0, 5.0),
        Untidiness::Dropout => (5.0, 2.6),
        Untidiness::Hole => (7.0, 5.0),
    };
    let distance = summary["metrics"]["distance_driven_m"].as_f64().unwrap();
    assert!(
        (distance / f64::from(drive.speed) - seconds_driven).abs() < 0.15,
        "{distance} m"
    );
    let standstills: Vec<f64> = desk
        .table("out/standstills.csv")
        .iter()
        .map(|row| number(row, "duration_s"))
        .collect();
    assert_eq!(standstills, [standstill]);
    assert_eq!(
        !notices(&summary, "unknown_motion").is_empty(),
        drive.untidiness == Untidiness::Dropout
    );
    assert_eq!(
        !notices(&summary, "hole").is_empty(),
        drive.untidiness == Untidiness::Hole
    );

    let events = desk.table("out/events.csv");
    let of_kind = |kind: &str| events.iter().find(|event| event["kind"] == kind);
    let stop = of_kind("STOP").unwrap();
    assert_eq!(
        stop["caveats"].contains("single_message"),
        drive.messages == 1
    );
    assert!(!stop["caveats"].contains("before_start"));
    assert!((number(stop, "gap_m") - f64::from(drive.gap) / 100.0).abs() < 0.002);
    let cure: String = stop["clears_with"]
        .split(' ')
        .map(|assignment| format!(" --set {assignment}"))
        .collect();
    assert!(
        !desk
            .alarms(&format!("d.mcap --profile {}{cure}", drive.profile))
            .iter()
            .any(|alarm| alarm.starts_with("STOP"))
    );

    let verdict = &summary["verdicts"]["collision"];
    match of_kind("ERROR") {
        Some(error) => {
            assert_eq!(
                (number(error, "gap_m"), error["clears_with"].as_str()),
                (0.0, "")
            );
            assert_eq!(verdict["touches_without_error"], 0);
        }
        None => {
            assert!(drive.is_bus_behind, "{verdict}");
            assert_eq!(verdict["touches_without_error"], 1);
            assert_gives_numbers(verdict["text"].as_str().unwrap(), &[10.0]);
            let misses = desk.table("out/near_misses.csv");
            assert!(
                misses
                    .iter()
                    .any(|miss| miss["why"] == "behind_axle" && number(miss, "gap_m") == 0.0)
            );
        }
    }
}

#[test]
fn slow_what_is_said_of_an_untidy_drive_is_true_under_every_profile() {
    let untidiness = prop::sample::select(vec![
        Untidiness::None,
        Untidiness::Dropout,
        Untidiness::Hole,
    ]);
    let drives = (1..15_u8, untidiness, 1..4_u8, 20..45_u8, any::<bool>());
    for (seed, profile) in (31..).zip(PROFILES) {
        let config = Config {
            cases: 3,
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            max_shrink_iters: 0,
            ..Config::default()
        };
        let test = |(speed, untidiness, messages, gap, is_bus_behind)| {
            check(&Drive {
                profile,
                speed,
                untidiness,
                messages,
                gap,
                is_bus_behind,
            });
            Ok(())
        };
        TestRunner::new(config)
            .run(&drives, test)
            .unwrap_or_else(|why| panic!("{profile}: {why}"));
    }
}

#[test]
fn a_jump_of_the_pose_is_named_and_is_no_distance_with_or_without_odometry() {
    for streams in ["{}", "{odometry: {rate: 0}}"] {
        let desk = Desk::new();
        let mut messages = Vec::new();
        for (half, x) in [(0, 100), (1, 400)] {
            desk.synth(
                "half.mcap",
                &format!("{{duration: 8, origin: {{x: {x}}}, streams: {streams}}}"),
            );
            let all = changed(&read(&desk.path("half.mcap")), |_| {});
            let start = all[0].time + half * 4 * SECOND;
            messages.extend(
                all.into_iter()
                    .filter(|message| (start..start + 4 * SECOND).contains(&message.time)),
            );
        }
        desk.write("d.mcap", to_mcap(&messages));
        desk.run("replay d.mcap --no-report --probes standard --out out")
            .exits(0);
        let summary = desk.json("out/summary.json");
        assert_gives_numbers(notices(&summary, "pose_jump")[0], &[300.0, 4.0]);
        let metrics = &summary["metrics"];
        assert_eq!(
            (&metrics["distance_driven_m"], &metrics["probes"]),
            (&0.0.into(), &0.into())
        );
    }
}

#[test]
fn an_error_on_engaging_is_told_by_the_contact_before_it_and_has_no_false_cure() {
    let desk = Desk::new();
    let car = "{label: car, box: [1, 1], path: [{at: 1.4, x: 4.3}, {at: 1.5, x: 6}], from: 1}";
    desk.synth("d.mcap", &format!("{{duration: 4, ego: [{{speed: 2}}], mode: [{{mode: local}}, {{at: 2, mode: autonomous}}], objects: [{car}]}}"));
    let summary = desk.summary("d.mcap --profile autoware-0.38");
    let error = &desk.table("out/events.csv")[0];
    assert_eq!(
        ["kind", "start_s", "gap_m", "clears_with"].map(|column| error[column].as_str()),
        ["ERROR", "2.0", "0.01", ""]
    );
    // The contact ended 0.6 s before the ERROR.
    let description = summary["events"][0]["description"].as_str().unwrap();
    assert_gives_numbers(description, &[0.01, 0.6]);
    assert!(
        !description.contains("collision_distance="),
        "{description}"
    );
}
