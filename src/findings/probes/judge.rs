//! Steps a checker through a trial from PASS or OK, for replays, sweeps and the protection map.

use ordered_float::OrderedFloat;

use super::track::GRACE;
use super::trial::{Stage, Trial};
use crate::findings::Why;
use crate::nodes::params::{ObjectClass, ObstacleInputs, Params};
use crate::nodes::{
    Checker, CollisionCalculator, CollisionDetector, CollisionReading, CollisionReason,
    CollisionShapes, CollisionState, ContactQuery, Frame, Sight, Standstill, SurroundCalculator,
    SurroundChecker, SurroundState,
};
use crate::support::time::Span;

/// What became of a trial.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Catch {
    /// If it was caught, the index of the trial's frame on which the alarm began.
    pub alarm: Option<usize>,
    /// If this is not known, the checker counts as active.
    pub is_active: bool,
}

/// Why a probe was not caught.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Miss {
    /// No message that the checker could use showed it in time.
    Blind,
    /// There was a STOP, but it was over before the vehicle set off.
    Lapsed,
    /// It was seen, and is a near miss.
    Seen(Why),
}

impl Miss {
    pub fn name(self) -> &'static str {
        match self {
            Miss::Blind => "blind",
            Miss::Lapsed => "lapsed",
            Miss::Seen(why) => why.name(),
        }
    }
}

/// The parts of a surround checker that decide whether it holds the vehicle.
#[derive(Debug, Clone)]
pub(crate) struct StopJudge {
    calculator: SurroundCalculator,
    standstill: Standstill,
    checker: SurroundChecker,
    /// The same after each message that changes a value, with that message's number.
    later: Vec<(usize, StopJudge)>,
}

/// Two with the same key judge alike.
pub(crate) type StopKey = (StopRule, Vec<(usize, StopRule)>);
type StopRule = (SurroundCalculator, Standstill, [OrderedFloat<f64>; 2], Span);

impl StopJudge {
    /// `labels` are those of the probes that it will see.
    pub fn new(params: &Params, available: ObstacleInputs, labels: &[ObjectClass]) -> StopJudge {
        let mut calculator = SurroundCalculator::new(params, available);
        for (zone, class) in calculator.zones.classes.iter_mut().zip(ObjectClass::ALL) {
            zone.take_if(|_| !labels.contains(class));
        }
        let later = params.later_values().into_iter();
        StopJudge {
            later: later
                .map(|(message, values)| (message, StopJudge::new(&values, available, labels)))
                .collect(),
            calculator,
            standstill: Standstill::for_surround(params),
            checker: SurroundChecker::new(params),
        }
    }

    /// With the values that hold at this frame.
    fn at(&self, frame: &Frame) -> &StopJudge {
        let past = self
            .later
            .partition_point(|(message, _)| *message <= frame.parameter_messages);
        self.later[..past].last().map_or(self, |(_, judge)| judge)
    }

    pub fn key(&self) -> StopKey {
        let later = self.later.iter();
        let later = later.map(|(message, judge)| (*message, judge.rule()));
        (self.rule(), later.collect())
    }

    fn rule(&self) -> StopRule {
        let checker = &self.checker;
        (
            self.calculator,
            self.standstill,
            [checker.enter_distance.into(), checker.hold_distance.into()],
            checker.state_clear_time,
        )
    }

    /// For each of the trial's frames, whether the vehicle counts as standing.
    fn standing(&self, trial: &Trial) -> impl Iterator<Item = bool> {
        let mut standstill = self.standstill;
        let needed = trial
            .lead_in
            .partition_point(|step| step.frame.time < trial.appears - standstill.duration - GRACE);
        for step in &trial.lead_in[needed.saturating_sub(1)..] {
            standstill.step(&step.frame);
        }
        trial.frames.iter().map(move |frame| standstill.step(frame))
    }

    /// Only a STOP that is on when the vehicle sets off would have held it.
    pub fn judge(&self, trial: &Trial) -> Catch {
        let mut checker = self.checker.clone();
        let mut catch = Catch {
            alarm: None,
            is_active: true,
        };
        for (index, (frame, is_standing)) in
            trial.frames.iter().zip(self.standing(trial)).enumerate()
        {
            let reason = if is_standing {
                let now = self.at(frame);
                checker.take_limits(&now.checker);
                checker
                    .decide(frame.time, true, &now.calculator.measure(frame))
                    .reason
            } else {
                checker.step(frame.time, false, None)
            };
            let is_stop = reason.state() == SurroundState::Stop;
            catch = Catch {
                alarm: catch.alarm.or(Some(index)).filter(|_| is_stop),
                is_active: is_standing,
            };
        }
        catch
    }

    fn why_missed(&self, trial: &Trial) -> Miss {
        let last = trial.frames.last().unwrap_or(&trial.moment.frame);
        let zones = self.at(last).calculator.zones;
        let looks_at = ObstacleInputs {
            cloud: zones.cloud.is_some(),
            objects: zones.classes[trial.probe.label as usize].is_some(),
        };
        // For each frame, whether the probe is near. `None` if the frame does not show it.
        let near: Vec<Option<bool>> = trial
            .frames
            .iter()
            .map(|frame| self.at(frame).calculator.measure(frame).nearest)
            .map(|nearest| Some(nearest?.distance < self.checker.enter_distance))
            .collect();
        let mut ticks = self.standing(trial).zip(&near);
        if !looks_at.and(trial.probe.inputs).any() {
            Miss::Seen(Why::ClassOff)
        } else if ticks.any(|tick| tick == (true, &Some(true))) {
            Miss::Lapsed
        } else if near.contains(&Some(true)) {
            Miss::Seen(Why::Creeping)
        } else if near.contains(&Some(false)) {
            Miss::Seen(Why::OutsideLimit)
        } else {
            Miss::Blind
        }
    }
}

