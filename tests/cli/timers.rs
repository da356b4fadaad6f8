//! What depends on the timer's luck, and vehicles whose timers have their own phase and jitter.

use crate::fixtures::{SECOND, read, to_mcap};
use crate::harness::{Desk, Row, Run};
use crate::statements::assert_gives_numbers;

const PROFILE: &str = "--profile autoware-0.47";
const OFF: &str = "collision.time_buffer.off_duration";
const CLEAR: &str = "surround.state_clear_time";

/// The same numbers from 0 to 1 for the same seed.
fn numbers(seed: u32) -> impl FnMut() -> f64 {
    let mut state = u64::from(seed) + 1;
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as f64 / u64::MAX as f64
    }
}

fn contact(from: f64, seconds: f64) -> String {
    format!(
        "{{label: car, box: [1, 1], x: 4.2, y: 0, from: {from}, to: {}}}",
        from + seconds
    )
}

/// It stands for 6 s with two brief passers-by, and then drives into a brief and a lasting contact.
fn drive(seed: u32, nodes: &str) -> String {
    let mut next = numbers(seed);
    let mut objects = Vec::new();
    for (start, most) in [(1.0, 0.12), (3.0, 0.6)] {
        let from = start + next();
        let to = from + 0.04 + most * next();
        objects.push(format!(
            "{{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: {from}, to: {to}}}"
        ));
    }
    objects.push(contact(7.0 + next(), 0.12 + 0.25 * next()));
    objects.push(contact(15.0 + next(), 0.5 + next()));
    let streams = "{odometry: {rate: 20}, tf: {rate: 20}, objects: {rate: 20, latency: 0.013}, pointcloud: {rate: 0}}";
    format!(
        "{{duration: 25, ego: [{{at: 6, speed: 3}}], streams: {streams}, objects: [{}]{nodes}}}",
        objects.join(", ")
    )
}

fn vehicle(desk: &Desk, seed: u32, set: &str) -> serde_json::Value {
    let jitter = [0.002, 0.02, 0.05][seed as usize % 3];
    desk.synth("d.mcap", &drive(seed, &format!(", nodes: {{profile: autoware-0.47, seed: {seed}, jitter: {jitter}, set: {{{set}}}}}")));
    desk.run(&format!("replay d.mcap {PROFILE} --no-report --json"))
        .exits(0)
        .json()["recorded"]
        .clone()
}

fn is_doubted(recorded: &serde_json::Value) -> bool {
    recorded["mismatches"]
        .as_array()
        .unwrap()
        .iter()
        .any(|mismatch| mismatch["may_be_timing"] == false)
}

#[test]
fn slow_right_settings_are_seldom_doubted_though_the_timers_differ() {
    let desk = Desk::new();
    let all: Vec<_> = (0..50).map(|seed| vehicle(&desk, seed, "")).collect();
    let differing = all
        .iter()
        .filter(|recorded| recorded["mismatches"] != serde_json::json!([]))
        .count();
    let doubted = all.iter().filter(|recorded| is_doubted(recorded)).count();
    println!("of 50, {differing} differ and {doubted} are doubted");
    assert!(
        differing >= 10 && doubted <= 2,
        "{differing} differ, {doubted} are doubted"
    );
}

#[test]
fn slow_a_wrong_hold_time_is_noticed_and_its_key_is_named() {
    let desk = Desk::new();
    let (mut noticed, mut named) = (0, 0);
    for (seed, (key, value)) in (50..100).zip(
        [
            (OFF, 4.2),
            (CLEAR, 1.0),
            (OFF, 5.8),
            (OFF, 1.0),
            (CLEAR, 2.0),
        ]
        .iter()
        .cycle(),
    ) {
        let recorded = vehicle(&desk, seed, &format!("{key}: {value}"));
        noticed += u32::from(is_doubted(&recorded));
        let best = &recorded["fitting_keys"][0];
        named += u32::from(
            best["key"] == *key
                && best["value"]
                    .as_f64()
                    .is_some_and(|found| (found - value).abs() < 0.25),
        );
    }
    println!("of 50, {noticed} are noticed and {named} named");
    assert!(
        noticed >= 40 && named >= 30,
        "{noticed} noticed, {named} named"
    );
}

