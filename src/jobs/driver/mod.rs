//! The one driver, which takes a recording to ticks and warnings for every job.
//!
//! [`drive`] gives the frames of any number of timers. [`Setup::run`] steps both checkers over
//! those of one, and shows each tick to the [`Finding`]s that are plugged in.

mod as_driven;
mod fit;
mod frames;
mod given_keys;
mod project;
mod provenance;
mod recognition;
mod recorded_values;
mod releases;
mod request;
mod sets;
mod timetable;
mod window;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::findings::{Finding, Nearby, NearbyFinder, Tick};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::probes::Probe;
use crate::input::settings::Settings;
use crate::input::timeline::{Arrival, InputOptions, MessageStream, RequiredInputs, add_needs};
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checks, Frame, PerChecker, TimerVariants, Watch};
use crate::support::error::{Error, Result};
use crate::support::notice::Notices;
use crate::support::text::digest_of;
use crate::support::time::{Span, Time};

pub(crate) use fit::explain_differences;
pub(crate) use frames::{FrameSink, drive, stop_if};
pub(crate) use project::Project;
pub(crate) use recognition::{Evidence, Recognition};
pub(crate) use request::{
    SetupRequest, WrittenPaths, path_from, with_launched_topics, with_setup_fields,
};
pub(crate) use timetable::{place_labels, zeros};
pub(crate) use window::{TimeWindow, WindowRequest};

/// All that decides a replay's frames, beside the recording.
#[derive(Debug, Clone, Default)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub input: InputOptions,
    pub probes: Arc<[Probe]>,
    pub window: TimeWindow,
    /// `--start` and `--end` as given. Each recording's `window` is worked out from them.
    pub requested: WindowRequest,
    pub threads: usize,
    /// By name, for the recordings that have their own in place of `settings` and `input`.
    /// An error says why a recording's configuration is unusable.
    pub by_recording: Arc<BTreeMap<String, Result<Arc<Configuration>>>>,
    /// By name, the settings of the recordings that had to be recognised before the job began.
    pub recognised: Arc<BTreeMap<String, Settings>>,
    /// The patterns of each entry of a project's file, and all that a recording which fits them asks for.
    pub entries: Arc<[(Vec<String>, SetupRequest)]>,
    /// There are several recordings, and the same flags are for all.
    pub is_fleet: bool,
    /// In a sweep, the parameters with every input and class on that any set has on.
    /// Its vehicle is the largest of all.
    pub widest: Option<Params>,
    /// Warnings that apply to every recording.
    pub warnings: Notices,
}

/// The parameters for a recording, and how it is read.
#[derive(Debug, Clone)]
pub(crate) struct Configuration {
    pub settings: Settings,
    input: InputOptions,
}

impl Setup {
    /// With the settings of the recording of this name.
    pub fn for_recording(&self, name: &str) -> Result<Setup> {
        let mut setup = Setup {
            by_recording: Arc::default(),
            recognised: Arc::default(),
            ..self.clone()
        };
        if let Some(own) = self.by_recording.get(name) {
            let own = own
                .as_ref()
                .map_err(|error| error.clone().of_one_recording())?;
            setup.settings = own.settings.clone();
            setup.input = own.input.clone();
        }
        Ok(setup)
    }

    /// A recording that is given `--latched-from` takes nothing from the splits before it.
    pub fn prefer_latched_from(&self, sources: &mut [RecordingFiles]) {
        for source in sources {
            let input = match self.by_recording.get(&source.name) {
                Some(Ok(own)) => &own.input,
                _ => &self.input,
            };
            if input.latched_from.is_some() {
                source.earlier.clear();
            }
        }
    }

    /// A digest of the project's entries. It covers the values in their files, and not the paths.
    pub fn variants(&self) -> Option<String> {
        let mut digests = Vec::new();
        for (patterns, request) in self.entries.iter() {
            let settings = request.settings.resolve().ok();
            let values = settings.map(|own| (own.is_auto, own.given_values(), own.releases));
            let flags = request.input().ok().map(|input| input.flags());
            digests.push(digest_of(&(patterns, values, flags)));
        }
        (!digests.is_empty()).then(|| digest_of(&digests))
    }

    /// The inputs without which a recording fails. In a fleet, one that lacks an input is replayed
    /// without it, with a warning.
    pub fn required(&self) -> ObstacleInputs {
        if self.is_fleet {
            ObstacleInputs::default()
        } else {
            self.settings.required
        }
    }

