//! The collision detector's state machine.

mod calculator;
pub(super) mod filter;

pub(crate) use calculator::{CollisionCalculator, CollisionReading, CollisionShapes, PerFootprint};

use super::{CollisionDecision, Sight};
use crate::nodes::params::Params;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

named_enum! {
    /// The collision detector's state.
    #[non_exhaustive]
    pub enum CollisionState {
        /// Its inputs have not come yet.
        Waiting = "WAITING",
        /// No collision is reported.
        Ok = "OK",
        /// A collision is reported.
        Error = "ERROR",
    }
}

named_enum! {
    /// Why the collision detector is in its state.
    #[non_exhaustive]
    pub enum CollisionReason {
        /// WAITING for its inputs.
        Waiting = "waiting",
        /// OK without looking, as the vehicle stands still.
        Stopped = "stopped",
        /// OK whatever it sees, as the vehicle is not in autonomous mode.
        NotAutonomous = "not_autonomous",
        /// OK, with no contact.
        Clear = "clear",
        /// OK, but it could not see everything.
        Blind = "blind",
        /// OK, as the only contact is with an excluded object.
        Suppressed = "suppressed",
        /// OK, as the contact has not lasted for `on_duration`.
        Debouncing = "debouncing",
        /// ERROR, with a contact.
        Contact = "contact",
        /// ERROR, as an obstacle still touches the grown footprint.
        HeldByDistance = "held_by_distance",
        /// ERROR, as `off_duration` has not passed.
        HeldByOffDuration = "held_by_off_duration",
    }
}

impl CollisionReason {
    /// The state that this reason implies.
    pub fn state(self) -> CollisionState {
        match self {
            Self::Waiting => CollisionState::Waiting,
            Self::Contact | Self::HeldByDistance | Self::HeldByOffDuration => CollisionState::Error,
            _ => CollisionState::Ok,
        }
    }
}

/// What the collision detector knows on one tick. The default is a moving, autonomous vehicle with
/// no obstacle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct CollisionInput {
    /// The vehicle stands still.
    pub is_stopped: bool,
    /// The operation mode is any but autonomous.
    pub is_manual: bool,
    /// Metres from the footprint to the nearest obstacle.
    pub distance: Option<f64>,
    /// Metres from the footprint grown by `off_distance_hysteresis`, which is what counts in ERROR.
    /// Left unset, `distance` stands in.
    pub grown_distance: Option<f64>,
}

/// The collision detector's state machine, for distances that you measure yourself.
///
/// ```
/// use checker::{CollisionDetector, CollisionInput, CollisionReason, Params, Time};
///
/// let mut detector = CollisionDetector::new(&Params::default());
/// let mut touching = CollisionInput::default();
/// (touching.distance, touching.grown_distance) = (Some(0.05), Some(0.0));
/// let reasons = [0, 1, 2].map(|tick| detector.step(Time::from_nanos(tick * 100_000_000), touching));
/// assert_eq!(reasons, [CollisionReason::Debouncing, CollisionReason::Debouncing, CollisionReason::Contact]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CollisionDetector {
    contact_distance: f64,
    on_duration: Span,
    off_duration: Span,
    skip_when_stopped: bool,
    autonomous_only: bool,
    has_time_buffer: bool,
    is_error: bool,
    contact_since: Option<Time>,
    last_contact: Time,
}

impl CollisionDetector {
    /// A detector in OK.
    pub fn new(params: &Params) -> CollisionDetector {
        let collision = &params.collision;
        CollisionDetector {
            contact_distance: collision.distance,
            on_duration: collision.on_duration,
            off_duration: collision.off_duration,
            skip_when_stopped: collision.skip_when_stopped,
            autonomous_only: collision.autonomous_only,
            has_time_buffer: params.rules().collision.has_time_buffer,
            is_error: false,
            contact_since: None,
            last_contact: Time::MIN,
        }
    }

