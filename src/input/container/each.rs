//! A job for each of many recordings, on all cores.

use std::ops::ControlFlow;

use super::RecordingFiles;
use crate::support::error::Result;
use crate::support::parallel::map_in_order;

/// A smaller recording has too few blocks to keep all threads busy.
const SMALL_BYTES: u64 = 64 << 20;

/// Small recordings go side by side, and a large one has all the threads, whose number `work` is
/// told. Memory-heavy jobs take one recording at a time. `consume` gets the results in order.
pub(crate) fn for_each_recording<'a, R: Send>(
    sources: &'a [RecordingFiles],
    threads: usize,
    is_heavy: bool,
    work: impl Fn(&RecordingFiles, usize) -> R + Sync,
    mut consume: impl FnMut(&'a RecordingFiles, R) -> Result<()>,
) -> Result<()> {
    for group in sources.chunk_by(|one, next| !is_heavy && is_small(one) && is_small(next)) {
        map_in_order(
            group.len(),
            threads,
            |(): &mut (), index: usize| work(&group[index], (threads / group.len()).max(1)),
            |index, result| consume(&group[index], result).map(ControlFlow::Continue),
        )?;
    }
    Ok(())
}

fn is_small(source: &RecordingFiles) -> bool {
    let files = source.files.iter().filter_map(|file| file.metadata().ok());
    files.map(|file| file.len()).sum::<u64>() < SMALL_BYTES
}
