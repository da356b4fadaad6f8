//! Tells how events moved, appeared, vanished, joined or split.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::{Matcher, shown};
use crate::findings::{BRIEF_WAIT, DECIDED_EVENT_COLUMNS, Event, EventKind};
use crate::nodes::{Checker, Sight};
use crate::report::diff::LoneAlarm;
use crate::support::error::{Result, fail};
use crate::support::named_enum::named_enum;
use crate::support::table::{Rows, Table};
use crate::support::text::{first_few, listed};
use crate::support::time::Span;

/// These differ whenever an event moves or another appears, and say nothing new.
const DERIVED: [&str; 9] = [
    "recording",
    "event",
    "kind",
    "checker",
    "start_s",
    "end_s",
    "duration_s",
    "start_time_ns",
    "end_time_ns",
];

named_enum! {
    pub(crate) enum Change {
        Appeared = "appeared",
        Vanished = "vanished",
        Moved = "moved",
        Changed = "changed",
        Joined = "joined",
        Split = "split",
    }
}

pub(crate) struct EventChange {
    pub change: Change,
    pub is_of_an_alarm: bool,
    pub line: String,
}

pub(super) struct StoredEvent {
    pub kind: EventKind,
    pub checker: Checker,
    pub during: Range<Span>,
    /// The columns that say what was decided, and its cells in them, one to a line.
    columns: Rc<[String]>,
    cells: Box<str>,
    shift: Span,
    score: Box<str>,
}

impl StoredEvent {
    /// Their times are moved by `shift`.
    pub fn read_all(table: Rows, shift: Span) -> Result<Vec<StoredEvent>> {
        let [kind, checker, start, end] = ["kind", "checker", "start_s", "end_s"]
            .map(|name| table.required_column(name, "events"));
        let [kind, checker, start, end] = [kind?, checker?, start?, end?];
        let explains = |name: &str| {
            Event::SCHEMA.columns[DECIDED_EVENT_COLUMNS..]
                .iter()
                .any(|column| column.0 == name)
        };
        let is_decided = |&index: &usize| {
            !DERIVED.contains(&table.columns[index].as_str()) && !explains(&table.columns[index])
        };
        let decided: Vec<usize> = (0..table.columns.len()).filter(is_decided).collect();
        let columns: Rc<[String]> = decided
            .iter()
            .map(|&index| table.columns[index].clone())
            .collect();
        let seconds = |cell: &str| match cell.parse() {
            Ok(seconds) => Ok(Span::from_seconds(seconds) + shift),
            Err(_) => fail!("`{cell}` in the events is not a time"),
        };
        let score = table.column("score");
        let mut events = Vec::new();
        for row in table.rows {
            let row = row?;
            events.push(StoredEvent {
                kind: EventKind::parse(&row[kind])?,
                checker: Checker::parse(&row[checker])?,
                during: seconds(&row[start])?..seconds(&row[end])?,
                shift,
                score: score.map_or("", |column| &row[column]).into(),
                columns: columns.clone(),
                cells: decided
                    .iter()
                    .map(|&index| row[index].as_str())
                    .collect::<Vec<_>>()
                    .join("\n")
                    .into(),
            });
        }
        Ok(events)
    }

    pub fn is_brief_wait(&self) -> bool {
        self.kind == EventKind::Blind
            && self.during.end - self.during.start < BRIEF_WAIT
            && self
                .cells()
                .get("cause")
                .is_some_and(|cause| cause.starts_with(Sight::Waiting.name()))
    }

    fn cells(&self) -> BTreeMap<&str, &str> {
        self.columns
            .iter()
            .map(String::as_str)
            .zip(self.cells.split('\n'))
            .collect()
    }

    /// `None` unless it is a STOP or an ERROR.
    pub fn alone_in(&self, side: usize) -> Option<LoneAlarm> {
        matches!(self.kind, EventKind::Stop | EventKind::Error).then(|| LoneAlarm {
            side,
            kind: self.kind,
            during: self.during.clone(),
            own_start: self.during.start - self.shift,
            cause: self
                .cells()
                .get("cause")
                .copied()
                .unwrap_or_default()
                .into(),
            score: self.score.as_ref().into(),
        })
    }

