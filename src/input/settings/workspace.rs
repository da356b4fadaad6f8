//! All the folders, files and single values of a request as one workspace, and its vehicle.

use std::collections::{BTreeMap, BTreeSet};

use super::cache::Gathered;
use super::checkout::{Folder, Model, NODES, WiringFiles, is_sample, model_name};
use super::file::{ParamFile, usual_name};
use super::origin::Assignment;
use super::release::{allowed_releases, minor_of, told_by};
use crate::nodes::geometry::Rect;
use crate::nodes::params::{Params, Section};
use crate::support::accents::same_name;
use crate::support::error::{Error, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{did_you_mean, first_few, listed};

/// One source of values. A later one wins.
#[derive(Clone, Copy)]
pub(super) enum Layer<'a> {
    Folder(&'a Folder),
    File(&'a ParamFile),
    Assignment(&'a Assignment),
}

pub(super) struct Workspace<'a> {
    layers: Vec<Layer<'a>>,
    /// The folder that tells the release.
    pub checkout: Option<&'a Folder>,
    /// The checkouts that a later one replaced. Their vehicles can still be chosen.
    replaced: Vec<&'a Folder>,
    /// Plain folders of whole files that were given before the checkout, but still override it.
    lifted: Vec<&'a Folder>,
}

fn has_section<'a>(files: impl IntoIterator<Item = &'a ParamFile>, section: Section) -> bool {
    let mut keys = files.into_iter().flat_map(ParamFile::keys);
    keys.any(|key| key.section == section)
}

fn are_of_one_release(one: &Folder, other: &Folder) -> bool {
    let [one, other] =
        [one, other].map(|folder| allowed_releases(&folder.files.iter().collect::<Vec<_>>()));
    other.is_empty() || one.iter().any(|release| other.contains(release))
}

impl<'a> Workspace<'a> {
    pub fn new(given: impl Iterator<Item = Layer<'a>>) -> Workspace<'a> {
        let mut workspace = Workspace {
            layers: Vec::new(),
            checkout: None,
            replaced: Vec::new(),
            lifted: Vec::new(),
        };
        for layer in given {
            match layer {
                Layer::Folder(folder) if workspace.is_checkout(folder) => {
                    workspace.take_checkout(folder)
                }
                _ => workspace.layers.push(layer),
            }
        }
        workspace
    }

    /// A plain folder of whole files, such as a sweep's `best/`, overrides a checkout. It replaces one only if
    /// it is of another release, and has a file for each node that the checkout has one for.
    fn is_checkout(&self, folder: &Folder) -> bool {
        let Some(checkout) = self.checkout else {
            return folder.version.is_some() || folder.has_whole_file();
        };
        let is_complete = folder.is_packaged
            || NODES.into_iter().all(|node| {
                has_section(&folder.files, node) || !has_section(&checkout.files, node)
            });
        folder.has_whole_file()
            && (folder.version.is_some() || is_complete && !are_of_one_release(checkout, folder))
    }

    /// Plain folders override it, also earlier ones, unless they are whole files of
    /// another release.
    fn take_checkout(&mut self, folder: &'a Folder) {
        self.checkout = Some(folder);
        let earlier: Vec<Layer> = self
            .layers
            .extract_if(.., |layer| matches!(layer, Layer::Folder(_)))
            .collect();
        self.layers.push(Layer::Folder(folder));
        self.lifted.clear();
        for layer in earlier {
            match layer {
                Layer::Folder(old) if old.has_whole_file() => {
                    if old.version.is_none() && !old.is_packaged && are_of_one_release(old, folder)
                    {
                        self.lifted.push(old);
                        self.layers.push(layer);
                    } else {
                        self.replaced.push(old);
                    }
                }
                _ => self.layers.push(layer),
            }
        }
    }

    pub fn folders(&self) -> impl Iterator<Item = &'a Folder> {
        self.layers.iter().filter_map(|layer| match layer {
            Layer::Folder(folder) => Some(*folder),
            _ => None,
        })
    }

    /// Those of `files` whose keys show a release.
    pub fn telling_release(&self, files: &[&'a ParamFile]) -> Vec<&'a ParamFile> {
        let of_checkout = self.checkout.map_or(&[][..], |checkout| &checkout.files);
        let mut telling = files.to_vec();
        telling.retain(|file| {
            file.is_whole()
                || file.written_for.is_some()
                || of_checkout.iter().any(|own| own.path == file.path)
        });
        telling
    }

    pub fn wiring_files(&self, model: Option<&str>) -> WiringFiles {
        let mut files = WiringFiles::default();
        for folder in self.folders() {
            files.add(&folder.wiring);
        }
        if let Some(model) = model {
            files.models = vec![model.into()];
        } else if !self.gives_vehicle() {
            let folders: Vec<&Folder> = self.folders().collect();
            let real = models_in(&folders, false);
            let models = if real.is_empty() {
                models_in(&folders, true)
            } else {
                real
            };
            files.models = models.into_keys().map(String::from).collect();
        }
        if let Some(checkout) = self.checkout {
            let own: Vec<&ParamFile> = checkout.files.iter().collect();
            let told = told_by(self.checkout, &own);
            files.releases = told.map(|told| told.fitting).unwrap_or_default();
            files.version = checkout.version.as_deref().and_then(minor_of);
        }
        files
    }

    /// Each folder as its files, with those of this model.
    pub fn flattened(&self, model: Option<&str>, notices: &mut Notices) -> Result<Vec<Layer<'a>>> {
        let mut layers = Vec::new();
        if self
            .folders()
            .all(|folder| model_in(folder, model).is_none())
        {
            let mut replaced = self.replaced.iter().copied().rev();
            if let Some(own) = replaced.find_map(|folder| model_in(folder, model)) {
                layers.push(layer_of(own, notices)?);
            }
        }
        for &layer in &self.layers {
            let Layer::Folder(folder) = layer else {
                layers.push(layer);
                continue;
            };
            notices.extend(&folder.notices);
            let own = model_in(folder, model);
            if let Some(own) = own {
                layers.push(layer_of(own, notices)?);
            }
            layers.extend(folder.files.iter().map(Layer::File));
            if folder.files.is_empty()
                && folder.wiring.is_empty()
                && own.is_none()
                && let Some(model) = model
            {
                let text = format!(
                    "The folder that holds {} is not used, as the vehicle is `{model}`. Choose \
                     another with --vehicle.",
                    listed(folder.models.keys())
                );
                notices.warn(NoticeKind::VehicleChosen, text);
            }
        }
        Ok(layers)
    }

    /// The model whose file is taken, if any is.
    pub fn choose_model(
        &self,
        named: Option<&str>,
        notices: &mut Notices,
    ) -> Result<Option<String>> {
        let live: Vec<&Folder> = self.folders().collect();
        if let Some(named) = named {
            return require_model(model_name(named), &[live, self.replaced.clone()].concat())
                .map(Some);
        }
        let choices = [(&live, false), (&self.replaced, false), (&live, true)]
            .map(|(folders, samples)| models_in(folders, samples));
        let mut models = choices
            .into_iter()
            .find(|models| !models.is_empty())
            .unwrap_or_default();
        let is_given = self.gives_vehicle();
        if !is_given && models.keys().all(|name| is_sample(name)) {
            warn_of_examples(&live, notices);
        }
        let launched = live
            .iter()
            .rev()
            .find_map(|folder| folder.wiring.vehicle_model());
        if let Some(launched) = launched.filter(|&name| !is_given && models.contains_key(name)) {
            models.retain(|&name, _| name == launched);
        }
        let mut sizes = Vec::new();
        for (name, files) in &models {
            sizes.push((*name, footprint(files)?));
        }
        let Some(&(first, body)) = sizes.first() else {
            return Ok(None);
        };
        if sizes.iter().any(|(_, other)| *other != body) {
            if is_given {
                return Ok(None);
            }
            let sizes = sizes
                .iter()
                .map(|(model, body)| format!("{model} ({})", body.size_text()));
            fail!(
                "the vehicles differ in size: {}. Choose one with --vehicle MODEL",
                listed(sizes)
            );
        }
        if is_sample(first) && !is_given {
            let text = format!(
                "The folders hold only Autoware's sample vehicles, so one of those ({}) is \
                 assumed. Give yours with another --params: its repository, or its vehicle_info.param.yaml.",
                body.size_text()
            );
            notices.note(NoticeKind::DefaultVehicle, text);
        }
        Ok(Some(first.into()))
    }

    /// Whether a file that belongs to no model gives the vehicle's size.
    fn gives_vehicle(&self) -> bool {
        self.layers.iter().any(|layer| match layer {
            Layer::Folder(folder) => has_section(&folder.files, Section::Vehicle),
            Layer::File(file) => has_section([*file], Section::Vehicle),
            Layer::Assignment(_) => false,
        })
    }

    /// Says where the folders may not give what the user meant.
    pub fn warn_of_files(&self, files: &[&ParamFile], notices: &mut Notices) {
        if self.folders().next().is_none() {
            return;
        }
        let lifted = self.lifted.iter().flat_map(|folder| &folder.files);
        if !self.lifted.is_empty() {
            let text = format!(
                "{} wins over the checkout's own file, although the checkout is given later. To use \
                 the checkout's values, leave that folder out.",
                listed(lifted.map(|file| &file.name))
            );
            notices.warn(NoticeKind::FilesFound, text);
        }
        for section in NODES {
            if self.checkout.is_some() && !has_section(files.iter().copied(), section) {
                let text = format!(
                    "The checkout has no {} that a vehicle loads, so that node has the profile's values.",
                    usual_name(section)
                );
                notices.note(NoticeKind::OtherDefaults, text);
            }
        }
    }
}

impl<'a> From<&'a Gathered> for Layer<'a> {
    fn from(gathered: &'a Gathered) -> Layer<'a> {
        match gathered {
            Gathered::File(file) => Layer::File(file),
            Gathered::Folder(folder) => Layer::Folder(folder),
        }
    }
}

fn model_in<'a>(folder: &'a Folder, model: Option<&str>) -> Option<&'a Model> {
    folder.models.get(model?)
}

