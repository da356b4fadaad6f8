//! The part of a cloud that is left out before the checkers see it.

use ordered_float::OrderedFloat;

use super::Vec3;

/// In the vehicle's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Crop {
    pub min_z: f64,
    pub max_z: f64,
    /// The corners of a box, whose inside is left out.
    pub box_min: Vec3,
    pub box_max: Vec3,
}

impl Crop {
    pub const NONE: Crop = Crop {
        min_z: f64::NEG_INFINITY,
        max_z: f64::INFINITY,
        box_min: Vec3::new(0.0, 0.0, 0.0),
        box_max: Vec3::new(0.0, 0.0, 0.0),
    };

    /// A point that is not finite is never kept.
    #[inline]
    pub fn keeps(&self, point: Vec3) -> bool {
        let (low, high) = (&self.box_min, &self.box_max);
        let (x, y, z) = (point.x, point.y, point.z);
        let is_in_box =
            low.x < x && x < high.x && low.y < y && y < high.y && low.z < z && z < high.z;
        // Zero times a number is zero only if the number is finite.
        x * 0.0 + y * 0.0 + z * 0.0 == 0.0 && self.min_z <= z && z <= self.max_z && !is_in_box
    }
}

impl Default for Crop {
    fn default() -> Crop {
        Crop::NONE
    }
}

// No parameter is a NaN, so this can be a key.
impl Eq for Crop {}

impl std::hash::Hash for Crop {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        let numbers = [self.min_z, self.max_z]
            .into_iter()
            .chain(self.box_min.iter().chain(&self.box_max).copied());
        for number in numbers {
            OrderedFloat(number).hash(state);
        }
    }
}
