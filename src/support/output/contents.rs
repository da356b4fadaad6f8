//! Which job's results a folder holds. A job replaces only those of its own kind, or one drive's.

use std::path::{Path, PathBuf};

use super::manifest::Manifest;

use crate::support::error::{Result, fail};
use crate::support::text::file_name;

/// What a job is about to write.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Contents<'a> {
    Drive,
    /// With the names of the recordings that get results.
    Fleet(&'a [&'a str]),
    Sweep,
    Tests,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Held {
    Drive,
    Fleet,
    Sweep,
    Tests,
}

impl Held {
    fn of(manifest: &Manifest) -> Option<Held> {
        if manifest.files.contains_key("fleet.json") {
            Some(Held::Fleet)
        } else if manifest.files.contains_key("sweep.json") {
            Some(Held::Sweep)
        } else if !manifest.files.is_empty() {
            Some(Held::Drive)
        } else {
            (!manifest.parts.is_empty()).then_some(Held::Tests)
        }
    }

    fn words(self) -> &'static str {
        match self {
            Held::Drive => "the results of one drive",
            Held::Fleet => "the results of a fleet",
            Held::Sweep => "the results of a sweep",
            Held::Tests => "the results of `checker test`",
        }
    }
}

impl Contents<'_> {
    /// Fails if writing to `folder` would remove or change the results of another kind of job.
    pub(super) fn require_room(self, folder: &Path) -> Result<()> {
        if let Some(fleet) = fleet_above(folder) {
            fail!(
                "{} is a part of the fleet's results in {}, which this run would change. Give \
                 another folder, such as --out {}",
                folder.display(),
                fleet.display(),
                free_beside(folder).display()
            );
        }
        self.require_own_kind(folder, folder)?;
        if let Contents::Fleet(names) = self {
            for name in names {
                Contents::Drive.require_own_kind(&folder.join(name), folder)?;
            }
        }
        Ok(())
    }

    fn require_own_kind(self, folder: &Path, out: &Path) -> Result<()> {
        let Some(held) = Held::of(&Manifest::read(folder)) else {
            return Ok(());
        };
        let is_own = matches!(
            (self, held),
            // One drive is soon replayed again, but a fleet or a sweep may have taken hours.
            (_, Held::Drive)
                | (Contents::Fleet(_), Held::Fleet)
                | (Contents::Sweep, Held::Sweep)
                | (Contents::Tests, Held::Tests)
        );
        if !is_own {
            fail!(
                "{} holds {}, which this run would remove. Give another folder, such as --out {}",
                folder.display(),
                held.words(),
                free_beside(out).display()
            );
        }
        Ok(())
    }
}

/// Whether the folder holds a fleet's results, with those of this recording among them.
pub(crate) fn is_fleet_with(folder: &Path, recording: &str) -> bool {
    let manifest = Manifest::read(folder);
    Held::of(&manifest) == Some(Held::Fleet) && manifest.parts.contains(recording)
}

/// This folder, or another beside it if this one is a part of a fleet's results.
pub(crate) fn outside_fleet(folder: PathBuf) -> PathBuf {
    match fleet_above(&folder) {
        Some(_) => folder.with_file_name(format!("{}-alone", file_name(&folder))),
        None => folder,
    }
}

/// The folder of the fleet that has this folder as one recording's.
fn fleet_above(folder: &Path) -> Option<PathBuf> {
    let own = folder.canonicalize().ok()?;
    let fleet = own.ancestors().skip(1).find(|above| {
        own.strip_prefix(above)
            .is_ok_and(|name| is_fleet_with(above, &name.to_string_lossy().replace('\\', "/")))
    });
    fleet.map(PathBuf::from)
}

/// `out` gives `out-2`, or the next number that is free.
fn free_beside(folder: &Path) -> PathBuf {
    let mut candidates = (2..).map(|number| match folder.file_name() {
        Some(name) => folder.with_file_name(format!("{}-{number}", name.to_string_lossy())),
        None => folder.join(format!("results-{number}")),
    });
    candidates
        .find(|candidate| candidate.symlink_metadata().is_err())
        .unwrap_or_default()
}
