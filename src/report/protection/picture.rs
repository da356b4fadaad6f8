//! A STOP's reach from above: a bar at each place, and the metres on each side.

use super::cards::reach_words;
use crate::findings::probes::{
    BodySide, ClassGroup, ProtectionCell, ProtectionTables, SHORT_REACH,
};
use crate::input::probe_places::ProbeSide;
use crate::nodes::geometry::{Rect, Vec2};
use crate::report::plot::{Anchor, Colour, Picture, Point};

const SIZE: Point = (400, 220);
const MIDDLE: Point = (200, 98);
/// The pixels for the body and its bars. The reaches are written around them.
const AREA: Point = (256, 148);
const BAR_WIDTH: u32 = 8;
const FONT_SIZE: u32 = 15;

/// From the vehicle's frame to the picture, in which the front is on the right.
struct Projection {
    middle: Vec2,
    scale: f64,
}

impl Projection {
    /// All groups have the same scale, so that their bars can be compared.
    fn new(body: Rect, tables: &ProtectionTables) -> Projection {
        let places = tables.groups.iter().flat_map(|group| &group.places);
        let reaches = places.filter_map(|(_, place)| place.reach_m);
        let room = 2.0 * reaches.fold(0.3, f64::max);
        let along = f64::from(AREA.0) / (body.front - body.rear + room);
        Projection {
            middle: Vec2::new(body.front + body.rear, body.left + body.right) / 2.0,
            scale: along.min(f64::from(AREA.1) / (body.left - body.right + room)),
        }
    }

    fn pixel(&self, at: Vec2) -> Point {
        let offset = (at - self.middle) * self.scale;
        (
            MIDDLE.0 + offset.x.round() as i32,
            MIDDLE.1 - offset.y.round() as i32,
        )
    }
}

pub(super) fn from_above(tables: &ProtectionTables, group: &ClassGroup) -> Option<Picture> {
    let places = group.places.iter().map(|(_, place)| position(place));
    let body = Rect::around(&places.collect::<Vec<Vec2>>())?;
    let projection = Projection::new(body, tables);
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let outline = body.corners().map(|corner| projection.pixel(corner));
    picture.fill(outline.into(), Colour::RULE);
    picture.ring(outline.into(), Colour::INK, 1);
    let (x, y) = projection.pixel(Vec2::new(body.front, projection.middle.y));
    let arrow = vec![(x - 12, y), (x - 30, y - 10), (x - 30, y + 10)];
    picture.fill(arrow, Colour::GREY);
    for (_, place) in &group.places {
        let side = ProbeSide::parse(&place.side).ok()?;
        draw_place(
            &mut picture,
            &projection,
            place,
            side.direction().normalize(),
        );
    }
    write_reaches(&mut picture, group);
    draw_legend(&mut picture);
    Some(picture)
}

fn position(place: &ProtectionCell) -> Vec2 {
    Vec2::new(place.x_m, place.y_m)
}

fn draw_place(
    picture: &mut Picture,
    projection: &Projection,
    place: &ProtectionCell,
    outwards: Vec2,
) {
    let start = projection.pixel(position(place));
    let Some(reach) = place.reach_m.filter(|&reach| reach >= SHORT_REACH) else {
        picture.dots(vec![start], Colour::ERROR, 4);
        return;
    };
    let colour = match place.caught < place.test_points {
        true => Colour::STOP,
        false => Colour::BLUE,
    };
    for (metres, colour) in [(Some(reach), colour), (place.blind_within_m, Colour::ERROR)] {
        if let Some(metres) = metres {
            let end = projection.pixel(position(place) + outwards * metres);
            picture.line(vec![start, end], colour, BAR_WIDTH);
        }
    }
}

fn write_reaches(picture: &mut Picture, group: &ClassGroup) {
    for (side, y) in [(BodySide::Left, 12), (BodySide::Right, 2 * MIDDLE.1 - 12)] {
        let text = format!("{side}: {}", reach_words(group, side));
        picture.text((MIDDLE.0, y), &text, Colour::INK, Anchor::Middle, FONT_SIZE);
    }
    for (side, x) in [(BodySide::Rear, 35), (BodySide::Front, SIZE.0 - 35)] {
        let lines = [(-10, format!("{side}:")), (10, reach_words(group, side))];
        for (below, text) in lines {
            let at = (x, MIDDLE.1 + below);
            picture.text(at, &text, Colour::INK, Anchor::Middle, FONT_SIZE);
        }
    }
}

fn draw_legend(picture: &mut Picture) {
    let y = SIZE.1 - 10;
    for (x, name, colour) in [
        (14, "always", Colour::BLUE),
        (98, "sometimes", Colour::STOP),
        (208, "never, or under 5 cm", Colour::ERROR),
    ] {
        picture.dots(vec![(x, y)], colour, 4);
        picture.text((x + 10, y), name, Colour::GREY, Anchor::Start, 14);
    }
}
