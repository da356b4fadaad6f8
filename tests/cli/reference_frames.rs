//! Recordings whose right frames come from the nodes' own code.

use std::fs;

use crate::harness::{Desk, project, rows};

fn check(folder: &str) {
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&fs::read(project(&format!("{folder}/cases.json"))).unwrap())
            .unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let desk = Desk::new();
        let name = &case["name"];
        let words = |key: &str| {
            case[key]
                .as_array()
                .into_iter()
                .flatten()
                .map(|word| word.as_str().unwrap())
                .collect::<Vec<_>>()
        };
        let run = desk.run(&format!(
            "replay @{folder}/{} --out out {}",
            case["recording"].as_str().unwrap(),
            words("args").join(" ")
        ));
        words("says").into_iter().fold(
            run.exits(case["exit"].as_i64().unwrap_or(0) as i32),
            |run, words| run.says(words),
        );
        let Some(frames) = case["frames"].as_str() else {
            continue;
        };
        let expected = rows(&fs::read_to_string(project(&format!("{folder}/{frames}"))).unwrap());
        let found = desk.table("out/frames.csv");
        assert!(
            expected.len() == found.len() || case["partial"] == true,
            "{name}"
        );
        for row in expected {
            let twin = found
                .iter()
                .find(|twin| twin["time_ns"] == row["time_ns"])
                .unwrap();
            for (column, cell) in &row {
                let is_near = || {
                    column.ends_with("_m")
                        && (cell.parse::<f64>().unwrap() - twin[column].parse::<f64>().unwrap())
                            .abs()
                            <= 1e-4
                };
                assert!(
                    *cell == twin[column] || is_near(),
                    "{name} at {}: {column} is {}, not {cell}",
                    row["time_ns"],
                    twin[column]
                );
            }
        }
    }
}

#[test]
fn slow_conformance() {
    check("tests/data/conformance");
}

#[test]
fn slow_releases() {
    check("tests/data/releases");
}

#[test]
fn slow_containers() {
    check("tests/data/containers");
}

#[test]
fn slow_the_vehicles_own_decisions_are_compared() {
    let desk = Desk::new();
    let recorded = |name: &str| {
        desk.run(&format!(
            "replay @tests/data/recorded/{name}-parameters.mcap --profile autoware --json"
        ))
        .exits(0)
        .json()["recorded"]
            .take()
    };
    assert_eq!(
        recorded("same"),
        serde_json::json!({"agreement": {"surround": 1.0, "collision": 1.0}, "mismatches": []})
    );
    let mismatch = serde_json::json!({"checker": "collision", "start_s": 8.838, "end_s": 12.5, "recorded": "OK", "replayed": "ERROR", "may_be_timing": false});
    assert_eq!(
        recorded("other")["mismatches"],
        serde_json::json!([mismatch])
    );
    desk.run("replay @tests/data/recorded/same-parameters.mcap")
        .exits(0)
        .says("--profile autoware");
}
