//! Every scenario through every path. Each path must find what a plain replay finds.

use std::collections::BTreeSet;

use checker::Profile;
use serde_json::Value;

use crate::harness::{Desk, Row, files, project};
use crate::out_folder::{paths_under, write_times};

/// What an event is, why it came and what would clear it.
const SUBSTANCE: [&str; 12] = [
    "event",
    "kind",
    "checker",
    "cause",
    "uuid",
    "x_m",
    "y_m",
    "gap_m",
    "min_distance_m",
    "speed_mps",
    "clears_with",
    "moves_with_vehicle",
];

fn scenarios() -> Vec<(String, Value)> {
    let all = files(&project("scenarios"))
        .into_iter()
        .filter(|(name, _)| name.ends_with(".yaml"));
    all.map(|(name, text)| (name, serde_saphyr::from_slice(&text).unwrap()))
        .collect()
}

fn cells(event: &Row, columns: &[&str]) -> Vec<String> {
    columns
        .iter()
        .map(|column| event[*column].clone())
        .collect()
}

fn warnings(document: &Value) -> BTreeSet<String> {
    let all = document["notices"].as_array().unwrap().iter();
    let kinds = all
        .filter(|notice| notice["severity"] != "note")
        .map(|notice| notice["kind"].as_str().unwrap());
    kinds.map(String::from).collect()
}

/// A scenario's drive as a recording, with its plain replay in `plain`.
struct Replayed {
    desk: Desk,
    name: String,
    flags: String,
    summary: Value,
    events: Vec<Row>,
}

impl Replayed {
    fn new(name: String, scenario: &Value) -> Replayed {
        let desk = Desk::new();
        let mut flags = format!(
            "--clock log --profile {}",
            scenario["profile"].as_str().unwrap()
        );
        for (key, value) in scenario["set"].as_object().into_iter().flatten() {
            flags += &format!(" --set {key}={}", value.to_string().trim_matches('"'));
        }
        desk.run(&format!("synth @scenarios/{name} --out d.mcap"))
            .exits(0);
        let summary = desk
            .run(&format!(
                "replay d.mcap {flags} --no-report --json --out plain"
            ))
            .exits(0)
            .json();
        Replayed {
            events: desk.table("plain/events.csv"),
            desk,
            name,
            flags,
            summary,
        }
    }

    fn run(&self, command: &str) {
        self.desk.run(&format!("{command} {}", self.flags)).exits(0);
    }

    fn verdicts(&self) -> [&str; 2] {
        ["surround", "collision"].map(|checker| {
            self.summary["verdicts"][checker]["verdict"]
                .as_str()
                .unwrap()
        })
    }

    fn has_looked(&self, checker: &str) -> bool {
        let verdict = &self.summary["verdicts"][checker];
        let [seeing, armed, uncertain] = ["armed_and_seeing_s", "armed_s", "uncertain_s"]
            .map(|key| verdict[key].as_f64().unwrap());
        let doubts = verdict["doubts"].as_array().unwrap();
        let could_run = doubts
            .iter()
            .all(|doubt| doubt != "missing_input" && doubt != "crash");
        let [blind, unrecorded] =
            ["blind_s", "unrecorded_s"].map(|key| verdict[key].as_f64().unwrap());
        let armed = armed
            + if checker == "collision" {
                unrecorded
            } else {
                0.0
            };
        let saw_half =
            2.0 * blind + unrecorded <= self.summary["metrics"]["duration_s"].as_f64().unwrap();
        could_run && saw_half && seeing > 0.0 && 2.0 * seeing >= armed && uncertain == 0.0
    }

    #[track_caller]
    fn assert_same_events(&self, table: &str) {
        let columns = [
            &SUBSTANCE[..],
            &["start_time_ns", "end_time_ns", "ended_by"],
        ]
        .concat();
        // A slim copy does not know how far away the nearest thing was while a checker was blind.
        let substance = |event: &Row| {
            let mut event = event.clone();
            if event["kind"] == "BLIND" {
                event.insert("min_distance_m".into(), String::new());
            }
            cells(&event, &columns)
        };
        let found: Vec<_> = self.desk.table(table).iter().map(substance).collect();
        assert_eq!(
            found,
            self.events.iter().map(substance).collect::<Vec<_>>(),
            "{} in {table}",
            self.name
        );
    }

    #[track_caller]
    fn assert_same_findings(&self, folder: &str) {
        for table in ["near_misses.csv", "standstills.csv"] {
            let [found, plain] =
                [folder, "plain"].map(|folder| self.desk.read(&format!("{folder}/{table}")));
            assert_eq!(found, plain, "{} in {folder}", self.name);
        }
    }

    #[track_caller]
    fn assert_same_replay_of(&self, recording: &str) {
        self.run(&format!("replay {recording} --no-report --out copy"));
        self.assert_same_events("copy/events.csv");
        self.assert_same_findings("copy");
        let summary = self.desk.json("copy/summary.json");
        assert_eq!(
            summary["verdicts"], self.summary["verdicts"],
            "{} as {recording}",
            self.name
        );
        assert_eq!(
            warnings(&summary),
            warnings(&self.summary),
            "{} as {recording}",
            self.name
        );
    }

