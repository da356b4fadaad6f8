//! Where protection fell between two runs, and by how much.

use std::collections::BTreeMap;

use crate::findings::probes::{Protection, ProtectionCell};
use crate::report::protection::{plural, with_and};
use crate::support::table::rounded;

/// The four sides and the four corners.
const SIDE_COUNT: usize = 8;

/// A cell in the first run and in the second.
type CellPair<'a> = [&'a ProtectionCell; 2];

/// One sentence for all the classes that lost alike.
pub(super) fn losses([old, new]: &[Protection; 2]) -> Vec<String> {
    let mut by_class: BTreeMap<(&str, &str), Vec<CellPair>> = BTreeMap::new();
    for [cell, weaker] in old.cells_weaker_in(new) {
        let key = (cell.expect.as_str(), cell.class.as_str());
        by_class.entry(key).or_default().push([cell, weaker]);
    }
    let mut alike: BTreeMap<(&str, String), Vec<String>> = BTreeMap::new();
    for ((expect, class), cells) in by_class {
        let mut sides: Vec<&str> = cells.iter().map(|[old, _]| old.side.as_str()).collect();
        sides.dedup();
        let falls = [reach(&cells), blind_spot(&cells), catches(&cells)];
        let falls: Vec<String> = falls.into_iter().flatten().collect();
        let loss = format!("{}. There, {}", places(&sides), falls.join("; "));
        alike.entry((expect, loss)).or_default().push(plural(class));
    }
    alike
        .into_iter()
        .map(|((expect, loss), classes)| {
            let classes = with_and(classes);
            format!("The {expect} gives less protection for {classes}, {loss}")
        })
        .collect()
}

/// As "at the left and the rear left corner".
fn places(sides: &[&str]) -> String {
    if sides.len() == SIDE_COUNT {
        return "all round".into();
    }
    let (corners, straight): (Vec<&str>, Vec<&str>) =
        sides.iter().partition(|side| side.contains('_'));
    let mut names: Vec<String> = straight.iter().map(|side| format!("the {side}")).collect();
    if corners.len() == SIDE_COUNT / 2 {
        names.push("all corners".into());
    } else {
        let corners = corners.iter().map(|side| side.replace('_', " "));
        names.extend(corners.map(|side| format!("the {side} corner")));
    }
    format!("at {}", with_and(names))
}

/// Of the pairs whose first number is the larger, the one in which the two are furthest apart.
fn largest_fall(pairs: impl Iterator<Item = [f64; 2]>) -> Option<[f64; 2]> {
    pairs
        .filter(|[high, low]| high > low)
        .max_by(|one, other| (one[0] - one[1]).total_cmp(&(other[0] - other[1])))
}

fn reach(cells: &[CellPair]) -> Option<String> {
    let reaches = cells
        .iter()
        .map(|pair| pair.map(|cell| cell.reach_m.unwrap_or(0.0)));
    let [old, new] = largest_fall(reaches)?;
    let fall = rounded(old - new);
    Some(format!(
        "the reach falls by up to {fall} m, from {old} to {new} m"
    ))
}

fn blind_spot(cells: &[CellPair]) -> Option<String> {
    let depths = cells
        .iter()
        .map(|&[old, new]| [new, old].map(|cell| cell.blind_within_m.unwrap_or(0.0)));
    let [new, old] = largest_fall(depths)?;
    Some(format!(
        "the blind spot at the body grows from {old} to {new} m"
    ))
}

fn catches(cells: &[CellPair]) -> Option<String> {
    let (mut caught, mut trials) = ([0u64; 2], [0u64; 2]);
    for pair in cells {
        for (side, cell) in pair.iter().enumerate() {
            caught[side] += u64::from(cell.caught);
            trials[side] += u64::from(cell.test_points);
        }
    }
    (caught[0] != caught[1] || trials[0] != trials[1]).then(|| {
        format!(
            "it catches {} of {} trials, where it caught {} of {} before",
            caught[1], trials[1], caught[0], trials[0]
        )
    })
}
