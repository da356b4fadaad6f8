//! Compares two results: frames, events and metrics.

use std::collections::BTreeMap;
use std::path::Path;

use super::events::{self, Compared, EventChange};
use super::{Matcher, frames, shown};
use crate::nodes::Checker;
use crate::report::StoredSummary;
use crate::report::diff::LoneAlarm;
use crate::report::plot::{EventRow, Picture, lanes_picture, narrow_lanes_picture};
use crate::support::error::{Result, fail};
use crate::support::output::require_finished;
use crate::support::table::{Cell, Rows, rounded};
use crate::support::text::listed;
use crate::support::time::Span;

const MAX_EVENT_LINES: usize = 30;
const MAX_LANE_NAME: usize = 7;

pub(crate) struct Results {
    pub frames: Rows,
    pub events: Rows,
    pub metrics: Rows,
    pub is_slim: bool,
}

impl Results {
    /// From a folder that `replay` wrote.
    pub fn open(folder: &Path) -> Result<Results> {
        require_finished(folder)?;
        Ok(Results {
            frames: Rows::open(folder, "frames")?,
            events: Rows::open(folder, "events")?,
            metrics: Rows::open(folder, "metrics")?,
            is_slim: StoredSummary::read(folder).is_ok_and(|summary| summary.is_slim()),
        })
    }
}

pub(crate) struct Comparison {
    /// Empty if the two are the same.
    pub lines: Vec<String>,
    /// Every change to an event. `lines` has only the first few.
    pub event_lines: Vec<EventChange>,
    pub other_lines: Vec<String>,
    pub alarms: Vec<LoneAlarm>,
    pub frames_differ: bool,
    /// Columns and metrics that the first has and the second lacks, and which could not be
    /// compared.
    pub lacking: Vec<String>,
    /// The events of both, one above the other.
    pub picture: Picture,
    pub narrow_picture: Picture,
}

impl Comparison {
    pub fn new(before: Results, after: Results, names: [&str; 2]) -> Result<Comparison> {
        let mut lacking = Vec::new();
        for (old, new) in [
            (&before.frames, &after.frames),
            (&before.events, &after.events),
        ] {
            let lost = old.columns.iter().filter(|name| new.column(name).is_none());
            lacking.extend(lost.cloned());
        }
        let matcher = Matcher {
            is_slim: [before.is_slim, after.is_slim],
        };
        let frames::FrameDiff {
            lines: frame_lines,
            spans,
            shift,
        } = frames::compare(before.frames, after.frames, names, matcher)?;
        let mut events = [
            events::read(before.events, Span::ZERO)?,
            events::read(after.events, shift)?,
        ];
        let mut old_metrics = metrics(before.metrics)?;
        let mut new_metrics = metrics(after.metrics)?;
        drop_brief_waits(&mut events[0], &mut old_metrics);
        drop_brief_waits(&mut events[1], &mut new_metrics);
        let (event_lines, alarms) = events::compare(&events, shift, matcher);
        let mut lines: Vec<String> = event_lines
            .iter()
            .map(|change| change.line.clone())
            .collect();
        if lines.len() > MAX_EVENT_LINES {
            let more = lines.split_off(MAX_EVENT_LINES).len();
            lines.push(format!("and {more} more changes to events"));
        }

        let frames_differ = !frame_lines.is_empty();
        let mut other_lines = frame_lines;

        let mut changes = Vec::new();
        for (name, old) in &old_metrics {
            match new_metrics.get(name) {
                Some(new) if !matcher.agree(name, old, new) => {
                    changes.push(format!("{name} {} -> {}", shown(old), shown(new)))
                }
                Some(_) => {}
                None => lacking.push(name.clone()),
            }
        }
        if !changes.is_empty() {
            other_lines.push(format!("metrics: {}", listed(changes)));
        }
        lines.extend(other_lines.iter().cloned());
        let start = spans
            .iter()
            .map(|span| *span.start())
            .min()
            .unwrap_or_default();
        let ends = spans
            .iter()
            .map(|span| *span.end())
            .chain(events.iter().flatten().map(|event| event.during.end));
        let [picture, narrow_picture] = pictures(
            &events,
            names,
            start..ends.fold(start + Span::from_millis(100), Span::max),
        );
        Ok(Comparison {
            lines,
            event_lines,
            other_lines,
            alarms,
            frames_differ,
            lacking,
            picture,
            narrow_picture,
        })
    }
}

/// Older results count the brief wait for the first inputs as an event, and as blind time.
fn drop_brief_waits(events: &mut Vec<Compared>, metrics: &mut BTreeMap<String, String>) {
    for wait in events.extract_if(.., |event| events::is_brief_wait(event)) {
        let seconds = (wait.during.end - wait.during.start).seconds();
        for (figure, part) in [("events", 1.0), ("time_s", seconds)] {
            if let Some(text) = metrics.get_mut(&format!("{}_blind_{figure}", wait.checker))
                && let Ok(whole) = text.parse::<f64>()
            {
                *text = Cell::Float(rounded(whole - part)).text();
            }
        }
    }
}

fn metrics(table: Rows) -> Result<BTreeMap<String, String>> {
    let name = table.required_column("metric", "metrics")?;
    let value = table.required_column("value", "metrics")?;
    let metrics: BTreeMap<_, _> = table
        .rows
        .map(|row| row.map(|row| (row[name].clone(), row[value].clone())))
        .collect::<Result<_>>()?;
    if metrics.is_empty() {
        fail!("the table of metrics is empty");
    }
    Ok(metrics)
}

/// For a wide screen, and for a phone.
fn pictures(
    events: &[Vec<Compared>; 2],
    names: [&str; 2],
    during: std::ops::Range<Span>,
) -> [Picture; 2] {
    // Longer names do not fit beside the lanes, and go under them.
    let fit = names
        .iter()
        .all(|name| name.chars().count() <= MAX_LANE_NAME);
    let (short_names, caption) = if fit {
        (names, String::new())
    } else {
        (
            ["A", "B"],
            format!("; A is {}, and B is {}", names[0], names[1]),
        )
    };
    [
        lanes_picture(&lanes(events, short_names), during.clone(), &caption),
        narrow_lanes_picture(&lanes(events, names), during),
    ]
}

fn lanes(events: &[Vec<Compared>; 2], names: [&str; 2]) -> Vec<EventRow> {
    let mut lanes = Vec::new();
    for checker in Checker::BOTH {
        for (events, name) in events.iter().zip(names) {
            let own = events.iter().filter(|event| event.checker == checker);
            let bars = own.map(|event| (event.kind, event.during.clone(), None));
            lanes.push(EventRow {
                name: format!("{checker}: {name}"),
                bars: bars.collect(),
            });
        }
    }
    lanes
}
