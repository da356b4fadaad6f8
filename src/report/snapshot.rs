//! What a view from above needs of a tick, kept until the view is drawn.

use std::sync::Arc;

use crate::findings::Tick;
use crate::nodes::{Decision, Frame, NearPoints, Object, Objects};

/// Of more points in and near the zones, an even sample is drawn.
const MAX_CLOSE_POINTS: usize = 600;

#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub frame: Frame,
    pub decision: Decision,
    pub excluded: Vec<usize>,
    /// Where each of the frame's objects stood in the recorded message, which is how decisions name them.
    indexes: Vec<usize>,
}

impl Snapshot {
    pub fn of(tick: Tick) -> Snapshot {
        let mut frame = tick.frame.clone();
        let points = frame.cloud.as_mut().and_then(|cloud| cloud.points.as_mut());
        if let Some(points) =
            points.filter(|points| !points.all.is_empty() || points.close.len() > MAX_CLOSE_POINTS)
        {
            let close =
                points.close.iter().copied().step_by(points.close.len() / MAX_CLOSE_POINTS + 1).collect();
            *points = Arc::new(NearPoints {
                nearest: points.nearest.clone(),
                scenery: points.scenery.clone(),
                close,
                all: Vec::new(),
            });
        }
        let indexes = (0..frame.objects.as_ref().map_or(0, |input| input.message.objects.len())).collect();
        Snapshot { frame, decision: tick.decision.clone(), excluded: tick.excluded.into(), indexes }
    }

    pub fn objects(&self) -> impl Iterator<Item = (usize, &Object)> {
        self.indexes.iter().copied().zip(self.frame.objects.iter().flat_map(|input| &input.message.objects))
    }

    pub fn with_objects(&self, keeps: impl Fn(usize, &Object) -> bool) -> Snapshot {
        let kept = self.objects().filter(|&(index, object)| keeps(index, object));
        let (indexes, objects) = kept.map(|(index, object)| (index, object.clone())).unzip();
        let mut snapshot = Snapshot { indexes, ..self.clone() };
        if let Some(input) = &mut snapshot.frame.objects {
            input.message = Arc::new(Objects { objects, ..Objects::default() });
        }
        snapshot
    }
}
