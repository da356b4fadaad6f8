//! Replays a recording under several releases, in one pass.

use std::ops::ControlFlow;

use super::{FrameSink, Setup, TimeWindow, drive};
use crate::findings::{Agreement, AgreementLog, Finding, Tick};
use crate::input::container::Recording;
use crate::input::ros::LIMIT_TOPIC;
use crate::input::timeline::MessageStream;
use crate::nodes::params::{Release, Rules};
use crate::nodes::{Checks, Frame, TimerVariants, Watch};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::time::{Span, Time};
use crate::{Params, Profile};

/// What one release made of the drive.
pub(super) struct ReleaseRun {
    pub profile: Profile,
    pub agreements: Vec<Agreement>,
}

impl ReleaseRun {
    /// For how long it differs from the vehicle, by more than a timer's luck.
    pub fn disagreement(&self) -> Span {
        let mismatches = self.agreements.iter().flat_map(Agreement::real_mismatches);
        mismatches.fold(Span::ZERO, |sum, mismatch| {
            sum + (mismatch.during.end - mismatch.during.start)
        })
    }
}

/// Leaves out a release that would have nothing to look at, or need more than a slim copy holds.
pub(super) fn run_releases(
    recording: &Recording,
    setup: &Setup,
    mut releases: Vec<Params>,
) -> Result<Vec<ReleaseRun>> {
    let Some(stream) = setup.prepare_for_sets(recording, &mut releases, |params| params)? else {
        return Ok(Vec::new());
    };
    releases.retain(|params| params.uses().and(stream.available).any());
    if releases.is_empty() {
        return Ok(Vec::new());
    }
    let start = |params: &Params| {
        (
            TimerVariants::of_checks(params, stream.available),
            Watch::Never,
            AgreementLog::new(&stream, params),
        )
    };
    let mut runs = Runs {
        window: setup.window,
        each: releases.iter().map(start).collect(),
    };
    let timers: Vec<_> = releases.iter().map(Params::frame_settings).collect();
    drive(
        &stream,
        &setup.without_checks(),
        &timers,
        &|_| {},
        &mut runs,
    )?;
    let finish = |(params, (.., agreement)): (&Params, (_, _, AgreementLog))| ReleaseRun {
        profile: params.profile,
        agreements: agreement.finish(&mut Notices::default()),
    };
    Ok(releases.iter().zip(runs.each).map(finish).collect())
}

struct Runs {
    window: TimeWindow,
    each: Vec<(TimerVariants<Checks>, Watch, AgreementLog)>,
}

impl FrameSink for Runs {
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>> {
        let (checks, watch, agreement) = &mut self.each[timer];
        agreement.push(Tick {
            frame: &frame,
            decision: &checks.step(&frame),
            excluded: &[],
            nearby: &Default::default(),
            is_reported: self.window.contains(frame.elapsed),
            zero: Time::ZERO,
        })?;
        *watch = checks.watch(&frame);
        Ok(self.window.flow_after(frame.elapsed))
    }

    fn watch(&self, timer: usize) -> Watch {
        self.each[timer].1
    }
}

type ReleaseTest<'a> = &'a dyn Fn(&Rules, &Release) -> bool;

/// For each topic or type that only some releases have, those releases.
pub(super) fn signs_of_release(stream: &MessageStream) -> Vec<Vec<Profile>> {
    let mut signs = Vec::new();
    for topic in stream
        .own_topics
        .iter()
        .map(|&id| &stream.recording.topics[id])
    {
        let (package, _) = topic.type_name.split_once('/').unwrap_or_default();
        let is = |name: &str| topic.type_name.ends_with(name);
        let has: ReleaseTest = match package {
            "autoware_auto_perception_msgs" | "autoware_perception_msgs" if is("Objects") => {
                &|_, release| release.messages.objects.contains(&package)
            }
            "tier4_planning_msgs" if is("/VelocityLimit") && topic.name.ends_with(LIMIT_TOPIC) => {
                &|_, release| release.messages.tier4_limit
            }
            "tier4_planning_msgs" if is("/PlanningFactorArray") => {
                &|_, release| release.messages.tier4_planning_factors
            }
            "autoware_internal_planning_msgs" => &|_, release| release.messages.internal_planning,
            _ if topic.name.ends_with("/velocity_factors/surround_obstacle") => {
                &|_, release| release.messages.velocity_factors
            }
            _ if topic.name.ends_with("/collision_detector/debug_markers") => {
                &|rules, _| rules.outputs.has_collision_markers
            }
            _ if topic.name.contains("/collision_detector/") => {
                &|_, release| release.has_collision_detector
            }
            _ => continue,
        };
        let fits = |profile: &Profile| {
            profile
                .rules()
                .release
                .is_some_and(|release| has(profile.rules(), &release))
        };
        signs.push(Profile::releases().filter(fits).collect::<Vec<_>>());
    }
    // The order of the topics must not decide a conflict. The sign that allows the newest release wins.
    signs.sort_by_key(|releases| std::cmp::Reverse((releases.last().copied(), releases.len())));
    signs
}

/// Those that the recording's message types allow, and whose replay agrees with what the vehicle said. Each has its own defaults, under the
/// values that were given.
pub(crate) fn agreeing_releases(stream: &MessageStream, setup: &Setup) -> Result<Vec<Profile>> {
    let signs = signs_of_release(stream);
    let releases: Vec<Params> = Profile::releases()
        .filter(|release| release.is_checked() && signs.iter().all(|sign| sign.contains(release)))
        .map(|profile| setup.settings.under(profile, &[]).params)
        .collect();
    let mut runs = run_releases(stream.recording, setup, releases)?;
    runs.retain(|run| !run.agreements.is_empty() && run.disagreement() == Span::ZERO);
    Ok(runs.iter().map(|run| run.profile).collect())
}
