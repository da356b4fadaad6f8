//! What the user asked for: a profile, files, folders and single values, each winning over those
//! before it.

use std::path::PathBuf;

use super::checkout::Checkout;
use super::file::{self, ParamFile};
use super::{Origin, Settings};
use crate::nodes::params::{NamedProfile, ParamKey, Profile, Section};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::yaml::{flatten, scalar_text};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ProfileChoice {
    Named(NamedProfile),
    /// Each recording tells its own.
    Auto,
}

impl ProfileChoice {
    pub fn parse(name: &str) -> Result<ProfileChoice> {
        if name.trim().eq_ignore_ascii_case("auto") {
            return Ok(ProfileChoice::Auto);
        }
        NamedProfile::parse(name).map(ProfileChoice::Named)
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Source {
    /// A parameter file, or a folder in which to find them.
    Path(PathBuf),
    Assignment {
        name: String,
        text: String,
        origin: Origin,
    },
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingsRequest {
    pub profile: Option<ProfileChoice>,
    /// The model to take from a folder that holds several.
    pub vehicle: Option<String>,
    pub sources: Vec<Source>,
}

/// A source once it is read.
enum Read<'a> {
    File(ParamFile),
    Assignment {
        name: &'a str,
        text: &'a str,
        origin: &'a Origin,
    },
}

pub(crate) fn split_assignment(text: &str) -> Result<(String, String)> {
    let (key, value) = text.split_once('=').ok_or_else(|| {
        Error::new(format!(
            "`{text}` has no `=`. Write KEY=VALUE, as in surround.state_clear_time=1.0"
        ))
    })?;
    Ok((key.trim().trim_end_matches(':').into(), value.trim().into()))
}

impl SettingsRequest {
    /// The assignments win over the paths.
    pub fn add(
        &mut self,
        paths: Vec<PathBuf>,
        assignments: Vec<(String, String)>,
        origin: &Origin,
    ) {
        self.sources.extend(paths.into_iter().map(Source::Path));
        for (name, text) in assignments {
            self.sources.push(Source::Assignment {
                name,
                text,
                origin: origin.clone(),
            });
        }
    }

    /// As [`add`](Self::add), with the assignments as a file has them under `set:`.
    pub fn add_written(
        &mut self,
        paths: Vec<PathBuf>,
        set: &serde_json::Value,
        origin: &Origin,
    ) -> Result<()> {
        if !set.is_object() && !set.is_null() {
            fail!("`set:` must hold lines like `surround.state_clear_time: 1.0`");
        }
        let assignments = flatten(set)
            .into_iter()
            .map(|(key, value)| (key, scalar_text(value)));
        self.add(paths, assignments.collect(), origin);
        Ok(())
    }

    pub fn overridden_by(&self, later: &SettingsRequest) -> SettingsRequest {
        SettingsRequest {
            profile: later.profile.clone().or(self.profile.clone()),
            vehicle: later.vehicle.clone().or(self.vehicle.clone()),
            sources: [&self.sources[..], &later.sources[..]].concat(),
        }
    }

    pub fn resolve(&self) -> Result<Settings> {
        let mut notices = Notices::default();
        let (sources, checkout) = self.read(&mut notices)?;
        let mut file_keys = Vec::new();
        for source in &sources {
            if let Read::File(file) = source {
                file_keys.extend(file.keys());
            }
        }
        let profile = match &self.profile {
            Some(ProfileChoice::Named(named)) => {
                remark_on_name(named, &file_keys, &mut notices);
                named.profile
            }
            Some(ProfileChoice::Auto) => newest_with_keys_of(&sources)?,
            None => match checkout.and_then(|checkout| checkout.release(&mut notices)) {
                Some(release) => release,
                None => by_keys(&file_keys, &mut notices),
            },
        };

        let mut settings = Settings::new(profile, notices);
        settings.is_auto = self.profile == Some(ProfileChoice::Auto);
        let mut assigned = Vec::new();
        for source in &sources {
            match *source {
                Read::File(ref file) => settings
                    .take_file(file)
                    .map_err(|error| error.within(file.path.display()))?,
                Read::Assignment { name, text, origin } => {
                    let taken = settings.take_assignment(name, text, origin);
                    assigned.push(match origin {
                        Origin::File(file) => taken.map_err(|error| error.within(file))?,
                        _ => taken?,
                    });
                }
            }
        }
        settings.required = settings.required.and(settings.params.uses());
        settings.remark_on_documented_detector(&file_keys);
        settings.remark_on_switched_off(&assigned);
        settings.params.validate()?;
        // What the recording tells may make these untrue.
        if !settings.is_auto {
            settings.remark();
        }
        Ok(settings)
    }

    /// Also gives the last folder among them.
    fn read(&self, notices: &mut Notices) -> Result<(Vec<Read<'_>>, Option<Checkout>)> {
        let mut sources = Vec::new();
        let mut last_checkout = None;
        let mut undecided_vehicle = None;
        for source in &self.sources {
            match source {
                Source::Assignment { name, text, origin } => {
                    sources.push(Read::Assignment { name, text, origin })
                }
                Source::Path(path) if path.is_dir() => {
                    let within = |error: Error| error.within(path.display());
                    let checkout =
                        Checkout::read(path, self.vehicle.as_deref(), notices).map_err(within)?;
                    sources.extend(checkout.files.iter().cloned().map(Read::File));
                    undecided_vehicle = checkout.undecided_vehicle.clone().map(within);
                    last_checkout = Some(checkout);
                }
                Source::Path(path) => {
                    let file = file::read(path)?;
                    if file.keys().any(|key| key.section == Section::Vehicle) {
                        undecided_vehicle = None;
                    }
                    sources.push(Read::File(file));
                }
            }
        }
        if let Some(error) = undecided_vehicle {
            return Err(error);
        }
        if let Some(model) = &self.vehicle
            && !last_checkout
                .as_ref()
                .is_some_and(|checkout| checkout.has_vehicle)
            && !notices.has(NoticeKind::VehicleChosen)
        {
            fail!(
                "--vehicle {model} chooses among the vehicles in a folder, and none was given \
                 that holds any. Add --params FOLDER"
            );
        }
        Ok((sources, last_checkout))
    }
}

fn remark_on_name(named: &NamedProfile, file_keys: &[&ParamKey], notices: &mut Notices) {
    let profile = named.profile;
    if let Some(name) = &named.unchecked {
        notices.warn(
            NoticeKind::UncheckedRelease,
            format!(
                "`{name}` is unchecked: no profile covers that release. The nearest earlier one, \
                 `{profile}`, stands in."
            ),
        );
    }
    if named.shipped_other_values && !file_keys.iter().any(|key| key.section == Section::Surround) {
        notices.warn(
            NoticeKind::OtherDefaults,
            "From September 2023 until 19 January 2024 Autoware shipped other surround values \
             than this profile's: it stopped for unknown objects, with wider margins and a longer \
             hold. Give the vehicle's own with --params FOLDER.",
        );
    }
}

fn by_keys(file_keys: &[&ParamKey], notices: &mut Notices) -> Profile {
    if file_keys.iter().all(|key| key.is_in(Profile::default())) {
        return Profile::default();
    }
    notices.note(
        NoticeKind::ProfileChosen,
        "The parameter files have per-class surround keys, so the profile is `autoware`.",
    );
    Profile::SHIPPED
}

/// Stands in until a recording tells the release.
fn newest_with_keys_of(sources: &[Read]) -> Result<Profile> {
    let mut keys = Vec::new();
    for source in sources {
        match source {
            Read::File(file) => keys.extend(file.keys()),
            Read::Assignment { name, .. } => keys.push(ParamKey::find(name)?),
        }
    }
    match Profile::releases().rfind(|&release| keys.iter().all(|key| key.is_in(release))) {
        Some(release) => Ok(release),
        None => fail!(
            "--profile auto chooses among the releases, and none of them has all the keys that \
             were given. Name a profile"
        ),
    }
}
