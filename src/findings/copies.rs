//! Which recordings of a fleet are copies of another, so that each drive counts once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::score::Score;
use super::trace::Trace;
use crate::support::notice::{NoticeKind, Notices};

/// What tells one recording's drive from the others.
pub(crate) struct DriveIdentity {
    pub name: String,
    pub trace: Trace,
    /// A digest of its bytes, if that was stored. A very short drive has no trace.
    pub content: Option<String>,
    /// `--start` and `--end`. Two windows of one drive are no copies of each other.
    pub window: String,
    pub score: Score,
}

impl DriveIdentity {
    /// Of several copies, the fullest counts, and then the one that the labels name.
    fn preference(&self) -> impl Ord + use<> {
        let score = self.score;
        (
            Reverse(self.trace.seconds()),
            score.unreviewed,
            Reverse(score.hits + score.misses),
            score.false_alarms,
            self.name.clone(),
        )
    }

    fn is_copy_of(&self, other: &DriveIdentity) -> bool {
        let has_same_bytes = self.content.is_some() && self.content == other.content;
        let shared = self.trace.shared_seconds(&other.trace);
        self.window == other.window
            && (has_same_bytes || shared > 0 && shared == self.trace.seconds())
    }
}

#[derive(Default)]
pub(crate) struct Copies {
    /// For each copy, the recording that holds all of it.
    originals: BTreeMap<String, String>,
    /// For each recording that shares only a part with another, that other.
    overlaps: BTreeMap<String, String>,
}

impl Copies {
    pub fn find(mut drives: Vec<DriveIdentity>) -> Copies {
        drives.sort_by_cached_key(DriveIdentity::preference);
        let mut copies = Copies::default();
        let mut counted: Vec<DriveIdentity> = Vec::new();
        for drive in drives {
            if let Some(original) = counted.iter().find(|other| drive.is_copy_of(other)) {
                copies.originals.insert(drive.name, original.name.clone());
                continue;
            }
            let mut others = counted.iter();
            if let Some(other) = others.find(|other| drive.trace.shared_seconds(&other.trace) > 0) {
                copies
                    .overlaps
                    .insert(drive.name.clone(), other.name.clone());
            }
            counted.push(drive);
        }
        copies
    }

    pub fn original_of(&self, name: &str) -> Option<&str> {
        self.originals.get(name).map(String::as_str)
    }

    /// Whether a part of a drive counts twice.
    pub fn has_overlaps(&self) -> bool {
        !self.overlaps.is_empty()
    }

    /// Adds what there is to say of this recording.
    pub fn describe(&self, name: &str, notices: &mut Notices) {
        if let Some(original) = self.original_of(name) {
            let text = format!("It is a copy of {original}, so it is left out of the totals.");
            notices.note(NoticeKind::Copies, text);
        } else if let Some(other) = self.overlaps.get(name) {
            let text = format!(
                "It and {other} share a part of one drive, and that part counts twice. Give \
                 them with --together, or leave one out."
            );
            notices.warn(NoticeKind::Copies, text);
        }
    }
}
