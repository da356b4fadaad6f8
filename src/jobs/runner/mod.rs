//! The one runner for many recordings, which fleets, sweeps and slim copies share.
//!
//! For each recording it takes the [`Key`], and looks for a result that is up to date. If there is
//! none, it has one made, here or on another machine. A finished result waits in a hidden folder until
//! its job puts it in place.

mod job;
mod key;
mod tasks;

use std::collections::BTreeMap;
use std::path::Path;

use job::{Failure, RecordingOutcome, make};

use crate::input::container::{FileStamps, RecordingFiles, for_each_recording};
use crate::support::cancel;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;
use crate::support::text::counted;

pub(crate) use job::{CACHE_ENTRY_FILE, CacheEntry, Done, FailedCheck, RecordingJob, Reporter};
pub(crate) use key::Key;
pub(crate) use tasks::{Cluster, Order, TaskEnd, run_task};

/// What became of all recordings, by name.
#[derive(Default)]
pub(crate) struct Outcomes {
    pub done: BTreeMap<String, Done>,
    pub failed: BTreeMap<String, String>,
    outside_window: usize,
}

impl Outcomes {
    fn new<'a>(outcomes: impl Iterator<Item = (&'a RecordingFiles, RecordingOutcome)>) -> Outcomes {
        let mut all = Outcomes::default();
        for (source, outcome) in outcomes {
            match outcome {
                Ok(done) => {
                    all.done.insert(source.name.clone(), done);
                }
                Err(failure) if failure.is_outside_window => all.outside_window += 1,
                Err(failure) => {
                    all.failed.insert(source.name.clone(), failure.why);
                }
            }
        }
        all
    }

    pub fn resumed(&self) -> usize {
        self.done.values().filter(|done| done.is_resumed).count()
    }

    /// These are only printed, so that a resumed or merged run writes the same files as a fresh one.
    pub fn notes_on_the_run(&self) -> Notices {
        let mut notices = Notices::default();
        if self.outside_window > 0 {
            let text = format!(
                "Skipped {} outside the time from --start to --end.",
                counted(self.outside_window, "recording")
            );
            notices.note(NoticeKind::OutsideWindow, text);
        }
        notices
    }

    /// This is only printed too.
    pub fn resumed_line(&self) -> Option<String> {
        let resumed = self.resumed();
        let all = self.done.len() + self.failed.len();
        (resumed > 0).then(|| format!("{resumed} of {all} recordings were already done."))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Runner<'a> {
    pub sources: &'a [RecordingFiles],
    /// The names of those that `--only` left out. Their earlier results stay.
    pub others: &'a [String],
    pub folder: &'a Path,
    pub resume: bool,
    pub threads: usize,
    /// Memory-heavy jobs take one recording at a time.
    pub is_heavy: bool,
    pub cluster: Option<&'a dyn Cluster>,
}

enum Lookup {
    Ended(Box<RecordingOutcome>),
    /// It must be made. The stamps are those of its files before the key was taken.
    Missing(Key, FileStamps),
}

impl Lookup {
    fn resumed(part: Option<Output>, cache_entry: CacheEntry) -> Lookup {
        Lookup::Ended(Box::new(Ok(Done {
            part,
            cache_entry,
            is_resumed: true,
        })))
    }
}

impl<'a> Runner<'a> {
    pub fn new(
        sources: &'a [RecordingFiles],
        others: &'a [String],
        folder: &'a Path,
        threads: usize,
    ) -> Runner<'a> {
        Runner {
            sources,
            others,
            folder,
            resume: false,
            threads,
            is_heavy: false,
            cluster: None,
        }
    }

    /// Finished results wait in the folder `waiting`.
    pub fn run(&self, job: &impl RecordingJob, waiting: &Path) -> Result<Outcomes> {
        let (sources, folder, resume) = (self.sources, self.folder, self.resume);
        let is_local = self.cluster.is_none();
        let part = |name: &str| Output::part(folder, waiting, name);
        let mut outcomes = BTreeMap::new();
        let mut end = |source: &RecordingFiles, mut outcome: RecordingOutcome| {
            if let Ok(done) = &mut outcome
                && let Err(error) = job.place_early(&source.name, done)
            {
                outcome = Err(Failure::of(error, source)?);
            }
            outcomes.insert(source.name.clone(), outcome);
            Ok(())
        };
        let mut orders = Vec::new();

        for_each_recording(
            sources,
            self.threads,
            self.is_heavy,
            |source, threads| match look_up(job, source, resume, &part) {
                Ok(Lookup::Missing(key, stamps)) if is_local => {
                    let outcome = make(job, source, key, stamps, threads, part(&source.name))?;
                    Ok(Lookup::Ended(outcome.into()))
                }
                Ok(found) => Ok(found),
                Err(error) => Ok(Lookup::Ended(Box::new(Err(Failure::of(error, source)?)))),
            },
            |source, found: Result<Lookup>| {
                match found? {
                    Lookup::Ended(outcome) => end(source, *outcome)?,
                    Lookup::Missing(key, _) => orders.push((source, key)),
                }
                Ok(())
            },
        )?;
        if let Some(cluster) = self.cluster {
            tasks::send_away(cluster, orders, &part, &mut end)?;
        }
        let outcomes = Outcomes::new(
            sources
                .iter()
                .filter_map(|source| Some((source, outcomes.remove(&source.name)?))),
        );
        if outcomes.outside_window == sources.len().max(1) && self.others.is_empty() {
            fail!(
                "no recording reaches into the time from --start to --end. Check the times, and --timezone"
            );
        }
        Ok(outcomes)
    }
}

/// Takes the key before anything else is read, and looks for an earlier result with that key.
fn look_up(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    resume: bool,
    part: &impl Fn(&str) -> Output,
) -> Result<Lookup> {
    cancel::check()?;
    let stamps = source.stamps();
    let key = job.key(source)?;
    if resume {
        if let Some(cache_entry) = job.in_place(&source.name)?
            && cache_entry.is_valid_for(&key)
        {
            return Ok(Lookup::resumed(None, cache_entry));
        }
        let mut part = part(&source.name);
        if let Some(cache_entry) = CacheEntry::read(part.staging())
            && cache_entry.is_valid_for(&key)
            && part.take_waiting()
        {
            return Ok(Lookup::resumed(Some(part), cache_entry));
        }
    }
    Ok(Lookup::Missing(key, stamps))
}
