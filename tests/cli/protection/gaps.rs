//! The gaps that a page puts into words, against `protection.csv`.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::{Value as Json, json};

use crate::harness::{Desk, Row};

const BANDS: [f64; 6] = [0.0, 2.0, 5.0, 10.0, 15.0, 20.0];
const CLASSES: [&str; 5] = ["bus", "car", "cloud", "pedestrian", "unknown"];
/// Each side has two places, so that a gap can be on a part of it.
const PLACES: [(&str, f64, f64); 16] = [
    ("front", 4.0, -0.5),
    ("front", 4.0, 0.5),
    ("front_left", 4.0, 1.0),
    ("front_right", 4.0, -1.0),
    ("left", 0.1, 1.0),
    ("left", 3.0, 1.0),
    ("right", 0.1, -1.0),
    ("right", 3.0, -1.0),
    ("left", -0.1, 1.0),
    ("left", -0.8, 1.0),
    ("right", -0.1, -1.0),
    ("right", -0.8, -1.0),
    ("rear_left", -1.0, 1.0),
    ("rear_right", -1.0, -1.0),
    ("rear", -1.0, -0.5),
    ("rear", -1.0, 0.5),
];

/// A class, a side and a column.
type Cell = (String, String, usize);

fn below(end: usize, runner: &mut TestRunner) -> usize {
    (0..end).new_tree(runner).unwrap().current()
}

/// One class at one speed. The two places of a side are often alike, as they are in real maps.
fn random_rows(expect: &str, band: usize, runner: &mut TestRunner) -> Vec<Json> {
    let mut rows = Vec::new();
    let tried = 1 + below(6, runner);
    let top = BANDS[band] + [0.0, 1.5, 1.8][below(3, runner)];
    let evenness = [1, 4, 30][below(3, runner)];
    let mut caught = below(tried + 1, runner);
    for (index, (side, x, y)) in PLACES.into_iter().enumerate() {
        if below(evenness, runner) == 0 && (index % 2 == 0 || evenness == 1) {
            caught = [0, tried, below(tried + 1, runner)][below(3, runner)];
        }
        let mut row = json!({"expect": expect, "side": side, "x_m": x, "y_m": y, "occasions": tried, "caught": caught});
        if expect == "ERROR" {
            row["speed_from_mps"] = json!(BANDS[band]);
            row["speed_to_mps"] = json!(BANDS.get(band + 1));
            row["top_speed_mps"] = json!(top);
        } else if caught > 0 {
            row["reach_m"] = json!([0.0, 0.04, 0.05, 0.3, 0.5, 0.5, 0.5, 0.5][below(8, runner)]);
            row["blind_within_m"] = json!((below(12, runner) == 0).then_some(0.02));
        }
        rows.push(row);
    }
    rows
}

/// Some classes are alike, and some lack a speed, as in a fleet of several releases.
fn random_map(runner: &mut TestRunner) -> Vec<Json> {
    let mut map = Vec::new();
    for (expect, bands) in [("STOP", 1), ("ERROR", 1 + below(BANDS.len(), runner))] {
        let mut rows = Vec::new();
        for class in CLASSES {
            if below(2, runner) == 0 {
                rows.clear();
                for band in 0..bands {
                    if below(4, runner) > 0 {
                        rows.extend(random_rows(expect, band, runner));
                    }
                }
            }
            for row in &mut rows {
                row["class"] = json!(class);
            }
            map.extend(rows.iter().cloned());
        }
    }
    map
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or(0.0)
}

fn side_of(row: &Row) -> String {
    match (row["side"].split_once('_'), row["side"].as_str()) {
        (Some((end, _)), _) => format!("{end}_corners"),
        (_, side @ ("left" | "right")) if row["expect"] == "ERROR" => {
            match number(row, "x_m") < 0.0 {
                true => format!("{side}_behind"),
                false => format!("{side}_ahead"),
            }
        }
        (_, side) => side.into(),
    }
}

