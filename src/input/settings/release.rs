//! The release of a workspace: the keys allow some, and the checkout's version decides among those.

use super::checkout::Folder;
use super::file::ParamFile;
use crate::nodes::params::{Profile, Section, by_version, either};
use crate::support::notice::{NoticeKind, Notices};

/// autoware_launch called itself 0.1.0 until this release.
const FIRST_NUMBERED: u32 = 38;
/// Of the releases that files without a version allow, the one that most vehicles run.
const COMMONEST: Profile = Profile::Autoware0_47;

pub(super) struct ToldRelease {
    /// All that the evidence allows, the oldest first.
    pub fitting: Vec<Profile>,
    /// The one that is taken when nothing else tells.
    pub likeliest: Profile,
    /// The checkout's version, where that decided.
    pub version: Option<String>,
    /// Why it may be wrong, beyond the choice among those that fit.
    pub doubt: Option<String>,
}

/// `None` if the files tell nothing, or their keys are of no release.
pub(super) fn told_by(checkout: Option<&Folder>, files: &[&ParamFile]) -> Option<ToldRelease> {
    let allowed = allowed_releases(files);
    let oldest = *allowed.first()?;
    let version = checkout.and_then(|checkout| checkout.version.as_ref());
    let minor = version.and_then(|version| {
        version
            .strip_prefix("0.")?
            .split('.')
            .next()?
            .parse::<u32>()
            .ok()
    });
    if let Some(minor) = minor
        && let Some((named, is_covered)) = by_version(minor.max(1))
    {
        let no_later = allowed.iter().copied().rfind(|&release| release <= named);
        // A fork may keep 0.1.0 beside the keys of a much later release.
        if no_later.is_some() || minor >= FIRST_NUMBERED {
            let release = no_later.unwrap_or(oldest);
            let doubt = (!is_covered && minor >= FIRST_NUMBERED).then(|| {
                format!("autoware_launch 0.{minor} is unchecked: no profile covers that release. `{release}` stands in.")
            });
            return Some(ToldRelease {
                fitting: vec![release],
                likeliest: release,
                version: version.cloned(),
                doubt,
            });
        }
    }
    if !files.iter().any(|file| file.is_for_a_node()) {
        return None;
    }
    let checked = allowed
        .iter()
        .copied()
        .rfind(|release| release.is_checked());
    let likeliest = if allowed.contains(&COMMONEST) {
        COMMONEST
    } else {
        checked.unwrap_or(oldest)
    };
    let doubt = (allowed.len() > 1 && checkout.is_some_and(|checkout| checkout.is_packaged)).then(|| {
        format!("No launch package gives the checkout's release, and its keys fit {}. `{likeliest}` is a \
             guess: name the vehicle's with --profile.", either(&allowed))
    });
    Some(ToldRelease {
        fitting: allowed,
        likeliest,
        version: None,
        doubt,
    })
}

impl ToldRelease {
    pub fn remark(&self, notices: &mut Notices) {
        let why = match (&self.version, &self.fitting[..]) {
            (Some(version), _) => {
                format!("by the files' keys and autoware_launch's version, {version}")
            }
            (None, [_]) => "by the files' keys".into(),
            (None, fitting) => format!(
                "as an assumption: no package.xml gives the version, and the files' keys fit {}",
                either(fitting)
            ),
        };
        match &self.doubt {
            Some(doubt) => notices.warn(NoticeKind::UncheckedRelease, doubt),
            None => notices.note(
                NoticeKind::ProfileChosen,
                format!(
                    "The profile is `{}`, {why}. --profile names another.",
                    self.likeliest
                ),
            ),
        }
    }
}

/// The oldest first.
pub(super) fn allowed_releases(files: &[&ParamFile]) -> Vec<Profile> {
    // Files that we wrote for a profile of no release keep it.
    if files.iter().any(|file| {
        file.written_for
            .is_some_and(|own| own.rules().release.is_none())
    }) {
        return Vec::new();
    }
    let keys = || files.iter().flat_map(|file| file.keys());
    let mut allowed: Vec<Profile> = Profile::releases().collect();
    allowed.retain(|&release| keys().all(|key| key.is_in(release)));
    let mut narrow = |fits: &dyn Fn(&Profile) -> bool| {
        if allowed.iter().any(fits) {
            allowed.retain(fits);
        }
    };
    for file in files {
        narrow(&|release| file.written_for == Some(*release));
        for fitting in file.whole_for.iter() {
            narrow(&|release| fitting.contains(release));
        }
    }
    if keys().any(|key| key.section == Section::Collision) {
        narrow(&|release| release.ships(Section::Collision));
    }
    allowed
}
