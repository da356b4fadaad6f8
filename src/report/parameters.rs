//! The table of parameters that every page has.

use std::collections::BTreeMap;

use crate::input::settings::Origin;
use crate::nodes::params::{ParamKey, Params};
use crate::support::text::{first_few, printable};

pub(crate) struct ParameterRow {
    pub key: &'static str,
    /// With its unit.
    pub value: String,
    /// The value that Autoware ships, if this one differs from it.
    pub shipped: Option<String>,
    /// This release does not use it.
    pub is_idle: bool,
    pub origin: String,
    /// Which other values the run had for it.
    pub others: String,
}

impl ParameterRow {
    /// The other rows are folded away.
    pub fn differs(&self) -> bool {
        self.shipped.is_some() || !self.others.is_empty()
    }
}

pub(super) fn count_differing(rows: &[ParameterRow]) -> usize {
    rows.iter().filter(|row| row.differs()).count()
}

/// `origins` says by key where each given value came from.
pub(crate) fn parameter_rows(
    params: &Params,
    origins: &BTreeMap<String, String>,
) -> Vec<ParameterRow> {
    let defaults = Params::new(params.profile);
    let mut rows = Vec::new();
    for key in ParamKey::all_in(params.profile) {
        let value = key.read(params);
        let default = key.read(&defaults);
        let origin = match origins.get(&key.name) {
            Some(origin) => printable(origin).into(),
            // Missing in older results.
            None if value != default => String::new(),
            None => Origin::Profile.to_string(),
        };
        let is_changed = value != default && origin != Origin::Release.to_string();
        let changes = params.changes.iter().filter(|change| change.key == key);
        let later: Vec<String> = changes.map(|change| change.value.to_string()).collect();
        rows.push(ParameterRow {
            key: &key.name,
            value: format!("{value} {}", key.unit),
            shipped: is_changed.then(|| format!("{default} {}", key.unit)),
            is_idle: key.is_idle_in(params.profile),
            origin,
            others: match later.is_empty() {
                true => String::new(),
                false => format!("set to {} during the drive", first_few(&later)),
            },
        });
    }
    rows
}