    /// One tick.
    #[inline]
    pub fn step(&mut self, now: Time, input: CollisionInput) -> CollisionReason {
        if self.skip_when_stopped && input.is_stopped {
            self.is_error = false;
            return CollisionReason::Stopped;
        }
        let is_contact = self.touches(if self.is_error {
            input.grown_distance.or(input.distance)
        } else {
            input.distance
        });
        if is_contact {
            self.contact_since = self.contact_since.or(Some(now));
            self.last_contact = now;
        } else {
            self.contact_since = None;
        }
        if self.autonomous_only && input.is_manual {
            self.is_error = false;
            return CollisionReason::NotAutonomous;
        }
        self.is_error = if self.is_error || !self.has_time_buffer {
            now.since(self.last_contact) < self.off_duration
        } else {
            self.contact_since
                .is_some_and(|since| now.since(since) >= self.on_duration)
        };
        match (self.is_error, is_contact) {
            (false, false) => CollisionReason::Clear,
            (false, true) => CollisionReason::Debouncing,
            (true, false) => CollisionReason::HeldByOffDuration,
            (true, true) if self.touches(input.distance) => CollisionReason::Contact,
            (true, true) => CollisionReason::HeldByDistance,
        }
    }

    #[inline]
    fn touches(&self, distance: Option<f64>) -> bool {
        distance.is_some_and(|distance| distance < self.contact_distance)
    }

    /// Nothing but a contact can change it.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        !self.is_error && self.contact_since.is_none()
    }

    pub(crate) fn is_error(&self) -> bool {
        self.is_error
    }

    /// It is idle, and no earlier contact can still raise an ERROR when the mode changes.
    pub(crate) fn has_forgotten(&self, now: Time) -> bool {
        self.is_idle()
            && (self.has_time_buffer || now.since(self.last_contact) >= self.off_duration)
    }

    /// A contact that lasts exactly `on_duration` is no longer enough.
    pub(crate) fn break_ties(&mut self, by: Span) {
        if self.on_duration > Span::ZERO {
            self.on_duration += by;
        }
    }

    /// As if there had been a contact just now, in ERROR.
    pub(crate) fn raise(&mut self, now: Time) {
        self.is_error = true;
        self.last_contact = now;
    }

    pub(crate) fn reset(&mut self) {
        self.is_error = false;
        self.contact_since = None;
        self.last_contact = Time::MIN;
    }

    /// Inlined, a sweep's loop drops what it does not read of the decision.
    #[inline(always)]
    pub(crate) fn decide(&mut self, now: Time, reading: &CollisionReading) -> CollisionDecision {
        let is_grown = self.is_error;
        let gaps = reading.gaps.get(is_grown);
        let input = CollisionInput {
            is_stopped: reading.is_stopped,
            is_manual: !reading.is_autonomous,
            distance: reading.gaps.plain.counted.distance(),
            grown_distance: reading.gaps.grown.counted.distance(),
        };
        let suppressed = gaps
            .excluded
            .0
            .filter(|excluded| self.touches(Some(excluded.distance)));
        let reason = match reading.is_ready.then(|| self.step(now, input)) {
            None => CollisionReason::Waiting,
            Some(CollisionReason::Clear) if suppressed.is_some() => CollisionReason::Suppressed,
            Some(CollisionReason::Clear) if reading.input_status.sight != Sight::Full => {
                CollisionReason::Blind
            }
            Some(reason) => reason,
        };
        let nearest = gaps.counted.0;
        CollisionDecision {
            reason,
            input_status: reading.input_status,
            nearest,
            is_contact: self.touches(gaps.counted.distance()),
            input,
            is_active: !(self.skip_when_stopped && input.is_stopped
                || self.autonomous_only && input.is_manual),
            is_grown,
            excluded: reading.excluded,
            suppressed,
            is_suppressed_from_start: suppressed.is_some() && gaps.is_excluded_from_start,
        }
    }
}
