//! Makes the current parameters from a profile, files and single assignments.

mod cache;
mod checkout;
mod edit;
mod file;
mod origin;
mod patch;
mod print;
mod record;
mod release;
mod request;
#[cfg(test)]
mod tests;
mod warnings;
mod workspace;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use checkout::WiringFiles;
use file::ParamFile;

use crate::nodes::params::{
    ObstacleInputs, ParamKey, Params, Profile, Section, Value, ValueChange,
};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, Result};
use crate::support::notice::{Notice, NoticeKind, Notices};
use crate::support::text::file_name;

pub(crate) use cache::read_settings_once;
pub(crate) use checkout::Wiring;
pub(crate) use edit::with_value;
pub(crate) use file::{PROFILE_COMMENT, Reading, values_in};
pub(crate) use origin::Origin;
pub(crate) use patch::{ChangedFile, PatchTarget, patches, where_to_apply};
pub(crate) use print::{annotated_file, node_file, unhonoured};
pub(crate) use record::SettingsRecord;
pub(crate) use request::{ProfileChoice, SettingsRequest, split_assignment};

pub(crate) type KeyValues = Vec<(&'static ParamKey, Value)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub params: Params,
    /// What the files, the assignments and the recording gave, in order. A key that the profile lacks is
    /// listed too, as another recording's release may have it.
    pub given: KeyValues,
    /// Where each of those values came from, by key.
    pub origins: BTreeMap<String, Origin>,
    /// What the recording shows, also where a given value wins over it.
    pub recorded: KeyValues,
    /// Likewise, what was set during the drive.
    pub recorded_changes: Vec<ValueChange>,
    /// The keys that a scenario lets the recording change, though it gives their first values.
    pub set_during_drive: Vec<&'static ParamKey>,
    /// Inputs that were switched on by name, so that a recording without them is an error.
    pub required: ObstacleInputs,
    /// Nothing gave the vehicle's size.
    pub assumes_vehicle: bool,
    /// The recording shows another size than the one that was given.
    pub is_other_vehicle: bool,
    /// The profiles among which a recording may choose, the oldest first.
    pub releases: Vec<Profile>,
    /// No profile was named, so the nodes' values are those that they declared in the recording.
    pub is_auto: bool,
    /// What nobody gave of the vehicle's size is taken from the recording.
    pub may_take_size: bool,
    /// The other releases that the vehicle may have run.
    pub other_releases: Vec<Params>,
    /// The checkers whose recorded outputs agree with this release throughout.
    pub confirmed: PerChecker<bool>,
    pub wiring: PerChecker<Wiring>,
    pub wiring_files: Arc<WiringFiles>,
    /// The objects and the cloud that the checkout's launch files give each node.
    pub launched_topics: PerChecker<[Option<String>; 2]>,
    /// Why a node or the aggregator of the checkout would die as it starts.
    pub startup_faults: Vec<String>,
    /// [`record`](Self::record) completes it.
    pub record: SettingsRecord,
    /// Where each of the record's files lies.
    pub paths: Vec<PathBuf>,
    /// What launch makes of each of them.
    pub readings: Vec<Reading>,
    pub notices: Notices,
}

impl Settings {
    fn new(profile: Profile, notices: Notices) -> Settings {
        Settings {
            params: Params::new(profile),
            assumes_vehicle: true,
            notices,
            ..Settings::default()
        }
    }

    /// With nothing given, so that all is left to the recording.
    pub fn auto() -> Settings {
        SettingsRequest::default().with_releases(None, &[], Notices::default())
    }

    pub fn origin(&self, key: &ParamKey) -> &Origin {
        self.origins.get(&key.name).unwrap_or(&Origin::Profile)
    }

    /// By key, where each value that was given came from.
    pub fn origin_names(&self) -> BTreeMap<String, String> {
        self.origins
            .iter()
            .filter(|(name, _)| {
                ParamKey::lookup(name).is_some_and(|key| key.is_in(self.params.profile))
            })
            .map(|(key, origin)| (key.clone(), origin.to_string()))
            .collect()
    }

    pub fn record(&self) -> SettingsRecord {
        let changed = self.params.changed_keys();
        SettingsRecord {
            profile: self.params.profile.to_string(),
            vehicle_size: self.params.vehicle.footprint().size_text(),
            vehicle_is_assumed: self.assumes_vehicle || self.has_sample_vehicle(),
            value_origins: self.value_origins(),
            set_during_drive: changed.iter().map(|key| key.name.clone()).collect(),
            ..self.record.clone()
        }
    }

