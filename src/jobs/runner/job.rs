//! The work on one recording, and what it leaves.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Key;
use crate::input::container::{FileStamps, Recording, RecordingFiles};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::Notices;
use crate::support::output::{Output, read_json};

/// It lies among the files of each result.
pub(crate) const CACHE_ENTRY_FILE: &str = ".checker-receipt";

/// What a run needs to know of a result, without reading the recording again.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CacheEntry {
    pub key: Key,
    pub is_damaged: bool,
    /// All that `--fail-on` can find, so that another `--fail-on` needs no new result.
    pub failed_checks: Vec<FailedCheck>,
    /// The warnings and notes, for a job whose result does not hold them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notices: Option<Notices>,
    /// A digest of the labels that a replay was scored against, as `--only` makes no key for the
    /// results that it keeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FailedCheck {
    /// The value of `--fail-on` that finds it.
    pub state: String,
    /// The checker's name, if it is about its verdict. Only the first such is told for each.
    pub verdict_of: Option<String>,
    pub text: String,
}

impl CacheEntry {
    /// The result of a damaged recording is never reused, because the recording may have been repaired
    /// in bytes that the key does not cover.
    pub(super) fn is_valid_for(&self, key: &Key) -> bool {
        self.key.answers(key) && !self.is_damaged
    }

    pub fn read(folder: &Path) -> Option<CacheEntry> {
        read_json(&folder.join(CACHE_ENTRY_FILE)).ok()
    }
}

pub(crate) trait Reporter: Sync {
    /// Returns a function to call with the share of this recording that is done.
    fn start(&self, name: &str) -> Box<dyn Fn(f32) + '_>;
}

/// What a command makes of one recording.
pub(crate) trait RecordingJob: Sync {
    fn key(&self, source: &RecordingFiles) -> Result<Key>;

    /// The cache entry of the result that is in its place, if that is as it was written.
    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>>;

    /// Writes the result into `part`, and completes its cache entry.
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
    /// The recording lies outside `--start` and `--end`, so nothing is lost.
    #[serde(default)]
    pub is_outside_window: bool,
}

/// What became of one recording.
pub(super) type RecordingOutcome = Result<Done, Failure>;

impl Failure {
    /// Hands on an error that is not this recording's fault.
    pub(super) fn of(error: Error, source: &RecordingFiles) -> Result<Failure> {
        if error.ends_a_fleet() {
            return Err(error.within(&source.name));
        }
        Ok(Failure {
            why: error.without_folders(&source.files),
            is_outside_window: error.is_outside_window(),
        })
    }
}

pub(super) fn make(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    key: Key,
    stamps: FileStamps,
    threads: usize,
    mut part: Output,
) -> Result<RecordingOutcome> {
    let mut cache_entry = CacheEntry {
        key,
        ..CacheEntry::default()
    };
    part.clear();
    let made = Recording::open(source, threads).and_then(|recording| {
        job.make(&recording, threads, &mut part, &mut cache_entry)?;
        // A file that is still being recorded is damaged, and so is never reused.
        if source.stamps() != stamps && !cache_entry.is_damaged {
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
        Err(error) => Err(Failure::of(error, source)?),
    })
}
