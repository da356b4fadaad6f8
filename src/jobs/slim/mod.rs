//! A copy of a recording with only what the two checkers could use.

mod cloud;
mod copy;

use std::path::Path;

pub(crate) use copy::write;

use crate::input::container::{Purpose, Recording, RecordingFiles};
use crate::input::timeline::SlimRecord;
use crate::jobs::driver::{Fingerprint, Setup};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::LooseFiles;

/// Which cloud points a slim copy keeps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Keep {
    /// Those within this many metres of the vehicle.
    pub reach: f64,
    /// None that only other profiles look at.
    pub only_profile: bool,
}

pub(crate) struct Slimmed {
    /// It was finished before.
    pub is_skipped: bool,
    pub notices: Notices,
}

/// Writes `target`, unless it is finished already. Only a slim file is ever replaced.
pub(crate) fn slim(
    source: &RecordingFiles,
    setup: &Setup,
    keep: Keep,
    target: &Path,
    progress: &dyn Fn(f32),
) -> Result<Slimmed> {
    // Only the recording can tell the size of the vehicle under `--profile auto`.
    let own = setup.for_recording(&source.name);
    let setup = &if own.settings.is_auto {
        own.fitted_to(&Recording::open(source, own.threads)?, own.threads)?
    } else {
        own
    };
    let area = setup.settings.params.vehicle.footprint().grown(keep.reach);
    let for_profile = keep.only_profile.then_some(setup.settings.params.profile);
    let Fingerprint {
        content,
        request,
        checker,
    } = Fingerprint::new(source, &setup.input, (area, for_profile))?;
    let of_settings = &setup.settings.notices;
    let record = SlimRecord {
        original: content,
        request,
        checker,
        notices: Notices::default(),
    };
    let mut notices = Notices::default();
    if target.symlink_metadata().is_ok() {
        if Purpose::of(target) != Some(Purpose::Slim) {
            fail!(
                "{} exists, and is no slim recording. Choose another --out, or move it away",
                target.display()
            );
        }
        match SlimRecord::read(target) {
            Some(old) if old.is_made_as(&record) => {
                notices.extend(old.notices.into_iter().chain(of_settings));
                return Ok(Slimmed {
                    is_skipped: true,
                    notices,
                });
            }
            Some(old) if old.checker == record.checker && old.original != record.original => {
                notices.warn(
                    NoticeKind::ReplacedFile,
                    "It replaces a slim file of that name that was made of other bytes.",
                )
            }
            _ => {}
        }
    }
    let recording = Recording::open(source, setup.threads)?;
    let mut files = LooseFiles::default();
    notices.extend(&write(
        &recording,
        setup,
        keep,
        record,
        &files.draft(target)?,
        progress,
    )?);
    files.commit()?;
    notices.extend(of_settings);
    Ok(Slimmed {
        is_skipped: false,
        notices,
    })
}