#[test]
fn slow_a_share_is_that_of_plain_replays_under_the_ten_timers() {
    let desk = Desk::new();
    let times = |row: &Row| {
        ["start_time_ns", "end_time_ns"].map(|column| row[column].parse::<i64>().unwrap())
    };
    let mut shares = Vec::new();
    for seed in 0..4 {
        desk.synth("d.mcap", &drive(seed, ""));
        let alarms_under = |timer: u32| {
            let ties = if timer % 2 == 1 {
                format!("--set collision.time_buffer.on_duration=0.21 --set {CLEAR}=0.19")
            } else {
                String::new()
            };
            desk.run(&format!("replay d.mcap {PROFILE} --no-report --set timing.phase=0.0{timer} {ties} --out {timer}")).exits(0);
            desk.table(&format!("{timer}/events.csv"))
        };
        let timers: Vec<Vec<Row>> = (0..10).map(alarms_under).collect();
        let mut check = |row: &Row, comes: &dyn Fn([i64; 2]) -> bool| {
            let has = |alarms: &&Vec<Row>| {
                alarms
                    .iter()
                    .any(|alarm| alarm["kind"] == row["kind"] && comes(times(alarm)))
            };
            let share: f64 = row["timer_share"].parse().unwrap();
            assert_eq!(
                share,
                timers.iter().filter(has).count() as f64 / 10.0,
                "seed {seed}: {row:?}"
            );
            shares.push(share);
        };
        for event in timers[0].iter().filter(|event| event["kind"] != "BLIND") {
            let [start, end] = times(event);
            check(event, &|[from, to]| from < end && start < to);
        }
        for miss in desk.table("0/near_misses.csv") {
            let start: i64 = miss["start_time_ns"].parse().unwrap();
            check(&miss, &|[from, _]| {
                (start..start + 500_000_000).contains(&from)
            });
        }
    }
    assert!(
        shares.contains(&1.0) && shares.iter().any(|share| (0.1..0.9).contains(share)),
        "{shares:?}"
    );
}

fn brief_contact(desk: &Desk, from: f64) {
    let streams = "{objects: {rate: 100}, pointcloud: {rate: 0}}";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 3, ego: [{{speed: 3}}], streams: {streams}, objects: [{}]}}",
            contact(from, 0.25)
        ),
    );
}

/// For a warning that no JSON file lists.
#[track_caller]
fn only_warning(run: &Run) -> &str {
    assert_eq!(run.warnings(), 1, "{}", run.text);
    run.text
        .lines()
        .find(|line| line.starts_with("warning:"))
        .unwrap()
}

#[test]
fn luck_is_said_of_an_event_an_all_clear_a_window_a_clip_and_a_sweeps_gain() {
    let desk = Desk::new().documented();
    brief_contact(&desk, 0.995);
    for window in ["", "--end 1.2", "--start 2"] {
        let summary = desk.summary(&format!("d.mcap {PROFILE} {window}"));
        let error = &summary["events"][0];
        assert_eq!(error["timer_share"], 0.3, "{window}");
        assert_gives_numbers(error["description"].as_str().unwrap(), &[3.0, 10.0]);
    }
    let clip = desk
        .run(&format!("clip d.mcap {PROFILE} --event 1 --out clips"))
        .exits(0);
    assert_gives_numbers(only_warning(&clip), &[3.0, 10.0]);
    desk.synth(
        "wanted.mcap",
        &format!(
            "{{duration: 3, ego: [{{speed: 3}}], objects: [{}]}}",
            contact(1.0, 1.0)
        ),
    );
    desk.write(
        "labels.csv",
        "recording,kind,start_s,end_s\nwanted,ERROR,1,2\n",
    );
    let sweep = format!("sweep d.mcap wanted.mcap {PROFILE} --no-report --labels labels.csv");
    let swept = desk
        .run(&format!(
            "{sweep} --grid collision.time_buffer.on_duration=0.2,0.3"
        ))
        .exits(0);
    // Under 7 of the 10 timers the best set gains nothing.
    assert_gives_numbers(only_warning(&swept), &[7.0, 10.0]);
    let doubts = &desk.json("checker-out/sweep/sweep.json")["doubts"];
    assert_eq!(doubts[1]["kind"], "timer_luck");

    brief_contact(&desk, 1.005);
    desk.run(&format!(
        "replay d.mcap {PROFILE} --no-report --fail-on error"
    ))
    .exits(1);
    let summary = desk.summary(&format!("d.mcap {PROFILE}"));
    assert_eq!(
        summary["verdicts"]["collision"]["doubts"],
        serde_json::json!(["ignored_touch", "other_timer"])
    );
    assert_eq!(summary["verdicts"]["collision"]["timer_share"], 0.2);
}

