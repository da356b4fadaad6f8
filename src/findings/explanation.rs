//! What explains an event: where its obstacle was, and which limits decide it.

use super::header_fault::HeaderFault;
use super::nearby::{Nearby, Neighbour, Treatment};
use super::prevention::{Assignments, margin_key};
use super::{Artefact, Judgement, Tick};
use crate::nodes::geometry::{Rect, Vec2, flat};
use crate::nodes::params::{ObstacleKind, Params, Value};
use crate::nodes::{Checker, Obstacle};
use crate::support::named_enum::named_enum;
use crate::support::time::Span;

pub(super) const CHECK_DISTANCE: &str = "surround.surround_check_distance";
pub(super) const COLLISION_DISTANCE: &str = "collision.collision_distance";

named_enum! {
    pub(crate) enum Side {
        Ahead = "ahead",
        Behind = "behind",
        Left = "on the left",
        Right = "on the right",
    }
}

impl Side {
    /// How far beyond each side of the body a point lies.
    fn beyond(body: Rect, at: Vec2) -> [(Side, f64); 4] {
        [
            (Side::Ahead, at.x - body.front),
            (Side::Behind, body.rear - at.x),
            (Side::Left, at.y - body.left),
            (Side::Right, body.right - at.y),
        ]
    }

    pub(crate) fn of(body: Rect, at: Vec2) -> Side {
        Side::beyond(body, at)
            .into_iter()
            .max_by(|one, other| one.1.total_cmp(&other.1))
            .map_or(Side::Ahead, |side| side.0)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Explanation {
    /// The least distance from the obstacle to the body. `closest` is that point of the obstacle.
    pub gap: Option<f64>,
    pub closest: Vec2,
    /// What that point is, if it is no obstacle.
    pub artefact: Option<Artefact>,
    /// Why a transform failed, if a header shows it.
    pub header_fault: Option<HeaderFault>,
    /// When something really touched the vehicle, during an event that an artefact began.
    pub later_touch: Option<Span>,
    /// The vehicle's speed at the event's start, or at the contact that caused it.
    pub speed: Option<f64>,
    /// An ERROR can start this long after its contact, when the mode turns autonomous.
    pub since_contact: Option<Span>,
    pub points_in_zone: Option<u32>,
    pub moves_with_vehicle: Option<bool>,
    /// The values that would have prevented the event. This is not about how an alarm ends.
    pub clears_with: Assignments,
    /// As its first frame has it, to tell the limits at that time.
    pub parameter_messages: usize,
    /// The obstacle's place in odometry's frame.
    pub on_map: Option<Vec2>,
    /// How many earlier events had the same kind and cause, on the same side.
    pub repeats: u32,
    pub judgement: Option<Judgement>,
    pub has_label: bool,
}

impl Explanation {
    /// What one tick shows of an obstacle.
    pub(super) fn at(tick: Tick, checker: Checker, obstacle: &Obstacle) -> Explanation {
        let nearby = &tick.nearby[checker];
        let mut explanation = Explanation {
            closest: flat(obstacle.position),
            speed: tick.frame.real_speed(),
            parameter_messages: tick.frame.parameter_messages,
            points_in_zone: obstacle.object.is_none().then_some(nearby.points_in_zone),
            on_map: tick
                .frame
                .real_ego()
                .and(obstacle.in_world(tick.frame))
                .map(flat),
            ..Explanation::default()
        };
        let candidates = nearby.neighbours.iter();
        for neighbour in candidates.filter(|other| is_same(obstacle, other, nearby.limit)) {
            // The vehicle's own points must not hide a real touch.
            if explanation.is_nearer(neighbour)
                || neighbour.is_touch() && explanation.artefact.is_some()
            {
                explanation.take(neighbour);
            }
        }
        explanation
    }

    /// Takes a later tick of the event. That does not change whether an artefact began it.
    pub(super) fn follow(&mut self, obstacle: &Obstacle, nearby: &Nearby, elapsed: Span) {
        if self.artefact.is_some() {
            if nearby.has_certain_touch() {
                self.later_touch.get_or_insert(elapsed);
            }
            return;
        }
        for neighbour in &nearby.neighbours {
            if neighbour.artefact.is_none()
                && is_same(obstacle, neighbour, nearby.limit)
                && self.is_nearer(neighbour)
            {
                self.take(neighbour);
            }
        }
    }

    fn is_nearer(&self, neighbour: &Neighbour) -> bool {
        self.gap.is_none_or(|gap| neighbour.gap < gap)
    }

    fn take(&mut self, neighbour: &Neighbour) {
        self.artefact = neighbour.artefact;
        self.gap = Some(neighbour.gap);
        self.closest = neighbour.closest;
    }

    /// The values of `clears_with`, as `--set` takes them.
    pub fn clears_with_text(&self) -> String {
        let assignments = self
            .clears_with
            .iter()
            .map(|(key, value)| format!("{key}={}", Value::Number(*value)));
        assignments.collect::<Vec<_>>().join(" ")
    }

    /// The limit that an obstacle was under: one key, or at a zone's corner two.
    pub fn limits(
        checker: Checker,
        class: ObstacleKind,
        closest: Vec2,
        params: &Params,
    ) -> Assignments {
        let rules = params.rules().surround;
        let body = params.vehicle.footprint();
        if checker == Checker::Collision {
            return vec![(COLLISION_DISTANCE.into(), params.collision.distance)];
        } else if !rules.has_class_zones() {
            return vec![(CHECK_DISTANCE.into(), params.surround.check_distance)];
        }
        let margins = params.margins(class);
        let class = rules.zone_kind(class);
        let sides = Side::beyond(body, closest)
            .into_iter()
            .filter(|&(side, beyond)| beyond > 1e-6 || side == Side::of(body, closest));
        sides
            .map(|(side, _)| match side {
                Side::Ahead => (margin_key(class, "front"), margins.front),
                Side::Behind => (margin_key(class, "back"), margins.back),
                Side::Left | Side::Right => (margin_key(class, "side"), margins.side),
            })
            .collect()
    }
}

/// An obstacle without a UUID matches any neighbour of its class that is under the limit.
fn is_same(obstacle: &Obstacle, other: &Neighbour, limit: f64) -> bool {
    match obstacle.uuid() {
        Some(uuid) => other.obstacle.uuid() == Some(uuid),
        None => {
            other.obstacle.class() == obstacle.class()
                && other.treatment == Treatment::Counted
                && other.obstacle.distance < limit.max(obstacle.distance + 1e-6)
        }
    }
}
