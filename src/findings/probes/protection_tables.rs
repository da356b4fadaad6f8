//! One node's protection as a table of side by speed, for each group of classes.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::Serialize;

use super::protection::{Protection, ProtectionCell};
use super::{SPEED_BANDS, speed_band};
use crate::input::probe_places::ProbeSide;
use crate::nodes::Checker;
use crate::support::named_enum::{named_enum, serde_by_name};

/// In m/s. A narrower range between two that were tried gets no column.
const LEAST_UNTRIED: f64 = 0.5;

named_enum! {
    /// A row of the table. The detector may ignore what is behind the rear axle, so its table divides
    /// the left and the right there.
    pub(crate) enum BodySide {
        Front = "front",
        FrontCorners = "front_corners",
        Left = "left",
        Right = "right",
        LeftAhead = "left_ahead",
        RightAhead = "right_ahead",
        LeftBehind = "left_behind",
        RightBehind = "right_behind",
        RearCorners = "rear_corners",
        Rear = "rear",
    }
}
serde_by_name!(BodySide);

impl BodySide {
    pub fn all_of(checker: Checker) -> &'static [BodySide] {
        use BodySide::*;
        match checker {
            Checker::Surround => &[Front, FrontCorners, Left, Right, RearCorners, Rear],
            Checker::Collision => &[
                Front,
                FrontCorners,
                LeftAhead,
                RightAhead,
                LeftBehind,
                RightBehind,
                RearCorners,
                Rear,
            ],
        }
    }

    pub fn is_behind_axle(self) -> bool {
        use BodySide::*;
        matches!(self, LeftBehind | RightBehind | RearCorners | Rear)
    }

    fn of(cell: &ProtectionCell, checker: Checker) -> Option<BodySide> {
        let is_behind = cell.x_m < 0.0;
        Some(match ProbeSide::parse(&cell.side).ok()? {
            ProbeSide::Front => BodySide::Front,
            ProbeSide::Rear => BodySide::Rear,
            ProbeSide::FrontLeft | ProbeSide::FrontRight => BodySide::FrontCorners,
            ProbeSide::RearLeft | ProbeSide::RearRight => BodySide::RearCorners,
            ProbeSide::Left if is_behind => checker.pick(BodySide::Left, BodySide::LeftBehind),
            ProbeSide::Right if is_behind => checker.pick(BodySide::Right, BodySide::RightBehind),
            ProbeSide::Left => checker.pick(BodySide::Left, BodySide::LeftAhead),
            ProbeSide::Right => checker.pick(BodySide::Right, BodySide::RightAhead),
        })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) struct CatchCount {
    pub caught: u64,
    pub tried: u64,
}

impl CatchCount {
    pub fn of(cell: &ProtectionCell) -> CatchCount {
        CatchCount {
            caught: cell.caught.into(),
            tried: cell.test_points.into(),
        }
    }

    pub fn is_partly_caught(self) -> bool {
        0 < self.caught && self.caught < self.tried
    }

    /// The smaller share caught comes first. Of equal shares, the one with more trials does.
    pub fn worst_first(&self, other: &CatchCount) -> Ordering {
        let own = u128::from(self.caught) * u128::from(other.tried);
        own.cmp(&(u128::from(other.caught) * u128::from(self.tried)))
            .then(other.tried.cmp(&self.tried))
    }
}

/// A cell of the table: the sum of all places on one side, in one range of speeds.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct SideResult {
    pub count: CatchCount,
    /// The shortest reach of the places that ever gave a STOP.
    pub reach_m: Option<f64>,
}

/// The classes that have the same results.
#[derive(Debug, Clone, Default)]
pub(crate) struct ClassGroup {
    pub classes: Vec<String>,
    /// By side and column.
    results: BTreeMap<(BodySide, usize), SideResult>,
    /// For a STOP, each place on the outline, without its class.
    pub places: Vec<(BodySide, ProtectionCell)>,
}

impl ClassGroup {
    pub fn at(&self, side: BodySide, column: usize) -> SideResult {
        let result = self.results.get(&(side, column));
        result.copied().unwrap_or_default()
    }

    pub fn places_on(&self, side: BodySide) -> impl Iterator<Item = &ProtectionCell> {
        let places = self.places.iter().filter(move |(own, _)| *own == side);
        places.map(|(_, place)| place)
    }

    pub fn is_ever_caught(&self) -> bool {
        self.results.values().any(|result| result.count.caught > 0)
    }

    fn add(&mut self, cell: &ProtectionCell, checker: Checker, column: usize) {
        let Some(side) = BodySide::of(cell, checker) else {
            return;
        };
        let result = self.results.entry((side, column)).or_default();
        result.count.caught += u64::from(cell.caught);
        result.count.tried += u64::from(cell.test_points);
        let reaches = result.reach_m.into_iter().chain(cell.reach_m);
        result.reach_m = reaches.reduce(f64::min);
        if checker == Checker::Surround {
            let mut place = cell.clone();
            place.class.clear();
            self.places.push((side, place));
        }
    }
}

