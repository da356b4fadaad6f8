//! `checker diff`

use std::fs;

use crate::fixtures::{DEMO, passers_by, triage_fleet};
use crate::harness::Desk;

#[test]
fn diff_tells_joined_and_split_events_and_a_slim_copy_does_not_differ() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.run("replay d.mcap --profile autoware-0.47 --no-report --out short")
        .exits(0);
    desk.run(
        "replay d.mcap --profile autoware-0.47 --no-report --out long --set \
         surround.state_clear_time=3",
    )
    .exits(0);
    for (runs, change) in [
        ("short long", "joined:   STOP from 1.0 to 2.2 s, from 4.0"),
        ("long short", "split:    STOP"),
    ] {
        desk.run(&format!("diff {runs}"))
            .exits(1)
            .says("no STOP or ERROR appeared or vanished")
            .never_says(change);
        assert!(desk.read("checker-out/diff/diff.txt").contains(change));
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
    let desk = triage_fleet();
    desk.run("replay drives --out before --no-report");
    desk.run("replay drives --out after --no-report --set surround.surround_check_distance=0.3");
    let run = desk.run("diff before after --out plots").exits(1);
    run.says("surround.surround_check_distance: 0.5 -> 0.3")
        .says("van2/hedge:\n  vanished: STOP from 1.0")
        .says("From before to after: 1 STOP vanished");
    assert!(
        desk.read("plots/van2/hedge/a-vs-b.svg")
            .contains("surround: before")
    );
    desk.run("replay drives --out same --no-report --set surround.surround_check_distance=0.49");
    desk.run("diff before same --out plots")
        .exits(0)
        .says("0.5 -> 0.49")
        .says("No difference");
    assert!(!desk.path("plots/van2").exists());
    desk.run("replay drives --only van1/calm --out part");
    desk.run("diff before part")
        .exits(1)
        .says("van2/hedge: only in before");
}

#[test]
fn diff_reads_csv_or_parquet_and_tells_how_events_changed() {
    let desk = Desk::new();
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
    desk.run("diff a same").exits(0).says("No difference");
    desk.run("diff same b")
        .exits(1)
        .says("vanished: ERROR from 18.2")
        .says("collision.collision_distance: 0.15 -> 0.01");
    let details = desk.read("checker-out/diff/diff.txt");
    assert!(
        details.contains("is now from 3.2 to 7.0 s")
            && details.contains("surround_state: STOP -> PASS")
    );
    desk.run("diff b a").exits(1).says("appeared: ERROR");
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
        .says("From old to new: 1 STOP vanished; 1 wanted alarm now missed; 1 probe caught less often; protection was lost.")
        .says("pedestrian (labelled as wanted)")
        .says("child is caught less often: 4 of 4 -> 2 of 4")
        .says("weaker for pedestrian")
        .says("now has a time buffer");
    assert!(
        desk.read("both/diff.html")
            .contains("href=\"./../old/report.html#t=1.0\"")
    );
}

#[test]
fn the_verdict_names_joined_alarms_and_unlike_windows() {
    let desk = Desk::new();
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
    desk.run("diff a joined")
        .exits(1)
        .says("alarms joined or split in 1 place")
        .never_says("different times");
    desk.run("diff a late")
        .exits(1)
        .says("1 STOP vanished. But the two cover different times");
}
