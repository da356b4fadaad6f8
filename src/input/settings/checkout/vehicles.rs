//! The vehicles that a folder describes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::found::Found;
use super::place::{Standing, folders};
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
    /// It is none of Autoware's own examples, so the user may have meant it.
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

/// Returns the models, and the file of a folder that has just one, of no model.
pub(super) fn gather(
    found: &Found,
    notices: &mut Notices,
) -> Result<(BTreeMap<String, Model>, Option<ParamFile>)> {
    let mut described: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    let mut examples: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    let mut plain: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
    for path in found.copies(Section::Vehicle) {
        let package = found.package_of(path);
        let description = match &package {
            Some(package) if package.name.ends_with("_description") => Some(package.name.as_str()),
            _ => folders(path)
                .into_iter()
                .rfind(|folder| folder.ends_with("_description")),
        };
        let own_folder = || {
            folders(path)
                .into_iter()
                .rfind(|folder| *folder != "config")
                .unwrap_or(".")
        };
        // A package that was given by its own path is meant.
        let foreign = package
            .as_ref()
            .filter(|package| package.folder != Path::new(""));
        let (list, name) = match (description, foreign) {
            _ if Standing::of(path) == Standing::Namesake => {
                (&mut examples, description.unwrap_or(own_folder()))
            }
            (Some(description), _) => (&mut described, description),
            (None, Some(package)) => (&mut examples, package.name.as_str()),
            (None, None) => (&mut plain, own_folder()),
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
                .any(|path| Standing::of(path) != Standing::Namesake);
            if let Some(file) = found.one_of(&copies, &mut notices).transpose() {
                models.insert(
                    name,
                    Model {
                        file,
                        is_example,
                        is_unexpected,
                        notices,
                    },
                );
            }
        }
    }
    Ok((models, own))
}
