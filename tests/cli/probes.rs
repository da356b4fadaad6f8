//! Obstacles that are planted in a drive.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::harness::{Desk, Row, files};

const PROFILES: [&str; 8] = [
    "documented",
    "autoware",
    "2022.07",
    "2024.06",
    "0.38",
    "0.45",
    "0.47",
    "2026.08",
];
const START: f64 = 1_767_276_000.0;

/// Three departures: a clean one, one after creeping, and one while the objects are silent. A real
/// pedestrian stands beside the vehicle throughout.
fn stop_and_go(desk: &Desk, name: &str) {
    let ego = "{at: 3, speed: 12}, {at: 9, speed: 0.02}, {at: 13, speed: 12}, {at: 16, speed: 0}, \
               {at: 20, speed: 2}";
    let real = "{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4}";
    desk.synth(
        name,
        &format!(
            "{{duration: 21, origin: {{x: 500, y: 300, yaw: 0.5}}, ego: [{ego}], objects: \
             [{real}], streams: {{objects: {{dropouts: [[18, 20.5]]}}}}}}"
        ),
    );
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// How many pictures a page has in its section with this id.
pub fn pictures(desk: &Desk, page: &str, id: &str) -> usize {
    let page = desk.read(page);
    let section = page.split_once(&format!("id=\"{id}\"")).unwrap().1;
    section.split("<h2").next().unwrap().matches("<svg").count()
}

#[test]
fn probes_say_what_would_be_missed_and_change_nothing_real() {
    let desk = Desk::new();
    stop_and_go(&desk, "d.mcap");
    desk.run("replay d.mcap --profile 0.47 --out plain")
        .exits(0);
    desk.run("replay d.mcap --profile 0.47 --probes standard --out out")
        .exits(0)
        .names("child")
        .names("parcel")
        .names("post");
    let totals = &desk.json("out/summary.json")["probe_totals"];
    for (probe, caught, trials) in [("child", 4, 12), ("parcel", 0, 12), ("post", 2, 2)] {
        assert_eq!(totals[probe]["caught"], caught, "{probe}");
        assert_eq!(totals[probe]["trials"], trials, "{probe}");
    }
    let trials = desk.table("out/probes.csv");
    for (probe, why, count) in [
        ("child", "blind", 4),
        ("child", "creeping", 4),
        ("parcel", "class_off", 12),
    ] {
        let missed = trials
            .iter()
            .filter(|trial| trial["probe"] == probe && trial["why"] == why);
        assert_eq!(missed.count(), count, "{probe} {why}");
    }
    for table in ["frames.csv", "events.csv", "near_misses.csv"] {
        assert_eq!(
            desk.read(&format!("out/{table}")),
            desk.read(&format!("plain/{table}"))
        );
    }
    let metrics = desk.table("out/metrics.csv");
    for metric in desk.table("plain/metrics.csv") {
        assert!(metrics.contains(&metric), "{metric:?}");
    }
    assert_eq!(pictures(&desk, "out/report.html", "probes"), 4);
    let post = desk
        .table("out/probes.csv")
        .into_iter()
        .find(|row| row["probe"] == "post")
        .unwrap();
    // The limit of 0.1 m is reached 8 ms before the touch, and the third tick from there raises the ERROR.
    let reaction = number(&post, "reaction_s");
    assert!((0.19..0.3).contains(&reaction), "{reaction}");
    assert!((number(&post, "distance_to_error_m") - 12.0 * reaction).abs() < 1e-4);
    desk.run("replay d.mcap --profile 0.47 --out out").exits(0);
    assert!(!desk.path("out/probes.csv").exists());
}

#[test]
fn slow_windows_slim_copies_and_fleets_have_the_same_trials() {
    let desk = Desk::new();
    stop_and_go(&desk, "d/a.mcap");
    let trials = |arguments: &str| {
        desk.run(&format!("replay {arguments} --probes standard --out out"))
            .exits(0);
        desk.table("out/probes.csv")
    };
    let whole = trials("d/a.mcap");
    assert_eq!(
        [
            trials("d/a.mcap --end 7.3"),
            trials("d/a.mcap --start 7.35")
        ]
        .concat(),
        whole
    );
    desk.run("slim d --out slim").exits(0);
    assert_eq!(trials("slim/a.mcap"), whole);

    desk.synth("d/b.mcap", "{duration: 2}");
    assert_eq!(trials("d"), whole);
    assert_eq!(desk.json("out/fleet.json")["totals"]["probes"], whole.len());
    assert_eq!(pictures(&desk, "out/report.html", "probes"), 4);
    desk.run("merge out --out merged").exits(0).names("child");
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
    desk.run("replay d/b.mcap --probes standard --out b")
        .exits(0)
        .names("child");
    assert_eq!(
        desk.json("b/summary.json")["probe_totals"]["child"]["trials"],
        0
    );
    desk.run("replay d/a.mcap --out a").exits(0);
    desk.run("merge a b --out mixed").exits(0);
    assert_eq!(desk.notices("mixed/fleet.json", "unlike_parts"), 1);
}

#[test]
fn slow_a_sweeps_row_equals_a_replays_and_a_missed_trial_ranks_as_a_miss() {
    let desk = Desk::new();
    stop_and_go(&desk, "d.mcap");
    desk.write("labels.csv", "kind,start_s,end_s\n");
    let axes = [
        (
            "surround.pedestrian.surround_check_side_distance",
            "0.2,0.5",
        ),
        ("collision.time_buffer.on_duration", "0.2,0.6"),
        ("vehicle.wheel_base", "2.79,6.0"),
        ("collision.use_pointcloud", "false,true"),
    ];
    let grid: String = axes
        .iter()
        .map(|(key, values)| format!(" --grid {key}={values}"))
        .collect();
    let common = "d.mcap --profile 0.47 --probes standard --labels labels.csv --end 19";
    desk.run(&format!(
        "sweep {common} {grid} --out swept --require probe_recall>=0.1"
    ))
    .exits(0);
    let rows = desk.table("swept/sweep.csv");
    for row in &rows {
        let set: String = axes
            .iter()
            .map(|(key, _)| format!(" --set {key}={}", row[*key]))
            .collect();
        desk.frames(&format!("{common} {set}"));
        for metric in desk
            .table("out/metrics.csv")
            .iter()
            .filter(|metric| metric["metric"].starts_with("probe"))
        {
            assert_eq!(metric["value"], row[&metric["metric"]], "{set}");
        }
    }
    let caught: Vec<f64> = rows
        .iter()
        .map(|row| number(row, "probes_caught"))
        .collect();
    let best = rows.iter().position(|row| row["best"] == "true").unwrap();
    assert!(
        caught.iter().all(|&other| other <= caught[best])
            && caught.iter().any(|&other| other < caught[best])
    );
    assert_eq!(
        desk.json("swept/sweep.json")["best"]["metrics"]["probes_caught"],
        caught[best]
    );
    assert!(desk.path("swept/plots/probes.svg").is_file());
    desk.run(&format!(
        "sweep d.mcap {grid} --profile 0.47 --require probe_recall>=0.1"
    ))
    .exits(2)
    .names("--probes");
    desk.run(&format!("sweep {common} {grid} --require probe_recall>=1"))
        .exits(1);
}

fn whys(desk: &Desk, drive: &str, probe: &str, flags: &str) -> Vec<String> {
    desk.synth("d.mcap", drive);
    desk.write(
        "probes.yaml",
        format!("probes: [{{name: p, label: car, box: [0.2, 0.2], {probe}}}]"),
    );
    desk.run(&format!(
        "replay d.mcap --profile 0.47 --probes probes.yaml --no-report --out out {flags}"
    ))
    .exits(0);
    desk.table("out/probes.csv")
        .iter()
        .map(|trial| format!("{} {}", trial["side"], trial["why"]))
        .collect()
}

#[test]
fn every_doubt_counts_against_the_checker() {
    let desk = Desk::new();
    let post = "seen_from: 10, expect: ERROR";
    let blind = "{dropouts: [[4, 6.5]]}";
    let lost = format!(
        "{{duration: 12, ego: [{{speed: 10}}], streams: {{odometry: {blind}, tf: {blind}}}}}"
    );
    assert_eq!(whys(&desk, &lost, post, ""), ["front blind", "front "]);

    let for_good = lost.replace("6.5", "13");
    assert_eq!(
        whys(&desk, &for_good, post, ""),
        ["front blind", "front blind"]
    );

    let backing = "{duration: 8, ego: [{speed: 3}, {at: 3, speed: -0.5}]}";
    assert_eq!(
        whys(
            &desk,
            backing,
            post,
            "--set collision.time_buffer.off_duration=30"
        ),
        ["rear behind_axle"]
    );

    let lapse = "{duration: 5, ego: [{speed: 0}, {at: 2, speed: 0.02}, {at: 3, speed: 3}]}";
    assert_eq!(
        whys(&desk, lapse, "gap: 0.3, at: front, expect: STOP", ""),
        ["front lapsed"]
    );
    let gentle = "{duration: 5, ego: [{speed: 0}, {at: 3, speed: 0.4, over: 2}]}";
    assert_eq!(
        whys(&desk, gentle, "gap: 0.3, at: front, expect: STOP", ""),
        ["front "]
    );

    let driving = "{duration: 12, ego: [{speed: 5}]}";
    let around = format!("{post}, at: [left, rear, [-0.8, -1]]");
    assert_eq!(
        whys(&desk, driving, &around, ""),
        ["left ", "rear behind_axle", "right behind_axle"]
    );
}

#[test]
fn touches_fall_evenly_between_the_ticks_and_each_probe_has_its_bound() {
    let desk = Desk::new();
    let slow = "streams: {odometry: {rate: 10}, tf: {rate: 10}, pointcloud: {rate: 0}}";
    whys(
        &desk,
        &format!("{{duration: 102, ego: [{{speed: 10}}], {slow}}}"),
        "seen_from: 10, expect: ERROR",
        "",
    );
    let mut quarters = [0; 4];
    for trial in desk.table("out/probes.csv") {
        quarters[(number(&trial, "elapsed_s") * 10.0 % 1.0 * 4.0) as usize] += 1;
    }
    assert!(
        quarters.iter().all(|count| (4..=6).contains(count)),
        "{quarters:?}"
    );
    let metrics = &desk.json("out/summary.json")["metrics"];
    assert_eq!(metrics["probe_recall.p"], 1.0);
    assert!(
        (metrics["probe_recall_low.p"].as_f64().unwrap() - 0.05_f64.powf(1.0 / 20.0)).abs() < 1e-6
    );
}

#[test]
fn a_sweep_gains_nothing_by_deafness_that_no_probe_would_show() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 7, ego: [{at: 5, speed: 3}], objects: [{label: bicycle, box: [0.4, 0.4], x: 1, y: 1.4, from: 1, to: 2}]}");
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,label\nSTOP,1,2,unwanted\n",
    );
    let sweep = "sweep d.mcap --profile 0.47 --no-report --labels labels.csv --grid surround.bicycle.enable_check=true,false";
    let smaller = sweep.replace(
        "surround.bicycle.enable_check=true,false",
        "vehicle.left_overhang=0.128,0 --set surround.bicycle.surround_check_side_distance=0.3",
    );
    for (command, reason) in [
        (sweep, "switches_off"),
        (smaller.as_str(), "only_in_replay"),
    ] {
        desk.run(&format!("{command} --probes standard --out out"))
            .exits(0);
        let swept = desk.json("out/sweep.json");
        assert_eq!(desk.table("out/sweep.csv")[0]["passed_over"], reason);
        assert_eq!(swept["best"], swept["in_force"]);
    }
    desk.run(&format!(
        "{sweep} --probes standard --require probe_recall.post>=0"
    ))
    .exits(1);
    desk.run(&format!(
        "{sweep} --probes standard --require probe_recall.kid>=1"
    ))
    .exits(2)
    .names("kid")
    .names("child");
}

