//! The surround checkers of a sweep that see the same inputs.
//!
//! A class's distance depends on its own zone alone, so each zone is measured once, whatever it is
//! combined with. Checkers whose timers and zones act alike in a batch are then stepped once for
//! all.

use std::ops::Range;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use ordered_float::OrderedFloat;
use rayon::prelude::*;

use super::batch::{Batch, Finished};
use super::zones::{Demand, FamilyCalculator, ZoneFamily};
use crate::findings::{AlarmTally, CheckerTally, LabelWindows, Tallied, least};
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{
    CLOUD, KINDS, KeptArea, Standstill, SurroundCalculator, SurroundChecker, SurroundDecision,
    SurroundReason, SurroundState,
};
use crate::support::error::{Result, fail};
use crate::support::time::{Span, Time};

const MACHINES_PER_TASK: usize = 2048;
/// Machines times the changes of their values. Each takes about 100 bytes of memory.
const MAX_CHANGED: usize = 10_000_000;
/// In the place of a zone's number, for a kind that is switched off.
const NO_ZONE: u32 = u32::MAX;

#[derive(Debug)]
struct Machine {
    number: usize,
    /// Its place in `rules`.
    rule: usize,
    zones: [u32; KINDS],
}

#[derive(Debug)]
pub(super) struct SurroundPlan {
    /// Without zones.
    calculator: SurroundCalculator,
    families: [ZoneFamily; KINDS],
    standstills: IndexSet<Standstill, RandomState>,
    /// Each checker with the number of its standstill.
    rules: Vec<(usize, SurroundChecker)>,
    rule_numbers: IndexSet<(usize, [OrderedFloat<f64>; 2], Span), RandomState>,
    machines: Vec<Machine>,
    /// The same machines after each message that changes a value, with that message's number.
    later: Vec<(usize, SurroundPlan)>,
}

/// By their calculators without zones: at the drive's start, and after each change of a value.
pub(super) type SurroundPlans =
    IndexMap<(SurroundCalculator, Vec<(usize, SurroundCalculator)>), SurroundPlan, RandomState>;

/// Adds a machine to the plan that sees the same inputs. Returns the most zones that a kind now has.
pub(super) fn add_surround(
    plans: &mut SurroundPlans,
    number: usize,
    params: &Params,
    available: ObstacleInputs,
) -> Result<usize> {
    let later = params.later_values();
    if number * later.len() > MAX_CHANGED {
        fail!(
            "values were set {} times during the drive, which is too often for a grid of this \
             size. Use larger steps, or give those keys with --set",
            later.len()
        );
    }
    let (calculator, zones) = split_zones(params, available);
    let calculators = later
        .iter()
        .map(|(message, values)| (*message, split_zones(values, available).0));
    let plan = plans
        .entry((calculator, calculators.collect()))
        .or_insert_with_key(|(first, others)| SurroundPlan {
            later: others
                .iter()
                .map(|&(message, own)| (message, SurroundPlan::new(own)))
                .collect(),
            ..SurroundPlan::new(*first)
        });
    for ((_, own), (_, values)) in plan.later.iter_mut().zip(&later) {
        own.add(number, split_zones(values, available).1, values);
    }
    Ok(plan.add(number, zones, params))
}

fn split_zones(
    params: &Params,
    available: ObstacleInputs,
) -> (SurroundCalculator, [Option<Rect>; KINDS]) {
    let mut calculator = SurroundCalculator::new(params, available);
    let zones = calculator.take_zones();
    (calculator, zones)
}

impl SurroundPlan {
    fn new(calculator: SurroundCalculator) -> SurroundPlan {
        let (families, standstills, rule_numbers) = Default::default();
        SurroundPlan {
            calculator,
            families,
            standstills,
            rules: Vec::new(),
            rule_numbers,
            machines: Vec::new(),
            later: Vec::new(),
        }
    }

    /// Every distance at which a machine decides, rising.
    fn thresholds(&self) -> Vec<f64> {
        let mut thresholds: Vec<f64> = self
            .rules
            .iter()
            .flat_map(|(_, rule)| [rule.enter_distance, rule.hold_distance])
            .collect();
        thresholds.sort_by(f64::total_cmp);
        thresholds.dedup();
        thresholds
    }

