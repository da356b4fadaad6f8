//! The timeline: states, distances against their thresholds, and speed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::series::Bucket;
use super::{Anchor, Colour, Picture, Point, Scale, Series, nice_ticks, short_number, text_width};
use crate::findings::{Event, EventKind, Explanation};
use crate::nodes::params::Params;
use crate::nodes::{Checker, SurroundChecker};
use crate::report::Summary;
use crate::report::duration::shown_moment;
use crate::support::time::Span;

const WIDTH: i32 = 1160;
const LEFT: i32 = 136;
const RIGHT: i32 = LEFT + 1000;
const LANE: i32 = 22;
const PANEL: i32 = 104;
const HOLD_LANE: i32 = 28;
/// Further modules share the last lane.
const MAX_HOLD_LANES: usize = 6;
/// No event is drawn thinner.
const LEAST_WIDTH: i32 = 2;
/// In m/s. A standing vehicle's twist wavers around 0 by less.
const REVERSING: f64 = 0.05;
/// The colour of the distance from the check zone, which a checker compares with its limits.
const DISTANCE: Colour = Colour(0xb4, 0xb9, 0xc2);

/// A row of bars.
pub(crate) struct EventRow {
    pub name: String,
    pub bars: Vec<(EventKind, Range<Span>, Option<u32>)>,
}

/// The rows of each checker: its events, the alarms that it missed, and the alarms that the vehicle
/// recorded. `events` gives each event with the end that is drawn.
pub(crate) fn event_rows<'a>(
    summary: &Summary,
    events: impl Iterator<Item = (&'a Event, Span)> + Clone,
) -> Vec<EventRow> {
    let mut lanes = Vec::new();
    for checker in Checker::BOTH {
        let kind = checker.pick(EventKind::Stop, EventKind::Error);
        let own = events.clone().filter(|(event, _)| event.checker == checker);
        let bars = own
            .map(|(event, end)| (event.kind, event.start..end, Some(event.number)))
            .collect();
        lanes.push(EventRow {
            name: checker.pick("Surround", "Collision").into(),
            bars,
        });
        let missed = &summary.missed[checker];
        if !missed.is_empty() {
            lanes.push(unnumbered_row(format!("missed {kind}"), kind, missed));
        }
        for agreement in &summary.agreements {
            if agreement.checker == checker {
                let recorded = &agreement.recorded_alarms;
                lanes.push(unnumbered_row("on the vehicle".into(), kind, recorded));
            }
        }
    }
    lanes
}

fn unnumbered_row(name: String, kind: EventKind, spans: &[Range<Span>]) -> EventRow {
    let bars = spans
        .iter()
        .map(|span| (kind, span.clone(), None))
        .collect();
    EventRow { name, bars }
}

/// The name of each lane of holds, with its stretches. The module that held longest comes first.
pub(crate) fn hold_rows(summary: &Summary) -> Vec<(String, Vec<Range<Span>>)> {
    let mut by_module: BTreeMap<&str, (Span, Vec<Range<Span>>)> = BTreeMap::new();
    for hold in summary.standstills.iter().flat_map(|row| &row.holds) {
        let (length, stretches) = by_module.entry(&hold.module).or_default();
        *length += hold.during.end - hold.during.start;
        stretches.push(hold.during.clone());
    }
    let mut modules = Vec::from_iter(by_module);
    modules.sort_by_key(|(_, (length, _))| Reverse(*length));
    let mut rows: Vec<(String, Vec<Range<Span>>)> = Vec::new();
    for (module, (_, stretches)) in modules {
        match rows.get_mut(MAX_HOLD_LANES - 1) {
            Some(last) => {
                last.0 = "Held by other modules".into();
                last.1.extend(stretches);
            }
            None => rows.push((format!("Held by {module}"), stretches)),
        }
    }
    rows
}

/// A distance that a checker compares with.
#[derive(serde::Serialize)]
pub(crate) struct Limit {
    /// Without a name it is not drawn, and only sets the scale.
    name: &'static str,
    /// Each value, after the seconds from which it applies.
    steps: Vec<(f64, f64)>,
}

