//! A labels file's own bytes, kept with the results so that a page can edit them in place.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::support::error::{FileContext, Result};
use crate::support::output::Output;

/// It is a script, because a page may read no other kind of local file.
const STORED_FILE: &str = "labels-file.js";
const SCRIPT_START: &str = "window.labelsFiles = ";
/// A browser cannot edit a larger file.
pub(super) const MAX_KEPT_BYTES: usize = 32 << 20;
/// A larger file lies only beside the page.
const MAX_BYTES_IN_PAGE: usize = 400_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Layout {
    Csv {
        delimiter: char,
        /// Each line that names the columns, with their names as they are read.
        headers: Vec<(usize, Vec<String>)>,
    },
    Yaml {
        entries: usize,
    },
}

/// As `script/file.js` reads it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct OriginalFile {
    base64: String,
    layout: Layout,
    /// How many of its rows give a label or `other_alarms`, and how many make it a review.
    pub(super) row_count: usize,
    pub(super) review_count: usize,
    /// Each name in the file, and the recording that it fits.
    pub(super) names: BTreeMap<String, Option<String>>,
    /// The rows that fit a recording, by their line in CSV or their number in YAML.
    pub(super) rows: BTreeMap<usize, Json>,
    /// Those that were replayed with it.
    recordings: BTreeSet<String>,
}

impl OriginalFile {
    pub(super) fn new(bytes: &[u8], layout: Layout, names: BTreeSet<String>) -> OriginalFile {
        OriginalFile {
            base64: STANDARD.encode(bytes),
            layout,
            row_count: 0,
            review_count: 0,
            names: names.into_iter().map(|name| (name, None)).collect(),
            rows: BTreeMap::new(),
            recordings: BTreeSet::new(),
        }
    }

    fn is_only_about(&self, is_on_page: &impl Fn(&str) -> bool) -> bool {
        let mut recordings = self.names.values();
        recordings.all(|recording| recording.as_deref().is_some_and(is_on_page))
    }

    fn join(&mut self, other: OriginalFile) {
        for (name, recording) in other.names {
            let own = self.names.entry(name).or_default();
            *own = own.take().or(recording);
        }
        self.rows.extend(other.rows);
        self.recordings.extend(other.recordings);
    }
}

/// Only a merge can have more than one.
#[derive(Debug, Clone, Default)]
pub(crate) struct OriginalFiles(Vec<OriginalFile>);

impl OriginalFiles {
    pub(super) fn new(file: Option<OriginalFile>, recordings: BTreeSet<String>) -> OriginalFiles {
        let file = file.map(|file| OriginalFile { recordings, ..file });
        OriginalFiles(Vec::from_iter(file))
    }

    /// Those that lie in these folders of results, each once.
    pub fn read(folders: &[PathBuf]) -> Result<OriginalFiles> {
        let mut files: Vec<OriginalFile> = Vec::new();
        for folder in folders {
            for file in read_stored(&folder.join(STORED_FILE))? {
                match files.iter_mut().find(|own| own.base64 == file.base64) {
                    Some(own) => own.join(file),
                    None => files.push(file),
                }
            }
        }
        files.sort_by(|one, other| one.recordings.cmp(&other.recordings));
        Ok(OriginalFiles(files))
    }

    pub fn write(&self, output: &mut Output) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let json = serde_json::to_string(&self.0).writing(output.folder())?;
        output.write(STORED_FILE, format!("{SCRIPT_START}{json}\n"))
    }

    /// What a page may hold of them: all, or nothing if they are large. A page is sent to others, so
    /// this is `None` if they name a recording that is not on it.
    pub fn for_page(&self, is_on_page: impl Fn(&str) -> bool) -> Option<Vec<Json>> {
        if !self.0.iter().all(|file| file.is_only_about(&is_on_page)) {
            return None;
        }
        let size = serde_json::to_vec(&self.0).map_or(usize::MAX, |json| json.len());
        let held = self.0.iter().filter(|_| size <= MAX_BYTES_IN_PAGE);
        Some(held.map(|file| json!(file)).collect())
    }
}

fn read_stored(path: &Path) -> Result<Vec<OriginalFile>> {
    if !path.is_file() {
        return Ok(Vec::new());
    }
    let script = fs::read_to_string(path).reading(path)?;
    serde_json::from_str(script.trim_start_matches(SCRIPT_START)).reading(path)
}
