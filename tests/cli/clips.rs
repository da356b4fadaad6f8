//! From an incident to a test.

use crate::fixtures::{passers_by, read};
use crate::harness::{Desk, rows};

#[test]
fn slow_every_event_becomes_a_scenario_that_passes() {
    let desk = Desk::new();
    let drives = [
        (
            "@tests/data/conformance/drive-2.mcap",
            "--profile autoware --set surround.pointcloud.enable_check=true",
        ),
        ("@tests/data/containers/sim-time.mcap", ""),
        (
            "@tests/data/containers/two-clouds.mcap",
            "--topic pointcloud=/left/points",
        ),
        (
            "@tests/data/containers/sqlite-zstd-message",
            "--set vehicle.wheel_base=3",
        ),
    ];
    let mut clips = 0;
    for (recording, flags) in drives {
        desk.frames(&format!("{recording} {flags}"));
        for event in desk
            .table("out/events.csv")
            .iter()
            .filter(|event| event["kind"] != "BLIND")
            .take(3)
        {
            desk.run(&format!(
                "clip {recording} {flags} --event {} --out scenarios",
                event["event"]
            ))
            .exits(0);
            clips += 1;
        }
    }
    assert!(clips >= 8);
    desk.run("test --update").exits(0);
    assert_eq!(desk.path("golden").read_dir().unwrap().count(), clips);
    desk.run("test").exits(0);
}

#[test]
fn slow_the_lead_in_grows_until_the_decisions_are_the_same() {
    let desk = Desk::new();
    let pops_up = "{label: unknown, box: [1, 1], x: 4.2, y: 0, from: 20}";
    desk.synth(
        "drive.mcap",
        &format!(
            "{{duration: 40, ego: [{{speed: 1}}], objects: [{pops_up}], streams: {{camera: \
             {{rate: 1, bytes: 9}}}}}}"
        ),
    );
    desk.run("clip drive.mcap --start 29 --end 31 --out . --name late")
        .exits(0);
    assert!(
        desk.read("late.yaml")
            .contains("\nstart: 12.1\nend: 14.1\n")
    );
    let states = |frames: String| {
        rows(&frames)
            .iter()
            .map(|row| [row["time_ns"].clone(), row["collision_reason"].clone()])
            .collect::<Vec<_>>()
    };
    let expected = states(desk.frames("drive.mcap --start 29 --end 31"));
    assert!(
        states(desk.frames("late.mcap"))
            .windows(expected.len())
            .any(|run| run == expected)
    );
    desk.run("info late.mcap")
        .exits(0)
        .names("/tf_static")
        .never_names("camera");
    desk.edit("late.yaml", "count: 1", "count: 0");
    let edited = desk.read("late.yaml");
    desk.run("clip drive.mcap --start 29 --end 31 --out . --name late")
        .exits(2)
        .names("late.yaml")
        .names("--name");
    assert_eq!(desk.read("late.yaml"), edited);
    desk.run("clip drive.mcap --event 9 --out .")
        .exits(2)
        .names("9");
}

#[test]
fn a_clip_keeps_every_role_and_says_what_it_is() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.run("clip d.mcap --profile autoware-0.47 --event 2 --out c --name c")
        .exits(0)
        .names("autoware-0.47")
        .names("4.0");
    let scenario = desk.read("c/c.yaml");
    assert!(scenario.contains("\nprofile: autoware-0.47\n"));
    assert!(scenario.contains("{always: STOP, from: 4.0, to: 5.1}"));
    assert!(
        read(&desk.path("c/c.mcap"))
            .iter()
            .any(|message| message.topic.ends_with("pointcloud"))
    );
}
