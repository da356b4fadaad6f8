//! The ranking, and the front of misses against false alarms.

use std::collections::BTreeMap;

use crate::findings::{Conclusion, Totals};
use crate::input::grid::{Grid, Set};
use crate::nodes::Checker;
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

/// Misses and false alarms. A long hold must gain nothing, so a hit by hold counts as a miss, and a
/// masked false alarm still counts.
pub(crate) fn faults(totals: &Totals) -> (u64, u64) {
    let (misses, false_alarms) = totals.score().faults();
    (misses + totals.probes().missed(), false_alarms)
}

fn blind_checkers(totals: &Totals) -> usize {
    Checker::BOTH
        .into_iter()
        .map(|checker| totals.verdict(checker).conclusion())
        .filter(|own| matches!(own, Conclusion::NeverLooked | Conclusion::MostlyBlind))
        .count()
}

/// Whether a set is good enough to replace the current values.
fn improves(totals: &Totals, current: &Totals) -> bool {
    let new = faults(totals);
    let old = faults(current);
    let is_better =
        new.0 < old.0 || new < old && totals.score().false_alarms < current.score().false_alarms;
    let new_blind = blind_checkers(totals);
    let old_blind = blind_checkers(current);
    new_blind < old_blind || (new_blind == old_blind && is_better)
}

/// The mean misses and false alarms of a combination's neighbours on the grid, in thousandths.
fn neighbours_faults(grid: &Grid, faults: &[(u64, u64)], combination: usize) -> [u64; 2] {
    let (mut count, mut sums) = (0_u64, [0_u64; 2]);
    for axis in &grid.axes {
        let own = axis.position(combination);
        for at in [own.wrapping_sub(1), own + 1] {
            // A switch or a class is set on purpose, so only numbers have neighbours.
            if at < axis.values.len() && axis.values[0].number().is_some() {
                let (misses, false_alarms) = faults[axis.moved(combination, at)];
                sums = [sums[0] + misses, sums[1] + false_alarms];
                count += 1;
            }
        }
    }
    sums.map(|sum| sum * 1000 / count.max(1))
}

/// The sets, best first, by the steps in `docs/sweeps.md`. `current` is given if the current values may stay.
pub(crate) fn ranking(
    grid: &Grid,
    base: &Params,
    rows: &[Totals],
    is_allowed: &[bool],
    current: Option<&Totals>,
) -> Vec<Set> {
    let faults: Vec<_> = rows.iter().map(faults).collect();
    let steps = steps_from(grid, base);
    let current_values: Vec<_> = grid.axes.iter().map(|axis| axis.key.read(base)).collect();
    let is_better: Vec<bool> = rows
        .iter()
        .map(|row| current.is_none_or(|current| improves(row, current)))
        .collect();
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_cached_key(|&at| {
        let score = rows[at].score();
        let axes = grid.axes.iter().zip(&current_values);
        let changed = axes.filter(|(axis, own)| axis.value(at) != **own).count();
        (
            !is_allowed[at],
            !is_better[at],
            blind_checkers(&rows[at]),
            faults[at],
            changed,
            neighbours_faults(grid, &faults, at),
            score.unwanted_ns,
            score.total_reaction_ns,
            steps[at],
        )
    });
    let improving = order.partition_point(|&at| is_allowed[at] && is_better[at]);
    let mut order: Vec<Set> = order.into_iter().map(Set::Combination).collect();
    if current.is_some() {
        // It is no improvement on itself, so it is not among the first.
        let own = grid.current_set(base);
        order.retain(|&set| set != own);
        order.insert(improving, own);
    }
    order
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

    fn order(rows: &[Totals], is_allowed: [bool; 5], may_stay: bool) -> Vec<usize> {
        let ranking = ranking(
            &grid(),
            &Params::default(),
            rows,
            &is_allowed,
            may_stay.then_some(&rows[2]),
        );
        ranking.iter().filter_map(|set| set.combination()).collect()
    }

    fn rows(faults: [(u64, u64); 5]) -> [Totals; 5] {
        faults.map(|(misses, false_alarms)| totals(misses, false_alarms))
    }

    fn holds(text: &str, totals: &Totals) -> bool {
        Requirement::parse(text).unwrap().holds(totals)
    }

    #[test]
    fn each_rule_breaks_the_ties_of_the_one_before() {
        let by_faults = rows([(2, 0), (1, 9), (1, 5), (0, 7), (1, 4)]);
        assert_eq!(order(&by_faults, [true; 5], true), [3, 4, 2, 1, 0]);
        assert_eq!(
            order(&by_faults, [true, true, true, false, true], true),
            [4, 2, 1, 0, 3]
        );
        assert_eq!(order(&rows([(0, 1); 5]), [true; 5], true), [2, 1, 3, 0, 4]);
        let by_neighbours = rows([(0, 0), (0, 0), (0, 3), (0, 0), (1, 0)]);
        assert_eq!(order(&by_neighbours, [true; 5], true), [0, 1, 3, 2, 4]);
        let by_neighbours = rows([(0, 4), (0, 0), (0, 3), (0, 0), (0, 2)]);
        assert_eq!(order(&by_neighbours, [true; 5], true), [3, 1, 4, 2, 0]);

        let mut blind = rows([(0, 0), (0, 1), (0, 2), (0, 3), (0, 4)]);
        blind[0].checkers.collision.coverage.valid = 0;
        assert_eq!(order(&blind, [true; 5], true), [1, 2, 3, 4, 0]);
        assert_eq!(order(&blind, [true; 5], false), [1, 2, 3, 4, 0]);
    }

    #[test]
    fn neither_a_hold_nor_a_missed_probe_wins_anything() {
        let mut held = totals(1, 2);
        held.checkers.collision.score = Score {
            hits_by_hold: 3,
            masked: 5,
            ..Score::default()
        };
        held.checkers.collision.probes.trials = 7;
        assert_eq!(faults(&held), (11, 7));
        let mut masking = totals(1, 1);
        masking.checkers.surround.score.masked = 1;
        assert!(!improves(&masking, &totals(1, 2)) && !improves(&totals(1, 1), &masking));
        assert!(improves(&masking, &totals(1, 3)) && improves(&totals(0, 9), &masking));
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
