//! The reasons why an event may be an artefact of the recording.

use super::Tick;
use super::cloud_faults::CloudFaults;
use super::nearby::Treatment;
use super::ongoing::Ongoing;
use crate::input::timeline::MessageStream;
use crate::nodes::{Checker, Frame};
use crate::support::error::Result;
use crate::support::named_enum::named_enum;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};
use crate::{EventKind, Sight};

/// An alarm that begins this soon after the checker's first look may have begun before the
/// recording did.
const OPENING: Span = Span::SECOND;

named_enum! {
    pub(crate) enum Caveat {
        BeforeStart = "before_start",
        SingleMessage = "single_message",
        StaleData = "stale_data",
        AssumedMode = "assumed_mode",
        NoReturn = "no_return",
        OwnBody = "own_body",
    }
}

/// Follows one checker's run of ticks with an obstacle under the limit, and the alarm that comes of
/// it.
#[derive(Debug, Default)]
pub(super) struct CaveatWatch {
    /// From the start, the segment's first tick on which the checker could look.
    first_look: Option<Span>,
    run: Ongoing<Contact>,
    /// The ticks with an obstacle under the limit, whether the checker is active or not.
    sighting: Ongoing<ObstacleMessages>,
}

/// The messages that had an obstacle under the limit.
#[derive(Debug, Default)]
struct ObstacleMessages {
    /// When the first came.
    first: Option<Time>,
    are_several: bool,
}

impl ObstacleMessages {
    fn add(&mut self, arrival: Time) {
        self.are_several |= *self.first.get_or_insert(arrival) != arrival;
    }
}

#[derive(Debug, Default)]
struct Contact {
    is_from_start: bool,
    messages: ObstacleMessages,
    has_stale_data: bool,
}

impl CaveatWatch {
    pub fn push(&mut self, tick: Tick, checker: Checker) {
        let (frame, decision, near) = (tick.frame, tick.decision, &tick.nearby[checker]);
        if frame.starts_segment {
            self.first_look = None;
        }
        let outcome = decision.outcome(checker);
        let distance = checker.pick(outcome.distance, decision.collision.input.distance);
        let is_under_limit = distance.is_some_and(|distance| distance < near.limit);
        if outcome.is_evaluated {
            self.first_look.get_or_insert(frame.elapsed);
        }
        let is_opening = self
            .first_look
            .is_some_and(|first| frame.elapsed - first <= OPENING);
        let seen = near
            .neighbours
            .iter()
            .find(|one| one.treatment == Treatment::Counted && one.obstacle.distance < near.limit);
        let message = seen.and_then(|seen| frame.arrival_of(seen.class()));
        self.sighting.end_unless(message.is_some(), frame);
        if let Some(message) = message {
            self.sighting.go_on(ObstacleMessages::default).add(message);
        }
        let goes_on = outcome.is_alarm
            || outcome.depends_on_past
            || is_under_limit && (outcome.is_active || is_opening);
        self.run.end_unless(goes_on, frame);
        if !goes_on {
            return;
        }
        let run = self.run.go_on(|| Contact {
            is_from_start: self.first_look == Some(frame.elapsed),
            ..Contact::default()
        });
        run.is_from_start |= outcome.depends_on_past;
        run.has_stale_data |= is_under_limit && outcome.sight == Sight::Stale;
        if let Some(message) = message {
            run.messages.add(message);
            run.messages.are_several |= self.sighting.get().is_some_and(|seen| seen.are_several);
        }
    }

    /// Whether several messages have had the obstacle that is under the limit now, if one is.
    pub fn is_lasting(&self) -> Option<bool> {
        self.sighting.get().map(|seen| seen.are_several)
    }

    /// Updates the caveats of an event that is on. Only `single_message` can be removed later.
    pub fn update(&self, caveats: &mut Vec<Caveat>, kind: EventKind, tick: Tick, needs_mode: bool) {
        let (frame, decision) = (tick.frame, tick.decision);
        let is_alarm = matches!(kind, EventKind::Stop | EventKind::Error);
        let run = if is_alarm { self.run.get() } else { None };
        let before = std::mem::take(caveats);
        for &caveat in Caveat::ALL.iter() {
            let holds = match caveat {
                Caveat::BeforeStart if kind == EventKind::Suppressed => {
                    decision.collision.is_suppressed_from_start
                }
                Caveat::BeforeStart => run.is_some_and(|run| run.is_from_start),
                Caveat::SingleMessage => {
                    run.is_some_and(|run| run.messages.first.is_some() && !run.messages.are_several)
                }
                Caveat::StaleData => run.is_some_and(|run| run.has_stale_data),
                Caveat::AssumedMode => {
                    kind == EventKind::Error && needs_mode && frame.is_mode_assumed
                }
                // These follow from the event's explanation, when it ends.
                Caveat::NoReturn | Caveat::OwnBody => false,
            };
            if holds || caveat != Caveat::SingleMessage && before.contains(&caveat) {
                caveats.push(caveat);
            }
        }
    }
}

/// Warns of what a recording's frames show to be wrong with it as a whole.
#[derive(Debug, Default)]
pub(crate) struct FrameFaults {
    mode_assumed_until: Span,
    clouds: CloudFaults,
}

impl FrameFaults {
    pub fn push(&mut self, frame: &Frame, is_reported: bool) {
        self.clouds.push(frame, is_reported);
        if frame.is_mode_assumed {
            self.mode_assumed_until = self.mode_assumed_until.max(frame.elapsed);
        }
    }

    pub fn warn(
        &self,
        stream: &MessageStream,
        notices: &mut Notices,
        needs_mode: bool,
    ) -> Result<()> {
        self.clouds.warn(stream, notices)?;
        // A recording without any mode has its own warning.
        let until = self.mode_assumed_until;
        if needs_mode && until >= OPENING && !notices.has(NoticeKind::AssumedMode) {
            let text = format!(
                "The operation mode is not known for the first {until} s, so it is taken as \
                 autonomous there. For a later split, use --latched-from."
            );
            notices.warn(NoticeKind::AssumedMode, text);
        }
        Ok(())
    }
}
