//! What is wrong with a message's header, where that is why no transform fits it.

use crate::nodes::Frame;
use crate::nodes::params::ObstacleInputs;
use crate::support::time::Span;

/// No sensor is this late, so a stamp that is farther from odometry's comes from another clock.
const MOST_DELAY: Span = Span::from_millis(5000);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum HeaderFault {
    NoFrame,
    NoOdometryFrame,
    /// The stamp is this far ahead of odometry's.
    Stamp(Span),
}

impl HeaderFault {
    pub(super) fn find(frame: &Frame, unplaced: ObstacleInputs) -> Option<HeaderFault> {
        let objects = frame.objects.as_ref().filter(|_| unplaced.objects);
        let cloud = frame.cloud.as_ref().filter(|_| unplaced.cloud);
        if objects.is_some_and(|objects| objects.message.header.frame.is_empty()) {
            return Some(HeaderFault::NoFrame);
        }
        let ego = frame.ego.as_ref()?;
        if objects.is_some() && ego.odometry.header.frame.is_empty() {
            return Some(HeaderFault::NoOdometryFrame);
        }
        let now = objects
            .map(|objects| objects.message.header.stamp + objects.age)
            .or(cloud.map(|cloud| cloud.stamp + cloud.age))?;
        let lead = now.since(ego.odometry.header.stamp + ego.age);
        (lead.abs() > MOST_DELAY).then_some(HeaderFault::Stamp(lead))
    }
}
