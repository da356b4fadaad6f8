//! What a sweep stores: a file for each recording, and `sweep.json`, which lists them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::engine::Tallies;
use super::spec::Spec;
use super::{Gate, Presentation};
use crate::findings::LabelWindows;
use crate::input::container::RecordingFiles;
use crate::input::labels::LabelUse;
use crate::nodes::PerChecker;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::Notices;
use crate::support::output::{read_versioned, write_file};
use crate::support::text::{digest, file_name};

const FORMAT_VERSION: u32 = 1;
pub(super) const INDEX_FILE: &str = "sweep.json";
pub(super) const PARTS: &str = "parts";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Index {
    format_version: u32,
    #[serde(flatten)]
    pub spec: Spec,
    pub require: Vec<String>,
    pub recordings: Vec<String>,
    /// Why each recording that is left out could not be swept.
    pub failed: BTreeMap<String, String>,
    #[serde(default)]
    pub labels: LabelUse,
    /// The scenarios' names.
    #[serde(default)]
    pub must_pass: Vec<String>,
    /// These are only for the reader: a merge works them out anew.
    #[serde(default)]
    pub best: serde_json::Value,
    #[serde(default)]
    pub in_force: serde_json::Value,
    #[serde(flatten)]
    pub notices: Notices,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub content: String,
    labels: String,
    /// Results are not carried over from another version, which may have corrected them.
    checker: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SweptRecording {
    format_version: u32,
    pub recording: String,
    pub fingerprint: Fingerprint,
    pub tallies: Tallies,
}

pub(super) fn fingerprint(
    source: &RecordingFiles,
    windows: &PerChecker<LabelWindows>,
) -> Result<Fingerprint> {
    Ok(Fingerprint {
        content: source.fingerprint()?,
        labels: digest(format!("{:?}", windows.iter().collect::<Vec<_>>()).as_bytes()),
        checker: env!("CARGO_PKG_VERSION").into(),
    })
}

impl Index {
    pub fn new(spec: Spec, presentation: &Presentation) -> Index {
        let require = presentation.requirements.iter().map(ToString::to_string).collect();
        Index {
            format_version: FORMAT_VERSION,
            spec,
            require,
            recordings: Vec::new(),
            failed: BTreeMap::new(),
            labels: LabelUse::default(),
            must_pass: presentation.gate.map(Gate::names).unwrap_or_default(),
            best: Default::default(),
            in_force: Default::default(),
            notices: Notices::default(),
        }
    }

    pub fn read(folder: &Path) -> Result<Index> {
        if !folder.join(INDEX_FILE).is_file() {
            fail!(
                "{} has no {INDEX_FILE}. Give a folder that `checker sweep` wrote; finish an interrupted one with --resume",
                folder.display()
            );
        }
        read_versioned(&folder.join(INDEX_FILE), FORMAT_VERSION)
    }

    fn id(&self) -> String {
        digest(&serde_json::to_vec(&self.spec).unwrap_or_default())
    }

    /// The name starts with the sweep's digest, so that an interrupted sweep cannot spoil an earlier one's parts.
    pub fn path_of(&self, folder: &Path, recording: &str) -> PathBuf {
        folder.join(PARTS).join(format!("{}-{}.json", self.id(), digest(recording.as_bytes())))
    }

    /// Removes the parts of other sweeps, whose results have just been replaced.
    pub fn remove_other_parts(&self, folder: &Path) {
        let id = self.id();
        for path in folder.join(PARTS).read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let name = file_name(&path);
            let is_ours = || {
                SweptRecording::read(&path)
                    .is_ok_and(|part| name.ends_with(&format!("-{}.json", digest(part.recording.as_bytes()))))
            };
            if !name.starts_with(&id) && is_ours() {
                let _ = fs::remove_file(&path);
            }
        }
    }
}

impl SweptRecording {
    pub fn new(recording: &str, fingerprint: Fingerprint, tallies: Tallies) -> SweptRecording {
        SweptRecording { format_version: FORMAT_VERSION, recording: recording.into(), fingerprint, tallies }
    }

    pub fn is_of(&self, recording: &str, fingerprint: &Fingerprint) -> bool {
        self.recording == recording && self.fingerprint == *fingerprint
    }

    pub fn read(path: &Path) -> Result<SweptRecording> {
        read_versioned(path, FORMAT_VERSION)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let bytes = serde_json::to_vec(self).writing(path)?;
        write_file(path, bytes)
    }
}
