//! Steps all of a workload's machines through one recording, a batch of frames at a time.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::batch::{Batch, Finished};
use super::collision::CollisionGroup;
use super::conditions::ConditionLog;
use super::surround::SurroundGroup;
use super::workload::{Places, TimerPlan, Workload};
use crate::findings::probes::ProbeGroup;
use crate::findings::{
    Conditions, DriveTotals, Finding, Interruptions, LabelWindows, Tallied, Trace, TraceLog,
    cloud_shows_an_object,
};
use crate::input::timeline::{Arrival, MessageStream};
use crate::jobs::driver::{FrameSink, Setup, TimeWindow, drive};
use crate::nodes::{Frame, PerChecker};
use crate::support::cancel;
use crate::support::error::{Error, Result};
use crate::support::notice::Notices;
use crate::support::time::Span;

/// A batch's readings stay in the processor's cache while every machine goes over them.
const BATCH: usize = 128;
/// Where frames hold whole clouds, a batch is this short.
const CLOUDS_BATCH: usize = 6;
/// With more timers than this, a batch is shorter too.
const SHORT_BATCH: usize = 16;

pub(super) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|why| {
        Error::new(format!(
            "cannot start threads: {why}. Try a lower --threads"
        ))
    })
}

pub(super) struct Engine<'a> {
    pub setup: &'a Setup,
    pub pool: &'a rayon::ThreadPool,
    pub progress: &'a dyn Fn(f32),
    /// Each machine's outcomes are kept, and not only its totals.
    pub keeps_history: bool,
}

/// What one timer's frames are counted and scored by.
pub(super) struct Scoring<'a> {
    pub window: TimeWindow,
    pub labels: &'a PerChecker<LabelWindows>,
}

/// What the machines ended with, each distinct result once.
pub(super) struct Stepped {
    pub notices: Notices,
    pub trace: Trace,
    pub cloud_shows_objects: bool,
    /// For each set, its crashes and whether its body touched something.
    pub conditions: Vec<Conditions>,
    pub timers: Vec<SteppedTimer>,
    pub results: PerChecker<Vec<Tallied>>,
    /// For each set, its places in those lists.
    pub places: Vec<Places>,
}

pub(super) struct SteppedTimer {
    pub period: Span,
    pub drive: DriveTotals,
    /// The elapsed time of its last frame.
    pub last: Option<Span>,
    pub interruptions: Interruptions,
    /// If histories are kept, the time from the start and the segment of each frame that counts.
    pub frames: Vec<(Span, u32)>,
}

impl Engine<'_> {
    /// `scorings` has one for each of the workload's timers.
    pub fn run(
        &self,
        stream: &MessageStream,
        workload: &Workload,
        scorings: &[Scoring],
    ) -> Result<Stepped> {
        let batch_length = if workload.needs.all_points {
            CLOUDS_BATCH
        } else if workload.timers.len() > SHORT_BATCH {
            SHORT_BATCH
        } else {
            BATCH
        };
        let settings = &workload.timer_settings();
        let mut timers = Timers {
            groups: Vec::new(),
            probes: Vec::new(),
            pool: self.pool,
            trace: TraceLog::new(stream),
            conditions: ConditionLog::new(&workload.variants),
            cloud_shows_objects: (!self.setup.probes.is_empty()).then_some(false),
        };
        for ((settings, plan), scoring) in settings.iter().zip(&workload.timers).zip(scorings) {
            let batch = Batch {
                frames: Vec::new(),
                period: settings.timing.period,
                window: scoring.window,
            };
            timers.probes.push(ProbeGroup::new(
                &plan.probes,
                &self.setup.probes,
                settings.timing.period,
                self.pool,
            ));
            timers.groups.push(TimerGroup::new(
                plan,
                batch,
                batch_length,
                scoring.labels,
                self.keeps_history,
            ));
        }
        let notices = drive(stream, self.setup, settings, self.progress, &mut timers)?;

        let mut probes = PerChecker::default();
        for group in timers.probes {
            group.finish(&mut probes);
        }
        let mut finished = probes.map(|probes| Finished {
            probes,
            ..Finished::default()
        });
        let mut stepped = Vec::new();
        for mut group in timers.groups {
            group.flush(self.pool);
            let windows =
                PerChecker::from_fn(|checker| group.windows[checker].with(&group.interruptions));
            for machines in group.surround {
                machines.finish(&windows.surround, &mut finished.surround);
            }
            for machines in group.collision {
                machines.finish(&windows.collision, &mut finished.collision);
            }
            let frames = group.counted.unwrap_or_default();
            stepped.push(SteppedTimer {
                period: group.batch.period,
                drive: group.drive,
                last: group.last,
                interruptions: group.interruptions,
                frames,
            });
        }
        let places = workload.combinations.iter().map(|own| Places {
            timer: own.timer,
            surround: finished.surround.places[own.surround],
            collision: finished.collision.places[own.collision],
        });
        let places = places.collect();
        let results = finished.map(|own| Vec::from_iter(own.results));
        Ok(Stepped {
            notices,
            trace: timers.trace.finish(),
            conditions: timers.conditions.finish(),
            cloud_shows_objects: timers.cloud_shows_objects == Some(true),
            timers: stepped,
            results,
            places,
        })
    }
}

