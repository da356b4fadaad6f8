//! A sweep's pictures: curves, heat maps and the front.

use std::collections::BTreeSet;

use crate::findings::sweep::{Rejections, Swept, rank};
use crate::findings::{Metric, Score, Totals};
use crate::input::grid::Axis;
use crate::nodes::params::Params;
use crate::report::plot::{
    Anchor, Colour, Picture, Point, Scale, nice_ticks, short_number, text_width,
};
use crate::support::text::listed;

const SIZE: Point = (380, 280);
const LEFT: i32 = 62;
const RIGHT: i32 = 366;
const TOP: i32 = 34;
const BOTTOM: i32 = 218;
/// Longer axes are thinned evenly.
const MAX_CURVE_POINTS: usize = 150;
const MAX_CELLS: usize = 20;

const CURRENT: Colour = Colour::STOP;

/// One metric over the grid.
pub(super) struct Plotted<'a> {
    pub metric: Metric,
    pub values: Vec<f64>,
    /// The combination at which the other axes are held.
    pub reference: usize,
    pub base: &'a Params,
    pub current: Option<f64>,
    pub rejections: &'a Rejections,
}

impl Plotted<'_> {
    /// Where the value in force lies on an axis, in steps from its first value, and no farther than
    /// its ends.
    fn current_steps(&self, axis: &Axis) -> f64 {
        let own = axis.key.read(self.base);
        if let Some(at) = axis.values.iter().position(|&value| value == own) {
            return at as f64;
        }
        let next = axis
            .values
            .partition_point(|value| value.number() < own.number());
        let number = |at: usize| {
            axis.values
                .get(at)?
                .number()
                .filter(|number| number.is_finite())
        };
        let share = || {
            Some(
                (own.number()? - number(next.checked_sub(1)?)?)
                    / (number(next)? - number(next - 1)?),
            )
        };
        (next as f64 - 1.0 + share().unwrap_or(0.5)).clamp(0.0, (axis.values.len() - 1) as f64)
    }

    fn caption(&self, picture: &mut Picture, axes: &[&Axis]) {
        let Some(value) = self.current else { return };
        let place = listed(axes.iter().map(|axis| axis.key.read(self.base)));
        picture.text(
            (RIGHT, SIZE.1 - 6),
            &format!("in force: {} at {place}", short_number(value)),
            CURRENT,
            Anchor::End,
            11,
        );
    }
}

fn mark_current(picture: &mut Picture, (x, y): Point) {
    picture.ring(
        vec![(x - 9, y), (x, y - 9), (x + 9, y), (x, y + 9)],
        CURRENT,
        2,
    );
}

/// For a set that `--must-pass` rejects.
fn mark_rejected(picture: &mut Picture, (x, y): Point, size: i32) {
    let strokes = [size, -size].map(|rise| vec![(x - size, y - rise), (x + size, y + rise)]);
    picture.lines(strokes.into(), Colour::ERROR, 2);
}

fn canvas(title: &str, across: &str) -> Picture {
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    picture.text(
        (8, 12),
        title,
        Colour::INK,
        Anchor::Start,
        if text_width(title, 13) < SIZE.0 {
            13
        } else {
            10
        },
    );
    picture.text(
        (SIZE.0 / 2, BOTTOM + 36),
        across,
        Colour::GREY,
        Anchor::Middle,
        11,
    );
    picture
}

fn vertical_scale(picture: &mut Picture, highest: f64) -> Scale {
    let y = Scale {
        values: (0.0, highest.max(1.0) * 1.05),
        pixels: (BOTTOM, TOP),
    };
    for tick in nice_ticks(0.0, highest.max(1.0), (highest as usize).clamp(1, 5)) {
        picture.line(
            vec![(LEFT - 4, y.at(tick)), (RIGHT, y.at(tick))],
            Colour::RULE,
            1,
        );
        picture.text(
            (LEFT - 8, y.at(tick)),
            &short_number(tick),
            Colour::GREY,
            Anchor::End,
            11,
        );
    }
    y
}

