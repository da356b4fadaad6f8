//! Many parameter sets over one or many recordings, each recording read once.
//!
//! Each recording gives a [`stored::SweptRecording`], which is stored at once. Tables are always
//! made from parts, in order of their names, so a run, a resumed run and a merge cannot differ.

mod batch;
mod best;
mod collision;
mod engine;
mod gate;
mod probes;
mod recording;
mod results;
mod spec;
mod stored;
mod surround;
mod tables;
mod tallies;
#[cfg(test)]
mod tests;
mod workload;
mod zones;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use results::Parts;
use spec::Spec;
use stored::{Index, SweptRecording};
use workload::Workloads;

use crate::findings::sweep::Swept;
use crate::findings::sweep::rank::Requirement;
use crate::input::container::{Recording, RecordingFiles, for_each_recording, remark_on_parts};
use crate::input::grid::Grid;
use crate::input::labels::FleetLabels;
use crate::input::settings::Settings;
use crate::jobs::driver::{Fingerprint, Setup};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;

pub(crate) use gate::Gate;
pub(crate) use results::Presentation;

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

/// One recording's result, and where it is stored.
struct Part {
    path: PathBuf,
    is_resumed: bool,
    /// If it is yet to be written there.
    content: Option<SweptRecording>,
}

impl Sweep<'_> {
    fn spec(&self) -> Spec {
        Spec::new(self.setup, self.grid, self.labels.is_some())
    }

    /// Finds what can be found wrong without a recording.
    pub fn check(&self) -> Result<()> {
        self.presentation.check(self.spec().measures())?;
        Workloads::new(self.grid, &self.setup.settings.params, &self.setup.probes).map(drop)
    }

    /// Leaves a recording only what there is to say of it alone.
    fn own_setup(&self, mut setup: Setup) -> Setup {
        let base = &self.setup.settings;
        let mut notices = Notices::default();
        notices.extend(
            setup
                .settings
                .notices
                .into_iter()
                .filter(|notice| !base.notices.into_iter().any(|said| said == *notice)),
        );
        let profile = setup.settings.params.profile;
        for axis in self
            .grid
            .axes
            .iter()
            .filter(|axis| !axis.key.is_in(profile))
        {
            notices.warn(
                NoticeKind::IdleAxis,
                format!(
                    "The profile `{profile}` has no `{}`, so that axis changes nothing.",
                    axis.key.name
                ),
            );
        }
        if setup.settings.params != base.params {
            notices.note(
                NoticeKind::UnlikeParts,
                "Off the grid's axes, other values are in force than those that best/ is written \
                 with.",
            );
        }
        setup.settings.notices = notices;
        setup.remarks = Notices::default();
        setup
    }

    /// `others` are the recordings that `--only` left out. Their earlier parts stay.
    pub fn run(
        &self,
        sources: &[RecordingFiles],
        others: &[String],
        folder: &Path,
        progress: &Reporter,
    ) -> Result<Swept> {
        let presentation = self.presentation;
        presentation.check(self.spec().measures())?;
        let workloads = Workloads::new(self.grid, &self.setup.settings.params, &self.setup.probes)?;
        let pool = thread_pool(self.setup.threads)?;
        let mut output = Output::begin(folder)?;
        stored::claim_parts(&mut output);
        let mut index = presentation.index(self.spec());
        let names = index.part_names();
        let finished = folder.join(stored::FINISHED);
        index.labels = self
            .labels
            .map(|labels| labels.used_by(sources))
            .unwrap_or_default();
        let work = |source: &RecordingFiles, threads| {
            let labels = self.labels.map(|labels| labels.digest_for(&source.name));
            let progress = progress(&source.name);
            let aside = finished.join(names.file(&source.name));
            let mut sketch = None;
            let own = self.setup.for_recording(&source.name);
            let request = (
                labels,
                &own.settings.params,
                own.settings.is_auto,
                own.settings.required,
                &own.requested,
            );
            let part = Fingerprint::new(source, &own.input, request).and_then(|fingerprint| {
                let stands = |path: &PathBuf| {
                    SweptRecording::read(path)
                        .is_ok_and(|part| part.still_stands(&source.name, &fingerprint))
                };
                if self.resume
                    && let Some(path) = [folder.join(names.path(&source.name)), aside.clone()]
                        .into_iter()
                        .find(stands)
                {
                    return Ok(Part {
                        path,
                        is_resumed: true,
                        content: None,
                    });
                }
                let recording = Recording::open(source, threads)?;
                sketch = recording.sketch();
                let setup = &self.own_setup(own.fitted_to(&recording, threads)?);
                let mut own_workloads = None;
                if setup.settings.params != workloads.base {
                    own_workloads = Some(Workloads::new(
                        self.grid,
                        &setup.settings.params,
                        &self.setup.probes,
                    )?);
                }
                let job = recording::RecordingSweep {
                    setup,
                    labels: self.labels,
                    pool: &pool,
                    progress: &progress,
                };
                let content = SweptRecording::new(
                    &source.name,
                    fingerprint,
                    job.run(&recording, own_workloads.as_ref().unwrap_or(&workloads))?,
                );
                Ok(Part {
                    path: aside,
                    is_resumed: false,
                    content: Some(content),
                })
            });
            (sketch, part)
        };
        let mut parts = Parts::default();
        let mut sketches = Vec::new();
        let mut resumed = 0;
        let is_light = self.grid.len() <= MAX_LIGHT_GRID;
        for_each_recording(
            sources,
            self.setup.threads,
            is_light,
            work,
            |source, (sketch, part)| {
                sketches.extend(sketch);
                match part {
                    Err(error) if error.ends_a_fleet() => return Err(error.within(&source.name)),
                    Err(error) => {
                        index
                            .failed
                            .insert(source.name.clone(), error.without_folders(&source.files));
                    }
                    Ok(Part {
                        path,
                        is_resumed,
                        content,
                    }) => {
                        if let Some(content) = content {
                            content.write(&path)?;
                            parts.only = (sources.len() == 1).then_some(content);
                        }
                        resumed += usize::from(is_resumed);
                        parts.paths.insert(source.name.clone(), path);
                    }
                }
                Ok(())
            },
        )?;
        drop(workloads);
        for name in others
            .iter()
            .map(|name| names.path(name))
            .filter(|name| folder.join(name).is_file())
        {
            output.keep(&name)?;
        }
        index.parameter_origins = self.setup.settings.origin_names();
        index.remarks = self.setup.settings.notices.clone();
        index.remarks.extend(&self.setup.remarks);
        index.remarks.extend(&remark_on_parts(sketches));
        let mut swept = results::conclude(index, &parts, output, presentation)?;
        if others.is_empty() {
            let _ = std::fs::remove_dir_all(&finished);
        } else {
            // Those of the other shares may still be resumed.
            for source in sources {
                let _ = std::fs::remove_file(finished.join(names.file(&source.name)));
            }
            let _ = std::fs::remove_dir(&finished);
        }
        if resumed > 0 {
            swept.notices.note(
                NoticeKind::Resumed,
                format!(
                    "{resumed} of {} recordings were already done.",
                    sources.len()
                ),
            );
        }
        Ok(swept)
    }
}

