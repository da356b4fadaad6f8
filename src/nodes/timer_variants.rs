//! The same checkers under other timers, as a vehicle's timers have their own phase and jitter.
//!
//! Timer 0 is the replay's own. Timer `k` ticks `k` tenths of a period later, and the odd ones break
//! each tie of a duration the other way. While nothing is near and no checker has anything to remember,
//! all would decide alike, so only the replay's own is stepped.

use super::geometry::Rect;
use super::params::{ObjectClass, ObstacleInputs, ObstacleKind, Params};
use super::{Checker, Checks, Decision, Frame, PerChecker, SurroundChecker};
use crate::support::time::{Span, Time};

pub(crate) const TIMERS: usize = 10;
/// A duration that is a whole number of periods is missed or met by less than this.
const JITTER: Span = Span::from_millis(10);
/// In metres. It covers how far the vehicle can turn between two ticks.
const ROOM: f64 = 0.3;

/// Some of the timers, a bit each.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct TimerSet(u16);

impl TimerSet {
    pub fn all_if(holds: bool) -> TimerSet {
        TimerSet(if holds { (1 << TIMERS) - 1 } else { 0 })
    }

    pub fn has(self, timer: usize) -> bool {
        self.0 >> timer & 1 == 1
    }

    pub fn and(self, other: TimerSet) -> TimerSet {
        TimerSet(self.0 & other.0)
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn share(self) -> f64 {
        self.count() as f64 / TIMERS as f64
    }
}

/// Whether each timer is in it, from timer 0 on.
impl FromIterator<bool> for TimerSet {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> TimerSet {
        TimerSet(
            members
                .into_iter()
                .enumerate()
                .map(|(timer, is_in)| u16::from(is_in) << timer)
                .sum(),
        )
    }
}

/// When a frame must come with the other timers' frames before it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Watch {
    #[default]
    Never,
    /// If an obstacle lies in this area of the vehicle's frame.
    Within(Rect),
    Always,
}

/// What can run under trial timers.
pub(crate) trait Timed: Clone {
    fn advance(&mut self, frame: &Frame);
    /// Nothing but an obstacle under a limit can change it.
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

/// An obstacle outside it starts no alarm.
pub(crate) fn trigger_area(params: &Params) -> Rect {
    let body = params.vehicle.footprint();
    let kinds = ObjectClass::ALL
        .iter()
        .map(|&class| ObstacleKind::Object(class))
        .chain([ObstacleKind::Cloud]);
    let reach = SurroundChecker::new(params).enter_distance;
    let zones = kinds.map(|kind| {
        params
            .margins(kind)
            .zone(body, params.rules().surround.zone)
            .grown(reach)
    });
    zones.fold(body.grown(params.collision.distance), Rect::hull)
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

    /// As each timer's last tick left it.
    pub fn all(&self) -> impl Iterator<Item = &T> {
        (0..TIMERS).map(|timer| {
            timer
                .checked_sub(1)
                .and_then(|other| self.others.get(other))
                .unwrap_or(&self.own)
        })
    }

    /// For the frame after this one.
    pub fn watch(&self, frame: &Frame) -> Watch {
        if !self
            .others
            .iter()
            .chain([&self.own])
            .all(|one| one.is_idle(frame.time))
        {
            return Watch::Always;
        }
        let way = 3.0 * frame.speed().unwrap_or(0.0) * self.period.seconds();
        let Rect { rear, front, .. } = self.area;
        Watch::Within(
            Rect {
                rear: rear - way,
                front: front + way,
                ..self.area
            }
            .grown(ROOM),
        )
    }
}

impl Timed for Checks {
    /// Only the states are wanted, so no object beyond the limits is measured.
    fn advance(&mut self, frame: &Frame) {
        self.follow_segment(frame);
        let is_stopped = self.standstill.step(frame);
        if is_stopped || self.surround.last_hit.is_some() {
            let horizon = self
                .surround
                .enter_distance
                .max(self.surround.hold_distance);
            let reading = self.surround_calculator.measure_within(frame, horizon);
            self.surround.decide(frame.time, is_stopped, &reading);
        }
        let area = self
            .collision_calculator
            .area_within(self.params.collision.distance);
        let reading = self.collision_calculator.measure_within(frame, Some(area));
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
        TimerVariants::new(
            Checks::new(params, available),
            trigger_area(params),
            params.timing.period,
        )
    }

    pub fn step(&mut self, frame: &Frame) -> Decision {
        self.step_others(frame);
        let decision = self.own.step(frame);
        if self.others.is_empty() {
            return decision;
        }
        let in_alarm = |checker: Checker| {
            let is_on = |checks: &Checks| {
                checker.pick(
                    checks.surround.last_hit.is_some(),
                    checks.collision.is_error(),
                )
            };
            self.all().map(is_on).collect()
        };
        Decision {
            timers: PerChecker::from_fn(in_alarm),
            ..decision
        }
    }
}
