//! An accent can be stored within its letter or after it, as a Mac does. The name is the same.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::text::file_name;

/// The form in which names are compared: Unicode's NFC.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        name.into()
    } else {
        Cow::Owned(name.nfc().collect())
    }
}

/// For comparing only, as it may not open.
pub(crate) fn composed_path(path: &Path) -> PathBuf {
    path.to_str()
        .map_or_else(|| path.into(), |text| composed(text).into_owned().into())
}

/// The one of `known` that is this name. The very same bytes come first.
pub(crate) fn same_name<'a>(
    name: &str,
    mut known: impl Iterator<Item = &'a str> + Clone,
) -> Option<&'a str> {
    let wanted = composed(name);
    let exact = known.clone().find(|own| *own == name);
    exact.or_else(|| known.find(|own| composed(own) == wanted))
}

/// The path with its accents as the disk has them, as far as it exists.
pub(crate) fn on_disk(path: &Path) -> PathBuf {
    if path.as_os_str().is_ascii() || path.exists() {
        return path.into();
    }
    let mut found = PathBuf::new();
    for part in path {
        found.push(part);
        if !part.is_ascii()
            && !found.exists()
            && let Some(name) = stored_name(&found)
        {
            found.set_file_name(name);
        }
    }
    found
}

fn stored_name(path: &Path) -> Option<String> {
    let entries = Path::new(".").join(path.parent()?).read_dir().ok()?;
    let mut names: Vec<String> = entries
        .flatten()
        .map(|entry| file_name(&entry.path()))
        .collect();
    names.sort();
    same_name(&file_name(path), names.iter().map(String::as_str)).map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_bytes_win_over_the_same_letters() {
        let known = ["u", "u\u{308}", "\u{fc}"];
        assert_eq!(same_name("\u{fc}", known.into_iter()), Some("\u{fc}"));
        assert_eq!(
            same_name("\u{fc}", known.into_iter().take(2)),
            Some("u\u{308}")
        );
        assert_eq!(same_name("\u{fc}", known.into_iter().take(1)), None);
    }
}