    /// The configuration of each recording, by name.
    pub fn configurations(
        &self,
        sources: &[RecordingFiles],
    ) -> BTreeMap<String, Result<Arc<Configuration>>> {
        let common = Ok(Arc::new(Configuration {
            settings: self.settings.clone(),
            input: self.input.clone(),
        }));
        let mut all = BTreeMap::new();
        for source in sources {
            let own = self.by_recording.get(&source.name).unwrap_or(&common);
            all.insert(source.name.clone(), own.clone());
        }
        all
    }

    /// `extra` is what the caller needs beyond the checkers.
    pub fn prepare<'a>(
        &self,
        recording: &'a Recording,
        mut extra: RequiredInputs,
    ) -> Result<MessageStream<'a>> {
        let params = &self.settings.params;
        params
            .validate()
            .and(params.validate_crop())
            .map_err(Error::in_settings)?;
        add_needs(&mut extra, params);
        extra.close = Some(NearbyFinder::new(params).cloud_area());
        let stream = MessageStream::prepare(recording, &self.input, &extra, self.threads)?;
        stream.require(params.uses(), self.required(), params)?;
        Ok(stream)
    }

    /// Steps both checkers from the recording's start. After the window it goes on for as long as a
    /// finding asks, so what is reported is the same as if the whole drive had been read.
    pub fn run(
        &self,
        stream: &MessageStream,
        progress: &dyn Fn(f32),
        findings: &mut [&mut dyn Finding],
    ) -> Result<Notices> {
        let params = &self.settings.params;
        let mut run = CheckerRun {
            window: self.window,
            checks: TimerVariants::of_checks(params, stream.available),
            watch: Watch::Never,
            finder: NearbyFinder::new(params),
            nearby: PerChecker::default(),
            findings,
            zero: None,
            last: None,
            has_reported: false,
        };
        let mut notices = drive(stream, self, &[params.frame_settings()], progress, &mut run)?;
        notices.extend(&self.settings.notices);
        notices.extend(&self.warnings);
        if run.has_reported {
            Ok(notices)
        } else {
            self.window.fail_empty(run.last, &notices)
        }
    }
}

/// Both checkers on one timer, with the findings that are plugged in.
struct CheckerRun<'a, 'f> {
    window: TimeWindow,
    checks: TimerVariants<Checks>,
    watch: Watch,
    finder: NearbyFinder<'a>,
    nearby: PerChecker<Nearby>,
    findings: &'a mut [&'f mut dyn Finding],
    zero: Option<Time>,
    last: Option<Span>,
    has_reported: bool,
}

impl FrameSink for CheckerRun<'_, '_> {
    fn watch(&self, _: usize) -> Watch {
        self.watch
    }

    fn frame(&mut self, _: usize, mut frame: Frame) -> Result<ControlFlow<()>> {
        let decision = self.checks.step(&frame);
        self.watch = self.checks.watch(&frame);
        for finding in self.findings.iter_mut() {
            finding.push_timers(&frame);
        }
        // Some findings keep frames.
        frame.between = Vec::new();
        let excluded = self.checks.own.excluded();
        self.finder.follow(&frame);
        self.finder
            .look(&frame, &decision, excluded, &mut self.nearby);
        let is_reported = self.window.contains(frame.elapsed);
        let zero = *self.zero.get_or_insert(frame.time);
        for finding in self.findings.iter_mut() {
            finding.push(Tick {
                frame: &frame,
                decision: &decision,
                excluded,
                nearby: &self.nearby,
                is_reported,
                zero,
            })?;
        }
        self.last = Some(frame.elapsed);
        self.has_reported |= is_reported;
        let is_settled = frame.elapsed >= self.window.end
            && !self
                .findings
                .iter()
                .any(|finding| finding.needs_later_ticks());
        let is_over = is_settled
            || self
                .findings
                .iter()
                .any(|finding| finding.ends_the_replay());
        Ok(stop_if(is_over))
    }

    fn crashed(&mut self, nodes: PerChecker<bool>) {
        for finding in self.findings.iter_mut() {
            finding.crashed(nodes);
        }
    }

    fn confirmed(&mut self) -> Option<PerChecker<bool>> {
        let mut findings = self.findings.iter_mut();
        findings.find_map(|finding| finding.confirmed())
    }

    fn arrival(&mut self, arrival: &Arrival) {
        for finding in self.findings.iter_mut() {
            finding.push_message(arrival);
        }
    }
}
