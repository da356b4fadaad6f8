//! Many parameter sets over one or many recordings, each recording read once.
//!
//! Each recording gives a [`stored::SweptRecording`], which is stored at once. Tables are always made from parts, in
//! order of their names, so a run, a resumed run and a merge cannot differ.

mod best;
mod choice;
mod collision;
mod engine;
mod gate;
mod grid;
mod page;
mod plots;
mod rank;
mod results;
mod spec;
mod stored;
mod surround;
mod tables;
#[cfg(test)]
mod tests;
mod workload;
mod zones;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use gate::Gate;
pub(crate) use grid::Grid;
pub(crate) use rank::Requirement;
pub(crate) use results::{Presentation, Swept};
use spec::Spec;
use stored::{Index, SweptRecording};
use workload::Workloads;

use crate::findings::LabelWindows;
use crate::input::container::{Outline, Recording, RecordingFiles, for_each_recording};
use crate::input::labels::FleetLabels;
use crate::jobs::replay::Setup;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;

/// With more combinations, recordings are not swept side by side, which would multiply the memory.
const MAX_LIGHT_GRID: usize = 20_000;

/// Gives a recording, by its name, what to tell how much of it is done.
pub(crate) type Reporter<'a> = dyn Fn(&str) -> Box<dyn Fn(f32) + 'a> + Sync + 'a;

pub(crate) struct Sweep<'a> {
    pub setup: &'a Setup,
    pub grid: &'a Grid,
    pub labels: Option<&'a FleetLabels>,
    pub presentation: &'a Presentation<'a>,
    pub resume: bool,
}

impl Sweep<'_> {
    /// Finds what can be found wrong without a recording.
    pub fn check(&self) -> Result<()> {
        self.presentation.check(self.labels.is_some())?;
        Workloads::new(self.grid, &self.setup.settings.params).map(drop)
    }

    /// `outlines` gets those of the recordings that were opened.
    pub fn run(
        &self,
        sources: &[RecordingFiles],
        folder: &Path,
        progress: &Reporter,
        outlines: &mut Vec<Outline>,
    ) -> Result<Swept> {
        let (presentation, window) = (self.presentation, self.setup.window);
        presentation.check(self.labels.is_some())?;
        let workloads = Workloads::new(self.grid, &self.setup.settings.params)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.setup.threads).build();
        let pool = pool
            .map_err(|error| Error::new(format!("cannot start threads: {error}. Try a lower --threads")))?;
        let output = Output::begin(folder)?;
        let blank = Index::new(Spec::new(self.setup, self.grid, self.labels.is_some()), presentation);
        let mut index = blank.clone();
        index.labels = self.labels.map(|labels| labels.used_by(sources)).unwrap_or_default();
        let work = |source: &RecordingFiles, threads| {
            let windows =
                self.labels.map(|labels| LabelWindows::of(labels, &source.name)).unwrap_or_default();
            let windows = windows.map(|windows| windows.within(window.start, window.end));
            let (path, progress, mut outline) =
                (blank.path_of(folder, &source.name), progress(&source.name), None);
            let swept = stored::fingerprint(source, &windows).and_then(|fingerprint| {
                if self.resume
                    && SweptRecording::read(&path).is_ok_and(|part| part.is_of(&source.name, &fingerprint))
                {
                    return Ok(None);
                }
                let recording = Recording::open(source, threads)?;
                outline = recording.outline();
                let setup = &Setup { threads, ..self.setup.clone() };
                let job =
                    engine::RecordingSweep { setup, windows: &windows, pool: &pool, progress: &progress };
                Ok(Some(SweptRecording::new(&source.name, fingerprint, job.run(&recording, &workloads)?)))
            });
            (outline, swept)
        };
        let (mut resumed, mut last) = (0, None);
        for_each_recording(
            sources,
            self.setup.threads,
            self.grid.len() <= MAX_LIGHT_GRID,
            work,
            |source, (outline, swept)| {
                outlines.extend(outline);
                match swept {
                    Err(error) if error.ends_a_fleet() => return Err(error.within(&source.name)),
                    Err(error) => {
                        index.failed.insert(source.name.clone(), error.without_folders(&source.files));
                        return Ok(());
                    }
                    Ok(None) => resumed += 1,
                    Ok(Some(part)) => {
                        part.write(&blank.path_of(folder, &source.name))?;
                        last = (sources.len() == 1).then_some(part);
                    }
                }
                index.recordings.push(source.name.clone());
                Ok(())
            },
        )?;
        drop(workloads);
        let mut notices = self.setup.settings.notices.clone();
        if resumed > 0 {
            notices.note(
                NoticeKind::Resumed,
                format!("{resumed} of {} recordings were already done.", sources.len()),
            );
        }
        results::conclude(index, output, presentation, last, notices)
    }
}

pub(crate) fn is_sweep(folder: &Path) -> bool {
    folder.join(stored::INDEX_FILE).is_file() || folder.join(stored::PARTS).is_dir()
}

/// Joins the sweeps in `folders`, which must have one grid and no recording in common.
pub(crate) fn merge(folders: &[PathBuf], folder: &Path, presentation: &Presentation) -> Result<Swept> {
    let indexes = folders.iter().map(|folder| Index::read(folder)).collect::<Result<Vec<_>>>()?;
    let Some(first) = indexes.first() else { fail!("there is nothing to merge") };
    let mut origins: BTreeMap<&String, &PathBuf> = BTreeMap::new();
    for (index, origin) in indexes.iter().zip(folders) {
        if let Some(difference) = first.spec.difference(&index.spec) {
            let (one, other) = (folders[0].display(), origin.display());
            fail!(
                "{one} and {other} cannot be merged: they differ in {difference}. Sweep both with the same grid and flags"
            );
        }
        for name in &index.recordings {
            if let Some(other) = origins.insert(name, origin) {
                fail!(
                    "the recording `{name}` is in both {} and {}, and would count twice. Leave one out",
                    other.display(),
                    origin.display()
                );
            }
        }
    }
    let mut presentation = presentation.clone();
    if presentation.requirements.is_empty() {
        presentation.requirements =
            first.require.iter().map(|text| Requirement::parse(text)).collect::<Result<_>>()?;
    }
    presentation.check(first.spec.has_labels)?;
    if let Some(name) =
        indexes.iter().flat_map(|index| &index.must_pass).next().filter(|_| presentation.gate.is_none())
    {
        fail!(
            "a sweep was made with --must-pass (`{name}` among its scenarios), and their paths are not stored. Give --must-pass again"
        );
    }
    let output = Output::begin(folder)?;
    let mut merged = Index::new(first.spec.clone(), &presentation);
    for (&name, origin) in &origins {
        SweptRecording::read(&merged.path_of(origin, name))?.write(&merged.path_of(folder, name))?;
        merged.recordings.push(name.clone());
    }
    indexes.iter().for_each(|index| merged.labels.join(&index.labels));
    // A recording that failed on one machine may have been done on another.
    merged.failed = indexes
        .iter()
        .flat_map(|index| index.failed.clone())
        .filter(|(name, _)| !origins.contains_key(name))
        .collect();
    results::conclude(merged, output, &presentation, None, Notices::default())
}
