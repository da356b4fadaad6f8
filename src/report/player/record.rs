//! One tick as the page's player reads it. `script/ticks.js` decodes the same layout,
//! little-endian.

use foldhash::HashMap;
use indexmap::IndexSet;
use jiff::tz::TimeZone;

use crate::findings::Tick;
use crate::nodes::geometry::{Rect, Vec2, distance, flat};
use crate::nodes::params::{ObstacleKind, Params};
use crate::nodes::{Checker, Frame, Object, Uuid};
use crate::report::plot::scene::{
    Scene, SceneBuilder, VIEW_MARGIN, cloud_points, thinned, zone_styles,
};
use crate::support::time::{Span, Time};

const MAX_OBJECTS: usize = 24;
const MAX_CORNERS: usize = 24;
const MAX_CLOSE_POINTS: usize = 100;
/// Far cloud points lie on a grid of this many steps to a metre, around the body's middle.
pub(super) const SCENERY_STEPS: f64 = 10.0;
/// An object's speed is taken over at least this long.
const SPEED_BASE: Span = Span::from_millis(300);

/// In seconds. Every time zone's offset is a whole number of them.
const QUARTER_HOUR: i32 = 900;

#[derive(Default)]
struct ByteWriter(Vec<u8>);

impl ByteWriter {
    /// Writes a value that is not negative, in steps of `1 / per_unit`. The steps count from 1,
    /// because 0 means no value. Each byte has seven bits of it, and one that says whether more follow.
    fn unsigned(&mut self, value: Option<f64>, per_unit: f64) {
        let mut steps = value.map_or(0, |value| {
            ((value * per_unit + 1e-6) as u64).saturating_add(1)
        });
        while steps >= 0x80 {
            self.0.push(steps as u8 | 0x80);
            steps >>= 7;
        }
        self.0.push(steps as u8);
    }

    /// In centimetres.
    fn point(&mut self, point: Vec2) {
        for metres in [point.x, point.y] {
            self.0
                .extend(((metres * 100.0).round() as i16).to_le_bytes());
        }
    }

    /// Writes one byte. The flags are its lowest bits, and `rest` takes the bits above them.
    fn flags(&mut self, flags: &[bool], rest: u8) {
        let flags = flags.iter().rev();
        self.0
            .push(flags.fold(rest, |bits, &flag| bits << 1 | u8::from(flag)));
    }
}

/// Where an object was last measured on the map, and its speed until then.
#[derive(Clone, Copy)]
struct Measurement {
    stamp: Time,
    place: Vec2,
    speed: Option<f64>,
}

/// The kind of obstacle that a zone is for, unless it is for all. Then each of its outlines, as rear,
/// front, right, left and the distance around them, in millimetres.
pub(super) type DrawnZone = (Option<&'static str>, [[i32; 5]; 2]);

pub(super) struct Encoder<'a> {
    builder: SceneBuilder<'a>,
    body: Rect,
    zone: TimeZone,
    /// How many far cloud points a tick may have.
    scenery_points: usize,
    /// The vehicle's first place, from which the others count.
    pub origin: Option<Vec2>,
    /// This number changes wherever the route's line must break.
    leg: u8,
    was_lost: bool,
    measurements: HashMap<Uuid, Measurement>,
    /// Every zone that a tick has shown. A record has its index.
    pub zones: IndexSet<DrawnZone>,
    /// The zones that were looked up since a parameter was last set.
    current_zones: Vec<((Checker, ObstacleKind), usize)>,
    bytes: ByteWriter,
}

