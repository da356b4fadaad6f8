//! Decides when ticks fall, and which messages each one sees.

use std::collections::VecDeque;
use std::mem::discriminant;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::delay::DelayLine;
use super::input::Continuity;
use super::node_inputs::NodeInputs;
use super::odometry::{PoseSource, TfOdometer, TfReading, as_transform};
use super::{Arrival, ClockKind, Input, MessageStream};
use crate::input::ros::Transform;
use crate::nodes::params::{FrameSettings, ObstacleInputs, Timing};
use crate::nodes::{Frame, TIMERS, Watch};
use crate::support::cancel;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

/// The nodes block this long for a transform, so a lookup sees what arrives meanwhile.
const LOOK_AHEAD: Span = Span::from_millis(500);
/// A longer silence of the inputs ends a segment.
const MAX_SILENCE: Span = Span::from_millis(60_000);
/// Eleven days at the usual period.
const MAX_FRAMES: u64 = 10_000_000;
const MAX_SEGMENT_WARNINGS: u32 = 10;

/// Takes a frame, and returns when it wants the frames of the timer variants.
type Sink<'a> = dyn FnMut(Frame) -> Result<Watch> + 'a;

pub(crate) struct Sequencer<'a> {
    timing: Timing,
    uses: ObstacleInputs,
    delayed: DelayLine,
    pose_source: PoseSource,
    odometer: Option<TfOdometer>,
    /// Messages wait here for their tick. Transforms are seen sooner, so they wait apart.
    inputs: VecDeque<Arrival>,
    transforms: VecDeque<(Time, Arc<[Transform]>)>,
    /// How many of `transforms` a lookup that waits has seen.
    awaited: usize,
    seen: NodeInputs<'a>,
    open: Option<OpenSegment>,
    /// The instant that `elapsed` counts from, and the last frame's `elapsed` and segment.
    last_frame: Option<(Time, Span, u32)>,
    frames: u64,
    watch: Watch,
    clock: ClockKind,
    /// What ended the last segment.
    continuity: Continuity,
    notices: Notices,
}

struct OpenSegment {
    next_tick: Time,
    last_input: Time,
    has_frames: bool,
}

