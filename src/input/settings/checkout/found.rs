//! The files of interest in a folder, and the packages that they lie in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::place::{CopyKind, is_colcon_output, likeliest};
use super::walk;
use crate::input::settings::file::{self, ParamFile, Reading, usual_name};
use crate::nodes::params::Section;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::is_listed_under;
use crate::support::text::file_name;
use crate::support::text_file::peek_text;

const MANIFEST: &str = "package.xml";
pub(super) const TOP_LAUNCH_FILE: &str = "autoware.launch.xml";
pub(super) const PRESET: &str = "default_preset.yaml";
pub(super) const COMPONENT: &str = "_component.launch.xml";

pub(super) struct Found<'a> {
    pub root: &'a Path,
    /// From the root.
    pub paths: Vec<PathBuf>,
}

pub(super) struct Package {
    pub name: String,
    version: Option<String>,
    /// From the root.
    pub folder: PathBuf,
}

fn is_usual(name: &str) -> bool {
    let sections = [Section::Surround, Section::Collision, Section::Vehicle];
    let node = name.strip_suffix(".param.yaml");
    name == PRESET || sections.iter().any(|section| Some(section.node()) == node)
}

fn is_yaml(name: &str) -> bool {
    name.ends_with(".yaml") || name.ends_with(".yml")
}

/// Whether the file may be a part of the diagnostic graph.
pub(super) fn is_graph_file(folder: &Path, name: &str) -> bool {
    name.ends_with(".yaml") && folder.to_string_lossy().contains("diagnostic")
}

fn is_wanted(folder: &Path, name: &str) -> bool {
    let is_loose = folder.as_os_str().is_empty() && is_yaml(name);
    let is_launch_file = name == MANIFEST || name == TOP_LAUNCH_FILE || name.ends_with(COMPONENT);
    is_loose || is_launch_file || is_usual(name) || is_graph_file(folder, name)
}

impl<'a> Found<'a> {
    pub fn under(root: &'a Path, notices: &mut Notices) -> Result<Found<'a>> {
        let all = walk::find(root, is_wanted, notices)?;
        // No vehicle loads a sweep's best/. It counts only where it is all that the folder has.
        let (ours, mut paths): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|path| is_usual(&file_name(path)) && is_listed_under(root, path));
        if paths.iter().all(|path| !is_usual(&file_name(path))) {
            paths.extend(
                ours.into_iter()
                    .filter(|path| path.parent() == Some(Path::new("best"))),
            );
        }
        Ok(Found { root, paths })
    }

    pub fn named(&self, name: &str) -> Vec<&PathBuf> {
        let paths = self.paths.iter();
        paths.filter(|path| path.ends_with(name)).collect()
    }

    pub fn copies(&self, section: Section) -> Vec<&PathBuf> {
        self.named(&usual_name(section))
    }

    pub fn has_packages(&self) -> bool {
        !self.named(MANIFEST).is_empty()
    }