struct Timers<'a> {
    groups: Vec<TimerGroup<'a>>,
    /// One for each of the groups.
    probes: Vec<ProbeGroup<'a>>,
    pool: &'a rayon::ThreadPool,
    trace: TraceLog,
    conditions: ConditionLog<'a>,
    /// `None` without probes, as only they need it.
    cloud_shows_objects: Option<bool>,
}

impl Timers<'_> {
    /// All timers go together, because waking the threads costs more than one timer's short batch.
    fn flush(&mut self) -> Result<()> {
        cancel::check()?;
        let (groups, pool) = (&mut self.groups, self.pool);
        pool.install(|| groups.par_iter_mut().for_each(|group| group.flush(pool)));
        Ok(())
    }
}

impl FrameSink for Timers<'_> {
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.cloud_shows_objects = self
            .cloud_shows_objects
            .map(|shows| shows || cloud_shows_an_object(&frame));
        let is_reported = self.groups[timer].batch.window.contains(frame.elapsed);
        self.conditions.push(timer, &frame, is_reported);
        let probes = &mut self.probes[timer];
        probes.push(&frame, is_reported);
        let needs_later_ticks = probes.needs_later_ticks();
        if self.groups[timer].is_full() {
            self.flush()?;
        }
        let flow = self.groups[timer].push(frame, self.pool)?;
        Ok(if needs_later_ticks {
            ControlFlow::Continue(())
        } else {
            flow
        })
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
    interruptions: Interruptions,
    drive: DriveTotals,
    counted: Option<Vec<(Span, u32)>>,
    surround: Vec<SurroundGroup<'a>>,
    collision: Vec<CollisionGroup<'a>>,
}

impl<'a> TimerGroup<'a> {
    fn new(
        plan: &'a TimerPlan,
        batch: Batch,
        batch_length: usize,
        windows: &'a PerChecker<LabelWindows>,
        keeps_history: bool,
    ) -> TimerGroup<'a> {
        let surround = plan
            .surround
            .values()
            .map(|plan| SurroundGroup::new(plan, keeps_history))
            .collect();
        let collision = plan
            .collision
            .values()
            .map(|plan| CollisionGroup::new(plan, keeps_history))
            .collect();
        TimerGroup {
            counted: keeps_history.then(Vec::new),
            batch,
            batch_length,
            windows,
            segment: 0,
            last: None,
            interruptions: Interruptions::default(),
            drive: DriveTotals::default(),
            surround,
            collision,
        }
    }

    fn is_full(&self) -> bool {
        self.batch.frames.len() >= self.batch_length
    }

    fn push(&mut self, frame: Frame, pool: &rayon::ThreadPool) -> Result<ControlFlow<()>> {
        self.last = Some(frame.elapsed);
        self.interruptions.push(&frame, self.batch.period);
        let flow = self.batch.window.flow_after(frame.elapsed);
        if frame.elapsed > self.batch.window.end {
            return Ok(flow);
        }
        if frame.segment != self.segment {
            cancel::check()?;
            self.flush(pool);
        }
        if std::mem::replace(&mut self.segment, frame.segment) != frame.segment {
            for group in self.surround.iter_mut() {
                group.reset(&self.windows.surround);
            }
            for group in self.collision.iter_mut() {
                group.reset(&self.windows.collision);
            }
        }
        if self.batch.counts(&frame) {
            self.drive.count(&frame);
            if let Some(counted) = &mut self.counted {
                counted.push((frame.elapsed, frame.segment));
            }
        }
        self.batch.frames.push(frame);
        Ok(flow)
    }

    fn flush(&mut self, pool: &rayon::ThreadPool) {
        let batch = &self.batch;
        if batch.frames.is_empty() {
            return;
        }
        let windows = self.windows;
        pool.join(
            || {
                self.surround
                    .par_iter_mut()
                    .for_each(|group| group.step(batch, &windows.surround))
            },
            || {
                self.collision
                    .par_iter_mut()
                    .for_each(|group| group.step(batch, &windows.collision))
            },
        );
        self.batch.frames.clear();
    }
}
