//! The one runner for many recordings, which fleets, sweeps and slim copies share.
//!
//! For each recording it takes the [`Key`], looks for a result that still stands, and else has one
//! made, here or on another machine. A finished result waits in a hidden folder until its job puts it
//! in place.

mod key;
mod tasks;

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::input::container::{
    FileStamps, Recording, RecordingFiles, RecordingSketch, for_each_recording, warn_of_parts,
};
use crate::support::cancel;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{Output, read_json};
use crate::support::text::counted;

pub(crate) use key::Key;
pub(crate) use tasks::{Answer, Cluster, Order, run_task};

/// It lies among the files of each result.
pub(crate) const CACHE_ENTRY_FILE: &str = ".checker-receipt";

/// What a run needs to know of a result, without reading the recording again.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CacheEntry {
    pub key: Key,
    pub is_damaged: bool,
    /// What `--fail-on` found.
    pub failures: Vec<String>,
    pub sketch: Option<RecordingSketch>,
    /// What there is to say, where the result does not hold that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notices: Option<Notices>,
}

impl CacheEntry {
    /// The one rule for reuse. What was lost of a damaged recording may have been repaired since, in
    /// bytes that the key leaves out.
    fn stands_for(&self, key: &Key) -> bool {
        self.key == *key && !self.is_damaged
    }

    pub fn read(folder: &Path) -> Option<CacheEntry> {
        read_json(&folder.join(CACHE_ENTRY_FILE)).ok()
    }
}

pub(crate) trait Reporter: Sync {
    /// Gives what to tell how much of this recording is done.
    fn start(&self, name: &str) -> Box<dyn Fn(f32) + '_>;
}

/// What a command makes of one recording.
pub(crate) trait RecordingJob: Sync {
    fn key(&self, source: &RecordingFiles) -> Result<Key>;

    /// The receipt of the result that is in its place, if that is as it was written.
    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>>;

    /// Writes the result into `part`, and completes its receipt.
    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        cache_entry: &mut CacheEntry,
    ) -> Result<()>;

    /// A job whose results do not depend on each other puts each in its place at once. If
    /// it refuses to, that recording has failed.
    fn place_early(&self, _name: &str, _done: &mut Done) -> Result<()> {
        Ok(())
    }
}

pub(crate) struct Done {
    /// `None` if the result is in its place.
    pub part: Option<Output>,
    pub cache_entry: CacheEntry,
    pub is_resumed: bool,
}

/// Why a recording has no result.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub why: String,
    #[serde(default)]
    sketch: Option<RecordingSketch>,
    /// Then nothing is lost.
    #[serde(default)]
    is_outside_window: bool,
}

/// What became of one recording.
type RecordingOutcome = Result<Done, Failure>;

impl Failure {
    /// Hands on an error that is not this recording's fault.
    fn of(
        error: Error,
        source: &RecordingFiles,
        sketch: Option<RecordingSketch>,
    ) -> Result<Failure> {
        if error.ends_a_fleet() {
            return Err(error.within(&source.name));
        }
        Ok(Failure {
            why: error.without_folders(&source.files),
            sketch,
            is_outside_window: error.is_outside_window(),
        })
    }
}

/// What became of all recordings, by name.
#[derive(Default)]
pub(crate) struct Outcomes {
    pub done: BTreeMap<String, Done>,
    pub failed: BTreeMap<String, String>,
    outside_window: usize,
    /// What only the recordings together show.
    pub warnings: Notices,
}

impl Outcomes {
    fn new<'a>(outcomes: impl Iterator<Item = (&'a RecordingFiles, RecordingOutcome)>) -> Outcomes {
        let mut all = Outcomes::default();
        let mut sketches = Vec::new();
        for (source, outcome) in outcomes {
            match outcome {
                Ok(mut done) => {
                    sketches.extend(done.cache_entry.sketch.take());
                    all.done.insert(source.name.clone(), done);
                }
                Err(failure) if failure.is_outside_window => all.outside_window += 1,
                Err(failure) => {
                    sketches.extend(failure.sketch);
                    all.failed.insert(source.name.clone(), failure.why);
                }
            }
        }
        all.warnings = warn_of_parts(sketches);
        all
    }

    pub fn resumed(&self) -> usize {
        self.done.values().filter(|done| done.is_resumed).count()
    }

    /// For the terminal alone, so that a resumed or a merged run writes the bytes of a fresh one.
    pub fn notes_on_the_run(&self) -> Notices {
        let mut notices = Notices::default();
        if self.outside_window > 0 {
            let text = format!(
                "Passed over {} of another time than --start and --end.",
                counted(self.outside_window, "recording")
            );
            notices.note(NoticeKind::OutsideWindow, text);
        }
        notices
    }

    /// For the terminal alone too.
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

