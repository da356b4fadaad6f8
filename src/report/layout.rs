//! What every page opens with: its answer, then its warnings, and a bar that leads to its parts.

use serde_json::{Value as Json, json};

use super::script_json;
use crate::support::notice::{Notices, Severity};
use crate::support::text::printable;

pub(crate) const STYLE: &str = concat!(
    include_str!("templates/style.css"),
    include_str!("templates/player.css"),
    include_str!("templates/camera.css"),
    include_str!("templates/review.css"),
    include_str!("templates/protection.css")
);

pub(crate) struct Answer {
    /// The CSS class that gives the answer its colour.
    pub colour: &'static str,
    /// The first sentence is shown in large type.
    pub sentences: Vec<String>,
}

pub(crate) struct PageTop {
    pub title: String,
    pub subtitle: String,
    pub answer: Answer,
    /// Warnings and losses, each with the name of its severity.
    pub warnings: Vec<(&'static str, String)>,
    pub notes: Vec<String>,
    /// Each part's id and name.
    pub contents: Vec<(&'static str, &'static str)>,
}

impl PageTop {
    /// Each of `parts` has an id, a name, and whether the page has it.
    pub fn new(
        title: &str,
        subtitle: &str,
        answer: Answer,
        notices: &Notices,
        parts: &[(&'static str, &'static str, bool)],
    ) -> PageTop {
        let all = notices
            .labelled()
            .map(|(severity, text)| (severity, printable(text).into()));
        let (notes, warnings): (Vec<_>, Vec<_>) =
            all.partition(|(severity, _)| *severity == Severity::Note.name());
        let present = parts.iter().filter(|(.., is_present)| *is_present);
        PageTop {
            title: printable(title).into(),
            subtitle: printable(subtitle).into(),
            answer,
            warnings,
            notes: notes.into_iter().map(|(_, text)| text).collect(),
            contents: present.map(|&(id, name, _)| (id, name)).collect(),
        }
    }
}

/// The labels that a page was made with, as `script/given.js` reads them. `files` are those
/// that they came from, as far as the page may hold them.
pub(crate) fn labels_json(
    rows: &impl serde::Serialize,
    files: &Option<Vec<Json>>,
    has_window: bool,
) -> String {
    script_json(&json!({ "rows": rows, "files": files, "hasWindow": has_window }))
}