/// Leaves out those that would touch the one before.
fn labels_below(picture: &mut Picture, labels: impl Iterator<Item = (i32, String)>) {
    let mut free_from = i32::MIN;
    for (x, label) in labels {
        if x - text_width(&label, 11) / 2 >= free_from {
            picture.text((x, BOTTOM + 14), &label, Colour::GREY, Anchor::Middle, 11);
            free_from = x + text_width(&label, 11) / 2 + 8;
        }
    }
}

/// At most about `most` positions, always with the last and the reference's.
fn thinned(axis: &Axis, most: usize, reference: usize) -> Vec<usize> {
    let evenly = (0..axis.values.len()).step_by(axis.values.len().div_ceil(most));
    evenly
        .chain([axis.values.len() - 1, axis.position(reference)])
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}

/// The line holds the other axes at the reference; the band spans all their values.
pub(super) fn curve(axis: &Axis, subject: &Plotted) -> Picture {
    let metric = &subject.metric;
    let values = &subject.values;
    let reference = subject.reference;
    let mut spans = vec![(f64::INFINITY, 0.0_f64); axis.values.len()];
    for (combination, &value) in values.iter().enumerate() {
        let span = &mut spans[axis.position(combination)];
        *span = (span.0.min(value), span.1.max(value));
    }
    let mut picture = canvas(&metric.title(), &axis.key.name);
    let y = vertical_scale(
        &mut picture,
        spans
            .iter()
            .map(|span| span.1)
            .fold(subject.current.unwrap_or(0.0), f64::max),
    );
    let is_metric = axis
        .values
        .iter()
        .all(|value| value.number().is_some_and(f64::is_finite));
    let place = |at: usize| match axis.values[at].number() {
        Some(number) if is_metric => number,
        _ => at as f64,
    };
    let x = Scale {
        values: (place(0), place(axis.values.len() - 1)),
        pixels: (LEFT + 14, RIGHT - 14),
    };
    let shown = thinned(axis, MAX_CURVE_POINTS, reference);
    let point = |at: usize, value: f64| (x.at(place(at)), y.at(value));
    let band = shown
        .iter()
        .map(|&at| point(at, spans[at].1))
        .chain(shown.iter().rev().map(|&at| point(at, spans[at].0)));
    picture.fill(band.collect(), Colour::BLUE.pale(0.15));
    let line: Vec<Point> = shown
        .iter()
        .map(|&at| point(at, values[axis.moved(reference, at)]))
        .collect();
    picture.line(line.clone(), Colour::BLUE, 2);
    picture.dots(line, Colour::BLUE, if shown.len() > 40 { 1 } else { 3 });
    for &at in shown
        .iter()
        .filter(|&&at| subject.rejections.of(axis.moved(reference, at)).is_some())
    {
        mark_rejected(
            &mut picture,
            point(at, values[axis.moved(reference, at)]),
            if shown.len() > 40 { 2 } else { 5 },
        );
    }
    picture.dots(
        vec![point(axis.position(reference), values[reference])],
        Colour::INK,
        6,
    );
    if let Some(value) = subject.current {
        let steps = subject.current_steps(axis);
        let below = place(steps.floor() as usize);
        let above = place(steps.ceil() as usize);
        mark_current(
            &mut picture,
            (x.at(below + (above - below) * steps.fract()), y.at(value)),
        );
    }
    subject.caption(&mut picture, &[axis]);
    labels_below(
        &mut picture,
        shown
            .iter()
            .map(|&at| (x.at(place(at)), axis.values[at].to_string())),
    );
    picture
}

