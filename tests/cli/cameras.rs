//! What the cameras saw at each alarm and near miss.

use std::f64::consts::{FRAC_PI_2, PI};
use std::io::Cursor;

use image::{ImageFormat, Rgb, RgbImage};
use mcap::{Compression, WriteOptions};
use serde_json::Value as Json;

use crate::fixtures::{Cdr, Message, SECOND, changed, read, to_mcap, to_mcap_with, to_sqlite};
use crate::harness::{Desk, files, notices};

const START: u64 = 1_767_276_000 * SECOND;
const MILLI: u64 = SECOND / 1000;
const ORANGE: [u8; 3] = [220, 120, 30];
/// Orange in BT.601.
const YUV: [u8; 3] = [136, 74, 178];
const FRONT: &str = "/sensing/camera/front/image_raw/compressed";

/// A STOP on the left at 2 s, a near miss at 7 s and a STOP on the right at 10 s. Each STOP is also
/// a near miss of the collision detector.
fn street(desk: &Desk) -> Vec<Message> {
    let walkers = [(1.4, 2), (1.85, 7), (-1.4, 10)].map(|(y, from)| {
        let to = from + 1;
        format!("{{label: pedestrian, cylinder: 0.6, x: 1, y: {y}, from: {from}, to: {to}}}")
    });
    let drive = format!(
        "{{duration: 12, start_time: {}, objects: [{}]}}",
        START / SECOND,
        walkers.join(", ")
    );
    desk.synth("street.mcap", &drive);
    read(&desk.path("street.mcap"))
}

