//! Hard limits, the ranking, and the front of misses against false alarms.

use std::collections::BTreeMap;
use std::fmt;

use super::Grid;
use crate::error::{Error, Result};
use crate::params::Params;
use crate::results::{Metric, Totals};

pub(super) const RULE: &str = "Sets that meet --require and in which both checkers can see come first; then fewest misses, fewest false \
    alarms, the best neighbours in the grid, least unwanted time, quickest reaction, and least change.";

type Test = fn(&f64, &f64) -> bool;

/// Longer signs first, as `<=` also holds `<`.
const SIGNS: [(&str, Test); 6] =
    [("<=", f64::le), (">=", f64::ge), ("==", f64::eq), ("<", f64::lt), (">", f64::gt), ("=", f64::eq)];

#[derive(Debug, Clone)]
pub(crate) struct Requirement {
    pub(super) metric: &'static Metric,
    sign: (&'static str, Test),
    limit: f64,
}

impl Requirement {
    /// Reads `METRIC<=NUMBER` and the like.
    pub fn parse(text: &str) -> Result<Requirement> {
        let split = SIGNS.into_iter().find_map(|sign| {
            let (name, limit) = text.split_once(sign.0)?;
            Some((name.trim(), sign, limit.trim().parse().ok().filter(|limit: &f64| limit.is_finite())?))
        });
        let (name, sign, limit) = split.ok_or_else(|| {
            Error::new(format!("`{text}` is not a limit. Write it in quotes, like 'misses<=0'"))
        })?;
        Ok(Requirement { metric: Metric::find(name, true)?, sign, limit })
    }

    /// A metric with no value meets no limit.
    pub(super) fn holds(&self, totals: &Totals) -> bool {
        self.metric.value(totals).is_some_and(|value| self.sign.1(&value, &self.limit))
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.metric.name, self.sign.0, self.limit)
    }
}

/// For each combination, how many steps of the grid it lies from the parameters in force.
pub(super) fn steps_from(grid: &Grid, base: &Params) -> Vec<usize> {
    let nearest = grid.axes.iter().map(|axis| {
        let own = axis.key.read(base);
        let distance = |at: usize| {
            own.number()
                .zip(axis.values[at].number())
                .map_or(f64::from(own != axis.values[at]), |(a, b)| (a - b).abs())
        };
        (0..axis.values.len()).min_by(|&one, &other| distance(one).total_cmp(&distance(other))).unwrap_or(0)
    });
    let nearest: Vec<usize> = nearest.collect();
    (0..grid.len())
        .map(|combination| {
            grid.axes.iter().zip(&nearest).map(|(axis, &own)| axis.position(combination).abs_diff(own)).sum()
        })
        .collect()
}

/// The combinations, best first, by [`RULE`].
pub(super) fn ranking(grid: &Grid, base: &Params, rows: &[Totals], is_allowed: &[bool]) -> Vec<usize> {
    let (scores, steps) = (rows.iter().map(Totals::score).collect::<Vec<_>>(), steps_from(grid, base));
    let key = |combination: usize| {
        // A switch or a class is set on purpose, so only numbers have neighbours.
        let numeric = grid.axes.iter().filter(|axis| axis.values[0].number().is_some());
        let neighbours = numeric.flat_map(|axis| {
            let beside = [axis.position(combination).wrapping_sub(1), axis.position(combination) + 1];
            beside
                .into_iter()
                .filter(|&at| at < axis.values.len())
                .map(|at| &scores[axis.moved(combination, at)])
        });
        let [count, misses, false_alarms] = neighbours
            .fold([0; 3], |sum, score| [sum[0] + 1, sum[1] + score.misses, sum[2] + score.false_alarms]);
        let (score, mean) = (&scores[combination], |sum: u64| sum * 1000 / count.max(1));
        let is_blind = rows[combination].checkers.iter().filter(|checker| checker.evaluated == 0).count();
        let own = (!is_allowed[combination], is_blind, score.misses, score.false_alarms);
        (
            own,
            mean(misses),
            mean(false_alarms),
            score.unwanted_ns,
            score.total_reaction_ns,
            steps[combination],
        )
    };
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_cached_key(|&combination| key(combination));
    order
}

/// The fewest false alarms for each number of misses, where no set does better on both.
pub(super) fn front(rows: &[Totals]) -> BTreeMap<u64, u64> {
    let mut fewest: BTreeMap<u64, u64> = BTreeMap::new();
    for score in rows.iter().map(Totals::score) {
        fewest
            .entry(score.misses)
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
