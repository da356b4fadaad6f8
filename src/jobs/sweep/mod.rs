//! Many parameter sets over one or many recordings, each recording read once.
//!
//! Each recording gives a [`stored::SweptRecording`], which is stored at once. Tables are always
//! made from parts, in order of their names, so a run, a resumed run and a merge cannot differ.

mod base;
mod batch;
mod best;
mod choice;
mod collision;
mod conditions;
mod engine;
mod gate;
mod jitter;
mod job;
mod parts;
mod patch;
mod recording;
mod results;
mod spec;
mod stored;
mod surround;
mod survey;
mod tables;
mod tallies;
#[cfg(test)]
mod tests;
mod workload;
mod zones;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use jitter::TimerReplay;
use parts::Parts;
use spec::Spec;
use stored::SweepIndex;

use super::runner::{Reporter, Runner};
use crate::findings::Requirement;
use crate::findings::sweep::{Swept, TimerCheck};
use crate::input::container::Recording;
use crate::input::grid::{Grid, Set};
use crate::input::labels::FleetLabels;
use crate::input::probes::Probe;
use crate::jobs::driver::Setup;
use crate::report::fleet::FLEET_FILE;
use crate::support::accents::composed;
use crate::support::error::{Result, fail};
use crate::support::output::{Contents, Output};

pub(crate) use base::Base;
pub(crate) use gate::Gate;
pub(crate) use job::SweepJob;
pub(crate) use results::{GRID_FILE, Presentation};
pub(crate) use survey::Survey;

/// With more combinations, recordings are not swept side by side, which would multiply the memory.
const MAX_LIGHT_GRID: usize = 20_000;

pub(crate) struct Sweep<'a> {
    pub setup: &'a Setup,
    pub base: Option<Base>,
    pub grid: &'a Grid,
    /// If no grid was given, the alarms that it was taken from.
    pub unwanted: Option<Survey>,
    pub labels: Option<&'a FleetLabels>,
    pub presentation: &'a Presentation<'a>,
}

impl Sweep<'_> {
    fn spec(&self) -> Spec {
        Spec::new(self.setup, self.grid, self.labels.is_some())
    }

    /// Checks all that can be checked without a recording.
    pub fn check(&self) -> Result<()> {
        let probes: Vec<_> = self.setup.probes.iter().map(Probe::scope).collect();
        self.presentation
            .check(self.spec().measures(), &probes)
            .map(drop)
    }

    /// The earlier parts of the recordings that `--only` left out stay.
    pub fn run(&self, runner: &Runner, progress: &dyn Reporter) -> Result<Swept> {
        self.check()?;
        let mut job = SweepJob::new(self.setup, self.grid, self.labels, progress)?;
        let mut index = self.presentation.index(self.spec());
        let mut output = Output::begin(runner.folder, Contents::Sweep)?;
        // A part's file name depends on all the settings, so earlier parts may have other names.
        let earlier_index = SweepIndex::read(runner.folder).unwrap_or_else(|_| index.clone());
        let earlier = earlier_index.part_names();
        job.earlier = Some((&output, &earlier));
        let runner = Runner {
            is_heavy: self.grid.len() > MAX_LIGHT_GRID,
            ..*runner
        };
        let outcomes = runner.run(&job, &output.waiting())?;
        drop(job);

        let names = index.part_names();
        stored::claim_parts(&mut output);
        for name in runner.others {
            let file = runner.folder.join(earlier.path(name));
            if file.is_file() {
                stored::keep_as(&file, &names.path(name), &mut output)?;
            }
        }
        let mut paths = BTreeMap::new();
        for (name, done) in &outcomes.done {
            let path = match &done.part {
                Some(part) => part.staging().join(job::PART_FILE),
                None => runner.folder.join(earlier.path(name)),
            };
            paths.insert(name.clone(), path);
        }
        let is_review = self.labels.is_some_and(FleetLabels::has_unwanted_rows);
        let mut parts = Parts::new(paths, is_review)?;
        parts.are_unchanged = earlier_index.spec == index.spec
            && earlier_index.recordings.iter().eq(outcomes.done.keys())
            && outcomes.done.values().all(|done| done.part.is_none());
        index.labels = self
            .labels
            .map(|labels| labels.used_by(runner.sources))
            .unwrap_or_default();
        if let Some(survey) = &self.unwanted {
            index.unwanted = Some(survey.alarms.clone());
            index.surveyed.clone_from(&survey.keys);
        }
        index.base.clone_from(&self.base);
        index.failed.clone_from(&outcomes.failed);
        if self.labels.is_some() {
            index.given_files = patch::GivenFile::all(self.setup, self.grid, runner.sources);
        }
        index.probe_scopes = self.setup.probes.iter().map(Probe::scope).collect();
        index.parameter_origins = self.setup.settings.origin_names();
        index.warnings = self.setup.settings.notices.clone();
        index.warnings.extend(&self.setup.warnings);
        let timers = TimerReplay {
            setup: self.setup,
            grid: self.grid,
            labels: self.labels,
            sources: runner.sources,
        };
        let mut swept = results::conclude(
            index,
            &parts,
            output,
            self.presentation,
            |swept, best, gaining| timers.check(swept, best, gaining),
        )?;
        swept.notices.extend(&outcomes.notes_on_the_run());
        swept.resumed = outcomes.resumed_line();
        Ok(swept)
    }
}

