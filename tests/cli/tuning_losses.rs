//! What a sweep counts as a loss, and which alarms it leaves to a crop box.

use crate::harness::Desk;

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