/// A recording whose earlier result does not stand.
struct Wanted {
    key: Key,
    /// The state of its files before the key was taken.
    stamps: FileStamps,
}

enum Lookup {
    Ended(Box<RecordingOutcome>),
    Wanted(Wanted),
}

impl Runner<'_> {
    /// Finished results wait in the folder `waiting`.
    pub fn run(&self, job: &impl RecordingJob, waiting: &Path) -> Result<Outcomes> {
        let Runner {
            sources,
            folder,
            resume,
            ..
        } = *self;
        let is_local = self.cluster.is_none();
        let part = |name: &str| Output::part(folder, waiting, name);
        let work = |source: &RecordingFiles, threads| {
            let found = match look_up(job, source, resume, &part) {
                Ok(Lookup::Wanted(wanted)) if is_local => {
                    Lookup::Ended(make(job, source, wanted, threads, part(&source.name))?.into())
                }
                Ok(found) => found,
                Err(error) => Lookup::Ended(Err(Failure::of(error, source, None)?).into()),
            };
            Ok(found)
        };
        let mut outcomes = BTreeMap::new();
        let mut end = |source: &RecordingFiles, mut outcome: RecordingOutcome| {
            if let Ok(done) = &mut outcome
                && let Err(error) = job.place_early(&source.name, done)
            {
                outcome = Err(Failure::of(error, source, None)?);
            }
            outcomes.insert(source.name.clone(), outcome);
            Ok(())
        };
        let mut orders = Vec::new();

        for_each_recording(
            sources,
            self.threads,
            self.is_heavy,
            work,
            |source, found: Result<_>| {
                match found? {
                    Lookup::Ended(outcome) => end(source, *outcome)?,
                    Lookup::Wanted(wanted) => orders.push((source, wanted.key)),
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

/// Takes the key before anything else is read, and with it an earlier result that stands.
fn look_up(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    resume: bool,
    part: &impl Fn(&str) -> Output,
) -> Result<Lookup> {
    cancel::check()?;
    let stamps = source.stamps();
    let key = job.key(source)?;
    let resumed = |part, cache_entry| {
        Lookup::Ended(
            Ok(Done {
                part,
                cache_entry,
                is_resumed: true,
            })
            .into(),
        )
    };
    if resume {
        if let Some(cache_entry) = job.in_place(&source.name)?
            && cache_entry.stands_for(&key)
        {
            return Ok(resumed(None, cache_entry));
        }
        let mut part = part(&source.name);
        if let Some(cache_entry) = CacheEntry::read(part.staging())
            && cache_entry.stands_for(&key)
            && part.take_waiting()
        {
            return Ok(resumed(Some(part), cache_entry));
        }
    }
    Ok(Lookup::Wanted(Wanted { key, stamps }))
}

fn make(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    wanted: Wanted,
    threads: usize,
    mut part: Output,
) -> Result<RecordingOutcome> {
    let mut cache_entry = CacheEntry {
        key: wanted.key,
        ..CacheEntry::default()
    };
    part.clear();
    let made = Recording::open(source, threads).and_then(|recording| {
        cache_entry.sketch = recording.sketch();
        job.make(&recording, threads, &mut part, &mut cache_entry)?;
        // A file that is still being recorded is damaged, and so is never reused.
        if source.stamps() != wanted.stamps && !cache_entry.is_damaged {
            fail!("it changed while it was read. Run the command again");
        }
        part.write(
            CACHE_ENTRY_FILE,
            format!("{}\n", serde_json::json!(cache_entry)),
        )?;
        part.finish_part()
    });
    Ok(match made {
        Ok(()) => Ok(Done {
            part: Some(part),
            cache_entry,
            is_resumed: false,
        }),
        Err(error) => Err(Failure::of(error, source, cache_entry.sketch)?),
    })
}
