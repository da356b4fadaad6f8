//! Notices as the JSON files hold them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Notice, NoticeKind, Notices, Severity};

/// Kinds are missing in older results. Sweeps need these two, which the sentences tell.
const OLD_BEGINNINGS: [(&str, NoticeKind); 2] = [
    ("There is no obstacle cloud", NoticeKind::NoCloud),
    ("There are no objects", NoticeKind::NoObjects),
];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredNotices {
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

impl Serialize for Notices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut stored = StoredNotices::default();
        for notice in self {
            stored.notices.push(StoredNotice {
                severity: notice.severity,
                kind: notice.kind.name().into(),
                text: notice.text.clone(),
            });
        }
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Notices {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Notices, D::Error> {
        let stored = StoredNotices::deserialize(source)?;
        let mut notices = Notices::default();
        for notice in stored.notices {
            let kind = NoticeKind::parse(&notice.kind).unwrap_or(NoticeKind::Other);
            notices.add(Notice::new(notice.severity, kind, notice.text));
        }
        if !notices.0.is_empty() {
            return Ok(notices);
        }
        let lists = [stored.losses, stored.warnings, stored.notes];
        for (&severity, texts) in Severity::ALL.iter().zip(lists) {
            for text in texts {
                let known = OLD_BEGINNINGS.iter().find(|old| text.starts_with(old.0));
                let kind = known.map_or(NoticeKind::Other, |known| known.1);
                notices.add(Notice::new(severity, kind, text));
            }
        }
        Ok(notices)
    }
}