impl<'a> Sequencer<'a> {
    pub fn new(
        stream: &'a MessageStream,
        FrameSettings {
            timing,
            uses,
            what_if,
        }: FrameSettings,
    ) -> Result<Sequencer<'a>> {
        refuse_too_many_frames(stream, timing.period)?;
        let odometer = match &stream.pose_source {
            PoseSource::TfAlone { fixed_frame } => Some(TfOdometer::new(
                stream.reducer.statics.clone(),
                fixed_frame,
                stream.base_frame(),
            )),
            _ => None,
        };
        Ok(Sequencer {
            timing,
            uses,
            delayed: DelayLine::new(what_if),
            pose_source: stream.pose_source.clone(),
            odometer,
            inputs: VecDeque::new(),
            transforms: VecDeque::new(),
            awaited: 0,
            seen: NodeInputs::new(stream, what_if.crop),
            open: None,
            last_frame: None,
            frames: 0,
            watch: Watch::Never,
            clock: stream.clock.kind,
            continuity: Continuity::Unbroken,
            notices: Notices::default(),
        })
    }

    pub fn push(&mut self, arrival: &Arrival, sink: &mut Sink) -> Result<()> {
        let is_broken = arrival.continuity != Continuity::Unbroken;
        self.release(if is_broken { Time::MAX } else { arrival.time }, sink)?;
        if is_broken {
            self.close(sink)?;
            self.continuity = arrival.continuity;
            for buffer in self.seen.tf.both() {
                buffer.forget_moving();
            }
        }
        if self.delayed.hold(arrival) {
            Ok(())
        } else {
            self.take(arrival, sink)
        }
    }

    fn release(&mut self, now: Time, sink: &mut Sink) -> Result<()> {
        while let Some(late) = self.delayed.next_due(now) {
            self.take(&late, sink)?;
        }
        Ok(())
    }

    fn take(&mut self, arrival: &Arrival, sink: &mut Sink) -> Result<()> {
        let time = arrival.time;
        if self
            .open
            .as_ref()
            .is_some_and(|open| time.since(open.last_input) > MAX_SILENCE)
        {
            self.close(sink)?;
        }
        if self.enqueue(arrival) {
            let next_tick = time.round_up(self.timing.period, self.timing.phase);
            let open = self.open.get_or_insert(OpenSegment {
                next_tick,
                last_input: time,
                has_frames: false,
            });
            open.last_input = open.last_input.max(time);
        }
        match self.open {
            Some(_) => self.tick_while(|tick| tick + LOOK_AHEAD < time, sink),
            None => {
                self.take_in(Time::MAX);
                self.seen.forget_inputs();
                Ok(())
            }
        }
    }

    /// Gives the last frames, and returns the warnings.
    pub fn finish(mut self, sink: &mut Sink) -> Result<Notices> {
        self.release(Time::MAX, sink)?;
        self.close(sink)?;
        self.seen.warn_of_lookups(&mut self.notices);
        Ok(self.notices)
    }

    /// Says whether the message is one that the ticks must span.
    fn enqueue(&mut self, arrival: &Arrival) -> bool {
        let is_spanned = match &arrival.input {
            Input::Clock(_) | Input::Holds(..) => return false,
            Input::Objects(_) if !self.uses.objects => return false,
            Input::Cloud(_) if !self.uses.cloud => return false,
            Input::Moving(transforms) => return self.enqueue_transforms(arrival, transforms),
            Input::Objects(_) | Input::Cloud(_) => {
                // Only the last message of an instant is seen, so a stopped clock need not fill the queue.
                let same_instant = self
                    .inputs
                    .iter()
                    .rev()
                    .take_while(|old| old.time == arrival.time);
                let twin = same_instant
                    .map(|old| discriminant(&old.input))
                    .position(|kind| kind == discriminant(&arrival.input));
                twin.and_then(|back| self.inputs.remove(self.inputs.len() - 1 - back));
                true
            }
            Input::Odometry(odometry) => {
                if let PoseSource::OdometryAlone { is_inverted, .. } = self.pose_source {
                    self.transforms
                        .push_back((arrival.time, [as_transform(odometry, is_inverted)].into()));
                }
                true
            }
            Input::Static(transforms) => {
                if let Some(odometer) = &mut self.odometer {
                    for transform in transforms.iter() {
                        odometer.buffer.add_static(transform);
                    }
                }
                false
            }
            Input::Mode { .. } | Input::NodeOutput(_) | Input::Parameters(_) => false,
        };
        self.inputs.push_back(arrival.clone());
        is_spanned
    }

    fn enqueue_transforms(&mut self, arrival: &Arrival, transforms: &Arc<[Transform]>) -> bool {
        self.transforms
            .push_back((arrival.time, transforms.clone()));
        // Odometry stands in only until the real edge turns up.
        if let (
            PoseSource::OdometryAlone {
                is_inverted: false, ..
            },
            Some(odometry),
        ) = (&self.pose_source, self.seen.odometry())
            && transforms.iter().any(|real| {
                real.pose.is_some()
                    && real.child == odometry.child
                    && real.header.frame == odometry.header.frame
            })
        {
            self.pose_source = PoseSource::OdometryAndTf;
        }
        match self
            .odometer
            .as_mut()
            .map(|odometer| odometer.read(transforms))
        {
            None | Some(TfReading::Unmoved) => false,
            Some(TfReading::PoseOnly) => true,
            Some(TfReading::Odometry(odometry)) => {
                self.inputs.push_back(Arrival {
                    input: Input::Odometry(odometry.into()),
                    ..*arrival
                });
                true
            }
        }
    }

    /// Ends the segment: everything but the latched topics is forgotten.
    fn close(&mut self, sink: &mut Sink) -> Result<()> {
        self.tick_while(|_| true, sink)?;
        for buffer in self.seen.tf.both() {
            buffer.forget_moving();
        }
        self.take_in(Time::MAX);
        if let Some(odometer) = &mut self.odometer {
            odometer.reset();
        }
        self.seen.forget_inputs();
        self.open = None;
        Ok(())
    }

    fn tick_while(&mut self, is_due: impl Fn(Time) -> bool, sink: &mut Sink) -> Result<()> {
        while let Some(open) = self
            .open
            .as_mut()
            .filter(|open| open.next_tick <= open.last_input && is_due(open.next_tick))
        {
            let time = open.next_tick;
            let is_first = !open.has_frames;
            open.next_tick = time + self.timing.period;
            open.has_frames = true;
            cancel::check()?;
            self.frames += 1;
            if self.frames > MAX_FRAMES || open.next_tick == Time::MAX {
                fail!("{}", too_many_frames());
            }
            let (elapsed, segment) = self.place(time, is_first);
            let between = if is_first {
                Vec::new()
            } else {
                self.trial_frames(time, segment)
            };
            self.take_in(time);
            let motion = self.seen.motion.at_tick(time, &self.inputs);
            self.watch = sink(Frame {
                between,
                motion,
                elapsed,
                segment,
                starts_segment: is_first,
                ..self.seen.frame(time)
            })?;
        }
        Ok(())
    }

    /// The frames of the timer variants in the period that ends at `tick`, if they are wanted.
    fn trial_frames(&mut self, tick: Time, segment: u32) -> Vec<Frame> {
        let coming = self
            .inputs
            .iter()
            .take_while(|arrival| arrival.time <= tick);
        let is_wanted = match self.watch {
            Watch::Never => false,
            Watch::Within(area) => self
                .seen
                .may_have_within(area, coming.map(|arrival| &arrival.input)),
            Watch::Always => true,
        };
        if !is_wanted {
            return Vec::new();
        }
        let period = self.timing.period;
        let mut frames = Vec::with_capacity(TIMERS - 1);
        for timer in 1..TIMERS as i64 {
            let time = tick - period + Span::from_nanos(period.nanos() * timer / TIMERS as i64);
            self.take_in(time);
            let frame = self.seen.trial_frame(time);
            frames.push(Frame { segment, ..frame });
        }
        frames
    }

    fn place(&mut self, time: Time, starts_segment: bool) -> (Span, u32) {
        let (mut origin, before, mut segment) = self.last_frame.unwrap_or((time, Span::ZERO, 0));
        let continuity = std::mem::replace(&mut self.continuity, Continuity::Unbroken);
        if starts_segment && self.last_frame.is_some() {
            let step = time.since(origin + before);
            let skipped = (step - self.timing.period).seconds();
            // The time that a clock skips was never driven.
            let is_jump = step <= Span::ZERO || continuity == Continuity::Restart;
            let what_jumps = match self.clock {
                ClockKind::Stamp => "the stamps jump",
                ClockKind::Log | ClockKind::Sim => "the clock jumps",
            };
            let mut kind = NoticeKind::NewSegment;
            let cause = match continuity {
                _ if step < Span::ZERO => {
                    format!("{what_jumps} back by {:.1} s", step.abs().seconds())
                }
                Continuity::AfterInterruption(length) if !is_jump => {
                    kind = NoticeKind::Hole;
                    format!(
                        "the recording is interrupted: it has no readable message for {:.1} s",
                        length.seconds()
                    )
                }
                _ if !is_jump => format!("the inputs are silent for {:.1} s", step.seconds()),
                _ if skipped < 0.5 => "the log times jump".into(),
                _ => format!("{what_jumps} ahead by {skipped:.1} s"),
            };
            let mut text =
                format!("After {before} s {cause}, so a new segment starts with all state reset.");
            if segment >= MAX_SEGMENT_WARNINGS {
                text = "More segments follow; the frames' `segment` column has them all.".into();
            } else if kind == NoticeKind::Hole {
                text += " That time is not counted.";
            }
            self.notices.warn(kind, text);
            if is_jump {
                origin = time - (before + self.timing.period);
            }
            segment += 1;
        }
        self.last_frame = Some((origin, time.since(origin), segment));
        (time.since(origin), segment)
    }

    /// Applies what a tick at `time` sees.
    fn take_in(&mut self, time: Time) {
        let tf = &mut self.seen.tf;
        while let Some((_, transforms)) = self
            .transforms
            .get(self.awaited)
            .filter(|next| next.0 <= time + LOOK_AHEAD)
        {
            for transform in transforms.iter() {
                tf.awaited.add_moving(transform);
            }
            self.awaited += 1;
        }
        while let Some((_, transforms)) = self.transforms.pop_front_if(|next| next.0 <= time) {
            for transform in transforms.iter() {
                tf.arrived.add_moving(transform);
            }
            self.awaited -= 1;
        }
        while let Some(arrival) = self.inputs.pop_front_if(|arrival| arrival.time <= time) {
            self.seen.take(arrival);
        }
    }
}

fn too_many_frames() -> String {
    format!(
        "it would take over {MAX_FRAMES} frames, which is the limit. Raise timing.period, or \
         split the recording"
    )
}

/// A log that spans too long may be mostly gaps, which only a pass over its arrivals can tell.
fn refuse_too_many_frames(stream: &MessageStream, period: Span) -> Result<()> {
    let limit = period * MAX_FRAMES;
    let span = stream.recording.log_span();
    if span.is_none_or(|(start, end)| end.since(start) <= limit) {
        return Ok(());
    }
    let mut covered = Span::ZERO;
    let mut last = None;
    stream.read(1, |arrival, _| {
        if matches!(
            arrival.input,
            Input::Odometry(_) | Input::Objects(_) | Input::Cloud(_)
        ) {
            let step = last
                .replace(arrival.time)
                .map(|last| arrival.time.since(last));
            covered += step
                .filter(|step| (Span::ZERO..=MAX_SILENCE).contains(step))
                .unwrap_or_default();
        }
        if covered > limit {
            fail!("{}", too_many_frames());
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(())
}
