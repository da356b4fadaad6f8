//! Rules out a crowd's far objects in one pass of vector code, before any outline is drawn.

use super::{Ground, Pose, Rect, Vec2, Vec3, larger};

const LANES: usize = 8;
/// In metres. A matrix rounds differently from a quaternion, but by far less, even on a map of the
/// whole earth.
const ROUNDING: f64 = 1e-4;

/// Places points in the vehicle's frame, as seen from above.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TopView {
    x: [f64; 4],
    y: [f64; 4],
    /// All zeros, unless an object's height may shift it.
    height: [f64; 4],
    foreshortening: f64,
}

impl TopView {
    pub fn new(to_base: &Pose) -> TopView {
        TopView {
            height: [0.0; 4],
            ..TopView::on_any_slope(to_base)
        }
    }

    /// Allows for an object to be shifted by as much as its height.
    pub fn on_any_slope(to_base: &Pose) -> TopView {
        let [x, y, height] = to_base.rows();
        TopView {
            x,
            y,
            height,
            foreshortening: 1.0,
        }
    }

    /// For distances that are measured on the map, where the vehicle stands on this ground.
    pub fn onto(self, ground: &Ground, foreshortening: f64) -> TopView {
        let columns: [Vec2; 4] = std::array::from_fn(|index| {
            let column = Vec2::new(self.x[index], self.y[index]);
            match index {
                3 => ground.unproject(column),
                _ => ground.unproject_offset(column),
            }
        });
        TopView {
            x: columns.map(|column| column.x),
            y: columns.map(|column| column.y),
            foreshortening,
            ..self
        }
    }
}

/// A centre and a radius for each object.
#[derive(Debug, Clone, Default)]
pub(crate) struct Discs {
    /// Each has x, y, z and the radius.
    blocks: Vec<[[f64; LANES]; 4]>,
    count: usize,
}

impl Discs {
    pub fn new(discs: impl ExactSizeIterator<Item = (Vec3, f64)>) -> Discs {
        let count = discs.len();
        let mut blocks = vec![[[0.0; LANES]; 4]; count.div_ceil(LANES)];
        for (index, (centre, radius)) in discs.enumerate() {
            let values = [centre.x, centre.y, centre.z, radius];
            for (lanes, value) in blocks[index / LANES].iter_mut().zip(values) {
                lanes[index % LANES] = value;
            }
        }
        Discs { blocks, count }
    }

    /// For each disc, a distance that its gap to the area is never under.
    pub fn gaps_at_least(&self, view: &TopView, area: Rect) -> Vec<f64> {
        pulp::Arch::new().dispatch(GapSearch(self, view, area))
    }
}

/// It is compiled once for each instruction set.
struct GapSearch<'a>(&'a Discs, &'a TopView, Rect);

impl pulp::WithSimd for GapSearch<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Vec<f64> {
        let GapSearch(discs, &view, area) = self;
        let mut gaps = Vec::with_capacity(discs.blocks.len());
        for block in &discs.blocks {
            let (x, y) = (dot(&view.x, block), dot(&view.y, block));
            let height = dot(&view.height, block);
            let mut own = [0.0; LANES];
            for lane in 0..LANES {
                let along = larger(area.rear - x[lane], x[lane] - area.front);
                let across = larger(area.right - y[lane], y[lane] - area.left);
                let reach = block[3][lane] + height[lane].abs() + ROUNDING;
                // A NaN rules nothing out.
                let gap = larger(along, across) * view.foreshortening - reach;
                own[lane] = larger(gap, 0.0);
            }
            gaps.push(own);
        }
        let mut gaps = gaps.into_flattened();
        gaps.truncate(discs.count);
        gaps
    }
}

#[inline(always)]
fn dot(row: &[f64; 4], [x, y, z, _]: &[[f64; LANES]; 4]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for lane in 0..LANES {
        sums[lane] = row[0] * x[lane] + row[1] * y[lane] + row[2] * z[lane] + row[3];
    }
    sums
}
