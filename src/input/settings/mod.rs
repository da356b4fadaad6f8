//! From a profile, files and single assignments to the parameters in force, with what to say about
//! them.

mod checkout;
mod file;
mod origin;
mod print;
mod remarks;
mod request;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use file::ParamFile;
pub(crate) use origin::Origin;
pub(crate) use print::{annotated_file, node_file, unhonoured};
pub(crate) use request::{ProfileChoice, SettingsRequest, split_assignment};

use crate::nodes::params::{ObstacleInputs, ParamKey, Params, Profile, Value};
use crate::support::error::{Error, Result};
use crate::support::notice::{Notice, Notices};
use crate::support::text::file_name;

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
    /// The names of the files that gave them, and of the project's entries that did.
    pub sources: Vec<String>,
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
            "sources": self.sources,
            "notices": kinds,
        })
    }

    /// The same given values, as far as another profile has their keys, on top of what the
    /// recording shows and of that profile's defaults.
    pub fn under(&self, profile: Profile, recorded: &[(&'static ParamKey, Value)]) -> Settings {
        let mut settings = Settings::new(profile, self.notices.clone());
        for &(key, value) in recorded.iter().filter(|(key, _)| key.is_in(profile)) {
            settings.take(key, value, Origin::Recording);
        }
        for &(key, value) in self.given.iter().filter(|(key, _)| key.is_in(profile)) {
            settings.take(key, value, self.origin(key).clone());
        }
        settings.required = self.required.and(settings.params.uses());
        settings.remark();
        settings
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
        self.sources.push(file_name(&file.path));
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
