//! `--must-pass`: scenarios whose expectations a set must meet.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Grid;
use super::grid::Set;
use crate::input::container::Recording;
use crate::input::timeline::{Feed, Needs, add_needs};
use crate::jobs::driver::{Setup, drive};
use crate::jobs::scenario::{ExpectationCheck, Scenario, by_name};
use crate::nodes::params::{ParamKey, Params, Section};
use crate::nodes::{Checks, Frame};
use crate::support::distinct::Distinct;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::scratch_folder;
use crate::support::text::listed;

struct Case {
    name: String,
    scenario: Scenario,
    setup: Setup,
    recording: Recording,
    _scratch: tempfile::TempDir,
}

pub(crate) struct Gate {
    cases: Vec<Case>,
    notices: Notices,
}

/// The scenario that stopped a set, and its first failure.
pub(super) type Stop = (usize, String);

impl Gate {
    pub fn open(paths: &[PathBuf], threads: usize) -> Result<Gate> {
        let mut gate = Gate { cases: Vec::new(), notices: Notices::default() };
        for (name, path) in by_name(paths, &mut gate.notices)? {
            let (scenario, scratch) = (Scenario::read(&path)?, scratch_folder()?);
            if !scenario.has_expectations() {
                gate.notices.warn(
                    NoticeKind::ScenarioUnused,
                    format!("The scenario {name} expects nothing, so it stops no set."),
                );
                continue;
            }
            let opened = scenario
                .setup(&[], threads)
                .and_then(|setup| Ok((setup, scenario.open(scratch.path(), threads)?)));
            let (setup, recording) = opened.map_err(|error| error.within(path.display()))?;
            gate.cases.push(Case { name, scenario, setup, recording, _scratch: scratch });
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

    pub(super) fn remark(&self, grid: &Grid, base: &Params, notices: &mut Notices) {
        notices.extend(&self.notices);
        let is_overruled = |case: &&Case| {
            let (own, params) = (&case.setup.settings, case.params(grid, base));
            let mut given =
                own.given.iter().filter(|(key, _)| !grid.axes.iter().any(|axis| axis.key.name == key.name));
            own.params.profile != base.profile
                || given.any(|(key, _)| key.read(&own.params) != key.read(&params))
        };
        let overruled: BTreeSet<&str> =
            self.cases.iter().filter(is_overruled).map(|case| case.name.as_str()).collect();
        if !overruled.is_empty() {
            notices.note(NoticeKind::ScenarioOverruled, format!(
                "--must-pass runs scenarios under the sweep's profile and checker parameters, and not their own: {}{}.",
                listed(overruled.iter().take(5)), if overruled.len() > 5 { " and more" } else { "" }
            ));
        }
    }

    /// What stops each of these combinations, if anything does.
    pub(super) fn try_all(
        &self,
        grid: &Grid,
        base: &Params,
        combinations: &[Set],
    ) -> Result<Vec<Option<Stop>>> {
        let mut stops = vec![None; combinations.len()];
        for (number, case) in self.cases.iter().enumerate() {
            let left: Vec<usize> = (0..stops.len()).filter(|&index| stops[index].is_none()).collect();
            let sets: Vec<Params> = left
                .iter()
                .map(|&index| case.params(grid, &grid.params(base, combinations[index])))
                .collect();
            if !sets.is_empty() {
                let failures = case
                    .try_all(&sets)
                    .map_err(|error| error.within(format!("--must-pass {}", case.name)))?;
                left.into_iter()
                    .zip(failures)
                    .for_each(|(index, failure)| stops[index] = failure.map(|failure| (number, failure)));
            }
        }
        Ok(stops)
    }
}

impl Case {
    /// The set, in the scenario's own world: its vehicle, and what it says of timing and inputs. An axis always wins.
    fn params(&self, grid: &Grid, set: &Params) -> Params {
        let own = &self.setup.settings;
        let mut params = Params { vehicle: own.params.vehicle.clone(), ..set.clone() };
        let of_its_world =
            own.given.iter().filter(|(key, _)| matches!(key.section, Section::Timing | Section::Input));
        of_its_world.for_each(|&(key, value)| key.write(&mut params, value));
        grid.axes
            .iter()
            .map(|axis| axis.key)
            .for_each(|key: &ParamKey| key.write(&mut params, key.read(set)));
        params
    }

    /// Each set's first failure, from one pass over the recording.
    fn try_all(&self, sets: &[Params]) -> Result<Vec<Option<String>>> {
        let (mut needs, mut frame_settings, window) =
            (Needs::default(), Distinct::default(), self.setup.window);
        sets.iter().for_each(|params| add_needs(&mut needs, params));
        let feed = Feed::prepare(&self.recording, &self.setup.input, &needs, self.setup.threads)?;
        let mut groups: Vec<Vec<(usize, Checks, ExpectationCheck)>> = Vec::new();
        for (index, params) in sets.iter().enumerate() {
            frame_settings.beside(params.frame_settings(), &mut groups, Vec::new).push((
                index,
                Checks::new(params, feed.available),
                self.scenario.expectation_check(params.timing.period),
            ));
        }
        let mut step = |timer: usize, frame: Frame| {
            for (_, checks, check) in &mut groups[timer] {
                let decision = checks.step(&frame);
                if window.contains(frame.elapsed) {
                    check.follow(&decision);
                }
            }
            Ok(window.flow_after(frame.elapsed))
        };
        let notices = drive(&feed, &self.setup, &frame_settings.items, &|_| {}, &mut step)?;
        if let Some(loss) = notices.first_loss() {
            fail!("its recording is damaged: {loss}");
        }
        let mut failures = vec![None; sets.len()];
        groups
            .iter()
            .flatten()
            .for_each(|(index, _, check)| failures[*index] = check.failures().into_iter().next());
        Ok(failures)
    }
}
