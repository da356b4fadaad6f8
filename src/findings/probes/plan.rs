//! Tries the probes on many state machines at once. Machines that must decide alike are tried once.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::judge::{Catch, StopJudge, StopKey, collision_readings, judge_error};
use super::sites::Site;
use super::totals::ProbeTotals;
use super::track::Track;
use super::trial::{Stage, TestPoint, Trial};
use crate::input::probes::Probe;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{
    Checker, CollisionDetector, CollisionReading, CollisionShapes, Frame, PerChecker,
};
use crate::support::time::Span;

/// Fewer than this are not worth handing to another thread.
const JUDGES_PER_TASK: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct ProbePlan {
    stages: IndexMap<Stage, StagePlan, RandomState>,
    stop_duration: Span,
}

/// The machines that share a vehicle, and so the same trials.
#[derive(Debug, Default)]
struct StagePlan {
    /// Each with the numbers of its machines.
    judges: IndexMap<StopKey, (StopJudge, Vec<usize>), RandomState>,
    /// For each of the shapes, its detectors with their numbers.
    detectors: IndexMap<CollisionShapes, Vec<(CollisionDetector, usize)>, RandomState>,
    /// The largest `collision_distance` of the detectors.
    widest_contact: f64,
}

impl StagePlan {
    /// Gives the trial's readings, and the first frame on which any detector can have a contact.
    fn measure(&self, shapes: CollisionShapes, trial: &Trial) -> (Vec<CollisionReading>, usize) {
        let readings = collision_readings(shapes, trial, f64::INFINITY);
        let first = readings
            .iter()
            .map(|reading| reading.gaps.plain.counted.distance())
            .take_while(|gap| gap.is_none_or(|gap| gap >= self.widest_contact))
            .count();
        (readings, first)
    }

    /// `test_points` has one for each probe.
    fn count(&self, checker: Checker, test_points: &[TestPoint], totals: &mut StageTotals) {
        if checker == Checker::Surround {
            let judges = totals.judges.par_iter_mut().zip(self.judges.par_values());
            return judges
                .with_min_len(JUDGES_PER_TASK)
                .for_each(|(totals, (judge, _))| {
                    for (probe, test_point) in test_points.iter().enumerate() {
                        let catches = test_point.trials.iter().map(|trial| judge.judge(trial));
                        totals.count(probe, catches, test_point);
                    }
                });
        }
        let groups = totals.detectors.par_iter_mut().zip(&self.detectors);
        groups.for_each(|(totals, (&shapes, detectors))| {
            for (probe, test_point) in test_points.iter().enumerate() {
                let trials = test_point.trials.iter();
                let measured: Vec<_> = trials
                    .map(|trial| (trial, self.measure(shapes, trial)))
                    .collect();
                for (totals, (detector, _)) in totals.iter_mut().zip(detectors) {
                    let catches = measured.iter().map(|(trial, (readings, first))| {
                        judge_error(detector, shapes, trial, readings, *first)
                    });
                    totals.count(probe, catches, test_point);
                }
            }
        });
    }

    /// Appends to each machine's list whether it catches this trial.
    fn list(&self, trial: &Trial, caught: &mut BTreeMap<usize, Vec<bool>>) {
        if trial.probe.checker == Checker::Surround {
            for (judge, machines) in self.judges.values() {
                let is_caught = judge.judge(trial).alarm.is_some();
                for &machine in machines {
                    caught.entry(machine).or_default().push(is_caught);
                }
            }
            return;
        }
        for (&shapes, detectors) in &self.detectors {
            let (readings, first) = self.measure(shapes, trial);
            for (detector, machine) in detectors {
                let is_caught = judge_error(detector, shapes, trial, &readings, first)
                    .alarm
                    .is_some();
                caught.entry(*machine).or_default().push(is_caught);
            }
        }
    }
}

impl ProbePlan {
    fn stage(&mut self, params: &Params) -> &mut StagePlan {
        self.stages.entry(Stage::of(params)).or_default()
    }

    pub fn add_surround(
        &mut self,
        machine: usize,
        params: &Params,
        available: ObstacleInputs,
        probes: &[Probe],
    ) {
        self.stop_duration = self.stop_duration.max(params.surround.stop_duration);
        let own = probes
            .iter()
            .filter(|probe| probe.checker == Checker::Surround);
        let labels: Vec<_> = own.map(|probe| probe.label).collect();
        let judge = StopJudge::new(params, available, &labels);
        let stage = self.stage(params);
        let (_, machines) = stage
            .judges
            .entry(judge.key())
            .or_insert((judge, Vec::new()));
        machines.push(machine);
    }

