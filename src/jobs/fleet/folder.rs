//! The recordings in a folder of replay results, and the joining of such folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;
use serde_json::Value as Json;
use walkdir::WalkDir;

use super::conclude;
use crate::findings::probes::ProtectionCell;
use crate::findings::{Criterion, FrameRow, List, MetricRow, Requirement};
use crate::input::labels::OriginalFiles;
use crate::jobs::runner::CACHE_ENTRY_FILE;
use crate::report::fleet::{FLEET_FILE, FLEET_VERSION, Fleet, PageOptions};
use crate::report::{SUMMARY_FILE, StoredSummary, linked_to_fleet};
use crate::support::accents::{composed, on_disk};
use crate::support::error::{FileContext, Result, fail};
use crate::support::output::{Contents, Output, read_json, read_versioned, require_finished};
use crate::support::table::Table;
use crate::support::text::file_name;

const MAX_DEPTH: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Members {
    /// By name, the folder of each recording's results.
    pub replayed: BTreeMap<String, PathBuf>,
    /// Why each of the others has none.
    pub failed: BTreeMap<String, String>,
}

/// Whether it holds the results of several recordings, each in a folder.
pub(crate) fn is_fleet(folder: &Path) -> bool {
    let has_frames = ["frames.csv", "frames.parquet", SUMMARY_FILE]
        .iter()
        .any(|file| folder.join(file).is_file());
    folder.join(FLEET_FILE).is_file() || !has_frames && Members::read(folder).is_ok()
}

/// A recording's folder lies beside the fleet's own files, so it must not have one of their names.
pub(crate) fn require_free_name(name: &str) -> Result<()> {
    let top = name.split('/').next().unwrap_or(name);
    let (stem, extension) = top.rsplit_once('.').unwrap_or_default();
    let mut tables = List::ALL
        .iter()
        .map(|list| list.schema().name)
        .chain(["recordings", "protection"]);
    let is_table = ["csv", "parquet"].contains(&extension) && tables.any(|table| table == stem);
    if is_table || [FLEET_FILE, "report.html"].contains(&top) || top.starts_with(".checker-") {
        fail!(
            "`{top}` is the name of one of the fleet's own files. Rename the recording, or replay it alone"
        );
    }
    Ok(())
}

impl Members {
    pub(crate) fn read(folder: &Path) -> Result<Members> {
        #[derive(Deserialize)]
        struct FleetIndex {
            recordings: Vec<String>,
            failed: BTreeMap<String, String>,
        }
        require_finished(folder)?;
        let mut members = Members::default();
        if folder.join(FLEET_FILE).is_file() {
            let FleetIndex { recordings, failed } =
                read_versioned(&folder.join(FLEET_FILE), FLEET_VERSION)?;
            members = Members {
                replayed: recordings
                    .into_iter()
                    .map(|name| (name.clone(), on_disk(&folder.join(name))))
                    .collect(),
                failed,
            };
        } else if folder.join(SUMMARY_FILE).is_file() {
            members
                .replayed
                .insert(StoredSummary::read(folder)?.recording, folder.into());
        } else {
            // The list is missing in older results.
            members.search(folder);
        }
        if let Some(name) = members.replayed.keys().find(|name| !is_plain(name)) {
            fail!(
                "{} names a recording `{name}`, which is no name. Replay again",
                folder.display()
            );
        } else if members.replayed.is_empty() && !folder.join(FLEET_FILE).is_file() {
            fail!(
                "{} holds no results. Give a folder that `checker replay` or `checker sweep` \
                 wrote; finish an interrupted run with --resume",
                folder.display()
            );
        }
        Ok(members)
    }

    /// Stores the accents of each name as `other` does, so that one recording has one name in both.
    pub(crate) fn spelled_as(mut self, other: &Members) -> Members {
        let spellings: BTreeMap<_, _> = other.names().map(|name| (composed(name), name)).collect();
        let own: BTreeSet<String> = self.names().cloned().collect();
        for name in &own {
            let Some(&known) = spellings.get(&*composed(name)) else {
                continue;
            };
            if !own.contains(known) {
                if let Some(folder) = self.replayed.remove(name) {
                    self.replayed.insert(known.clone(), folder);
                }
                if let Some(why) = self.failed.remove(name) {
                    self.failed.insert(known.clone(), why);
                }
            }
        }
        self
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.replayed.keys().chain(self.failed.keys())
    }

    fn search(&mut self, folder: &Path) {
        let entries = WalkDir::new(folder)
            .follow_links(true)
            .min_depth(1)
            .max_depth(MAX_DEPTH)
            .into_iter();
        for entry in entries
            .filter_entry(|entry| entry.depth() == 0 || !entry.is_hidden())
            .flatten()
        {
            if entry.path().join(SUMMARY_FILE).is_file() {
                let parts: Vec<_> = entry
                    .relative_path()
                    .iter()
                    .map(|part| part.to_string_lossy())
                    .collect();
                self.replayed.insert(parts.join("/"), entry.path().into());
            }
        }
    }
}

