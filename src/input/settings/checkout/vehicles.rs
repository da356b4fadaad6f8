//! The vehicles that a folder describes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::found::Found;
use super::place::{CopyKind, folders};
use crate::input::settings::file::ParamFile;
use crate::nodes::params::Section;
use crate::support::error::Result;
use crate::support::notice::Notices;

#[derive(Debug)]
pub(in crate::input::settings) struct Model {
    /// A fault in it matters only if it is needed.
    pub file: Result<ParamFile>,
    /// It is a tool's or a node's example, and is taken only by its name.
    pub is_example: bool,
    /// Autoware does not ship it, so it may be the user's.
    pub is_unexpected: bool,
    pub notices: Notices,
}

/// The two that autoware_launch ships.
pub(in crate::input::settings) fn is_sample(model: &str) -> bool {
    ["sample_vehicle", "awsim_labs_vehicle"].contains(&model)
}

/// As the launch argument `vehicle_model` has it.
pub(in crate::input::settings) fn model_name(package: &str) -> &str {
    package
        .trim_end_matches("_description")
        .trim_end_matches("_launch")
}

/// Also returns the folder's only vehicle file, if that belongs to no model.
pub(super) fn gather(
    found: &Found,
    notices: &mut Notices,
) -> Result<(BTreeMap<String, Model>, Option<ParamFile>)> {
    let mut described: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    let mut examples: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    let mut plain: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    for path in found.copies(Section::Vehicle) {
        let package = found.package_of(path);
        let folders = folders(path);
        let mut inwards = folders.iter().copied();
        let own_folder = inwards.clone().rfind(|folder| *folder != "config");
        let own_folder = own_folder.unwrap_or(".");
        let description = match &package {
            Some(package) if package.name.ends_with("_description") => Some(package.name.as_str()),
            _ => inwards.rfind(|folder| folder.ends_with("_description")),
        };
        // If the user gave the package's own folder, it is not an example.
        let foreign = package
            .as_ref()
            .filter(|package| package.folder != Path::new(""));
        let (list, name) = match (description, foreign) {
            _ if CopyKind::of(path) == CopyKind::Example => {
                (&mut examples, description.unwrap_or(own_folder))
            }
            (Some(description), _) => (&mut described, description),
            (None, Some(package)) => (&mut examples, package.name.as_str()),
            (None, None) => (&mut plain, own_folder),
        };
        list.entry(model_name(name).into()).or_default().push(path);
    }
    let mut own = None;
    if described.is_empty()
        && plain.len() == 1
        && let Some((_, copies)) = plain.pop_first()
    {
        own = found.one_of(&copies, notices)?;
    } else if described.is_empty() {
        described.append(&mut plain);
    }
    examples.append(&mut plain);
    let mut models = BTreeMap::new();
    for (is_example, list) in [(true, examples), (false, described)] {
        for (name, copies) in list {
            let mut notices = Notices::default();
            let is_unexpected = copies
                .iter()
                .any(|path| CopyKind::of(path) != CopyKind::Example);
            if let Some(file) = found.one_of(&copies, &mut notices).transpose() {
                let model = Model {
                    file,
                    is_example,
                    is_unexpected,
                    notices,
                };
                models.insert(name, model);
            }
        }
    }
    Ok((models, own))
}
