//! Results take their place whole or not at all, and spare what is not theirs.

use std::fs;
use std::time::SystemTime;

use crate::fixtures::two_drives;
use crate::harness::{Desk, files};

pub const GRID: &str = "--no-report --grid surround.surround_check_distance=0.1,0.5";

/// When each file was last written. A result that is used again keeps its time.
#[track_caller]
pub fn write_times(desk: &Desk, names: &[impl AsRef<str>]) -> Vec<SystemTime> {
    assert!(!names.is_empty());
    names
        .iter()
        .map(|name| {
            fs::metadata(desk.path(name.as_ref()))
                .unwrap()
                .modified()
                .unwrap()
        })
        .collect()
}

/// The paths of the files under a folder of the desk.
pub fn paths_under(desk: &Desk, folder: &str) -> Vec<String> {
    files(&desk.path(folder))
        .into_keys()
        .map(|name| format!("{folder}/{name}"))
        .collect()
}

#[test]
fn a_failed_fleet_or_sweep_leaves_the_earlier_one_whole() {
    let desk = two_drives().documented();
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
        after.retain(|name, _| !name.starts_with(".checker-waiting/"));
        assert!(after == before, "{out}");
    }
    assert!(desk.path("sweep/.checker-waiting").exists());
    desk.edit("late.csv", "50,60", "1,2");
    desk.run(&format!(
        "sweep d {GRID} --labels late.csv --out sweep --resume"
    ))
    .exits(0);
    desk.run(&format!("sweep d {GRID} --labels late.csv --out fresh"))
        .exits(0);
    assert!(files(&desk.path("sweep")) == files(&desk.path("fresh")));
    assert!(!desk.path("sweep/.checker-waiting").exists());
}

#[test]
fn a_commit_that_fails_half_way_is_taken_back() {
    let desk = two_drives();
    desk.run("replay d/a.mcap --no-report --out out").exits(0);
    desk.write("out/plots", "a file where a folder must go");
    let before = files(&desk.path("out"));
    desk.run("replay d/b.mcap --out out")
        .exits(2)
        .names("plots");
    assert!(files(&desk.path("out")) == before);
    desk.run("diff out out").exits(0);
    desk.write("out/.checker-unfinished", "");
    desk.run("diff out out").exits(2);
}

#[test]
fn the_results_of_what_is_gone_go_too() {
    let desk = two_drives().documented();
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
    let earlier = write_times(&desk, &paths_under(&desk, "sweep/parts"));
    desk.run(&format!("sweep d {GRID} --out sweep --resume"))
        .exits(0);
    let kept = write_times(&desk, &paths_under(&desk, "sweep/parts"));
    assert!(kept.iter().all(|time| earlier.contains(time)));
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
    let desk = two_drives().documented();
    desk.run(&format!("sweep d {GRID} --labels good.csv --out sweep"))
        .exits(0);
    desk.run("replay d/a.mcap --no-report --out out").exits(0);
    desk.run("clip d/a.mcap --event 1 --out scenarios --name incident")
        .exits(0);
    let before = files(&desk.path(""));
    let best = "sweep/best/surround_obstacle_checker.param.yaml";
    desk.run(&format!("sweep d {GRID} --params {best} --out sweep"))
        .exits(2)
        .names(best);
    desk.run("replay d/a.mcap --labels out/events.csv --out out")
        .exits(2)
        .names("out/events.csv");
    desk.run("test --update --junit d/b.mcap")
        .exits(2)
        .names("d/b.mcap");
    desk.run("synth drive.yaml --out scenarios/incident.mcap")
        .exits(2)
        .names("scenarios/incident.mcap");
    desk.run("synth drive.yaml --out drive.yaml").exits(2);
    assert!(files(&desk.path("")) == before);
    for _ in 0..2 {
        desk.run("test --update --junit junit.xml").exits(0);
    }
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
