//! Filters the objects and measures their gap to the collision detector's footprints.

use super::filter::{self, Filter, FilterRules};
use crate::nodes::geometry::{Pose, Rect, SLACK, TopView, distance, flat};
use crate::nodes::input_status::InputStatus;
use crate::nodes::nearest::Nearest;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::standstill::SampledStandstill;
use crate::nodes::{Frame, Object, ObjectList, ObjectsInput, Obstacle, Sight, Standstill};
use crate::support::time::{Span, Time};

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
        PerFootprint {
            plain: &mut self.plain,
            grown: &mut self.grown,
        }
    }
}

/// The nearest of the obstacles that count, and of those that the filter excluded.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gaps {
    pub counted: Nearest,
    pub excluded: Nearest,
    pub is_excluded_from_start: bool,
}

/// What the detectors with one set of shapes ask of a frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct ContactQuery {
    pub limit: f64,
    pub is_any_error: bool,
}

impl ContactQuery {
    /// The footprints to measure to, and the area outside which nothing is a contact.
    pub(super) fn zones(self, mut footprints: PerFootprint<Rect>) -> (PerFootprint<Rect>, Rect) {
        if !self.is_any_error {
            footprints.grown = footprints.plain;
        }
        let hull = footprints.plain.hull(footprints.grown);
        (footprints, hull.grown(self.limit))
    }
}

/// What the filter made of an object.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Filtered {
    Passed,
    Excluded,
    /// Excluded as new, though it was there from the recording's start. The real node may have
    /// known it.
    ExcludedFromStart,
}

/// All the parameters that the measured distances depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CollisionShapes {
    pub footprints: PerFootprint<Rect>,
    pub uses: ObstacleInputs,
    pub filter: FilterRules,
    skip_when_stopped: bool,
    pub uses_odometry: bool,
    odometry_memory: Option<Span>,
    stale_after: Span,
}

impl CollisionShapes {
    pub fn new(params: &Params, available: ObstacleInputs) -> CollisionShapes {
        let collision = &params.collision;
        CollisionShapes {
            footprints: PerFootprint {
                plain: footprint(params, 0.0),
                grown: footprint(params, collision.off_hysteresis),
            },
            uses: collision.uses.and(available),
            filter: FilterRules::new(params),
            skip_when_stopped: collision.skip_when_stopped,
            uses_odometry: collision.skip_when_stopped || !params.rules().collision.has_time_buffer,
            odometry_memory: params.rules().collision.odometry_memory,
            stale_after: params.timing.stale_after,
        }
    }

    /// With the footprints and the filter of `other`. Shapes that are then equal can share a calculator.
    pub fn like(self, other: CollisionShapes) -> CollisionShapes {
        CollisionShapes {
            footprints: other.footprints,
            filter: other.filter,
            ..self
        }
    }
}

fn footprint(params: &Params, margin: f64) -> Rect {
    let grown = params.vehicle.footprint().grown(margin);
    if params.collision.ignore_behind_rear_axle {
        Rect { rear: 0.0, ..grown }
    } else {
        grown
    }
}

#[derive(Debug, Clone)]
pub(crate) struct CollisionCalculator {
    pub(super) shapes: CollisionShapes,
    standstill: Standstill,
    /// Used instead of `standstill` by the releases whose detector keeps its own list of odometry.
    sampled_standstill: Option<SampledStandstill>,
    filter: Filter,
    /// The stamp of the segment's first objects, whether or not the filter ran on them.
    first_stamp: Option<Time>,
}

/// The gaps are to each of the two footprints, so that the reading does not depend on the state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CollisionReading {
    pub is_ready: bool,
    pub is_stopped: bool,
    pub is_autonomous: bool,
    pub input_status: InputStatus,
    pub gaps: PerFootprint<Gaps>,
    pub excluded: u32,
}

impl CollisionCalculator {
    pub fn new(shapes: CollisionShapes) -> CollisionCalculator {
        CollisionCalculator::with_filters(shapes, [shapes.filter])
    }

    /// The filters are numbered from 0, and take the place of the one in `shapes`.
    pub fn with_filters(
        shapes: CollisionShapes,
        filters: impl IntoIterator<Item = FilterRules>,
    ) -> CollisionCalculator {
        CollisionCalculator {
            shapes,
            standstill: Standstill::SHIPPED,
            sampled_standstill: shapes.odometry_memory.map(SampledStandstill::new),
            filter: Filter::new(filters),
            first_stamp: None,
        }
    }

    pub fn reset(&mut self) {
        *self = CollisionCalculator::with_filters(self.shapes, self.filter.rules());
    }

    pub fn excluded(&self) -> &[usize] {
        &self.filter.excluded(0).all
    }

    /// Whether two filters made the same of the last frame's objects.
    pub fn filter_alike(&self, one: usize, other: usize) -> bool {
        self.filter.excluded(one) == self.filter.excluded(other)
    }

    pub fn measure(&mut self, frame: &Frame) -> CollisionReading {
        let reading = self.step(frame);
        self.with_gaps(frame, reading, 0)
    }