    pub fn loose_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().filter(|path| {
            let name = file_name(path);
            path.iter().count() == 1 && is_yaml(&name) && !is_usual(&name)
        })
    }

    pub fn read(&self, path: &Path) -> Result<ParamFile> {
        self.read_as(path, Reading::default())
    }

    fn read_as(&self, path: &Path, reading: Reading) -> Result<ParamFile> {
        let name = path.to_string_lossy().replace('\\', "/");
        Ok(ParamFile {
            name,
            ..file::read(&self.root.join(path), reading)?
        })
    }

    pub fn text(&self, path: &Path) -> String {
        peek_text(&self.root.join(path)).unwrap_or_default()
    }

    /// The innermost package. As in colcon, its name comes from its manifest, not its folder.
    pub fn package_of(&self, path: &Path) -> Option<Package> {
        let mut manifests = path.ancestors().skip(1).map(|folder| folder.join(MANIFEST));
        let manifest = manifests.find(|manifest| self.paths.contains(manifest))?;
        let text = self.text(&manifest);
        let folder = manifest.with_file_name("");
        Some(Package {
            name: element(&text, "name").unwrap_or_else(|| file_name(&folder)),
            version: element(&text, "version"),
            folder,
        })
    }

    /// Each package's folder, by its name. Of namesakes, the one around `top` wins, and then a source.
    pub fn package_folders(&self, top: Option<&Path>) -> BTreeMap<String, PathBuf> {
        let mut packages = Vec::new();
        for manifest in self.named(MANIFEST) {
            if let Some(package) = self.package_of(manifest) {
                let folder = self.root.join(package.folder);
                let has_top = top.is_some_and(|top| top.starts_with(&folder));
                packages.push(((has_top, !is_colcon_output(manifest)), package.name, folder));
            }
        }
        packages.sort();
        let packages = packages.into_iter();
        packages.map(|(_, name, folder)| (name, folder)).collect()
    }

    /// Forks rename the launch package. It is then the one with the presets, or with a name like it.
    pub fn launch_version(&self) -> Option<String> {
        let mut manifests = self.named(MANIFEST);
        manifests.sort_by_key(|path| CopyKind::of(path));
        let packages: Vec<Package> = manifests
            .iter()
            .filter_map(|path| self.package_of(path))
            .collect();
        let usual = packages
            .iter()
            .find(|package| package.name == "autoware_launch");
        let launch = usual.or_else(|| {
            packages.iter().find(|package| {
                self.holds(package, &usual_name(Section::Surround))
                    && (package.name.contains("autoware_launch") || self.holds(package, PRESET))
            })
        });
        launch?.version.clone()
    }

    fn holds(&self, package: &Package, name: &str) -> bool {
        let paths = likeliest(&self.named(name));
        paths.iter().any(|path| path.starts_with(&package.folder))
    }

    /// The one of these copies that is loaded. Equally likely ones must hold the same values.
    pub fn one_of(&self, copies: &[&PathBuf], notices: &mut Notices) -> Result<Option<ParamFile>> {
        let likeliest = likeliest(copies);
        let Some((first, others)) = likeliest.split_first() else {
            return Ok(None);
        };
        let file = self.read(first)?;
        let name = &file.name;
        for other in others {
            if self.read(other)?.values() != file.values() {
                fail!(
                    "{name} and {} differ, and nothing says which the vehicle loads. Give the folder of \
                     one, or the file itself",
                    other.display()
                );
            }
        }
        if CopyKind::of(first) == CopyKind::Example {
            let text = format!(
                "{name} is a package's own example. A vehicle loads the one in its launch \
                 package, which is not in the folder."
            );
            notices.warn(NoticeKind::FilesFound, text);
        }
        self.warn_of_installed(&file, copies, notices);
        Ok(Some(file))
    }

    /// The file that launch loads.
    pub fn launched(
        &self,
        path: &Path,
        reading: Reading,
        notices: &mut Notices,
    ) -> Result<ParamFile> {
        let file = self.read_as(path, reading)?;
        if let Some(package) = self.package_of(path)
            && let Ok(inner) = path.strip_prefix(&package.folder)
        {
            let installed = Path::new(&package.name).join(inner);
            self.warn_of_installed(&file, &self.named(&installed.to_string_lossy()), notices);
        }
        Ok(file)
    }

    fn warn_of_installed(&self, file: &ParamFile, copies: &[&PathBuf], notices: &mut Notices) {
        let name = &file.name;
        for installed in copies {
            if CopyKind::of(installed) == CopyKind::Installed
                && self
                    .read_as(installed, file.reading.clone())
                    .is_ok_and(|installed| installed.values() != file.values())
            {
                let text = format!(
                    "{} has other values than {name}, which is taken. If the vehicle ran the \
                     installed one, give the install folder.",
                    installed.display()
                );
                notices.warn(NoticeKind::FilesFound, text);
            }
        }
    }
}

/// The text of the first XML element of this name.
fn element(xml: &str, name: &str) -> Option<String> {
    let document = roxmltree::Document::parse(xml).ok()?;
    let node = document
        .descendants()
        .find(|node| node.has_tag_name(name))?;
    Some(node.text()?.trim().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_in_a_comment_is_not_read() {
        let xml =
            "<package><!-- <version>0.1</version> --><version a='b'> 0.50 </version></package>";
        assert_eq!(element(xml, "version").as_deref(), Some("0.50"));
    }
}
