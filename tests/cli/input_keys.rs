//! The `input.` keys.

use crate::fixtures::{SECOND, changed, drive, to_mcap};
use crate::harness::Desk;

fn without_comments(yaml: &str) -> Vec<&str> {
    yaml.lines()
        .map(|line| line.split('#').next().unwrap().trim_end())
        .collect()
}

#[test]
fn a_delay_gives_the_frames_of_a_recording_with_that_delay() {
    let desk = Desk::new().documented();
    desk.write("plain.mcap", to_mcap(&drive()));
    for (objects, cloud) in [(250, 0), (0, 130), (1700, 640)] {
        let mut late = changed(&drive(), |message| {
            match message.type_name.rsplit('/').next() {
                Some("PointCloud2") => message.time += cloud * SECOND / 1000,
                Some(name) if name.ends_with("Objects") => message.time += objects * SECOND / 1000,
                _ => {}
            }
        });
        late.sort_by_key(|message| message.time);
        desk.write("late.mcap", to_mcap(&late));
        let keys = format!(
            "--set input.objects_delay={} --set input.cloud_delay={}",
            objects as f64 / 1e3,
            cloud as f64 / 1e3
        );
        let frames = desk.frames(&format!("plain.mcap {keys}"));
        assert!(frames == desk.frames("late.mcap") && frames != desk.frames("plain.mcap"));
    }
}

#[test]
fn heights_and_a_mirrors_box_are_cropped_in_the_vehicles_frame() {
    let desk = Desk::new().documented();
    desk.write(
        "mirror.param.yaml",
        "/**:\n  ros__parameters:\n    min_longitudinal_offset: 1.8\n    max_longitudinal_offset: \
         3.2\n    min_lateral_offset: -1.4\n    max_lateral_offset: 1.4\n    min_height_offset: \
         -0.1\n    max_height_offset: 1.5\n",
    );
    for frame in ["base_link", "lidar"] {
        let points = "[{x: 2.5, y: -1.2, to: 1}, {x: 1, y: 1.3, from: 4, to: 5}]";
        desk.synth(
            "d.mcap",
            &format!(
                "{{duration: 8, points: {points}, streams: {{pointcloud: {{frame: {frame}}}}}}}"
            ),
        );
        let count = |flags: &str| desk.alarms(&format!("d.mcap {flags}")).len();
        assert_eq!(
            desk.alarms("d.mcap --params mirror.param.yaml"),
            ["STOP 4.0 6.9"]
        );
        assert_eq!(
            [
                "",
                "--set input.cloud_min_z=0.6",
                "--set input.cloud_max_z=0.4",
                "--set input.cloud_min_z=-0.4"
            ]
            .map(count),
            [2, 0, 0, 2]
        );
    }
    desk.run("sweep d.mcap --grid input.cloud_min_z=none,-0.5:1:0.75 --out swept")
        .exits(0);
    let rows: Vec<String> = desk
        .table("swept/sweep.csv")
        .iter()
        .map(|row| format!("{} {}", row["input.cloud_min_z"], row["stop_events"]))
        .collect();
    assert_eq!(rows, [" 2", "-0.5 2", "0.25 2", "1.0 0"]);
    let summary = desk.summary("d.mcap --params mirror.param.yaml");
    assert_eq!(
        summary["parameter_origins"]["input.min_lateral_offset"],
        "mirror.param.yaml"
    );
    let printed = desk
        .run("params --params mirror.param.yaml")
        .exits(0)
        .names("min_lateral_offset");
    assert_eq!(printed.warnings(), 0);
    desk.write("printed.yaml", &printed.stdout);
    let again = desk.run("params --params printed.yaml").exits(0);
    assert_eq!(
        without_comments(&again.stdout),
        without_comments(&printed.stdout)
    );
}
