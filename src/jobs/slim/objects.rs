//! Which objects a slim file keeps.
//!
//! The detector's filter remembers an object from its first message on. So an object that ever comes
//! near is kept in all its messages, and the filter decides the same for it under all values.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::HashMap;

use super::way::{STEP, Way};
use crate::input::timeline::{Arrival, Input, MessageStream, RequiredInputs};
use crate::jobs::driver::{FrameSink, Setup, drive, stop_if};
use crate::nodes::geometry::{Rect, Shape};
use crate::nodes::params::{FrameSettings, ObstacleInputs, Timing, WhatIf};
use crate::nodes::{Frame, Objects, SENSOR_RANGE, Uuid};
use crate::support::error::Result;
use crate::support::time::Span;

/// A message is compared with the vehicle's way for at least this long before and after its use.
/// That is longer than the longest `input.objects_delay`, and than transforms are remembered.
const INTERVAL: Span = Span::from_millis(12_000);
/// Objects are kept this many metres beyond the area, so that no near miss is lost.
const MARGIN: f64 = 0.2 + STEP;
/// The area reaches out to the nearest dropped object by at most this many metres, in whole steps.
const MAX_ROOM: f64 = 4.0;
const ROOM_STEP: f64 = 0.01;
/// If so many messages come without a tick, the clock has stopped.
const MAX_WAITING: usize = 1000;

pub(super) struct ObjectCutter {
    /// No dropped object ever reaches into it.
    pub area: Rect,
    /// For each object that came within [`MAX_ROOM`] of the area, the least room that it left.
    rooms: HashMap<Uuid, f64>,
}

impl ObjectCutter {
    /// `None` if every object is kept.
    pub fn new(stream: &MessageStream, setup: &Setup, area: Rect) -> Result<Option<ObjectCutter>> {
        let rooms = match Survey::run(stream, setup, area) {
            Ok(Some(rooms)) => rooms,
            Err(error) if error.ends_any_job() => return Err(error),
            // Without the vehicle's way, no object is known to be far.
            Ok(None) | Err(_) => return Ok(None),
        };
        let of_dropped = rooms.values().copied().filter(|&room| room > 0.0);
        let room = (of_dropped.fold(MAX_ROOM, f64::min) / ROOM_STEP).floor() * ROOM_STEP;
        let cutter = ObjectCutter {
            area: area.grown(room),
            rooms,
        };
        let mut drops_any = false;
        stream.skim(
            |topic| topic.type_name.ends_with("Objects"),
            setup.threads,
            |_, input| {
                if let Input::Objects(message) = input {
                    drops_any |= cutter.choose(&message).contains(&false);
                }
                stop_if(drops_any)
            },
        )?;
        Ok(drops_any.then_some(cutter))
    }

    /// For each of the message's objects, whether it is kept.
    pub fn choose(&self, message: &Objects) -> Vec<bool> {
        let objects = &message.objects;
        // A cylinder tells which release the vehicle ran.
        let first_cylinder = objects
            .iter()
            .position(|object| matches!(object.shape, Shape::Cylinder { .. }));
        // The first may be out of range alone, and then the copy must not seem to be in a wrong frame.
        let first_apart = objects.iter().position(|object| {
            (object.pose.position() - objects[0].pose.position()).norm() > SENSOR_RANGE
        });
        let mut kept = Vec::with_capacity(objects.len());
        for (index, object) in objects.iter().enumerate() {
            // The first stays, so that a message that had objects does not look like an empty one.
            // Objects that are not finite are not in this list, so their message stays whole.
            kept.push(
                index == 0
                    || message.not_finite > 0
                    || Some(index) == first_cylinder
                    || Some(index) == first_apart
                    || object.may_crash_a_node()
                    || object.uuid.is_none_or(|uuid| self.comes_near(uuid)),
            );
        }
        kept
    }

    fn comes_near(&self, uuid: Uuid) -> bool {
        self.rooms.get(&uuid).is_some_and(|&room| room <= 0.0)
    }
}

/// Compares the objects with the vehicle's way. It holds two intervals of the drive at a time.
struct Survey {
    rooms: HashMap<Uuid, f64>,
    /// The TF frame of odometry and of the objects.
    world: Option<String>,
    /// They are in different TF frames, or the clock has stopped.
    has_given_up: bool,
    /// The messages that no tick has reached yet.
    waiting: VecDeque<Arc<Objects>>,
    earlier: Vec<Arc<Objects>>,
    current: Vec<Arc<Objects>>,
    interval: i64,
    /// By each odometry message. Then, on each tick, by the newest odometry, by the transform at the
    /// objects' stamp, and by the newest transform.
    ways: [Way; 4],
}

