//! Finds a cloud's nearest point to each of some rectangles, in one pass.
//!
//! Vector code only rules out blocks of points that cannot be nearer than the best so far. The few
//! others go through one scalar function, so the result has the same bits on every processor.

use super::{Crop, Points, Pose, Rect, SLACK, Vec3, larger};

const BLOCK: usize = 64;
/// This many points give the search its first bound.
const SAMPLE: usize = 16;
/// Stands for a layout that is known only at run time. No point is this short.
const ANY_STEP: usize = 1;

type Matrix = [[f64; 4]; 3];

/// A cloud as the checkers see it: moved into the vehicle's frame, and cropped there.
#[derive(Clone, Copy)]
pub(crate) struct Placed<'a> {
    pub points: &'a Points<'a>,
    pub transform: Option<&'a Pose>,
    pub crop: Crop,
}

impl<'a> Placed<'a> {
    pub fn new(points: &'a Points, transform: Option<&'a Pose>) -> Placed<'a> {
        Placed {
            points,
            transform,
            crop: Crop::NONE,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = Vec3> {
        self.sampled(1)
    }

    pub fn sampled(&self, stride: usize) -> impl Iterator<Item = Vec3> {
        let matrix = self.transform.map(Pose::rows);
        self.points
            .sampled(stride)
            .map(move |point| moved(matrix.as_ref(), point))
            .filter(|&point| self.crop.keeps(point))
    }
}

#[inline]
fn moved(matrix: Option<&Matrix>, point: Vec3) -> Vec3 {
    matrix.map_or(point, |rows| rows.map(|row| dot(&row, point.into())).into())
}

/// For each rectangle the nearest point; the first of equally near ones.
pub(super) fn nearest_to_each(cloud: &Placed, rects: &[Rect]) -> Vec<Vec3> {
    let mut search = PointSearch::new(cloud, rects);
    search.bound_by_sample();
    pulp::Arch::new().dispatch(search)
}

/// Shows `each` every point in `area`: as it is stored, and as it is placed.
pub(crate) fn for_each_within(cloud: &Placed, area: Rect, mut each: impl FnMut(Vec3, Vec3)) {
    let mut search = PointSearch::new(cloud, &[]);
    search.set_bound(area, 0.0);
    search.gather = Some(&mut each);
    pulp::Arch::new().dispatch(search);
}

/// All that is inlined here is compiled once for each instruction set. What is not stays at the
/// baseline.
impl pulp::WithSimd for PointSearch<'_> {
    type Output = Vec<Vec3>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) -> Vec<Vec3> {
        match (self.points.is_usual_layout(), self.points.point_step) {
            (true, 12) => self.scan::<12>(),
            (true, 16) => self.scan::<16>(),
            (true, 32) => self.scan::<32>(),
            _ => self.scan::<ANY_STEP>(),
        }
        self.found()
    }
}

#[cfg(test)]
pub(super) fn nearest_to_each_unfiltered(cloud: &Placed, rects: &[Rect]) -> Vec<Vec3> {
    let mut search = PointSearch::new(cloud, rects);
    for point in cloud.points.sampled(1) {
        search.consider(point);
    }
    search.found()
}

struct PointSearch<'a> {
    points: &'a Points<'a>,
    matrix: Option<Matrix>,
    crop: Crop,
    rects: &'a [Rect],
    /// The squared distance and the point, for each rectangle.
    best: Vec<(f64, Option<Vec3>)>,
    /// Only a point within `squared_radius` of `core` can improve on `best`.
    core: Rect,
    squared_radius: f64,
    /// The same bound, for points that are compared as they are stored.
    stored_bound: StoredBound,
    /// Takes the points in `core`, which then never shrinks.
    gather: Option<&'a mut dyn FnMut(Vec3, Vec3)>,
}

