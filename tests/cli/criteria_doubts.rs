//! A fleet's criteria are met, and its page is green, only if the drives prove it.

use crate::harness::Desk;

const REPLAY: &str = "replay --profile 0.47";
const LACKING: &str = "too_little_evidence";
const WALKER: &str = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 2, to: 3}";
const NO_PEDESTRIANS: &str = "--set surround.pedestrian.enable_check=false";

fn synth(desk: &Desk, path: &str, day: u32, fields: &str) {
    let start = 1_767_276_000 + 86_400 * day;
    let drive = format!("{{duration: 12, start_time: {start}, {fields}}}");
    desk.synth(&format!("{path}.mcap"), &drive);
}

/// The vehicle has a STOP from 2 s, and drives off at 7 s.
fn drive(desk: &Desk, path: &str, day: u32) {
    let fields = format!("ego: [{{at: 7, speed: 2}}], objects: [{WALKER}]");
    synth(desk, path, day, &fields);
}

fn label(desk: &Desk, rows: &str) {
    let header = "recording,kind,start_s,end_s,label";
    desk.write("labels.csv", format!("{header}\n{rows}"));
}

/// Two drives, each with a wanted STOP.
fn fleet() -> Desk {
    let desk = Desk::new();
    drive(&desk, "d/a", 0);
    drive(&desk, "d/b", 1);
    label(&desk, "a,STOP,2,3,wanted\nb,STOP,2,3,wanted");
    desk
}

fn replay(desk: &Desk, flags: &str, status: i32) {
    desk.run(&format!("{REPLAY} d --labels labels.csv --out out {flags}"))
        .exits(status);
}

fn result(desk: &Desk) -> String {
    let fleet = desk.json("out/fleet.json");
    fleet["criteria"][0]["result"].as_str().unwrap().into()
}

fn page(desk: &Desk) -> String {
    std::fs::read_to_string(desk.path("out/report.html")).unwrap()
}

