//! What a view from above needs of a tick, kept until the view is drawn.

use std::sync::Arc;

use crate::findings::Tick;
use crate::nodes::{Decision, Frame, NearPoints};

/// If more points than this lie in and near the zones, an even sample of them is kept.
const MAX_CLOSE_POINTS: usize = 600;

#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub frame: Frame,
    pub decision: Decision,
    pub excluded: Vec<usize>,
}

impl Snapshot {
    pub fn of(tick: Tick) -> Snapshot {
        let mut frame = tick.frame.clone();
        let points = frame.cloud.as_mut().and_then(|cloud| cloud.points.as_mut());
        if let Some(points) = points.filter(|points| {
            !points.all.uncropped.is_empty() || points.close.len() > MAX_CLOSE_POINTS
        }) {
            let close = points
                .close
                .iter()
                .copied()
                .step_by(points.close.len() / MAX_CLOSE_POINTS + 1)
                .collect();
            *points = Arc::new(NearPoints {
                nearest: points.nearest.clone(),
                scenery: points.scenery.clone(),
                close,
                ..NearPoints::default()
            });
        }
        Snapshot {
            frame,
            decision: tick.decision.clone(),
            excluded: tick.excluded.into(),
        }
    }
}
