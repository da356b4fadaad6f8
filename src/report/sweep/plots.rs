//! A sweep's pictures: curves, heat maps and the front.

use std::collections::BTreeSet;

use crate::findings::sweep::{Rejections, Swept, rank};
use crate::findings::{Metric, Totals};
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
    /// The reference is the best set. If not, nothing marks it.
    pub is_best: bool,
    pub base: &'a Params,
    pub current: Option<f64>,
    pub rejections: &'a Rejections,
}

impl Plotted<'_> {
    pub fn varies_along(&self, axis: &Axis) -> bool {
        let mut values = self.values.iter().enumerate();
        values.any(|(at, &value)| value != self.values[axis.moved(at, 0)])
    }

    /// Where the current value lies on an axis, in steps from its first value. `None` beyond its ends.
    fn current_steps(&self, axis: &Axis) -> Option<f64> {
        let own = axis.key.read(self.base);
        if let Some(at) = axis.values.iter().position(|&value| value == own) {
            return Some(at as f64);
        }
        let next = axis
            .values
            .partition_point(|value| value.number() < own.number());
        let [below, above] = [
            axis.values.get(next.checked_sub(1)?)?,
            axis.values.get(next)?,
        ]
        .map(|value| value.number().filter(|own| own.is_finite()));
        let share = match (below, own.number(), above) {
            (Some(below), Some(own), Some(above)) => (own - below) / (above - below),
            _ => 0.5,
        };
        Some(next as f64 - 1.0 + share)
    }

    /// Which of the shown cells holds the current value, with a fraction if it lies between two.
    fn current_cell(&self, axis: &Axis, shown: &[usize]) -> Option<f64> {
        let steps = self.current_steps(axis)?;
        let next = shown.partition_point(|&at| (at as f64) < steps);
        let short = next.checked_sub(1).map_or(0.0, |last| {
            (shown[next] as f64 - steps) / (shown[next] - shown[last]) as f64
        });
        Some(next as f64 + 0.5 - short)
    }

    fn caption(&self, picture: &mut Picture, axes: &[&Axis]) {
        let Some(value) = self.current else { return };
        let place = listed(axes.iter().map(|axis| axis.key.read(self.base)));
        let text = format!("{} with the current values ({place})", short_number(value));
        picture.text((RIGHT, SIZE.1 - 6), &text, CURRENT, Anchor::End, 11);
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

fn label(picture: &mut Picture, at: Point, text: &str, anchor: Anchor) {
    picture.text(at, text, Colour::GREY, anchor, 11);
}

fn canvas(title: &str, across: &str) -> Picture {
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let fits = text_width(title, 13) < SIZE.0;
    let size = if fits { 13 } else { 10 };
    picture.text((8, 12), title, Colour::INK, Anchor::Start, size);
    label(
        &mut picture,
        (SIZE.0 / 2, BOTTOM + 36),
        across,
        Anchor::Middle,
    );
    picture
}

/// From 0 to `most`, with about `ticks` labels.
fn horizontal_scale(picture: &mut Picture, most: f64, ticks: usize) -> Scale {
    let x = Scale {
        values: (0.0, most),
        pixels: (LEFT + 14, RIGHT - 14),
    };
    let ticks = nice_ticks(0.0, most, ticks).into_iter();
    labels_below(picture, ticks.map(|tick| (x.at(tick), short_number(tick))));
    x
}

fn vertical_scale(picture: &mut Picture, highest: f64) -> Scale {
    let y = Scale {
        values: (0.0, highest.max(1.0) * 1.05),
        pixels: (BOTTOM, TOP),
    };
    for tick in nice_ticks(0.0, highest.max(1.0), (highest as usize).clamp(1, 5)) {
        let at = y.at(tick);
        picture.line(vec![(LEFT - 4, at), (RIGHT, at)], Colour::RULE, 1);
        label(picture, (LEFT - 8, at), &short_number(tick), Anchor::End);
    }
    y
}

/// Leaves out each label that would touch the one before.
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
    let highest = spans.iter().map(|span| span.1);
    let highest = highest.fold(subject.current.unwrap_or(0.0), f64::max);
    let y = vertical_scale(&mut picture, highest);
    let is_metric = axis
        .values
        .iter()
        .all(|value| value.number().is_some_and(f64::is_finite));
    let places: Vec<f64> = axis
        .values
        .iter()
        .enumerate()
        .map(|(at, value)| value.number().filter(|_| is_metric).unwrap_or(at as f64))
        .collect();
    // The scale reaches to the current value, if that lies beyond the axis.
    let current = axis.key.read(subject.base).number();
    let current = current.filter(|own| is_metric && own.is_finite());
    let (first, last) = (places[0], places[places.len() - 1]);
    let x = Scale {
        values: current.map_or((first, last), |own| (first.min(own), last.max(own))),
        pixels: (LEFT + 14, RIGHT - 14),
    };
    let shown = thinned(axis, MAX_CURVE_POINTS, reference);
    let point = |at: usize, value: f64| (x.at(places[at]), y.at(value));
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
    for &at in &shown {
        let combination = axis.moved(reference, at);
        if subject.rejections.of(combination).is_some() {
            let size = if shown.len() > 40 { 2 } else { 5 };
            mark_rejected(&mut picture, point(at, values[combination]), size);
        }
    }
    let held = point(axis.position(reference), values[reference]);
    if subject.is_best {
        picture.dots(vec![held], Colour::INK, 6);
    }
    if let Some((across, value)) = current.or(subject.current_steps(axis)).zip(subject.current) {
        mark_current(&mut picture, (x.at(across), y.at(value)));
    }
    subject.caption(&mut picture, &[axis]);
    labels_below(
        &mut picture,
        shown
            .iter()
            .map(|&at| (x.at(places[at]), axis.values[at].to_string())),
    );
    picture
}