    fn when(&self) -> String {
        format!("from {} to {} s", self.during.start, self.during.end)
    }

    fn describe(&self) -> String {
        let whose = if self.kind == EventKind::Blind {
            format!(" ({})", self.checker)
        } else {
            String::new()
        };
        let cause = self
            .cells()
            .get("cause")
            .map(|cause| format!(", {cause}"))
            .unwrap_or_default();
        format!("{}{whose} {}{cause}", self.kind, self.when())
    }

    fn change_to(&self, new: &StoredEvent, matcher: Matcher) -> Option<(Change, String)> {
        if self.during != new.during {
            let start = (new.during.start - self.during.start).seconds();
            let end = (new.during.end - self.during.end).seconds();
            return Some((
                Change::Moved,
                format!(
                    "{} is now {} (start {start:+} s, end {end:+} s)",
                    self.describe(),
                    new.when()
                ),
            ));
        }
        let new_cells = new.cells();
        let mut changes = Vec::new();
        for (name, old) in self.cells() {
            if let Some(new) = new_cells
                .get(name)
                .filter(|new| !matcher.agree(name, old, new))
            {
                changes.push(format!("{name}: {} -> {}", shown(old), shown(new)));
            }
        }
        (!changes.is_empty()).then(|| {
            (
                Change::Changed,
                format!("{} has {}", self.describe(), listed(changes)),
            )
        })
    }
}

/// A line for each change, in order of time, and the alarms that only one side has.
pub(super) fn compare(
    before: &[StoredEvent],
    after: &[StoredEvent],
    matcher: Matcher,
) -> (Vec<EventChange>, Vec<LoneAlarm>) {
    let mut alarms = Vec::new();
    let mut all: Vec<(usize, &StoredEvent)> = before
        .iter()
        .map(|event| (0, event))
        .chain(after.iter().map(|event| (1, event)))
        .collect();
    all.sort_by_key(|(_, event)| (event.kind, event.checker, event.during.start));
    let mut lines = Vec::new();
    let mut rest = &all[..];
    while let Some(&(_, first)) = rest.first() {
        // Events of one kind and checker belong together if they overlap or touch.
        let mut end = first.during.end;
        let mut sides: [Vec<&StoredEvent>; 2] = Default::default();
        while let Some((&(side, event), later)) = rest.split_first()
            && (event.kind, event.checker) == (first.kind, first.checker)
            && event.during.start <= end.max(first.during.start)
        {
            end = end.max(event.during.end);
            sides[side].push(event);
            rest = later;
        }
        for side in (0..2).filter(|side| sides[1 - side].is_empty()) {
            alarms.extend(sides[side].iter().filter_map(|event| event.alone_in(side)));
        }
        for (change, text) in changes(&sides[0], &sides[1], matcher) {
            lines.push((
                first.during.start,
                EventChange {
                    change,
                    is_of_an_alarm: first.alone_in(0).is_some(),
                    line: format!("{:<9} {text}", format!("{change}:")),
                },
            ));
        }
    }
    lines.sort_by_key(|line| line.0);
    (lines.into_iter().map(|(_, line)| line).collect(), alarms)
}

fn changes(old: &[&StoredEvent], new: &[&StoredEvent], matcher: Matcher) -> Vec<(Change, String)> {
    let times = |events: &[&StoredEvent]| {
        first_few(&events.iter().map(|event| event.when()).collect::<Vec<_>>())
    };
    match (old, new) {
        ([], _) => new
            .iter()
            .map(|event| (Change::Appeared, event.describe()))
            .collect(),
        (_, []) => old
            .iter()
            .map(|event| (Change::Vanished, event.describe()))
            .collect(),
        _ if old.len() == new.len() => old
            .iter()
            .zip(new)
            .filter_map(|(old, new)| old.change_to(new, matcher))
            .collect(),
        ([first, ..], _) => {
            let change = if old.len() > new.len() {
                Change::Joined
            } else {
                Change::Split
            };
            vec![(
                change,
                format!("{} {} is now {}", first.kind, times(old), times(new)),
            )]
        }
    }
}
