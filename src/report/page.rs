//! `report.html`: one file that needs no network.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use askama::Template;
use serde_json::json;

use super::player::{PlayerTicks, player_data};
use super::plot::{Picture, Series};
use super::script::replay_script;
use super::views::{Drawn, name_of};
use super::{Listed, Shown, Summary, choices, explain_shown, script_json, shown_events};
use crate::findings::{Metric, StandstillRow};
use crate::input::settings::Origin;
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Params};
use crate::support::error::{FileContext, Result};
use crate::support::text::printable;

pub(crate) const STYLE: &str = include_str!("templates/style.css");
/// Events, near misses and standstills are each listed up to this many. The player has them all.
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
    thinning: Option<String>,
    /// The alarm, and when it was wanted.
    missed: Vec<(
        &'static str,
        &'a std::ops::Range<crate::support::time::Span>,
    )>,
    labels: String,
    choices: [(&'static str, BTreeSet<String>); 2],
    events: Section,
    near_misses: Section,
    /// The longest first.
    standstills: Vec<&'a StandstillRow>,
    metrics: Vec<(&'static str, String)>,
    /// The key, its value with the unit, whether that differs from the profile's default, and where it came from.
    parameters: Vec<(&'static str, String, bool, String)>,
}

#[derive(Default)]
struct Section {
    /// Each with its still picture.
    cards: Vec<(Listed, String)>,
    rows: Vec<Listed>,
    unlisted: usize,
}

impl Section {
    fn add(&mut self, name: &str, views: &[Drawn], item: impl FnOnce() -> Listed) {
        match views.iter().find(|view| view.name == name) {
            Some(view) => self
                .cards
                .push((item(), view.picture.inline_svg("View from above"))),
            None if self.rows.len() < MAX_ROWS => self.rows.push(item()),
            None => self.unlisted += 1,
        }
    }

    fn of_events(summary: &Summary, mut events: Vec<Shown>, views: &[Drawn]) -> Section {
        let mut section = Section::default();
        events.sort_by_key(|shown| shown.event.gravity());
        for shown in events {
            section.add(&name_of(false, shown.event.number), views, || {
                let mut item = Listed::new(&summary.recording, &summary.event_json(shown.event));
                item.end_s = shown.end.seconds();
                item.description = explain_shown(&shown, &summary.params);
                item
            });
        }
        section
    }

    fn of_near_misses(summary: &Summary, views: &[Drawn]) -> Section {
        let mut section = Section::default();
        let mut near_misses: Vec<_> = summary.near_misses.iter().collect();
        near_misses.sort_by(|one, other| one.gap.total_cmp(&other.gap));
        for near_miss in near_misses {
            section.add(&name_of(true, near_miss.number), views, || {
                Listed::new(&summary.recording, &summary.near_miss_json(near_miss))
            });
        }
        section
    }

    fn items(&self) -> impl Iterator<Item = &Listed> + Clone {
        self.cards.iter().map(|(item, _)| item).chain(&self.rows)
    }
}

pub(crate) fn write_page(
    path: &Path,
    summary: &Summary,
    series: &Series,
    timeline: &Picture,
    views: &[Drawn],
    ticks: PlayerTicks,
) -> Result<()> {
    let shown = shown_events(&summary.events);
    let data = script_json(&player_data(summary, series, &shown));
    let events = Section::of_events(summary, shown, views);
    let near_misses = Section::of_near_misses(summary, views);
    let mut standstills: Vec<&StandstillRow> = summary.standstills.iter().collect();
    standstills.sort_by(|one, other| other.duration_s.total_cmp(&one.duration_s));
    standstills.truncate(MAX_ROWS);
    let defaults = Params::new(summary.params.profile);
    let parameter = |key: &'static ParamKey| {
        let value = key.read(&summary.params);
        let origin = summary.origins.get(&key.name).unwrap_or(&Origin::Profile);
        (
            key.name.as_str(),
            format!("{value} {}", key.unit),
            value != key.read(&defaults),
            printable(&origin.to_string()).into(),
        )
    };
    let missed = |checker: Checker| {
        summary.missed[checker]
            .iter()
            .map(move |window| (checker.alarm(), window))
    };
    let page = Page {
        summary,
        name: printable(&summary.recording).into(),
        verdicts: Checker::BOTH.map(|checker| {
            (
                summary.totals.verdict(checker).colour(),
                checker.title(),
                summary.verdict(checker),
            )
        }),
        notices: summary
            .notices
            .labelled()
            .map(|(kind, text)| (kind, printable(text).into()))
            .collect(),
        timeline: timeline.inline_svg("Timeline of both states, both gaps and the speed"),
        thinning: ticks.thinning(),
        missed: Checker::BOTH
            .into_iter()
            .flat_map(missed)
            .take(MAX_ROWS)
            .collect(),
        labels: script_json(&summary.labels.clone().unwrap_or(json!([]))),
        choices: choices(events.items().chain(near_misses.items())),
        events,
        near_misses,
        standstills,
        metrics: Metric::all(summary.measures())
            .map(|metric| (metric.name, metric.cell(&summary.totals).text()))
            .collect(),
        parameters: ParamKey::all_in(summary.params.profile)
            .map(parameter)
            .collect(),
    };
    let write = || -> io::Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        page.write_into(&mut file)?;
        // The ticks are streamed after the template, so that they are never all in memory.
        write!(
            file,
            "\n<script type=\"application/json\" id=\"player-data\">{data}</script>\n"
        )?;
        write!(file, "<script type=\"text/plain\" id=\"player-ticks\">")?;
        ticks.write_base64(&mut file)?;
        write!(
            file,
            "</script>\n<script type=\"module\">\n{}</script>\n</body>\n</html>\n",
            replay_script()
        )?;
        file.flush()
    };
    write().writing(path)
}
