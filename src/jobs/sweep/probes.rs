//! Tries the probes for all the machines of one timer. Those that must judge alike are tried once.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use rayon::prelude::*;

use crate::findings::probes::{
    ProbeTotals, Site, Stage, StopJudge, StopKey, Track, collision_readings, judge_error, labels_of,
};
use crate::input::probes::Probe;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checker, CollisionDetector, CollisionShapes, Frame, PerChecker};
use crate::support::time::Span;

/// Fewer than this are not worth handing to another thread.
const JUDGES_PER_TASK: usize = 64;

#[derive(Debug, Default)]
pub(super) struct ProbePlan {
    stages: IndexMap<Stage, StagePlan, RandomState>,
    stop_duration: Span,
}

/// The machines of one vehicle.
#[derive(Debug, Default)]
struct StagePlan {
    /// Each with the numbers of its machines.
    judges: IndexMap<StopKey, (StopJudge, Vec<usize>), RandomState>,
    /// For each of the shapes, its detectors with their numbers.
    detectors: IndexMap<CollisionShapes, Vec<(CollisionDetector, usize)>, RandomState>,
    /// No detector has a contact with what is farther.
    widest_contact: f64,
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
        let judge = StopJudge::new(params, available, &labels_of(probes));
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
}

/// For each probe.
pub(super) type ByProbe = Vec<ProbeTotals>;

/// Laid out as a [`StagePlan`].
struct StageTotals {
    judges: Vec<ByProbe>,
    detectors: Vec<Vec<ByProbe>>,
}

pub(super) struct ProbeGroup<'a> {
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
        let none = vec![ProbeTotals::default(); probes.len()];
        let start = |stage: &StagePlan| StageTotals {
            judges: vec![none.clone(); stage.judges.len()],
            detectors: stage
                .detectors
                .values()
                .map(|own| vec![none.clone(); own.len()])
                .collect(),
        };
        let counter = Counter {
            plan,
            probes,
            pool,
            totals: plan.stages.values().map(start).collect(),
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
        let mut put = |checker: Checker, machine: usize, totals: ByProbe| {
            let list = &mut by_machine[checker];
            list.resize(list.len().max(machine + 1), ByProbe::new());
            list[machine] = totals;
        };
        for (stage, totals) in self.counter.plan.stages.values().zip(self.counter.totals) {
            for ((_, machines), totals) in stage.judges.values().zip(totals.judges) {
                for &machine in machines {
                    put(Checker::Surround, machine, totals.clone());
                }
            }
            for (&(_, machine), totals) in stage
                .detectors
                .values()
                .flatten()
                .zip(totals.detectors.into_iter().flatten())
            {
                put(Checker::Collision, machine, totals);
            }
        }
    }
}

impl Counter<'_> {
    fn try_at(&mut self, track: &Track, site: Site) {
        let probes = self.probes;
        let stages = self.totals.par_iter_mut().zip(&self.plan.stages);
        let try_stage = |(totals, (&stage, plan)): (&mut StageTotals, (&Stage, &StagePlan))| {
            let test_points: Vec<_> = probes
                .iter()
                .map(|probe| track.test_point(site, probe, stage))
                .collect();
            if site.checker == Checker::Surround {
                totals
                    .judges
                    .par_iter_mut()
                    .zip(plan.judges.par_values())
                    .with_min_len(JUDGES_PER_TASK)
                    .for_each(|(totals, (judge, _))| {
                        for (totals, test_point) in totals.iter_mut().zip(&test_points) {
                            totals.count_test_point(
                                test_point.trials.iter().map(|trial| judge.judge(trial)),
                                test_point.skipped,
                            );
                        }
                    });
                return;
            }
            let groups = totals.detectors.par_iter_mut().zip(&plan.detectors);
            groups.for_each(|(totals, (&shapes, detectors))| {
                for (probe, test_point) in test_points.iter().enumerate() {
                    let read = |trial| {
                        let readings = collision_readings(shapes, trial);
                        let gaps = readings
                            .iter()
                            .map(|reading| reading.gaps.plain.counted.distance());
                        let far = gaps
                            .take_while(|gap| gap.is_none_or(|gap| gap >= plan.widest_contact))
                            .count();
                        (trial, readings, far)
                    };
                    let trials: Vec<_> = test_point.trials.iter().map(read).collect();
                    for (totals, (detector, _)) in totals.iter_mut().zip(detectors) {
                        let catches = trials.iter().map(|(trial, readings, far)| {
                            judge_error(detector, trial, readings, *far)
                        });
                        totals[probe].count_test_point(catches, test_point.skipped);
                    }
                }
            });
        };
        self.pool.install(|| stages.for_each(try_stage));
    }
}
