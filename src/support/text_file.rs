//! Reads the files that people type, with any editor's line ends.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::output::note_input;
use crate::support::error::{FileContext, Result, fail};

/// The largest parameter, label, grid or scenario file.
pub(crate) const MAX_TEXT_FILE: u64 = 4 << 20;

/// Stands for bytes that are not text. They are harmless in a comment, and refused in a value. A file
/// can hold U+FFFD itself, but no editor writes this character.
pub(crate) const UNREADABLE: &str = "\u{fdd0}";
pub(crate) const NOT_UTF_8: &str = "it has a character that is not in UTF-8. Save the file as UTF-8; a spreadsheet calls that CSV UTF-8";

/// Reads a text input file as UTF-8, or as UTF-16 by its byte order mark, with Unix line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(read_text_and_bytes(path, MAX_TEXT_FILE)?.0)
}

pub(crate) fn read_text_and_bytes(path: &Path, limit: u64) -> Result<(String, Vec<u8>)> {
    note_input(path);
    read_at_most(path, limit)
}

/// For a file that is only looked at, and so is no input.
pub(crate) fn peek_text(path: &Path) -> Result<String> {
    Ok(read_at_most(path, MAX_TEXT_FILE)?.0)
}

fn read_at_most(path: &Path, limit: u64) -> Result<(String, Vec<u8>)> {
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
            "{} is over {} MiB, the limit for this kind of file. Is it the right file?",
            path.display(),
            limit >> 20
        );
    }
    let (text, _, has_faults) = encoding_rs::UTF_8.decode(&bytes);
    // Each byte that is not text takes three, so a large file of them would fill the memory.
    if text.contains('\0') || text.len() as u64 > 2 * limit {
        fail!(
            "{} is not text. Save it as plain text (YAML or CSV) in UTF-8",
            path.display()
        );
    }
    let mut text = text.into_owned();
    let faults = has_faults.then_some(("\u{fffd}", UNREADABLE));
    for (from, to) in [("\r\n", "\n"), ("\r", "\n"), ("\u{a0}", " ")]
        .into_iter()
        .chain(faults)
    {
        text = text.replace(from, to);
    }
    Ok((text, bytes))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::support::yaml::read_yaml;

    fn read(bytes: &[u8]) -> Result<Value> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), bytes).unwrap();
        read_yaml(file.path())
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "\u{feff}a: é\u{fffd}\r\n";
        let utf16 =
            |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            text.into(),
        ] {
            assert_eq!(read(&bytes).unwrap(), json!({"a": "é\u{fffd}"}));
        }
    }

    #[test]
    fn other_bytes_are_harmless_only_in_a_comment() {
        assert_eq!(
            read(b"# \x8f\xd5\x93\xcb\x85\x5c\na: b").unwrap(),
            json!({"a": "b"})
        );
        let fault = read(b"a: b\nc: K\xf6ln").unwrap_err().to_string();
        assert!(
            fault.contains("line 2") && fault.contains("UTF-8"),
            "{fault}"
        );
    }
}
