//! What a view from above shows: the outlines, their roles and their colours. The still views, the
//! player and the markers in `outputs.mcap` only draw what is decided here.

use super::Colour;
use crate::findings::{Event, EventKind, NearMiss, NearbyFinder, Snapshot, Tick};
use crate::nodes::geometry::{Outline, Rect, Vec2, flat};
use crate::nodes::params::{ObjectClass, ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{
    Checker, CollisionShapes, Decision, Frame, Identity, Object, Obstacle, PerChecker,
    SurroundChecker,
};
use crate::support::text::listed;

/// A view reaches this many metres beyond the vehicle's body.
pub(crate) const VIEW_MARGIN: f64 = 5.0;

/// An obstacle's role gives it its colour.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Other,
    /// The collision detector's filter ignores it.
    Suppressed,
    /// It is the subject of a still view, but gave no alarm.
    Near,
    Stop,
    Error,
}

impl Role {
    /// In the order of the roles.
    pub const COLOURS: [Colour; 5] = [
        Colour::GREY,
        Colour::PURPLE,
        Colour::BLUE,
        Colour::STOP,
        Colour::ERROR,
    ];

    pub fn of_alarm(checker: Checker) -> Role {
        checker.pick(Role::Stop, Role::Error)
    }

    pub fn colour(self) -> Colour {
        Role::COLOURS[self as usize]
    }
}

/// The obstacle that a checker's part of the scene highlights.
pub(crate) type Highlight = Option<(Obstacle, Role)>;

pub(crate) struct Zone {
    pub checker: Checker,
    /// The classes that it is for, as a list. It is empty if one zone is for all.
    pub classes: String,
    /// The outline that raises the alarm, and the wider one that holds it.
    pub outlines: [Outline; 2],
    rect: Rect,
    limit: f64,
}

impl Zone {
    pub fn contains(&self, point: Vec2) -> bool {
        self.rect.distance(point) < self.limit
    }

    /// As "raises STOP" and "holds STOP".
    pub fn names(&self) -> [String; 2] {
        ["raises", "holds"].map(|verb| format!("{verb} {}", self.checker.alarm()))
    }

    pub fn colour(&self) -> Colour {
        Role::of_alarm(self.checker).colour()
    }
}

/// `script/view.js` lists these in the same order.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ZoneStyle {
    Hidden,
    Faint,
    Filled,
    Dashed,
}

/// How the two outlines of each of the checker's zones are drawn on this tick.
pub(crate) fn zone_styles(decision: &Decision, checker: Checker) -> [ZoneStyle; 2] {
    use ZoneStyle::{Dashed, Faint, Filled, Hidden};
    let outcome = decision.outcome(checker);
    [
        if outcome.is_active { Filled } else { Faint },
        if outcome.is_alarm { Dashed } else { Hidden },
    ]
}

/// The body, an arrow that points ahead, and the rear axle, each with its fill, its line's colour
/// and its line's width.
pub(crate) fn vehicle_parts(body: Rect) -> [(Outline, Colour, Colour, u32); 3] {
    let front = Vec2::new(body.front, (body.left + body.right) / 2.0);
    let arrow = [(0.25, 0.0), (0.7, 0.25), (0.7, -0.25)].map(|(x, y)| front - Vec2::new(x, y));
    let axle = [body.left, body.right].map(|y| Vec2::new(0.0, y));
    [
        (body.corners().into(), Colour::RULE, Colour::INK, 2),
        (arrow.into(), Colour::GREY, Colour::GREY, 1),
        (axle.into(), Colour::GREY, Colour::GREY, 1),
    ]
}

pub(crate) struct SceneObject<'a> {
    pub object: &'a Object,
    /// In the vehicle's frame. It is never empty.
    pub outline: Outline,
    pub role: Role,
    pub is_highlighted: bool,
    /// By the collision detector's filter.
    pub is_excluded: bool,
    pub is_switched_off: PerChecker<bool>,
}

/// The obstacles of one tick.
pub(crate) struct Scene<'a> {
    pub objects: Vec<SceneObject<'a>>,
    pub highlights: PerChecker<Highlight>,
}

impl Scene<'_> {
    /// The checker's highlight, if it is a cloud point.
    pub fn highlighted_point(&self, checker: Checker) -> Highlight {
        self.highlights[checker].filter(|(obstacle, _)| obstacle.object.is_none())
    }
}

