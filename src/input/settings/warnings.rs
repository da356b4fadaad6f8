//! Warnings and notes about the current parameters.

use std::collections::BTreeSet;

use super::Settings;
use super::file::{PARAMETERS, ParamFile};
use super::origin::Origin;
use crate::nodes::params::{ParamKey, Params, Section, either, fitting, node_keys};
use crate::support::error::{Result, fail};
use crate::support::notice::NoticeKind;
use crate::support::text::{file_name, first_few};

impl Settings {
    /// Fails if the file has a key that the profile lacks. Warns if another profile fits better.
    pub(super) fn compare_with_profile(&mut self, file: &ParamFile) -> Result<()> {
        let profile = self.params.profile;
        let name = file_name(&file.path);
        let is_whole = file.is_whole() || file.written_for.is_some();
        if let Some(own) = file.written_for
            && own != profile
            && own.rules().release.is_some()
        {
            let text = format!(
                "{name} was written for `{own}`, and the profile is `{profile}`. Use --profile \
                 {own}."
            );
            self.notices.warn(NoticeKind::OtherProfile, text);
        }
        for (section, whole_for) in [
            (Section::Surround, &file.whole_for.surround),
            (Section::Collision, &file.whole_for.collision),
        ] {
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
            let fix = format!("--profile {}", either(&fitting));
            if let Some(stray) = keys
                .iter()
                .find(|key| !key.is_in(profile) && !fitting.is_empty() && is_whole)
            {
                fail!(
                    "the profile `{profile}` has no parameter `{}`. The file's keys fit {fix}",
                    stray.name
                );
            }
            // The warning about the checkout's version already covers this.
            let is_said = self.record.checkout_version.is_some()
                && self.notices.has(NoticeKind::OtherProfile);
            let Some(&release) = whole_for.first().filter(|_| !is_said) else {
                continue;
            };
            let node = section.node();
            if own_keys != node_keys(release, section).count() {
                let text = format!(
                    "The keys of {node} in {name} are those of another release than the profile \
                     `{profile}`. Use {fix}."
                );
                self.notices.warn(NoticeKind::OtherProfile, text);
            } else if profile.rules().release.is_none() {
                let text = format!(
                    "The keys of {node} in {name} are those of a release: {fix} follows it \
                     exactly."
                );
                self.notices.note(NoticeKind::OtherProfile, text);
            }
        }
        Ok(())
    }

    /// Only launch files tell a node's name.
    pub(super) fn warn_of_other_nodes(&mut self, file: &ParamFile) {
        let paths = file.reading.unread.iter();
        let headings: BTreeSet<&str> = paths
            .filter_map(|path| Some(path.split_once(PARAMETERS)?.0.trim_end_matches('.')))
            .collect();
        if file.reading.node.is_none() && !headings.is_empty() {
            let text = format!(
                "In {}, the values under {} are taken to be another node's, and are not used. If you \
                 renamed a node, give the whole checkout with --params.",
                file.name,
                first_few(&Vec::from_iter(headings))
            );
            self.notices.warn(NoticeKind::FilesFound, text);
        }
    }

    pub(super) fn warn_of_documented_detector(&mut self, file_keys: &[&ParamKey]) {
        let mut keys = file_keys.to_vec();
        keys.retain(|key| key.section == Section::Collision);
        let is_nodes_own = !keys.is_empty() && !keys.iter().any(|key| key.ours);
        if is_nodes_own && !self.params.rules().follows_real_nodes {
            self.notices.note(
                NoticeKind::OtherProfile,
                "The shipped collision detector differs from its page: it says OK at a standstill \
                 and outside autonomous mode, and keeps exclusion records for 10 s. Use --profile \
                 autoware for that.",
            );
        }
    }

    pub(super) fn warn_of_switched_off(&mut self, assigned: &[&ParamKey]) {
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

    /// For a recording of a fleet in which others have these keys.
    pub fn warn_of_lacking_keys(&mut self) {
        let profile = self.params.profile;
        let keys = self.given.iter().map(|given| given.0);
        let lacking: Vec<&String> = keys
            .filter(|key| !key.is_in(profile))
            .map(|key| &key.name)
            .collect();
        if !lacking.is_empty() {
            let text = format!(
                "The release `{profile}` lacks {}. The given values have no effect here.",
                first_few(&lacking)
            );
            self.notices.warn(NoticeKind::IdleParameter, text);
        }
    }

    fn warn_of_what_if(&mut self) {
        let params = &self.params;
        let defaults = Params::new(self.params.profile);
        if !params.uses().cloud
            && (params.what_if.crop != defaults.what_if.crop
                || params.what_if.cloud_delay != defaults.what_if.cloud_delay)
        {
            self.notices.note(
                NoticeKind::IdleParameter,
                "Neither checker uses the cloud, so the input. keys for it have no effect.",
            );
        }
    }

    pub(super) fn warn(&mut self) {
        let given: Vec<&ParamKey> = self
            .given
            .iter()
            .map(|given| given.0)
            .filter(|key| key.is_in(self.params.profile) && *self.origin(key) != Origin::Recording)
            .collect();
        let Params {
            profile, surround, ..
        } = &self.params;
        // Every vehicle file has keys without effect, so they get a note only if given alone.
        let has_vehicle = !self.assumes_vehicle;
        let defaults = Params::new(*profile);
        for key in given {
            // Autoware's own files hold keys that its nodes ignore.
            let is_stock =
                key.read(&self.params) == key.read(&defaults) && *self.origin(key) != Origin::Flag;
            if !is_stock
                && key.is_idle_in(*profile)
                && !(key.section == Section::Vehicle && has_vehicle)
            {
                let text = format!("`{}` has no effect in the profile `{profile}`.", key.name);
                self.notices.note(NoticeKind::IdleParameter, text);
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
        self.warn_of_what_if();
    }
}
