//! `--must-pass`: scenarios whose expectations a set must meet.

use std::collections::BTreeSet;
use std::path::PathBuf;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::best::is_swept;
use super::engine::{Engine, Scoring, SteppedTimer, thread_pool};
use super::workload::Workloads;
use crate::findings::History;
use crate::findings::sweep::{Reason, Rejections};
use crate::input::container::Recording;
use crate::input::grid::Grid;
use crate::input::timeline::MessageStream;
use crate::jobs::driver::Setup;
use crate::jobs::scenario::{Scenario, by_name};
use crate::nodes::params::{ObstacleInputs, Params, Section};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{Scratch, scratch_folder};
use crate::support::text::{first_few, listed};

struct GateCase {
    name: String,
    scenario: Scenario,
    setup: Setup,
    recording: Recording,
    _scratch: Scratch,
}

pub(crate) struct Gate {
    cases: Vec<GateCase>,
    notices: Notices,
    pool: rayon::ThreadPool,
}

impl Gate {
    pub fn open(paths: &[PathBuf], threads: usize) -> Result<Gate> {
        let mut gate = Gate {
            cases: Vec::new(),
            notices: Notices::default(),
            pool: thread_pool(threads)?,
        };
        for (name, path) in by_name(paths, &mut gate.notices)? {
            let scenario = Scenario::read(&path)?;
            let scratch = scratch_folder()?;
            if !scenario.has_expectations() {
                gate.notices.warn(
                    NoticeKind::ScenarioUnused,
                    format!("The scenario {name} expects nothing, so it rejects no set."),
                );
                continue;
            }
            let opened = scenario.setup(&[], threads).and_then(|setup| {
                let recording = scenario.open(scratch.path(), threads)?;
                Ok((setup.fitted_to(&recording, threads)?, recording))
            });
            let (setup, recording) = opened.map_err(|error| error.within(path.display()))?;
            gate.cases.push(GateCase {
                name,
                scenario,
                setup,
                recording,
                _scratch: scratch,
            });
        }
        if gate.cases.is_empty() {
            fail!(
                "--must-pass found no scenario with an `expect:` in {}",
                listed(paths.iter().map(|path| path.display()))
            );
        }
        Ok(gate)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.cases.iter().map(|case| case.name.clone()).collect()
    }

    pub(super) fn warn(&self, grid: &Grid, base: &Params, notices: &mut Notices) {
        notices.extend(&self.notices);
        let overruled: BTreeSet<&str> = self
            .cases
            .iter()
            .filter(|case| case.is_overruled(grid, base))
            .map(|case| case.name.as_str())
            .collect();
        if !overruled.is_empty() {
            notices.note(
                NoticeKind::ScenarioOverruled,
                format!(
                    "--must-pass uses the sweep's profile and checker parameters. These scenarios set \
                     their own, which are not used: {}.",
                    first_few(&Vec::from_iter(overruled))
                ),
            );
        }
    }

    /// Tries every set as `best/` would have it: with the inputs in `lacking` switched off.
    pub(super) fn try_all(
        &self,
        grid: &Grid,
        base: &Params,
        lacking: ObstacleInputs,
    ) -> Result<Rejections> {
        let mut rejections = Rejections {
            by_set: vec![None; grid.len() + 1],
            ..Rejections::default()
        };
        let mut last: Option<Workloads> = None;
        for case in &self.cases {
            let params = case.params(grid, base);
            // Most scenarios have the same vehicle, and so the same workloads.
            let workloads = match last.take().filter(|last| last.base == params) {
                Some(workloads) => workloads,
                None => Workloads::new(grid, &params, &[])?,
            };
            case.reject(&workloads, lacking, &self.pool, &mut rejections)
                .map_err(|error| error.within(format!("--must-pass {}", case.name)))?;
            last = Some(workloads);
        }
        Ok(rejections)
    }
}

