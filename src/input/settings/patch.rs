//! Makes the text of a patch for `git apply` and `patch -p1`.

use std::collections::BTreeMap;
use std::iter::successors;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use similar::TextDiff;

use super::edit::with_overrides_marked;

/// Where a patch finds a file. Neither tool follows a link, so the path has none.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PatchTarget {
    /// Where to apply the patch, from the folder that was given. It is empty unless a link leads
    /// out of that folder.
    pub folder: String,
    /// From there.
    pub path: String,
}

impl PatchTarget {
    /// `name` is the file's path from `root`. A file that is not found keeps that path.
    pub fn find(root: &Path, name: &Path) -> PatchTarget {
        PatchTarget::behind_links(root, name).unwrap_or_else(|| PatchTarget::at(name))
    }

    /// For a path that has no link.
    pub fn at(name: &Path) -> PatchTarget {
        PatchTarget {
            folder: String::new(),
            path: with_slashes(name),
        }
    }

    fn behind_links(root: &Path, name: &Path) -> Option<PatchTarget> {
        let root = Path::new(".").join(root).canonicalize().ok()?;
        let real = root.join(name).canonicalize().ok()?;
        let mut folders: Vec<PathBuf> = name.ancestors().skip(1).map(PathBuf::from).collect();
        folders.reverse();
        let above = successors(Some(PathBuf::from("..")), |up| Some(up.join("..")));
        folders.extend(above.take(root.components().count()));
        folders.iter().find_map(|folder| {
            let start = root.join(folder).canonicalize().ok()?;
            Some(PatchTarget {
                folder: with_slashes(folder),
                path: with_slashes(real.strip_prefix(start).ok()?),
            })
        })
    }
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

/// A file's text before and after a change.
pub(crate) struct ChangedFile<'a> {
    pub target: PatchTarget,
    pub old: &'a str,
    pub new: &'a str,
}

/// One patch for each [`PatchTarget::folder`] in which a file changed. In a file that
/// autoware_launch resets from upstream, each changed value is marked so that it stays.
pub(crate) fn patches(files: &[ChangedFile]) -> BTreeMap<String, String> {
    let mut patches: BTreeMap<String, String> = BTreeMap::new();
    for file in files.iter().filter(|file| file.old != file.new) {
        let PatchTarget { folder, path } = &file.target;
        let new = with_overrides_marked(file.old, file.new);
        // A tab ends a name that has spaces.
        let end = if path.contains(' ') { "\t" } else { "" };
        let [from, to] = ["a", "b"].map(|side| format!("{side}/{path}{end}"));
        *patches.entry(folder.clone()).or_default() +=
            &TextDiff::from_lines(file.old, new.as_str())
                .unified_diff()
                .header(&from, &to)
                .to_string();
    }
    patches
}

/// A sentence for the head of a patch that cannot be applied in the folder that was given.
pub(crate) fn where_to_apply(folder: &str) -> Option<String> {
    (!folder.is_empty()).then(|| {
        format!(
            "A link leads out of the folder that you gave, so go to that folder and pass this patch \
             to `git -C {folder} apply`."
        )
    })
}
