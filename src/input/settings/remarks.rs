//! What there is to say about the parameters in force.

use super::Settings;
use super::file::ParamFile;
use super::origin::Origin;
use crate::nodes::params::{ParamKey, Params, Section, either, fitting, node_keys};
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::text::{file_name, listed};

impl Settings {
    /// Fails if the file has a key that the profile lacks, and remarks on a file that fits another
    /// better.
    pub(super) fn compare_with_profile(&mut self, file: &ParamFile) -> Result<()> {
        let profile = self.params.profile;
        let name = file_name(&file.path);
        if let Some(own) = file
            .written_for
            .filter(|&own| own != profile && own.rules().release.is_some())
        {
            let text = format!(
                "{name} was written for `{own}`, and the profile is `{profile}`. Use --profile \
                 {own}."
            );
            self.notices.warn(NoticeKind::OtherProfile, text);
        }
        for section in [Section::Surround, Section::Collision] {
            let keys: Vec<&ParamKey> = file.keys().filter(|key| key.section == section).collect();
            let own_keys = node_keys(profile, section).count();
            let is_usual = profile.rules().release.is_some()
                && file
                    .whole_for
                    .iter()
                    .any(|fitting| fitting.contains(&profile));
            if keys.is_empty()
                || is_usual && keys.iter().all(|key| key.is_in(profile)) && keys.len() >= own_keys
            {
                continue;
            }
            let fitting = fitting(&keys, section);
            let cure = format!("--profile {}", either(&fitting));
            if let Some(stray) = keys
                .iter()
                .find(|key| !key.is_in(profile) && !fitting.is_empty())
            {
                fail!(
                    "the profile `{profile}` has no parameter `{}`. The file's keys fit {cure}",
                    stray.name
                );
            }
            let whole_for = if section == Section::Surround {
                &file.whole_for.surround
            } else {
                &file.whole_for.collision
            };
            // Where a checkout's version tells the release, one warning has said all of this.
            let is_said = self.record.checkout_version.is_some()
                && self.notices.has(NoticeKind::OtherProfile);
            let Some(&release) = whole_for.first().filter(|_| !is_said) else {
                continue;
            };
            let node = section.node();
            if own_keys != node_keys(release, section).count() {
                let text = format!(
                    "The keys of {node} in {name} are those of another release than the profile \
                     `{profile}`. Use {cure}."
                );
                self.notices.warn(NoticeKind::OtherProfile, text);
            } else if profile.rules().release.is_none() {
                let text = format!(
                    "The keys of {node} in {name} are those of a release: {cure} follows it \
                     exactly."
                );
                self.notices.note(NoticeKind::OtherProfile, text);
            }
        }
        Ok(())
    }

    pub(super) fn remark_on_documented_detector(&mut self, file_keys: &[&ParamKey]) {
        let of_detector = || {
            file_keys
                .iter()
                .filter(|key| key.section == Section::Collision)
        };
        let is_nodes_own = of_detector().count() > 0 && !of_detector().any(|key| key.ours);
        if is_nodes_own && !self.params.rules().follows_real_nodes {
            self.notices.note(
                NoticeKind::OtherProfile,
                "The shipped collision detector differs from its page: it says OK at a standstill \
                 and outside autonomous mode, and keeps exclusion records for 10 s. Use --profile \
                 autoware for that.",
            );
        }
    }

    pub(super) fn remark_on_switched_off(&mut self, assigned: &[&ParamKey]) {
        for key in assigned {
            if let Some(switch) = key.switched_off_by(&self.params) {
                let text = format!(
                    "`{}` has no effect while `{}` is false.",
                    key.name, switch.name
                );
                self.notices.note(NoticeKind::IdleParameter, text);
            }
        }
    }

    fn remark_on_what_if(&mut self) {
        let params = &self.params;
        let defaults = Params::new(self.params.profile);
        let changed = ParamKey::all_in(params.profile)
            .filter(|key| key.section == Section::Input && key.read(params) != key.read(&defaults));
        let changed = listed(changed.map(|key| &key.name));
        let crop = params.what_if.crop;
        if !changed.is_empty() {
            self.notices.note(
                NoticeKind::ChangedInput,
                format!(
                    "The inputs are not as recorded: {changed}. These keys are not the nodes' own."
                ),
            );
        }
        let has_box = crop
            .box_min
            .iter()
            .chain(&crop.box_max)
            .any(|&offset| offset != 0.0);
        if has_box && (crop.box_max - crop.box_min).min() <= 0.0 {
            self.notices.warn(
                NoticeKind::OddParameter,
                "The box that is cropped from the cloud is empty. Give all six input.min_ and \
                 input.max_ offsets, each min under its max.",
            );
        }
        if crop.min_z > crop.max_z {
            self.notices.warn(
                NoticeKind::OddParameter,
                "input.cloud_min_z is over input.cloud_max_z, so no point of the cloud is left.",
            );
        }
        if !params.uses().cloud
            && (crop != defaults.what_if.crop
                || params.what_if.cloud_delay != defaults.what_if.cloud_delay)
        {
            self.notices.note(
                NoticeKind::IdleParameter,
                "Neither checker uses the cloud, so the input. keys for it have no effect.",
            );
        }
    }

    pub(super) fn remark(&mut self) {
        let given: Vec<&ParamKey> = self.given.iter().map(|given| given.0).collect();
        let Params {
            profile, surround, ..
        } = &self.params;
        // The vehicle file always has idle keys; they are worth a word only when they come alone.
        let has_vehicle = given
            .iter()
            .any(|key| key.section == Section::Vehicle && !key.is_idle_in(*profile));
        let defaults = Params::new(*profile);
        for key in given {
            // Autoware's own files hold keys that its nodes ignore.
            let is_stock =
                key.read(&self.params) == key.read(&defaults) && *self.origin(key) != Origin::Flag;
            if !is_stock
                && key.is_idle_in(*profile)
                && !(key.section == Section::Vehicle && has_vehicle)
            {
                self.notices.note(
                    NoticeKind::IdleParameter,
                    format!("`{}` has no effect in the profile `{profile}`.", key.name),
                );
            }
        }
        if !profile.rules().surround.has_class_zones()
            && surround.recover_distance < surround.check_distance
        {
            self.notices.warn(
                NoticeKind::OddParameter,
                format!(
                    "The recover distance ({} m) is under the check distance ({} m), so the state \
                     can flicker. Raise surround.surround_check_recover_distance.",
                    surround.recover_distance, surround.check_distance
                ),
            );
        }
        self.remark_on_what_if();
        self.assumes_vehicle = !has_vehicle;
        if !has_vehicle {
            self.notices.note(
                NoticeKind::DefaultVehicle,
                "The default vehicle (4.89 m by 1.896 m) is assumed. Give yours with --params: \
                 its vehicle_info.param.yaml, or the checkout.",
            );
        }
    }
}
