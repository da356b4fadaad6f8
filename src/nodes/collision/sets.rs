//! Measures for many detectors at once, and only as far as their states can depend on it.

use indexmap::{IndexMap, IndexSet};

use super::CollisionDetector;
use super::calculator::{
    CollisionCalculator, CollisionReading, CollisionShapes, ContactQuery, PerFootprint,
};
use super::filter::FilterRules;
use crate::nodes::Frame;
use crate::nodes::geometry::Rect;

/// One set of shapes.
#[derive(Clone)]
struct Member {
    calculator: usize,
    filter: usize,
    footprints: PerFootprint<Rect>,
}

/// Shapes that differ only in their footprints and filters share one pass over the objects.
#[derive(Clone, Default)]
pub(in crate::nodes) struct CollisionCalculators {
    calculators: Vec<CollisionCalculator>,
    members: Vec<Member>,
}

impl FromIterator<CollisionShapes> for CollisionCalculators {
    fn from_iter<I: IntoIterator<Item = CollisionShapes>>(all: I) -> CollisionCalculators {
        let mut filters = IndexMap::<CollisionShapes, IndexSet<FilterRules>>::new();
        let mut members = Vec::new();
        let mut first = None;
        for shapes in all {
            let entry = filters.entry(shapes.like(*first.get_or_insert(shapes)));
            let calculator = entry.index();
            members.push(Member {
                calculator,
                filter: entry.or_default().insert_full(shapes.filter).0,
                footprints: shapes.footprints,
            });
        }
        let calculators = filters
            .into_iter()
            .map(|(shapes, filters)| CollisionCalculator::with_filters(shapes, filters));
        CollisionCalculators {
            calculators: calculators.collect(),
            members,
        }
    }
}

impl CollisionCalculators {
    pub fn reset(&mut self) {
        for calculator in &mut self.calculators {
            calculator.reset();
        }
    }

    /// A reading for each set of shapes. Each detector comes with the number of its shapes.
    pub fn measure(
        &mut self,
        frame: &Frame,
        detectors: &[(usize, CollisionDetector)],
    ) -> Vec<CollisionReading> {
        let mut queries = vec![ContactQuery::default(); self.members.len()];
        for (member, detector) in detectors {
            let query = &mut queries[*member];
            query.limit = query.limit.max(detector.collision_distance);
            query.is_any_error |= detector.is_error;
        }
        let members = self.members.iter().zip(&queries);
        let hull = members
            .clone()
            .map(|(member, query)| query.zones(member.footprints).1)
            .reduce(Rect::hull);
        let mut stepped = Vec::new();
        for calculator in &mut self.calculators {
            let reading = calculator.step(frame);
            let hull = hull.filter(|_| calculator.has_checked(&reading));
            let near = hull.map(|hull| calculator.objects_near(frame, hull));
            stepped.push((reading, near));
        }
        let mut readings = Vec::with_capacity(queries.len());
        for (member, query) in members {
            let calculator = &self.calculators[member.calculator];
            let (reading, near) = &stepped[member.calculator];
            let mut reading = *reading;
            if let Some(near) = near {
                let (footprints, area) = query.zones(member.footprints);
                let listed = calculator
                    .objects_within(frame, area, near)
                    .map(|index| (index, calculator.filtered(member.filter, index)));
                reading.gaps = calculator.shapes.gaps(frame, footprints, listed);
            }
            readings.push(reading);
        }
        readings
    }
}
