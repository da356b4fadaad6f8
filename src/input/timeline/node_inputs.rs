//! What the nodes know at one instant, and the frame that is made of it.

use std::sync::Arc;

use super::cloud_range::ObjectRange;
use super::input::{Cloud, CloudContent, has_point_in};
use super::lookups::{Attempt, LookupRecord, Transforms};
use super::motion::MotionWatch;
use super::{Arrival, ClockKind, Input, MessageStream};
use crate::nodes::geometry::{Crop, Pose, Rect, TopView, distance, flat};
use crate::nodes::{
    CloudInput, Ego, Frame, NearPoints, NodeOutput, Objects, ObjectsInput, Odometry, SpeedSample,
};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Time;

pub(super) struct NodeInputs<'a> {
    pub tf: Transforms,
    pub motion: MotionWatch<'a>,
    latest: Latest,
    /// `None` until the first mode is known.
    is_autonomous: Option<bool>,
    parameter_messages: usize,
    stream: &'a MessageStream<'a>,
    /// An index into the reducer's crops.
    crop: usize,
    records: LookupRecords,
}

#[derive(Default)]
struct LookupRecords {
    objects_at_stamp: LookupRecord,
    objects_now: LookupRecord,
    cloud_at_stamp: LookupRecord,
    object_range: ObjectRange,
}

/// Each input's newest message with its arrival, and what has come since the last tick.
#[derive(Default)]
struct Latest {
    odometry: Option<(Time, Arc<Odometry>)>,
    objects: Option<(Time, Arc<Objects>)>,
    cloud: Option<(Time, Arc<Cloud>)>,
    placed_cloud: Option<(Pose, Arc<NearPoints>)>,
    news: Frame,
    /// The last tick's speeds, some of which are new to a timer variant.
    earlier_speeds: Vec<SpeedSample>,
    /// The objects of the last tick, and what took them to the vehicle's frame.
    placed_objects: Option<(Arc<Objects>, Pose)>,
}

impl<'a> NodeInputs<'a> {
    pub fn new(stream: &'a MessageStream, crop: Crop) -> NodeInputs<'a> {
        let crops = &stream.reducer.crops;
        NodeInputs {
            crop: crops.iter().position(|&other| other == crop).unwrap_or(0),
            tf: Transforms::new(&stream.reducer.statics),
            motion: MotionWatch::new(stream),
            latest: Latest::default(),
            is_autonomous: stream.borrowed.is_autonomous(),
            parameter_messages: 0,
            stream,
            records: LookupRecords::default(),
        }
    }

    pub fn take(&mut self, arrival: Arrival) {
        let latest = &mut self.latest;
        latest.news.stretch = arrival.stretch;
        latest.news.log_time = arrival.log_time;
        match arrival.input {
            Input::Odometry(odometry) => {
                latest.news.speeds.push(SpeedSample {
                    stamp: odometry.header.stamp,
                    speed: odometry.speed,
                });
                self.motion.take(arrival.time, &odometry);
                latest.odometry = Some((arrival.time, odometry));
            }
            Input::Objects(objects) => latest.objects = Some((arrival.time, objects)),
            Input::Cloud(cloud) => {
                latest.cloud = Some((arrival.time, cloud));
                latest.placed_cloud = None;
            }
            Input::Mode { is_autonomous, .. } => self.is_autonomous = Some(is_autonomous),
            Input::Static(transforms) => {
                for buffer in self.tf.both() {
                    for transform in transforms.iter() {
                        buffer.add_static(transform);
                    }
                }
            }
            Input::NodeOutput(report) => latest.news.reports.push((arrival.time, report)),
            Input::Parameters(_) => self.parameter_messages += 1,
            Input::Moving(_) | Input::Clock(_) | Input::Holds(..) => {}
        }
    }

    /// The transforms and what is latched stay.
    pub fn forget_inputs(&mut self) {
        self.motion.reset();
        let mut reports = std::mem::take(&mut self.latest).news.reports;
        reports.retain(|(_, report)| matches!(report, NodeOutput::Limit { .. }));
        self.latest.news.reports = reports;
    }

    pub fn odometry(&self) -> Option<&Odometry> {
        Some(&self.latest.odometry.as_ref()?.1)
    }

    /// Warns of an input that could never be placed.
    pub fn warn_of_lookups(self, notices: &mut Notices) {
        let base = self.stream.base_frame();
        let objects = [&self.records.objects_at_stamp, &self.records.objects_now]
            .map(|record| record.warn("objects are", base));
        let warnings = objects
            .into_iter()
            .flatten()
            .take(1)
            .chain(self.records.cloud_at_stamp.warn("cloud is", base));
        for warning in warnings {
            notices.warn(NoticeKind::NoTransform, warning);
        }
    }

    pub fn frame(&mut self, time: Time) -> Frame {
        let news = std::mem::take(&mut self.latest.news);
        self.latest.news.stretch = news.stretch;
        self.latest.news.log_time = news.log_time;
        self.latest.earlier_speeds.clone_from(&news.speeds);
        let frame = self.completed(time, news);
        self.latest.placed_objects = frame
            .objects
            .as_ref()
            .and_then(|input| Some((input.message.clone(), input.to_base_now?)));
        frame
    }

    /// For a timer variant. It leaves no trace in the replay's own frames or warnings.
    pub fn trial_frame(&mut self, time: Time) -> Frame {
        let speeds = [&self.latest.earlier_speeds[..], &self.latest.news.speeds].concat();
        let records = std::mem::take(&mut self.records);
        let news = Frame {
            speeds,
            ..Frame::default()
        };
        let frame = self.completed(time, news);
        self.records = records;
        frame
    }

    /// Whether an obstacle may lie in this area, of the newest messages or of those that are `coming`.
    pub fn may_have_within<'i>(
        &self,
        area: Rect,
        mut coming: impl Iterator<Item = &'i Input>,
    ) -> bool {
        let (objects, cloud) = (self.latest.objects.as_ref(), self.latest.cloud.as_ref());
        objects.is_some_and(|(_, message)| self.may_have_object(message, area))
            || cloud.is_some_and(|(_, cloud)| self.may_have_point(cloud, area))
            || coming.any(|input| match input {
                Input::Objects(message) => self.may_have_object(message, area),
                Input::Cloud(cloud) => self.may_have_point(cloud, area),
                _ => false,
            })
    }