impl Survey {
    fn run(
        stream: &MessageStream,
        setup: &Setup,
        area: Rect,
    ) -> Result<Option<HashMap<Uuid, f64>>> {
        let needs = RequiredInputs {
            uses: ObstacleInputs::BOTH,
            ..RequiredInputs::default()
        };
        let inputs = MessageStream::prepare(stream.recording, &setup.input, &needs, setup.threads)?;
        if !inputs.available.objects {
            return Ok(None);
        }
        let timer = FrameSettings {
            timing: Timing {
                period: Span::from_millis(100),
                phase: Span::ZERO,
                ..setup.settings.params.timing
            },
            uses: needs.uses,
            what_if: WhatIf::default(),
        };
        let mut survey = Survey {
            rooms: HashMap::default(),
            world: None,
            has_given_up: false,
            waiting: VecDeque::new(),
            earlier: Vec::new(),
            current: Vec::new(),
            interval: 0,
            ways: std::array::from_fn(|_| Way::new(area.grown(MARGIN))),
        };
        drive(&inputs, setup, &[timer], &|_| {}, &mut survey)?;
        survey.current.extend(survey.waiting.drain(..));
        survey.end_interval();
        Ok((!survey.has_given_up).then_some(survey.rooms))
    }

    fn require_world(&mut self, frame: &str) {
        self.has_given_up |= self.world.get_or_insert_with(|| frame.into()) != frame;
    }

    fn end_interval(&mut self) {
        let is_placed = self.ways.iter().any(|way| !way.is_empty());
        let messages = self.earlier.iter().chain(&self.current);
        for object in messages.flat_map(|message| &message.objects) {
            let Some(uuid) = object.uuid else { continue };
            let (centre, reach) = (object.pose.position(), object.shape.reach());
            let mut room = self.rooms.get(&uuid).copied().unwrap_or(MAX_ROOM);
            if !is_placed {
                room = 0.0;
            }
            for way in &self.ways {
                room = way.room_to(centre, reach, room);
            }
            if room < MAX_ROOM {
                self.rooms.insert(uuid, room);
            }
        }
        self.earlier = std::mem::take(&mut self.current);
        self.ways.iter_mut().for_each(Way::start_interval);
    }

    /// Another timer may use the messages before it too. An old one is used for as long as no new one
    /// comes, so it may belong to many intervals.
    fn take_up_to(&mut self, message: &Arc<Objects>) {
        let mut waiting = self.waiting.iter();
        if let Some(at) = waiting.position(|other| Arc::ptr_eq(other, message)) {
            self.current.extend(self.waiting.drain(..=at));
        } else if self.current.is_empty() {
            self.current.push(message.clone());
        }
    }
}

impl FrameSink for Survey {
    fn arrival(&mut self, arrival: &Arrival) {
        match &arrival.input {
            Input::Objects(message) if !self.has_given_up => {
                if !message.objects.is_empty() {
                    self.require_world(&message.header.frame);
                }
                self.waiting.push_back(message.clone());
                self.has_given_up |= self.waiting.len() > MAX_WAITING;
            }
            Input::Odometry(odometry) if !self.has_given_up => {
                self.require_world(&odometry.header.frame);
                self.ways[0].push(odometry.pose.unwrap_or_default());
            }
            _ => {}
        }
    }

    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        // The intervals lie on the clock's own grid, so a longer recording of a drive keeps no less.
        let interval = frame.time.nanos() / INTERVAL.nanos();
        if std::mem::replace(&mut self.interval, interval) != interval {
            self.end_interval();
        }
        if let Some(ego) = &frame.ego {
            self.require_world(&ego.odometry.header.frame);
            self.ways[1].push(ego.pose);
        }
        if let Some(input) = &frame.objects {
            self.take_up_to(&input.message);
            if self.world.as_ref() == Some(&input.message.header.frame) {
                let transforms = [input.to_base_at_stamp, input.to_base_now];
                for (way, to_base) in self.ways[2..].iter_mut().zip(transforms) {
                    if let Some(to_base) = to_base {
                        way.push(to_base.inverse());
                    }
                }
            }
        }
        Ok(stop_if(self.has_given_up))
    }
}
