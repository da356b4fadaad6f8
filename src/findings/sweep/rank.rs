//! Hard limits, the ranking, and the front of misses against false alarms.

use std::collections::BTreeMap;
use std::fmt;

use crate::findings::{Conclusion, Measures, Metric, RequiredNodes, Totals};
use crate::input::grid::{Grid, Set};
use crate::nodes::Checker;
use crate::nodes::params::Params;
use crate::support::error::{Error, Result};

type Test = fn(&f64, &f64) -> bool;

/// Longer signs first, as `<=` also holds `<`.
const SIGNS: [(&str, Test); 6] = [
    ("<=", f64::le),
    (">=", f64::ge),
    ("==", f64::eq),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

#[derive(Debug, Clone)]
pub(crate) struct Requirement {
    pub(crate) metric: Metric,
    sign: (&'static str, Test),
    limit: f64,
}

impl Requirement {
    /// Reads `METRIC<=NUMBER` and the like.
    pub fn parse(text: &str) -> Result<Requirement> {
        let split = SIGNS.into_iter().find_map(|sign| {
            let (name, limit) = text.rsplit_once(sign.0)?;
            Some((
                name.trim(),
                sign,
                limit
                    .trim()
                    .parse()
                    .ok()
                    .filter(|limit: &f64| limit.is_finite())?,
            ))
        });
        let (name, sign, limit) = split.ok_or_else(|| {
            Error::new(format!(
                "`{text}` is not a limit. Write it in quotes, like 'misses<=0'"
            ))
        })?;
        Ok(Requirement {
            metric: Metric::find(name, Measures::ALL, Metric::probe_in(name).as_slice())?,
            sign,
            limit,
        })
    }

    /// For a sweep that has these measures and probes.
    pub(crate) fn in_sweep(&self, measures: Measures, probes: &[&str]) -> Result<Requirement> {
        Ok(Requirement {
            metric: Metric::find(&self.metric.name, measures, probes)?,
            ..*self
        })
    }

    /// A metric with no value meets no limit, and nor does one whose checker did not look.
    pub(crate) fn holds(&self, totals: &Totals) -> bool {
        self.is_witnessed(totals)
            && self
                .metric
                .value(totals)
                .is_some_and(|value| self.sign.1(&value, &self.limit))
    }

    /// How far a set that fails it is from the limit: in the metric's unit, or as a share of a limit over 1.
    pub(super) fn shortfall(&self, totals: &Totals) -> f64 {
        let value = self
            .metric
            .value(totals)
            .filter(|_| self.is_witnessed(totals));
        value.map_or(f64::INFINITY, |value| {
            (value - self.limit).abs() / self.limit.abs().max(1.0)
        })
    }

    /// Whether every checker that the metric rests on looked well enough to show this limit.
    pub(crate) fn is_witnessed(&self, totals: &Totals) -> bool {
        let has_looked = |checker: &Checker| totals.verdict(*checker).has_looked();
        match self.metric.required_nodes {
            RequiredNodes::Drive => true,
            RequiredNodes::AllProbes => totals
                .by_probe()
                .is_none_or(|all| all.iter().all(|own| own.trials > 0)),
            RequiredNodes::Alarms(_) if self.sign.0.starts_with('>') && self.limit > 0.0 => true,
            RequiredNodes::Alarms(checkers) | RequiredNodes::Sight(checkers) => {
                checkers.iter().all(has_looked)
            }
            RequiredNodes::WantedWindows => Checker::BOTH.iter().all(|checker| {
                let score = totals.checkers[*checker].score;
                score.hits + score.misses == 0 || has_looked(checker)
            }),
        }
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.metric.name, self.sign.0, self.limit)
    }
}

/// For each combination, how many steps of the grid it lies from the parameters in force.
pub(crate) fn steps_from(grid: &Grid, base: &Params) -> Vec<usize> {
    let nearest = grid.axes.iter().map(|axis| {
        let own = axis.key.read(base);
        let distance = |at: usize| {
            own.number()
                .zip(axis.values[at].number())
                .filter(|(a, b)| a != b)
                .map_or(f64::from(own != axis.values[at]), |(a, b)| (a - b).abs())
        };
        (0..axis.values.len())
            .min_by(|&one, &other| distance(one).total_cmp(&distance(other)))
            .unwrap_or(0)
    });
    let nearest: Vec<usize> = nearest.collect();
    (0..grid.len())
        .map(|combination| {
            grid.axes
                .iter()
                .zip(&nearest)
                .map(|(axis, &own)| axis.position(combination).abs_diff(own))
                .sum()
        })
        .collect()
}

/// A probe's trial that is missed counts as a wanted window does.
pub(crate) fn misses(totals: &Totals) -> u64 {
    totals.score().misses + totals.probes().missed()
}

/// Misses and false alarms, with nothing to be gained by a hold.
fn faults(totals: &Totals) -> (u64, u64) {
    let score = totals.score();
    (
        misses(totals) + score.hits_by_hold,
        score.false_alarms + score.masked,
    )
}

fn blind_checkers(totals: &Totals) -> usize {
    let is_blind = |checker: &Checker| {
        matches!(
            totals.verdict(*checker).conclusion(),
            Conclusion::NeverLooked | Conclusion::MostlyBlind
        )
    };
    Checker::BOTH.into_iter().filter(is_blind).count()
}

/// Whether a set has a claim to replace the one in force.
fn improves(totals: &Totals, current: &Totals) -> bool {
    let new = faults(totals);
    let old = faults(current);
    let is_better =
        new.0 < old.0 || new < old && totals.score().false_alarms < current.score().false_alarms;
    let new_blind = blind_checkers(totals);
    let old_blind = blind_checkers(current);
    new_blind < old_blind || (new_blind == old_blind && is_better)
}

/// The combinations, best first, as `docs/sweeps.md` lists the steps. The set in force is given if it may stay.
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
    let is_short_of_it =
        |combination: usize| current.is_some_and(|current| !improves(&rows[combination], current));
    let key = |combination: usize| {
        // A switch or a class is set on purpose, so only numbers have neighbours.
        let numeric = grid
            .axes
            .iter()
            .filter(|axis| axis.values[0].number().is_some());
        let neighbours = numeric.flat_map(|axis| {
            let beside = [
                axis.position(combination).wrapping_sub(1),
                axis.position(combination) + 1,
            ];
            beside
                .into_iter()
                .filter(|&at| at < axis.values.len())
                .map(|at| faults[axis.moved(combination, at)])
        });
        let (count, misses, false_alarms) = neighbours.fold((0, 0, 0), |sum, next| {
            (sum.0 + 1, sum.1 + next.0, sum.2 + next.1)
        });
        let score = rows[combination].score();
        let mean = |sum: u64| sum * 1000 / count.max(1);
        let changed = grid
            .axes
            .iter()
            .zip(&current_values)
            .filter(|(axis, own)| axis.value(combination) != **own)
            .count();
        let own = (
            !is_allowed[combination],
            is_short_of_it(combination),
            blind_checkers(&rows[combination]),
            faults[combination],
            changed,
        );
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
    let improving = order
        .partition_point(|&combination| is_allowed[combination] && !is_short_of_it(combination));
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
    use crate::findings::Score;
    use crate::support::time::Span;

    /// Both checkers looked throughout.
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

    /// The value in force, 0.5, is the third.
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

    #[test]
    fn each_rule_breaks_the_ties_of_the_one_before() {
        let rows = |faults: [(u64, u64); 5]| {
            faults.map(|(misses, false_alarms)| totals(misses, false_alarms))
        };
        let by_faults = rows([(2, 0), (1, 9), (1, 5), (0, 7), (1, 4)]);
        assert_eq!(order(&by_faults, [true; 5], true), [3, 4, 2, 1, 0]);
        assert_eq!(
            order(&by_faults, [true, true, true, false, true], true),
            [4, 2, 1, 0, 3]
        );
        assert_eq!(order(&rows([(0, 1); 5]), [true; 5], true), [2, 1, 3, 0, 4]);
        assert_eq!(
            order(
                &rows([(0, 0), (0, 0), (0, 3), (0, 0), (1, 0)]),
                [true; 5],
                true
            ),
            [0, 1, 3, 2, 4]
        );
        assert_eq!(
            order(
                &rows([(0, 4), (0, 0), (0, 3), (0, 0), (0, 2)]),
                [true; 5],
                true
            ),
            [3, 1, 4, 2, 0]
        );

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
        let holds = |text: &str, totals: &Totals| Requirement::parse(text).unwrap().holds(totals);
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
