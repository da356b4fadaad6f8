//! What release 0.2.0 stored still opens and means the same.

use crate::harness::{Desk, files};
use crate::released_0_1::{assert_nothing_is_kept_aside, assert_same_cells, assert_scenarios_pass};

const FLAGS: &str = "--profile autoware-0.47 --labels labels.csv --no-report";

fn released() -> Desk {
    let desk = Desk::new();
    desk.copy("tests/released/0.2.0", ".");
    desk
}

#[test]
fn its_fleet_merges_and_equals_a_new_one() {
    let desk = released().documented();
    desk.run("merge fleet --out merged").exits(0);
    assert_eq!(
        desk.table("merged/recordings.csv")[0]["collision_blind_time_s"],
        "4.4"
    );
    desk.run(&format!("replay drives {FLAGS} --out again"))
        .exits(0);
    desk.run("diff fleet again").exits(0);
    for new in ["merged", "again"] {
        assert_same_cells(&desk, "fleet/events.csv", &format!("{new}/events.csv"), "");
        assert_same_cells(
            &desk,
            "fleet/recordings.csv",
            &format!("{new}/recordings.csv"),
            "*_verdict",
        );
        // The release called it clear.
        assert_eq!(
            desk.table(&format!("{new}/recordings.csv"))[0]["collision_verdict"],
            "mostly_blind"
        );
    }
    let stored = files(&desk.path("fleet"));
    desk.run(&format!("replay drives/depot.mcap {FLAGS} --out fleet"))
        .exits(2);
    assert!(files(&desk.path("fleet")) == stored);
    std::fs::remove_file(desk.path("drives/blind.mcap")).unwrap();
    desk.run(&format!("replay drives {FLAGS} --out fleet"))
        .exits(0);
    assert_nothing_is_kept_aside(&desk);
    assert!(!desk.path("fleet/blind").exists());
}

#[test]
fn its_sweep_merges_and_is_replaced_without_leftovers() {
    let desk = released();
    desk.run("merge sweep --out merged").exits(0);
    assert_eq!(desk.notices("merged/sweep.json", "older_results"), 1);
    // The release chose a narrower margin, though no label wants a STOP.
    assert_same_cells(&desk, "sweep/sweep.csv", "merged/sweep.csv", "rank best");
    assert_eq!(
        desk.table("merged/sweep.csv")[0]["passed_over"],
        "unguarded"
    );
    let grid = "--grid surround.pedestrian.surround_check_side_distance=0.1,0.5 --require misses<=0 --probes none";
    desk.run(&format!("sweep drives {FLAGS} {grid} --resume --out sweep"))
        .exits(0);
    assert_nothing_is_kept_aside(&desk);
    let [merged, again] = ["merged", "sweep"].map(|out| desk.table(&format!("{out}/sweep.csv")));
    assert_eq!(merged.len(), again.len());
    for (old, new) in merged.iter().zip(&again) {
        for (column, cell) in old {
            if column.starts_with("false_alarms_per_hour") {
                // That version's rate is over all 14.2 s of recording, and the new one over 9.8 s.
                let [old, new] = [cell, &new[column]].map(|text| text.parse::<f64>().unwrap());
                assert!((old * 14.2 - new * 9.8).abs() < 1e-3, "{column}");
                continue;
            }
            // That version did not store the hours of evidence.
            let needs_hours = column.contains("_evidence_") || column.contains("_false_alarms_per");
            let right = if needs_hours { "" } else { &new[column] };
            assert_eq!(cell, right, "{column}");
        }
    }
    assert_eq!(files(&desk.path("sweep/parts")).len(), 2);
}

#[test]
fn its_slim_file_and_its_slim_clip_give_its_results() {
    let desk = released().documented();
    desk.run(&format!("replay slim/depot.mcap {FLAGS} --out out"))
        .exits(0);
    assert_same_cells(&desk, "fleet/depot/events.csv", "out/events.csv", "");
    desk.run("replay slim/depot.mcap --set surround.surround_check_distance=3")
        .exits(2)
        .names("--reach");
    let again = desk.run("slim drives/depot.mcap --out slim").exits(0);
    assert_eq!(again.warnings(), 0);
    assert_scenarios_pass(&desk, 1);
}

#[test]
fn its_sweep_merges_with_one_that_the_standard_probes_guard() {
    let desk = released();
    desk.synth("more.mcap", "{duration: 7, ego: [{at: 5, speed: 3}]}");
    let grid = "--grid surround.pedestrian.surround_check_side_distance=0.1,0.5";
    desk.run(&format!("sweep more.mcap {FLAGS} {grid} --out more"))
        .exits(0);
    desk.run("merge sweep more --out merged").exits(0);
    assert_eq!(
        desk.table("merged/sweep.csv")[0]["passed_over"],
        "loses_probe_trial"
    );
}
