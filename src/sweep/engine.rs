//! Steps all of a workload's machines through one recording, a batch of frames at a time.

use std::ops::ControlFlow;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::workload::{Distinct, Workload, Workloads};
use crate::checks::{
    CollisionDetector, CollisionGauge, CrashLog, PerChecker, Standstill, SurroundChecker, SurroundGauge,
    remark_on_cloud,
};
use crate::error::Result;
use crate::labels::LabelWindows;
use crate::notice::Notices;
use crate::params::ObstacleInputs;
use crate::recording::Recording;
use crate::replay::{Setup, TimeWindow};
use crate::results::{CheckerTally, CheckerTotals, DriveTotals, Totals};
use crate::time::Span;
use crate::timeline::{Feed, Frame, NO_CLOUD, NO_OBJECTS, Sequencer};

/// A batch's readings stay in the processor's cache while every machine goes over them.
const BATCH: usize = 128;
/// Fewer machines than this are not worth handing to another thread.
const MACHINES_PER_TASK: usize = 64;

/// One recording's totals, each distinct one once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Tallies {
    pub notices: Notices,
    /// The period in nanoseconds, and the frames, of each timer.
    timers: Vec<(i64, DriveTotals)>,
    surround: Vec<CheckerTotals>,
    collision: Vec<CheckerTotals>,
    /// For each combination, its places in the three lists above.
    combinations: Vec<[usize; 3]>,
}

impl Tallies {
    /// Most machines end with the same totals as many others, and a fleet stores these for every recording.
    fn without_repeats(mut self) -> Tallies {
        let (mut surround, mut collision) = (Distinct::default(), Distinct::default());
        for places in &mut self.combinations {
            (places[1], places[2]) =
                (surround.number(self.surround[places[1]]), collision.number(self.collision[places[2]]));
        }
        Tallies { surround: surround.items, collision: collision.items, ..self }
    }

    /// The inputs that were asked for and not there. The warnings say so in the parts of every version.
    pub fn lacking(&self) -> ObstacleInputs {
        let says = |start| self.notices.warnings.iter().any(|warning| warning.starts_with(start));
        ObstacleInputs { cloud: says(NO_CLOUD), objects: says(NO_OBJECTS) }
    }

    /// `None` if a stored part is not sound.
    pub fn totals(&self, combination: usize) -> Option<Totals> {
        let [timer, surround, collision] = *self.combinations.get(combination)?;
        let (period, drive) = *self.timers.get(timer)?;
        Some(Totals {
            period: Span::from_nanos(period),
            drive,
            checkers: PerChecker {
                surround: *self.surround.get(surround)?,
                collision: *self.collision.get(collision)?,
            },
        })
    }
}

pub(super) struct RecordingSweep<'a> {
    pub setup: &'a Setup,
    pub windows: &'a PerChecker<LabelWindows>,
    pub pool: &'a rayon::ThreadPool,
    pub progress: &'a dyn Fn(f32),
}

