//! Where a recording's settings came from, as results store it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SettingsRecord {
    pub profile: String,
    /// `named`, `the checkout`, `the files`, `the recording`, `the recording, which allows others too`,
    /// `the date` or `assumed`.
    pub release_from: String,
    pub checkout_version: Option<String>,
    /// The model, if a folder gave one.
    pub vehicle: String,
    pub vehicle_size: String,
    /// Nothing gave the size, or only one of Autoware's samples did.
    pub vehicle_is_assumed: bool,
    /// The recording gave the size, or a part of it.
    pub vehicle_is_recorded: bool,
    /// The recording shows only the front and the sides.
    pub rear_is_assumed: bool,
    /// Of `the release`, `the recording` and `--set`, those that gave a node's value.
    pub value_origins: Vec<String>,
    /// The keys that were set during the drive, and whose new values the replay applies.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub set_during_drive: Vec<String>,
    /// The parameter files, each by its path from the folder that was given.
    pub files: Vec<String>,
    /// By node, why a whole checkout does not tell whether it is launched.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub launch_doubts: BTreeMap<String, String>,
    /// The name of the project's file, and the `match` of each entry that applied.
    pub project: Option<String>,
    pub entries: Vec<String>,
    /// The project has entries, and none is for this recording.
    pub matches_no_entry: bool,
}
