//! Steps all of a workload's machines through one recording, a batch of frames at a time.

use std::ops::ControlFlow;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::batch::{Batch, Finished};
use super::collision::CollisionGroup;
use super::surround::SurroundGroup;
use super::workload::{Places, TimerPlan, Workloads};
use crate::findings::{CheckerTotals, Coverage, DriveTotals, Fault, LabelWindows, Totals};
use crate::input::container::Recording;
use crate::input::timeline::Feed;
use crate::jobs::driver::{Setup, drive};
use crate::nodes::params::ObstacleInputs;
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

/// A batch's readings stay in the processor's cache while every machine goes over them.
const BATCH: usize = 128;
/// Where frames hold whole clouds, or there are this many timers, a batch is shorter.
const SHORT_BATCH: usize = 16;

/// One recording's totals, each distinct one once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Tallies {
    pub notices: Notices,
    /// The period in nanoseconds, and the frames, of each timer.
    timers: Vec<(i64, DriveTotals)>,
    surround: Vec<CheckerTotals>,
    collision: Vec<CheckerTotals>,
    /// For each combination, its places in the three lists above. Last is the set in force, but not in release 0.1.
    pub combinations: Vec<Places>,
    /// The first misses and false alarms behind each of those totals.
    #[serde(default)]
    surround_faults: Vec<Vec<Fault>>,
    #[serde(default)]
    collision_faults: Vec<Vec<Fault>>,
    /// Up to version 0.2, the totals did not say when a checker was armed.
    #[serde(default)]
    pub has_coverage: bool,
}

impl Tallies {
    /// The inputs that were asked for and not there.
    pub fn lacking(&self) -> ObstacleInputs {
        ObstacleInputs {
            cloud: self.notices.has(NoticeKind::NoCloud),
            objects: self.notices.has(NoticeKind::NoObjects),
        }
    }

    /// `None` if a stored part is not sound.
    pub fn totals(&self, combination: usize) -> Option<Totals> {
        let places = self.combinations.get(combination)?;
        let (period, drive) = *self.timers.get(places.timer)?;
        let mut checkers = PerChecker {
            surround: *self.surround.get(places.surround)?,
            collision: *self.collision.get(places.collision)?,
        };
        if !self.has_coverage {
            // Those versions took every frame that could be evaluated as one on which the checker looked.
            checkers = checkers.map(|totals| {
                let coverage =
                    Coverage { armed: totals.evaluated, seeing: totals.evaluated, ..Coverage::default() };
                CheckerTotals { coverage, ..totals }
            });
        }
        Some(Totals { period: Span::from_nanos(period), drive, checkers })
    }

    pub fn faults(&self, combination: usize, checker: Checker) -> &[Fault] {
        let own = |places: &Places| {
            checker
                .pick(self.surround_faults.get(places.surround), self.collision_faults.get(places.collision))
        };
        self.combinations.get(combination).and_then(own).map_or(&[], Vec::as_slice)
    }
}

pub(super) struct RecordingSweep<'a> {
    pub setup: &'a Setup,
    pub windows: &'a PerChecker<LabelWindows>,
    pub pool: &'a rayon::ThreadPool,
    pub progress: &'a dyn Fn(f32),
}