pub(crate) fn limits(checker: Checker, summary: &Summary) -> Vec<Limit> {
    let mut params = summary.params.without_changes();
    let mut limits = Vec::new();
    for (name, metres) in limits_under(checker, &params) {
        let steps = vec![(0.0, metres)];
        limits.push(Limit { name, steps });
    }
    for (change, row) in summary
        .params
        .changes
        .iter()
        .zip(&summary.parameter_changes)
    {
        change.key.write(&mut params, change.value);
        let from = row["start_s"].as_f64().unwrap_or_default();
        for (limit, (_, metres)) in limits.iter_mut().zip(limits_under(checker, &params)) {
            if limit.steps.last().is_some_and(|last| last.1 != metres) {
                limit.steps.push((from, metres));
            }
        }
    }
    limits
}

fn limits_under(checker: Checker, params: &Params) -> Vec<(&'static str, f64)> {
    if checker == Checker::Collision {
        return vec![("contact", params.collision.distance)];
    }
    let surround = SurroundChecker::new(params);
    let enters = if params.rules().surround.has_class_zones() {
        ""
    } else {
        "enters"
    };
    vec![
        (enters, surround.enter_distance),
        ("holds", surround.hold_distance),
    ]
}

/// The gap under which one STOP was raised.
pub(crate) struct Margin {
    pub during: Range<Span>,
    pub metres: f64,
    /// As "pedestrian, side".
    pub name: String,
}

/// This is empty unless each class has its own zone, because the [`limits`] then say it all.
pub(crate) fn margins(checker: Checker, summary: &Summary) -> Vec<Margin> {
    let params = &summary.params;
    if checker == Checker::Collision || !params.rules().surround.has_class_zones() {
        return Vec::new();
    }
    let mut margins = Vec::new();
    for event in &summary.events {
        let (EventKind::Stop, Some(obstacle)) = (event.kind, event.obstacle) else {
            continue;
        };
        let then = params.after(event.explanation.parameter_messages);
        for (key, metres) in
            Explanation::limits(checker, obstacle.kind(), event.explanation.closest, &then)
        {
            let side = key.rsplit('_').nth(1).unwrap_or_default();
            margins.push(Margin {
                during: event.start..event.end,
                metres,
                name: format!("{}, {side}", obstacle.class()),
            });
        }
    }
    margins
}

