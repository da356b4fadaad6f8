//! The list of what we wrote in a folder. Each file's CRC tells it from an edited or a foreign one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Component, Path};

use super::read_json;
use crate::support::text::file_name;

pub(super) const MANIFEST: &str = ".checker-manifest";

#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub files: BTreeMap<String, u32>,
    /// Folders that belong to these results, each with a manifest of its own.
    pub parts: BTreeSet<String>,
}

fn is_inside(name: &str) -> bool {
    !name.is_empty()
        && Path::new(name)
            .components()
            .all(|part| matches!(part, Component::Normal(_)))
}

impl Manifest {
    pub fn read(folder: &Path) -> Manifest {
        let mut manifest = Manifest::default();
        let text = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
        for line in text.lines() {
            let Some((crc, name)) = line.split_once(' ').filter(|(_, name)| is_inside(name)) else {
                continue;
            };
            if let Some(part) = name.strip_suffix('/') {
                manifest.parts.insert(part.into());
            } else if let Ok(crc) = u32::from_str_radix(crc, 16) {
                manifest.files.insert(name.into(), crc);
            }
        }
        if manifest.parts.is_empty() && manifest.files.contains_key("fleet.json") {
            manifest.parts = parts_of_older_fleet(folder);
        }
        manifest
    }

    pub fn text(&self) -> String {
        let files = self
            .files
            .iter()
            .map(|(name, crc)| format!("{crc:08x} {name}\n"));
        files
            .chain(self.parts.iter().map(|name| format!("00000000 {name}/\n")))
            .collect()
    }

    /// Whether it lists any files, and all of them are in the folder, unchanged.
    pub fn is_intact(&self, folder: &Path) -> bool {
        !self.files.is_empty() && self.files.keys().all(|name| self.owns(folder, name))
    }

    /// Whether we wrote this file of the folder, and it is unchanged.
    pub fn owns(&self, folder: &Path, name: &str) -> bool {
        self.files
            .get(name)
            .is_some_and(|&crc| checksum(&folder.join(name)).ok() == Some(crc))
    }
}

/// Older results list a fleet's folders only in `fleet.json`.
fn parts_of_older_fleet(folder: &Path) -> BTreeSet<String> {
    #[derive(Default, serde::Deserialize)]
    struct OlderFleet {
        recordings: BTreeSet<String>,
    }
    let mut fleet: OlderFleet = read_json(&folder.join("fleet.json")).unwrap_or_default();
    fleet.recordings.retain(|name| is_inside(name));
    fleet.recordings
}

pub(super) fn checksum(path: &Path) -> std::io::Result<u32> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut hasher = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(hasher.finalize())
}

/// Whether a job left this file among its results, and it is unchanged.
pub(crate) fn is_result(file: &Path) -> bool {
    file.parent()
        .is_some_and(|folder| Manifest::read(folder).owns(folder, &file_name(file)))
}

/// Whether every file that the folder's last job wrote is there, and unchanged.
pub(crate) fn is_intact(folder: &Path) -> bool {
    Manifest::read(folder).is_intact(folder)
}

/// Whether a job wrote this file, by the list in `root` or in a folder between the two.
pub(crate) fn is_listed_under(root: &Path, file: &Path) -> bool {
    file.ancestors().skip(1).any(|folder| {
        let name = file.strip_prefix(folder).unwrap_or(file).to_string_lossy();
        Manifest::read(&root.join(folder))
            .files
            .contains_key(&name.replace('\\', "/"))
    })
}
