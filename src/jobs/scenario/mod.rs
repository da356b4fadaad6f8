//! Scenario files: a drive, described or recorded, with parameters and what is expected of it.

mod clutter;
mod drive;
mod expect;
mod find;
mod messages;
mod motion;
mod nodes;
mod numbers;
mod switched_on;
mod synth;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use drive::Drive;
use expect::{Expectation, WrittenExpectation};

use crate::input::container::{Compression, Recording, open_named};
use crate::input::settings::{Origin, ProfileChoice, SettingsRequest};
use crate::input::timeline::{InputOptions, StaticTransform};
use crate::jobs::driver::{
    Setup, SetupRequest, TimeWindow, WrittenPaths, with_launched_topics, with_setup_fields,
};
use crate::nodes::Checker;
use crate::nodes::params::ParamKey;
use crate::support::error::{Result, fail};
use crate::support::text::listed;
use crate::support::text_file::read_text;
use crate::support::time::Span;
use crate::support::yaml::{parse_yaml, require_version};

pub(crate) use expect::{ExpectationCheck, supports_silence};
pub(crate) use find::by_name;
pub(crate) use switched_on::SwitchedOn;

pub(crate) const FORMAT_VERSION: u32 = 1;

with_setup_fields! {
    struct WrittenScenario {
        drive: Option<Drive>,
        /// A path, or a list of the parts of one drive.
        recording: Option<WrittenPaths>,
        together: bool,
        /// The keys for which a value that was set in the recording applies from that instant.
        set_during_drive: Vec<String>,
        /// The nodes that must stay on in a checkout that is tested.
        launched: BTreeSet<Checker>,
        wired_to_stop: BTreeSet<Checker>,
        start: Option<f64>,
        end: Option<f64>,
        expect: Vec<WrittenExpectation>,
    }
}

#[derive(Debug)]
pub(crate) struct Scenario {
    origin: DriveOrigin,
    request: SettingsRequest,
    set_during_drive: Vec<&'static ParamKey>,
    input: InputOptions,
    window: TimeWindow,
    expectations: Vec<Expectation>,
    pub switched_on: SwitchedOn,
}

#[derive(Debug)]
enum DriveOrigin {
    Described(Box<Drive>),
    Recorded { paths: Vec<PathBuf>, together: bool },
}

impl Scenario {
    pub fn read(path: &Path) -> Result<Scenario> {
        let folder = path.parent().unwrap_or(Path::new(""));
        Scenario::parse(&read_text(path)?, folder).map_err(|error| error.within(path.display()))
    }

    /// Paths in the text are relative to `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Scenario> {
        // The version comes first: a newer file's other fields would only mislead.
        require_version(&parse_yaml(text)?, FORMAT_VERSION)?;
        let file: WrittenScenario = parse_yaml(text)?;
        let request = file.request(folder, &Origin::File("the scenario".into()))?;
        let origin = match (file.drive, file.recording) {
            (Some(drive), None) => DriveOrigin::Described(drive.validated()?.into()),
            (None, Some(recording)) => {
                let paths = recording.paths("recording", folder)?;
                if paths.is_empty() {
                    fail!("`recording:` takes a path, or a list of the paths of one drive");
                }
                let together = file.together || paths.len() > 1;
                DriveOrigin::Recorded { paths, together }
            }
            _ => fail!("a scenario needs either `drive:` or `recording:`, and not both"),
        };

        let input = InputOptions {
            is_described: matches!(origin, DriveOrigin::Described(_)),
            ..request.input()?
        };
        let request = SettingsRequest {
            is_of_a_scenario: true,
            ..request.settings
        };
        let mut expectations = Vec::new();
        for (written, number) in file.expect.iter().zip(1..) {
            let place = format!("expectation {number}");
            expectations.push(written.checked().map_err(|error| error.within(place))?);
        }
        let keys = file
            .set_during_drive
            .iter()
            .map(|name| ParamKey::find(name));
        Ok(Scenario {
            origin,
            set_during_drive: keys
                .collect::<Result<_>>()
                .map_err(|error| error.within("`set_during_drive`"))?,
            request,
            input,
            window: TimeWindow::new(file.start, file.end)?,
            expectations,
            switched_on: SwitchedOn {
                launched: file.launched,
                wired_to_stop: file.wired_to_stop,
            },
        })
    }

    /// Of `overrides`, those apply whose key the scenario's profile has.
    pub fn setup(&self, overrides: &[(String, String)], threads: usize) -> Result<Setup> {
        let mut settings = self.request.resolve()?;
        if settings.releases.len() == 1 {
            settings.require_all_keys()?;
        }
        settings.set_during_drive.clone_from(&self.set_during_drive);
        for (name, value) in overrides {
            let key = ParamKey::find(name)?;
            if key.is_in(settings.params.profile) {
                settings.take(key, key.parse(value)?, Origin::Flag);
            }
        }
        settings.required = settings.required.and(settings.params.uses());
        Ok(Setup {
            input: with_launched_topics(self.input.clone(), &mut settings),
            settings,
            window: self.window,
            threads,
            ..Setup::default()
        })
    }

    /// A described drive is first written into `scratch`.
    pub fn open(&self, scratch: &Path, threads: usize) -> Result<Recording> {
        let together = matches!(self.origin, DriveOrigin::Recorded { together: true, .. });
        open_named(&self.files(scratch)?, together, threads)
    }

    pub fn files(&self, scratch: &Path) -> Result<Vec<PathBuf>> {
        match &self.origin {
            DriveOrigin::Recorded { paths, .. } => Ok(paths.clone()),
            DriveOrigin::Described(_) => {
                let path = scratch.join("drive.mcap");
                self.synthesise(&path, Compression::Lz4, &|_| {})
                    .map(|_| vec![path])
            }
        }
    }

    /// Returns the number of messages written.
    pub fn synthesise(
        &self,
        path: &Path,
        compression: Compression,
        progress: &dyn Fn(f32),
    ) -> Result<u64> {
        match &self.origin {
            DriveOrigin::Described(drive) => synth::write(drive, path, compression, progress),
            DriveOrigin::Recorded { paths, .. } => {
                let paths = listed(paths.iter().map(|path| path.display()));
                fail!("the scenario has no `drive:` to write; it points to {paths}")
            }
        }
    }

    pub fn has_expectations(&self) -> bool {
        !self.expectations.is_empty()
    }

    pub fn expectation_check(&self, period: Span) -> ExpectationCheck<'_> {
        ExpectationCheck::new(&self.expectations, period, !self.input.is_described)
    }
}