pub(crate) fn timeline(series: &Series, summary: &Summary) -> Picture {
    let series = &series.for_drawing();
    let lanes = event_rows(
        summary,
        summary.events.iter().map(|event| (event, event.end)),
    );
    let holds = hold_rows(summary);
    let holds_top = 34 + lanes.len() as i32 * (LANE + 8);
    let lanes_end = holds_top + holds.len() as i32 * HOLD_LANE;
    let bottom = lanes_end + 3 * (PANEL + 18);
    let frames = Scale {
        values: (0.0, series.frames as f64),
        pixels: (LEFT, RIGHT),
    };
    let mut chart = Chart {
        picture: Picture::new(WIDTH, bottom + 62),
        x: &|at| frames.at(series.position(at)),
    };
    chart.legend();
    chart.curve_legend();
    chart.time_axis(&time_ticks(series), 30..bottom, |at| {
        summary.time_of_day_at(at)
    });
    chart.lanes(&lanes, 34);
    chart.holds(&holds, holds_top);

    let tops = [0, 1, 2].map(|panel| lanes_end + 14 + panel * (PANEL + 18));
    for (checker, top) in Checker::BOTH.into_iter().zip(tops) {
        let thresholds = &limits(checker, summary);
        let name = checker.pick("Surround", "Collision");
        let margins = margins(checker, summary);
        let highest = thresholds
            .iter()
            .flat_map(|limit| &limit.steps)
            .map(|(_, metres)| 2.5 * metres)
            .chain(margins.iter().map(|margin| 1.5 * margin.metres))
            .fold(1.0, f64::max);
        let lane = lanes.iter().find(|lane| lane.name == name);
        let y = chart.panel(top, [name, "gap [m]"], (0.0, highest), lane);
        chart.thresholds(thresholds, y);
        chart.margins(&margins, y);
        chart.curve(series, frames, y, DISTANCE, |bucket| {
            [bucket.least_distances[checker]; 2]
        });
        chart.curve(series, frames, y, Colour::BLUE, |bucket| {
            [bucket.least_gaps[checker]; 2]
        });
    }
    let speeds = series.buckets.iter().filter_map(|bucket| bucket.speeds);
    let (lowest, highest) = speeds.fold((0.0, 1.0), |(lowest, highest), [low, high]| {
        (low.min(lowest), high.max(highest))
    });
    let speeds = (lowest * 1.05, highest * 1.05);
    let y = chart.panel(tops[2], ["Speed", "[m/s]"], speeds, None);
    if lowest <= -REVERSING {
        let (at, words) = ((12, tops[2] + PANEL - 16), "< 0: reversing");
        chart
            .picture
            .text(at, words, Colour::GREY, Anchor::Start, 11);
    }
    chart.curve(series, frames, y, Colour::BLUE, |bucket| {
        [0, 1].map(|end| bucket.speeds.map(|speeds| speeds[end]))
    });

    let mut breaks: Vec<i32> = series
        .segments
        .iter()
        .skip(1)
        .map(|segment| frames.at(segment.first as f64))
        .collect();
    breaks.dedup();
    chart.picture.lines(
        breaks.iter().map(|&x| vec![(x, 30), (x, bottom)]).collect(),
        Colour::INK,
        2,
    );
    let mut caption = String::from("time from the start");
    if summary.time_of_day_at(Span::ZERO).is_some() {
        caption += ", and time of day";
    }
    if !breaks.is_empty() {
        caption += " (a thick vertical line is an interruption, or a jump of the clock)";
    }
    chart.captioned(bottom + 50, &caption)
}

/// Lanes alone, to set two results side by side.
pub(crate) fn lanes_picture(lanes: &[EventRow], during: Range<Span>, caption: &str) -> Picture {
    let bottom = 34 + lanes.len() as i32 * (LANE + 8);
    let scale = Scale {
        values: (during.start.seconds(), during.end.seconds()),
        pixels: (LEFT, RIGHT),
    };
    let mut chart = Chart {
        picture: Picture::new(WIDTH, bottom + 48),
        x: &|at| scale.at(at.seconds()),
    };
    chart.legend();
    chart.time_axis(
        &round_times(scale.values.0, scale.values.1, 14),
        30..bottom,
        |_| None,
    );
    chart.lanes(lanes, 34);
    chart.captioned(bottom + 34, &format!("time from the start{caption}"))
}

/// The same for a phone, where each lane's name stands above it.
pub(crate) fn narrow_lanes_picture(lanes: &[EventRow], during: Range<Span>) -> Picture {
    const NARROW: i32 = 320;
    const ROW: i32 = 40;
    let bottom = lanes.len() as i32 * ROW + 4;
    let scale = Scale {
        values: (during.start.seconds(), during.end.seconds()),
        pixels: (12, NARROW - 30),
    };
    let mut chart = Chart {
        picture: Picture::new(NARROW, bottom + 24),
        x: &|at| scale.at(at.seconds()),
    };
    let ticks = round_times(scale.values.0, scale.values.1, 4);
    chart.time_axis(&ticks, 0..bottom, |_| None);
    for (lane, top) in lanes.iter().zip((18..).step_by(ROW as usize)) {
        let at = (scale.pixels.0, top - 9);
        chart
            .picture
            .text(at, &lane.name, Colour::INK, Anchor::Start, 12);
        chart.lane(lane, top, scale.pixels);
    }
    chart.picture
}

fn time_ticks(series: &Series) -> Vec<f64> {
    let mut ticks = Vec::new();
    for (index, segment) in series.segments.iter().enumerate() {
        let next = series.segments.get(index + 1);
        let frames = next.map_or(series.frames, |next| next.first) - segment.first;
        let most = (14 * frames / series.frames.max(1)) as usize;
        let from = segment.start.seconds();
        let to = (segment.start + series.period * frames).seconds();
        ticks.extend(round_times(from, to, most));
    }
    ticks
}

