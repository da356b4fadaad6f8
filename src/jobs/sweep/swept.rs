//! A finished sweep: every set's totals, and the choice among them.

use std::collections::BTreeMap;

use super::gate::Rejections;
use super::grid::{Grid, Set};
use super::rank::Requirement;
use crate::findings::{Measures, Totals};
use crate::nodes::params::Params;
use crate::support::notice::Notices;

pub(crate) struct Swept {
    pub grid: Grid,
    pub base: Params,
    /// By key, where each value of `base` that was given came from.
    pub origins: BTreeMap<String, String>,
    pub recordings: usize,
    /// Summed over the recordings.
    pub rows: Vec<Totals>,
    /// `None` if it is off the grid, and a part is of release 0.1.
    pub in_force: Option<Totals>,
    pub has_labels: bool,
    pub has_probes: bool,
    pub requirements: Vec<Requirement>,
    pub is_allowed: Vec<bool>,
    pub(super) choice: Choice,
    /// There are labels, but nothing in them or in scenarios speaks for any alarm.
    pub(super) wants_nothing: bool,
    pub(super) is_part: bool,
    pub notices: Notices,
}

#[derive(Debug, Default)]
pub(super) struct Choice {
    /// Best first. Empty without labels.
    pub ranking: Vec<Set>,
    pub best: Option<Set>,
    pub rejections: Rejections,
}

impl Choice {
    pub fn is_gated(&self) -> bool {
        !self.rejections.scenarios.is_empty()
    }
}

impl Swept {
    pub(super) fn measures(&self) -> Measures {
        Measures {
            labels: self.has_labels,
            probes: self.has_probes,
        }
    }

    pub fn best(&self) -> Option<Set> {
        self.choice.best
    }

    pub(super) fn set_in_force(&self) -> Set {
        self.grid.set_in_force(&self.base)
    }

    pub(super) fn totals(&self, set: Set) -> Option<&Totals> {
        match set {
            Set::Combination(combination) => self.rows.get(combination),
            Set::OffGrid => self.in_force.as_ref(),
        }
    }

    pub(super) fn meets_requirements(&self, totals: &Totals) -> bool {
        self.requirements
            .iter()
            .all(|requirement| requirement.holds(totals))
    }

    /// A limit on misses proves nothing where none could be missed.
    pub(super) fn vacuous_requirement(&self) -> Option<&Requirement> {
        self.requirements.iter().find(|requirement| {
            self.wants_nothing && !self.is_part && requirement.metric.name.ends_with("misses")
        })
    }

    pub fn has_failed(&self) -> bool {
        let is_gated = self.choice.is_gated() && !(self.wants_nothing && self.is_part);
        is_gated && self.best().is_none()
            || !self.is_allowed.contains(&true)
            || self.vacuous_requirement().is_some()
    }
}
