//! Tells how events moved, appeared, vanished, joined or split.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use csv::StringRecord;

use super::{Matcher, shown};
use crate::findings::{BRIEF_WAIT, DECIDED_EVENT_COLUMNS, Event, EventKind};
use crate::nodes::{Checker, Sight};
use crate::report::Listed;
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
    pub(crate) enum ChangeKind {
        Appeared = "appeared",
        Vanished = "vanished",
        Moved = "moved",
        Changed = "changed",
        Joined = "joined",
        Split = "split",
    }
}

pub(crate) struct EventChange {
    pub change: ChangeKind,
    pub is_of_an_alarm: bool,
    pub line: String,
}

/// What a comparison keeps of a stored event. A long drive can have very many.
pub(super) struct Compared {
    pub kind: EventKind,
    pub checker: Checker,
    pub during: Range<Span>,
    cause: Box<str>,
    score: Box<str>,
    /// The columns that say what was decided, and its cells in them, one to a line.
    columns: Rc<[String]>,
    cells: Box<str>,
}

impl Compared {
    pub fn is_alarm(&self) -> bool {
        matches!(self.kind, EventKind::Stop | EventKind::Error)
    }

    fn decided(&self) -> BTreeMap<&str, &str> {
        let columns = self.columns.iter().map(String::as_str);
        columns.zip(self.cells.split('\n')).collect()
    }
}

/// Reads a table of events, and moves their times by `shift`.
pub(super) fn read(table: Rows, shift: Span) -> Result<Vec<Compared>> {
    let mut fields = Vec::new();
    for name in ["kind", "checker", "start_s", "end_s"] {
        fields.push(table.required_column(name, "events")?);
    }
    fields.extend(
        ["cause", "score"]
            .iter()
            .filter_map(|name| table.column(name)),
    );
    let header: StringRecord = pick(&table.columns, &fields).collect();
    let decided: Vec<usize> = (0..table.columns.len())
        .filter(|&index| is_decided(&table.columns[index]))
        .collect();
    let columns: Rc<[String]> = pick(&table.columns, &decided).map(String::from).collect();
    let mut events = Vec::new();
    for row in table.rows {
        let row = row?;
        let record: StringRecord = pick(&row, &fields).collect();
        let event = record.deserialize::<Listed>(Some(&header));
        let event = event.unwrap_or_default();
        let (Some(kind), Some(checker)) = (event.event_kind(), event.checker) else {
            fail!("the events have a bad row: {}", row.join(","));
        };
        let during = event.during();
        events.push(Compared {
            kind,
            checker,
            during: during.start + shift..during.end + shift,
            cause: event.cause.into(),
            score: event.score.unwrap_or_default().into(),
            columns: columns.clone(),
            cells: Vec::from_iter(pick(&row, &decided)).join("\n").into(),
        });
    }
    Ok(events)
}

fn pick<'a>(cells: &'a [String], columns: &'a [usize]) -> impl Iterator<Item = &'a str> {
    columns.iter().map(move |&column| cells[column].as_str())
}

/// The other columns only explain an event, or follow from its times.
fn is_decided(name: &str) -> bool {
    let explaining = &Event::SCHEMA.columns[DECIDED_EVENT_COLUMNS..];
    !DERIVED.contains(&name) && explaining.iter().all(|column| column.0 != name)
}

pub(super) fn is_brief_wait(event: &Compared) -> bool {
    event.kind == EventKind::Blind
        && event.during.end - event.during.start < BRIEF_WAIT
        && event.cause.starts_with(Sight::Waiting.name())
}

/// `None` unless it is a STOP or an ERROR. Its times were moved by `shift`.
fn lone_alarm(event: &Compared, side: usize, shift: Span) -> Option<LoneAlarm> {
    event.is_alarm().then(|| LoneAlarm {
        side,
        kind: event.kind,
        during: event.during.clone(),
        own_start: event.during.start - shift,
        cause: event.cause.to_string(),
        score: event.score.to_string(),
    })
}

