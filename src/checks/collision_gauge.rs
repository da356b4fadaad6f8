//! Filters the objects and measures their gap to the collision detector's footprints.

use super::decision::Vision;
use super::filter::{Filter, FilterRules};
use super::nearest::Nearest;
use super::standstill::SampledStandstill;
use super::{Sight, Standstill};
use crate::geometry::{Rect, flat};
use crate::params::{ObstacleInputs, Params};
use crate::time::Span;
use crate::timeline::Frame;

/// A value for each of the detector's two footprints.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct PerFootprint<T> {
    /// In OK.
    pub plain: T,
    /// In ERROR.
    pub grown: T,
}

impl<T> PerFootprint<T> {
    #[inline]
    pub fn get(&self, is_grown: bool) -> &T {
        if is_grown { &self.grown } else { &self.plain }
    }

    pub fn both(self) -> [T; 2] {
        [self.plain, self.grown]
    }

    fn as_mut(&mut self) -> PerFootprint<&mut T> {
        PerFootprint { plain: &mut self.plain, grown: &mut self.grown }
    }
}

/// The nearest of the obstacles that count, and of those that the filter excluded.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gaps {
    pub counted: Nearest,
    pub excluded: Nearest,
}

/// All the parameters that the measured distances depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CollisionShapes {
    pub footprints: PerFootprint<Rect>,
    pub uses: ObstacleInputs,
    filter: FilterRules,
    skip_when_stopped: bool,
    pub uses_odometry: bool,
    odometry_memory: Option<Span>,
    stale_after: Span,
}

impl CollisionShapes {
    pub fn new(params: &Params, available: ObstacleInputs) -> CollisionShapes {
        let collision = &params.collision;
        let footprint = |margin| {
            let grown = params.vehicle.footprint().grown(margin);
            if collision.ignore_behind_rear_axle { Rect { rear: 0.0, ..grown } } else { grown }
        };
        CollisionShapes {
            footprints: PerFootprint { plain: footprint(0.0), grown: footprint(collision.off_hysteresis) },
            uses: collision.uses.and(available),
            filter: FilterRules::new(params),
            skip_when_stopped: collision.skip_when_stopped,
            uses_odometry: collision.skip_when_stopped || !params.rules().collision.has_time_buffer,
            odometry_memory: params.rules().collision.odometry_memory,
            stale_after: params.timing.stale_after,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct CollisionGauge {
    shapes: CollisionShapes,
    standstill: Standstill,
    /// Takes the other's place.
    sampled_standstill: Option<SampledStandstill>,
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
    pub gaps: PerFootprint<Gaps>,
    pub excluded: u32,
}

impl CollisionGauge {
    pub fn new(shapes: CollisionShapes) -> CollisionGauge {
        CollisionGauge {
            shapes,
            standstill: Standstill::SHIPPED,
            sampled_standstill: shapes.odometry_memory.map(SampledStandstill::new),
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
        let CollisionShapes { uses, skip_when_stopped, uses_odometry, stale_after, .. } = self.shapes;
        let is_stopped = match &mut self.sampled_standstill {
            Some(sampled) => sampled.step(frame),
            None => self.standstill.step(frame),
        };
        let is_skipped = skip_when_stopped && is_stopped;
        let is_placed = frame
            .objects
            .as_ref()
            .is_some_and(|objects| objects.to_base_at_stamp.and(objects.to_base_now).is_some());
        // At a standstill the node decides without looking, so it lacks nothing.
        let mut vision = match is_skipped && uses.any() {
            true => Vision { sight: Sight::Full, saw_anything: true, unplaced: ObstacleInputs::default() },
            false => Vision::of(frame, uses, is_placed, stale_after),
        };
        let is_ready = vision.sight != Sight::Waiting && (frame.ego.is_some() || !uses_odometry);
        if uses_odometry {
            vision = vision.with_odometry(frame, stale_after);
        }
        self.excluded.clear();
        let gaps = if is_ready && !is_skipped { self.gaps(frame) } else { Default::default() };
        CollisionReading {
            is_ready,
            is_stopped,
            is_autonomous: frame.is_autonomous,
            vision,
            gaps,
            excluded: self.excluded.len() as u32,
        }
    }

    fn gaps(&mut self, frame: &Frame) -> PerFootprint<Gaps> {
        let (mut gaps, shapes) = (PerFootprint::<Gaps>::default(), &self.shapes);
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
                    let is_excluded = self.excluded.binary_search(&index).is_ok();
                    for (gaps, footprint) in gaps.as_mut().both().into_iter().zip(shapes.footprints.both()) {
                        let nearest = if is_excluded { &mut gaps.excluded } else { &mut gaps.counted };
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
            gaps.plain.counted.offer_cloud(frame, shapes.footprints.plain);
            gaps.grown.counted.offer_cloud(frame, shapes.footprints.grown);
        }
        gaps
    }
}
