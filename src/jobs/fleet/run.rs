//! Replays many recordings into one folder.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Members, conclude};
use crate::input::container::{Recording, RecordingFiles, for_each_recording, remark_on_parts};
use crate::report::fleet::Fleet;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Severity};
use crate::support::output::{Output, read_json};

/// In each recording's folder, for `--resume`.
pub(super) const RECEIPT_FILE: &str = ".checker-receipt";
const MAX_REASONS: usize = 5;

/// What a run needs to know of a recording's results, beside its `summary.json`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Receipt {
    /// Stands for all that the results were made of.
    pub key: String,
    /// What was lost of a damaged recording may have been repaired since, in bytes that the key
    /// leaves out.
    pub is_damaged: bool,
    /// What `--fail-on` found.
    pub failures: Vec<String>,
}

/// The replay of one recording of a fleet.
pub(crate) trait FleetJob: Sync {
    fn key(&self, source: &RecordingFiles) -> Result<String>;

    /// Writes its results, with the threads that it may use. The receipt's key is filled in
    /// afterwards.
    fn replay(&self, recording: &Recording, threads: usize, output: &mut Output)
    -> Result<Receipt>;
}

pub(crate) struct FleetRun<'a> {
    /// Those that are replayed now.
    pub sources: &'a [RecordingFiles],
    /// The names of those that `--only` left out. Their earlier results stay.
    pub others: &'a [String],
    pub folder: &'a Path,
    pub with_page: bool,
    pub resume: bool,
    pub threads: usize,
}

/// One recording's results.
struct Replayed {
    /// `None` if they are in their place already.
    part: Option<Output>,
    receipt: Receipt,
    is_resumed: bool,
}

/// The results that an earlier run left, if they still stand.
fn resumed(mut part: Output, key: &str) -> Option<Replayed> {
    let standing = |folder: &Path| {
        let receipt: Receipt = read_json(&folder.join(RECEIPT_FILE)).ok()?;
        (receipt.key == key && !receipt.is_damaged).then_some(receipt)
    };
    if let Some(receipt) = standing(part.folder())
        && part.is_intact()
    {
        return Some(Replayed {
            part: None,
            receipt,
            is_resumed: true,
        });
    }
    let receipt = standing(part.staging())?;
    part.take_waiting().then_some(Replayed {
        part: Some(part),
        receipt,
        is_resumed: true,
    })
}

impl FleetRun<'_> {
    fn replay(
        &self,
        job: &impl FleetJob,
        source: &RecordingFiles,
        recording: &Recording,
        threads: usize,
        output: &Output,
    ) -> Result<Replayed> {
        let key = job.key(source)?;
        if self.resume
            && let Some(resumed) = resumed(output.earlier_part(&source.name)?, &key)
        {
            return Ok(resumed);
        }
        let mut part = output.begin_part(&source.name)?;
        let receipt = Receipt {
            key,
            ..job.replay(recording, threads, &mut part)?
        };
        part.write(RECEIPT_FILE, format!("{}\n", serde_json::json!(receipt)))?;
        part.finish_part()?;
        Ok(Replayed {
            part: Some(part),
            receipt,
            is_resumed: false,
        })
    }

    /// `each` gets every recording's receipt, or why it failed, in order.
    pub fn run(
        &self,
        job: &impl FleetJob,
        mut each: impl FnMut(&str, Result<Receipt, &Error>),
    ) -> Result<Fleet> {
        let mut output = Output::begin(self.folder)?;
        let work = |source: &RecordingFiles, threads| {
            let recording = Recording::open(source, threads);
            let sketch = recording.as_ref().ok().and_then(Recording::sketch);
            (
                sketch,
                recording
                    .and_then(|recording| self.replay(job, source, &recording, threads, &output)),
            )
        };
        let mut members = Members::default();
        let mut sketches = Vec::new();
        let mut parts = Vec::new();
        let mut resumed = 0;
        for_each_recording(
            self.sources,
            self.threads,
            true,
            work,
            |source, (sketch, replayed)| {
                let name = &source.name;
                sketches.extend(sketch);
                match replayed {
                    Ok(Replayed {
                        part,
                        receipt,
                        is_resumed,
                    }) => {
                        resumed += usize::from(is_resumed);
                        let folder: PathBuf = part
                            .as_ref()
                            .map_or(self.folder.join(name), |part| part.staging().into());
                        members.replayed.insert(name.clone(), folder);
                        parts.push((name.clone(), part));
                        each(name, Ok(receipt));
                    }
                    Err(error) if error.ends_a_fleet() => return Err(error),
                    Err(error) => {
                        let why = error.without_folders(
                            &[&source.files[..], &[self.folder.join(name)]].concat(),
                        );
                        members.failed.insert(
                            name.clone(),
                            why.strip_prefix(&format!("{name}: "))
                                .unwrap_or(&why)
                                .into(),
                        );
                        each(name, Err(&error));
                    }
                }
                Ok(())
            },
        )?;
        let remarks = remark_on_parts(sketches);
        // A share that is to be merged keeps its failures.
        if members.replayed.is_empty() && self.others.is_empty() {
            let reasons = members
                .failed
                .iter()
                .take(MAX_REASONS)
                .map(|(name, why)| format!("{name}: {why}."));
            let reasons: Vec<String> = reasons.chain(remarks.texts(Severity::Warning)).collect();
            fail!(
                "none of the {} recordings could be replayed. {}",
                self.sources.len(),
                reasons.join(" ")
            );
        }

        for (name, part) in parts {
            match part {
                Some(part) => output.add_part(&name, part),
                None => output.keep_part(&name),
            }
        }
        for name in self.others {
            output.keep_part(name);
        }
        let mut fleet = conclude(&members, output, self.with_page, &remarks)?;
        if resumed > 0 {
            fleet.notices.note(
                NoticeKind::Resumed,
                format!(
                    "{resumed} of {} recordings were already done.",
                    self.sources.len()
                ),
            );
        }
        Ok(fleet)
    }
}
