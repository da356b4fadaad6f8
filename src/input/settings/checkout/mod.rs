//! The files that a vehicle loads, found in a checkout, a workspace, an install tree or a plain
//! folder.

mod place;
mod release;
mod walk;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use place::{Standing, likeliest, model_of};
use serde_json::Value as Yaml;

use super::file::{self, ParamFile};
use crate::nodes::params::{Params, Section};
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{did_you_mean, file_name, listed};
use crate::support::typed_file::peek_typed;
use crate::support::yaml::{parse_yaml, scalar_text};

const NODES: [Section; 2] = [Section::Surround, Section::Collision];
const PRESET: &str = "default_preset.yaml";
const MANIFEST: &str = "package.xml";
/// Each launch argument that starts a node.
const SWITCHES: [(&str, Section); 3] = [
    ("launch_surround_obstacle_checker", Section::Surround),
    ("launch_collision_detector", Section::Collision),
    ("enable_collision_detector", Section::Collision),
];

#[derive(Debug, Default)]
pub(super) struct Checkout {
    pub files: Vec<ParamFile>,
    /// Its vehicles differ, and none was chosen. That is no error if a later file gives the
    /// vehicle.
    pub undecided_vehicle: Option<Error>,
    pub has_vehicle: bool,
    /// autoware_launch's.
    version: Option<String>,
}

/// The files of interest in a folder, by their paths from it.
struct Found<'a> {
    root: &'a Path,
    paths: Vec<PathBuf>,
}

fn usual_name(section: Section) -> String {
    format!("{}.param.yaml", section.node())
}

impl Checkout {
    pub fn read(root: &Path, model: Option<&str>, notices: &mut Notices) -> Result<Checkout> {
        let names = [Section::Surround, Section::Collision, Section::Vehicle].map(usual_name);
        let is_wanted = |folder: &Path, name: &str| {
            let is_loose = folder.as_os_str().is_empty()
                && (name.ends_with(".yaml") || name.ends_with(".yml"));
            is_loose
                || name == PRESET
                || name == MANIFEST
                || names.iter().any(|usual| usual == name)
        };
        let found = Found {
            root,
            paths: walk::find(root, is_wanted)?,
        };
        let mut checkout = Checkout {
            version: found.launch_version(),
            ..Checkout::default()
        };

        let is_launched = |section| {
            found
                .named(&usual_name(section))
                .iter()
                .any(|path| Standing::of(path) != Standing::Namesake)
        };
        let has_launch_files = NODES.into_iter().any(is_launched);
        for section in NODES {
            if is_launched(section) || !has_launch_files {
                checkout
                    .files
                    .extend(found.one_of(&found.named(&usual_name(section)), notices)?);
            }
        }
        match found.vehicle(model, notices)? {
            VehicleChoice::Absent => {}
            VehicleChoice::Undecided(error) => checkout.undecided_vehicle = Some(error),
            VehicleChoice::Chosen(file) => {
                checkout.has_vehicle = true;
                checkout.files.push(file);
            }
        }
        if found.named(MANIFEST).is_empty() {
            found.add_loose_files(&names, &mut checkout.files, notices)?;
        }
        if checkout.files.is_empty() && checkout.undecided_vehicle.is_none() {
            fail!(
                "the folder holds none of {}. Give an autoware_launch checkout, a workspace, or \
                 the files themselves",
                listed(&names)
            );
        }

        let taken = listed(checkout.files.iter().map(|file| found.shown(&file.path)));
        notices.note(
            NoticeKind::FilesFound,
            format!("Taken from the folder: {taken}."),
        );
        for section in NODES {
            if !checkout
                .files
                .iter()
                .flat_map(ParamFile::keys)
                .any(|key| key.section == section)
            {
                let text = format!(
                    "The folder has no {} that a vehicle loads, so that node has the profile's \
                     values.",
                    usual_name(section)
                );
                notices.note(NoticeKind::FilesFound, text);
            }
        }
        found.remark_on_presets(notices);
        Ok(checkout)
    }
}

