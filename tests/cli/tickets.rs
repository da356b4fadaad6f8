//! What the pages hand on: the arguments for a ticket's command, and the link back to the fleet.

use crate::harness::Desk;
use crate::statements::{assert_gives_numbers, numbers_in};

const WALKER: &str =
    "{duration: 4, objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}]}";

fn arguments(desk: &Desk, results: &str) -> String {
    let summary = desk.json(&format!("{results}/summary.json"));
    let words: Vec<String> =
        serde_json::from_value(summary["provenance"]["arguments"].clone()).unwrap();
    words.join(" ")
}

#[test]
fn the_stored_arguments_give_the_same_frames_without_the_files() {
    let desk = Desk::new();
    desk.synth("drive.mcap", WALKER);
    desk.write(
        "own.param.yaml",
        "/**: {ros__parameters: {wheel_base: 3.1, front_overhang: 0.123456789}}",
    );
    let frames = desk.frames("drive.mcap --profile 0.45 --params own.param.yaml --set timing.phase=0.03 --clock stamp --static-tf base_link,lidar,1,0,2");
    let arguments = arguments(&desk, "out");
    assert!(
        arguments.starts_with("drive.mcap --config none --profile autoware-0.45 --set "),
        "{arguments}"
    );
    assert!(
        arguments.contains(" --clock stamp --static-tf base_link,lidar,1,0,2"),
        "{arguments}"
    );
    desk.write("checker.yaml", "set: {vehicle.wheel_tread: 3}");
    assert_eq!(desk.frames(&arguments), frames);
}

#[test]
fn a_recording_is_named_from_the_folder_that_holds_it() {
    let desk = Desk::new().documented();
    for file in ["day/bag/bag_0.mcap", "day/same/same.mcap", "day/-odd.mcap"] {
        desk.synth(file, WALKER);
    }
    desk.write(
        "day/bag/metadata.yaml",
        "rosbag2_bagfile_information: {relative_file_paths: [bag_0.mcap]}",
    );
    for (given, stored) in [
        ("day/bag", "bag"),
        ("day/bag/bag_0.mcap", "bag"),
        ("day/same/same.mcap", "same.mcap"),
        ("day/-odd.mcap", "./-odd.mcap"),
        (
            "day/same/same.mcap day/bag --together",
            "bag/bag_0.mcap same/same.mcap --together",
        ),
    ] {
        desk.frames(given);
        assert_eq!(
            arguments(&desk, "out"),
            format!("{stored} --config none --profile documented")
        );
    }
}

#[test]
fn a_page_links_to_its_fleet_however_that_was_made() {
    let desk = Desk::new();
    desk.synth("drives/day/deep.mcap", WALKER);
    desk.synth("drives/flat.mcap", "{duration: 3, ego: [{speed: 10}]}");
    let run = desk.run("replay drives --out fleet").exits(0);
    // The rate per hour is printed, and that per 100 km is not.
    assert_gives_numbers(&run.stdout, &[500.0]);
    assert!(
        !run.stdout.contains("3225") && !run.stdout.contains("3226"),
        "{}",
        run.text
    );
    assert!(
        desk.read("fleet/day/deep/report.html")
            .contains("href=\"../../report.html\"")
    );
    desk.run("replay drives/flat.mcap --out alone").exits(0);
    assert!(!desk.read("alone/report.html").contains("report.html\""));
    desk.run("merge alone fleet/day/deep --out merged").exits(0);
    for page in ["flat/report.html", "day/deep/report.html", "report.html"] {
        assert!(
            desk.read(&format!("merged/{page}")) == desk.read(&format!("fleet/{page}")),
            "{page}"
        );
    }
}

#[test]
fn a_rate_per_100_km_needs_10_km() {
    let desk = Desk::new();
    desk.synth("drives/stop.mcap", WALKER);
    desk.synth(
        "drives/far.mcap",
        "{duration: 101, ego: [{speed: 100}], streams: {pointcloud: {rate: 0}}}",
    );
    // One STOP in 10.1 km is 9.9 per 100 km, and one in 9.9 km would be 10.1.
    let far = desk.run("replay drives --no-report").exits(0);
    assert_gives_numbers(&far.stdout, &[10.1, 9.9]);
    let near = desk.run("replay drives --no-report --end 99").exits(0);
    assert_gives_numbers(&near.stdout, &[9.9]);
    assert!(!numbers_in(&near.stdout).contains(&10.1), "{}", near.text);
}
