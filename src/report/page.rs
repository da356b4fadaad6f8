//! `report.html`: one file that needs no network.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use askama::Template;
use serde_json::json;

use super::plot::{Picture, Series};
use super::views::{Drawn, MAX_ALARM_VIEWS, name_of};
use super::{Listed, Summary, choices, script_json};
use crate::findings::{Event, Metric};
use crate::input::settings::Origin;
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Params};
use crate::support::error::{FileContext, Result};
use crate::support::text::printable;

pub(crate) const STYLE: &str = include_str!("templates/style.css");
pub(crate) const SCRIPT: &str = include_str!("templates/lists.js");
const TIMELINE_SCRIPT: &str = include_str!("templates/timeline.js");
/// Events and near misses without a view are each listed up to this many.
const MAX_ROWS: usize = 500;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    summary: &'a Summary,
    name: String,
    /// A class for its colour, the checker, and its verdict.
    verdicts: [(&'static str, &'static str, String); 2],
    notices: Vec<(&'static str, String)>,
    timeline: String,
    /// What the timeline is drawn from when it is zoomed.
    timeline_data: String,
    labels: String,
    choices: [(&'static str, BTreeSet<String>); 2],
    events: Section<'a>,
    near_misses: Section<'a>,
    metrics: Vec<(&'static str, String)>,
    /// The key, its value with the unit, whether that differs from the profile's default, and where it came from.
    parameters: Vec<(&'static str, String, bool, String)>,
}

#[derive(Default)]
struct Section<'a> {
    cards: Vec<Card<'a>>,
    rows: Vec<Listed>,
    unlisted: usize,
}

struct Card<'a> {
    item: Listed,
    /// A label and an inline SVG for each position of the slider.
    steps: Vec<(String, &'a str)>,
    first_step: usize,
}

impl<'a> Section<'a> {
    fn new(items: impl Iterator<Item = Listed>, views: &'a [Drawn]) -> Section<'a> {
        let mut section = Section::default();
        for item in items {
            let name = name_of(item.why.is_some(), item.number);
            match views.iter().find(|view| view.name == name) {
                Some(Drawn { steps, .. }) => section.cards.push(Card {
                    item,
                    steps: steps
                        .iter()
                        .map(|(since, svg)| (format!("{:+.1} s", since.seconds()), svg.as_str()))
                        .collect(),
                    first_step: steps.iter().position(|step| step.0.nanos() >= 0).unwrap_or(0),
                }),
                None if section.rows.len() < MAX_ROWS => section.rows.push(item),
                None => section.unlisted += 1,
            }
        }
        section
    }

    fn items(&self) -> impl Iterator<Item = &Listed> + Clone {
        self.cards.iter().map(|card| &card.item).chain(&self.rows)
    }
}

pub(crate) fn write_page(
    path: &Path,
    summary: &Summary,
    series: &Series,
    timeline: &Picture,
    views: &[Drawn],
) -> Result<()> {
    let mut events: Vec<&Event> = summary.events.iter().filter(|event| !event.is_brief_wait()).collect();
    let bars = events.iter().map(|event| {
        json!([event.checker, event.kind.name(), event.start.seconds(), event.end.seconds(), event.number])
    });
    let timeline_data = json!({ "series": series.to_json(), "events": bars.collect::<Vec<_>>(), "missed": summary.missed_json() });
    events.sort_by_key(|event| event.gravity());
    let events = Section::new(
        events.iter().map(|event| Listed::new(&summary.recording, &summary.event_json(event))),
        views,
    );
    let mut near_misses: Vec<_> = summary.near_misses.iter().collect();
    near_misses.sort_by(|one, other| one.gap.total_cmp(&other.gap));
    let near_misses = near_misses
        .iter()
        .map(|near_miss| Listed::new(&summary.recording, &summary.near_miss_json(near_miss)));
    let near_misses = Section::new(near_misses, views);
    let defaults = Params::new(summary.params.profile);
    let parameter = |key: &'static ParamKey| {
        let value = key.read(&summary.params);
        (
            key.name.as_str(),
            format!("{value} {}", key.unit),
            value != key.read(&defaults),
            summary.origins.get(&key.name).unwrap_or(&Origin::Profile).to_string(),
        )
    };
    let page = Page {
        summary,
        name: printable(&summary.recording).into(),
        verdicts: Checker::BOTH.map(|checker| {
            (summary.totals.verdict(checker).colour(), checker.title(), summary.verdict(checker))
        }),
        notices: summary.notices.labelled().map(|(kind, text)| (kind, printable(text).into())).collect(),
        timeline: timeline.inline_svg("Timeline of both states, both gaps and the speed"),
        timeline_data: script_json(&timeline_data),
        labels: script_json(&summary.labels.clone().unwrap_or(json!([]))),
        choices: choices(events.items().chain(near_misses.items())),
        events,
        near_misses,
        metrics: Metric::all(summary.measures())
            .map(|metric| (metric.name, metric.cell(&summary.totals).text()))
            .collect(),
        parameters: ParamKey::all_in(summary.params.profile).map(parameter).collect(),
    };
    let mut file = BufWriter::new(File::create(path).writing(path)?);
    page.write_into(&mut file).and_then(|()| file.flush()).writing(path)
}
