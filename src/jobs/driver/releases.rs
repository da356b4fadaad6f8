//! Replays a recording under several releases, in one pass.

use std::ops::ControlFlow;

use super::{FrameSink, Setup, TimeWindow};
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
    /// For how long it differs from the vehicle, by more than timer jitter.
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
    let mut runs = ReleaseRuns {
        window: setup.window,
        each: Vec::new(),
    };
    for params in &releases {
        let checks = TimerVariants::of_checks(params, stream.available);
        let log = AgreementLog::new(&stream, params);
        runs.each.push((checks, Watch::Never, log));
    }
    let timers: Vec<_> = releases.iter().map(Params::frame_settings).collect();
    setup.drive_quietly(&stream, &timers, &mut runs)?;
    let runs = releases.iter().zip(runs.each);
    let finished = runs.map(|(params, (.., log))| ReleaseRun {
        profile: params.profile,
        agreements: log.finish(&mut Notices::default()),
    });
    Ok(finished.collect())
}

struct ReleaseRuns {
    window: TimeWindow,
    each: Vec<(TimerVariants<Checks>, Watch, AgreementLog)>,
}

impl FrameSink for ReleaseRuns {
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
    for &id in &stream.own_topics {
        let topic = &stream.recording.topics[id];
        let type_name = &topic.type_name;
        let (package, _) = type_name.split_once('/').unwrap_or_default();
        let has: ReleaseTest = match package {
            "autoware_auto_perception_msgs" | "autoware_perception_msgs"
                if type_name.ends_with("Objects") =>
            {
                &|_, release| release.messages.objects.contains(&package)
            }
            "tier4_planning_msgs"
                if type_name.ends_with("/VelocityLimit") && topic.name.ends_with(LIMIT_TOPIC) =>
            {
                &|_, release| release.messages.tier4_limit
            }
            "tier4_planning_msgs" if type_name.ends_with("/PlanningFactorArray") => {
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
        let fitting = Profile::releases().filter(|profile| {
            let rules = profile.rules();
            rules.release.is_some_and(|release| has(rules, &release))
        });
        signs.push(fitting.collect::<Vec<_>>());
    }
    // The order of the topics must not decide a conflict. The sign that allows the newest release wins.
    signs.sort_by_key(|releases| std::cmp::Reverse((releases.last().copied(), releases.len())));
    signs
}

/// The releases that the recording's message types allow, and whose replay agrees with the vehicle.
/// Each is replayed with the given values on top of its own defaults.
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
