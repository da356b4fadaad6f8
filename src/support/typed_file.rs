//! Reads the files that people type, in any editor's encoding.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::output::note_input;
use crate::support::error::{FileContext, Result, fail};

/// The largest parameter, label, grid or scenario file.
pub(crate) const MAX_TYPED_FILE: u64 = 4 << 20;

/// Reads a typed file as UTF-8, UTF-16 or Latin-1, with Unix line ends.
pub(crate) fn read_typed(path: &Path) -> Result<String> {
    read_typed_up_to(path, MAX_TYPED_FILE)
}

pub(crate) fn read_typed_up_to(path: &Path, limit: u64) -> Result<String> {
    note_input(path);
    read_text(path, limit)
}

/// For a file that is only looked at, and so is no input.
pub(crate) fn peek_typed(path: &Path) -> Result<String> {
    read_text(path, MAX_TYPED_FILE)
}

fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .reading(path)?;
    if [&b"\x89MCAP"[..], b"SQLite format 3", b"#ROSBAG"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        fail!(
            "{} is a recording, where a YAML or CSV file is expected. `checker replay` reads a \
             recording, and `checker clip` makes a scenario of one",
            path.display()
        );
    } else if bytes.len() as u64 > limit {
        fail!(
            "{} is over {} MiB, the limit for a typed file of its kind. Is it the right file?",
            path.display(),
            limit >> 20
        );
    }
    let text = decode(&bytes);
    drop(bytes);
    if text.contains('\0') {
        fail!(
            "{} is not text. Save it as plain text (YAML or CSV) in UTF-8",
            path.display()
        );
    }
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{a0}', " "))
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| unit(pair))
                .collect::<Vec<_>>(),
        )
    };
    // Keys and numbers are ASCII in every code page, so a Shift JIS comment need only be harmless.
    let legacy = |&byte: &u8| {
        if (0x80..0xa0).contains(&byte) {
            char::REPLACEMENT_CHARACTER
        } else {
            byte.into()
        }
    };
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), Into::into),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::yaml::parse_yaml;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 =
            |unit: fn(u16) -> [u8; 2]| "a: é".encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            b"a: \xe9".to_vec(),
            "a: é".into(),
        ] {
            assert_eq!(decode(&bytes), "a: é");
        }
    }

    #[test]
    fn a_shift_jis_comment_is_harmless() {
        let parsed: serde_json::Value =
            parse_yaml(&decode(b"# \x8f\xd5\x93\xcb\x85\x5c\na: 1")).unwrap();
        assert_eq!(parsed, serde_json::json!({"a": "1"}));
    }
}