/// In m/s. The last range has no end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Speeds {
    pub from: f64,
    pub to: Option<f64>,
}

impl Speeds {
    /// A band from its start up to the highest speed that was tried in it.
    pub fn tried(band: usize, top: f64) -> Speeds {
        let from = band.checked_sub(1).map_or(0.0, |below| SPEED_BANDS[below]);
        let to = (top.max(from) * 10.0).round() / 10.0;
        Speeds { from, to: Some(to) }
    }
}

pub(crate) struct ProtectionTables {
    pub checker: Checker,
    /// A STOP has one column, the standstill. An ERROR has the part of each band of speed that was
    /// tried, and the speeds between and above these.
    pub columns: Vec<Speeds>,
    /// Empty if nothing was tried.
    pub groups: Vec<ClassGroup>,
    /// The departures, or the places on the route.
    pub test_points: u64,
}

impl ProtectionTables {
    pub fn new(map: &Protection, checker: Checker) -> ProtectionTables {
        let cells: Vec<&ProtectionCell> = map
            .cells()
            .filter(|cell| cell.expect == checker.alarm())
            .collect();
        let columns = match checker {
            Checker::Surround => vec![(Some(0), Speeds::tried(0, 0.0))],
            Checker::Collision => speed_columns(&cells),
        };
        ProtectionTables {
            checker,
            columns: columns.iter().map(|&(_, speeds)| speeds).collect(),
            groups: class_groups(&cells, checker, &columns),
            test_points: test_points(&cells),
        }
    }

    pub fn classes(&self) -> impl Iterator<Item = &String> {
        self.groups.iter().flat_map(|group| &group.classes)
    }

    /// The columns in which anything was tried.
    pub fn tried_columns(&self) -> Vec<usize> {
        let keys = self.groups.iter().flat_map(|group| group.results.keys());
        let mut columns: Vec<usize> = keys.map(|&(_, column)| column).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}

/// With its band, if it was tried.
type Column = (Option<usize>, Speeds);

fn band_of(cell: &ProtectionCell) -> usize {
    speed_band(cell.speed_from_mps.unwrap_or(0.0))
}

fn class_groups(
    cells: &[&ProtectionCell],
    checker: Checker,
    columns: &[Column],
) -> Vec<ClassGroup> {
    let mut by_class: BTreeMap<&str, ClassGroup> = BTreeMap::new();
    for cell in cells {
        let band = Some(band_of(cell));
        if let Some(column) = columns.iter().position(|&(own, _)| own == band) {
            let group = by_class.entry(&cell.class).or_default();
            group.add(cell, checker, column);
        }
    }
    let mut groups: Vec<ClassGroup> = Vec::new();
    for (class, own) in by_class {
        let alike = groups
            .iter()
            .position(|group| group.results == own.results && group.places == own.places);
        let index = alike.unwrap_or(groups.len());
        if alike.is_none() {
            groups.push(own);
        }
        groups[index].classes.push(class.into());
    }
    groups
}

/// Each band ends at the highest speed that was tried in it, as nothing is known of its rest.
fn speed_columns(cells: &[&ProtectionCell]) -> Vec<Column> {
    let mut tops: BTreeMap<usize, f64> = BTreeMap::new();
    for cell in cells {
        // The top speed is missing in older results.
        let own = cell.top_speed_mps.or(cell.speed_to_mps).unwrap_or(0.0);
        let top = tops.entry(band_of(cell)).or_default();
        *top = top.max(own);
    }
    let mut columns = Vec::new();
    let mut from = 0.0;
    for (band, top) in tops {
        let tried = Speeds::tried(band, top);
        if tried.from - from >= LEAST_UNTRIED {
            let to = Some(tried.from);
            columns.push((None, Speeds { from, to }));
        }
        columns.push((Some(band), tried));
        from = tried.to.unwrap_or(from);
    }
    if !columns.is_empty() {
        columns.push((None, Speeds { from, to: None }));
    }
    columns
}

/// Vehicles of different sizes have different places, but each has every corner once.
fn test_points(cells: &[&ProtectionCell]) -> u64 {
    let mut by_corner: BTreeMap<(&str, &str), u64> = BTreeMap::new();
    for cell in cells.iter().filter(|cell| cell.side.contains('_')) {
        let corner = (cell.class.as_str(), cell.side.as_str());
        *by_corner.entry(corner).or_default() += u64::from(cell.test_points);
    }
    by_corner.into_values().max().unwrap_or(0)
}
