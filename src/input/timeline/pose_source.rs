//! Finds where the vehicle's pose comes from, by the first seconds of odometry and `/tf`.

use std::ops::ControlFlow;

use super::Role;
use super::channels::Channels;
use super::odometry::PoseSource;
use super::tf::TfBuffer;
use crate::input::container::{LogOrder, Message, Recording};
use crate::input::ros::{Decoded, Transform};
use crate::nodes::Odometry;
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// How long `/tf` is given to show the vehicle's pose.
const TF_PATIENCE: Span = Span::from_millis(5000);

enum PoseMessage {
    Odometry(Odometry),
    Transforms(Vec<Transform>),
}

pub(super) fn find(
    recording: &Recording,
    order: &LogOrder,
    channels: &Channels,
    statics: &TfBuffer,
    base_frame: &str,
) -> Result<PoseSource> {
    let mut tree = statics.clone();
    let mut odometry = None;
    let mut since = None::<Time>;
    let has_odometry = channels.has(Role::Odometry);
    let read = |message: Message| match channels.decode(message)?.ok()? {
        Decoded::Odometry(odometry) => Some(PoseMessage::Odometry(odometry.of_vehicle(base_frame))),
        Decoded::Transforms(transforms) => Some(PoseMessage::Transforms(transforms)),
        _ => None,
    };
    let wanted = channels.select(|role| matches!(role, Some(Role::Odometry | Role::Tf)));
    // What is lost here is reported when the replay gets to it.
    recording.read(order, &wanted, 1, read, |logged| {
        since = since.filter(|since| !since.is_unset_beside(logged.log_time));
        if since.is_some_and(|since| logged.log_time > since + TF_PATIENCE) {
            return Ok(ControlFlow::Break(()));
        }
        match logged.value {
            PoseMessage::Odometry(first) => _ = odometry.get_or_insert(first),
            PoseMessage::Transforms(transforms) => {
                for transform in transforms.iter() {
                    tree.add_moving(transform);
                }
            }
        }
        if odometry.is_some() || !has_odometry {
            since.get_or_insert(logged.log_time);
        }
        let is_settled = match &odometry {
            Some(odometry) => !channels.has(Role::Tf) || is_on_tf(&tree, odometry),
            None => !has_odometry && tree.ancestors(base_frame).any(|frame| frame == "map"),
        };
        Ok(if is_settled {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    Ok(match &odometry {
        Some(odometry) if is_on_tf(&tree, odometry) => PoseSource::OdometryAndTf,
        Some(odometry) => PoseSource::OdometryAlone {
            is_inverted: tree.ancestors(&odometry.child).next().is_some(),
            frame: odometry.header.frame.clone(),
            child: odometry.child.clone(),
        },
        None => {
            let ancestors: Vec<&str> = tree.ancestors(base_frame).collect();
            let fixed = ancestors
                .iter()
                .find(|frame| **frame == "map")
                .or(ancestors.last());
            match fixed {
                Some(&frame)
                    if tree
                        .latest_common(frame, base_frame)
                        .is_some_and(|time| time != Time::MAX) =>
                {
                    PoseSource::TfAlone {
                        fixed_frame: frame.into(),
                    }
                }
                _ => PoseSource::Nothing,
            }
        }
    })
}

fn is_on_tf(tree: &TfBuffer, odometry: &Odometry) -> bool {
    tree.latest_common(&odometry.header.frame, &odometry.child)
        .is_some()
}