#[test]
fn a_faulty_probe_is_named() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 1}");
    for (probe, names) in [
        (
            "{name: kerb, cylinder: 1, gap: 1, expect: ERROR}",
            ["kerb", "seen_from"],
        ),
        ("{name: kerb, gap: 1, expect: STOP}", ["kerb", "polygon"]),
        (
            "{name: kerb, cylinder: -1, gap: 1, expect: STOP}",
            ["cylinder", "-1"],
        ),
        (
            "{name: kerb, cylinder: 1, gap: 1, expect: STOP}, {name: kerb, cylinder: 1, gap: 1, \
             expect: STOP}",
            ["faulty.yaml", "kerb"],
        ),
        ("", ["faulty.yaml", "probes:"]),
    ] {
        desk.write("faulty.yaml", format!("probes: [{probe}]"));
        desk.run("replay d.mcap --probes faulty.yaml")
            .exits(2)
            .names(names[0])
            .names(names[1]);
    }
}

/// Seconds from the described drive's start.
fn described_time(trial: &Row, column: &str) -> f64 {
    number(trial, "time_ns") / 1e9 - START - number(trial, "elapsed_s") + number(trial, column)
}

/// The trial's box of 0.4 by 0.2 m as a scenario has it: an object, and cloud points 0.1 m apart
/// around it. `poses` are the vehicle's at each cloud's stamp, as no cloud has a point inside the body.
fn as_scenario(trial: &Row, label: &str, input: &str, poses: &[(f64, [f64; 3])]) -> String {
    let [x, y, yaw] = ["map_x_m", "map_y_m", "map_yaw_rad"].map(|column| number(trial, column));
    let from = described_time(trial, "appears_s") - 0.001;
    let is_outside = |at: [f64; 2], [x, y, yaw]: [f64; 3]| {
        let [east, north] = [at[0] - x, at[1] - y];
        let along = east * yaw.cos() + north * yaw.sin();
        let across = north * yaw.cos() - east * yaw.sin();
        !(-1.1..3.79).contains(&along) || across.abs() > 0.948
    };
    let mut points = Vec::new();
    for (along, across) in
        (-2..=2_i32).flat_map(|along| (-1..=1).map(move |across| (along, across)))
    {
        if along.abs() == 2 || across != 0 {
            let [along, across] = [along, across].map(|tenths| f64::from(tenths) / 10.0);
            let at = [
                x + along * yaw.cos() - across * yaw.sin(),
                y + along * yaw.sin() + across * yaw.cos(),
            ];
            let seen = poses.iter().filter(|(time, pose)| {
                *time >= from && is_outside(at, *pose) && input != "objects"
            });
            let times: Vec<f64> = seen.map(|(time, _)| *time).collect();
            for run in times.chunk_by(|one, next| next - one < 0.15) {
                let [from, to] = [(run[0] - 0.05).max(0.0), run[run.len() - 1] + 0.05];
                points.push(format!(
                    "{{x: {}, y: {}, from: {from}, to: {to}, relative_to: ground}}",
                    at[0], at[1]
                ));
            }
        }
    }
    let object = format!(
        "{{label: {label}, box: [0.4, 0.2], x: {x}, y: {y}, yaw: {yaw}, from: {from}, \
         relative_to: ground}}"
    );
    let object = if input == "cloud" { "" } else { &object };
    format!("objects: [{object}], points: [{}]", points.join(", "))
}

