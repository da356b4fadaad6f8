//! The protection map as a table, in words, and from above.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::plot::{Anchor, Colour, Picture, Point};
use crate::findings::probes::{Protection, ProtectionCell, SPEED_BANDS, speed_band};
use crate::input::probe_places::ProbeSide;
use crate::nodes::Checker;
use crate::nodes::geometry::{Rect, Vec2};
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Table, TableWriter};
use crate::support::text::{counted, listed};

const CLOUD: &str = "cloud";
/// In metres. A probe that touches nearer to the axle still reaches across it.
const CLEARLY_BEHIND: f64 = -0.3;
const SIZE: Point = (460, 300);

/// The classes with the same results, on a page.
pub(crate) struct ProtectionCard {
    pub expect: &'static str,
    pub classes: String,
    pub picture: String,
}

type CellList<'a> = Vec<&'a ProtectionCell>;

fn sums<'a>(cells: impl IntoIterator<Item = &'a &'a ProtectionCell>) -> (u32, u32) {
    cells.into_iter().fold((0, 0), |sum, cell| {
        (sum.0 + cell.caught, sum.1 + cell.test_points)
    })
}

/// What a recording lacks if no probe of this checker could be tried.
pub(super) fn why_untried(checker: Checker) -> &'static str {
    checker.pick(
        "no departure after a standstill of 2 s",
        "no 50 m of driving with a fully recorded approach",
    )
}

/// As the subject of a sentence, with the ending of its verb.
fn subject(classes: &[&str]) -> (String, &'static str) {
    let objects: Vec<&&str> = classes.iter().filter(|&&class| class != CLOUD).collect();
    if objects.is_empty() {
        return ("The point cloud alone".into(), "s");
    }
    let cloud = if classes.contains(&CLOUD) {
        " and the point cloud alone"
    } else {
        ""
    };
    let mut text = format!("{} objects{cloud}", listed(objects));
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    (text, "")
}

fn without_class(cell: &&ProtectionCell) -> ProtectionCell {
    ProtectionCell {
        class: String::new(),
        ..(*cell).clone()
    }
}

fn top_speed(cells: &[&ProtectionCell]) -> f64 {
    let speeds = cells.iter().filter_map(|cell| cell.top_speed_mps);
    speeds.fold(0.0, f64::max)
}

fn sides<'a>(cells: impl Iterator<Item = &'a &'a ProtectionCell>) -> String {
    let mut sides: Vec<&str> = cells
        .map(|cell| cell.side.as_str())
        .filter(|side| !side.contains('_'))
        .collect();
    sides.dedup();
    listed(sides)
}

impl Protection {
    pub fn write_table(&self, output: &mut Output) -> Result<()> {
        let mut table = TableWriter::of::<ProtectionCell>(output)?;
        for cell in self.cells() {
            table.write(&cell.cells())?;
        }
        table.finish()
    }

    /// The classes whose cells are the same, each group with those cells.
    fn groups(&self, checker: Checker) -> Vec<(Vec<&str>, CellList<'_>)> {
        let mut by_class: IndexMap<&str, CellList> = IndexMap::new();
        for cell in self.cells().filter(|cell| cell.expect == checker.alarm()) {
            by_class.entry(&cell.class).or_default().push(cell);
        }
        let mut groups: Vec<(Vec<&str>, CellList)> = Vec::new();
        for (class, cells) in by_class {
            match groups.iter_mut().find(|(_, own)| {
                own.iter()
                    .map(without_class)
                    .eq(cells.iter().map(without_class))
            }) {
                Some((classes, _)) => classes.push(class),
                None => groups.push((vec![class], cells)),
            }
        }
        groups
    }

    /// The worst gaps.
    pub fn sentences(&self) -> Vec<String> {
        self.gaps(&Checker::BOTH)
    }

    /// For each of these nodes, the widest gap comes first.
    pub fn gaps(&self, checkers: &[Checker]) -> Vec<String> {
        let mut sentences = Vec::new();
        for &checker in checkers {
            let alarm = checker.pick("a STOP", "an ERROR");
            let (insensitive, others): (Vec<_>, Vec<_>) = self
                .groups(checker)
                .into_iter()
                .partition(|(_, cells)| sums(cells).0 == 0);
            let classes: Vec<&str> = insensitive
                .iter()
                .flat_map(|(classes, _)| classes)
                .copied()
                .collect();
            if classes.is_empty() && others.is_empty() {
                let lack = why_untried(checker);
                sentences.push(format!(
                    "Nothing was tried for {alarm}, because there is {lack}."
                ));
            } else if others.is_empty() {
                sentences.push(format!("Nothing gave {alarm} in these drives' trials."));
            } else {
                if !classes.is_empty() {
                    let (subject, ending) = subject(&classes);
                    sentences.push(format!("{subject} never give{ending} {alarm}."));
                }
                sentences.extend(checker.pick(stop_gaps as fn(&_) -> _, error_gaps)(
                    &others[..],
                ));
            }
        }
        sentences
    }