/// Joins replay results, which must have no recording in common, into the files that one run would
/// give. Without `requirements`, those of all the folders apply.
pub(crate) fn merge(
    folders: &[PathBuf],
    out: &Path,
    requirements: &[Requirement],
    with_page: bool,
) -> Result<Fleet> {
    let mut all = Members::default();
    let mut origins: BTreeMap<String, PathBuf> = BTreeMap::new();
    for folder in folders {
        let members = Members::read(folder)?;
        all.failed.extend(members.failed);
        for (name, origin) in members.replayed {
            require_free_name(&name)?;
            if let Some(other) = origins.insert(composed(&name).into_owned(), origin.clone()) {
                fail!(
                    "the recording `{name}` is in both {} and {}, and would count twice. Leave \
                     one out",
                    other.display(),
                    origin.display()
                );
            } else if is_same_folder(&origin, out) {
                fail!(
                    "{} holds one recording's results, which would be replaced. Choose another \
                     --out",
                    out.display()
                );
            }
            all.replayed.insert(name, origin);
        }
    }
    // A recording that failed on one machine may have been done on another.
    all.failed
        .retain(|name, _| !origins.contains_key(&*composed(name)));
    if all.replayed.is_empty()
        && let Some((name, why)) = all.failed.first_key_value()
    {
        fail!(
            "none of the {} recordings could be replayed. {name}: {why}",
            all.failed.len()
        );
    }
    let requirements = match requirements {
        [] => stored_requirements(folders)?,
        given => given.to_vec(),
    };
    let names: Vec<&str> = all.replayed.keys().map(String::as_str).collect();
    let mut output = Output::begin(out, Contents::Fleet(&names))?;
    for (name, origin) in &mut all.replayed {
        if is_same_folder(origin, &out.join(name)) {
            output.keep_part(name);
        } else {
            let mut part = output.begin_part(name)?;
            copy_results(origin, &mut part)?;
            copy_page(origin, name, &mut part)?;
            *origin = part.staging().into();
            output.add_part(name, part);
        }
    }
    let mut fleet = Fleet::new(other_labels(folders, &origins)?);
    fleet.labels_files = OriginalFiles::read(folders)?;
    conclude(
        fleet,
        &all,
        &requirements,
        output,
        with_page.then(PageOptions::default),
    )
}

fn stored_requirements(folders: &[PathBuf]) -> Result<Vec<Requirement>> {
    #[derive(Deserialize)]
    struct Judged {
        #[serde(default)]
        criteria: Vec<Criterion>,
    }
    let mut limits = IndexSet::new();
    for folder in folders {
        let mut files = [FLEET_FILE, SUMMARY_FILE]
            .map(|name| folder.join(name))
            .into_iter();
        if let Some(file) = files.find(|file| file.is_file()) {
            let Judged { criteria } = read_json(&file)?;
            limits.extend(criteria.into_iter().map(|criterion| criterion.require));
        }
    }
    limits.iter().map(|text| Requirement::parse(text)).collect()
}

/// The labels of recordings that have results in none of the folders. `None` if a folder had too
/// many to store.
fn other_labels(
    folders: &[PathBuf],
    origins: &BTreeMap<String, PathBuf>,
) -> Result<Option<Vec<Json>>> {
    let mut rows = IndexMap::new();
    for path in folders
        .iter()
        .map(|folder| folder.join(FLEET_FILE))
        .filter(|path| path.is_file())
    {
        let own = match read_json::<Json>(&path)?
            .get_mut("other_labels")
            .map(Json::take)
        {
            Some(Json::Array(own)) => own,
            Some(_) => return Ok(None),
            None => continue,
        };
        for row in own {
            let name = row["recording"].as_str();
            if name.is_some_and(|name| !origins.contains_key(&*composed(name))) {
                rows.insert(row.to_string(), row);
            }
        }
    }
    Ok(Some(rows.into_values().collect()))
}

/// Whether a folder of this name stays inside the folder of results.
fn is_plain(name: &str) -> bool {
    let mut parts = Path::new(name).components();
    !name.is_empty() && parts.all(|part| matches!(part, Component::Normal(_)))
}

fn is_same_folder(one: &Path, other: &Path) -> bool {
    one.canonicalize()
        .is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn copy_results(origin: &Path, output: &mut Output) -> Result<()> {
    // It is read before the copy is made, so that an error names the user's own folder.
    StoredSummary::read(origin)?;
    let tables = List::ALL
        .iter()
        .map(|list| list.schema().name)
        .chain([
            FrameRow::SCHEMA.name,
            MetricRow::SCHEMA.name,
            ProtectionCell::SCHEMA.name,
        ])
        .flat_map(|table| ["csv", "parquet"].map(|form| format!("{table}.{form}")));
    let mut pictures = Vec::new();
    for folder in ["plots", "cameras"] {
        let files = origin
            .join(folder)
            .read_dir()
            .into_iter()
            .flatten()
            .flatten();
        pictures.extend(files.map(|file| format!("{folder}/{}", file_name(&file.path()))));
    }
    let names = tables
        .chain([SUMMARY_FILE, CACHE_ENTRY_FILE, "outputs.mcap"].map(String::from))
        .chain(pictures);

    for name in names.filter(|name| origin.join(name).is_file()) {
        copy_file(origin, &name, output)?;
    }
    Ok(())
}

/// A page that was written alone gains its link to the fleet.
fn copy_page(origin: &Path, recording: &str, output: &mut Output) -> Result<()> {
    const PAGE: &str = "report.html";
    let path = origin.join(PAGE);
    if !path.is_file() {
        return Ok(());
    }
    let page = fs::read(&path).reading(&path)?;
    match linked_to_fleet(&String::from_utf8_lossy(&page), recording) {
        Some(linked) => output.write(PAGE, linked),
        None => copy_file(origin, PAGE, output),
    }
}

fn copy_file(origin: &Path, name: &str, output: &mut Output) -> Result<()> {
    fs::copy(origin.join(name), output.path(name)?).writing(output.folder())?;
    Ok(())
}
