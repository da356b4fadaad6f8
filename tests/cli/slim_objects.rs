//! A slim copy drops the objects that never come near, and nothing that a result needs.

use crate::harness::{Desk, notices};
use crate::slim::assert_same_decisions;

/// The first object of a message always stays.
const FIRST: &str = "{label: car, box: [4, 2], x: 0, y: 40}";
/// It is 2.752 m from the body's side, so a copy of the usual reach drops it.
const PARKED: &str = "{label: bicycle, box: [0.6, 0.6], x: 1, y: 4}";
const SIDE: &str = "surround.bicycle.surround_check_side_distance";

/// Writes `d.mcap` and `slim/d.mcap`.
fn slimmed(drive: &str, objects: &[&str]) -> Desk {
    let desk = Desk::new();
    let objects = objects.join(", ");
    desk.synth("d.mcap", &format!("{{{drive}, objects: [{objects}]}}"));
    desk.run("slim d.mcap --out slim").exits(0);
    desk
}

fn distance(desk: &Desk, arguments: &str) -> String {
    desk.frames(arguments);
    desk.table("out/frames.csv")[10]["collision_distance_m"].clone()
}

#[test]
fn a_far_object_is_dropped_and_a_run_that_could_reach_it_is_refused() {
    let desk = slimmed("duration: 2", &[FIRST, PARKED]);
    let flags = "--profile documented";
    assert_eq!(distance(&desk, &format!("d.mcap {flags}")), "2.752");
    assert_eq!(distance(&desk, &format!("slim {flags}")), "");
    assert_eq!(desk.table("out/frames.csv")[10]["excluded_objects"], "");
    let wider = format!("--profile 0.47 --set {SIDE}");
    assert_same_decisions(&desk, "d.mcap", "slim", &format!("{wider}=2"));
    assert_eq!(desk.alarms(&format!("d.mcap {wider}=3")).len(), 1);
    desk.run(&format!("replay slim {wider}=3"))
        .exits(2)
        .names("--reach");
    desk.run(&format!("sweep slim --profile 0.47 --grid {SIDE}=1,3"))
        .exits(2)
        .names("--reach");
    desk.run(&format!(
        "sweep slim --profile 0.47 --grid {SIDE}=1 --out swept"
    ))
    .exits(0);
    assert_eq!(
        desk.table("swept/sweep.csv")[0]["surround_min_distance_m"],
        ""
    );
}

#[test]
fn a_copy_that_dropped_no_object_refuses_nothing() {
    let desk = slimmed("duration: 2", &[PARKED]);
    let flags = format!("--profile 0.47 --set {SIDE}=20");
    assert_eq!(
        desk.frames(&format!("slim {flags}")),
        desk.frames(&format!("d.mcap {flags}"))
    );
}

#[test]
fn the_filter_knows_an_object_from_before_it_came_near() {
    let comer = "{label: unknown, box: [0.5, 0.5], path: [{at: 0, x: 1, y: 9}, {at: 15, x: 1, y: 9}, \
                 {at: 17, x: 1, y: 1}]}";
    let desk = slimmed("duration: 19", &[FIRST, PARKED, comer]);
    // A radius of 20 m holds the object when it first appears, so it is excluded for all the drive.
    for (radius, errors) in [(5, 1), (20, 0)] {
        let flags = format!(
            "--profile documented --set collision.keep_ignoring_time=30 --set \
             collision.nearby_filter_radius={radius}"
        );
        assert_same_decisions(&desk, "d.mcap", "slim", &flags);
        let alarms = desk.alarms(&format!("slim {flags}"));
        let found = alarms.iter().filter(|alarm| alarm.starts_with("ERROR"));
        assert_eq!(found.count(), errors);
    }
}

#[test]
fn an_object_that_only_a_late_or_an_old_message_brings_near_is_kept() {
    // It has left the lane long before the vehicle gets there.
    let gone = "{label: car, box: [4, 2], x: 40, y: 0, relative_to: ground, to: 3}";
    let drive = "duration: 12, ego: [{at: 0, speed: 5}]";
    let dropout = format!("{drive}, streams: {{objects: {{dropouts: [[2, 11]]}}}}");
    for (drive, delay) in [(drive, 6), (&dropout, 0)] {
        let desk = slimmed(drive, &[FIRST, PARKED, gone]);
        let flags = format!("--profile documented --set input.objects_delay={delay}");
        assert_same_decisions(&desk, "d.mcap", "slim", &flags);
        let alarms = desk.alarms(&format!("slim {flags}"));
        assert!(alarms.iter().any(|alarm| alarm.starts_with("ERROR")));
    }
}

#[test]
fn far_objects_still_crash_a_node_and_tell_the_release() {
    let animal = "{label: animal, box: [1, 1], x: 0, y: -30}";
    let cylinder = "{label: pedestrian, cylinder: 0.5, x: 0, y: -40}";
    let drive = "duration: 2, start_time: 1788220800";
    let desk = slimmed(drive, &[FIRST, PARKED, animal, cylinder]);
    let summary = desk.summary("slim --profile autoware-0.45");
    assert_eq!(notices(&summary, "node_crash").len(), 1);
    let [whole, slim] = ["d.mcap", "slim"].map(|path| desk.summary(path));
    let without = slimmed(drive, &[FIRST, PARKED, animal]).summary("d.mcap");
    assert_eq!(slim["profile"], whole["profile"]);
    assert_ne!(without["profile"], whole["profile"]);
}

#[test]
fn a_fleet_knows_a_copy_without_the_far_objects() {
    let desk = slimmed("duration: 5", &[FIRST, PARKED]);
    desk.run("replay d.mcap slim/d.mcap --no-report --out fleet")
        .exits(0);
    assert_eq!(desk.notices("fleet/fleet.json", "copies"), 1);
}

#[test]
fn a_copy_is_replaced_only_by_one_with_all_its_objects() {
    let farther = "{label: car, box: [4, 2], x: 0, y: -40}";
    let desk = slimmed("duration: 2", &[FIRST, PARKED, farther]);
    let flags = "slim --profile documented";
    desk.run("slim d.mcap --reach 3 --out slim").exits(0);
    desk.run("slim d.mcap --out slim").exits(2).names("--out");
    assert_eq!(distance(&desk, flags), "2.752");
    // A copy with every object, as older versions wrote it, passes them all on.
    desk.run("slim d.mcap --reach 50 --out slim").exits(0);
    desk.run("slim d.mcap --out slim").exits(0);
    desk.frames(&format!("slim --profile 0.47 --set {SIDE}=60"));
}