/// The start of the band in each column, or `None` where nothing was tried.
fn columns_of(rows: &[&Row], expect: &str) -> Vec<Option<f64>> {
    let mut columns = Vec::new();
    let mut known = 0.0;
    for from in BANDS {
        let own = rows
            .iter()
            .filter(|row| number(row, "speed_from_mps") == from);
        if let Some(top) = own.map(|row| number(row, "top_speed_mps")).reduce(f64::max) {
            columns.extend((from - known > 0.45).then_some(None));
            columns.push(Some(from));
            known = top;
        }
    }
    columns.extend((expect == "ERROR").then_some(None));
    columns
}

/// Every cell of a node's tables with its rows, also the cells that have none.
fn cells_of<'a>(table: &'a [Row], expect: &str) -> BTreeMap<Cell, Vec<&'a Row>> {
    let rows: Vec<&Row> = table.iter().filter(|row| row["expect"] == expect).collect();
    let columns = columns_of(&rows, expect);
    let mut cells: BTreeMap<Cell, Vec<&Row>> = BTreeMap::new();
    for row in rows {
        for (column, &from) in columns.iter().enumerate() {
            let own = cells.entry((row["class"].clone(), side_of(row), column));
            own.or_default()
                .extend((from == Some(number(row, "speed_from_mps"))).then_some(row));
        }
    }
    cells
}

/// Caught and tried.
fn count(rows: &[&Row]) -> [u64; 2] {
    ["caught", "occasions"].map(|name| rows.iter().map(|row| number(row, name) as u64).sum())
}

/// A STOP counts the departures at each place, and an ERROR the contacts of the whole cell.
fn partly_caught(rows: &[&Row], expect: &str) -> Vec<[u64; 2]> {
    let size = if expect == "STOP" { 1 } else { usize::MAX };
    let counts = rows.chunks(size).map(count);
    counts
        .filter(|[caught, tried]| 0 < *caught && caught < tried)
        .collect()
}

fn kinds_in(rows: &[&Row], expect: &str) -> BTreeSet<String> {
    let [caught, tried] = count(rows);
    let is_short = rows
        .iter()
        .any(|row| !row["reach_m"].is_empty() && number(row, "reach_m") < 0.05);
    let has_hole = rows
        .iter()
        .any(|row| row["caught"] == "0" || !row["blind_within_m"].is_empty());
    [
        ("not_tried", tried == 0),
        ("never", tried > 0 && caught == 0),
        ("short_reach", is_short),
        ("blind_spot", expect == "STOP" && caught > 0 && has_hole),
        ("sometimes", !partly_caught(rows, expect).is_empty()),
    ]
    .into_iter()
    .filter(|(_, holds)| *holds)
    .map(|(kind, _)| kind.into())
    .collect()
}

/// For each of a node's sentences, the gaps that its clauses describe.
fn sentences(page: &str, expect: &str) -> Vec<Vec<Json>> {
    let list = page.split_once("id=\"gaps\"").unwrap().1;
    let list = list.split_once("<section").unwrap().0;
    let mut sentences = Vec::new();
    for sentence in list.split("data-expect=\"") {
        if sentence.starts_with(expect) {
            let clauses = sentence.split("data-gap=\"").skip(1);
            let gaps = clauses.map(|text| text.split_once('"').unwrap().0.replace("&#34;", "\""));
            sentences.push(
                gaps.map(|gap| serde_json::from_str(&gap).unwrap())
                    .collect(),
            );
        }
    }
    sentences
}

fn cells_in(gap: &Json) -> Vec<Cell> {
    let mut cells = Vec::new();
    for class in gap["classes"].as_array().unwrap() {
        for side in gap["sides"].as_array().unwrap() {
            for column in gap["columns"].as_array().unwrap() {
                let [class, side] = [class, side].map(|name| name.as_str().unwrap().to_owned());
                cells.push((class, side, column.as_u64().unwrap() as usize));
            }
        }
    }
    cells
}

