//! Tells how events moved, appeared or vanished.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{agree, shown};
use crate::findings::{DECIDED_EVENT_COLUMNS, EVENT_COLUMNS, EventKind};
use crate::nodes::Checker;
use crate::support::error::{Error, Result};
use crate::support::table::Rows;
use crate::support::text::listed;
use crate::support::time::Span;

/// These differ whenever an event moves or another appears, and say nothing new.
const DERIVED: [&str; 7] =
    ["recording", "event", "start_s", "end_s", "duration_s", "start_time_ns", "end_time_ns"];

pub(super) struct StoredEvent {
    pub kind: EventKind,
    pub checker: Checker,
    pub during: Range<Span>,
    cells: BTreeMap<String, String>,
}

impl StoredEvent {
    pub fn read_all(table: Rows) -> Result<Vec<StoredEvent>> {
        let [kind, checker, start, end] =
            ["kind", "checker", "start_s", "end_s"].map(|name| table.required_column(name, "events"));
        let (kind, checker, start, end) = (kind?, checker?, start?, end?);
        let seconds = |cell: &str| {
            cell.parse()
                .map(Span::from_seconds)
                .map_err(|_| Error::new(format!("`{cell}` in the events is not a time")))
        };
        let event = |row: Result<Vec<String>>| {
            let row = row?;
            Ok(StoredEvent {
                kind: EventKind::parse(&row[kind])?,
                checker: Checker::parse(&row[checker])?,
                during: seconds(&row[start])?..seconds(&row[end])?,
                cells: table.columns.iter().cloned().zip(row).collect(),
            })
        };
        table.rows.map(event).collect()
    }

    fn describe(&self) -> String {
        let whose =
            if self.kind == EventKind::Blind { format!(" ({})", self.checker) } else { String::new() };
        let cause = self.cells.get("cause").map(|cause| format!(", {cause}")).unwrap_or_default();
        format!("{}{whose} from {} to {} s{cause}", self.kind, self.during.start, self.during.end)
    }

    fn change_to(&self, new: &StoredEvent) -> Option<String> {
        if self.during != new.during {
            let shift = |from: Span, to: Span| format!("{:+} s", (to - from).seconds());
            let (start, end) =
                (shift(self.during.start, new.during.start), shift(self.during.end, new.during.end));
            return Some(format!(
                "moved:    {} is now from {} to {} s (start {start}, end {end})",
                self.describe(),
                new.during.start,
                new.during.end
            ));
        }
        let explains =
            |name: &str| EVENT_COLUMNS[DECIDED_EVENT_COLUMNS..].iter().any(|column| column.0 == name);
        let own = self.cells.iter().filter(|(name, _)| !DERIVED.contains(&name.as_str()) && !explains(name));
        let changed = own.filter_map(|(name, old)| {
            Some((name, old, new.cells.get(name).filter(|new| !agree(name, old, new))?))
        });
        let changes =
            listed(changed.map(|(name, old, new)| format!("{name}: {} -> {}", shown(old), shown(new))));
        (!changes.is_empty()).then(|| format!("changed:  {} has {changes}", self.describe()))
    }
}

/// Two events of one kind and checker are the same event if they overlap or touch.
pub(super) fn compare(before: &[StoredEvent], after: &[StoredEvent]) -> Vec<String> {
    let mut lines: Vec<(Span, String)> = Vec::new();
    for (&kind, checker) in
        EventKind::ALL.iter().flat_map(|kind| Checker::BOTH.map(|checker| (kind, checker)))
    {
        let mut news = after.iter().filter(|event| (event.kind, event.checker) == (kind, checker)).peekable();
        let appeared = |new: &StoredEvent| (new.during.start, format!("appeared: {}", new.describe()));
        for old in before.iter().filter(|event| (event.kind, event.checker) == (kind, checker)) {
            lines.extend(
                std::iter::from_fn(|| news.next_if(|new| new.during.end < old.during.start)).map(appeared),
            );
            let change = match news.next_if(|new| new.during.start <= old.during.end) {
                Some(new) => old.change_to(new),
                None => Some(format!("vanished: {}", old.describe())),
            };
            lines.extend(change.map(|line| (old.during.start, line)));
        }
        lines.extend(news.map(appeared));
    }
    lines.sort_by_key(|line| line.0);
    lines.into_iter().map(|line| line.1).collect()
}
