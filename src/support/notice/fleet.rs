//! The notices of many recordings, each said once with the recordings that it is about.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{MAX_OF_A_SEVERITY, MORE, Notice, NoticeKind, Notices, Severity};
use crate::support::text::listed;

const MAX_NAMED: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct FleetNotices {
    occurrences: BTreeMap<Notice, Occurrences>,
    recordings: usize,
}

/// Which recordings have one notice.
#[derive(Debug)]
struct Occurrences {
    /// How many other notices arose before it.
    place: usize,
    count: usize,
    first_names: Vec<String>,
}

impl FleetNotices {
    pub fn add(&mut self, recording: &str, notices: &Notices) {
        self.recordings += 1;
        for notice in notices {
            let new = Occurrences {
                place: self.occurrences.len(),
                count: 0,
                first_names: Vec::new(),
            };
            let found = self.occurrences.entry(notice.clone()).or_insert(new);
            found.count += 1;
            if found.first_names.len() < MAX_NAMED {
                found.first_names.push(recording.into());
            }
        }
    }

    /// The most widely shared come first, so that the cap takes only the rarest.
    pub fn sentences(&self) -> Notices {
        let mut notices = Notices::default();
        for &severity in Severity::ALL {
            let mut all: Vec<_> = self
                .occurrences
                .iter()
                .filter(|(notice, _)| notice.severity == severity)
                .collect();
            all.sort_by_key(|(_, found)| (Reverse(found.count), found.place));
            for (notice, found) in all.iter().take(MAX_OF_A_SEVERITY) {
                let text = format!("{}: {notice}", self.names(found));
                notices.add(Notice::new(severity, notice.kind, text));
            }
            if all.len() > MAX_OF_A_SEVERITY {
                notices.add(Notice::new(severity, NoticeKind::MoreOmitted, MORE));
            }
        }
        notices
    }

    fn names(&self, found: &Occurrences) -> String {
        match found.count - found.first_names.len() {
            _ if found.count == self.recordings && self.recordings > 1 => {
                format!("all {} recordings", self.recordings)
            }
            0 => listed(&found.first_names),
            more => format!("{} and {more} more", listed(&found.first_names)),
        }
    }
}
