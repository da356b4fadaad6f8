//! What was near the vehicle on one tick, as each checker draws it, whether or not the checker
//! counted it.

use std::borrow::Cow;

use super::Tick;
use super::own_body::{Artefact, CloudTouch, OwnBody};
use crate::nodes::geometry::{
    Outline, Pose, Rect, RectFamily, Staircases, TopView, Vec2, closest_points, distance, flat,
};
use crate::nodes::params::{
    CLASS_COUNT, Margins, ObjectClass, ObstacleInputs, ObstacleKind, Params, Placement,
};
use crate::nodes::{
    Checker, CollisionShapes, Decision, Frame, Object, ObjectScene, Obstacle, PerChecker, Scene,
    SurroundCalculator, SurroundChecker,
};

/// How far beyond a limit a near miss reaches, in metres.
pub(super) const NEAR_MISS: f64 = 0.2;
/// A view shows every cloud point up to this far beyond a limit.
const SHOWN: f64 = 0.5;
const SAME_DISTANCE: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Treatment {
    Counted,
    /// Its class or its input is switched off.
    Off,
    /// By the collision detector's filter.
    Excluded,
}

#[derive(Debug, Clone)]
pub(super) struct Neighbour {
    /// Its distance is to the zone that raises the alarm.
    pub obstacle: Obstacle,
    pub treatment: Treatment,
    /// Metres to the vehicle's body, from its point `closest`.
    pub gap: f64,
    pub closest: Vec2,
    pub artefact: Option<Artefact>,
    /// Empty for a cloud point, which the checker takes to be at `seen_at`.
    outline: Outline,
    seen_at: Vec2,
}

impl Neighbour {
    pub fn outline(&self) -> &[Vec2] {
        if self.outline.is_empty() {
            std::slice::from_ref(&self.seen_at)
        } else {
            &self.outline
        }
    }

    pub fn is_touch(&self) -> bool {
        self.gap == 0.0 && self.artefact.is_none()
    }

