//! What holds from a recording's start: static transforms and the operation mode.

use std::collections::BTreeMap;
use std::path::Path;

use super::channels::Channels;
use super::{InputOptions, Role, Roles};
use crate::input::container::{Recording, open_path};
use crate::input::ros::{Decoded, Transform};
use crate::nodes::Header;
use crate::nodes::geometry::Pose;
use crate::support::cancel;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Time;

/// A transform given by hand.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StaticTransform {
    parent: String,
    child: String,
    /// x, y, z, roll, pitch, yaw.
    numbers: [f64; 6],
}

impl StaticTransform {
    /// Reads `PARENT,CHILD,X,Y,Z[,ROLL,PITCH,YAW]`.
    pub fn parse(text: &str) -> Result<StaticTransform> {
        StaticTransform::from_fields(text).ok_or_else(|| {
            Error::new(format!(
                "`{text}` is not a transform. Write PARENT,CHILD,X,Y,Z[,ROLL,PITCH,YAW] in metres \
                 and radians, as in base_link,lidar,1.2,0,1.9"
            ))
        })
    }

    fn from_fields(text: &str) -> Option<StaticTransform> {
        let mut parts = text.split([',', ' ']).filter(|part| !part.is_empty());
        let parent = parts.next()?.trim_start_matches('/').to_owned();
        let child = parts.next()?.trim_start_matches('/').to_owned();
        let mut numbers: Vec<f64> = parts.map(|part| part.parse().ok()).collect::<Option<_>>()?;
        if numbers.len() == 3 {
            numbers.resize(6, 0.0);
        }
        let is_valid = parent != child && numbers.iter().all(|number| number.is_finite());
        is_valid.then_some(StaticTransform {
            parent,
            child,
            numbers: numbers.try_into().ok()?,
        })
    }

    pub(super) fn transform(&self) -> Transform {
        let [x, y, z, roll, pitch, yaw] = self.numbers;
        let header = Header {
            stamp: Time::ZERO,
            frame: self.parent.clone(),
        };
        Transform {
            header,
            child: self.child.clone(),
            pose: Some(Pose::from_angles([x, y, z], [roll, pitch, yaw])),
        }
    }
}

impl std::fmt::Display for StaticTransform {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let numbers = self.numbers.map(|number| number.to_string()).join(",");
        write!(f, "{},{},{numbers}", self.parent, self.child)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Latched {
    /// By child frame, with the log time.
    statics: BTreeMap<String, (Time, Transform)>,
    mode: Option<(Time, bool)>,
    pub(super) notices: Notices,
}

impl Latched {
    /// What holds at log time `at`: the last values up to then, and else a child frame's first one.
    pub(super) fn read(
        recording: &Recording,
        channels: &Channels,
        roles: &[Role],
        at: Time,
    ) -> Result<Latched> {
        let mut latched = Latched::default();

        let wanted = channels.select(|role| role.is_some_and(|role| roles.contains(&role)));
        let counts = recording
            .topics
            .iter()
            .zip(&wanted)
            .filter(|(_, wanted)| **wanted)
            .map(|(topic, _)| topic.count);
        let mut unread = counts.fold(0, u64::saturating_add);
        let blocks = recording.blocks.iter();
        for block in blocks.filter(|block| block.may_hold(&wanted)) {
            if unread == 0 {
                break;
            }
            cancel::check()?;
            let loss = recording.peek_at(block, &wanted, &mut |message| {
                unread = unread.saturating_sub(1);
                let time = message.log_time;
                match channels.decode(message) {
                    Some(Ok(Decoded::Transforms(transforms))) => {
                        for transform in transforms {
                            latched.add_static(transform, time, at);
                        }
                    }
                    Some(Ok(Decoded::Mode { is_autonomous, .. }))
                        if time <= at && latched.mode.is_none_or(|old| time >= old.0) =>
                    {
                        latched.mode = Some((time, is_autonomous));
                    }
                    _ => {}
                }
            });
            if let Some(loss) = loss {
                latched.notices.lose_part(NoticeKind::Damage, loss);
            }
        }
        Ok(latched)
    }

    fn add_static(&mut self, transform: Transform, time: Time, at: Time) {
        let replaces = match self.statics.get(&transform.child) {
            None => true,
            Some(&(old, _)) if time <= at => old > at || time >= old,
            Some(&(old, _)) => time < old,
        };
        if replaces && transform.pose.is_some() {
            self.statics
                .insert(transform.child.clone(), (time, transform));
        }
    }

    /// The values from an earlier split that are still current at log time `at`.
    pub(super) fn borrow_from(
        path: &Path,
        options: &InputOptions,
        at: Time,
        threads: usize,
    ) -> Result<Latched> {
        const LATCHED: [Role; 2] = [Role::TfStatic, Role::Mode];
        let recording = open_path(path, threads)?;
        let mut choices = options.topics.clone();
        choices.retain(|choice| LATCHED.contains(&choice.0));
        let roles = Roles::assign(&recording.topics, &choices)?;
        let mut channels = Channels::new(&recording);
        for role in LATCHED {
            let ids = roles.get(role)?;
            channels.add(&recording, ids, Some(role), &mut Notices::default())?;
        }
        let mut latched = Latched::read(&recording, &channels, &LATCHED, at)?;
        if latched.statics.is_empty() && latched.mode.is_none() {
            fail!(
                "{} has no /tf_static, and no earlier operation mode. Give the first split",
                path.display()
            );
        }
        latched.notices.extend(&recording.notices);
        Ok(latched)
    }

    pub fn statics(&self) -> impl Iterator<Item = &Transform> {
        self.statics.values().map(|(_, transform)| transform)
    }

    pub fn is_autonomous(&self) -> Option<bool> {
        self.mode.map(|(_, is_autonomous)| is_autonomous)
    }
}
