//! The view from above of one tick, as the checker behind an event saw it.

use super::{Anchor, Colour, Picture, Point, text_width};
use crate::findings::{Event, EventKind, NearMiss, NearbyFinder, Snapshot};
use crate::nodes::geometry::{Outline, Pose, Rect, Vec2, closest_points, flat};
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{Checker, CollisionShapes, Identity, Object, Obstacle, Sight, SurroundChecker};
use crate::report::shown_gap;
use crate::support::text::counted;

const WIDTH: i32 = 640;
const HEIGHT: i32 = 440;
/// The rows of text above and below the ground.
const HEADER: i32 = 46;
const FOOTER: i32 = 28;
/// Metres shown ahead of and behind the vehicle.
const MARGIN: f64 = 4.0;
const MAX_POINTS: usize = 400;

/// What a view is of.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Event(&'a Event),
    NearMiss(&'a NearMiss),
}

pub(crate) fn view(tick: &Snapshot, subject: Subject, params: &Params) -> Picture {
    let footprint = params.vehicle.footprint();
    let finder = NearbyFinder::new(params);
    let mut view = View::around(footprint);
    let (checker, colour, cause, first_cause) = match subject {
        Subject::NearMiss(near_miss) => (
            near_miss.checker,
            Colour::BLUE,
            Some(near_miss.obstacle),
            None,
        ),
        Subject::Event(event) => {
            let colour = match event.kind {
                EventKind::Stop => Colour::STOP,
                EventKind::Error => Colour::ERROR,
                EventKind::Suppressed => Colour::PURPLE,
                EventKind::Blind => Colour::BLUE,
            };
            (event.checker, colour, cause_of(tick, event), event.obstacle)
        }
    };
    let zone = finder.zone(
        checker,
        cause
            .or(first_cause)
            .map_or(ObstacleKind::Cloud, |cause| cause.kind()),
    );
    let [raises, holds] = zones(checker, zone, params);
    view.grid();
    view.picture.fill(view.pixels(&raises.0), colour.pale(0.16));
    view.vehicle(footprint);
    view.picture.ring(view.pixels(&raises.0), colour, 1);
    view.picture.dashed(
        &view.pixels(&[&holds.0[..], &holds.0[..1]].concat()),
        colour,
    );
    let cause_outline = view.objects(tick, checker, cause, colour, params);
    view.cloud(tick, zone, colour, finder.limit(checker));
    if let Some(cause) = cause {
        view.gap(
            footprint,
            &cause_outline.unwrap_or_else(|| vec![flat(cause.position)]),
            cause,
            colour,
        );
    }
    view.header(tick, checker);
    view.notes(subject);
    view.footer([raises.1, holds.1], colour);
    view.picture
}

fn cause_of(tick: &Snapshot, event: &Event) -> Option<Obstacle> {
    let suppressed = match event.kind {
        EventKind::Suppressed => tick.decision.collision.suppressed,
        _ => None,
    };
    culprit(tick, event)
        .or(suppressed)
        .or(tick.decision.nearest(event.checker))
}

fn is_object(obstacle: Option<Obstacle>, index: usize) -> bool {
    obstacle
        .and_then(|obstacle| obstacle.object)
        .is_some_and(|identity| identity.index == index)
}

/// The object that set the event off, wherever it is on this tick.
fn culprit(tick: &Snapshot, event: &Event) -> Option<Obstacle> {
    let obstacle = event.obstacle?;
    let identity = obstacle.object.filter(|identity| identity.uuid.is_some())?;
    let (index, object) = tick
        .objects()
        .find(|(_, object)| object.uuid == identity.uuid)?;
    let position = tick
        .frame
        .objects
        .as_ref()?
        .to_base_at_stamp?
        .apply(object.pose.position());
    Some(Obstacle {
        object: Some(Identity { index, ..identity }),
        position,
        ..obstacle
    })
}

