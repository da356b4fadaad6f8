//! Paints a picture with plotters, in a font that is built in, so that every machine gives the same
//! bytes.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Anchor, Colour, DASH, Mark, Picture, Point, WASH};
use crate::support::error::{Error, Result};

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters takes a font's size as its line height.
const LINE_HEIGHT: f64 = 1.24;
/// PNG files have this many pixels to one of the picture's, to look sharp.
const PNG_ZOOM: i32 = 2;

fn failed(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot draw a plot: {error}"))
}

fn rgb(&Colour(red, green, blue): &Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn zoomed(points: &[Point], zoom: i32) -> Vec<Point> {
    points.iter().map(|&(x, y)| (x * zoom, y * zoom)).collect()
}

impl Picture {
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        Picture::paint(
            SVGBackend::with_string(&mut svg, (self.width as u32, self.height as u32))
                .into_drawing_area(),
            &self.marks,
            1,
        )?;
        Ok(svg)
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let width = (self.width * PNG_ZOOM) as u32;
        let height = (self.height * PNG_ZOOM) as u32;
        // The first mark is the white paper, which plotters would fill a column at a time.
        let mut pixels = vec![0xff; width as usize * height as usize * 3];
        let mut file = Vec::new();
        Picture::paint(
            BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(),
            &self.marks[1..],
            PNG_ZOOM,
        )?;
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels))
            .map_err(failed)?;
        Ok(file)
    }

    fn paint<B: DrawingBackend>(
        area: DrawingArea<B, Shift>,
        marks: &[Mark],
        zoom: i32,
    ) -> Result<()> {
        static REGISTER: Once = Once::new();
        // If the font is refused, drawing the first text reports the error.
        REGISTER.call_once(|| {
            drop(plotters::style::register_font(
                FONT,
                FontStyle::Normal,
                dejavu::sans::regular(),
            ))
        });
        for mark in marks {
            match mark {
                Mark::Fill(outline, colour) => {
                    area.draw(&Polygon::new(zoomed(outline, zoom), rgb(colour).filled()))
                }
                Mark::Wash(outline, colour) => area.draw(&Polygon::new(
                    zoomed(outline, zoom),
                    rgb(colour).mix(WASH).filled(),
                )),
                Mark::Lines(lines, colour, width) => lines.iter().try_for_each(|line| {
                    let style = rgb(colour).stroke_width(width * zoom as u32);
                    // In a bitmap, the joints of a thick path shoot out at sharp turns.
                    let joined = if zoom == 1 { line.len().max(2) } else { 2 };
                    line.windows(joined).try_for_each(|part| {
                        area.draw(&PathElement::new(zoomed(part, zoom), style))
                    })
                }),
                Mark::Dashed(points, colour) => area.draw(&DashedPathElement::new(
                    zoomed(points, zoom),
                    DASH * zoom,
                    DASH * zoom,
                    rgb(colour).stroke_width(zoom as u32),
                )),
                Mark::Dots(points, colour, radius) => points.iter().try_for_each(|&(x, y)| {
                    let style = rgb(colour).filled();
                    area.draw(&Circle::new(
                        (x * zoom, y * zoom),
                        radius * zoom as u32,
                        style,
                    ))
                }),
                Mark::Text(at, text, colour, anchor, size) => {
                    let across = match anchor {
                        Anchor::Start => HPos::Left,
                        Anchor::Middle => HPos::Center,
                        Anchor::End => HPos::Right,
                    };
                    let line_height = if zoom == 1 {
                        LINE_HEIGHT
                    } else {
                        1.15 * f64::from(zoom)
                    };
                    let font = (FONT, f64::from(*size) * line_height).into_font();
                    area.draw_text(
                        text,
                        &font.color(&rgb(colour)).pos(Pos::new(across, VPos::Center)),
                        (at.0 * zoom, at.1 * zoom),
                    )
                }
            }
            .map_err(failed)?;
        }
        area.present().map_err(failed)
    }
}
