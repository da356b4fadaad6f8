//! A transform buffer that answers as tf2's does.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::input::ros::Transform;
use crate::nodes::geometry::{Pose, Vec3};
use crate::support::time::{Span, Time};

/// How far behind its newest stamp a moving edge remembers.
const CACHE: Span = Span::from_millis(10_000);
/// tf2 treats a longer path as a loop.
const MAX_DEPTH: usize = 1000;

type FrameId = usize;

#[derive(Debug, Clone, Default)]
pub(super) struct TfBuffer {
    ids: HashMap<String, FrameId>,
    frames: Vec<TfFrame>,
}

#[derive(Debug, Clone)]
struct TfFrame {
    name: String,
    to_parent: TfEdge,
    /// Given by hand, so that nothing recorded replaces it.
    is_pinned: bool,
}

#[derive(Debug, Clone)]
enum TfEdge {
    Static(StampedPose),
    /// In stamp order. A root has no samples.
    Moving(VecDeque<StampedPose>),
}

#[derive(Debug, Clone, Copy)]
struct StampedPose {
    stamp: Time,
    parent: FrameId,
    pose: Pose,
}

impl TfEdge {
    fn newest(&self) -> Option<StampedPose> {
        match self {
            TfEdge::Static(sample) => Some(*sample),
            TfEdge::Moving(samples) => samples.back().copied(),
        }
    }

    fn at(&self, stamp: Time) -> Option<StampedPose> {
        let TfEdge::Moving(samples) = self else {
            return self.newest();
        };
        let index = first_from(samples, stamp);
        let after = *samples.get(index)?;
        if after.stamp == stamp {
            return Some(after);
        }
        let before = *samples.get(index.checked_sub(1)?)?;
        if before.parent != after.parent {
            return Some(before);
        }
        let fraction =
            stamp.since(before.stamp).seconds() / after.stamp.since(before.stamp).seconds();
        Some(StampedPose {
            pose: before.pose.interpolate(&after.pose, fraction),
            ..before
        })
    }
}

fn joined(steps: &[(FrameId, StampedPose)]) -> Option<Pose> {
    steps
        .iter()
        .map(|step| step.1.pose)
        .reduce(|inner, outer| outer * inner)
}

/// The index of the first sample at or after the stamp. Nearly every stamp is recent, so the search
/// starts at the newest sample, with steps that double.
fn first_from(samples: &VecDeque<StampedPose>, stamp: Time) -> usize {
    let (mut low, mut high, mut step) = (0, samples.len(), 1);
    while low < high {
        let middle = high.saturating_sub(step).max(low + (high - low) / 2);
        if samples[middle].stamp < stamp {
            low = middle + 1;
        } else {
            high = middle;
            step = step.saturating_mul(2);
        }
    }
    low
}

impl TfBuffer {
    pub fn add_static(&mut self, transform: &Transform) {
        if let Some((edge, sample)) = self.edge_for(transform) {
            *edge = TfEdge::Static(sample);
        }
    }

    pub fn pin(&mut self, transform: &Transform) {
        self.add_static(transform);
        let child = self.id(&transform.child);
        self.frames[child].is_pinned = true;
    }

    pub fn add_moving(&mut self, transform: &Transform) {
        let Some((edge, sample)) = self.edge_for(transform) else {
            return;
        };
        let TfEdge::Moving(samples) = edge else {
            return *edge = TfEdge::Moving([sample].into());
        };
        let index = first_from(samples, sample.stamp);
        match samples.get_mut(index) {
            Some(old) if old.stamp == sample.stamp => *old = sample,
            Some(_) => samples.insert(index, sample),
            None => samples.push_back(sample),
        }
        let oldest_kept = samples.back().map_or(sample.stamp, |newest| newest.stamp) - CACHE;
        while samples
            .pop_front_if(|old| old.stamp < oldest_kept)
            .is_some()
        {}
    }

    pub fn forget_moving(&mut self) {
        for frame in &mut self.frames {
            if let TfEdge::Moving(samples) = &mut frame.to_parent {
                samples.clear();
            }
        }
    }

