//! A reason to doubt a sweep's best set reaches each of its results, and withholds green.

use crate::harness::{Desk, assert_same_but_for_timers, files};
use crate::statements::assert_gives_numbers;

const SWEEP: &str = "sweep drives --profile autoware-0.47 --labels labels.csv --params ours";
const UNWANTED_STOP: &str = "STOP,0.5,4,unwanted";

fn beside(class: &str, gap: f64) -> String {
    let y = 1.153 + gap;
    format!("{{label: {class}, box: [1, 0.4], x: 1.5, y: {y}, from: 1, to: 3}}")
}

fn ahead(class: &str, from: f64, to: f64) -> String {
    format!("{{label: {class}, box: [0.4, 0.4], x: 3.9, y: 0, from: {from}, to: {to}}}")
}

/// Each drive has its objects and its labels. All probes can be tried on it.
fn fleet(drives: &[(String, &[&str])]) -> Desk {
    let desk = Desk::new();
    let mut labels = String::from("recording,kind,start_s,end_s,label\n");
    for (number, (objects, rows)) in drives.iter().enumerate() {
        let start = 1_767_276_000 + 1000 * number;
        let drive = format!(
            "{{duration: 24, start_time: {start}, ego: [{{at: 6, speed: 5, over: 1}}], objects: [{objects}]}}"
        );
        desk.synth(&format!("drives/d{number}.mcap"), &drive);
        labels.extend(rows.iter().map(|row| format!("d{number},{row}\n")));
    }
    desk.write("labels.csv", labels);
    desk.write(
        "ours/collision_detector.param.yaml",
        "/**:\n  ros__parameters:\n    collision_distance: 0.1\n    time_buffer:\n      on_duration: 0.2\n",
    );
    desk.write(
        "ours/surround_obstacle_checker.param.yaml",
        "/**:\n  ros__parameters:\n    pedestrian:\n      surround_check_side_distance: 0.5\n    \
         bicycle:\n      surround_check_side_distance: 0.5\n",
    );
    desk
}

/// The kinds in `sweep.json`, once the page and the patch are seen to agree with it.
fn doubts(desk: &Desk, out: &str) -> Vec<String> {
    let results = desk.json(&format!("{out}/sweep.json"));
    let [page, patch] =
        ["report.html", "best.patch"].map(|name| desk.read(&format!("{out}/{name}")));
    let page = page.replace("&#39;", "'");
    let page = page
        .replace("<code class=\"tight\">", "")
        .replace("</code>", "");
    let doubts = results["doubts"].as_array().unwrap();
    assert_eq!(page.contains("card clear"), doubts.is_empty());
    assert_eq!(page.contains("card doubtful"), !doubts.is_empty());
    let mut kinds = Vec::new();
    for doubt in doubts {
        let text = doubt["text"].as_str().unwrap();
        assert!(page.contains(text) && patch.contains(text), "{text}");
        kinds.push(doubt["kind"].as_str().unwrap().to_owned());
    }
    kinds
}

fn swept(desk: &Desk) -> Vec<String> {
    desk.run(&format!("{SWEEP} --out out")).exits(0);
    doubts(desk, "out")
}

fn passed_by(class: &str) -> Desk {
    fleet(&[0.4, 0.4].map(|gap| (beside(class, gap), &[UNWANTED_STOP][..])))
}

