//! The table of parameters that every page has.

use std::collections::BTreeMap;

use crate::input::settings::Origin;
use crate::nodes::params::{ParamKey, Params};
use crate::support::text::printable;

pub(crate) struct ParameterRow {
    pub key: &'static str,
    /// With its unit.
    pub value: String,
    /// It differs from the profile's default.
    pub is_changed: bool,
    /// This release does not use it.
    pub is_idle: bool,
    pub origin: String,
    /// Which other values the run had for it.
    pub others: String,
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
        let is_changed = value != key.read(&defaults);
        let origin = match origins.get(&key.name) {
            Some(origin) => printable(origin).into(),
            // Missing in older results.
            None if is_changed => String::new(),
            None => Origin::Profile.to_string(),
        };
        rows.push(ParameterRow {
            key: &key.name,
            value: format!("{value} {}", key.unit),
            is_changed,
            is_idle: key.is_idle_in(params.profile),
            origin,
            others: String::new(),
        });
    }
    rows
}
