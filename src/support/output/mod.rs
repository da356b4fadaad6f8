//! The one way to write results: all of a command's files take their place at once, or none does.
//!
//! Files are first written beside their place. An input is never replaced. In a folder of results,
//! a file that `checker` did not write, or that was edited since, is kept under another name.

mod contents;
mod folder;
mod inputs;
mod manifest;
mod scratch;
mod swap;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs;
use std::path::{Path, PathBuf};

use swap::Swap;

use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::Notices;

pub(crate) use contents::{Contents, is_fleet_with, outside_fleet};
pub(crate) use folder::{Output, require_finished};
pub(crate) use inputs::{forget_input, note_input, protect_inputs, refuse_input};
pub(crate) use manifest::{is_intact, is_listed_under, is_result};
pub(crate) use scratch::{Scratch, remove_abandoned, scratch_folder};

/// Files outside a folder of results, such as a clip and its scenario. The caller knows what they
/// may replace.
#[derive(Default)]
pub(crate) struct LooseFiles {
    /// Each file's place, and its draft.
    drafts: Vec<(PathBuf, PathBuf)>,
    /// By the folder that they are for. A draft must be on its place's file system.
    scratches: BTreeMap<PathBuf, Scratch>,
    swap: Swap,
}

impl LooseFiles {
    /// Lets all the files under this folder share one temporary folder.
    pub fn prepare(&mut self, folder: &Path) -> Result<&Scratch> {
        let known = folder
            .ancestors()
            .find(|above| self.scratches.contains_key(*above) && above.file_name().is_some());
        Ok(match self.scratches.entry(known.unwrap_or(folder).into()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Scratch::near(folder)?),
        })
    }
    /// Where to write the file that will be at `path`.
    pub fn draft(&mut self, path: &Path) -> Result<PathBuf> {
        refuse_input(path)?;
        if path.metadata().is_ok_and(|old| !old.is_file()) {
            fail!(
                "{} is not a regular file. Give a file's name",
                path.display()
            );
        }
        let name = format!("draft-{}", self.drafts.len());
        let draft = self
            .prepare(path.parent().unwrap_or(Path::new("")))?
            .path()
            .join(name);
        self.drafts.push((path.into(), draft.clone()));
        Ok(draft)
    }

    pub fn write(&mut self, path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.draft(path)?, content).writing(path)
    }

    /// What is at `path` now gets another name, and is not replaced.
    pub fn keep_aside(&mut self, path: &Path, notices: &mut Notices) -> Result<()> {
        self.swap.keep_aside(path, notices)
    }

    pub fn commit(mut self) -> Result<()> {
        for (index, (path, draft)) in self.drafts.iter().enumerate() {
            refuse_input(path)?;
            // The last rename is never taken back, so a large file needs no backup.
            if index + 1 == self.drafts.len() {
                self.swap.place(draft.clone(), path);
            } else {
                self.swap.replace(draft.clone(), path)?;
            }
        }
        self.swap.run()
    }
}

/// Reads a JSON file that we wrote, unless it is of another version of its format.
pub(crate) fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, known: u32) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Version {
        format_version: u64,
    }
    require_format(path, read_json::<Version>(path)?.format_version, known)?;
    read_json(path)
}

pub(crate) fn require_format(path: &Path, found: u64, known: u32) -> Result<()> {
    if found != u64::from(known) {
        fail!(
            "{} has format version {found}, and this `checker` reads {known}. Use a newer version",
            path.display()
        );
    }
    Ok(())
}

/// A small file is parsed faster from memory. A large one is streamed, so that its size does not
/// matter.
pub(crate) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    const SMALL: u64 = 4 << 20;
    if path.metadata().reading(path)?.len() <= SMALL {
        return serde_json::from_slice(&fs::read(path).reading(path)?).reading(path);
    }
    serde_json::from_reader(std::io::BufReader::new(fs::File::open(path).reading(path)?))
        .reading(path)
}

/// Puts a finished draft in the place of one loose file.
pub(crate) fn move_file(draft: &Path, path: &Path) -> Result<()> {
    let drafts = vec![(path.into(), draft.into())];
    LooseFiles {
        drafts,
        ..LooseFiles::default()
    }
    .commit()
}
