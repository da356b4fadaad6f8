//! What the profiles of single releases say and write. Their frames are in `cases.rs`.

use std::collections::BTreeSet;

use crate::fixtures::{incident, read, to_mcap};
use crate::harness::{Desk, notices};

#[test]
fn what_a_release_gets_wrong_or_leaves_unchecked_is_said() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 1, points: [{x: 4, y: 0}], objects: [{label: car, polygon: [], x: 9, y: 0}]}",
    );
    let kinds = ["misplaced_cloud", "unchecked_release", "node_crash"];
    for (release, profile, stops, counts) in [
        ("autoware-0.41", "autoware-0.38", 0, [1, 0, 1]),
        ("autoware-0.54", "autoware-0.53", 1, [0, 1, 1]),
        ("autoware", "autoware", 1, [0, 0, 0]),
    ] {
        let summary = desk.summary(&format!(
            "d.mcap --set surround.pointcloud.enable_check=true --profile {release}"
        ));
        assert_eq!(summary["profile"], profile);
        assert_eq!(summary["metrics"]["stop_events"], stops, "{release}");
        assert_eq!(
            kinds.map(|kind| notices(&summary, kind).len()),
            counts,
            "{release}"
        );
    }
    desk.run(
        "sweep d.mcap --profile autoware-0.45 --grid surround.pointcloud.enable_check=false,true \
         --out swept",
    )
    .exits(0);
    assert_eq!(
        kinds.map(|kind| desk.notices("swept/sweep.json", kind)),
        [1, 0, 1]
    );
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
            .exits(0);
        desk.json("out/summary.json")
    };
    // 2023.11 decides alike, but the recording's topics and types rule it out.
    let older = as_recorded("--profile autoware-0.38");
    assert_eq!(
        older["recorded"]["agreeing_releases"],
        serde_json::json!(["autoware-0.38"])
    );
    assert!(notices(&older, "other_vehicle").is_empty());
    let tuned = as_recorded("--profile autoware --set surround.state_clear_time=2");
    assert_eq!(
        tuned["recorded"]["agreeing_releases"],
        serde_json::json!([])
    );
    let longer = as_recorded("--profile autoware --set vehicle.rear_overhang=2");
    assert_eq!(longer["parameters"]["vehicle.rear_overhang"], 2.0);
    assert!(notices(&longer, "other_vehicle").is_empty());
    let given = desk.summary("d.mcap --profile autoware --set vehicle.rear_overhang=1.1");
    let sizes = notices(&given, "other_vehicle")[0];
    assert!(
        ["5.79", "4.89", "1.896"]
            .iter()
            .all(|metres| sizes.contains(*metres)),
        "{sizes}"
    );
    let narrower = as_recorded(
        "--profile autoware --set vehicle.wheel_tread=1 --set \
         surround.publish_debug_footprints=false",
    );
    let width: f64 = ["wheel_tread", "left_overhang", "right_overhang"]
        .iter()
        .map(|key| {
            narrower["parameters"][format!("vehicle.{key}")]
                .as_f64()
                .unwrap()
        })
        .sum();
    assert!((width - 1.256).abs() < 1e-6, "{width}");
    let given = desk.summary("d.mcap --profile autoware --set vehicle.wheel_tread=1.64");
    let sizes = notices(&given, "other_vehicle")[0];
    assert!(sizes.contains("3.79") && sizes.contains("1.256"), "{sizes}");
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
    sweep("documented");
    // One is for keys that only releases up to 2023 have, and one for the cloud that is off.
    assert_eq!(desk.notices("out/sweep.json", "best_files"), 2);
    assert!(
        notices(&desk.json("out/sweep.json"), "best_files")
            .concat()
            .contains("2023")
    );
    assert!(
        desk.read("out/best/collision_detector.param.yaml")
            .contains("use_pointcloud: false")
    );
    sweep("autoware-0.38");
    assert_eq!(desk.notices("out/sweep.json", "best_files"), 0);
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
