//! Labels that cannot misfire, and a recommendation that is conservative.

use crate::fixtures::{passers_by, vans};
use crate::harness::{Desk, files};

const HEADER: &str = "recording,kind,start_s,end_s\n";
const GRID: &str = "--grid surround.surround_check_distance=0.1:0.4:0.1";

#[test]
fn slow_a_label_belongs_to_the_recording_whose_path_ends_in_its_name() {
    let desk = vans();
    for name in ["van2/drive", "d/van2/drive.mcap", "./d\\van2\\drive.mcap"] {
        desk.write("labels.csv", format!("{HEADER}{name},STOP,2,3\n"));
        desk.run("replay d/van1 --labels labels.csv")
            .exits(0)
            .says("0 hits, 0 missed")
            .says("labels are not used");
        for paths in [
            "d/van2",
            "d/van2/drive.mcap",
            "d",
            "d/van1/drive.mcap d/van2/drive.mcap",
        ] {
            desk.run(&format!("replay {paths} --labels labels.csv --no-report"))
                .exits(0)
                .says("1 hit, 0 missed")
                .never_says("not used");
        }
    }
    desk.write("labels.csv", format!("{HEADER}drive,STOP,2,3\n"));
    desk.run("replay d --labels labels.csv")
        .exits(2)
        .says("could be van1/drive, van2/drive");
    desk.synth("d/drive.mcap", "{duration: 4}");
    desk.run("replay d --labels labels.csv --no-report")
        .exits(0)
        .says("0 hits, 1 missed");
}

#[test]
fn without_a_wanted_window_there_is_no_best_set() {
    let desk = vans();
    desk.write("labels.csv", format!("{HEADER}van2/drvie,STOP,2,3\n"));
    let sweep = |flags: &str| desk.run(&format!("sweep d {GRID} --labels labels.csv {flags}"));
    sweep("--out out")
        .exits(0)
        .says("no best set")
        .says("`van2/drvie` (nearest: `van2/drive`)")
        .never_says("Best:");
    assert!(!desk.path("out/best").exists());
    assert!(
        ["report.html", "sweep.json"]
            .iter()
            .all(|file| desk.read(&format!("out/{file}")).contains("van2/drvie"))
    );
    sweep("--out out --require misses<=0").exits(1);
    sweep("--out a --only van1/drive --require misses<=0")
        .exits(0)
        .never_says("drvie");
    sweep("--out b --only van2/drive --require misses<=0").exits(0);
    desk.run("merge a b --out merged").exits(1).says("drvie");
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
}

#[test]
fn slow_labels_that_would_mislead_are_errors_and_joined_or_large_files_are_read() {
    let desk = vans();
    let sweep = || desk.run(&format!("sweep d {GRID} --labels labels.csv --no-report"));
    desk.write("labels.csv", format!("{HEADER}van1/drive,STOP,2000,3000\n"));
    sweep()
        .exits(2)
        .says("from 2000.0 s, and the recording ends at 12.1 s");
    desk.run("replay d --labels labels.csv")
        .exits(2)
        .says("2000.0 s");
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,verdict\nSTOP,8,9,Unwanted\n",
    );
    sweep().exits(2).says("`verdict` holds `unwanted`");
    desk.write(
        "labels.csv",
        format!(
            "{HEADER}van1/drive,STOP,2,3\n\u{feff}kind,end_s,start_s,recording\nSTOP,3,2,van2/\
             drive\n"
        ),
    );
    sweep()
        .exits(0)
        .says("Best: 2 hits, 0 missed, 0 false alarms");
    desk.write(
        "many.yaml",
        format!(
            "labels:\n{}",
            "- {kind: STOP, start: 2, end: 3}\n".repeat(40_000)
        ),
    );
    desk.run("replay d/van1 --labels many.yaml --no-report")
        .exits(0)
        .says("40000 hits");
}

#[test]
fn the_set_in_force_stays_unless_another_does_better() {
    let desk = vans();
    let sweep = |flags: &str| {
        desk.run(&format!(
            "sweep d/van1 --labels labels.csv --out out {flags}"
        ))
        .exits(0)
    };
    let best = || desk.read("out/best/surround_obstacle_checker.param.yaml");
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,2,5\nSTOP,8,11\n");
    sweep("--grid surround.surround_check_distance=0.3,0.46,0.48,0.7")
        .says("In force: 2 hits")
        .says("in force stays");
    assert!(best().contains("surround_check_distance: 0.5 "));

    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,2,5\nSTOP,6,7\n");
    let run = sweep(&format!("{GRID} --grid surround.state_clear_time=1,2,3"));
    run.says("In force: 1 hit, 1 missed, 1 false alarm; 2.9 s unwanted")
        .says("(in force: 0.5)");
    assert!(best().contains("state_clear_time: 2.0 "));
    assert!(
        desk.read("out/report.html")
            .contains(">drive</td><td>STOP</td><td>missed</td><td>6.0 to 7.0 s</td>")
    );
    assert_eq!(desk.table("out/sweep_by_recording.csv").len(), 12);
}

#[test]
fn a_hold_wins_nothing_by_swallowing_false_alarms_or_covering_windows() {
    let desk = vans();
    for labels in ["STOP,2,3", "STOP,2,3\nSTOP,6,7"] {
        desk.write("labels.csv", format!("kind,start_s,end_s\n{labels}\n"));
        desk.run(
            "sweep d/van1 --labels labels.csv --out out --grid surround.state_clear_time=1,30",
        )
        .exits(0)
        .says("state_clear_time = 2.0");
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
    let desk = vans();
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
    sweep()
        .exits(0)
        .says("The scenario child rejects 3 sets")
        .says("surround_check_distance = 0.4 ");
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
    assert!(desk.read("wider/report.html").contains("rejected by child"));
    desk.run("merge out --out merged")
        .exits(2)
        .says("Give --must-pass again");
    desk.run("merge out --out merged --must-pass must").exits(0);
    assert!(files(&desk.path("merged")) == files(&desk.path("out")));
    desk.write("must/far.yaml", scenario(1.9));
    sweep()
        .exits(1)
        .says("No set is admitted")
        .never_says("Best:");
    assert!(!desk.path("out/best").exists());
}

#[test]
fn a_label_is_never_read_as_its_opposite() {
    let desk = Desk::new();
    passers_by(&desk, "#7.mcap", "");
    let replay = |labels: &str| {
        desk.write("labels.csv", labels);
        desk.run("replay #7.mcap --profile autoware-0.47 --no-report --labels labels.csv")
    };
    let header = "recording,kind,start_s,end_s";
    for column in ["label", "judgement"] {
        replay(&format!(
            "{header},{column}\n#7,STOP,1,2,TP\n#7,STOP,4,5,FP\n#7,STOP,7,8,negative\n# a \
             comment\n#old,STOP,0,9,wanted"
        ))
        .exits(0)
        .says("1 hit, 0 missed, 2 false")
        .never_says("warning");
    }
    replay(&format!("{header},result\n#7,STOP,1,2,FP"))
        .exits(2)
        .says("Rename it to `label`");
    replay(&format!("{header},note\n#7,STOP,1,2,FP"))
        .exits(2)
        .says("no `label`");
    replay(&format!("{header}\n#7,STOP,1,2\n#7,STOP,1,2.1"))
        .exits(0)
        .says("repeat an earlier one");
    replay(&format!(
        "{header},label\n#7,STOP,1,2,wanted\n#7,STOP,1.5,3,unwanted"
    ))
    .exits(0)
    .says("says the opposite");
}
