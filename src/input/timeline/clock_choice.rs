//! Chooses the nodes' clock, from a few stamps at the recording's start, middle and end.

use std::ops::ControlFlow;

use super::channels::Channels;
use super::clock::{ClockChoice, ClockSample, FIT, MAX_STEP_BACK};
use super::roles::parameter_topics;
use super::{ClockKind, InputOptions, Role};
use crate::input::container::{LogOrder, Message, MessagePlace, Recording};
use crate::input::ros::Decoded;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

/// At 10 m/s, a clock that is off by this much misplaces the vehicle by a metre.
const ODOMETRY_DELAY: Span = Span::from_millis(100);
/// Single messages get a little more room than the median does.
const LATE_ODOMETRY: Span = Span::from_millis(150);
/// Perception really can be this late.
const PERCEPTION_DELAY: Span = Span::SECOND;
/// A message that is logged sooner after its stamp reached the nodes no earlier than the recorder.
const LATE: Span = Span::from_millis(500);
const STAMPS: usize = 7;
/// This many values include a slow publisher beside a fast one.
const CLOCK_VALUES: usize = 64;

pub(super) struct ClockProbe<'a> {
    pub recording: &'a Recording,
    pub order: &'a LogOrder,
    /// Every role that can be read, in use or not, so that the parameters cannot sway the choice.
    pub channels: &'a Channels,
}

