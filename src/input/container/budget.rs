//! One budget for the large buffers of all threads together.

use std::cell::Cell;
use std::sync::{Condvar, Mutex, PoisonError};

use super::contents::MAX_RECORD;

static CLAIMED: Mutex<u64> = Mutex::new(0);
static FREED: Condvar = Condvar::new();

thread_local! {
    static OWN_CLAIMS: Cell<u32> = const { Cell::new(0) };
}

/// A share of the budget, which is given back when it is dropped.
pub(super) struct Claim(u64);

impl Claim {
    /// Waits until there is room. A thread that has a claim already does not, as it could wait for
    /// itself.
    pub fn new(bytes: u64) -> Claim {
        let is_first = OWN_CLAIMS.replace(OWN_CLAIMS.get() + 1) == 0;
        let claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        *FREED
            .wait_while(claimed, |claimed| {
                is_first && *claimed > 0 && *claimed + bytes > MAX_RECORD
            })
            .unwrap_or_else(PoisonError::into_inner) += bytes;
        Claim(bytes)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        OWN_CLAIMS.set(OWN_CLAIMS.get().saturating_sub(1));
        *CLAIMED.lock().unwrap_or_else(PoisonError::into_inner) -= self.0;
        FREED.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;

    #[test]
    fn two_large_claims_are_never_held_at_once_but_by_one_thread() {
        let threads_inside = AtomicU32::new(0);
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for _ in 0..200 {
                        let _chunk = Claim::new(MAX_RECORD - 1);
                        let _message_in_it = Claim::new(MAX_RECORD - 1);
                        assert_eq!(threads_inside.fetch_add(1, Ordering::SeqCst), 0);
                        std::thread::yield_now();
                        threads_inside.fetch_sub(1, Ordering::SeqCst);
                    }
                });
            }
        });
    }
}