    /// Returns the most zones that a kind now has.
    fn add(&mut self, number: usize, zones: [Option<Rect>; KINDS], params: &Params) -> usize {
        let (standstill, _) = self
            .standstills
            .insert_full(Standstill::for_surround(params));
        let checker = SurroundChecker::new(params);
        let (rule, is_new) = self.rule_numbers.insert_full((
            standstill,
            [checker.enter_distance, checker.hold_distance].map(OrderedFloat),
            checker.state_clear_time,
        ));
        if is_new {
            self.rules.push((standstill, checker));
        }
        let zones = std::array::from_fn(|kind| {
            let family = &mut self.families[kind];
            family.is_optional |= zones[kind].is_none();
            let Some(zone) = zones[kind] else {
                return NO_ZONE;
            };
            let (number, is_new) = family.zones.insert_full(zone);
            if is_new {
                family.bounds.add(zone);
            }
            number as u32
        });
        self.machines.push(Machine {
            number,
            rule,
            zones,
        });
        self.families
            .iter()
            .map(|family| family.zones.len())
            .max()
            .unwrap_or(0)
    }

    /// What makes a machine enter STOP on this frame of the batch.
    fn cause(
        &self,
        machine: &Machine,
        families: &[FamilyCalculator; KINDS],
        batch: &Batch,
        frame: usize,
    ) -> Option<ObstacleKind> {
        let zones: [Option<Rect>; KINDS] = std::array::from_fn(|kind| {
            let number = machine.zones[kind] as usize;
            let zone = self.families[kind].zones.get_index(number)?;
            // The other kinds are too far to matter, and a cloud is costly to measure.
            families[kind].is_near(number, frame).then_some(*zone)
        });
        let mut calculator = self.calculator;
        calculator.zones.cloud = zones[CLOUD];
        calculator.zones.classes = std::array::from_fn(|class| zones[class]);
        if calculator.zones.classes.iter().all(Option::is_none) {
            return Some(ObstacleKind::Cloud);
        }
        Some(calculator.measure(&batch.frames[frame]).nearest?.kind())
    }
}

#[derive(Clone)]
struct MachineState {
    last_hit: Option<Time>,
    tally: AlarmTally,
}

/// What a machine does in a batch, whose frames it gives by their places.
enum BatchStep {
    /// This is also given for frames outside the window.
    EntersStop(usize),
    /// Consecutive counted frames. In STOP, it says whether an obstacle is near, or STOP is only held.
    Stays(Range<usize>, Option<bool>),
}

pub(super) struct SurroundGroup<'a> {
    /// With the values that hold now.
    plan: &'a SurroundPlan,
    later: &'a [(usize, SurroundPlan)],
    /// Each machine's least distance under the values before, if there were any.
    earlier_least: Vec<Option<f64>>,
    families: [FamilyCalculator<'a>; KINDS],
    standstills: Vec<Standstill>,
    thresholds: Vec<f64>,
    /// For each standstill, what all its machines have in common: when they wait, have valid
    /// inputs and are active.
    shared: Vec<CheckerTally>,
    states: Vec<MachineState>,
    kept_area: KeptArea,
}