#[test]
fn nobody_is_told_to_give_the_files_that_they_gave() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        &drive(
            1,
            &format!(", nodes: {{profile: autoware-0.47, set: {{{OFF}: 2}}}}"),
        ),
    );
    desk.write(
        "ours.param.yaml",
        "collision_detector:\n  ros__parameters:\n    collision_distance: 0.1\n",
    );
    for (files, is_asked) in [("", true), ("--params ours.param.yaml", false)] {
        let run = desk
            .run(&format!(
                "replay d.mcap {PROFILE} --no-report {files} --out out"
            ))
            .exits(0)
            .names(&format!("{OFF}="));
        let summary = desk.json("out/summary.json");
        assert_eq!(summary["recorded"]["fitting_keys"][0]["key"], OFF);
        assert_eq!(
            summary["recorded"]["agreeing_releases"],
            serde_json::json!([])
        );
        assert_eq!(run.stdout.contains("--params"), is_asked, "{}", run.text);
    }
}

#[test]
fn a_silence_of_the_nodes_is_not_compared_and_a_short_alarm_is_no_luck_under_a_long_hold() {
    let desk = Desk::new();
    let with_nodes = |from, seconds, set: &str| {
        let nodes = format!("nodes: {{profile: autoware-0.47, set: {{{set}}}}}");
        let streams = "{objects: {rate: 100}, pointcloud: {rate: 0}}";
        desk.synth(
            "d.mcap",
            &format!(
                "{{duration: 10, ego: [{{speed: 3}}], streams: {streams}, objects: [{}], {nodes}}}",
                contact(from, seconds)
            ),
        );
    };
    with_nodes(2.0, 1.0, "");
    let mut messages = read(&desk.path("d.mcap"));
    let start = messages[0].time;
    messages.retain(|message| {
        message.topic != "/diagnostics"
            || !(start + SECOND..start + 9 * SECOND).contains(&message.time)
    });
    desk.write("silent.mcap", to_mcap(&messages));
    let summary = desk.summary(&format!("silent.mcap {PROFILE}"));
    assert_eq!(desk.notices("out/summary.json", "not_compared"), 1);
    assert_eq!(summary["recorded"]["mismatches"], serde_json::json!([]));

    with_nodes(
        2.005,
        0.29,
        &format!("{OFF}: 1, collision.time_buffer.on_duration: 0.15"),
    );
    let summary = desk.summary(&format!("d.mcap {PROFILE}"));
    let mismatches = summary["recorded"]["mismatches"].as_array().unwrap();
    assert_eq!(mismatches.len(), 1);
    assert_eq!(mismatches[0]["recorded"], "ERROR");
    assert_eq!(mismatches[0]["may_be_timing"], false);
    let summary = desk.summary(&format!("d.mcap {PROFILE} --start 4 --end 6"));
    assert_eq!(summary["verdicts"]["collision"]["timer_share"], 0.4);
}
