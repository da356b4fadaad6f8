//! The files that the command has read, which no output may replace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::support::error::{Error, Result};

/// `None` in a program that only uses the library, which writes nothing.
static INPUTS: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(None);

fn inputs() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, each file that is read is remembered.
pub(crate) fn protect_inputs() {
    inputs().get_or_insert_default();
}

pub(crate) fn note_input(path: &Path) {
    if let Some(inputs) = inputs().as_mut() {
        inputs.extend(path.canonicalize());
    }
}

pub(crate) fn refuse_input(path: &Path) -> Result<()> {
    let Ok(real) = path.canonicalize() else {
        return Ok(());
    };
    if inputs()
        .as_ref()
        .is_some_and(|inputs| inputs.contains(&real))
    {
        let message = format!(
            "{} is an input of this command, and its results would replace it. Copy it elsewhere \
             first, or write the results to another place",
            path.display()
        );
        return Err(Error::new(message).in_settings());
    }
    Ok(())
}

/// For a file that was only listed, and turned out to be a result.
pub(crate) fn forget_input(path: &Path) {
    if let (Some(inputs), Ok(real)) = (inputs().as_mut(), path.canonicalize()) {
        inputs.remove(&real);
    }
}