/// The zone that raises the alarm, and the one that holds it.
pub(crate) fn zones(checker: Checker, zone: Rect, params: &Params) -> [(Outline, &'static str); 2] {
    if checker == Checker::Collision {
        let rects = CollisionShapes::new(params, ObstacleInputs::BOTH).footprints;
        let [contact, holds] = rects
            .both()
            .map(|rect| rect.rounded(params.collision.distance));
        return [(contact, "contact"), (holds, "holds ERROR")];
    }
    let checker = SurroundChecker::new(params);
    [
        (zone.rounded(checker.enter_distance), "enters STOP"),
        (zone.rounded(checker.hold_distance), "holds STOP"),
    ]
}

struct View {
    picture: Picture,
    /// Pixels a metre.
    scale: f64,
    middle: f64,
}

impl View {
    fn around(footprint: Rect) -> View {
        View {
            picture: Picture::new(WIDTH, HEIGHT),
            scale: f64::from(WIDTH) / (footprint.front - footprint.rear + 2.0 * MARGIN),
            middle: (footprint.front + footprint.rear) / 2.0,
        }
    }

    /// The vehicle heads to the right. Far points are drawn in, to keep the numbers small.
    fn pixel(&self, point: Vec2) -> Point {
        let offset = |metres: f64| (metres * self.scale).clamp(-5000.0, 5000.0).round() as i32;
        (
            WIDTH / 2 + offset(point.x - self.middle),
            (HEIGHT + HEADER - FOOTER) / 2 - offset(point.y),
        )
    }

    fn pixels(&self, outline: &[Vec2]) -> Vec<Point> {
        let mut pixels: Vec<Point> = outline.iter().map(|&point| self.pixel(point)).collect();
        pixels.dedup();
        pixels
    }

    fn shows(&self, point: Vec2, reach: f64) -> bool {
        let (x, y) = self.pixel(point);
        let reach = (reach * self.scale).min(5000.0) as i32;
        (-reach..WIDTH + reach).contains(&x)
            && (HEADER - reach..HEIGHT - FOOTER + reach).contains(&y)
    }

    fn shows_object(&self, object: &Object, to_base: Pose) -> bool {
        self.shows(
            flat((to_base * object.pose).position()),
            object.shape.reach(),
        )
    }

    fn grid(&mut self) {
        let crossings = (-40..=40).map(|metres| self.pixel(Vec2::splat(metres.into())));
        let columns = crossings
            .clone()
            .filter(|at| (0..WIDTH).contains(&at.0))
            .map(|(x, _)| vec![(x, 0), (x, HEIGHT)]);
        let rows = crossings
            .filter(|at| (0..HEIGHT).contains(&at.1))
            .map(|(_, y)| vec![(0, y), (WIDTH, y)]);
        self.picture
            .lines(columns.chain(rows).collect(), Colour::RULE.pale(0.6), 1);
    }

    fn vehicle(&mut self, footprint: Rect) {
        self.picture
            .fill(self.pixels(&footprint.corners()), Colour::RULE);
        self.picture
            .ring(self.pixels(&footprint.corners()), Colour::INK, 2);
        let (x, y) = self.pixel(Vec2::new(
            footprint.front,
            (footprint.left + footprint.right) / 2.0,
        ));
        self.picture.fill(
            vec![(x - 12, y), (x - 32, y - 11), (x - 32, y + 11)],
            Colour::GREY,
        );
        let axle = [footprint.left, footprint.right].map(|y| Vec2::new(0.0, y));
        self.picture.line(self.pixels(&axle), Colour::GREY, 1);
    }

    /// Returns the cause's outline, if it is an object.
    fn objects(
        &mut self,
        tick: &Snapshot,
        checker: Checker,
        cause: Option<Obstacle>,
        colour: Colour,
        params: &Params,
    ) -> Option<Outline> {
        let finder = NearbyFinder::new(params);
        let mut cause_outline = None;
        let to_base = finder.objects_to_base(checker, &tick.frame)?;
        for (index, object) in tick.objects() {
            let pose = to_base * object.pose;
            let shape = &object.shape;
            let is_cause = is_object(cause, index);
            if !is_cause && !self.shows_object(object, to_base) {
                continue;
            }
            let outline = finder.outline(checker, &tick.frame, object)?;
            let pixels = self.pixels(&outline);
            let ink = if is_cause { colour } else { Colour::GREY };
            let top = pixels.iter().map(|at| at.1).min().unwrap_or_default();
            let bottom = pixels.iter().map(|at| at.1).max().unwrap_or_default();
            if pixels.len() < 3 {
                self.picture.dots(pixels.clone(), ink, 3);
            } else if is_cause {
                self.picture.wash(pixels.clone(), colour);
            }
            self.picture.ring(pixels, ink, if is_cause { 3 } else { 1 });
            let is_ignored = match checker {
                Checker::Surround => {
                    params.rules().surround.has_class_zones()
                        && !params.margins(ObstacleKind::Object(object.label)).enabled
                }
                Checker::Collision => tick.excluded.contains(&index),
            };
            let name = format!(
                "{}{}",
                object.label,
                if is_ignored { " (ignored)" } else { "" }
            );
            let (x, y) = self.pixel(flat(pose.position()));
            let y = if bottom - top > 30
                && shape.reach() * self.scale > f64::from(text_width(&name, 12))
            {
                y
            } else if pose.position().y >= 0.0 {
                top - 10
            } else {
                bottom + 11
            };
            self.picture.text(
                (x, y),
                &name,
                if is_cause { Colour::INK } else { Colour::GREY },
                Anchor::Middle,
                12,
            );
            cause_outline = cause_outline.or(is_cause.then_some(outline));
        }
        cause_outline
    }

    fn cloud(&mut self, tick: &Snapshot, zone: Rect, colour: Colour, limit: f64) {
        let Some(points) = tick
            .frame
            .cloud
            .as_ref()
            .and_then(|cloud| cloud.points.as_ref())
        else {
            return;
        };
        let scenery = points
            .scenery
            .iter()
            .map(|&[x, y]| Vec2::new(x.into(), y.into()));
        let shown: Vec<Vec2> = scenery.filter(|&point| self.shows(point, 0.0)).collect();
        let thinned = shown.iter().copied().step_by(shown.len() / MAX_POINTS + 1);
        let close = points
            .nearest
            .iter()
            .chain(&points.close)
            .map(|&point| flat(point))
            .filter(|&point| self.shows(point, 0.0));
        let (inside, outside): (Vec<Vec2>, Vec<Vec2>) =
            close.partition(|&point| zone.distance(point) < limit);
        self.picture.dots(
            thinned
                .chain(outside)
                .map(|point| self.pixel(point))
                .collect(),
            Colour::BLUE.pale(0.75),
            2,
        );
        self.picture.dots(self.pixels(&inside), colour, 2);
    }

    fn gap(&mut self, from: Rect, outline: &[Vec2], cause: Obstacle, colour: Colour) {
        if cause.object.is_none() {
            let around = Rect {
                rear: outline[0].x,
                front: outline[0].x,
                right: outline[0].y,
                left: outline[0].y,
            };
            self.picture
                .ring(self.pixels(&around.rounded(8.0 / self.scale)), colour, 2);
        }
        let ends = closest_points(&from.corners(), outline);

        if let Some((start, end)) = ends {
            self.picture
                .line(self.pixels(&[start, end]), Colour::INK, 2);
            self.picture
                .dots(self.pixels(&[start, end]), Colour::INK, 3);
        }
        // The label sits on the vehicle, where it hides nothing.
        let label = ends.map_or("no gap".into(), |(start, end)| {
            format!("gap {} m", shown_gap(start.distance(end)))
        });
        let (x, y) = self.pixel(Vec2::new(self.middle, 0.0));
        if let Some((start, _)) = ends {
            self.picture.dashed(
                &[
                    (x, y + if start.y < 0.0 { 10 } else { -10 }),
                    self.pixel(start),
                ],
                Colour::GREY,
            );
        }
        self.picture
            .text((x, y), &label, Colour::INK, Anchor::Middle, 14);
    }

    /// What explains the subject as a whole, over the foot of the ground.
    fn notes(&mut self, subject: Subject) {
        let mut facts = Vec::new();
        let clearing = match subject {
            Subject::NearMiss(near_miss) => {
                facts.push(format!(
                    "near miss: {}",
                    near_miss.why.name().replace('_', " ")
                ));
                &Vec::new()
            }
            Subject::Event(event) => {
                let explanation = &event.explanation;
                facts.extend(
                    explanation
                        .gap
                        .map(|gap| format!("least gap {} m", shown_gap(gap))),
                );
                facts.extend(event.height().map(|height| format!("{height:.2} m high")));
                facts.extend(
                    explanation
                        .points_in_zone
                        .map(|points| format!("{} in the zone", counted(points, "point"))),
                );
                if explanation.moves_with_vehicle == Some(true) {
                    facts.push("moves with the vehicle".into());
                }
                &explanation.clears_with
            }
        };
        let clearing = clearing
            .iter()
            .map(|(key, value)| format!("would not begin with {key}={value}"));
        let lines: Vec<String> = (!facts.is_empty())
            .then(|| facts.join(", "))
            .into_iter()
            .chain(clearing)
            .take(4)
            .collect();
        let top = HEIGHT - FOOTER - 16 * lines.len() as i32;
        self.picture
            .rect((0, top - 4), (WIDTH, HEIGHT - FOOTER), Colour::PAPER);
        for (line, y) in lines.iter().zip((top + 8..).step_by(16)) {
            self.picture
                .text((10, y), line, Colour::INK, Anchor::Start, 12);
        }
    }

    fn header(
        &mut self,
        Snapshot {
            frame, decision, ..
        }: &Snapshot,
        checker: Checker,
    ) {
        self.picture.rect((0, 0), (WIDTH, HEADER), Colour::PAPER);
        let reason = decision.reason_name(checker).replace('_', " ");
        let state = format!(
            "{} s: {} ({reason})",
            frame.elapsed,
            decision.state_name(checker)
        );
        self.picture
            .text((10, 14), &state, Colour::INK, Anchor::Start, 15);
        let speed = frame
            .speed()
            .map_or("no odometry".into(), |speed| format!("{speed:.2} m/s"));
        self.picture.text(
            (10, 34),
            &format!("{}, {speed}", checker.title()),
            Colour::GREY,
            Anchor::Start,
            12,
        );
        let sight = decision.outcome(checker).sight;
        if sight != Sight::Full {
            let warning = format!("could not see fully: {}", sight.name().replace('_', " "));
            self.picture
                .text((WIDTH - 10, 34), &warning, Colour::ERROR, Anchor::End, 13);
        }
    }

    fn footer(&mut self, zone_names: [&str; 2], colour: Colour) {
        self.picture
            .rect((0, HEIGHT - FOOTER), (WIDTH, HEIGHT), Colour::PAPER);
        let mut x = 10;
        let y = HEIGHT - FOOTER / 2;
        for (index, name) in zone_names
            .into_iter()
            .chain(["cloud (far points thinned)"])
            .enumerate()
        {
            match index {
                0 => self.picture.line(vec![(x, y), (x + 18, y)], colour, 2),
                1 => self.picture.dashed(&[(x, y), (x + 18, y)], colour),
                _ => self
                    .picture
                    .dots(vec![(x + 6, y), (x + 14, y)], Colour::BLUE.pale(0.75), 2),
            }
            self.picture
                .text((x + 24, y), name, Colour::INK, Anchor::Start, 12);
            x += 46 + text_width(name, 12);
        }
        self.picture
            .text((WIDTH - 10, y), "grid: 1 m", Colour::GREY, Anchor::End, 12);
    }
}
