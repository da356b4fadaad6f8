//! A sweep's best set is safe, needs no grid, and says whether it will hold.

use std::collections::BTreeSet;

use crate::fixtures::SIDE;
use crate::harness::{Desk, Row, assert_same_but_for_timers, files};

const BICYCLE: &str = "surround.bicycle.surround_check_side_distance";
const ON_DURATION: &str = "collision.time_buffer.on_duration";
const FLAGS: &str = "--profile autoware-0.47 --no-report";
const HEADER: &str = "recording,kind,start_s,end_s,label\n";

/// The same numbers on every machine.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, sides: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) % sides
    }
}

/// A class, its gap in centimetres, and its label or "".
type Visitor = (&'static str, u64, &'static str);

/// A drive whose visitors stand beside the vehicle in turn. Returns its rows of labels.
fn visited(desk: &Desk, path: &str, visitors: &[Visitor], rest: (&str, &str)) -> String {
    let name = path.rsplit('/').next().unwrap();
    let (mut objects, mut labels) = (String::new(), String::new());
    for (&(class, gap, label), at) in visitors.iter().zip((1..).step_by(4)) {
        let (y, to) = (1.153 + gap as f64 / 100.0, at + 1);
        objects +=
            &format!("{{label: {class}, box: [0.4, 0.4], x: 1, y: {y}, from: {at}, to: {to}}}, ");
        if !label.is_empty() {
            labels += &format!("{name},STOP,{at},{to},{label}\n");
        }
    }
    let (ego, more) = rest;
    let drive = format!("{{duration: 20, ego: [{ego}], objects: [{objects}{more}]}}");
    desk.synth(&format!("{path}.mcap"), &drive);
    labels
}

fn random_fleet(desk: &Desk, dice: &mut Dice) {
    let mut labels = String::from(HEADER);
    for drive in 0..3 {
        let visitors: Vec<Visitor> = (0..3)
            .map(|_| {
                let label = ["unwanted", "unwanted", "wanted", ""][dice.roll(4) as usize];
                let gap = dice.roll(30) + if label == "unwanted" { 15 } else { 3 };
                (["pedestrian", "bicycle"][dice.roll(2) as usize], gap, label)
            })
            .collect();
        // The way is too short for an ERROR probe, so nothing guards the detector.
        let ghost = "{label: car, box: [60, 1], x: 30, y: 0, from: 18, to: 18.45}";
        let name = format!("drives/d{drive}");
        labels += &visited(desk, &name, &visitors, ("{at: 16, speed: 2}", ghost));
        labels += &format!("d{drive},ERROR,18,20,unwanted\n");
    }
    desk.write("labels.csv", labels);
}

/// The events and the probes' trials of a plain replay.
fn replayed(desk: &Desk, flags: &str) -> [Vec<Row>; 2] {
    desk.run(&format!(
        "replay drives {FLAGS} --labels labels.csv --probes standard --out out {flags}"
    ))
    .exits(0);
    ["out/events.csv", "out/probes.csv"].map(|name| desk.table(name))
}

fn count(rows: &[Row], column: &str, value: &str) -> usize {
    rows.iter().filter(|row| row[column] == value).count()
}

fn overlap(one: &Row, other: &Row) -> bool {
    let seconds = |row: &Row, column: &str| row[column].parse::<f64>().unwrap();
    (&one["recording"], &one["kind"]) == (&other["recording"], &other["kind"])
        && seconds(one, "start_s") < seconds(other, "end_s")
        && seconds(other, "start_s") < seconds(one, "end_s")
}

#[test]
fn slow_a_replay_of_the_best_set_keeps_every_promise_on_random_fleets() {
    let grid = format!(
        "--grid {SIDE}=0.1:0.5:0.05 --grid {BICYCLE}=0.1:0.5:0.05 --grid {ON_DURATION}=0.2,0.8 \
         --grid surround.bicycle.enable_check=true,false --grid surround.car.surround_check_side_distance=0,0.3"
    );
    let (mut reasons, mut gained) = (BTreeSet::new(), 0);
    for seed in 0..10 {
        let desk = Desk::new();
        random_fleet(&desk, &mut Dice(seed));
        let axes = if seed % 2 == 0 { "" } else { &grid };
        desk.run(&format!(
            "sweep drives {FLAGS} --labels labels.csv --out tuned {axes}"
        ))
        .exits(0);
        for row in desk.table("tuned/sweep.csv") {
            assert_eq!(row["passed_over"].is_empty(), row["best"] == "true");
            reasons.insert(row["passed_over"].clone());
        }
        let [events, trials] = replayed(&desk, "");
        let [new_events, new_trials] = replayed(&desk, "--params tuned/best");
        for event in &events {
            let must_stay =
                ["hit", "unreviewed"].contains(&&*event["score"]) || event["kind"] == "ERROR";
            let stays = new_events.iter().any(|other| overlap(event, other));
            assert!(stays || !must_stay, "seed {seed}: {event:?}");
        }
        assert!(count(&trials, "caught", "true") > 0 && trials.len() == new_trials.len());
        for (old, new) in trials.iter().zip(&new_trials) {
            assert!(
                old["caught"] == "false" || new["caught"] == "true",
                "seed {seed}: {new:?}"
            );
        }
        for event in new_events
            .iter()
            .filter(|own| own["score"] != "false_alarm")
        {
            assert_eq!(event["timer_share"].parse(), Ok(1.0), "seed {seed}");
        }
        let left = count(&new_events, "score", "false_alarm");
        gained += count(&events, "score", "false_alarm") - left;
        let results = desk.json("tuned/sweep.json");
        for (key, old) in results["in_force"]["parameters"].as_object().unwrap() {
            if results["best"]["parameters"][key] != *old {
                assert!(*old != true && key != ON_DURATION, "seed {seed}: {key}");
                let [undone, _] =
                    replayed(&desk, &format!("--params tuned/best --set {key}={old}"));
                assert!(
                    count(&undone, "score", "false_alarm") > left,
                    "seed {seed}: {key}"
                );
            }
        }
    }
    // The fleets must have tempted it to break each promise.
    for reason in [
        "switches_off",
        "loses_wanted_alarm",
        "loses_unreviewed_alarm",
        "loses_probe_trial",
        "unguarded",
        "needless_change",
    ] {
        assert!(reasons.contains(reason), "{reason}");
    }
    assert!(gained >= 10, "{gained}");
}

