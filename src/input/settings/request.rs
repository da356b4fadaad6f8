//! What the user asked for: a profile, files, folders and single values, each winning over those
//! before it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::file::ParamFile;
use super::origin::Assignment;
use super::record::SettingsRecord;
use super::release::ToldRelease;
use super::workspace::{Layer, Workspace};
use super::{Origin, Settings, cache, release};
use crate::nodes::params::{NamedProfile, ObstacleInputs, Profile, likeliest};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::yaml::{flatten, value_text};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ProfileChoice {
    Named(NamedProfile),
    /// Each recording tells its own, as far as no file does.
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

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingsRequest {
    pub profile: Option<ProfileChoice>,
    /// The model to take from a folder that holds several.
    pub vehicle: Option<String>,
    pub sources: Vec<Source>,
    /// A scenario without a profile uses `documented`. Its golden depends on that.
    pub is_of_a_scenario: bool,
    /// The caller has a vehicle already, so none is chosen from the folders.
    pub has_own_vehicle: bool,
}

pub(crate) fn split_assignment(text: &str) -> Result<(String, String)> {
    let Some((key, value)) = text.split_once('=') else {
        fail!("`{text}` has no `=`. Write KEY=VALUE, as in surround.state_clear_time=1.0");
    };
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
            let origin = origin.clone();
            let assignment = Assignment { name, text, origin };
            self.sources.push(Source::Assignment(assignment));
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
            .map(|(key, value)| (key, value_text(value)));
        self.add(paths, assignments.collect(), origin);
        Ok(())
    }

    pub fn overridden_by(&self, later: &SettingsRequest) -> SettingsRequest {
        SettingsRequest {
            profile: later.profile.clone().or(self.profile.clone()),
            vehicle: later.vehicle.clone().or(self.vehicle.clone()),
            sources: [&self.sources[..], &later.sources[..]].concat(),
            is_of_a_scenario: later.is_of_a_scenario,
            has_own_vehicle: later.has_own_vehicle,
        }
    }

    /// First gathers what every folder and file says, and then decides the vehicle, the release and the
    /// values.
    pub fn resolve(&self) -> Result<Settings> {
        let mut gathered = BTreeMap::new();
        for source in &self.sources {
            if let Source::Path(path) = source {
                gathered.insert(path, cache::gather(path, self.vehicle.as_deref())?);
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
        workspace.warn_of_files(&files, &mut notices);
        let told = self.told_release(&workspace, &files);
        let mut settings = self.with_releases(told.as_ref(), &files, notices);
        settings.wiring_files = workspace.wiring_files(model.as_deref()).into();
        let startup = settings.wiring_files.start();
        settings.notices.extend(&startup.notices);
        settings.wiring = startup.wiring;
        settings.launched_topics = startup.topics;
        settings.startup_faults = startup.faults;
        settings.record = SettingsRecord {
            release_from: self.release_from(told.as_ref()).into(),
            vehicle: model.unwrap_or_default(),
            files: files.iter().map(|file| file.name.clone()).collect(),
            launch_doubts: startup.launch_doubts,
            checkout_version: workspace
                .checkout
                .and_then(|checkout| checkout.version.clone()),
            ..SettingsRecord::default()
        };
        settings.paths = files.iter().map(|file| file.path.clone()).collect();
        settings.readings = files.iter().map(|file| file.reading.clone()).collect();

        self.take_values(&layers, &files, &mut settings)?;
        Ok(settings)
    }

    fn told_release(&self, workspace: &Workspace, files: &[&ParamFile]) -> Option<ToldRelease> {
        if self.is_of_a_scenario && self.profile.is_none() {
            workspace.folders().next()?;
            return release::told_by(workspace.checkout, files);
        }
        release::told_by(workspace.checkout, &workspace.telling_release(files))
    }

    /// Settings that have no values yet. Their profile is the likeliest of the releases that remain.
    pub(super) fn with_releases(
        &self,
        told: Option<&ToldRelease>,
        files: &[&ParamFile],
        mut notices: Notices,
    ) -> Settings {
        let is_auto = match &self.profile {
            Some(choice) => *choice == ProfileChoice::Auto,
            None => !self.is_of_a_scenario,
        };
        let mut releases = match (&self.profile, told) {
            (Some(ProfileChoice::Named(named)), _) => {
                warn_of_name(named, told, &mut notices);
                vec![named.profile]
            }
            (_, Some(told)) => {
                told.warn_if_unchecked(&mut notices);
                told.fitting.clone()
            }
            (_, None) if is_auto => Profile::releases().collect(),
            (_, None) => vec![scenario_profile(files)],
        };
        let profile = likeliest(&releases, None);
        releases.retain(|&release| is_auto || release == profile);
        Settings {
            releases,
            is_auto: is_auto && profile.rules().release.is_some(),
            may_take_size: is_auto || !self.is_of_a_scenario,
            ..Settings::new(profile, notices)
        }
    }

    fn release_from(&self, told: Option<&ToldRelease>) -> &'static str {
        match (&self.profile, told) {
            (Some(ProfileChoice::Named(_)), _) => "named",
            (_, Some(told)) if told.version.is_some() => "the checkout",
            (_, Some(told)) if told.fitting.len() == 1 => "the files",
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
        let mut assigned = Vec::new();
        for layer in layers {
            match layer {
                Layer::File(file) => settings
                    .take_file(file)
                    .map_err(|error| error.within(file.path.display()))?,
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

        let file_keys: Vec<_> = files.iter().flat_map(|file| file.keys()).collect();
        settings.warn_of_documented_detector(&file_keys);
        settings.warn_of_switched_off(&assigned);
        settings.params.validate()?;
        // Under another release these may be untrue.
        if settings.releases.len() == 1 {
            settings.warn();
        }
        Ok(())
    }
}

fn warn_of_name(named: &NamedProfile, told: Option<&ToldRelease>, notices: &mut Notices) {
    let profile = named.profile;
    if let Some(told) = told
        && let Some(version) = &told.version
        && let [own] = told.fitting[..]
        && own != profile
    {
        let text = format!(
            "The profile is `{profile}`, but the checkout is `{own}`, by its keys and its \
         version, {version}. Leave the profile out to follow the checkout."
        );
        notices.warn(NoticeKind::OtherProfile, text);
    }
    if let Some(name) = &named.unchecked {
        let text = format!(
            "`{name}` is unchecked: no profile covers that release. `{profile}` is used instead."
        );
        notices.warn(NoticeKind::UncheckedRelease, text);
    }
}

/// For a scenario that names none, and no checkout either.
fn scenario_profile(files: &[&ParamFile]) -> Profile {
    let mut keys = files.iter().flat_map(|file| file.keys());
    if keys.all(|key| key.is_in(Profile::Documented)) {
        Profile::Documented
    } else {
        Profile::SHIPPED
    }
}
