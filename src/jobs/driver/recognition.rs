//! Works out the release, the values and the vehicle of one recording, as far as nobody gave them.

use super::as_driven::AsDriven;
use super::recorded_values::{RecordedValues, parameter_events};
use super::releases::{ReleaseRun, run_releases, signs_of_release};
use super::timetable::Timetable;
use super::{Setup, TimeWindow, stop_if};
use crate::input::container::Recording;
use crate::input::settings::Settings;
use crate::input::timeline::{Input, MessageStream, RequiredInputs};
use crate::nodes::PerChecker;
use crate::nodes::geometry::Shape;
use crate::nodes::params::{ObstacleInputs, Params, Profile, likeliest};
use crate::support::error::{Error, Result};
use crate::support::time::Span;

impl Setup {
    /// Adds what only the recording can tell: the release, the values, the vehicle and the window.
    pub fn fitted_to(&self, recording: &Recording, threads: usize) -> Result<Setup> {
        let settings = self.evidence_in(recording, threads)?.conclude(recording)?;
        self.with_settings(recording, threads, settings)
    }

    /// What the recording shows without a replay.
    pub fn evidence_in(&self, recording: &Recording, threads: usize) -> Result<Evidence> {
        let setup = Setup {
            threads,
            ..self.for_recording(&recording.name)?
        };
        match self.recognised.get(&recording.name) {
            Some(settings) => Ok(settings.clone().into()),
            None => gather_evidence(recording, &setup),
        }
    }

    /// For one recording, with the settings that were recognised in it. Adds the window.
    pub fn with_settings(
        &self,
        recording: &Recording,
        threads: usize,
        settings: Settings,
    ) -> Result<Setup> {
        let mut setup = Setup {
            threads,
            settings,
            ..self.for_recording(&recording.name)?
        };
        if self.is_fleet {
            setup.settings.warn_of_lacking_keys();
        } else {
            setup.settings.require_all_keys()?;
        }
        if self.requested.needs_recording() {
            let stream = setup.prepare(recording, RequiredInputs::default())?;
            let timetable = Timetable::new(&stream, &setup, self.requested.moments())?;
            let during = self
                .requested
                .place(&timetable, &mut setup.settings.notices)?;
            // What a damaged recording has lost at its end may have lain in the window.
            let is_later = during.start > timetable.end && !recording.notices.is_damaged();
            if self.is_fleet && (during.end < Span::ZERO || is_later) {
                return Err(Error::outside_window());
            } else if self.is_fleet {
                self.requested.warn_of_readings(&mut setup.settings.notices);
            } else {
                self.requested
                    .check_against_start(&during, &mut setup.settings.notices)?;
            }
            setup.window = TimeWindow {
                start: during.start.max(Span::ZERO),
                end: during.end,
            };
        }
        Ok(setup)
    }
}

pub(crate) enum Evidence {
    Enough(Box<Settings>),
    /// Several releases are left, and the nodes' outputs may tell them apart.
    NeedsReplay(Box<Recognition>),
}

impl From<Settings> for Evidence {
    fn from(settings: Settings) -> Evidence {
        Evidence::Enough(Box::new(settings))
    }
}

impl Evidence {
    /// Replays the recording if that is needed.
    pub(super) fn conclude(self, recording: &Recording) -> Result<Settings> {
        match self {
            Evidence::Enough(settings) => Ok(*settings),
            Evidence::NeedsReplay(mut recognition) => recognition.conclude(recording),
        }
    }
}