/// Seconds from the probe's appearance to the STOP, or from the touch to the ERROR, by the frames
/// of a plain replay.
fn reaction(frames: &[Row], trial: &Row) -> Option<f64> {
    let moment = number(trial, "elapsed_s");
    let is_stop = trial["expect"] == "STOP";
    let column = if is_stop {
        "surround_state"
    } else {
        "collision_state"
    };
    let is_on = |frame: &&Row| frame[column] == trial["expect"];
    let time = |frame: &Row| number(frame, "elapsed_s");
    if is_stop {
        // It must still be on at the last tick before the vehicle sets off.
        let standing = frames
            .iter()
            .rev()
            .skip_while(|frame| time(frame) > moment - 0.05);
        Some(time(standing.take_while(is_on).last()?) - number(trial, "appears_s"))
    } else {
        Some(time(frames.iter().find(is_on)?) - moment).filter(|&reaction| reaction <= 1.0)
    }
}

#[test]
fn slow_a_trial_equals_a_replay_with_its_obstacle_in_the_messages() {
    let desk = Desk::new();
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(23),
        ..ProptestConfig::default()
    });
    let mut outcomes = std::collections::BTreeSet::new();
    for (profile, uses_cloud) in PROFILES
        .into_iter()
        .flat_map(|profile| [(profile, false), (profile, true)])
        .cycle()
        .take(32)
    {
        let motion = (
            prop::sample::select(vec![0.0, 0.0, 0.03]),
            prop::sample::select(vec![-12.0, 11.0, 14.0, 23.0]),
            -0.05..0.05,
        );
        let streams = (
            prop::sample::select(vec![0.0, 0.13, 0.32]),
            0.5..8.0,
            0.1..2.0,
            prop::sample::select(vec!["map", "base_link"]),
        );
        let probe = (
            prop::sample::select(vec!["pedestrian", "unknown", "car"]),
            0.05..0.7,
            prop::sample::select(vec![0.5, 3.0, 15.0]),
            0..8_usize,
            prop::sample::select(vec!["both", "both", "objects", "cloud"]),
        );
        let (
            (creep, speed, yaw_rate),
            (latency, silent, silence, frame),
            (label, gap, seen_from, side, input),
        ) = (motion, streams, probe)
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let stream = format!(
            "latency: {latency}, dropouts: [[{silent}, {}]]",
            silent + silence
        );
        let drive = format!(
            "duration: 9, origin: {{x: 0, y: 0}}, ego: [{{speed: {creep}}}, {{at: 3, speed: \
             {speed}, yaw_rate: {yaw_rate}}}], streams: {{objects: {{{stream}, frame: {frame}}}, \
             pointcloud: {{{stream}}}}}"
        );
        let switch = if ["documented", "2022.07"].contains(&profile) {
            "use_pointcloud"
        } else {
            "pointcloud.enable_check"
        };
        let flags = format!(
            "--profile {profile} --set surround.{switch}={uses_cloud} --set \
             collision.use_pointcloud={uses_cloud}"
        );
        let shape = format!("label: {label}, box: [0.4, 0.2], input: {input}");
        desk.write(
            "probes.yaml",
            format!(
                "probes: [{{name: a, {shape}, gap: {gap}, at: all_round, expect: STOP}}, {{name: b, {shape}, \
                 seen_from: {seen_from}, expect: ERROR}}]"
            ),
        );
        desk.synth("empty.mcap", &format!("{{{drive}}}"));
        let empty =
            crate::harness::rows(&desk.frames(&format!("empty.mcap {flags} --probes probes.yaml")));
        let pose = |frame: &Row| {
            (
                number(frame, "time_ns") / 1e9 - START,
                ["ego_x_m", "ego_y_m", "ego_yaw_rad"].map(|column| number(frame, column)),
            )
        };
        let poses: Vec<_> = empty.iter().map(pose).collect();
        let trials = desk.table("out/probes.csv");
        // A vehicle that starts backwards has one more there, for its change of direction.
        for trial in [&trials[side]]
            .into_iter()
            .chain(trials[8..].iter().take(2))
        {
            desk.synth(
                "planted.mcap",
                &format!("{{{drive}, {}}}", as_scenario(trial, label, input, &poses)),
            );
            let frames = crate::harness::rows(&desk.frames(&format!("planted.mcap {flags}")));
            let millis = |seconds: f64| (seconds * 1e3 + 0.01).round();
            // An ERROR that comes only because the vehicle backs over the probe is no catch.
            let parameters = &desk.json("out/summary.json")["parameters"];
            let is_unwatched = parameters["collision.ignore_behind_rear_axle"] == true
                && [&trial["expect"], &trial["side"]] == ["ERROR", "rear"];
            assert_eq!(
                reaction(&frames, trial)
                    .filter(|_| !is_unwatched)
                    .map(millis),
                trial["reaction_s"].parse().ok().map(millis),
                "{flags}\n{drive}\n{trial:?}"
            );
            outcomes.insert((trial["expect"].clone(), trial["why"].clone()));
        }
    }
    assert!(outcomes.len() >= 7, "{outcomes:?}");
}
