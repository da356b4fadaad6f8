//! A point cloud's bytes, read in place.

use super::Vec3;

/// Where one coordinate lies in a point's bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Coordinate {
    pub offset: usize,
    pub is_f64: bool,
}

impl Coordinate {
    pub fn end(self) -> usize {
        self.offset.saturating_add(if self.is_f64 { 8 } else { 4 })
    }
}

/// Rows of equally spaced points. A row may be followed by padding.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Points<'a> {
    pub data: &'a [u8],
    pub axes: [Coordinate; 3],
    pub big_endian: bool,
    pub point_step: usize,
    /// The bytes of one row's points.
    pub row_length: usize,
    pub row_step: usize,
}

impl<'a> Points<'a> {
    pub fn len(&self) -> usize {
        self.rows().map(|row| row.len() / self.point_step).sum()
    }

    /// The same layout over another copy of the bytes.
    pub fn over<'b>(&self, data: &'b [u8]) -> Points<'b> {
        Points {
            data,
            axes: self.axes,
            big_endian: self.big_endian,
            point_step: self.point_step,
            row_length: self.row_length,
            row_step: self.row_step,
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let row_length = self.row_length;
        let is_empty = self.point_step == 0;
        let data = if is_empty { &[] } else { self.data };
        data.chunks(self.row_step.max(1))
            .map(move |row| &row[..row_length.min(row.len())])
    }

    /// Every `stride`-th point of each row, finite or not.
    pub fn sampled(&self, stride: usize) -> impl Iterator<Item = Vec3> {
        self.rows()
            .flat_map(move |row: &'a [u8]| row.chunks_exact(self.point_step).step_by(stride.max(1)))
            .map(|bytes| self.point(bytes))
    }

    #[inline(always)]
    pub(super) fn point(&self, bytes: &[u8]) -> Vec3 {
        let [x, y, z] = self.axes;
        Vec3::new(
            self.value(bytes, x),
            self.value(bytes, y),
            self.value(bytes, z),
        )
    }

    #[inline(always)]
    fn value(&self, bytes: &[u8], axis: Coordinate) -> f64 {
        let bytes = bytes.get(axis.offset..).unwrap_or_default();
        let value = match (axis.is_f64, self.big_endian) {
            (false, false) => bytes
                .first_chunk()
                .map(|&bytes| f32::from_le_bytes(bytes).into()),
            (false, true) => bytes
                .first_chunk()
                .map(|&bytes| f32::from_be_bytes(bytes).into()),
            (true, false) => bytes.first_chunk().map(|&bytes| f64::from_le_bytes(bytes)),
            (true, true) => bytes.first_chunk().map(|&bytes| f64::from_be_bytes(bytes)),
        };
        value.unwrap_or(f64::NAN)
    }

    /// Whether points start with x, y and z as little-endian `f32`, as nearly all do.
    pub(super) fn is_usual_layout(&self) -> bool {
        !self.big_endian
            && self.axes.map(|axis| (axis.offset, axis.is_f64))
                == [(0, false), (4, false), (8, false)]
    }
}
