//! Renames that are all made, or all taken back.

use std::fs;
use std::path::{Path, PathBuf};

use super::inputs::refuse_input;
use crate::support::error::{FileContext, Result};
use crate::support::interrupt;

#[derive(Default)]
pub(super) struct Swap {
    /// From and to.
    renames: Vec<(PathBuf, PathBuf)>,
}

impl Swap {
    /// Moves an old file out of its place.
    pub fn remove(&mut self, old: &Path, to: PathBuf) -> Result<()> {
        refuse_input(old)?;
        self.renames.push((old.into(), to));
        Ok(())
    }

    pub fn place(&mut self, draft: PathBuf, target: &Path) {
        self.renames.push((draft, target.into()));
    }

    pub fn run(&self) -> Result<()> {
        let _undisturbed = interrupt::hold_off();
        interrupt::check()?;
        for (done, (from, to)) in self.renames.iter().enumerate() {
            let with_folder = |_| {
                if let Some(folder) = to.parent() {
                    fs::create_dir_all(folder)?;
                }
                fs::rename(from, to)
            };
            if let Err(error) = fs::rename(from, to).or_else(with_folder) {
                for (from, to) in self.renames[..done].iter().rev() {
                    let _ = fs::rename(to, from);
                }
                return Err(error).writing(to);
            }
        }
        Ok(())
    }
}
