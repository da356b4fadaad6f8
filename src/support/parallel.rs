//! Work on all cores, with the results taken in order.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::support::error::Result;

/// How far the workers may run ahead of the consumer, beyond two jobs each. This is what bounds
/// memory.
const SPARE_LEAD: usize = 12;

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` for `0..count` on `threads` threads, each with a state of its own, and hands the
/// results to `consume` on this thread, in order, until it breaks or fails.
pub(crate) fn map_in_order<S: Default, R: Send>(
    count: usize,
    threads: usize,
    work: impl Fn(&mut S, usize) -> R + Sync,
    consume: impl FnMut(usize, R) -> Result<ControlFlow<()>>,
) -> Result<()> {
    map_with_lead(count, threads, SPARE_LEAD, work, consume)
}

/// The same, with another spare lead. Jobs that all take about as long need little.
pub(crate) fn map_with_lead<S: Default, R: Send>(
    count: usize,
    threads: usize,
    spare_lead: usize,
    work: impl Fn(&mut S, usize) -> R + Sync,
    mut consume: impl FnMut(usize, R) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let threads = threads.clamp(1, count.max(1));
    let queue = Queue {
        progress: Mutex::new(QueueState {
            claimed: 0,
            consumed: 0,
            done: BTreeMap::new(),
            closed: false,
        }),
        changed: Condvar::new(),
        count,
        lead: 2 * threads + spare_lead,
    };
    std::thread::scope(|scope| {
        let _close = Closer {
            queue: &queue,
            always: true,
        };
        for _ in 1..threads {
            // If the system has no more threads to give, the others do the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || queue.serve(&work));
        }
        let mut state = S::default();
        for index in 0..count {
            let Some(result) = queue.take(index, |other| work(&mut state, other)) else {
                break;
            };
            if consume(index, result)?.is_break() {
                break;
            }
        }
        Ok(())
    })
}

struct Queue<R> {
    progress: Mutex<QueueState<R>>,
    changed: Condvar,
    count: usize,
    lead: usize,
}

struct QueueState<R> {
    claimed: usize,
    consumed: usize,
    done: BTreeMap<usize, R>,
    closed: bool,
}

impl<R> Queue<R> {
    fn lock(&self) -> MutexGuard<'_, QueueState<R>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does one job if one may be started, and else waits for a change.
    fn work_or_wait<'a>(
        &'a self,
        mut progress: MutexGuard<'a, QueueState<R>>,
        work: impl FnOnce(usize) -> R,
    ) -> MutexGuard<'a, QueueState<R>> {
        let index = progress.claimed;
        if index >= self.count.min(progress.consumed + self.lead) {
            return self
                .changed
                .wait(progress)
                .unwrap_or_else(PoisonError::into_inner);
        }
        progress.claimed += 1;
        drop(progress);
        let result = work(index);
        let mut progress = self.lock();
        progress.done.insert(index, result);
        self.changed.notify_all();
        progress
    }

    fn serve<S: Default>(&self, work: &impl Fn(&mut S, usize) -> R) {
        let _close = Closer {
            queue: self,
            always: false,
        };
        let mut state = S::default();
        let mut progress = self.lock();
        while !progress.closed && progress.claimed < self.count {
            progress = self.work_or_wait(progress, |index| work(&mut state, index));
        }
    }

    /// The consumer works too while it waits, so there are never more busy threads than cores.
    fn take(&self, index: usize, mut work: impl FnMut(usize) -> R) -> Option<R> {
        let mut progress = self.lock();
        while !progress.closed {
            if let Some(result) = progress.done.remove(&index) {
                progress.consumed = index + 1;
                self.changed.notify_all();
                return Some(result);
            }
            progress = self.work_or_wait(progress, &mut work);
        }
        None
    }
}

/// Wakes everyone when the consumer leaves or a worker panics, so that nobody waits for ever.
struct Closer<'a, R> {
    queue: &'a Queue<R>,
    always: bool,
}

impl<R> Drop for Closer<'_, R> {
    fn drop(&mut self) {
        if self.always || std::thread::panicking() {
            self.queue.lock().closed = true;
            self.queue.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_until_the_consumer_breaks() {
        for threads in [1, 2, 7] {
            let mut seen = Vec::new();
            map_in_order(
                1000,
                threads,
                |(): &mut (), index| index * index,
                |index, square| {
                    seen.push(square);
                    Ok(if index == 499 {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    })
                },
            )
            .unwrap();
            assert_eq!(
                seen,
                (0..500).map(|index| index * index).collect::<Vec<_>>()
            );
        }
    }
}
