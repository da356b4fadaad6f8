//! What a sweep makes of each recording.

use super::engine::thread_pool;
use super::recording::RecordingSweep;
use super::stored::{PartNames, SweptRecording};
use super::workload::Workloads;
use crate::input::container::{Recording, RecordingFiles};
use crate::input::grid::Grid;
use crate::input::labels::{FleetLabels, LabelRow};
use crate::jobs::driver::Setup;
use crate::jobs::runner::{CacheEntry, Key, RecordingJob, Reporter};
use crate::support::error::{FileContext, Result};
use crate::support::notice::NoticeKind;
use crate::support::output::Output;

/// Holds a recording's result until the whole sweep is written.
pub(super) const PART_FILE: &str = "part.json";

pub(crate) struct SweepJob<'a> {
    setup: &'a Setup,
    grid: &'a Grid,
    labels: Option<&'a FleetLabels>,
    progress: &'a dyn Reporter,
    workloads: Workloads<'a>,
    pool: rayon::ThreadPool,
    /// The folder that may hold earlier results.
    pub(super) earlier: Option<(&'a Output, &'a PartNames)>,
}

impl<'a> SweepJob<'a> {
    pub fn new(
        setup: &'a Setup,
        grid: &'a Grid,
        labels: Option<&'a FleetLabels>,
        progress: &'a dyn Reporter,
    ) -> Result<SweepJob<'a>> {
        Ok(SweepJob {
            setup,
            grid,
            labels,
            progress,
            workloads: Workloads::new(grid, &setup.settings.params, &setup.probes)?,
            pool: thread_pool(setup.threads)?,
            earlier: None,
        })
    }
}

impl RecordingJob for SweepJob<'_> {
    fn key(&self, source: &RecordingFiles) -> Result<Key> {
        Key::of_replay(source, self.setup, self.labels, self.grid.written())
    }

    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>> {
        let Some((output, names)) = &self.earlier else {
            return Ok(None);
        };
        let file = names.path(name);
        let part = SweptRecording::read(&output.folder().join(&file)).ok();
        Ok(part
            .filter(|part| part.recording == name && output.owns(&file))
            .map(|part| CacheEntry {
                key: part.fingerprint,
                is_damaged: part.tallies.notices.is_damaged(),
                ..CacheEntry::default()
            }))
    }

    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        cache_entry: &mut CacheEntry,
    ) -> Result<()> {
        let mut setup = self.setup.fitted_to(recording, threads)?;
        let profile = setup.settings.params.profile;
        for key in self.grid.keys().iter().filter(|key| !key.is_in(profile)) {
            let name = &key.name;
            let text =
                format!("The profile `{profile}` has no `{name}`, so that axis changes nothing.");
            setup.settings.notices.warn(NoticeKind::IdleAxis, text);
        }
        let params = &setup.settings.params;
        let own = (*params != self.workloads.base)
            .then(|| Workloads::new(self.grid, params, &setup.probes))
            .transpose()?;
        let sweep = RecordingSweep {
            setup: &setup,
            labels: self.labels,
            pool: &self.pool,
            progress: &self.progress.start(&recording.name),
        };
        let tallies = sweep.run(recording, own.as_ref().unwrap_or(&self.workloads))?;
        cache_entry.is_damaged = tallies.notices.is_damaged();
        let mut swept = SweptRecording::new(&recording.name, cache_entry, &setup.settings, tallies);
        swept.has_unwanted_rows = self
            .labels
            .map(|labels| labels.of(&recording.name).any(LabelRow::is_review));
        part.write(
            PART_FILE,
            serde_json::to_vec(&swept).writing(part.folder())?,
        )
    }
}
