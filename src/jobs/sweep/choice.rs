//! Chooses the best set, or says why there is none.

use std::collections::BTreeMap;

use super::gate::Stop;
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
    pub ranking: Vec<usize>,
    /// One past the last combination is the set in force.
    pub best: Option<usize>,
    /// The number of the scenario that stopped each set that was tried, if one did.
    pub tried: BTreeMap<usize, Option<usize>>,
    /// By scenario, the first set that it stopped, and how.
    first_stops: BTreeMap<usize, (usize, String)>,
    pub scenarios: Vec<String>,
}

impl Choice {
    fn note(&mut self, combination: usize, stop: Option<Stop>) {
        self.tried.insert(combination, stop.as_ref().map(|stop| stop.0));
        if let Some((scenario, failure)) = stop {
            self.first_stops.entry(scenario).or_insert((combination, failure));
        }
    }

    /// The scenarios are run only as far as the best set, and on the set in force.
    pub fn is_untried(&self, combination: usize) -> bool {
        !self.scenarios.is_empty() && !self.tried.contains_key(&combination)
    }

    pub fn stopped_by(&self, combination: usize) -> Option<&str> {
        Some(&self.scenarios[(*self.tried.get(&combination)?)?])
    }
}

impl Swept {
    /// `is_judged` is false where nothing speaks for any alarm, so that a deaf set would win.
    pub(super) fn choose(&self, gate: Option<&Gate>, is_judged: bool) -> Result<Choice> {
        let (grid, base, own) = (&self.grid, &self.base, self.place_in_force());
        let mut choice = Choice { scenarios: gate.map(Gate::names).unwrap_or_default(), ..Choice::default() };
        let try_all =
            |sets: &[usize]| gate.map_or(Ok(vec![None; sets.len()]), |gate| gate.try_all(grid, base, sets));
        let own_stop = try_all(&[own])?.pop().flatten();
        let may_stay =
            self.in_force.as_ref().filter(|totals| own_stop.is_none() && self.meets_requirements(totals));
        choice.ranking = rank::ranking(grid, base, &self.rows, &self.is_allowed, may_stay);
        let admissible =
            choice.ranking.iter().copied().filter(|&at| is_judged && self.is_allowed.get(at) != Some(&false));
        let (admissible, mut round): (Vec<usize>, _) = (admissible.collect(), 0..0);
        while choice.best.is_none() && round.end < admissible.len() {
            round = round.end..admissible.len().min(round.end + (4 * round.len()).clamp(8, MAX_ROUND));
            for (&combination, stop) in
                admissible[round.clone()].iter().zip(try_all(&admissible[round.clone()])?)
            {
                if choice.best.is_none() {
                    choice.best = stop.is_none().then_some(combination);
                    choice.note(combination, stop);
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
            let with_own = if choice.tried.get(&self.place_in_force()) == Some(&Some(scenario)) {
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
