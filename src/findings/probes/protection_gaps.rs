//! The gaps in the protection tables, joined so that few of them cover every cell that has one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::protection_tables::{BodySide, CatchCount, ClassGroup, ProtectionTables};
use crate::nodes::Checker;
use crate::support::named_enum::{named_enum, serde_by_name};

/// In metres. With a shorter reach, the obstacle must almost touch the body.
pub(crate) const SHORT_REACH: f64 = 0.05;

named_enum! {
    /// The gravest comes first.
    pub(crate) enum GapKind {
        Never = "never",
        ShortReach = "short_reach",
        BlindSpot = "blind_spot",
        Sometimes = "sometimes",
        NotTried = "not_tried",
    }
}
serde_by_name!(GapKind);

/// It holds for each of its classes, on each of its sides, in each of its columns.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Gap {
    pub kind: GapKind,
    pub classes: Vec<String>,
    pub sides: Vec<BodySide>,
    pub columns: Vec<usize>,
    /// If the alarm is sometimes missed, the count with the smallest share caught.
    pub worst: Option<CatchCount>,
    /// Some of its counts differ from the worst.
    pub varies: bool,
}

impl ProtectionTables {
    pub fn has_gap(
        &self,
        kind: GapKind,
        group: &ClassGroup,
        side: BodySide,
        column: usize,
    ) -> bool {
        let result = group.at(side, column);
        match kind {
            GapKind::NotTried => result.count.tried == 0,
            GapKind::Never => result.count.tried > 0 && result.count.caught == 0,
            GapKind::ShortReach => result.reach_m.is_some_and(|reach| reach < SHORT_REACH),
            GapKind::BlindSpot => {
                result.count.caught > 0
                    && group
                        .places_on(side)
                        .any(|place| place.caught == 0 || place.blind_within_m.is_some())
            }
            GapKind::Sometimes => !self.partly_caught(group, side, column).is_empty(),
        }
    }

    /// The gravest kind comes first, and of each kind the widest gap.
    pub fn gaps(&self) -> Vec<Gap> {
        let kinds = GapKind::ALL.iter();
        kinds.flat_map(|&kind| self.gaps_of(kind)).collect()
    }

    /// A STOP is counted at each place, so that its count is one of departures.
    fn partly_caught(&self, group: &ClassGroup, side: BodySide, column: usize) -> Vec<CatchCount> {
        let mut counts: Vec<CatchCount> = match self.checker {
            Checker::Surround => group.places_on(side).map(CatchCount::of).collect(),
            Checker::Collision => vec![group.at(side, column).count],
        };
        counts.retain(|count| count.is_partly_caught());
        counts
    }

    /// Joins the sides that have the gap at the same speeds, and then the classes that have those sides.
    fn gaps_of(&self, kind: GapKind) -> Vec<Gap> {
        let tried = self.tried_columns();
        let untried: Vec<usize> = (0..self.columns.len())
            .filter(|column| !tried.contains(column))
            .collect();
        let mut by_extent: BTreeMap<_, Vec<&ClassGroup>> = BTreeMap::new();
        for group in &self.groups {
            let mut extents = self.extents(kind, group, &tried);
            // The speeds at which nothing was tried are one gap, so that they are named once.
            if kind == GapKind::NotTried && !untried.is_empty() {
                extents.push((untried.clone(), BodySide::all_of(self.checker).to_vec()));
            }
            for extent in extents {
                by_extent.entry(extent).or_default().push(group);
            }
        }
        let mut gaps: Vec<Gap> = by_extent
            .into_iter()
            .map(|((columns, sides), groups)| self.gap(kind, &groups, sides, columns))
            .collect();
        gaps.sort_by_key(|gap| Reverse((gap.sides.len() * gap.columns.len(), gap.classes.len())));
        gaps
    }

    /// The tried columns in which the group has the gap, each list with the sides that share it. Unless the
    /// gap is all round, what is behind the rear axle stays apart, so that it does not hide the front.
    fn extents(
        &self,
        kind: GapKind,
        group: &ClassGroup,
        tried: &[usize],
    ) -> Vec<(Vec<usize>, Vec<BodySide>)> {
        let all_sides = BodySide::all_of(self.checker);
        let mut by_columns: BTreeMap<Vec<usize>, Vec<BodySide>> = BTreeMap::new();
        for &side in all_sides {
            let columns: Vec<usize> = tried
                .iter()
                .copied()
                .filter(|&column| self.has_gap(kind, group, side, column))
                .collect();
            by_columns.entry(columns).or_default().push(side);
        }
        let mut extents = Vec::new();
        for (columns, sides) in by_columns {
            let is_divided = self.checker == Checker::Collision && sides != all_sides;
            let (behind, others): (Vec<BodySide>, Vec<BodySide>) = sides
                .into_iter()
                .partition(|side| is_divided && side.is_behind_axle());
            extents.extend([(columns.clone(), others), (columns, behind)]);
        }
        extents.retain(|(columns, sides)| !columns.is_empty() && !sides.is_empty());
        extents
    }

    fn gap(
        &self,
        kind: GapKind,
        groups: &[&ClassGroup],
        sides: Vec<BodySide>,
        columns: Vec<usize>,
    ) -> Gap {
        let mut classes = Vec::new();
        let mut counts = Vec::new();
        for group in groups {
            classes.extend(group.classes.iter().cloned());
            for &side in sides.iter().filter(|_| kind == GapKind::Sometimes) {
                for &column in &columns {
                    counts.extend(self.partly_caught(group, side, column));
                }
            }
        }
        classes.sort();
        let worst = counts.iter().copied().min_by(CatchCount::worst_first);
        Gap {
            kind,
            classes,
            sides,
            columns,
            worst,
            varies: counts.iter().any(|&count| Some(count) != worst),
        }
    }
}
