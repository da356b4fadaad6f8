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
use crate::support::notice::{NoticeKind, Notices};

const DIGITS: usize = 4;

/// Runs of seconds in a row: the stamp of the first, and four hex digits for each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace(Vec<(i64, String)>);

pub(crate) struct TraceLog {
    /// Only the cloud's points within this count, as a slim copy has no others.
    zones: Option<Rect>,
    sums: BTreeMap<i64, u32>,
    /// The first and the last second of each input.
    spans: BTreeMap<Role, (i64, i64)>,
}

impl TraceLog {
    pub fn new(stream: &MessageStream) -> TraceLog {
        let mut sums = BTreeMap::<i64, u32>::new();
        if stream.available.objects {
            for &(second, digest) in &stream.marks.dropped_trace {
                let sum = sums.entry(second).or_default();
                *sum = sum.wrapping_add(digest);
            }
        }
        TraceLog {
            zones: stream.zones,
            sums,
            spans: BTreeMap::new(),
        }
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

    /// A cut leaves the first and the last second incomplete, so they are left out.
    pub fn finish(&self) -> Trace {
        let first = self.spans.values().map(|span| span.0).max().unwrap_or(0);
        let last = self.spans.values().map(|span| span.1).min().unwrap_or(0);
        let mut runs: Vec<(i64, String)> = Vec::new();
        let whole = self
            .sums
            .iter()
            .filter(|(at, _)| first < **at && **at < last);
        for (&second, &sum) in whole {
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
        Trace(runs)
    }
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
        let second = i64::from(stamp.to_ros().0);
        let sum = self.sums.entry(second).or_default();
        *sum = sum.wrapping_add((digest >> 32) as u32);
        let span = self.spans.entry(role).or_insert((second, second));
        *span = (span.0.min(second), span.1.max(second));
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
    /// How many seconds both hold, if they hold the same in each. Two drives at one time differ in
    /// some.
    fn shared_seconds(&self, other: &Trace) -> usize {
        let mut shared = 0;
        for (own, theirs) in self
            .0
            .iter()
            .flat_map(|own| other.0.iter().map(move |theirs| (own, theirs)))
        {
            let (early, late) = if own.0 <= theirs.0 {
                (own, theirs)
            } else {
                (theirs, own)
            };
            let offset = usize::try_from(late.0.abs_diff(early.0))
                .unwrap_or(usize::MAX)
                .saturating_mul(DIGITS);
            let overlap = early.1.as_bytes().get(offset..).unwrap_or_default();
            let length = overlap.len().min(late.1.len());
            if overlap[..length] != late.1.as_bytes()[..length] {
                return 0;
            }
            shared += length / DIGITS;
        }
        shared
    }
}

/// Finds the recordings that hold a stretch of an earlier one.
#[derive(Default)]
pub(crate) struct CopyFinder {
    originals: Vec<(String, Trace)>,
}

impl CopyFinder {
    pub fn add(&mut self, name: &str, trace: &Trace, notices: &mut Notices) {
        let mut originals = self.originals.iter();
        match originals.find(|(_, original)| original.shared_seconds(trace) > 0) {
            Some((original, _)) => CopyFinder::warn(original, notices),
            None => self.originals.push((name.into(), trace.clone())),
        }
    }

    pub fn warn(original: &str, notices: &mut Notices) {
        let text = format!(
            "It and {original} look like copies of one recording, in whole or in part, and both \
             are counted. Leave one out."
        );
        notices.warn(NoticeKind::Copies, text);
    }
}
