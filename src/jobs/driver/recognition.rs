//! Works out the release, the values and the vehicle of one recording, as far as nobody gave them.

use super::recorded_values::{RecordedValues, parameter_events};
use super::releases::{ReleaseRun, run_releases, signs_of_release};
use super::timetable::Timetable;
use super::{Setup, TimeWindow, stop_if};
use crate::input::container::Recording;
use crate::input::settings::Settings;
use crate::input::timeline::{Input, MessageStream, RequiredInputs};
use crate::nodes::PerChecker;
use crate::nodes::geometry::Shape;
use crate::nodes::params::{ObstacleInputs, Profile, likeliest};
use crate::support::error::{Error, Result};
use crate::support::time::Span;

impl Setup {
    /// Adds what only the recording can tell: the release, the values, the vehicle and the window.
    pub fn fitted_to(&self, recording: &Recording, threads: usize) -> Result<Setup> {
        let mut setup = Setup {
            threads,
            ..self.for_recording(&recording.name)?
        };
        setup.settings = match self.recognised.get(&recording.name) {
            Some(settings) => settings.clone(),
            None => recognise(recording, &setup)?,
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

/// The firmest evidence comes first: what was given, the keys that the nodes declared, the message
/// types, agreement with the nodes' outputs, and last the date.
pub(super) fn recognise(recording: &Recording, setup: &Setup) -> Result<Settings> {
    let given = &setup.settings;
    let is_all_given = !given.is_auto && !given.may_take_size;
    if is_all_given && given.set_during_drive.is_empty() {
        return Ok(given.clone());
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
        return Ok(settings);
    }
    let recorded = RecordedValues::gather(&stream, given, setup.threads)?;
    if given.releases.len() == 1 {
        return Ok(recorded.beneath(given, given.params.profile));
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
        candidates.compare_with_vehicle(recording, setup, &recorded)?;
    }
    Ok(candidates.conclude(given, &recorded))
}

#[derive(Default)]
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

    /// The likeliest release usually agrees, so the others are replayed only if it does not.
    fn compare_with_vehicle(
        &mut self,
        recording: &Recording,
        setup: &Setup,
        recorded: &RecordedValues,
    ) -> Result<()> {
        let first = likeliest(&self.releases, recorded.day);
        let mut runs = run_as_driven(recording, setup, recorded, &[first])?;
        if runs
            .first()
            .is_none_or(|run| run.disagreement() > Span::ZERO)
        {
            let mut others = self.releases.clone();
            others.retain(|&other| other != first);
            runs.extend(run_as_driven(recording, setup, recorded, &others)?);
            runs.retain(|run| !run.agreements.is_empty());
            let least = runs.iter().map(ReleaseRun::disagreement).min();
            runs.retain(|run| Some(run.disagreement()) == least);
            if least > Some(Span::ZERO) {
                // The vehicle had other values, so a release that differs more is still possible.
                self.disputed.extend(&self.releases);
            }
            if !runs.is_empty() {
                self.releases
                    .retain(|&release| runs.iter().any(|run| run.profile == release));
            }
        }
        for run in runs.iter().filter(|run| run.disagreement() == Span::ZERO) {
            for agreement in &run.agreements {
                self.confirmed[agreement.checker] = true;
            }
        }
        Ok(())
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

/// Replays the whole drive under each release. A `--set` asks what would have happened, so it has no
/// part in that, unless it gives the vehicle's size.
fn run_as_driven(
    recording: &Recording,
    setup: &Setup,
    recorded: &RecordedValues,
    releases: &[Profile],
) -> Result<Vec<ReleaseRun>> {
    let given = &setup.settings;
    let as_driven = Settings {
        given: given.without_flags(given.given.clone()),
        ..given.clone()
    };
    let sets = releases
        .iter()
        .map(|&release| recorded.beneath(&as_driven, release).params)
        .collect();
    let whole_drive = Setup {
        window: TimeWindow::default(),
        ..setup.clone()
    };
    run_releases(recording, &whole_drive, sets)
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