/// What a still view is of.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Event(&'a Event),
    NearMiss(&'a NearMiss),
}

impl Subject<'_> {
    pub fn checker(self) -> Checker {
        match self {
            Subject::Event(event) => event.checker,
            Subject::NearMiss(near_miss) => near_miss.checker,
        }
    }

    fn highlight(self, tick: &Snapshot) -> Highlight {
        let event = match self {
            Subject::NearMiss(near_miss) => return Some((near_miss.obstacle, Role::Near)),
            Subject::Event(event) => event,
        };
        let (role, suppressed) = match event.kind {
            EventKind::Stop | EventKind::Error => (Role::of_alarm(event.checker), None),
            EventKind::Suppressed => (Role::Suppressed, tick.decision.collision.suppressed),
            EventKind::Blind => (Role::Near, None),
        };
        let obstacle = find_again(event, &tick.frame).or(suppressed);
        Some((obstacle.or(tick.decision.nearest(event.checker))?, role))
    }
}

/// Finds the event's object in this frame by its UUID, because its index changes between messages.
fn find_again(event: &Event, frame: &Frame) -> Option<Obstacle> {
    let obstacle = event.obstacle?;
    let identity = obstacle.object.filter(|identity| identity.uuid.is_some())?;
    let mut objects = frame.object_list().iter();
    let index = objects.position(|object| object.uuid == identity.uuid)?;
    Some(Obstacle {
        object: Some(Identity { index, ..identity }),
        ..obstacle
    })
}

pub(crate) struct SceneBuilder<'a> {
    finder: NearbyFinder<'a>,
}

