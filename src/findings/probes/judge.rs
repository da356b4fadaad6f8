//! Steps a checker through a trial from a calm state. A replay and a sweep both judge by these.

use ordered_float::OrderedFloat;

use super::track::GRACE;
use super::trial::Trial;
use crate::findings::Why;
use crate::nodes::params::{ObjectClass, ObstacleInputs, Params};
use crate::nodes::{
    CollisionDetector, CollisionGauge, CollisionReading, CollisionReason, CollisionShapes,
    CollisionState, Frame, Sight, Standstill, SurroundChecker, SurroundGauge, SurroundState,
};

/// Why a probe was not caught.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Miss {
    /// No message that the checker could use showed it in time.
    Blind,
    /// It was seen, and is a near miss.
    Seen(Why),
}

impl Miss {
    pub fn name(self) -> &'static str {
        match self {
            Miss::Blind => "blind",
            Miss::Seen(why) => why.name(),
        }
    }
}

/// All of a surround checker that decides when its first STOP comes.
#[derive(Debug, Clone)]
pub(crate) struct StopJudge {
    gauge: SurroundGauge,
    standstill: Standstill,
    checker: SurroundChecker,
}

impl StopJudge {
    /// `labels` are those of the probes that it will see.
    pub fn new(params: &Params, available: ObstacleInputs, labels: &[ObjectClass]) -> StopJudge {
        let mut gauge = SurroundGauge::new(params, available);
        for (zone, class) in gauge.zones.classes.iter_mut().zip(ObjectClass::ALL) {
            zone.take_if(|_| !labels.contains(class));
        }
        StopJudge {
            gauge,
            standstill: Standstill::for_surround(params),
            checker: SurroundChecker::new(params),
        }
    }

    /// Two with the same key judge alike.
    pub fn key(&self) -> (SurroundGauge, Standstill, OrderedFloat<f64>) {
        (
            self.gauge,
            self.standstill,
            self.checker.enter_distance.into(),
        )
    }

    /// The place among the trial's frames of the first STOP.
    pub fn first_stop(&self, trial: &Trial) -> Option<usize> {
        let mut standstill = self.standstill;
        let needed = trial
            .lead_in
            .partition_point(|step| step.frame.time < trial.appears - standstill.duration - GRACE);
        for step in &trial.lead_in[needed.saturating_sub(1)..] {
            standstill.step(&step.frame);
        }
        let mut checker = self.checker.clone();
        trial.frames.iter().position(|frame| {
            standstill.step(frame)
                && checker
                    .decide(frame.time, true, &self.gauge.measure(frame))
                    .reason
                    .state()
                    == SurroundState::Stop
        })
    }

    pub(super) fn why_missed(&self, trial: &Trial) -> Miss {
        let zones = self.gauge.zones;
        if zones.cloud.is_none() && zones.classes[trial.probe.label as usize].is_none() {
            return Miss::Seen(Why::ClassOff);
        }
        let readings: Vec<_> = trial
            .frames
            .iter()
            .map(|frame| self.gauge.measure(frame))
            .collect();
        match readings
            .iter()
            .filter_map(|reading| Some(reading.nearest?.distance))
            .reduce(f64::min)
        {
            Some(least) if least < self.checker.enter_distance => Miss::Seen(Why::Creeping),
            Some(_) => Miss::Seen(Why::OutsideLimit),
            None => Miss::Blind,
        }
    }
}

/// What a detector with these shapes reads on each of the trial's frames.
pub(crate) fn collision_readings(shapes: CollisionShapes, trial: &Trial) -> Vec<CollisionReading> {
    let mut gauge = CollisionGauge::new(shapes);
    trial
        .frames
        .iter()
        .map(|frame| gauge.measure(frame))
        .collect()
}

/// The place among the trial's frames at which the ERROR starts that is on around the touch. The
/// detector has no contact before the frame `from`.
pub(crate) fn first_error(
    detector: &CollisionDetector,
    trial: &Trial,
    readings: &[CollisionReading],
    from: usize,
) -> Option<usize> {
    let mut detector = detector.clone();
    let mut start = None;
    for (index, (frame, reading)) in trial.frames.iter().zip(readings).enumerate().skip(from) {
        let is_error = detector.decide(frame.time, reading).reason.state() == CollisionState::Error;
        start = if is_error {
            start.or(Some(index))
        } else {
            None
        };
        if is_error && frame.time >= trial.moment.frame.time - GRACE {
            return start;
        }
    }
    None
}

/// By the first of the causes that holds on some tick from the touch on.
pub(super) fn why_no_error(
    detector: &CollisionDetector,
    trial: &Trial,
    readings: &[CollisionReading],
) -> Miss {
    let mut detector = detector.clone();
    let is_late = |frame: &Frame| frame.time >= trial.moment.frame.time;
    let decisions = trial
        .frames
        .iter()
        .zip(readings)
        .map(|(frame, reading)| (frame, detector.decide(frame.time, reading)));
    let decisions: Vec<_> = decisions
        .filter(|(frame, _)| is_late(frame))
        .map(|(_, decision)| decision)
        .collect();
    let has = |reason| decisions.iter().any(|decision| decision.reason == reason);
    let is_unseen = decisions.iter().all(|decision| decision.nearest.is_none());
    let saw_badly = decisions
        .iter()
        .any(|decision| decision.vision.sight != Sight::Full);
    let causes = [
        (
            has(CollisionReason::NotAutonomous),
            Miss::Seen(Why::NotAutonomous),
        ),
        (
            has(CollisionReason::Suppressed),
            Miss::Seen(Why::Suppressed),
        ),
        (has(CollisionReason::Stopped), Miss::Seen(Why::Stopped)),
        (
            decisions
                .iter()
                .all(|decision| decision.vision.sight == Sight::NoInput),
            Miss::Seen(Why::ClassOff),
        ),
        (saw_badly || is_unseen, Miss::Blind),
        (
            has(CollisionReason::Debouncing),
            Miss::Seen(Why::Debouncing),
        ),
    ];
    causes
        .into_iter()
        .find(|(holds, _)| *holds)
        .map_or(Miss::Seen(Why::OutsideLimit), |(_, miss)| miss)
}
