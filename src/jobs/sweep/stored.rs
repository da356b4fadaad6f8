//! What a sweep stores: a file for each recording, and `sweep.json`, which lists them.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Base;
use super::patch::GivenFile;
use super::spec::Spec;
use super::tallies::Tallies;
use crate::findings::sweep::{TimerCheck, UnwantedAlarm};
use crate::input::labels::LabelUse;
use crate::input::probes::ProbeScope;
use crate::input::settings::{Settings, SettingsRecord};
use crate::jobs::runner::{CacheEntry, Key};
use crate::nodes::params::Params;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::Notices;
use crate::support::output::{Output, read_versioned, require_finished};
use crate::support::text::{digest_of, file_name};

const FORMAT_VERSION: u32 = 1;
pub(super) const INDEX_FILE: &str = "sweep.json";
pub(super) const PARTS: &str = "parts";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SweepIndex {
    format_version: u32,
    #[serde(flatten)]
    pub spec: Spec,
    /// Missing in older results.
    #[serde(default)]
    pub base: Option<Base>,
    pub require: Vec<String>,
    pub recordings: Vec<String>,
    /// Why each recording that is left out could not be swept.
    pub failed: BTreeMap<String, String>,
    #[serde(default)]
    pub labels: LabelUse,
    /// The labels are a review, which a row for no recording can say. Missing in older results.
    #[serde(default)]
    pub is_review: bool,
    /// If no grid was given, the alarms that it was taken from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unwanted: Option<Vec<UnwantedAlarm>>,
    /// The key of each recording that was searched for those alarms.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub surveyed: BTreeMap<String, Key>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probe_scopes: Vec<ProbeScope>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given_files: Vec<GivenFile>,
    /// The scenarios' names.
    #[serde(default)]
    pub must_pass: Vec<String>,
    /// The notices about the settings, which a merge cannot make again.
    #[serde(default, rename = "remarks")]
    pub warnings: Notices,
    /// By key, where each value that was given came from.
    #[serde(default)]
    pub parameter_origins: BTreeMap<String, String>,
    /// Missing if the best set gains nothing, and in older results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timer_check: Option<TimerCheck>,
    /// These are only for the reader: a merge works them out anew.
    #[serde(default)]
    pub doubts: serde_json::Value,
    #[serde(default)]
    pub best: serde_json::Value,
    #[serde(default)]
    pub held_out: serde_json::Value,
    #[serde(default, rename = "in_force")]
    pub current: serde_json::Value,
    #[serde(flatten)]
    pub notices: Notices,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SweptRecording {
    format_version: u32,
    pub recording: String,
    pub fingerprint: Key,
    pub tallies: Tallies,
    /// This and the next are missing in older results.
    #[serde(default)]
    pub settings: Option<SettingsRecord>,
    /// A digest of its current values.
    #[serde(default)]
    parameters: Option<String>,
    /// Its own labels mark some alarm as unwanted. Missing in older results, and without labels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub has_unwanted_rows: Option<bool>,
}

impl SweepIndex {
    pub fn new(spec: Spec, require: Vec<String>, must_pass: Vec<String>) -> SweepIndex {
        SweepIndex {
            format_version: FORMAT_VERSION,
            spec,
            base: None,
            require,
            recordings: Vec::new(),
            failed: BTreeMap::new(),
            labels: LabelUse::default(),
            is_review: false,
            unwanted: None,
            surveyed: BTreeMap::new(),
            held_out: Default::default(),
            probe_scopes: Vec::new(),
            given_files: Vec::new(),
            must_pass,
            timer_check: None,
            doubts: Default::default(),
            best: Default::default(),
            current: Default::default(),
            notices: Notices::default(),
            warnings: Notices::default(),
            parameter_origins: BTreeMap::new(),
        }
    }

    pub fn read(folder: &Path) -> Result<SweepIndex> {
        require_finished(folder)?;
        if !folder.join(INDEX_FILE).is_file() {
            fail!(
                "{} has no {INDEX_FILE}. Give a folder that `checker sweep` wrote; finish an \
                 interrupted one with --resume",
                folder.display()
            );
        }
        read_versioned(&folder.join(INDEX_FILE), FORMAT_VERSION)
    }

    pub fn write(&self, output: &mut Output) -> Result<()> {
        let text = serde_json::to_string_pretty(self).writing(output.folder())?;
        output.write(INDEX_FILE, text + "\n")
    }

    pub fn part_names(&self) -> PartNames {
        PartNames(name_for(
            &serde_json::to_vec(&self.spec).unwrap_or_default(),
        ))
    }
}

/// The stored parts are found by this, so it is part of the format: two CRCs, of the bytes forwards
/// and backwards.
fn name_for(bytes: &[u8]) -> String {
    let backwards: Vec<u8> = bytes.iter().rev().copied().collect();
    format!(
        "{:08x}{:08x}",
        crc32fast::hash(bytes),
        crc32fast::hash(&backwards)
    )
}

/// The digest of a sweep, with which the file names of its parts start.
pub(super) struct PartNames(String);

impl PartNames {
    /// Relative to the folder of results.
    pub fn path(&self, recording: &str) -> String {
        format!("{PARTS}/{}-{}.json", self.0, name_for(recording.as_bytes()))
    }
}

/// The manifest of older results does not list the parts, so they are found by their names.
pub(super) fn claim_parts(output: &mut Output) {
    let entries = output.folder().join(PARTS).read_dir();
    for entry in entries.into_iter().flatten().flatten() {
        let name = file_name(&entry.path());
        let digests = name
            .strip_suffix(".json")
            .and_then(|stem| stem.split_once('-'));
        if digests.is_some_and(|(sweep, recording)| is_digest(sweep) && is_digest(recording)) {
            output.claim(&format!("{PARTS}/{name}"));
        }
    }
}

fn is_digest(text: &str) -> bool {
    text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl SweptRecording {
    pub fn new(
        recording: &str,
        cache_entry: &CacheEntry,
        settings: &Settings,
        tallies: Tallies,
    ) -> SweptRecording {
        SweptRecording {
            format_version: FORMAT_VERSION,
            recording: recording.into(),
            fingerprint: cache_entry.key.clone(),
            tallies,
            parameters: Some(values_digest(&settings.params)),
            settings: Some(settings.record()),
            has_unwanted_rows: None,
        }
    }

    pub fn read(path: &Path) -> Result<SweptRecording> {
        read_versioned(path, FORMAT_VERSION)
    }

    /// Older results count unreviewed alarms only if the labels marked others as unwanted.
    pub fn shows_unwanted_rows(&self) -> bool {
        let mut all = self.tallies.surround.iter().chain(&self.tallies.collision);
        self.has_unwanted_rows
            .unwrap_or_else(|| all.any(|totals| totals.score.unreviewed > 0))
    }

    pub fn has_other_values(&self, base: &Params) -> bool {
        self.parameters
            .as_ref()
            .is_some_and(|own| *own != values_digest(base))
    }

    /// The recording's notices, without those in `said`.
    pub fn own_notices(&self, said: &Notices) -> Notices {
        let mut own = Notices::default();
        let notices = self.tallies.notices.into_iter();
        own.extend(notices.filter(|notice| said.into_iter().all(|other| other != *notice)));
        own
    }
}

fn values_digest(params: &Params) -> String {
    digest_of(&(params.profile, params.values()))
}

/// Makes a stored part one of the folder's results, under this name.
pub(super) fn keep_as(part: &Path, name: &str, output: &mut Output) -> Result<()> {
    if part == output.folder().join(name) {
        return output.keep(name);
    }
    std::fs::copy(part, output.path(name)?)
        .writing(output.folder())
        .map(drop)
}
