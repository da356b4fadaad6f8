//! Draws the still view from above of an event or a near miss.

use super::scene::{
    SceneBuilder, SceneObject, Subject, Zone, ZoneStyle, cloud_points, vehicle_parts, zone_styles,
};
use super::{Anchor, Colour, Picture, Point, text_width};
use crate::findings::Snapshot;
use crate::nodes::geometry::{Rect, Vec2, closest_points, flat};
use crate::nodes::params::Params;
use crate::nodes::{Checker, Sight};
use crate::report::duration::shown_moment;
use crate::report::shown_gap;
use crate::support::text::counted;

const WIDTH: i32 = 640;
const HEIGHT: i32 = 440;
/// The heights of the text above and below the ground.
const HEADER: i32 = 52;
const FOOTER: i32 = 28;
/// Metres shown ahead of and behind the vehicle.
const MARGIN: f64 = 4.0;
/// A phone shows the view at half its size, so the obstacles' names and the gap are large.
const LARGE_TEXT: u32 = 26;
/// The longest note just fits.
const SMALL_TEXT: u32 = 14;
const MAX_FAR_POINTS: usize = 400;

pub(crate) fn view(tick: &Snapshot, subject: Subject, params: &Params) -> Picture {
    let (body, checker) = (params.vehicle.footprint(), subject.checker());
    let then = params.after(tick.frame.parameter_messages);
    let (scene, zone) = SceneBuilder::new(&then).of_subject(tick, subject);
    let styles = zone_styles(&tick.decision, checker);
    let mut view = View {
        picture: Picture::new(WIDTH, HEIGHT),
        scale: f64::from(WIDTH) / (body.front - body.rear + 2.0 * MARGIN),
        middle: (body.front + body.rear) / 2.0,
    };
    view.grid();
    for (outline, style) in zone.outlines.iter().zip(styles) {
        view.zone(view.pixels(outline), style, zone.colour());
    }
    for (outline, fill, line, width) in vehicle_parts(body) {
        view.picture.fill(view.pixels(&outline), fill);
        view.picture.ring(view.pixels(&outline), line, width);
    }
    for object in &scene.objects {
        view.object(object, checker);
    }
    let [close, far] = cloud_points(&tick.frame, body, usize::MAX, MAX_FAR_POINTS);
    let (inside, outside): (Vec<Vec2>, Vec<Vec2>) =
        close.into_iter().partition(|&point| zone.contains(point));
    view.points(&far, Colour::BLUE.pale(0.5));
    view.points(&outside, Colour::BLUE);
    view.points(&inside, zone.colour());
    if let Some((point, role)) = scene.highlighted_point(checker) {
        view.ring_point(flat(point.position), role.colour());
        view.gap(body, &[flat(point.position)]);
    }
    if let Some(object) = scene.objects.iter().find(|object| object.is_highlighted) {
        view.gap(body, &object.outline);
    }
    view.header(tick, &zone);
    view.notes(&notes(subject));
    view.footer(&zone, styles);
    view.picture
}

/// The lines that describe the whole event or near miss, and not only this tick.
fn notes(subject: Subject) -> Vec<String> {
    let event = match subject {
        Subject::NearMiss(near_miss) => {
            return vec![format!("near miss: {}", near_miss.why.name()).replace('_', " ")];
        }
        Subject::Event(event) => event,
    };
    let explanation = &event.explanation;
    let (gap, points) = (explanation.gap, explanation.points_in_zone);
    let facts = [
        gap.map(|gap| format!("smallest gap {} m", shown_gap(gap))),
        event.height().map(|height| format!("{height:.2} m high")),
        points.map(|points| format!("{} in the zone", counted(points, "point"))),
        (explanation.moves_with_vehicle == Some(true)).then(|| "moves with the vehicle".into()),
    ];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    let mut lines = Vec::from_iter((!facts.is_empty()).then(|| facts.join(", ")));
    for (key, value) in &explanation.clears_with {
        lines.push(format!("would not begin if {key} were {value}"));
    }
    lines.truncate(4);
    lines
}

