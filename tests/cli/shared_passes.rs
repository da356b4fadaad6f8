//! Work that is shared among releases and sets gives what each would give alone.

use crate::harness::{Desk, rows};

/// A car is 0.31 m ahead for a second. Its gap shrinks between two messages, as the vehicle moves.
fn contact(nodes: &str) -> String {
    format!(
        "{{duration: 14, ego: [{{at: 5, speed: 2, over: 1}}], nodes: {nodes}, \
         objects: [{{label: car, box: [1, 1], x: 4.6, y: 0, from: 8, to: 9}}]}}"
    )
}

#[test]
fn a_value_is_named_only_if_the_replay_agrees_better_with_it() {
    let desk = Desk::new();
    let nodes = "{profile: autoware-0.47, set: {collision.collision_distance: 0.5}}";
    desk.synth("d.mcap", &contact(nodes));
    let recorded = &desk.summary("d.mcap")["recorded"];
    assert!(recorded["agreement"]["collision"].as_f64().unwrap() < 0.6);
    let fit = &recorded["fitting_keys"][0];
    assert_eq!(fit["key"], "collision.collision_distance");
    assert_eq!(fit["agreement"], 1.0);
    let named = desk.summary(&format!(
        "d.mcap --set collision.collision_distance={}",
        fit["value"]
    ));
    assert_eq!(named["recorded"]["agreement"]["collision"], 1.0);
}

#[test]
fn the_replay_starts_again_under_the_release_that_the_outputs_show() {
    let desk = Desk::new();
    // Far from the map's origin, only 0.47 and later stop for a point beside the vehicle.
    desk.synth(
        "d.mcap",
        "{duration: 6, points: [{x: 1, y: 1.2}], origin: {x: 500, y: 500}, \
         nodes: {profile: autoware-0.45, set: {surround.pointcloud.enable_check: true}}}",
    );
    desk.write(
        "surround_obstacle_checker.param.yaml",
        "pointcloud: {enable_check: true}",
    );
    let given = "d.mcap --params surround_obstacle_checker.param.yaml";
    let likeliest = desk.frames(&format!("{given} --profile autoware-0.47"));
    let named = desk.frames(&format!("{given} --profile autoware-0.45"));
    assert_ne!(named, likeliest);
    assert_eq!(desk.frames(&format!("{given} --profile auto")), named);
    assert_eq!(desk.json("out/summary.json")["profile"], "autoware-0.45");
}

#[test]
fn each_filter_of_a_sweep_excludes_what_it_does_in_a_replay() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 8, ego: [{speed: 1}], \
         objects: [{label: unknown, box: [1, 1], x: 3.5, y: 0, from: 1, to: 6}]}",
    );
    let keys = [
        "collision.nearby_filter_radius",
        "collision.keep_ignoring_time",
    ];
    let [radius, time] = keys;
    desk.run(&format!(
        "sweep d.mcap --grid {radius}=1,5 --grid {time}=1,3,10 --no-report --out swept"
    ))
    .exits(0);
    let mut counts = Vec::new();
    for row in rows(&desk.read("swept/sweep.csv")) {
        let flags = keys.map(|key| format!("--set {key}={}", row[key]));
        let summary = desk.summary(&format!("d.mcap {}", flags.join(" ")));
        let frames = summary["metrics"]["error_frames"].to_string();
        assert_eq!(row["error_frames"], frames, "{flags:?}");
        counts.push(frames);
    }
    counts.sort();
    counts.dedup();
    assert_eq!(counts.len(), 4);
}