impl<'a> Encoder<'a> {
    pub fn new(params: &'a Params, zone: TimeZone, scenery_points: usize) -> Encoder<'a> {
        Encoder {
            builder: SceneBuilder::new(params),
            body: params.vehicle.footprint(),
            zone,
            scenery_points,
            origin: None,
            leg: 0,
            was_lost: false,
            measurements: HashMap::default(),
            zones: IndexSet::new(),
            current_zones: Vec::new(),
            bytes: ByteWriter::default(),
        }
    }

    pub fn encode(&mut self, tick: Tick) -> &[u8] {
        self.bytes.0.clear();
        self.vehicle(tick.frame);
        if self.builder.follow(tick.frame) {
            self.current_zones.clear();
        }
        let scene = self.builder.of_tick(tick, VIEW_MARGIN, MAX_OBJECTS);
        self.checkers(tick, &scene);
        self.objects(tick.frame, &scene);
        self.shown_zones(tick);
        self.points(tick.frame);
        &self.bytes.0
    }

    fn vehicle(&mut self, frame: &Frame) {
        let instant = frame.wall_time.on_calendar();
        let offset = instant.map_or(0, |instant| self.zone.to_offset(instant).seconds());
        let yaw = frame.real_ego().map_or(0.0, |ego| ego.pose.yaw());
        let place = frame.real_ego().map(|ego| flat(ego.pose.position()));
        let is_new_leg =
            place.is_some() && (std::mem::take(&mut self.was_lost) || frame.breaks_the_way());
        self.was_lost |= place.is_none();
        self.leg = self.leg.wrapping_add(is_new_leg.into());
        let moved = place.map_or(Vec2::NAN, |place| place - *self.origin.get_or_insert(place));
        let bytes = &mut self.bytes;
        bytes.unsigned(Some((frame.elapsed.seconds() * 1e3).round()), 1.0);
        bytes.unsigned(instant.map(|instant| instant.as_millisecond() as f64), 1.0);
        bytes.0.push((offset / QUARTER_HOUR) as i8 as u8);
        bytes.0.extend(
            [moved.x, moved.y]
                .into_iter()
                .flat_map(|metres| (metres as f32).to_le_bytes()),
        );
        bytes.0.extend(((yaw * 1e4) as i16).to_le_bytes());
        bytes.0.push(self.leg);
        let velocity = frame.real_velocity();
        bytes.unsigned(velocity.map(f64::abs), 1000.0);
        let ages = [
            frame.ego.as_ref().map(|ego| ego.age),
            frame.objects.as_ref().map(|input| input.age),
            frame.cloud.as_ref().map(|cloud| cloud.age),
        ];
        for age in ages {
            bytes.unsigned(age.map(Span::seconds), 100.0);
        }
        let is_reversing = velocity.is_some_and(|velocity| velocity < 0.0);
        bytes.flags(
            &[frame.is_autonomous, frame.is_mode_assumed, is_reversing],
            0,
        );
    }

    fn checkers(&mut self, tick: Tick, scene: &Scene) {
        let (decision, bytes) = (tick.decision, &mut self.bytes);
        let params = self.builder.params();
        for checker in Checker::BOTH {
            let outcome = decision.outcome(checker);
            let reason = checker.pick(decision.surround() as u8, decision.collision() as u8);
            bytes.0.extend([reason, outcome.sight as u8]);
            let point = scene.highlighted_point(checker);
            let [raising, holding] = zone_styles(decision, checker).map(|style| style as u8);
            let uses = checker.pick(params.surround_uses(), params.collision.uses);
            let flags = [outcome.is_active, point.is_some(), uses.cloud];
            bytes.flags(&flags, raising + 4 * holding);
            bytes.unsigned(outcome.distance, 1000.0);
            bytes.unsigned(tick.nearby[checker].gap, 1000.0);
            let nearest = decision.nearest(checker);
            let own_gap = nearest.and_then(|own| tick.nearby[checker].gap_of_nearest(&own));
            bytes.unsigned(own_gap, 1000.0);
            if own_gap.is_some() {
                let object = nearest.and_then(|own| own.object);
                bytes.unsigned(object.map(|own| f64::from(own.label as u8)), 1.0);
            }
            if let Some((point, _)) = point {
                bytes.point(flat(point.position));
            }
        }
    }

    /// One zone for each checker: that of the obstacle which is nearest to its own zone. The checker
    /// decides by this obstacle, and the panel names it.
    fn shown_zones(&mut self, tick: Tick) {
        let nearest = tick.decision.nearest(Checker::Surround);
        let kind = nearest.map(|own| own.kind());
        let kind = kind.or_else(|| self.builder.first_checked_kind());
        let surround = kind.map(|kind| self.zone_index(Checker::Surround, kind));
        let collision = self.zone_index(Checker::Collision, ObstacleKind::Cloud);
        for index in [surround, Some(collision)] {
            self.bytes.unsigned(index.map(|index| index as f64), 1.0);
        }
    }

    fn zone_index(&mut self, checker: Checker, kind: ObstacleKind) -> usize {
        let key = (checker, kind);
        if let Some(&(_, index)) = self.current_zones.iter().find(|known| known.0 == key) {
            return index;
        }
        let outlines = self
            .builder
            .zone_shapes(checker, kind)
            .map(|(rect, radius)| {
                [rect.rear, rect.front, rect.right, rect.left, radius]
                    .map(|metres| (metres * 1e3).round() as i32)
            });
        let name = self.builder.has_class_zones(checker).then(|| kind.cause());
        let (index, _) = self.zones.insert_full((name, outlines));
        self.current_zones.push((key, index));
        index
    }

    fn objects(&mut self, frame: &Frame, scene: &Scene) {
        self.bytes.0.push(scene.objects.len() as u8);
        for shown in &scene.objects {
            let speed = self.speed_of(shown.object, frame);
            let gap = distance(&self.body.corners(), &shown.outline);
            let corners = thinned(&shown.outline, MAX_CORNERS);
            let flags = [
                shown.is_highlighted,
                shown.is_excluded,
                shown.is_switched_off.surround,
                shown.is_switched_off.collision,
            ];
            self.bytes.0.push(shown.object.label as u8);
            self.bytes.flags(&flags, shown.role as u8);
            self.bytes.unsigned(speed, 100.0);
            self.bytes.unsigned(Some(gap), 1000.0);
            self.bytes.0.push(corners.len() as u8);
            for &corner in corners {
                self.bytes.point(corner);
            }
        }
        self.measurements.retain(|_, last| {
            frame.objects.as_ref().is_some_and(|input| {
                input.message.header.stamp.since(last.stamp).abs() <= SPEED_BASE * 5
            })
        });
    }

    /// The speed over the ground comes from the object's positions, because a slim copy has no twist.
    fn speed_of(&mut self, object: &Object, frame: &Frame) -> Option<f64> {
        let input = frame.objects.as_ref()?;
        let stamp = input.message.header.stamp;
        let place = flat(input.to_odometry_frame?.apply(object.pose.position()));
        let last = self
            .measurements
            .entry(object.uuid?)
            .or_insert(Measurement {
                stamp,
                place,
                speed: None,
            });
        let since = stamp.since(last.stamp);
        if since >= SPEED_BASE {
            *last = Measurement {
                stamp,
                place,
                speed: Some(place.distance(last.place) / since.seconds()),
            };
        }
        last.speed
    }

    fn points(&mut self, frame: &Frame) {
        let [mut close, scenery] =
            cloud_points(frame, self.body, MAX_CLOSE_POINTS, self.scenery_points);
        close.truncate(u8::MAX.into());
        self.bytes.0.push(close.len() as u8);
        for point in close {
            self.bytes.point(point);
        }
        // The far points need no count, because they fill the rest of the record.
        let middle = (self.body.front + self.body.rear) / 2.0;
        for point in scenery {
            self.bytes.0.extend(
                [point.x - middle, point.y]
                    .map(|metres| (metres * SCENERY_STEPS).round() as i8 as u8),
            );
        }
    }
}
