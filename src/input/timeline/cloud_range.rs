//! Whether a cloud has a point, or a message an object, that a sensor on the vehicle can have measured.

use crate::nodes::geometry::{Points, Pose, Vec3};
use crate::nodes::{CloudRange, ObjectsInput, SENSOR_RANGE};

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

#[derive(Default)]
pub(super) struct ObjectRange {
    /// The TF frame in which an object was in range. The vehicle may leave that object far behind.
    proven_frame: Option<String>,
}

impl ObjectRange {
    /// Whether the objects cannot be in the TF frame that they name.
    pub fn is_beyond(&mut self, input: &ObjectsInput) -> bool {
        let (frame, objects) = (&input.message.header.frame, &input.message.objects);
        let Some(to_base) = input.to_base_at_stamp.or(input.to_base_now) else {
            return false;
        };
        if objects.is_empty() || self.proven_frame.as_ref() == Some(frame) {
            return false;
        }
        let mut places = objects
            .iter()
            .map(|object| to_base.apply(object.pose.position()));
        let is_beyond = places.all(|place| place.norm() > SENSOR_RANGE);
        if !is_beyond {
            self.proven_frame = Some(frame.clone());
        }
        is_beyond
    }
}
