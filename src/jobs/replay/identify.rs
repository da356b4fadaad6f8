//! Finds the releases whose replay agrees with what the vehicle said, in one pass over the recording.

use std::ops::ControlFlow;

use super::Setup;
use crate::findings::{AgreementLog, Tick};
use crate::input::container::Recording;
use crate::input::timeline::{Feed, Needs, Sequencer, add_needs};
use crate::nodes::params::{Params, Profile};
use crate::nodes::{Checks, Frame};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::time::Span;

struct Candidate {
    checks: Checks,
    agreement: AgreementLog,
    end: Span,
}

impl Candidate {
    fn step(&mut self, frame: &Frame) -> Result<()> {
        if frame.elapsed <= self.end {
            let decision = self.checks.step(frame);
            self.agreement.push(Tick {
                frame,
                decision: &decision,
                excluded: &[],
                nearby: &Default::default(),
            });
        }
        Ok(())
    }
}

/// Each release has its own defaults, under the values that the user gave.
pub(super) fn agreeing_releases(recording: &Recording, setup: &Setup) -> Result<Vec<Profile>> {
    let releases: Vec<Params> = Profile::releases().map(|profile| setup.settings.under(profile)).collect();
    let mut needs = Needs { reports: true, ..Needs::default() };
    releases.iter().for_each(|params| add_needs(&mut needs, params));
    let feed = Feed::prepare(recording, &setup.input, &needs, setup.threads)?;
    let mut runs = Vec::new();
    for params in releases.iter().filter(|params| params.uses().and(feed.available).any()) {
        let (checks, agreement) =
            (Checks::new(params, feed.available), AgreementLog::new(&recording.topics, params.timing.period));
        let candidate = Candidate { checks, agreement, end: setup.window.end };
        runs.push((params.profile, Sequencer::new(&feed, params.intake())?, candidate));
    }
    feed.stream(setup.threads, |arrival, _| {
        for (_, sequencer, candidate) in &mut runs {
            sequencer.push(&arrival, &mut |frame| candidate.step(&frame))?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let mut agreeing = Vec::new();
    for (profile, sequencer, mut candidate) in runs {
        sequencer.finish(&mut |frame| candidate.step(&frame))?;
        let agreements = candidate.agreement.finish(setup.window.start, &mut Notices::default());
        let agrees =
            !agreements.is_empty() && agreements.iter().all(|agreement| agreement.mismatches.is_empty());
        agreeing.extend(agrees.then_some(profile));
    }
    Ok(agreeing)
}
