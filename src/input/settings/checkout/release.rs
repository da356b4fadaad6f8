//! The release of a checkout: the keys allow some, and the version in `package.xml` decides among
//! those.

use super::Checkout;
use crate::nodes::params::{ParamKey, Profile, Section, by_version, either};
use crate::support::notice::{NoticeKind, Notices};

/// autoware_launch called itself 0.1.0 until this release.
const FIRST_NUMBERED: u32 = 38;
/// Of the releases that files without a version allow, the one that most vehicles run.
const COMMONEST: Profile = Profile::Autoware0_47;

impl Checkout {
    /// `None` if the folder tells nothing, or its keys are of no release.
    pub fn release(&self, notices: &mut Notices) -> Option<Profile> {
        let allowed = self.allowed_releases();
        let newest = *allowed.last()?;
        let (release, why) = match &self.version {
            Some(version) => {
                let minor = version
                    .split('.')
                    .nth(1)
                    .and_then(|minor| minor.parse().ok())
                    .unwrap_or(0);
                let (named, is_covered) = by_version(minor.max(1))?;
                let no_later = allowed.iter().copied().rfind(|&release| release <= named);
                let release = no_later.unwrap_or(allowed[0]);
                if !is_covered && minor >= FIRST_NUMBERED {
                    notices.warn(
                        NoticeKind::UncheckedRelease,
                        format!(
                            "autoware_launch {version} is unchecked: no profile covers that \
                             release. `{release}` stands in."
                        ),
                    );
                }
                (
                    release,
                    format!("by the files' keys and autoware_launch's version, {version}"),
                )
            }
            None if self.files.iter().all(|file| !file.is_for_a_node()) => return None,
            None if allowed.len() == 1 => (newest, "by the files' keys".into()),
            None => {
                let release = if allowed.contains(&COMMONEST) {
                    COMMONEST
                } else {
                    newest
                };
                (
                    release,
                    format!(
                        "as an assumption: no package.xml gives the version, and the files' keys \
                         fit {}",
                        either(&allowed)
                    ),
                )
            }
        };
        notices.note(
            NoticeKind::ProfileChosen,
            format!("The profile is `{release}`, {why}. --profile names another."),
        );
        Some(release)
    }

    /// The oldest first.
    fn allowed_releases(&self) -> Vec<Profile> {
        let keys: Vec<&ParamKey> = self.files.iter().flat_map(|file| file.keys()).collect();
        let mut allowed: Vec<Profile> = Profile::releases().collect();
        allowed.retain(|&release| keys.iter().all(|key| key.is_in(release)));
        let mut narrow = |fits: &dyn Fn(&Profile) -> bool| {
            if allowed.iter().any(fits) {
                allowed.retain(fits);
            }
        };
        for file in &self.files {
            narrow(&|release| file.written_for == Some(*release));
            for section in [Section::Surround, Section::Collision] {
                let fitting = file.releases_if_whole(section);
                narrow(&|release| fitting.contains(release));
            }
        }
        if keys.iter().any(|key| key.section == Section::Collision) {
            narrow(&|release| release.ships(Section::Collision));
        }
        // Files that we wrote for a profile of no release keep it.
        if self.files.iter().any(|file| {
            file.written_for
                .is_some_and(|own| own.rules().release.is_none())
        }) {
            allowed.clear();
        }
        allowed
    }
}
