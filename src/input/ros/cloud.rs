//! From what a `PointCloud2` says about its bytes, which is often wrong, to a layout that fits
//! them.

use super::plan::DecodeFault;
use crate::nodes::geometry::{Coordinate, Points};

pub(super) const FLOAT32: u8 = 7;
pub(super) const FLOAT64: u8 = 8;

#[derive(Debug, Default)]
pub(super) struct Claims {
    pub height: usize,
    pub width: usize,
    pub point_step: usize,
    pub row_step: usize,
    pub big_endian: bool,
    /// The offset and datatype of x, y and z.
    pub axes: [Option<(usize, u8)>; 3],
}

impl Claims {
    pub fn points(self, data: &[u8]) -> Result<Points<'_>, DecodeFault> {
        let (height, width, point_step) = (self.height, self.width, self.point_step);
        if height == 0 || width == 0 {
            return if data.is_empty() {
                Ok(Points::default())
            } else {
                Err("it has data but no width or height")
            };
        }
        let mut axes = [Coordinate::default(); 3];
        for (axis, claim) in axes.iter_mut().zip(self.axes) {
            let Some((offset, datatype @ (FLOAT32 | FLOAT64))) = claim else {
                return Err("it lacks x, y and z as floating-point fields");
            };
            *axis = Coordinate {
                offset,
                is_f64: datatype == FLOAT64,
            };
            if axis.end() > point_step {
                return Err("a coordinate lies beyond its point_step");
            }
        }
        let row_length = width.saturating_mul(point_step);
        let extent = |row_step: usize| {
            row_step
                .saturating_mul(height - 1)
                .saturating_add(row_length)
        };
        let even_rows = if data.len().is_multiple_of(height) {
            data.len() / height
        } else {
            0
        };
        let row_step = [self.row_step, even_rows, row_length]
            .into_iter()
            .find(|&step| step >= row_length && extent(step) <= data.len())
            .ok_or("it has less data than its width and height need")?;
        Ok(Points {
            data: &data[..extent(row_step)],
            axes,
            big_endian: self.big_endian,
            point_step,
            row_length,
            row_step,
        })
    }
}