    /// What gave the nodes' values, apart from the parameter files.
    fn value_origins(&self) -> Vec<String> {
        let mut origins = vec![Origin::Release, Origin::Recording, Origin::Flag];
        origins.retain(|origin| {
            let mut keys = self.given.iter().map(|given| given.0);
            keys.any(|key| key.section != Section::Vehicle && self.origin(key) == origin)
        });
        origins.iter().map(Origin::to_string).collect()
    }

    /// Everything in the settings that can change a result.
    pub fn facts(&self) -> serde_json::Value {
        let kinds: Vec<&str> = self
            .notices
            .into_iter()
            .map(|notice| notice.kind().name())
            .collect();
        serde_json::json!({
            "profile": self.params.profile,
            "is_auto": self.is_auto,
            "given": self.given_values(),
            "origins": self.origins.values().map(Origin::to_string).collect::<Vec<_>>(),
            "required": self.required.names(),
            "record": self.record,
            "releases": self.releases,
            "wiring": [self.wiring.surround, self.wiring.collision],
            "notices": kinds,
        })
    }

    /// By key, the last value that was given, as it is typed.
    pub fn given_values(&self) -> BTreeMap<&'static str, String> {
        self.given
            .iter()
            .map(|(key, value)| (key.name.as_str(), value.to_string()))
            .collect()
    }

    /// The same given values, on top of what the recording shows and of another profile's defaults.
    pub fn under(
        &self,
        profile: Profile,
        recorded: &[(&'static ParamKey, Value, Origin)],
    ) -> Settings {
        let mut settings = Settings {
            wiring: self.wiring,
            wiring_files: self.wiring_files.clone(),
            record: self.record.clone(),
            paths: self.paths.clone(),
            readings: self.readings.clone(),
            ..Settings::new(profile, self.notices.clone())
        };
        for (key, value, origin) in recorded.iter().filter(|(key, ..)| key.is_in(profile)) {
            settings.take(key, *value, origin.clone());
        }
        settings.recorded = settings.given.clone();
        // A sample vehicle is only an assumption, and what the recording shows is evidence.
        let replaces_sample = self.has_sample_vehicle() && !settings.assumes_vehicle;
        let given = if replaces_sample {
            self.given_without_sample()
        } else {
            self.given.clone()
        };
        for (key, value) in given {
            settings.take(key, value, self.origin(key).clone());
        }
        if replaces_sample {
            settings
                .notices
                .retain(|notice| notice.kind() != NoticeKind::DefaultVehicle);
            settings.record.vehicle.clear();
        }
        settings
            .params
            .set_changes(self.params.changes.iter().copied());
        settings.required = self.required.and(settings.params.uses());
        settings.warn();
        settings
    }

    /// Whether a value that is set during the drive replaces the one that this key has.
    fn leaves_to_recording(&self, key: &ParamKey) -> bool {
        self.set_during_drive.contains(&key)
            || self.is_auto && self.given.iter().all(|(given, _)| *given != key)
    }

    /// Takes what was set during the drive, for the keys that `given` leaves to the recording.
    pub fn take_changes(&mut self, changes: &[ValueChange], given: &Settings) {
        let own = changes.iter().copied();
        self.params
            .set_changes(own.filter(|change| given.leaves_to_recording(change.key)));
        self.recorded_changes = if given.is_auto {
            changes.to_vec()
        } else {
            self.params.changes.clone()
        };
    }

    /// The settings for a command that reads no recording.
    pub fn without_recording(&self) -> Result<Settings> {
        let settings = self.under(self.params.profile, &[]);
        settings.require_all_keys()?;
        Ok(settings)
    }

    /// Fails if a key was given that the profile lacks.
    pub fn require_all_keys(&self) -> Result<()> {
        self.given
            .iter()
            .try_for_each(|(key, _)| self.require_key(key))
    }

    /// Fails if the profile lacks this key, and names the file that gave it.
    pub fn require_key(&self, key: &ParamKey) -> Result<()> {
        key.require_in(self.params.profile)
            .map_err(|error| match self.origin(key) {
                Origin::File(file) => error.within(file).in_settings(),
                _ => error.in_settings(),
            })
    }

    /// Removes the `--set` values, except the vehicle's. Each is the last one of its key.
    pub fn without_flags(&self, mut values: KeyValues) -> KeyValues {
        for (name, origin) in &self.origins {
            if *origin == Origin::Flag
                && let Some(last) = values
                    .iter()
                    .rposition(|(key, _)| key.name == *name && key.section != Section::Vehicle)
            {
                values.remove(last);
            }
        }
        values
    }

    fn has_sample_vehicle(&self) -> bool {
        self.notices.has(NoticeKind::DefaultVehicle)
    }

    /// What was given, but for the file of one of Autoware's sample vehicles.
    pub fn given_without_sample(&self) -> KeyValues {
        let file = Origin::File(file::usual_name(Section::Vehicle));
        let mut given = self.given.clone();
        given.retain(|(key, _)| !self.has_sample_vehicle() || *self.origin(key) != file);
        given
    }

    pub fn take(&mut self, key: &'static ParamKey, value: Value, origin: Origin) {
        let profile = self.params.profile;
        if key.is_in(profile) {
            key.write(&mut self.params, value);
        }
        self.assumes_vehicle &= key.section != Section::Vehicle || key.is_idle_in(profile);
        self.set_during_drive.retain(|other| *other != key);
        self.given.push((key, value));
        self.origins.insert(key.name.clone(), origin);
    }

    /// Whether each node reads an input that is not `available`.
    pub fn lacks_input(&self, available: ObstacleInputs) -> PerChecker<bool> {
        PerChecker::from_fn(|checker| self.inputs_on_vehicle(checker).without(available).any())
    }

    /// No vehicle has the design pages' defaults, so there only what was given counts.
    fn inputs_on_vehicle(&self, checker: Checker) -> ObstacleInputs {
        let params = &self.params;
        let uses = checker.pick(params.surround_ever_uses(), params.collision.uses);
        let section = checker.pick(Section::Surround, Section::Collision);
        let own = self.given.iter().filter(|(key, _)| key.section == section);
        let switched_on = own.fold(ObstacleInputs::default(), |inputs, (key, value)| {
            inputs.or(key.switches_on(*value))
        });
        if params.rules().follows_real_nodes {
            uses
        } else {
            uses.and(switched_on)
        }
    }

    fn take_assignment(
        &mut self,
        name: &str,
        text: &str,
        origin: &Origin,
    ) -> Result<&'static ParamKey> {
        let key = ParamKey::find(name)?;
        // A flag is for all recordings, and another one's release may have the key.
        if self.releases.len() == 1 && *origin != Origin::Flag {
            key.require_in(self.params.profile)?;
        }
        let value = key.parse(text)?;
        self.required = self.required.or(key.switches_on(value));
        self.take(key, value, origin.clone());
        Ok(key)
    }

    fn take_file(&mut self, file: &ParamFile) -> Result<()> {
        if self.releases.len() == 1 {
            self.compare_with_profile(file)?;
        }
        self.warn_of_other_nodes(file);
        for &(key, value) in &file.assignments {
            self.take(key, value, Origin::File(file_name(&file.path)));
        }
        Ok(())
    }
}

