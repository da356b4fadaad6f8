//! Ctrl-C as a request that long jobs look at, so that they clean up before they end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::support::error::{Error, Result};

/// The exit status with which a shell reports Ctrl-C.
pub(crate) const CANCELLED: u8 = 130;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A job that has not ended this long after a signal is stuck, as on a share that has gone.
const GRACE: Duration = Duration::from_secs(3);

static UNDISTURBED: Mutex<()> = Mutex::new(());

/// While this is held, only a second signal ends the program.
pub(crate) fn hold_off() -> MutexGuard<'static, ()> {
    UNDISTURBED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn end_a_stuck_job() {
    while check().is_ok() {
        std::thread::sleep(Duration::from_millis(200));
    }
    std::thread::sleep(GRACE);
    let _undisturbed = hold_off();
    std::process::exit(CANCELLED.into());
}

/// The first signal lets the job clean up, and a second ends the program at once.
pub(crate) fn handle_signals() {
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup_unless_ignored()) {
        // Without a handler the signal still ends the program, only less tidily.
        let _ = signal_hook::flag::register_conditional_shutdown(
            signal,
            CANCELLED.into(),
            REQUESTED.clone(),
        );
        let _ = signal_hook::flag::register(signal, REQUESTED.clone());
    }
    let _ = std::thread::Builder::new().spawn(end_a_stuck_job);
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
        Err(Error::cancelled())
    } else {
        Ok(())
    }
}
