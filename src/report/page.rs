//! `report.html`: one file that needs no network.

pub(super) mod prose;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use askama::Template;
use prose::render_page;
use serde_json::Value as Json;

use super::fleet_link::fleet_link;
use super::player::PlayerTicks;
use super::plot::{Picture, Series};
use super::script::replay_script;
use super::views::{Drawn, name_of};
use super::{
    Choices, Listed, PageTop, ParameterRow, Shown, Summary, Tickets, choices, explain_shown,
    labels_json, parameter_rows, script_json, shown_events,
};
use crate::findings::StandstillRow;
use crate::nodes::Checker;
use crate::support::error::{FileContext, Result};
use crate::support::text::printable;
use crate::support::time::Span;

/// The ticks and the script's other data may take this many bytes. The rest of a page takes under 2 MB.
const DATA_BUDGET: usize = 13_000_000;
/// Events, near misses and standstills are each listed up to this many. The player has them all.
const MAX_ROWS: usize = 500;
/// Of one standstill.
const MAX_HOLDS: usize = 5;
/// Every page has it.
pub(super) const PLACE_SCRIPT: &str = include_str!("script/place.js");

#[derive(Template)]
#[template(path = "report.html")]
struct ReplayPage<'a> {
    summary: &'a Summary,
    fleet_link: String,
    top: PageTop,
    /// Each checker's CSS class, name and verdict.
    verdicts: [(&'static str, &'static str, String); 2],
    timeline: String,
    thinning: Option<String>,
    /// The alarm, and when it was wanted.
    missed: Vec<(&'static str, &'a Range<Span>)>,
    choices: Choices,
    /// Some event names a value that would have prevented it.
    has_advice: bool,
    events: ListSection,
    near_misses: ListSection,
    /// The longest first.
    standstills: Vec<&'a StandstillRow>,
    /// Each one's name, words and value.
    metrics: Vec<(String, String, String)>,
    parameters: Vec<ParameterRow>,
}

#[derive(Default)]
struct ListSection {
    /// Each with its still picture.
    cards: Vec<(Listed, String)>,
    rows: Vec<Listed>,
    /// Alarms that are not listed, but can be copied and marked in the player.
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
            if shown.count > 1 {
                item.description = explain_shown(&shown, &summary.params);
            }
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

/// What the page needs to know about the other recordings of the run.
pub(crate) struct Setting {
    pub is_in_fleet: bool,
    /// The user's labels files, if the page may hold them.
    pub labels_files: Option<Vec<Json>>,
}

fn top(summary: &Summary) -> PageTop {
    let has_standstills = !summary.standstills.is_empty();
    let parts = [
        ("drive", "The drive", true),
        ("events", "Events", true),
        ("near-misses", "Near misses", true),
        ("standstills", "Standstills", has_standstills),
        ("probes", "Probes", !summary.probes.is_empty()),
        ("protection", "Protection", summary.protection.is_some()),
        ("figures", "Metrics", true),
        ("inputs", "Inputs", true),
        ("parameters", "Parameters", true),
    ];
    let settings = summary.settings.sentence();
    PageTop::new(
        &summary.recording,
        &format!("{}. Settings: {settings}.", summary.heading()),
        summary.answer(),
        &summary.notices,
        &parts,
    )
}

fn tickets_json(summary: &Summary, sections: [&ListSection; 2]) -> String {
    let mut tickets = Tickets::of_recording(&summary.recording);
    for section in sections {
        for item in section.items().chain(&section.in_player) {
            tickets.add(item, Some(&summary.provenance));
        }
    }
    tickets.to_json()
}

fn longest_standstills(summary: &Summary) -> Vec<&StandstillRow> {
    let mut standstills: Vec<&StandstillRow> = summary.standstills.iter().collect();
    standstills.sort_by(|one, other| other.duration_s.total_cmp(&one.duration_s));
    standstills.truncate(MAX_ROWS);
    standstills
}

pub(crate) fn write_page(
    path: &Path,
    summary: &Summary,
    drawings: Drawings,
    setting: &Setting,
) -> Result<()> {
    let (views, mut ticks) = (drawings.views, drawings.ticks);
    let shown = shown_events(&summary.events);
    let player = script_json(&ticks.data(summary, drawings.series, &shown));
    let events = ListSection::of_events(summary, shown, views);
    let near_misses = ListSection::of_near_misses(summary, views);
    let has_window = !summary.window.is_empty();
    let labels = labels_json(&summary.labels, &setting.labels_files, has_window);
    let data = [
        ("tickets", tickets_json(summary, [&events, &near_misses])),
        ("labels", labels),
        ("player-data", player),
    ];
    ticks.fit_into(DATA_BUDGET.saturating_sub(data.iter().map(|(_, json)| json.len()).sum()));
    let mut missed = Vec::new();
    for checker in Checker::BOTH {
        let windows = summary.missed[checker].iter();
        missed.extend(windows.map(|window| (checker.alarm(), window)));
    }
    missed.truncate(MAX_ROWS);
    let mut metrics = Vec::new();
    for metric in summary.metrics().iter() {
        let name: String = printable(&metric.name).into();
        let words: String = printable(&metric.words()).into();
        metrics.push((name, words, metric.shown(metric.value(&summary.totals))));
    }
    let page = ReplayPage {
        summary,
        fleet_link: fleet_link(setting.is_in_fleet.then_some(&summary.recording)),
        top: top(summary),
        verdicts: Checker::BOTH.map(|checker| {
            let colour = summary.verdict(checker).colour();
            (colour, checker.title(), summary.verdict_sentence(checker))
        }),
        timeline: drawings
            .timeline
            .inline_svg("Timeline of states, gaps and speed"),
        thinning: ticks.thinning(),
        missed,
        choices: choices(events.items().chain(near_misses.items())),
        has_advice: summary
            .events
            .iter()
            .any(|event| !event.explanation.clears_with.is_empty()),
        events,
        near_misses,
        standstills: longest_standstills(summary),
        metrics,
        parameters: parameter_rows(&summary.params, &summary.origins),
    };
    write_file(path, &render_page(&page)?, &data, ticks).writing(path)
}

fn write_file(
    path: &Path,
    page: &str,
    data: &[(&str, String)],
    ticks: PlayerTicks,
) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    file.write_all(page.as_bytes())?;
    for (id, json) in data {
        writeln!(
            file,
            r#"<script type="application/json" id="{id}">{json}</script>"#
        )?;
    }
    // The ticks are streamed, so that they are never all in memory.
    write!(file, r#"<script type="text/plain" id="player-ticks">"#)?;
    ticks.write_base64(&mut file)?;
    let script = replay_script();
    writeln!(
        file,
        "</script>\n<script type=\"module\">\n{script}</script>"
    )?;
    file.flush()
}
