//! A full disk, a share that has gone, and a run that is killed.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::fixtures::two_drives;
use crate::harness::{Desk, files};
use crate::out_folder::{GRID, write_times};

/// Runs a shell's line in which `$0` is the program. Returns its status and what it complained of.
fn in_shell(desk: &Desk, line: &str) -> (i32, String) {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", line, env!("CARGO_BIN_EXE_checker")])
        .current_dir(desk.path(""));
    let output = shell.output().unwrap();
    (
        output.status.code().unwrap_or(-1),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn a_full_disk_fails_the_run_and_no_recording() {
    let desk = two_drives().documented();
    desk.synth("d/long.mcap", "{duration: 40}");
    let packed = zstd::encode_all(&fs::read(desk.path("d/long.mcap")).unwrap()[..], 1).unwrap();
    desk.write("z/long.mcap.zstd", packed);
    for command in [
        "replay d --no-report",
        "replay d/a.mcap z --no-report",
        &format!("sweep d/a.mcap z {GRID}"),
    ] {
        desk.run(&format!("{command} --out out")).exits(0);
        let before = files(&desk.path("out"));
        // No file can grow beyond 25 kB, which is enough for the short drives.
        let (status, said) = in_shell(
            &desk,
            &format!("trap '' XFSZ; ulimit -f 50; exec $0 {command} --out out"),
        );
        // Error 27 is the system's for a file that is too large.
        assert!(
            status == 2 && said.contains("os error 27"),
            "{command}: {said}"
        );
        let mut after = files(&desk.path("out"));
        after.retain(|name, _| !name.starts_with(".checker-waiting/"));
        assert!(after == before, "{command}");
        fs::remove_dir_all(desk.path("out")).unwrap();
    }
}

#[test]
fn a_link_to_what_has_gone_is_a_loss() {
    for (name, recording) in [("c.mcap", "c"), ("bag_2026.01.05", "bag_2026.01.05")] {
        let desk = two_drives();
        symlink("unmounted/x", desk.path(&format!("d/{name}"))).unwrap();
        symlink("unmounted/x", desk.path("d/notes.txt")).unwrap();
        desk.run("replay d --no-report --out out")
            .exits(3)
            .names(name)
            .never_names("notes.txt");
        let fleet = desk.json("out/fleet.json");
        let failed: Vec<&String> = fleet["failed"].as_object().unwrap().keys().collect();
        assert_eq!(failed, [recording]);
        assert_eq!(desk.notices("out/fleet.json", "failed_recording"), 1);
        desk.run("replay d --no-report --fail-on blind").exits(1);
    }
}

#[test]
fn a_folder_that_cannot_be_read_is_a_loss_and_ends_nothing() {
    const NOBODY: u32 = 65_534;
    let desk = two_drives();
    desk.copy("scenarios/demo.mcap", "d/private/c.mcap");
    let allow = |name, mode| {
        fs::set_permissions(desk.path(name), fs::Permissions::from_mode(mode)).unwrap()
    };
    allow("", 0o777);
    allow("d/private", 0);
    let mut command = Command::new(env!("CARGO_BIN_EXE_checker"));
    if desk.path("d/private").read_dir().is_ok() {
        // Root reads everything, and nobody else may be able to reach the build.
        assert_eq!(in_shell(&desk, "cp $0 checker").0, 0);
        command = Command::new(desk.path("checker"));
        command.uid(NOBODY);
    }
    let output = command
        .args(["replay", "d", "--no-report"])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    allow("d/private", 0o755);
    assert_eq!(output.status.code(), Some(3));
    let rows = desk.table("checker-out/recordings.csv");
    assert_eq!(
        rows.iter().map(|row| &row["status"]).collect::<Vec<_>>(),
        ["ok", "ok", "failed"]
    );
    assert!(rows[2]["error"].contains("Permission denied"));
}

#[test]
fn folders_that_link_to_each_other_are_walked_once() {
    let desk = Desk::new();
    for from in 0..6 {
        desk.write(&format!("d/{from}/drive{from}.mcap"), "");
        for to in 0..6 {
            symlink(format!("../{to}"), desk.path(&format!("d/{from}/to{to}"))).unwrap();
        }
    }
    assert_eq!(
        desk.run("replay d --list")
            .exits(0)
            .json()
            .as_array()
            .unwrap()
            .len(),
        6
    );
}

#[test]
fn a_signal_ends_a_run_that_is_stuck() {
    let desk = two_drives();
    // The labels never come. Opening the pipe's other end shows that the program waits for them.
    let line =
        "mkfifo labels.csv; $0 replay d --labels labels.csv & exec 3>labels.csv; kill $!; wait $!";
    assert_eq!(in_shell(&desk, line).0, 130);
}

#[test]
fn what_a_killed_run_left_goes_with_the_next() {
    let desk = two_drives();
    desk.write(
        "scenarios/s.yaml",
        "{recording: ../d/a.mcap, expect: [{sometime: STOP}]}",
    );
    let mut killed = Command::new(env!("CARGO_BIN_EXE_checker"))
        .args(["slim", "d", "--out", "slim", "--delegate"])
        .current_dir(desk.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    std::io::Read::read_exact(killed.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    let hidden = || {
        files(&desk.path(""))
            .into_keys()
            .filter(|name| name.contains(".checker-partial"))
            .count()
    };
    desk.run("slim d --out slim").exits(0);
    assert_eq!(hidden(), 1, "a run that is still at work keeps its folder");
    killed.kill().unwrap();
    killed.wait().unwrap();
    let done = ["slim/a.mcap", "slim/b.mcap"];
    let written = write_times(&desk, &done);
    desk.run("slim d --out slim").exits(0);
    assert_eq!(write_times(&desk, &done), written);
    assert_eq!(hidden(), 0);
    for _ in ["a new golden", "none"] {
        desk.write("golden/.checker-partial-left/.lock", "");
        desk.run("test --update").exits(0);
        assert_eq!(hidden(), 0);
    }
}

#[test]
fn aliases_cannot_fill_the_memory() {
    let desk = Desk::new();
    let mut text = format!("a0: &a0 {}\n", "x".repeat(200));
    for level in 1..9 {
        text += &format!(
            "a{level}: &a{level} [{}]\n",
            format!("*a{}, ", level - 1).repeat(9)
        );
    }
    desk.write("bomb.yaml", text);
    let (status, said) = in_shell(&desk, "ulimit -d 150000; exec $0 params --params bomb.yaml");
    assert!(status == 2 && said.contains("bomb.yaml"), "{said}");
}
