//! Traffic, walls and camera noise that load a drive as a real one is loaded, well clear of the
//! vehicle.

use crate::nodes::geometry::{Pose, Shape, Vec3};
use crate::nodes::params::ObjectClass;
use crate::support::time::Span;

/// SplitMix64. Seeded by the time, so that a drive has the same bytes every time.
pub(super) struct Noise(u64);

impl Noise {
    pub fn new(elapsed: Span) -> Noise {
        Noise(elapsed.nanos() as u64)
    }

    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }
}

/// Rough walls on both sides, from 4 m out, swept from back to front with an intensity.
/// The noise is such that zstd about halves them, as it does a real lidar's points.
pub(super) fn points(count: usize, elapsed: Span) -> impl Iterator<Item = (Vec3, f64)> {
    const PER_SWEEP: usize = 1000;
    let mut noise = Noise::new(elapsed);
    (0..count).map(move |index| {
        let sweep = index / PER_SWEEP;
        let along = (index % PER_SWEEP) as f64;
        let bits = noise.bits();
        let [dx, dy, dz] = [0, 16, 32].map(|shift| ((bits >> shift) & 0x7ff) as f64 / 2048.0);
        let side = if sweep.is_multiple_of(2) { 1.0 } else { -1.0 };
        let distance = 4.0 + (sweep / 2 % 8 * 3) as f64 + dy;
        (
            Vec3::new(
                along / 16.0 - 30.0 + dx,
                side * distance,
                (sweep / 16 % 3) as f64 + dz,
            ),
            (bits >> 59) as f64,
        )
    })
}

/// Lanes of cars and pedestrians that drift past the vehicle, in its frame.
pub(super) fn object(index: usize, elapsed: Span) -> (ObjectClass, Pose, Shape) {
    let lane = (index / 2 % 6) as f64;
    let side = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
    let x = (index as f64 * 23.7 + elapsed.seconds() * (1.0 + lane)) % 120.0 - 60.0;
    let pose = Pose::planar(x, side * (6.0 + 3.5 * lane), 0.02 * lane);
    match index % 5 {
        0 => (
            ObjectClass::Pedestrian,
            pose,
            Shape::Cylinder {
                length: 0.6,
                width: 0.6,
            },
        ),
        _ => (
            ObjectClass::Car,
            pose,
            Shape::Box {
                length: 4.5,
                width: 1.8,
            },
        ),
    }
}
