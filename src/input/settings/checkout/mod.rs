//! Reads a checkout, a workspace, an install tree or a plain folder. Nothing is decided here,
//! as another folder may override it.

mod found;
mod graph;
mod launch;
mod launch_file;
mod node_files;
mod place;
mod scope;
mod sources;
mod switch_on;
mod vehicles;
mod walk;
mod wiring;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use found::Found;
use place::CopyKind;

use super::file::{ParamFile, usual_name};
use crate::nodes::Checker;
use crate::nodes::params::Section;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{file_name, listed};

pub(super) use vehicles::{Model, is_sample, model_name};
pub(crate) use wiring::{Wiring, WiringFiles};

pub(super) const NODES: [Section; 2] = [Section::Surround, Section::Collision];

#[derive(Debug)]
pub(super) struct Folder {
    /// Those that apply whichever model is chosen.
    pub files: Vec<ParamFile>,
    pub models: BTreeMap<String, Model>,
    /// The version of its launch package, if it has one.
    pub version: Option<String>,
    /// The nodes' files are in a package, so it is a checkout.
    pub is_packaged: bool,
    pub wiring: WiringFiles,
    pub notices: Notices,
}

impl Folder {
    pub fn read(root: &Path, vehicle: Option<&str>) -> Result<Folder> {
        let mut notices = Notices::default();
        let found = Found::under(root, &mut notices)?;
        let wiring = WiringFiles::read(&found, vehicle.map(model_name));
        // A package's own examples are used only if the folder has nothing else for either node.
        let copies = NODES.map(|section| found.copies(section));
        let takes_examples = !copies.iter().any(|copies| is_launched(copies));
        let mut files = Vec::new();
        for (checker, copies) in Checker::BOTH.into_iter().zip(copies) {
            let launched = wiring.launched_files(checker);
            if launched.is_empty() && (takes_examples || is_launched(&copies)) {
                files.extend(found.one_of(&copies, &mut notices)?);
            }
            for (path, reading) in launched {
                files.push(found.launched(path, reading, &mut notices)?);
            }
            let inline = wiring.inline_file(checker, &files)?;
            files.extend(inline);
        }
        let is_packaged = files
            .iter()
            .any(|file| found.package_of(Path::new(&file.name)).is_some());
        let (models, own_vehicle) = vehicles::gather(&found, &mut notices)?;
        files.extend(own_vehicle);
        if !found.has_packages() {
            add_loose_files(&found, &mut files, &mut notices)?;
        }
        if files.is_empty() && models.is_empty() && wiring.is_empty() {
            let names = [Section::Surround, Section::Collision, Section::Vehicle].map(usual_name);
            fail!(
                "the folder holds none of {}. Give an autoware_launch checkout, a workspace, or \
                 the files themselves",
                listed(names)
            );
        }
        Ok(Folder {
            files,
            models,
            version: found.launch_version(),
            is_packaged,
            wiring,
            notices,
        })
    }

    pub fn has_whole_file(&self) -> bool {
        self.files.iter().any(ParamFile::is_whole)
    }
}

fn is_launched(copies: &[&PathBuf]) -> bool {
    copies
        .iter()
        .any(|path| CopyKind::of(path) != CopyKind::Example)
}

/// Adds the parameter files with other names that are directly in a plain folder.
fn add_loose_files(found: &Found, files: &mut Vec<ParamFile>, notices: &mut Notices) -> Result<()> {
    for path in found.loose_files() {
        let name = file_name(path);
        match found.read(path) {
            Ok(file) if file.is_mirror_box() => {
                let text = format!(
                    "{name} is not applied, as a recorded cloud has had its mirror box cropped. To \
                     crop it, name the file in --params."
                );
                notices.note(NoticeKind::ChangedInput, text);
            }
            Ok(file) => {
                for other in files.iter() {
                    if let Some(key) = other.clash_with(&file) {
                        fail!(
                            "{} and {name} give different values for `{key}`. Name the right one in --params",
                            other.name
                        );
                    }
                }
                files.push(file);
            }
            Err(why) => {
                let why = why.without_folders(&[found.root.join(path)]);
                notices.warn(NoticeKind::FilesFound, format!("Skipped: {why}."));
            }
        }
    }
    Ok(())
}
