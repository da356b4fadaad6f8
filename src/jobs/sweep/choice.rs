//! Chooses the best set, or says why there is none.

use std::collections::BTreeMap;

use super::gate::Stop;
use super::grid::Set;
use super::{Gate, Swept, rank};
use crate::nodes::Checker;
use crate::nodes::params::Section;
use crate::support::error::Result;
use crate::support::notice::NoticeKind;
use crate::support::text::{counted, listed};

/// Sets are tried against the scenarios in rounds that grow to this, as the first is often admitted.
const MAX_ROUND: usize = 2048;
const MAX_LISTED_STOPS: usize = 5;

#[derive(Debug, Default)]
pub(super) struct Choice {
    /// Best first. Empty without labels.
    pub ranking: Vec<Set>,
    pub best: Option<Set>,
    /// The number of the scenario that stopped each set that was tried, if one did.
    pub tried: BTreeMap<Set, Option<usize>>,
    /// By scenario, the first set that it stopped, and how.
    first_stops: BTreeMap<usize, (Set, String)>,
    pub scenarios: Vec<String>,
}

impl Choice {
    fn note(&mut self, set: Set, stop: Option<Stop>) {
        self.tried.insert(set, stop.as_ref().map(|stop| stop.0));
        if let Some((scenario, failure)) = stop {
            self.first_stops.entry(scenario).or_insert((set, failure));
        }
    }

    /// The scenarios are run only as far as the best set, and on the set in force.
    pub fn is_untried(&self, set: Set) -> bool {
        !self.scenarios.is_empty() && !self.tried.contains_key(&set)
    }

    pub fn stopped_by(&self, set: Set) -> Option<&str> {
        Some(&self.scenarios[(*self.tried.get(&set)?)?])
    }
}

impl Swept {
    /// `is_judged` is false where nothing speaks for any alarm, so that a deaf set would win.
    pub(super) fn choose(&self, gate: Option<&Gate>, is_judged: bool) -> Result<Choice> {
        let (grid, base, own) = (&self.grid, &self.base, self.set_in_force());
        let mut choice = Choice { scenarios: gate.map(Gate::names).unwrap_or_default(), ..Choice::default() };
        let try_all =
            |sets: &[Set]| gate.map_or(Ok(vec![None; sets.len()]), |gate| gate.try_all(grid, base, sets));
        let own_stop = try_all(&[own])?.pop().flatten();
        let may_stay =
            self.in_force.as_ref().filter(|totals| own_stop.is_none() && self.meets_requirements(totals));
        choice.ranking = rank::ranking(grid, base, &self.rows, &self.is_allowed, may_stay);
        let admissible = choice
            .ranking
            .iter()
            .copied()
            .filter(|&at| is_judged && at.combination().is_none_or(|at| self.is_allowed[at]));
        let (admissible, mut round): (Vec<Set>, _) = (admissible.collect(), 0..0);
        while choice.best.is_none() && round.end < admissible.len() {
            round = round.end..admissible.len().min(round.end + (4 * round.len()).clamp(8, MAX_ROUND));
            for (&set, stop) in admissible[round.clone()].iter().zip(try_all(&admissible[round.clone()])?) {
                if choice.best.is_none() {
                    choice.best = stop.is_none().then_some(set);
                    choice.note(set, stop);
                }
            }
        }
        choice.note(own, own_stop);
        Ok(choice)
    }

    /// A line for each scenario that stopped a set.
    pub(super) fn stop_lines(&self) -> Vec<String> {
        let (choice, mut lines) = (&self.choice, Vec::new());
        for (&scenario, (first, failure)) in choice.first_stops.iter().take(MAX_LISTED_STOPS) {
            let count = choice.tried.values().filter(|&&stop| stop == Some(scenario)).count();
            let params = self.grid.params(&self.base, *first);
            let values = listed(
                self.grid.axes.iter().map(|axis| format!("{}={}", axis.key.name, axis.key.read(&params))),
            );
            let with_own = if choice.tried.get(&self.set_in_force()) == Some(&Some(scenario)) {
                ", with the one in force"
            } else {
                ""
            };
            lines.push(format!(
                "The scenario {} stopped {}{with_own}. Under {values}: {failure}.",
                choice.scenarios[scenario],
                counted(count, "set")
            ));
        }
        lines.extend(
            (choice.first_stops.len() > MAX_LISTED_STOPS)
                .then(|| "More scenarios stopped sets: see stopped_by in sweep.csv.".into()),
        );
        lines
    }

    /// Warns of a checker that is tuned with nothing to keep it from going deaf.
    pub(super) fn remark_on_unguarded(&mut self) {
        for checker in Checker::BOTH {
            let score = self.rows[0].checkers[checker].score;
            let is_tuned = self
                .grid
                .axes
                .iter()
                .any(|axis| axis.key.section == checker.pick(Section::Surround, Section::Collision));
            if is_tuned && score.hits + score.misses == 0 {
                self.notices.warn(NoticeKind::Unguarded, format!(
                    "No {} is wanted in these recordings, so the deafest {} scores best. Guard it with --must-pass SCENARIOS.",
                    checker.alarm(), checker.title()
                ));
            }
        }
    }
}