#[test]
fn a_merge_is_green_only_if_the_timers_were_tried() {
    let desk = passed_by("pedestrian");
    assert!(swept(&desk).is_empty());
    desk.run("merge out --out again").exits(0);
    assert!(files(&desk.path("again")) == files(&desk.path("out")));
    for name in ["d0", "d1"] {
        desk.run(&format!("{SWEEP} --only {name} --out {name}"))
            .exits(0);
    }
    desk.run("merge d0 d1 --out merged").exits(0);
    desk.run("merge merged --out twice").exits(0);
    for merged in ["merged", "twice"] {
        assert_eq!(doubts(&desk, merged), ["timers_not_tried"]);
        assert_same_but_for_timers(&desk, merged, "out");
    }
    desk.run(&format!("{SWEEP} --resume --out merged")).exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn a_margin_that_no_probe_has_tried_is_a_doubt() {
    assert_eq!(swept(&passed_by("bicycle")), ["unprobed_class"]);
}

const ON_DURATION: &str = "collision.time_buffer.on_duration";

/// Two drives have a ghost. A third has only a contact of this length, and a brief one soon after it.
fn ghosts_and_a_contact(seconds: f64, rows: &[&str]) -> Desk {
    let ghost = (ahead("car", 8.0, 8.4), &["ERROR,8,14,unwanted"][..]);
    let contacts = [(17.0, 17.0 + seconds), (18.0, 18.3)];
    let contacts = contacts.map(|(from, to)| ahead("pedestrian", from, to));
    let contact = (contacts.join(", "), rows);
    fleet(&[ghost.clone(), ghost, contact])
}

#[test]
fn an_alarm_that_another_timer_would_lose_bars_the_set_though_its_drive_gains_nothing() {
    for rows in [&["ERROR,17,20,wanted"][..], &[]] {
        for (seconds, reason, is_always_raised) in [(0.5, "timer_jitter", false), (0.7, "", true)] {
            let desk = ghosts_and_a_contact(seconds, rows);
            desk.run(&format!("{SWEEP} --no-report --out swept"))
                .exits(0);
            let longer = &desk.table("swept/sweep.csv")[1];
            assert_eq!(
                [&longer[ON_DURATION], &longer["passed_over"]],
                ["0.4", reason]
            );
            let replayed = desk.summary(&format!(
                "drives/d2.mcap --profile autoware-0.47 --params ours --set {ON_DURATION}=0.4"
            ));
            let share = replayed["events"][0]["timer_share"].as_f64().unwrap();
            assert_eq!(share == 1.0, is_always_raised, "{share}");
        }
    }
}

#[test]
fn a_left_out_alarm_that_another_timer_would_lose_is_a_doubt_that_a_merge_has_too() {
    let objects = format!("{}, {}", ahead("car", 8.0, 8.4), beside("pedestrian", 0.4));
    let ghost = (objects, &["ERROR,8,14,unwanted", UNWANTED_STOP][..]);
    let contact = (ahead("pedestrian", 17.0, 17.5), &["ERROR,17,20,wanted"][..]);
    let desk = fleet(&[ghost.clone(), ghost, contact]);
    assert_eq!(swept(&desk), ["timer_luck"]);
    assert_eq!(desk.json("out/sweep.json")["held_out"]["barely_kept"], 1);
    for (names, out) in [("d0 --only d1", "a"), ("d2", "b")] {
        desk.run(&format!("{SWEEP} --only {names} --out {out}"))
            .exits(0);
    }
    desk.run("merge b a --out merged").exits(0);
    assert_same_but_for_timers(&desk, "merged", "out");
}

#[test]
fn a_failed_recording_is_a_doubt_and_leaves_too_little_evidence() {
    let desk = passed_by("pedestrian");
    let strict = format!("{SWEEP} --require false_alarms<=0");
    desk.run(&format!("{strict} --out whole")).exits(0);
    assert_eq!(
        desk.json("whole/sweep.json")["best"]["criteria"][0]["result"],
        "met"
    );
    desk.write("drives/bad.mcap", "junk");
    desk.run(&format!("{SWEEP} --out plain")).exits(3);
    assert_eq!(doubts(&desk, "plain"), ["failed_recording"]);
    desk.run(&format!("{strict} --out out")).exits(1);
    desk.run("merge plain --require false_alarms<=0 --out merged")
        .exits(1);
    for out in ["out", "merged"] {
        let results = desk.json(&format!("{out}/sweep.json"));
        assert_eq!(
            results["best"]["criteria"][0]["result"],
            "too_little_evidence"
        );
        assert_eq!(results["in_force"]["criteria"][0]["result"], "not_met");
        let rows = desk.table(&format!("{out}/sweep.csv"));
        assert!(rows.iter().all(|row| row["meets_requirements"] == "false"));
    }
}

#[test]
fn a_loss_on_a_left_out_drive_and_a_touch_without_an_error_are_doubts() {
    let ghost = ahead("car", 12.0, 12.4);
    let (unwanted, wanted) = (&["ERROR,12,19,unwanted"][..], &["ERROR,12,13,wanted"][..]);
    let desk = fleet(&[
        (
            format!("{ghost}, {}", beside("pedestrian", 0.4)),
            &[unwanted[0], UNWANTED_STOP][..],
        ),
        (ghost.clone(), unwanted),
        (ghost.clone(), wanted),
    ]);
    assert_eq!(swept(&desk), ["held_out_loss"]);
    let desk = fleet(&[(ghost.clone(), unwanted), (ghost, unwanted)]);
    assert!(swept(&desk).contains(&"verdict".to_owned()));
}

#[test]
fn a_touch_of_a_larger_vehicle_on_the_grid_is_no_doubt_of_the_best_set() {
    // It is in one message, which is too brief for an ERROR.
    let passing = "{label: car, box: [1, 0.4], x: 1.5, y: 1.4, from: 12, to: 12.1}";
    let objects = format!("{}, {passing}", beside("pedestrian", 0.4));
    let desk = fleet(&[0, 1].map(|_| (objects.clone(), &[UNWANTED_STOP][..])));
    let grid = "--grid surround.pedestrian.surround_check_side_distance=0.4,0.5";
    for (overhangs, verdict) in [("0.128,0.6", "clear"), ("0.6", "uncertain")] {
        let own = overhangs.split(',').next().unwrap();
        desk.run(&format!(
            "{SWEEP} {grid} --set vehicle.left_overhang={own} --grid vehicle.left_overhang={overhangs} --out out"
        ))
        .exits(0);
        assert_eq!(
            desk.json("out/sweep.json")["best"]["verdicts"]["collision"],
            verdict
        );
    }
}

#[test]
fn the_left_out_drives_count_missed_trials_apart_from_missed_labels() {
    let desk = passed_by("pedestrian");
    swept(&desk);
    let results = desk.json("out/sweep.json");
    let metrics = &results["in_force"]["metrics"];
    let [trials, caught] = ["probes", "probes_caught"].map(|name| metrics[name].as_u64().unwrap());
    assert!(caught < trials);
    assert_eq!(results["held_out"]["misses_before"], 0);
    assert_eq!(results["held_out"]["missed_trials_before"], trials - caught);
}

/// Two drives at this speed, each with a ghost and a wanted contact. Objects come at 20 Hz.
fn ghosts(seconds: f64, speed: f64) -> Desk {
    let desk = fleet(&[]);
    let objects = [
        ahead("car", 14.05, 14.04 + seconds),
        ahead("car", 23.0, 26.0),
    ]
    .join(", ");
    for number in 0..2 {
        let start = 1_767_276_000 + 1000 * number;
        desk.synth(
            &format!("drives/d{number}.mcap"),
            &format!(
                "{{duration: 32, start_time: {start}, ego: [{{at: 10, speed: {speed}, over: 2}}], \
                 streams: {{objects: {{rate: 20}}, pointcloud: {{rate: 0}}}}, objects: [{objects}]}}"
            ),
        );
    }
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,label\nERROR,14,15.5,unwanted\nERROR,23,26.5,wanted\n",
    );
    desk
}