    pub fn lines(&self) -> Vec<String> {
        let heading =
            "Protection, if perception sees everything (protection.csv has each place):".to_owned();
        let mut lines = vec![heading];
        lines.extend(self.sentences().iter().map(|text| format!("  {text}")));
        lines
    }

    pub fn cards(&self) -> Vec<ProtectionCard> {
        let mut cards = Vec::new();
        for checker in Checker::BOTH {
            for (classes, cells) in self.groups(checker) {
                let title = checker.pick(
                    "How far from each place an obstacle holds the vehicle",
                    "The contacts that are reported, by place and speed",
                );
                let picture = from_above(checker, &cells).map(|picture| picture.inline_svg(title));
                cards.push(ProtectionCard {
                    expect: checker.alarm(),
                    classes: listed(classes),
                    picture: picture.unwrap_or_default(),
                });
            }
        }
        cards
    }
}

fn stop_gaps(groups: &[(Vec<&str>, CellList)]) -> Vec<String> {
    let mut sentences = Vec::new();
    let all = groups
        .iter()
        .flat_map(|(_, cells)| cells)
        .filter(|cell| cell.caught > 0);
    if let Some(cell) = all
        .min_by_key(|cell| cell.test_points - cell.caught)
        .filter(|cell| cell.caught < cell.test_points)
    {
        sentences.push(format!(
            "At {} of {}, nothing would have given a STOP.",
            cell.test_points - cell.caught,
            counted(cell.test_points, "departure")
        ));
    }
    for (classes, cells) in groups {
        let (subject, ending) = subject(classes);
        for (reaches, words) in [
            (0.0..0.005, "on touching the body"),
            (0.005..0.05, "within 5 cm of the body"),
        ] {
            let sides = sides(
                cells
                    .iter()
                    .filter(|cell| cell.reach_m.is_some_and(|reach| reaches.contains(&reach))),
            );
            if !sides.is_empty() {
                sentences.push(format!(
                    "{subject} give{ending} a STOP only {words} at these sides: {sides}."
                ));
            }
        }
        let blind_sides = sides(
            cells
                .iter()
                .filter(|cell| cell.caught == 0 || cell.blind_within_m.is_some()),
        );
        if !blind_sides.is_empty() {
            sentences.push(format!(
                "{subject} give{ending} no STOP at some places close to these sides: {blind_sides}."
            ));
        }
    }
    sentences
}

fn error_gaps(groups: &[(Vec<&str>, CellList)]) -> Vec<String> {
    let mut sentences = Vec::new();
    let all: CellList = groups
        .iter()
        .flat_map(|(_, cells)| cells)
        .copied()
        .collect();
    match sums(all.iter().filter(|cell| cell.x_m < CLEARLY_BEHIND)) {
        (0, 1..) => sentences.push("Nothing behind the rear axle gives an ERROR.".into()),
        (caught, tried) if caught * 2 < tried => sentences.push(format!(
            "Behind the rear axle, {}% of the contacts give an ERROR.",
            100 * caught / tried
        )),
        _ => {}
    }
    for (classes, cells) in groups {
        let (subject, ending) = subject(classes);
        for (place, wanted) in [
            ("the front", &["front"][..]),
            ("a side ahead of the rear axle", &["left", "right"]),
        ] {
            let mut by_band: BTreeMap<usize, CellList> = BTreeMap::new();
            for cell in cells
                .iter()
                .filter(|cell| cell.x_m > 0.0 && wanted.contains(&cell.side.as_str()))
            {
                by_band.entry(band_of(cell)).or_default().push(cell);
            }
            let shares = by_band
                .iter()
                .map(|(band, cells)| (100 * sums(cells).0 / sums(cells).1.max(1), *band));
            if let Some((percent, band)) = shares.min().filter(|(percent, _)| *percent < 100) {
                let cells = &by_band[&band];
                let from = cells[0].speed_from_mps.unwrap_or(0.0);
                let (tried, to) = (sums(cells).1, top_speed(cells));
                let mut speeds = vec![format!("{from:.1}"), format!("{to:.1}")];
                speeds.dedup();
                let speeds = speeds.join(" to ");
                sentences.push(format!("{subject} give{ending} an ERROR in {percent}% of {tried} contacts at {place}, at {speeds} m/s. No other speed that was tried is worse."));
            }
        }
    }
    sentences.push(format!(
        "No contact was tried above {:.1} m/s.",
        top_speed(&all)
    ));
    sentences
}

