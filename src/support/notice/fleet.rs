//! The notices of many recordings, each said once with the recordings that it is about.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{MAX_OF_A_SEVERITY, MORE, Notice, NoticeKind, Notices, Severity};
use crate::support::text::listed;

const MAX_NAMED: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct FleetNotices {
    spreads: BTreeMap<Notice, Spread>,
    recordings: usize,
}

/// Which recordings have one notice.
#[derive(Debug)]
struct Spread {
    /// How many other notices arose before it.
    place: usize,
    count: usize,
    first_names: Vec<String>,
}

impl FleetNotices {
    pub fn add(&mut self, recording: &str, notices: &Notices) {
        self.recordings += 1;
        for notice in notices {
            let new = Spread {
                place: self.spreads.len(),
                count: 0,
                first_names: Vec::new(),
            };
            let spread = self.spreads.entry(notice.clone()).or_insert(new);
            spread.count += 1;
            if spread.first_names.len() < MAX_NAMED {
                spread.first_names.push(recording.into());
            }
        }
    }

    /// The most widely shared come first, so that the cap takes only the rarest.
    pub fn sentences(&self) -> Notices {
        let mut notices = Notices::default();
        for &severity in Severity::ALL {
            let mut all: Vec<_> = self
                .spreads
                .iter()
                .filter(|(notice, _)| notice.severity == severity)
                .collect();
            all.sort_by_key(|(_, spread)| (Reverse(spread.count), spread.place));
            for (notice, spread) in all.iter().take(MAX_OF_A_SEVERITY) {
                let text = format!("{}: {notice}", self.names(spread));
                notices.add(Notice {
                    severity,
                    kind: notice.kind,
                    text,
                });
            }
            if all.len() > MAX_OF_A_SEVERITY {
                notices.add(Notice {
                    severity,
                    kind: NoticeKind::MoreOmitted,
                    text: MORE.into(),
                });
            }
        }
        notices
    }

    fn names(&self, spread: &Spread) -> String {
        match spread.count - spread.first_names.len() {
            _ if spread.count == self.recordings && self.recordings > 1 => {
                format!("all {} recordings", self.recordings)
            }
            0 => listed(&spread.first_names),
            more => format!("{} and {more} more", listed(&spread.first_names)),
        }
    }
}
