//! Text for people to read: suggestions, counts, lists and safe display.

use std::borrow::Cow;
use std::path::Path;

/// The candidate that is fewest edits away from `typed`.
pub(crate) fn nearest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed: String = typed.chars().take(200).collect();
    candidates
        .into_iter()
        .min_by_key(|candidate| strsim::damerau_levenshtein(&typed, candidate))
}

/// " Did you mean `x`?", or nothing if no candidate is near.
pub(crate) fn did_you_mean<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> String {
    let near = nearest(typed, candidates).filter(|candidate| is_near(typed, candidate));
    near.map(|candidate| format!(" Did you mean `{candidate}`?"))
        .unwrap_or_default()
}

/// Whether it could be a typing error, or a part of the name.
pub(crate) fn is_near(typed: &str, candidate: &str) -> bool {
    let typed: String = typed.chars().take(200).collect();
    3 * strsim::damerau_levenshtein(&typed, candidate) <= typed.len().max(candidate.len()).max(6)
        || typed.len() > 3 && candidate.contains(&typed)
}

/// Escapes whatever could steer a terminal or break a line, an XML file or the direction of
/// writing.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) || !text.contains(is_unsafe) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_unsafe(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// "1 frame", "2 frames".
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

/// As "a, b, c, d, e and 7 more".
pub(crate) fn first_few(items: &[impl ToString]) -> String {
    const FEW: usize = 5;
    let few = listed(items.iter().take(FEW).map(ToString::to_string));
    if items.len() > FEW {
        format!("{few} and {} more", items.len() - FEW)
    } else {
        few
    }
}

/// A path as a shell takes it, and so that no program takes it for a flag.
pub(crate) fn shell_word(path: &std::path::Path) -> String {
    let text = path.display().to_string();
    let text = if text.starts_with('-') {
        format!("./{text}")
    } else {
        text
    };
    shlex::try_quote(&text).map_or(text.clone(), String::from)
}

/// A short name for some bytes.
pub(crate) fn digest(bytes: &[u8]) -> String {
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(bytes))
}

/// A short name for a value, by its JSON.
pub(crate) fn digest_of(value: &impl serde::Serialize) -> String {
    digest(&serde_json::to_vec(value).unwrap_or_default())
}

/// A path's last part, which unlike the whole path may appear in results.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_shown_and_not_sent() {
        assert_eq!(printable("a\x1b[2J\nb"), "a\\u{1b}[2J\\nb");
    }
}
