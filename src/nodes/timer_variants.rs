//! The same checkers under other timers, as a vehicle's timers have their own phase and jitter.
//!
//! Timer 0 is the replay's own. Timer `k` ticks `k` tenths of a period later. The odd timers also
//! imitate jitter, where a duration ends exactly on a tick. While no obstacle is near, all timers
//! would decide alike, so only timer 0 is stepped.

use super::geometry::Rect;
use super::params::{ObstacleInputs, ObstacleKind, Params};
use super::timer_set::TIMERS;
use super::{Checks, ContactQuery, Decision, Frame, PerChecker, SurroundChecker};
use crate::support::time::{Span, Time};

/// A duration that is a whole number of periods is missed or met by less than this.
const JITTER: Span = Span::from_millis(10);
/// In metres. It covers how far the vehicle can turn between two ticks.
const ROOM: f64 = 0.3;

/// When a frame must come with the other timers' frames before it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Watch {
    #[default]
    Never,
    /// If an obstacle lies in this area of the vehicle's frame.
    Within(Rect),
    Always,
}

/// Checkers that can run under the timer variants.
pub(crate) trait Timed: Clone {
    fn advance(&mut self, frame: &Frame);
    /// Whether only an obstacle under a limit can change the state.
    fn is_idle(&self, now: Time) -> bool;
    fn break_ties(&mut self, by: Span);
}

pub(crate) struct TimerVariants<T> {
    pub own: T,
    /// Empty while they would all be like `own`.
    others: Vec<T>,
    /// An obstacle outside it starts no alarm.
    area: Rect,
    period: Span,
}

/// An obstacle outside it starts no alarm, at any time of the drive.
pub(crate) fn trigger_area(params: &Params) -> Rect {
    let body = params.vehicle.footprint();
    let reach = SurroundChecker::new(params).enter_distance;
    let zones = ObstacleKind::all().map(|kind| {
        params
            .margins(kind)
            .zone(body, params.rules().surround.zone)
            .grown(reach)
    });
    let later = params.later_values();
    zones
        .chain(later.iter().map(|(_, values)| trigger_area(values)))
        .fold(body.grown(params.collision.distance), Rect::hull)
}

impl<T: Timed> TimerVariants<T> {
    pub fn new(own: T, area: Rect, period: Span) -> TimerVariants<T> {
        TimerVariants {
            own,
            others: Vec::new(),
            area,
            period,
        }
    }

    /// Takes the other timers up to this frame. The caller then steps `own`.
    pub fn step_others(&mut self, frame: &Frame) {
        if frame.between.is_empty() {
            self.others.clear();
        } else if self.others.is_empty() {
            let jitter = JITTER.min(Span::from_nanos(self.period.nanos() / TIMERS as i64));
            self.others = vec![self.own.clone(); TIMERS - 1];
            for odd in self.others.iter_mut().step_by(2) {
                odd.break_ties(jitter);
            }
        }
        for (other, frame) in self.others.iter_mut().zip(&frame.between) {
            other.advance(frame);
        }
    }

    /// The checkers of each timer, after its last tick.
    pub fn all(&self) -> impl Iterator<Item = &T> {
        let others = (0..TIMERS - 1).map(|other| self.others.get(other).unwrap_or(&self.own));
        std::iter::once(&self.own).chain(others)
    }

    /// When the next frame needs the other timers' frames too.
    pub fn watch(&self, frame: &Frame) -> Watch {
        let mut all = self.others.iter().chain([&self.own]);
        if !all.all(|one| one.is_idle(frame.time)) {
            return Watch::Always;
        }
        let way = 3.0 * frame.speed().unwrap_or(0.0) * self.period.seconds();
        let mut area = self.area;
        area.rear -= way;
        area.front += way;
        Watch::Within(area.grown(ROOM))
    }
}

impl Timed for Checks {
    /// Only the states are wanted, so no object beyond the limits is measured.
    fn advance(&mut self, frame: &Frame) {
        self.follow(frame);
        let is_stopped = self.standstill.step(frame);
        if is_stopped || self.surround.last_hit.is_some() {
            let horizon = self.surround.limit();
            let reading = self.surround_calculator.measure_within(frame, horizon);
            self.surround.decide(frame.time, is_stopped, &reading);
        }
        let query = ContactQuery {
            limit: self.params.collision.distance,
            is_any_error: self.collision.is_error(),
        };
        let reading = self.collision_calculator.measure_for(frame, query);
        self.collision.decide(frame.time, &reading);
    }

    fn is_idle(&self, now: Time) -> bool {
        self.surround.last_hit.is_none() && self.collision.has_forgotten(now)
    }

    fn break_ties(&mut self, by: Span) {
        self.surround.break_ties(by);
        self.collision.break_ties(by);
    }
}

impl TimerVariants<Checks> {
    pub fn of_checks(params: &Params, available: ObstacleInputs) -> TimerVariants<Checks> {
        let own = Checks::new(params, available);
        TimerVariants::new(own, trigger_area(params), params.timing.period)
    }

    pub fn step(&mut self, frame: &Frame) -> Decision {
        self.step_others(frame);
        let decision = self.own.step(frame);
        if self.others.is_empty() {
            return decision;
        }
        let timers = PerChecker::from_fn(|checker| {
            self.all().map(|checks| checks.is_alarm(checker)).collect()
        });
        Decision { timers, ..decision }
    }
}
