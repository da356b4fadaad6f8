//! All that one recording's result is made of.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::input::container::RecordingFiles;
use crate::input::labels::FleetLabels;
use crate::input::probes::Probe;
use crate::input::timeline::{InputOptions, discover_all};
use crate::jobs::driver::Setup;
use crate::support::error::{Error, Result};
use crate::support::text::digest_of;

/// It holds values and contents, and no absolute path. So it is the same on every machine.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Key {
    /// A digest of the recording's bytes.
    pub content: String,
    /// A digest of everything else.
    #[serde(alias = "labels")]
    pub request: String,
    /// Results are not carried over from another version, which may have corrected them.
    #[serde(default)]
    pub checker: String,
    /// Whether the labels of the whole fleet mark any alarm as unwanted. That changes only a result with
    /// an alarm that has no label, so the keys of other results leave it out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub has_unwanted_rows: Option<bool>,
}

impl Key {
    /// `job` is all that decides the result, beside the recording and how it is read.
    pub fn new(source: &RecordingFiles, input: &InputOptions, job: impl Serialize) -> Result<Key> {
        let earlier =
            discover_all(input.latched_from.as_slice(), false).map_err(Error::in_settings)?;
        let latched: Vec<String> = earlier.iter().map(RecordingFiles::fingerprint).collect();
        let request = json!({ "files": source.outline(), "input": input.flags(), "latched": latched, "job": job });
        Ok(Key {
            content: source.fingerprint(),
            request: digest_of(&request),
            checker: env!("CARGO_PKG_VERSION").into(),
            has_unwanted_rows: None,
        })
    }

    /// Whether a result with this key is the one that is `wanted`.
    pub fn answers(&self, wanted: &Key) -> bool {
        let has_unwanted_rows = self.has_unwanted_rows.or(wanted.has_unwanted_rows);
        Key {
            has_unwanted_rows,
            ..self.clone()
        } == *wanted
    }

    /// For a job that steps the checkers, and so depends on all of the setup and on the labels.
    pub fn of_replay(
        source: &RecordingFiles,
        setup: &Setup,
        labels: Option<&FleetLabels>,
        job: impl Serialize,
    ) -> Result<Key> {
        let own = setup.for_recording(&source.name)?;
        let probes: Vec<String> = setup.probes.iter().map(Probe::stored_text).collect();
        let replay = json!({
            "settings": own.settings.facts(),
            "window": setup.requested.flags(),
            "probes": probes,
            "required": own.required().names(),
            "labels": labels.map(|labels| labels.digest_for(&source.name)),
            "job": job,
        });
        Key::new(source, &own.input, replay)
    }
}
