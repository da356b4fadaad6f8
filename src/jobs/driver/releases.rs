//! Replays a recording under several releases, in one pass.

use std::ops::ControlFlow;

use super::sets::{SetsRun, SetsStream};
use super::{FrameSink, Setup, TimeWindow, stop_if};
use crate::findings::{Agreement, AgreementLog, Finding, Tick};
use crate::input::container::Recording;
use crate::input::ros::LIMIT_TOPIC;
use crate::input::timeline::MessageStream;
use crate::nodes::params::{FrameSettings, Release, Rules};
use crate::nodes::{Checks, Frame, PerChecker, TimerVariants, Watch};
use crate::support::error::Result;
use crate::support::notice::Notices;
use crate::support::time::{Span, Time};
use crate::{Params, Profile};

/// What one release made of the drive.
pub(super) struct ReleaseRun {
    pub params: Params,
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

    /// The checkers that were compared, unless any of them differs.
    pub fn confirmed(&self) -> PerChecker<bool> {
        let agrees = self.disagreement() == Span::ZERO;
        PerChecker::from_fn(|checker| {
            agrees && self.agreements.iter().any(|own| own.checker == checker)
        })
    }
}

/// Replays the whole drive under each release.
pub(super) fn run_releases(
    recording: &Recording,
    setup: &Setup,
    releases: &[Params],
) -> Result<Vec<ReleaseRun>> {
    let Some(source) = setup.prepare_for_sets(recording, &Vec::from_iter(releases))? else {
        return Ok(Vec::new());
    };
    let mut replays = ReleaseReplay::each(&source, releases, TimeWindow::default());
    let runs = replays.iter_mut().map(|run| run as &mut dyn SetsRun);
    setup.drive_runs(&source.stream, runs.collect())?;
    Ok(replays.into_iter().map(ReleaseReplay::finish).collect())
}

pub(super) struct ReleaseReplay {
    params: Params,
    window: TimeWindow,
    checks: TimerVariants<Checks>,
    watch: Watch,
    log: AgreementLog,
    /// When it next asks whether it has already differed from the vehicle, and can end.
    next_look: Span,
}

impl ReleaseReplay {
    /// Leaves out a release that would have nothing to look at, or need more than a slim copy holds.
    pub fn each(
        source: &SetsStream,
        releases: &[Params],
        window: TimeWindow,
    ) -> Vec<ReleaseReplay> {
        let stream = &source.stream;
        let usable = releases
            .iter()
            .filter(|params| source.allows(params) && params.uses().and(stream.available).any());
        let replays = usable.map(|params| ReleaseReplay {
            params: params.clone(),
            window,
            checks: TimerVariants::of_checks(params, stream.available),
            watch: Watch::Never,
            log: AgreementLog::new(stream, params),
            next_look: Span::MAX,
        });
        replays.collect()
    }

    /// For a caller who asks whether it agrees, and not for how long it differs.
    pub fn end_at_a_difference(&mut self) {
        self.next_look = Span::ZERO;
    }

    pub fn finish(self) -> ReleaseRun {
        ReleaseRun {
            params: self.params,
            agreements: self.log.finish(&mut Notices::default()),
        }
    }
}

impl FrameSink for ReleaseReplay {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.log.push(Tick {
            frame: &frame,
            decision: &self.checks.step(&frame),
            excluded: &[],
            nearby: &Default::default(),
            is_reported: self.window.contains(frame.elapsed),
            zero: Time::ZERO,
        })?;
        self.watch = self.checks.watch(&frame);
        let mut has_differed = false;
        if frame.elapsed >= self.next_look {
            // A look goes over all the alarms so far, so the looks become rarer.
            let pause = Span::from_nanos(frame.elapsed.nanos() / 8);
            self.next_look = frame.elapsed + pause.max(Span::SECOND);
            has_differed = self.log.has_differed(frame.is_mode_assumed);
        }
        Ok(stop_if(has_differed || frame.elapsed >= self.window.end))
    }

    fn watch(&self, _: usize) -> Watch {
        self.watch
    }
}

impl SetsRun for ReleaseReplay {
    fn timer(&self) -> FrameSettings {
        self.params.frame_settings()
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

/// The releases that the recording's message types allow, each with the given values on top of its
/// own defaults. The replay's own set is left out.
pub(super) fn allowed_releases(stream: &MessageStream, setup: &Setup) -> Vec<Params> {
    let signs = signs_of_release(stream);
    Profile::releases()
        .filter(|release| release.is_checked() && signs.iter().all(|sign| sign.contains(release)))
        .map(|profile| setup.settings.under(profile, &[]).params)
        .filter(|params| *params != setup.settings.params)
        .collect()
}