impl RecordingSweep<'_> {
    pub fn run(&self, recording: &Recording, workloads: &mut Workloads) -> Result<Tallies> {
        let Setup { settings, input, window, threads } = self.setup;
        let feed = Feed::prepare(recording, input, &workloads.needs, *threads)?;
        feed.require(workloads.needs.uses, settings.required)?;
        let (widest, mut crashes) = (workloads.widest.clone(), CrashLog::default());
        let workload = workloads.with(feed.available)?;
        let sequencers =
            workload.timers.items.iter().map(|&(timing, uses)| Sequencer::new(&feed, timing, uses));
        let mut timers: Vec<(Sequencer, TimerGroup)> = sequencers
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .zip(TimerGroup::all(workload, *window))
            .collect();
        let mut notices = feed.notices.clone();
        notices.extend(&feed.stream(*threads, |arrival, done| {
            (self.progress)(done);
            for (sequencer, group) in &mut timers {
                sequencer.push(&arrival, &mut |frame| {
                    crashes.push(&frame, &widest);
                    group.push(frame, self)
                })?;
            }
            let is_over = timers.iter().all(|(_, group)| group.last >= Some(window.end));
            Ok(if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?);

        crashes.remark(&mut notices);
        remark_on_cloud(&widest, feed.available, &mut notices);
        let (surround, collision) = (
            vec![CheckerTotals::default(); workload.surround.len()],
            vec![CheckerTotals::default(); workload.collision.len()],
        );
        let mut tallies = Tallies {
            notices,
            timers: Vec::new(),
            surround,
            collision,
            combinations: workload.combinations.clone(),
        };
        let mut last = None;
        for (sequencer, mut group) in timers {
            let said = sequencer.finish(&mut |frame| group.push(frame, self))?;
            // The other timers would say the same, with slightly other times.
            if tallies.timers.is_empty() {
                tallies.notices.extend(&said);
            }
            group.flush(self);
            last = last.max(group.last);
            group.finish(&mut tallies, self.windows);
        }
        if tallies.timers.iter().all(|(_, drive)| drive.frames == 0) {
            return window.fail_empty(last, &tallies.notices);
        }
        Ok(tallies.without_repeats())
    }
}

struct Machine<M> {
    number: usize,
    state: M,
    tally: CheckerTally,
}

/// A gauge, and the machines that share its readings.
type Group<G, M> = (G, Vec<Machine<M>>);

/// All that runs on one timer.
struct TimerGroup {
    period: Span,
    window: TimeWindow,
    batch: Vec<Frame>,
    segment: u32,
    last: Option<Span>,
    drive: DriveTotals,
    standstills: Vec<Standstill>,
    /// A surround checker comes with the place of its standstill.
    surround: Vec<Group<SurroundGauge, (usize, SurroundChecker)>>,
    collision: Vec<Group<CollisionGauge, CollisionDetector>>,
}

/// Appends, and says where.
fn placed<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

impl TimerGroup {
    fn all(workload: &Workload, window: TimeWindow) -> Vec<TimerGroup> {
        let empty = |period| TimerGroup {
            period,
            window,
            batch: Vec::new(),
            segment: 0,
            last: None,
            drive: DriveTotals::default(),
            standstills: Vec::new(),
            surround: Vec::new(),
            collision: Vec::new(),
        };
        let mut groups: Vec<TimerGroup> =
            workload.timers.items.iter().map(|(timing, _)| empty(timing.period)).collect();
        let standstills: Vec<_> = workload
            .standstills
            .items
            .iter()
            .map(|&(timer, rule)| placed(&mut groups[timer].standstills, rule))
            .collect();
        let gauges = workload
            .surround_gauges
            .items
            .iter()
            .map(|&(timer, gauge)| (timer, placed(&mut groups[timer].surround, (gauge, Vec::new()))));
        let gauges: Vec<_> = gauges.collect();
        for (number, (gauge, standstill, checker)) in workload.surround.iter().enumerate() {
            let ((timer, place), state) = (gauges[*gauge], (standstills[*standstill], checker.clone()));
            groups[timer].surround[place].1.push(Machine { number, state, tally: CheckerTally::default() });
        }
        let gauges = workload.collision_gauges.items.iter().map(|&(timer, shapes)| {
            (timer, placed(&mut groups[timer].collision, (CollisionGauge::new(shapes), Vec::new())))
        });
        let gauges: Vec<_> = gauges.collect();
        for (number, (gauge, detector)) in workload.collision.iter().enumerate() {
            let (timer, place) = gauges[*gauge];
            groups[timer].collision[place].1.push(Machine {
                number,
                state: detector.clone(),
                tally: CheckerTally::default(),
            });
        }
        groups
    }

    fn push(&mut self, frame: Frame, job: &RecordingSweep) -> Result<()> {
        self.last = Some(frame.elapsed);
        if frame.elapsed > self.window.end {
            return Ok(());
        }
        if self.batch.len() == BATCH || frame.segment != self.segment {
            crate::interrupt::check()?;
            self.flush(job);
        }
        if frame.segment != self.segment {
            self.segment = frame.segment;
            self.reset(job.windows);
        }
        if frame.elapsed >= self.window.start {
            self.drive.count(&frame);
        }
        self.batch.push(frame);
        Ok(())
    }

    fn reset(&mut self, windows: &PerChecker<LabelWindows>) {
        self.standstills.iter_mut().for_each(Standstill::reset);
        for machine in self.surround.iter_mut().flat_map(|(_, machines)| machines) {
            machine.state.1.reset();
            machine.tally.end_stretches(&windows.surround);
        }
        for (gauge, machines) in &mut self.collision {
            gauge.reset();
            for machine in machines {
                machine.state.reset();
                machine.tally.end_stretches(&windows.collision);
            }
        }
    }

    fn flush(&mut self, job: &RecordingSweep) {
        let (frames, period, start, windows) = (&self.batch, self.period, self.window.start, job.windows);
        let stopped: Vec<Vec<bool>> = self
            .standstills
            .iter_mut()
            .map(|rule| frames.iter().map(|frame| rule.step(frame)).collect())
            .collect();
        let surround = self.surround.par_iter_mut();
        let step_surround = || {
            surround.for_each(|(gauge, machines)| {
                let readings: Vec<_> =
                    frames.iter().map(|frame| (frame.time, frame.elapsed, gauge.measure(frame))).collect();
                machines.par_iter_mut().with_min_len(MACHINES_PER_TASK).for_each(
                    |Machine { state: (standstill, checker), tally, .. }| {
                        for ((time, elapsed, reading), &is_stopped) in
                            readings.iter().zip(&stopped[*standstill])
                        {
                            let outcome = checker.decide(*time, is_stopped, reading).outcome();
                            if *elapsed >= start {
                                tally.count(*elapsed, period, outcome, &windows.surround);
                            }
                        }
                    },
                );
            })
        };
        let collision = self.collision.par_iter_mut();
        let step_collision = || {
            collision.for_each(|(gauge, machines)| {
                let readings: Vec<_> =
                    frames.iter().map(|frame| (frame.time, frame.elapsed, gauge.measure(frame))).collect();
                machines.par_iter_mut().with_min_len(MACHINES_PER_TASK).for_each(
                    |Machine { state: detector, tally, .. }| {
                        for (time, elapsed, reading) in &readings {
                            let outcome = detector.decide(*time, reading).outcome();
                            if *elapsed >= start {
                                tally.count(*elapsed, period, outcome, &windows.collision);
                            }
                        }
                    },
                );
            })
        };
        job.pool.join(step_surround, step_collision);
        self.batch.clear();
    }

    fn finish(self, tallies: &mut Tallies, windows: &PerChecker<LabelWindows>) {
        tallies.timers.push((self.period.nanos(), self.drive));
        for mut machine in self.surround.into_iter().flat_map(|(_, machines)| machines) {
            tallies.surround[machine.number] = machine.tally.finish(&windows.surround);
        }
        for mut machine in self.collision.into_iter().flat_map(|(_, machines)| machines) {
            tallies.collision[machine.number] = machine.tally.finish(&windows.collision);
        }
    }
}