/// Under how many phases of the timer the best values still raise the ghost's ERROR.
fn phases_with_the_ghost(desk: &Desk) -> usize {
    let errors = (0..10).map(|phase| {
        desk.run(&format!(
            "replay drives/d0.mcap --profile autoware-0.47 --params out/best --no-report \
             --set timing.phase=0.0{phase} --end 20 --out replayed"
        ))
        .exits(0);
        let events = desk.table("replayed/events.csv");
        events.iter().any(|event| event["kind"] == "ERROR")
    });
    errors.filter(|&has_error| has_error).count()
}

#[test]
fn a_false_alarm_that_another_timer_brings_back_is_a_doubt_that_a_merge_keeps() {
    let desk = ghosts(0.35, 5.0);
    desk.run(&format!("{SWEEP} --grid {ON_DURATION}=0.2,0.3 --out out"))
        .exits(0);
    let results = desk.json("out/sweep.json");
    assert_eq!(results["best"]["metrics"]["false_alarms"], 0);
    assert!(phases_with_the_ghost(&desk) > 0);
    assert!(doubts(&desk, "out").contains(&"timer_luck".to_owned()));
    desk.run("merge out --out merged").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn the_suggested_on_duration_removes_a_ghost_under_every_timer() {
    for (seconds, enough) in [(0.35, 0.4), (0.4, 0.4), (0.45, 0.5)] {
        let desk = ghosts(seconds, 5.0);
        swept(&desk);
        let results = desk.json("out/sweep.json");
        assert_eq!(results["best"]["parameters"][ON_DURATION], enough);
        assert_eq!(phases_with_the_ghost(&desk), 0);
    }
}

#[test]
fn a_longer_on_duration_is_a_doubt_unless_a_probe_was_tried_at_a_speed_that_it_loses() {
    // With 0.9 s, a thin post is noticed up to 4 m/s.
    for (speed, flags, expected) in [
        (2.0, "", &["unprobed_node"][..]),
        (12.0, "--probes none", &["unprobed_node"]),
        (3.5, "", &["unprobed_speed"]),
        (
            12.0,
            "--require probe_recall.post>=0 --require probe_recall.sudden-pedestrian>=0",
            &[],
        ),
    ] {
        let desk = ghosts(0.9, speed);
        desk.run(&format!("{SWEEP} {flags} --out out")).exits(0);
        let results = desk.json("out/sweep.json");
        assert_eq!(results["best"]["parameters"][ON_DURATION], 0.9, "{speed}");
        assert_eq!(doubts(&desk, "out"), expected, "{speed}");
        let [before, after] = ["in_force", "best"]
            .map(|set| results[set]["metrics"]["max_reaction_s"].as_f64().unwrap());
        assert!((after - before - 0.7).abs() < 1e-6);
        let patch = desk.read("out/best.patch");
        let row = patch.lines().find(|line| line.contains("Longest")).unwrap();
        assert_gives_numbers(row, &[before, after]);
    }
}

#[test]
fn another_timer_a_delay_and_a_smaller_vehicle_are_scored_but_never_chosen() {
    let (ghosts, passed_by) = (ghosts(0.25, 5.0), passed_by("bicycle"));
    for (desk, key, values) in [
        (&ghosts, "timing.period", "0.1,0.5"),
        (&ghosts, "timing.phase", "0,0.05"),
        (&ghosts, "input.objects_delay", "0,0.05"),
        (&passed_by, "vehicle.left_overhang", "0.128,0"),
    ] {
        desk.run(&format!(
            "{SWEEP} --grid {key}={values} --no-report --out out"
        ))
        .exits(0);
        let results = desk.json("out/sweep.json");
        assert_eq!(results["best"], results["in_force"], "{key}");
        let rows = desk.table("out/sweep.csv");
        let other = rows.iter().find(|row| row["in_force"] == "false").unwrap();
        assert_eq!(other["passed_over"], "only_in_replay", "{key}");
    }
}
