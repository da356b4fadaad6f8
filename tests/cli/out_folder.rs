//! Results take their place whole or not at all, spare what is not theirs, and are resumed only
//! while they stand.

use std::fs;

use crate::fixtures::{incident, to_sqlite};
use crate::harness::{Desk, files};

const GRID: &str = "--no-report --grid surround.surround_check_distance=0.1,0.5";

/// Two drives of 3 s on different days, each with a STOP.
fn two_drives() -> Desk {
    let desk = Desk::new();
    for (name, day) in [("a", 1_767_276_000), ("b", 1_767_362_400)] {
        let pedestrian = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 1}";
        desk.synth(
            &format!("d/{name}.mcap"),
            &format!("{{duration: 3, start_time: {day}, objects: [{pedestrian}]}}"),
        );
    }
    desk.write("good.csv", "recording,kind,start_s,end_s\na,STOP,1,2\n");
    // The second recording ends long before its window.
    desk.write(
        "late.csv",
        "recording,kind,start_s,end_s\na,STOP,0,0.5\nb,STOP,50,60\n",
    );
    desk
}

#[test]
fn a_failed_fleet_or_sweep_leaves_the_earlier_one_whole() {
    let desk = two_drives();
    for (command, out) in [
        ("replay d --no-report".into(), "fleet"),
        (format!("sweep d {GRID}"), "sweep"),
    ] {
        desk.run(&format!("{command} --labels good.csv --out {out}"))
            .exits(0);
        let before = files(&desk.path(out));
        desk.run(&format!(
            "{command} --labels late.csv --threads 1 --out {out}"
        ))
        .exits(2);
        let mut after = files(&desk.path(out));
        after.retain(|name, _| {
            !name.starts_with(".checker-finished/") && !name.starts_with(".checker-waiting/")
        });
        assert!(after == before, "{out}");
    }
    desk.edit("late.csv", "50,60", "1,2");
    desk.run(&format!(
        "sweep d {GRID} --labels late.csv --out sweep --resume"
    ))
    .exits(0)
    .says("1 of 2 recordings were already done");
    assert!(!desk.path("sweep/.checker-finished").exists());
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
        let resumed = desk
            .run("replay d --labels late.csv --out out --resume")
            .exits(0);
        assert_eq!(
            resumed.text.contains("1 of 2 recordings were already done"),
            !is_tampered
        );
        desk.run("replay d --labels late.csv --out fresh").exits(0);
        assert!(files(&desk.path("out")) == files(&desk.path("fresh")));
    }
}

#[test]
fn a_commit_that_fails_half_way_is_taken_back() {
    let desk = two_drives();
    desk.run("replay d/a.mcap --no-report --out out").exits(0);
    desk.write("out/plots", "a file where a folder must go");
    let before = files(&desk.path("out"));
    desk.run("replay d/b.mcap --out out")
        .exits(2)
        .says("cannot write");
    assert!(files(&desk.path("out")) == before);
    desk.write("out/.checker-unfinished", "");
    desk.run("diff out out").exits(2).says("was killed");
}

#[test]
fn the_results_of_what_is_gone_go_too() {
    let desk = two_drives();
    desk.copy("scenarios/demo.mcap", "d/c.mcap");
    desk.run("replay d --no-report --out fleet").exits(0);
    desk.run(&format!("sweep d {GRID} --out sweep")).exits(0);
    desk.run("replay d --only a --no-report --out fleet")
        .exits(0);
    desk.run(&format!("sweep d {GRID} --only a --out sweep"))
        .exits(0);
    assert!(
        desk.path("fleet/c/summary.json").exists() && files(&desk.path("sweep/parts")).len() == 3
    );

    desk.write("fleet/c/notes.txt", "mine");
    fs::remove_file(desk.path("d/c.mcap")).unwrap();
    desk.run("replay d --no-report --out fleet").exits(0);
    desk.run(&format!("sweep d {GRID} --out sweep --resume"))
        .exits(0)
        .says("2 of 2");
    assert_eq!(
        files(&desk.path("fleet/c")).into_keys().collect::<Vec<_>>(),
        ["notes.txt"]
    );
    assert_eq!(files(&desk.path("sweep/parts")).len(), 2);

    desk.write(
        "scenarios/s.yaml",
        "{recording: ../d/a.mcap, expect: [{never: STOP}]}",
    );
    desk.run("test --update --out failed").exits(1);
    assert!(desk.path("failed/s/report.html").exists());
    desk.edit("scenarios/s.yaml", "never", "sometime");
    desk.run("test --update --out failed").exits(0);
    assert!(!desk.path("failed/s").exists());
}