enum VehicleChoice {
    Absent,
    Undecided(Error),
    Chosen(ParamFile),
}

impl Found<'_> {
    fn named(&self, name: &str) -> Vec<&PathBuf> {
        self.paths
            .iter()
            .filter(|path| path.ends_with(name))
            .collect()
    }

    fn shown(&self, path: &Path) -> String {
        path.strip_prefix(self.root)
            .unwrap_or(path)
            .display()
            .to_string()
    }

    /// The one of these copies that is loaded. Equally likely ones must hold the same values.
    fn one_of(&self, copies: &[&PathBuf], notices: &mut Notices) -> Result<Option<ParamFile>> {
        let likeliest = likeliest(copies);
        let Some((first, others)) = likeliest.split_first() else {
            return Ok(None);
        };
        let file = file::read(&self.root.join(first))?;
        for other in others {
            if file::read(&self.root.join(other))?.values() != file.values() {
                fail!(
                    "{} and {} differ, and nothing says which the vehicle loads. Give the folder \
                     of one, or the file itself",
                    first.display(),
                    other.display()
                );
            }
        }
        if Standing::of(first) == Standing::Namesake {
            let text = format!(
                "{} is a package's own example. A vehicle loads the one in its launch package, \
                 which is not in the folder.",
                first.display()
            );
            notices.warn(NoticeKind::FilesFound, text);
        }
        for installed in copies
            .iter()
            .filter(|path| Standing::of(path) == Standing::Installed)
        {
            if file::read(&self.root.join(installed))
                .is_ok_and(|installed| installed.values() != file.values())
            {
                let text = format!(
                    "{} has other values than {}, which is taken. If the vehicle ran the \
                     installed one, give the install folder.",
                    installed.display(),
                    first.display()
                );
                notices.warn(NoticeKind::FilesFound, text);
            }
        }
        Ok(Some(file))
    }

    /// The copies of each model's file. Outside a description package, a model is known by its
    /// folder.
    fn models(&self, chosen: Option<&str>) -> BTreeMap<String, Vec<&PathBuf>> {
        let mut paths = self.named(&usual_name(Section::Vehicle));
        let is_example = |path: &Path| Standing::of(path) == Standing::Namesake;
        paths.retain(|path| !is_example(path) || chosen.is_some() && model_of(path) == chosen);
        if paths.iter().any(|path| model_of(path).is_some()) {
            paths.retain(|path| model_of(path).is_some());
        }
        let mut models: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
        for path in paths {
            let folder = place::folders(path)
                .into_iter()
                .rfind(|folder| *folder != "config");
            models
                .entry(model_of(path).or(folder).unwrap_or(".").into())
                .or_default()
                .push(path);
        }
        models
    }

    fn vehicle(&self, chosen: Option<&str>, notices: &mut Notices) -> Result<VehicleChoice> {
        let chosen = chosen.map(|name| {
            name.trim_end_matches("_description")
                .trim_end_matches("_launch")
        });
        let mut models = self.models(chosen);
        if let Some(chosen) = chosen
            && !models.is_empty()
        {
            if !models.contains_key(chosen) {
                let hint = did_you_mean(chosen, models.keys().map(String::as_str));
                fail!(
                    "it has no vehicle `{chosen}`.{hint} --vehicle takes one of {}",
                    listed(models.keys())
                );
            }
            models.retain(|model, _| model == chosen);
        }
        let mut vehicles = Vec::new();
        for (model, copies) in &models {
            if let Some(file) = self.one_of(copies, notices)? {
                let mut params = Params::default();
                for &(key, value) in &file.assignments {
                    key.write(&mut params, value);
                }
                vehicles.push((model, params.vehicle.footprint(), file));
            }
        }
        let Some((model, body, file)) = vehicles.first() else {
            return Ok(VehicleChoice::Absent);
        };
        if vehicles.iter().any(|(_, other, _)| other != body) {
            let sizes = vehicles.iter().map(|(model, body, _)| {
                format!(
                    "{model} ({:.2} m by {:.2} m)",
                    body.front - body.rear,
                    body.left - body.right
                )
            });
            let why = format!(
                "its vehicles differ in size: {}. Choose one with --vehicle MODEL",
                listed(sizes)
            );
            return Ok(VehicleChoice::Undecided(Error::new(why)));
        }
        if chosen.is_some() || vehicles.len() > 1 {
            let alike = if vehicles.len() > 1 {
                ", and the folder's others have the same size"
            } else {
                ""
            };
            notices.note(
                NoticeKind::VehicleChosen,
                format!("The vehicle is `{model}`{alike}."),
            );
        }
        Ok(VehicleChoice::Chosen(file.clone()))
    }

    /// The parameter files that lie directly in a plain folder under names of their own.
    fn add_loose_files(
        &self,
        usual_names: &[String],
        files: &mut Vec<ParamFile>,
        notices: &mut Notices,
    ) -> Result<()> {
        for path in self
            .paths
            .iter()
            .filter(|path| place::folders(path).is_empty())
        {
            let name = file_name(path);
            if usual_names.contains(&name) || name == PRESET {
                continue;
            }
            match file::read(&self.root.join(path)) {
                Ok(file) if file.is_mirror_box() => {
                    let text = format!(
                        "{name} is not applied, as a recorded cloud has had its mirror box \
                         cropped. To crop it, name the file in --params."
                    );
                    notices.note(NoticeKind::FilesFound, text);
                }
                Ok(file) => {
                    if let Some((other, key)) = files
                        .iter()
                        .find_map(|other| Some((other, other.clash_with(&file)?)))
                    {
                        fail!(
                            "{} and {name} give different values for `{key}`. Name the one that \
                             is meant in --params",
                            self.shown(&other.path)
                        );
                    }
                    files.push(file);
                }
                Err(why) => {
                    let text = format!(
                        "Passed over: {}.",
                        why.without_folders(&[self.root.join(path)])
                    );
                    notices.warn(NoticeKind::FilesFound, text);
                }
            }
        }
        Ok(())
    }

    fn launch_version(&self) -> Option<String> {
        let mut manifests = self.named(MANIFEST);
        manifests.sort_by_key(|path| Standing::of(path));
        manifests.retain(|path| {
            place::folders(path)
                .last()
                .is_none_or(|folder| folder.contains("autoware_launch"))
        });
        let text = manifests
            .iter()
            .filter_map(|path| peek_typed(&self.root.join(path)).ok())
            .find(|text| element(text, "name").is_none_or(|name| name == "autoware_launch"))?;
        element(&text, "version").map(str::to_owned)
    }

    fn remark_on_presets(&self, notices: &mut Notices) {
        for path in likeliest(&self.named(PRESET)) {
            let Ok(preset) =
                peek_typed(&self.root.join(path)).and_then(|text| parse_yaml::<Yaml>(&text))
            else {
                continue;
            };
            for argument in preset["launch"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|entry| &entry["arg"])
            {
                let switch = SWITCHES.iter().find(|(name, _)| argument["name"] == *name);
                if let Some((name, section)) = switch
                    && scalar_text(&argument["default"]).eq_ignore_ascii_case("false")
                {
                    let text = format!(
                        "The preset has {name}: false, so {} ran on the vehicle only if the \
                         launch command switched it on. It is replayed all the same.",
                        section.node()
                    );
                    notices.note(NoticeKind::NotLaunched, text);
                }
            }
        }
    }
}

/// The text of the first XML element of this name.
fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = xml.split_once(&format!("<{name}>"))?;
    Some(rest.split_once('<')?.0.trim())
}
