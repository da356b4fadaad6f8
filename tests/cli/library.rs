//! The library, as another program uses it.

use std::error::Error as _;
use std::ops::ControlFlow::{Break, Continue};

use checker::{
    CollisionDetector, CollisionInput, CollisionReason, Error, ErrorKind, EventKind, Params,
    Profile, Replay, SurroundChecker, SurroundReason, Time,
};

use crate::harness::{Desk, project};

fn demo() -> Replay {
    Replay::new(project("scenarios/demo.mcap"))
}

#[test]
fn obstacles_events_and_metrics_are_those_of_the_tables() {
    let desk = Desk::new().documented();
    desk.frames("@scenarios/demo.mcap");
    let mut rows = desk.table("out/frames.csv").into_iter();
    let documented = demo().params(Params::new(Profile::Documented));
    let replayed = documented.run(|decision| {
        let row = rows.next().unwrap();
        assert_eq!(row["segment"], decision.segment().to_string());
        for (name, obstacle) in [
            ("surround", decision.surround_obstacle()),
            ("collision", decision.collision_obstacle()),
        ] {
            let obstacle = obstacle.unwrap();
            let cell = |column: &str| &row[&format!("{name}_{column}")];
            assert_eq!(obstacle.class().replace("cloud", ""), *cell("label"));
            assert_eq!(obstacle.uuid().is_none(), cell("uuid").is_empty());
            assert!((obstacle.position()[1] - cell("y_m").parse::<f64>().unwrap()).abs() < 1e-6);
            assert!(
                (obstacle.distance() - cell("distance_m").parse::<f64>().unwrap()).abs() < 1e-6
            );
        }
    });
    let replayed = replayed.unwrap();
    let events = replayed.events.iter().map(|event| {
        (
            event.number(),
            event.kind(),
            event.checker(),
            event.seconds(),
            event.obstacle().unwrap().class(),
        )
    });
    assert_eq!(
        events.collect::<Vec<_>>(),
        [
            (1, EventKind::Stop, "surround", 3.2..8.0, "pedestrian"),
            (2, EventKind::Error, "collision", 18.2..24.3, "car")
        ]
    );
    for row in desk.table("out/metrics.csv") {
        assert_eq!(
            replayed.metrics.get(row["metric"].as_str()).copied(),
            row["value"].parse().ok()
        );
    }
}

#[test]
fn the_callback_can_stop_or_fail_the_replay() {
    let mut calls = 0;
    let stopped = demo().try_run(|_| {
        calls += 1;
        Ok::<_, Error>(if calls == 40 { Break(()) } else { Continue(()) })
    });
    assert_eq!((calls, stopped.unwrap().metrics["frames"]), (40, 40.0));
    let failed = demo().try_run(|_| -> Result<_, Box<dyn std::error::Error>> {
        calls += 1;
        Err("mine".into())
    });
    assert_eq!(
        (calls, failed.unwrap_err().to_string()),
        (41, "mine".into())
    );
}

#[test]
fn files_load_and_errors_have_kinds_and_sources() {
    let desk = Desk::new();
    desk.write(
        "a.param.yaml",
        "car: {enable_check: false}\nstate_clear_time: 3",
    );
    let params = Params::load(None, [desk.path("a.param.yaml")]).unwrap();
    assert_eq!(params.profile(), "autoware-0.47".parse().unwrap());
    assert_eq!(params.get("surround.state_clear_time").unwrap(), "3.0");

    desk.write("junk", "{{{");
    let kind_of = |error: Error| {
        (
            error.kind(),
            error.source().map(|source| source.is::<std::io::Error>()),
        )
    };
    let load = |name| Params::load(None, [desk.path(name)]).unwrap_err();
    let replay = |name| Replay::new(desk.path(name)).run(|_| {}).unwrap_err();
    assert_eq!(kind_of(load("absent")), (ErrorKind::Io, Some(true)));
    assert_eq!(kind_of(load("junk")), (ErrorKind::Settings, Some(false)));
    assert_eq!(
        kind_of("nonsense".parse::<Profile>().unwrap_err()),
        (ErrorKind::Settings, None)
    );
    assert_eq!(kind_of(replay("absent")), (ErrorKind::Io, Some(true)));
    assert_eq!(kind_of(replay("junk")), (ErrorKind::Recording, None));
}

#[test]
fn an_error_lasts_through_a_contact_whose_grown_distance_is_unset() {
    let mut detector = CollisionDetector::new(&Params::default());
    let mut touching = CollisionInput::default();
    touching.distance = Some(0.0);
    let reasons: Vec<_> = (0..100)
        .map(|tick| detector.step(Time::from_nanos(tick * 100_000_000), touching))
        .collect();
    assert_eq!(reasons[2..], [CollisionReason::Contact; 98]);
}

#[test]
fn each_checker_can_be_stepped_by_hand() {
    let now = Time::from_nanos(1);
    let mut input = CollisionInput::default();
    input.is_stopped = false;
    input.is_manual = true;
    input.distance = Some(0.0);
    input.grown_distance = Some(0.0);
    assert_eq!(
        CollisionDetector::new(&Params::new(Profile::Autoware)).step(now, input),
        CollisionReason::NotAutonomous
    );
    assert_eq!(
        SurroundChecker::new(&Params::default()).step(now, true, Some(0.1)),
        SurroundReason::Near
    );
}