struct View {
    picture: Picture,
    /// Pixels per metre.
    scale: f64,
    middle: f64,
}

impl View {
    /// The vehicle heads to the right. Far points are pulled closer, to keep the numbers small.
    fn pixel(&self, point: Vec2) -> Point {
        let [x, y] = [point.x - self.middle, point.y]
            .map(|metres| (metres * self.scale).clamp(-5000.0, 5000.0).round() as i32);
        (WIDTH / 2 + x, (HEIGHT + HEADER - FOOTER) / 2 - y)
    }

    fn pixels(&self, outline: &[Vec2]) -> Vec<Point> {
        let mut pixels: Vec<Point> = outline.iter().map(|&point| self.pixel(point)).collect();
        pixels.dedup();
        pixels
    }

    fn label(&mut self, at: Point, text: &str, colour: Colour) {
        self.picture
            .text(at, text, colour, Anchor::Start, SMALL_TEXT);
    }

    fn grid(&mut self) {
        let mut lines = Vec::new();
        for metres in -40..=40 {
            let (x, y) = self.pixel(Vec2::splat(f64::from(metres)));
            if (0..WIDTH).contains(&x) {
                lines.push(vec![(x, 0), (x, HEIGHT)]);
            }
            if (0..HEIGHT).contains(&y) {
                lines.push(vec![(0, y), (WIDTH, y)]);
            }
        }
        self.picture.lines(lines, Colour::RULE.pale(0.6), 1);
    }

    fn zone(&mut self, pixels: Vec<Point>, style: ZoneStyle, colour: Colour) {
        match style {
            ZoneStyle::Hidden => {}
            ZoneStyle::Faint => self.picture.ring(pixels, colour.pale(0.4), 1),
            ZoneStyle::Filled => {
                self.picture.fill(pixels.clone(), colour.pale(0.16));
                self.picture.ring(pixels, colour, 1);
            }
            ZoneStyle::Dashed => {
                let ring = [&pixels[..], &pixels[..1]].concat();
                self.picture.dashed(&ring, colour);
            }
        }
    }

    fn object(&mut self, object: &SceneObject, checker: Checker) {
        let pixels = self.pixels(&object.outline);
        let ((mut left, mut top), (mut right, mut bottom)) = (pixels[0], pixels[0]);
        for &(x, y) in &pixels {
            (left, right) = (left.min(x), right.max(x));
            (top, bottom) = (top.min(y), bottom.max(y));
        }
        if right < 0 || left >= WIDTH || bottom < HEADER || top >= HEIGHT - FOOTER {
            return;
        }
        let colour = object.role.colour();
        if pixels.len() < 3 {
            self.picture.dots(pixels.clone(), colour, 3);
        } else if object.is_highlighted {
            self.picture.wash(pixels.clone(), colour);
        }
        let width = if object.is_highlighted { 3 } else { 1 };
        self.picture.ring(pixels, colour, width);
        let mut name = object.object.label.to_string();
        if object.is_excluded || object.is_switched_off[checker] {
            name += " (ignored)";
        }
        // A name that does not fit inside goes on the side that is away from the vehicle.
        let y = if bottom - top > 30 && right - left > text_width(&name, LARGE_TEXT) {
            (top + bottom) / 2
        } else if top + bottom <= HEIGHT + HEADER - FOOTER {
            top - 15
        } else {
            bottom + 16
        };
        let at = ((left + right) / 2, y);
        self.picture
            .text(at, &name, Colour::INK, Anchor::Middle, LARGE_TEXT);
    }

    fn points(&mut self, points: &[Vec2], colour: Colour) {
        let mut pixels = self.pixels(points);
        pixels.retain(|(x, y)| (0..WIDTH).contains(x) && (HEADER..HEIGHT - FOOTER).contains(y));
        self.picture.dots(pixels, colour, 2);
    }

