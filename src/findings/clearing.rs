//! The distances or margins, nearest to those in force, under which an event would not have
//! started.

use std::collections::BTreeMap;

use super::nearby::{Neighbour, Treatment};
use crate::nodes::geometry::{Rect, Vec2, distance};
use crate::nodes::params::{Margins, ObstacleKind, Params};
use crate::nodes::{CollisionDecision, CollisionDetector, CollisionReason, CollisionState};
use crate::support::time::{Span, Time};

/// Of a value in force that is over 10 m, only the first 10 m are tried.
const MAX_CENTIMETRES: f64 = 1000.0;
/// An obstacle must stay a millimetre from its zone. The rest covers a slope.
const CLEARANCE: f64 = 0.001_05;

/// Keys with their values.
pub(super) type Assignments = Vec<(String, f64)>;

/// The most whole centimetres that are no more than this.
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

/// For each class that touched its zone in a STOP, the margins that would have kept it out, the
/// widest first.
#[derive(Debug, Default)]
pub(super) struct ZoneRoom(BTreeMap<ObstacleKind, Vec<Margins>>);

impl ZoneRoom {
    /// Each side margin is tried, with the largest front and back margins that go with it.
    pub fn keep_out(&mut self, neighbour: &Neighbour, params: &Params) {
        if neighbour.treatment != Treatment::Counted || neighbour.obstacle.distance >= CLEARANCE {
            return;
        }
        let rules = params.rules().surround;
        let body = params.vehicle.footprint();
        let class = rules.zone_kind(neighbour.class());
        let current = params.margins(class);
        let outline = neighbour.outline();
        let options = self.0.entry(class).or_insert_with(|| {
            let sides = [current.side]
                .into_iter()
                .chain(centimetres_under(current.side));
            sides.map(|side| Margins { side, ..current }).collect()
        });
        let core = |side| {
            Margins {
                front: 0.0,
                back: 0.0,
                side,
                ..current
            }
            .zone(body, rules.zone)
        };
        if outline.len() > 2 && distance(&core(0.0).corners(), outline) == 0.0 {
            return options.clear();
        }
        let Some(extent) = Rect::around(outline) else {
            return;
        };
        // The narrowest has the longest zone, so what lies beyond its ends shortens none.
        let is_beyond = |margins: &Margins| {
            let zone = core(margins.side).grown(CLEARANCE);
            extent.rear - zone.front >= margins.front || zone.rear - extent.front >= margins.back
        };
        if options.last().is_some_and(is_beyond) {
            return;
        }
        let reaches = |margins: &Margins| {
            let zone = core(margins.side).grown(CLEARANCE);
            extent.left >= zone.right && extent.right <= zone.left
        };
        if !options.first().is_some_and(reaches) {
            return;
        }
        let reaching = options.partition_point(reaches);
        let kept: Vec<Margins> = options[..reaching]
            .iter()
            .filter_map(|&margins| shortened(margins, core(margins.side).grown(CLEARANCE), outline))
            .collect();
        options.splice(..reaching, kept);
    }

    /// Those with the least change in all, or none if a class cannot be kept out.
    pub fn assignments(&self, params: &Params) -> Option<Assignments> {
        let mut assignments = Vec::new();
        for (&class, options) in &self.0 {
            let size = |margins: &Margins| margins.front + margins.side + margins.back;
            let best = options.iter().reduce(|best, next| {
                if size(next) > size(best) + 1e-9 {
                    next
                } else {
                    best
                }
            })?;
            let old = params.margins(class);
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

/// Cuts the front and back margins to what the outline leaves between the sides of `core`.
fn shortened(mut margins: Margins, core: Rect, outline: &[Vec2]) -> Option<Margins> {
    let within = |margin: f64, room: f64| {
        if room < margin {
            centimetres_within(room)
        } else {
            margin
        }
    };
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

/// A detector for each smaller `collision_distance`, as the time buffer leaves no shorter way to
/// tell.
#[derive(Debug)]
pub(super) struct DetectorBank {
    trials: Vec<Candidate>,
    current: f64,
    is_idle: bool,
    /// A release without a time buffer raises an ERROR for this long after a contact.
    memory: Span,
    last_contact: Option<Time>,
}

#[derive(Debug)]
struct Candidate {
    distance: f64,
    detector: CollisionDetector,
    is_error: bool,
    last_start: Option<Time>,
}

impl DetectorBank {
    pub fn new(params: &Params) -> DetectorBank {
        let trial = |distance: f64| {
            let mut params = params.clone();
            params.collision.distance = distance;
            Candidate {
                distance,
                detector: CollisionDetector::new(&params),
                is_error: false,
                last_start: None,
            }
        };
        let current = params.collision.distance;
        DetectorBank {
            // Zero would switch the detector off, which is no cure.
            trials: centimetres_under(current)
                .filter(|&distance| distance > 0.0)
                .map(trial)
                .collect(),
            current,
            is_idle: true,
            memory: params.collision.off_duration,
            last_contact: None,
        }
    }

    pub fn step(&mut self, now: Time, decision: &CollisionDecision) {
        let is_contact = decision
            .input
            .distance
            .is_some_and(|distance| distance < self.current);
        if is_contact {
            self.last_contact = Some(now);
        }
        let is_recent = self
            .last_contact
            .is_some_and(|last| now.since(last) <= self.memory);
        if decision.reason == CollisionReason::Waiting || self.is_idle && !is_recent {
            return;
        }
        for trial in &mut self.trials {
            let is_error =
                trial.detector.step(now, decision.input).state() == CollisionState::Error;
            if is_error && !trial.is_error {
                trial.last_start = Some(now);
            }
            trial.is_error = is_error;
        }
        self.is_idle = self.trials.iter().all(|trial| trial.detector.is_idle());
    }

    /// The largest distance under which no ERROR has started since then.
    pub fn quiet_since(&self, start: Time) -> Option<f64> {
        Some(
            self.trials
                .iter()
                .find(|trial| trial.last_start < Some(start))?
                .distance,
        )
    }
}