impl Params {
    /// Every key of the profile, with its value as it is typed.
    pub(crate) fn values(&self) -> BTreeMap<&'static str, String> {
        ParamKey::all_in(self.profile)
            .map(|key| (key.name.as_str(), key.read(self).to_string()))
            .collect()
    }

    /// Reads `.param.yaml` files, or folders that hold them, as `--params` does, later ones
    /// winning. Without a profile, a checkout or a node's whole file chooses the release, or else it
    /// is 0.47.
    pub fn load(
        profile: Option<Profile>,
        files: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Params> {
        Ok(Params::load_with_notices(profile, files)?.0)
    }

    /// As [`load`](Self::load), with the warnings and notes that the command would print.
    pub fn load_with_notices(
        profile: Option<Profile>,
        files: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<(Params, Vec<Notice>)> {
        let profile = profile.map(|profile| ProfileChoice::Named(profile.into()));
        let mut request = SettingsRequest {
            profile,
            ..SettingsRequest::default()
        };
        let paths = files.into_iter().map(|file| file.as_ref().into()).collect();
        request.add(paths, Vec::new(), &Origin::Flag);
        let settings = request
            .resolve()
            .and_then(|settings| settings.without_recording())
            .map_err(Error::in_settings)?;
        Ok((
            settings.params,
            settings.notices.into_iter().cloned().collect(),
        ))
    }
}