/// The other axes stay at the reference, whose cell is framed.
pub(super) fn heat_map([across, up]: [&Axis; 2], subject: &Plotted) -> Picture {
    let metric = &subject.metric;
    let values = &subject.values;
    let reference = subject.reference;
    let mut picture = canvas(&metric.title(), &format!("across: {}", across.key.name));
    let name = format!("up: {}", up.key.name);
    label(&mut picture, (8, 27), &name, Anchor::Start);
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
    // Each combination with the top left and the bottom right corner of its cell.
    let mut cells = Vec::new();
    for (row, &up_at) in rows.iter().enumerate() {
        for (column, &across_at) in columns.iter().enumerate() {
            cells.push((
                up.moved(across.moved(reference, across_at), up_at),
                (x.at(column as f64), y.at(row as f64 + 1.0)),
                (x.at(column as f64 + 1.0), y.at(row as f64)),
            ));
        }
    }
    let highest = cells.iter().map(|cell| values[cell.0]).fold(0.0, f64::max);
    for &(combination, (left, top), (right, bottom)) in &cells {
        let value = values[combination];
        let strength = if value > 0.0 {
            0.2 + 0.8 * value / highest
        } else {
            0.04
        };
        let colour = Colour::BLUE.pale(strength);
        picture.rect((left, top), (right - 1, bottom - 1), colour);
        let text = [short_number(value), format!("{value:.0}")]
            .into_iter()
            .find(|text| text_width(text, 10) < right - left - 1);
        let ink = if strength > 0.6 {
            Colour::PAPER
        } else {
            Colour::INK
        };
        let middle = ((left + right) / 2, (top + bottom) / 2);
        picture.text(middle, &text.unwrap_or_default(), ink, Anchor::Middle, 10);
        if subject.rejections.of(combination).is_some() {
            mark_rejected(&mut picture, (left + 5, top + 5), 3);
        }
    }
    let best = cells
        .iter()
        .find(|cell| subject.is_best && cell.0 == reference);
    if let Some(&(_, (left, top), (right, bottom))) = best {
        let frame = vec![(left, top), (right, top), (right, bottom), (left, bottom)];
        picture.ring(frame, Colour::INK, 2);
    }
    if let Some(column) = subject.current_cell(across, &columns)
        && let Some(row) = subject.current_cell(up, &rows)
    {
        mark_current(&mut picture, (x.at(column), y.at(row)));
    }
    subject.caption(&mut picture, &[across, up]);
    for (row, &at) in rows.iter().enumerate() {
        let place = (LEFT - 6, y.at(row as f64 + 0.5));
        label(&mut picture, place, &up.values[at].to_string(), Anchor::End);
    }
    labels_below(
        &mut picture,
        columns
            .iter()
            .enumerate()
            .map(|(column, &at)| (x.at(column as f64 + 0.5), across.values[at].to_string())),
    );
    let legend = format!("strongest colour: {}", short_number(highest));
    label(&mut picture, (RIGHT, 12), &legend, Anchor::End);
    picture
}