/// The gap's figure is one of the table's, and none of its cells is worse.
fn check_figure(gap: &Json, counts: &[[u64; 2]]) {
    let worst = ["caught", "tried"].map(|name| gap["worst"][name].as_u64().unwrap());
    assert!(counts.contains(&worst), "{gap}");
    for [caught, tried] in counts {
        assert!(caught * worst[1] >= worst[0] * tried, "{gap}");
    }
    assert_eq!(gap["varies"], counts.iter().any(|own| *own != worst));
}

/// Returns the kinds of gaps that it met.
fn check_words(desk: &Desk, folder: &str, expect: &str) -> BTreeSet<String> {
    let table = desk.table(&format!("{folder}/protection.csv"));
    let cells = cells_of(&table, expect);
    let sentences = sentences(&desk.read(&format!("{folder}/report.html")), expect);
    if cells.is_empty() {
        assert_eq!(sentences, [[Json::Null]]);
        return BTreeSet::new();
    }
    let mut said: BTreeMap<Cell, BTreeSet<String>> = BTreeMap::new();
    for gap in sentences.iter().flatten() {
        let kind = gap["kind"].as_str().unwrap();
        let mut counts = Vec::new();
        for cell in cells_in(gap) {
            counts.extend(partly_caught(&cells[&cell], expect));
            let is_new = said.entry(cell).or_default().insert(kind.into());
            assert!(is_new, "{gap}");
        }
        match kind {
            "sometimes" => check_figure(gap, &counts),
            _ => assert!(gap["worst"].is_null(), "{gap}"),
        }
    }
    let mut kinds = BTreeSet::new();
    for (cell, rows) in &cells {
        let own = said.remove(cell).unwrap_or_default();
        assert_eq!(own, kinds_in(rows, expect), "{expect} {cell:?}");
        kinds.extend(own);
    }
    assert_eq!(sentences.len(), kinds.len());
    kinds
}

#[test]
fn slow_the_words_have_every_gap_of_any_table_and_no_other() {
    let desk = Desk::new();
    let mut runner = TestRunner::new(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        ..ProptestConfig::default()
    });
    desk.synth("d.mcap", "{duration: 1}");
    desk.run("replay d.mcap --profile 0.47 --protection --no-report --out out")
        .exits(0);
    let mut summary = desk.json("out/summary.json");
    let mut kinds = BTreeSet::new();
    for _ in 0..40 {
        summary["protection"] = json!(random_map(&mut runner));
        desk.write("out/summary.json", summary.to_string());
        desk.run("merge out --out merged").exits(0);
        for expect in ["STOP", "ERROR"] {
            kinds.extend(check_words(&desk, "merged", expect));
        }
    }
    assert_eq!(kinds.len(), 5);
}

#[test]
fn slow_the_gaps_of_a_replayed_drive_take_few_words() {
    let desk = Desk::new();
    let ego = "[{at: 3, speed: 4}, {at: 17, speed: 0}, {at: 21, speed: 12}]";
    let streams = "{odometry: {rate: 20}, tf: {rate: 20}, objects: {dropouts: [[0.5, 4]]}}";
    desk.synth(
        "d.mcap",
        &format!("{{duration: 28, ego: {ego}, streams: {streams}}}"),
    );
    for profile in ["documented", "0.47", "0.53"] {
        desk.run(&format!(
            "replay d.mcap --profile {profile} --protection --out out"
        ))
        .exits(0);
        assert!(check_words(&desk, "out", "STOP").contains("sometimes"));
        assert!(check_words(&desk, "out", "ERROR").contains("never"));
        let page = desk.read("out/report.html");
        let all = ["STOP", "ERROR"].map(|expect| sentences(&page, expect));
        assert!(all.concat().len() <= 6 && all.concat().concat().len() <= 12);
    }
}
