//! What every page opens with: its answer, then its warnings, and a bar that leads to its parts.

use indexmap::IndexSet;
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
    let mut shared = IndexSet::new();
    let mut lists = Vec::new();
    let rows = json!(rows);
    for row in rows.as_array().into_iter().flatten() {
        lists.push(label_as_list(row, &mut shared));
    }
    let lists = rows.is_array().then_some(lists);
    script_json(
        &json!({ "rows": lists, "shared": shared, "files": files, "hasWindow": has_window }),
    )
}

/// A page can have very many labels, and most differ only in their times and their note. So all
/// else goes to `shared`, and the list starts with its index there.
fn label_as_list(row: &Json, shared: &mut IndexSet<Json>) -> Json {
    let given = &row["given"];
    let rest = json!([
        row["recording"],
        row["for_all"],
        row["kind"],
        row["label"],
        row["only_cause"],
        row["cause"],
        row["seconds_from"],
        given["seconds_from"],
    ]);
    json!([
        shared.insert_full(rest).0,
        row["start_s"],
        row["end_s"],
        row["note"],
        given["start_s"],
        given["end_s"],
    ])
}
