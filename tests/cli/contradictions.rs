//! Recordings that contradict themselves, and causes that the input shows.

use serde_json::{Value, json};

use crate::fixtures::{Cdr, Message, changed, read, to_mcap, to_sqlite};
use crate::harness::{Desk, notices};

pub const RELEASE: &str = "--profile 0.47";
pub const CLOUD_ON: &str = "--profile 0.47 --set surround.pointcloud.enable_check=true --set collision.use_pointcloud=true";
pub const FAR: &str = "origin: {x: 81000, y: 49000}";
/// From the end of an odometry message, the bytes to its pose and to its twist.
pub const POSE: usize = 680;
const TWIST: usize = 336;
/// From the end of a cloud, the bytes to its last point.
const LAST_POINT: usize = 17;

/// Writes the drive as `d.mcap` and `d.db3`, with a change to each message of one type.
pub fn recorded(drive: &str, type_name: &str, mut change: impl FnMut(&mut Message)) -> Desk {
    let desk = Desk::new();
    desk.synth("clean.mcap", drive);
    let messages = changed(&read(&desk.path("clean.mcap")), |message| {
        if message.type_name.ends_with(type_name) {
            change(message);
        }
    });
    desk.write("d.mcap", to_mcap(&messages));
    to_sqlite(&messages, &desk.path("d.db3"), "DELETE");
    desk
}

pub fn overwrite(message: &mut Message, from_end: usize, bytes: &[u8]) {
    let at = message.data.len() - from_end;
    message.data[at..at + bytes.len()].copy_from_slice(bytes);
}

pub fn without_twist(drive: &str) -> Desk {
    recorded(drive, "Odometry", |message| {
        overwrite(message, TWIST, &[0; 48])
    })
}

/// For the surround checker and for the detector.
pub fn has_doubt(summary: &Value, doubt: &str) -> [bool; 2] {
    ["surround", "collision"].map(|checker| {
        let doubts = summary["verdicts"][checker]["doubts"].as_array().unwrap();
        doubts.contains(&json!(doubt))
    })
}

pub fn slim_copy(desk: &Desk, flags: &str) -> &'static str {
    desk.run(&format!("slim d.mcap --out slim.mcap {flags}"))
        .exits(0);
    "slim.mcap"
}

#[test]
fn driving_with_a_zero_twist_is_no_standstill_and_no_valid_input() {
    for speed in [0.6, 5.0, 30.0] {
        let desk = without_twist(&format!("{{duration: 6, ego: [{{speed: {speed}}}]}}"));
        for name in ["d.mcap", "d.db3", slim_copy(&desk, RELEASE)] {
            let summary = desk.summary(&format!("{name} {RELEASE}"));
            assert_eq!(has_doubt(&summary, "zero_twist"), [true; 2], "{speed}");
            assert_eq!(notices(&summary, "zero_twist").len(), 1);
            assert!(desk.table("out/standstills.csv").is_empty(), "{speed}");
            let frames = desk.table("out/frames.csv");
            assert!(frames.iter().all(|frame| frame["stopped"] == "true"));
        }
    }
}

#[test]
fn a_zero_twist_spoils_only_the_time_in_which_the_vehicle_drives() {
    let desk = without_twist("{duration: 16, ego: [{at: 8, speed: 20}, {at: 11, speed: 0}]}");
    let gate = format!("replay d.mcap {RELEASE} --no-report --fail-on stop");
    desk.run(&gate).exits(1);
    desk.run(&format!("{gate} --end 7")).exits(0);
    desk.run(&format!("{gate} --start 12")).exits(0);
    desk.frames(&format!("d.mcap {RELEASE}"));
    assert_eq!(desk.table("out/standstills.csv").len(), 2);
}

#[test]
fn a_probe_is_missed_while_the_twist_is_wrongly_zero() {
    let desk = without_twist("{duration: 16, ego: [{at: 4, speed: 10}]}");
    desk.write(
        "probes.yaml",
        "probes: [{name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, at: left, expect: \
         STOP}, {name: car, label: car, box: [4, 2], seen_from: 20, at: front, expect: ERROR}]",
    );
    let [clean, zero] = ["clean.mcap", "d.mcap"].map(|name| {
        let summary = desk.summary(&format!("{name} {RELEASE} --probes probes.yaml"));
        ["probes", "probes_caught"].map(|metric| summary["metrics"][metric].as_u64().unwrap())
    });
    assert_eq!([clean, zero], [[3, 3], [3, 0]]);
}

#[test]
fn noise_and_corrections_at_a_standstill_contradict_nothing() {
    let errors: [fn(f64) -> f64; 4] = [
        |count| 0.15 * (count * count).sin(),
        |count| 0.002 * count,
        |count| if count > 100.0 { 1.8 } else { 0.0 },
        |count| 1.5 * ((count - 100.0) / 50.0).clamp(0.0, 1.0),
    ];
    for error in errors {
        let mut count = 0.0;
        let desk = recorded("{duration: 15}", "Odometry", |message| {
            count += 1.0;
            overwrite(message, POSE, &error(count).to_le_bytes());
        });
        let summary = desk.summary(&format!("d.mcap {RELEASE}"));
        assert_eq!(summary["verdicts"]["surround"]["verdict"], "clear");
        assert_eq!(desk.table("out/standstills.csv").len(), 1);
    }
}