impl<'a> SurroundGroup<'a> {
    pub fn new(plan: &'a SurroundPlan, keeps_history: bool) -> SurroundGroup<'a> {
        let state = MachineState {
            last_hit: None,
            tally: AlarmTally::new(keeps_history),
        };
        SurroundGroup {
            plan,
            families: plan.families.each_ref().map(FamilyCalculator::new),
            standstills: plan.standstills.iter().copied().collect(),
            thresholds: plan.thresholds(),
            later: &plan.later,
            earlier_least: Vec::new(),
            shared: vec![CheckerTally::new(keeps_history); plan.standstills.len()],
            kept_area: KeptArea::default(),
            states: vec![state; plan.machines.len()],
        }
    }

    pub fn reset(&mut self, windows: &LabelWindows) {
        for standstill in &mut self.standstills {
            standstill.reset();
        }
        for tally in &mut self.shared {
            tally.end_stretches(windows);
        }
        for state in &mut self.states {
            state.last_hit = None;
            state.tally.end(windows);
        }
    }

    /// No machine's least distance is more than this.
    fn least(&self) -> f64 {
        self.families
            .iter()
            .filter(|calculator| !calculator.family.is_optional)
            .map(|calculator| calculator.least_to_core)
            .fold(f64::INFINITY, f64::min)
    }

    /// A batch in which values change is stepped in parts.
    pub fn step(&mut self, batch: &Batch, windows: &LabelWindows) {
        let last = batch
            .frames
            .last()
            .map_or(0, |last| last.parameter_messages);
        if self
            .later
            .first()
            .is_none_or(|(message, _)| *message > last)
        {
            return self.step_unchanged(batch, windows);
        }
        let parts = batch
            .frames
            .chunk_by(|one, next| one.parameter_messages == next.parameter_messages);
        for frames in parts {
            self.follow_values(frames[0].parameter_messages);
            let part = Batch {
                frames: frames.to_vec(),
                ..*batch
            };
            self.step_unchanged(&part, windows);
        }
    }

    /// The machines keep their states, and get the zones and limits that hold after these messages.
    fn follow_values(&mut self, messages: usize) {
        let later = self.later;
        let (past, rest) = later.split_at(later.partition_point(|next| next.0 <= messages));
        if let Some((_, plan)) = past.last() {
            self.earlier_least = self.least_distances();
            self.plan = plan;
            self.later = rest;
            self.families = plan.families.each_ref().map(FamilyCalculator::new);
            self.thresholds = plan.thresholds();
        }
    }

    /// For each machine, in the drive so far.
    fn least_distances(&self) -> Vec<Option<f64>> {
        let mut distances = self.earlier_least.clone();
        distances.resize(self.plan.machines.len(), None);
        for (so_far, machine) in distances.iter_mut().zip(&self.plan.machines) {
            let readings = self
                .families
                .iter()
                .zip(machine.zones)
                .filter_map(|(family, zone)| family.readings.get(zone as usize));
            let distance = readings
                .map(|readings| readings.least)
                .reduce(f64::min)
                .filter(|least| least.is_finite());
            let zones: [Option<&Rect>; KINDS] = std::array::from_fn(|kind| {
                self.plan.families[kind]
                    .zones
                    .get_index(machine.zones[kind] as usize)
            });
            let distance = distance.filter(|&least| {
                let of_objects = zones[..CLOUD].iter().flatten().map(|&&zone| zone);
                self.kept_area
                    .is_known(least, zones[CLOUD].copied(), of_objects)
            });
            *so_far = least(*so_far, distance);
        }
        distances
    }

    fn step_unchanged(&mut self, batch: &Batch, windows: &LabelWindows) {
        let is_stopped: Vec<Vec<bool>> = self
            .standstills
            .iter_mut()
            .map(|rule| batch.frames.iter().map(|frame| rule.step(frame)).collect())
            .collect();
        let is_ready = self.measure(batch, &is_stopped, windows);
        let plan = self.plan;
        let families = &self.families;
        let active: Vec<usize> = (0..KINDS)
            .filter(|&kind| !families[kind].behaviours.is_empty())
            .collect();
        let step_machine = |machine: &Machine, last_hit| {
            let mut distances = vec![None::<f64>; batch.frames.len()];
            let near = active
                .iter()
                .filter_map(|&kind| families[kind].readings.get(machine.zones[kind] as usize));
            for &(frame, distance) in near.flat_map(|readings| &readings.near) {
                distances[frame] = least(distances[frame], Some(distance));
            }
            let (standstill, checker) = &plan.rules[machine.rule];
            let mut runs = Vec::new();
            let mut checker = checker.clone();
            checker.last_hit = last_hit;
            for (index, frame) in batch.frames.iter().enumerate() {
                let was_stop = checker.last_hit.is_some();
                let reason = is_ready[index].then(|| {
                    checker.step(frame.time, is_stopped[*standstill][index], distances[index])
                });
                let alarm = reason
                    .filter(|reason| reason.state() == SurroundState::Stop)
                    .map(|reason| reason == SurroundReason::Near);
                if alarm.is_some() && !was_stop && windows.tells_causes_apart() {
                    runs.push(BatchStep::EntersStop(index));
                }
                match runs.last_mut() {
                    Some(BatchStep::Stays(frames, same)) if *same == alarm => {
                        frames.end = index + 1
                    }
                    _ if batch.counts(frame) => {
                        runs.push(BatchStep::Stays(index..index + 1, alarm))
                    }
                    _ => {}
                }
            }
            (runs, checker.last_hit)
        };
        let tasks = self
            .states
            .par_chunks_mut(MACHINES_PER_TASK)
            .zip(plan.machines.par_chunks(MACHINES_PER_TASK));
        tasks.for_each(|(states, machines)| {
            let mut known = HashMap::default();
            for (state, machine) in states.iter_mut().zip(machines) {
                let mut behaviours = [0; KINDS];
                for &kind in active.iter() {
                    behaviours[kind] = families[kind]
                        .behaviours
                        .get(machine.zones[kind] as usize)
                        .copied()
                        .unwrap_or(0);
                }
                if state.last_hit.is_none() && (active.is_empty() || behaviours == [0; KINDS]) {
                    continue;
                }
                let (runs, last_hit) = known
                    .entry((machine.rule, state.last_hit, behaviours))
                    .or_insert_with(|| step_machine(machine, state.last_hit));
                state.last_hit = *last_hit;
                for step in runs.iter() {
                    let (frames, alarm) = match step {
                        BatchStep::Stays(frames, alarm) => (frames, alarm),
                        &BatchStep::EntersStop(frame) => {
                            state.tally.last_cause = plan.cause(machine, families, batch, frame);
                            continue;
                        }
                    };
                    let during = batch.frames[frames.start].elapsed
                        ..batch.frames[frames.end - 1].elapsed + batch.period;
                    match *alarm {
                        Some(is_triggered) => {
                            let is_autonomous = batch.frames[frames.clone()]
                                .iter()
                                .any(|own| own.is_autonomous);
                            state.tally.extend(
                                during,
                                frames.len() as u64,
                                is_triggered,
                                is_autonomous,
                                windows,
                            )
                        }
                        None => state.tally.end(windows),
                    }
                }
            }
        });
    }

    /// Returns for each frame whether the checkers are ready.
    fn measure(
        &mut self,
        batch: &Batch,
        is_stopped: &[Vec<bool>],
        windows: &LabelWindows,
    ) -> Vec<bool> {
        let calculator = &self.plan.calculator;
        let widest = self.thresholds.last().copied().unwrap_or(0.0);
        let mut is_ready = Vec::new();
        for (index, frame) in batch.frames.iter().enumerate() {
            let reading = calculator.measure(frame);
            let is_counted = batch.counts(frame);
            is_ready.push(reading.is_ready);
            self.kept_area = frame.kept_area;
            if is_counted {
                let reason = if reading.is_ready {
                    SurroundReason::Clear
                } else {
                    SurroundReason::Waiting
                };
                for (tally, is_stopped) in self.shared.iter_mut().zip(is_stopped) {
                    let decision = SurroundDecision {
                        reason,
                        input_status: reading.input_status,
                        nearest: None,
                        command: None,
                        is_active: is_stopped[index],
                    };
                    tally.count(
                        frame.elapsed,
                        batch.period,
                        decision.outcome(),
                        frame.is_autonomous,
                        windows,
                    );
                }
            }
            let threshold = if is_stopped.iter().any(|by_rule| by_rule[index]) {
                widest
            } else {
                0.0
            };
            let least = if is_counted { self.least() } else { 0.0 };
            let reach = self.families.each_ref().map(|own| {
                Some((
                    own.family.bounds.hull()?,
                    threshold.max(least.min(own.least_to_core)),
                ))
            });
            if reading.is_ready {
                let demand = Demand {
                    frame: index,
                    threshold,
                    is_counted,
                };
                calculator.for_each_target(frame, &reach, |kind, target| {
                    self.families[kind].offer(demand, target)
                });
            }
        }
        let least = self.least();
        for family in self.families.iter_mut() {
            family.measure(least, &self.thresholds);
        }
        is_ready
    }

    pub fn finish(self, windows: &LabelWindows, finished: &mut Finished) {
        let distances = self.least_distances();
        let shared: Vec<Tallied> = self
            .shared
            .into_iter()
            .map(|tally| tally.finish(windows))
            .collect();
        let machines = self.states.into_iter().zip(&self.plan.machines);
        for ((state, machine), least_distance) in machines.zip(distances) {
            let mut rest = shared[self.plan.rules[machine.rule].0].clone();
            rest.totals.least_distance = least_distance;
            finished.add(machine.number, state.tally.finish(rest, windows));
        }
    }
}
