//! Autoware's collision detector. ERROR is the level of its diagnostic `collision_detect`. If the
//! vehicle's diagnostic graph includes that, the fail-safe stops the vehicle.
//!
//! [`CollisionDetector::step`] is the rule. `filter.rs` excludes objects that are probably noise,
//! and `calculator.rs` measures the distance to the others.

mod calculator;
pub(super) mod filter;
pub(super) mod sets;

pub(crate) use calculator::{
    CollisionCalculator, CollisionReading, CollisionShapes, ContactQuery, PerFootprint,
};
pub(crate) use filter::FilterRules;

use crate::nodes::params::Params;
use crate::support::named_enum::named_enum;
use crate::support::time::{Span, Time};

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
    collision_distance: f64,
    on_duration: Span,
    off_duration: Span,
    skip_when_stopped: bool,
    autonomous_only: bool,
    /// Releases before 0.45 have no `time_buffer` keys, and raise ERROR at the first contact.
    has_time_buffer: bool,
    is_error: bool,
    contact_since: Option<Time>,
    last_contact: Time,
}

impl CollisionDetector {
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
    pub(crate) fn touches(&self, distance: Option<f64>) -> bool {
        distance.is_some_and(|distance| distance < self.collision_distance)
    }

    /// A detector in OK.
    pub fn new(params: &Params) -> CollisionDetector {
        let collision = &params.collision;
        CollisionDetector {
            collision_distance: collision.distance,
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

    /// Whether the vehicle's speed and operation mode allow an ERROR.
    #[inline]
    pub(super) fn is_active(&self, input: CollisionInput) -> bool {
        !(self.skip_when_stopped && input.is_stopped || self.autonomous_only && input.is_manual)
    }

    /// Whether only a new contact can change the state.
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

    /// Imitates timer jitter. A contact of exactly `on_duration` is no longer enough.
    pub(crate) fn break_ties(&mut self, by: Span) {
        if self.on_duration > Span::ZERO {
            self.on_duration += by;
        }
    }

    /// Enters ERROR, as if there were a contact now.
    pub(crate) fn raise(&mut self, now: Time) {
        self.is_error = true;
        self.last_contact = now;
    }

    pub(crate) fn reset(&mut self) {
        self.is_error = false;
        self.contact_since = None;
        self.last_contact = Time::MIN;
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
    /// Metres from the footprint grown by `off_distance_hysteresis`, which is used in ERROR. If it
    /// is `None`, `distance` is used.
    pub grown_distance: Option<f64>,
}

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
        /// OK without a check, as the vehicle stands still.
        Stopped = "stopped",
        /// OK even with a contact, as the vehicle is not in autonomous mode.
        NotAutonomous = "not_autonomous",
        /// OK, with no contact.
        Clear = "clear",
        /// OK, but an input was old, missing or without a transform.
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
