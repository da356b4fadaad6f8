//! Stored results are used again only while they stand.

use std::fs;
use std::time::{Duration, SystemTime};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::fixtures::{bystander, incident, to_sqlite, two_drives};
use crate::harness::{Desk, Run, files};
use crate::out_folder::GRID;

/// Runs a replay of a fleet, a sweep or `slim` into `out`, and names the recordings whose results
/// it did not write again. Those still have the old date that every file is given beforehand.
pub fn run_and_list_reused(desk: &Desk, command: &str, out: &str) -> (Run, Vec<String>) {
    let folder = desk.path(out);
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    if folder.exists() {
        for name in files(&folder).into_keys() {
            let file = fs::File::options().write(true).open(folder.join(name));
            file.unwrap().set_modified(long_ago).unwrap();
        }
    }
    let run = desk.run(&format!("{command} --out {out}"));
    assert!(folder.exists(), "{}", run.text);
    let mut reused: Vec<String> = Vec::new();
    for name in files(&folder).into_keys() {
        if folder.join(&name).metadata().unwrap().modified().unwrap() != long_ago {
            continue;
        }
        if name.starts_with("parts/") {
            let part = desk.json(&format!("{out}/{name}"));
            reused.push(part["recording"].as_str().unwrap().to_owned());
        } else if let Some(recording) = name.strip_suffix("/frames.csv") {
            reused.push(recording.to_owned());
        } else if let Some(recording) = name.strip_suffix(".mcap") {
            reused.push(recording.to_owned());
        }
    }
    reused.sort();
    (run, reused)
}

/// The command succeeds, and reuses the results of these recordings and of no others.
#[track_caller]
pub fn assert_reuses(desk: &Desk, command: &str, out: &str, expected: &[&str]) -> Run {
    let (run, reused) = run_and_list_reused(desk, command, out);
    let run = run.exits(0);
    assert_eq!(reused, expected, "{}", run.text);
    run
}

#[test]
fn a_fleet_that_failed_is_resumed_from_what_it_had_finished_if_that_is_unchanged() {
    for is_tampered in [false, true] {
        let desk = two_drives();
        desk.run("replay d --labels late.csv --threads 1 --out out")
            .exits(2);
        let waiting = files(&desk.path("out"));
        assert!(
            waiting
                .keys()
                .all(|name| name.starts_with(".checker-waiting/"))
        );
        if is_tampered {
            let frames = waiting
                .keys()
                .find(|name| name.ends_with("/frames.csv"))
                .unwrap();
            desk.write(&format!("out/{frames}"), "");
        }
        desk.edit("late.csv", "50,60", "1,2");
        let reused: &[&str] = if is_tampered { &[] } else { &["a"] };
        assert_reuses(&desk, "replay d --labels late.csv --resume", "out", reused);
        desk.run("replay d --labels late.csv --out fresh").exits(0);
        assert!(files(&desk.path("out")) == files(&desk.path("fresh")));
    }
}

#[test]
fn a_sweep_that_failed_has_only_its_unfinished_recordings_left_to_do() {
    let desk = two_drives().documented();
    let sweep = format!("sweep d {GRID} --labels late.csv --threads 1 --out out");
    desk.run(&sweep).exits(2);
    desk.edit("late.csv", "50,60", "1,2");
    let offer = desk.run(&format!("{sweep} --delegate")).exits(130).json();
    assert_eq!(offer["tasks"].as_array().unwrap().len(), 1);
    assert_eq!(offer["tasks"][0]["name"], "b");
}

