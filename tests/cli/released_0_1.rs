//! What release 0.1.0 stored still opens and means the same, and what it offered is still there.

use std::collections::BTreeSet;
use std::fs;

use checker::{
    CollisionDetector, CollisionInput, CollisionReason, CollisionState, Decision, Error, Params,
    Profile, Replay, Replayed, Sight, SurroundChecker, SurroundReason, SurroundState, Time,
};
use serde_json::Value;

use crate::harness::{Desk, project};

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
                .map_or(cell.0 != but, |ending| !cell.0.ends_with(ending))
        }) {
            assert_eq!(&new[column], cell, "{column}");
        }
    }
}

/// Sentences may be reworded, so only their keys must stay.
#[track_caller]
fn assert_holds(old: &Value, new: &Value, key: &str) {
    match old {
        _ if ["description", "reason", "notes", "warnings"].contains(&key) => {
            assert!(!new.is_null(), "{key}")
        }
        Value::Object(fields) => {
            for (key, old) in fields.iter() {
                assert_holds(old, new.get(key).unwrap(), key);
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
    released().run("test").exits(0).says("6 passed, 0 failed");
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
    let desk = released();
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
    desk.run("merge sweep later --out both")
        .exits(0)
        .says("2 recordings");
    let best = "--params sweep/best/surround_obstacle_checker.param.yaml --params \
                sweep/best/collision_detector.param.yaml";
    desk.run(&format!(
        "replay drives/lane.mcap --labels labels.csv {best}"
    ))
    .exits(0)
    .says("1 hit, 0 missed, 0 false");
}

#[test]
fn slow_each_of_its_flags_works() {
    let desk = released();
    let params = "--profile documented --params documented.param.yaml --set timing.phase=0";
    let input = format!(
        "{params} --topic tf=/tf --clock log --base-frame base_link --static-tf \
         base_link,radar,1,0,0 --latched-from drives/lane.mcap --threads 2"
    );
    let lane = "drives/lane.mcap";
    let window = "--start 20 --end 30";
    let sweep =
        format!("sweep {lane} {input} {window} --grid timing.period=0.1 --grid-file grid.yaml");
    let lines = [
        format!(
            "replay {lane} {input} {window} --out a --labels labels.csv --png --mcap --json \
             --timezone +09:00"
        ),
        format!("replay {lane} {input} {window} --out b --no-report --fail-on error"),
        format!("info {lane} {input} --json"),
        format!("params {params}"),
        "diff a b --out plots".into(),
        format!("{sweep} --list"),
        format!(
            "{sweep} --labels labels.csv --out c --require hits>0 --no-report --resume --only lane"
        ),
        "merge c --out d --require hits>0 --no-report".into(),
        "test scenarios --golden golden --update --junit junit.xml --set timing.phase=0 --out e \
         --threads 1"
            .into(),
        format!("clip {lane} {input} --event 1 --out f --name first"),
        format!("clip {lane} {window} --out f"),
        "synth scenarios/pops-up.yaml --out g.mcap --compression lz4".into(),
        "completions bash".into(),
    ];
    for line in lines.iter() {
        drop(desk.run(line).exits(0));
    }
    for listed in desk.read("flags.txt").lines() {
        let (command, flags) = listed.split_once(' ').unwrap();
        let own = lines.iter().filter(|line| line.starts_with(command));
        let used: BTreeSet<&str> = own.flat_map(|line| line.split(' ')).collect();
        for flag in flags.split(' ') {
            assert!(used.contains(flag), "{command} {flag}");
        }
    }
}

#[test]
fn each_of_its_public_items_works() -> Result<(), Error> {
    use std::fmt::{Debug, Display};
    use std::panic::{RefUnwindSafe, UnwindSafe};
    fn is_plain<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn is_key<T: Copy + Ord + std::hash::Hash + Display>() {}
    fn is_comparable<T: PartialEq>() {}
    fn is_eq<T: Eq>() {}
    fn is_error<T: std::error::Error>() {}
    fn is_stored<T: serde::Serialize + serde::de::DeserializeOwned>() {}
    is_plain::<(
        Error,
        Params,
        Replay,
        Replayed,
        Decision,
        SurroundChecker,
        CollisionDetector,
        CollisionInput,
    )>();
    is_comparable::<(
        Params,
        Decision,
        SurroundChecker,
        CollisionDetector,
        CollisionInput,
    )>();
    let _ = (
        is_key::<Time>,
        is_key::<Profile>,
        is_key::<Sight>,
        is_key::<SurroundState>,
        is_key::<SurroundReason>,
    );
    let _ = (
        is_key::<CollisionState>,
        is_key::<CollisionReason>,
        is_eq::<Replayed>,
        is_error::<Error>,
    );
    let _ = (
        is_stored::<Profile>,
        checker::main as fn() -> std::process::ExitCode,
    );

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
    let Replayed {
        losses, warnings, ..
    } = replay.run(|decision: &Decision| {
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
    assert!(stored.next().is_none() && losses.is_empty() && warnings.is_empty());

    let now = Time::from_nanos(1);
    let mut input = CollisionInput::default();
    input.is_stopped = false;
    input.is_manual = true;
    input.distance = Some(0.0);
    input.grown_distance = Some(0.0);
    let shipped = Params::new(Profile::Autoware);
    assert_eq!(
        CollisionDetector::new(&shipped).step(now, input),
        CollisionReason::NotAutonomous
    );
    assert_eq!(
        SurroundChecker::new(&Params::default()).step(now, true, Some(0.1)),
        SurroundReason::Near
    );

    let names = [Profile::Documented, Profile::Autoware]
        .map(Profile::name)
        .join(" ");
    assert_eq!(names, "documented autoware");
    assert!(
        [
            Sight::Full,
            Sight::Stale,
            Sight::NoTransform,
            Sight::Waiting,
            Sight::NoInput
        ]
        .is_sorted()
    );
    assert!(
        [
            SurroundState::Waiting,
            SurroundState::Pass,
            SurroundState::Stop
        ]
        .is_sorted()
    );
    assert!(
        [
            CollisionState::Waiting,
            CollisionState::Ok,
            CollisionState::Error
        ]
        .is_sorted()
    );
    {
        use SurroundReason::*;
        assert!(
            [
                Waiting,
                Moving,
                Clear,
                Blind,
                Near,
                HeldByDistance,
                HeldByClearTime
            ]
            .is_sorted()
        );
    }
    use CollisionReason::*;
    let calm = [
        Waiting,
        Stopped,
        NotAutonomous,
        Clear,
        Blind,
        Suppressed,
        Debouncing,
    ];
    assert!(
        [&calm[..], &[Contact, HeldByDistance, HeldByOffDuration]]
            .concat()
            .is_sorted()
    );
    Result::Ok(())
}
