//! Renames that are all made, or all taken back.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::inputs::refuse_input;
use crate::support::cancel;
use crate::support::error::{FileContext, Result};
use crate::support::notice::{NoticeKind, Notices};

/// The old files go first, then the manifests are replaced, and then the new files come. So wherever
/// the program is killed, no folder mixes two runs, and its manifest lists every result in it.
#[derive(Default)]
pub(super) struct Swap {
    removals: Vec<Rename>,
    replacements: Vec<Rename>,
    placements: Vec<Rename>,
}

pub(super) struct Rename {
    from: PathBuf,
    to: PathBuf,
    /// A copy of the file that it replaces.
    backup: Option<PathBuf>,
}

impl Rename {
    fn new(from: PathBuf, to: PathBuf) -> Rename {
        Rename {
            from,
            to,
            backup: None,
        }
    }

    pub fn make(&self) -> io::Result<()> {
        fs::rename(&self.from, &self.to).or_else(|_| {
            if let Some(folder) = self.to.parent() {
                fs::create_dir_all(folder)?;
            }
            fs::rename(&self.from, &self.to)
        })
    }

    fn take_back(&self) -> io::Result<()> {
        let Some(backup) = &self.backup else {
            return fs::rename(&self.to, &self.from);
        };
        // A later job may resume with the draft, but the old file matters more.
        let _ = fs::copy(&self.to, &self.from);
        fs::rename(backup, &self.to)
    }
}

impl Swap {
    /// Moves an old file out of its place.
    pub fn remove(&mut self, old: &Path, to: PathBuf) -> Result<()> {
        refuse_input(old)?;
        self.removals.push(Rename::new(old.into(), to));
        Ok(())
    }

    /// `events.csv` becomes `events.kept-1.csv`.
    pub fn keep_aside(&mut self, file: &Path, notices: &mut Notices) -> Result<()> {
        let extension = file.extension().unwrap_or_default().to_string_lossy();
        let mut candidates =
            (1..).map(|number| file.with_extension(format!("kept-{number}.{extension}")));
        let aside = candidates
            .find(|candidate| candidate.symlink_metadata().is_err())
            .unwrap_or_default();
        let text = format!(
            "{} was not as `checker` left it, so it is kept as {}.",
            file.display(),
            aside.display()
        );
        notices.warn(NoticeKind::KeptAside, text);
        self.remove(file, aside)
    }

    /// In one step, so that the place is never empty.
    pub fn replace(&mut self, draft: PathBuf, target: &Path) -> Result<()> {
        let backup = target.is_file().then(|| draft.with_extension("old"));
        if let Some(backup) = &backup {
            fs::copy(target, backup).writing(target)?;
        }
        self.replacements.push(Rename {
            from: draft,
            to: target.into(),
            backup,
        });
        Ok(())
    }

    pub fn place(&mut self, draft: PathBuf, target: &Path) {
        self.placements.push(Rename::new(draft, target.into()));
    }

    pub fn renames(&self) -> Vec<&Rename> {
        let all = [&self.removals, &self.replacements, &self.placements];
        all.into_iter().flatten().collect()
    }

    pub fn run(&self) -> Result<()> {
        let _undisturbed = cancel::hold_off();
        cancel::check()?;
        let renames = self.renames();
        for (done, rename) in renames.iter().enumerate() {
            if let Err(error) = rename.make() {
                for made in renames[..done].iter().rev() {
                    let _ = made.take_back();
                }
                return Err(error).writing(&rename.to);
            }
        }
        Ok(())
    }
}
