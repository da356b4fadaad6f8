//! Temporary folders. One that a killed run left behind goes when the next is made beside it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::support::error::{FileContext, Result};

const PREFIX: &str = ".checker-partial-";
const LOCK: &str = ".lock";

/// It goes when it is dropped.
#[derive(Debug)]
pub(crate) struct Scratch {
    /// The system lets go of it when the program ends, however that happens.
    _lock: File,
    folder: tempfile::TempDir,
}

impl Scratch {
    /// In `folder`, or if that does not exist yet, in the nearest one above it.
    pub fn near(folder: &Path) -> Result<Scratch> {
        let home = folder
            .ancestors()
            .find(|one| one.is_dir())
            .unwrap_or(Path::new("."));
        remove_abandoned(folder);
        Scratch::create(home).writing(folder)
    }

    fn create(home: &Path) -> std::io::Result<Scratch> {
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(home)?;
        // It is locked before it has its name, so that no other run takes the folder for abandoned.
        let unnamed = folder.path().join(".locking");
        let lock = File::create(&unnamed)?;
        let _ = lock.try_lock();
        fs::rename(unnamed, folder.path().join(LOCK))?;
        Ok(Scratch {
            _lock: lock,
            folder,
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// In the system's place for such folders.
pub(crate) fn scratch_folder() -> Result<Scratch> {
    let home = std::env::temp_dir();
    remove_abandoned(&home);
    Scratch::create(&home).writing(&home)
}

/// Looks in the folder and in those above it, each once in a run.
pub(crate) fn remove_abandoned(folder: &Path) {
    static SEARCHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let mut searched = SEARCHED.lock().unwrap_or_else(PoisonError::into_inner);
    for home in folder.ancestors().map(|home| Path::new(".").join(home)) {
        if !home.is_dir() || !searched.insert(home.clone()) {
            continue;
        }
        for entry in home.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name();
            if name.as_encoded_bytes().starts_with(PREFIX.as_bytes())
                && entry.file_type().is_ok_and(|kind| kind.is_dir())
                && is_unlocked(&entry.path())
            {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

fn is_unlocked(folder: &Path) -> bool {
    let lock = File::options().write(true).open(folder.join(LOCK));
    lock.is_ok_and(|lock| lock.try_lock().is_ok())
}
