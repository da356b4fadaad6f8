//! Finds the smallest change of a distance or of margins that would have prevented an event.

use std::collections::BTreeMap;

use super::nearby::{NEAR_MISS, Neighbour, Treatment};
use crate::nodes::geometry::{Rect, Vec2, distance};
use crate::nodes::params::{Margins, ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{Bank, Checker, CollisionDecision, CollisionReason, Timed};
use crate::support::time::Time;

/// No value above 10 m is tried.
const MAX_CENTIMETRES: f64 = 1000.0;
/// An obstacle must stay a millimetre from its zone. The rest covers a slope.
const CLEARANCE: f64 = 0.001_05;

/// Keys with their values.
pub(super) type Assignments = Vec<(String, f64)>;

/// Rounds down to whole centimetres.
pub(super) fn centimetres_within(metres: f64) -> f64 {
    let rounded = (metres * 100.0).round();
    if rounded / 100.0 <= metres {
        rounded / 100.0
    } else {
        (rounded - 1.0) / 100.0
    }
}

/// Each whole centimetre under `metres`, the largest first.
fn centimetres_under(metres: f64) -> impl Iterator<Item = f64> {
    let most = (metres * 100.0).ceil().min(MAX_CENTIMETRES) as u32;
    (0..=most)
        .rev()
        .map(|count| f64::from(count) / 100.0)
        .filter(move |&value| value < metres)
}

pub(super) fn margin_key(class: ObstacleKind, side: &str) -> String {
    format!("surround.{}.surround_check_{side}_distance", class.name())
}

/// For each class that touched its zone in a STOP, a pair: the widest margins that it had during the
/// STOP, and the smaller margins that would have kept it out, the widest first.
#[derive(Debug, Default)]
pub(super) struct ZoneRoom(BTreeMap<ObstacleKind, (Margins, Vec<Margins>)>);

impl ZoneRoom {
    /// Margins may be set during the STOP, and a suggestion holds throughout. It may be wider than
    /// what was set only as far as the neighbours are known.
    pub fn follow(&mut self, params: &Params) {
        for (&class, (widest, options)) in &mut self.0 {
            let now = params.margins(class);
            *widest = combined(*widest, now, f64::max);
            for margins in options {
                *margins = combined(*margins, now, within_sight);
            }
        }
    }

    /// Each side margin is tried, with the largest front and back margins that go with it.
    pub fn keep_out(&mut self, neighbour: &Neighbour, params: &Params) {
        let rules = params.rules().surround;
        let class = rules.zone_kind(neighbour.class());
        let current = params.margins(class);
        let was_wider = self
            .0
            .get(&class)
            .is_some_and(|(widest, _)| sum_of(widest) > sum_of(&current));
        if neighbour.treatment != Treatment::Counted
            || neighbour.obstacle.distance >= CLEARANCE && !was_wider
        {
            return;
        }
        let outline = neighbour.outline();
        let (_, options) = self.0.entry(class).or_insert_with(|| {
            let sides = [current.side]
                .into_iter()
                .chain(centimetres_under(current.side));
            let options = sides.map(|side| Margins { side, ..current });
            (current, options.collect())
        });
        if outline.len() > 2 && distance(&core(0.0, current, params).corners(), outline) == 0.0 {
            return options.clear();
        }
        let Some(extent) = Rect::around(outline) else {
            return;
        };
        // The narrowest zone is the longest, so an obstacle beyond its ends shortens no zone.
        let is_beyond = options.last().is_some_and(|last| {
            let zone = core(last.side, current, params).grown(CLEARANCE);
            extent.rear - zone.front >= last.front || zone.rear - extent.front >= last.back
        });
        let reaches = |margins: &Margins| {
            let zone = core(margins.side, current, params).grown(CLEARANCE);
            extent.left >= zone.right && extent.right <= zone.left
        };
        if is_beyond || !options.first().is_some_and(reaches) {
            return;
        }
        let reaching = options.partition_point(reaches);
        let mut kept = Vec::new();
        for &margins in &options[..reaching] {
            let zone = core(margins.side, current, params).grown(CLEARANCE);
            kept.extend(shortened(margins, zone, outline));
        }
        options.splice(..reaching, kept);
    }

    /// The margins with the least total change, or `None` if a class cannot be kept out.
    pub fn assignments(&self) -> Option<Assignments> {
        let mut assignments = Vec::new();
        for (&class, (old, options)) in &self.0 {
            let mut best = options.first()?;
            for next in options {
                if sum_of(next) > sum_of(best) + 1e-9 {
                    best = next;
                }
            }
            let sides = [
                ("front", best.front, old.front),
                ("side", best.side, old.side),
                ("back", best.back, old.back),
            ];
            let changed = sides.into_iter().filter(|(_, new, old)| new != old);
            assignments.extend(changed.map(|(side, new, _)| (margin_key(class, side), new)));
        }
        Some(assignments)
    }
}

fn combined(one: Margins, other: Margins, pick: fn(f64, f64) -> f64) -> Margins {
    Margins {
        front: pick(one.front, other.front),
        side: pick(one.side, other.side),
        back: pick(one.back, other.back),
        ..one
    }
}

fn within_sight(suggested: f64, current: f64) -> f64 {
    within(suggested, current + NEAR_MISS)
}

fn sum_of(margins: &Margins) -> f64 {
    margins.front + margins.side + margins.back
}

/// The zone with this side margin, and with no front or back margin.
fn core(side: f64, mut margins: Margins, params: &Params) -> Rect {
    (margins.front, margins.side, margins.back) = (0.0, side, 0.0);
    margins.zone(params.vehicle.footprint(), params.rules().surround.zone)
}

fn within(margin: f64, room: f64) -> f64 {
    if room < margin {
        centimetres_within(room)
    } else {
        margin
    }
}

/// Cuts the front and back margins to what the outline leaves between the sides of `core`.
fn shortened(mut margins: Margins, core: Rect, outline: &[Vec2]) -> Option<Margins> {
    for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let (low, high) = if from.y <= to.y {
            (from, to)
        } else {
            (to, from)
        };
        if high.y < core.right || low.y > core.left {
            continue;
        }
        let crossing = |y: f64| low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y);
        let one = if low.y < core.right {
            crossing(core.right)
        } else {
            low.x
        };
        let other = if high.y > core.left {
            crossing(core.left)
        } else {
            high.x
        };
        match (one.min(other) - core.front, core.rear - one.max(other)) {
            (ahead @ 0.0.., _) => margins.front = within(margins.front, ahead),
            (_, behind @ 0.0..) => margins.back = within(margins.back, behind),
            _ => return None,
        }
    }
    Some(margins)
}

