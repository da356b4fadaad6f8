//! Ctrl-C as a request that long jobs look at, so that they clean up before they end.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::error::{Error, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// Asks running jobs to stop, and says whether they had been asked before.
pub(crate) fn request() -> bool {
    REQUESTED.swap(true, Ordering::Relaxed)
}

pub(crate) fn check() -> Result<()> {
    if REQUESTED.load(Ordering::Relaxed) { Err(Error::interrupted()) } else { Ok(()) }
}