impl ClockProbe<'_> {
    pub fn choose(&self, options: &InputOptions, notices: &mut Notices) -> Result<ClockChoice> {
        let mut stamped = None;
        let mut start = Vec::new();
        for role in [Role::Odometry, Role::Objects, Role::Pointcloud] {
            if stamped.is_none() {
                start = self.first(role, STAMPS)?;
                stamped = (!start.is_empty()).then_some(role);
            }
        }
        let (kind, reason) = match (options.clock, stamped) {
            (Some(kind), _) => (kind, "it was asked for".into()),
            (None, None) => (
                ClockKind::Log,
                "no input has a header stamp to compare with".into(),
            ),
            (None, Some(role)) => {
                let is_strict = role == Role::Odometry && !options.is_described;
                let tolerance = if is_strict {
                    ODOMETRY_DELAY
                } else {
                    PERCEPTION_DELAY
                };
                self.judge(&self.places(role, start.clone())?, tolerance, notices)?
            }
        };
        let first = start.first().copied().unwrap_or(ClockSample {
            logged: self.log_end(),
            time: Time::ZERO,
        });
        let may_stall = kind == ClockKind::Log && !options.is_described;
        let late_after = may_stall.then_some(if stamped == Some(Role::Odometry) {
            LATE_ODOMETRY
        } else {
            PERCEPTION_DELAY
        });
        let choice = ClockChoice {
            kind,
            reason,
            source: None,
            first: first.logged,
            stamps_lead: Span::ZERO,
            reference: stamped,
            late_after,
        };
        match kind {
            ClockKind::Log if stamped.is_none() => Ok(ClockChoice {
                first: self.recording.log_span().unwrap_or_default().0,
                ..choice
            }),
            ClockKind::Log => Ok(choice),
            ClockKind::Stamp => Ok(ClockChoice {
                source: stamped,
                first: first.time,
                ..choice
            }),
            ClockKind::Sim => self.simulated(first, choice),
        }
    }

    fn judge(
        &self,
        places: &[Vec<ClockSample>],
        tolerance: Span,
        notices: &mut Notices,
    ) -> Result<(ClockKind, String)> {
        let offset = places
            .iter()
            .map(|samples| median_offset(samples))
            .max()
            .unwrap_or_default();
        let apart = format!(
            "log times and header stamps differ by {:.3} s in the median",
            offset.seconds()
        );
        if offset <= tolerance {
            return Ok((ClockKind::Log, apart));
        }
        let mut misfit = None;
        for stamps in places {
            let values = self.around(Role::Clock, stamps[stamps.len() / 2].logged, CLOCK_VALUES)?;
            let offsets = values
                .iter()
                .flat_map(|value| stamps.iter().map(|stamp| stamp.offset_from(value)));
            misfit = misfit.max(offsets.min());
        }
        let (kind, of_clock) = match misfit {
            None => (ClockKind::Stamp, "was not recorded".into()),
            Some(misfit) if misfit <= FIT => (ClockKind::Sim, "fits the stamps".into()),
            Some(misfit) => (
                ClockKind::Stamp,
                format!("is {:.3} s off the stamps", misfit.seconds()),
            ),
        };
        let reason = format!("{apart}, and /clock {of_clock}");
        let fix = if misfit > Some(FIT) {
            "To use /clock anyway, give --clock sim"
        } else if offset <= PERCEPTION_DELAY {
            "If the inputs really came that late, use --clock log"
        } else {
            return Ok((kind, reason));
        };
        let text = format!("The clock is `{kind}`: {reason}. {fix}.");
        notices.warn(NoticeKind::ClockChosen, text);
        Ok((kind, reason))
    }

    /// Whether an obstacle input starts so long before odometry that using it moves the first tick.
    pub fn has_moving_zero(&self) -> Result<bool> {
        const NOTICEABLE: Span = Span::from_millis(500);
        let mut obstacles = self.first(Role::Objects, 1)?;
        obstacles.extend(self.first(Role::Pointcloud, 1)?);
        let starts = obstacles.iter().map(|sample| sample.logged);
        let odometry = self
            .first(Role::Odometry, 1)?
            .first()
            .map(|first| first.logged);
        let ends = odometry.or(starts.clone().max()).zip(starts.min());
        Ok(ends.is_some_and(|(latest, earliest)| latest.since(earliest) > NOTICEABLE))
    }

    /// The first mode and the first parameter event, if they were logged late, each with the log
    /// time that fits its stamp. A recorder gets them only once it has subscribed, but the nodes had
    /// them before. A later message was logged as it was published.
    pub fn late_firsts(
        &self,
        clock: &ClockChoice,
        in_use: &Channels,
        notices: &mut Notices,
    ) -> Result<Vec<(MessagePlace, Time)>> {
        let (Some(reference), Some((start, _))) = (clock.reference, self.recording.log_span())
        else {
            return Ok(Vec::new());
        };
        let mut late = Vec::new();
        let modes = self.channels.select(|role| role == Some(Role::Mode));
        let mode =
            self.first_stamped(&modes, |message| match self.channels.decode(message)? {
                Ok(Decoded::Mode { stamp, .. }) => Some(stamp),
                _ => None,
            })?;
        if let Some((place, mode)) = mode
            && mode.logged.since(start) > LATE
            && let Some(time) = self.published_at(mode, reference)?
        {
            late.push((place, time.max(start)));
        }
        let topics = &self.recording.topics;
        let events = self.recording.select(parameter_topics(topics));
        let event = self.first_stamped(&events, |message| match in_use.decode(message)? {
            Ok(Decoded::Parameters(events)) if !events.is_empty() => {
                message.leading_stamp(&topics[message.topic])
            }
            _ => None,
        })?;
        if let Some((place, event)) = event
            && let Some(time) = self.published_at(event, reference)?
            && time >= start
        {
            let text = format!(
                "The first parameter event was logged {:.1} s after its stamp. It applies from its \
                 stamp.",
                event.logged.since(time).seconds()
            );
            notices.note(NoticeKind::InvalidValues, text);
            late.push((place, time));
        }
        Ok(late)
    }

    /// The very first message on these topics, if `stamp_of` finds a stamp in it.
    fn first_stamped(
        &self,
        wanted: &[bool],
        stamp_of: impl Fn(Message) -> Option<Time> + Sync,
    ) -> Result<Option<(MessagePlace, ClockSample)>> {
        let mut found = None;
        let mut topics = self.recording.topics.iter().zip(wanted);
        if topics.any(|(topic, &is_wanted)| is_wanted && topic.count > 0) {
            let read = |message: Message| Some((message.place(), stamp_of(message)));
            // What is lost here is reported when the replay gets to it.
            self.recording.read(self.order, wanted, 1, read, |first| {
                let ((place, stamp), logged) = (first.value, first.log_time);
                found = stamp.map(|time| (place, ClockSample { logged, time }));
                Ok(ControlFlow::Break(()))
            })?;
        }
        Ok(found)
    }

    /// The log time that fits a message's stamp, if that is well before its own.
    fn published_at(&self, message: ClockSample, reference: Role) -> Result<Option<Time>> {
        if message.time == Time::ZERO || message.logged.since(message.time).abs() <= LATE {
            return Ok(None);
        }
        let mut beside = self.around(reference, message.logged, STAMPS)?;
        beside.retain(|sample| !sample.time.is_far_from(message.time));
        // Of the times that the stamps beside it give, the median is safe from a stray one.
        let mut times: Vec<Time> = beside
            .iter()
            .map(|sample| sample.logged - sample.time.since(message.time))
            .collect();
        times.sort_unstable();
        let median = times.get(times.len() / 2).copied();
        Ok(median.filter(|&time| message.logged.since(time) > LATE))
    }

    /// Starts at the first value of the publisher that is nearest to the stamps.
    fn simulated(&self, stamp: ClockSample, choice: ClockChoice) -> Result<ClockChoice> {
        let values = self.first(Role::Clock, CLOCK_VALUES)?;
        let numbered = values.iter().enumerate();
        let Some((index, nearest)) = numbered.min_by_key(|(_, value)| stamp.offset_from(value))
        else {
            fail!(
                "--clock sim needs /clock, which the recording lacks. Try --clock stamp, or \
                 --topic clock=NAME"
            );
        };
        let mut first = nearest.time;
        for value in values[..index].iter().rev() {
            if first.since(value.time).abs() <= MAX_STEP_BACK {
                first = value.time;
            }
        }
        let beside = self
            .around(Role::Clock, stamp.logged, CLOCK_VALUES)?
            .into_iter()
            .min_by_key(|value| stamp.offset_from(value));
        let lead = beside
            .filter(|value| stamp.offset_from(value) > FIT)
            .map(|value| stamp.time.since(value.time));
        Ok(ClockChoice {
            source: Some(Role::Clock),
            first,
            stamps_lead: lead.unwrap_or_default(),
            ..choice
        })
    }

    /// The samples at the start, the middle and the end of a role's messages.
    fn places(&self, role: Role, start: Vec<ClockSample>) -> Result<Vec<Vec<ClockSample>>> {
        let end = self.around(role, self.log_end(), STAMPS)?;
        let first = start[0].logged;
        let last = end.first().unwrap_or(&start[0]).logged;
        let halfway = first + Span::from_nanos(last.since(first).nanos() / 2);
        let middle = self.around(role, halfway, STAMPS)?;
        let restart = self
            .order
            .last_restart()
            .map_or(Ok(Vec::new()), |at| self.around(role, at, STAMPS))?;
        Ok([start, middle, end, restart]
            .into_iter()
            .filter(|samples| !samples.is_empty())
            .collect())
    }

    fn log_end(&self) -> Time {
        let ends = self.recording.blocks.iter().map(|block| block.end);
        ends.max().unwrap_or_default()
    }

    fn read(&self, message: Message) -> Option<ClockSample> {
        Some(ClockSample {
            logged: message.log_time,
            time: self.channels.decode(message)?.ok()?.stamp()?,
        })
    }

    /// Those of the role's first messages whose times are set.
    fn first(&self, role: Role, count: usize) -> Result<Vec<ClockSample>> {
        let wanted = self.channels.select(|own| own == Some(role));
        let log_end = self.log_end();
        let mut samples = Vec::new();
        let read = |message: Message| {
            self.read(message)
                .filter(|sample| !sample.logged.is_unset_beside(log_end))
        };
        self.recording
            .read(self.order, &wanted, 1, read, |logged| {
                samples.push(logged.value);
                Ok(if samples.len() < count {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            })?;
        // The replay mends a stray first stamp in the same way.
        if let [first, second, third, ..] = &mut samples[..]
            && first.jumps_to(*second)
            && !second.jumps_to(*third)
        {
            first.time = second.time_at(first.logged, *third);
        }
        // A simulation starts at zero, but stamps that stay there were never set.
        let latest = samples.iter().map(|sample| sample.time).max();
        samples.retain(|sample| match latest.unwrap_or_default() {
            Time::ZERO if role != Role::Clock => !sample.time.is_unset_beside(sample.logged),
            latest => !sample.time.is_unset_beside(latest),
        });
        Ok(samples)
    }

    fn around(&self, role: Role, at: Time, count: usize) -> Result<Vec<ClockSample>> {
        let wanted = self.channels.select(|own| own == Some(role));
        let mut samples = self
            .recording
            .sample(&wanted, at, count, |message| self.read(message))?;
        samples.retain(|sample| {
            !sample.time.is_unset_beside(sample.logged) && !sample.logged.is_unset_beside(at)
        });
        Ok(samples)
    }
}

fn median_offset(samples: &[ClockSample]) -> Span {
    let mut offsets: Vec<Span> = samples
        .iter()
        .map(|sample| sample.logged.since(sample.time).abs())
        .collect();
    offsets.sort_unstable();
    offsets.get(offsets.len() / 2).copied().unwrap_or_default()
}
