//! Looks for the one key and value with which a checker agrees with the vehicle.
//!
//! Each value runs under the trial timers, and at the instants of the node's own outputs. It fits if
//! some of those agree with the vehicle at every moment. Many keys at once would fit anything.

mod changes;

use indexmap::IndexMap;

use super::agreement::{Agreement, Spread};
use super::interruptions::Interruptions;
use crate::nodes::params::{ObstacleInputs, ParamKey, Params, Value};
use crate::nodes::{Bank, Checker, Frame, NodeOutput, Timed, TimerVariants, Watch, trigger_area};
use crate::nodes::{TIMERS, TimerSet};
use crate::support::intervals::Intervals;
use crate::support::time::Span;
pub(crate) use changes::{Change, changes_to_try};

/// The best value of one key.
#[derive(Debug, Clone)]
pub(crate) struct KeyFit {
    pub key: &'static ParamKey,
    pub value: Value,
    /// What is left of the differences that no timer explains.
    pub misfit: Span,
    /// The share of the time in which the replay would agree.
    pub share: f64,
    /// The least and the greatest value that leave no misfit, if those are two.
    pub range: Option<(Value, Value)>,
}

#[derive(Clone, Default)]
struct SetAlarms {
    spread: Spread,
    own: Intervals,
    at_outputs: Intervals,
}

pub(crate) struct KeySearch {
    checker: Checker,
    period: Span,
    current: Params,
    changes: Vec<Change>,

    trials: TimerVariants<Bank>,
    at_outputs: Bank,
    /// The outputs have come on every tick lately, so they show the node's timer.
    last_output: Option<Span>,
    /// Of the set in force, and then of each change.
    alarms: Vec<SetAlarms>,
    interruptions: Interruptions,
    pub watch: Watch,
}

impl KeySearch {
    pub fn new(
        checker: Checker,
        current: &Params,
        changes: Vec<Change>,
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
            trials: TimerVariants::new(fresh.clone(), area, period),
            at_outputs: fresh,
            last_output: None,
            alarms: vec![SetAlarms::default(); sets.len()],
            changes,
            interruptions: Interruptions::default(),
            watch: Watch::Never,
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        if let Some(interruption) = self.interruptions.push(frame, self.period) {
            for alarms in &mut self.alarms {
                alarms
                    .spread
                    .switch(interruption.start, TimerSet::default(), TIMERS + 1);
                alarms.own.switch(interruption.start, false);
                alarms.at_outputs.switch(interruption.start, false);
            }
        }
        self.trials.step_others(frame);
        self.trials.own.advance(frame);
        self.step_at_outputs(frame);
        self.watch = self.trials.watch(frame);
        for (set, alarms) in self.alarms.iter_mut().enumerate() {
            let in_alarm = self
                .trials
                .all()
                .chain([&self.at_outputs])
                .map(|bank| bank.is_alarm(set, self.checker));
            alarms
                .spread
                .switch(frame.elapsed, in_alarm.collect(), TIMERS + 1);
            alarms
                .own
                .switch(frame.elapsed, self.trials.own.is_alarm(set, self.checker));
            alarms
                .at_outputs
                .switch(frame.elapsed, self.at_outputs.is_alarm(set, self.checker));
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
        let mut by_key: IndexMap<&str, Vec<(&Change, &SetAlarms)>> = IndexMap::new();
        for (change, alarms) in self.changes.iter().zip(changed) {
            by_key
                .entry(&change.key.name)
                .or_default()
                .push((change, alarms));
        }
        let mut fits: Vec<_> = by_key
            .values()
            .filter_map(|values| best_value(values, agreement, &self.current))
            .collect();
        fits.sort_by_key(|(rank, _)| *rank);
        let mut fits: Vec<KeyFit> = fits
            .into_iter()
            .map(|(_, fit)| fit)
            .filter(|fit| {
                fit.misfit == Span::ZERO || 2.0 * (1.0 - fit.share) <= 1.0 - agreement.share()
            })
            .collect();
        fits.truncate(
            fits.iter()
                .filter(|fit| fit.misfit == Span::ZERO)
                .count()
                .max(1),
        );
        agreement.fitting_keys = Some(fits);
    }
}

/// With its rank: its misfit, and then how far it is off at all.
fn best_value(
    values: &[(&Change, &SetAlarms)],
    agreement: &Agreement,
    current: &Params,
) -> Option<((Span, Span), KeyFit)> {
    let rank = |alarms: &SetAlarms| {
        (
            agreement.misfit(&alarms.spread),
            agreement
                .time_apart(&alarms.own)
                .min(agreement.time_apart(&alarms.at_outputs)),
        )
    };
    let ranked: Vec<_> = values
        .iter()
        .map(|&(change, alarms)| (rank(alarms), change, alarms))
        .collect();
    let best = ranked.iter().map(|(rank, ..)| *rank).min()?;
    // The recording cannot tell equals apart, so it shows no more than the least change.
    let distance = |change: &Change| {
        change
            .value
            .number()
            .zip(change.key.read(current).number())
            .map_or(0.0, |(new, old)| (new - old).abs())
    };
    let equals = ranked.iter().filter(|(rank, ..)| *rank == best);
    let (_, change, alarms) =
        equals.min_by(|one, other| distance(one.1).total_cmp(&distance(other.1)))?;
    let mut fitting = ranked
        .iter()
        .filter(|((misfit, _), ..)| *misfit == Span::ZERO)
        .map(|(_, change, _)| change.value);
    let range = fitting.next().zip(fitting.next_back());
    let share = agreement.share_with(&alarms.own);
    Some((
        best,
        KeyFit {
            key: change.key,
            value: change.value,
            misfit: best.0,
            share,
            range,
        },
    ))
}
