//! Filters the objects and measures their gap to the collision detector's footprints.

use super::decision::Vision;
use super::filter::{Filter, FilterRules};
use super::nearest::Nearest;
use super::{Obstacle, Sight, Standstill};
use crate::geometry::{Rect, flat};
use crate::params::{ObstacleInputs, Params};
use crate::time::Span;
use crate::timeline::Frame;

/// All the parameters that the measured distances depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CollisionShapes {
    /// In OK, and as it grows in ERROR.
    pub footprints: [Rect; 2],
    pub uses: ObstacleInputs,
    filter: FilterRules,
    skip_when_stopped: bool,
    stale_after: Span,
}

impl CollisionShapes {
    pub fn new(params: &Params, available: ObstacleInputs) -> CollisionShapes {
        let collision = &params.collision;
        let footprints = [0.0, collision.off_hysteresis].map(|margin| {
            let grown = params.vehicle.footprint().grown(margin);
            if collision.ignore_behind_rear_axle { Rect { rear: 0.0, ..grown } } else { grown }
        });
        CollisionShapes {
            footprints,
            uses: collision.uses.and(available),
            filter: FilterRules::new(params),
            skip_when_stopped: collision.skip_when_stopped,
            stale_after: params.timing.stale_after,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct CollisionGauge {
    shapes: CollisionShapes,
    standstill: Standstill,
    filter: Filter,
    excluded: Vec<usize>,
}

/// The gaps are to each of the two footprints, so that the reading does not depend on the state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CollisionReading {
    pub is_ready: bool,
    pub is_stopped: bool,
    pub is_autonomous: bool,
    pub vision: Vision,
    pub nearest: [Option<Obstacle>; 2],
    pub nearest_excluded: [Option<Obstacle>; 2],
    pub excluded: u32,
}

impl CollisionGauge {
    pub fn new(shapes: CollisionShapes) -> CollisionGauge {
        CollisionGauge {
            shapes,
            standstill: Standstill::SHIPPED,
            filter: Filter::default(),
            excluded: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        *self = CollisionGauge::new(self.shapes);
    }

    pub fn excluded(&self) -> &[usize] {
        &self.excluded
    }

    pub fn measure(&mut self, frame: &Frame) -> CollisionReading {
        let CollisionShapes { uses, skip_when_stopped, stale_after, .. } = self.shapes;
        let is_stopped = self.standstill.step(frame);
        let is_skipped = skip_when_stopped && is_stopped;
        let is_placed = frame
            .objects
            .as_ref()
            .is_some_and(|objects| objects.to_base_at_stamp.and(objects.to_base_now).is_some());
        // At a standstill the node decides without looking, so it lacks nothing.
        let mut vision = match is_skipped && uses.any() {
            true => Vision { sight: Sight::Full, saw_anything: true },
            false => Vision::of(frame, uses, is_placed, stale_after),
        };
        let is_ready = vision.sight != Sight::Waiting && (frame.ego.is_some() || !skip_when_stopped);
        if skip_when_stopped {
            vision = vision.with_odometry(frame, stale_after);
        }
        self.excluded.clear();
        let [nearest, nearest_excluded] =
            if is_ready && !is_skipped { self.gaps(frame) } else { Default::default() };
        CollisionReading {
            is_ready,
            is_stopped,
            is_autonomous: frame.is_autonomous,
            vision,
            nearest: nearest.map(|nearest| nearest.0),
            nearest_excluded: nearest_excluded.map(|nearest| nearest.0),
            excluded: self.excluded.len() as u32,
        }
    }

    /// For the obstacles that count and for the excluded ones, the nearest to each footprint.
    fn gaps(&mut self, frame: &Frame) -> [[Nearest; 2]; 2] {
        let (mut gaps, shapes) = ([[Nearest::default(); 2]; 2], &self.shapes);
        if let Some(objects) = frame.objects.as_ref().filter(|_| shapes.uses.objects) {
            self.filter.run(
                &shapes.filter,
                &objects.message,
                objects.to_base_at_stamp.as_ref(),
                &mut self.excluded,
            );
            if let Some(to_base) = objects.to_base_at_stamp.and(objects.to_base_now) {
                for (index, object) in objects.message.objects.iter().enumerate() {
                    let (centre, reach) = (to_base.apply(object.pose.position()), object.shape.reach());
                    let group = &mut gaps[usize::from(self.excluded.binary_search(&index).is_ok())];
                    for (nearest, footprint) in group.iter_mut().zip(shapes.footprints) {
                        let outline = || object.shape.turned_outline(&(to_base * object.pose));
                        let at_least = footprint.distance(flat(centre)) - reach;
                        nearest.offer_object(
                            (index, object),
                            centre,
                            at_least,
                            &footprint.corners(),
                            outline,
                        );
                    }
                }
            }
        }
        if shapes.uses.cloud {
            gaps[0]
                .iter_mut()
                .zip(shapes.footprints)
                .for_each(|(nearest, footprint)| nearest.offer_cloud(frame, footprint));
        }
        gaps
    }
}
