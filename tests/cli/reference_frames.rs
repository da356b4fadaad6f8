//! Recordings whose right frames come from the nodes' own code.

use std::fs;

use crate::harness::{Desk, project, rows};

/// The kind of notice that a word in a case's `says` stands for. Any other is a topic or a flag.
fn notice_kind(word: &str) -> Option<&'static str> {
    match word {
        "crash" => Some("node_crash"),
        "/tf" => Some("no_tf"),
        "cloud" => Some("no_cloud"),
        "mode" => Some("assumed_mode"),
        _ => None,
    }
}

fn check(folder: &str) {
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&fs::read(project(&format!("{folder}/cases.json"))).unwrap())
            .unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let desk = Desk::new().documented();
        let name = &case["name"];
        let words = |key: &str| {
            case[key]
                .as_array()
                .into_iter()
                .flatten()
                .map(|word| word.as_str().unwrap())
                .collect::<Vec<_>>()
        };
        let mut run = desk
            .run(&format!(
                "replay @{folder}/{} --out out {}",
                case["recording"].as_str().unwrap(),
                words("args").join(" ")
            ))
            .exits(case["exit"].as_i64().unwrap_or(0) as i32);
        for word in words("says") {
            match notice_kind(word) {
                Some(kind) => assert!(desk.notices("out/summary.json", kind) > 0, "{name}: {kind}"),
                None => run = run.names(word),
            }
        }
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
    let plain = desk.summary("@tests/data/recorded/same-parameters.mcap");
    assert_eq!(plain["recorded"], recorded("same"));
    assert_eq!(plain["metrics"]["stop_events"], 2);
    assert_eq!(plain["metrics"]["error_time_s"], 12.8);
    desk.run("replay @tests/data/recorded/same-parameters.mcap --profile documented --out out")
        .exits(0)
        .names("autoware-2026.08");
    assert_eq!(
        desk.json("out/summary.json")["recorded"]["agreeing_releases"],
        serde_json::json!(["autoware-0.45", "autoware-0.47", "autoware-2026.08"])
    );
}
