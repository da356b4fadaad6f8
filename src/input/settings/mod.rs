//! From a profile, files and single assignments to the parameters in force, with what to say about
//! them.

mod checkout;
mod edit;
mod file;
mod origin;
mod print;
mod record;
mod release;
mod remarks;
mod request;
mod shelf;
#[cfg(test)]
mod tests;
mod workspace;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use file::ParamFile;

use crate::nodes::PerChecker;
use crate::nodes::params::{ObstacleInputs, ParamKey, Params, Profile, Section, Value};
use crate::support::error::{Error, Result};
use crate::support::notice::{Notice, NoticeKind, Notices};
use crate::support::text::file_name;

pub(crate) use checkout::Wiring;
pub(crate) use edit::with_value;
pub(crate) use file::values_in;
pub(crate) use origin::Origin;
pub(crate) use print::{annotated_file, node_file, unhonoured};
pub(crate) use record::SettingsRecord;
pub(crate) use request::{ProfileChoice, SettingsRequest, split_assignment};
pub(crate) use shelf::read_settings_once;

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub params: Params,
    /// What the files and assignments gave, in order.
    pub given: Vec<(&'static ParamKey, Value)>,
    /// By key, of each value that is not the profile's own.
    pub origins: BTreeMap<String, Origin>,
    /// Inputs that were switched on by name, so that a recording without them is an error.
    pub required: ObstacleInputs,
    /// Nothing gave the vehicle's size.
    pub assumes_vehicle: bool,
    /// The profile only stands in until a recording tells the release.
    pub is_auto: bool,
    /// A recording has told it.
    pub was_auto: bool,
    /// The releases that the folders allow. Empty if they tell nothing.
    pub told_releases: Vec<Profile>,
    /// Under `--profile auto`, the other releases that fit the recording as well.
    pub rivals: Vec<Params>,
    pub wiring: PerChecker<Wiring>,
    /// [`record`](Self::record) completes it.
    pub record: SettingsRecord,
    /// Where each of the record's files lies.
    pub paths: Vec<PathBuf>,
    pub notices: Notices,
}

impl Settings {
    fn new(profile: Profile, notices: Notices) -> Settings {
        Settings {
            params: Params::new(profile),
            notices,
            ..Settings::default()
        }
    }

    pub fn origin(&self, key: &ParamKey) -> &Origin {
        self.origins.get(&key.name).unwrap_or(&Origin::Profile)
    }

    /// By key, where each value that was given came from.
    pub fn origin_names(&self) -> BTreeMap<String, String> {
        self.origins
            .iter()
            .map(|(key, origin)| (key.clone(), origin.to_string()))
            .collect()
    }

    pub fn record(&self) -> SettingsRecord {
        SettingsRecord {
            profile: self.params.profile.to_string(),
            vehicle_size: self.params.vehicle.footprint().size_text(),
            vehicle_is_assumed: self.notices.has(NoticeKind::DefaultVehicle),
            ..self.record.clone()
        }
    }

    /// All that a result can owe to them.
    pub fn facts(&self) -> serde_json::Value {
        let kinds: Vec<&str> = self
            .notices
            .into_iter()
            .map(|notice| notice.kind().name())
            .collect();
        serde_json::json!({
            "profile": self.params.profile,
            "is_auto": self.is_auto,
            "values": self.params.values(),
            "origins": self.origin_names(),
            "required": self.required.names(),
            "record": self.record,
            "told": self.told_releases,
            "wiring": [self.wiring.surround, self.wiring.collision],
            "notices": kinds,
        })
    }

    /// The same given values, as far as another profile has their keys, on top of what the
    /// recording shows and of that profile's defaults.
    pub fn under(&self, profile: Profile, recorded: &[(&'static ParamKey, Value)]) -> Settings {
        let mut settings = Settings {
            wiring: self.wiring,
            record: self.record.clone(),
            paths: self.paths.clone(),
            ..Settings::new(profile, self.notices.clone())
        };
        for &(key, value) in recorded.iter().filter(|(key, _)| key.is_in(profile)) {
            settings.take(key, value, Origin::Recording);
        }
        // A sample vehicle is only an assumption, and what the recording shows is evidence.
        let is_sample = self.notices.has(NoticeKind::DefaultVehicle);
        let shows_vehicle = recorded
            .iter()
            .any(|(key, _)| key.section == Section::Vehicle);
        for (key, value) in self
            .given_without(is_sample && shows_vehicle)
            .into_iter()
            .filter(|(key, _)| key.is_in(profile))
        {
            settings.take(key, value, self.origin(key).clone());
        }
        if is_sample && shows_vehicle {
            settings
                .notices
                .retain(|notice| notice.kind() != NoticeKind::DefaultVehicle);
            settings.record.vehicle.clear();
        }
        settings.required = self.required.and(settings.params.uses());
        settings.remark();
        settings
    }

    /// What was given, without the file of a sample vehicle if `sample` says so.
    pub fn given_without(&self, sample: bool) -> Vec<(&'static ParamKey, Value)> {
        let file = Origin::File(checkout::usual_name(Section::Vehicle));
        let is_kept = |(key, _): &(&ParamKey, Value)| !sample || *self.origin(key) != file;
        self.given.iter().copied().filter(is_kept).collect()
    }

    pub fn take(&mut self, key: &'static ParamKey, value: Value, origin: Origin) {
        key.write(&mut self.params, value);
        self.given.push((key, value));
        self.origins.insert(key.name.clone(), origin);
    }

    fn take_assignment(
        &mut self,
        name: &str,
        text: &str,
        origin: &Origin,
    ) -> Result<&'static ParamKey> {
        let key = ParamKey::find_in(name, self.params.profile)?;
        let value = key.parse(text)?;
        self.required = self.required.or(key.switches_on(value));
        self.take(key, value, origin.clone());
        Ok(key)
    }

    fn take_file(&mut self, file: &ParamFile) -> Result<()> {
        if !self.is_auto {
            self.compare_with_profile(file)?;
        }
        for &(key, value) in &file.assignments {
            key.require_in(self.params.profile)?;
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
    /// winning. Without a profile their keys choose it.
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
        request.add(
            files.into_iter().map(|file| file.as_ref().into()).collect(),
            Vec::new(),
            &Origin::Flag,
        );
        let settings = request.resolve().map_err(Error::in_settings)?;
        Ok((
            settings.params,
            settings.notices.into_iter().cloned().collect(),
        ))
    }
}