pub(super) fn front(swept: &Swept) -> Picture {
    let title = match swept.has_probes {
        true => "Misses of labels and probes",
        false => "Misses",
    };
    let mut picture = canvas(title, "false alarms");
    let all = swept.rows.iter().chain(&swept.current);
    let most_misses = all.clone().map(rank::misses).max().unwrap_or(0);
    let false_alarms = all.clone().map(|totals| totals.score().false_alarms);
    let most = false_alarms.fold(1, u64::max);
    let y = vertical_scale(&mut picture, most_misses as f64);
    let x = horizontal_scale(&mut picture, most as f64, most.min(6) as usize);
    let place = |totals: &Totals| {
        (
            x.at(totals.score().false_alarms as f64),
            y.at(rank::misses(totals) as f64),
        )
    };
    let all: BTreeSet<Point> = all.map(place).collect();
    picture.dots(all.into_iter().collect(), Colour::GREY.pale(0.7), 3);
    let front: Vec<Point> = rank::front(&swept.rows)
        .into_iter()
        .map(|(misses, false_alarms)| (x.at(false_alarms as f64), y.at(misses as f64)))
        .collect();
    picture.line(front.clone(), Colour::BLUE, 2);
    picture.dots(front, Colour::BLUE, 4);
    // A dot is crossed out only if every set with that score is rejected.
    let mut rejected: BTreeSet<Point> = swept.rows.iter().map(place).collect();
    for (at, row) in swept.rows.iter().enumerate() {
        if swept.choice.rejections.of(at).is_none() {
            rejected.remove(&place(row));
        }
    }
    for point in rejected {
        mark_rejected(&mut picture, point, 5);
    }
    mark_choices(&mut picture, swept, place);
    picture
}

fn mark_choices(picture: &mut Picture, swept: &Swept, place: impl Fn(&Totals) -> Point) {
    if let Some((x, y)) = swept.current.as_ref().map(&place) {
        mark_current(picture, (x, y));
        let at = (x.min(RIGHT - 50), (y - 28).max(TOP - 8));
        picture.text(at, "current", CURRENT, Anchor::Start, 12);
    }
    if let Some((x, y)) = swept.best_totals().map(&place) {
        picture.dots(vec![(x, y)], Colour::INK, 6);
        let shift = if y < TOP + 30 { 18 } else { -14 };
        let at = ((x + 8).min(RIGHT - 24), y + shift);
        picture.text(at, "best", Colour::INK, Anchor::Start, 12);
    }
}

/// False alarms an hour. Without labels, every alarm counts.
fn cost(swept: &Swept, totals: &Totals) -> f64 {
    let count: u64 = match swept.has_labels {
        true => totals.score().false_alarms,
        false => totals.checkers.iter().map(|own| own.alarms.events).sum(),
    };
    count as f64 * 3600.0 / totals.seconds(totals.drive.frames.max(1))
}

/// The share of the probes that each set catches, against what it costs.
pub(super) fn probe_trade_off(swept: &Swept) -> Picture {
    let across = match swept.has_labels {
        true => "false alarms an hour",
        false => "alarms an hour",
    };
    let mut picture = canvas("Probes caught [%]", across);
    let y = vertical_scale(&mut picture, 100.0);
    let all = swept.rows.iter().chain(&swept.current);
    let most = all.map(|totals| cost(swept, totals)).fold(1.0, f64::max);
    let x = horizontal_scale(&mut picture, most, 5);
    let place = |totals: &Totals| {
        let probes = totals.probes();
        (
            x.at(cost(swept, totals)),
            y.at(100.0 * probes.caught as f64 / probes.trials.max(1) as f64),
        )
    };
    let all: BTreeSet<Point> = swept.rows.iter().map(place).collect();
    picture.dots(all.into_iter().collect(), Colour::BLUE.pale(0.7), 3);
    mark_choices(&mut picture, swept, place);
    picture
}