#[test]
fn a_change_to_any_input_ends_a_resume() {
    let desk = two_drives().documented();
    desk.copy("scenarios/demo.mcap", "first.mcap");
    let sweep = format!("sweep d {GRID} --labels good.csv --latched-from first.mcap --resume");
    assert_reuses(&desk, &sweep, "out", &[]);
    assert_reuses(&desk, &sweep, "out", &["a", "b"]);
    desk.edit("good.csv", "1,2", "1,3");
    assert_reuses(&desk, &sweep, "out", &["b"]);
    desk.synth("d/b.mcap", "{duration: 3}");
    assert_reuses(&desk, &sweep, "out", &["a"]);
    let slim = "slim d --latched-from first.mcap";
    assert_reuses(&desk, slim, "slim", &[]);
    assert_reuses(&desk, slim, "slim", &["a", "b"]);

    desk.synth("first.mcap", "{duration: 1, mode: [{mode: local}]}");
    assert_reuses(&desk, &sweep, "out", &[]);
    assert_reuses(&desk, slim, "slim", &[]);
    // The copies that it replaces are of the same recordings, so there is nothing to warn of.
    let wider = assert_reuses(&desk, &format!("{slim} --reach 2"), "slim", &[]);
    assert_eq!(wider.warnings(), 0, "{}", wider.text);

    for (name, part) in files(&desk.path("out/parts")) {
        let older = String::from_utf8(part)
            .unwrap()
            .replace(env!("CARGO_PKG_VERSION"), "0.0.1");
        desk.write(&format!("out/parts/{name}"), older);
    }
    assert_reuses(&desk, &sweep, "out", &[]);
}

#[test]
fn a_write_ahead_log_that_grew_ends_a_resume() {
    let desk = Desk::new().documented();
    let recorder = to_sqlite(&incident(&desk), &desk.path("bag/d.db3"), "WAL");
    let sweep = format!("sweep bag {GRID} --resume --out out");
    desk.run(&sweep).exits(0);
    assert_eq!(
        desk.json("out/sweep.json")["in_force"]["metrics"]["error_events"],
        1
    );
    recorder
        .execute("DELETE FROM messages WHERE id > 500", [])
        .unwrap();
    desk.run(&sweep).exits(0);
    assert_eq!(
        desk.json("out/sweep.json")["in_force"]["metrics"]["error_events"],
        0
    );
}

#[test]
fn slow_a_resumed_fleet_has_the_bytes_and_the_status_of_a_fresh_one() {
    let desk = Desk::new();
    bystander(&desk, "d/a.mcap", 1000, 1.4);
    bystander(&desk, "d/b.mcap", 2000, 3.0);
    desk.write("labels.csv", "recording,kind,start_s,end_s\na,STOP,1,2\n");
    let mut flags = "--labels labels.csv --fail-on stop".to_owned();
    let resumes = |flags: &str, kept: &[&str]| {
        let (resumed, reused) =
            run_and_list_reused(&desk, &format!("replay d {flags} --resume"), "out");
        let resumed = resumed.exits(1);
        assert_eq!(reused, kept, "{}", resumed.text);
        assert!(
            resumed
                .text
                .lines()
                .any(|line| line.contains(" a:") && line.contains("--fail-on stop")),
            "{}",
            resumed.text
        );
        desk.run(&format!("replay d {flags} --out fresh")).exits(1);
        assert!(
            files(&desk.path("out")) == files(&desk.path("fresh")),
            "{flags}"
        );
    };
    resumes(&flags, &[]);
    bystander(&desk, "d/c.mcap", 3000, 1.5);
    resumes(&flags, &["a", "b"]);
    bystander(&desk, "d/b.mcap", 2000, 1.3);
    resumes(&flags, &["a", "c"]);
    desk.edit("labels.csv", "1,2", "0,1");
    resumes(&flags, &["b", "c"]);
    std::fs::remove_file(desk.path("out/c/frames.csv")).unwrap();
    std::fs::remove_file(desk.path("d/b.mcap")).unwrap();
    resumes(&flags, &["a"]);
    for more in [
        " --probes standard",
        " --set vehicle.wheel_base=3",
        " --end 2",
        " --timezone +09:00",
        " --no-report",
    ] {
        flags += more;
        resumes(&flags, &[]);
    }
    assert_eq!(
        desk.run(&format!("replay d {flags} --out out --resume --json"))
            .json()[1],
        desk.json("out/c/summary.json")
    );
}

type Edit = fn(&Desk, &mut String);

