//! When each message arrives, on the nodes' clock.

use super::Role;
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
    /// Set if the log's clock was chosen automatically. A larger delay of that role gives a warning.
    pub(super) late_after: Option<Span>,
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
