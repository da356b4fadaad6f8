//! What the user asked for: a profile, files, folders and single values, each winning over those
//! before it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::file::ParamFile;
use super::record::SettingsRecord;
use super::release::ToldRelease;
use super::workspace::{Layer, Workspace};
use super::{Origin, Settings, release, shelf};
use crate::nodes::params::{NamedProfile, ObstacleInputs, ParamKey, Profile, Section};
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
    Assignment(Assignment),
}

#[derive(Debug, Clone)]
pub(crate) struct Assignment {
    name: String,
    text: String,
    origin: Origin,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingsRequest {
    pub profile: Option<ProfileChoice>,
    /// The model to take from a folder that holds several.
    pub vehicle: Option<String>,
    pub sources: Vec<Source>,
    /// A `--set` of a key that the profile lacks is passed over, as other recordings have that key.
    pub is_lenient: bool,
    /// The caller has a vehicle already, so none is chosen from the folders.
    pub has_own_vehicle: bool,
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
            self.sources.push(Source::Assignment(Assignment {
                name,
                text,
                origin: origin.clone(),
            }));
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
            is_lenient: later.is_lenient,
            has_own_vehicle: later.has_own_vehicle,
        }
    }

    /// First gathers what every folder and file says, and then decides the vehicle, the release and the
    /// values.
    pub fn resolve(&self) -> Result<Settings> {
        let mut gathered = BTreeMap::new();
        for source in &self.sources {
            if let Source::Path(path) = source {
                gathered.insert(path, shelf::gather(path)?);
            }
        }
        let workspace = Workspace::new(self.sources.iter().map(|source| match source {
            Source::Path(path) => Layer::from(&gathered[path]),
            Source::Assignment(assignment) => Layer::Assignment(assignment),
        }));
        let mut notices = Notices::default();
        let model = if self.has_own_vehicle {
            None
        } else {
            workspace.choose_model(self.vehicle.as_deref(), &mut notices)?
        };
        let layers = workspace.flattened(model.as_deref(), &mut notices)?;
        let files: Vec<&ParamFile> = layers
            .iter()
            .filter_map(|layer| match layer {
                Layer::File(file) => Some(*file),
                _ => None,
            })
            .collect();
        workspace.remark_on_files(&files, &mut notices);
        let told = workspace
            .folders()
            .next()
            .and_then(|_| release::told_by(workspace.checkout, &files));

        let mut settings = Settings::new(
            self.choose_profile(told.as_ref(), &layers, &files, &mut notices)?,
            notices,
        );
        settings.is_auto = self.profile == Some(ProfileChoice::Auto);
        settings.wiring = workspace.wiring(&mut settings.notices);
        settings.record = SettingsRecord {
            release_from: self.release_from(told.as_ref()).into(),
            vehicle: model.unwrap_or_default(),
            files: files.iter().map(|file| file.name.clone()).collect(),
            checkout_version: workspace
                .checkout
                .and_then(|checkout| checkout.version.clone()),
            ..SettingsRecord::default()
        };
        settings.paths = files.iter().map(|file| file.path.clone()).collect();
        settings.told_releases = told.map(|told| told.fitting).unwrap_or_default();
        self.take_values(&layers, &files, &mut settings)?;
        Ok(settings)
    }

    fn choose_profile(
        &self,
        told: Option<&ToldRelease>,
        layers: &[Layer],
        files: &[&ParamFile],
        notices: &mut Notices,
    ) -> Result<Profile> {
        Ok(match (&self.profile, told) {
            (Some(ProfileChoice::Named(named)), _) => {
                remark_on_name(named, told, files, notices);
                named.profile
            }
            (Some(ProfileChoice::Auto), _) => newest_with_keys_of(layers)?,
            (None, Some(told)) => {
                told.remark(notices);
                told.likeliest
            }
            (None, None) => by_keys(files, notices),
        })
    }

    fn release_from(&self, told: Option<&ToldRelease>) -> &'static str {
        match (&self.profile, told) {
            (Some(ProfileChoice::Named(_)), _) => "named",
            (None, Some(told)) if told.fitting.len() == 1 => "the checkout",
            _ => "assumed",
        }
    }

    fn take_values(
        &self,
        layers: &[Layer],
        files: &[&ParamFile],
        settings: &mut Settings,
    ) -> Result<()> {
        if let Some(ProfileChoice::Named(named)) = &self.profile {
            for (name, text) in named.own_values {
                settings.take_assignment(name, text, &Origin::Release)?;
            }
            settings.required = ObstacleInputs::default();
        }
        let profile = settings.params.profile;
        let mut assigned = Vec::new();
        for layer in layers {
            match layer {
                Layer::File(file) => settings
                    .take_file(file)
                    .map_err(|error| error.within(file.path.display()))?,
                Layer::Assignment(Assignment {
                    name,
                    origin: Origin::Flag,
                    ..
                }) if self.is_lenient && !ParamKey::find(name)?.is_in(profile) => {
                    let text = format!(
                        "The profile `{profile}` has no `{name}`, so that --set changes nothing."
                    );
                    settings.notices.warn(NoticeKind::IdleParameter, text);
                }
                Layer::Assignment(Assignment { name, text, origin }) => {
                    let taken = settings.take_assignment(name, text, origin);
                    assigned.push(match origin {
                        Origin::File(file) => taken.map_err(|error| error.within(file))?,
                        _ => taken?,
                    });
                }
                Layer::Folder(_) => {}
            }
        }
        settings.required = settings.required.and(settings.params.uses());
        settings.remark_on_documented_detector(
            &files
                .iter()
                .flat_map(|file| file.keys())
                .collect::<Vec<_>>(),
        );
        settings.remark_on_switched_off(&assigned);
        settings.params.validate()?;
        // What the recording tells may make these untrue.
        if !settings.is_auto {
            settings.remark();
        }
        Ok(())
    }
}

