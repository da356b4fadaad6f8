//! What the nodes know at one instant, and the frame that is made of it.

use std::sync::Arc;

use super::input::{Cloud, CloudContent, CloudReducer};
use super::tf::TfBuffer;
use super::{Arrival, CloudInput, Ego, Feed, Frame, Input, NearPoints, ObjectsInput, SpeedSample};
use crate::geometry::Pose;
use crate::notice::Notices;
use crate::ros::{Objects, Odometry};
use crate::time::Time;

pub(super) struct NodeInputs {
    pub tf: TfBuffer,
    latest: Latest,
    is_autonomous: bool,
    reducer: CloudReducer,
    object_lookups: Lookups,
    cloud_lookups: Lookups,
}

/// Each input's newest message with its arrival, and what has come since the last tick.
#[derive(Default)]
struct Latest {
    odometry: Option<(Time, Arc<Odometry>)>,
    objects: Option<(Time, Arc<Objects>)>,
    cloud: Option<(Time, Arc<Cloud>)>,
    placed_cloud: Option<(Pose, Arc<NearPoints>)>,
    news: Frame,
}

#[derive(Default)]
struct Lookups {
    has_succeeded: bool,
    failed_frame: Option<String>,
}

impl Lookups {
    fn note(&mut self, frame: &str, succeeded: bool) {
        self.has_succeeded |= succeeded;
        if !succeeded {
            self.failed_frame.get_or_insert_with(|| frame.into());
        }
    }
}

impl NodeInputs {
    pub fn new(feed: &Feed) -> NodeInputs {
        NodeInputs {
            tf: feed.statics.clone(),
            latest: Latest::default(),
            is_autonomous: feed.borrowed.is_autonomous().unwrap_or(true),
            reducer: feed.reducer.clone(),
            object_lookups: Lookups::default(),
            cloud_lookups: Lookups::default(),
        }
    }

    /// Moving transforms go straight into `tf`, as they are seen sooner.
    pub fn take(&mut self, arrival: Arrival) {
        let latest = &mut self.latest;
        latest.news.log_time = arrival.log_time;
        match arrival.input {
            Input::Odometry(odometry) => {
                latest.news.speeds.push(SpeedSample { stamp: odometry.header.stamp, speed: odometry.speed });
                latest.odometry = Some((arrival.time, odometry));
            }
            Input::Objects(objects) => latest.objects = Some((arrival.time, objects)),
            Input::Cloud(cloud) => (latest.cloud, latest.placed_cloud) = (Some((arrival.time, cloud)), None),
            Input::Mode { is_autonomous } => self.is_autonomous = is_autonomous,
            Input::Static(transforms) => {
                transforms.iter().for_each(|transform| self.tf.add_static(transform))
            }
            Input::Report(report) => latest.news.reports.push((arrival.time, report)),
            Input::Moving(_) | Input::Clock(_) => {}
        }
    }

    /// The transforms and the mode stay.
    pub fn forget_inputs(&mut self) {
        self.latest = Latest::default();
    }

    pub fn odometry(&self) -> Option<&Odometry> {
        Some(&self.latest.odometry.as_ref()?.1)
    }

    /// Warns of an input that could never be placed.
    pub fn remark_on_lookups(self, notices: &mut Notices) {
        for (lookups, input) in [(self.object_lookups, "objects are"), (self.cloud_lookups, "cloud is")] {
            if let Some(frame) = lookups.failed_frame.filter(|_| !lookups.has_succeeded) {
                let base = &self.reducer.base_frame;
                notices.warn(format!(
                    "The {input} in the frame `{frame}`, and no transform from it to `{base}` was ever available. Supply it \
                     with --latched-from RECORDING or --static-tf {base},{frame},X,Y,Z,ROLL,PITCH,YAW, or check --base-frame and --clock."
                ));
            }
        }
    }

    pub fn frame(&mut self, time: Time) -> Frame {
        let log_time = self.latest.news.log_time;
        let news = std::mem::replace(&mut self.latest.news, Frame { log_time, ..Frame::default() });
        let ego = self.latest.odometry.as_ref().map(|(arrival, odometry)| Ego {
            pose: odometry.pose.unwrap_or_default(),
            odometry: odometry.clone(),
            age: time.since(*arrival),
        });
        let (objects, cloud) = (self.objects(time, ego.as_ref()), self.cloud(time));
        Frame { time, ego, objects, cloud, is_autonomous: self.is_autonomous, ..news }
    }

    fn objects(&mut self, time: Time, ego: Option<&Ego>) -> Option<ObjectsInput> {
        let (arrival, message) = self.latest.objects.as_ref()?;
        let (frame, stamp, base) = (&message.header.frame, message.header.stamp, &self.reducer.base_frame);
        let input = ObjectsInput {
            message: message.clone(),
            age: time.since(*arrival),
            to_base_at_stamp: self.tf.lookup(base, frame, stamp),
            to_base_now: self.tf.lookup(base, frame, time),
            to_odometry_frame: ego.and_then(|ego| self.tf.lookup(&ego.odometry.header.frame, frame, stamp)),
        };
        self.object_lookups.note(frame, input.to_base_at_stamp.or(input.to_base_now).is_some());
        Some(input)
    }

    fn cloud(&mut self, time: Time) -> Option<CloudInput> {
        let (arrival, cloud) = self.latest.cloud.as_ref()?;
        let points = match &cloud.content {
            CloudContent::Reduced(points) => Some(points.clone()),
            CloudContent::Unplaced { layout, bytes } => {
                let to_base =
                    self.tf.lookup(&self.reducer.base_frame, &cloud.header.frame, cloud.header.stamp);
                self.cloud_lookups.note(&cloud.header.frame, to_base.is_some());
                let placed = &mut self.latest.placed_cloud;
                to_base.map(|pose| {
                    placed.take_if(|(used, _)| *used != pose);
                    let measure =
                        || (pose, self.reducer.near_points(&layout.over(bytes), Some(&pose)).into());
                    placed.get_or_insert_with(measure).1.clone()
                })
            }
        };
        Some(CloudInput { points, age: time.since(*arrival) })
    }
}