fn when(event: &Compared) -> String {
    format!("from {} to {} s", event.during.start, event.during.end)
}

fn describe(event: &Compared) -> String {
    let whose = match event.kind {
        EventKind::Blind => format!(" ({})", event.checker),
        _ => String::new(),
    };
    format!("{}{whose} {}, {}", event.kind, when(event), event.cause)
}

fn change_between(
    old: &Compared,
    new: &Compared,
    matcher: Matcher,
) -> Option<(ChangeKind, String)> {
    if old.during != new.during {
        let start = (new.during.start - old.during.start).seconds();
        let end = (new.during.end - old.during.end).seconds();
        let (old, new) = (describe(old), when(new));
        let text = format!("{old} is now {new} (start {start:+} s, end {end:+} s)");
        return Some((ChangeKind::Moved, text));
    }
    let new_cells = new.decided();
    let mut changes = Vec::new();
    for (name, old) in old.decided() {
        if let Some(new) = new_cells.get(name)
            && !matcher.agree(name, old, new)
        {
            changes.push(format!("{name}: {} -> {}", shown(old), shown(new)));
        }
    }
    if changes.is_empty() {
        return None;
    }
    let text = format!("{} has {}", describe(old), listed(changes));
    Some((ChangeKind::Changed, text))
}

/// A line for each change, in order of time, and the alarms that only one side has. The times of
/// `after` were moved by `shift`.
pub(super) fn compare(
    [before, after]: &[Vec<Compared>; 2],
    shift: Span,
    matcher: Matcher,
) -> (Vec<EventChange>, Vec<LoneAlarm>) {
    let mut alarms = Vec::new();
    let mut all: Vec<(usize, &Compared)> = before
        .iter()
        .map(|event| (0, event))
        .chain(after.iter().map(|event| (1, event)))
        .collect();
    all.sort_by_cached_key(|(_, event)| (event.kind, event.checker, event.during.start));
    let mut lines = Vec::new();
    let mut rest = &all[..];
    while let Some(&(_, first)) = rest.first() {
        // Events of one kind and checker belong together if they overlap or touch.
        let mut end = first.during.end;
        let mut sides: [Vec<&Compared>; 2] = Default::default();
        while let Some((&(side, event), later)) = rest.split_first()
            && (event.kind, event.checker) == (first.kind, first.checker)
            && event.during.start <= end.max(first.during.start)
        {
            end = end.max(event.during.end);
            sides[side].push(event);
            rest = later;
        }
        for side in (0..2).filter(|side| sides[1 - side].is_empty()) {
            let shift = [Span::ZERO, shift][side];
            for event in &sides[side] {
                alarms.extend(lone_alarm(event, side, shift));
            }
        }
        for (change, text) in changes(&sides[0], &sides[1], matcher) {
            lines.push((
                first.during.start,
                EventChange {
                    change,
                    is_of_an_alarm: first.is_alarm(),
                    line: format!("{:<9} {text}", format!("{change}:")),
                },
            ));
        }
    }
    lines.sort_by_key(|line| line.0);
    (lines.into_iter().map(|(_, line)| line).collect(), alarms)
}

fn changes(old: &[&Compared], new: &[&Compared], matcher: Matcher) -> Vec<(ChangeKind, String)> {
    match (old, new) {
        ([], _) => new
            .iter()
            .map(|event| (ChangeKind::Appeared, describe(event)))
            .collect(),
        (_, []) => old
            .iter()
            .map(|event| (ChangeKind::Vanished, describe(event)))
            .collect(),
        _ if old.len() == new.len() => old
            .iter()
            .zip(new)
            .filter_map(|(old, new)| change_between(old, new, matcher))
            .collect(),
        ([first, ..], _) => {
            let change = if old.len() > new.len() {
                ChangeKind::Joined
            } else {
                ChangeKind::Split
            };
            let [old, new] = [old, new]
                .map(|events| first_few(&Vec::from_iter(events.iter().copied().map(when))));
            vec![(change, format!("{} {old} is now {new}", first.kind))]
        }
    }
}