/// Bicycles pass at gaps that a margin can clear. Pedestrians come nearer than one that is wanted.
fn planted_fleet(desk: &Desk, folder: &str, drives: u64, dice: &mut Dice) {
    let mut labels = String::from(HEADER);
    for drive in 0..drives {
        let visitors = [
            ("bicycle", 15 + dice.roll(30), "unwanted"),
            ("bicycle", 15 + dice.roll(30), "unwanted"),
            ("pedestrian", 5 + dice.roll(20), "unwanted"),
            ("pedestrian", 30 + dice.roll(15), "wanted"),
        ];
        labels += &visited(desk, &format!("{folder}/d{drive}"), &visitors, ("", ""));
    }
    desk.write(&format!("{folder}.csv"), labels);
}

#[test]
fn slow_the_left_out_figure_agrees_with_fresh_drives() {
    let (desk, mut dice) = (Desk::new(), Dice(7));
    planted_fleet(&desk, "tuning", 14, &mut dice);
    planted_fleet(&desk, "fresh", 20, &mut dice);
    desk.run(&format!(
        "sweep tuning {FLAGS} --labels tuning.csv --out tuned"
    ))
    .exits(0);
    let held_out = &desk.json("tuned/sweep.json")["held_out"];
    assert_eq!(
        [
            &held_out["groups"],
            &held_out["false_alarms_before"],
            &held_out["wanted_lost"]
        ],
        [10, 42, 0]
    );
    desk.run(&format!(
        "replay fresh {FLAGS} --labels fresh.csv --params tuned/best --out out"
    ))
    .exits(0);
    let events = desk.table("out/events.csv");
    let promised = held_out["false_alarms_after"].as_f64().unwrap() / 42.0;
    let seen = count(&events, "score", "false_alarm") as f64 / 60.0;
    assert!(
        (promised - seen).abs() < 0.08 && seen < 0.5,
        "{promised} {seen}"
    );
    assert_eq!(count(&events, "score", "hit"), 20);
}

fn fleet(drives: &[&[Visitor]]) -> Desk {
    let desk = Desk::new();
    let mut labels = String::from(HEADER);
    for (number, visitors) in drives.iter().enumerate() {
        labels += &visited(
            &desk,
            &format!("drives/d{number}"),
            visitors,
            ("{at: 16, speed: 2}", ""),
        );
    }
    desk.write("labels.csv", labels);
    desk
}

const SWEEP: &str = "sweep drives --profile autoware-0.47 --labels labels.csv";
const WANTED: Visitor = ("pedestrian", 20, "wanted");

#[test]
fn only_a_gain_on_left_out_drives_is_green() {
    let bicycle = ("bicycle", 35, "unwanted");
    // Each gain is of another class, so no drive's gain carries over to the other.
    let walker = ("pedestrian", 35, "unwanted");
    for (second, after, is_green) in [
        (WANTED, None, false),
        (bicycle, Some(2), false),
        (walker, Some(0), true),
    ] {
        let desk = fleet(&[&[walker, WANTED], &[WANTED, second]]);
        desk.run(&format!("{SWEEP} --out out")).exits(0);
        let results = desk.json("out/sweep.json");
        assert_eq!(results["best"]["metrics"]["false_alarms"], 0);
        assert_eq!(results["held_out"]["false_alarms_after"].as_u64(), after);
        let page = desk.read("out/report.html");
        assert!(page.contains("id=\"trade\""));
        assert_eq!(page.contains("card clear"), is_green);
    }
}

