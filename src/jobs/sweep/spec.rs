//! The settings that decide a row of results. Two sweeps must share them to be merged.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::findings::Measures;
use crate::input::grid::Grid;
use crate::input::probes::{Probe, STANDARD_PROBES, read_probes};
use crate::jobs::driver::Setup;
use crate::nodes::params::{ParamKey, Params, Profile, Section, ValueChange};
use crate::support::error::Result;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Spec {
    profile: Profile,
    /// Each key with its values, in the order of the columns.
    grid: Vec<(String, String)>,
    /// The current values, which apply where the grid gives none.
    parameters: BTreeMap<String, String>,
    /// How the current values of the grid's keys change in the drive: the message, key and value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    changes: Vec<(usize, String, String)>,
    /// The flags that say how recordings are read.
    input: Vec<String>,
    pub has_labels: bool,
    /// Each probe in full. Missing in older results.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    probes: Vec<String>,
}

/// Starts the entry of `input` that stands for a project's `recordings:`.
const VARIANTS: &str = "settings by recording";

impl Spec {
    pub fn new(setup: &Setup, grid: &Grid, has_labels: bool) -> Spec {
        let params = &setup.settings.params;
        let mut input = Vec::new();
        for (flag, value) in setup.input.flags() {
            input.push(format!("{flag} {value}"));
        }
        input.extend(setup.requested.flags());
        if let Some(variants) = setup.variants() {
            input.push(format!("{VARIANTS} {variants}"));
        }
        // Older results lack the input keys. Leaving out the defaults lets them resume and merge.
        let stored = ParamKey::all_in(params.profile).filter(|key| {
            key.section != Section::Input || key.read(params) != key.read(&Params::default())
        });
        let swept = grid.keys();
        let changes = params
            .changes
            .iter()
            .filter(|change| swept.contains(&change.key));
        Spec {
            profile: params.profile,
            changes: changes
                .map(|change| {
                    (
                        change.message,
                        change.key.name.clone(),
                        change.value.to_string(),
                    )
                })
                .collect(),
            grid: grid.written(),
            parameters: stored
                .map(|key| (key.name.clone(), key.read(params).to_string()))
                .collect(),
            input,
            has_labels,
            probes: setup.probes.iter().map(Probe::stored_text).collect(),
        }
    }

    pub fn measures(&self) -> Measures {
        Measures {
            labels: self.has_labels,
            probes: !self.probes.is_empty(),
        }
    }

    pub fn has_standard_probes(&self) -> bool {
        let standard = read_probes(Path::new(STANDARD_PROBES)).unwrap_or_default();
        standard
            .iter()
            .map(Probe::stored_text)
            .eq(self.probes.iter().cloned())
    }

    /// Older versions tried no probes unless they were asked to. Their sweeps still go with those
    /// that the standard probes guard.
    pub fn with_guard_of(mut self, other: &Spec) -> Spec {
        if self.has_labels && self.probes.is_empty() && other.has_standard_probes() {
            self.probes.clone_from(&other.probes);
        }
        self
    }

    pub fn grid(&self) -> Result<Grid> {
        Grid::new(&self.grid)
    }

    pub fn base(&self) -> Result<Params> {
        let mut params = Params::new(self.profile);
        for (key, value) in &self.parameters {
            params.set(key, value)?;
        }
        for (message, name, text) in &self.changes {
            let key = ParamKey::find(name)?;
            params.changes.push(ValueChange {
                message: *message,
                key,
                value: key.parse(text)?,
            });
        }
        Ok(params)
    }

    /// With the other's profile and values.
    pub fn with_base_of(&self, other: &Spec) -> Spec {
        Spec {
            profile: other.profile,
            parameters: other.parameters.clone(),
            changes: other.changes.clone(),
            ..self.clone()
        }
    }

    /// How many of the grid's keys its profile lacks.
    pub fn lacking_keys(&self) -> usize {
        let keys = self
            .grid
            .iter()
            .filter_map(|(name, _)| ParamKey::lookup(name));
        keys.filter(|key| !key.is_in(self.profile)).count()
    }

    fn variants(&self) -> Option<&String> {
        self.input.iter().find(|flag| flag.starts_with(VARIANTS))
    }

    /// The first thing in which they differ.
    pub fn difference(&self, other: &Spec) -> Option<String> {
        let mut keys = self.parameters.keys().chain(other.parameters.keys());
        let parameter = keys.find(|key| self.parameters.get(*key) != other.parameters.get(*key));
        let differences = [
            (self.profile != other.profile).then(|| "the profile".into()),
            (self.grid != other.grid).then(|| "the grid".into()),
            parameter.map(|key| format!("the parameter {key}")),
            (self.variants() != other.variants())
                .then(|| "the settings that checker.yaml gives to some recordings".into()),
            (self.input != other.input).then(|| {
                format!(
                    "the input flags ({} against {})",
                    self.input.join(" "),
                    other.input.join(" ")
                )
            }),
            (self.has_labels != other.has_labels).then(|| "whether they have labels".into()),
            (self.probes != other.probes).then(|| "the probes".into()),
            (self != other).then(|| "the version of checker".into()),
        ];
        differences.into_iter().flatten().next()
    }
}
