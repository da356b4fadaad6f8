//! `report.html`: one file that needs no network.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use askama::Template;
use serde_json::json;

use super::fleet_link::fleet_link;
use super::player::{PlayerTicks, player_data};
use super::plot::{Picture, Series};
use super::script::replay_script;
use super::views::{Drawn, name_of};
use super::{
    Listed, ParameterRow, Shown, Summary, Tickets, choices, explain_shown, parameter_rows,
    script_json, shown_events,
};
use crate::findings::StandstillRow;
use crate::nodes::Checker;
use crate::support::error::{FileContext, Result};
use crate::support::text::printable;
use crate::support::time::Span;

pub(crate) const STYLE: &str = include_str!("templates/style.css");
/// Events, near misses and standstills are each listed up to this many. The player has them all.
const MAX_ROWS: usize = 500;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    summary: &'a Summary,
    fleet_link: String,
    name: String,
    /// A class for its colour, the checker, and its verdict.
    verdicts: [(&'static str, &'static str, String); 2],
    notices: Vec<(&'static str, String)>,
    timeline: String,
    thinning: Option<String>,
    /// The alarm, and when it was wanted.
    missed: Vec<(&'static str, &'a Range<Span>)>,
    labels: String,
    tickets: String,
    choices: [(&'static str, BTreeSet<String>); 2],
    events: ListSection,
    near_misses: ListSection,
    /// The longest first.
    standstills: Vec<&'a StandstillRow>,
    metrics: Vec<(String, String)>,
    parameters: Vec<ParameterRow>,
}

#[derive(Default)]
struct ListSection {
    /// Each with its still picture.
    cards: Vec<(Listed, String)>,
    rows: Vec<Listed>,
    /// Those of the unlisted ones that can still be copied from the player.
    in_player: Vec<Listed>,
    unlisted: usize,
}

impl ListSection {
    fn add(&mut self, name: &str, views: &[Drawn], item: Listed) {
        match views.iter().find(|view| view.name == name) {
            Some(view) => self
                .cards
                .push((item, view.picture.inline_svg("View from above"))),
            None if self.rows.len() < MAX_ROWS => self.rows.push(item),
            None => {
                self.unlisted += 1;
                if item.is_alarm() {
                    self.in_player.push(item);
                }
            }
        }
    }

    fn of_events(summary: &Summary, mut events: Vec<Shown>, views: &[Drawn]) -> ListSection {
        let mut section = ListSection::default();
        events.sort_by_key(|shown| shown.event.gravity());
        for shown in events {
            let mut item = Listed::new(&summary.recording, &summary.event_json(shown.event));
            item.end_s = shown.end.seconds();
            item.description = explain_shown(&shown, &summary.params);
            section.add(&name_of(false, shown.event.number), views, item);
        }
        section
    }

    fn of_near_misses(summary: &Summary, views: &[Drawn]) -> ListSection {
        let mut section = ListSection::default();
        let mut near_misses: Vec<_> = summary.near_misses.iter().collect();
        near_misses.sort_by(|one, other| one.gap.total_cmp(&other.gap));
        for near_miss in near_misses {
            let item = Listed::new(&summary.recording, &summary.near_miss_json(near_miss));
            section.add(&name_of(true, near_miss.number), views, item);
        }
        section
    }

    fn items(&self) -> impl Iterator<Item = &Listed> + Clone {
        self.cards.iter().map(|(item, _)| item).chain(&self.rows)
    }
}

/// All that the page shows of the drive itself.
pub(crate) struct Drawings<'a> {
    pub series: &'a Series,
    pub timeline: &'a Picture,
    pub views: &'a [Drawn],
    pub ticks: PlayerTicks,
}

pub(crate) fn write_page(
    path: &Path,
    summary: &Summary,
    drawings: Drawings,
    is_in_fleet: bool,
) -> Result<()> {
    let Drawings {
        series,
        timeline,
        views,
        ticks,
    } = drawings;
    let shown = shown_events(&summary.events);
    let data = script_json(&player_data(summary, series, &shown));
    let events = ListSection::of_events(summary, shown, views);
    let near_misses = ListSection::of_near_misses(summary, views);
    let mut standstills: Vec<&StandstillRow> = summary.standstills.iter().collect();
    standstills.sort_by(|one, other| other.duration_s.total_cmp(&one.duration_s));
    standstills.truncate(MAX_ROWS);
    let mut tickets = Tickets::of_recording(&summary.recording);
    for section in [&events, &near_misses] {
        for item in section.items().chain(&section.in_player) {
            tickets.add(item, Some(&summary.provenance));
        }
    }
    let missed = |checker: Checker| {
        summary.missed[checker]
            .iter()
            .map(move |window| (checker.alarm(), window))
    };
    let page = Page {
        summary,
        fleet_link: fleet_link(is_in_fleet.then_some(&summary.recording)),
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
        tickets: script_json(&tickets),
        choices: choices(events.items().chain(near_misses.items())),
        events,
        near_misses,
        standstills,
        metrics: summary
            .metrics()
            .iter()
            .map(|metric| {
                (
                    printable(&metric.name).into(),
                    metric.cell(&summary.totals).text(),
                )
            })
            .collect(),
        parameters: parameter_rows(&summary.params, &summary.origins),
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
