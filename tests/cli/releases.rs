//! What the profiles of single releases say and write. Their frames are in `cases.rs`.

use std::collections::BTreeSet;

use crate::fixtures::{incident, read, to_mcap};
use crate::harness::Desk;

#[test]
fn what_a_release_gets_wrong_or_leaves_unchecked_is_said() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 1, points: [{x: 4, y: 0}], objects: [{label: car, polygon: [], x: 9, y: 0}]}",
    );
    let replay = |profile| {
        desk.run(&format!(
            "replay d.mcap --set surround.pointcloud.enable_check=true --profile {profile}"
        ))
        .exits(0)
    };
    replay("autoware-0.41")
        .says("profile autoware-0.38")
        .says("no STOP")
        .says("misplaces the cloud")
        .never_says("unchecked");
    replay("autoware-0.54")
        .says("1 STOP")
        .says("unchecked")
        .says("crashed on a polygon with no points");
    replay("autoware")
        .never_says("crash")
        .never_says("misplaces");
    desk.run(
        "sweep d.mcap --profile autoware-0.45 --grid surround.pointcloud.enable_check=false,true",
    )
    .says("misplaces")
    .says("crashed");
}

#[test]
fn slow_the_release_and_the_vehicle_are_told_from_the_nodes_outputs() {
    let desk = Desk::new();
    let drive = incident(&desk);
    let as_recorded = |flags: &str| {
        desk.run(&format!("replay incident.mcap --mcap --out own {flags}"))
            .exits(0);
        let mut said = read(&desk.path("own/outputs.mcap"));
        said.retain(|message| message.topic != "/tf");
        desk.write("d.mcap", to_mcap(&[drive.clone(), said].concat()));
        desk.run("replay d.mcap --profile autoware --out out")
            .exits(0)
    };
    // 2023.11 decides alike, but the recording's topics and types rule it out.
    as_recorded("--profile autoware-0.38")
        .says("agree with the vehicle: autoware-0.38.")
        .never_says("footprint");
    assert_eq!(
        desk.json("out/summary.json")["recorded"]["agreeing_releases"][0],
        "autoware-0.38"
    );
    as_recorded("--profile autoware --set surround.state_clear_time=2")
        .says("none of the releases agrees");
    as_recorded("--profile autoware --set vehicle.rear_overhang=2")
        .says("5.79 m by 1.896 m")
        .says("4.89 m by 1.896 m");
    as_recorded(
        "--profile autoware --set vehicle.wheel_tread=1 --set \
         surround.publish_debug_footprints=false",
    )
    .says("3.79 m by 1.256 m");
}

#[test]
fn each_release_writes_its_own_topics_and_packages() {
    let desk = Desk::new();
    incident(&desk);
    for (profile, package, has_reasons, has_markers) in [
        ("2023.11", "tier4", true, false),
        ("0.38", "autoware_internal", false, false),
        ("0.45", "autoware_internal", false, true),
    ] {
        desk.run(&format!(
            "replay incident.mcap --mcap --out out --profile autoware-{profile}"
        ))
        .exits(0);
        let topics: BTreeSet<_> = read(&desk.path("out/outputs.mcap"))
            .into_iter()
            .map(|message| message.topic + " " + &message.type_name)
            .collect();
        let has = |words: &str| topics.iter().any(|topic| topic.contains(words));
        assert!(has(&format!(
            "max_velocity_candidates {package}_planning_msgs"
        )));
        assert_eq!(
            [
                has("stop_reasons"),
                !has("planning_factors"),
                has("debug_markers")
            ],
            [has_reasons, has_reasons, has_markers]
        );
    }
}

#[test]
fn the_best_files_have_the_releases_keys_and_no_input_that_was_not_there() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 1, streams: {pointcloud: {rate: 0}}}");
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,0,1");
    let sweep = |profile| {
        desk.run(&format!(
            "sweep d.mcap --labels labels.csv --out out --grid collision.collision_distance=1 \
             --profile {profile}"
        ))
        .exits(0)
    };
    sweep("documented")
        .says("only releases up to September 2023")
        .says("ran without the cloud");
    assert!(
        desk.read("out/best/collision_detector.param.yaml")
            .contains("use_pointcloud: false")
    );
    sweep("autoware-0.38").never_says("September");
    let files = ["surround_obstacle_checker", "collision_detector"]
        .map(|node| desk.read(&format!("out/best/{node}.param.yaml")))
        .concat();
    assert!(
        ["animal", "time_buffer", "rear_axle", "entry_duration"]
            .iter()
            .all(|key| !files.contains(key))
    );
    sweep("autoware-2022.07");
    assert!(!desk.path("out/best/collision_detector.param.yaml").exists());
}
