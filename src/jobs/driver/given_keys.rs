//! A key that was given applies to the recordings whose release has it. There must be one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::Setup;
use crate::input::container::{Recording, RecordingFiles};
use crate::input::settings::Settings;
use crate::nodes::params::ParamKey;
use crate::support::error::Result;

impl Setup {
    /// Fails if a key that was given, or one of `swept`, is in no recording's release. Recordings are
    /// read only until each key is found.
    pub fn require_keys(
        &mut self,
        sources: &[RecordingFiles],
        swept: &[&'static ParamKey],
    ) -> Result<()> {
        let configurations = self.configurations(sources);
        let mut sought: BTreeMap<&str, &'static ParamKey> = BTreeMap::new();
        for own in configurations.values().flatten() {
            let given = own.settings.given.iter().map(|given| given.0);
            sought.extend(
                given
                    .chain(swept.iter().copied())
                    .map(|key| (key.name.as_str(), key)),
            );
        }
        for own in configurations.values().flatten() {
            sought.retain(|_, key| {
                !own.settings
                    .releases
                    .iter()
                    .all(|&release| key.is_in(release))
            });
        }
        let mut first = None;
        for source in by_name(sources) {
            if sought.is_empty() {
                break;
            }
            if let Some(settings) = self.recognise_early(source)? {
                sought.retain(|_, key| !key.is_in(settings.params.profile));
                first.get_or_insert(settings);
            }
        }
        match first {
            Some(settings) => sought
                .values()
                .try_for_each(|key| settings.require_key(key)),
            // Each recording will say why it cannot be read.
            None => Ok(()),
        }
    }

    /// The name and the settings of the recording whose release has the most of these keys. Of equals,
    /// it is the first by name.
    pub fn first_with_keys(
        &mut self,
        sources: &[RecordingFiles],
        keys: &[&ParamKey],
    ) -> Result<Option<(String, Settings)>> {
        let mut found = Vec::new();
        for source in by_name(sources) {
            if let Some(settings) = self.recognise_early(source)? {
                let count = keys
                    .iter()
                    .filter(|key| key.is_in(settings.params.profile))
                    .count();
                found.push((count, source.name.clone(), settings));
                if count == keys.len() {
                    break;
                }
            }
        }
        let best = found.into_iter().min_by_key(|(count, ..)| Reverse(*count));
        Ok(best.map(|(_, name, settings)| (name, settings)))
    }

    /// The result is kept for the job. `None` if the recording cannot be read.
    fn recognise_early(&mut self, source: &RecordingFiles) -> Result<Option<Settings>> {
        if !self.recognised.contains_key(&source.name) {
            let recognised = Recording::open(source, self.threads).and_then(|recording| {
                self.evidence_in(&recording, self.threads)?
                    .conclude(&recording)
            });
            match recognised {
                Ok(settings) => {
                    Arc::make_mut(&mut self.recognised).insert(source.name.clone(), settings);
                }
                Err(error) if error.ends_any_job() => return Err(error),
                Err(_) => {}
            }
        }
        Ok(self.recognised.get(&source.name).cloned())
    }
}

fn by_name(sources: &[RecordingFiles]) -> Vec<&RecordingFiles> {
    let mut sorted: Vec<_> = sources.iter().collect();
    sorted.sort_by_key(|source| &source.name);
    sorted
}