fn remark_on_name(
    named: &NamedProfile,
    told: Option<&ToldRelease>,
    files: &[&ParamFile],
    notices: &mut Notices,
) {
    let profile = named.profile;
    if let Some(ToldRelease {
        likeliest,
        version: Some(version),
        ..
    }) = told
        && *likeliest != profile
    {
        let text = format!(
            "The profile is `{profile}`, but the checkout is `{likeliest}`, by its keys and its \
         version, {version}. Leave the profile out to follow the checkout."
        );
        notices.warn(NoticeKind::OtherProfile, text);
    }
    let has_surround_file = files
        .iter()
        .flat_map(|file| file.keys())
        .any(|key| key.section == Section::Surround);
    if !named.own_values.is_empty() && !has_surround_file {
        let text = "The surround values are those that Autoware 1.0 shipped, before they changed in January \
                2024. --params gives the vehicle's own.";
        notices.note(NoticeKind::OtherDefaults, text);
    }
    if let Some(name) = &named.unchecked {
        notices.warn(
            NoticeKind::UncheckedRelease,
            format!(
                "`{name}` is unchecked: no profile covers that release. The nearest earlier one, \
                 `{profile}`, stands in."
            ),
        );
    }
    if named.shipped_other_values && !has_surround_file {
        notices.warn(
            NoticeKind::OtherDefaults,
            "From September 2023 until 19 January 2024 Autoware shipped other surround values \
             than this profile's: it stopped for unknown objects, with wider margins and a longer \
             hold. Give the vehicle's own with --params FOLDER.",
        );
    }
}

fn by_keys(files: &[&ParamFile], notices: &mut Notices) -> Profile {
    if files
        .iter()
        .flat_map(|file| file.keys())
        .all(|key| key.is_in(Profile::default()))
    {
        return Profile::default();
    }
    notices.note(
        NoticeKind::ProfileChosen,
        "The parameter files have per-class surround keys, so the profile is `autoware`.",
    );
    Profile::SHIPPED
}

/// Stands in until a recording tells the release.
fn newest_with_keys_of(layers: &[Layer]) -> Result<Profile> {
    let mut keys = Vec::new();
    for layer in layers {
        match layer {
            Layer::File(file) => keys.extend(file.keys()),
            Layer::Assignment(assignment) => keys.push(ParamKey::find(&assignment.name)?),
            Layer::Folder(_) => {}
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
