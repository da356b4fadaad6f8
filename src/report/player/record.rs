//! One tick as the page's player reads it. `script/ticks.js` decodes the same layout,
//! little-endian.

use foldhash::HashMap;
use jiff::tz::TimeZone;

use crate::findings::{NearbyFinder, Tick};
use crate::nodes::geometry::{Rect, Vec2, distance, flat};
use crate::nodes::params::Params;
use crate::nodes::{Checker, Frame, Object, Uuid};
use crate::report::sentences::calendar_instant;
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

#[derive(Default)]
struct ByteWriter(Vec<u8>);

impl ByteWriter {
    /// A value from 0, in steps of `1 / per_unit`. The largest number stands for none.
    fn unsigned(&mut self, value: Option<f64>, per_unit: f64) {
        let steps = value.map_or(u16::MAX, |value| {
            ((value * per_unit + 1e-6) as u16).min(u16::MAX - 1)
        });
        self.0.extend(steps.to_le_bytes());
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
    origin: Option<Vec2>,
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
        let instant = calendar_instant(frame.wall_time);
        let millis_of_day = instant.map(|instant| {
            (instant.as_millisecond() + 1000 * i64::from(self.zone.to_offset(instant).seconds()))
                % 86_400_000
        });
        let place = frame.real_ego().map(|ego| flat(ego.pose.position()));
        let is_new_leg =
            place.is_some() && (std::mem::take(&mut self.was_lost) || frame.breaks_the_way());
        self.was_lost |= place.is_none();
        self.leg = self.leg.wrapping_add(is_new_leg.into());
        let moved = place.map_or(Vec2::NAN, |place| place - *self.origin.get_or_insert(place));
        let bytes = &mut self.bytes;
        bytes
            .0
            .extend(((frame.elapsed.seconds() * 1e3).round() as u32).to_le_bytes());
        bytes.0.extend(
            millis_of_day
                .map_or(u32::MAX, |millis| millis as u32)
                .to_le_bytes(),
        );
        bytes.0.extend(
            [moved.x, moved.y]
                .into_iter()
                .flat_map(|metres| (metres as f32).to_le_bytes()),
        );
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
            self.bytes.flags([outcome.is_armed]);
            self.bytes.unsigned(outcome.distance, 1000.0);
            self.bytes.unsigned(nearby[checker].gap, 1000.0);
        }
    }

    /// The two checkers place objects a little differently. They are shown as the one that is armed
    /// does.
    fn objects(&mut self, tick: Tick) {
        let frame = tick.frame;
        let checker = if tick.decision.is_stopped() {
            Checker::Surround
        } else {
            Checker::Collision
        };
        let mut near: Vec<(f64, usize, &Object)> = Vec::new();
        if let Some(to_base) = self.finder.objects_to_base(checker, frame) {
            for (index, object) in frame.object_list().iter().enumerate() {
                let at_least = self
                    .body
                    .distance(flat(to_base.apply(object.pose.position())))
                    - object.shape.reach();
                if at_least <= VIEW_MARGIN {
                    near.push((at_least, index, object));
                }
            }
        }
        near.sort_by(|one, other| one.0.total_cmp(&other.0));
        near.truncate(MAX_OBJECTS);
        self.bytes.0.push(near.len() as u8);
        for (_, index, object) in near {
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
