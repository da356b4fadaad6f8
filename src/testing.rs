//! What the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::geometry::Pose;

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn any_pose() -> impl Strategy<Value = Pose> {
    (prop::array::uniform3(-20.0..20.0), prop::array::uniform3(-3.0..3.0))
        .prop_map(|(position, angles)| Pose::from_angles(position, angles))
}

pub(crate) fn is_same_pose(one: &Pose, other: &Pose) -> bool {
    one.rows()
        .as_flattened()
        .iter()
        .zip(other.rows().as_flattened())
        .all(|(one, other)| (one - other).abs() < 1e-9)
}
