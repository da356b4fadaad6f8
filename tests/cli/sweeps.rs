//! `checker sweep`

use std::fs;

use crate::fixtures::bystander;
use crate::harness::{Desk, assert_same_but_for_timers, files, notices};
use crate::resume::assert_reuses;
use crate::stamps::score;

const GRID: &str = "--grid surround.surround_check_distance=0.2:0.6:0.2 --grid \
                    collision.use_pointcloud=true,false";

fn fleet() -> Desk {
    let desk = Desk::new();
    for number in [2, 8, 9] {
        desk.copy(
            &format!("tests/data/conformance/drive-{number}.mcap"),
            &format!("drives/d{number}.mcap"),
        );
    }
    desk
}

#[test]
fn slow_merged_and_resumed_sweeps_equal_one_run() {
    let desk = fleet().documented();
    desk.write(
        "labels.csv",
        "recording,kind,start_s,end_s\nd2.mcap,STOP,0,20\nd9,ERROR,10,30\n",
    );
    let sweep =
        |arguments: &str| desk.run(&format!("sweep {GRID} --labels labels.csv {arguments}"));
    sweep("drives --out whole --threads 1").exits(0);
    sweep("drives/d9.mcap drives/d2.mcap --out a").exits(0);
    sweep("drives --only d8 --out b").exits(0);
    desk.run("merge b a --out merged").exits(0);
    assert_same_but_for_timers(&desk, "merged", "whole");
    desk.run("merge a whole --out twice").exits(2).names("d2");
    assert!(!desk.path("twice").exists());
    desk.run("sweep drives/d8.mcap --grid timing.phase=0,0.05 --out other")
        .exits(0);
    desk.run("merge a other --out mixed")
        .exits(2)
        .names("other")
        .names("grid");
    assert!(!desk.path("mixed").exists());

    let resume = format!("sweep {GRID} --labels labels.csv drives --resume");
    assert_reuses(&desk, &resume, "a", &["d2", "d9"]);
    assert_eq!(desk.read("a/sweep.csv"), desk.read("whole/sweep.csv"));
    desk.copy("tests/data/conformance/drive-12.mcap", "drives/d2.mcap");
    assert_reuses(&desk, &resume, "a", &["d8", "d9"]);
    assert_reuses(
        &desk,
        &format!("{resume} --set vehicle.wheel_base=3"),
        "a",
        &[],
    );
    assert_eq!(fs::read_dir(desk.path("a/parts")).unwrap().count(), 3);
}

#[test]
fn slow_a_bad_recording_is_listed_and_the_rest_are_summed() {
    let desk = fleet().documented();
    desk.write("drives/bad.mcap", "junk");
    desk.run(&format!("sweep drives {GRID} --out out")).exits(3);
    let sweep = desk.json("out/sweep.json");
    assert!(sweep["failed"]["bad"].is_string());
    assert_eq!(sweep["recordings"], serde_json::json!(["d2", "d8", "d9"]));
    assert_eq!(notices(&sweep, "failed_recording").len(), 1);
    std::fs::remove_dir_all(desk.path("out")).unwrap();
    let frames: usize = ["d2", "d8", "d9"]
        .iter()
        .map(|name| desk.frames(&format!("drives/{name}.mcap")).lines().count() - 1)
        .sum();
    desk.run(&format!("sweep drives {GRID} --out out")).exits(3);
    assert_eq!(desk.table("out/sweep.csv")[0]["frames"], frames.to_string());
    desk.run(&format!("sweep drives/bad.mcap {GRID}"))
        .exits(2)
        .names("bad.mcap")
        .names("MCAP");
}

#[test]
fn the_best_set_removes_the_false_stops_and_loads_again() {
    let desk = Desk::new().documented();
    desk.run("synth @scenarios/narrow-lane.yaml --out lane.mcap")
        .exits(0);
    desk.run("replay lane.mcap --out before").exits(0);
    assert_eq!(
        desk.json("before/summary.json")["metrics"]["stop_events"],
        3
    );
    let events = desk.read("before/events.csv");
    desk.write(
        "labels.csv",
        events
            .lines()
            .filter(|line| !line.contains("cloud"))
            .map(|line| line.replace(',', ";").replace('.', ",") + "\r\n")
            .collect::<String>(),
    );
    desk.frames("lane.mcap --labels labels.csv");
    assert_eq!(score(&desk), [1, 0, 2]);
    desk.write(
        "grid.yaml",
        "surround.surround_check_distance: 0.1:0.6:0.05\nsurround: {stop_state_ego_speed: [0.1, \
         0.11]}",
    );
    desk.run(
        "sweep lane.mcap --grid-file grid.yaml --labels labels.csv --require misses<=0 --out swept",
    )
    .exits(0);
    let sweep = desk.json("swept/sweep.json");
    for (metric, count) in [("hits", 1), ("misses", 0), ("false_alarms", 0)] {
        assert_eq!(sweep["best"]["metrics"][metric], count, "{metric}");
    }
    for kind in ["idle_axis", "best_files"] {
        let texts = notices(&sweep, kind);
        assert!(
            texts
                .iter()
                .any(|text| text.contains("surround.stop_state_ego_speed")),
            "{kind}: {texts:?}"
        );
    }
    let files = "--params swept/best/surround_obstacle_checker.param.yaml --params \
                 swept/best/collision_detector.param.yaml";
    desk.frames(&format!("lane.mcap --labels labels.csv {files}"));
    assert_eq!(score(&desk), [1, 0, 0]);
    desk.run(
        "sweep lane.mcap --profile autoware --set timing.phase=0.01 --grid timing.period=0.1 \
         --labels labels.csv --out shipped",
    )
    .exits(0);
    let surround = desk.read("shipped/best/surround_obstacle_checker.param.yaml");
    assert!(
        surround.contains("enable_check") && !surround.contains("stop_state_entry_duration_time")
    );
    assert!(
        desk.read("shipped/best/checker_only.param.yaml")
            .contains("phase: 0.01")
    );
    desk.run("merge swept --out strict --require hits>1")
        .exits(1)
        .names("hits>1");
    let sets = desk.table("strict/sweep.csv");
    assert_eq!(sets.len(), 22);
    assert!(sets.iter().all(|set| set["meets_requirements"] == "false"));
    assert!(!desk.path("strict/best").exists());
    desk.run("sweep lane.mcap --grid-file grid.yaml --require misses=0")
        .exits(2)
        .names("--labels");
}

#[test]
fn a_sweep_can_write_parquet_alone() {
    let desk = Desk::new();
    bystander(&desk, "d.mcap", 1000, 1.4);
    desk.run("sweep d.mcap --grid timing.phase=0,0.05 --out out")
        .exits(0);
    let before = files(&desk.path("out"));
    desk.run("sweep d.mcap --grid timing.phase=0,0.05 --out out --parquet-only")
        .exits(0);
    let after = files(&desk.path("out"));
    assert!(after.keys().all(|name| !name.ends_with(".csv")));
    assert!(after["sweep_by_recording.parquet"] == before["sweep_by_recording.parquet"]);
}