/// The firmest evidence comes first: what was given, the keys that the nodes declared, the message
/// types, agreement with the nodes' outputs, and last the date.
fn gather_evidence(recording: &Recording, setup: &Setup) -> Result<Evidence> {
    let given = &setup.settings;
    let is_all_given = !given.is_auto && !given.may_take_size;
    if is_all_given && given.set_during_drive.is_empty() {
        return Ok(given.clone().into());
    }
    let needs = RequiredInputs {
        reports: true,
        uses: ObstacleInputs {
            objects: given.params.uses().objects,
            cloud: false,
        },
        ..RequiredInputs::default()
    };
    let stream = MessageStream::prepare(recording, &setup.input, &needs, setup.threads)?;
    if is_all_given {
        let mut settings = given.clone();
        settings.take_changes(&parameter_events(&stream, setup.threads)?.1, given);
        return Ok(settings.into());
    }
    let recorded = RecordedValues::gather(&stream, given, setup.threads)?;
    if given.releases.len() == 1 {
        return Ok(recorded.beneath(given, given.params.profile).into());
    }

    let mut candidates = Candidates {
        releases: given.releases.clone(),
        ..Candidates::default()
    };
    candidates.narrow(|release| recorded.declared.iter().all(|(key, _)| key.is_in(release)));
    for releases in signs_of_release(&stream) {
        candidates.narrow(|release| releases.contains(&release));
    }
    // The release that ignores cylinders does not publish any, so a cylinder rules it out.
    if skips_cylinders(likeliest(&candidates.releases, recorded.day))
        && has_cylinders(&stream, setup.threads)?
    {
        candidates.narrow(|release| !skips_cylinders(release));
    }
    if candidates.releases.len() > 1 && stream.has_nodes_outputs() {
        return Ok(Evidence::NeedsReplay(Box::new(Recognition {
            setup: setup.clone(),
            recorded,
            candidates,
            tried: Vec::new(),
            runs: Vec::new(),
        })));
    }
    Ok(candidates.conclude(given, &recorded).into())
}

/// The comparison of the releases that are left with the nodes' outputs. Other passes over the
/// recording can do its replays along with their own work.
pub(crate) struct Recognition {
    /// With the settings as they were given.
    setup: Setup,
    recorded: RecordedValues,
    candidates: Candidates,
    tried: Vec<Profile>,
    /// Of those that were tried, the ones that could be replayed.
    runs: Vec<ReleaseRun>,
}

impl Recognition {
    /// The settings if the outputs tell nothing new.
    pub fn likeliest_settings(&self) -> Settings {
        let candidates = self.candidates.clone();
        candidates.conclude(&self.setup.settings, &self.recorded)
    }

    fn likeliest(&self) -> Profile {
        likeliest(&self.candidates.releases, self.recorded.day)
    }

    /// A `--set` asks what would have happened, so it has no part in this, unless it gives the
    /// vehicle's size.
    fn as_driven(&self, release: Profile) -> Params {
        let given = &self.setup.settings;
        let as_driven = Settings {
            given: given.without_flags(given.given.clone()),
            ..given.clone()
        };
        self.recorded.beneath(&as_driven, release).params
    }

    /// A finding that tries the likeliest release during this replay, if its frames allow that.
    pub fn try_during(&self, stream: &MessageStream, replay: &Setup) -> Result<Option<AsDriven>> {
        let (params, replayed) = (self.as_driven(self.likeliest()), &replay.settings.params);
        if replay.window != TimeWindow::default()
            || params != *replayed
                && replay
                    .prepare_for_sets(stream.recording, &[&params])?
                    .is_none()
        {
            return Ok(None);
        }
        Ok(AsDriven::new(stream, params, replayed))
    }

    pub fn add_finding(&mut self, finding: AsDriven) {
        if let Some(run) = finding.finish() {
            self.tried.push(run.params.profile);
            self.runs.push(run);
        }
    }

    pub(super) fn add_runs(&mut self, tried: &[Params], runs: Vec<ReleaseRun>) {
        self.tried.extend(tried.iter().map(|params| params.profile));
        self.runs.extend(runs);
    }

    /// The run of the likeliest release, if that agrees with the vehicle.
    fn agreeing_run(&self) -> Option<&ReleaseRun> {
        let mut runs = self.runs.iter();
        runs.find(|run| run.params.profile == self.likeliest())
            .filter(|run| run.disagreement() == Span::ZERO)
    }

    /// The releases that may still have to be replayed. There are none if the likeliest agrees.
    pub(super) fn untried(&self) -> Vec<Params> {
        let releases = self.candidates.releases.iter();
        releases
            .filter(|release| self.agreeing_run().is_none() && !self.tried.contains(release))
            .map(|&release| self.as_driven(release))
            .collect()
    }

