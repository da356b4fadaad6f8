//! What `checker replay` writes and says.

use std::fs;

use crate::fixtures::{DEMO, drive, to_mcap};
use crate::harness::{Desk, files};

#[test]
fn the_summary_says_what_happened_when_and_why() {
    let desk = Desk::new().documented();
    let run = desk
        .run(&format!("replay {DEMO} --timezone +09:00"))
        .exits(0);
    run.names("23:00:03.2")
        .names("23:00:18.2")
        .names("pedestrian")
        .names("0.25");
    assert_eq!(
        desk.json("checker-out/demo/summary.json")["settings"]["vehicle_is_assumed"],
        true
    );
    assert_eq!(
        desk.run(&format!("replay {DEMO} --json")).stdout,
        desk.read("checker-out/demo/summary.json")
    );
    let events = desk.table("checker-out/demo/events.csv");
    assert_eq!(
        ["kind", "start_s", "end_s", "cause", "gap_m", "y_m"].map(|column| &events[0][column]),
        ["STOP", "3.2", "8.0", "pedestrian", "0.252", "1.714286"]
    );
    assert_eq!(
        ["kind", "start_s", "end_s", "cause"].map(|column| &events[1][column]),
        ["ERROR", "18.2", "24.3", "car"]
    );
}

#[test]
fn slow_every_byte_is_the_same_whatever_the_threads_and_folder() {
    let desk = Desk::new();
    for (out, threads) in [("one", 1), ("deep/er", 7)] {
        desk.run(&format!(
            "replay @tests/data/containers/overlapping-chunks.mcap --mcap --png --out {out} \
             --threads {threads}"
        ))
        .exits(0);
    }
    let written = files(&desk.path("one"));
    assert!(
        [
            "report.html",
            "outputs.mcap",
            "frames.parquet",
            "plots/timeline.png"
        ]
        .iter()
        .all(|name| written.contains_key(*name))
    );
    assert!(written == files(&desk.path("deep/er")));
}

#[test]
fn a_window_has_the_full_replays_rows() {
    let desk = Desk::new().documented();
    let whole = desk.frames(DEMO);
    let part = desk.frames(&format!("{DEMO} --start 20 --end 25"));
    assert_eq!(
        part.lines().skip(1).collect::<Vec<_>>(),
        whole.lines().skip(201).take(51).collect::<Vec<_>>()
    );
    assert_eq!(
        ["event", "start_s"].map(|column| desk.table("out/events.csv")[0][column].clone()),
        ["2", "20.0"]
    );
    desk.run(&format!("replay {DEMO} --start 99"))
        .exits(2)
        .names("99")
        .names("30.0");
    desk.run(&format!("replay {DEMO} --start 5 --end 4"))
        .exits(2);
}

#[test]
fn fail_on_fails_on_its_state_and_on_a_checker_that_saw_nothing() {
    let desk = Desk::new();
    desk.run(&format!("replay {DEMO} --fail-on error --end 15"))
        .exits(0);
    desk.run(&format!("replay {DEMO} --fail-on stop --end 15"))
        .exits(1);
    desk.synth(
        "lost.mcap",
        "{duration: 1, streams: {odometry: {rate: 0}, tf: {rate: 0}}}",
    );
    desk.run("replay lost.mcap --fail-on stop --out out")
        .exits(1);
    let summary = desk.json("out/summary.json");
    assert_eq!(summary["verdicts"]["surround"]["verdict"], "never_looked");
    assert_eq!(summary["metrics"]["surround_waiting_frames"], 11);
    assert_eq!(desk.notices("out/summary.json", "no_odometry"), 1);
}

#[test]
fn an_input_that_was_asked_for_must_be_there() {
    let run = Desk::new()
        .run("replay @tests/data/containers/no-cloud.mcap --set collision.use_pointcloud=true");
    run.exits(2)
        .names("/perception/obstacle_segmentation/pointcloud");
}

#[test]
fn only_our_own_unchanged_files_are_ever_removed() {
    let desk = Desk::new();
    desk.write("out/plots/mine.txt", "mine");
    desk.run(&format!("replay {DEMO} --out out")).exits(0);
    let before = files(&desk.path("out"));
    desk.run(&format!("replay {DEMO} --out out --start 99"))
        .exits(2);
    assert!(files(&desk.path("out")) == before);
    desk.write("out/events.csv", "edited");
    desk.run(&format!("replay {DEMO} --out out --no-report"))
        .exits(0)
        .names("events.kept-1.csv");
    assert_eq!(
        [
            desk.read("out/events.kept-1.csv"),
            desk.read("out/plots/mine.txt")
        ],
        ["edited", "mine"]
    );
    assert!(
        !desk.path("out/report.html").exists() && !desk.path("out/plots/timeline.svg").exists()
    );
    desk.run("synth @scenarios/demo.yaml --out out/plots/mine.txt")
        .exits(2)
        .names("mine.txt");
    assert_eq!(desk.read("out/plots/mine.txt"), "mine");
}

