//! A recording made ready for replay, and the stream of its messages with their arrival times.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use super::arrival_times::ArrivalTimes;
use super::channels::Channels;
use super::clock::ClockChoice;
use super::clock_choice::ClockProbe;
use super::hold_topics::{hold_decoders, is_latched_hold};
use super::input::{CloudContent, CloudReducer};
use super::latched::Latched;
use super::message_faults::MessageFaults;
use super::odometry::PoseSource;
use super::roles::{explain_absence, report_topics};
use super::slim_note::kept_area;
use super::tf::TfBuffer;
use super::{
    Arrival, ClockKind, Input, InputOptions, RequiredInputs, Role, Roles, SlimMarks, pose_source,
};
use crate::input::container::{LogOrder, Message, Recording, Topic, TopicId};
use crate::input::ros::{DecodeFault, Decoded, Decoder, Kind};
use crate::nodes::geometry::{Pose, Rect};
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checker, KeptArea, NearPoints};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Time;

pub(crate) struct MessageStream<'a> {
    pub recording: &'a Recording,
    /// The obstacle inputs that are both used and there.
    pub available: ObstacleInputs,
    pub clock: ClockChoice,
    pub order: LogOrder,
    /// The real nodes' own outputs are read.
    pub has_reports: bool,
    /// The topics of stopping modules are read.
    pub has_holds: bool,
    /// It contains every check zone.
    pub zones: Option<Rect>,
    /// The topics on which this vehicle's nodes publish, also the empty ones.
    pub own_topics: Vec<TopicId>,
    /// What `--latched-from` supplied.
    pub borrowed: Latched,
    pub notices: Notices,
    /// A copy of this recording must keep these.
    pub marks: SlimMarks,
    pub(super) kept_area: KeptArea,
    pub(super) pose_source: PoseSource,
    pub(super) reducer: CloudReducer,
    /// It is searched for only when the poses move under a zero twist.
    pub(super) zero_twist_start: OnceLock<Option<Time>>,
    channels: Channels,
    all_roles: Channels,
    roles: Roles,
    /// A topic that is also among the channels is decoded twice.
    holds: BTreeMap<TopicId, Decoder>,
}

impl<'a> MessageStream<'a> {
    pub fn prepare(
        recording: &'a Recording,
        options: &InputOptions,
        needs: &RequiredInputs,
        threads: usize,
    ) -> Result<MessageStream<'a>> {
        let roles = Roles::assign(&recording.topics, &options.topics)?;
        let mut channels = Channels::new(recording);
        let mut notices = recording.notices.clone();
        let all_roles = Channels::of_all_roles(recording, &roles);
        let periodic =
            all_roles.select(|role| !matches!(role, None | Some(Role::TfStatic | Role::Mode)));
        let mut order = LogOrder::find(recording, &periodic)?;
        order.warn(&mut notices);
        let probe = ClockProbe {
            recording,
            order: &order,
            channels: &all_roles,
        };
        let clock = probe.choose(options, &mut notices);
        if clock.as_ref().map_or(true, |clock| {
            clock.kind == ClockKind::Stamp && options.clock.is_none()
        }) {
            // If several topics could be /clock, the user must choose one.
            roles.get(Role::Clock)?;
        }
        let clock = clock?;
        channels.add_roles(recording, &roles, needs, clock.source, &mut notices)?;
        let present = ObstacleInputs {
            cloud: channels.has(Role::Pointcloud),
            objects: channels.has(Role::Objects),
        };
        let available = present.and(needs.uses);
        let own_topics = roles.own_topics(&recording.topics);
        channels.add_nodes_topics(recording, &own_topics, needs, &mut notices);
        for (place, time) in probe.late_firsts(&clock, &channels, &mut notices)? {
            order.backdate(place, time);
        }
        let mut holds = BTreeMap::new();
        if needs.holds {
            holds = hold_decoders(&recording.topics, &own_topics, &mut notices);
        }
        let has_holds = !holds.is_empty();
        if needs.holds && !channels.has(Role::Mode) {
            let modes = roles.get(Role::Mode).unwrap_or_default().iter();
            holds.extend(
                modes.filter_map(|&id| Some((id, Decoder::of_holds(&recording.topics[id]).ok()?))),
            );
        }
        let borrowed = match &options.latched_from {
            Some(path) => {
                let start = recording.log_span().map_or(Time::MAX, |span| span.0);
                Latched::borrow_from(path, options, start, threads)
                    .map_err(|error| error.within("--latched-from"))?
            }
            None => Latched::default(),
        };
        notices.extend(&borrowed.notices);
        let statics = static_transforms(recording, &channels, &borrowed, options)?;

