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
    FileStamps, Recording, RecordingFiles, RecordingSketch, for_each_recording, remark_on_parts,
};
use crate::support::error::{Error, Result, fail};
use crate::support::interrupt;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{Output, read_json};
use crate::support::text::counted;

pub(crate) use key::Key;
pub(crate) use tasks::{Answer, Cluster, Order, run_task};

/// It lies among the files of each result.
pub(crate) const RECEIPT_FILE: &str = ".checker-receipt";

/// What a run needs to know of a result, without reading the recording again.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Receipt {
    pub key: Key,
    pub is_damaged: bool,
    /// What `--fail-on` found.
    pub failures: Vec<String>,
    pub sketch: Option<RecordingSketch>,
    /// What there is to say, where the result does not hold that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notices: Option<Notices>,
}

impl Receipt {
    /// The one rule for reuse. What was lost of a damaged recording may have been repaired since, in
    /// bytes that the key leaves out.
    fn stands_for(&self, key: &Key) -> bool {
        self.key == *key && !self.is_damaged
    }

    pub fn read(folder: &Path) -> Option<Receipt> {
        read_json(&folder.join(RECEIPT_FILE)).ok()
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
    fn in_place(&self, name: &str) -> Result<Option<Receipt>>;

    /// Writes the result into `part`, and completes its receipt.
    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        receipt: &mut Receipt,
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
    pub receipt: Receipt,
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
type Fate = Result<Done, Failure>;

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
pub(crate) struct Fates {
    pub done: BTreeMap<String, Done>,
    pub failed: BTreeMap<String, String>,
    outside_window: usize,
    /// What only the recordings together show.
    pub remarks: Notices,
}

impl Fates {
    fn new<'a>(fates: impl Iterator<Item = (&'a RecordingFiles, Fate)>) -> Fates {
        let mut all = Fates::default();
        let mut sketches = Vec::new();
        for (source, fate) in fates {
            match fate {
                Ok(mut done) => {
                    sketches.extend(done.receipt.sketch.take());
                    all.done.insert(source.name.clone(), done);
                }
                Err(failure) if failure.is_outside_window => all.outside_window += 1,
                Err(failure) => {
                    sketches.extend(failure.sketch);
                    all.failed.insert(source.name.clone(), failure.why);
                }
            }
        }
        all.remarks = remark_on_parts(sketches);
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
    Ended(Box<Fate>),
    Wanted(Wanted),
}

impl Runner<'_> {
    /// Finished results wait in the folder `waiting`.
    pub fn run(&self, job: &impl RecordingJob, waiting: &Path) -> Result<Fates> {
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
        let mut fates = BTreeMap::new();
        let mut end = |source: &RecordingFiles, mut fate: Fate| {
            if let Ok(done) = &mut fate
                && let Err(error) = job.place_early(&source.name, done)
            {
                fate = Err(Failure::of(error, source, None)?);
            }
            fates.insert(source.name.clone(), fate);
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
                    Lookup::Ended(fate) => end(source, *fate)?,
                    Lookup::Wanted(wanted) => orders.push((source, wanted.key)),
                }
                Ok(())
            },
        )?;
        if let Some(cluster) = self.cluster {
            tasks::send_away(cluster, orders, &part, &mut end)?;
        }
        let fates = Fates::new(
            sources
                .iter()
                .filter_map(|source| Some((source, fates.remove(&source.name)?))),
        );
        if fates.outside_window == sources.len().max(1) && self.others.is_empty() {
            fail!(
                "no recording reaches into the time from --start to --end. Check the times, and --timezone"
            );
        }
        Ok(fates)
    }
}

/// Takes the key before anything else is read, and with it an earlier result that stands.
fn look_up(
    job: &impl RecordingJob,
    source: &RecordingFiles,
    resume: bool,
    part: &impl Fn(&str) -> Output,
) -> Result<Lookup> {
    interrupt::check()?;
    let stamps = source.stamps();
    let key = job.key(source)?;
    let resumed = |part, receipt| {
        Lookup::Ended(
            Ok(Done {
                part,
                receipt,
                is_resumed: true,
            })
            .into(),
        )
    };
    if resume {
        if let Some(receipt) = job.in_place(&source.name)?
            && receipt.stands_for(&key)
        {
            return Ok(resumed(None, receipt));
        }
        let mut part = part(&source.name);
        if let Some(receipt) = Receipt::read(part.staging())
            && receipt.stands_for(&key)
            && part.take_waiting()
        {
            return Ok(resumed(Some(part), receipt));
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
) -> Result<Fate> {
    let mut receipt = Receipt {
        key: wanted.key,
        ..Receipt::default()
    };
    part.clear();
    let made = Recording::open(source, threads).and_then(|recording| {
        receipt.sketch = recording.sketch();
        job.make(&recording, threads, &mut part, &mut receipt)?;
        // A file that is still being recorded is damaged, and so is never reused.
        if source.stamps() != wanted.stamps && !receipt.is_damaged {
            fail!("it changed while it was read. Run the command again");
        }
        part.write(RECEIPT_FILE, format!("{}\n", serde_json::json!(receipt)))?;
        part.finish_part()
    });
    Ok(match made {
        Ok(()) => Ok(Done {
            part: Some(part),
            receipt,
            is_resumed: false,
        }),
        Err(error) => Err(Failure::of(error, source, receipt.sketch)?),
    })
}