impl RecordingSweep<'_> {
    pub fn run(&self, recording: &Recording, workloads: &Workloads) -> Result<Tallies> {
        let (Setup { settings, input, window, threads }, needs) = (self.setup, &workloads.whole.needs);
        let feed = Feed::prepare(recording, input, needs, *threads)?;
        feed.require(needs.uses, settings.required)?;
        let workload = workloads.with(feed.available)?;
        let batch_length =
            if needs.all_points || workload.timers.len() > SHORT_BATCH { SHORT_BATCH } else { BATCH };
        let mut timers = Vec::new();
        for (&settings, plan) in workload.frame_settings.items.iter().zip(&workload.timers) {
            let batch = Batch { frames: Vec::new(), period: settings.timing.period, window: *window };
            timers.push(TimerGroup::new(plan, batch, batch_length));
        }
        let mut widest = self.setup.clone();
        widest.settings.params = workloads.widest.clone();
        let mut step = |timer: usize, frame: Frame| timers[timer].push(frame, self);
        let notices = drive(&feed, &widest, &workload.frame_settings.items, self.progress, &mut step)?;

        let (mut drives, mut finished, mut last, mut end) =
            (Vec::new(), PerChecker::<Finished>::default(), None, Span::ZERO);
        for mut group in timers {
            group.flush(self);
            (last, end) =
                (last.max(group.last), end.max(group.last.unwrap_or_default() + group.batch.period));
            drives.push((group.batch.period.nanos(), group.drive));
            group
                .surround
                .into_iter()
                .for_each(|group| group.finish(&self.windows.surround, &mut finished.surround));
            group
                .collision
                .into_iter()
                .for_each(|group| group.finish(&self.windows.collision, &mut finished.collision));
        }
        if drives.iter().all(|(_, drive)| drive.frames == 0) {
            return window.fail_empty(last, &notices);
        }
        window.require_labels_within(self.windows, end, &notices)?;
        let distinct = |own: &Places| Places {
            surround: finished.surround.places[own.surround],
            collision: finished.collision.places[own.collision],
            ..*own
        };
        let combinations = workload.combinations.iter().map(distinct).collect();
        let PerChecker { surround: (surround, surround_faults), collision: (collision, collision_faults) } =
            finished.map(|own| own.results.items.into_iter().unzip());
        Ok(Tallies {
            notices,
            timers: drives,
            surround,
            collision,
            combinations,
            surround_faults,
            collision_faults,
            has_coverage: true,
        })
    }
}

/// All that runs on one timer.
struct TimerGroup<'a> {
    batch: Batch,
    batch_length: usize,
    segment: u32,
    last: Option<Span>,
    drive: DriveTotals,
    surround: Vec<SurroundGroup<'a>>,
    collision: Vec<CollisionGroup<'a>>,
}

impl<'a> TimerGroup<'a> {
    fn new(plan: &'a TimerPlan, batch: Batch, batch_length: usize) -> TimerGroup<'a> {
        let (surround, collision) = (
            plan.surround.iter().map(SurroundGroup::new).collect(),
            plan.collision.iter().map(CollisionGroup::new).collect(),
        );
        TimerGroup {
            batch,
            batch_length,
            segment: 0,
            last: None,
            drive: DriveTotals::default(),
            surround,
            collision,
        }
    }

    fn push(&mut self, frame: Frame, job: &RecordingSweep) -> Result<ControlFlow<()>> {
        self.last = Some(frame.elapsed);
        let flow = self.batch.window.flow_after(frame.elapsed);
        if frame.elapsed > self.batch.window.end {
            return Ok(flow);
        }
        if self.batch.frames.len() == self.batch_length || frame.segment != self.segment {
            crate::support::interrupt::check()?;
            self.flush(job);
        }
        if std::mem::replace(&mut self.segment, frame.segment) != frame.segment {
            self.surround.iter_mut().for_each(|group| group.reset(&job.windows.surround));
            self.collision.iter_mut().for_each(|group| group.reset(&job.windows.collision));
        }
        if self.batch.counts(&frame) {
            self.drive.count(&frame);
        }
        self.batch.frames.push(frame);
        Ok(flow)
    }

    fn flush(&mut self, job: &RecordingSweep) {
        let (batch, windows) = (&self.batch, job.windows);
        job.pool.join(
            || self.surround.par_iter_mut().for_each(|group| group.step(batch, &windows.surround)),
            || self.collision.par_iter_mut().for_each(|group| group.step(batch, &windows.collision)),
        );
        self.batch.frames.clear();
    }
}
