//! Sweeps one recording.

use std::collections::BTreeMap;

use super::conditions::with_conditions;
use super::engine::{Engine, Scoring};
use super::tallies::Tallies;
use super::workload::{Workload, Workloads};
use super::{FleetLabels, Recording, Setup};
use crate::findings::{Conditions, LabelWindows, Lost, Shift, Tallied};
use crate::input::timeline::MessageStream;
use crate::jobs::driver::{TimeWindow, place_labels, zeros};
use crate::nodes::PerChecker;
use crate::support::error::Result;
use crate::support::time::Span;

pub(super) struct RecordingSweep<'a> {
    pub setup: &'a Setup,
    pub labels: Option<&'a FleetLabels>,
    pub pool: &'a rayon::ThreadPool,
    pub progress: &'a dyn Fn(f32),
}

/// What each of a node's results loses of the one at `current`.
fn losses(results: &[Tallied], current: usize) -> Vec<Lost> {
    let Tallied { totals, raised, .. } = &results[current];
    let each = results.iter();
    each.map(|own| raised.lost_by(&totals.by_probe, (&own.raised, &own.totals.by_probe)))
        .collect()
}

impl RecordingSweep<'_> {
    pub fn run(&self, recording: &Recording, workloads: &Workloads) -> Result<Tallies> {
        let Setup {
            settings,
            input,
            window,
            threads,
            ..
        } = self.setup;
        let needs = &workloads.whole.needs;
        let stream = MessageStream::prepare(recording, input, needs, *threads)?;
        stream.require(needs.uses, self.setup.required(), &settings.params)?;
        let workload = workloads.with(stream.available)?;
        let mut of_setup = settings.notices.clone();
        let mut labels = self
            .labels
            .map(|labels| place_labels(&stream, self.setup, labels, &mut of_setup))
            .transpose()?;
        // Alarms without a row are always counted, so that a part does not depend on the others' labels.
        if let Some(labels) = &mut labels {
            labels.has_unwanted_rows = true;
        }
        let shifts = self.shifts(&stream, workload)?;
        let mut windows = BTreeMap::new();
        for &shift in &shifts {
            windows.entry(shift).or_insert_with(|| {
                let TimeWindow { start, end } = window.shifted(shift.whole_ticks);
                let all = labels
                    .as_ref()
                    .map(|labels| LabelWindows::of(labels, shift))
                    .unwrap_or_default();
                all.map(|windows| windows.within(start, end))
            });
        }
        let scorings = shifts.iter().map(|shift| Scoring {
            window: window.shifted(shift.whole_ticks),
            labels: &windows[shift],
        });
        let scorings: Vec<Scoring> = scorings.collect();

        // The warnings are those of every input and class that any set looks at.
        let widest = Setup {
            widest: Some(workloads.widest.clone()),
            ..self.setup.clone()
        };
        let engine = Engine {
            setup: &widest,
            pool: self.pool,
            progress: self.progress,
            keeps_history: false,
        };
        let stepped = engine.run(&stream, workload, &scorings)?;
        let mut notices = stepped.notices;
        notices.extend(&of_setup);
        if stepped.timers.iter().all(|timer| timer.drive.frames == 0) {
            return window.fail_empty(
                stepped.timers.iter().filter_map(|timer| timer.last).max(),
                &notices,
            );
        }
        let ends = stepped.timers.iter().zip(&shifts).map(|(timer, shift)| {
            timer.last.unwrap_or_default() + timer.period - shift.whole_ticks
        });
        window.require_labels_within(
            &windows[&Shift::default()],
            ends.max().unwrap_or_default(),
            &notices,
        )?;

        let current = workload.current_timer();
        let interruptions = &stepped.timers[current].interruptions;
        let windows =
            PerChecker::from_fn(|checker| scorings[current].labels[checker].with(interruptions));
        LabelWindows::warn_of_interruptions(&windows, &mut notices);
        let unrecorded = interruptions.length_within(window.start, window.end);
        let lacks_input = settings.lacks_input(stream.available);
        let mut places = stepped.places;
        let results = PerChecker::from_fn(|checker| {
            let own = places.iter_mut();
            let own = own.map(|own| checker.pick(&mut own.surround, &mut own.collision));
            let found = stepped.conditions.iter().map(|&found| Conditions {
                unrecorded,
                lacks_input,
                ..found
            });
            with_conditions(checker, &stepped.results[checker], own.zip(found))
        });
        let own = places.last().filter(|_| self.labels.is_some());
        let lost = own.map(|own| PerChecker {
            surround: losses(&results.surround, own.surround),
            collision: losses(&results.collision, own.collision),
        });
        let PerChecker {
            surround: (surround, surround_faults),
            collision: (collision, collision_faults),
        } = results.map(|own| own.into_iter().map(|one| (one.totals, one.faults)).unzip());
        Ok(Tallies {
            notices,
            timers: stepped
                .timers
                .iter()
                .map(|timer| (timer.period.nanos(), timer.drive))
                .collect(),
            surround,
            collision,
            combinations: places,
            surround_faults,
            collision_faults,
            lost,
            has_coverage: true,
            trace: stepped.trace,
            cloud_shows_objects: stepped.cloud_shows_objects,
        })
    }

    /// For each timer, how far its seconds are ahead of those of the current values. Labels and the
    /// window are the same stretch of the drive for every set, though a set that uses another input
    /// can start earlier.
    fn shifts(&self, stream: &MessageStream, workload: &Workload) -> Result<Vec<Shift>> {
        let timers = &workload.timer_settings();
        if timers.len() == 1 || self.labels.is_none() && self.setup.window == TimeWindow::default()
        {
            return Ok(vec![Shift::default(); timers.len()]);
        }
        let zeros = zeros(stream, self.setup, timers)?;
        let current = workload.current_timer();
        let shifts = zeros.iter().zip(timers).map(|(&zero, timer)| {
            let exact = zeros[current]
                .zip(zero)
                .map_or(Span::ZERO, |(current, own)| current.since(own));
            let period = timer.timing.period.max(timers[current].timing.period);
            Shift {
                exact,
                whole_ticks: Span::from_nanos(exact.nanos() / period.nanos() * period.nanos()),
            }
        });
        Ok(shifts.collect())
    }
}