/// What can happen between two runs. Each takes the desk, and the flags of the second run.
const EDITS: [(&str, Edit); 17] = [
    ("nothing", |_, _| {}),
    ("other bytes", |desk, _| {
        bystander(desk, "d/a.mcap", 1000, 1.3)
    }),
    ("a new drive", |desk, _| {
        bystander(desk, "d/n.mcap", 1003, 1.2)
    }),
    ("a drive is gone", |desk, _| {
        fs::remove_file(desk.path("d/b.mcap")).unwrap()
    }),
    ("a repair", |desk, _| {
        bystander(desk, "d/torn.mcap", 3000, 1.4)
    }),
    ("a label", |desk, _| {
        desk.edit("labels.csv", "a,STOP,1,2", "a,STOP,0,0.5")
    }),
    ("a stray label", |desk, _| {
        desk.edit("labels.csv", "b,STOP", "x,STOP")
    }),
    ("a probe", |desk, _| desk.edit("probes.yaml", "0.3", "0.6")),
    ("the project", |desk, _| {
        desk.edit("checker.yaml", "0.25", "0.45")
    }),
    ("a pattern", |desk, _| {
        desk.edit("checker.yaml", "d/b*", "d/b.*")
    }),
    ("an entry's file", |desk, _| {
        desk.edit("bus.yaml", "4.5", "5.5")
    }),
    ("an entry's file name", |desk, _| {
        desk.write("coach.yaml", desk.read("bus.yaml"));
        desk.edit("checker.yaml", "bus.yaml", "coach.yaml");
    }),
    ("what was latched", |desk, _| {
        desk.synth(
            "first.mcap",
            "{duration: 1, start_time: 1, mode: [{mode: local}]}",
        )
    }),
    ("a value", |_, flags| {
        *flags += " --set vehicle.left_overhang=0.4"
    }),
    ("the profile's own value", |_, flags| {
        *flags += " --set collision.collision_distance=0.1"
    }),
    ("the clock", |_, flags| *flags += " --clock stamp"),
    ("a result", |desk, _| {
        for name in files(&desk.path("")).into_keys() {
            if name.starts_with("out/")
                && (name.contains("/parts/")
                    || name.ends_with("a/frames.csv")
                    || name == "out/a.mcap")
            {
                fs::remove_file(desk.path(&name)).unwrap();
            }
        }
    }),
];

const JOBS: [&str; 3] = [
    "replay d --labels labels.csv --probes probes.yaml --no-report --resume",
    "sweep d --labels labels.csv --probes probes.yaml --no-report --resume --grid timing.phase=0,0.05",
    "slim d",
];

fn project_with_a_torn_drive() -> Desk {
    let desk = Desk::new();
    for (name, start) in [("a", 1000), ("b", 2000), ("torn", 3000)] {
        bystander(&desk, &format!("d/{name}.mcap"), start, 1.4);
    }
    let whole = fs::read(desk.path("d/torn.mcap")).unwrap();
    desk.write("d/torn.mcap", &whole[..whole.len() - 40]);
    desk.synth("first.mcap", "{duration: 1, start_time: 1}");
    desk.write(
        "labels.csv",
        "recording,kind,start_s,end_s\na,STOP,1,2\nb,STOP,1.0,2.5\n",
    );
    desk.write(
        "probes.yaml",
        "probes: [{name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, expect: STOP}]",
    );
    desk.write("bus.yaml", "vehicle.wheel_base: 4.5");
    desk.write(
        "checker.yaml",
        "{set: {surround.state_clear_time: 0.25}, latched_from: first.mcap, recordings: \
         [{match: d/b*, params: bus.yaml}]}",
    );
    desk
}

