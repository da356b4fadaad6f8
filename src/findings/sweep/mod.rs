//! A finished sweep: every set's totals, and the choice among them.

mod contacts;
mod doubt;
mod held_out;
pub(crate) mod rank;
mod ranking;
mod reach;
mod standing;
mod unwanted;

pub(crate) use contacts::Contacts;
pub(crate) use doubt::{DoubtKind, SetDoubt, TimerCheck};
pub(crate) use held_out::{Groups, HeldOut};
pub(crate) use ranking::{PassedOver, Ranker, Ranking};
pub(crate) use reach::Reach;
pub(crate) use standing::{Standing, Standings};
pub(crate) use unwanted::{Proposal, UnwantedAlarm, with_remedy};

use std::collections::BTreeMap;

use ordered_float::OrderedFloat;

use crate::findings::{Criterion, Measures, Metric, Requirement, Totals};
use crate::input::grid::{Grid, Set};
use crate::input::probes::ProbeScope;
use crate::input::settings::SettingsRecord;
use crate::nodes::PerChecker;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::support::notice::Notices;
use crate::support::text::counted;

pub(crate) struct Swept {
    pub grid: Grid,
    /// No grid was given, so it was taken from the unwanted alarms.
    pub has_own_grid: bool,
    pub base: Params,
    /// By key, where each value of `base` that was given came from.
    pub origins: BTreeMap<String, String>,
    pub recordings: usize,
    /// How many recordings could not be swept.
    pub failed: usize,
    /// Some recordings share a stretch of one drive, which then counts twice.
    pub has_overlaps: bool,
    /// Summed over the recordings.
    pub rows: Vec<Totals>,
    /// The totals of the current values. Missing in older results, if those are not on the grid.
    pub current: Option<Totals>,
    pub has_labels: bool,
    pub has_probes: bool,
    /// Those guard every sweep with labels, so the user may not have asked for them.
    pub has_standard_probes: bool,
    /// The current values' alarms that are false only because a complete list of labels lacks them.
    pub unlisted: u64,
    /// Missing in older results.
    pub probes: Vec<ProbeScope>,
    /// In some recording, the cloud has points where a real object is.
    pub cloud_shows_objects: bool,
    pub requirements: Vec<Requirement>,
    pub is_allowed: Vec<bool>,
    pub(crate) choice: Choice,
    /// The reasons to doubt the best set. Any of them withholds green.
    pub doubts: Vec<SetDoubt>,
    /// There are labels, but no label, probe or scenario expects an alarm.
    pub(crate) wants_nothing: bool,
    pub(crate) is_part: bool,
    /// Some recordings have other current values than `base`.
    pub is_mixed: bool,
    /// The names of the patch files that were written.
    pub patches: Vec<String>,
    /// How many recordings were skipped, for the terminal alone.
    pub resumed: Option<String>,
    /// Each recording's name, and where its settings came from.
    pub records: Vec<(String, SettingsRecord)>,
    pub notices: Notices,
}

#[derive(Debug, Default)]
pub(crate) struct Choice {
    pub ranking: Ranking,
    /// Summed over the recordings.
    pub standings: Standings,
    pub rejections: Rejections,
    /// `None` if too few drives have anything to gain.
    pub held_out: Option<HeldOut>,
    /// In a sweep without a grid, the unwanted alarms that the best set still gives.
    pub staying: Vec<UnwantedAlarm>,
}

impl Choice {
    pub fn is_gated(&self) -> bool {
        !self.rejections.scenarios.is_empty()
    }
}

impl Swept {
    pub(crate) fn metrics(&self) -> Vec<Metric> {
        let measures = Measures {
            labels: self.has_labels,
            probes: self.has_probes,
        };
        Metric::with_probes(measures, &self.probe_names())
    }

    pub(crate) fn probe_names(&self) -> Vec<&str> {
        self.probes
            .iter()
            .map(|probe| probe.name.as_str())
            .collect()
    }

    /// Whether the grid was taken from the unwanted alarms, and any of them gave a value.
    pub fn has_grid_file(&self) -> bool {
        self.has_own_grid && !self.grid.axes.is_empty()
    }

    /// Where the recordings differ in their values, only the swept keys are written.
    pub fn has_best_files(&self) -> bool {
        self.best().is_some() && !(self.is_mixed && self.grid.axes.is_empty())
    }

    pub fn best(&self) -> Option<Set> {
        self.choice.ranking.best
    }

    pub fn best_totals(&self) -> Option<&Totals> {
        self.totals(self.best()?)
    }

    pub(crate) fn current_set(&self) -> Set {
        self.grid.current_set(&self.base)
    }

    pub(crate) fn totals(&self, set: Set) -> Option<&Totals> {
        match set {
            Set::Combination(combination) => self.rows.get(combination),
            Set::OffGrid => self.current.as_ref(),
        }
    }

    pub(crate) fn meets_requirements(&self, totals: &Totals) -> bool {
        self.requirements
            .iter()
            .all(|requirement| requirement.holds(totals))
    }

