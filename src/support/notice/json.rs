//! Notices as the JSON files hold them.

use serde::{Deserialize, Serialize};

use super::{Notice, NoticeKind, Notices, Severity};

/// Up to version 0.2 there were only the three lists of sentences. Sweeps need these kinds of
/// them.
const OLD_BEGINNINGS: [(&str, NoticeKind); 2] = [
    ("There is no obstacle cloud", NoticeKind::NoCloud),
    ("There are no objects", NoticeKind::NoObjects),
];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredNotices {
    /// Older results have only these three lists of sentences.
    #[serde(skip_serializing)]
    losses: Vec<String>,
    #[serde(skip_serializing)]
    warnings: Vec<String>,
    #[serde(skip_serializing)]
    notes: Vec<String>,
    notices: Vec<StoredNotice>,
}

#[derive(Serialize, Deserialize)]
struct StoredNotice {
    severity: Severity,
    kind: String,
    text: String,
}

impl From<Notices> for StoredNotices {
    fn from(notices: Notices) -> StoredNotices {
        let stored = |notice: Notice| StoredNotice {
            severity: notice.severity,
            kind: notice.kind.name().into(),
            text: notice.text,
        };
        StoredNotices {
            notices: notices.0.into_iter().map(stored).collect(),
            ..StoredNotices::default()
        }
    }
}

impl From<StoredNotices> for Notices {
    fn from(stored: StoredNotices) -> Notices {
        let mut notices = Notices::default();
        for StoredNotice {
            severity,
            kind,
            text,
        } in stored.notices
        {
            let kind = NoticeKind::parse(&kind).unwrap_or(NoticeKind::Other);
            notices.add(Notice {
                severity,
                kind,
                text,
            });
        }
        if !notices.0.is_empty() {
            return notices;
        }
        for (&severity, texts) in
            Severity::ALL
                .iter()
                .zip([stored.losses, stored.warnings, stored.notes])
        {
            for text in texts {
                let known = OLD_BEGINNINGS
                    .iter()
                    .find(|(beginning, _)| text.starts_with(beginning));
                notices.add(Notice {
                    severity,
                    kind: known.map_or(NoticeKind::Other, |known| known.1),
                    text,
                });
            }
        }
        notices
    }
}
