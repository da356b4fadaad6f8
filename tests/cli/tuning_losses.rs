//! What a sweep counts as a loss, and which alarms it leaves to a crop box.

use crate::harness::{Desk, files};

const BICYCLE: &str = "surround.bicycle.surround_check_side_distance";
const SWEEP: &str = "sweep drives --profile autoware-0.47 --labels labels.csv --out out";

/// The vehicle departs at 6 s, and stands again from 23 s.
fn drive(obstacles: &str, labels: &[&str]) -> Desk {
    let desk = Desk::new();
    let ego = "[{at: 6, speed: 5, over: 1}, {at: 22, speed: 0, over: 1}]";
    let text = format!("{{duration: 30, ego: {ego}, {obstacles}}}");
    desk.synth("drives/d.mcap", &text);
    let rows: Vec<String> = labels.iter().map(|row| format!("d,{row}\n")).collect();
    let header = "recording,kind,start_s,end_s,label\n";
    desk.write("labels.csv", format!("{header}{}", rows.concat()));
    desk
}

/// Why the one set that has this value is passed over.
fn passed_over(desk: &Desk, key: &str, value: &str) -> String {
    let rows = desk.table("out/sweep.csv");
    let row = rows.iter().find(|row| row[key] == value).unwrap();
    row["passed_over"].clone()
}

/// Each is a gap in metres, a start and an end.
fn bicycles(visits: &[(f64, f64, f64)]) -> String {
    let mut objects = String::new();
    for (gap, from, to) in visits {
        let y = 1.153 + gap;
        objects +=
            &format!("{{label: bicycle, box: [1, 0.4], x: 1.5, y: {y}, from: {from}, to: {to}}}, ");
    }
    format!("objects: [{objects}]")
}

#[test]
fn a_switch_that_blinds_the_detector_is_never_turned_on() {
    let labels = ["STOP,1,3,unwanted"];
    let desk = drive(&bicycles(&[(0.3, 1.0, 3.0)]), &labels);
    for name in [
        "nearby_object_type_filters.filter_pedestrian",
        "ignore_behind_rear_axle",
        "skip_when_stopped",
        "autonomous_only",
    ] {
        let key = format!("collision.{name}");
        for (current, other, is_off) in [("false", "true", true), ("true", "false", false)] {
            desk.run(&format!(
                "{SWEEP} --no-report --set {key}={current} --grid {key}=false,true"
            ))
            .exits(0);
            let reason = passed_over(&desk, &key, other);
            assert_eq!(reason == "switches_off", is_off, "{key}: {reason}");
        }
    }
}

/// What becomes of a margin of 0.25 m, which removes the one unwanted STOP.
fn narrowed(visits: &[(f64, f64, f64)], labels: &[&str]) -> String {
    let desk = drive(&bicycles(visits), labels);
    desk.run(&format!(
        "{SWEEP} --no-report --set surround.surround_check_hysteresis_distance=0.1 \
         --set surround.state_clear_time=0.5 --grid {BICYCLE}=0.25,0.5"
    ))
    .exits(0);
    passed_over(&desk, BICYCLE, "0.25")
}

#[test]
fn each_alarm_under_one_wanted_label_is_guarded() {
    let labels = ["STOP,0.5,4,unwanted", "STOP,23.5,30,wanted"];
    for (gap, reason) in [(0.45, "loses_wanted_alarm"), (0.2, "")] {
        let visits = [(0.3, 1.0, 3.0), (0.1, 24.0, 24.5), (gap, 27.5, 29.0)];
        assert_eq!(narrowed(&visits, &labels), reason);
    }
}

