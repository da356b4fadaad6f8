//! Whether a stored result still stands.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};

use crate::input::container::{RecordingFiles, discover_all};
use crate::input::timeline::InputOptions;
use crate::support::error::{Error, Result};
use crate::support::text::digest;

/// All that one recording's result was made of. It holds no path, so it is the same on every
/// machine.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// Of the recording's bytes.
    pub content: String,
    /// Of all the rest.
    #[serde(alias = "labels")]
    pub request: String,
    /// Results are not carried over from another version, which may have corrected them.
    #[serde(default)]
    pub checker: String,
}

impl Fingerprint {
    /// `job` is all that decides the result, beside the recording and how it is read.
    pub fn new(
        source: &RecordingFiles,
        input: &InputOptions,
        job: impl Debug,
    ) -> Result<Fingerprint> {
        let mut latched = Vec::new();
        for earlier in
            discover_all(input.latched_from.as_slice(), false).map_err(Error::in_settings)?
        {
            latched.push(earlier.fingerprint()?);
        }
        let input = InputOptions {
            latched_from: None,
            ..input.clone()
        };
        Ok(Fingerprint {
            content: source.fingerprint()?,
            request: digest(format!("{input:?} {latched:?} {job:?}").as_bytes()),
            checker: env!("CARGO_PKG_VERSION").into(),
        })
    }

    /// All of it as one word.
    pub fn key(&self) -> String {
        digest(format!("{self:?}").as_bytes())
    }
}
