//! The files of interest in a folder, and the packages that they lie in.

use std::path::{Path, PathBuf};

use super::place::{Standing, likeliest};
use super::wiring::{self, PRESET};
use super::{usual_name, walk};
use crate::input::settings::file::{self, ParamFile};
use crate::nodes::params::Section;
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::is_listed_under;
use crate::support::text::file_name;
use crate::support::text_file::peek_text;

const MANIFEST: &str = "package.xml";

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

impl<'a> Found<'a> {
    pub fn under(root: &'a Path, notices: &mut Notices) -> Result<Found<'a>> {
        let is_wanted = |folder: &Path, name: &str| {
            let is_loose = folder.as_os_str().is_empty() && is_yaml(name);
            is_loose || name == MANIFEST || is_usual(name) || wiring::tells(folder, name)
        };
        let all = walk::find(root, is_wanted, notices)?;
        // No vehicle loads a sweep's best/. It counts only where it is all that the folder has.
        let is_ours = |path: &PathBuf| is_usual(&file_name(path)) && is_listed_under(root, path);
        let (ours, mut paths): (Vec<_>, Vec<_>) = all.into_iter().partition(is_ours);
        if paths.iter().all(|path| !is_usual(&file_name(path))) {
            paths.extend(
                ours.into_iter()
                    .filter(|path| path.parent() == Some(Path::new("best"))),
            );
        }
        Ok(Found { root, paths })
    }

    pub fn named(&self, name: &str) -> Vec<&PathBuf> {
        self.paths
            .iter()
            .filter(|path| path.ends_with(name))
            .collect()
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
        let name = path.to_string_lossy().replace('\\', "/");
        Ok(ParamFile {
            name,
            ..file::read(&self.root.join(path))?
        })
    }

    pub fn text(&self, path: &Path) -> String {
        peek_text(&self.root.join(path)).unwrap_or_default()
    }

    /// The innermost one. colcon knows it by the name in its manifest, whatever its folder is called.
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

    /// Forks rename the launch package. It is then the one with the presets, or with a name like it.
    pub fn launch_version(&self) -> Option<String> {
        let mut manifests = self.named(MANIFEST);
        manifests.sort_by_key(|path| Standing::of(path));
        let packages: Vec<Package> = manifests
            .iter()
            .filter_map(|path| self.package_of(path))
            .collect();
        let holds = |package: &Package, name: &str| {
            likeliest(&self.named(name))
                .iter()
                .any(|path| path.starts_with(&package.folder))
        };
        let is_renamed = |package: &&Package| {
            holds(package, &usual_name(Section::Surround))
                && (package.name.contains("autoware_launch") || holds(package, PRESET))
        };
        let usual = packages
            .iter()
            .find(|package| package.name == "autoware_launch");
        usual
            .or_else(|| packages.iter().find(is_renamed))?
            .version
            .clone()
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
        if Standing::of(first) == Standing::Namesake {
            let text = format!(
                "{name} is a package's own example. A vehicle loads the one in its launch \
                 package, which is not in the folder."
            );
            notices.warn(NoticeKind::FilesFound, text);
        }
        for installed in copies
            .iter()
            .filter(|path| Standing::of(path) == Standing::Installed)
        {
            if self
                .read(installed)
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
        Ok(Some(file))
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
