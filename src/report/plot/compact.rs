//! A picture as short inline SVG. A page holds hundreds, and plotters writes ten times as much.

use std::fmt::Write;

use super::{Anchor, Colour, DASH, Mark, Picture, Point, WASH};

impl Picture {
    /// An `<svg>` element that scales with the page, and that a screen reader calls `title`.
    pub fn inline_svg(&self, title: &str) -> String {
        let width = self.width;
        let height = self.height;
        let title = escaped(title);
        let mut svg = format!(
            r#"<svg viewBox="0 0 {width} {height}" role="img" aria-label="{title}" fill="none">"#
        );
        for mark in &self.marks {
            let _ = match mark {
                Mark::Fill(outline, colour) => {
                    let d = path([&outline[..]]);
                    write!(svg, r#"<path fill="{colour}" d="{d}"/>"#)
                }
                Mark::Wash(outline, colour) => {
                    let d = path([&outline[..]]);
                    write!(svg, r#"<path fill="{colour}" opacity="{WASH}" d="{d}"/>"#)
                }
                Mark::Lines(lines, colour, width) => write!(
                    svg,
                    r#"<path stroke="{colour}" stroke-width="{width}" d="{}"/>"#,
                    path(lines.iter().map(Vec::as_slice))
                ),
                Mark::Dashed(points, colour) => write!(
                    svg,
                    r#"<path stroke="{colour}" stroke-dasharray="{DASH}" d="{}"/>"#,
                    path([&points[..]])
                ),
                Mark::Dots(points, colour, radius) => {
                    let dots = path(points.chunks(1));
                    let width = 2 * radius;
                    write!(
                        svg,
                        r#"<path stroke="{colour}" stroke-width="{width}" stroke-linecap="round" d="{dots}"/>"#
                    )
                }
                Mark::Text((x, y), text, colour, anchor, size) => {
                    let anchor = match anchor {
                        Anchor::Start => "",
                        Anchor::Middle => r#" text-anchor="middle""#,
                        Anchor::End => r#" text-anchor="end""#,
                    };
                    let y = y + *size as i32 / 3;
                    let text = escaped(text);
                    write!(
                        svg,
                        r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{anchor}>{text}</text>"#
                    )
                }
            };
        }
        // The copy has no spare capacity, which matters because a page keeps hundreds.
        [&svg, "</svg>"].concat()
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

fn path<'a>(lines: impl IntoIterator<Item = &'a [Point]>) -> String {
    let mut path = String::new();
    let mut digits = itoa::Buffer::new();
    for line in lines {
        for (index, &(x, y)) in line.iter().enumerate() {
            path.push(if index == 0 { 'M' } else { ' ' });
            path.push_str(digits.format(x));
            path.push(' ');
            path.push_str(digits.format(y));
        }
        if line.len() == 1 {
            path.push_str("h0");
        }
    }
    path
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