/// The other axes stay at the reference, whose cell is framed.
pub(super) fn heat_map([across, up]: [&Axis; 2], subject: &Plotted) -> Picture {
    let metric = &subject.metric;
    let values = &subject.values;
    let reference = subject.reference;
    let mut picture = canvas(&metric.title(), &format!("across: {}", across.key.name));
    picture.text(
        (8, 27),
        &format!("up: {}", up.key.name),
        Colour::GREY,
        Anchor::Start,
        11,
    );
    let columns = thinned(across, MAX_CELLS, reference);
    let rows = thinned(up, MAX_CELLS / 2 + 2, reference);
    let x = Scale {
        values: (0.0, columns.len() as f64),
        pixels: (LEFT, RIGHT),
    };
    let y = Scale {
        values: (0.0, rows.len() as f64),
        pixels: (BOTTOM, TOP + 4),
    };
    let cells = (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (column, row)));
    let combination = |(column, row): (usize, usize)| {
        up.moved(across.moved(reference, columns[column]), rows[row])
    };
    let highest = cells
        .clone()
        .map(|cell| values[combination(cell)])
        .fold(0.0, f64::max);
    let corners = |(column, row): (usize, usize)| {
        (
            (x.at(column as f64), y.at(row as f64 + 1.0)),
            (x.at(column as f64 + 1.0), y.at(row as f64)),
        )
    };
    for cell in cells.clone() {
        let value = values[combination(cell)];
        let ((left, top), (right, bottom)) = corners(cell);
        let strength = if value > 0.0 {
            0.2 + 0.8 * value / highest
        } else {
            0.04
        };
        picture.rect(
            (left, top),
            (right - 1, bottom - 1),
            Colour::BLUE.pale(strength),
        );
        let label = [short_number(value), format!("{value:.0}")]
            .into_iter()
            .find(|label| text_width(label, 10) < right - left - 1);
        let ink = if strength > 0.6 {
            Colour::PAPER
        } else {
            Colour::INK
        };
        picture.text(
            ((left + right) / 2, (top + bottom) / 2),
            &label.unwrap_or_default(),
            ink,
            Anchor::Middle,
            10,
        );
        if subject.rejections.of(combination(cell)).is_some() {
            mark_rejected(&mut picture, (left + 5, top + 5), 3);
        }
    }
    for ((left, top), (right, bottom)) in cells
        .filter(|&cell| combination(cell) == reference)
        .map(corners)
    {
        picture.ring(
            vec![(left, top), (right, top), (right, bottom), (left, bottom)],
            Colour::INK,
            2,
        );
    }
    let current_cell = |axis: &Axis, shown: &[usize]| {
        let steps = subject.current_steps(axis);
        let next = shown.partition_point(|&at| (at as f64) < steps);
        let short = next.checked_sub(1).map_or(0.0, |last| {
            (shown[next] as f64 - steps) / (shown[next] - shown[last]) as f64
        });
        next as f64 + 0.5 - short
    };
    mark_current(
        &mut picture,
        (
            x.at(current_cell(across, &columns)),
            y.at(current_cell(up, &rows)),
        ),
    );
    subject.caption(&mut picture, &[across, up]);
    for (row, &at) in rows.iter().enumerate() {
        picture.text(
            (LEFT - 6, y.at(row as f64 + 0.5)),
            &up.values[at].to_string(),
            Colour::GREY,
            Anchor::End,
            11,
        );
    }
    labels_below(
        &mut picture,
        columns
            .iter()
            .enumerate()
            .map(|(column, &at)| (x.at(column as f64 + 0.5), across.values[at].to_string())),
    );
    picture.text(
        (RIGHT, 12),
        &format!("strongest colour: {}", short_number(highest)),
        Colour::GREY,
        Anchor::End,
        11,
    );
    picture
}

