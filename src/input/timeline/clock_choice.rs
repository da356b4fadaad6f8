//! Chooses the nodes' clock, from a few stamps at the recording's start, middle and end.

use std::ops::ControlFlow;

use super::channels::Channels;
use super::clock::{ClockChoice, FIT, MAX_STEP_BACK};
use super::{ClockKind, InputOptions, Role};
use crate::input::container::{LogOrder, Message, Recording};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

/// At 10 m/s, a clock that is off by this much misplaces the vehicle by a metre.
const ODOMETRY_DELAY: Span = Span::from_millis(100);
/// Single messages get a little more room than the median does.
const LATE_ODOMETRY: Span = Span::from_millis(150);
/// Perception really can be this late.
const PERCEPTION_DELAY: Span = Span::SECOND;
const STAMPS: usize = 7;
/// Enough to hear a slow publisher beside a fast one.
const CLOCK_VALUES: usize = 64;

/// A message's log time, and its stamp or `/clock` value.
#[derive(Debug, Clone, Copy)]
struct ClockSample {
    logged: Time,
    said: Time,
}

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
            said: Time::ZERO,
        });
        let is_trusted = kind == ClockKind::Log && options.clock.is_none() && !options.is_described;
        let late_after = is_trusted.then_some(if stamped == Some(Role::Odometry) {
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
            witness: stamped,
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
                first: first.said,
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
            let offsets = values.iter().flat_map(|value| {
                stamps
                    .iter()
                    .map(|stamp| stamp.said.since(value.said).abs())
            });
            misfit = misfit.max(offsets.min());
        }
        let (kind, reason) = match misfit {
            None => (
                ClockKind::Stamp,
                format!("{apart}, and /clock was not recorded"),
            ),
            Some(misfit) if misfit <= FIT => (
                ClockKind::Sim,
                format!("{apart}, and /clock fits the stamps"),
            ),
            Some(misfit) => (
                ClockKind::Stamp,
                format!(
                    "{apart}, and /clock is {:.3} s off the stamps",
                    misfit.seconds()
                ),
            ),
        };
        if misfit > Some(FIT) {
            notices.warn(
                NoticeKind::ClockChosen,
                format!("The clock is `{kind}`: {reason}. --clock sim takes /clock all the same."),
            );
        } else if offset <= PERCEPTION_DELAY {
            notices.warn(
                NoticeKind::ClockChosen,
                format!(
                    "The clock is `{kind}`: {reason}. If the inputs really came that late, use \
                     --clock log."
                ),
            );
        }
        Ok((kind, reason))
    }

    /// Whether an obstacle input starts so long before odometry that using it moves the first tick.
    pub fn has_moving_zero(&self) -> Result<bool> {
        const NOTICEABLE: Span = Span::from_millis(500);
        let start = |role| Ok::<_, Error>(self.first(role, 1)?.first().map(|sample| sample.logged));
        let obstacles = [start(Role::Objects)?, start(Role::Pointcloud)?]
            .into_iter()
            .flatten();
        let odometry = start(Role::Odometry)?.or(obstacles.clone().max());
        Ok(odometry
            .zip(obstacles.min())
            .is_some_and(|(latest, earliest)| latest.since(earliest) > NOTICEABLE))
    }

    /// Starts at the first value of the publisher that is nearest to the stamps.
    fn simulated(&self, stamp: ClockSample, choice: ClockChoice) -> Result<ClockChoice> {
        let values = self.first(Role::Clock, CLOCK_VALUES)?;
        let off = |value: &ClockSample| stamp.said.since(value.said).abs();
        let Some((index, nearest)) = values
            .iter()
            .enumerate()
            .min_by_key(|(_, value)| off(value))
        else {
            fail!(
                "--clock sim needs /clock, which the recording lacks. Try --clock stamp, or \
                 --topic clock=NAME"
            );
        };
        let first = values[..index]
            .iter()
            .rev()
            .fold(nearest.said, |later, value| {
                if later.since(value.said).abs() <= MAX_STEP_BACK {
                    value.said
                } else {
                    later
                }
            });
        let beside = self
            .around(Role::Clock, stamp.logged, CLOCK_VALUES)?
            .into_iter()
            .min_by_key(off);
        let lead = beside
            .filter(|value| off(value) > FIT)
            .map(|value| stamp.said.since(value.said));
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
        let middle = self.around(
            role,
            first + Span::from_nanos(last.since(first).nanos() / 2),
            STAMPS,
        )?;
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
        self.recording
            .blocks
            .iter()
            .map(|block| block.end)
            .max()
            .unwrap_or_default()
    }

    fn read(&self, message: Message) -> Option<ClockSample> {
        Some(ClockSample {
            logged: message.log_time,
            said: self.channels.decode(message)?.ok()?.stamp()?,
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
        // A simulation starts at zero, but stamps that stay there were never set.
        let latest = samples
            .iter()
            .map(|sample| sample.said)
            .max()
            .unwrap_or_default();
        let is_unset = |sample: &ClockSample| match latest {
            Time::ZERO if role != Role::Clock => sample.said.is_unset_beside(sample.logged),
            _ => sample.said.is_unset_beside(latest),
        };
        samples.retain(|sample| !is_unset(sample));
        Ok(samples)
    }

    fn around(&self, role: Role, at: Time, count: usize) -> Result<Vec<ClockSample>> {
        let wanted = self.channels.select(|own| own == Some(role));
        let mut samples = self
            .recording
            .sample(&wanted, at, count, |message| self.read(message))?;
        samples.retain(|sample| {
            !sample.said.is_unset_beside(sample.logged) && !sample.logged.is_unset_beside(at)
        });
        Ok(samples)
    }
}

fn median_offset(samples: &[ClockSample]) -> Span {
    let mut offsets: Vec<Span> = samples
        .iter()
        .map(|sample| sample.logged.since(sample.said).abs())
        .collect();
    offsets.sort_unstable();
    offsets.get(offsets.len() / 2).copied().unwrap_or_default()
}
