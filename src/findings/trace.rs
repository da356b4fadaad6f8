//! A short digest of each second of a drive, by which a copy is known in any container, slice or
//! slim form.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use super::{Finding, Tick};
use crate::input::timeline::{Arrival, Input, MessageStream, Role};
use crate::nodes::geometry::{Rect, Vec3, flat};
use crate::nodes::{Object, Objects};
use crate::support::error::Result;

const DIGITS: usize = 4;

/// Runs of seconds in a row: the stamp of the first, and four hex digits for each.
type Runs = Vec<(i64, String)>;

/// Each input has its own digests, because a copy may have been saved without one of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredTrace")]
pub(crate) struct Trace(BTreeMap<String, Runs>);

#[derive(Deserialize)]
#[serde(untagged)]
enum StoredTrace {
    ByInput(BTreeMap<String, Runs>),
    /// Older results have one digest of all inputs.
    Joined(Runs),
}

impl From<StoredTrace> for Trace {
    fn from(stored: StoredTrace) -> Trace {
        Trace(match stored {
            StoredTrace::ByInput(inputs) => inputs,
            StoredTrace::Joined(runs) => [("all".into(), runs)].into(),
        })
    }
}

pub(crate) struct TraceLog {
    /// Only the cloud's points within this count, as a slim copy has no others.
    zones: Option<Rect>,
    /// By input, and then by second.
    sums: BTreeMap<Role, BTreeMap<i64, u32>>,
}

impl TraceLog {
    pub fn new(stream: &MessageStream) -> TraceLog {
        let mut log = TraceLog {
            zones: stream.zones,
            sums: BTreeMap::new(),
        };
        if stream.available.objects {
            for &(second, digest) in &stream.marks.dropped_trace {
                log.add(Role::Objects, second, digest);
            }
        }
        log
    }

    fn add(&mut self, role: Role, second: i64, digest: u32) {
        let sum = self
            .sums
            .entry(role)
            .or_default()
            .entry(second)
            .or_default();
        *sum = sum.wrapping_add(digest);
    }

    /// The second of a message, and what its sum lacks if only these objects are kept.
    pub fn of_dropped(message: &Objects, kept: &[bool]) -> (i64, u32) {
        let stamp = message.header.stamp;
        let [mut whole, mut part] = [mixed(0, stamp.nanos()); 2];
        for (object, &is_kept) in message.objects.iter().zip(kept) {
            mix_in_object(&mut whole, object);
            if is_kept {
                mix_in_object(&mut part, object);
            }
        }
        let lack = ((whole >> 32) as u32).wrapping_sub((part >> 32) as u32);
        (i64::from(stamp.to_ros().0), lack)
    }

    pub fn finish(&self) -> Trace {
        let inputs = self.sums.iter();
        Trace(
            inputs
                .map(|(role, sums)| (role.name().into(), runs_of(sums)))
                .collect(),
        )
    }
}

/// A cut leaves the first and the last second incomplete, so they are left out.
fn runs_of(sums: &BTreeMap<i64, u32>) -> Runs {
    let mut runs = Runs::new();
    for (&second, &sum) in sums.iter().skip(1).take(sums.len().saturating_sub(2)) {
        let next = runs
            .last()
            .map(|(start, text)| start + (text.len() / DIGITS) as i64);
        if next != Some(second) {
            runs.push((second, String::new()));
        }
        if let Some((_, text)) = runs.last_mut() {
            let _ = write!(text, "{:04x}", sum >> 16);
        }
    }
    runs
}

impl Finding for TraceLog {
    fn push(&mut self, _: Tick) -> Result<()> {
        Ok(())
    }

    fn push_message(&mut self, arrival: &Arrival) {
        let Some((role, stamp)) = arrival.input.reading() else {
            return;
        };
        let mut digest = mixed(0, stamp.nanos());
        match &arrival.input {
            Input::Odometry(odometry) => {
                mix_in(&mut digest, odometry.pose.unwrap_or_default().position())
            }
            Input::Objects(objects) => {
                for object in &objects.objects {
                    mix_in_object(&mut digest, object);
                }
            }
            Input::Cloud(cloud) => {
                for &point in cloud.nearest_points().iter() {
                    if self.zones.map(|zones| zones.distance(flat(point))) == Some(0.0) {
                        mix_in(&mut digest, point);
                    }
                }
            }
            _ => return,
        }
        self.add(role, i64::from(stamp.to_ros().0), (digest >> 32) as u32);
    }
}

fn mix_in_object(digest: &mut u64, object: &Object) {
    let class = Vec3::z() * f64::from(object.label as u8);
    mix_in(digest, object.pose.position() + class);
}

fn mix_in(digest: &mut u64, at: Vec3) {
    for metres in at.iter() {
        *digest = mixed(*digest, (metres * 1e3).round() as i64);
    }
}

fn mixed(digest: u64, number: i64) -> u64 {
    let product = (digest ^ number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

impl Trace {
    /// The seconds of all inputs, added up.
    pub(super) fn seconds(&self) -> usize {
        let runs = self.0.values().flatten();
        runs.map(|(_, text)| text.len() / DIGITS).sum()
    }

    /// How many of those seconds the other holds too, if they hold the same in each. Two drives at
    /// one time differ in some.
    pub(super) fn shared_seconds(&self, other: &Trace) -> usize {
        let mut shared = 0;
        for (input, runs) in &self.0 {
            for theirs in other.0.get(input).into_iter().flatten() {
                for own in runs {
                    match overlap(own, theirs) {
                        Some(seconds) => shared += seconds,
                        None => return 0,
                    }
                }
            }
        }
        shared
    }
}

/// The seconds that two runs have in common. `None` if they differ in one.
fn overlap(one: &(i64, String), other: &(i64, String)) -> Option<usize> {
    let (early, late) = if one.0 <= other.0 {
        (one, other)
    } else {
        (other, one)
    };
    let offset = usize::try_from(late.0.abs_diff(early.0))
        .unwrap_or(usize::MAX)
        .saturating_mul(DIGITS);
    let rest = early.1.as_bytes().get(offset..).unwrap_or_default();
    let length = rest.len().min(late.1.len());
    (rest[..length] == late.1.as_bytes()[..length]).then_some(length / DIGITS)
}
