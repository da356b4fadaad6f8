//! Reads a recording once more, to find out why the replay differs from the vehicle.

use std::ops::ControlFlow;

use super::recognition::Recognition;
use super::releases::{ReleaseReplay, ReleaseRun, allowed_releases};
use super::sets::{EarlierRun, SetsRun, SetsStream, earlier_sets};
use super::{FrameSink, Setup, TimeWindow};
use crate::findings::{Agreement, KeyChange, KeySearch, changes_to_try};
use crate::input::timeline::MessageStream;
use crate::nodes::params::{FrameSettings, Params, Profile};
use crate::nodes::{Checker, Frame, PerChecker, Watch};
use crate::support::error::Result;

#[derive(Default)]
pub(crate) struct Differences {
    /// It is the user's change that removed the vehicle's alarms.
    pub has_removed_alarms: PerChecker<bool>,
    /// With the same given values, these agree with the vehicle.
    pub agreeing_releases: Vec<Profile>,
}

/// Also fills in the fitting keys of a checker that differs by more than timer jitter. `lacks_alarm`
/// says whose alarms on the vehicle the replay lacks. If the recording is read, the releases that
/// `recognition` has yet to try are replayed along.
pub(crate) fn explain_differences(
    stream: &MessageStream,
    setup: &Setup,
    agreements: &mut [Agreement],
    lacks_alarm: PerChecker<bool>,
    recognition: Option<&mut Recognition>,
) -> Result<Differences> {
    let mut changes = PerChecker::<Vec<KeyChange>>::default();
    let (mut releases, mut earlier) = (Vec::new(), Vec::new());
    for agreement in agreements.iter() {
        if agreement.real_mismatches().next().is_some() {
            changes[agreement.checker] = changes_to_try(agreement, &setup.settings.params);
            releases = allowed_releases(stream, setup);
        }
        if lacks_alarm[agreement.checker] {
            earlier = earlier_sets(&setup.settings);
        }
    }
    let changed = changes.iter().flatten().map(|change| &change.params);
    let mut sets: Vec<&Params> = changed.chain(&earlier).chain(&releases).collect();
    let untried = match &recognition {
        Some(recognition) if !sets.is_empty() => recognition.untried(),
        _ => Vec::new(),
    };
    sets.extend(&untried);
    let Some(source) = setup.prepare_for_sets(stream.recording, &sets)? else {
        return Ok(Differences::default());
    };

    let mut searches = Vec::<SearchRun>::new();
    let mut earlier_runs = Vec::<EarlierRun>::new();
    earlier.retain(|set| source.allows(set));
    for agreement in agreements.iter() {
        let checker = agreement.checker;
        let own = std::mem::take(&mut changes[checker]);
        searches.extend(SearchRun::new(&source, setup, checker, own));
        if lacks_alarm[checker] {
            earlier_runs.extend(EarlierRun::new(
                &earlier,
                source.stream.available,
                agreement,
            ));
        }
    }
    // Recognition replays the whole drive, so its runs serve only if there is no window.
    let is_whole = setup.window == TimeWindow::default();
    let mut unshared = releases.clone();
    unshared.retain(|release| !(is_whole && untried.contains(release)));
    let mut candidates = ReleaseReplay::each(&source, &untried, TimeWindow::default());
    let mut others = ReleaseReplay::each(&source, &unshared, setup.window);
    for other in &mut others {
        other.end_at_a_difference();
    }
    let mut runs = Vec::from_iter(as_runs(&mut searches));
    runs.extend(as_runs(&mut earlier_runs));
    runs.extend(as_runs(&mut candidates).chain(as_runs(&mut others)));
    setup.drive_runs(&source.stream, runs)?;

    for run in searches {
        if let Some(agreement) = agreements.iter_mut().find(|own| own.checker == run.checker) {
            run.search.conclude(agreement);
        }
    }
    let mut differences = Differences::default();
    for run in earlier_runs {
        differences.has_removed_alarms[run.checker] = run.unmatched.is_empty();
    }
    let [candidates, others]: [Vec<ReleaseRun>; 2] =
        [candidates, others].map(|runs| runs.into_iter().map(ReleaseReplay::finish).collect());
    for release in releases {
        let mut runs = others.iter().chain(&candidates);
        let run = runs.find(|run| run.params == release);
        if run.is_some_and(|run| run.confirmed() != PerChecker::default()) {
            differences.agreeing_releases.push(release.profile);
        }
    }
    if let Some(recognition) = recognition {
        recognition.add_runs(&untried, candidates);
    }
    Ok(differences)
}

fn as_runs<T: SetsRun>(runs: &mut [T]) -> impl Iterator<Item = &mut dyn SetsRun> {
    runs.iter_mut().map(|run| run as &mut dyn SetsRun)
}

struct SearchRun {
    checker: Checker,
    search: KeySearch,
    timer: FrameSettings,
    window: TimeWindow,
}

impl SearchRun {
    /// `None` if there is no change to try.
    fn new(
        source: &SetsStream,
        setup: &Setup,
        checker: Checker,
        mut changes: Vec<KeyChange>,
    ) -> Option<SearchRun> {
        let params = &setup.settings.params;
        changes.retain(|change| source.allows(&change.params));
        (!changes.is_empty()).then(|| SearchRun {
            checker,
            search: KeySearch::new(checker, params, changes, source.stream.available),
            timer: params.frame_settings(),
            window: setup.window,
        })
    }
}

impl FrameSink for SearchRun {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.search.push(&frame);
        Ok(self.window.flow_after(frame.elapsed))
    }

    fn watch(&self, _: usize) -> Watch {
        self.search.watch
    }
}

impl SetsRun for SearchRun {
    fn timer(&self) -> FrameSettings {
        self.timer
    }
}
