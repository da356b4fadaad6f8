//! Rigid motions in 3D. Trigonometry comes from `libm`, so that every platform gives the same bits.

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion};

use super::{Vec2, flat};

pub(crate) type Vec3 = nalgebra::Vector3<f64>;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Pose(Isometry3<f64>);

impl Pose {
    /// From a position and a quaternion as x, y, z, w, which is normalised; one of all zeros means
    /// no rotation. `None` if a number is not finite.
    pub fn new(position: [f64; 3], [x, y, z, w]: [f64; 4]) -> Option<Pose> {
        let quaternion = Quaternion::new(w, x, y, z);
        let rotation = UnitQuaternion::try_new(quaternion, 1e-12).unwrap_or_default();
        (position.iter().all(|value| value.is_finite()) && quaternion.norm_squared().is_finite())
            .then(|| Pose(Isometry3::from_parts(position.into(), rotation)))
    }

    /// From a position and roll, pitch and yaw in radians.
    pub fn from_angles(position: [f64; 3], angles: [f64; 3]) -> Pose {
        let [roll, pitch, yaw] = [0, 1, 2].map(|axis| {
            let mut vector = Vec3::zeros();
            vector[axis] = libm::sin(angles[axis] / 2.0);
            UnitQuaternion::new_unchecked(Quaternion::from_parts(
                libm::cos(angles[axis] / 2.0),
                vector,
            ))
        });
        Pose(Isometry3::from_parts(position.into(), yaw * pitch * roll))
    }

    pub fn planar(x: f64, y: f64, yaw: f64) -> Pose {
        Pose::from_angles([x, y, 0.0], [0.0, 0.0, yaw])
    }

    /// A motion on the ground with no turn.
    pub fn shift(by: Vec2) -> Pose {
        Pose(Isometry3::translation(by.x, by.y, 0.0))
    }

    pub fn position(&self) -> Vec3 {
        self.0.translation.vector
    }

    /// As x, y, z, w.
    pub fn quaternion(&self) -> [f64; 4] {
        self.0.rotation.coords.into()
    }

    pub fn yaw(&self) -> f64 {
        let [x, y, z, w] = self.quaternion();
        libm::atan2(2.0 * (x * y + w * z), w * w + x * x - y * y - z * z)
    }

    pub fn inverse(&self) -> Pose {
        Pose(self.0.inverse())
    }

    #[inline]
    pub fn apply(&self, point: Vec3) -> Vec3 {
        self.rotate(point) + self.position()
    }

    #[inline]
    pub fn rotate(&self, vector: Vec3) -> Vec3 {
        self.0.rotation * vector
    }

    pub fn ground(&self) -> Ground {
        Ground {
            origin: flat(self.position()),
            ahead: flat(self.rotate(Vec3::x())),
            left: flat(self.rotate(Vec3::y())),
        }
    }

    /// The rows of the 3 by 4 matrix.
    pub fn rows(&self) -> [[f64; 4]; 3] {
        let matrix = self.0.to_homogeneous();
        [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| matrix[(row, column)]))
    }

    /// Linear in position, and along the shorter arc in rotation.
    pub fn interpolate(&self, other: &Pose, fraction: f64) -> Pose {
        let from = self.0.rotation.coords;
        let to = other.0.rotation.coords;
        let cosine = from.dot(&to);
        let angle = libm::acos(cosine.abs().min(1.0));
        let [from_weight, to_weight] = [1.0 - fraction, fraction].map(|share| {
            if angle < 1e-6 {
                share
            } else {
                libm::sin(share * angle)
            }
        });
        let blend = from * from_weight + to * to_weight.copysign(cosine);
        let position = self.position() * (1.0 - fraction) + other.position() * fraction;
        Pose(Isometry3::from_parts(
            Translation3::from(position),
            UnitQuaternion::new_normalize(blend.into()),
        ))
    }
}

/// A pose's plane of height 0, as seen from above.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ground {
    origin: Vec2,
    ahead: Vec2,
    left: Vec2,
}

impl Ground {
    /// Undoes, from above, what [`Pose::apply`] does to a point of height 0. Shapes that touch
    /// still do.
    #[inline]
    pub fn unproject(&self, point: Vec2) -> Vec2 {
        self.unproject_offset(point - self.origin)
    }

    #[inline]
    pub(super) fn unproject_offset(&self, offset: Vec2) -> Vec2 {
        Vec2::new(offset.perp_dot(self.left), self.ahead.perp_dot(offset))
            / self.ahead.perp_dot(self.left)
    }
}

impl std::ops::Mul for Pose {
    type Output = Pose;
    fn mul(self, inner: Pose) -> Pose {
        Pose(self.0 * inner.0)
    }
}
