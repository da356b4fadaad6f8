//! Asks for fields by name, and gives a typed handle with which each one's value is read.

use super::compile::{CompileTarget, WantedField};
use super::plan::Values;
use crate::nodes::Header;
use crate::nodes::geometry::{Pose, Vec2};
use crate::support::time::Time;

/// The fields asked for so far, each by its dotted path, in which lists have no index.
#[derive(Debug, Default)]
pub(super) struct FieldList(pub Vec<WantedField>);

#[derive(Clone, Copy)]
pub(super) struct Number(usize);

/// A string, or a list of bytes.
#[derive(Clone, Copy)]
pub(super) struct Bytes(usize);

/// A list, whose elements are reported one by one under this number.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct WantedList(pub usize);

/// A list of corners. A message can have only one such field.
#[derive(Clone, Copy)]
pub(super) struct WantedOutline;

pub(super) struct Stamp {
    seconds: Number,
    nanos: Number,
}

pub(super) struct HeaderFields {
    stamp: Stamp,
    frame: Bytes,
}

pub(super) struct PoseFields {
    position: [Number; 3],
    pub rotation: [Number; 4],
}

impl FieldList {
    /// Takes the next free slot of its kind.
    fn add(&mut self, path: &str, target: fn(usize) -> CompileTarget) -> usize {
        let kind = std::mem::discriminant(&target(0));
        let slot = self
            .0
            .iter()
            .filter(|(_, other)| std::mem::discriminant(other) == kind)
            .count();
        self.0.push((path.into(), target(slot)));
        slot
    }

    pub fn number(&mut self, path: &str) -> Number {
        Number(self.add(path, CompileTarget::Number))
    }

    pub fn numbers<const N: usize>(&mut self, parent: &str, names: [&str; N]) -> [Number; N] {
        names.map(|name| self.number(&format!("{parent}.{name}")))
    }

    pub fn bytes(&mut self, path: &str) -> Bytes {
        Bytes(self.add(path, CompileTarget::Bytes))
    }

    pub fn list(&mut self, path: &str) -> WantedList {
        WantedList(self.add(path, CompileTarget::List))
    }

    pub fn outline(&mut self, path: &str) -> WantedOutline {
        let [x, _] = self.numbers(path, ["x", "y"]);
        self.0.push((path.into(), CompileTarget::Outline(x.0)));
        WantedOutline
    }

    pub fn stamp(&mut self, path: &str) -> Stamp {
        let [seconds, nanos] = self.numbers(path, ["sec", "nanosec"]);
        Stamp { seconds, nanos }
    }

    pub fn header(&mut self, path: &str) -> HeaderFields {
        HeaderFields {
            stamp: self.stamp(&format!("{path}.stamp")),
            frame: self.bytes(&format!("{path}.frame_id")),
        }
    }

    pub fn pose(&mut self, position: &str, rotation: &str) -> PoseFields {
        PoseFields {
            position: self.numbers(position, ["x", "y", "z"]),
            rotation: self.numbers(rotation, ["x", "y", "z", "w"]),
        }
    }
}

impl Number {
    #[inline]
    pub fn of(self, values: &Values) -> f64 {
        values.numbers[self.0]
    }
}

impl Bytes {
    pub fn of<'a>(self, values: &Values<'a>) -> &'a [u8] {
        values.bytes[self.0]
    }

    pub fn text(self, values: &Values) -> String {
        String::from_utf8_lossy(self.of(values)).into_owned()
    }

    /// As a frame's name, without a leading slash.
    pub fn frame(self, values: &Values) -> String {
        let name = self.of(values);
        String::from_utf8_lossy(name.strip_prefix(b"/").unwrap_or(name)).into_owned()
    }
}

impl WantedOutline {
    pub fn take(self, values: &Values) -> Vec<Vec2> {
        values.outline.take()
    }
}

impl Stamp {
    pub fn of(&self, values: &Values) -> Time {
        Time::from_ros(self.seconds.of(values) as i64, self.nanos.of(values) as i64)
    }
}

impl HeaderFields {
    pub fn of(&self, values: &Values) -> Header {
        Header {
            stamp: self.stamp.of(values),
            frame: self.frame.frame(values),
        }
    }
}

impl PoseFields {
    /// `None` if a number is not finite.
    #[inline]
    pub fn of(&self, values: &Values) -> Option<Pose> {
        Pose::new(
            self.position.map(|part| part.of(values)),
            self.rotation.map(|part| part.of(values)),
        )
    }
}
