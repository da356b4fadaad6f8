//! A fleet's `report.html`.

use std::collections::BTreeMap;

use askama::Template;

use super::Fleet;
use super::basis::NOT_SHOWN;
use super::groups::{Group, SAME_PLACE, SAME_SPOT, by_cause, gravity, recurring};
use super::row::Row;
use super::table::Table;
use crate::nodes::geometry::{Rect, Vec2};
use crate::report::page::prose::render_page;
use crate::report::plot::{Anchor, Colour, Picture, Point};
use crate::report::{
    Choices, Listed, PageTop, ParameterRow, Tickets, choices, labels_json, parameter_rows,
};
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::text::printable;

const MAX_EVENTS: usize = 2000;
/// The recurring groups of one table share this many links, so that the page stays small.
const MAX_LINKS: usize = 4000;
/// The headings of [`Row::figures`].
const FIGURES: [&str; 7] = [
    "ERRORs",
    "STOPs",
    "Blind",
    "Near misses",
    "Smallest gap",
    "Duration",
    "Distance",
];

#[derive(Template)]
#[template(path = "fleet.html")]
struct FleetPage<'a> {
    fleet: &'a Fleet,
    /// A sentence on the new recordings, and their alarms.
    news: Option<(String, Vec<&'a Listed>)>,
    top: PageTop,
    decision: Table,
    /// Each with why it needs a look.
    rows: Vec<(&'a Row, Option<String>)>,
    around: String,
    causes: Vec<Group<'a>>,
    /// A heading, the frame of its coordinates, and its groups.
    recurring: [(String, &'static str, Vec<Group<'a>>); 2],
    events: Vec<&'a Listed>,
    choices: Choices,
    labels: String,
    tickets: String,
    parameters: Vec<ParameterRow>,
}

fn top(fleet: &Fleet) -> PageTop {
    let parts = [
        ("decision", "Decision", true),
        ("recordings", "Recordings", true),
        ("causes", "Causes", true),
        ("recurring", "What recurs", true),
        ("probes", "Probes", !fleet.probes.is_empty()),
        ("protection", "Protection", fleet.protection.is_some()),
        (
            "standstills",
            "Standstills",
            fleet.standstills.sentence().is_some(),
        ),
        ("events", "Events", true),
        ("near-misses", "Near misses", true),
        ("parameters", "Parameters", true),
    ];
    let answer = fleet.answer();
    PageTop::new("Fleet", &fleet.heading(), answer, &fleet.notices, &parts)
}

impl Fleet {
    pub(super) fn write_page(&self, leads_with_news: bool, output: &mut Output) -> Result<()> {
        output.write("report.html", render_page(&page(self, leads_with_news))?)
    }
}

fn page(fleet: &Fleet, leads_with_news: bool) -> FleetPage<'_> {
    let alarms = fleet.events.iter().filter(|event| event.is_alarm());
    let mut events: Vec<&Listed> = fleet.events.iter().collect();
    // The limit cuts off the alarms that have a label before any that still needs one.
    events.sort_by_cached_key(|event| (!fleet.is_unreviewed(event), gravity(event)));
    let unlisted = events.split_off(events.len().min(MAX_EVENTS));
    events.sort_by_key(|&event| (gravity(event), &event.recording, event.number));
    let unreviewed = unlisted.iter().filter(|event| fleet.is_unreviewed(event));
    let mut tickets = Tickets::of_fleet(unreviewed.count());
    for item in events.iter().copied().chain(&fleet.near_misses) {
        tickets.add(item, fleet.provenances.get(&item.recording));
    }
    let params = fleet.settings.first();
    let mut parameters = parameter_rows(&params, &fleet.settings.origins);
    for row in &mut parameters {
        if fleet.settings.differing.contains(row.key) {
            row.others = "differs between the recordings".into();
        }
    }
    FleetPage {
        fleet,
        news: fleet
            .news_sentence()
            .filter(|_| leads_with_news)
            .map(|text| (text, fleet.new_alarms().take(MAX_EVENTS).collect())),
        top: top(fleet),
        decision: fleet.decision(),
        rows: fleet.rows_with_concerns(),
        around: around(params.vehicle.footprint(), alarms.clone())
            .inline_svg("Where around the vehicle the STOPs and ERRORs began"),
        causes: by_cause(fleet.events.iter()),
        recurring: [
            (
                format!("At one spot on the vehicle (within {SAME_SPOT} m)"),
                "x, y from the rear axle",
                recurring(alarms.clone(), SAME_SPOT, |event| event.x_m.zip(event.y_m)),
            ),
            (
                format!("At one place on the map (within {SAME_PLACE} m)"),
                "x, y on the map",
                recurring(alarms, SAME_PLACE, |event| event.map_x_m.zip(event.map_y_m)),
            ),
        ],
        choices: choices(events.iter().copied().chain(&fleet.near_misses)),
        events,
        labels: labels_json(
            &fleet.has_labels.then_some(&fleet.labels),
            &fleet
                .labels_files
                .for_page(|name| fleet.names.contains(name)),
            !fleet.windows.is_empty(),
        ),
        tickets: tickets.to_json(),
        parameters,
    }
}

/// A dot for each obstacle at its event's start, larger where there are more.
fn around<'a>(body: Rect, alarms: impl Iterator<Item = &'a Listed>) -> Picture {
    const SIZE: Point = (560, 330);
    const CELL: i32 = 4;
    let middle = (body.front + body.rear) / 2.0;
    let scale = f64::from(SIZE.0) / (body.front - body.rear + 6.0);
    let pixel = |at: Vec2| {
        let x = f64::from(SIZE.0 / 2) + (at.x - middle) * scale;
        let y = f64::from(SIZE.1 / 2 - 12) - at.y * scale;
        (
            x.clamp(10.0, f64::from(SIZE.0 - 10)) as i32,
            y.clamp(10.0, f64::from(SIZE.1 - 36)) as i32,
        )
    };
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let outline = body.corners().map(pixel);
    picture.fill(outline.into(), Colour::RULE);
    picture.ring(outline.into(), Colour::INK, 2);
    let (x, y) = pixel(Vec2::new(body.front, 0.0));
    picture.fill(
        vec![(x - 12, y), (x - 32, y - 11), (x - 32, y + 11)],
        Colour::GREY,
    );
    let mut counts: BTreeMap<(bool, Point), u32> = BTreeMap::new();
    for (event, at) in
        alarms.filter_map(|event| Some((event, pixel(event.x_m.zip(event.y_m)?.into()))))
    {
        *counts
            .entry((
                event.kind == "ERROR",
                (at.0 / CELL * CELL + CELL / 2, at.1 / CELL * CELL + CELL / 2),
            ))
            .or_default() += 1;
    }
    for ((is_error, at), count) in counts {
        let (colour, least) = if is_error {
            (Colour::ERROR, 3)
        } else {
            (Colour::STOP, 5)
        };
        picture.dots(vec![at], colour, least + count.ilog2());
    }
    for (x, name, colour, radius) in [
        (14, "STOP", Colour::STOP, 5),
        (90, "ERROR", Colour::ERROR, 3),
    ] {
        picture.dots(vec![(x, SIZE.1 - 12)], colour, radius);
        picture.text((x + 10, SIZE.1 - 12), name, Colour::INK, Anchor::Start, 12);
    }
    picture.text(
        (SIZE.0 - 8, SIZE.1 - 12),
        "a point, or an object's centre; larger for more",
        Colour::GREY,
        Anchor::End,
        12,
    );
    picture
}
