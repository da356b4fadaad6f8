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
    desk.run("diff short long")
        .exits(1)
        .says("joined:   STOP from 1.0 to 2.2 s, from 4.0")
        .never_says("vanished");
    desk.run("diff long short")
        .exits(1)
        .says("split:    STOP")
        .never_says("appeared");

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
        .says("0 appeared, 1 vanished");
    assert!(
        desk.read("plots/van2/hedge/a-vs-b.svg")
            .contains("surround: before")
    );
    desk.run("replay drives --out same --no-report --set surround.surround_check_distance=0.49");
    desk.run("diff before same")
        .exits(0)
        .says("0.5 -> 0.49")
        .says("No difference");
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
        .says("is now from 3.2 to 7.0 s")
        .says("vanished: ERROR from 18.2")
        .says("surround_state: STOP -> PASS");
    desk.run("diff b a").exits(1).says("appeared: ERROR");
    desk.run("diff a nowhere").exits(2);
}