/// A detector for each smaller `collision_distance`. Because of the time buffer, only a detector can
/// tell whether a distance gives an ERROR.
pub(super) struct SmallerDistances {
    bank: Bank,
    /// One for each set of the bank, the largest distance first.
    candidates: Vec<Candidate>,
    current: f64,
    /// Only a new contact can change any of the detectors.
    is_idle: bool,
}

struct Candidate {
    distance: f64,
    is_error: bool,
    last_start: Option<Time>,
}

impl SmallerDistances {
    pub fn new(params: &Params) -> SmallerDistances {
        let current = params.collision.distance;
        let (mut sets, mut candidates) = (Vec::new(), Vec::new());
        // Zero would switch the detector off, which is no fix.
        for distance in centimetres_under(current).filter(|&distance| distance > 0.0) {
            let mut set = params.clone();
            set.collision.distance = distance;
            sets.push(set);
            candidates.push(Candidate {
                distance,
                is_error: false,
                last_start: None,
            });
        }
        SmallerDistances {
            bank: Bank::new(&sets, ObstacleInputs::BOTH).only(Checker::Collision),
            candidates,
            current,
            is_idle: true,
        }
    }

    pub fn step(&mut self, now: Time, decision: &CollisionDecision) {
        let input = decision.input;
        let is_contact = input.distance.is_some_and(|gap| gap < self.current);
        if decision.reason == CollisionReason::Waiting || self.is_idle && !is_contact {
            return;
        }
        self.bank.step_detectors(now, input);
        for (set, candidate) in self.candidates.iter_mut().enumerate() {
            let is_error = self.bank.is_alarm(set, Checker::Collision);
            if is_error && !candidate.is_error {
                candidate.last_start = Some(now);
            }
            candidate.is_error = is_error;
        }
        self.is_idle = self.bank.is_idle(now);
    }

    /// The largest distance under which no ERROR has started since then.
    pub fn quiet_since(&self, start: Time) -> Option<f64> {
        let mut candidates = self.candidates.iter();
        let quiet = candidates.find(|one| one.last_start < Some(start))?;
        Some(quiet.distance)
    }
}