/// What a detector with these shapes reads on each of the trial's frames. Objects beyond the horizon
/// may be left out.
pub(crate) fn collision_readings(
    shapes: CollisionShapes,
    trial: &Trial,
    horizon: f64,
) -> Vec<CollisionReading> {
    let mut calculator = CollisionCalculator::new(shapes);
    let query = ContactQuery {
        limit: horizon,
        is_any_error: true,
    };
    trial
        .frames
        .iter()
        .map(|frame| calculator.measure_for(frame, query))
        .collect()
}

/// Whether the probe touches the body behind what the detector watches. An ERROR could then come
/// only because the vehicle backs over it.
fn is_unwatched(detector: &CollisionDetector, shapes: CollisionShapes, trial: &Trial) -> bool {
    let rear = shapes.footprints.plain.rear;
    trial.spot.at.x < rear && !detector.touches(Some((rear - trial.front()).max(0.0)))
}

/// Only an ERROR that is on around the touch counts. The detector has no contact before the frame `from`.
pub(crate) fn judge_error(
    detector: &CollisionDetector,
    shapes: CollisionShapes,
    trial: &Trial,
    readings: &[CollisionReading],
    from: usize,
) -> Catch {
    let can_catch = !is_unwatched(detector, shapes, trial);
    let mut detector = detector.clone();
    let mut start = None;
    for (index, (frame, reading)) in trial.frames.iter().zip(readings).enumerate().skip(from) {
        let is_error = detector.decide(frame.time, reading).reason.state() == CollisionState::Error;
        start = start.or(Some(index)).filter(|_| is_error);
        if can_catch && is_error && frame.time >= trial.instant - GRACE {
            return Catch {
                alarm: start,
                is_active: true,
            };
        }
    }
    let touch = trial
        .frames
        .partition_point(|frame| frame.time < trial.instant);
    let is_active = readings
        .get(touch)
        .is_none_or(|reading| detector.decide(trial.instant, reading).is_active);
    Catch {
        alarm: None,
        is_active,
    }
}

/// Both checkers with one set of parameters.
#[derive(Debug, Clone)]
pub(crate) struct Judges {
    pub stage: Stage,
    surround: StopJudge,
    shapes: CollisionShapes,
    detector: CollisionDetector,
    collision_distance: f64,
}

impl Judges {
    pub fn new(params: &Params, available: ObstacleInputs) -> Judges {
        Judges {
            stage: Stage::of(params),
            surround: StopJudge::new(params, available, ObjectClass::ALL),
            shapes: CollisionShapes::new(params, available),
            detector: CollisionDetector::new(params),
            collision_distance: params.collision.distance,
        }
    }

    pub fn judge(&self, trial: &Trial) -> Catch {
        match trial.probe.checker {
            Checker::Surround => self.surround.judge(trial),
            Checker::Collision => {
                let readings = collision_readings(self.shapes, trial, self.collision_distance);
                judge_error(&self.detector, self.shapes, trial, &readings, 0)
            }
        }
    }

    pub(super) fn why_missed(&self, trial: &Trial) -> Miss {
        match trial.probe.checker {
            Checker::Surround => self.surround.why_missed(trial),
            Checker::Collision => self.why_no_error(trial),
        }
    }

    /// Gives the first cause that applies on any tick from the touch on.
    fn why_no_error(&self, trial: &Trial) -> Miss {
        let mut detector = self.detector.clone();
        let readings = collision_readings(self.shapes, trial, f64::INFINITY);
        let all: Vec<_> = trial
            .frames
            .iter()
            .zip(&readings)
            .map(|(frame, reading)| detector.decide(frame.time, reading))
            .collect();
        let late = &all[trial
            .frames
            .partition_point(|frame| frame.time < trial.instant)..];
        let reasons: Vec<_> = late.iter().map(|decision| decision.reason).collect();
        let inputs = self.shapes.uses.and(trial.probe.inputs);
        let is_behind = trial.spot.at.x < self.shapes.footprints.plain.rear;
        // The cloud loses a probe as soon as it is inside the body.
        let is_brief = reasons.contains(&CollisionReason::Debouncing)
            || !inputs.objects && all.iter().any(|decision| decision.nearest.is_some());
        let mut sights = late.iter().map(|decision| decision.input_status.sight);
        if reasons.contains(&CollisionReason::NotAutonomous) {
            Miss::Seen(Why::NotAutonomous)
        } else if !inputs.any() {
            Miss::Seen(Why::ClassOff)
        } else if reasons.contains(&CollisionReason::Suppressed) {
            Miss::Seen(Why::Suppressed)
        } else if trial.is_cut || sights.any(|sight| sight != Sight::Full) {
            Miss::Blind
        } else if is_behind {
            Miss::Seen(Why::BehindAxle)
        } else if reasons.contains(&CollisionReason::Stopped) {
            Miss::Seen(Why::Stopped)
        } else if is_brief {
            Miss::Seen(Why::Debouncing)
        } else if late.iter().any(|tick| tick.input.distance == Some(0.0)) {
            Miss::Seen(Why::OutsideLimit)
        } else if late.iter().any(|tick| tick.excluded > 0) {
            Miss::Seen(Why::Suppressed)
        } else {
            Miss::Blind
        }
    }
}
