//! What release 0.3.0 stored still opens and means the same.

use crate::harness::{Desk, files};
use crate::released_0_1::{assert_nothing_is_kept_aside, assert_same_cells};

const FLAGS: &str = "--probes probes.yaml --labels labels.csv --no-report";

fn released() -> Desk {
    let desk = Desk::new();
    desk.copy("tests/released/0.3.0", ".");
    desk
}

#[test]
fn its_project_and_probes_give_its_fleet_which_also_merges() {
    let desk = released();
    desk.run("merge fleet --out merged").exits(0).names("child");
    let totals = &desk.json("merged/fleet.json")["totals"];
    assert_eq!([&totals["probes_caught"], &totals["probes"]], [10, 18]);
    desk.run(&format!("replay drives {FLAGS} --out again"))
        .exits(0);
    desk.run("diff fleet again").exits(0);
    for new in ["merged", "again"] {
        for table in ["events", "standstills", "recordings"] {
            assert_same_cells(
                &desk,
                &format!("fleet/{table}.csv"),
                &format!("{new}/{table}.csv"),
                "",
            );
        }
    }
    assert_same_cells(&desk, "fleet/probes.csv", "merged/probes.csv", "");
    // A touch now falls between two ticks, so only its times and place are others.
    let outcomes = |folder: &str| -> Vec<_> {
        let trials = desk.table(&format!("{folder}/probes.csv"));
        trials
            .iter()
            .map(|trial| {
                ["recording", "probe", "side", "caught", "why"].map(|column| trial[column].clone())
            })
            .collect()
    };
    assert_eq!(outcomes("again"), outcomes("fleet"));
    desk.run(&format!("replay drives {FLAGS} --resume --out fleet"))
        .exits(0);
    assert_nothing_is_kept_aside(&desk);
    // The stored results are made again, so they have the new times of the touches.
    for own in ["bus/yard", "car/lane"] {
        assert!(
            files(&desk.path(&format!("fleet/{own}")))
                == files(&desk.path(&format!("again/{own}"))),
            "{own}"
        );
    }
}

#[test]
fn its_sweep_with_probes_merges_and_is_made_again() {
    let desk = released();
    desk.run("merge sweep --out merged").exits(0);
    let grid = "--grid surround.pedestrian.surround_check_side_distance=0.1,0.5";
    desk.run(&format!("sweep drives {FLAGS} {grid} --out again"))
        .exits(0);
    for new in ["merged", "again"] {
        assert_same_cells(&desk, "sweep/sweep.csv", &format!("{new}/sweep.csv"), "");
        assert_eq!(
            desk.json(&format!("{new}/sweep.json"))["probes"],
            desk.json("sweep/sweep.json")["probes"]
        );
    }
}

#[test]
fn its_copy_for_one_profile_replays_and_refuses_the_others() {
    let desk = released();
    assert_eq!(
        desk.alarms("slim/lane.mcap"),
        desk.alarms("drives/car/lane.mcap")
    );
    desk.run("replay slim/lane.mcap --profile 0.45 --set surround.pointcloud.enable_check=true")
        .exits(2)
        .names("--only-profile");
}
