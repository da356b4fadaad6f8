//! Whether a recording's cloud shows its real objects, which a probe in the cloud assumes.

use crate::nodes::Frame;
use crate::nodes::geometry::{Rect, TopView, flat};

/// In metres. An object's outline and its points are never quite in the same place.
const SLACK: f64 = 0.3;

/// Only the points nearest to the vehicle are known, so only an object near it can be seen to have any.
pub(crate) fn cloud_shows_an_object(frame: &Frame) -> bool {
    let (Some(points), Some(input)) = (frame.points(), &frame.objects) else {
        return false;
    };
    let points: Vec<_> = points.nearest.iter().copied().map(flat).collect();
    let (Some(area), Some(to_base)) = (Rect::around(&points), input.to_base_at_stamp) else {
        return false;
    };
    let mut near = input
        .message
        .objects
        .near(&TopView::new(&to_base), area, SLACK);
    near.any(|(_, object)| {
        let centre = flat(to_base.apply(object.pose.position()));
        points
            .iter()
            .any(|point| point.distance(centre) <= object.shape.reach() + SLACK)
    })
}
