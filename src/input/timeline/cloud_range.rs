//! Whether a cloud has a point that a sensor on the vehicle can have measured.

use crate::nodes::CloudRange;
use crate::nodes::geometry::{Points, Pose, Vec3};

/// In metres. No vehicle's lidar sees only things that are farther away.
const SENSOR_RANGE: f64 = 500.0;

/// Also gives the point that shows it, as it is stored. That is nearly always the first point. A
/// copy that keeps it has the same range, whichever other points it drops.
pub(crate) fn cloud_range(points: &Points, to_base: Option<&Pose>) -> (CloudRange, Option<Vec3>) {
    let mut far = None;
    for stored in points.sampled(1) {
        // Drivers give a ray with no return as NaN, or as zero.
        if stored == Vec3::zeros() || !stored.iter().all(|value| value.is_finite()) {
            continue;
        }
        if to_base.map_or(stored, |pose| pose.apply(stored)).norm() <= SENSOR_RANGE {
            return (CloudRange::Within, Some(stored));
        }
        far = far.or(Some(stored));
    }
    (far.map_or(CloudRange::Empty, |_| CloudRange::Beyond), far)
}