    pub fn add_collision(&mut self, machine: usize, params: &Params, available: ObstacleInputs) {
        let stage = self.stage(params);
        stage.widest_contact = stage.widest_contact.max(params.collision.distance);
        let shapes = CollisionShapes::new(params, available);
        stage
            .detectors
            .entry(shapes)
            .or_default()
            .push((CollisionDetector::new(params), machine));
    }

    /// For each machine, whether it catches each trial at this site. It uses only the calling thread.
    pub(super) fn caught_at(
        &self,
        track: &Track,
        site: Site,
        probes: &[Probe],
    ) -> BTreeMap<usize, Vec<bool>> {
        let mut caught = BTreeMap::new();
        for (&stage, plan) in &self.stages {
            for probe in probes {
                for trial in track.test_point(site, probe, stage).trials {
                    plan.list(&trial, &mut caught);
                }
            }
        }
        caught
    }
}

/// One machine's trials.
#[derive(Clone, Default)]
pub(crate) struct ByProbe {
    pub totals: Vec<ProbeTotals>,
    /// As `Raised` has it.
    pub caught: FixedBitSet,
}

impl ByProbe {
    fn count(
        &mut self,
        probe: usize,
        catches: impl Iterator<Item = Catch>,
        test_point: &TestPoint,
    ) {
        let (probes, caught) = (self.totals.len(), &mut self.caught);
        let totals = &mut self.totals[probe];
        let noted = catches.zip(totals.trials as usize..).map(|(catch, trial)| {
            if catch.alarm.is_some() {
                caught.grow_and_insert(trial * probes + probe);
            }
            catch
        });
        totals.count_test_point(noted, test_point);
    }
}

/// Laid out as a [`StagePlan`].
struct StageTotals {
    judges: Vec<ByProbe>,
    detectors: Vec<Vec<ByProbe>>,
}

/// Counts the trials of a plan over one drive.
pub(crate) struct ProbeGroup<'a> {
    track: Track,
    counter: Counter<'a>,
}

struct Counter<'a> {
    plan: &'a ProbePlan,
    probes: &'a [Probe],
    pool: &'a rayon::ThreadPool,
    totals: Vec<StageTotals>,
}

impl<'a> ProbeGroup<'a> {
    pub fn new(
        plan: &'a ProbePlan,
        probes: &'a [Probe],
        period: Span,
        pool: &'a rayon::ThreadPool,
    ) -> ProbeGroup<'a> {
        let none = ByProbe {
            totals: vec![ProbeTotals::default(); probes.len()],
            caught: FixedBitSet::new(),
        };
        let totals = plan.stages.values().map(|stage| {
            let detectors = stage.detectors.values();
            StageTotals {
                judges: vec![none.clone(); stage.judges.len()],
                detectors: detectors.map(|own| vec![none.clone(); own.len()]).collect(),
            }
        });
        let counter = Counter {
            plan,
            probes,
            pool,
            totals: totals.collect(),
        };
        ProbeGroup {
            track: Track::new(probes, period, plan.stop_duration),
            counter,
        }
    }

    pub fn push(&mut self, frame: &Frame, is_reported: bool) {
        if !self.counter.totals.is_empty() {
            self.track.push(frame, is_reported, &mut |track, site| {
                self.counter.try_at(track, site)
            });
        }
    }

    pub fn needs_later_ticks(&self) -> bool {
        self.track.is_waiting()
    }

    /// Puts each machine's totals at its number.
    pub fn finish(mut self, by_machine: &mut PerChecker<Vec<ByProbe>>) {
        self.track
            .finish(&mut |track, site| self.counter.try_at(track, site));
        for (stage, totals) in self.counter.plan.stages.values().zip(self.counter.totals) {
            for ((_, machines), totals) in stage.judges.values().zip(totals.judges) {
                for &machine in machines {
                    put(&mut by_machine.surround, machine, totals.clone());
                }
            }
            let detectors = stage.detectors.values().flatten();
            for (&(_, machine), totals) in detectors.zip(totals.detectors.into_iter().flatten()) {
                put(&mut by_machine.collision, machine, totals);
            }
        }
    }
}

fn put(list: &mut Vec<ByProbe>, machine: usize, totals: ByProbe) {
    list.resize(list.len().max(machine + 1), ByProbe::default());
    list[machine] = totals;
}

impl Counter<'_> {
    fn try_at(&mut self, track: &Track, site: Site) {
        let probes = self.probes;
        let stages = self.totals.par_iter_mut().zip(&self.plan.stages);
        self.pool.install(|| {
            stages.for_each(|(totals, (&stage, plan))| {
                let test_points: Vec<_> = probes
                    .iter()
                    .map(|probe| track.test_point(site, probe, stage))
                    .collect();
                plan.count(site.checker, &test_points, totals);
            })
        });
    }
}