fn is_green(desk: &Desk) -> bool {
    page(desk).contains(r#"class="card good" id="answer""#)
}

#[test]
fn a_miss_on_a_copy_fails_and_needs_a_look() {
    let desk = Desk::new();
    drive(&desk, "d/a", 0);
    drive(&desk, "d/b", 0);
    label(&desk, "a,STOP,2,3,wanted\nb,STOP,5,6,wanted");
    for metric in ["misses", "stop_misses"] {
        replay(&desk, &format!("--require {metric}<=0"), 1);
        assert_eq!(desk.json("out/fleet.json")["copies"]["b"], "a");
        assert_eq!(result(&desk), "not_met");
        assert!(page(&desk).contains("an expected alarm was missed"));
    }
}

#[test]
fn a_standstill_without_perception_is_no_evidence() {
    let desk = fleet();
    let streams = "streams: {objects: {dropouts: [[3, 12]]}, pointcloud: {dropouts: [[3, 12]]}}";
    synth(&desk, "d/dead", 2, streams);
    replay(&desk, "", 0);
    let totals = &desk.json("out/fleet.json")["totals"];
    let seconds = &totals["collision_evidence_time_s"];
    assert_eq!(seconds, &totals["surround_evidence_time_s"]);
    assert!((27.0..30.0).contains(&seconds.as_f64().unwrap()));
}

#[test]
fn only_its_own_criterion_excuses_a_missed_probe() {
    let desk = fleet();
    label(&desk, "a,STOP,2,3,ignore\nb,STOP,2,3,ignore");
    let probe = "cylinder: 0.4, expect: STOP, gap: 0.1";
    desk.write(
        "probes.yaml",
        format!(
            "probes: [{{name: child, label: pedestrian, {probe}}}, \
             {{name: bike, label: bicycle, {probe}}}]"
        ),
    );
    for (limit, green) in [
        ("probe_recall>=0.05", false),
        ("probe_recall.child>=0", true),
    ] {
        let flags = format!("{NO_PEDESTRIANS} --probes probes.yaml --require {limit}");
        replay(&desk, &flags, 0);
        assert_eq!(is_green(&desk), green, "{limit}");
        assert_eq!(page(&desk).contains("missed: child in"), !green);
    }
}

#[test]
fn only_a_limit_on_misses_excuses_a_missed_alarm() {
    let desk = fleet();
    for (limit, green) in [
        ("stop_false_alarms_per_hour_high<=1000", false),
        ("stop_misses<=2", true),
    ] {
        replay(&desk, &format!("{NO_PEDESTRIANS} --require {limit}"), 0);
        assert_eq!(is_green(&desk), green, "{limit}");
    }
}

#[test]
fn a_node_that_was_never_active_meets_no_bound() {
    let desk = Desk::new();
    for (path, day) in [("d/a", 0), ("d/b", 1)] {
        synth(&desk, path, day, "ego: [{at: 0, speed: 5, over: 0}]");
    }
    label(&desk, "a,STOP,2,3,ignore");
    replay(&desk, "--require error_false_alarms_per_hour_high<=999", 0);
    replay(&desk, "--require stop_false_alarms_per_hour_high<=999", 1);
    assert_eq!(result(&desk), LACKING);
}

#[test]
fn overlapping_recordings_prove_nothing() {
    let desk = Desk::new();
    desk.synth("whole.mcap", "{duration: 40, ego: [{at: 8, speed: 5}]}");
    for (name, window) in [("a", "--start 0 --end 30"), ("b", "--start 20 --end 40")] {
        desk.run(&format!(
            "clip whole.mcap --profile 0.47 {window} --name {name} --out d"
        ))
        .exits(0);
    }
    label(&desk, "a,STOP,2,3,ignore");
    replay(&desk, "--require error_false_alarms_per_hour_high<=999", 1);
    assert_eq!(desk.notices("out/fleet.json", "copies"), 1);
    assert_eq!(result(&desk), LACKING);
}

#[test]
fn parts_with_other_flags_prove_nothing() {
    let desk = fleet();
    desk.run(&format!("{REPLAY} d --only a --out a")).exits(0);
    for (flags, status, right) in [("", 0, "met"), (NO_PEDESTRIANS, 1, LACKING)] {
        desk.run(&format!("{REPLAY} d --only b --out b {flags}"))
            .exits(0);
        desk.run("merge a b --out out --require stop_events<=2")
            .exits(status);
        assert_eq!(result(&desk), right);
    }
}

#[test]
fn kept_results_with_other_labels_prove_nothing() {
    let desk = fleet();
    replay(&desk, "", 0);
    replay(&desk, "--only a --require misses<=0", 0);
    label(&desk, "a,STOP,2,3,wanted\nb,STOP,5,6,wanted");
    replay(&desk, "--only a --require misses<=0", 1);
    assert_eq!(result(&desk), LACKING);
}

#[test]
fn a_merge_warns_only_of_labels_that_no_part_used() {
    let desk = Desk::new();
    for (path, day) in [("x/a", 0), ("x/b", 1), ("y/c", 2), ("y/d", 3)] {
        drive(&desk, path, day);
    }
    for (stray, warnings) in [("", 0), ("\nz,STOP,2,3,wanted", 1)] {
        label(
            &desk,
            &format!("a,STOP,2,3,wanted\nc,STOP,2,3,wanted{stray}"),
        );
        for part in ["x", "y"] {
            desk.run(&format!(
                "{REPLAY} {part} --labels labels.csv --out {part}1"
            ))
            .exits(0);
        }
        desk.run("merge x1 y1 --out out").exits(0);
        assert_eq!(desk.notices("out/fleet.json", "labels_unused"), warnings);
    }
}

#[test]
fn a_shown_value_is_rounded_but_not_across_its_limit() {
    let desk = fleet();
    // SciPy gives 445.646 an hour for no alarm in 24.2 s.
    let bound = "--require stop_false_alarms_per_hour_high";
    let lacking = "--require stop_false_alarms_per_hour_high<=1";
    replay(&desk, &format!("{bound}>=500 {bound}>=446 {lacking}"), 1);
    let page = page(&desk);
    for text in ["it is 446<", "it is 445.7<", "evidence for 1 more."] {
        assert!(page.contains(text), "{text}");
    }
}
