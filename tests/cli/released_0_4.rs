//! What release 0.4.0 stored still opens and means the same.

use crate::harness::{Desk, files};
use crate::released_0_1::{assert_nothing_is_kept_aside, assert_same_cells, assert_scenarios_pass};

const FLAGS: &str = "--profile autoware-0.47 --no-report";

fn released() -> Desk {
    let desk = Desk::new();
    desk.copy("tests/released/0.4.0", ".");
    desk
}

#[test]
fn its_golden_and_its_labels_with_an_opening_wait_still_fit() {
    let desk = released();
    assert_eq!(
        desk.table("golden/late-objects/events.csv")[0]["kind"],
        "BLIND"
    );
    assert_scenarios_pass(&desk, 1);
    let metrics = &desk.summary("drives/yard.mcap --labels labels.csv")["metrics"];
    assert_eq!(
        ["hits", "misses", "false_alarms"].map(|name| &metrics[name]),
        [1, 0, 0]
    );
}

#[test]
fn its_fleet_with_a_protection_map_merges_and_equals_a_new_one() {
    let desk = released();
    desk.run("merge fleet --out merged").exits(0);
    for table in ["events", "recordings"] {
        assert_same_cells(
            &desk,
            &format!("fleet/{table}.csv"),
            &format!("merged/{table}.csv"),
            "",
        );
    }
    let replay = format!("replay drives --only yard --protection {FLAGS}");
    desk.run(&format!("{replay} --out again")).exits(0);
    desk.run("diff fleet again").exits(0);
    for new in ["merged", "again"] {
        for table in ["protection", "near_misses", "standstills"] {
            assert_same_cells(
                &desk,
                &format!("fleet/{table}.csv"),
                &format!("{new}/{table}.csv"),
                "",
            );
        }
    }
    desk.run(&format!("{replay} --resume --out fleet")).exits(0);
    assert_nothing_is_kept_aside(&desk);
    assert!(files(&desk.path("fleet")) == files(&desk.path("again")));
}

#[test]
fn its_sweep_merges_and_is_made_again() {
    let desk = released();
    desk.run("merge sweep --out merged").exits(0);
    assert_same_cells(&desk, "sweep/sweep.csv", "merged/sweep.csv", "");
    let stored = desk.table("sweep/sweep.csv");
    let grid = "--grid surround.pedestrian.surround_check_side_distance=0.1,0.5";
    desk.run(&format!("sweep drives {FLAGS} {grid} --resume --out sweep"))
        .exits(0);
    assert_nothing_is_kept_aside(&desk);
    let again = desk.table("sweep/sweep.csv");
    assert_eq!(again.len(), stored.len());
    for (mut old, new) in stored.into_iter().zip(again) {
        // The release counted the opening wait as blindness.
        old.insert("surround_blind_events".into(), "0".into());
        old.insert("surround_blind_time_s".into(), "0.0".into());
        for (column, cell) in &old {
            assert_eq!(&new[column], cell, "{column}");
        }
    }
}

#[test]
fn its_slim_copy_gives_the_vehicle_that_it_was_made_for() {
    let desk = released();
    for profile in ["", "--profile 0.47"] {
        assert_eq!(
            desk.alarms(&format!("slim/yard.mcap {profile}")),
            ["STOP 1.0 2.2"]
        );
        assert_eq!(
            desk.json("out/summary.json")["parameters"]["vehicle.wheel_base"],
            5.0
        );
    }
}