    /// The motion that takes points of `source` into `target`. Stamp zero means the latest time
    /// common to the path.
    pub fn lookup(&self, target: &str, source: &str, stamp: Time) -> Option<Pose> {
        if target == source {
            return Some(Pose::default());
        }
        let stamp = if stamp == Time::ZERO {
            self.latest_common(target, source)?
        } else {
            stamp
        };
        let (up, down) = self.path(target, source, |edge| edge.at(stamp))?;
        let (up, down) = (joined(&up), joined(&down));
        match (up, down) {
            (Some(up), Some(down)) => Some(down.inverse() * up),
            (up, down) => up.or(down.map(|down| down.inverse())),
        }
    }

    /// `None` if the frames are not connected, and [`Time::MAX`] if only by static edges.
    pub fn latest_common(&self, target: &str, source: &str) -> Option<Time> {
        let (up, down) = self.path(target, source, TfEdge::newest)?;
        let moving = up
            .iter()
            .chain(&down)
            .filter(|(frame, _)| matches!(self.frames[*frame].to_parent, TfEdge::Moving(_)));
        let stamps = moving.map(|(_, sample)| sample.stamp);
        Some(stamps.min().unwrap_or(Time::MAX))
    }

    /// The frame's parent, its parent's parent, and so on.
    pub fn ancestors(&self, frame: &str) -> impl Iterator<Item = &str> {
        let line = std::iter::successors(self.ids.get(frame).copied(), |&frame| {
            Some(self.frames[frame].to_parent.newest()?.parent)
        });
        line.skip(1)
            .take(self.frames.len())
            .map(|frame| self.frames[frame].name.as_str())
    }

    /// Where each TF frame that is linked to this one has its origin.
    pub fn origins_in(&self, target: &str) -> impl Iterator<Item = Vec3> {
        let frames = self.frames.iter();
        frames
            .filter_map(move |frame| Some(self.lookup(target, &frame.name, Time::ZERO)?.position()))
    }

    /// The steps from `source` and from `target` up to their first common ancestor.
    #[expect(clippy::type_complexity)]
    fn path(
        &self,
        target: &str,
        source: &str,
        sample: impl Fn(&TfEdge) -> Option<StampedPose>,
    ) -> Option<(Vec<(FrameId, StampedPose)>, Vec<(FrameId, StampedPose)>)> {
        let target = *self.ids.get(target)?;
        let source = *self.ids.get(source)?;
        let limit = self.frames.len().min(MAX_DEPTH);
        let mut up = Vec::new();
        let mut top = source;
        while top != target
            && let Some(step) = sample(&self.frames[top].to_parent)
        {
            up.push((top, step));
            top = step.parent;
            (up.len() <= limit).then_some(())?;
        }
        let mut down = Vec::new();
        let mut frame = target;
        while down.len() <= limit {
            let mut passed = up.iter().map(|step| step.0).chain([top]);
            if let Some(shared) = passed.position(|passed| passed == frame) {
                up.truncate(shared);
                return Some((up, down));
            }
            let step = sample(&self.frames[frame].to_parent)?;
            down.push((frame, step));
            frame = step.parent;
        }
        None
    }

    fn edge_for(&mut self, transform: &Transform) -> Option<(&mut TfEdge, StampedPose)> {
        let pose = transform.pose?;
        let parent = self.id(&transform.header.frame);
        let child = self.id(&transform.child);
        let node = &mut self.frames[child];
        (!node.is_pinned).then_some((
            &mut node.to_parent,
            StampedPose {
                stamp: transform.header.stamp,
                parent,
                pose,
            },
        ))
    }

    fn id(&mut self, name: &str) -> FrameId {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        self.ids.insert(name.into(), self.frames.len());
        self.frames.push(TfFrame {
            name: name.into(),
            to_parent: TfEdge::Moving(VecDeque::new()),
            is_pinned: false,
        });
        self.frames.len() - 1
    }
}