#[test]
fn a_limit_hides_no_loss_on_the_left_out_drive() {
    let (far, near) = (("bicycle", 40, "unwanted"), ("bicycle", 10, "unwanted"));
    let desk = fleet(&[
        &[near, far, WANTED],
        &[far, ("bicycle", 25, "wanted"), WANTED],
    ]);
    desk.run(&format!("{SWEEP} --require misses<=0 --out out"))
        .exits(0);
    let results = desk.json("out/sweep.json");
    assert_eq!(results["best"]["parameters"][BICYCLE], 0.4);
    assert_eq!(results["held_out"]["wanted_lost"], 1);
    assert_eq!(
        desk.read("out/report.html")
            .matches("class=\"stays\"")
            .count(),
        1
    );
}

#[test]
fn a_sweep_without_a_grid_is_repeated_resumed_and_merged_like_any_other() {
    let desk = fleet(&[
        &[("bicycle", 35, "unwanted"), WANTED],
        &[("bicycle", 41, "unwanted")],
    ]);
    desk.run(&format!("{SWEEP} --out whole")).exits(0);
    let whole = files(&desk.path("whole"));
    assert_eq!(
        desk.read("whole/grid.yaml"),
        format!("{BICYCLE}: [0.35, 0.41, 0.5]\n")
    );
    desk.run(&format!("{SWEEP} --out whole --resume"))
        .exits(0)
        .names("2 of 2");
    assert!(files(&desk.path("whole")) == whole);
    for name in ["d0", "d1"] {
        desk.run(&format!("{SWEEP} --only {name} --out {name}"))
            .exits(0);
    }
    desk.run("merge d1 d0 --out merged").exits(0);
    assert_same_but_for_timers(&desk, "merged", "whole");
    desk.run(&format!("{SWEEP} --grid-file whole/grid.yaml --out again"))
        .exits(0);
    assert_eq!(desk.read("again/sweep.csv"), desk.read("whole/sweep.csv"));
}

#[test]
fn a_resumed_sweep_without_a_grid_reads_a_drive_again_only_if_its_results_can_change() {
    let desk = fleet(&[
        &[("bicycle", 35, "unwanted"), WANTED],
        &[("bicycle", 41, "unwanted")],
    ]);
    let labels = desk.read("labels.csv");
    // This label lies past the drive's end. The sweep then fails, and shows what it had made so far.
    let late = format!("{labels}d1,ERROR,900,901,wanted\n");
    for (flags, replayed) in [("", 2), ("--resume", 1), ("--resume --probes none", 1)] {
        desk.write("labels.csv", &labels);
        desk.run(&format!("{SWEEP} --only d0 --out out")).exits(0);
        desk.write("labels.csv", &late);
        desk.run(&format!("{SWEEP} --out out {flags}")).exits(2);
        let made = files(&desk.path("out")).into_keys();
        let made = made.filter(|name| name.ends_with("unwanted.json"));
        assert_eq!(made.count(), replayed, "{flags}");
    }
    desk.write("labels.csv", labels.replace("d1,STOP,1,2", "d1,STOP,15,16"));
    for flags in ["--resume --out out", "--out fresh"] {
        desk.run(&format!("{SWEEP} {flags}")).exits(0);
    }
    assert_eq!(
        desk.read("out/grid.yaml"),
        format!("{BICYCLE}: [0.35, 0.5]\n")
    );
    assert!(files(&desk.path("out")) == files(&desk.path("fresh")));
}

#[test]
fn a_merge_takes_the_labels_as_a_review_or_a_complete_list_as_the_whole_sweep_does() {
    let desk = fleet(&[
        &[("bicycle", 35, "unwanted"), WANTED],
        &[("bicycle", 41, "")],
    ]);
    let (header, wanted) = (
        "recording,kind,start_s,end_s,label,other_alarms",
        "d0,STOP,5,6,wanted,",
    );
    for (row, false_alarms) in [(",,,,,unreviewed", 0), ("d0,STOP,1,2,unwanted,false", 2)] {
        desk.write("labels.csv", format!("{header}\n{wanted}\n{row}\n"));
        for flags in ["--out whole", "--only d0 --out d0", "--only d1 --out d1"] {
            desk.run(&format!("{SWEEP} {flags}")).exits(0);
        }
        desk.run("merge d0 d1 --out merged").exits(0);
        let results = desk.json("merged/sweep.json");
        assert_eq!(results["in_force"]["metrics"]["false_alarms"], false_alarms);
        assert_same_but_for_timers(&desk, "merged", "whole");
    }
}

#[test]
fn a_limit_on_a_probe_takes_the_place_of_its_guard() {
    let desk = Desk::new();
    let visitors = [("pedestrian", 22, "unwanted"), ("pedestrian", 5, "wanted")];
    let labels = visited(&desk, "drives/d", &visitors, ("{at: 16, speed: 2}", ""));
    desk.write("labels.csv", format!("{HEADER}{labels}"));
    for (flags, side) in [
        ("", 0.5),
        ("--probes none", 0.22),
        ("--require probe_recall.child>=0.5", 0.22),
    ] {
        desk.run(&format!("{SWEEP} --no-report --out out {flags}"))
            .exits(0);
        assert_eq!(
            desk.json("out/sweep.json")["best"]["parameters"][SIDE],
            side,
            "{flags}"
        );
    }
}