impl<'a> PointSearch<'a> {
    fn new(cloud: &Placed<'a>, rects: &'a [Rect]) -> PointSearch<'a> {
        let core = Rect {
            rear: 0.0,
            front: 0.0,
            right: 0.0,
            left: 0.0,
        };
        PointSearch {
            points: cloud.points,
            crop: cloud.crop,
            matrix: cloud.transform.map(Pose::rows),
            rects,
            best: vec![(f64::INFINITY, None); rects.len()],
            core,
            squared_radius: f64::INFINITY,
            stored_bound: StoredBound::around(core, f64::INFINITY),
            gather: None,
        }
    }

    fn set_bound(&mut self, core: Rect, squared_radius: f64) {
        self.core = core;
        self.squared_radius = squared_radius;
        self.stored_bound = StoredBound::around(core, squared_radius);
    }

    /// A lidar sweeps towards the vehicle, so without a first bound most early points are the
    /// nearest so far. The sample itself is forgotten, so that the first of equally near points wins.
    fn bound_by_sample(&mut self) {
        let points = self.points;
        for point in points.sampled((points.len() / SAMPLE) | 1).take(SAMPLE) {
            self.consider(point);
        }
        for best in &mut self.best {
            *best = (best.0.next_up(), None);
        }
        self.tighten();
    }

    fn found(self) -> Vec<Vec3> {
        let mut found: Vec<Vec3> = self.best.iter().filter_map(|best| best.1).collect();
        found.dedup();
        found
    }

    #[inline(always)]
    fn scan<const STEP: usize>(&mut self) {
        let step = self.points.point_step;
        let mut block = PointBlock {
            x: [0.0; BLOCK],
            y: [0.0; BLOCK],
            z: [0.0; BLOCK],
        };
        for row in self.points.rows() {
            let mut blocks = row.chunks_exact(step.saturating_mul(BLOCK));
            for bytes in &mut blocks {
                let passed = if STEP != ANY_STEP && self.matrix.is_none() {
                    self.stored_bound.passing::<STEP>(bytes)
                } else {
                    block.load::<STEP>(self.points, bytes);
                    if let Some(matrix) = &self.matrix {
                        block.transform(matrix);
                    }
                    self.passing(&block)
                };
                if passed != 0 {
                    self.consider_marked::<STEP>(bytes, passed);
                }
            }
            self.consider_marked::<STEP>(blocks.remainder(), u64::MAX);
        }
    }

    /// A bit for each point of the block that lies within the bound.
    #[inline(always)]
    fn passing(&self, block: &PointBlock) -> u64 {
        let mut passed = 0;
        for index in 0..BLOCK {
            passed |= u64::from(
                self.core.squared_distance(block.x[index], block.y[index]) <= self.squared_radius,
            ) << index;
        }
        passed
    }

    #[inline(never)]
    fn consider_marked<const STEP: usize>(&mut self, bytes: &[u8], mut marks: u64) {
        let step = if STEP == ANY_STEP {
            self.points.point_step
        } else {
            STEP
        };
        let mut improved = false;
        while marks != 0 {
            let index = marks.trailing_zeros() as usize;
            let Some(point) = bytes.get(index * step..).and_then(|rest| rest.get(..step)) else {
                break;
            };
            improved |= self.consider(stored_point::<STEP>(self.points, point));
            marks &= marks - 1;
        }
        if improved {
            self.tighten();
        }
    }

    #[inline(always)]
    fn consider(&mut self, stored: Vec3) -> bool {
        let point = moved(self.matrix.as_ref(), stored);
        if !self.crop.keeps(point) {
            return false;
        }
        if let Some(gather) = &mut self.gather {
            if self.core.squared_distance(point.x, point.y) == 0.0 {
                gather(stored, point);
            }
            return false;
        }
        let mut improved = false;
        for (rect, best) in self.rects.iter().zip(&mut self.best) {
            let squared = rect.squared_distance(point.x, point.y);
            if squared < best.0 {
                *best = (squared, Some(point));
                improved = true;
            }
        }
        improved
    }

    /// Shrinks the bound to one rounded rectangle that holds every point that could still improve
    /// on `best`.
    ///
    /// A rectangle with a point inside is settled. For any other, `R`, whose best point is `d`
    /// away, a better point `p` has `distance(p, R) < d`. Let `r` be the least such `d`, and `G` be
    /// `R` grown by `d - r`.
    ///
    /// 1. `G` has square corners, so it holds every point within `d - r` of `R`.
    /// 2. Walk from `p` straight towards `R`. After at most `r`, under `d - r` is left, so
    ///    `distance(p, G) < r`.
    /// 3. `core` holds every `G`, and a larger rectangle is never farther, so
    ///    `distance(p, core) < r`.
    ///
    /// The vector code places a point by the same `dot` as `consider`, so only this function's own
    /// square roots and sums round, by far less than `SLACK`. A NaN may pass the bound; `consider`
    /// drops it.
    fn tighten(&mut self) {
        let open = self
            .rects
            .iter()
            .zip(&self.best)
            .filter(|(_, best)| best.0 > 0.0);
        let reaches = open.map(|(rect, best)| (rect, best.0.sqrt()));
        let radius = reaches
            .clone()
            .map(|(_, reach)| reach)
            .fold(f64::INFINITY, f64::min);
        match reaches
            .map(|(rect, reach)| rect.grown(reach - radius))
            .reduce(Rect::hull)
        {
            Some(core) if radius.is_finite() => {
                let radius = radius * (1.0 + SLACK) + SLACK;
                self.set_bound(core, radius * radius);
            }
            Some(_) => {}
            None => self.set_bound(self.core, -1.0),
        }
    }
}