    fn ring_point(&mut self, point: Vec2, colour: Colour) {
        let spot = Rect {
            rear: point.x,
            front: point.x,
            right: point.y,
            left: point.y,
        };
        let ring = self.pixels(&spot.rounded(8.0 / self.scale));
        self.picture.ring(ring, colour, 2);
    }

    /// The label sits on the vehicle, where it hides nothing.
    fn gap(&mut self, body: Rect, outline: &[Vec2]) {
        let (x, y) = self.pixel(Vec2::new(self.middle, 0.0));
        let mut label = String::from("touching");
        if let Some((start, end)) = closest_points(&body.corners(), outline) {
            let ends = self.pixels(&[start, end]);
            let beside_label = (x, y + if start.y < 0.0 { 15 } else { -15 });
            self.picture.dashed(&[beside_label, ends[0]], Colour::GREY);
            self.picture.line(ends.clone(), Colour::INK, 2);
            self.picture.dots(ends, Colour::INK, 3);
            label = format!("gap {} m", shown_gap(start.distance(end)));
        }
        self.picture
            .text((x, y), &label, Colour::INK, Anchor::Middle, LARGE_TEXT);
    }

    fn notes(&mut self, lines: &[String]) {
        let top = HEIGHT - FOOTER - 18 * lines.len() as i32;
        self.picture
            .rect((0, top - 4), (WIDTH, HEIGHT), Colour::PAPER);
        for (line, y) in lines.iter().zip((top + 8..).step_by(18)) {
            self.label((10, y), line, Colour::INK);
        }
    }

    fn header(&mut self, tick: &Snapshot, zone: &Zone) {
        let (frame, decision, checker) = (&tick.frame, &tick.decision, zone.checker);
        self.picture.rect((0, 0), (WIDTH, HEADER), Colour::PAPER);
        let reason = decision.reason_name(checker).replace('_', " ");
        let state = decision.state_name(checker);
        let moment = shown_moment(frame.elapsed.seconds());
        let title = format!("{moment}: {state} ({reason})");
        self.picture
            .text((10, 14), &title, Colour::INK, Anchor::Start, 22);
        if !zone.classes.is_empty() {
            let words = format!("zone for: {}", zone.classes.replace('_', " "));
            self.picture
                .text((WIDTH - 10, 14), &words, Colour::INK, Anchor::End, 18);
        }
        let speed = match frame.real_velocity() {
            None => "speed not known".into(),
            Some(speed @ ..=-0.005) => format!("reversing at {:.2} m/s", -speed),
            Some(speed) => format!("{:.2} m/s", speed.abs()),
        };
        let subtitle = format!("{}, {speed}", checker.title());
        self.label((10, 39), &subtitle, Colour::GREY);
        let status = decision.outcome(checker).sight;
        if status != Sight::Full {
            let warning = format!("input status: {}", status.name().replace('_', " "));
            self.picture
                .text((WIDTH - 10, 39), &warning, Colour::ERROR, Anchor::End, 18);
        }
    }

    fn footer(&mut self, zone: &Zone, styles: [ZoneStyle; 2]) {
        let (mut x, y) = (10, HEIGHT - FOOTER / 2);
        for (mut name, style) in zone.names().into_iter().zip(styles) {
            match style {
                ZoneStyle::Hidden => continue,
                ZoneStyle::Faint => name += " (not active)",
                ZoneStyle::Filled | ZoneStyle::Dashed => {}
            }
            let swatch = vec![(x, y - 5), (x + 18, y - 5), (x + 18, y + 5), (x, y + 5)];
            self.zone(swatch, style, zone.colour());
            self.label((x + 24, y), &name, Colour::INK);
            x += 38 + text_width(&name, SMALL_TEXT);
        }
        self.picture
            .dots(vec![(x + 6, y), (x + 14, y)], Colour::BLUE, 2);
        self.label((x + 24, y), "cloud points (a sample)", Colour::INK);
        self.picture.text(
            (WIDTH - 10, y),
            "grid: 1 m",
            Colour::GREY,
            Anchor::End,
            SMALL_TEXT,
        );
    }
}
