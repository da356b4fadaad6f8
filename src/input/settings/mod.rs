//! From a profile, files and single assignments to the parameters in force, with what to say about them.

mod file;
mod print;
#[cfg(test)]
mod tests;
use std::path::{Path, PathBuf};

use file::ParamFile;
pub(crate) use print::{annotated_file, node_file, unhonoured};

use crate::Notice;
use crate::nodes::params::{
    NamedProfile, ObstacleInputs, ParamKey, Params, Profile, Section, Value, either, fitting, node_keys,
};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::file_name;

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingsRequest {
    pub profile: Option<NamedProfile>,
    pub files: Vec<PathBuf>,
    /// `(key, value)`, applied after the files.
    pub assignments: Vec<(String, String)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub params: Params,
    /// What the files and assignments gave, in order.
    pub given: Vec<(&'static ParamKey, Value)>,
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
        let from_files = || files.iter().flat_map(|file| &file.assignments).map(|&(key, _)| key);
        let has_class_keys = from_files().any(|key| !key.is_in(Profile::default()));
        let unnamed = if has_class_keys { Profile::SHIPPED } else { Profile::default() };
        let profile = self.profile.as_ref().map_or(unnamed, |named| named.profile);
        let mut settings = Settings { params: Params::new(profile), ..Settings::default() };
        if let Some(name) = self.profile.as_ref().and_then(|named| named.unchecked.as_ref()) {
            settings.notices.warn(NoticeKind::UncheckedRelease, format!(
                "`{name}` is unchecked: no profile covers that release. The nearest earlier one, `{profile}`, stands in."
            ));
        }
        for (path, file) in self.files.iter().zip(&files) {
            settings.take_file(path, file).map_err(|error| error.within(path.display()))?;
        }
        for (name, text) in &self.assignments {
            let key = ParamKey::find_in(name, profile)?;
            let value = key.parse(text)?;
            key.write(&mut settings.params, value);
            settings.required = settings.required.or(key.switches_on(value));
            settings.given.push((key, value));
        }
        settings.required = settings.required.and(settings.params.uses());

        if self.profile.is_none() && has_class_keys {
            settings.notices.note(
                NoticeKind::ProfileChosen,
                "The parameter files have per-class surround keys, so the profile is `autoware`.",
            );
        }
        let is_nodes_own = from_files().any(|key| key.section == Section::Collision)
            && !from_files().any(|key| key.section == Section::Collision && key.ours);
        if !profile.rules().follows_real_nodes && is_nodes_own {
            settings.notices.note(NoticeKind::OtherProfile,
                "The shipped collision detector differs from its page: it says OK at a standstill and outside \
                 autonomous mode, and keeps exclusion records for 10 s. Use --profile autoware for that.",
            );
        }
        for (key, _) in &settings.given[settings.given.len() - self.assignments.len()..] {
            if let Some(switch) = key.switched_off_by(&settings.params) {
                let text = format!("`{}` has no effect while `{}` is false.", key.name, switch.name);
                settings.notices.note(NoticeKind::IdleParameter, text);
            }
        }
        settings.params.validate()?;
        settings.remark();
        Ok(settings)
    }
}

impl Settings {
    /// The same given values, as far as another profile has their keys, on top of its defaults.
    pub fn under(&self, profile: Profile) -> Params {
        let mut params = Params::new(profile);
        self.given
            .iter()
            .filter(|(key, _)| key.is_in(profile))
            .for_each(|&(key, value)| key.write(&mut params, value));
        params
    }