fn packed(format: ImageFormat, (width, height): (u32, u32), colour: [u8; 3]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let picture = RgbImage::from_pixel(width, height, Rgb(colour));
    picture.write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn jpeg(colour: [u8; 3]) -> Vec<u8> {
    packed(ImageFormat::Jpeg, (8, 8), colour)
}

/// Its TF frame is named like its topic.
fn header(topic: &str, time: u64) -> Cdr {
    let mut cdr = Cdr::default();
    cdr.count((time / SECOND) as usize)
        .count((time % SECOND) as usize)
        .text(topic);
    cdr
}

fn compressed(topic: &str, time: u64, format: &str, data: &[u8]) -> Message {
    let mut cdr = header(topic, time);
    cdr.text(format).count(data.len());
    let mut message = cdr.message(topic, "sensor_msgs/msg/CompressedImage", time);
    message.data.extend(data);
    message
}

/// An image of 8 by 8 pixels.
fn raw(topic: &str, time: u64, encoding: &str, big: bool, step: usize, data: &[u8]) -> Message {
    let mut cdr = header(topic, time);
    cdr.count(8).count(8).text(encoding).put([u8::from(big)]);
    cdr.count(step).count(data.len());
    let mut message = cdr.message(topic, "sensor_msgs/msg/Image", time);
    message.data.extend(data);
    message
}

/// Ten images a second, 30 ms after each tick. Each is as bright as twice its number.
fn film(topic: &str) -> Vec<Message> {
    let images = (0..120_u8).map(|number| {
        let time = START + (u64::from(number) * 100 + 30) * MILLI;
        let png = packed(ImageFormat::Png, (8, 8), [2 * number; 3]);
        compressed(topic, time, "rgb8; png compressed bgr8", &png)
    });
    images.collect()
}

fn joined(mut drive: Vec<Message>, images: impl IntoIterator<Item = Message>) -> Vec<Message> {
    drive.extend(images);
    drive.sort_by_key(|message| message.time);
    drive
}

fn replay(desk: &Desk, arguments: &str) -> Json {
    desk.run(&format!("replay {arguments} --out out")).exits(0);
    desk.json("out/summary.json")
}

fn replay_messages(desk: &Desk, messages: &[Message]) -> Json {
    desk.write("drive.mcap", to_mcap(messages));
    replay(desk, "drive.mcap")
}

fn pictures(entry: &Json) -> &[Json] {
    entry["pictures"].as_array().map_or(&[], Vec::as_slice)
}

fn cameras(entry: &Json) -> Vec<&str> {
    let names = pictures(entry).iter();
    names.map(|own| own["camera"].as_str().unwrap()).collect()
}

fn opened(desk: &Desk, picture: &Json) -> RgbImage {
    let path = desk.path("out").join(picture["file"].as_str().unwrap());
    image::open(path).unwrap().into_rgb8()
}

/// The number in the film of the first picture of each alarm, and then of each near miss.
fn shown(desk: &Desk, summary: &Json) -> Vec<Option<u8>> {
    let lists = ["events", "near_misses"].map(|list| summary[list].as_array().unwrap());
    let entries = lists.into_iter().flatten();
    entries
        .filter(|entry| entry["kind"] != "BLIND")
        .map(|entry| Some(opened(desk, pictures(entry).first()?)[(0, 0)][0].div_ceil(2)))
        .collect()
}

const NEAREST: [Option<u8>; 5] = [Some(20), Some(100), Some(20), Some(70), Some(100)];

#[test]
fn every_container_gives_the_nearest_image_and_the_same_bytes() {
    let desk = Desk::new().documented();
    let drive = street(&desk);
    let all = joined(drive.clone(), film(FRONT));
    assert_eq!(shown(&desk, &replay_messages(&desk, &all)), NEAREST);
    let expected = files(&desk.path("out/cameras"));
    assert_eq!(expected.len(), 5);

    let small = WriteOptions::new().chunk_size(Some(5000));
    let plain = small.clone().compression(None).calculate_chunk_crcs(false);
    desk.write("plain.mcap", to_mcap_with(&all, plain));
    let unindexed = small.clone().emit_message_indexes(false);
    desk.write("unindexed.mcap", to_mcap_with(&all, unindexed));
    let loose = WriteOptions::new().use_chunks(false);
    desk.write("loose.mcap", to_mcap_with(&all, loose));
    let zstd = small.compression(Some(Compression::Zstd));
    desk.write("zstd.mcap", to_mcap_with(&all, zstd));
    // The first split ends between the first STOP and its image.
    let cut = all.partition_point(|message| message.time < START + 2010 * MILLI);
    drop(to_sqlite(&all[..cut], &desk.path("bag/b_0.db3"), "OFF"));
    drop(to_sqlite(&all[cut..], &desk.path("bag/b_1.db3"), "OFF"));
    desk.write("video.mcap", to_mcap(&film(FRONT)));
    for form in [
        "plain.mcap",
        "unindexed.mcap",
        "loose.mcap",
        "zstd.mcap --threads 1",
        "zstd.mcap --threads 5",
        "bag",
        "street.mcap video.mcap --together",
    ] {
        replay(&desk, form);
        assert!(files(&desk.path("out/cameras")) == expected, "{form}");
    }
}

#[test]
fn a_window_a_simulation_and_a_clock_that_was_set_back_keep_their_moments() {
    let desk = Desk::new().documented();
    let all = joined(street(&desk), film(FRONT));
    desk.write("drive.mcap", to_mcap(&all));
    let window = replay(&desk, "drive.mcap --start 2.5 --end 8");
    assert_eq!(shown(&desk, &window), [Some(20), Some(20), Some(70)]);

    // Each image is logged 0.6 s after its tick, which is 30 ms in the simulation.
    let slow = changed(&all, |message| {
        message.time = START + 900_000 * SECOND + (message.time - START) * 20;
    });
    let summary = replay_messages(&desk, &slow);
    assert_eq!(summary["clock"]["kind"], "stamp");
    assert_eq!(shown(&desk, &summary), NEAREST);

    // The same log times come again, with another picture.
    let white = film(FRONT)
        .into_iter()
        .map(|own| compressed(FRONT, own.time, "jpeg", &jpeg([250; 3])));
    let twice = [all, joined(street(&desk), white)].concat();
    let again = [Some(125); 5];
    assert_eq!(
        shown(&desk, &replay_messages(&desk, &twice)),
        [&NEAREST[..2], &again[..2], &NEAREST[2..], &again[2..]].concat()
    );
}

#[test]
fn an_alarm_that_the_window_cuts_is_shown_at_its_true_start() {
    let desk = Desk::new().documented();
    desk.write("drive.mcap", to_mcap(&joined(street(&desk), film(FRONT))));
    let hold = "drive.mcap --set surround.state_clear_time=3";
    replay(&desk, hold);
    let view = desk.read("out/plots/event-001.svg");
    // The pedestrian left at 3 s, and only the timer still holds the STOP.
    let window = replay(&desk, &format!("{hold} --start 4 --end 6"));
    assert_eq!(window["events"][0]["start_s"], 4.0);
    assert_eq!(shown(&desk, &window), [Some(20)]);
    assert_eq!(desk.read("out/plots/event-001.svg"), view);
    let page = desk.read("out/report.html");
    let moment = page.split_once("class=\"moment quiet\">").unwrap().1;
    assert!(moment.split_once('<').unwrap().0.contains("2.0 s"));
}

#[test]
fn a_picture_is_never_stale() {
    let desk = Desk::new().documented();
    let mut images = film(FRONT);
    // The driver repeats an old image at the second STOP, and is silent around the first.
    images[100].data = images[70].data.clone();
    images.drain(14..26);
    let summary = replay_messages(&desk, &joined(street(&desk), images));
    assert_eq!(shown(&desk, &summary), [None, None, None, Some(70), None]);
    assert_eq!(notices(&summary, "camera_not_shown").len(), 1);
}

#[test]
fn every_encoding_gives_its_colour() {
    let desk = Desk::new().documented();
    let ([r, g, b], [y, u, v]) = (ORANGE, YUV);
    let grey = [200; 3];
    // Rows of 8 pixels, without their padding.
    let encodings: [(&str, Vec<Vec<u8>>, _); 16] = [
        ("rgb8", vec![[r, g, b].repeat(8); 8], ORANGE),
        ("bgr8", vec![[b, g, r].repeat(8); 8], ORANGE),
        ("rgba8", vec![[r, g, b, 0].repeat(8); 8], ORANGE),
        ("bgra8", vec![[b, g, r, 0].repeat(8); 8], ORANGE),
        ("rgb16", vec![[0, r, 0, g, 0, b].repeat(8); 8], ORANGE),
        ("mono8", vec![vec![200; 8]; 8], grey),
        ("mono16", vec![[0x80, 0x0c].repeat(8); 8], grey),
        ("yuv422", vec![[u, y, v, y].repeat(4); 8], ORANGE),
        ("yuv422_yuy2", vec![[y, u, y, v].repeat(4); 8], ORANGE),
        ("nv12", planes(y, [u, v].repeat(4), 4), ORANGE),
        ("nv21", planes(y, [v, u].repeat(4), 4), ORANGE),
        ("nv24", planes(y, [u, v].repeat(8), 8), ORANGE),
        ("bayer_rggb8", mosaic([r, g], [g, b]), ORANGE),
        ("bayer_bggr8", mosaic([b, g], [g, r]), ORANGE),
        ("bayer_grbg8", mosaic([g, r], [b, g]), ORANGE),
        ("bayer_gbrg8", mosaic([g, b], [r, g]), ORANGE),
    ];
    let time = START + 2 * SECOND;
    let mut images = Vec::new();
    let mut expected = Vec::new();
    for (name, rows, colour) in encodings {
        let padded: Vec<Vec<u8>> = rows
            .into_iter()
            .map(|row| [&row[..], &vec![0xff; row.len() / 4][..]].concat())
            .collect();
        let (step, data) = (padded[0].len(), padded.concat());
        images.push(raw(&format!("/{name}"), time, name, false, step, &data));
        expected.push((name, colour));
    }
    let large = packed(ImageFormat::Png, (1280, 40), ORANGE);
    let swapped = jpeg([b, g, r]);
    images.extend([
        raw("/big", time, "mono16", true, 16, &[200, 1].repeat(64)),
        compressed("/jpeg", time, "rgb8; jpeg compressed bgr8", &jpeg(ORANGE)),
        compressed("/swapped", time, "bgr8; jpeg compressed rgb8", &swapped),
        compressed("/large", time, "png", &large),
    ]);
    expected.push(("big", grey));
    expected.extend(["jpeg", "swapped", "large"].map(|name| (name, ORANGE)));

    let summary = replay_messages(&desk, &joined(street(&desk), images));
    let stop = &summary["events"][0];
    for (name, colour) in expected {
        let place = cameras(stop).iter().position(|own| *own == name);
        let picture = opened(&desk, &pictures(stop)[place.expect(name)]);
        for pixel in picture.pixels() {
            let is_near = (0..3).all(|channel| pixel[channel].abs_diff(colour[channel]) <= 4);
            assert!(is_near, "{name}: {pixel:?}");
        }
        if name == "large" {
            assert_eq!(picture.dimensions(), (640, 20));
        }
    }
    assert_eq!(notices(&summary, "camera_not_shown").len(), 0);
}

fn planes(luma: u8, pairs: Vec<u8>, rows_of_pairs: usize) -> Vec<Vec<u8>> {
    [vec![vec![luma; 8]; 8], vec![pairs; rows_of_pairs]].concat()
}

fn mosaic(even: [u8; 2], odd: [u8; 2]) -> Vec<Vec<u8>> {
    (0..8).map(|row| [even, odd][row % 2].repeat(4)).collect()
}

#[test]
fn what_cannot_be_shown_is_said_once_and_fails_nothing() {
    let desk = Desk::new().documented();
    let drive = street(&desk);
    let depth = [&[0; 12][..], &packed(ImageFormat::Png, (8, 8), ORANGE)[..]].concat();
    let wide = packed(ImageFormat::Png, (9000, 1), ORANGE);
    let time = START + 2 * SECOND;
    let mut cut = compressed("/bad", time, "jpeg", &jpeg(ORANGE));
    cut.data.truncate(30);
    for bad in [
        compressed("/bad", time, "h264", &[0, 0, 0, 1, 0x67]),
        compressed("/bad", time, "16UC1; compressedDepth png", &depth),
        compressed("/bad", time, "jpeg", &jpeg(ORANGE)[..40]),
        compressed("/bad", time, "png", &wide),
        raw("/bad", time, "32FC1", false, 32, &[0; 256]),
        raw("/bad", time, "rgb8", false, 24, &[0; 100]),
        raw("/bad", time, "rgb16", false, 0, &[]),
        Cdr::default().message("/bad", "foxglove_msgs/msg/CompressedVideo", time),
        cut,
    ] {
        let again = Message {
            time: START + 10 * SECOND,
            ..bad.clone()
        };
        let images = [film(FRONT), vec![bad, again]].concat();
        let summary = replay_messages(&desk, &joined(drive.clone(), images));
        assert_eq!(shown(&desk, &summary), NEAREST);
        assert_eq!(cameras(&summary["events"][0]).len(), 1);
        let said = notices(&summary, "camera_not_shown");
        assert!(said.len() == 1 && said[0].contains("bad"), "{said:?}");
    }
}

#[test]
fn a_camera_gives_one_picture_and_a_nodes_drawing_gives_none() {
    let desk = Desk::new().documented();
    let time = START + 2 * SECOND;
    let mut images = Vec::new();
    for camera in ["a", "b"] {
        let topic = format!("/sensing/camera/{camera}/image_raw");
        images.push(raw(&topic, time, "mono8", false, 8, &[90; 64]));
    }
    for topic in [
        "/sensing/camera/a/image_raw/compressed",
        "/sensing/camera/a/image_rect_color/compressed",
        "/perception/traffic_light_recognition/camera6/debug/rois/compressed",
        "/perception/object_recognition/detection/mask0",
        "/van2/sensing/camera/c/image_raw/compressed",
    ] {
        images.push(compressed(topic, time, "jpeg", &jpeg(ORANGE)));
    }
    let video = "/sensing/camera/b/image_raw/compressed";
    images.push(compressed(video, time, "h264", &[0, 0, 0, 1]));
    let odometry = "/van2/localization/kinematic_state";
    images.push(Cdr::default().message(odometry, "nav_msgs/msg/Odometry", time));
    let summary = replay_messages(&desk, &joined(street(&desk), images));
    assert_eq!(cameras(&summary["events"][0]), ["a", "b"]);
    assert_eq!(notices(&summary, "camera_not_shown").len(), 0);
}

/// A static transform from the vehicle to a camera's frame.
fn mount(frame: &str, [x, y]: [f64; 2], yaw: f64, is_optical: bool) -> Message {
    let (sin, cos) = (yaw / 2.0).sin_cos();
    let rotation = if is_optical {
        [-cos - sin, cos - sin, sin - cos, cos + sin].map(|part| part / 2.0)
    } else {
        [0.0, 0.0, sin, cos]
    };
    let mut cdr = Cdr::default();
    cdr.count(1).count(0).count(0).text("base_link").text(frame);
    for number in [x, y, 1.5].into_iter().chain(rotation) {
        cdr.put(number.to_le_bytes());
    }
    cdr.message("/tf_static", "tf2_msgs/msg/TFMessage", START)
}

#[test]
fn the_camera_that_faces_the_obstacle_comes_first() {
    let desk = Desk::new().documented();
    for is_optical in [false, true] {
        let mut extra = film("/unplaced");
        for (name, place, yaw) in [
            ("/front", [3.0, 0.0], 0.0),
            // It looks to the left as well, but the obstacle is far behind it.
            ("/front_left", [3.5, 0.9], FRAC_PI_2),
            ("/left", [1.0, 0.5], FRAC_PI_2),
            ("/rear", [-1.0, 0.0], PI),
            ("/right", [1.0, -0.5], -FRAC_PI_2),
        ] {
            extra.push(mount(name, place, yaw, is_optical));
            extra.extend(film(name));
        }
        let summary = replay_messages(&desk, &joined(street(&desk), extra));
        let first = cameras(&summary["events"][0]);
        assert_eq!(first[..3], ["left", "front_left", "unplaced"]);
        assert_eq!(first[5], "right");
        assert_eq!(cameras(&summary["events"][1])[0], "right");
        assert_eq!(cameras(&summary["near_misses"][1])[0], "left");
    }
}

#[test]
fn pictures_are_results_like_any_other() {
    let desk = Desk::new().documented();
    desk.write("d/a.mcap", to_mcap(&joined(street(&desk), film(FRONT))));
    desk.synth("d/b.mcap", "{duration: 2, start_time: 1767362400}");
    desk.run("replay d --out fleet").exits(0);
    let expected = files(&desk.path("fleet/a/cameras"));
    assert_eq!(expected.len(), 5);
    assert!(!desk.path("fleet/b/cameras").exists());
    desk.run("merge fleet --out merged").exits(0);
    assert!(files(&desk.path("merged/a/cameras")) == expected);
    std::fs::remove_dir_all(desk.path("fleet/a/cameras")).unwrap();
    desk.run("replay d --out fleet --resume").exits(0);
    assert!(files(&desk.path("fleet/a/cameras")) == expected);

    replay(&desk, "d/a.mcap");
    desk.run("replay d/a.mcap --out out --start 50").exits(2);
    assert!(files(&desk.path("out/cameras")) == expected);
    replay(&desk, "d/a.mcap --start 9");
    assert_eq!(files(&desk.path("out/cameras")).len(), 2);
    let summary = replay(&desk, "d/a.mcap --no-report");
    assert_eq!(shown(&desk, &summary), [None; 5]);
    assert!(!desk.path("out/cameras").exists());

    desk.run("slim d/a.mcap --out slim").exits(0);
    let summary = replay(&desk, "slim/a.mcap");
    assert_eq!(shown(&desk, &summary), [None; 5]);
}

#[test]
fn slow_only_500_alarms_get_pictures_and_a_note_says_so() {
    let desk = Desk::new().documented();
    let drive = format!(
        "{{duration: 201, start_time: {}, repeat: 0.4, points: [{{x: 1, y: 1.3, from: 0.1, to: \
         0.2}}], streams: {{tf: {{rate: 10}}, odometry: {{rate: 10}}}}}}",
        START / SECOND
    );
    desk.synth("hedge.mcap", &drive);
    let jpeg = jpeg(ORANGE);
    let images = (0..1005).map(|own| compressed(FRONT, START + own * 200 * MILLI, "jpeg", &jpeg));
    let all = joined(read(&desk.path("hedge.mcap")), images);
    desk.write("drive.mcap", to_mcap(&all));
    let summary = replay(&desk, "drive.mcap --set surround.state_clear_time=0");
    assert!(summary["metrics"]["stop_events"].as_u64() > Some(500));
    let events = summary["events"].as_array().unwrap().iter();
    let pictured = events.filter(|event| event["view"].is_string() && cameras(event).len() == 1);
    assert_eq!(pictured.count(), 500);
    assert_eq!(notices(&summary, "pictures_limited").len(), 1);

    // Over 500 alarms end before this window.
    let last = "drive.mcap --set surround.state_clear_time=0 --start 200.3";
    let summary = replay(&desk, last);
    let events = summary["events"].as_array().unwrap();
    assert!(events[0]["event"].as_u64() > Some(500));
    assert!(events.iter().all(|event| event["view"].is_string()));
}

/// The kernel adds what a command has read to the count of the shell that waited for it.
#[cfg(target_os = "linux")]
fn bytes_read(desk: &Desk, arguments: &str) -> u64 {
    let script = format!(
        "\"$0\" replay {arguments} --profile documented --set surround.state_clear_time=0 \
         >/dev/null && cat /proc/$$/io"
    );
    let output = std::process::Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_checker")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    let counts = String::from_utf8(output.stdout).unwrap();
    let count = counts.lines().find_map(|line| line.strip_prefix("rchar: "));
    count.unwrap().parse().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn slow_six_cameras_and_ten_alarms_read_little_more_than_the_chunks_with_the_pictures() {
    let desk = Desk::new();
    let drive = format!(
        "{{duration: 40, start_time: {}, repeat: 4, points: [{{x: 1, y: 1.3, from: 2, to: 3}}]}}",
        START / SECOND
    );
    desk.synth("inputs.mcap", &drive);
    let mut data = jpeg(ORANGE);
    // Noise after the picture's end makes it as hard to compress as a real one.
    data.extend(
        (0..1000_u64).flat_map(|own| xxhash_rust::xxh3::xxh3_64(&own.to_le_bytes()).to_le_bytes()),
    );
    let images = (0..2400).map(|own| {
        let time = START + (own / 6 * 100 + own % 6 * 16 + 1) * MILLI;
        compressed(&format!("/sensor/{}", own % 6), time, "jpeg", &data)
    });
    let all = joined(read(&desk.path("inputs.mcap")), images);
    let no_cameras = changed(&all, |message| {
        message.topic = message.topic.replace("/sensor/", "/debugs/");
    });
    for compression in [None, Some(Compression::Zstd)] {
        let options = WriteOptions::new()
            .compression(compression)
            .calculate_chunk_crcs(false)
            .chunk_size(Some(20_000));
        let file = to_mcap_with(&all, options.clone());
        desk.write("with/drive.mcap", &file);
        desk.write("without/drive.mcap", to_mcap_with(&no_cameras, options));
        let [with, without, tables, tables_without] = [
            "with/drive.mcap",
            "without/drive.mcap",
            "with/drive.mcap --no-report",
            "without/drive.mcap --no-report",
        ]
        .map(|arguments| {
            let _ = std::fs::remove_dir_all(desk.path("out"));
            let count = bytes_read(&desk, &format!("{arguments} --out out"));
            // Each result is read once, for its checksum.
            let results = files(&desk.path("out"));
            let pictures = results.keys().filter(|name| name.ends_with(".jpg"));
            let is_pictured = arguments == "with/drive.mcap";
            assert_eq!(pictures.count(), if is_pictured { 60 } else { 0 });
            count - results.values().map(|own| own.len() as u64).sum::<u64>()
        });
        let nearest = all.iter().filter(|message| {
            let offset = (message.time - START) % (4 * SECOND);
            message.topic.starts_with("/sensor/") && offset.abs_diff(2 * SECOND) < 50 * MILLI
        });
        let times: Vec<u64> = nearest.map(|message| message.time).collect();
        assert_eq!(times.len(), 60);
        let chunks = mcap::Summary::read(&file).unwrap().unwrap().chunk_indexes;
        let holding = chunks.iter().filter(|chunk| {
            let span = chunk.message_start_time..=chunk.message_end_time;
            times.iter().any(|time| span.contains(time))
        });
        let held: u64 = holding.map(|chunk| chunk.chunk_length).sum();
        let extra = with - without;
        assert!(
            extra < held + file.len() as u64 / 50,
            "{extra} bytes for chunks of {held}, in a file of {}",
            file.len()
        );
        assert!(
            tables.abs_diff(tables_without) < 1000,
            "{tables} and {tables_without}"
        );
    }
}
