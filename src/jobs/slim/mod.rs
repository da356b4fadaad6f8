//! A copy of a recording with only what any checker could use.

mod cloud;
mod copy;

use std::path::Path;

pub(crate) use copy::write;

use crate::input::container::{Recording, RecordingFiles, is_slim};
use crate::input::timeline::SlimRecord;
use crate::jobs::replay::Setup;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::replace_file;
use crate::support::text::digest;

pub(crate) struct Slimmed {
    /// It was finished before.
    pub is_skipped: bool,
    pub notices: Notices,
}

/// Writes `target`, unless it is finished already. Only a slim file is ever replaced.
pub(crate) fn slim(
    source: &RecordingFiles,
    setup: &Setup,
    reach: f64,
    target: &Path,
    progress: &dyn Fn(f32),
) -> Result<Slimmed> {
    let (mut input, area) = (setup.input.clone(), setup.settings.params.vehicle.footprint().grown(reach));
    input.latched_from = input.latched_from.map(|path| crate::support::text::file_name(&path).into());
    let request = digest(format!("{} {area:?} {input:?}", env!("CARGO_PKG_VERSION")).as_bytes());
    let (record, mut notices) = (
        SlimRecord { original: source.fingerprint()?, request, notices: Notices::default() },
        Notices::default(),
    );
    if target.symlink_metadata().is_ok() {
        if !is_slim(target) {
            fail!(
                "{} exists, and is no slim recording. Choose another --out, or move it away",
                target.display()
            );
        }
        match SlimRecord::read(target) {
            Some(old) if (&old.original, &old.request) == (&record.original, &record.request) => {
                return Ok(Slimmed { is_skipped: true, notices: old.notices });
            }
            Some(old) if old.original != record.original => notices.warn(
                NoticeKind::ReplacedFile,
                "It replaces a slim file of that name that was made of other bytes.",
            ),
            _ => {}
        }
    }
    let recording = Recording::open(source, setup.threads)?;
    replace_file(target, |draft| {
        write(&recording, setup, reach, record, draft, progress).map(|said| notices.extend(&said))
    })?;
    Ok(Slimmed { is_skipped: false, notices })
}
