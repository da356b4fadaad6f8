//! Steps all of a workload's machines through one recording, a batch of frames at a time.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::FleetLabels;
use super::batch::{Batch, Finished};
use super::collision::CollisionGroup;
use super::surround::SurroundGroup;
use super::workload::{Places, TimerPlan, Workload, Workloads};
use crate::findings::{
    CheckerTotals, Coverage, DriveTotals, Fault, Finding, LabelWindows, Shift, Totals, Trace, TraceLog,
};
use crate::input::container::Recording;
use crate::input::timeline::{Arrival, Feed};
use crate::jobs::driver::{FrameSink, Setup, TimeWindow, drive, place_labels, zeros};
use crate::nodes::params::{FrameSettings, ObstacleInputs};
use crate::nodes::{Checker, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::{Span, Time};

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
    #[serde(default)]
    pub trace: Trace,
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
    pub labels: Option<&'a FleetLabels>,
    pub pool: &'a rayon::ThreadPool,
    pub progress: &'a dyn Fn(f32),
}

impl RecordingSweep<'_> {
    pub fn run(&self, recording: &Recording, workloads: &Workloads) -> Result<Tallies> {
        let Setup { settings, input, window, threads, .. } = self.setup;
        let needs = &workloads.whole.needs;
        let feed = Feed::prepare(recording, input, needs, *threads)?;
        feed.require(needs.uses, settings.required)?;
        let workload = workloads.with(feed.available)?;
        let batch_length =
            if needs.all_points || workload.timers.len() > SHORT_BATCH { SHORT_BATCH } else { BATCH };
        let mut of_setup = settings.notices.clone();
        let labels =
            self.labels.map(|labels| place_labels(&feed, self.setup, labels, &mut of_setup)).transpose()?;
        let shifts = self.shifts(&feed, workload)?;
        let mut windows = BTreeMap::new();
        for &shift in &shifts {
            windows.entry(shift).or_insert_with(|| {
                let TimeWindow { start, end } = window.shifted(shift.whole_ticks);
                let all = labels.as_ref().map(|labels| LabelWindows::of(labels, shift)).unwrap_or_default();
                all.map(|windows| windows.within(start, end))
            });
        }
        let mut timers = Timers { groups: Vec::new(), pool: self.pool, trace: TraceLog::new(&feed) };
        for ((settings, plan), shift) in
            workload.frame_settings.items.iter().zip(&workload.timers).zip(&shifts)
        {
            let batch = Batch {
                frames: Vec::new(),
                period: settings.timing.period,
                window: window.shifted(shift.whole_ticks),
            };
            timers.groups.push(TimerGroup::new(plan, batch, batch_length, &windows[shift]));
        }
        let mut widest = self.setup.clone();
        widest.settings.params = workloads.widest.clone();
        let mut notices = drive(&feed, &widest, &workload.frame_settings.items, self.progress, &mut timers)?;
        notices.extend(&of_setup);

        let (mut drives, mut finished, mut last, mut end) =
            (Vec::new(), PerChecker::<Finished>::default(), None, Span::ZERO);
        for (mut group, shift) in timers.groups.into_iter().zip(&shifts) {
            group.flush(self.pool);
            let windows = group.windows;
            (last, end) = (
                last.max(group.last),
                end.max(group.last.unwrap_or_default() + group.batch.period - shift.whole_ticks),
            );
            drives.push((group.batch.period.nanos(), group.drive));
            group
                .surround
                .into_iter()
                .for_each(|group| group.finish(&windows.surround, &mut finished.surround));
            group
                .collision
                .into_iter()
                .for_each(|group| group.finish(&windows.collision, &mut finished.collision));
        }
        if drives.iter().all(|(_, drive)| drive.frames == 0) {
            return window.fail_empty(last, &notices);
        }
        window.require_labels_within(&windows[&Shift::default()], end, &notices)?;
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
            trace: timers.trace.finish(),
        })
    }

    /// For each timer, how far its seconds are ahead of those of the set in force. Labels and the window are the same
    /// stretch of the drive for every set, though a set that uses another input can start earlier.
    fn shifts(&self, feed: &Feed, workload: &Workload) -> Result<Vec<Shift>> {
        let timers = &workload.frame_settings.items;
        if timers.len() == 1 || self.labels.is_none() && self.setup.window == TimeWindow::default() {
            return Ok(vec![Shift::default(); timers.len()]);
        }
        let zeros = zeros(feed, self.setup, timers)?;
        let in_force = workload.combinations.last().map_or(0, |places| places.timer);
        let shift = |(zero, timer): (&Option<Time>, &FrameSettings)| {
            let exact = zeros[in_force].zip(*zero).map_or(Span::ZERO, |(in_force, own)| in_force.since(own));
            let period = timer.timing.period.max(timers[in_force].timing.period).nanos();
            Shift { exact, whole_ticks: Span::from_nanos(exact.nanos() / period * period) }
        };
        Ok(zeros.iter().zip(timers).map(shift).collect())
    }
}

struct Timers<'a> {
    groups: Vec<TimerGroup<'a>>,
    pool: &'a rayon::ThreadPool,
    trace: TraceLog,
}

impl FrameSink for Timers<'_> {
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.groups[timer].push(frame, self.pool)
    }

    fn arrival(&mut self, arrival: &Arrival) {
        self.trace.push_message(arrival);
    }
}

/// All that runs on one timer.
struct TimerGroup<'a> {
    windows: &'a PerChecker<LabelWindows>,
    batch: Batch,
    batch_length: usize,
    segment: u32,
    last: Option<Span>,
    drive: DriveTotals,
    surround: Vec<SurroundGroup<'a>>,
    collision: Vec<CollisionGroup<'a>>,
}

impl<'a> TimerGroup<'a> {
    fn new(
        plan: &'a TimerPlan,
        batch: Batch,
        batch_length: usize,
        windows: &'a PerChecker<LabelWindows>,
    ) -> TimerGroup<'a> {
        let (surround, collision) = (
            plan.surround.iter().map(SurroundGroup::new).collect(),
            plan.collision.iter().map(CollisionGroup::new).collect(),
        );
        TimerGroup {
            batch,
            batch_length,
            windows,
            segment: 0,
            last: None,
            drive: DriveTotals::default(),
            surround,
            collision,
        }
    }

    fn push(&mut self, frame: Frame, pool: &rayon::ThreadPool) -> Result<ControlFlow<()>> {
        self.last = Some(frame.elapsed);
        let flow = self.batch.window.flow_after(frame.elapsed);
        if frame.elapsed > self.batch.window.end {
            return Ok(flow);
        }
        if self.batch.frames.len() == self.batch_length || frame.segment != self.segment {
            crate::support::interrupt::check()?;
            self.flush(pool);
        }
        if std::mem::replace(&mut self.segment, frame.segment) != frame.segment {
            self.surround.iter_mut().for_each(|group| group.reset(&self.windows.surround));
            self.collision.iter_mut().for_each(|group| group.reset(&self.windows.collision));
        }
        if self.batch.counts(&frame) {
            self.drive.count(&frame);
        }
        self.batch.frames.push(frame);
        Ok(flow)
    }

    fn flush(&mut self, pool: &rayon::ThreadPool) {
        let (batch, windows) = (&self.batch, self.windows);
        pool.join(
            || self.surround.par_iter_mut().for_each(|group| group.step(batch, &windows.surround)),
            || self.collision.par_iter_mut().for_each(|group| group.step(batch, &windows.collision)),
        );
        self.batch.frames.clear();
    }
}
