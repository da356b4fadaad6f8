//! Tells many surround checkers whether an obstacle is under their limit. Each obstacle is drawn once.

use std::sync::Arc;

use indexmap::IndexMap;

use super::calculator::SurroundCalculator;
use super::targets::{CLOUD, KINDS, Target};
use crate::nodes::Frame;
use crate::nodes::geometry::{Rect, SLACK};

type ZonesByKind = [Option<Rect>; KINDS];

/// Calculators that differ only in their zones form a group.
#[derive(Clone, Default)]
pub(in crate::nodes) struct SurroundCalculators {
    /// Each group's calculator without zones, and the hull of its zones.
    groups: Vec<(SurroundCalculator, ZonesByKind)>,
    /// Each calculator's group and zones.
    members: Arc<[(usize, ZonesByKind)]>,
}

impl FromIterator<SurroundCalculator> for SurroundCalculators {
    fn from_iter<I: IntoIterator<Item = SurroundCalculator>>(all: I) -> SurroundCalculators {
        let mut groups = IndexMap::<SurroundCalculator, ZonesByKind>::new();
        let mut members = Vec::new();
        for mut calculator in all {
            let zones = calculator.take_zones();
            let entry = groups.entry(calculator);
            members.push((entry.index(), zones));
            for (hull, zone) in entry.or_insert(zones).iter_mut().zip(zones) {
                *hull = hull.iter().copied().chain(zone).reduce(Rect::hull);
            }
        }
        SurroundCalculators {
            groups: groups.into_iter().collect(),
            members: members.into(),
        }
    }
}

impl SurroundCalculators {
    /// No limit that is asked about may be over `horizon`.
    pub fn look(&self, frame: &Frame, horizon: f64) -> Surroundings<'_> {
        let groups = self
            .groups
            .iter()
            .map(|(calculator, hulls)| targets_by_kind(calculator, hulls, frame, horizon));
        Surroundings {
            members: &self.members,
            groups: groups.collect(),
            kept_area: frame.kept_area.cloud,
            last: None,
        }
    }
}

/// `None` while the checker waits for its inputs.
fn targets_by_kind(
    calculator: &SurroundCalculator,
    hulls: &ZonesByKind,
    frame: &Frame,
    horizon: f64,
) -> Option<Vec<TargetsOfKind>> {
    if !calculator.measure(frame).is_ready {
        return None;
    }
    let mut kinds = Vec::<TargetsOfKind>::new();
    let reach = hulls.map(|hull| Some((hull?, horizon)));
    calculator.for_each_target(frame, &reach, |kind, target| {
        match kinds.iter_mut().find(|own| own.kind == kind) {
            Some(own) => own.targets.push(target),
            None => kinds.push(TargetsOfKind {
                kind,
                targets: vec![target],
                last: None,
            }),
        }
    });
    Some(kinds)
}

struct TargetsOfKind {
    kind: usize,
    targets: Vec<Target>,
    /// The last zone and limit, with the answer. Most sets ask the same as the one before.
    last: Option<((Rect, f64), bool)>,
}

impl TargetsOfKind {
    fn is_any_within(&mut self, zone: Rect, limit: f64) -> bool {
        if let Some((asked, answer)) = self.last
            && asked == (zone, limit)
        {
            return answer;
        }
        let mut targets = self.targets.iter();
        let answer = targets.any(|target| target.is_within(zone, limit));
        self.last = Some(((zone, limit), answer));
        answer
    }
}

/// The obstacles of one frame that may be within the horizon.
pub(in crate::nodes) struct Surroundings<'a> {
    members: &'a [(usize, ZonesByKind)],
    groups: Vec<Option<Vec<TargetsOfKind>>>,
    kept_area: Option<Rect>,
    /// The last calculator and limit, with the answer. Sets that differ in a duration ask the same.
    last: Option<((usize, f64), Option<bool>)>,
}

impl Surroundings<'_> {
    /// Whether this calculator would measure a distance under the limit. `None` while it waits.
    #[inline]
    pub fn is_any_within(&mut self, calculator: usize, limit: f64) -> Option<bool> {
        if self
            .last
            .is_none_or(|(asked, _)| asked != (calculator, limit))
        {
            self.last = Some(((calculator, limit), self.search(calculator, limit)));
        }
        self.last?.1
    }

    fn search(&mut self, calculator: usize, mut limit: f64) -> Option<bool> {
        let (group, zones) = &self.members[calculator];
        if let (Some(area), Some(zone)) = (self.kept_area, zones[CLOUD]) {
            // A calculator gives no distance that a point outside the kept area may have beaten.
            limit = limit.min(area.room_around(zone) + SLACK);
        }
        let mut kinds = self.groups[*group].as_mut()?.iter_mut();
        Some(kinds.any(|own| zones[own.kind].is_some_and(|zone| own.is_any_within(zone, limit))))
    }
}
