//! Whether a recording's cloud shows its real objects, which a probe in the cloud assumes.

use crate::nodes::Frame;
use crate::nodes::geometry::flat;

/// In metres. An object's outline and its points are never quite in the same place.
const SLACK: f64 = 0.3;

/// Only the points nearest to the vehicle are known, so only an object near it can be seen to have any.
pub(crate) fn cloud_shows_an_object(frame: &Frame) -> bool {
    let objects = frame.objects.as_ref();
    let to_base = objects.and_then(|objects| objects.to_base_at_stamp);
    let (Some(points), Some(to_base)) = (frame.points(), to_base) else {
        return false;
    };
    frame.object_list().iter().any(|object| {
        let centre = flat(to_base.apply(object.pose.position()));
        points
            .nearest
            .iter()
            .any(|&point| flat(point).distance(centre) <= object.shape.reach() + SLACK)
    })
}
