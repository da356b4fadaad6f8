//! A drive as a scenario describes it. Times are seconds from its start, lengths metres, and angles
//! radians.

use serde::Deserialize;

use super::nodes::Nodes;
use super::numbers::{Seconds, Signed, UpTo};
use crate::nodes::params::ObjectClass;
use crate::support::error::{Result, fail};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::time::Span;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Drive {
    pub duration: Seconds,
    /// Everything that has a time starts over after this long.
    pub repeat: Option<Seconds>,
    /// Seconds since 1970.
    pub start_time: Option<UpTo<2_000_000_000>>,
    /// Where the vehicle starts in `map`.
    pub origin: Option<PathPoint>,
    #[serde(default)]
    pub ego: Vec<EgoStep>,
    #[serde(default)]
    pub objects: Vec<Thing>,
    #[serde(default)]
    pub points: Vec<Thing>,
    #[serde(default)]
    pub clutter: Clutter,
    #[serde(default)]
    pub mode: Vec<ModeStep>,
    #[serde(default)]
    pub streams: Streams,
    /// With these, the recording has the nodes' own outputs too.
    pub nodes: Option<Nodes>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct EgoStep {
    pub at: Seconds,
    pub speed: Signed,
    /// The time taken to reach the speed.
    pub over: Seconds,
    pub yaw_rate: Signed,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct PathPoint {
    pub at: Seconds,
    pub x: Signed,
    pub y: Signed,
    pub yaw: Signed,
}

/// An object, or a point of the cloud.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Thing {
    pub x: Option<Signed>,
    pub y: Option<Signed>,
    pub yaw: Option<Signed>,
    pub path: Vec<PathPoint>,
    pub relative_to: Reference,
    pub from: Seconds,
    /// It is gone at this time.
    pub to: Option<Seconds>,
    pub label: Option<ObjectClass>,
    /// Objects with one id are the same object to the filter.
    pub id: Option<u32>,
    #[serde(rename = "box")]
    pub box_size: Option<[UpTo<1000>; 2]>,
    pub cylinder: Option<UpTo<1000>>,
    pub polygon: Option<Vec<[Signed; 2]>>,
}

named_enum! {
    #[derive(Default)]
    pub(super) enum Reference {
        #[default]
        Vehicle = "vehicle",
        Ground = "ground",
    }
}
serde_by_name!(Reference);

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Clutter {
    pub points: UpTo<5_000_000>,
    pub objects: UpTo<10_000>,
    /// The length of each object's predicted path.
    pub path_poses: UpTo<100>,
    /// Moving frames that nothing looks up.
    pub transforms: UpTo<10_000>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ModeStep {
    #[serde(default)]
    pub at: Seconds,
    pub mode: Mode,
}

named_enum! {
    /// In the order of Autoware's numbers.
    pub(super) enum Mode {
        Unknown = "unknown",
        Stop = "stop",
        Autonomous = "autonomous",
        Local = "local",
        Remote = "remote",
    }
}
serde_by_name!(Mode);

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Streams {
    pub odometry: Stream,
    pub tf: Stream,
    pub objects: Stream,
    pub pointcloud: Stream,
    pub camera: Stream,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Stream {
    /// In hertz; 0 leaves the topic out.
    pub rate: Option<UpTo<1000>>,
    pub latency: Seconds,
    /// Each from a time up to, and not including, another.
    pub dropouts: Vec<[Seconds; 2]>,
    pub frame: Option<String>,
    #[serde(rename = "type")]
    pub object_type: Option<ObjectType>,
    /// The size of a camera image.
    pub bytes: Option<UpTo<100_000_000>>,
}

named_enum! {
    #[derive(Default)]
    pub(super) enum ObjectType {
        #[default]
        Predicted = "predicted",
        Tracked = "tracked",
        Detected = "detected",
    }
}
serde_by_name!(ObjectType);

impl Drive {
    pub fn validated(self) -> Result<Drive> {
        if self.duration.0 == 0.0 || self.repeat.is_some_and(|repeat| repeat.0 < 0.1) {
            fail!("`duration` must be over 0, and `repeat` at least 0.1");
        }
        if !self.ego.is_sorted_by(|a, b| a.at < b.at) || !self.mode.is_sorted_by(|a, b| a.at < b.at)
        {
            fail!(
                "the steps of `ego` and of `mode` must each have a later `at` than the one before"
            );
        }
        for (kind, things) in [("object", &self.objects), ("point", &self.points)] {
            for (index, thing) in things.iter().enumerate() {
                thing
                    .validate(kind == "object")
                    .map_err(|error| error.within(format!("{kind} {}", index + 1)))?;
            }
        }
        if let Some(nodes) = &self.nodes {
            nodes.params().map_err(|error| error.within("`nodes`"))?;
        }
        let streams = &self.streams;
        for (name, stream) in [
            ("odometry", &streams.odometry),
            ("tf", &streams.tf),
            ("objects", &streams.objects),
            ("pointcloud", &streams.pointcloud),
            ("camera", &streams.camera),
        ] {
            if let Some([from, to]) = stream.dropouts.iter().find(|[from, to]| to <= from) {
                fail!(
                    "streams.{name}: the dropout [{}, {}] must end after it starts. Give its start first, and then its end",
                    from.0,
                    to.0
                );
            } else if stream.object_type.is_some() && name != "objects"
                || stream.bytes.is_some() && name != "camera"
            {
                fail!("streams.{name}: only `objects` has a `type`, and only `camera` has `bytes`");
            } else if stream
                .frame
                .as_ref()
                .is_some_and(|frame| frame.is_empty() || !matches!(name, "objects" | "pointcloud"))
            {
                fail!(
                    "streams.{name}: only `objects` and `pointcloud` have a `frame`, and it needs \
                     a name"
                );
            }
        }
        Ok(self)
    }

    /// The time within the current repetition.
    pub fn script_time(&self, elapsed: Span) -> Span {
        self.repeat.map_or(elapsed, |repeat| {
            Span::from_nanos(elapsed.nanos() % repeat.span().nanos())
        })
    }
}

impl Thing {
    fn validate(&self, is_object: bool) -> Result<()> {
        let shapes = usize::from(self.box_size.is_some())
            + usize::from(self.cylinder.is_some())
            + usize::from(self.polygon.is_some());
        let has_one_place = match self.path[..] {
            [] => self.x.is_some() && self.y.is_some(),
            _ => self.x.or(self.y).or(self.yaw).is_none(),
        };
        if is_object && shapes != 1 {
            fail!(
                "give it one shape: `box: [length, width]`, `cylinder: diameter` or `polygon: \
                 [[x, y], ...]`"
            );
        } else if !is_object && (shapes > 0 || self.label.is_some() || self.id.is_some()) {
            fail!("a point has no shape, label or id. List it under `objects`");
        } else if !has_one_place {
            fail!("give it either `x` and `y`, or a `path`");
        } else if !self.path.is_sorted_by(|a, b| a.at < b.at) {
            fail!("each step of its `path` must have a later `at` than the one before");
        } else if let Some(to) = self.to.filter(|to| *to <= self.from) {
            fail!(
                "`to` ({}) must be later than `from` ({})",
                to.0,
                self.from.0
            );
        }
        Ok(())
    }
}