    fn check_windows(&self) {
        for event in &self.events {
            let [start, end] =
                ["start_s", "end_s"].map(|column| event[column].parse::<f64>().unwrap());
            let inside = format!("{:.1}", (start + end) / 2.0 - 0.051).replace("-0.0", "0.0");
            for window in [
                format!("--start {inside}"),
                format!("--start {inside} --end {inside}"),
            ] {
                self.run(&format!("replay d.mcap --no-report --out window {window}"));
                let found = self.desk.table("window/events.csv");
                assert!(
                    found.iter().any(|own| own["event"] == event["event"]),
                    "{} {window}",
                    self.name
                );
                for own in &found {
                    let whole = &self.events[own["event"].parse::<usize>().unwrap() - 1];
                    assert_eq!(
                        cells(own, &SUBSTANCE),
                        cells(whole, &SUBSTANCE),
                        "{} {window}",
                        self.name
                    );
                }
                if !window.contains("--end") {
                    assert_eq!(
                        warnings(&self.desk.json("window/summary.json")),
                        warnings(&self.summary)
                    );
                }
            }
        }
    }

    fn check_fleet(&self) {
        let command = "replay d.mcap @scenarios/demo.mcap --only d --no-report --out fleet";
        self.run(command);
        self.assert_same_findings("fleet");
        self.assert_resumes_and_merges(command, "fleet", "d");
        self.assert_same_events("fleet/events.csv");
        let row = &self.desk.table("fleet/recordings.csv")[0];
        assert_eq!(
            cells(row, &["surround_verdict", "collision_verdict"]),
            self.verdicts(),
            "{}",
            self.name
        );
        assert_eq!(
            warnings(&self.desk.json("fleet/fleet.json")),
            warnings(&self.summary),
            "{}",
            self.name
        );
    }

    /// `command` has just written `folder`, with the recording's own results in its subfolder `own`.
    #[track_caller]
    fn assert_resumes_and_merges(&self, command: &str, folder: &str, own: &str) {
        let fresh = files(&self.desk.path(folder));
        let stored = paths_under(&self.desk, &format!("{folder}/{own}"));
        let written = write_times(&self.desk, &stored);
        self.run(&format!("{command} --resume"));
        assert_eq!(write_times(&self.desk, &stored), written, "{}", self.name);
        self.desk
            .run(&format!("merge {folder} --no-report --out merged-{folder}"))
            .exits(0);
        for other in [folder, &format!("merged-{folder}")] {
            assert!(
                files(&self.desk.path(other)) == fresh,
                "{} in {other}",
                self.name
            );
        }
    }

    /// A limit holds just where the replay's count meets it, and its checker looked.
    fn check_limits(&self) {
        let command = "sweep d.mcap --grid timing.phase=0 --no-report --out limited";
        self.run(command);
        self.assert_resumes_and_merges(command, "limited", "parts");
        for (checker, alarm) in [("surround", "stop"), ("collision", "error")] {
            let count = self.summary["metrics"][format!("{alarm}_events")]
                .as_i64()
                .unwrap();
            let has_looked = self.has_looked(checker);
            for (limit, holds) in [
                (format!("<={count}"), has_looked),
                (format!("<{count}"), false),
                (format!(">={count}"), has_looked || count > 0),
            ] {
                self.desk
                    .run(&format!(
                        "merge limited --no-report --out strictly --require {alarm}_events{limit}"
                    ))
                    .exits((!holds).into());
            }
        }
    }

    fn check_sweep(&self) {
        for (verdict, (checker, alarm)) in self
            .verdicts()
            .into_iter()
            .zip([("surround", "stop"), ("collision", "error")])
        {
            let limit = format!("--require {alarm}_events<=0");
            let run = self.desk.run(&format!(
                "sweep d.mcap --grid timing.phase=0 {limit} --no-report --out sweep {}",
                self.flags
            ));
            let replay = self.desk.run(&format!(
                "replay d.mcap --fail-on {alarm} --no-report --out strict {}",
                self.flags
            ));
            // A limit is on the count of alarms, which a touch without an ERROR does not raise.
            let has_none = self.summary["metrics"][format!("{alarm}_events")] == 0;
            run.exits(i32::from(!(has_none && self.has_looked(checker))));
            replay.exits(i32::from(!["clear", "partly_blind"].contains(&verdict)));
            let sweep = self.desk.json("sweep/sweep.json");
            assert_eq!(
                sweep["in_force"]["verdicts"][checker], verdict,
                "{}",
                self.name
            );
            assert_eq!(
                sweep["in_force"]["metrics"], self.summary["metrics"],
                "{}",
                self.name
            );
            let mut own = warnings(&sweep);
            own.remove("never_looked");
            assert_eq!(own, warnings(&self.summary), "{}", self.name);
        }
    }

    fn check_copies(&self) {
        self.run("slim d.mcap --reach 4 --out slim");
        self.assert_same_replay_of("slim/d.mcap");
        self.run("clip d.mcap --start 0 --out clip --name d");
        self.assert_same_replay_of("clip/d.mcap");
    }
}

fn check_every_path(share: usize) {
    for (name, scenario) in scenarios().into_iter().skip(share).step_by(2) {
        let replayed = Replayed::new(name, &scenario);
        replayed.check_windows();
        replayed.check_fleet();
        replayed.check_sweep();
        replayed.check_limits();
        replayed.check_copies();
    }
}

#[test]
fn slow_every_path_agrees_on_half_of_the_scenarios() {
    check_every_path(0);
}

#[test]
fn slow_every_path_agrees_on_the_other_half() {
    check_every_path(1);
}

#[test]
fn the_scenarios_cover_every_profile() {
    let help = Desk::new().run("params --profile nonsense").exits(2).text;
    // The error lists every profile.
    let all: BTreeSet<Profile> = help
        .split_whitespace()
        .filter_map(|word| word.trim_matches([',', '.', '`']).parse().ok())
        .collect();
    let covered = scenarios()
        .into_iter()
        .map(|(_, scenario)| scenario["profile"].as_str().unwrap().parse().unwrap());
    assert_eq!(covered.collect::<BTreeSet<Profile>>(), all);
}