    pub(crate) fn criteria(&self, set: Set) -> Vec<Criterion> {
        let (totals, requirements) = (self.totals(set), self.requirements.iter());
        requirements
            .filter_map(|own| Some(own.judge(totals?).lacking(self.missing_evidence())))
            .collect()
    }

    /// What it takes until the totals can prove any criterion.
    pub(crate) fn missing_evidence(&self) -> Option<String> {
        if self.requirements.is_empty() {
            None
        } else if self.failed > 0 {
            let failed = counted(self.failed, "failed recording");
            Some(format!("the results of {failed}"))
        } else {
            self.has_overlaps
                .then(|| "recordings that do not overlap".into())
        }
    }

    pub(crate) fn vacuous_requirement(&self) -> Option<&Requirement> {
        self.requirements
            .iter()
            .find(|requirement| !self.is_part && requirement.is_vacuous(&self.rows[0]))
    }

    pub fn has_failed(&self) -> bool {
        self.is_every_set_rejected() || self.missing_evidence().is_some()
    }

    /// By the limits or the scenarios.
    pub fn is_every_set_rejected(&self) -> bool {
        let has_limits = self.has_labels && !self.wants_nothing && !self.requirements.is_empty();
        let is_gated = self.choice.is_gated() && !(self.wants_nothing && self.is_part);
        (is_gated || has_limits && !self.is_part) && self.best().is_none()
            || !self.is_allowed.contains(&true)
            || self.vacuous_requirement().is_some()
    }
}

/// What the scenarios make of every set.
#[derive(Debug, Default)]
pub(crate) struct Rejections {
    /// For each of the grid's sets, the place in `reasons` of what rejects it.
    pub by_set: Vec<Option<usize>>,
    pub reasons: Vec<Reason>,
    /// Each scenario's name, and the obstacle inputs that its recording lacks.
    pub scenarios: Vec<(String, ObstacleInputs)>,
    /// Some scenario is passed only with an alarm of this node.
    pub needs_alarm: PerChecker<bool>,
}

#[derive(Debug)]
pub(crate) struct Reason {
    pub scenario: usize,
    /// Its first expectation that failed.
    pub failure: String,
}

impl Rejections {
    /// By the set's place among the grid's.
    pub fn of(&self, place: usize) -> Option<&Reason> {
        Some(&self.reasons[(*self.by_set.get(place)?)?])
    }
}

impl Swept {
    pub fn ranker(&self, rejections: &Rejections) -> Ranker<'_> {
        Ranker::new(
            (&self.grid, &self.base),
            self.current.is_some(),
            rejections.needs_alarm,
            |place| rejections.of(place).is_some(),
        )
    }

    pub fn passed_over(&self, set: Set) -> Option<PassedOver> {
        *self.choice.ranking.passed_over.get(self.grid.place(set))?
    }

    /// Of both nodes together.
    pub fn standing(&self, set: Set) -> Standing {
        let nodes = self.choice.standings.get(self.grid.place(set));
        nodes.copied().map(Standing::of_both).unwrap_or_default()
    }

    /// The best set, unless that has the current values.
    pub fn new_best(&self) -> Option<Set> {
        self.best().filter(|&best| best != self.current_set())
    }

    /// Each figure of the protection that is less with this set: as it is now, and as it would be.
    pub fn given_up(&self, set: Set) -> Vec<(Reach, Reach)> {
        let body = self.base.vehicle.footprint();
        let after = Reach::all(&self.grid.params(&self.base, set), body);
        let pairs = Reach::all(&self.base, body).into_iter().zip(after);
        pairs
            .filter(|(old, new)| old.share_lost(new) > 0.0)
            .collect()
    }

    /// The set that is nearest to passing the scenarios and the limits. A tie goes to the better rank.
    pub fn closest(&self) -> Option<Set> {
        let ranked = self.choice.ranking.order.iter().copied();
        ranked
            .chain((0..self.rows.len()).map(Set::Combination))
            .filter_map(|set| Some((self.shortfall(set)?, set)))
            .min_by_key(|(shortfall, _)| *shortfall)
            .map(|(_, set)| set)
    }

    /// How many checks the set fails, and by how much it misses the limits.
    fn shortfall(&self, set: Set) -> Option<(usize, OrderedFloat<f64>)> {
        let totals = self.totals(set)?;
        let unmet = self.requirements.iter().filter(|own| !own.holds(totals));
        let failures = unmet.clone().count() + usize::from(self.rejection(set).is_some());
        let distance: f64 = unmet.map(|own| own.shortfall(totals)).sum();
        Some((failures, OrderedFloat(distance)))
    }

    pub fn rejection(&self, set: Set) -> Option<&Reason> {
        self.choice.rejections.of(self.grid.place(set))
    }

    /// The name of the first scenario that this set fails.
    pub(crate) fn stopped_by(&self, set: Set) -> Option<&str> {
        Some(&self.choice.rejections.scenarios[self.rejection(set)?.scenario].0)
    }
}