/// A sweep has one set in force, from which `best/` is written. Under `--profile auto` it is that
/// of the first recording that can be read. Each recording is still swept with its own.
pub(crate) fn take_base_from_first(setup: &mut Setup, sources: &[RecordingFiles]) -> Result<()> {
    if !setup.settings.is_auto {
        return Ok(());
    }
    let unfitted = setup.clone();
    setup.by_recording = unfitted.configurations(sources).into();
    for source in sources {
        match Recording::open(source, setup.threads)
            .and_then(|recording| unfitted.fitted_to(&recording, setup.threads))
        {
            Ok(fitted) => {
                setup.settings = Settings {
                    notices: Notices::default(),
                    ..fitted.settings
                };
                break;
            }
            Err(error) if error.is_interruption() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(())
}

fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| {
        Error::new(format!(
            "cannot start threads: {error}. Try a lower --threads"
        ))
    })
}

pub(crate) fn is_sweep(folder: &Path) -> bool {
    folder.join(stored::INDEX_FILE).is_file()
        || [stored::PARTS, stored::FINISHED]
            .iter()
            .any(|inner| folder.join(inner).is_dir())
}

/// Joins the sweeps in `folders`, which must have one grid and no recording in common.
pub(crate) fn merge(
    folders: &[PathBuf],
    folder: &Path,
    presentation: &Presentation,
) -> Result<Swept> {
    let indexes = folders
        .iter()
        .map(|folder| Index::read(folder))
        .collect::<Result<Vec<_>>>()?;
    let Some(first) = indexes.first() else {
        fail!("there is nothing to merge")
    };
    let mut origins: BTreeMap<&String, &PathBuf> = BTreeMap::new();
    for (index, origin) in indexes.iter().zip(folders) {
        if let Some(difference) = first.spec.difference(&index.spec) {
            let one = folders[0].display();
            let other = origin.display();
            fail!(
                "{one} and {other} cannot be merged: they differ in {difference}. Sweep both with \
                 the same grid and flags"
            );
        }
        for name in &index.recordings {
            if let Some(other) = origins.insert(name, origin) {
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
        let mut limits: Vec<&String> = Vec::new();
        for limit in indexes.iter().flat_map(|index| &index.require) {
            if !limits.contains(&limit) {
                limits.push(limit);
            }
        }
        presentation.requirements = limits
            .into_iter()
            .map(|text| Requirement::parse(text))
            .collect::<Result<_>>()?;
    }
    presentation.check(first.spec.measures())?;
    if presentation.gate.is_none()
        && let Some(name) = indexes.iter().find_map(|index| index.must_pass.first())
    {
        fail!(
            "a sweep was made with --must-pass (`{name}` among its scenarios), and their paths \
             are not stored. Give --must-pass again"
        );
    }
    let mut output = Output::begin(folder)?;
    stored::claim_parts(&mut output);
    let mut merged = presentation.index(first.spec.clone());
    merged
        .parameter_origins
        .clone_from(&first.parameter_origins);
    let names = merged.part_names();
    let paths = origins
        .iter()
        .map(|(&name, origin)| (name.clone(), origin.join(names.path(name))))
        .collect();
    for index in &indexes {
        merged.labels.join(&index.labels);
        merged.remarks.extend(&index.remarks);
    }
    // A recording that failed on one machine may have been done on another.
    merged.failed = indexes
        .iter()
        .flat_map(|index| index.failed.clone())
        .filter(|(name, _)| !origins.contains_key(name))
        .collect();
    results::conclude(merged, &Parts { paths, only: None }, output, &presentation)
}
