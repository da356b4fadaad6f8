//! A sweep's best set as a patch, and tests that follow a checkout.

use std::process::Command;

use crate::harness::{Desk, notices};
use crate::labels::score;

const SIDE: &str = "surround.pedestrian.surround_check_side_distance";
const FILE: &str = "config/surround_obstacle_checker.param.yaml";

/// A wanted STOP for a pedestrian 0.25 m away, and an unwanted one for another at 0.45 m.
pub fn labelled_drive(desk: &Desk, name: &str) {
    let walker = |y, from: u32| {
        format!(
            "{{label: pedestrian, box: [0.4, 0.4], x: 1, y: {y}, from: {from}, to: {}}}",
            from + 1
        )
    };
    desk.synth(
        name,
        &format!(
            "{{duration: 6, objects: [{}, {}]}}",
            walker(1.398, 1),
            walker(1.598, 4)
        ),
    );
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2\n");
}

fn checkout(desk: &Desk, folder: &str, surround: &str) {
    desk.write(
        &format!("{folder}/package.xml"),
        "<package><name>autoware_launch</name><version>0.50.0</version></package>",
    );
    desk.write(&format!("{folder}/{FILE}"), surround);
    desk.write(
        &format!("{folder}/config/collision_detector.param.yaml"),
        "collision_distance: 0.1\n",
    );
}

#[test]
fn git_applies_the_patch_with_its_line_ends_and_a_merge_writes_the_same() {
    let desk = Desk::new();
    labelled_drive(&desk, "d.mcap");
    let text = "# Reviewed.\r\n/**:\r\n  ros__parameters:\r\n    pedestrian:\r\n      surround_check_side_distance: 0.5  # [m]";
    checkout(&desk, "my launch", text);
    desk.write("checker.yaml", "params: my launch\n");
    desk.run(&format!(
        "sweep d.mcap --labels labels.csv --no-report --grid {SIDE}=0.4,0.5 --out out"
    ))
    .exits(0)
    .names("best.patch");
    let swept = desk.json("out/sweep.json");
    assert_eq!(score(&swept["in_force"]), [1, 0, 1]);
    assert_eq!(score(&swept["best"]), [1, 0, 0]);
    let patch = desk.read("out/best.patch");
    // Its message gives the margin before and after.
    assert!(
        patch
            .lines()
            .any(|line| line.contains("0.50 m") && line.contains("0.40 m")),
        "{patch}"
    );
    desk.run("merge out --no-report --out merged").exits(0);
    assert_eq!(desk.read("merged/best.patch"), patch);
    assert!(
        Command::new("git")
            .arg("apply")
            .arg(desk.path("out/best.patch"))
            .current_dir(desk.path("my launch"))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(
        desk.read(&format!("my launch/{FILE}")),
        text.replace("0.5", "0.4")
    );
}

#[cfg(unix)]
#[test]
fn a_patch_applies_through_links_and_marks_a_value_that_a_sync_would_reset() {
    let text = "# This file is managed by sync-params workflow.\n/**:\n  ros__parameters:\n    state_clear_time: 0.2\n    pedestrian:\n      surround_check_side_distance: 0.5  # [m]\n";
    // The folder that holds the files, the link and its target, and where the patch applies.
    for (real, link, target, folder) in [
        (
            "ws/.store",
            &*format!("ws/{FILE}"),
            &*format!("ws/.store/{FILE}"),
            "ws",
        ),
        ("elsewhere", "ws/launch", "elsewhere", "ws/launch"),
        (
            "src",
            &*format!("ws/{FILE}"),
            &*format!("src/{FILE}"),
            "ws/..",
        ),
    ] {
        let desk = Desk::new();
        labelled_drive(&desk, "d.mcap");
        checkout(&desk, real, text);
        std::fs::create_dir_all(desk.path(link).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(desk.path(target), desk.path(link)).unwrap();
        desk.run(&format!("sweep d.mcap --params ws --profile 0.50 --labels labels.csv --no-report --grid {SIDE}=0.4,0.5 --out out")).exits(0);
        let patch = desk.read("out/best.patch");
        assert_eq!(patch.contains("git -C"), folder != "ws", "{patch}");
        let mut git = Command::new("git");
        git.arg("apply").arg(desk.path("out/best.patch"));
        assert!(
            git.current_dir(desk.path(folder))
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(
            desk.read(&format!("{real}/{FILE}")),
            text.replace("0.5  # [m]", "0.4  # [m] {OVERRIDE}")
        );
    }
}

#[test]
fn a_patch_says_which_recordings_and_keys_it_does_not_cover() {
    let desk = Desk::new();
    for name in ["d/north.mcap", "d/south.mcap"] {
        labelled_drive(&desk, name);
    }
    for (folder, seconds) in [("ours", 0.2), ("theirs", 0.3)] {
        checkout(
            &desk,
            folder,
            &format!("/**:\n  ros__parameters:\n    state_clear_time: {seconds}\n"),
        );
    }
    desk.write(
        "checker.yaml",
        "recordings: [{match: d/north*, params: ours}, {match: d/south*, params: theirs}]\n",
    );
    desk.run(&format!("sweep d --labels labels.csv --no-report --grid {SIDE}=0.4 --grid input.cloud_min_z=0.3 --out out"))
        .exits(0);
    let warned = notices(&desk.json("out/sweep.json"), "best_files").concat();
    for text in [warned, desk.read("out/best.patch")] {
        assert_eq!(
            ["north", "south", "input.cloud_min_z"].map(|name| text.contains(name)),
            [false, true, true],
            "{text}"
        );
    }
    assert!(
        desk.read("out/best.patch")
            .contains("+    pedestrian:\n+      surround_check_side_distance: 0.4\n")
    );
    assert!(
        !desk
            .read("out/best/surround_obstacle_checker.param.yaml")
            .contains("state_clear_time")
    );
}

#[test]
fn a_test_follows_the_checkout_and_keeps_its_vehicle() {
    let desk = Desk::new();
    labelled_drive(&desk, "d.mcap");
    desk.run("clip d.mcap --profile 0.47 --set vehicle.wheel_tread=1.8 --start 0 --end 3 --out scenarios --name walker").exits(0);
    desk.run("test --update").exits(0);
    for (margin, status) in [(0.2, 0), (0.1, 1)] {
        checkout(
            &desk,
            "ws",
            &format!(
                "/**:\n  ros__parameters:\n    pedestrian: {{surround_check_side_distance: {margin}}}\n"
            ),
        );
        let run = desk.run("test --params ws").exits(status);
        let change = run
            .stdout
            .split_once(SIDE)
            .unwrap()
            .1
            .lines()
            .next()
            .unwrap();
        assert!(
            change.contains("0.5") && change.contains(&format!("{margin}")),
            "{change}"
        );
        assert!(!run.stdout.contains("wheel_tread"));
    }
    desk.run("test --params ws --golden typo")
        .exits(1)
        .names("typo");
    std::fs::remove_file(desk.path(&format!("ws/{FILE}"))).unwrap();
    desk.run("test --params ws")
        .exits(2)
        .names("surround_obstacle_checker.param.yaml");
}