pub(crate) fn is_sweep(folder: &Path) -> bool {
    folder.join(stored::INDEX_FILE).is_file()
        || folder.join(stored::PARTS).is_dir() && !folder.join(FLEET_FILE).is_file()
}

/// Joins the sweeps in `folders`, which must have one grid and no recording in common.
pub(crate) fn merge(
    folders: &[PathBuf],
    folder: &Path,
    presentation: &Presentation,
) -> Result<Swept> {
    let indexes = folders
        .iter()
        .map(|folder| SweepIndex::read(folder))
        .collect::<Result<Vec<_>>>()?;
    // A sweep of all the recordings would have taken its current values from this one.
    let base = indexes.iter().zip(folders).min_by_key(|(index, _)| {
        let recording = index.base.as_ref().and_then(|base| base.recording.as_ref());
        let lacks_probes = !index.spec.measures().probes;
        (
            lacks_probes,
            recording.is_none(),
            index.spec.lacking_keys(),
            recording,
        )
    });
    let Some((first, first_folder)) = base else {
        fail!("there is nothing to merge")
    };

    let mut paths = BTreeMap::new();
    let mut by_composed_name: BTreeMap<String, &PathBuf> = BTreeMap::new();
    for (index, origin) in indexes.iter().zip(folders) {
        let spec = match (&first.base, &index.base) {
            (Some(one), Some(other)) if one.given == other.given => {
                index.spec.with_base_of(&first.spec)
            }
            (_, None) => index.spec.clone().with_guard_of(&first.spec),
            _ => index.spec.clone(),
        };
        if let Some(difference) = first.spec.difference(&spec) {
            let one = first_folder.display();
            let other = origin.display();
            fail!(
                "{one} and {other} cannot be merged: they differ in {difference}. Sweep both with \
                 the same grid and flags"
            );
        }
        let names = index.part_names();
        for name in &index.recordings {
            paths.insert(name.clone(), origin.join(names.path(name)));
            if let Some(other) = by_composed_name.insert(composed(name).into_owned(), origin) {
                fail!(
                    "the recording `{name}` is in both {} and {}, and would count twice. Leave \
                     one out",
                    other.display(),
                    origin.display()
                );
            }
        }
    }
    let mut presentation = presentation.clone();
    if presentation.requirements.is_empty() {
        let limits: IndexSet<&String> = indexes.iter().flat_map(|index| &index.require).collect();
        presentation.requirements = limits
            .into_iter()
            .map(|text| Requirement::parse(text))
            .collect::<Result<_>>()?;
    }
    presentation.check(first.spec.measures(), &first.probe_scopes)?;
    if presentation.gate.is_none()
        && let Some(name) = indexes.iter().find_map(|index| index.must_pass.first())
    {
        fail!(
            "a sweep was made with --must-pass (`{name}` among its scenarios), and their paths \
             are not stored. Give --must-pass again"
        );
    }
    let mut output = Output::begin(folder, Contents::Sweep)?;
    stored::claim_parts(&mut output);
    let mut merged = presentation.index(first.spec.clone());
    merged
        .parameter_origins
        .clone_from(&first.parameter_origins);
    merged.probe_scopes.clone_from(&first.probe_scopes);
    merged.given_files.clone_from(&first.given_files);
    merged.base.clone_from(&first.base);
    for index in &indexes {
        merged.labels.join(&index.labels, &mut merged.warnings);
        merged.warnings.extend(&index.warnings);
        if let Some(alarms) = &index.unwanted {
            let own: IndexSet<&String> = index.recordings.iter().collect();
            let alarms = alarms.iter().filter(|alarm| own.contains(&alarm.recording));
            merged
                .unwanted
                .get_or_insert_default()
                .extend(alarms.cloned());
            let keys = index.surveyed.clone().into_iter();
            merged
                .surveyed
                .extend(keys.filter(|(name, _)| own.contains(name)));
        }
        for (file, own) in merged.given_files.iter_mut().zip(&index.given_files) {
            file.not_for.extend(own.not_for.iter().cloned());
        }
    }
    // A recording that failed on one machine may have been done on another.
    merged.failed = indexes
        .iter()
        .flat_map(|index| index.failed.clone())
        .filter(|(name, _)| !by_composed_name.contains_key(&*composed(name)))
        .collect();
    let parts = Parts::new(paths, indexes.iter().any(|index| index.is_review))?;
    results::conclude(merged, &parts, output, &presentation, |swept, best, _| {
        Ok(stored_timer_check(&indexes, swept, best))
    })
}

/// A merge has no recordings, so it knows only what one sweep of them all found for the same set.
fn stored_timer_check(indexes: &[SweepIndex], swept: &Swept, best: Set) -> TimerCheck {
    if let [index] = indexes
        && let Some(check) = &index.timer_check
        && index.best["parameters"] == swept.set_json(best)["parameters"]
    {
        return check.clone();
    }
    TimerCheck::NotTried(
        "A merge reads no recordings. To try it, sweep them all into this folder with --resume."
            .into(),
    )
}
