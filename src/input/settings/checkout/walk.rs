//! Finds files by name anywhere in a workspace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::cancel;
use crate::support::error::{FileContext, Result};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::first_few;

pub(super) const IGNORE_MARK: &str = "COLCON_IGNORE";

/// The paths from `root` of the files whose names are wanted, and of colcon's marks, in order.
///
/// A link to a folder is followed once, unless it leads back into what is searched or out above it.
pub(super) fn find(
    root: &Path,
    is_wanted: impl Fn(&Path, &str) -> bool,
    notices: &mut Notices,
) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    let mut unreadable = BTreeSet::new();
    let mut searched = BTreeSet::from([root.canonicalize().reading(root)?]);
    let mut folders = vec![PathBuf::new()];
    let mut links: BTreeSet<PathBuf> = BTreeSet::new();
    loop {
        while let Some(folder) = folders.pop() {
            cancel::check()?;
            let Ok(entries) = root.join(&folder).read_dir() else {
                unreadable.insert(folder.display().to_string());
                continue;
            };
            let entries: Vec<_> = entries.flatten().collect();
            if is_left_out(&folder, entries.iter().map(|entry| entry.file_name())) {
                let has_mark = root.join(&folder).join(IGNORE_MARK).exists();
                found.extend(has_mark.then(|| folder.join(IGNORE_MARK)));
                continue;
            }
            for entry in entries {
                let name = entry.file_name();
                let Ok(kind) = entry.file_type() else {
                    continue;
                };
                if name.as_encoded_bytes().starts_with(b".") {
                    continue;
                } else if kind.is_dir() {
                    folders.push(folder.join(name));
                } else if name.to_str().is_some_and(|name| is_wanted(&folder, name)) {
                    found.push(folder.join(name));
                } else if kind.is_symlink() && entry.path().is_dir() {
                    links.insert(folder.join(name));
                } else if kind.is_symlink()
                    && entry.path().extension().is_none()
                    && !entry.path().exists()
                {
                    // A broken link without an extension probably led to a folder.
                    unreadable.insert(folder.join(name).display().to_string());
                }
            }
        }
        let Some(link) = links.pop_first() else { break };
        let Ok(target) = root.join(&link).canonicalize() else {
            continue;
        };
        let is_inside = target.ancestors().any(|folder| searched.contains(folder));
        let is_above = searched
            .range(target.clone()..)
            .next()
            .is_some_and(|next| next.starts_with(&target));
        if !is_inside && !is_above {
            searched.insert(target);
            folders.push(link);
        }
    }
    if !unreadable.is_empty() {
        let names = first_few(&Vec::from_iter(unreadable));
        let text = format!(
            "Some folders in --params cannot be read: {names}. A vehicle or a file may be missing."
        );
        notices.warn(NoticeKind::FilesFound, text);
    }
    found.sort();
    Ok(found)
}

/// colcon marks what it does not build, and its own `build`, `log` and `install`. Only the last is
/// ever launched.
fn is_left_out(folder: &Path, mut names: impl Iterator<Item = std::ffi::OsString>) -> bool {
    let is_kept = folder.as_os_str().is_empty() || folder.ends_with("install");
    !is_kept && names.any(|name| name == IGNORE_MARK || name == "CMakeCache.txt")
}
