//! One tick as the page's player reads it. `script/ticks.js` decodes the same layout,
//! little-endian.

use foldhash::HashMap;
use jiff::tz::TimeZone;

use crate::findings::{NearbyFinder, Tick};
use crate::nodes::geometry::{Rect, Vec2, distance, flat};
use crate::nodes::params::Params;
use crate::nodes::{Checker, Frame, Object, Uuid};

use crate::support::time::{Span, Time};

/// The view shows this many metres around the vehicle's body.
pub(super) const VIEW_MARGIN: f64 = 5.0;
/// The nearest are kept.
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
    /// A value from 0, in steps of `1 / per_unit` and counted from 1, as 0 stands for none. Each
    /// byte has seven of its bits, and one that says whether more follow.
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

    fn flags<const N: usize>(&mut self, flags: [bool; N]) {
        self.0.push(
            flags
                .iter()
                .rev()
                .fold(0, |bits, &flag| bits << 1 | u8::from(flag)),
        );
    }
}

/// Where an object was last measured on the map, and its speed until then.
#[derive(Clone, Copy)]
struct Sighting {
    stamp: Time,
    place: Vec2,
    speed: Option<f64>,
}

pub(super) struct Encoder<'a> {
    finder: NearbyFinder<'a>,
    body: Rect,
    zone: TimeZone,
    /// How many far cloud points a tick may have.
    scenery_points: usize,
    /// The vehicle's first place, from which the others count.
    pub origin: Option<Vec2>,
    /// Changes wherever the route must not be drawn on.
    leg: u8,
    was_lost: bool,
    sightings: HashMap<Uuid, Sighting>,
    bytes: ByteWriter,
}

impl<'a> Encoder<'a> {
    pub fn new(params: &'a Params, zone: TimeZone, scenery_points: usize) -> Encoder<'a> {
        Encoder {
            finder: NearbyFinder::new(params),
            body: params.vehicle.footprint(),
            zone,
            scenery_points,
            origin: None,
            leg: 0,
            was_lost: false,
            sightings: HashMap::default(),
            bytes: ByteWriter::default(),
        }
    }

    pub fn encode(&mut self, tick: Tick) -> &[u8] {
        self.bytes.0.clear();
        self.vehicle(tick.frame);
        self.checkers(tick);
        self.objects(tick);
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
        bytes.unsigned(frame.speed(), 1000.0);
        let ages = [
            frame.ego.as_ref().map(|ego| ego.age),
            frame.objects.as_ref().map(|input| input.age),
            frame.cloud.as_ref().map(|cloud| cloud.age),
        ];
        for age in ages {
            bytes.unsigned(age.map(Span::seconds), 100.0);
        }
        bytes.flags([frame.is_autonomous, frame.is_mode_assumed]);
    }

    fn checkers(
        &mut self,
        Tick {
            decision, nearby, ..
        }: Tick,
    ) {
        for checker in Checker::BOTH {
            let outcome = decision.outcome(checker);
            self.bytes
                .0
                .push(checker.pick(decision.surround() as u8, decision.collision() as u8));
            self.bytes.0.push(outcome.sight as u8);
            let point = decision
                .nearest(checker)
                .filter(|nearest| nearest.object.is_none() && outcome.is_alarm);
            self.bytes.flags([outcome.is_active, point.is_some()]);
            self.bytes.unsigned(outcome.distance, 1000.0);
            self.bytes.unsigned(nearby[checker].gap, 1000.0);
            if let Some(point) = point {
                self.bytes.point(flat(point.position));
            }
        }
    }

    fn objects(&mut self, tick: Tick) {
        let frame = tick.frame;
        let (checker, mut near) = self.finder.objects_around(tick, VIEW_MARGIN);
        near.truncate(MAX_OBJECTS);
        self.bytes.0.push(near.len() as u8);
        for index in near {
            let object = &frame.object_list()[index];
            let outline = self
                .finder
                .outline(checker, frame, object)
                .unwrap_or_default();
            let is_nearest_to = |checker| {
                tick.decision
                    .nearest(checker)
                    .and_then(|nearest| nearest.object)
                    .is_some_and(|own| own.index == index)
            };
            let speed = self.speed_of(object, frame);
            let corners = outline
                .iter()
                .step_by(outline.len().div_ceil(MAX_CORNERS).max(1));
            self.bytes.0.push(object.label as u8);
            self.bytes.flags([
                tick.excluded.contains(&index),
                is_nearest_to(Checker::Surround),
                is_nearest_to(Checker::Collision),
                !self.finder.looks_at(Checker::Surround, object),
                !self.finder.looks_at(Checker::Collision, object),
            ]);
            self.bytes.unsigned(speed, 100.0);
            self.bytes.unsigned(
                (!outline.is_empty()).then(|| distance(&self.body.corners(), &outline)),
                1000.0,
            );
            self.bytes.0.push(corners.len() as u8);
            for &corner in corners {
                self.bytes.point(corner);
            }
        }
        self.sightings.retain(|_, sighting| {
            frame.objects.as_ref().is_some_and(|input| {
                input.message.header.stamp.since(sighting.stamp).abs() <= SPEED_BASE * 5
            })
        });
    }

    /// Over the ground, by its places in the messages. A slim copy has no other.
    fn speed_of(&mut self, object: &Object, frame: &Frame) -> Option<f64> {
        let input = frame.objects.as_ref()?;
        let stamp = input.message.header.stamp;
        let place = flat(input.to_odometry_frame?.apply(object.pose.position()));
        let last = self.sightings.entry(object.uuid?).or_insert(Sighting {
            stamp,
            place,
            speed: None,
        });
        let since = stamp.since(last.stamp);
        if since >= SPEED_BASE {
            *last = Sighting {
                stamp,
                place,
                speed: Some(place.distance(last.place) / since.seconds()),
            };
        }
        last.speed
    }

    fn points(&mut self, frame: &Frame) {
        let no_points = Default::default();
        let points = frame.points().unwrap_or(&no_points);
        let is_shown = |point: &Vec2| self.body.grown(VIEW_MARGIN).distance(*point) == 0.0;
        let sample = points
            .close
            .iter()
            .step_by(points.close.len().div_ceil(MAX_CLOSE_POINTS).max(1));
        let mut close: Vec<Vec2> = points
            .nearest
            .iter()
            .chain(sample)
            .map(|&point| flat(point))
            .filter(is_shown)
            .collect();
        close.dedup();
        close.truncate(u8::MAX.into());
        let scenery: Vec<Vec2> = points
            .scenery
            .iter()
            .map(|&[x, y]| Vec2::new(x.into(), y.into()))
            .filter(is_shown)
            .collect();
        let scenery = scenery
            .iter()
            .step_by(scenery.len().div_ceil(self.scenery_points).max(1));

        self.bytes.0.push(close.len() as u8);
        for point in close {
            self.bytes.point(point);
        }
        // These fill the rest of the record.
        let middle = (self.body.front + self.body.rear) / 2.0;
        for point in scenery {
            self.bytes.0.extend(
                [point.x - middle, point.y]
                    .map(|metres| (metres * SCENERY_STEPS).round() as i8 as u8),
            );
        }
    }
}