/// Any `STEP` but `ANY_STEP` stands for the usual layout.
#[inline(always)]
fn stored_point<const STEP: usize>(points: &Points, bytes: &[u8]) -> Vec3 {
    match bytes.as_chunks::<4>().0 {
        &[x, y, z, ..] if STEP != ANY_STEP => Vec3::new(
            f32::from_le_bytes(x).into(),
            f32::from_le_bytes(y).into(),
            f32::from_le_bytes(z).into(),
        ),
        _ => points.point(bytes),
    }
}

#[inline(always)]
fn dot(row: &[f64; 4], [x, y, z]: [f64; 3]) -> f64 {
    row[0] * x + row[1] * y + row[2] * z + row[3]
}

/// A bound in single precision, of which a vector holds twice as many.
///
/// Its rectangle is rounded outwards and a stored point is exact, so the squared distance can only
/// come out too large by the rounding of its own few steps. That is a few parts in ten million, and
/// the radius is widened by more.
struct StoredBound {
    rear: f32,
    front: f32,
    right: f32,
    left: f32,
    squared_radius: f32,
}

impl StoredBound {
    fn around(core: Rect, squared_radius: f64) -> StoredBound {
        StoredBound {
            rear: (core.rear as f32).next_down(),
            front: (core.front as f32).next_up(),
            right: (core.right as f32).next_down(),
            left: (core.left as f32).next_up(),
            squared_radius: ((squared_radius * (1.0 + 1e-5)) as f32).next_up(),
        }
    }

    /// A bit for each point of a block in the usual layout that may lie within it.
    #[inline(always)]
    fn passing<const STEP: usize>(&self, bytes: &[u8]) -> u64 {
        let Some(points) = bytes.as_chunks::<STEP>().0.first_chunk::<BLOCK>() else {
            return u64::MAX;
        };
        let mut squared = [0.0; BLOCK];
        for (point, squared) in points.iter().zip(&mut squared) {
            let values = point.as_chunks::<4>().0;
            let x = f32::from_le_bytes(values[0]);
            let y = f32::from_le_bytes(values[1]);
            let along = larger(larger(self.rear - x, x - self.front), 0.0);
            let across = larger(larger(self.right - y, y - self.left), 0.0);
            *squared = along * along + across * across;
        }
        // Most blocks have none, which is quicker to tell than which ones.
        if !squared.iter().fold(false, |any, &squared| {
            any | (squared <= self.squared_radius)
        }) {
            return 0;
        }
        let mut passed = 0;
        for (index, &squared) in squared.iter().enumerate() {
            passed |= u64::from(squared <= self.squared_radius) << index;
        }
        passed
    }
}

struct PointBlock {
    x: [f64; BLOCK],
    y: [f64; BLOCK],
    z: [f64; BLOCK],
}

impl PointBlock {
    /// With the step known, the compiler loads whole vectors and shuffles them.
    #[inline(always)]
    fn load<const STEP: usize>(&mut self, points: &Points, bytes: &[u8]) {
        if STEP == ANY_STEP {
            for (index, point) in (0..BLOCK).zip(bytes.chunks_exact(points.point_step)) {
                let point = points.point(point);
                self.x[index] = point.x;
                self.y[index] = point.y;
                self.z[index] = point.z;
            }
        } else if let Some(points) = bytes.as_chunks::<STEP>().0.first_chunk::<BLOCK>() {
            for (index, point) in points.iter().enumerate() {
                let values = point.as_chunks::<4>().0;
                self.x[index] = f32::from_le_bytes(values[0]).into();
                self.y[index] = f32::from_le_bytes(values[1]).into();
                self.z[index] = f32::from_le_bytes(values[2]).into();
            }
        }
    }

    #[inline(always)]
    fn transform(&mut self, [to_x, to_y, _]: &Matrix) {
        for index in 0..BLOCK {
            let point = [self.x[index], self.y[index], self.z[index]];
            self.x[index] = dot(to_x, point);
            self.y[index] = dot(to_y, point);
        }
    }
}
