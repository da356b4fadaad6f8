//! Paying only for what is new, and writing no more than is needed.

use crate::harness::{Desk, files};

fn drive(desk: &Desk, name: &str, start: u32, y: f64) {
    desk.synth(
        name,
        &format!(
            "{{duration: 3, start_time: {start}, objects: [{{label: pedestrian, cylinder: 0.4, x: \
             1, y: {y}, from: 1}}]}}"
        ),
    );
}

#[test]
fn slow_a_resumed_fleet_has_the_bytes_and_the_status_of_a_fresh_one() {
    let desk = Desk::new();
    drive(&desk, "d/a.mcap", 1000, 1.4);
    drive(&desk, "d/b.mcap", 2000, 3.0);
    desk.write("labels.csv", "recording,kind,start_s,end_s\na,STOP,1,2\n");
    let mut flags = "--labels labels.csv --fail-on stop".to_owned();
    let resumes = |flags: &str, kept: Option<&str>| {
        let resumed = desk
            .run(&format!("replay d {flags} --out out --resume"))
            .exits(1)
            .says("failed: a: --fail-on stop");
        match kept {
            Some(kept) => resumed.says(&format!("{kept} recordings were already done")),
            None => resumed.never_says("already done"),
        };
        desk.run(&format!("replay d {flags} --out fresh")).exits(1);
        assert!(
            files(&desk.path("out")) == files(&desk.path("fresh")),
            "{flags}"
        );
    };
    resumes(&flags, None);
    drive(&desk, "d/c.mcap", 3000, 1.5);
    resumes(&flags, Some("2 of 3"));
    drive(&desk, "d/b.mcap", 2000, 1.3);
    resumes(&flags, Some("2 of 3"));
    desk.edit("labels.csv", "1,2", "0,1");
    resumes(&flags, Some("2 of 3"));
    std::fs::remove_file(desk.path("out/c/frames.csv")).unwrap();
    std::fs::remove_file(desk.path("d/b.mcap")).unwrap();
    resumes(&flags, Some("1 of 2"));
    for more in [
        " --probes standard",
        " --set vehicle.wheel_base=3",
        " --end 2",
        " --timezone +09:00",
        " --no-report",
    ] {
        flags += more;
        resumes(&flags, None);
    }
    assert_eq!(
        desk.run(&format!("replay d {flags} --out out --resume --json"))
            .json()[1],
        desk.json("out/c/summary.json")
    );
}

#[test]
fn a_sweep_can_write_parquet_alone() {
    let desk = Desk::new();
    drive(&desk, "d.mcap", 1000, 1.4);
    desk.run("sweep d.mcap --grid timing.phase=0,0.05 --out out")
        .exits(0);
    let before = files(&desk.path("out"));
    desk.run("sweep d.mcap --grid timing.phase=0,0.05 --out out --parquet-only")
        .exits(0);
    let after = files(&desk.path("out"));
    assert!(after.keys().all(|name| !name.ends_with(".csv")));
    assert!(after["sweep_by_recording.parquet"] == before["sweep_by_recording.parquet"]);
}

#[test]
fn slow_a_slim_copy_for_one_profile_is_small_and_refuses_the_others() {
    let desk = Desk::new();
    let points = "points: [{x: 2, y: 1.2, from: 1, to: 2}], clutter: {points: 5000}";
    desk.synth(
        "d.mcap",
        &format!(
            "{{duration: 6, origin: {{x: 0, y: 0, yaw: 0.8}}, ego: [{{at: 3, speed: 10}}], \
             {points}}}"
        ),
    );
    let cloud = "--set surround.pointcloud.enable_check=true";
    desk.run("slim d.mcap --profile 0.47 --out all")
        .exits(0)
        .says("--only-profile");
    desk.run("slim d.mcap --profile 0.47 --only-profile --out own")
        .exits(0)
        .never_says("--only-profile");
    let size = |name: &str| desk.path(name).metadata().unwrap().len();
    assert!(size("own/d.mcap") * 5 < size("all/d.mcap"));
    assert_eq!(
        desk.alarms(&format!("own/d.mcap --profile 0.47 {cloud}")),
        ["STOP 1.0 2.2"]
    );
    desk.run(&format!("replay own/d.mcap --profile 0.45 {cloud}"))
        .exits(2)
        .says("slimmed with --only-profile");
    desk.run("slim d.mcap --profile 0.45 --only-profile --out own")
        .exits(0)
        .never_says("already done");
    assert_eq!(
        desk.alarms(&format!("own/d.mcap --profile 0.45 {cloud}")),
        desk.alarms(&format!("d.mcap --profile 0.45 {cloud}"))
    );
}

#[test]
fn a_slim_copy_warns_where_its_edge_could_hide_a_near_miss() {
    let desk = Desk::new();
    drive(&desk, "d.mcap", 1000, 1.4);
    desk.run("slim d.mcap --out slim").exits(0);
    let replay = |distance: f64| {
        desk.run(&format!(
            "replay slim --no-report --set surround.surround_check_distance={distance} --set \
             surround.surround_check_recover_distance=1.2"
        ))
    };
    replay(1.0)
        .exits(0)
        .never_says("near misses of cloud points");
    replay(1.1)
        .exits(0)
        .says("near misses of cloud points may be missing");
}

#[test]
fn a_place_on_the_map_is_where_the_obstacle_was() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 3, origin: {x: 700, y: 300}, objects: [{label: pedestrian, cylinder: 0.4, x: \
         1, y: 1.4}, {label: car, box: [1, 1], x: 2, y: -2}]}",
    );
    desk.frames("d.mcap");
    let place = |table: &str| {
        desk.table(table)
            .iter()
            .map(|row| format!("{} {}", row["map_x_m"], row["map_y_m"]))
            .collect::<Vec<_>>()
    };
    assert_eq!(place("out/events.csv"), ["701.0 301.4"]);
    assert_eq!(place("out/standstills.csv"), ["700.0 300.0"]);
}