impl GateCase {
    /// Whether the sweep replaces a value that the scenario sets, other than on an axis.
    fn is_overruled(&self, grid: &Grid, base: &Params) -> bool {
        let own = &self.setup.settings;
        let params = self.params(grid, base);
        let mut given = own.given.iter().filter(|(key, _)| !is_swept(grid, key));
        own.params.profile != base.profile
            || !own.params.changes.is_empty()
            || given.any(|(key, _)| key.read(&own.params) != key.read(&params))
    }

    /// The set, with the scenario's vehicle and its timing and input values. An axis overrides those.
    fn params(&self, grid: &Grid, set: &Params) -> Params {
        let own = &self.setup.settings;
        let mut params = Params {
            vehicle: own.params.vehicle.clone(),
            ..set.without_changes()
        };
        for &(key, value) in &own.given {
            if matches!(key.section, Section::Timing | Section::Input) {
                key.write(&mut params, value);
            }
        }
        for key in grid.keys() {
            key.write(&mut params, key.read(set));
        }
        params
    }

    /// Adds the sets that fail this scenario, and have passed those before it.
    fn reject(
        &self,
        workloads: &Workloads,
        lacking: ObstacleInputs,
        pool: &rayon::ThreadPool,
        rejections: &mut Rejections,
    ) -> Result<()> {
        let needs = &workloads.whole.needs;
        let stream = MessageStream::prepare(
            &self.recording,
            &self.setup.input,
            needs,
            self.setup.threads,
        )?;
        let workload = workloads.with(stream.available.without(lacking))?;
        let no_labels = PerChecker::default();
        let scorings: Vec<Scoring> = workload
            .timers
            .iter()
            .map(|_| Scoring {
                window: self.setup.window,
                labels: &no_labels,
            })
            .collect();
        let stepped = Engine {
            setup: &self.setup,
            pool,
            progress: &|_| {},
            keeps_history: true,
        }
        .run(&stream, workload, &scorings)?;
        if let Some(loss) = stepped.notices.first_loss() {
            fail!("its recording is damaged: {loss}");
        }
        let scenario = rejections.scenarios.len();
        rejections
            .scenarios
            .push((self.name.clone(), needs.uses.without(stream.available)));

        // Most sets decide alike, so each pair of histories is judged once.
        let mut histories = IndexSet::new();
        let numbers = stepped.results.map(|results| {
            results
                .into_iter()
                .map(|result| histories.insert_full(result.history.unwrap_or_default()).0)
                .collect::<Vec<_>>()
        });
        let mut judged = HashMap::default();
        let sets = rejections.by_set.iter_mut().zip(&stepped.places);
        for (rejection, places) in sets.filter(|(rejection, _)| rejection.is_none()) {
            let own = [
                numbers.surround[places.surround],
                numbers.collision[places.collision],
            ];
            *rejection = *judged.entry((places.timer, own)).or_insert_with(|| {
                let failure = self.first_failure(
                    &stepped.timers[places.timer],
                    own.map(|number| &*histories[number]),
                )?;
                rejections.reasons.push(Reason { scenario, failure });
                Some(rejections.reasons.len() - 1)
            });
        }
        for checker in Checker::BOTH {
            let passing = judged.iter().filter(|(_, failure)| failure.is_none());
            let mut own = passing.map(|((_, own), _)| &histories[checker.pick(own[0], own[1])]);
            rejections.needs_alarm[checker] |= own.all(|history| !history.alarms.is_empty());
        }
        Ok(())
    }

    fn first_failure(
        &self,
        timer: &SteppedTimer,
        [surround, collision]: [&History; 2],
    ) -> Option<String> {
        let mut check = self.scenario.expectation_check(timer.period);
        for &(elapsed, segment) in &timer.frames {
            if let Some(surround) = surround.outcome_at(elapsed)
                && let Some(collision) = collision.outcome_at(elapsed)
            {
                let outcomes = PerChecker {
                    surround,
                    collision,
                };
                check.follow(elapsed, segment, &outcomes);
            }
        }
        check.failures().into_iter().next()
    }
}