impl<'a> SceneBuilder<'a> {
    pub fn new(params: &'a Params) -> SceneBuilder<'a> {
        let finder = NearbyFinder::new(params);
        SceneBuilder { finder }
    }

    /// Takes the values that hold at this frame. Returns whether they may be new.
    pub fn follow(&mut self, frame: &Frame) -> bool {
        self.finder.follow(frame)
    }

    /// Each distinct zone that the checker uses.
    pub fn zones(&self, checker: Checker) -> Vec<Zone> {
        let zones = self.finder.zones(checker).into_iter();
        zones
            .map(|(rect, kinds)| self.zone(checker, rect, &kinds))
            .collect()
    }

    fn zone(&self, checker: Checker, rect: Rect, kinds: &[ObstacleKind]) -> Zone {
        let shapes = self.shapes_around(checker, rect);
        let outlines = shapes.map(|(rect, radius)| rect.rounded(radius));
        Zone {
            checker,
            classes: listed(kinds.iter().map(|kind| kind.name())),
            outlines,
            rect,
            limit: self.finder.limit(checker),
        }
    }

    /// The two outlines of a zone, each as a rectangle and the distance around it.
    fn shapes_around(&self, checker: Checker, rect: Rect) -> [(Rect, f64); 2] {
        let params = self.finder.params();
        if checker == Checker::Collision {
            let shapes = CollisionShapes::new(params, ObstacleInputs::BOTH);
            let footprints = shapes.footprints.both();
            footprints.map(|rect| (rect, params.collision.distance))
        } else {
            let surround = SurroundChecker::new(params);
            [surround.enter_distance, surround.hold_distance].map(|radius| (rect, radius))
        }
    }

    /// The outlines of the zone that applies to this kind of obstacle.
    pub fn zone_shapes(&self, checker: Checker, kind: ObstacleKind) -> [(Rect, f64); 2] {
        self.shapes_around(checker, self.finder.zone(checker, kind))
    }

    /// The values that hold at the last frame that it followed.
    pub fn params(&self) -> &Params {
        self.finder.params()
    }

    /// Whether a zone of this checker must be named, because other classes have their own.
    pub fn has_class_zones(&self, checker: Checker) -> bool {
        checker == Checker::Surround && self.params().rules().surround.has_class_zones()
    }

    /// Whose zone is shown while no obstacle is near. `None` if every class is switched off.
    pub fn first_checked_kind(&self) -> Option<ObstacleKind> {
        let pedestrian = ObstacleKind::Object(ObjectClass::Pedestrian);
        let is_one_zone = !self.has_class_zones(Checker::Surround);
        let mut kinds = [pedestrian].into_iter().chain(ObstacleKind::all());
        kinds.find(|&kind| is_one_zone || self.params().margins(kind).enabled)
    }

    /// The nearest objects within `reach` of the body. What raises or holds an alarm is highlighted.
    pub fn of_tick<'t>(&self, tick: Tick<'t>, reach: f64, most: usize) -> Scene<'t> {
        let highlights = PerChecker::from_fn(|checker| {
            let nearest = tick.decision.nearest(checker)?;
            let is_cause = tick.decision.outcome(checker).is_alarm
                && nearest.distance < self.finder.holding_limit(checker);
            is_cause.then_some((nearest, Role::of_alarm(checker)))
        });
        let (placer, near) = self.finder.objects_around(tick, reach);
        let indices = near.into_iter().take(most);
        self.scene(tick.frame, tick.excluded, placer, indices, highlights)
    }

    /// The scene as the subject's checker saw it, and the zone that applies to the subject's class.
    pub fn of_subject<'t>(&self, tick: &'t Snapshot, subject: Subject) -> (Scene<'t>, Zone) {
        let (frame, checker) = (&tick.frame, subject.checker());
        let highlight = subject.highlight(tick);
        let obstacle = match subject {
            Subject::Event(event) if highlight.is_none() => event.obstacle,
            _ => highlight.map(|(obstacle, _)| obstacle),
        };
        let kind = obstacle.map(|obstacle| obstacle.kind());
        let kind = kind
            .or(self.first_checked_kind())
            .unwrap_or(ObstacleKind::Cloud);
        let highlights = PerChecker::from_fn(|own| highlight.filter(|_| own == checker));
        let is_placed = self.finder.objects_to_base(checker, frame).is_some();
        let indices = (0..frame.object_list().len()).filter(|_| is_placed);
        let excluded = checker.pick(&tick.excluded[..0], &tick.excluded[..]);
        let kinds = Vec::from_iter(self.has_class_zones(checker).then_some(kind));
        (
            self.scene(frame, excluded, checker, indices, highlights),
            self.zone(checker, self.finder.zone(checker, kind), &kinds),
        )
    }

    /// The two checkers place objects a little differently, so `placer` says whose way is used.
    fn scene<'t>(
        &self,
        frame: &'t Frame,
        excluded: &[usize],
        placer: Checker,
        indices: impl Iterator<Item = usize>,
        highlights: PerChecker<Highlight>,
    ) -> Scene<'t> {
        let mut objects = Vec::new();
        for index in indices {
            let object = &frame.object_list()[index];
            let outline = self.finder.outline(placer, frame, object);
            let Some(outline) = outline.filter(|outline| !outline.is_empty()) else {
                continue;
            };
            // An object that causes both alarms gets the colour of the ERROR.
            let highlight = [highlights.collision, highlights.surround]
                .into_iter()
                .flatten()
                .find(|(obstacle, _)| obstacle.object.is_some_and(|own| own.index == index));
            let is_excluded = excluded.contains(&index);
            objects.push(SceneObject {
                object,
                outline,
                role: match highlight {
                    Some((_, role)) => role,
                    None if is_excluded => Role::Suppressed,
                    None => Role::Other,
                },
                is_highlighted: highlight.is_some(),
                is_excluded,
                is_switched_off: PerChecker::from_fn(|own| !self.finder.looks_at(own, object)),
            });
        }
        Scene {
            objects,
            highlights,
        }
    }
}

/// The cloud points in view: those in and near the zones, and the far ones. Each list is thinned
/// evenly to its limit, but the nearest points always stay.
pub(crate) fn cloud_points(
    frame: &Frame,
    body: Rect,
    most_close: usize,
    most_far: usize,
) -> [Vec<Vec2>; 2] {
    let Some(points) = frame.points() else {
        return Default::default();
    };
    let area = body.grown(VIEW_MARGIN);
    let close = points
        .nearest
        .iter()
        .chain(thinned(&points.close, most_close));
    let mut close: Vec<Vec2> = close.map(|&point| flat(point)).collect();
    close.retain(|&point| area.distance(point) == 0.0);
    close.dedup();
    let far = points.scenery.iter();
    let mut far: Vec<Vec2> = far.map(|&[x, y]| Vec2::new(x.into(), y.into())).collect();
    far.retain(|&point| area.distance(point) == 0.0);
    [close, thinned(&far, most_far).copied().collect()]
}

/// An even sample of no more than `most` items.
pub(crate) fn thinned<T>(items: &[T], most: usize) -> impl ExactSizeIterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
