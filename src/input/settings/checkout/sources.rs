//! The files that launch and the diagnostic graph can name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value as Yaml;

use crate::support::text::file_name;
use crate::support::text_file::peek_text;
use crate::support::yaml::parse_yaml;

/// What the files tell, or why they do not.
pub(super) type Told<T> = Result<T, String>;

/// How deep includes, substitutions and units are followed. Autoware nests about ten deep.
pub(super) const MAX_DEPTH: usize = 64;

#[derive(Debug, Clone, Default)]
pub(super) struct Sources {
    pub root: PathBuf,
    /// Each package's folder, by the name in its manifest.
    pub packages: BTreeMap<String, PathBuf>,
    /// The folders that colcon does not build.
    pub ignored: Vec<PathBuf>,
    /// Texts that stand in for files, so that a patch can be read back before it is printed.
    pub edited: BTreeMap<PathBuf, String>,
}

impl Sources {
    pub fn share(&self, package: &str) -> Told<String> {
        let folder = self.packages.get(package);
        let folder = folder.ok_or_else(|| format!("the package {package} is not in the folder"))?;
        Ok(folder.to_string_lossy().into())
    }

    /// Whether the package's only copy in the folders is one that colcon does not build.
    pub fn is_ignored(&self, package: &str) -> bool {
        !self.packages.contains_key(package)
            && self.ignored.iter().any(|folder| {
                folder.ends_with(package) || folder.join(package).join("package.xml").is_file()
            })
    }

    /// A path outside the folders is one on the vehicle, so this machine's file says nothing.
    pub fn locate(&self, written: &str) -> Told<PathBuf> {
        let path: PathBuf = Path::new(written).components().collect();
        let mut folders = self.packages.values().chain([&self.root]);
        if folders.any(|folder| path.starts_with(folder)) {
            Ok(path)
        } else {
            Err(format!("{written} is outside the folder"))
        }
    }

    /// As messages show it.
    pub fn name(&self, path: &Path) -> String {
        match path.strip_prefix(&self.root) {
            Ok(inner) => inner.to_string_lossy().replace('\\', "/"),
            Err(_) => file_name(path),
        }
    }

    pub fn text(&self, path: &Path) -> Told<String> {
        if let Some(text) = self.edited.get(path) {
            Ok(text.trim_start_matches('\u{feff}').into())
        } else if path.is_file() {
            peek_text(path).map_err(|error| error.without_folders(&[path]))
        } else {
            Err(format!("{} is missing", self.name(path)))
        }
    }

    /// Every scalar is the text that was typed.
    pub fn yaml(&self, path: &Path) -> Told<Yaml> {
        parse_yaml(&self.text(path)?).map_err(|error| format!("{}: {error}", self.name(path)))
    }

    /// Every scalar has the type that its spelling gives it, as in ROS.
    pub fn typed_yaml(&self, path: &Path) -> Told<Yaml> {
        self.yaml(path)?;
        serde_saphyr::from_str(&self.text(path)?)
            .map_err(|_| format!("{} holds a value that cannot be read", self.name(path)))
    }
}

/// The same for every path that leads to one file.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub(super) fn items(list: &Yaml) -> impl Iterator<Item = &Yaml> {
    list.as_array().into_iter().flatten()
}
