//! Links from one page to another on the same disk.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

pub(super) fn encoded(path: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'-')
        .remove(b'_')
        .remove(b'.');
    utf8_percent_encode(path, ESCAPED).to_string()
}

/// Resolves symbolic links and `..` in the part of the path that exists.
fn real(path: &Path) -> Option<PathBuf> {
    let whole = std::path::absolute(path).ok()?;
    whole.ancestors().find_map(|start| {
        let rest = whole.strip_prefix(start).ok()?;
        Some(start.canonicalize().ok()?.join(rest))
    })
}

/// From a page in `folder`, which need not exist yet.
pub(crate) fn relative_link(folder: &Path, target: &Path) -> Option<String> {
    let (folder, target) = (real(folder)?, real(target)?);
    let (up, rest) = folder
        .ancestors()
        .enumerate()
        .find_map(|(up, shared)| Some((up, target.strip_prefix(shared).ok()?)))?;
    let names: Vec<_> = rest.iter().map(|name| name.to_string_lossy()).collect();
    let down = encoded(&names.join("/"));
    Some(format!("./{}{down}", "../".repeat(up)))
}