fn band_of(cell: &ProtectionCell) -> usize {
    speed_band(cell.speed_from_mps.unwrap_or(0.0))
}

pub(super) fn band_name(band: usize) -> String {
    let from = band.checked_sub(1).map_or(0.0, |below| SPEED_BANDS[below]);
    SPEED_BANDS
        .get(band)
        .map_or(format!("{from}+"), |to| format!("{from}–{to}"))
}

/// A STOP's reach is a bar. An ERROR's bands of speed are rings of dots, the slowest inside.
fn from_above(checker: Checker, cells: &CellList) -> Option<Picture> {
    let places: Vec<Vec2> = cells
        .iter()
        .map(|cell| Vec2::new(cell.x_m, cell.y_m))
        .collect();
    let body = Rect::around(&places)?;
    let room = cells
        .iter()
        .filter_map(|cell| cell.reach_m)
        .fold(1.0, f64::max)
        + 0.2;
    let scale = (f64::from(SIZE.0) / (body.front - body.rear + 2.0 * room))
        .min(f64::from(SIZE.1 - 44) / (body.left - body.right + 2.0 * room));
    let middle = Vec2::new(body.front + body.rear, body.left + body.right) / 2.0;
    let pixel = |at: Vec2| {
        (
            SIZE.0 / 2 + ((at.x - middle.x) * scale).round() as i32,
            SIZE.1 / 2 - 22 - ((at.y - middle.y) * scale).round() as i32,
        )
    };
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    picture.fill(body.corners().map(pixel).into(), Colour::RULE);
    picture.ring(body.corners().map(pixel).into(), Colour::INK, 1);
    picture.dashed(
        &[body.right, body.left].map(|y| pixel(Vec2::new(0.0, y))),
        Colour::GREY,
    );
    let (x, y) = pixel(Vec2::new(body.front, middle.y));
    picture.fill(
        vec![(x - 12, y), (x - 32, y - 11), (x - 32, y + 11)],
        Colour::GREY,
    );
    let mut bands: Vec<usize> = cells.iter().map(|cell| band_of(cell)).collect();
    bands.sort_unstable();
    bands.dedup();
    for (cell, &at) in cells.iter().zip(&places) {
        let outwards = ProbeSide::parse(&cell.side).ok()?.direction().normalize();
        let colour = match cell.caught {
            0 => Colour::ERROR,
            _ if cell.reach_m.is_some_and(|reach| reach < 0.05) => Colour::ERROR,
            caught if caught < cell.test_points => Colour::STOP,
            _ => Colour::BLUE,
        };
        match cell.reach_m.filter(|&reach| reach >= 0.05) {
            Some(reach) => {
                picture.line(vec![pixel(at), pixel(at + outwards * reach)], colour, 9);
                if let Some(blind_within) = cell.blind_within_m {
                    picture.line(
                        vec![pixel(at), pixel(at + outwards * blind_within)],
                        Colour::ERROR,
                        9,
                    );
                }
            }
            None => {
                let ring = bands.partition_point(|&band| band < band_of(cell)) as f64;
                let metres: f64 = checker.pick(0.0, 0.14 + 0.19 * ring);
                picture.dots(vec![pixel(at + outwards * metres)], colour, 4);
            }
        }
    }
    let longest = cells
        .iter()
        .filter_map(|cell| cell.reach_m)
        .reduce(f64::max);
    let caption = match checker {
        Checker::Surround => longest.map_or("It never holds the vehicle.".into(), |reach| {
            format!("The longest bar is {reach} m. Under 5 cm is drawn as never.")
        }),
        Checker::Collision => format!(
            "From the body outwards: {} m/s",
            listed(bands.into_iter().map(band_name))
        ),
    };
    picture.text((8, SIZE.1 - 32), &caption, Colour::GREY, Anchor::Start, 12);
    for (x, name, colour) in [
        (14, "always", Colour::BLUE),
        (100, "sometimes", Colour::STOP),
        (210, "never", Colour::ERROR),
    ] {
        picture.dots(vec![(x, SIZE.1 - 12)], colour, 4);
        picture.text((x + 10, SIZE.1 - 12), name, Colour::INK, Anchor::Start, 12);
    }
    Some(picture)
}
