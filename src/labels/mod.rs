//! Windows in which a STOP or an ERROR was wanted, or does not matter, and the score against them.

mod file;
mod score;

pub(crate) use score::{Judgement, LabelWindows, Score, Scorer};

use crate::checks::{Checker, PerChecker};
use crate::named_enum::named_enum;
use crate::recording::stem;
use crate::text::listed;
use crate::time::Span;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Labels(Vec<LabelRow>);

#[derive(Debug, Clone, PartialEq)]
struct LabelRow {
    note: Option<String>,
    /// `None` stands for every recording.
    recording: Option<String>,
    checker: Checker,
    start: Span,
    end: Span,
    verdict: Verdict,
}

named_enum! {
    enum Verdict {
        Wanted = "wanted",
        Ignore = "ignore",
        /// The same as no label; it lets a row of `events.csv` stay in the file.
        Unwanted = "unwanted",
    }
}

/// A label may give a recording by its name, its file's name or a path that ends in either.
fn names_recording(label: &str, recording: &str) -> bool {
    let label = label.replace('\\', "/");
    let label = label.trim_end_matches('/');
    [label, stem(label)].iter().any(|name| {
        *name == recording
            || name.ends_with(&format!("/{recording}"))
            || recording.ends_with(&format!("/{name}"))
    })
}

impl Labels {
    fn of(&self, recording: &str) -> impl Iterator<Item = &LabelRow> {
        self.0
            .iter()
            .filter(move |label| label.recording.as_ref().is_none_or(|name| names_recording(name, recording)))
    }

    /// One recording's labels, so that a page can save them again with its marks.
    pub fn to_json(&self, recording: &str) -> serde_json::Value {
        let row = |label: &LabelRow| {
            serde_json::json!({
                "recording": recording, "kind": label.checker.alarm(), "start_s": label.start.seconds(),
                "end_s": label.end.seconds(), "label": label.verdict.name(), "note": label.note,
            })
        };
        self.of(recording).map(row).collect()
    }

    pub fn windows(&self, recording: &str) -> PerChecker<LabelWindows> {
        PerChecker::from_fn(|checker| {
            let with = |verdict| {
                let own =
                    self.of(recording).filter(|label| label.checker == checker && label.verdict == verdict);
                own.map(|label| label.start..label.end).collect()
            };
            LabelWindows::new(with(Verdict::Wanted), with(Verdict::Ignore))
        })
    }

    /// Warnings about labels that do not fit these recordings.
    pub fn misfits(&self, recordings: &[&str]) -> Vec<String> {
        let mut strangers: Vec<&str> = self.0.iter().filter_map(|label| label.recording.as_deref()).collect();
        strangers.retain(|name| !recordings.iter().any(|recording| names_recording(name, recording)));
        strangers.sort_unstable();
        strangers.dedup();
        let mut warnings = Vec::new();
        if !strangers.is_empty() {
            let known = listed(recordings.iter().take(5));
            warnings.push(format!(
                "The labels for {} are not used: the recordings are named {known}.",
                listed(strangers)
            ));
        }
        if recordings.len() > 1 && self.0.iter().any(|label| label.recording.is_none()) {
            warnings.push("Labels without a `recording` apply to every recording.".into());
        }
        warnings
    }
}
