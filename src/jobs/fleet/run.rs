//! Replays many recordings into one folder.

use std::path::Path;

use super::{Fleet, Members};
use crate::Severity;
use crate::input::container::{Recording, RecordingFiles, for_each_recording, remark_on_parts};
use crate::support::error::{Error, Result, fail};
use crate::support::output::Output;

pub(crate) struct FleetRun<'a> {
    /// Those that are replayed now.
    pub sources: &'a [RecordingFiles],
    /// The names of those that `--only` left out. Their earlier results stay.
    pub others: &'a [String],
    pub folder: &'a Path,
    pub with_page: bool,
    pub threads: usize,
}

impl FleetRun<'_> {
    /// `replay` writes one recording's results, with the threads that it may use. `each` gets what it returns, or
    /// why it failed, in order.
    pub fn run<T: Send>(
        &self,
        replay: impl Fn(&Recording, usize, &mut Output) -> Result<T> + Sync,
        mut each: impl FnMut(&str, Result<T, &Error>),
    ) -> Result<Fleet> {
        let mut output = Output::begin(self.folder)?;
        let work = |source: &RecordingFiles, threads| {
            let recording = Recording::open(source, threads);
            let sketch = recording.as_ref().ok().and_then(Recording::sketch);
            let replayed = recording.and_then(|recording| {
                let mut part = output.begin_part(&source.name)?;
                let result = replay(&recording, threads, &mut part)?;
                part.seal()?;
                Ok((part, result))
            });
            (sketch, replayed)
        };
        let mut members = Members::default();
        let mut sketches = Vec::new();
        let mut parts = Vec::new();
        for_each_recording(self.sources, self.threads, true, work, |source, (sketch, replayed)| {
            let name = &source.name;
            sketches.extend(sketch);
            match replayed {
                Ok((part, result)) => {
                    members.replayed.insert(name.clone(), part.staging().into());
                    parts.push((name.clone(), part));
                    each(name, Ok(result));
                }
                Err(error) if error.ends_a_fleet() => return Err(error),
                Err(error) => {
                    let why = error.without_folders(&[&source.files[..], &[self.folder.join(name)]].concat());
                    members
                        .failed
                        .insert(name.clone(), why.strip_prefix(&format!("{name}: ")).unwrap_or(&why).into());
                    each(name, Err(&error));
                }
            }
            Ok(())
        })?;
        let remarks = remark_on_parts(sketches);
        // A share that is to be merged keeps its failures.
        if members.replayed.is_empty() && self.others.is_empty() {
            let reasons =
                members.failed.iter().take(MAX_REASONS).map(|(name, why)| format!("{name}: {why}."));
            let reasons: Vec<String> = reasons.chain(remarks.texts(Severity::Warning)).collect();
            fail!("none of the {} recordings could be replayed. {}", self.sources.len(), reasons.join(" "));
        }
        for (name, part) in parts {
            output.add_part(&name, part);
        }
        for name in self.others {
            output.keep_part(name);
        }
        Fleet::write(&members, output, self.with_page, &remarks)
    }
}

const MAX_REASONS: usize = 5;