    /// Measures only what can change the state.
    pub fn measure_for(&mut self, frame: &Frame, query: ContactQuery) -> CollisionReading {
        let mut reading = self.step(frame);
        if self.has_checked(&reading) {
            let (footprints, area) = query.zones(self.shapes.footprints);
            let near = self.objects_near(frame, area).into_iter();
            let listed = near.map(|index| (index, self.filtered(0, index)));
            reading.gaps = self.shapes.gaps(frame, footprints, listed);
            reading.excluded = self.excluded().len() as u32;
        }
        reading
    }

    /// Runs the filters, and gives a reading that has no gaps yet.
    pub fn step(&mut self, frame: &Frame) -> CollisionReading {
        let shapes = &self.shapes;
        let (uses, stale_after) = (shapes.uses, shapes.stale_after);
        let uses_odometry = shapes.uses_odometry;
        let is_stopped = match &mut self.sampled_standstill {
            Some(sampled) => sampled.step(frame),
            None => self.standstill.step(frame),
        };
        let is_skipped = shapes.skip_when_stopped && is_stopped;
        let objects = frame.objects.as_ref();
        let stamp = objects.map(|objects| objects.message.header.stamp);
        self.first_stamp = self.first_stamp.or(stamp);
        let is_placed = objects.and_then(to_base_if_placed).is_some();
        let mut input_status = InputStatus::of(frame, uses, is_placed, stale_after);
        // At a standstill the node reads no obstacle input, so it waits for none and is not blind.
        if is_skipped && uses.any() {
            input_status = InputStatus {
                sight: Sight::Full,
                saw_anything: true,
                unplaced: ObstacleInputs::default(),
                ..input_status
            };
        }
        let is_ready =
            input_status.sight != Sight::Waiting && (frame.ego.is_some() || !uses_odometry);
        if uses_odometry {
            input_status = input_status.with_odometry(frame, stale_after);
        }
        match self.objects_in_use(frame) {
            Some(objects) if is_ready && !is_skipped => self
                .filter
                .run(&objects.message, objects.to_base_at_stamp.as_ref()),
            _ => self.filter.exclude_nothing(),
        }
        CollisionReading {
            is_ready,
            is_stopped,
            is_autonomous: frame.is_autonomous,
            input_status,
            gaps: PerFootprint::default(),
            excluded: 0,
        }
    }

    /// Whether the detector looked at the obstacles of the frame with this reading.
    pub(super) fn has_checked(&self, reading: &CollisionReading) -> bool {
        reading.is_ready && !(self.shapes.skip_when_stopped && reading.is_stopped)
    }

    fn objects_in_use<'f>(&self, frame: &'f Frame) -> Option<&'f ObjectsInput> {
        frame.objects.as_ref().filter(|_| self.shapes.uses.objects)
    }

    /// Completes the reading of the last step, under one of the filters.
    pub fn with_gaps(
        &self,
        frame: &Frame,
        reading: CollisionReading,
        filter: usize,
    ) -> CollisionReading {
        if !self.has_checked(&reading) {
            return reading;
        }
        let near = self.may_be_nearest(frame, filter);
        let listed = near
            .into_iter()
            .map(|index| (index, self.filtered(filter, index)));
        CollisionReading {
            gaps: self.shapes.gaps(frame, self.shapes.footprints, listed),
            excluded: self.filter.excluded(filter).all.len() as u32,
            ..reading
        }
    }

    /// The objects that are in use and placed, with their transform.
    fn placed<'f>(&self, frame: &'f Frame) -> Option<(&'f ObjectList, Pose)> {
        let objects = self.objects_in_use(frame)?;
        Some((&objects.message.objects, to_base_if_placed(objects)?))
    }

    /// The objects that may reach into the area, by index.
    pub(super) fn objects_near(&self, frame: &Frame, area: Rect) -> Vec<usize> {
        let Some((list, to_base)) = self.placed(frame) else {
            return Vec::new();
        };
        let near = list.near(&TopView::new(&to_base), area, 0.0);
        near.filter(|(_, object)| gap_at_least(area, &to_base, object) <= SLACK)
            .map(|(index, _)| index)
            .collect()
    }

    /// Of the objects with these indices, those that may reach into the area.
    pub(super) fn objects_within(
        &self,
        frame: &Frame,
        area: Rect,
        indices: &[usize],
    ) -> impl Iterator<Item = usize> {
        let placed = self.placed(frame);
        indices.iter().copied().filter(move |&index| {
            placed
                .as_ref()
                .is_some_and(|(list, to_base)| gap_at_least(area, to_base, &list[index]) <= SLACK)
        })
    }

    /// The objects that the filter excluded, and those that may be the nearest of the others.
    fn may_be_nearest(&self, frame: &Frame, filter: usize) -> Vec<usize> {
        let Some((list, to_base)) = self.placed(frame) else {
            return Vec::new();
        };
        let PerFootprint { plain, grown } = self.shapes.footprints;
        let mut gaps = list.gaps_at_least(&TopView::new(&to_base), plain.hull(grown));
        let excluded = &self.filter.excluded(filter).all;
        let mut at_most = f64::INFINITY;
        for (index, (object, &gap)) in list.iter().zip(&gaps).enumerate() {
            if gap < at_most && excluded.binary_search(&index).is_err() {
                let centre = flat(to_base.apply(object.pose.position()));
                let to_centre = plain.distance(centre).max(grown.distance(centre));
                at_most = at_most.min(to_centre + object.shape.reach());
            }
        }
        for &index in excluded {
            gaps[index] = 0.0;
        }
        (0..gaps.len())
            .filter(|&index| gaps[index] <= at_most)
            .collect()
    }

    pub(super) fn filtered(&self, filter: usize, index: usize) -> Filtered {
        let excluded = self.filter.excluded(filter);
        if excluded.all.binary_search(&index).is_err() {
            return Filtered::Passed;
        }
        // After a longer standstill the real filter has forgotten everything too.
        let ran_from_start = self
            .filter
            .first_stamp
            .zip(self.first_stamp)
            .is_some_and(|(ran, first)| ran.since(first) <= filter::MEMORY);
        if ran_from_start && excluded.from_first.binary_search(&index).is_ok() {
            Filtered::ExcludedFromStart
        } else {
            Filtered::Excluded
        }
    }

    /// The objects of the frame just measured that may be the nearest to any footprint up to the
    /// size of `hull`. It is `None` if the detector did not check this frame.
    pub fn shortlist(
        &self,
        frame: &Frame,
        reading: &CollisionReading,
        filter: usize,
        hull: Rect,
    ) -> Option<Vec<(usize, Filtered)>> {
        let mut listed = Vec::new();
        if let Some((list, to_base)) = self.placed(frame) {
            let gaps = &reading.gaps.plain;
            let [counted, excluded] = [gaps.counted, gaps.excluded]
                .map(|nearest| nearest.distance().unwrap_or(f64::INFINITY));
            let has_excluded = !self.filter.excluded(filter).all.is_empty();
            let most = if has_excluded {
                counted.max(excluded)
            } else {
                counted
            };
            for (index, object) in list.near(&TopView::new(&to_base), hull, most) {
                let filtered = self.filtered(filter, index);
                let best = if filtered == Filtered::Passed {
                    counted
                } else {
                    excluded
                };
                if gap_at_least(hull, &to_base, object) - SLACK <= best {
                    listed.push((index, filtered));
                }
            }
        }
        self.has_checked(reading).then_some(listed)
    }
}

