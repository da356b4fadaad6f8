//! From a profile, files and single assignments to the parameters in force, with what to say about them.

use std::path::PathBuf;

use super::{ObstacleInputs, ParamKey, Params, Profile, Section, file};
use crate::error::{Error, Result};
use crate::notice::Notices;

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingsRequest {
    pub profile: Option<Profile>,
    pub files: Vec<PathBuf>,
    /// `(key, value)`, applied after the files.
    pub assignments: Vec<(String, String)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub params: Params,
    /// Inputs that were switched on by name, so that a recording without them is an error.
    pub required: ObstacleInputs,
    /// Nothing gave the vehicle's size.
    pub assumes_vehicle: bool,
    pub notices: Notices,
}

pub(crate) fn split_assignment(text: &str) -> Result<(String, String)> {
    let (key, value) = text.split_once('=').ok_or_else(|| {
        Error::new(format!("`{text}` has no `=`. Write KEY=VALUE, as in surround.state_clear_time=1.0"))
    })?;
    Ok((key.trim().trim_end_matches(':').into(), value.trim().into()))
}

impl SettingsRequest {
    pub fn resolve(&self) -> Result<Settings> {
        let files = self.files.iter().map(|path| file::read(path)).collect::<Result<Vec<_>>>()?;
        let from_files = || files.iter().flatten().map(|&(key, _)| key);
        let has_class_keys = from_files().any(|key| !key.is_in(Profile::default()));
        let profile =
            self.profile.unwrap_or(if has_class_keys { Profile::SHIPPED } else { Profile::default() });

        let mut settings = Settings { params: Params::new(profile), ..Settings::default() };
        let mut given: Vec<&ParamKey> = from_files().collect();
        for (path, assignments) in self.files.iter().zip(&files) {
            for &(key, value) in assignments {
                key.require_in(profile).map_err(|error| error.within(path.display()))?;
                key.write(&mut settings.params, value);
            }
        }
        for (name, text) in &self.assignments {
            let key = ParamKey::find_in(name, profile)?;
            let value = key.parse(text)?;
            key.write(&mut settings.params, value);
            settings.required = settings.required.or(key.switches_on(value));
            given.push(key);
        }
        settings.required = settings.required.and(settings.params.uses());

        if self.profile.is_none() && has_class_keys {
            settings
                .notices
                .note("The parameter files have per-class surround keys, so the profile is `autoware`.");
        }
        let is_nodes_own = from_files().any(|key| key.section == Section::Collision)
            && !from_files().any(|key| key.section == Section::Collision && key.ours);
        if !profile.rules().follows_real_nodes && is_nodes_own {
            settings.notices.note(
                "The shipped collision detector differs from its page: it says OK at a standstill and outside \
                 autonomous mode, and keeps exclusion records for 10 s. Use --profile autoware for that.",
            );
        }
        settings.remark_on(&given);
        Ok(settings)
    }
}

impl Settings {
    fn remark_on(&mut self, given: &[&ParamKey]) {
        let Params { profile, surround, .. } = &self.params;
        // The vehicle file always has idle keys; they are worth a word only when they come alone.
        let has_vehicle =
            given.iter().any(|key| key.section == Section::Vehicle && !key.is_idle_in(*profile));
        for key in given {
            if key.is_idle_in(*profile) && !(key.section == Section::Vehicle && has_vehicle) {
                self.notices.note(format!("`{}` has no effect in the profile `{profile}`.", key.name));
            }
        }
        if !profile.rules().surround.has_class_zones() && surround.recover_distance < surround.check_distance
        {
            self.notices.warn(format!(
                "The recover distance ({} m) is under the check distance ({} m), so the state can flicker. \
                 Raise surround.surround_check_recover_distance.",
                surround.recover_distance, surround.check_distance
            ));
        }
        self.assumes_vehicle = !has_vehicle;
        if !has_vehicle {
            self.notices.note(
                "The default vehicle (4.89 m by 1.896 m) is assumed. Give yours with --params vehicle_info.param.yaml.",
            );
        }
    }
}
