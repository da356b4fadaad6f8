//! Labels that cannot misfire, and a recommendation that is conservative.

use serde_json::Value;

use crate::fixtures::{passers_by, vans};
use crate::harness::{Desk, files, notices};

const HEADER: &str = "recording,kind,start_s,end_s\n";
const GRID: &str = "--grid surround.surround_check_distance=0.1:0.4:0.1";
const DISTANCE: &str = "surround.surround_check_distance";

/// The hits, misses and false alarms of a replay's summary, or of a set in `sweep.json`.
#[track_caller]
pub fn score(results: &Value) -> [u64; 3] {
    ["hits", "misses", "false_alarms"].map(|name| results["metrics"][name].as_u64().unwrap())
}

/// Each row of a fleet's `recordings.csv` as "hits misses".
fn hits_and_misses(desk: &Desk) -> Vec<String> {
    desk.table("out/recordings.csv")
        .iter()
        .map(|row| format!("{} {}", row["hits"], row["misses"]))
        .collect()
}

#[test]
fn slow_a_label_belongs_to_the_recording_whose_path_ends_in_its_name() {
    let desk = vans().documented();
    for name in ["van2/drive", "d/van2/drive.mcap", "./d\\van2\\drive.mcap"] {
        desk.write("labels.csv", format!("{HEADER}{name},STOP,2,3\n"));
        let other = desk.summary("d/van1 --labels labels.csv");
        assert_eq!(score(&other), [0, 0, 2]);
        assert_eq!(notices(&other, "labels_unused").len(), 1);
        for path in ["d/van2", "d/van2/drive.mcap"] {
            let own = desk.summary(&format!("{path} --labels labels.csv"));
            assert_eq!(score(&own), [1, 0, 1]);
            assert!(notices(&own, "labels_unused").is_empty());
        }
        for paths in ["d", "d/van1/drive.mcap d/van2/drive.mcap"] {
            desk.run(&format!(
                "replay {paths} --labels labels.csv --no-report --out out"
            ))
            .exits(0);
            assert_eq!(hits_and_misses(&desk), ["0 0", "1 0"]);
            assert_eq!(desk.notices("out/fleet.json", "labels_unused"), 0);
        }
        std::fs::remove_dir_all(desk.path("out")).unwrap();
    }
    desk.write("labels.csv", format!("{HEADER}drive,STOP,2,3\n"));
    desk.run("replay d --labels labels.csv")
        .exits(2)
        .names("van1/drive")
        .names("van2/drive");
    desk.synth("d/drive.mcap", "{duration: 4}");
    desk.run("replay d --labels labels.csv --no-report --out out")
        .exits(0);
    assert_eq!(hits_and_misses(&desk), ["0 1", "0 0", "0 0"]);
}

#[test]
fn without_a_wanted_window_there_is_no_best_set() {
    let desk = vans().documented();
    desk.write("labels.csv", format!("{HEADER}van2/drvie,STOP,2,3\n"));
    let sweep = |flags: &str| desk.run(&format!("sweep d {GRID} --labels labels.csv {flags}"));
    sweep("--out out").exits(0);
    let swept = desk.json("out/sweep.json");
    assert!(swept["best"].is_null());
    assert_eq!(notices(&swept, "unguarded").len(), 1);
    let unused = notices(&swept, "labels_unused")[0];
    assert!(unused.contains("van2/drvie") && unused.contains("van2/drive"));
    assert!(!desk.path("out/best").exists());
    assert!(
        ["report.html", "sweep.json"]
            .iter()
            .all(|file| desk.read(&format!("out/{file}")).contains("van2/drvie"))
    );
    sweep("--out out --require misses<=0").exits(1);
    sweep("--out a --only van1/drive --require misses<=0")
        .exits(0)
        .never_names("drvie");
    sweep("--out b --only van2/drive --require misses<=0").exits(0);
    desk.run("merge a b --out merged").exits(1).names("drvie");
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn slow_labels_that_would_mislead_are_errors_and_joined_or_large_files_are_read() {
    let desk = vans().documented();
    let sweep = || {
        desk.run(&format!(
            "sweep d {GRID} --labels labels.csv --no-report --out out"
        ))
    };
    desk.write("labels.csv", format!("{HEADER}van1/drive,STOP,2000,3000\n"));
    sweep().exits(2).names("2000").names("12.1");
    desk.run("replay d --labels labels.csv")
        .exits(2)
        .names("2000");
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,verdict\nSTOP,8,9,Unwanted\n",
    );
    sweep().exits(2).names("verdict").names("unwanted");
    desk.write(
        "labels.csv",
        format!(
            "{HEADER}van1/drive,STOP,2,3\n\u{feff}kind,end_s,start_s,recording\nSTOP,3,2,van2/\
             drive\n"
        ),
    );
    sweep().exits(0);
    assert_eq!(score(&desk.json("out/sweep.json")["best"]), [2, 0, 0]);
    std::fs::remove_dir_all(desk.path("out")).unwrap();
    desk.write(
        "many.yaml",
        format!(
            "labels:\n{}",
            "- {kind: STOP, start: 2, end: 3}\n".repeat(40_000)
        ),
    );
    assert_eq!(
        desk.summary("d/van1 --labels many.yaml")["metrics"]["hits"],
        40_000
    );
}