/// A long time is marked in round parts of a minute or an hour.
fn round_times(from: f64, to: f64, most: usize) -> Vec<f64> {
    const STEPS: [f64; 10] = [
        15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0,
    ];
    let least_step = (to - from) / most.max(1) as f64;
    if least_step <= 10.0 {
        return nice_ticks(from, to, most);
    }
    let step = STEPS.into_iter().find(|&step| step >= least_step);
    let step = step.unwrap_or((least_step / 3600.0).ceil() * 3600.0);
    let counts = (from / step).ceil() as i64..=(to / step).floor() as i64;
    counts.map(|count| count as f64 * step).collect()
}

struct Chart<'a> {
    picture: Picture,
    x: &'a dyn Fn(Span) -> i32,
}

impl Chart<'_> {
    fn captioned(mut self, y: i32, caption: &str) -> Picture {
        let at = ((LEFT + RIGHT) / 2, y);
        self.picture
            .text(at, caption, Colour::GREY, Anchor::Middle, 12);
        self.picture
    }

    fn legend(&mut self) {
        let mut x = LEFT;
        let entries = [
            (EventKind::Stop, "STOP"),
            (EventKind::Error, "ERROR"),
            (EventKind::Suppressed, "suppressed contact"),
            (EventKind::Blind, "could not see fully"),
        ];
        for (kind, name) in entries {
            self.bar(kind, (x, 5), (x + 22, 21));
            self.picture
                .text((x + 28, 13), name, Colour::INK, Anchor::Start, 12);
            x += 56 + text_width(name, 12);
        }
        self.picture
            .line(vec![(x, 13), (x + 22, 13)], Colour::GREY, 1);
        self.picture
            .text((x + 28, 13), "PASS or OK", Colour::INK, Anchor::Start, 12);
    }

    fn curve_legend(&mut self) {
        for (x, name, colour) in [
            (RIGHT - 345, "gap to the body", Colour::BLUE),
            (RIGHT - 200, "distance from the check zone", DISTANCE),
        ] {
            self.picture.line(vec![(x, 13), (x + 22, 13)], colour, 2);
            self.picture
                .text((x + 28, 13), name, Colour::INK, Anchor::Start, 12);
        }
    }

    /// Each kind has its own shape, so that it can be told apart without colour.
    fn bar(&mut self, kind: EventKind, from: Point, to: Point) {
        let (inset, colour) = match kind {
            EventKind::Stop => (0, Colour::STOP),
            EventKind::Error => (0, Colour::ERROR),
            EventKind::Suppressed => ((to.1 - from.1) / 4, Colour::PURPLE),
            EventKind::Blind => return self.picture.hatch(from, to),
        };
        self.picture
            .rect((from.0, from.1 + inset), (to.0, to.1 - inset), colour);
    }

    fn time_axis(
        &mut self,
        ticks: &[f64],
        rows: Range<i32>,
        time_of_day: impl Fn(Span) -> Option<String>,
    ) {
        let mut free_from = 0;
        for &tick in ticks {
            let x = (self.x)(Span::from_seconds(tick));
            let label = match tick {
                ..60.0 => format!("{} s", short_number(tick)),
                _ => shown_moment(tick),
            };
            let clock = time_of_day(Span::from_seconds(tick)).unwrap_or_default();
            let half_width = text_width(&label, 12).max(text_width(&clock, 10)) / 2;
            if x - half_width >= free_from {
                self.picture
                    .line(vec![(x, rows.start), (x, rows.end + 4)], Colour::RULE, 1);
                self.picture
                    .text((x, rows.end + 14), &label, Colour::INK, Anchor::Middle, 12);
                if !clock.is_empty() {
                    self.picture
                        .text((x, rows.end + 29), &clock, Colour::GREY, Anchor::Middle, 10);
                }
                free_from = x + half_width + 6;
            }
        }
    }

    /// The bars of one kind, in pixels. Bars that touch are joined, and lose their event numbers.
    fn spans(&self, lane: &EventRow, kind: EventKind) -> Vec<(i32, i32, Option<u32>)> {
        let mut spans: Vec<(i32, i32, Option<u32>)> = Vec::new();
        for (_, during, number) in lane.bars.iter().filter(|bar| bar.0 == kind) {
            let left = (self.x)(during.start).min(RIGHT - LEAST_WIDTH);
            let right = (self.x)(during.end).max(left + LEAST_WIDTH);
            match spans.last_mut() {
                Some(last) if left <= last.1 => *last = (last.0, right.max(last.1), None),
                _ => spans.push((left, right, *number)),
            }
        }
        spans
    }

    fn lanes(&mut self, lanes: &[EventRow], first_top: i32) {
        for (lane, top) in lanes.iter().zip((first_top..).step_by(LANE as usize + 8)) {
            let at = (LEFT - 10, top + LANE / 2);
            self.picture
                .text(at, &lane.name, Colour::INK, Anchor::End, 13);
            self.lane(lane, top, (LEFT, RIGHT));
        }
    }

    fn lane(&mut self, lane: &EventRow, top: i32, (start, end): (i32, i32)) {
        let middle = top + LANE / 2;
        self.picture
            .line(vec![(start, middle), (end, middle)], Colour::GREY, 1);
        for kind in [
            EventKind::Blind,
            EventKind::Suppressed,
            EventKind::Stop,
            EventKind::Error,
        ] {
            // A BLIND bar is taller than the others, so that an alarm cannot hide it.
            let reach = if kind == EventKind::Blind { 3 } else { 0 };
            for (left, right, number) in self.spans(lane, kind) {
                self.bar(kind, (left, top - reach), (right, top + LANE + reach));
                self.name_bar(kind, number, left..right, middle);
            }
        }
    }

    /// A module's name is long, so it stands above its bars.
    fn holds(&mut self, rows: &[(String, Vec<Range<Span>>)], first_top: i32) {
        for ((name, stretches), top) in rows.iter().zip((first_top..).step_by(HOLD_LANE as usize)) {
            self.picture
                .text((LEFT, top + 6), name, Colour::INK, Anchor::Start, 12);
            self.picture
                .line(vec![(LEFT, top + 19), (RIGHT, top + 19)], Colour::GREY, 1);
            let mut bars = BTreeSet::new();
            for during in stretches {
                let left = (self.x)(during.start).min(RIGHT - LEAST_WIDTH);
                bars.insert((left, (self.x)(during.end).max(left + LEAST_WIDTH)));
            }
            for (left, right) in bars {
                self.picture
                    .rect((left, top + 15), (right, top + 23), Colour::INK);
            }
        }
    }

    /// Writes as much of an alarm's name as fits on its bar.
    fn name_bar(&mut self, kind: EventKind, number: Option<u32>, bar: Range<i32>, y: i32) {
        let colour = match kind {
            EventKind::Stop => Colour::INK,
            EventKind::Error => Colour::PAPER,
            EventKind::Suppressed | EventKind::Blind => return,
        };
        let number = number.map_or(String::new(), |number| format!("#{number}"));
        let label = [format!("{kind} {number}"), number]
            .into_iter()
            .find(|label| !label.is_empty() && text_width(label, 12) + 8 < bar.end - bar.start);
        if let Some(label) = label {
            let at = ((bar.start + bar.end) / 2, y);
            self.picture
                .text(at, label.trim(), colour, Anchor::Middle, 12);
        }
    }

    fn panel(
        &mut self,
        top: i32,
        names: [&str; 2],
        values: (f64, f64),
        lane: Option<&EventRow>,
    ) -> Scale {
        let y = Scale {
            values,
            pixels: (top + PANEL, top),
        };
        let shades = [
            (EventKind::Blind, Colour::GREY),
            (EventKind::Stop, Colour::STOP),
            (EventKind::Error, Colour::ERROR),
        ];
        for (kind, colour) in shades {
            for (left, right, _) in lane.map(|lane| self.spans(lane, kind)).unwrap_or_default() {
                self.picture
                    .rect((left, top), (right, top + PANEL), colour.pale(0.15));
            }
        }
        for tick in nice_ticks(values.0, values.1, 4) {
            let at = y.at(tick);
            self.picture
                .line(vec![(LEFT - 4, at), (RIGHT, at)], Colour::RULE, 1);
            // A gap beyond the scale is drawn along its top.
            let is_capped = lane.is_some() && at == top;
            let sign = if is_capped { "≥ " } else { "" };
            let label = format!("{sign}{}", short_number(tick));
            self.picture
                .text((LEFT - 8, at), &label, Colour::GREY, Anchor::End, 11);
        }
        self.picture
            .text((12, top + 22), names[0], Colour::INK, Anchor::Start, 13);
        self.picture
            .text((12, top + 39), names[1], Colour::GREY, Anchor::Start, 12);
        y
    }

    /// The names stand left of the panel, where no curve can cross them.
    fn thresholds(&mut self, limits: &[Limit], y: Scale) {
        let named = limits.iter().filter(|limit| !limit.name.is_empty());
        for (Limit { name, steps }, row) in named.zip(0..) {
            let mut line: Vec<Point> = Vec::new();
            for (index, &(from, metres)) in steps.iter().enumerate() {
                let next = steps.get(index + 1);
                let right = next.map_or(RIGHT, |next| (self.x)(Span::from_seconds(next.0)));
                line.extend([(self.x)(Span::from_seconds(from)), right].map(|x| (x, y.at(metres))));
            }
            line.dedup();
            self.picture.dashed(&line, Colour::GREY);
            let at = (12, y.pixels.0 - 16 - 15 * row);
            let label = match steps[..] {
                [(_, metres)] => format!("{name} < {metres}"),
                _ => format!("{name}: it varies"),
            };
            self.picture
                .text(at, &label, Colour::GREY, Anchor::Start, 11);
        }
    }

    fn margins(&mut self, margins: &[Margin], y: Scale) {
        let mut lines: BTreeSet<Vec<Point>> = BTreeSet::new();
        for margin in margins {
            let (left, right) = ((self.x)(margin.during.start), (self.x)(margin.during.end));
            let at = y.at(margin.metres);
            lines.insert(vec![(left, at), (right.max(left + LEAST_WIDTH), at)]);
        }
        if !lines.is_empty() {
            self.picture
                .lines(lines.into_iter().collect(), Colour::STOP, 2);
            let at = (12, y.pixels.0 - 1);
            self.picture
                .text(at, "the STOP's margin", Colour::STOP, Anchor::Start, 11);
        }
    }

    /// Each bucket gives its lowest and highest value. The line breaks where there is none, and
    /// between segments.
    fn curve(
        &mut self,
        series: &Series,
        x: Scale,
        y: Scale,
        colour: Colour,
        values: impl Fn(&Bucket) -> [Option<f64>; 2],
    ) {
        let mut lines: Vec<Vec<Point>> = vec![Vec::new()];
        for (index, bucket) in series.buckets.iter().enumerate() {
            let [left, right] = [index, index + 1]
                .map(|edge| x.at((edge as u64 * series.frames_per_bucket) as f64));
            if series.starts_segment(index) && lines.last().is_some_and(|line| !line.is_empty()) {
                lines.push(Vec::new());
            }
            match (values(bucket), lines.last_mut()) {
                ([Some(low), Some(high)], Some(line)) => {
                    for point in [(left, y.at(low)), (right.max(left + 1), y.at(high))] {
                        // Points along a level stretch add nothing.
                        if matches!(line[..], [.., before, last] if before.1 == point.1 && last.1 == point.1)
                        {
                            line.pop();
                        }
                        if line.last() != Some(&point) {
                            line.push(point);
                        }
                    }
                }
                (_, Some(line)) if line.is_empty() => {}
                _ => lines.push(Vec::new()),
            }
        }
        let width = if series.frames_per_bucket > 2 { 1 } else { 2 };
        self.picture.lines(lines, colour, width);
    }
}
