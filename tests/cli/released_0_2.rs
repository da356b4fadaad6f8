//! What release 0.2.0 stored still opens and means the same.

use crate::harness::{Desk, files};
use crate::released_0_1::assert_same_cells;

const FLAGS: &str = "--profile autoware-0.47 --labels labels.csv --no-report";

fn released() -> Desk {
    let desk = Desk::new();
    desk.copy("tests/released/0.2.0", ".");
    desk
}

#[test]
fn its_fleet_merges_and_equals_a_new_one() {
    let desk = released();
    desk.run("merge fleet --out merged")
        .exits(0)
        .says("could not see fully");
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
    desk.run(&format!("replay drives/depot.mcap {FLAGS} --out fleet"))
        .exits(0)
        .never_says("kept");
    assert!(!desk.path("fleet/blind").exists());
}

#[test]
fn its_sweep_merges_and_is_replaced_without_leftovers() {
    let desk = released();
    desk.run("merge sweep --out merged")
        .exits(0)
        .says("version 0.2 or earlier");
    assert_same_cells(&desk, "sweep/sweep.csv", "merged/sweep.csv", "");
    let grid =
        "--grid surround.pedestrian.surround_check_side_distance=0.1,0.5 --require misses<=0";
    desk.run(&format!("sweep drives {FLAGS} {grid} --resume --out sweep"))
        .exits(0)
        .never_says("kept");
    assert_same_cells(&desk, "merged/sweep.csv", "sweep/sweep.csv", "");
    assert_eq!(files(&desk.path("sweep/parts")).len(), 2);
}

#[test]
fn its_slim_file_and_its_slim_clip_give_its_results() {
    let desk = released();
    desk.run(&format!("replay slim/depot.mcap {FLAGS} --out out"))
        .exits(0);
    assert_same_cells(&desk, "fleet/depot/events.csv", "out/events.csv", "");
    desk.run("replay slim/depot.mcap --set surround.surround_check_distance=3")
        .exits(2)
        .says("slim recording");
    desk.run("slim drives/depot.mcap --out slim")
        .exits(0)
        .never_says("other bytes");
    desk.run("test").exits(0).says("1 passed");
}
