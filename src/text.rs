//! Text that people type or read: files in any editor's encoding, suggestions, and safe display.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;

use crate::error::{Error, FileContext, Result, fail};

/// The largest parameter, label, grid or scenario file.
const MAX_TYPED_FILE: u64 = 4 << 20;

/// Reads a typed file as UTF-8, UTF-16 or Latin-1, with Unix line ends.
pub(crate) fn read_typed(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_TYPED_FILE + 1).read_to_end(&mut bytes)).reading(path)?;
    if bytes.len() as u64 > MAX_TYPED_FILE {
        fail!("{} is over 4 MiB, the limit for a typed file. Is it the right file?", path.display());
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        fail!("{} is not text. Save it as plain text (YAML or CSV) in UTF-8", path.display());
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " "))
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    // Keys and numbers are ASCII in every code page, so a Shift JIS comment need only be harmless.
    let legacy =
        |&byte: &u8| if (0x80..0xa0).contains(&byte) { char::REPLACEMENT_CHARACTER } else { byte.into() };
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), Into::into),
    }
}

/// Parses one YAML document, within the parser's limits on nesting and aliases.
pub(crate) fn parse_yaml<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = serde_saphyr::options! { with_snippet: false, non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::AsString };
    serde_saphyr::from_str_with_options(text, options).map_err(|error| {
        let indented_by_tab = text.lines().position(|line| line.trim_start_matches(' ').starts_with('\t'));
        match indented_by_tab {
            Some(line) => Error::new(format!("{error}. Line {} is indented by a tab: use spaces", line + 1)),
            None => Error::new(error.to_string()),
        }
    })
}

pub(crate) fn read_yaml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse_yaml(&read_typed(path)?).map_err(|error| error.within(path.display()))
}

/// Refuses a typed file whose `version` is another than the one that is read. It may have none.
pub(crate) fn require_version(document: &serde_json::Value, known: u32) -> Result<()> {
    match document.get("version").map(scalar_text) {
        Some(version) if version.parse() != Ok(f64::from(known)) => {
            fail!(
                "its version is {version}, and this checker reads version {known}. A newer checker may read it"
            )
        }
        _ => Ok(()),
    }
}

/// The leaves of nested mappings, each under its dotted path.
pub(crate) fn flatten(document: &serde_json::Value) -> Vec<(String, &serde_json::Value)> {
    let mut leaves = Vec::new();
    for (name, child) in document.as_object().into_iter().flatten() {
        match child.is_object() {
            true => {
                leaves.extend(flatten(child).into_iter().map(|(path, leaf)| (format!("{name}.{path}"), leaf)))
            }
            false => leaves.push((name.clone(), child)),
        }
    }
    leaves
}

/// A YAML scalar as it would be typed on the command line.
pub(crate) fn scalar_text(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The candidate that is fewest edits away from `typed`.
pub(crate) fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(200).collect();
    candidates.into_iter().min_by_key(|candidate| strsim::damerau_levenshtein(&typed, candidate))
}

/// Escapes whatever could steer a terminal or break a line, an XML file or the direction of writing.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_char = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(unsafe_char) {
        return text.into();
    }
    text.chars().map(|c| if unsafe_char(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// "1 frame", "2 frames".
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// A path's last part, which unlike the whole path may appear in results.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Declares an enum whose values each have one fixed spelling, in tables and on the command line.
macro_rules! named_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$doc])* $variant,)* }

        #[allow(dead_code, reason = "not every enum is both listed and parsed")]
        impl $name {
            pub(crate) const ALL: &[$name] = &[$($name::$variant),*];

            /// The spelling in tables and on the command line.
            pub const fn name(self) -> &'static str {
                match self { $($name::$variant => $text,)* }
            }

            pub(crate) fn parse(text: &str) -> $crate::error::Result<$name> {
                let found = Self::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(text.trim()));
                found.copied().ok_or_else(|| {
                    let names = $crate::text::listed(Self::ALL);
                    $crate::error::Error::new(format!("`{text}` is not one of {names}"))
                })
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use named_enum;

/// Lets a [`named_enum`] be read from typed files and written to JSON.
macro_rules! serde_by_name {
    ($name:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
                $name::parse(&String::deserialize(source)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_by_name;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |unit: fn(u16) -> [u8; 2]| "a: é".encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), b"a: \xe9".to_vec(), "a: é".into()] {
            assert_eq!(decode(&bytes), "a: é");
        }
    }

    #[test]
    fn a_shift_jis_comment_is_harmless() {
        let parsed: serde_json::Value = parse_yaml(&decode(b"# \x8f\xd5\x93\xcb\x85\x5c\na: 1")).unwrap();
        assert_eq!(parsed, serde_json::json!({"a": 1}));
    }

    #[test]
    fn control_characters_are_shown_and_not_sent() {
        assert_eq!(printable("a\x1b[2J\nb"), "a\\u{1b}[2J\\nb");
    }
}
