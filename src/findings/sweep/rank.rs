//! Steps on the grid, and the front of misses against false alarms.

use std::collections::BTreeMap;

use crate::findings::Totals;
use crate::input::grid::Grid;
use crate::nodes::params::Params;

/// For each combination, how many steps of the grid it lies from the current values.
pub(crate) fn steps_from(grid: &Grid, base: &Params) -> Vec<usize> {
    let nearest = grid.axes.iter().map(|axis| {
        let own = axis.key.read(base);
        let distances = axis
            .values
            .iter()
            .map(|&value| match (own.number(), value.number()) {
                (Some(a), Some(b)) if a != b => (a - b).abs(),
                _ => f64::from(own != value),
            });
        let least = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        least.map_or(0, |(at, _)| at)
    });
    let nearest: Vec<usize> = nearest.collect();
    (0..grid.len())
        .map(|at| {
            let axes = grid.axes.iter().zip(&nearest);
            axes.map(|(axis, &own)| axis.position(at).abs_diff(own))
                .sum()
        })
        .collect()
}

/// A missed trial of a probe counts like a missed label.
pub(crate) fn misses(totals: &Totals) -> u64 {
    totals.score().misses + totals.probes().missed()
}

/// The fewest false alarms for each number of misses, where no set does better on both.
pub(crate) fn front(rows: &[Totals]) -> BTreeMap<u64, u64> {
    let mut fewest: BTreeMap<u64, u64> = BTreeMap::new();
    for row in rows {
        let score = row.score();
        fewest
            .entry(misses(row))
            .and_modify(|least| *least = score.false_alarms.min(*least))
            .or_insert(score.false_alarms);
    }
    let mut so_far = u64::MAX;
    fewest.retain(|_, false_alarms| {
        let is_better = *false_alarms < so_far;
        so_far = so_far.min(*false_alarms);
        is_better
    });
    fewest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::findings::{Requirement, Score};
    use crate::nodes::Checker;
    use crate::support::time::Span;

    /// Both checkers had valid inputs throughout.
    fn totals(misses: u64, false_alarms: u64) -> Totals {
        let mut totals = Totals {
            period: Span::SECOND,
            ..Totals::default()
        };
        for checker in Checker::BOTH {
            totals.checkers[checker].coverage.active = 10;
            totals.checkers[checker].coverage.valid = 10;
        }
        totals.checkers.surround.score = Score {
            misses,
            false_alarms,
            ..Score::default()
        };
        totals
    }

    /// The current value, 0.5, is the third.
    fn grid() -> Grid {
        Grid::new(&[(
            "surround.surround_check_distance".into(),
            "0.1,0.3,0.5,0.7,0.9".into(),
        )])
        .unwrap()
    }

    fn holds(text: &str, totals: &Totals) -> bool {
        Requirement::parse(text).unwrap().holds(totals)
    }

    #[test]
    fn steps_count_from_the_value_nearest_to_the_current_one() {
        for (value, steps) in [
            ("0.5", [2, 1, 0, 1, 2]),
            ("0.68", [3, 2, 1, 0, 1]),
            ("0.34", [1, 0, 1, 2, 3]),
        ] {
            let mut base = Params::default();
            base.set("surround.surround_check_distance", value).unwrap();
            assert_eq!(steps_from(&grid(), &base), steps);
        }
    }

    #[test]
    fn the_front_has_what_no_set_beats_on_both_counts() {
        let rows = [(0, 9), (0, 7), (1, 7), (2, 3), (3, 5), (4, 0)]
            .map(|(misses, false_alarms)| totals(misses, false_alarms));
        assert_eq!(front(&rows), [(0, 7), (2, 3), (4, 0)].into());
    }

    #[test]
    fn a_limit_holds_only_where_a_checker_looked() {
        let limits = [
            "misses<=2",
            "misses<2",
            "misses>=2",
            "misses>2",
            "misses==2",
            "misses=3",
        ];
        assert_eq!(
            limits.map(|text| holds(text, &totals(2, 0))),
            [true, false, true, false, true, false]
        );
        assert!(
            !holds("stop_events<=0", &Totals::default()) && holds("frames<=0", &Totals::default())
        );
    }
}
