//! What release 0.1.0 stored still opens and means the same.

use std::fs;

use checker::{Decision, Error, Params, Profile, Replay, Severity};
use serde_json::Value;

use crate::harness::{Desk, files, project};
use crate::labels::score;

/// The JSON keys that hold sentences, which may be reworded.
const SENTENCES: [&str; 5] = ["description", "reason", "losses", "warnings", "notes"];

fn released() -> Desk {
    let desk = Desk::new();
    desk.copy("tests/released/0.1.0", ".");
    desk
}

#[track_caller]
pub fn assert_same_cells(desk: &Desk, old: &str, new: &str, but: &str) {
    let old = desk.table(old);
    let new = desk.table(new);
    assert!(!old.is_empty());
    let key = |row: &crate::harness::Row| row.get("metric").cloned();
    let new: Vec<_> = new
        .iter()
        .filter(|row| old.iter().any(|old| key(old) == key(row)))
        .collect();
    assert_eq!(old.len(), new.len());
    for (old, new) in old.iter().zip(new) {
        for (column, cell) in old.iter().filter(|cell| {
            but.strip_prefix('*')
                .map_or(but.split(' ').all(|name| cell.0 != name), |ending| {
                    !cell.0.ends_with(ending)
                })
        }) {
            assert_eq!(&new[column], cell, "{column}");
        }
    }
}

/// Runs the stored scenarios, of which there must be `count`, against the stored goldens.
#[track_caller]
pub fn assert_scenarios_pass(desk: &Desk, count: usize) {
    desk.run("test --junit junit.xml").exits(0);
    let report = desk.read("junit.xml");
    assert_eq!(report.matches("<testcase ").count(), count, "{report}");
    assert!(!report.contains("<skipped"), "{report}");
}

/// A stored file that is not known as the program's own would be kept under another name.
#[track_caller]
pub fn assert_nothing_is_kept_aside(desk: &Desk) {
    for name in files(&desk.path("")).into_keys() {
        assert!(!name.contains(".kept-"), "{name}");
    }
}

/// Every stored value but the sentences is there under the same key.
#[track_caller]
fn assert_holds(old: &Value, new: &Value, key: &str) {
    match old {
        Value::Object(fields) => {
            for (key, old) in fields.iter() {
                if !SENTENCES.contains(&key.as_str()) {
                    assert_holds(old, new.get(key).unwrap(), key);
                }
            }
        }
        Value::Array(items) => {
            assert_eq!(items.len(), new.as_array().unwrap().len(), "{key}");
            for (index, old) in items.iter().enumerate() {
                assert_holds(old, &new[index], key);
            }
        }
        _ => assert_eq!(old, new, "{key}"),
    }
}

#[test]
fn its_scenarios_and_its_clip_match_its_goldens() {
    assert_scenarios_pass(&released(), 6);
}

#[test]
fn slow_its_parameters_and_labels_give_its_results() {
    let desk = released();
    for (old, arguments) in [
        (
            "replay",
            "drives/lane.mcap --params documented.param.yaml --labels labels.csv",
        ),
        (
            "replay",
            "drives/lane.mcap --params documented.param.yaml --labels labels.yaml",
        ),
        (
            "replay-autoware",
            "scenarios/braking-car.mcap --params autoware.param.yaml",
        ),
    ] {
        desk.frames(arguments);
        for table in ["frames", "events", "metrics"] {
            assert_same_cells(
                &desk,
                &format!("{old}/{table}.csv"),
                &format!("out/{table}.csv"),
                "",
            );
        }
        assert_holds(
            &desk.json(&format!("{old}/summary.json")),
            &desk.json("out/summary.json"),
            "",
        );
        desk.run(&format!("diff {old} out")).exits(0);
    }
    for table in ["frames", "events", "metrics"] {
        fs::remove_file(desk.path(&format!("replay-autoware/{table}.csv"))).unwrap();
    }
    desk.run("diff replay-autoware out").exits(0);
    assert_holds(
        &desk.json("info.json"),
        &desk.run("info scenarios/braking-car.mcap --json").json(),
        "",
    );
}

#[test]
fn its_sweep_merges_resumes_and_is_made_again() {
    let desk = released().documented();
    let flags = "--grid-file grid.yaml --labels labels.csv --require misses<=0";
    desk.run("merge sweep --out merged").exits(0);
    desk.run(&format!("sweep drives {flags} --out again"))
        .exits(0);
    desk.copy("tests/released/0.1.0/sweep", "resumed");
    desk.run(&format!("sweep drives {flags} --out resumed --resume"))
        .exits(0);
    for new in ["merged", "again", "resumed"] {
        assert_same_cells(
            &desk,
            "sweep/sweep.csv",
            &format!("{new}/sweep.csv"),
            "rank",
        );
    }
    desk.run(&format!(
        "sweep scenarios/braking-car.mcap {flags} --only braking-car --out later"
    ));
    desk.run("merge sweep later --out both").exits(0);
    assert_eq!(
        desk.json("both/sweep.json")["recordings"],
        serde_json::json!(["braking-car", "lane"])
    );
    let best = "--params sweep/best/surround_obstacle_checker.param.yaml --params \
                sweep/best/collision_detector.param.yaml";
    let summary = desk.summary(&format!("drives/lane.mcap --labels labels.csv {best}"));
    assert_eq!(score(&summary), [1, 0, 0]);
}

#[test]
fn the_library_gives_its_frames() -> Result<(), Error> {
    let mut params = Params::new(Profile::default());
    params.set("vehicle.wheel_base", "2.8")?;
    assert_eq!(
        (params.get("vehicle.wheel_base")?.as_str(), params.profile()),
        ("2.8", Profile::Documented)
    );
    let lane = project("tests/released/0.1.0/drives/lane.mcap");
    let replay = Replay::new(&lane)
        .params(params)
        .topic("tf", "/tf")?
        .clock("log")?
        .base_frame("base_link");
    let replay = replay
        .static_tf("base_link,radar,1,0,0")?
        .latched_from(&lane)
        .window(Some(0.0), None)?
        .threads(1);
    let mut stored = released().table("replay/frames.csv").into_iter();
    let replayed = replay.run(|decision: &Decision| {
        let row = stored.next().unwrap();
        let surround = decision.surround();
        let collision = decision.collision();
        assert_eq!(row["time_ns"], decision.time().nanos().to_string());
        assert_eq!(row["elapsed_s"].parse(), Ok(decision.elapsed_seconds()));
        assert_eq!(
            [&row["surround_state"], &row["surround_reason"]],
            [surround.state().name(), surround.name()]
        );
        assert_eq!(
            [&row["collision_state"], &row["collision_reason"]],
            [collision.state().name(), collision.name()]
        );
        assert_eq!(row["surround_sight"], decision.surround_sight().name());
        assert_eq!(row["collision_sight"], decision.collision_sight().name());
        for (column, found) in [
            ("surround_distance_m", decision.surround_distance()),
            ("collision_distance_m", decision.collision_distance()),
        ] {
            assert!((row[column].parse().unwrap_or(-1.0) - found.unwrap_or(-1.0)).abs() < 1e-6);
        }
    })?;
    assert!(stored.next().is_none());
    for notice in &replayed.notices {
        assert_eq!(notice.severity(), Severity::Note, "{notice}");
    }
    Ok(())
}
