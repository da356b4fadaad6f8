//! Turns the pixels of an uncompressed `Image` into RGB.

use image::{Rgb, RgbImage};

use crate::input::ros::RawLayout;

#[derive(Debug, Clone, Copy)]
pub(super) struct Encoding {
    arrangement: Arrangement,
    is_16_bit: bool,
}

#[derive(Debug, Clone, Copy)]
enum Arrangement {
    /// So many channels for each pixel, and the places of red, green and blue among them.
    Packed(usize, [usize; 3]),
    /// The column and the row of red in each square of four pixels.
    Bayer(usize, usize),
    /// Two pixels share four bytes. These are the places of the first Y, of U and of V.
    Yuv422([usize; 3]),
    /// A plane of Y, and then one of pairs. A pair is for a square of pixels with this side, and has
    /// U at this place.
    Planes { side: usize, u: usize },
}

impl Encoding {
    /// By its name in `sensor_msgs/image_encodings.hpp`. `None` for depth and for unknown names.
    pub fn named(name: &str) -> Option<Encoding> {
        let arrangement = match name {
            "rgb8" | "rgb16" => Arrangement::Packed(3, [0, 1, 2]),
            "bgr8" | "bgr16" | "8UC3" => Arrangement::Packed(3, [2, 1, 0]),
            "rgba8" | "rgba16" => Arrangement::Packed(4, [0, 1, 2]),
            "bgra8" | "bgra16" | "8UC4" => Arrangement::Packed(4, [2, 1, 0]),
            "mono8" | "mono16" | "8UC1" => Arrangement::Packed(1, [0, 0, 0]),
            "bayer_rggb8" | "bayer_rggb16" => Arrangement::Bayer(0, 0),
            "bayer_grbg8" | "bayer_grbg16" => Arrangement::Bayer(1, 0),
            "bayer_gbrg8" | "bayer_gbrg16" => Arrangement::Bayer(0, 1),
            "bayer_bggr8" | "bayer_bggr16" => Arrangement::Bayer(1, 1),
            "uyvy" | "yuv422" => Arrangement::Yuv422([1, 0, 2]),
            "yuyv" | "yuv422_yuy2" => Arrangement::Yuv422([0, 1, 3]),
            "nv12" => Arrangement::Planes { side: 2, u: 0 },
            "nv21" => Arrangement::Planes { side: 2, u: 1 },
            "nv24" => Arrangement::Planes { side: 1, u: 0 },
            _ => return None,
        };
        Some(Encoding {
            arrangement,
            is_16_bit: name.ends_with("16"),
        })
    }

    /// `None` if the data is too short for the layout.
    pub fn to_rgb(self, layout: RawLayout, data: &[u8]) -> Option<RgbImage> {
        let RawLayout { width, height, .. } = layout;
        let samples = self.arrangement.samples_in_row(width);
        let row_bytes = samples << usize::from(self.is_16_bit);
        let mut step = layout.step;
        if let Arrangement::Planes { side, .. } = self.arrangement
            && step.saturating_mul(height + 2 * height / (side * side)) > data.len()
        {
            // Some drivers count both planes in `step`.
            step = width;
        }
        if row_bytes == 0 || step < row_bytes || step > data.len() {
            return None;
        }
        let narrowed;
        let rows = if self.is_16_bit {
            narrowed = to_8_bit(data, layout, row_bytes);
            Rows(&narrowed, samples)
        } else {
            Rows(data, step)
        };
        let shrink = usize::from(matches!(self.arrangement, Arrangement::Bayer(..)));
        let mut picture = RgbImage::new((width >> shrink) as u32, (height >> shrink) as u32);
        for (x, y, pixel) in picture.enumerate_pixels_mut() {
            let (x, y) = (x as usize, y as usize);
            *pixel = Rgb(self.arrangement.colour(rows, height, x, y)?);
        }
        Some(picture)
    }
}

/// Bytes, and how many of them lie between the starts of two rows.
#[derive(Clone, Copy)]
struct Rows<'a>(&'a [u8], usize);

impl Rows<'_> {
    fn at(self, column: usize, row: usize) -> Option<u8> {
        self.0.get(row * self.1 + column).copied()
    }

    fn three_at(self, column: usize, row: usize, places: [usize; 3]) -> Option<[u8; 3]> {
        let [first, second, third] = places.map(|place| self.at(column + place, row));
        Some([first?, second?, third?])
    }
}

impl Arrangement {
    fn samples_in_row(self, width: usize) -> usize {
        match self {
            Arrangement::Packed(channels, _) => channels * width,
            Arrangement::Yuv422(_) => 2 * width,
            Arrangement::Bayer(..) | Arrangement::Planes { .. } => width,
        }
    }

    /// A Bayer picture has one colour for each square of four pixels.
    fn colour(self, rows: Rows, height: usize, x: usize, y: usize) -> Option<[u8; 3]> {
        match self {
            Arrangement::Packed(channels, places) => rows.three_at(channels * x, y, places),
            Arrangement::Bayer(column, row) => Some([
                rows.at(2 * x + column, 2 * y + row)?,
                rows.at(2 * x + 1 - column, 2 * y + row)?,
                rows.at(2 * x + 1 - column, 2 * y + 1 - row)?,
            ]),
            Arrangement::Yuv422([luma, u, v]) => rows
                .three_at(x / 2 * 4, y, [luma + x % 2 * 2, u, v])
                .map(from_yuv),
            Arrangement::Planes { side, u } => {
                let pairs = Rows(rows.0.get(rows.1 * height..)?, rows.1 * 2 / side);
                let (column, row) = (x / side * 2, y / side);
                Some(from_yuv([
                    rows.at(x, y)?,
                    pairs.at(column + u, row)?,
                    pairs.at(column + 1 - u, row)?,
                ]))
            }
        }
    }
}

/// The rows without their padding. Many cameras fill only 10 or 12 of the 16 bits, so the highest
/// 8 bits that are in use are kept.
fn to_8_bit(data: &[u8], layout: RawLayout, row_bytes: usize) -> Vec<u8> {
    let read = if layout.is_big_endian {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    };
    let rows = data.chunks(layout.step).take(layout.height);
    let samples = rows
        .filter_map(|row| row.get(..row_bytes))
        .flat_map(|row| row.as_chunks::<2>().0)
        .map(|&bytes| read(bytes));
    let brightest = samples.clone().max().unwrap_or(0);
    let shift = 8_u32.saturating_sub(brightest.leading_zeros());
    samples.map(|sample| (sample >> shift) as u8).collect()
}

/// By ITU-R BT.601 with Y from 16 to 235, as `cv_bridge` takes it.
fn from_yuv([y, u, v]: [u8; 3]) -> [u8; 3] {
    let luma = 298 * (i32::from(y) - 16) + 128;
    let (u, v) = (i32::from(u) - 128, i32::from(v) - 128);
    [luma + 409 * v, luma - 100 * u - 208 * v, luma + 516 * u]
        .map(|channel| (channel >> 8).clamp(0, 255) as u8)
}
