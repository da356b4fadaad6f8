//! `report.html`: one file that needs no network.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use askama::Template;

use super::plot::Picture;
use super::spool::Spooled;
use super::views::{EventViews, MAX_VIEWS};
use super::{Summary, explain, time_of_day};
use crate::checks::Checker;
use crate::error::{FileContext, Result};
use crate::params::{ParamKey, Params};
use crate::results::{Event, Metric};
use crate::text::printable;

pub(crate) const STYLE: &str = include_str!("templates/style.css");
/// Events without a view are listed in a table, up to this many.
const MAX_ROWS: usize = 500;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    style: &'a str,
    summary: &'a Summary,
    name: String,
    /// A class for its colour, the checker, and its verdict.
    verdicts: [(&'static str, &'static str, String); 2],
    notices: Vec<(&'static str, String)>,
    timeline: String,
    cards: Vec<Card<'a>>,
    rows: Vec<Card<'a>>,
    unlisted: usize,
    max_views: [usize; 2],
    metrics: Vec<(&'static str, String)>,
    /// The key, its value with the unit, and whether that differs from the profile's default.
    parameters: Vec<(&'static str, String, bool)>,
}

struct Card<'a> {
    event: &'a Event,
    when: String,
    time_of_day: String,
    sentence: String,
    /// A label and an inline SVG for each position of the slider.
    steps: Vec<(String, &'a Spooled)>,
    first_step: usize,
}

impl<'a> Card<'a> {
    fn new(event: &'a Event, views: Option<&'a EventViews>, summary: &Summary) -> Card<'a> {
        let steps = views.map_or(&[][..], |views| &views.steps);
        Card {
            event,
            when: format!("{} to {} s", event.start, event.end),
            time_of_day: time_of_day(event.wall_time, &summary.zone, false).unwrap_or_default(),
            sentence: explain(event, &summary.params),
            steps: steps.iter().map(|(since, svg)| (format!("{:+.1} s", since.seconds()), svg)).collect(),
            first_step: steps.iter().position(|step| step.0.nanos() >= 0).unwrap_or(0),
        }
    }
}

pub(crate) fn write_page(
    path: &Path,
    summary: &Summary,
    timeline: &Picture,
    views: &[EventViews],
) -> Result<()> {
    let views_of = |event: &Event| views.iter().find(|views| views.event.number == event.number);
    // What stopped the vehicle comes first.
    let mut events: Vec<&Event> = summary.events.iter().collect();
    events.sort_by_key(|event| !event.is_alarm());
    let (shown, listed): (Vec<&Event>, Vec<&Event>) =
        events.into_iter().partition(|event| views_of(event).is_some());
    let defaults = Params::new(summary.params.profile);
    let parameter = |key: &'static ParamKey| {
        let value = key.read(&summary.params);
        (key.name.as_str(), format!("{value} {}", key.unit), value != key.read(&defaults))
    };
    let page = Page {
        style: STYLE,
        summary,
        name: printable(&summary.recording).into(),
        verdicts: Checker::BOTH
            .map(|checker| (summary.verdict_class(checker), checker.title(), summary.verdict(checker))),
        notices: summary.notices.labelled().map(|(kind, text)| (kind, printable(text).into())).collect(),
        timeline: timeline.inline_svg("Timeline of both states, both gaps and the speed"),
        cards: shown.iter().map(|event| Card::new(event, views_of(event), summary)).collect(),
        rows: listed.iter().take(MAX_ROWS).map(|event| Card::new(event, None, summary)).collect(),
        unlisted: listed.len().saturating_sub(MAX_ROWS),
        max_views: MAX_VIEWS,
        metrics: Metric::all(summary.has_labels)
            .map(|metric| (metric.name, metric.cell(&summary.totals).text()))
            .collect(),
        parameters: ParamKey::all_in(summary.params.profile).map(parameter).collect(),
    };
    let mut file = BufWriter::new(File::create(path).writing(path)?);
    page.write_into(&mut file).and_then(|()| file.flush()).writing(path)
}
