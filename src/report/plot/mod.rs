//! Pictures, first as lists of marks and then as SVG or PNG.

mod axis;
mod compact;
mod paint;
pub(super) mod scene;
mod series;
mod timeline;
mod view;

pub(crate) use axis::{Scale, nice_ticks, short_number};
pub(crate) use series::Series;
pub(crate) use timeline::{
    EventRow, event_rows, hold_rows, lanes_picture, limits, margins, narrow_lanes_picture, timeline,
};
pub(crate) use view::view;

use crate::support::text::printable;

pub(crate) type Point = (i32, i32);

/// The length of a dash, and of the space after it.
const DASH: i32 = 6;
/// The opacity of a translucent fill.
const WASH: f64 = 0.35;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Colour(pub u8, pub u8, pub u8);

impl Colour {
    pub const INK: Colour = Colour(0x1f, 0x29, 0x37);
    pub const GREY: Colour = Colour(0x6b, 0x72, 0x80);
    pub const RULE: Colour = Colour(0xe2, 0xe5, 0xea);
    pub const PAPER: Colour = Colour(0xff, 0xff, 0xff);
    // These four can be told apart with any kind of colour vision.
    pub const STOP: Colour = Colour(0xd9, 0x8a, 0x00);
    pub const ERROR: Colour = Colour(0xc0, 0x26, 0x2d);
    pub const BLUE: Colour = Colour(0x00, 0x72, 0xb2);
    pub const PURPLE: Colour = Colour(0x8e, 0x5a, 0xa8);
    pub const GREEN: Colour = Colour(0x2b, 0x8a, 0x6e);

    /// Mixes the colour with white. A strength of 1 leaves it as it is.
    pub fn pale(self, strength: f64) -> Colour {
        let [red, green, blue] = [self.0, self.1, self.2]
            .map(|part| (255.0 - (255.0 - f64::from(part)) * strength).round() as u8);
        Colour(red, green, blue)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, PartialEq)]
enum Mark {
    Fill(Vec<Point>, Colour),
    /// A fill that lets what is under it show through.
    Wash(Vec<Point>, Colour),
    /// Separate lines of one width.
    Lines(Vec<Vec<Point>>, Colour, u32),
    Dashed(Vec<Point>, Colour),
    Dots(Vec<Point>, Colour, u32),
    /// Centred vertically on the point.
    Text(Point, String, Colour, Anchor, u32),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Picture {
    width: i32,
    height: i32,
    marks: Vec<Mark>,
}

impl Picture {
    pub fn new(width: i32, height: i32) -> Picture {
        let mut picture = Picture {
            width,
            height,
            marks: Vec::new(),
        };
        picture.rect((0, 0), (width, height), Colour::PAPER);
        picture
    }

    pub fn fill(&mut self, outline: Vec<Point>, colour: Colour) {
        self.marks.push(Mark::Fill(outline, colour));
    }

    pub fn wash(&mut self, outline: Vec<Point>, colour: Colour) {
        self.marks.push(Mark::Wash(outline, colour));
    }

    pub fn rect(&mut self, (left, top): Point, (right, bottom): Point, colour: Colour) {
        self.fill(
            vec![(left, top), (right, top), (right, bottom), (left, bottom)],
            colour,
        );
    }

    pub fn line(&mut self, points: Vec<Point>, colour: Colour, width: u32) {
        self.lines(vec![points], colour, width);
    }

    pub fn lines(&mut self, lines: Vec<Vec<Point>>, colour: Colour, width: u32) {
        self.marks.push(Mark::Lines(lines, colour, width));
    }

    pub fn ring(&mut self, mut points: Vec<Point>, colour: Colour, width: u32) {
        points.extend(points.first().copied());
        self.line(points, colour, width);
    }

    pub fn dashed(&mut self, points: &[Point], colour: Colour) {
        self.marks.push(Mark::Dashed(points.into(), colour));
    }

    /// A grey box with slanted lines, which reads as "no data" also without colour.
    pub fn hatch(&mut self, (left, top): Point, (right, bottom): Point) {
        self.rect((left, top), (right, bottom), Colour::GREY.pale(0.3));
        let rise = bottom - top;
        let mut lines = Vec::new();
        for x in (left - rise + 1..right).filter(|x| x % 7 == 0) {
            let ends = [x.max(left), (x + rise).min(right)];
            lines.push(ends.map(|end| (end, bottom - (end - x))).to_vec());
        }
        self.lines(lines, Colour::GREY, 1);
    }

    pub fn dots(&mut self, points: Vec<Point>, colour: Colour, radius: u32) {
        self.marks.push(Mark::Dots(points, colour, radius));
    }

    pub fn text(&mut self, at: Point, text: &str, colour: Colour, anchor: Anchor, size: u32) {
        self.marks
            .push(Mark::Text(at, printable(text).into(), colour, anchor, size));
    }
}

/// About how wide a text is, for laying out a legend.
pub(crate) fn text_width(text: &str, size: u32) -> i32 {
    (text.chars().count() as f64 * f64::from(size) * 0.58) as i32
}
