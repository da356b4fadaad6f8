//! Looks for the one key and value with which a checker agrees with the vehicle.
//!
//! Each value runs under the timer variants, and at the instants of the node's own outputs. It fits if
//! some of those agree with the vehicle at every moment. Many keys at once would fit anything.

mod changes;

use std::ops::Range;

use indexmap::IndexMap;
use ordered_float::OrderedFloat;

use super::agreement::{Agreement, KeyFit, TimerSpread};
use super::interruptions::Interruptions;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Bank, Checker, Frame, NodeOutput, Timed, TimerVariants, Watch, trigger_area};
use crate::nodes::{TIMERS, TimerSet};
use crate::support::intervals::Intervals;
use crate::support::time::Span;
pub(crate) use changes::{KeyChange, changes_to_try};

#[derive(Clone, Default)]
struct SetAlarms {
    spread: TimerSpread,
    own: Intervals,
    at_outputs: Intervals,
    in_alarm: TimerSet,
}

impl SetAlarms {
    /// After the timer variants, `in_alarm` has one more timer, which ticks at the node's outputs.
    fn switch(&mut self, at: Span, in_alarm: TimerSet) {
        if std::mem::replace(&mut self.in_alarm, in_alarm) == in_alarm {
            return;
        }
        self.spread.switch(at, in_alarm, TIMERS + 1);
        self.own.switch(at, in_alarm.has(0));
        self.at_outputs.switch(at, in_alarm.has(TIMERS));
    }
}

pub(crate) struct KeySearch {
    checker: Checker,
    period: Span,
    current: Params,
    changes: Vec<KeyChange>,
    timers: TimerVariants<Bank>,
    at_outputs: Bank,
    /// When the real node last published. Regular outputs show the phase of its timer.
    last_output: Option<Span>,
    /// The alarms under the current parameters, and then under each change.
    alarms: Vec<SetAlarms>,
    interruptions: Interruptions,
    /// No set was in alarm on the last frame, under any timer.
    was_idle: bool,
    pub watch: Watch,
}

impl KeySearch {
    pub fn new(
        checker: Checker,
        current: &Params,
        changes: Vec<KeyChange>,
        available: ObstacleInputs,
    ) -> KeySearch {
        let sets: Vec<&Params> = [current]
            .into_iter()
            .chain(changes.iter().map(|change| &change.params))
            .collect();
        let fresh = Bank::new(sets.iter().copied(), available).only(checker);
        let area = sets.iter().fold(trigger_area(current), |area, set| {
            area.hull(trigger_area(set))
        });
        let period = current.timing.period;
        KeySearch {
            checker,
            period,
            current: current.clone(),
            timers: TimerVariants::new(fresh.clone(), area, period),
            at_outputs: fresh,
            last_output: None,
            alarms: vec![SetAlarms::default(); sets.len()],
            changes,
            interruptions: Interruptions::default(),
            was_idle: true,
            watch: Watch::Never,
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        if let Some(&Range { start, .. }) = self.interruptions.push(frame, self.period) {
            for alarms in &mut self.alarms {
                alarms.switch(start, TimerSet::default());
            }
        }
        self.timers.step_others(frame);
        self.timers.own.advance(frame);
        self.step_at_outputs(frame);
        self.watch = self.timers.watch(frame);
        let is_idle = !matches!(self.watch, Watch::Always) && self.at_outputs.is_idle(frame.time);
        if std::mem::replace(&mut self.was_idle, is_idle) && is_idle {
            return;
        }
        let banks: Vec<&Bank> = self.timers.all().chain([&self.at_outputs]).collect();
        for (set, alarms) in self.alarms.iter_mut().enumerate() {
            let in_alarm = banks.iter().map(|bank| bank.is_alarm(set, self.checker));
            alarms.switch(frame.elapsed, in_alarm.collect());
        }
    }

    /// On the last frame before each output, or on the replay's own timer where there are none.
    fn step_at_outputs(&mut self, frame: &Frame) {
        for &(time, output) in &frame.reports {
            if let (Checker::Surround, NodeOutput::Surround { .. })
            | (Checker::Collision, NodeOutput::Collision { .. }) = (self.checker, output)
            {
                let mut frames = frame.between.iter().chain([frame]);
                let first = frame.between.first().unwrap_or(frame);
                self.at_outputs
                    .advance(frames.rfind(|own| own.time <= time).unwrap_or(first));
                self.last_output = Some(frame.elapsed);
            }
        }
        if self
            .last_output
            .is_none_or(|last| frame.elapsed - last > Span::SECOND)
        {
            self.at_outputs.advance(frame);
        }
    }

    /// Gives `agreement` the keys that remove its differences, or else the one that removes most, if
    /// that is at least half.
    pub fn conclude(self, agreement: &mut Agreement) {
        let Some((current, changed)) = self.alarms.split_first() else {
            return;
        };
        agreement.mark_timing(&current.spread);

        if agreement.real_mismatches().next().is_none() {
            return;
        }
        let mut by_key: IndexMap<&str, Vec<(&KeyChange, &SetAlarms)>> = IndexMap::new();
        for (change, alarms) in self.changes.iter().zip(changed) {
            let values = by_key.entry(&change.key.name).or_default();
            values.push((change, alarms));
        }
        let to_beat = agreement.share().max(agreement.share_with(&current.own));
        let mut fits: Vec<_> = by_key
            .values()
            .filter_map(|values| best_value(values, agreement, &self.current, to_beat))
            .collect();
        fits.sort_by_key(|(rank, _)| *rank);
        let mut fits: Vec<KeyFit> = fits.into_iter().map(|(_, fit)| fit).collect();
        let differing = 1.0 - agreement.share();
        fits.retain(|fit| fit.misfit == Span::ZERO || 2.0 * (1.0 - fit.share) <= differing);
        let exact = fits.iter().filter(|fit| fit.misfit == Span::ZERO).count();
        fits.truncate(exact.max(1));
        agreement.fitting_keys = Some(fits);
    }
}

/// The rank is the misfit, and then the whole time in which the value differs from the vehicle.
/// Another timer may let a value fit that changes nothing in the replay. So a value is named only if
/// the replay then agrees for more than the share `to_beat`.
fn best_value(
    values: &[(&KeyChange, &SetAlarms)],
    agreement: &Agreement,
    current: &Params,
    to_beat: f64,
) -> Option<((Span, Span), KeyFit)> {
    let mut ranked = Vec::new();
    for &(change, alarms) in values {
        let own = agreement.time_apart(&alarms.own);
        let apart = own.min(agreement.time_apart(&alarms.at_outputs));
        ranked.push(((agreement.misfit(&alarms.spread), apart), change, alarms));
    }
    let mut fitting = ranked
        .iter()
        .filter(|((misfit, _), ..)| *misfit == Span::ZERO)
        .map(|(_, change, _)| change.value);
    let range = fitting.next().zip(fitting.next_back());
    // Of values that fit equally well, the recording proves only the smallest change.
    ranked.sort_by_key(|(rank, change, _)| (*rank, OrderedFloat(change.size(current))));
    let (best, change, share) = ranked
        .into_iter()
        .map(|(rank, change, alarms)| (rank, change, agreement.share_with(&alarms.own)))
        .find(|&(_, _, share)| share > to_beat)?;
    let fit = KeyFit {
        key: change.key,
        value: change.value,
        misfit: best.0,
        share,
        range,
    };
    Some((best, fit))
}
