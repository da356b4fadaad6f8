//! Tells the kernel which bytes will be read. A hint changes no result, so where there are none,
//! none is given.

use std::fs::File;
use std::ops::Range;

#[cfg(target_os = "linux")]
use rustix::fs::Advice;
#[cfg(target_os = "linux")]
use rustix::fs::fadvise;

/// The kernel cuts a longer request short.
#[cfg(target_os = "linux")]
const MAX_REQUEST: u64 = 128 << 10;

/// Read-ahead would fetch the very bytes that are stepped over.
pub(super) fn read_nothing_ahead(_file: &File) {
    #[cfg(target_os = "linux")]
    let _ = fadvise(_file, 0, None, Advice::Random);
}

/// Starts the read and returns, so that many are in flight at once.
pub(super) fn fetch_soon(_file: &File, _bytes: Range<u64>) {
    #[cfg(target_os = "linux")]
    for start in _bytes.clone().step_by(MAX_REQUEST as usize) {
        let _ = fadvise(
            _file,
            start,
            std::num::NonZero::new(MAX_REQUEST.min(_bytes.end - start)),
            Advice::WillNeed,
        );
    }
}

/// Reads only if all the bytes are in the page cache, and says whether they were.
pub(super) fn read_cached(_file: &File, _offset: u64, _bytes: &mut [u8]) -> bool {
    #[cfg(target_os = "linux")]
    {
        let length = _bytes.len();
        rustix::io::preadv2(
            _file,
            &mut [std::io::IoSliceMut::new(_bytes)],
            _offset,
            rustix::io::ReadWriteFlags::NOWAIT,
        ) == Ok(length)
    }
    #[cfg(not(target_os = "linux"))]
    false
}

pub(super) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset);
    #[cfg(not(unix))]
    {
        use std::io::{Read, Seek, SeekFrom};
        let mut file = file;
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(bytes))
    }
}