#[test]
fn no_command_replaces_an_input_or_a_clip() {
    let desk = two_drives();
    desk.run(&format!("sweep d {GRID} --labels good.csv --out sweep"))
        .exits(0);
    desk.run("replay d/a.mcap --no-report --out out").exits(0);
    desk.run("clip d/a.mcap --event 1 --out scenarios --name incident")
        .exits(0);
    let before = files(&desk.path(""));
    let best = "sweep/best/surround_obstacle_checker.param.yaml";
    desk.run(&format!("sweep d {GRID} --params {best} --out sweep"))
        .exits(2)
        .says("is an input");
    desk.run("replay d/a.mcap --labels out/events.csv --out out")
        .exits(2)
        .says("is an input");
    desk.run("test --update --junit d/b.mcap")
        .exits(2)
        .says("no JUnit report");
    desk.run("synth drive.yaml --out scenarios/incident.mcap")
        .exits(2)
        .says("is a clip");
    desk.run("synth drive.yaml --out drive.yaml").exits(2);
    assert!(files(&desk.path("")) == before);
    for _ in 0..2 {
        desk.run("test --update --junit junit.xml").exits(0);
    }
}

#[test]
fn a_change_to_any_input_ends_a_resume() {
    let desk = two_drives();
    desk.copy("scenarios/demo.mcap", "first.mcap");
    let sweep =
        format!("sweep d {GRID} --labels good.csv --latched-from first.mcap --resume --out out");
    desk.run(&sweep).exits(0).never_says("already done");
    desk.run(&sweep).exits(0).says("2 of 2 recordings");
    desk.edit("good.csv", "1,2", "1,3");
    desk.run(&sweep).exits(0).says("1 of 2 recordings");
    desk.synth("d/b.mcap", "{duration: 3}");
    desk.run(&sweep).exits(0).says("1 of 2 recordings");
    let slim = "slim d --latched-from first.mcap --out slim";
    desk.run(slim).exits(0);
    desk.run(slim).exits(0).says("2 already done");
    let keys = || {
        desk.run(&format!("{sweep} --list --with-keys"))
            .exits(0)
            .json()
    };
    let before = keys();

    desk.synth("first.mcap", "{duration: 1, mode: [{mode: local}]}");
    desk.run(&sweep).exits(0).never_says("already done");
    desk.run(slim).exits(0).never_says("already done");
    assert!(keys()["a"] != before["a"]);
    desk.run(&format!("{slim} --reach 2"))
        .exits(0)
        .never_says("already done")
        .never_says("other bytes");

    for (name, part) in files(&desk.path("out/parts")) {
        let older = String::from_utf8(part)
            .unwrap()
            .replace(env!("CARGO_PKG_VERSION"), "0.0.1");
        desk.write(&format!("out/parts/{name}"), older);
    }
    desk.run(&sweep).exits(0).never_says("already done");
}

#[test]
fn a_write_ahead_log_that_grew_ends_a_resume() {
    let desk = Desk::new();
    let recorder = to_sqlite(&incident(&desk), &desk.path("bag/d.db3"), "WAL");
    let sweep = format!("sweep bag {GRID} --resume --out out");
    desk.run(&sweep).exits(0).says("error_events 1");
    recorder
        .execute("DELETE FROM messages WHERE id > 500", [])
        .unwrap();
    desk.run(&sweep).exits(0).says("error_events 0");
}

#[cfg(target_os = "linux")]
#[test]
fn under_nohup_a_hangup_is_ignored_and_sigterm_cleans_up() {
    use std::process::{Command, Stdio};

    let desk = Desk::new();
    let sparse = "{rate: 2}";
    desk.synth(
        "long.mcap",
        &format!(
            "{{duration: 900, streams: {{tf: {sparse}, odometry: {sparse}, objects: {sparse}, \
             pointcloud: {sparse}}}}}"
        ),
    );
    let arguments = [
        env!("CARGO_BIN_EXE_checker"),
        "replay",
        "long.mcap",
        "--out",
        "out",
        "--set",
        "timing.period=0.001",
    ];
    let mut run = Command::new("nohup")
        .current_dir(desk.path(""))
        .args(arguments)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut size = 0;
    for signal in ["HUP", "TERM"] {
        // The table's growth shows that the job is still at work.
        let goal = size + 100_000;
        while size < goal {
            assert!(
                run.try_wait().unwrap().is_none(),
                "it ended before SIG{signal}"
            );
            std::thread::sleep(std::time::Duration::from_millis(5));
            size = desk
                .path("out/.checker-partial/frames.csv")
                .metadata()
                .map_or(0, |file| file.len());
        }
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", run.id())])
                .status()
                .unwrap()
                .success()
        );
    }
    assert_eq!(run.wait().unwrap().code(), Some(130));
    assert!(!desk.path("out").exists());
}