    fn take_file(&mut self, path: &Path, file: &ParamFile) -> Result<()> {
        let (profile, name) = (self.params.profile, file_name(path));
        if let Some(own) = file.written_for.filter(|&own| own != profile && own.rules().release.is_some()) {
            self.notices.warn(
                NoticeKind::OtherProfile,
                format!(
                    "{name} was written for `{own}`, and the profile is `{profile}`. Use --profile {own}."
                ),
            );
        }
        for section in [Section::Surround, Section::Collision] {
            let keys: Vec<&ParamKey> =
                file.assignments.iter().map(|given| given.0).filter(|key| key.section == section).collect();
            let fitting = fitting(&keys, section);
            let Some(&release) = fitting.first() else { continue };
            let (cure, node) = (format!("--profile {}", either(&fitting)), section.node());
            if let Some(stray) = keys.iter().find(|key| !key.is_in(profile)) {
                fail!(
                    "the profile `{profile}` has no parameter `{}`. The file's keys fit {cure}",
                    stray.name
                );
            }
            // Only a whole file tells anything by the keys that it lacks.
            let is_whole =
                10 * keys.len() >= 9 * node_keys(release, section).count() && file.written_for.is_none();
            if is_whole && node_keys(profile, section).count() != node_keys(release, section).count() {
                self.notices.warn(NoticeKind::OtherProfile, format!(
                    "The keys of {node} in {name} are those of another release than the profile `{profile}`. Use {cure}."
                ));
            } else if is_whole && profile.rules().release.is_none() {
                self.notices.note(
                    NoticeKind::OtherProfile,
                    format!(
                        "The keys of {node} in {name} are those of a release: {cure} follows it exactly."
                    ),
                );
            }
        }
        for &(key, value) in &file.assignments {
            key.require_in(profile)?;
            key.write(&mut self.params, value);
            self.given.push((key, value));
        }
        Ok(())
    }

    fn remark_on_what_if(&mut self) {
        let (params, defaults) = (&self.params, Params::new(self.params.profile));
        let changed = ParamKey::all_in(params.profile)
            .filter(|key| key.section == Section::Input && key.read(params) != key.read(&defaults));
        let (changed, crop) =
            (crate::support::text::listed(changed.map(|key| &key.name)), params.what_if.crop);
        if !changed.is_empty() {
            self.notices.note(
                NoticeKind::ChangedInput,
                format!("The inputs are not as recorded: {changed}. These keys are not the nodes' own."),
            );
        }
        let has_box = crop.box_min.iter().chain(&crop.box_max).any(|&offset| offset != 0.0);
        if has_box && (crop.box_max - crop.box_min).min() <= 0.0 {
            self.notices.warn(NoticeKind::OddParameter, "The box that is cropped from the cloud is empty. Give all six input.min_ and input.max_ offsets, each min under its max.");
        }
        if crop.min_z > crop.max_z {
            self.notices.warn(
                NoticeKind::OddParameter,
                "input.cloud_min_z is over input.cloud_max_z, so no point of the cloud is left.",
            );
        }
        if !params.uses().cloud
            && (crop != defaults.what_if.crop || params.what_if.cloud_delay != defaults.what_if.cloud_delay)
        {
            self.notices.note(
                NoticeKind::IdleParameter,
                "Neither checker uses the cloud, so the input. keys for it have no effect.",
            );
        }
    }

    fn remark(&mut self) {
        let given: Vec<&ParamKey> = self.given.iter().map(|given| given.0).collect();
        let Params { profile, surround, .. } = &self.params;
        // The vehicle file always has idle keys; they are worth a word only when they come alone.
        let has_vehicle =
            given.iter().any(|key| key.section == Section::Vehicle && !key.is_idle_in(*profile));
        for key in given {
            if key.is_idle_in(*profile) && !(key.section == Section::Vehicle && has_vehicle) {
                self.notices.note(
                    NoticeKind::IdleParameter,
                    format!("`{}` has no effect in the profile `{profile}`.", key.name),
                );
            }
        }
        if !profile.rules().surround.has_class_zones() && surround.recover_distance < surround.check_distance
        {
            self.notices.warn(NoticeKind::OddParameter, format!(
                "The recover distance ({} m) is under the check distance ({} m), so the state can flicker. \
                 Raise surround.surround_check_recover_distance.",
                surround.recover_distance, surround.check_distance
            ));
        }
        self.remark_on_what_if();
        self.assumes_vehicle = !has_vehicle;
        if !has_vehicle {
            self.notices.note(NoticeKind::DefaultVehicle,
                "The default vehicle (4.89 m by 1.896 m) is assumed. Give yours with --params vehicle_info.param.yaml.",
            );
        }
    }
}

impl Params {
    /// Reads `.param.yaml` files as `--params` does, later ones winning. Without a profile their keys choose it.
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
        let files = files.into_iter().map(|file| file.as_ref().into()).collect();
        let request =
            SettingsRequest { profile: profile.map(Into::into), files, ..SettingsRequest::default() };
        let settings = request.resolve().map_err(Error::in_settings)?;
        Ok((settings.params, settings.notices.into_iter().cloned().collect()))
    }
}