#[test]
fn text_from_a_recording_stays_text() {
    let desk = Desk::new();
    let mut messages = drive();
    for message in messages
        .iter_mut()
        .filter(|message| message.topic.ends_with("objects"))
    {
        message.topic = "/<img src=x>\u{1b}[2J\u{9b}".into();
    }
    desk.write("=1+1.mcap", to_mcap(&messages));
    let printed = [
        "replay =1+1.mcap --out out",
        "replay =1+1.mcap --json",
        "info =1+1.mcap",
    ]
    .map(|line| desk.run(line).exits(0).text)
    .concat();
    assert!(printed.contains("<img") && !printed.contains(['\u{1b}', '\u{9b}']));
    assert!(
        desk.read("out/report.html")
            .replace("<wbr>", "")
            .contains("img src=x")
            && !desk.read("out/report.html").contains("<img")
    );
    assert_eq!(desk.table("out/events.csv")[0]["recording"], "'=1+1");
}

#[test]
fn still_pictures_are_capped_and_the_player_has_every_event() {
    let desk = Desk::new().documented();
    desk.synth(
        "busy.mcap",
        "{duration: 45, repeat: 1, points: [{x: 4, y: 0, from: 0.5, to: 0.6}], streams: {tf: \
         {rate: 10}, odometry: {rate: 10}}}",
    );
    desk.run("replay busy.mcap --out out --set surround.state_clear_time=0")
        .exits(0)
        .names("#12")
        .never_names("#13")
        .names("33");
    assert_eq!(desk.json("out/summary.json")["metrics"]["stop_events"], 45);
    // The timeline, 45 STOPs, and the 4 closest of the contacts that were too brief for an ERROR.
    assert_eq!(fs::read_dir(desk.path("out/plots")).unwrap().count(), 50);
    let last = &desk.json("out/summary.json")["events"][44];
    assert_eq!(last["view"], "plots/event-045.svg");
    let cards = desk.read("out/report.html");
    assert_eq!(cards.matches("class=\"card event STOP").count(), 30);
    assert!(desk.read("out/report.html").contains("#show=event-45\""));
}

#[test]
fn printed_parameters_give_the_same_frames() {
    let desk = Desk::new();
    desk.write(
        "all.yaml",
        desk.run("params --profile autoware --set vehicle.wheel_base=3")
            .exits(0)
            .stdout,
    );
    assert!(
        desk.frames(&format!("{DEMO} --params all.yaml"))
            == desk.frames(&format!(
                "{DEMO} --profile autoware --set vehicle.wheel_base=3"
            ))
    );
}

#[test]
fn every_command_has_an_example_and_is_completed() {
    let desk = Desk::new();
    for command in [
        "replay",
        "info",
        "params",
        "diff",
        "sweep",
        "merge",
        "test",
        "clip",
        "synth",
        "completions",
    ] {
        let help = desk.run(&format!("{command} --help")).exits(0).stdout;
        let example = format!("checker {command}");
        assert!(
            help.lines()
                .any(|line| line.trim_start().starts_with(&example)),
            "{help}"
        );
        desk.run("completions zsh").exits(0).names(command);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_exits_with_130_and_leaves_the_earlier_results() {
    use std::process::Command;
    let desk = Desk::new();
    desk.frames(DEMO);
    let before = files(&desk.path("out"));
    // Nine million ticks, so that it is far from done when the signal comes.
    let sparse = "{rate: 0.05}";
    desk.synth(
        "long.mcap",
        &format!(
            "{{duration: 9000, streams: {{tf: {sparse}, odometry: {sparse}, objects: {sparse}, \
             pointcloud: {sparse}}}}}"
        ),
    );
    let arguments = [
        "replay",
        "long.mcap",
        "--out",
        "out",
        "--set",
        "timing.period=0.001",
    ];
    let mut run = Command::new(env!("CARGO_BIN_EXE_checker"))
        .current_dir(desk.path(""))
        .args(arguments)
        .spawn()
        .unwrap();
    while !desk.path("out/.checker-partial/frames.csv").exists() {
        assert!(run.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", run.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(run.wait().unwrap().code(), Some(130));
    assert!(files(&desk.path("out")) == before);
}