pub(super) fn front(swept: &Swept) -> Picture {
    let score_of = |totals: &Totals| Score {
        misses: rank::misses(totals),
        ..totals.score()
    };
    let scores = || swept.rows.iter().chain(&swept.current).map(score_of);
    let mut picture = canvas(
        if swept.has_probes {
            "Misses, with the probes' trials"
        } else {
            "Misses"
        },
        "false alarms",
    );
    let y = vertical_scale(
        &mut picture,
        scores().map(|score| score.misses).max().unwrap_or(0) as f64,
    );
    let most = scores()
        .map(|score| score.false_alarms)
        .max()
        .unwrap_or(0)
        .max(1);
    let x = Scale {
        values: (0.0, most as f64),
        pixels: (LEFT + 14, RIGHT - 14),
    };
    labels_below(
        &mut picture,
        nice_ticks(0.0, most as f64, most.min(6) as usize)
            .into_iter()
            .map(|tick| (x.at(tick), short_number(tick))),
    );
    let point = |misses: u64, false_alarms: u64| (x.at(false_alarms as f64), y.at(misses as f64));
    let all: BTreeSet<Point> = scores()
        .map(|score| point(score.misses, score.false_alarms))
        .collect();
    picture.dots(all.into_iter().collect(), Colour::GREY.pale(0.7), 3);
    let front: Vec<Point> = rank::front(&swept.rows)
        .into_iter()
        .map(|(misses, false_alarms)| point(misses, false_alarms))
        .collect();
    picture.line(front.clone(), Colour::BLUE, 2);
    picture.dots(front, Colour::BLUE, 4);
    let place = |at: usize| {
        point(
            rank::misses(&swept.rows[at]),
            swept.rows[at].score().false_alarms,
        )
    };
    let admitted: BTreeSet<Point> = (0..swept.rows.len())
        .filter(|&at| swept.choice.rejections.of(at).is_none())
        .map(place)
        .collect();
    for &rejected in (0..swept.rows.len())
        .map(place)
        .collect::<BTreeSet<Point>>()
        .difference(&admitted)
    {
        mark_rejected(&mut picture, rejected, 5);
    }
    mark_choices(&mut picture, swept, |totals| {
        point(rank::misses(totals), totals.score().false_alarms)
    });
    picture
}

fn mark_choices(picture: &mut Picture, swept: &Swept, place: impl Fn(&Totals) -> Point) {
    if let Some((x, y)) = swept.current.as_ref().map(&place) {
        mark_current(picture, (x, y));
        picture.text(
            (x.min(RIGHT - 50), (y - 28).max(TOP - 8)),
            "in force",
            CURRENT,
            Anchor::Start,
            12,
        );
    }
    if let Some((x, y)) = swept.best().and_then(|best| swept.totals(best)).map(&place) {
        picture.dots(vec![(x, y)], Colour::INK, 6);
        picture.text(
            (
                (x + 8).min(RIGHT - 24),
                y + if y < TOP + 30 { 18 } else { -14 },
            ),
            "best",
            Colour::INK,
            Anchor::Start,
            12,
        );
    }
}

/// The share of the probes that each set catches, against what it costs. Without labels, every
/// alarm is a cost.
pub(super) fn probe_trade_off(swept: &Swept) -> Picture {
    let cost = |totals: &Totals| {
        let alarms =
            totals.checkers.surround.alarms.events + totals.checkers.collision.alarms.events;
        let count = if swept.has_labels {
            totals.score().false_alarms
        } else {
            alarms
        };
        count as f64 * 3600.0 / totals.seconds(totals.drive.frames.max(1))
    };
    let mut picture = canvas(
        "Probes caught [%]",
        if swept.has_labels {
            "false alarms an hour"
        } else {
            "alarms an hour"
        },
    );
    let y = vertical_scale(&mut picture, 100.0);
    let most = swept
        .rows
        .iter()
        .chain(&swept.current)
        .map(cost)
        .fold(1.0, f64::max);
    let x = Scale {
        values: (0.0, most),
        pixels: (LEFT + 14, RIGHT - 14),
    };
    labels_below(
        &mut picture,
        nice_ticks(0.0, most, 5)
            .into_iter()
            .map(|tick| (x.at(tick), short_number(tick))),
    );
    let place = |totals: &Totals| {
        let probes = totals.probes();
        (
            x.at(cost(totals)),
            y.at(100.0 * probes.caught as f64 / probes.trials.max(1) as f64),
        )
    };
    let all: BTreeSet<Point> = swept.rows.iter().map(place).collect();
    picture.dots(all.into_iter().collect(), Colour::BLUE.pale(0.7), 3);
    mark_choices(&mut picture, swept, place);
    picture
}
