//! Ctrl-C as a request that long jobs look at, so that they clean up before they end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::support::error::{Error, Result};

/// The exit status with which a shell reports Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The first signal lets the job clean up, and a second ends the program at once.
pub(crate) fn handle_signals() {
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup_unless_ignored()) {
        // Without a handler the signal still ends the program, only less tidily.
        let _ = signal_hook::flag::register_conditional_shutdown(
            signal,
            INTERRUPTED.into(),
            REQUESTED.clone(),
        );
        let _ = signal_hook::flag::register(signal, REQUESTED.clone());
    }
}

/// `nohup` has the signal ignored, which a handler would undo. Only Linux tells that without
/// `unsafe`.
fn hangup_unless_ignored() -> Option<i32> {
    const SIGHUP: i32 = 1;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    let ignored = u64::from_str_radix(ignored.trim(), 16).ok()?;
    (ignored & 1 << (SIGHUP - 1) == 0).then_some(SIGHUP)
}

pub(crate) fn check() -> Result<()> {
    if REQUESTED.load(Ordering::Relaxed) {
        Err(Error::interrupted())
    } else {
        Ok(())
    }
}
