//! Warns of labels that match no recording, or every recording.

use serde::{Deserialize, Serialize};

use crate::support::notice::{Notice, NoticeKind, Notices};
use crate::support::text::listed;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Misfits {
    /// The first few unmatched names, each with the most similar name of a recording.
    pub(super) strays: Vec<(String, String)>,
    pub(super) more_strays: usize,
    pub(super) are_shared: bool,
}

impl Misfits {
    pub fn warn(&self, notices: &mut Notices) {
        if !self.strays.is_empty() {
            let strays = self.strays.iter();
            let mut names =
                listed(strays.map(|(name, near)| format!("`{name}` (nearest: `{near}`)")));
            if self.more_strays > 0 {
                names += &format!(" and {} more", self.more_strays);
            }
            let text =
                format!("No recording's path ends in {names}, so those labels are not used.");
            notices.warn(NoticeKind::LabelsUnused, text);
        }
        if self.are_shared {
            let text = "Labels without a `recording` apply to every recording.";
            notices.warn(NoticeKind::LabelsUnused, text);
        }
    }
}

/// The names that a stored warning of [`Misfits::warn`] says no recording has.
pub(crate) fn strays_in(notice: &Notice) -> Vec<String> {
    if notice.kind() != NoticeKind::LabelsUnused {
        return Vec::new();
    }
    let text = notice.to_string();
    let before_each = text.rsplit("` (nearest: ").skip(1);
    before_each
        .filter_map(|part| Some(part.rsplit_once('`')?.1.into()))
        .collect()
}
