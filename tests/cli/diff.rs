//! `checker diff`

use std::fs;

use serde_json::json;

use crate::fixtures::{DEMO, passers_by, triage_fleet};
use crate::harness::Desk;

const OUT: &str = "checker-out/diff";

/// Each alarm that only one side has, as "recording change kind start".
fn alarms(desk: &Desk, out: &str) -> Vec<String> {
    let diff = desk.json(&format!("{out}/diff.json"));
    let mut lines = Vec::new();
    for alarm in diff["alarms"].as_array().unwrap() {
        let names = ["recording", "change", "kind"].map(|key| alarm[key].as_str().unwrap());
        let line = format!("{} {}", names.join(" "), alarm["start_s"]);
        lines.push(line.trim_start().to_owned());
    }
    lines
}

/// One line of the details has all these names and numbers.
#[track_caller]
fn assert_detail(desk: &Desk, names: &[&str]) {
    let details = desk.read(&format!("{OUT}/diff.txt"));
    let mut lines = details.lines();
    assert!(
        lines.any(|line| names.iter().all(|name| line.contains(name))),
        "{details}"
    );
}

#[test]
fn diff_tells_joined_and_split_events_and_a_slim_copy_does_not_differ() {
    let desk = Desk::new().documented();
    passers_by(&desk, "d.mcap", "");
    desk.run("replay d.mcap --profile autoware-0.47 --no-report --out short")
        .exits(0);
    desk.run(
        "replay d.mcap --profile autoware-0.47 --no-report --out long --set \
         surround.state_clear_time=3",
    )
    .exits(0);
    for (runs, change) in [("short long", "joined"), ("long short", "split")] {
        desk.run(&format!("diff {runs}"))
            .exits(1)
            .never_names("2.2");
        assert!(alarms(&desk, OUT).is_empty());
        assert_detail(&desk, &[change, "STOP", "1.0", "2.2", "4.0", "9.1"]);
    }

    desk.run("slim @scenarios/demo.mcap --out slim").exits(0);
    desk.run("replay @scenarios/demo.mcap --no-report --out a")
        .exits(0);
    desk.run("replay slim --no-report --out b").exits(0);
    assert!(desk.read("a/frames.csv") != desk.read("b/frames.csv"));
    desk.run("diff a b").exits(0);
    desk.run("diff b a").exits(0);
}

#[test]
fn two_fleets_are_compared_by_parameters_and_events() {
    let desk = triage_fleet().documented();
    desk.run("replay drives --out before --no-report");
    desk.run("replay drives --out after --no-report --set surround.surround_check_distance=0.3");
    desk.run("diff before after --out plots")
        .exits(1)
        .names("van2/hedge");
    assert_eq!(alarms(&desk, "plots"), ["van2/hedge vanished STOP 1.0"]);
    assert_eq!(
        desk.json("plots/diff.json")["parameters"],
        json!(["surround.surround_check_distance: 0.5 -> 0.3"])
    );
    let plot = desk.read("plots/van2/hedge/a-vs-b.svg");
    assert!(plot.contains("before") && plot.contains("after"));
    desk.run("replay drives --out same --no-report --set surround.surround_check_distance=0.49");
    desk.run("diff before same --out plots")
        .exits(0)
        .names("0.49");
    let diff = desk.json("plots/diff.json");
    assert_eq!(diff["differs"], false);
    assert_eq!(
        diff["parameters"],
        json!(["surround.surround_check_distance: 0.5 -> 0.49"])
    );
    assert!(!desk.path("plots/van2").exists());
    desk.run("replay drives --only van1/calm --out part");
    desk.run("diff before part").exits(1).names("van2/hedge");
    assert!(alarms(&desk, OUT).is_empty());
    assert_eq!(
        desk.json(&format!("{OUT}/diff.json"))["recordings_not_compared"],
        json!(["van1/mirror", "van2/hedge", "van2/junk"])
    );
}