    pub fn class(&self) -> ObstacleKind {
        self.obstacle.kind()
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Nearby {
    /// A cloud point is left out if an earlier one is as near to the body and to every zone.
    pub(super) neighbours: Vec<Neighbour>,
    /// All that are under the limit, also those that are left out.
    pub(super) points_in_zone: u32,
    /// A smaller distance to the zone raises the alarm.
    pub(super) limit: f64,
    /// From the checker's nearest obstacle to the body. Of several that are as near to the zone,
    /// the least.
    pub gap: Option<f64>,
    pub(super) cloud_touch: CloudTouch,
}

impl Nearby {
    /// From the checker's nearest obstacle to the body, whatever else is as near to a zone. An object
    /// wins a tie with the cloud, so the least gap is a cloud point's own.
    pub fn gap_of_nearest(&self, nearest: &Obstacle) -> Option<f64> {
        let mut neighbours = self.neighbours.iter();
        let own = neighbours
            .find(|one| nearest.object.is_some() && one.obstacle.object == nearest.object);
        own.map(|own| own.gap).or(self.gap)
    }

    /// Whether something touches the body that cannot turn out to be a part of it.
    pub(super) fn has_certain_touch(&self) -> bool {
        let mut touching = self.neighbours.iter().filter(|one| one.is_touch());
        touching.any(|one| one.obstacle.object.is_some() || self.cloud_touch == CloudTouch::Certain)
    }
}

pub(crate) struct NearbyFinder<'a> {
    from_start: &'a Params,
    /// The values that hold after `parameter_messages`.
    params: Cow<'a, Params>,
    parameter_messages: usize,
    body: Rect,
    own_body: OwnBody,
    surround: SurroundCalculator,
    collision: CollisionShapes,
    limits: PerChecker<f64>,
}

impl<'a> NearbyFinder<'a> {
    pub fn new(params: &'a Params) -> NearbyFinder<'a> {
        NearbyFinder {
            from_start: params,
            params: Cow::Borrowed(params),
            parameter_messages: 0,
            body: params.vehicle.footprint(),
            own_body: OwnBody::new(params.vehicle.footprint()),
            surround: SurroundCalculator::new(params, ObstacleInputs::BOTH),
            collision: CollisionShapes::new(params, ObstacleInputs::BOTH),
            limits: PerChecker {
                surround: SurroundChecker::new(params).enter_distance,
                collision: params.collision.distance,
            },
        }
    }

    /// Takes the values that hold at this frame. Returns whether they may be new.
    pub fn follow(&mut self, frame: &Frame) -> bool {
        let messages = frame.parameter_messages;
        let is_new = std::mem::replace(&mut self.parameter_messages, messages) != messages;
        if is_new {
            self.params = self.from_start.after(messages);
            self.surround = SurroundCalculator::new(&self.params, ObstacleInputs::BOTH);
            self.limits.surround = SurroundChecker::new(&self.params).enter_distance;
        }
        is_new
    }

    /// The values that hold at the last frame that it followed.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// Where it needs every point of a cloud, at any time of the drive.
    pub fn cloud_area(&self) -> Rect {
        let areas = PerChecker::from_fn(|checker| {
            let watched = self.watched(checker, ObstacleKind::Cloud);
            watched.grown(self.limits[checker] + SHOWN)
        });
        let later = self.from_start.later_values();
        later
            .iter()
            .map(|(_, values)| NearbyFinder::new(values).cloud_area())
            .fold(areas.surround.hull(areas.collision), Rect::hull)
    }

    /// The zone that raises the alarm, also of a class that is switched off.
    pub fn zone(&self, checker: Checker, class: ObstacleKind) -> Rect {
        match checker {
            Checker::Surround => self
                .params
                .margins(class)
                .zone(self.body, self.params.rules().surround.zone),
            Checker::Collision => self.collision.footprints.plain,
        }
    }

    /// The detector's zone may end at the rear axle, but what is near the body is near all the same.
    fn watched(&self, checker: Checker, class: ObstacleKind) -> Rect {
        checker.pick(self.zone(checker, class), self.body)
    }

    /// Whether the checker is switched on for this object.
    pub fn looks_at(&self, checker: Checker, object: &Object) -> bool {
        checker.pick(
            self.surround.zone_of(object).is_some(),
            self.collision.uses.objects,
        )
    }

    /// Each distinct zone of the current parameters, with the kinds of obstacle that it is for.
    pub fn zones(&self, checker: Checker) -> Vec<(Rect, Vec<ObstacleKind>)> {
        let rules = self.params.rules().surround;
        if checker == Checker::Collision || !rules.has_class_zones() {
            return vec![(self.zone(checker, ObstacleKind::Cloud), Vec::new())];
        }
        let kinds = ObstacleKind::all().take(1 + rules.classes);
        let mut distinct: Vec<(Rect, Vec<ObstacleKind>)> = Vec::new();
        for kind in kinds.filter(|&kind| self.params.margins(kind).enabled) {
            let zone = self.zone(checker, kind);
            match distinct.iter_mut().find(|(known, _)| *known == zone) {
                Some((_, kinds)) => kinds.push(kind),
                None => distinct.push((zone, vec![kind])),
            }
        }
        distinct
    }

    /// The objects within `reach` of the body, by index and the nearest first. The two checkers place
    /// objects a little differently, so they come with the one that is active.
    pub fn objects_around(&self, tick: Tick, reach: f64) -> (Checker, Vec<usize>) {
        let checker = if tick.decision.is_stopped() {
            Checker::Surround
        } else {
            Checker::Collision
        };
        let mut near: Vec<(f64, usize)> = Vec::new();
        if let Some(to_base) = self.objects_to_base(checker, tick.frame)
            && let Some(input) = &tick.frame.objects
        {
            let view = TopView::new(&to_base);
            for (index, object) in input.message.objects.near(&view, self.body, reach) {
                let centre = flat(to_base.apply(object.pose.position()));
                let at_least = self.body.distance(centre) - object.shape.reach();
                if at_least <= reach {
                    near.push((at_least, index));
                }
            }
        }
        near.sort_by(|one, other| one.0.total_cmp(&other.0));
        (checker, near.into_iter().map(|(_, index)| index).collect())
    }

    /// Whether an object or a cloud point touches the body, as the detector places them. It must
    /// see every frame.
    pub fn touches_body(&mut self, frame: &Frame) -> bool {
        let to_base = self.objects_to_base(Checker::Collision, frame);
        let has_object = to_base
            .zip(frame.objects.as_ref())
            .is_some_and(|(to_base, input)| {
                let view = TopView::new(&to_base);
                input
                    .message
                    .objects
                    .near(&view, self.body, 0.0)
                    .any(|(_, object)| {
                        self.outline(Checker::Collision, frame, object)
                            .is_some_and(|outline| distance(&self.body.corners(), &outline) == 0.0)
                    })
            });
        self.own_body.follow(frame) == CloudTouch::Certain || has_object
    }

    /// A smaller distance keeps an alarm on.
    pub fn holding_limit(&self, checker: Checker) -> f64 {
        checker
            .pick(SurroundChecker::new(&self.params).hold_distance, 0.0)
            .max(self.limits[checker])
    }

    pub fn limit(&self, checker: Checker) -> f64 {
        self.limits[checker]
    }

    pub fn objects_to_base(&self, checker: Checker, frame: &Frame) -> Option<Pose> {
        match checker {
            Checker::Surround => Some(self.surround_objects(frame)?.to_base),
            Checker::Collision => {
                let input = frame.objects.as_ref()?;
                input.to_base_at_stamp.and(input.to_base_now)
            }
        }
    }

    fn surround_objects(&self, frame: &Frame) -> Option<ObjectScene> {
        ObjectScene::new(self.params.rules().surround.objects, frame)
    }

    /// An object in the vehicle's frame, as the checker draws it.
    pub fn outline(&self, checker: Checker, frame: &Frame, object: &Object) -> Option<Outline> {
        if checker == Checker::Collision {
            let pose = frame.objects.as_ref()?.to_base_now? * object.pose;
            return Some(object.shape.turned_outline(&pose));
        }
        let objects = self.surround_objects(frame)?;
        let points = objects.outline(object).into_iter();
        let outline = points.map(|point| objects.scene.in_vehicle_frame(point));
        Some(outline.collect())
    }

    pub fn look(
        &mut self,
        frame: &Frame,
        decision: &Decision,
        excluded: &[usize],
        all: &mut PerChecker<Nearby>,
    ) {
        let cloud_touch = self.own_body.follow(frame);
        for checker in Checker::BOTH {
            let nearby = &mut all[checker];
            let nearest = decision.nearest(checker);
            nearby.neighbours.clear();
            nearby.points_in_zone = 0;
            nearby.cloud_touch = cloud_touch;
            nearby.limit = self.limits[checker];
            let grown = (checker == Checker::Collision && decision.collision.is_grown)
                .then_some(self.collision.footprints.grown);
            if !decision.outcome(checker).is_waiting {
                let growth = grown.map_or(0.0, |_| {
                    self.params.collision.off_hysteresis * std::f64::consts::SQRT_2
                });
                let reach = nearby.limit + NEAR_MISS + growth;
                let found = &mut nearby.neighbours;
                self.add_objects(checker, frame, nearest, excluded, reach, found);
                self.add_points(checker, frame, reach, nearby);
            }
            nearby.gap =
                nearest.and_then(|nearest| self.least_gap(&nearest, grown, &nearby.neighbours));
        }
    }

    fn least_gap(
        &self,
        nearest: &Obstacle,
        grown: Option<Rect>,
        neighbours: &[Neighbour],
    ) -> Option<f64> {
        let as_near = neighbours.iter().filter(|other| {
            let measured = match (grown, other.obstacle.object) {
                (None, _) => other.obstacle.distance,
                (Some(grown), None) => grown.distance(other.seen_at),
                (Some(grown), Some(_)) => distance(&grown.corners(), other.outline()),
            };
            nearest.object.is_some() && other.obstacle.object == nearest.object
                || other.treatment == Treatment::Counted
                    && measured <= nearest.distance + SAME_DISTANCE
        });
        let own = nearest
            .object
            .is_none()
            .then(|| self.body.distance(flat(nearest.position)));
        as_near.map(|other| other.gap).chain(own).reduce(f64::min)
    }

    fn add_objects(
        &self,
        checker: Checker,
        frame: &Frame,
        nearest: Option<Obstacle>,
        excluded: &[usize],
        reach: f64,
        found: &mut Vec<Neighbour>,
    ) {
        let Some(input) = &frame.objects else { return };
        let Some(to_base) = self.objects_to_base(checker, frame) else {
            return;
        };
        let watched: [Rect; CLASS_COUNT] = std::array::from_fn(|class| {
            self.watched(checker, ObstacleKind::Object(ObjectClass::ALL[class]))
        });
        let list = &input.message.objects;
        let hull = watched.into_iter().fold(self.body, Rect::hull);
        let gaps = list.gaps_at_least(&TopView::on_any_slope(&to_base), hull);
        let nearest = nearest.and_then(|nearest| Some(nearest.object?.index));
        for (index, (object, gap)) in list.iter().zip(gaps).enumerate() {
            let is_nearest = nearest == Some(index);
            if !is_nearest && gap > reach {
                continue;
            }
            let position = to_base.apply(object.pose.position());
            // On a slope, an object's height shifts it as seen from above.
            let watched = watched[object.label as usize];
            let at_least =
                watched.distance(flat(position)) - object.shape.reach() - position.z.abs();
            if !is_nearest && at_least > reach {
                continue;
            }
            let Some(outline) = self.outline(checker, frame, object) else {
                continue;
            };
            let treatment = match checker {
                _ if !self.looks_at(checker, object) => Treatment::Off,
                Checker::Collision if excluded.contains(&index) => Treatment::Excluded,
                _ => Treatment::Counted,
            };
            let ends = closest_points(&self.body.corners(), &outline);
            let gap = ends.map_or(0.0, |(from, to)| (to - from).length());
            let zone = self.zone(checker, ObstacleKind::Object(object.label));
            let distance = match (checker, self.surround_objects(frame)) {
                (Checker::Surround, Some(objects)) => objects.distance(zone, object),
                _ if zone == self.body => gap,
                _ => distance(&zone.corners(), &outline),
            };
            let obstacle = Obstacle::of_object(index, object, position, distance);
            let seen_at = flat(position);
            found.push(Neighbour {
                obstacle,
                treatment,
                gap,
                closest: ends.map_or(seen_at, |(_, to)| to),
                artefact: None,
                outline,
                seen_at,
            });
        }
    }

    /// What the body has in common with every zone that a cloud point is measured to, whatever its
    /// margins.
    fn core(&self, checker: Checker) -> Option<Rect> {
        let current = self.params.margins(ObstacleKind::Cloud);
        let least = Margins {
            front: 0.0,
            side: 0.0,
            back: 0.0,
            ..current
        };
        let mut rects = RectFamily::default();
        rects.add(self.body);
        rects.add(checker.pick(
            least.zone(self.body, self.params.rules().surround.zone),
            self.collision.footprints.plain,
        ));
        rects.core()
    }

    fn add_points(&self, checker: Checker, frame: &Frame, reach: f64, nearby: &mut Nearby) {
        let Some(points) = frame.cloud.as_ref().and_then(|cloud| cloud.points.as_ref()) else {
            return;
        };
        let is_counted = checker.pick(
            self.surround.zones.cloud.is_some(),
            self.collision.uses.cloud,
        );
        let placement = match checker {
            Checker::Surround if is_counted => self.params.rules().surround.cloud,
            _ => Placement::VehicleFrame,
        };
        let scene = Scene::new(placement, frame);
        let zone = self.zone(checker, ObstacleKind::Cloud);
        let near = if points.close.is_empty() {
            &points.nearest
        } else {
            &points.close
        };
        let treatment = if is_counted {
            Treatment::Counted
        } else {
            Treatment::Off
        };
        let core = if scene.is_vehicle_frame() {
            self.core(checker)
        } else {
            None
        };
        // The vehicle's own points are nearer than all others, and must not hide them.
        let [mut others, mut own] = [core; 2].map(|core| core.map(Staircases::around));
        let watched = self.watched(checker, ObstacleKind::Cloud);
        for position in scene.points_within(points, near, watched, reach) {
            let closest = flat(position);
            let seen_at = scene.in_vehicle_frame(closest);
            let distance = scene.distance(zone, &[closest]);
            nearby.points_in_zone += u32::from(distance < nearby.limit);
            let is_own = self.own_body.covers(position)
                && self.own_body.artefact(points, position).is_some();
            let earlier = if is_own { &mut own } else { &mut others };
            if earlier
                .as_mut()
                .is_none_or(|earlier| earlier.offer(position))
            {
                nearby.neighbours.push(Neighbour {
                    obstacle: Obstacle {
                        distance,
                        position,
                        object: None,
                    },
                    treatment,
                    gap: self.body.distance(closest),
                    closest,
                    artefact: self.own_body.artefact(points, position),
                    outline: Vec::new(),
                    seen_at,
                });
            }
        }
    }
}
