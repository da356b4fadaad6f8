//! The one rule by which sentences that also serve the terminal become a page's prose: what is
//! typed is set as code, a long time reads in hours and minutes, and a long name wraps between
//! its parts.

use askama::Template;

use crate::report::duration::shown_moment;
use crate::support::error::{Error, Result};

/// These elements hold no prose.
const UNTOUCHED: [&str; 6] = ["script", "style", "svg", "select", "textarea", "title"];
/// The values of flags that look like words of the sentence.
const PLAIN_VALUES: [&str; 8] = [
    "auto",
    "autoware",
    "documented",
    "log",
    "none",
    "sim",
    "stamp",
    "standard",
];
/// A word of up to this many bytes fits into a table's cell on a phone.
const SHORT_WORD: usize = 20;
/// A larger number of seconds is a stamp.
const LONGEST_TIME: f64 = 1e6;

/// Every page is made by this.
pub(in crate::report) fn render_page(page: &impl Template) -> Result<String> {
    page.render()
        .map(|html| with_prose(&html))
        .map_err(|error| Error::new(format!("cannot make the page: {error}")))
}

/// The templates escape all text, so each `<` starts a tag.
fn with_prose(html: &str) -> String {
    let mut page = String::with_capacity(html.len() + html.len() / 8);
    let mut rest = html;
    while let Some(start) = rest.find('<') {
        add_text(&mut page, &rest[..start]);
        let (tag, after) = split_tag(&rest[start..]);
        page += tag;
        rest = after;
        let name = tag[1..].split([' ', '>']).next().unwrap_or_default();
        let is_name = matches!(name, "h1" | "code") || tag.contains(r#"class="name""#);
        if is_name || UNTOUCHED.contains(&name) {
            let end = rest.find(&format!("</{name}>")).unwrap_or(rest.len());
            match is_name {
                true => add_names(&mut page, &rest[..end]),
                false => page += &rest[..end],
            }
            rest = &rest[end..];
        }
    }
    add_text(&mut page, rest);
    page
}

fn split_tag(html: &str) -> (&str, &str) {
    html.split_at(html.find('>').map_or(html.len(), |end| end + 1))
}

/// Names keep their text, whatever it looks like.
fn add_names(page: &mut String, html: &str) {
    let mut rest = html;
    while !rest.is_empty() {
        let (text, tagged) = rest.split_at(rest.find('<').unwrap_or(rest.len()));
        for word in text.split_inclusive(' ') {
            add_word(page, word);
        }
        let (tag, after) = split_tag(tagged);
        *page += tag;
        rest = after;
    }
}

fn add_text(page: &mut String, text: &str) {
    let mut rest = text;
    while !rest.is_empty() {
        let (opening, words) = rest.split_at(rest.len() - after_opening(rest).len());
        *page += opening;
        rest = if let Some((code, after)) = split_code(words) {
            add_code(page, code);
            after
        } else if let Some((time, after)) = split_long_time(words) {
            *page += &time;
            after
        } else {
            let (word, after) = words.split_at(word_end(words));
            add_word(page, if word == "-&#62;" { "→" } else { word });
            after
        };
    }
}

fn after_opening(text: &str) -> &str {
    text.trim_start_matches([' ', '\n', '('])
}

fn word_end(text: &str) -> usize {
    let end = text.bytes().position(|byte| matches!(byte, b' ' | b'\n'));
    end.unwrap_or(text.len())
}

/// The first word without the punctuation after it, and all that follows.
fn split_word(text: &str) -> (&str, &str) {
    let word = &text[..word_end(text)];
    let bare = word.trim_end_matches(['.', ',', ';', ':', ')']);
    // The semicolon of an escaped character is no punctuation.
    let is_cut = bare.rfind('&') > bare.rfind(';');
    text.split_at(bare.len() + usize::from(is_cut && bare.len() < word.len()))
}

/// What is in backticks, a flag with its value, an assignment, or a parameter's key.
fn split_code(text: &str) -> Option<(&str, &str)> {
    if let Some(quoted) = text.strip_prefix('`') {
        return quoted.split_once('`');
    }
    let (word, rest) = split_word(text);
    if word.len() > 2 && word.starts_with("--") {
        let (value, _) = split_word(rest.strip_prefix(' ').unwrap_or_default());
        let is_prose = value.starts_with('-') || value.bytes().all(|b| b.is_ascii_lowercase());
        let has_value = !is_prose || PLAIN_VALUES.contains(&value);
        return Some(text.split_at(word.len() + if has_value { 1 + value.len() } else { 0 }));
    }
    let is_key = ["surround.", "collision.", "vehicle.", "timing.", "input."]
        .iter()
        .any(|section| word.starts_with(section));
    // A limit has an escaped `<` or `>` before its sign.
    let is_assignment = word
        .split_once('=')
        .is_some_and(|(name, _)| name.len() > 1 && name.contains(['.', '_', ';']));
    (is_key || is_assignment).then_some((word, rest))
}

fn add_code(page: &mut String, code: &str) {
    // A browser would break a short flag after its hyphens.
    *page += match code.len() {
        ..=SHORT_WORD => r#"<code class="tight">"#,
        _ => "<code>",
    };
    add_names(page, code);
    *page += "</code>";
}

/// "75.3 s" or "58.0 to 75.3 s" in larger units, if it reaches a minute.
fn split_long_time(text: &str) -> Option<(String, &str)> {
    let (first, rest) = split_number(text)?;
    let range = rest.strip_prefix(" to ").and_then(split_number);
    let (last, rest) = range.unwrap_or((first, rest));
    let rest = rest.strip_prefix(" s")?;
    if rest.starts_with(char::is_alphanumeric) || !(60.0..LONGEST_TIME).contains(&last) {
        return None;
    }
    let start = range.map(|_| shown_moment(first) + " to ");
    Some((start.unwrap_or_default() + &shown_moment(last), rest))
}

fn split_number(text: &str) -> Option<(f64, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// A long word may wrap after a separator, but never within a number.
fn add_word(page: &mut String, word: &str) {
    if word.len() <= SHORT_WORD {
        *page += word;
        return;
    }
    let mut parts = word.split_inclusive(['_', '/', '.', '=', ',']).peekable();
    while let Some(part) = parts.next() {
        *page += part;
        let next = parts.peek().and_then(|next| next.chars().next());
        let is_decimal = part.ends_with('.') && next.is_some_and(|c| c.is_ascii_digit());
        if part.len() > 1 && !is_decimal && next.is_some_and(char::is_alphanumeric) {
            *page += "<wbr>";
        }
    }
}

#[cfg(test)]
mod tests {
    use super::with_prose;

    #[test]
    fn what_is_typed_is_set_as_code() {
        assert_eq!(
            with_prose(
                "<p>Check `a b`, give --clock sim or --labels to it (a_b=0.5). A ` stays.</p>"
            )
            .replace(r#" class="tight""#, ""),
            "<p>Check <code>a b</code>, give <code>--clock sim</code> or <code>--labels</code> to \
             it (<code>a_b=0.5</code>). A ` stays.</p>"
        );
    }

    #[test]
    fn only_a_long_time_in_prose_changes() {
        assert_eq!(
            with_prose("<p>From 58.0 to 3725.3 s (120.0 s), 59.9 s, 70 sets, 1767276000 s.</p>"),
            "<p>From 58.0 s to 1 h 2 min 5.3 s (2 min), 59.9 s, 70 sets, 1767276000 s.</p>"
        );
        let kept = r#"<h1>`a` 90 s</h1><a title="90 s"></a><script>a <b; `90 s`</script>"#;
        assert_eq!(with_prose(kept), kept);
    }

    #[test]
    fn an_escaped_character_stays_whole() {
        assert_eq!(
            with_prose("a_b=&#34;c&#34;."),
            r#"<code class="tight">a_b=&#34;c&#34;</code>."#
        );
    }

    #[test]
    fn a_long_name_wraps_between_its_parts() {
        assert_eq!(
            with_prose("collision.collision_distance=0.25."),
            "<code>collision.<wbr>collision_<wbr>distance=<wbr>0.25</code>."
        );
    }
}