    fn may_have_object(&self, message: &Objects, area: Rect) -> bool {
        let to_base = match &self.latest.placed_objects {
            Some((last, to_base)) if last.header.frame == message.header.frame => *to_base,
            _ => return !message.objects.is_empty(),
        };
        let mut near = message.objects.near(&TopView::new(&to_base), area, 0.0);
        near.any(|(_, object)| {
            area.distance(flat(to_base.apply(object.pose.position()))) <= object.shape.reach()
                && distance(
                    &area.corners(),
                    &object.shape.turned_outline(&(to_base * object.pose)),
                ) == 0.0
        })
    }

    fn may_have_point(&self, cloud: &Cloud, area: Rect) -> bool {
        self.stream.reducer.keeps_all
            || matches!(cloud.content, CloudContent::Unplaced { .. })
            || has_point_in(cloud.nearest_points(), area)
    }

    fn completed(&mut self, time: Time, news: Frame) -> Frame {
        let log_time = news.log_time;
        let ego = self
            .latest
            .odometry
            .as_ref()
            .map(|(arrival, odometry)| Ego {
                pose: odometry.pose.unwrap_or_default(),
                odometry: odometry.clone(),
                age: time.since(*arrival),
            });
        let objects = self.objects(time, ego.as_ref());
        let cloud = self.cloud(time, ego.as_ref());
        Frame {
            time,
            ego,
            has_objects_in_wrong_frame: objects
                .as_ref()
                .is_some_and(|input| self.records.object_range.is_beyond(input)),
            objects,
            cloud,
            wall_time: if self.stream.clock.kind == ClockKind::Log {
                time
            } else {
                log_time
            },
            kept_area: self.stream.kept_area,
            parameter_messages: self.parameter_messages,
            is_autonomous: self.is_autonomous.unwrap_or(true),
            is_mode_assumed: self.is_autonomous.is_none(),
            ..news
        }
    }

    fn objects(&mut self, time: Time, ego: Option<&Ego>) -> Option<ObjectsInput> {
        let (arrival, message) = self.latest.objects.as_ref()?;
        let frame = &message.header.frame;
        let stamp = message.header.stamp;
        let base = self.stream.base_frame();
        let attempt = Attempt {
            base,
            frame,
            stamp,
            arrival: *arrival,
            odometry: ego.map(|ego| &*ego.odometry),
        };
        Some(ObjectsInput {
            message: message.clone(),
            age: time.since(*arrival),
            to_base_at_stamp: self.records.objects_at_stamp.lookup(&self.tf, &attempt),
            to_base_now: self.records.objects_now.lookup(
                &self.tf,
                &Attempt {
                    stamp: time,
                    ..attempt
                },
            ),
            to_odometry_frame: ego
                .and_then(|ego| self.tf.lookup(&ego.odometry.header.frame, frame, stamp)),
        })
    }

    fn cloud(&mut self, time: Time, ego: Option<&Ego>) -> Option<CloudInput> {
        let (arrival, cloud) = self.latest.cloud.as_ref()?;
        let attempt = Attempt {
            base: self.stream.base_frame(),
            frame: &cloud.header.frame,
            stamp: cloud.header.stamp,
            arrival: *arrival,
            odometry: ego.map(|ego| &*ego.odometry),
        };
        let is_placed = matches!(cloud.content, CloudContent::Reduced(_));
        let to_base = if is_placed {
            None
        } else {
            self.records.cloud_at_stamp.lookup(&self.tf, &attempt)
        };
        let points = match (&cloud.content, to_base) {
            (CloudContent::Reduced(near), _) => near.get(self.crop).cloned(),
            (_, None) => None,
            (CloudContent::Mounted { pose, near, .. }, Some(found)) if found == *pose => {
                near.get(self.crop).cloned()
            }
            (content, Some(pose)) => {
                let placed = &mut self.latest.placed_cloud;
                if placed.as_ref().is_none_or(|(used, _)| *used != pose) {
                    let near = self.stream.reduce_at_tick(content, &pose, self.crop);
                    *placed = near.map(|near| (pose, near.into()));
                }
                placed.as_ref().map(|(_, near)| near.clone())
            }
        };
        Some(CloudInput {
            points,
            age: time.since(*arrival),
            stamp: cloud.header.stamp,
        })
    }
}