#[test]
fn the_set_in_force_stays_unless_another_does_better() {
    let desk = vans().documented();
    let sweep = |flags: &str| {
        desk.run(&format!(
            "sweep d/van1 --labels labels.csv --out out {flags}"
        ))
        .exits(0);
        desk.json("out/sweep.json")
    };
    let best = || desk.read("out/best/surround_obstacle_checker.param.yaml");
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,2,5\nSTOP,8,11\n");
    let swept = sweep("--grid surround.surround_check_distance=0.3,0.46,0.48,0.7");
    assert_eq!(score(&swept["in_force"]), [2, 0, 0]);
    assert_eq!(swept["best"], swept["in_force"]);
    assert!(best().contains("surround_check_distance: 0.5 "));

    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,2,5\nSTOP,6,7\n");
    let swept = sweep(&format!("{GRID} --grid surround.state_clear_time=1,2,3"));
    assert_eq!(score(&swept["in_force"]), [1, 1, 1]);
    assert_eq!(swept["in_force"]["metrics"]["unwanted_time_s"], 2.9);
    assert_eq!(swept["in_force"]["parameters"][DISTANCE], 0.5);
    assert_eq!(swept["best"]["parameters"][DISTANCE], 0.4);
    assert!(best().contains("state_clear_time: 2.0 "));
    let page = desk.read("out/report.html");
    let faults = page.split_once("id=\"faults\"").unwrap().1;
    let faults = faults.split_once("</table>").unwrap().0;
    for cell in [">drive<", ">STOP<", "6.0", "7.0"] {
        assert!(faults.contains(cell), "{faults}");
    }
    assert_eq!(desk.table("out/sweep_by_recording.csv").len(), 12);
}

#[test]
fn a_hold_wins_nothing_by_swallowing_false_alarms_or_covering_windows() {
    let desk = vans().documented();
    for labels in ["STOP,2,3", "STOP,2,3\nSTOP,6,7"] {
        desk.write("labels.csv", format!("kind,start_s,end_s\n{labels}\n"));
        desk.run(
            "sweep d/van1 --labels labels.csv --out out --grid surround.state_clear_time=1,30",
        )
        .exits(0);
        assert_eq!(
            desk.json("out/sweep.json")["best"]["parameters"]["surround.state_clear_time"],
            2.0
        );
        let long = &desk.table("out/sweep.csv")[1];
        assert_eq!(
            [
                &long["misses"],
                &long["false_alarms"],
                &long["swallowed_false_alarms"]
            ],
            ["0", "0", "1"]
        );
        assert_eq!(
            long["hits_by_hold"],
            (labels.lines().count() - 1).to_string()
        );
    }
}

