//! Steps a checker through a trial from a calm state. Replays, sweeps and the map all judge by these.

use ordered_float::OrderedFloat;

use super::track::GRACE;
use super::trial::{Stage, Trial};
use crate::findings::Why;
use crate::nodes::params::{ObjectClass, ObstacleInputs, Params};
use crate::nodes::{
    Checker, CollisionCalculator, CollisionDetector, CollisionReading, CollisionReason,
    CollisionShapes, CollisionState, Sight, Standstill, SurroundCalculator, SurroundChecker,
    SurroundState,
};
use crate::support::time::Span;

/// What became of a trial.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Catch {
    /// The place among the trial's frames at which the alarm began that caught it.
    pub alarm: Option<usize>,
    /// Where that is not known, it counts as armed.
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

/// All of a surround checker that decides whether it holds the vehicle.
#[derive(Debug, Clone)]
pub(crate) struct StopJudge {
    calculator: SurroundCalculator,
    standstill: Standstill,
    checker: SurroundChecker,
}

/// Two with the same key judge alike.
pub(crate) type StopKey = (SurroundCalculator, Standstill, [OrderedFloat<f64>; 2], Span);

impl StopJudge {
    /// `labels` are those of the probes that it will see.
    pub fn new(params: &Params, available: ObstacleInputs, labels: &[ObjectClass]) -> StopJudge {
        let mut calculator = SurroundCalculator::new(params, available);
        for (zone, class) in calculator.zones.classes.iter_mut().zip(ObjectClass::ALL) {
            zone.take_if(|_| !labels.contains(class));
        }
        StopJudge {
            calculator,
            standstill: Standstill::for_surround(params),
            checker: SurroundChecker::new(params),
        }
    }

    pub fn key(&self) -> StopKey {
        let checker = &self.checker;
        (
            self.calculator,
            self.standstill,
            [checker.enter_distance.into(), checker.hold_distance.into()],
            checker.hold_time,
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
                checker
                    .decide(frame.time, true, &self.calculator.measure(frame))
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
        let zones = self.calculator.zones;
        let looks_at = ObstacleInputs {
            cloud: zones.cloud.is_some(),
            objects: zones.classes[trial.probe.label as usize].is_some(),
        };
        let distances: Vec<_> = trial
            .frames
            .iter()
            .map(|frame| Some(self.calculator.measure(frame).nearest?.distance))
            .collect();
        let is_near = |distance: &Option<f64>| {
            distance.is_some_and(|distance| distance < self.checker.enter_distance)
        };
        if !looks_at.and(trial.probe.inputs).any() {
            Miss::Seen(Why::ClassOff)
        } else if distances
            .iter()
            .zip(self.standing(trial))
            .any(|(distance, is_standing)| is_standing && is_near(distance))
        {
            Miss::Lapsed
        } else if distances.iter().any(is_near) {
            Miss::Seen(Why::Creeping)
        } else if distances.iter().any(Option::is_some) {
            Miss::Seen(Why::OutsideLimit)
        } else {
            Miss::Blind
        }
    }
}

/// What a detector with these shapes reads on each of the trial's frames.
pub(crate) fn collision_readings(shapes: CollisionShapes, trial: &Trial) -> Vec<CollisionReading> {
    let mut calculator = CollisionCalculator::new(shapes);
    trial
        .frames
        .iter()
        .map(|frame| calculator.measure(frame))
        .collect()
}

/// By the ERROR that is on around the touch. The detector has no contact before the frame `from`.
pub(crate) fn judge_error(
    detector: &CollisionDetector,
    trial: &Trial,
    readings: &[CollisionReading],
    from: usize,
) -> Catch {
    let mut detector = detector.clone();
    let mut start = None;
    for (index, (frame, reading)) in trial.frames.iter().zip(readings).enumerate().skip(from) {
        let is_error = detector.decide(frame.time, reading).reason.state() == CollisionState::Error;
        start = if is_error {
            start.or(Some(index))
        } else {
            None
        };
        if is_error && frame.time >= trial.instant - GRACE {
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
}

impl Judges {
    pub fn new(params: &Params, available: ObstacleInputs) -> Judges {
        Judges {
            stage: Stage::of(params),
            surround: StopJudge::new(params, available, ObjectClass::ALL),
            shapes: CollisionShapes::new(params, available),
            detector: CollisionDetector::new(params),
        }
    }

    pub fn judge(&self, trial: &Trial) -> Catch {
        match trial.probe.checker {
            Checker::Surround => self.surround.judge(trial),
            Checker::Collision => judge_error(
                &self.detector,
                trial,
                &collision_readings(self.shapes, trial),
                0,
            ),
        }
    }

    pub(super) fn why_missed(&self, trial: &Trial) -> Miss {
        match trial.probe.checker {
            Checker::Surround => self.surround.why_missed(trial),
            Checker::Collision => self.why_no_error(trial),
        }
    }

    /// By the first of the causes that holds on some tick from the touch on.
    fn why_no_error(&self, trial: &Trial) -> Miss {
        let mut detector = self.detector.clone();
        let readings = collision_readings(self.shapes, trial);
        let all: Vec<_> = trial
            .frames
            .iter()
            .zip(&readings)
            .map(|(frame, reading)| detector.decide(frame.time, reading))
            .collect();
        let late = &all[trial
            .frames
            .partition_point(|frame| frame.time < trial.instant)..];
        let has = |reason| late.iter().any(|decision| decision.reason == reason);
        let inputs = self.shapes.uses.and(trial.probe.inputs);
        let is_behind = trial.spot.at.x < self.shapes.footprints.plain.rear;
        // The cloud loses a probe as soon as it is inside the body.
        let is_brief = has(CollisionReason::Debouncing)
            || !inputs.objects && all.iter().any(|decision| decision.nearest.is_some());
        let causes = [
            (
                has(CollisionReason::NotAutonomous),
                Miss::Seen(Why::NotAutonomous),
            ),
            (!inputs.any(), Miss::Seen(Why::ClassOff)),
            (
                has(CollisionReason::Suppressed),
                Miss::Seen(Why::Suppressed),
            ),
            (
                trial.is_cut
                    || late
                        .iter()
                        .any(|decision| decision.input_status.sight != Sight::Full),
                Miss::Blind,
            ),
            (is_behind, Miss::Seen(Why::BehindAxle)),
            (has(CollisionReason::Stopped), Miss::Seen(Why::Stopped)),
            (is_brief, Miss::Seen(Why::Debouncing)),
            (
                late.iter()
                    .any(|decision| decision.input.distance == Some(0.0)),
                Miss::Seen(Why::OutsideLimit),
            ),
            (
                late.iter().any(|decision| decision.excluded > 0),
                Miss::Seen(Why::Suppressed),
            ),
        ];
        causes
            .into_iter()
            .find(|(holds, _)| *holds)
            .map_or(Miss::Blind, |(_, miss)| miss)
    }
}
