//! What a run has to say besides its results.

mod fleet;
mod json;
mod kind;

use std::fmt;

pub(crate) use fleet::FleetNotices;
pub use kind::NoticeKind;

use crate::support::named_enum::{named_enum, serde_by_name};

/// A ruined file can have a fault in every block, and a fleet in every drive. The first ones are
/// enough.
const MAX_OF_A_SEVERITY: usize = 50;
const MORE: &str = "There are more of this kind, which are not listed.";

named_enum! {
    /// How serious a [`Notice`] is, the most serious first.
    #[non_exhaustive]
    pub enum Severity {
        /// A part of the recording could not be read.
        Loss = "lost",
        /// The result may differ from what the vehicle did.
        Warning = "warning",
        /// An assumption that is usually right.
        Note = "note",
    }
}
serde_by_name!(Severity);

/// One loss, warning or note. It is displayed as a sentence for the user.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Notice {
    severity: Severity,
    kind: NoticeKind,
    text: String,
}

impl Notice {
    fn new(severity: Severity, kind: NoticeKind, text: impl Into<String>) -> Notice {
        Notice {
            severity,
            kind,
            text: text.into(),
        }
    }

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What it is about.
    pub fn kind(&self) -> NoticeKind {
        self.kind
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Each notice once: the most serious first, and then in the order in which they arose.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Notices(Vec<Notice>);

impl Notices {
    pub fn add(&mut self, notice: Notice) {
        if !self.0.contains(&notice) {
            let place = self
                .0
                .partition_point(|other| other.severity <= notice.severity);
            self.0.insert(place, notice);
        }
    }

    pub fn lose(&mut self, kind: NoticeKind, text: impl Into<String>) {
        self.add(Notice::new(Severity::Loss, kind, text));
    }

    /// For a loss that can recur without end. Only these are capped, so they never push out
    /// another.
    pub fn lose_part(&mut self, kind: NoticeKind, text: impl Into<String>) {
        if self.of(Severity::Loss).count() < MAX_OF_A_SEVERITY {
            self.lose(kind, text);
        } else {
            self.lose(NoticeKind::MoreOmitted, MORE);
        }
    }

    pub fn warn(&mut self, kind: NoticeKind, text: impl Into<String>) {
        self.add(Notice::new(Severity::Warning, kind, text));
    }

    pub fn note(&mut self, kind: NoticeKind, text: impl Into<String>) {
        self.add(Notice::new(Severity::Note, kind, text));
    }

    pub fn extend<'a>(&mut self, others: impl IntoIterator<Item = &'a Notice>) {
        for notice in others {
            self.add(notice.clone());
        }
    }

    pub fn of(&self, severity: Severity) -> impl Iterator<Item = &Notice> {
        self.0
            .iter()
            .filter(move |notice| notice.severity == severity)
    }

    pub fn retain(&mut self, keep: impl FnMut(&Notice) -> bool) {
        self.0.retain(keep);
    }

    pub fn texts(&self, severity: Severity) -> Vec<String> {
        self.of(severity).map(Notice::to_string).collect()
    }

    pub fn has(&self, kind: NoticeKind) -> bool {
        self.0.iter().any(|notice| notice.kind == kind)
    }

    /// Each sentence after the word for its severity.
    pub fn labelled(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0
            .iter()
            .map(|notice| (notice.severity.name(), notice.text.as_str()))
    }

    pub fn first_loss(&self) -> Option<&Notice> {
        self.of(Severity::Loss).next()
    }

    pub fn is_damaged(&self) -> bool {
        self.first_loss().is_some()
    }
}

impl<'a> IntoIterator for &'a Notices {
    type Item = &'a Notice;
    type IntoIter = std::slice::Iter<'a, Notice>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
