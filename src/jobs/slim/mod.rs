//! A copy of a recording with only what the two checkers could use.

mod cloud;
mod copy;
mod objects;
mod replace;
mod way;

use std::path::{Path, PathBuf};

use super::runner::{CacheEntry, Done, Key, RecordingJob, Reporter};
use crate::findings::NearbyFinder;
use crate::input::container::{Purpose, Recording, RecordingFiles};
use crate::input::timeline::{RequiredInputs, SlimRecord, add_needs};
use crate::jobs::driver::Setup;
use crate::nodes::geometry::Rect;
use crate::nodes::params::Params;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::Notices;
use crate::support::output::{Output, move_file};

pub(crate) use copy::write;

/// Which cloud points and objects a slim copy keeps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Keep {
    /// Those within this many metres of the vehicle, and all that the parameters look at.
    pub reach: f64,
    /// None that only other profiles look at.
    pub only_profile: bool,
    /// The far objects too.
    pub all_objects: bool,
}

impl Keep {
    /// It holds the zones and the near misses around them, so that a copy serves its own parameters.
    fn area(self, params: &Params) -> Rect {
        let mut needs = RequiredInputs::default();
        add_needs(&mut needs, params);
        let area = params.vehicle.footprint().grown(self.reach);
        let area = area.hull(NearbyFinder::new(params).cloud_area());
        needs.zones.map_or(area, |zones| area.hull(zones))
    }
}

const DRAFT: &str = "slim.mcap";

/// Writes `NAME.mcap` into a folder for each recording. Only a slim file is ever replaced, and only by
/// one that has all of it.
pub(crate) struct SlimJob<'a> {
    pub setup: &'a Setup,
    pub keep: Keep,
    pub folder: &'a Path,
    pub progress: &'a dyn Reporter,
}

pub(crate) fn slim_path(folder: &Path, recording: &str) -> PathBuf {
    folder.join(format!("{recording}.mcap"))
}

impl RecordingJob for SlimJob<'_> {
    fn key(&self, source: &RecordingFiles) -> Result<Key> {
        let own = self.setup.for_recording(&source.name)?;
        let params = &own.settings.params;
        let job = serde_json::json!({
            "area": self.keep.area(params),
            "reach": self.keep.reach,
            "vehicle": (!own.settings.assumes_vehicle).then(|| params.vehicle.footprint()),
            "profile": self.keep.only_profile.then_some(params.profile),
            // These help to decide what only the recording can tell.
            "auto": own.settings.is_auto.then(|| own.settings.facts()),
        });
        Key::new(source, &own.input, job)
    }

    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>> {
        let target = slim_path(self.folder, name);
        if target.symlink_metadata().is_ok() && Purpose::of(&target) != Some(Purpose::Slim) {
            fail!(
                "{} exists, and is no slim recording. Choose another --out, or move it away",
                target.display()
            );
        }
        let own = self.setup.for_recording(name)?;
        let Some(record) = SlimRecord::read(&target) else {
            return Ok(None);
        };
        let mut notices = record.notices;
        notices.extend(&own.settings.notices);
        Ok(Some(CacheEntry {
            key: Key {
                content: record.original,
                request: record.request,
                checker: record.checker,
                ..Key::default()
            },
            is_damaged: notices.is_damaged(),
            notices: Some(notices),
            ..CacheEntry::default()
        }))
    }

    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        cache_entry: &mut CacheEntry,
    ) -> Result<()> {
        let key = cache_entry.key.clone();
        let record = SlimRecord {
            original: key.content,
            request: key.request,
            checker: key.checker,
            notices: Notices::default(),
        };
        let setup = self.setup.fitted_to(recording, threads)?;
        let progress = self.progress.start(&recording.name);
        // No copy depends on another, so settings that do not fit one recording end nothing else.
        let draft = part.path(DRAFT)?;
        let keep = Keep {
            all_objects: replace::has_all_objects(
                &recording.name,
                &slim_path(self.folder, &recording.name),
            ),
            ..self.keep
        };
        let mut notices = write(recording, &setup, keep, record, &draft, &progress)
            .map_err(Error::of_one_recording)?;
        notices.extend(&setup.settings.notices);
        cache_entry.is_damaged = notices.is_damaged();
        cache_entry.notices = Some(notices);
        Ok(())
    }

    fn place_early(&self, name: &str, done: &mut Done) -> Result<()> {
        let Some(part) = done.part.take() else {
            return Ok(());
        };
        let target = slim_path(self.folder, name);
        let draft = part.staging().join(DRAFT);
        let allowed = if target.exists() {
            replace::require_nothing_lost(name, &target, &draft)
        } else {
            Ok(())
        };
        let placed = allowed.and_then(|()| move_file(&draft, &target));
        part.clear();
        placed
    }
}
