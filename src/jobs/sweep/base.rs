//! The current values of a sweep, from which `best/` is written. Each recording is swept with its own
//! release and values, and one of them stands for all in the results.

use serde::{Deserialize, Serialize};

use crate::input::container::RecordingFiles;
use crate::input::grid::Grid;
use crate::input::settings::Settings;
use crate::jobs::driver::Setup;
use crate::support::error::Result;
use crate::support::text::digest_of;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Base {
    /// The recording that stands for all, if any could be read.
    pub recording: Option<String>,
    /// A digest of the settings that the user gave. Sweeps that share it can be merged, whatever their
    /// recordings showed.
    pub given: String,
}

impl Base {
    /// Gives `setup` the settings of the first recording whose release has the grid's keys.
    pub fn take(setup: &mut Setup, sources: &[RecordingFiles], grid: &Grid) -> Result<Base> {
        let own = &setup.settings;
        let given = digest_of(&(own.is_auto, &own.releases, own.given_values()));
        let Some((name, settings)) = setup.first_with_keys(sources, &grid.keys())? else {
            return Ok(Base {
                recording: None,
                given,
            });
        };
        setup.by_recording = setup.configurations(sources).into();
        // That recording reports its own notices when it is swept.
        setup.settings = Settings {
            notices: setup.settings.notices.clone(),
            ..settings
        };
        Ok(Base {
            recording: Some(name),
            given,
        })
    }
}