    fn run(&mut self, recording: &Recording, releases: &[Params]) -> Result<()> {
        let runs = run_releases(recording, &self.setup, releases)?;
        self.add_runs(releases, runs);
        Ok(())
    }

    /// Replays what is left. The likeliest release usually agrees, so it goes first and alone.
    pub fn conclude(&mut self, recording: &Recording) -> Result<Settings> {
        if !self.tried.contains(&self.likeliest()) {
            let first = self.as_driven(self.likeliest());
            self.run(recording, &[first])?;
        }
        let others = self.untried();
        self.run(recording, &others)?;
        let mut candidates = self.candidates.clone();
        match self.agreeing_run() {
            Some(run) => candidates.confirmed = run.confirmed(),
            None => candidates.keep_nearest(&self.runs),
        }
        Ok(candidates.conclude(&self.setup.settings, &self.recorded))
    }
}

#[derive(Clone, Default)]
struct Candidates {
    /// Those that still fit, the oldest first.
    releases: Vec<Profile>,
    /// Those that some evidence speaks for, though firmer evidence speaks against them.
    disputed: Vec<Profile>,
    /// The checkers whose recorded outputs agree with the likeliest release throughout.
    confirmed: PerChecker<bool>,
}

impl Candidates {
    /// Evidence that would leave no release gives way to the firmer evidence before it.
    fn narrow(&mut self, fits: impl Fn(Profile) -> bool) {
        if self.releases.iter().any(|&release| fits(release)) {
            self.releases.retain(|&release| fits(release));
        } else {
            self.disputed
                .extend(Profile::releases().filter(|&release| fits(release)));
        }
    }

    /// Keeps the releases that differ least from the vehicle.
    fn keep_nearest(&mut self, runs: &[ReleaseRun]) {
        let mut runs = Vec::from_iter(runs);
        runs.retain(|run| !run.agreements.is_empty());
        let least = runs.iter().map(|run| run.disagreement()).min();
        runs.retain(|run| Some(run.disagreement()) == least);
        if least > Some(Span::ZERO) {
            // The vehicle had other values, so a release that differs more is still possible.
            self.disputed.extend(&self.releases);
        }
        if !runs.is_empty() {
            self.releases
                .retain(|&release| runs.iter().any(|run| run.params.profile == release));
        }
        self.confirmed =
            PerChecker::from_fn(|checker| runs.iter().any(|run| run.confirmed()[checker]));
    }

    fn conclude(self, given: &Settings, recorded: &RecordedValues) -> Settings {
        let release = likeliest(&self.releases, recorded.day);
        let day = recorded.day.filter(|&day| release.existed_on(day));
        let mut settings = recorded.beneath(given, release);
        settings.confirmed = self.confirmed;
        settings.record.release_from = match day {
            _ if self.releases.len() == 1 => "the recording",
            _ if release != likeliest(&given.releases, recorded.day) => {
                "the recording, which allows others too"
            }
            Some(_) => "the date",
            None => "assumed",
        }
        .into();
        for &other in given.releases.iter().filter(|&&other| other != release) {
            let fits = self.releases.contains(&other) || self.disputed.contains(&other);
            // Without cylinders, the release that ignores them decides as the one before it.
            if fits && !skips_cylinders(other) && day.is_none_or(|day| other.existed_on(day)) {
                let params = recorded.beneath(given, other).params;
                settings.other_releases.push(params);
            }
        }
        settings
    }
}

fn skips_cylinders(release: Profile) -> bool {
    release.rules().surround.skips_cylinders
}

fn has_cylinders(stream: &MessageStream, threads: usize) -> Result<bool> {
    let mut found = false;
    stream.skim(
        |topic| topic.type_name.ends_with("Objects"),
        threads,
        |_, input| {
            if let Input::Objects(message) = input {
                found = message
                    .objects
                    .iter()
                    .any(|object| matches!(object.shape, Shape::Cylinder { .. }));
            }
            stop_if(found)
        },
    )?;
    Ok(found)
}