#[test]
fn must_pass_admits_only_a_set_that_meets_the_scenarios() {
    let desk = vans().documented();
    let scenario = |y: f64| {
        format!(
            "drive: {{duration: 2, objects: [{{label: pedestrian, box: [0.5, 0.5], x: 1, y: \
             {y}}}]}}\nexpect: [{{sometime: STOP}}]"
        )
    };
    desk.write("must/child.yaml", scenario(1.548));
    desk.write("labels.csv", HEADER);
    let sweep = || {
        desk.run(&format!(
            "sweep d {GRID} --labels labels.csv --must-pass must --out out"
        ))
    };
    sweep().exits(0).names("child");
    assert_eq!(
        desk.json("out/sweep.json")["best"]["parameters"][DISTANCE],
        0.4
    );
    let stops: Vec<String> = desk
        .table("out/sweep.csv")
        .iter()
        .map(|row| format!("{} {}", row["stopped_by"], row["best"]))
        .collect();
    assert_eq!(
        stops,
        ["child false", "child false", "child false", " true"]
    );
    let crosses = |page: &str| {
        let page = desk.read(page);
        let curves = page.split_once("id=\"curves\"").unwrap().1;
        curves
            .split_once("</svg>")
            .unwrap()
            .0
            .to_lowercase()
            .matches("#c0262d")
            .count()
    };
    desk.run(&format!("sweep d {GRID} --labels labels.csv --out ungated"))
        .exits(0);
    assert_eq!(
        [crosses("out/report.html"), crosses("ungated/report.html")],
        [3, 0]
    );

    desk.run(&format!(
        "sweep d {GRID} --grid timing.phase=0,0.05 --labels labels.csv --must-pass must --out \
         wider"
    ))
    .exits(0);
    let rows = desk.table("wider/sweep.csv");
    assert_eq!(
        rows.iter()
            .filter(|row| row["stopped_by"] == "child")
            .count(),
        6,
        "every set is tried"
    );
    let page = desk.read("wider/report.html");
    let shown = page.split("<tr>").filter_map(|row| row.split_once("</tr>"));
    let rejected = shown.filter(|(row, _)| row.contains("child") && !row.contains("Probe"));
    // The sets with another timer are passed over for that first.
    assert_eq!(rejected.count(), 3);
    let mut others = rows.iter().filter(|row| row["timing.phase"] == "0.05");
    assert_eq!(others.clone().count(), 4);
    assert!(others.all(|row| row["passed_over"] == "only_in_replay"));
    desk.run("merge out --out merged")
        .exits(2)
        .names("--must-pass");
    desk.run("merge out --out merged --must-pass must").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
    desk.write("must/far.yaml", scenario(1.9));
    sweep().exits(1);
    assert!(desk.json("out/sweep.json")["best"].is_null());
    assert_eq!(desk.table("out/sweep.csv")[3]["stopped_by"], "far");
    assert!(!desk.path("out/best").exists());
}

#[test]
fn other_alarms_says_whether_a_file_is_a_review() {
    let desk = Desk::new().documented();
    desk.synth("d.mcap", "{duration: 17, repeat: 6, objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}]}");
    for (rows, false_alarms, unreviewed) in [
        ("d,STOP,1,2,wanted,", 2, 0),
        ("d,STOP,1,2,wanted,none", 2, 0),
        ("d,STOP,1,2,wanted,unreviewed", 0, 2),
        ("d,STOP,1,2,unwanted,", 1, 2),
        ("d,STOP,1,2,unwanted,FALSE", 3, 0),
        ("d,STOP,1,2,unwanted,false\n,,,,,unreviewed", 1, 2),
        ("elsewhere,STOP,1,2,wanted,unreviewed", 0, 3),
    ] {
        desk.write(
            "labels.csv",
            format!("recording,kind,start_s,end_s,label,other_alarms\n{rows}\n"),
        );
        desk.run("replay d.mcap --labels labels.csv --no-report --out out")
            .exits(0);
        let metrics = &desk.json("out/summary.json")["metrics"];
        assert_eq!(metrics["false_alarms"], false_alarms, "{rows}");
        assert_eq!(metrics["unreviewed_alarms"], unreviewed, "{rows}");
    }
}

#[test]
fn a_label_is_never_read_as_its_opposite() {
    let desk = Desk::new();
    passers_by(&desk, "#7.mcap", "");
    let replay = |labels: &str| {
        desk.write("labels.csv", labels);
        desk.run("replay #7.mcap --profile autoware-0.47 --no-report --labels labels.csv --out out")
    };
    let header = "recording,kind,start_s,end_s";
    for column in ["label", "judgement"] {
        let run = replay(&format!(
            "{header},{column}\n#7,STOP,1,2,TP\n#7,STOP,4,5,FP\n#7,STOP,7,8,negative\n# a \
             comment\n#old,STOP,0,9,wanted"
        ))
        .exits(0);
        assert_eq!(run.warnings(), 0);
        assert_eq!(score(&desk.json("out/summary.json")), [1, 0, 2]);
    }
    replay(&format!("{header},result\n#7,STOP,1,2,FP"))
        .exits(2)
        .names("result")
        .names("`label`");
    replay(&format!("{header},note\n#7,STOP,1,2,FP"))
        .exits(2)
        .names("FP")
        .names("`label`");
    replay(&format!("{header}\n#7,STOP,1,2\n#7,STOP,1,2.1")).exits(0);
    assert!(notices(&desk.json("out/summary.json"), "labels_clash")[0].contains("2.1"));
    replay(&format!(
        "{header},label\n#7,STOP,1,2,wanted\n#7,STOP,1.5,3,unwanted"
    ))
    .exits(0);
    let summary = desk.json("out/summary.json");
    assert!(notices(&summary, "labels_clash")[0].contains("1.5"));
    assert_eq!(score(&summary), [1, 0, 0]);
    assert_eq!(summary["metrics"]["unreviewed_alarms"], 2);
}