impl CollisionShapes {
    /// Measures from these footprints to the cloud and to the listed objects.
    pub fn gaps(
        &self,
        frame: &Frame,
        footprints: PerFootprint<Rect>,
        listed: impl Iterator<Item = (usize, Filtered)>,
    ) -> PerFootprint<Gaps> {
        let mut gaps = PerFootprint::<Gaps>::default();
        if let Some(objects) = &frame.objects
            && let Some(to_base) = to_base_if_placed(objects)
        {
            let hull = footprints.plain.hull(footprints.grown);
            for (index, filtered) in listed {
                let is_excluded = filtered != Filtered::Passed;
                let object = &objects.message.objects[index];
                let centre = to_base.apply(object.pose.position());
                let reach = object.shape.reach();
                let at_least = hull.distance(flat(centre)) - reach;
                if !is_excluded
                    && !gaps.plain.counted.may_be_beaten_by(at_least)
                    && !gaps.grown.counted.may_be_beaten_by(at_least)
                {
                    continue;
                }
                let mut outline = None;
                for (gaps, footprint) in gaps.as_mut().both().into_iter().zip(footprints.both()) {
                    let nearest = if is_excluded {
                        &mut gaps.excluded
                    } else {
                        &mut gaps.counted
                    };
                    if nearest.may_be_beaten_by(footprint.distance(flat(centre)) - reach) {
                        let outline = outline.get_or_insert_with(|| {
                            object.shape.turned_outline(&(to_base * object.pose))
                        });
                        let gap = distance(&footprint.corners(), outline);
                        nearest.offer(Obstacle::of_object(index, object, centre, gap));
                        let best = nearest.0.and_then(|nearest| nearest.object);
                        if is_excluded && best.is_some_and(|best| best.index == index) {
                            gaps.is_excluded_from_start = filtered == Filtered::ExcludedFromStart;
                        }
                    }
                }
            }
        }
        for (gaps, footprint) in gaps.as_mut().both().into_iter().zip(footprints.both()) {
            if self.uses.cloud {
                gaps.counted.offer_cloud(frame, footprint);
            }
            let [of_cloud, of_objects] =
                [self.uses.cloud, self.uses.objects].map(|is_used| is_used.then_some(footprint));
            gaps.counted.keep_if_known(frame, of_cloud, of_objects);
        }
        gaps
    }
}

fn gap_at_least(area: Rect, to_base: &Pose, object: &Object) -> f64 {
    area.distance(flat(to_base.apply(object.pose.position()))) - object.shape.reach()
}

/// The node needs both transforms, but measures with the newest.
fn to_base_if_placed(objects: &ObjectsInput) -> Option<Pose> {
    objects.to_base_at_stamp.and(objects.to_base_now)
}
