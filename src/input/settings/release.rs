//! The releases that a checkout or a node's whole file allows. A file of a few keys allows any.

use super::checkout::Folder;
use super::file::ParamFile;
use crate::nodes::params::{Profile, Section, by_version};
use crate::support::notice::{NoticeKind, Notices};

/// autoware_launch called itself 0.1.0 until this release.
const FIRST_NUMBERED: u32 = 38;

pub(super) struct ToldRelease {
    /// All that the files allow, the oldest first.
    pub fitting: Vec<Profile>,
    /// The checkout's version, where that decided.
    pub version: Option<String>,
    /// No profile covers that version.
    is_unchecked: bool,
}

/// `None` if the files tell nothing, or their keys are of no release. The keys allow some releases,
/// and the checkout's version decides among those.
pub(super) fn told_by(checkout: Option<&Folder>, files: &[&ParamFile]) -> Option<ToldRelease> {
    // A file that we wrote for a profile of no release names that profile.
    let mut written_for = files.iter().filter_map(|file| file.written_for);
    if let Some(own) = written_for.rfind(|own| own.rules().release.is_none()) {
        return Some(ToldRelease::by_keys(vec![own]));
    }
    let allowed = allowed_releases(files);
    let oldest = *allowed.first()?;
    let version = checkout.and_then(|checkout| checkout.version.as_ref());
    if let Some(minor) = version.and_then(|version| minor_of(version))
        && let Some((named, is_covered)) = by_version(minor.max(1))
    {
        let no_later = allowed.iter().copied().rfind(|&release| release <= named);
        // A fork may keep 0.1.0 beside the keys of a much later release.
        if no_later.is_some() || minor >= FIRST_NUMBERED {
            return Some(ToldRelease {
                fitting: vec![no_later.unwrap_or(oldest)],
                version: version.cloned(),
                is_unchecked: !is_covered && minor >= FIRST_NUMBERED,
            });
        }
    }
    files
        .iter()
        .any(|file| file.is_for_a_node())
        .then(|| ToldRelease::by_keys(allowed))
}

/// 47 for `0.47.1`.
pub(super) fn minor_of(version: &str) -> Option<u32> {
    version.strip_prefix("0.")?.split('.').next()?.parse().ok()
}

impl ToldRelease {
    fn by_keys(fitting: Vec<Profile>) -> ToldRelease {
        ToldRelease {
            fitting,
            version: None,
            is_unchecked: false,
        }
    }

    pub fn warn_if_unchecked(&self, notices: &mut Notices) {
        if let (true, Some(version), [release]) =
            (self.is_unchecked, &self.version, &self.fitting[..])
        {
            let text = format!(
                "autoware_launch {version} is unchecked: no profile covers that release. `{release}` is used instead."
            );
            notices.warn(NoticeKind::UncheckedRelease, text);
        }
    }
}

/// The oldest first.
pub(super) fn allowed_releases(files: &[&ParamFile]) -> Vec<Profile> {
    // Files that we wrote for a profile of no release keep it.
    let mut written_for = files.iter().filter_map(|file| file.written_for);
    if written_for.any(|own| own.rules().release.is_none()) {
        return Vec::new();
    }
    let keys: Vec<_> = files.iter().flat_map(|file| file.keys()).collect();
    let mut allowed: Vec<Profile> = Profile::releases().collect();
    allowed.retain(|&release| keys.iter().all(|key| key.is_in(release)));
    for file in files {
        narrow(&mut allowed, |release| file.written_for == Some(*release));
        for fitting in file.whole_for.iter() {
            narrow(&mut allowed, |release| fitting.contains(release));
        }
    }
    if keys.iter().any(|key| key.section == Section::Collision) {
        narrow(&mut allowed, |release| release.ships(Section::Collision));
    }
    allowed
}

/// Keeps the releases that fit, unless none does.
fn narrow(allowed: &mut Vec<Profile>, fits: impl Fn(&Profile) -> bool) {
    if allowed.iter().any(&fits) {
        allowed.retain(fits);
    }
}
