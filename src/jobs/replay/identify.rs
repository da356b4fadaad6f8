//! Finds the releases whose replay agrees with what the vehicle said, in one pass over the recording.

use crate::findings::{AgreementLog, Finding, Tick};
use crate::input::container::Recording;
use crate::input::timeline::{Feed, Needs, add_needs};
use crate::jobs::driver::{Setup, drive};
use crate::nodes::{Checks, Frame};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::time::Time;
use crate::{Params, Profile};

/// Each release has its own defaults, under the values that the user gave.
pub(super) fn agreeing_releases(recording: &Recording, setup: &Setup) -> Result<Vec<Profile>> {
    let mut releases: Vec<Params> =
        Profile::releases().map(|profile| setup.settings.under(profile)).collect();
    let mut needs = Needs { reports: true, ..Needs::default() };
    for params in &releases {
        add_needs(&mut needs, params);
    }
    let feed = Feed::prepare(recording, &setup.input, &needs, setup.threads)?;
    releases.retain(|params| params.uses().and(feed.available).any());

    let start = |params: &Params| (Checks::new(params, feed.available), AgreementLog::new(&feed, params));
    let mut runs: Vec<_> = releases.iter().map(start).collect();
    let mut step = |timer: usize, frame: Frame| {
        let (checks, agreement) = &mut runs[timer];
        let decision = checks.step(&frame);
        let is_reported = setup.window.contains(frame.elapsed);
        agreement.push(Tick {
            frame: &frame,
            decision: &decision,
            excluded: &[],
            nearby: &Default::default(),
            is_reported,
            zero: Time::ZERO,
        })?;
        Ok(setup.window.flow_after(frame.elapsed))
    };
    let timers: Vec<_> = releases.iter().map(Params::frame_settings).collect();
    drive(&feed, setup, &timers, &|_| {}, &mut step)?;

    let mut agreeing = Vec::new();
    for (params, (_, agreement)) in releases.iter().zip(runs) {
        let agreements = agreement.finish(&mut Notices::default());
        if !agreements.is_empty() && agreements.iter().all(|agreement| agreement.mismatches.is_empty()) {
            agreeing.push(params.profile);
        }
    }
    Ok(agreeing)
}
