//! Looks transforms up as the nodes do, and explains one that never succeeds.

use super::tf::TfBuffer;
use crate::nodes::Odometry;
use crate::nodes::geometry::Pose;
use crate::support::time::{Span, Time};

#[derive(Debug, Clone)]
pub(super) struct Transforms {
    /// What has arrived by the tick.
    pub arrived: TfBuffer,
    /// That, and what arrives while a node waits for a transform.
    pub awaited: TfBuffer,
}

impl Transforms {
    pub fn new(statics: &TfBuffer) -> Transforms {
        Transforms {
            arrived: statics.clone(),
            awaited: statics.clone(),
        }
    }

    pub fn both(&mut self) -> [&mut TfBuffer; 2] {
        [&mut self.arrived, &mut self.awaited]
    }

    /// A node waits only if it cannot be answered at once.
    pub fn lookup(&self, target: &str, source: &str, stamp: Time) -> Option<Pose> {
        self.arrived
            .lookup(target, source, stamp)
            .or_else(|| self.awaited.lookup(target, source, stamp))
    }
}

/// One of the lookups that are made on every tick.
#[derive(Default)]
pub(super) struct LookupRecord {
    has_succeeded: bool,
    /// The frame, and why it failed on the input's latest message.
    failure: Option<(String, Fault)>,
    judged: Option<Time>,
}

enum Fault {
    /// The time that was asked for lies this far ahead of the transforms.
    Offset(Span),
    OtherVehicleFrame(String),
    NoLocalisation,
    NoMount,
}

pub(super) struct Attempt<'a> {
    pub base: &'a str,
    pub frame: &'a str,
    pub stamp: Time,
    pub arrival: Time,
    pub odometry: Option<&'a Odometry>,
}

impl LookupRecord {
    pub fn lookup(&mut self, transforms: &Transforms, attempt: &Attempt) -> Option<Pose> {
        let pose = transforms.lookup(attempt.base, attempt.frame, attempt.stamp);
        self.has_succeeded |= pose.is_some();
        // Only a new message shows the cause, because an old stamp is always behind.
        if !self.has_succeeded && self.judged.replace(attempt.arrival) != Some(attempt.arrival) {
            self.failure = Some((attempt.frame.into(), cause(&transforms.arrived, attempt)));
        }
        pose
    }

    /// A warning, if it never succeeded. `input` reads like "cloud is".
    pub fn warn(&self, input: &str, base: &str) -> Option<String> {
        if self.has_succeeded {
            return None;
        }
        let (frame, cause) = self.failure.as_ref()?;
        if frame.is_empty() {
            return Some(format!(
                "The {input} in no TF frame: `header.frame_id` is empty, so the nodes were blind \
                 too. Set it in the node that publishes this topic."
            ));
        }
        let fix = match cause {
            Fault::Offset(offset) => {
                let seconds = offset.abs().seconds();
                let way = if *offset < Span::ZERO {
                    "behind"
                } else {
                    "ahead of"
                };
                format!(
                    "The time asked for is {seconds:.0$} s {way} the newest transform, so the \
                     nodes were blind too. Check the clocks of the sensor and the computers, and \
                     --clock",
                    usize::from(seconds < 10.0)
                )
            }
            Fault::OtherVehicleFrame(child) => {
                format!(
                    "Odometry is of `{child}`. If that is the vehicle, use --base-frame {child}"
                )
            }
            Fault::NoLocalisation => {
                "That needs odometry or /tf. Check --topic odometry=NAME and --base-frame".into()
            }
            Fault::NoMount => {
                format!(
                    "Supply it with --latched-from RECORDING or --static-tf \
                     {base},{frame},X,Y,Z,ROLL,PITCH,YAW"
                )
            }
        };
        Some(format!(
            "The {input} in the TF frame `{frame}`, and could never be placed in `{base}`. {fix}."
        ))
    }
}

fn is_linked(tf: &TfBuffer, one: &str, other: &str) -> bool {
    one == other || tf.latest_common(one, other).is_some()
}

fn cause(tf: &TfBuffer, attempt: &Attempt) -> Fault {
    let (base, frame, odometry) = (attempt.base, attempt.frame, attempt.odometry);
    let other_vehicle = odometry
        .map(|odometry| &odometry.child)
        .filter(|child| !is_linked(tf, base, child));
    let mut worlds = ["map", "odom", "world"]
        .into_iter()
        .chain(odometry.map(|odometry| odometry.header.frame.as_str()));
    match (tf.latest_common(base, frame), other_vehicle) {
        (Some(newest), _) => Fault::Offset(attempt.stamp.since(newest)),
        (_, Some(child)) if is_linked(tf, child, frame) => Fault::OtherVehicleFrame(child.clone()),
        _ if worlds.any(|world| is_linked(tf, world, frame)) => Fault::NoLocalisation,
        _ => Fault::NoMount,
    }
}
