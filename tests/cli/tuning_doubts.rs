//! A reason to doubt a sweep's best set reaches each of its results, and withholds green.

use crate::harness::{Desk, files};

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
    let doubts = results["doubts"].as_array().unwrap();
    assert_eq!(page.contains("card clear"), doubts.is_empty());
    assert_eq!(page.contains("card BLIND"), !doubts.is_empty());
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
    assert_eq!(doubts(&desk, "merged"), ["timers_not_tried"]);
    desk.run("merge merged --out twice").exits(0);
    assert_eq!(doubts(&desk, "twice"), ["timers_not_tried"]);
    desk.run(&format!("{SWEEP} --resume --out merged")).exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn a_margin_that_no_probe_has_tried_is_a_doubt() {
    assert_eq!(swept(&passed_by("bicycle")), ["unprobed_class"]);
}

#[test]
fn a_loss_under_other_timers_is_a_doubt_that_a_merge_keeps() {
    let objects = [ahead("car", 8.0, 8.3), ahead("pedestrian", 17.0, 17.4)].join(", ");
    let rows = &["ERROR,8,14,unwanted", "ERROR,17,20,wanted"][..];
    let desk = fleet(&[(objects.clone(), rows), (objects, rows)]);
    assert_eq!(swept(&desk), ["timer_luck"]);
    desk.run("merge out --out merged").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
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
