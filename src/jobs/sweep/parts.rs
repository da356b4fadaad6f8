//! Reads a sweep's stored parts, one at a time.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::stored::{SweepIndex, SweptRecording, keep_as};
use crate::findings::{Copies, DriveIdentity};
use crate::support::cancel;
use crate::support::error::Result;
use crate::support::output::Output;

/// The stored parts of a sweep.
#[derive(Default)]
pub(super) struct Parts {
    /// By recording.
    pub paths: BTreeMap<String, PathBuf>,
    /// The folder's table by recording was made from just these, and for the same grid.
    pub are_unchanged: bool,
    /// If there is just one, it is read only once.
    only: Option<SweptRecording>,
    pub copies: Copies,
    /// No label marks an alarm as unwanted, so an alarm without a row is false.
    pub is_complete_list: bool,
    /// In a complete list, the current values' alarms that are false only because they have no row.
    pub unlisted: u64,
}

fn read_part(path: &Path, is_complete_list: bool) -> Result<SweptRecording> {
    let mut part = SweptRecording::read(path)?;
    if is_complete_list {
        part.tallies.count_unlisted_as_false();
    }
    Ok(part)
}

impl Parts {
    /// Older results tell only in their parts whether the labels were a review.
    pub fn new(paths: BTreeMap<String, PathBuf>, mut is_review: bool) -> Result<Parts> {
        let only = paths.values().next().filter(|_| paths.len() == 1);
        let mut parts = Parts {
            only: only.map(|path| SweptRecording::read(path)).transpose()?,
            paths,
            ..Parts::default()
        };
        let mut drives = Vec::new();
        parts.for_each(|name, part| {
            is_review |= part.shows_unwanted_rows();
            let current = part.tallies.combinations.len().saturating_sub(1);
            drives.push(DriveIdentity {
                name: name.clone(),
                trace: part.tallies.trace.clone(),
                content: Some(part.fingerprint.content.clone()),
                window: String::new(),
                score: part.tallies.totals(current).unwrap_or_default().score(),
            });
            Ok(())
        })?;
        let unlisted = drives
            .iter()
            .map(|own| (own.name.clone(), own.score.unreviewed));
        let unlisted: Vec<_> = unlisted.filter(|_| !is_review).collect();
        parts.copies = Copies::find(drives);
        let counted = unlisted.iter().filter(|(name, _)| !parts.is_copy(name));
        parts.unlisted = counted.map(|(_, count)| count).sum();
        parts.is_complete_list = !is_review;
        if let Some(only) = parts.only.as_mut().filter(|_| !is_review) {
            only.tallies.count_unlisted_as_false();
        }
        Ok(parts)
    }

    pub fn is_copy(&self, name: &str) -> bool {
        self.copies.original_of(name).is_some()
    }

    pub fn for_each(
        &self,
        mut each: impl FnMut(&String, &SweptRecording) -> Result<()>,
    ) -> Result<()> {
        for (name, path) in &self.paths {
            cancel::check()?;
            match &self.only {
                Some(part) => each(name, part)?,
                None => each(name, &read_part(path, self.is_complete_list)?)?,
            }
        }
        Ok(())
    }

    /// Makes each one of the folder's results.
    pub fn add_to(&self, index: &SweepIndex, output: &mut Output) -> Result<()> {
        let names = index.part_names();
        for (recording, path) in &self.paths {
            keep_as(path, &names.path(recording), output)?;
        }
        Ok(())
    }
}