#[test]
fn a_stop_is_kept_only_if_most_of_it_stays_and_it_holds_at_the_departure() {
    let labels = ["STOP,24.5,29,unwanted", "STOP,1,7,wanted"];
    for (first, change, second, is_kept) in [
        (0.1, 1.3, 0.45, false),
        (0.1, 5.0, 0.45, false),
        (0.45, 5.0, 0.1, false),
        (0.45, 1.5, 0.1, true),
    ] {
        let visits = [
            (first, 1.0, change),
            (second, change, 7.0),
            (0.3, 25.0, 27.0),
        ];
        for (rows, loss) in [(2, "loses_wanted_alarm"), (1, "loses_unreviewed_alarm")] {
            let reason = if is_kept { "" } else { loss };
            assert_eq!(narrowed(&visits, &labels[..rows]), reason, "{visits:?}");
        }
    }
}

#[test]
fn a_stop_that_is_held_until_the_departure_must_still_be() {
    let key = "surround.state_clear_time";
    let labels = ["STOP,24.5,29,unwanted", "STOP,1,7,wanted"];
    for (leaves, is_kept) in [(5.0, false), (3.0, true)] {
        for (rows, loss) in [(2, "loses_wanted_alarm"), (1, "loses_unreviewed_alarm")] {
            let visits = [(0.1, 1.0, leaves), (0.3, 25.0, 27.0)];
            let desk = drive(&bicycles(&visits), &labels[..rows]);
            desk.run(&format!(
                "{SWEEP} --no-report --probes none --set {key}=2 --grid {key}=0.5,1.5,2"
            ))
            .exits(0);
            assert_eq!(passed_over(&desk, key, "0.5") != loss, is_kept, "{leaves}");
            assert_ne!(passed_over(&desk, key, "1.5"), loss);
        }
    }
}

#[test]
fn a_slightly_longer_on_duration_keeps_a_long_error() {
    let desk = drive(
        "objects: [{label: car, box: [200, 1], x: 50, y: 0, from: 8, to: 8.45}, \
         {label: truck, box: [200, 1], x: 50, y: 0, from: 17, to: 20}]",
        &["ERROR,8,15,unwanted", "ERROR,17,20,wanted"],
    );
    desk.run(&format!("{SWEEP} --no-report --probes none"))
        .exits(0);
    let best = &desk.json("out/sweep.json")["best"];
    assert_eq!(best["parameters"]["collision.time_buffer.on_duration"], 0.5);
    assert_eq!(best["metrics"]["false_alarms"], 0);
}

#[test]
fn a_mirror_calls_for_a_crop_box_and_for_no_margin() {
    let desk = drive(
        "points: [{x: 2.6, y: 1.02, from: 1, to: 15}, {x: 2.63, y: 1.08, from: 1, to: 15}]",
        &["STOP,0,8,unwanted", "ERROR,0,24,unwanted"],
    );
    desk.run(&format!(
        "{SWEEP} --set surround.pointcloud.enable_check=true --set collision.use_pointcloud=true"
    ))
    .exits(0);
    let results = desk.json("out/sweep.json");
    let alarms = results["unwanted"].as_array().unwrap();
    assert_eq!(alarms.len(), 2);
    for alarm in alarms {
        assert_eq!(alarm["moves_with_vehicle"], true);
        assert_eq!(alarm["remedies"], serde_json::json!([]));
    }
    assert_eq!(results["best"]["metrics"]["false_alarms"], 2);
    assert_eq!(results["grid"], serde_json::json!([]));
    assert_eq!(desk.table("out/sweep.csv").len(), 1);
    assert!(!desk.path("out/grid.yaml").exists());
    desk.run("merge out --out merged").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn a_tracked_object_calls_for_no_crop_box() {
    let desk = drive(
        "objects: [{label: car, box: [0.4, 0.4], x: 3.9, y: 0, from: 12, to: 15}]",
        &["ERROR,11.5,19,unwanted"],
    );
    desk.run(&format!("{SWEEP} --no-report")).exits(0);
    let alarm = &desk.json("out/sweep.json")["unwanted"][0];
    assert_eq!(alarm["cause"], "car");
    assert_eq!(alarm["moves_with_vehicle"], false);
}