#[test]
fn the_pose_is_in_the_map_whatever_its_label() {
    let walker = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 2}";
    let drive = format!("{{duration: 4, {FAR}, objects: [{walker}]}}");
    let desk = recorded(&drive, "Odometry", |message| {
        let data = &message.data;
        let mut cdr = Cdr::default();
        for part in data[4..12].as_chunks::<4>().0 {
            cdr.put(*part);
        }
        cdr.text("base_link").text("base_link");
        for number in data[data.len() - POSE..].as_chunks::<8>().0 {
            cdr.put(*number);
        }
        message.data = cdr.message("", "", 0).data;
    });
    let alarms = desk.alarms(&format!("clean.mcap {RELEASE}"));
    assert_eq!(alarms.len(), 1);
    for name in ["d.mcap", "d.db3", slim_copy(&desk, RELEASE)] {
        assert_eq!(desk.alarms(&format!("{name} {RELEASE}")), alarms);
    }
}

#[test]
fn a_cloud_in_a_wrong_frame_is_no_all_clear() {
    let drive = format!(
        "{{duration: 4, {FAR}, ego: [{{at: 2, speed: 2}}], points: [{{x: 1, y: 1.2}}], streams: \
         {{pointcloud: {{frame: map}}}}}}"
    );
    let desk = recorded(&drive, "PointCloud2", |message| {
        message.data.splice(12..20, *b"\x0a\0\0\0base_link\0\0\0");
    });
    for name in ["d.mcap", "d.db3", slim_copy(&desk, CLOUD_ON)] {
        let summary = desk.summary(&format!("{name} {CLOUD_ON}"));
        assert_eq!(has_doubt(&summary, "wrong_frame"), [true; 2], "{name}");
        assert_eq!(notices(&summary, "wrong_frame").len(), 1);
    }
    let unread = desk.summary(&format!("d.mcap {RELEASE}"));
    assert_eq!(has_doubt(&unread, "wrong_frame"), [false; 2]);
}

#[test]
fn a_bad_first_point_gives_a_slim_copy_no_doubt() {
    for bad in [f32::NAN, 1e6] {
        let drive = "{duration: 3, points: [{x: 50, y: 0}, {x: 60, y: 0}]}";
        let desk = recorded(drive, "PointCloud2", |message| {
            overwrite(message, LAST_POINT + 16, &bad.to_le_bytes())
        });
        for name in ["d.mcap", slim_copy(&desk, CLOUD_ON)] {
            let summary = desk.summary(&format!("{name} {CLOUD_ON}"));
            assert_eq!(summary["verdicts"]["surround"]["verdict"], "clear");
            assert!(notices(&summary, "empty_clouds").is_empty());
        }
    }
}

#[test]
fn empty_clouds_are_named_only_if_nothing_was_ever_seen() {
    let desk = Desk::new();
    for (things, count) in [
        ("", 1),
        (", points: [{x: 40, y: 9, from: 2}]", 0),
        (
            ", objects: [{label: car, box: [4, 2], x: 40, y: 9, from: 2}]",
            0,
        ),
    ] {
        desk.synth("d.mcap", &format!("{{duration: 3{things}}}"));
        let summary = desk.summary(&format!("d.mcap {CLOUD_ON}"));
        assert_eq!(notices(&summary, "empty_clouds").len(), count);
        assert_eq!(summary["verdicts"]["surround"]["verdict"], "clear");
    }
}

#[test]
fn a_point_at_the_lidars_origin_is_a_ray_with_no_return() {
    let drive =
        "{duration: 3, points: [{x: 40, y: 9, from: 0}], streams: {pointcloud: {frame: lidar}}}";
    let desk = recorded(drive, "PointCloud2", |message| {
        overwrite(message, LAST_POINT, &[0; 12])
    });
    for name in ["d.mcap", "d.db3", slim_copy(&desk, CLOUD_ON)] {
        let summary = desk.summary(&format!("{name} {CLOUD_ON}"));
        assert!(desk.table("out/events.csv")[0]["caveats"].contains("no_return"));
        assert_eq!(has_doubt(&summary, "ignored_touch"), [false; 2]);
    }
}

#[test]
fn the_bonnet_is_no_touch_and_hides_none() {
    let desk = Desk::new();
    let flags = "d.mcap --profile 2022.07";
    let bonnet = "{x: 3.6, y: 0.5}, {x: 2, y: 0, from: 1}";
    desk.synth("d.mcap", &format!("{{duration: 6, points: [{bonnet}]}}"));
    let summary = desk.summary(flags);
    assert!(desk.table("out/events.csv")[0]["caveats"].contains("own_body"));
    assert_eq!(summary["verdicts"]["collision"]["verdict"], "clear");

    let post = "{path: [{at: 2, x: -3, y: 0}, {at: 5, x: 0.5, y: 0}]}";
    desk.synth(
        "d.mcap",
        &format!("{{duration: 6, points: [{bonnet}, {post}]}}"),
    );
    let summary = desk.summary(flags);
    assert_eq!(summary["verdicts"]["collision"]["touches_without_error"], 1);
}

#[test]
fn the_setting_for_a_cloud_that_is_off_works_in_each_release() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 2, streams: {objects: {rate: 0}}}");
    for release in [
        "--profile 0.47",
        "--profile 2022.07 --set surround.use_pointcloud=false",
    ] {
        let info = desk.run(&format!("info d.mcap --json {release}")).json();
        let words: Vec<&str> = info["problem"].as_str().unwrap().split(' ').collect();
        let settings = words.windows(2).filter(|pair| pair[0] == "--set");
        let flags: Vec<String> = settings.map(|pair| pair.join(" ")).collect();
        assert_eq!(flags.len(), 2);
        let flags = flags.join(" ");
        desk.frames(&format!("d.mcap {release} {}", flags.trim_end_matches('.')));
    }
}