fn layer_of<'a>(model: &'a Model, notices: &mut Notices) -> Result<Layer<'a>> {
    notices.extend(&model.notices);
    Ok(Layer::File(model.file.as_ref().map_err(Error::clone)?))
}

/// The samples, or else the real vehicles, each as every folder has it.
fn models_in<'a>(folders: &[&'a Folder], samples: bool) -> BTreeMap<&'a str, Vec<&'a Model>> {
    let mut models: BTreeMap<&str, Vec<&Model>> = BTreeMap::new();
    for (name, model) in folders.iter().flat_map(|folder| &folder.models) {
        if !model.is_example && is_sample(name) == samples {
            models.entry(name).or_default().push(model);
        }
    }
    models
}

fn require_model(name: &str, folders: &[&Folder]) -> Result<String> {
    let all = folders.iter().flat_map(|folder| &folder.models);
    if let Some(own) = same_name(name, all.clone().map(|(own, _)| own.as_str())) {
        return Ok(own.into());
    }
    let known: BTreeSet<&str> = all
        .filter(|(_, model)| !model.is_example)
        .map(|(name, _)| name.as_str())
        .collect();
    if known.is_empty() {
        fail!(
            "--vehicle {name} chooses among the vehicles in a folder, and none was given that holds \
             any. Add --params FOLDER"
        );
    }
    let hint = did_you_mean(name, known.iter().copied());
    fail!(
        "no folder has a vehicle `{name}`.{hint} --vehicle takes one of {}",
        listed(known)
    )
}

fn warn_of_examples(folders: &[&Folder], notices: &mut Notices) {
    let all = folders.iter().flat_map(|folder| &folder.models);
    let names: Vec<&String> = all
        .filter(|(_, model)| model.is_example && model.is_unexpected)
        .map(|(name, _)| name)
        .collect();
    if let Some(first) = names.first() {
        let text = format!(
            "The vehicle_info.param.yaml in {} is skipped, as it is not in a package named \
             MODEL_description. If it is yours, give --vehicle {first}.",
            first_few(&names)
        );
        notices.warn(NoticeKind::VehicleChosen, text);
    }
}

fn footprint(copies: &[&Model]) -> Result<Rect> {
    let mut params = Params::default();
    for model in copies {
        for &(key, value) in &model.file.as_ref().map_err(Error::clone)?.assignments {
            key.write(&mut params, value);
        }
    }
    Ok(params.vehicle.footprint())
}
