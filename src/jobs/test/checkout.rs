//! `--params`: a scenario under a checkout's release and values, with its own vehicle, timing and inputs.

use std::path::PathBuf;

use crate::input::settings::{Origin, Settings, SettingsRequest};
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Profile, Section, likeliest};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;

pub(super) struct Checkout(Settings);

impl Checkout {
    /// `None` without any path.
    pub fn read(paths: &[PathBuf], notices: &mut Notices) -> Result<Option<Checkout>> {
        if paths.is_empty() {
            return Ok(None);
        }
        let mut request = SettingsRequest {
            has_own_vehicle: true,
            ..SettingsRequest::default()
        };
        request.add(paths.into(), Vec::new(), &Origin::Flag);
        let given = request.resolve()?;
        if !given.startup_faults.is_empty() {
            let faults = given.startup_faults.join(" ");
            fail!(
                "the checkout would not start. {}",
                faults.trim_end_matches('.')
            );
        }
        let mut settings = given.under(given.params.profile, &[]);
        settings.releases = given.releases;
        if !settings
            .releases
            .iter()
            .any(|&release| has_given_keys(&settings, release))
        {
            settings.require_all_keys()?;
        }
        settings
            .notices
            .retain(|notice| notice.kind() != NoticeKind::DefaultVehicle);
        notices.extend(&std::mem::take(&mut settings.notices));
        if settings.record.checkout_version.is_some() {
            require_both_nodes(&settings, notices)?;
        }
        Ok(Some(Checkout(settings)))
    }

    /// Whether it has a launch package, and so is more than a folder of changed files.
    pub fn is_packaged(&self) -> bool {
        self.0.record.checkout_version.is_some()
    }

    /// The scenario keeps its vehicle, and what it says of timing and inputs. Files that imply no other
    /// release only override the values that they have.
    pub fn apply_to(&self, own: &Settings) -> Settings {
        let theirs = &self.0;
        let is_whole = self.is_packaged() || !has_given_keys(theirs, own.params.profile);
        let mut settings = own.clone();
        if is_whole {
            settings.given.retain(|(key, _)| !is_of_a_node(key));
            let mut releases = theirs.releases.clone();
            releases.retain(|&release| has_given_keys(theirs, release));
            settings = settings.under(likeliest(&releases, None), &[]);
        }
        for &(key, value) in theirs.given.iter().filter(|(key, _)| is_of_a_node(key)) {
            settings.take(key, value, theirs.origin(key).clone());
        }
        if self.is_packaged() {
            settings.wiring.clone_from(&theirs.wiring);
        }
        for checker in Checker::BOTH {
            let (wiring, over) = (&mut settings.wiring[checker], &theirs.wiring[checker]);
            wiring.launched = over.launched.or(wiring.launched);
            wiring.wired_to_stop = over.wired_to_stop.or(wiring.wired_to_stop);
        }
        settings.required = settings.required.and(settings.params.uses());
        settings
    }
}

fn is_of_a_node(key: &ParamKey) -> bool {
    matches!(key.section, Section::Surround | Section::Collision)
}

fn has_given_keys(settings: &Settings, release: Profile) -> bool {
    settings.given.iter().all(|(key, _)| key.is_in(release))
}

/// Without a node's file, the profile's values would be tested in its place, and would pass.
fn require_both_nodes(settings: &Settings, notices: &mut Notices) -> Result<()> {
    let profile = settings.params.profile;
    let mut lacking = Vec::new();
    for section in [Section::Surround, Section::Collision]
        .into_iter()
        .filter(|&section| profile.ships(section))
    {
        let keys = ParamKey::all_in(profile).filter(|key| {
            key.section == section && key.is_shipped_in(profile) && !key.is_idle_in(profile)
        });
        let (given, others): (Vec<_>, Vec<_>) =
            keys.partition(|key| settings.given.iter().any(|(own, _)| own.name == key.name));
        if given.is_empty() {
            fail!(
                "the checkout has no {}.param.yaml, so that node's values cannot be tested. Name its file with another --params",
                section.node()
            );
        }
        lacking.extend(others.into_iter().map(|key| &key.name));
    }
    if !lacking.is_empty() {
        let text = format!(
            "The checkout's files lack some keys, for which the profile's values are tested: {}.",
            first_few(&lacking)
        );
        notices.warn(NoticeKind::OtherDefaults, text);
    }
    Ok(())
}

/// What is not as the scenario itself has it.
pub(super) fn differences(own: &Settings, new: &Settings) -> Vec<String> {
    let (old, new) = (&own.params, &new.params);
    let release =
        (old.profile != new.profile).then(|| format!("profile {} -> {}", old.profile, new.profile));
    let keys = ParamKey::all_in(new.profile)
        .filter(|key| key.is_in(old.profile) && key.read(old) != key.read(new));
    release
        .into_iter()
        .chain(keys.map(|key| format!("{} {} -> {}", key.name, key.read(old), key.read(new))))
        .collect()
}
