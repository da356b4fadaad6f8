//! The choices that need a look ahead, made from the first messages of the topics concerned.

use std::collections::BTreeMap;

use super::channels::Channels;
use super::odometry::PoseSource;
use super::tf::TfBuffer;
use super::{ClockKind, Role};
use crate::error::{Result, fail};
use crate::interrupt;
use crate::recording::{Cursor, Recording};
use crate::ros::{Decoded, Odometry};
use crate::time::{Span, Time};

/// How long `/tf` is given to show the vehicle's pose.
const TF_PATIENCE: Span = Span::from_millis(5000);
/// Log times and stamps that differ by more, in the median, are on different clocks.
const SAME_CLOCK: Span = Span::SECOND;
const STAMPED: [Role; 3] = [Role::Odometry, Role::Objects, Role::Pointcloud];

#[derive(Debug, Clone)]
pub(crate) struct ClockChoice {
    pub kind: ClockKind,
    pub reason: String,
    /// The role whose messages set the clock.
    pub(super) source: Option<Role>,
    pub(super) first: Time,
}

pub(super) struct Preview {
    /// The log times and stamps of each role's first messages.
    samples: BTreeMap<Role, Vec<(Time, Time)>>,
    odometry: Option<Odometry>,
    tree: TfBuffer,
    first_tf: Option<Time>,
}

impl Preview {
    pub fn take(
        recording: &Recording,
        channels: &Channels,
        statics: &TfBuffer,
        base_frame: &str,
    ) -> Result<Preview> {
        let mut preview =
            Preview { samples: BTreeMap::new(), odometry: None, tree: statics.clone(), first_tf: None };
        let mut cursor = Cursor::default();
        let log_end = recording.blocks.iter().map(|block| block.end).max().unwrap_or_default();
        for block in &recording.blocks {
            interrupt::check()?;
            let wants_tf = preview.wants_tf(block.start, channels.has(Role::Odometry), base_frame);
            let wanted = channels.select(|role| match role {
                Some(Role::Tf) => wants_tf,
                Some(Role::Odometry) => preview.of(Role::Odometry).len() < 15,
                Some(role @ (Role::Objects | Role::Pointcloud | Role::Clock)) => preview.of(role).len() < 3,
                _ => false,
            });
            if !block.may_hold(&wanted) {
                continue;
            }
            // What is lost here is reported when the replay gets to it.
            recording.read_block(&mut cursor, block, &wanted, &mut |message| {
                if let Some(Ok(decoded)) =
                    channels.decode(message).filter(|_| !message.log_time.is_unset_beside(log_end))
                {
                    preview.note(message.log_time, decoded);
                }
            });
        }
        for samples in preview.samples.values_mut() {
            samples.sort_by_key(|sample| sample.0);
        }
        Ok(preview)
    }

    fn of(&self, role: Role) -> &[(Time, Time)] {
        self.samples.get(&role).map_or(&[], Vec::as_slice)
    }

    fn wants_tf(&self, now: Time, has_odometry: bool, base_frame: &str) -> bool {
        let since =
            if has_odometry { self.of(Role::Odometry).first().map(|sample| sample.0) } else { self.first_tf };
        let is_settled = match &self.odometry {
            Some(odometry) => self.tree.latest_common(&odometry.header.frame, &odometry.child).is_some(),
            None => !has_odometry && self.tree.ancestors(base_frame).any(|frame| frame == "map"),
        };
        !is_settled && since.is_none_or(|since| now <= since + TF_PATIENCE)
    }

    fn note(&mut self, log_time: Time, decoded: Decoded) {
        let (role, stamp) = match decoded {
            Decoded::Odometry(odometry) => {
                let stamp = odometry.header.stamp;
                self.odometry.get_or_insert(odometry);
                (Role::Odometry, stamp)
            }
            Decoded::Objects(objects) => (Role::Objects, objects.header.stamp),
            Decoded::Cloud(header, _) => (Role::Pointcloud, header.stamp),
            Decoded::Clock(time) => (Role::Clock, time),
            Decoded::Transforms(transforms) => {
                self.first_tf.get_or_insert(log_time);
                return transforms.iter().for_each(|transform| self.tree.add_moving(transform));
            }
            Decoded::Mode { .. } | Decoded::Report(_) => return,
        };
        self.samples.entry(role).or_default().push((log_time, stamp));
    }

    pub fn pose_source(&self, base_frame: &str) -> PoseSource {
        match &self.odometry {
            Some(odometry) if self.tree.latest_common(&odometry.header.frame, &odometry.child).is_some() => {
                PoseSource::OdometryAndTf
            }
            Some(odometry) => PoseSource::OdometryAlone {
                is_inverted: self.tree.ancestors(&odometry.child).next().is_some(),
            },
            None => {
                let ancestors: Vec<&str> = self.tree.ancestors(base_frame).collect();
                let fixed = ancestors.iter().find(|frame| **frame == "map").or(ancestors.last());
                let moves = |frame: &&&str| {
                    self.tree.latest_common(frame, base_frame).is_some_and(|time| time != Time::MAX)
                };
                fixed
                    .filter(moves)
                    .map_or(PoseSource::Nothing, |frame| PoseSource::TfAlone { fixed_frame: (*frame).into() })
            }
        }
    }

    pub fn clock(&self, asked: Option<ClockKind>) -> Result<ClockChoice> {
        let stamped = || STAMPED.iter().flat_map(|&role| self.of(role));
        let set = stamped().filter(|(log_time, stamp)| !stamp.is_unset_beside(*log_time));
        let mut offsets: Vec<Span> = set.map(|(log_time, stamp)| log_time.since(*stamp).abs()).collect();
        offsets.sort_unstable();
        let offset = offsets.get(offsets.len() / 2).copied().unwrap_or_default();
        let apart = format!("log times and header stamps differ by {:.3} s in the median", offset.seconds());
        let (kind, reason) = match asked {
            Some(kind) => (kind, "it was asked for".into()),
            None if offsets.is_empty() => {
                (ClockKind::Log, "no input has a header stamp to compare with".into())
            }
            None if offset <= SAME_CLOCK => (ClockKind::Log, apart),
            None if !self.of(Role::Clock).is_empty() => {
                (ClockKind::Sim, format!("{apart}, and /clock was recorded"))
            }
            None => (ClockKind::Stamp, format!("{apart}, and /clock was not recorded")),
        };
        let source = match kind {
            ClockKind::Log => None,
            ClockKind::Sim if self.of(Role::Clock).is_empty() => {
                fail!(
                    "--clock sim needs /clock, which the recording lacks. Try --clock stamp, or --topic clock=NAME"
                )
            }
            ClockKind::Sim => Some(Role::Clock),
            ClockKind::Stamp => STAMPED.into_iter().find(|&role| !self.of(role).is_empty()),
        };
        let first = match source {
            None => stamped().map(|sample| sample.0).min(),
            Some(role) => {
                let mut readings = self.of(role).iter().map(|sample| sample.1);
                let latest =
                    readings.clone().chain(stamped().map(|sample| sample.1)).max().unwrap_or_default();
                readings.find(|reading| !reading.is_unset_beside(latest)).or(Some(latest))
            }
        };
        Ok(ClockChoice { kind, reason, source, first: first.unwrap_or_default() })
    }
}