#[test]
fn slow_whatever_happens_between_two_runs_resuming_gives_a_fresh_runs_bytes() {
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(29),
        ..Config::default()
    });
    let circumstances = (
        select(&["auto", "autoware-0.47"][..]),
        prop::bool::weighted(0.3),
    );
    for (job, (what, edit)) in JOBS
        .into_iter()
        .flat_map(|job| EDITS.map(|edit| (job, edit)))
    {
        let (profile, is_broken) = circumstances.new_tree(&mut runner).unwrap().current();
        let desk = project_with_a_torn_drive().documented();
        let mut flags = format!("--profile {profile} --threads 1");
        if is_broken && job != "slim d" {
            // The first run ends at its second recording, with the first one finished.
            desk.edit("labels.csv", "1.0,2.5", "50,60");
            desk.run(&format!("{job} {flags} --out out")).exits(2);
            desk.edit("labels.csv", "50,60", "1.0,2.5");
        } else {
            let only = if is_broken { "--only a" } else { "" };
            desk.run(&format!("{job} {flags} {only} --out out"))
                .exits(if is_broken { 0 } else { 3 });
        }
        let first_copy = fs::read(desk.path("out/a.mcap"));
        edit(&desk, &mut flags);
        let (resumed, reused) = run_and_list_reused(&desk, &format!("{job} {flags}"), "out");
        let fresh = desk
            .run(&format!("{job} {flags} --out fresh"))
            .exits(resumed.status);
        assert!([0, 3].contains(&fresh.status), "{}", fresh.text);
        // A sweep copies what a failed run had finished, so dates cannot tell. That has its own test.
        if what == "nothing" && !(is_broken && job.starts_with("sweep")) {
            let finished: &[&str] = if is_broken { &["a"] } else { &["a", "b"] };
            assert_eq!(reused, finished, "{}", resumed.text);
        }
        let mut left = files(&desk.path("out"));
        // A slim copy may be all that is left of its drive.
        left.retain(|name, _| name != "b.mcap" || what != "a drive is gone");
        let mut expected = files(&desk.path("fresh"));
        if job == "slim d" && what == "other bytes" {
            expected.insert("a.mcap".into(), first_copy.unwrap());
        }
        assert!(
            left == expected,
            "{what}: {job} {flags}, broken: {is_broken}"
        );
    }
}

#[test]
fn a_repair_in_bytes_that_the_key_leaves_out_is_seen() {
    let desk = Desk::new().documented();
    desk.write(
        "drive.yaml",
        "drive: {duration: 6, clutter: {points: 12000}}",
    );
    desk.run("synth drive.yaml --compression none --out d/big.mcap")
        .exits(0);
    bystander(&desk, "d/small.mcap", 1000, 1.4);
    let sound = fs::read(desk.path("d/big.mcap")).unwrap();
    let mut damaged = sound.clone();
    damaged[sound.len() / 64 * 32 + 50_000] ^= 1;
    let mut keys = Vec::new();
    let commands = [
        "slim d --out slim",
        "replay d --no-report --resume --out fleet",
        &format!("sweep d {GRID} --resume --out sweep"),
    ];
    for (bytes, status) in [(damaged, 3), (sound, 0)] {
        desk.write("d/big.mcap", bytes);
        for command in commands {
            desk.run(command).exits(status);
        }
        keys.push(desk.json("fleet/big/.checker-receipt")["key"].clone());
    }
    assert!(keys[0].is_object());
    assert_eq!(keys[0], keys[1], "the key must not see the damaged byte");
}

#[test]
fn parts_merge_by_their_values_and_not_by_the_way_to_their_files() {
    let desk = project_with_a_torn_drive().documented();
    let sweep = format!("sweep d {GRID}");
    desk.run(&format!("{sweep} --only a --out one")).exits(0);
    desk.run(&format!(
        "{sweep} --only b --out two --config {}",
        desk.path("d/../checker.yaml").display()
    ))
    .exits(0);
    desk.run("merge one two --out both").exits(0);
    let here = desk.path("").display().to_string();
    assert!(
        files(&desk.path("both"))
            .values()
            .all(|bytes| !String::from_utf8_lossy(bytes).contains(&here))
    );
    desk.edit("bus.yaml", "4.5", "5.5");
    desk.run(&format!("{sweep} --only b --out two")).exits(0);
    desk.run("merge one two --out both")
        .exits(2)
        .names("checker.yaml");
}

#[test]
fn a_task_reads_no_other_recording_and_refuses_one_that_was_replaced() {
    let desk = two_drives();
    let command = "replay d --labels good.csv --no-report";
    let offer = desk
        .run(&format!("{command} --delegate --out out"))
        .exits(130)
        .json();
    let task = offer["tasks"][0]["task"].as_str().unwrap();
    let elsewhere = command.replace(" d ", " gone ");
    assert_eq!(
        desk.run(&format!("{elsewhere} --task={task} --out one"))
            .json()["end"],
        "done"
    );
    assert!(desk.read("one/part/metrics.csv").contains("hits,1"));
    bystander(&desk, "d/a.mcap", 1000, 1.3);
    assert_eq!(
        desk.run(&format!("{command} --task={task} --out two"))
            .json()["end"],
        "unfit"
    );
}