#[test]
fn diff_reads_csv_or_parquet_and_tells_how_events_changed() {
    let desk = Desk::new().documented();
    for (out, flags) in [
        ("a", ""),
        ("same", ""),
        (
            "b",
            "--set surround.state_clear_time=1 --set collision.collision_distance=0.01",
        ),
    ] {
        desk.run(&format!("replay {DEMO} --no-report --out {out} {flags}"))
            .exits(0);
    }
    for table in ["frames", "events", "metrics"].iter() {
        fs::remove_file(desk.path(&format!("same/{table}.csv"))).unwrap();
    }
    desk.run(&format!("diff a same --out {OUT}")).exits(0);
    assert_eq!(desk.json("checker-out/diff/diff.json")["differs"], false);
    desk.run("diff same b").exits(1).names("18.2");
    assert_eq!(alarms(&desk, OUT), ["vanished ERROR 18.2"]);
    assert_eq!(
        desk.json("checker-out/diff/diff.json")["parameters"][0],
        "collision.collision_distance: 0.15 -> 0.01"
    );
    assert_detail(&desk, &["STOP", "3.2", "8.0", "7.0"]);
    assert_detail(&desk, &["surround_state", "STOP", "PASS"]);
    desk.run("diff b a").exits(1);
    assert_eq!(alarms(&desk, OUT), ["appeared ERROR 18.2"]);
    desk.run("diff a nowhere").exits(2);
}

#[test]
fn labels_probes_protection_and_rules_are_told_and_an_alarm_links_to_its_moment() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 5, ego: [{at: 4, speed: 1}], objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: 1, to: 2}]}");
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2\n");
    let replay = "replay d.mcap --labels labels.csv --probes standard --protection";
    desk.run(&format!("{replay} --profile 0.44 --out old"))
        .exits(0);
    desk.run(&format!("{replay} --profile 0.50 --set surround.pedestrian.surround_check_side_distance=0.1 --out new")).exits(0);
    desk.run("diff old new --out both")
        .exits(1)
        .names("child")
        .names("on_duration");
    assert_eq!(alarms(&desk, "both"), ["vanished STOP 1.0"]);
    let diff = desk.json("both/diff.json");
    assert_eq!(diff["alarms"][0]["cause"], "pedestrian");
    assert_eq!(diff["alarms"][0]["score"], "hit");
    assert_eq!(
        diff["probes"]["child"],
        json!([{"trials": 4, "caught": 4}, {"trials": 4, "caught": 2}])
    );
    let lost = diff["lost_protection"].as_array().unwrap();
    assert_eq!(lost.len(), 1);
    assert!(lost[0].as_str().unwrap().contains("pedestrian"));
    assert!(!lost[0].as_str().unwrap().contains('_'));
    // At a corner, a margin that is 0.4 m narrower takes 0.56 m off the diagonal.
    assert!(lost[0].as_str().unwrap().contains("0.56 m"));
    assert!(
        desk.read("both/diff.html")
            .contains("href=\"./../old/report.html#t=1.0\"")
    );
}

#[test]
fn the_verdict_names_joined_alarms_and_unlike_windows() {
    let desk = Desk::new().documented();
    desk.synth(
        "d.mcap",
        "{duration: 7, repeat: 3.5, points: [{x: 4, y: 0, from: 1, to: 1.5}]}",
    );
    for (out, flags) in [
        ("a", ""),
        ("joined", "--set surround.state_clear_time=4"),
        ("late", "--start 4"),
    ] {
        desk.run(&format!("replay d.mcap --no-report --out {out} {flags}"))
            .exits(0);
    }
    desk.run("diff a joined").exits(1).never_names("--start");
    assert!(alarms(&desk, OUT).is_empty());
    assert_detail(&desk, &["joined", "STOP", "3.4", "4.5", "7.1"]);
    desk.run("diff a late").exits(1).names("--start");
    assert_eq!(alarms(&desk, OUT), ["vanished STOP 1.0"]);
}