        let base_frame = options.base_frame.trim_start_matches('/').to_owned();
        let pose_source = pose_source::find(recording, &order, &channels, &statics, &base_frame)?;
        let marks = SlimMarks::read(recording)?;
        let kept_area = kept_area(
            &marks,
            recording,
            needs,
            &base_frame,
            &statics,
            &mut notices,
        )?;

        let mut stream = MessageStream {
            recording,
            available,
            clock,
            order,
            has_reports: needs.reports,
            zones: needs.zones,
            own_topics,
            all_roles,
            roles,
            holds,
            has_holds,
            borrowed,
            notices,
            marks,
            kept_area,
            pose_source,
            reducer: CloudReducer::new(needs, base_frame, statics),
            zero_twist_start: OnceLock::new(),
            channels,
        };
        stream.warn_of_absences(needs);
        Ok(stream)
    }

    /// Fails unless checkers that use these inputs have something to look at.
    pub fn require(
        &self,
        uses: ObstacleInputs,
        required: ObstacleInputs,
        params: &Params,
    ) -> Result<()> {
        let topics = &self.recording.topics;
        let mut missing = Vec::new();
        let is_blind = !uses.and(self.available).any();
        if uses.objects && !self.available.objects && (is_blind || required.objects) {
            let why = explain_absence(topics, Role::Objects);
            missing.push(format!("no objects ({why})"));
        }
        if uses.cloud && !self.available.cloud && (is_blind || required.cloud) {
            let why = explain_absence(topics, Role::Pointcloud);
            missing.push(format!("no obstacle cloud ({why})"));
        }
        if !uses.any() {
            fail!("the cloud and the objects are switched off in both checkers. Switch one on");
        } else if is_blind && !uses.cloud && self.all_roles.has(Role::Pointcloud) {
            fail!(
                "the recording has an obstacle cloud and no objects, but the parameters have the \
                 cloud switched off. To check against it, add --set {}=true --set {}=true. If \
                 the objects have another name, give --topic objects=NAME",
                Checker::Surround.cloud_key(params),
                Checker::Collision.cloud_key(params)
            );
        } else if !missing.is_empty() {
            let why = if is_blind {
                "there is nothing to check against"
            } else {
                "an input that was switched on is missing"
            };
            let losses = self
                .notices
                .first_loss()
                .map(|loss| format!(" It is also damaged: {loss}"))
                .unwrap_or_default();
            fail!(
                "{why}: it has {}.{losses} `checker info` lists its topics, --topic ROLE=NAME \
                 chooses one, and --together joins another recorder's files",
                missing.join(" and ")
            );
        }
        Ok(())
    }

    fn warn_of_absences(&mut self, needs: &RequiredInputs) {
        let topics = &self.recording.topics;
        if needs.uses.cloud && !self.available.cloud {
            let why = explain_absence(topics, Role::Pointcloud);
            let text =
                format!("There is no obstacle cloud, so the replay checks without one ({why}).");
            self.notices.warn(NoticeKind::NoCloud, text);
        }
        if needs.uses.objects && !self.available.objects {
            let why = explain_absence(topics, Role::Objects);
            let text = format!("There are no objects, so the replay checks without them ({why}).");
            self.notices.warn(NoticeKind::NoObjects, text);
        }
        if needs.mode && !self.channels.has(Role::Mode) && self.borrowed.is_autonomous().is_none() {
            self.notices.warn(
                NoticeKind::AssumedMode,
                "There is no operation mode, so it is taken as autonomous. For a later split, use \
                 --latched-from.",
            );
        }
        if self
            .topics(Role::Objects)
            .any(|id| Kind::of(&topics[id].type_name) == Some(Kind::DetectedObjects))
        {
            self.notices.note(
                NoticeKind::NoUuids,
                "Detected objects have no UUIDs, so the collision detector's filter excludes \
                 nothing.",
            );
        }
        match &self.pose_source {
            PoseSource::OdometryAndTf => {}
            PoseSource::OdometryAlone { frame, .. } if frame.is_empty() => self.notices.warn(
                NoticeKind::NoTransform,
                "The odometry is in no TF frame: `header.frame_id` is empty, so nothing can be \
                 placed by its poses. Set it in the node that publishes this topic.",
            ),
            PoseSource::OdometryAlone { frame, child, .. } => self.notices.warn(
                NoticeKind::NoTf,
                format!(
                    "There is no /tf from `{frame}` to `{child}`, so odometry's poses are used."
                ),
            ),
            PoseSource::TfAlone { .. } => self.notices.warn(
                NoticeKind::NoOdometry,
                "There is no odometry, so the pose comes from /tf and the speed from its last 0.5 \
                 s; under 0.1 m/s counts as 0.",
            ),
            PoseSource::Nothing => self.notices.warn(
                NoticeKind::NoOdometry,
                format!(
                    "There is no odometry and no moving /tf to {}, so the surround checker stays \
                     WAITING. Use --topic odometry=NAME or --base-frame.",
                    self.reducer.base_frame
                ),
            ),
        }
    }

    pub fn topics(&self, role: Role) -> impl Iterator<Item = TopicId> {
        (0..self.recording.topics.len()).filter(move |&id| self.channels.role(id) == Some(role))
    }

    /// The name of the topic that fills each role in use.
    pub fn topic_names(&self) -> BTreeMap<Role, String> {
        Role::ALL
            .iter()
            .filter_map(|&role| {
                let id = self.topics(role).next()?;
                Some((role, self.recording.topics[id].name.clone()))
            })
            .collect()
    }

    /// The topic with its own message definition, or else the built-in one.
    pub fn defined_topic(&self, id: TopicId) -> Result<Topic> {
        let topic = self.recording.topics[id].clone();
        let decoder = self.channels.decoder(id).or(self.holds.get(&id));
        let Some(decoder) = decoder.filter(|decoder| decoder.built_in_layouts() > 0) else {
            return Ok(topic);
        };
        let mut layout = 0;
        if decoder.built_in_layouts() > 1 {
            self.recording.read(
                &self.order,
                &self.recording.select([id]),
                1,
                |message| decoder.sole_fitting_layout(message.data),
                |logged| {
                    layout = logged.value;
                    Ok(ControlFlow::Break(()))
                },
            )?;
        }
        Ok(Topic {
            note: topic.note,
            ..decoder.built_in_topic(&topic.name, layout)
        })
    }

    /// Whether the time of the first tick depends on which inputs are used.
    pub fn has_moving_zero(&self) -> Result<bool> {
        ClockProbe {
            recording: self.recording,
            order: &self.order,
            channels: &self.all_roles,
        }
        .has_moving_zero()
    }

    pub fn has_nodes_outputs(&self) -> bool {
        report_topics(&self.recording.topics, &self.own_topics)
            .next()
            .is_some()
    }

    pub fn has_slim_input(&self) -> bool {
        self.kept_area.cloud.is_some() && self.available.cloud
            || self.kept_area.objects.is_some() && self.available.objects
    }

    pub fn has_unread_cloud(&self) -> bool {
        self.all_roles.has(Role::Pointcloud) && !self.available.cloud
    }

    /// Whether there are such clouds up to this log time, and none of them has a point.
    pub fn are_unread_clouds_empty(&self, until: Time) -> Result<bool> {
        let mut are_empty = false;
        if self.has_unread_cloud() {
            let wanted = self.all_roles.select(|role| role == Some(Role::Pointcloud));
            let read = |message: Message| match self.all_roles.decode(message)? {
                Ok(Decoded::Cloud(_, points)) => Some(points.data.is_empty()),
                _ => None,
            };
            self.recording
                .read(&self.order, &wanted, 1, read, |logged| {
                    if logged.log_time > until {
                        return Ok(ControlFlow::Break(()));
                    }
                    are_empty = logged.value;
                    Ok(if are_empty {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    })
                })?;
        }
        Ok(are_empty)
    }

    pub fn base_frame(&self) -> &str {
        &self.reducer.base_frame
    }

    /// The role of a topic that is read. The nodes' own outputs have none.
    pub fn role(&self, topic: TopicId) -> Option<Role> {
        self.channels.role(topic)
    }

    /// `None` for a topic that is not read.
    pub fn decode<'m>(&self, message: Message<'m>) -> Option<Result<Decoded<'m>, DecodeFault>> {
        let mut decoded = self.channels.decode(message);
        if let Some(Ok(Decoded::Parameters(events))) = &mut decoded {
            events.retain(|event| self.roles.is_own_node(&event.node));
        }
        decoded
    }

    /// Reads only the topics that `is_wanted` picks, and so skips the blocks without any.
    pub fn skim(
        &self,
        is_wanted: impl Fn(&Topic) -> bool,
        threads: usize,
        mut each: impl FnMut(Time, Input) -> ControlFlow<()>,
    ) -> Result<()> {
        let topics = &self.recording.topics;
        let wanted = self
            .recording
            .select((0..topics.len()).filter(|&id| self.is_read(id) && is_wanted(&topics[id])));
        let read = |message: Message| self.input_of(self.decode(message)?.ok()?, message);
        if wanted.contains(&true) {
            // What is lost here is reported when the replay gets to it.
            self.recording
                .read(&self.order, &wanted, threads, read, |logged| {
                    Ok(each(logged.log_time, logged.value))
                })?;
        }
        Ok(())
    }

    /// Whether a copy must offer its last message to a late subscriber.
    pub fn is_latched(&self, topic: TopicId) -> bool {
        matches!(self.role(topic), Some(Role::TfStatic | Role::Mode))
            || is_latched_hold(&self.recording.topics[topic])
    }

    pub fn is_read(&self, topic: TopicId) -> bool {
        self.channels.decoder(topic).is_some() || self.holds.contains_key(&topic)
    }

    /// `None` for a topic that tells nothing of what holds the vehicle.
    pub fn decode_holds<'m>(
        &self,
        message: Message<'m>,
    ) -> Option<Result<Decoded<'m>, DecodeFault>> {
        Some(self.holds.get(&message.topic)?.decode(message.data))
    }

    fn input_of(&self, decoded: Decoded, message: Message) -> Option<Input> {
        Input::new(decoded, self.role(message.topic), message, &self.reducer)
    }

    /// The message as an input, and as what holds the vehicle.
    fn inputs_of(&self, message: Message) -> [Option<Result<Input, (TopicId, DecodeFault)>>; 2] {
        let own = self.decode(message);
        let holds = match own {
            // A fault is counted once.
            Some(Err(_)) => None,
            _ => self.decode_holds(message),
        };
        [own, holds].map(|decoded| match decoded? {
            Ok(decoded) => self.input_of(decoded, message).map(Ok),
            Err(why) => Some(Err((message.topic, why))),
        })
    }

    /// A sensor's static transform to the vehicle's frame.
    pub fn mount(&self, frame: &str) -> Option<Pose> {
        self.reducer.mount(frame)
    }

    /// The TF frames between this one and the base frame.
    pub fn frames_above(&self, frame: &str) -> Vec<String> {
        let statics = &self.reducer.statics;
        let [own, base]: [Vec<&str>; 2] = [frame, self.base_frame()].map(|frame| {
            std::iter::once(frame)
                .chain(statics.ancestors(frame))
                .collect()
        });
        own.iter()
            .chain(&base)
            .filter(|frame| own.contains(frame) != base.contains(frame))
            .map(|&frame| frame.into())
            .collect()
    }

    /// Reduces a cloud whose transform was not known when it was read.
    pub(super) fn reduce_at_tick(
        &self,
        cloud: &CloudContent,
        pose: &Pose,
        crop: usize,
    ) -> Option<NearPoints> {
        let reducer = &self.reducer;
        let (pose, crop) = (Some(pose), *reducer.crops.get(crop)?);
        match cloud {
            CloudContent::Reduced(_) => None,
            CloudContent::Unplaced { layout, bytes } => {
                Some(reducer.near_points(&layout.over(bytes), pose, crop))
            }
            CloudContent::Mounted { place, .. } => {
                reducer.mounts_move.store(true, Ordering::Relaxed);
                self.recording
                    .fetch(*place, |message| match self.decode(message)? {
                        Ok(Decoded::Cloud(_, points)) => {
                            Some(reducer.near_points(&points, pose, crop))
                        }
                        _ => None,
                    })
            }
        }
    }

    /// Hands each message to `each`, with the share of the work that is done. Returns the warnings.
    pub fn read(
        &self,
        threads: usize,
        mut each: impl FnMut(Arrival, f32) -> Result<ControlFlow<()>>,
    ) -> Result<Notices> {
        let wanted: Vec<bool> = (0..self.recording.topics.len())
            .map(|topic| self.is_read(topic))
            .collect();
        let mut faults = MessageFaults::default();
        let mut times = ArrivalTimes::new(self.recording, &self.clock);
        let mut ready = Vec::new();
        let mut is_over = false;
        let skimmed: Vec<TopicId> = match self.reducer.rects.hull() {
            Some(_) => Vec::new(),
            // With no rectangle to measure to, no point is looked at.
            None => self.topics(Role::Pointcloud).collect(),
        };
        let mut notices = self.recording.read_skimming(
            &self.order,
            &wanted,
            &skimmed,
            threads,
            |message| {
                Some(self.inputs_of(message)).filter(|inputs| inputs.iter().any(Option::is_some))
            },
            |logged| {
                let stretch = logged.stretch;
                let log_time = logged.log_time;
                for input in logged.value.into_iter().flatten() {
                    match input {
                        Ok(input) if faults.admit(&input) => {
                            times.push(stretch, log_time, input, &mut ready);
                        }
                        Ok(_) => {}
                        Err(fault) => faults.note_undecodable(
                            self.recording,
                            fault,
                            self.channels.role(fault.0),
                            log_time,
                        )?,
                    }
                }
                for arrival in ready.drain(..) {
                    is_over = is_over || each(arrival, logged.progress)?.is_break();
                }
                Ok(if is_over {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            },
        )?;
        times.finish(&mut ready, &mut notices);
        for arrival in ready {
            is_over = is_over || each(arrival, 1.0)?.is_break();
        }
        faults.report(self.recording, &mut notices);
        Ok(notices)
    }
}

/// The recording's own, then the borrowed ones, and over both those that the user gave.
fn static_transforms(
    recording: &Recording,
    channels: &Channels,
    borrowed: &Latched,
    options: &InputOptions,
) -> Result<TfBuffer> {
    let own = Latched::read(recording, channels, &[Role::TfStatic], Time::MIN)?;
    let mut statics = TfBuffer::default();
    for transform in own.statics().chain(borrowed.statics()) {
        statics.add_static(transform);
    }
    for given in options.static_transforms.iter().rev() {
        statics.pin(&given.transform());
    }
    Ok(statics)
}
