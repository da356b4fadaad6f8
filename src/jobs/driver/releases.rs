//! Replays a recording under several releases, in one pass.

use super::{Setup, drive};
use crate::findings::{Agreement, AgreementLog, Finding, Tick};
use crate::input::container::Recording;
use crate::input::timeline::{Feed, Needs, add_needs};
use crate::nodes::{Checker, Checks, Frame, PerChecker};
use crate::support::error::Result;
use crate::support::intervals::Intervals;
use crate::support::notice::Notices;
use crate::support::time::{Span, Time};
use crate::{Params, Profile};

/// What one release made of the drive.
pub(super) struct ReleaseRun {
    pub profile: Profile,
    pub agreements: Vec<Agreement>,
    pub alarms: PerChecker<Intervals>,
}

impl ReleaseRun {
    /// For how long it differs from the vehicle.
    pub fn disagreement(&self) -> Span {
        let mismatches = self
            .agreements
            .iter()
            .flat_map(|agreement| &agreement.mismatches);
        mismatches.fold(Span::ZERO, |sum, mismatch| {
            sum + (mismatch.during.end - mismatch.during.start)
        })
    }
}

/// Leaves out a release that would have nothing to look at.
pub(super) fn run_releases(
    recording: &Recording,
    setup: &Setup,
    mut releases: Vec<Params>,
) -> Result<Vec<ReleaseRun>> {
    let mut needs = Needs {
        reports: true,
        ..Needs::default()
    };
    for params in &releases {
        add_needs(&mut needs, params);
    }
    let feed = Feed::prepare(recording, &setup.input, &needs, setup.threads)?;
    releases.retain(|params| params.uses().and(feed.available).any());

    let start = |params: &Params| {
        (
            Checks::new(params, feed.available),
            AgreementLog::new(&feed, params),
            PerChecker::<Intervals>::default(),
        )
    };
    let mut runs: Vec<_> = releases.iter().map(start).collect();
    let mut step = |timer: usize, frame: Frame| {
        let (checks, agreement, alarms) = &mut runs[timer];
        let decision = checks.step(&frame);
        for checker in Checker::BOTH {
            let at = frame.time.since(Time::ZERO);
            alarms[checker].switch(at, decision.outcome(checker).is_alarm);
        }
        agreement.push(Tick {
            frame: &frame,
            decision: &decision,
            excluded: &[],
            nearby: &Default::default(),
            is_reported: setup.window.contains(frame.elapsed),
            zero: Time::ZERO,
        })?;
        Ok(setup.window.flow_after(frame.elapsed))
    };
    let timers: Vec<_> = releases.iter().map(Params::frame_settings).collect();
    drive(&feed, setup, &timers, &|_| {}, &mut step)?;

    let finish = |(params, (_, agreement, alarms)): (&Params, (_, AgreementLog, _))| ReleaseRun {
        profile: params.profile,
        agreements: agreement.finish(&mut Notices::default()),
        alarms,
    };
    Ok(releases.iter().zip(runs).map(finish).collect())
}

/// Those whose replay agrees with what the vehicle said. Each has its own defaults, under the
/// values that were given.
pub(crate) fn agreeing_releases(recording: &Recording, setup: &Setup) -> Result<Vec<Profile>> {
    let releases = Profile::releases()
        .map(|profile| setup.settings.under(profile, &[]).params)
        .collect();
    let mut runs = run_releases(recording, setup, releases)?;
    runs.retain(|run| !run.agreements.is_empty() && run.disagreement() == Span::ZERO);
    Ok(runs.iter().map(|run| run.profile).collect())
}
