//! When each message arrives, on the nodes' clock.

use std::sync::Arc;

use super::{Arrival, Input, Role};
use crate::support::error::{Error, Result};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::{Span, Time};

/// A longer step back is a restart, and a shorter one is jitter.
pub(super) const MAX_STEP_BACK: Span = Span::from_millis(5000);
/// A `/clock` value fits a stamp, or the value before it, within this.
pub(super) const FIT: Span = Span::SECOND;

named_enum! {
    pub(crate) enum ClockKind {
        Log = "log",
        Sim = "sim",
        Stamp = "stamp",
    }
}
serde_by_name!(ClockKind);

impl ClockKind {
    /// `auto` gives `None`.
    pub fn parse_choice(text: &str) -> Result<Option<ClockKind>> {
        if text == "auto" {
            return Ok(None);
        }
        ClockKind::parse(text)
            .map(Some)
            .map_err(|error| Error::new(format!("{error}, auto")))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct ClockChoice {
    pub kind: ClockKind,
    pub reason: String,
    /// The role whose messages set the clock.
    pub(super) source: Option<Role>,
    /// Messages logged before the clock's first value arrive at that value.
    pub(super) first: Time,
    /// How far the stamps run ahead of a `/clock` that was asked for though it does not fit them.
    pub(super) stamps_lead: Span,
    /// The role whose stamps the log times were compared with.
    pub(super) reference: Option<Role>,
    /// Set on the log's clock. A larger delay of that role after a gap in the log shows a stall.
    pub(super) late_after: Option<Span>,
}

/// A message's log time, and its stamp or `/clock` value.
#[derive(Debug, Clone, Copy)]
pub(super) struct ClockSample {
    pub logged: Time,
    pub time: Time,
}

impl ClockSample {
    pub fn offset_from(&self, other: &ClockSample) -> Span {
        self.time.since(other.time).abs()
    }

    /// Whether the stamps make a long step that the log times do not make.
    pub fn jumps_to(self, other: ClockSample) -> bool {
        let step = other.time.since(self.time);
        step.abs() > MAX_STEP_BACK && (step - other.logged.since(self.logged)).abs() > MAX_STEP_BACK
    }

    /// The stamp that belongs to a log time, on the line through this sample and `other`.
    pub fn time_at(self, logged: Time, other: ClockSample) -> Time {
        let [rise, run, way] = [
            other.time.since(self.time),
            other.logged.since(self.logged),
            logged.since(self.logged),
        ]
        .map(|span| i128::from(span.nanos()));
        let step = (rise * way).checked_div(run).unwrap_or(rise / 2);
        self.time + Span::from_nanos(i64::try_from(step).unwrap_or_default())
    }
}

/// What makes one series of stamps: a role and, for `/tf`, a checksum of the child frame's name.
pub(super) type Source = (Role, u32);

impl Arrival {
    /// One for an input with a header or for `/clock`, and one for each moving transform.
    pub(super) fn samples(&self) -> impl Iterator<Item = (Source, ClockSample)> {
        let transforms = match &self.input {
            Input::Moving(transforms) => &transforms[..],
            _ => &[],
        };
        let of_transforms = transforms.iter().map(|transform| {
            let child = crc32fast::hash(transform.child.as_bytes());
            ((Role::Tf, child), transform.header.stamp)
        });
        let own = self.input.reading().map(|(role, time)| ((role, 0), time));
        let logged = self.log_time;
        own.into_iter()
            .chain(of_transforms)
            .map(move |(source, time)| (source, ClockSample { logged, time }))
    }
}

impl Input {
    /// `index` counts as [`Arrival::samples`] does. The input must not be shared yet.
    pub(super) fn set_stamp(&mut self, index: usize, time: Time) {
        let stamp = match self {
            Input::Odometry(odometry) => Arc::get_mut(odometry).map(|it| &mut it.header.stamp),
            Input::Objects(objects) => Arc::get_mut(objects).map(|it| &mut it.header.stamp),
            Input::Cloud(cloud) => Arc::get_mut(cloud).map(|it| &mut it.header.stamp),
            Input::Moving(all) => Arc::get_mut(all).map(|all| &mut all[index].header.stamp),
            Input::Clock(value) => Some(value),
            _ => None,
        };
        if let Some(stamp) = stamp {
            *stamp = time;
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Clock {
    choice: ClockChoice,
    now: Time,
    stretch: usize,
    /// The last `/clock` value that was accepted.
    accepted: Time,
    /// A value that jumped away. It is a restart if the stamps follow, and else a second publisher.
    doubted: Option<Time>,
    was_doubted: bool,
    /// How many values were a second publisher's, and how far off the first was.
    ignored: Option<(u64, Span)>,
}

impl Clock {
    pub fn new(choice: &ClockChoice) -> Clock {
        Clock {
            choice: choice.clone(),
            now: choice.first,
            stretch: 0,
            accepted: choice.first,
            doubted: None,
            was_doubted: false,
            ignored: None,
        }
    }

    /// Takes a message's place in the log, and its role and stamp if it has one.
    /// Returns its arrival, and whether time starts afresh with it.
    pub fn advance(
        &mut self,
        stretch: usize,
        log_time: Time,
        reading: Option<(Role, Time)>,
    ) -> (Time, bool) {
        let reading = reading.filter(|(_, time)| !time.is_unset_beside(self.now));
        let value = match self.choice.kind {
            ClockKind::Log => {
                let arrival = if log_time.is_unset_beside(self.now) {
                    self.now
                } else {
                    log_time
                };
                let restarts = std::mem::replace(&mut self.stretch, stretch) != stretch;
                return (arrival, restarts);
            }
            ClockKind::Sim => reading.and_then(|(role, time)| self.simulated(role, time)),
            ClockKind::Stamp => reading
                .filter(|(role, _)| Some(*role) == self.choice.source)
                .map(|(_, time)| time),
        };
        let Some(value) = value else {
            return (self.now, false);
        };
        let restarts = std::mem::replace(&mut self.stretch, stretch) != stretch
            || self.now.since(value) > MAX_STEP_BACK;
        self.now = if restarts { value } else { self.now.max(value) };
        (self.now, restarts)
    }

    fn simulated(&mut self, role: Role, time: Time) -> Option<Time> {
        if role != Role::Clock {
            let stamp = time - self.choice.stamps_lead;
            let nearest = stamp.since(self.accepted).abs();
            self.accepted = self.doubted.take_if(|&mut value| {
                let offset = stamp.since(value).abs();
                offset <= FIT && offset < nearest
            })?;
        } else if time.since(self.accepted).abs() > FIT {
            self.doubted = Some(time);
            self.was_doubted = true;
            return None;
        } else {
            if self.was_doubted
                && let Some(other) = self.doubted
            {
                self.ignored.get_or_insert((0, other.since(time))).0 += 1;
            }
            self.accepted = time;
        }
        self.was_doubted = false;
        Some(self.accepted)
    }

    pub fn warn(&self, notices: &mut Notices) {
        if let Some((count, offset)) = self.ignored {
            notices.warn(
                NoticeKind::SecondClock,
                format!(
                    "/clock has a second publisher, {:.1} s off the stamps. Its values were ignored \
                     {}. To use no /clock, give --clock stamp.",
                    offset.abs().seconds(),
                    counted(count, "time")
                ),
            );
        }
    }
}
